//! `result` is true exactly when all the literals of some term are: a clause, an `and`, an `or`,
//! or "one of these lines is complete".
//!
//! It does unit propagation in both directions. It misses what only several terms together imply.

use super::{Outcome, Propagated};
use crate::csp::{Engine, Literal};

#[derive(Clone, Debug)]
pub struct Gate {
    pub result: Literal,
    /// The terms, one after another.
    pub literals: Vec<Literal>,
    /// Where each term ends.
    pub ends: Vec<u32>,
}

impl Gate {
    #[inline]
    pub fn propagate(&self, engine: &mut Engine<'_>) -> Propagated {
        let wanted = engine.store.truth(self.result);
        let mut start = 0;
        let mut open_terms = 0;
        let mut last_open = &self.literals[..0];
        'terms: for &end in &self.ends {
            let term = &self.literals[std::mem::replace(&mut start, end as usize)..end as usize];
            let mut unknowns = 0;
            let mut unknown = self.result;
            for &literal in term {
                engine.wake(literal.variable)?;
                match engine.store.truth(literal) {
                    Some(false) => continue 'terms,
                    Some(true) => {}
                    None => {
                        unknowns += 1;
                        unknown = literal;
                    }
                }
            }
            match (unknowns, wanted) {
                (0, _) => return engine.conclude(self.result, true),
                (1, Some(false)) => engine.set(!unknown)?,
                _ => {
                    open_terms += 1;
                    last_open = term;
                }
            }
        }
        match (open_terms, wanted) {
            (0, _) => engine.conclude(self.result, false),
            (1, Some(true)) => last_open
                .iter()
                .try_for_each(|&literal| engine.set(literal))
                .map(|()| Outcome::Entailed),
            _ => Ok(Outcome::Open),
        }
    }
}
