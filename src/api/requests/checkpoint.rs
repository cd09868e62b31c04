//! A handle on the marks behind a question.

use crate::api::{Checkpoint, Question, Request, Solver};
use crate::base::control::Control;
use crate::base::error::{Error, Result};

/// Gives a [`Checkpoint`] of the search that answers a question. It needs MGCSP.
#[derive(Clone, Debug)]
pub struct OpenCheckpoint(Question);

impl OpenCheckpoint {
    /// For this question, and for others about the same game and threshold.
    pub fn new(question: Question) -> Self {
        Self(question)
    }
}

impl Request for OpenCheckpoint {
    type Response = Checkpoint;
    const ACTIVITY: &'static str = "solving";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let Self(question) = self;
        // Where play can go on for ever, each threshold has its own search, so the best one is found first.
        if solver.pose(&question)?.seeks_best
            && let Some(marks) = solver.thresholds(question.horizon, control)?.checkpoint()
        {
            return Ok(Checkpoint::new(marks));
        }
        let marks = solver.resolve(&question, control)?.1.checkpoint(control)?;
        marks
            .map(Checkpoint::new)
            .ok_or_else(|| Error::usage("a checkpoint keeps the marks of MGCSP, and QCSP has none"))
    }
}
