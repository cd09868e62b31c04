//! Takes a turn through its stages, depth first. Only whole turns become children, so a search never sees a step.

use rustc_hash::FxHashMap;

use super::compile::SideCode;
use super::machine::{Machine, Sifting};
use super::{Batch, Kernel, Label};
use crate::base::resources::MakeRoom;
use crate::rules::model::game::Move;

/// So many steps of a turn are looked through one by one.
const MOST_SCANNED: usize = 64;

/// The turn under way.
#[derive(Default)]
pub struct Steps {
    /// The position after each action on the path, from the first.
    positions: Vec<u64>,
    path: Vec<Taken>,
    /// Actions still to try: how long the path before each is, its stage, and its number there.
    pending: Vec<(usize, usize, usize)>,
    sifting: Sifting,
    /// In a long turn, by a stage's identity and a position: how long the path was when it last came there.
    depths: FxHashMap<(usize, Vec<u64>), usize>,
}

impl Steps {
    /// Whether the turn has taken a step at a stage with this identity, in the position that it has now.
    #[inline(always)]
    fn is_repeat(&mut self, identity: usize, words: usize) -> bool {
        let depth = self.path.len();
        let position = |depth: usize| &self.positions[depth * words..][..words];
        let was_at = |earlier: usize| {
            self.path[earlier].identity == Some(identity) && position(earlier) == position(depth)
        };
        let is_early_repeat = (0..depth.min(MOST_SCANNED)).any(was_at);
        if is_early_repeat || depth < MOST_SCANNED {
            return is_early_repeat;
        }
        let last = self
            .depths
            .entry((identity, position(depth).to_vec()))
            .or_insert(depth);
        let is_repeat = *last < depth && was_at(*last);
        if !is_repeat {
            *last = depth;
        }
        is_repeat
    }
}

#[derive(Clone, Copy)]
struct Taken {
    /// That of its stage, unless it was a skip.
    identity: Option<usize>,
    action: usize,
    preference: i64,
}

impl Machine {
    /// Adds the unfinished children of a legal action with no loops, whether or not steps follow it.
    #[inline(always)]
    pub fn add_outcomes(
        &mut self,
        kernel: &Kernel,
        side: &SideCode,
        action: usize,
        parent: usize,
        batch: &mut Batch,
    ) {
        match side.then[action] {
            None => self.add_child(kernel, side.apply[action], action, &[], parent, batch),
            Some(_) => self.add_turns(kernel, side, action, parent, batch),
        }
    }

    /// Adds a child for each turn that starts with a legal action. They are not yet finished.
    fn add_turns(
        &mut self,
        kernel: &Kernel,
        side: &SideCode,
        action: usize,
        parent: usize,
        batch: &mut Batch,
    ) {
        let key = &batch.words[parent..][..kernel.layout.words];
        let mut steps = self.steps.take().unwrap_or_default();
        let mover = kernel.layout.turn(key);
        let label = self.start_turn(kernel, side, action, key, &mut steps);
        while let Some(end) = self.next_turn(kernel, side, &mut steps) {
            let child = &steps.positions[end..][..kernel.layout.words];
            let preference = steps
                .path
                .iter()
                .fold(0i64, |sum, taken| sum.saturating_add(taken.preference));
            let extra_turn = if kernel.layout.turn(child) == mover {
                side.extra_turn
            } else {
                0
            };
            batch.push(
                Label(label | extra_turn).preferred_by(preference >> side.preference_shift),
                0,
                child,
            );
            if let Some(moves) = &mut batch.moves {
                let steps = steps.path.iter().map(|taken| taken.action).collect();
                moves.push(Move {
                    action,
                    choices: Vec::new(),
                    steps,
                });
            }
        }
        self.steps = Some(steps);
    }

    /// Whether any turn starts with this legal action.
    pub fn can_finish(
        &mut self,
        kernel: &Kernel,
        side: &SideCode,
        action: usize,
        key: &[u64],
    ) -> bool {
        side.then[action].is_none() || {
            let mut steps = self.steps.take().unwrap_or_default();
            self.start_turn(
                kernel,
                side,
                action,
                &key[..kernel.layout.words],
                &mut steps,
            );
            let found = self.next_turn(kernel, side, &mut steps).is_some();
            self.steps = Some(steps);
            found
        }
    }

    /// Gives the first action's part of a label.
    fn start_turn(
        &mut self,
        kernel: &Kernel,
        side: &SideCode,
        action: usize,
        key: &[u64],
        steps: &mut Steps,
    ) -> u64 {
        steps.positions.clear();
        // A key is too short to be worth a call that copies memory.
        for &word in key {
            steps.positions.push(word);
        }
        steps.path.clear();
        steps.pending.clear();
        if !steps.depths.is_empty() {
            steps.depths.clear();
        }
        let label = self.run(kernel, side.apply[action], key, &[], &mut steps.positions) & !1;
        if let Some(stage) = side.then[action] {
            self.enter(kernel, side, stage, steps);
        }
        label
    }

    /// Lists what to try at a stage. If the turn has taken a step there in the same position, that is only a skip.
    #[inline(always)]
    fn enter(&mut self, kernel: &Kernel, side: &SideCode, index: usize, steps: &mut Steps) {
        let stage = &side.stages[index];
        let depth = steps.path.len();
        let words = kernel.layout.words;
        let is_repeat = steps.is_repeat(stage.identity, words);
        let first = if is_repeat { stage.first_skip } else { 0 };
        if stage.sieves.is_empty() {
            return steps.pending.extend(
                (first..stage.apply.len())
                    .rev()
                    .map(|action| (depth, index, action)),
            );
        }
        let key = &steps.positions[depth * words..][..words];
        let pending = &mut steps.pending;
        let start = pending.len();
        pending.make_room(stage.apply.len());
        self.sift(
            kernel,
            &stage.sieves,
            key,
            &mut steps.sifting,
            |_, action| {
                if action >= first {
                    pending.push((depth, index, action));
                }
                false
            },
        );
        pending[start..].reverse();
    }

    /// Goes on to the end of the next turn, and gives the place of the position there.
    #[inline(always)]
    fn next_turn(&mut self, kernel: &Kernel, side: &SideCode, steps: &mut Steps) -> Option<usize> {
        let words = kernel.layout.words;
        while let Some((depth, stage, action)) = steps.pending.pop() {
            let stage = &side.stages[stage];
            let end = (depth + 1) * words;
            steps.positions.truncate(end);
            steps.positions.make_room(words);
            for word in end - words..end {
                steps.positions.push(steps.positions[word]);
            }
            let (before, after) = steps.positions.split_at_mut(end);
            let result = self.run(
                kernel,
                stage.apply[action],
                &before[end - words..],
                &[],
                after,
            );
            if result & 1 == 0 {
                continue;
            }
            steps.path.truncate(depth);
            let identity = (action < stage.first_skip).then_some(stage.identity);
            steps.path.push(Taken {
                identity,
                action,
                preference: result as i64 >> 1,
            });
            match stage.then[action] {
                Some(next) => self.enter(kernel, side, next, steps),
                None => return Some(end),
            }
        }
        None
    }
}
