//! The pure value rule, by which Nightingale's Queso prunes universal variables.
//!
//! A value is *pure* if every later condition that depends on the variable holds with it, whatever
//! else is chosen. It cannot be worse for the existential player than any other value, so it need
//! only be tried when there is no other. Without cuts, an illegal move is such a value.

use rustc_hash::FxHashMap;

use super::Search;
use crate::base::resources::{Stop, poll_limits};
use crate::qcsp::plan::{Choice, Level};
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Bounds, Input, Operation, Term};

/// A term's bounds, and whether the variable's value could affect it.
type Reading = (Bounds, bool);

struct Reader<'a, 's> {
    search: &'a Search<'s>,
    variable: usize,
    value: i64,
    /// Variables before this one are set, or are in the same block.
    first_later: usize,
    definitions: FxHashMap<usize, Term>,
    known: FxHashMap<Term, Reading>,
}

impl Reader<'_, '_> {
    fn read(&mut self, term: Term) -> Reading {
        let graph = &self.search.plan.graph;
        let Some((operation, operands)) = graph.view(term) else {
            return (graph.bounds(term), false);
        };
        if let Some(&known) = self.known.get(&term) {
            return known;
        }
        poll_limits(1 + operands.len());
        let reading = with_stack(|| match *operation {
            Operation::Input(Input::Variable(variable), _) if variable == self.variable => {
                (Bounds::exactly(self.value), true)
            }
            Operation::Input(Input::Variable(variable), _) if variable < self.first_later => (
                self.search
                    .engine
                    .store
                    .bounds(self.search.prepared.variables[variable]),
                false,
            ),
            Operation::Input(Input::Variable(variable), whole) => self
                .definitions
                .get(&variable)
                .copied()
                .map_or((whole, false), |definition| self.read(definition)),
            _ => {
                let mut bounds = Vec::new();
                let mut depends = false;
                for &operand in operands {
                    let reading = self.read(operand);
                    // One decisive operand settles a gate, whatever the others read.
                    if matches!(
                        (operation, reading.0.fixed()),
                        (Operation::And, Some(0)) | (Operation::Or, Some(1))
                    ) {
                        return reading;
                    }
                    bounds.push(reading.0);
                    depends |= reading.1;
                }
                (operation.bounds(&bounds), depends)
            }
        });
        self.known.insert(term, reading);
        reading
    }
}

impl Search<'_> {
    /// With a restriction, two values are only comparable once the rest of the block is set.
    pub(super) fn may_have_pure_values(&self, choice: &Choice, variable: usize) -> bool {
        choice.conditions.is_empty()
            || choice
                .variables
                .clone()
                .all(|other| other == variable || !self.is_open(other))
    }

    pub(super) fn is_pure(
        &mut self,
        level: usize,
        variable: usize,
        value: i64,
    ) -> Result<bool, Stop> {
        poll_limits(4);
        let first_later = self
            .plan
            .choice(level)
            .map_or(0, |choice| choice.variables.end);
        let mut reader = Reader {
            search: self,
            variable,
            value,
            first_later,
            definitions: FxHashMap::default(),
            known: FxHashMap::default(),
        };
        let mut checks = 0;
        let mut is_pure = true;
        for later in &self.plan.levels[level + 1..] {
            let mut read = |condition: Term| {
                checks += 1;
                reader.read(condition)
            };
            // Each condition must be beyond the variable's reach, or else go the existential player's way.
            let suits = |(bounds, depends): Reading, wanted: i64| {
                !depends || bounds.fixed() == Some(wanted)
            };
            is_pure = match later {
                Level::Cut(condition) if read(*condition).0.low == 1 => break,
                Level::Cut(condition) => suits(read(*condition), 1),
                Level::Choice(choice) => choice
                    .conditions
                    .iter()
                    .all(|&condition| suits(read(condition), (!choice.universal).into())),
                Level::End { is_horizon, .. } => {
                    !is_horizon || suits(read(self.prepared.escape_term), 1)
                }
                Level::Define(definitions) => {
                    reader.definitions.extend(definitions.iter().copied());
                    true
                }
            };
            if !is_pure {
                break;
            }
        }
        self.engine.store.propagations += checks;
        if self.engine.store.propagations > 20_000 {
            self.check()?;
        }
        Ok(is_pure)
    }
}
