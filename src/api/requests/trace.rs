//! QCSP's search, a step at a time.

pub(crate) use crate::qcsp::Happening;
use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use crate::api::{Question, Request, Solver};
use crate::base::control::{Control, Verdict};
use crate::base::error::Result;
use crate::base::text::counted;
use crate::qcsp::{Prepared, TraceStep};
use crate::rules::query::Goal;

pub(crate) type Tracer<'a> = Box<dyn FnMut(TracedStep) + 'a>;

/// Follows QCSP through a problem, or through the first yes-or-no problem behind a question about a game.
///
/// The response says how the search ended.
pub struct Trace<'a> {
    question: Option<Question>,
    tracer: Tracer<'a>,
}

impl<'a> Trace<'a> {
    /// `tracer` gets each step. A game needs a question, and a problem takes none.
    pub fn new(question: Option<Question>, tracer: impl FnMut(TracedStep) + 'a) -> Self {
        Self {
            question,
            tracer: Box::new(tracer),
        }
    }
}

/// One choice, cut or backtrack. It displays as a sentence.
#[derive(Clone)]
pub struct TracedStep {
    problem: Arc<Prepared>,
    step: TraceStep,
}

impl TracedStep {
    /// The number of choices above it.
    pub fn depth(&self) -> usize {
        self.step.depth
    }

    /// Each variable's name and domain after it.
    pub fn domains(&self) -> impl Iterator<Item = (&str, String)> {
        self.step.domain_texts(&self.problem)
    }

    pub(crate) fn happening(&self) -> Happening {
        self.step.happening
    }

    pub(crate) fn headline(&self) -> String {
        self.step.headline(&self.problem)
    }

    pub(crate) fn may_change_domains(&self) -> bool {
        self.step.shows_domains()
    }
}

impl fmt::Display for TracedStep {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.step.sentence(&self.problem))
    }
}

impl Serialize for TracedStep {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Written<'a> {
            trace: String,
            depth: usize,
            domains: IndexMap<&'a str, String>,
        }
        Written {
            trace: self.to_string(),
            depth: self.depth(),
            domains: self.domains().collect(),
        }
        .serialize(serializer)
    }
}

pub(super) fn with_tracer<T>(
    tracer: Option<Tracer<'_>>,
    problem: &Arc<Prepared>,
    search: impl FnOnce(Option<&mut dyn FnMut(TraceStep)>) -> T,
) -> T {
    let Some(mut tracer) = tracer else {
        return search(None);
    };
    search(Some(&mut |step| {
        tracer(TracedStep {
            problem: problem.clone(),
            step,
        })
    }))
}

impl Request for Trace<'_> {
    type Response = String;
    const ACTIVITY: &'static str = "tracing";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let (problem, goal) = match &self.question {
            None => (solver.prepare_problem(&[], control)?, Goal::Win),
            Some(question) => {
                let mut instance = solver.pose(question)?;
                if instance.seeks_best {
                    instance = solver.resolve(question, control)?.0;
                }
                let (unrolling, query) =
                    instance.unroll(Verdict::Unknown, &solver.config.qcsp())?;
                (
                    Arc::new(unrolling.first_problem(&instance.starts, query)?),
                    query.goal,
                )
            }
        };
        Ok(
            match with_tracer(Some(self.tracer), &problem, |tracer| {
                problem.solve(control, tracer)
            }) {
                Ok(finding) if finding.is_bounded => {
                    let missing = if goal == Goal::Draw { "loss" } else { "win" };
                    format!("No {missing} within these plies, which is not a proof.")
                }
                Ok(finding) => format!("The problem is {}.", finding.holds),
                Err(_) => format!(
                    "The trace stops after {}.",
                    counted(control.counters().nodes, "node")
                ),
            },
        )
    }
}
