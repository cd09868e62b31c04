//! Splits the variables into groups that no move spans, where both players have the same moves.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::NormalPlay;
use crate::analysis::Obstacle;
use crate::rules::model::game::Player;

/// A game of its own.
#[derive(Clone, Debug)]
pub struct Heap {
    pub variables: Vec<usize>,
    /// Those of the first player's actions that read or write them, in the game in whole turns.
    pub actions: Vec<usize>,
}

pub fn heaps(NormalPlay(game): NormalPlay<'_>) -> Result<Vec<Heap>, Obstacle> {
    // The first write of each action passes the turn.
    let [first, second] = Player::BOTH.map(|player| {
        FxHashSet::from_iter(game.side(player).actions.iter().map(|action| {
            let windows = Vec::from_iter(action.loops.iter().map(|open| (open.low, open.high)));
            (action.legal, &action.writes[1..], windows)
        }))
    });
    if first != second {
        return Err("a move is not shown to do the same for either player".to_owned());
    }
    let mut groups: Vec<(BTreeSet<usize>, Vec<usize>)> = Vec::new();
    for (index, action) in game.side(Player::First).actions.iter().enumerate() {
        let writes = &action.writes[1..];
        let windows = action.loops.iter().flat_map(|open| [open.low, open.high]);
        let read = game.graph.variables(
            writes
                .iter()
                .map(|write| write.1)
                .chain(windows)
                .chain([action.legal]),
        );
        let mut group = (BTreeSet::from_iter(read), vec![index]);
        group.0.extend(writes.iter().map(|write| write.0));
        let joined = Vec::from_iter(
            groups.extract_if(.., |(variables, _)| !variables.is_disjoint(&group.0)),
        );
        for (variables, actions) in joined {
            group.0.extend(variables);
            group.1.extend(actions);
        }
        groups.push(group);
    }
    if groups.len() < 2
        || groups
            .iter()
            .any(|(variables, _)| variables.is_empty() || variables.contains(&0))
    {
        return Err("the moves tie all the variables together".to_owned());
    }
    let heaps = BTreeMap::from_iter(groups).into_iter();
    Ok(heaps
        .map(|(variables, actions)| Heap {
            variables: Vec::from_iter(variables),
            actions,
        })
        .collect())
}
