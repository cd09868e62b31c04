//! Many element constraints that share one index, as the variables of a game's next state do.
//!
//! It waits for the index, and then ties each result to its option in one run. It prunes nothing
//! before that, since a move is always chosen before the state that it leads to is read.

use super::element::equate;
use super::{Outcome, Propagated};
use crate::csp::{Engine, Variable};

#[derive(Clone, Debug)]
pub struct Transition {
    pub index: Variable,
    pub results: Vec<Variable>,
    /// For each value of the index from 0, an option for each result.
    pub options: Vec<Variable>,
}

impl Transition {
    #[inline]
    pub fn propagate(&self, engine: &mut Engine<'_>) -> Propagated {
        engine.wake(self.index)?;
        let Some(index) = engine.store.value(self.index) else {
            return Ok(Outcome::Open);
        };
        let row = self
            .options
            .chunks(self.results.len())
            .nth(index.clamp(0, (self.options.len() / self.results.len()) as i64 - 1) as usize);
        let mut pairs = row.into_iter().flatten().zip(&self.results);
        pairs.try_fold(Outcome::Entailed, |outcome, (&option, &result)| {
            Ok(if equate(engine, option, result)? == Outcome::Open {
                Outcome::Open
            } else {
                outcome
            })
        })
    }
}
