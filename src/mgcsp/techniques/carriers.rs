//! Each proof names the empty cells that it needs, which are its carrier.
//!
//! It is sound where a further stone never hurts its owner and both players cannot win. A win then still holds after
//! the loser has played anywhere outside its carrier, so the loser need only try the cells inside it.

use super::{Finding, Survey};
use crate::analysis::Connection;
use crate::base::text::counted;
use crate::mgcsp::specialists::Specialty;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let connection = match (&survey.network, &survey.found.claims) {
        (Ok(network), _) => network.clone(),
        (Err(_), Some(claims)) => Connection::of_sets(claims)?,
        (Err(obstacle), None) => return Err(obstacle.clone()),
    };
    let cells = counted(connection.cell_count, "cell");
    survey.found.specialty = Some(Specialty::Connection(connection.into()));
    Ok(format!(
        "{cells} that are claimed for good, and no board on which both players win"
    ))
}
