//! Proves that no filling of the board connects both players, on any two networks.
//!
//! The cells are filled in order, in every way. All that matters of those behind is, for each group, which
//! cells still to come it is next to and which sides it touches. Fillings that agree on that are one.

use rustc_hash::FxHashSet;

use super::Network;
use crate::analysis::{Obstacle, within};
use crate::base::resources::poll_limits;

pub const RACE: &str = "both players can meet their goals on one board, so it is a race";
const MOST_FILLINGS: usize = 400_000;

/// One player's groups, each as the cells to come that it is next to and a bit for each of its sides. There is
/// no list once a group has won.
type Groups = Option<Vec<(u128, u8)>>;

/// Whether every filling connects one of them. Fails if one connects both.
pub fn is_decisive(networks: [&Network; 2]) -> Result<bool, Obstacle> {
    let mut fillings = FxHashSet::from_iter([[Some(Vec::new()), Some(Vec::new())]]);
    let mut count = 0;
    for cell in 0..networks[0].neighbours.len() {
        count += fillings.len();
        within(
            "the number of partial fillings of the board",
            count,
            MOST_FILLINGS,
        )?;
        let next = fillings.iter().flat_map(|groups| {
            poll_limits(32);
            [0, 1].map(|owner| {
                [0, 1]
                    .map(|player| advance(networks[player], &groups[player], cell, player == owner))
            })
        });
        fillings = next.collect();
        if fillings.contains(&[None, None]) {
            return Err(RACE.to_owned());
        }
    }
    Ok(fillings.iter().all(|groups| groups.contains(&None)))
}

fn advance(network: &Network, groups: &Groups, cell: usize, is_owned: bool) -> Groups {
    let mut groups = groups.clone()?;
    let to_come = u128::MAX << cell << 1;
    if is_owned {
        let sides = network
            .sides
            .iter()
            .enumerate()
            .map(|(side, own)| ((own >> cell & 1) as u8) << side)
            .sum::<u8>();
        let mut new = (network.neighbours[cell], sides);
        for (near, sides) in groups.extract_if(.., |group| group.0 >> cell & 1 != 0) {
            new = (new.0 | near, new.1 | sides);
        }
        // With just two sides, groups on the same one are as good as joined.
        if network.sides.len() == 2 {
            let sides = new.1;
            for group in groups.extract_if(.., |group| group.1 & sides != 0) {
                new.0 |= group.0;
            }
        }
        if new.1.count_ones() as usize == network.sides.len() {
            return None;
        }
        groups.push(new);
    }
    for group in groups.iter_mut() {
        group.0 &= to_come;
    }
    groups.retain(|group| group.0 != 0);
    groups.sort_unstable();
    groups.dedup();
    Some(groups)
}
