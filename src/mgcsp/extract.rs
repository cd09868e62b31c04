//! Turns a proof into a policy: one move for each position that the policy can reach.
//!
//! Each position is given a *demand*: the score that the policy guarantees from it. A move must
//! lead to a position that meets a stricter demand, one ply nearer the win, so a winning policy
//! cannot circle. A position that is later asked for more is worked out again.

use std::collections::VecDeque;

use super::delegate::Sharing;
use super::score::{Mark, Score, WIN, survive, to_child, win_within};
use super::solver::Solver;
use super::store::KeySet;
use crate::base::control::Control;
use crate::base::resources::{MakeRoom, Stop, poll_limits};
use crate::kernel::{Status, Walk};
use crate::policy::{Entries, Guarantee, Promise};
use crate::rules::model::game::{Move, Position, Referee};

const BYTES_BESIDE_A_KEY: usize = 64;
const POSITIONS_BETWEEN_COUNTS: usize = 16;
const LEAST_MEMORY: usize = 256 << 20;

/// The positions met so far, and what has been decided about each.
struct Plan {
    keys: KeySet,
    demands: Vec<Score>,
    /// The fewest plies in which it has been reached.
    depths: Vec<u32>,
    /// For the policy's own positions: the move, and the number of the position that it leads to.
    moves: Vec<Option<(Move, u32)>>,
    pending: VecDeque<(u32, Score)>,
}

impl Plan {
    /// Asks for a position to be worked out, unless it already meets the demand.
    fn ask(&mut self, key: &[u64], demand: Score, depth: u32) -> u32 {
        let (index, is_new) = self.keys.insert(key);
        if is_new {
            self.demands.make_room(1);
            self.depths.make_room(1);
            self.moves.make_room(1);
            self.demands.push(Score::MIN);
            self.depths.push(depth);
            self.moves.push(None);
        }
        self.depths[index] = self.depths[index].min(depth);
        if self.demands[index] < demand {
            self.demands[index] = demand;
            self.pending.push_back((index as u32, demand));
        }
        index as u32
    }

    fn meets(&self, key: &[u64], demand: Score) -> bool {
        self.keys
            .find(key)
            .is_some_and(|index| self.demands[index] >= demand)
    }
}

impl Solver {
    pub(super) fn most_planned_positions(&self) -> usize {
        self.memory.max(LEAST_MEMORY) / (BYTES_BESIDE_A_KEY + 8 * self.successors.layout().words)
    }

    pub(super) fn extract(
        &mut self,
        starts: &[Position],
        promise: Promise,
        depth: Option<u32>,
        control: &Control,
    ) -> Result<Entries, Stop> {
        let starts: Vec<Vec<u64>> = starts
            .iter()
            .map(|start| self.successors.layout().pack(start))
            .collect();
        let plan = self.plan(&starts, promise, depth, usize::MAX, control)?;
        Ok(self.reachable_entries(&plan, &starts, promise.last_ply(depth)))
    }

    /// Whether a whole policy comes to no more than so many positions.
    pub(super) fn has_small_policy(
        &mut self,
        starts: &[Position],
        promise: Promise,
        most: usize,
        control: &Control,
    ) -> Result<bool, Stop> {
        let starts: Vec<Vec<u64>> = starts
            .iter()
            .map(|start| self.successors.layout().pack(start))
            .collect();
        Ok(self.plan(&starts, promise, None, most, control)?.keys.len() <= most)
    }

    /// It is left unfinished once it has more than `most` positions.
    fn plan(
        &mut self,
        starts: &[Vec<u64>],
        promise: Promise,
        depth: Option<u32>,
        most: usize,
        control: &Control,
    ) -> Result<Plan, Stop> {
        let demand = if promise.guarantee() == Guarantee::Win {
            win_within(promise.horizon())
        } else {
            survive(promise.horizon())
        };
        let keys = KeySet::new(self.successors.layout().words);
        let mut plan = Plan {
            keys,
            demands: Vec::new(),
            depths: Vec::new(),
            moves: Vec::new(),
            pending: VecDeque::new(),
        };
        for start in starts.iter() {
            _ = plan.ask(start, demand, 0);
        }
        // Depth first stays near the marks just used, but a limit on plies needs true depths.
        let breadth_first = promise.last_ply(depth).is_some();
        let mut walk = Walk::default();
        let mut rehearsed = None;
        let mut told = 0;
        while let Some((index, demand)) = if breadth_first {
            plan.pending.pop_front()
        } else {
            plan.pending.pop_back()
        } {
            let index = index as usize;
            if let Some(last) = promise.last_ply(depth)
                && rehearsed < Some(plan.depths[index])
            {
                rehearsed = Some(plan.depths[index]);
                self.rehearse(&plan, index, promise, last, control)?;
            }
            let is_beyond = promise
                .last_ply(depth)
                .is_some_and(|last| plan.depths[index] >= last);
            if plan.demands[index] == demand && !is_beyond {
                control.check()?;
                self.work_out(&mut plan, index, promise, &mut walk, control)?;
            }
            if plan.keys.len() > most {
                break;
            } else if plan.keys.len() >= told + POSITIONS_BETWEEN_COUNTS {
                told = plan.keys.len();
                control.record(|counters| counters.planned = told as u64);
            }
            if plan.keys.bytes() + BYTES_BESIDE_A_KEY * plan.keys.len()
                > self.memory.max(LEAST_MEMORY)
            {
                return Err(Stop::Memory);
            }
        }
        Ok(plan)
    }

    /// Has a delegate prove side by side what the position at `first` and those pending will ask.
    fn rehearse(
        &mut self,
        plan: &Plan,
        first: usize,
        promise: Promise,
        last_ply: u32,
        control: &Control,
    ) -> Result<(), Stop> {
        let Some(delegate) = self.delegate.clone() else {
            return Ok(());
        };
        let layer = plan
            .pending
            .iter()
            .map(|&(index, _)| index as usize)
            .chain([first]);
        let layer = Vec::from_iter(layer.filter(|&index| plan.depths[index] < last_ply));
        delegate.share(layer.len(), Sharing::Steps, control, &mut |place, _| {
            let index = layer[place];
            let key = plan.keys.key(layer[place]);
            if self.successors.status(key) == Status::Playing {
                let demand = self.raised_demand(plan, index, promise, control)?;
                if self.successors.layout().turn(key) == promise.side() {
                    self.choose(
                        key,
                        demand,
                        |_, mark| (true, true, mark.lower, mark.upper),
                        control,
                    )?;
                }
            }
            Ok(true)
        })
    }

    /// The most that can be guaranteed from an unfinished position, as far as it is worth asking.
    fn raised_demand(
        &mut self,
        plan: &Plan,
        index: usize,
        promise: Promise,
        control: &Control,
    ) -> Result<Score, Stop> {
        let key = plan.keys.key(index);
        let side = promise.side();
        let demand = plan.demands[index];
        // A drawing policy takes any win that a mistake offers. A win with no bound on its length
        // yet is proved again to get one.
        if demand == 1 || (demand < 1 && self.successors.layout().turn(key) == side) {
            let threshold = win_within(
                promise
                    .horizon()
                    .map(|horizon| horizon - plan.depths[index]),
            );
            let mark = self.settle(key, side, threshold, control)?;
            Ok(if mark.lower >= threshold {
                mark.lower
            } else {
                demand
            })
        } else if demand > 1 {
            Ok(demand.max(self.known(key, Status::Playing, side).lower))
        } else {
            Ok(demand)
        }
    }

    fn work_out(
        &mut self,
        plan: &mut Plan,
        index: usize,
        promise: Promise,
        walk: &mut Walk,
        control: &Control,
    ) -> Result<(), Stop> {
        let key = plan.keys.key(index).to_vec();
        let side = promise.side();
        if self.successors.status(&key) != Status::Playing {
            return Ok(());
        }
        let is_own = self.successors.layout().turn(&key) == side;
        let depth = plan.depths[index] + 1;
        let demand = self.raised_demand(plan, index, promise, control)?;
        plan.demands[index] = demand;
        let next = to_child(demand);
        if is_own {
            // Winning at once or joining a line that is already covered keeps the table small.
            let rank = |key: &[u64], mark: Mark| {
                (
                    mark.lower == WIN,
                    plan.meets(key, next),
                    mark.lower,
                    mark.upper,
                )
            };
            let choice = self.choose(&key, demand, rank, control)?;
            let known = |mark: Mark| if mark.lower > 0 { mark.lower } else { next };
            plan.moves[index] = choice.map(|choice| {
                (
                    choice.played,
                    plan.ask(&choice.key, next.max(known(choice.mark)), depth),
                )
            });
            return Ok(());
        }
        walk.start(&*self.successors, &key);
        while walk.advance(&mut *self.successors) {
            for child in walk
                .children
                .iter()
                .filter(|child| child.status == Status::Playing)
            {
                plan.ask(walk.key(child), next, depth);
            }
        }
        Ok(())
    }

    /// Working a position out again can strand others, so only what play can still reach is kept.
    fn reachable_entries(
        &mut self,
        plan: &Plan,
        starts: &[Vec<u64>],
        last_ply: Option<u32>,
    ) -> Entries {
        let game = self.game.clone();
        let mut entries = Entries::new(&game);
        let mut referee = Referee::new(&game);
        let mut walk = Walk::default();
        let find = |key: &[u64]| plan.keys.find(key);
        let mut is_seen = vec![false; plan.keys.len()];
        let mut layer: Vec<usize> = starts.iter().filter_map(|start| find(start)).collect();
        for _ in 0..last_ply.unwrap_or(u32::MAX) {
            layer.retain(|&index| !std::mem::replace(&mut is_seen[index], true));
            if layer.is_empty() {
                break;
            }
            for index in std::mem::take(&mut layer) {
                let key = plan.keys.key(index);
                poll_limits(20);
                if let Some((played, next)) = &plan.moves[index] {
                    let position = self.successors.layout().unpack(key);
                    entries.push(&position, referee.spell(&position, played));
                    layer.push(*next as usize);
                } else if self.successors.status(key) == Status::Playing {
                    walk.start(&*self.successors, key);
                    while walk.advance(&mut *self.successors) {
                        layer.extend(
                            walk.children
                                .iter()
                                .filter_map(|child| find(walk.key(child)))
                                .filter(|&next| !is_seen[next]),
                        );
                    }
                }
            }
        }
        entries
    }
}
