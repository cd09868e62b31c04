//! Grundy values of heaps, each worked out alone by the plain evaluator. Play is proved to end, so no
//! value waits on itself.

use std::sync::Arc;

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;

use super::{Part, Sum, Worth, least_absent, outcome};
use crate::analysis::Heap;
use crate::base::control::Control;
use crate::base::resources::{MakeRoom, Stop};
use crate::mgcsp::score::{Mark, Score};
use crate::mgcsp::specialists::Specialist;
use crate::rules::model::game::{Game, Player, Position, Referee};

/// A heap's number, and then the values of its variables.
type State = Vec<i64>;

#[derive(Clone)]
pub struct Heaps {
    game: Arc<Game>,
    heaps: Arc<[Heap]>,
    values: Arc<DashMap<State, u32, FxBuildHasher>>,
}

impl Heaps {
    pub fn new(game: &Arc<Game>, heaps: Vec<Heap>) -> Self {
        Self {
            game: game.clone(),
            heaps: heaps.into(),
            values: Arc::default(),
        }
    }

    fn referee(&self) -> Referee<'_> {
        Referee::new(
            self.game
                .in_whole_turns()
                .expect("the heaps were found in the whole turns"),
        )
    }

    fn state(&self, heap: usize, position: &Position) -> State {
        let values = self.heaps[heap]
            .variables
            .iter()
            .map(|&variable| position.0[variable]);
        [heap as i64].into_iter().chain(values).collect()
    }

    fn known_value(&self, state: &[i64]) -> Option<u32> {
        self.values.get(state).map(|value| *value)
    }

    /// Visits the state after each move. Only the heap's variables are read of `position`.
    fn each_child(
        &self,
        referee: &mut Referee<'_>,
        state: &[i64],
        position: &mut Position,
        mut visit: impl FnMut(&[i64]),
    ) {
        let heap = &self.heaps[state[0] as usize];
        let game = referee.game;
        let mut child = state.to_vec();
        for (&variable, &value) in heap.variables.iter().zip(&state[1..]) {
            position.0[variable] = value;
        }
        for action in heap
            .actions
            .iter()
            .map(|&action| &game.side(Player::First).actions[action])
        {
            referee.each_outcome(position, action, |next| {
                for (&variable, value) in heap.variables.iter().zip(&mut child[1..]) {
                    *value = next.0[variable];
                }
                visit(&child);
            });
        }
    }

    fn has_move(&self, referee: &mut Referee<'_>, heap: usize, position: &Position) -> bool {
        let actions = &referee.game.side(Player::First).actions;
        self.heaps[heap]
            .actions
            .iter()
            .any(|&action| referee.allows(position, &actions[action]))
    }

    fn value(&self, heap: usize, position: &Position, control: &Control) -> Result<u32, Stop> {
        let mut referee = self.referee();
        let mut scratch = position.clone();
        let root = self.state(heap, position);
        let mut pending = vec![root.clone()];
        let mut taken = Vec::new();
        while let Some(state) = pending.last().cloned() {
            if self.known_value(&state).is_some() {
                pending.pop();
                continue;
            }
            control.check()?;
            let depth = pending.len();
            let mut children = 0;
            taken.clear();
            self.each_child(&mut referee, &state, &mut scratch, |child| {
                children += 1;
                match self.known_value(child) {
                    Some(value) => taken.push(value),
                    None => {
                        pending.make_room(1);
                        pending.push(child.to_vec())
                    }
                }
            });
            if pending.len() == depth {
                self.values.insert(state, least_absent(&taken));
            }
            control.record(|counters| {
                counters.nodes += 1;
                counters.propagations += children;
                counters.marks = self.values.len() as u64;
            });
        }
        Ok(self
            .known_value(&root)
            .expect("it is valued before it leaves the stack"))
    }

    fn open_heaps(&self, position: &Position) -> Vec<usize> {
        let mut referee = self.referee();
        (0..self.heaps.len())
            .filter(|&heap| self.has_move(&mut referee, heap, position))
            .collect()
    }
}

impl Specialist for Heaps {
    fn observer(&self) -> Box<dyn Specialist> {
        Box::new(self.clone())
    }

    fn known(&mut self, position: &Position) -> Mark {
        let mut values =
            (0..self.heaps.len()).map(|heap| self.known_value(&self.state(heap, position)));
        let total = values.try_fold(0, |total, value| Some(total ^ value?));
        total.map_or(Mark::UNKNOWN, |total| outcome(position.turn(), total != 0))
    }

    fn prove(
        &mut self,
        position: &Position,
        _: Player,
        _: Score,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        // One heap alone needs no value, and a search may find its result without seeing all of it.
        if self.open_heaps(position).len() < 2 {
            return Ok(None);
        }
        (0..self.heaps.len()).try_for_each(|heap| self.value(heap, position, control).map(drop))?;
        Ok(Some(self.known(position)))
    }

    fn sum(&mut self, position: &Position, control: &Control) -> Option<Sum> {
        let part = |heap: usize| Part {
            variables: self.heaps[heap].variables.clone(),
            worth: control
                .catch_stop(|| self.value(heap, position, control))
                .map_or(Worth::Open, Worth::Grundy),
        };
        Some(Sum {
            parts: self.open_heaps(position).into_iter().map(part).collect(),
            has_regions: false,
        })
    }
}
