//! The conditions of a problem that can never hold, which is nearly always a slip.

use super::graph::Term;
use super::{Problem, Solutions};
use crate::base::error::Error;
use crate::base::source::{Diagnostic, Span};

/// The work spent on one condition, and on all of them, to show that no values satisfy it.
const STEPS_FOR_ONE: u64 = 50_000;
const STEPS_FOR_ALL: u64 = 2_000_000;
const MOST_REPORTED: usize = 10;

/// A condition that a solution must meet.
#[derive(Clone, Debug)]
pub struct Demand {
    pub holds: Term,
    pub span: Span,
    /// The reason, if grounding has already found it false.
    pub why_false: Option<Diagnostic>,
}

impl Problem {
    /// Each points to a part of the file that nothing can satisfy, and says why.
    pub fn dead_ends(&self) -> Vec<Error> {
        let mut found: Vec<(Span, Diagnostic)> = Vec::new();
        let mut steps = 0;
        let mut values = vec![0; self.variables.len()];
        for demand in &self.demands {
            if found.len() == MOST_REPORTED || found.iter().any(|(span, _)| *span == demand.span) {
                continue;
            } else if let Some(reason) = &demand.why_false {
                found.push((demand.span, reason.clone()));
            } else if steps < STEPS_FOR_ALL {
                let read = self.graph.variables([demand.holds]);
                let free = read
                    .iter()
                    .map(|&variable| (variable, &self.variables[variable].domain))
                    .collect();
                let mut solutions = Solutions::new(&self.graph, &[demand.holds], free);
                if solutions.advance(&mut values, |steps| {
                    if steps < STEPS_FOR_ONE {
                        Ok(())
                    } else {
                        Err(())
                    }
                }) == Ok(false)
                {
                    let help = "no values in the domains of its variables satisfy it".to_owned();
                    found.push((
                        demand.span,
                        Diagnostic::new(demand.span, "this condition is always false")
                            .with_help(help),
                    ));
                }
                steps += solutions.steps();
            }
        }
        found
            .into_iter()
            .map(|(_, reason)| Error::located(reason, &self.header.source))
            .collect()
    }
}
