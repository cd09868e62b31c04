//! Stops a search where a table knows the answer.
//!
//! It is sound because a table's values are exact, and it is only asked about the very game that it was opened for.

use std::sync::Arc;

use super::prover::{Likeness, Prover, Task};
use super::score::{Mark, Score, WIN, to_parent};
use super::specialists::Specialist;
use crate::base::control::Control;
use crate::base::resources::{Stop, unwind};
use crate::kernel::{Layout, Status, Successors, Walk};
use crate::rules::model::game::{Game, Player};
use crate::tablebase::{Prober, Table, Value};

/// One thread's.
#[derive(Clone)]
pub struct Lookup {
    probers: Vec<Prober>,
    /// In the game without draws: the player who gets them.
    gets_draws: Option<Player>,
}

impl Lookup {
    /// Gives nothing unless some table is of this game.
    pub fn new(game: &Game, tables: &[Arc<Table>]) -> Option<Self> {
        let own = Vec::from_iter(tables.iter().filter(|table| table.is_of(game)));
        let is_without_draws = own.first()?.game.has_drawn_endings() && !game.has_drawn_endings();
        let layout = Layout::new(game);
        Some(Self {
            probers: own
                .into_iter()
                .map(|table| Prober::new(table, &layout))
                .collect(),
            gets_draws: game
                .endless
                .winner
                .filter(|_| is_without_draws)
                .map(Player::other),
        })
    }

    /// From the first player's side. Damage ends the search.
    pub fn mark(&mut self, key: &[u64]) -> Option<Mark> {
        let probe = |prober: &mut Prober| {
            prober
                .value(key)
                .inspect_err(|_| unwind(Stop::DamagedTable))
                .ok()?
        };
        Some(
            match (self.probers.iter_mut().find_map(probe)?, self.gets_draws) {
                // A drawn ending may come sooner.
                (Value::Won(winner, plies), Some(player)) if winner == player => {
                    Mark::at_least(WIN - plies as Score).seen_by(winner)
                }
                (Value::Won(winner, plies), _) => {
                    Mark::exactly(WIN - plies as Score).seen_by(winner)
                }
                (Value::Drawn(_), Some(player)) => Mark::at_least(1).seen_by(player),
                (Value::Drawn(_) | Value::Unforced, _) => Mark::exactly(0),
            },
        )
    }
}

/// Asks the tables about a task's position and its children, before any prover with keys of its own.
pub struct TablesFirst {
    pub lookup: Lookup,
    pub successors: Box<dyn Successors>,
    pub fallback: Box<dyn Prover>,
}

impl TablesFirst {
    fn by_children(&mut self, key: &[u64]) -> Mark {
        let mover = self.successors.layout().turn(key);
        let mut walk = Walk::default();
        let mut best = Mark::exactly(-WIN);
        walk.start(&*self.successors, key);
        while walk.advance(&mut *self.successors) {
            for child in &walk.children {
                let found = (child.status == Status::Playing)
                    .then(|| self.lookup.mark(walk.key(child)))
                    .flatten();
                let mark = found
                    .unwrap_or(Mark::of_status(child.status))
                    .seen_by(mover);
                best = Mark {
                    lower: best.lower.max(mark.lower),
                    upper: best.upper.max(mark.upper),
                };
            }
        }
        Mark {
            lower: to_parent(best.lower),
            upper: to_parent(best.upper),
        }
        .seen_by(mover)
    }
}

impl Prover for TablesFirst {
    fn known(&mut self, key: &[u64]) -> Mark {
        match self.lookup.mark(key) {
            Some(mark) if mark.lower == mark.upper => mark,
            found => found
                .unwrap_or(Mark::UNKNOWN)
                .meet(self.fallback.known(key)),
        }
    }

    fn observer(&self) -> Box<dyn Prover> {
        let lookup = self.lookup.clone();
        let successors = self.successors.duplicate();
        Box::new(Self {
            lookup,
            successors,
            fallback: self.fallback.observer(),
        })
    }

    fn prove(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        let mark = self.by_children(task.key).seen_by(task.attacker);
        if mark.reaches(task.threshold).is_some() {
            Ok(mark)
        } else {
            self.fallback.prove(task, control)
        }
    }

    fn likeness(&mut self, key: &[u64]) -> Option<Likeness> {
        self.fallback.likeness(key)
    }

    fn was_deep_in(&mut self, key: &[u64], plies: usize) -> bool {
        self.fallback.was_deep_in(key, plies)
    }

    fn guess(&mut self, key: &[u64]) -> Option<Score> {
        self.fallback.guess(key)
    }

    fn specialist(&mut self) -> Option<&mut dyn Specialist> {
        self.fallback.specialist()
    }
}
