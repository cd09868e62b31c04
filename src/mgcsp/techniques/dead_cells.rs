//! Leaves cells that no longer matter out of a position's key.
//!
//! It is sound because no later move or end rule depends on what such a cell holds, so positions that differ only
//! there have the same play from then on.

use super::{Finding, Survey};
use crate::analysis::Spending;
use crate::kernel::Layout;
use crate::mgcsp::specialists::Specialty;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let found = &mut survey.found;
    found.arguments.dead_cells = true;
    let general = if found.claims.is_some() {
        Ok("a cell in no open set leaves the key")
    } else {
        let layout = Layout::new(survey.game);
        Spending::find(survey.game, |variable| layout.is_in_planes(variable)).map(|spending| {
            found.extras.spending = Some(spending);
            "a cell that no move can reach again leaves the key"
        })
    };
    match found.specialty {
        Some(Specialty::Connection(_)) => Ok("dead and captured cells are filled".to_owned()),
        _ => general.map(str::to_owned),
    }
}
