//! Finds a move that keeps a score which has been proved.

use super::score::{Mark, Score, WIN, has_horizon, to_child};
use super::solver::Solver;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::{Status, Walk};
use crate::rules::model::game::Move;

/// A move, the position that it leads to, and that position's mark from the mover's side.
pub(super) struct Choice {
    pub played: Move,
    pub key: Vec<u64>,
    pub mark: Mark,
}

/// With a good move in hand, no more than this many are looked through for a better one.
const MOVES_COMPARED: usize = 256;

impl Solver {
    /// A move after which the mover's score still reaches `demand`, which it is known to reach now.
    /// Among those already proved it takes the highest by `rank`.
    pub(super) fn choose(
        &mut self,
        key: &[u64],
        demand: Score,
        rank: impl Fn(&[u64], Mark) -> (bool, bool, Score, Score),
        control: &Control,
    ) -> Result<Option<Choice>, Stop> {
        let mover = self.successors.layout().turn(key);
        let threshold = to_child(demand);
        let mut walk = Walk::with_moves();
        let mut seen = 0;
        let mut best = None::<(_, Choice)>;
        let has_specialist = self.has_specialist() && !has_horizon(threshold.abs());
        walk.start(&*self.successors, key);
        while (best.is_none() || seen < MOVES_COMPARED) && walk.advance(&mut *self.successors) {
            let moves = walk
                .batch
                .moves
                .as_deref()
                .expect("this walk lists its moves");
            let mut options: Vec<_> = walk.children.iter().zip(moves).collect();
            options.sort_by_key(|(child, _)| std::cmp::Reverse(child.label));
            seen += options.len();
            if has_specialist {
                let children = Vec::from_iter(
                    options
                        .iter()
                        .map(|(child, _)| (walk.key(child), child.status)),
                );
                let mut hints = self.hints(key, &children, control)?.into_iter();
                options.sort_by_cached_key(|_| std::cmp::Reverse(hints.next()));
            }
            for searching in [false, true] {
                for &(child, played) in &options {
                    let key = walk.key(child);
                    // A specialist is slow to ask, and knows of no win that is better than another.
                    let is_outranked = |(highest, choice): &(_, Choice)| {
                        matches!(choice.mark.lower, 1 | WIN) && rank(key, choice.mark) <= *highest
                    };
                    if has_specialist
                        && child.status == Status::Playing
                        && best.as_ref().is_some_and(is_outranked)
                    {
                        continue;
                    }
                    let mark = match searching {
                        false => self.known(key, child.status, mover),
                        true if best.is_none() => self.settle(key, mover, threshold, control)?,
                        true => break,
                    };
                    if mark.lower >= threshold
                        && best
                            .as_ref()
                            .is_none_or(|(highest, _)| rank(key, mark) > *highest)
                    {
                        best = Some((
                            rank(key, mark),
                            Choice {
                                played: played.clone(),
                                key: key.to_vec(),
                                mark,
                            },
                        ));
                    }
                }
            }
        }
        Ok(best.map(|(_, choice)| choice))
    }

    /// For each child: how likely it is to be the mover's best. Where one wins at once, the specialist is not asked.
    fn hints(
        &mut self,
        key: &[u64],
        children: &[(&[u64], Status)],
        control: &Control,
    ) -> Result<Vec<i64>, Stop> {
        let mover = self.successors.layout().turn(key);
        let wins = Vec::from_iter(children.iter().map(|&(child, status)| {
            i64::from(
                Mark::of_ending(status, child, &mut *self.successors)
                    .seen_by(mover)
                    .lower
                    == WIN,
            )
        }));
        let Some(specialist) = self.prover.specialist().filter(|_| !wins.contains(&1)) else {
            return Ok(wins);
        };
        let layout = self.successors.layout();
        let children = Vec::from_iter(children.iter().map(|child| layout.unpack(child.0)));
        specialist.hints(&layout.unpack(key), &children, control)
    }
}
