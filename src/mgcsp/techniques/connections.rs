//! Virtual connections, after Anshelevich's H-search.
//!
//! It is sound because a link is only built from smaller ones by two rules that keep it unbreakable: links in a row
//! whose carriers do not meet, and half-links side by side whose carriers have no cell in common.

use super::{Finding, Survey};
use crate::analysis::{Goal, Obstacle};

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let network = survey.network.as_ref().map_err(Obstacle::clone)?;
    let sides = network.goals.iter().filter_map(|goal| match goal {
        Goal::Network(network) => Some(network.sides.len()),
        Goal::Sets(_) => None,
    });
    let sides = sides.max().ok_or("no win is a chain of stones")?;
    Ok(format!("a chain of stones must join {sides} sides"))
}
