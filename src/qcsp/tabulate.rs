//! Turns a game's strategy, which depends on the whole line of play, into a policy by position.
//!
//! A position may come up at several plies. A winning policy takes the move of the latest, which
//! has the fewest plies left to win in, so it cannot circle. A drawing policy takes the move of
//! the earliest, which holds out for longest.

use std::collections::{HashMap, HashSet};

use super::strategy::{LEAF, Strategy};
use super::unroll::written_out;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::policy::{Entries, Guarantee, Promise};
use crate::rules::model::game::{Game, Move, Player, Position, Referee};

/// The move in each position that the strategy covers. Where it ends early, because one side can
/// no longer win, any move will do.
pub fn tabulate(
    game: &Game,
    starts: &[Position],
    moves: &[[Option<usize>; 2]],
    strategy: &Strategy,
    promise: Promise,
    depth: Option<u32>,
    control: &Control,
) -> Result<Entries, Stop> {
    let mut referee = Referee::new(game);
    let written = written_out(game);
    let follow = |node: u32, values: &[i64]| {
        strategy.nodes[node as usize]
            .edges
            .iter()
            .find(|edge| edge.values.starts_with(values))
            .map_or(LEAF, |edge| edge.next)
    };
    let root = |index: usize| {
        if starts.len() > 1 {
            follow(strategy.root, &[index as i64])
        } else {
            strategy.root
        }
    };
    let mut layer: HashSet<(Position, u32)> = starts
        .iter()
        .enumerate()
        .map(|(index, start)| (start.clone(), root(index)))
        .collect();
    let mut chosen: HashMap<Position, Move> = HashMap::new();
    for variables in moves {
        let mut current: Vec<(Position, u32)> = std::mem::take(&mut layer)
            .into_iter()
            .filter(|(_, node)| *node != LEAF)
            .collect();
        current.sort_unstable();
        for (position, mut node) in current {
            control.check()?;
            let mover = position.turn();
            if variables[mover.index()].is_none() {
                continue;
            }
            // Where a ply has both quantifiers the first player's comes first, and one is a dummy.
            if mover == Player::Second && variables[0].is_some() {
                node = follow(node, &[]);
            }
            for edge in &strategy.nodes[node as usize].edges {
                let action = edge.values[0] as usize;
                let choices =
                    edge.values[1..=written.side(mover).actions[action].loops.len()].to_vec();
                let played = written.turn_of(mover, action, choices);
                let next = if mover == Player::First && variables[1].is_some() {
                    follow(edge.next, &[])
                } else {
                    edge.next
                };
                layer.insert((referee.apply(&position, &played), next));
                if mover == promise.side()
                    && (promise.guarantee() == Guarantee::Win || !chosen.contains_key(&position))
                {
                    chosen.insert(position.clone(), played);
                }
            }
        }
    }
    reachable(&mut referee, starts, &chosen, promise, depth, control)
}

fn reachable(
    referee: &mut Referee<'_>,
    starts: &[Position],
    chosen: &HashMap<Position, Move>,
    promise: Promise,
    depth: Option<u32>,
    control: &Control,
) -> Result<Entries, Stop> {
    let mut entries = Entries::new(referee.game);
    let mut seen = starts.iter().cloned().collect::<HashSet<_>>();
    let mut layer = starts.to_vec();
    for _ in 0..promise.last_ply(depth).unwrap_or(u32::MAX) {
        for position in std::mem::take(&mut layer) {
            control.check()?;
            if referee.ending(&position).is_some() {
                continue;
            }
            let is_own = position.turn() == promise.side();
            let moves = match chosen.get(&position) {
                Some(played) => vec![played.clone()],
                None => referee.first_moves(&position, if is_own { 1 } else { usize::MAX }),
            };
            if is_own {
                entries.push(&position, referee.spell(&position, &moves[0]));
            }
            layer.extend(
                moves
                    .iter()
                    .map(|played| referee.apply(&position, played))
                    .filter(|next| seen.insert(next.clone())),
            );
        }
        if layer.is_empty() {
            break;
        }
    }
    Ok(entries)
}
