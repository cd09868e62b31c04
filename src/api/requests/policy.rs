//! The policy behind a result.

use crate::api::analyst::NoPolicy;
use crate::api::{self, Instance, Question, Request, Solver};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::mgcsp::Forecast;

/// Makes the policy of the side that does not lose. On a draw that is the question's player.
///
/// With several starts it must be that player's, so it fails if the player loses from one.
#[must_use]
pub struct MakePolicy<'a> {
    question: Question,
    depth: Option<u32>,
    is_worth_making: Box<dyn FnOnce(Forecast) -> bool + 'a>,
}

impl<'a> MakePolicy<'a> {
    /// A whole policy. If the question has a distance, so has the policy's promise.
    pub fn new(question: Question) -> Self {
        Self {
            question,
            depth: None,
            is_worth_making: Box::new(|_| true),
        }
    }

    /// An opening policy, of only the first so many plies.
    pub fn depth(self, plies: u32) -> Self {
        Self {
            depth: Some(plies),
            ..self
        }
    }

    /// Asks `go_on` before making a whole policy that looks large.
    pub fn when_large(self, go_on: impl FnOnce(Forecast) -> bool + 'a) -> Self {
        Self {
            is_worth_making: Box::new(go_on),
            ..self
        }
    }
}

/// A policy, unless it would be too large.
#[derive(Clone, Debug)]
pub enum PolicyResponse {
    /// It was made.
    Made(api::Policy),
    /// It would not fit in memory, or [`MakePolicy::when_large`] said not to go on.
    TooLarge(Forecast),
}

impl Request for MakePolicy<'_> {
    type Response = PolicyResponse;
    const ACTIVITY: &'static str = "making the policy";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let (
            Instance {
                game,
                starts,
                query,
                ..
            },
            analyst,
        ) = solver.resolve(&self.question, control)?;
        let setup = self.question.start.setup();
        match analyst.make_policy(
            &setup,
            &starts,
            query,
            self.depth,
            self.is_worth_making,
            control,
        ) {
            Ok(policy) => Ok(PolicyResponse::Made(api::Policy(policy))),
            Err(NoPolicy::TooLarge(forecast)) => Ok(PolicyResponse::TooLarge(forecast)),
            Err(NoPolicy::Stopped(stop)) => Err(stop.into()),
            Err(NoPolicy::Lost(start)) => {
                Err(Error::usage(game.explain_lost_start(query.player, &start)))
            }
        }
    }
}
