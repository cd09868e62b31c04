//! Removes a problem's cuts and the restrictions of its `forall`s, as a solver without them must.
//!
//! A branch has *escaped* once a cut holds or a universal value breaks its restriction. Every later
//! condition becomes "escaped, or the condition". The answer is the same, but nothing tells the
//! search that an escaped branch is won, so it goes on through all the variables that are left.

use crate::base::error::{Error, Result};
use crate::rules::model::graph::Term;
use crate::rules::model::problem::{Item, Problem};

pub fn without_cuts(mut problem: Problem) -> Result<Problem> {
    if problem.optimises() {
        return Err(Error::usage(
            "--no-cuts does not apply to a problem with an objective or an aggregate",
        ));
    }
    let graph = &mut problem.graph;
    let mut escaped = Term::FALSE;
    for step in &mut problem.steps {
        match step {
            Item::Cut(condition) => {
                escaped = graph.or(escaped, std::mem::replace(condition, Term::FALSE))
            }
            Item::Require(condition) => *condition = graph.or(escaped, *condition),
            Item::Block(block) if block.universal => {
                let cheats = graph.not(std::mem::replace(&mut block.restriction, Term::TRUE));
                escaped = graph.or(escaped, cheats);
            }
            Item::Block(block) => block.restriction = graph.or(escaped, block.restriction),
            // After an illegal move a definition could leave its domain.
            Item::Define(definitions) => {
                for (variable, term) in definitions {
                    *term = graph.if_else(
                        escaped,
                        Term::Constant(problem.variables[*variable].domain.value(0)),
                        *term,
                    );
                }
            }
        }
    }
    problem.escape = escaped;
    Ok(problem)
}
