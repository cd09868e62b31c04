//! Checks a policy against its rules.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::api::analyst::Analyst;
use crate::api::{self, Request, Solver, Start, Unknown};
use crate::base::control::{Control, Tally};
use crate::base::error::Result;
use crate::base::text::{counted, printable};
use crate::policy::{Frontier, Policy, Unverified};
use crate::rules::model::game::{Position, Setup};

/// Plays a policy against every reply, with no solver.
#[derive(Clone, Debug)]
#[must_use]
pub struct VerifyPolicy {
    policy: Arc<Policy>,
    is_deep: bool,
}

impl VerifyPolicy {
    /// The solver that is asked must be for the policy's game.
    pub fn new(policy: &api::Policy) -> Self {
        Self {
            policy: policy.0.clone(),
            is_deep: false,
        }
    }

    /// For an opening policy, also has the solver prove the promise wherever the policy's table ends.
    pub fn deep(self) -> Self {
        Self {
            is_deep: true,
            ..self
        }
    }
}

/// Whether a policy keeps its promise. It displays as a few sentences.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VerifyResponse {
    /// There is none until the check is over.
    valid: Option<bool>,
    entries: usize,
    claim: String,
    start: Setup,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) position: Option<String>,
    #[serde(flatten)]
    coverage: Option<Coverage>,
    #[serde(rename = "reason", skip_serializing_if = "Option::is_none")]
    flaw: Option<String>,
    /// Why a deep check was not finished.
    #[serde(flatten)]
    pub(crate) unknown: Option<Unknown>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) cluster: Option<Tally>,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Coverage {
    positions: usize,
    frontier: usize,
    complete: bool,
}

impl Request for VerifyPolicy {
    type Response = VerifyResponse;
    const ACTIVITY: &'static str = "verifying";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let policy = &self.policy;
        solver.game_of(&Start::new(&policy.game, Setup::default()))?;
        let mut response = VerifyResponse {
            position: policy.position(),
            ..VerifyResponse::pending(policy)
        };
        let verification = match policy.verify(solver.config.settings.threads_to_use(), control) {
            Ok(verification) => verification,
            Err(Unverified::Broken(flaw)) => return Ok(response.with_flaw(flaw)),
            Err(Unverified::Stopped(stop)) => return Err(stop.into()),
        };
        let frontier = verification.frontier.len();
        let coverage = Coverage {
            positions: verification.positions,
            frontier,
            complete: frontier == 0,
        };
        response.valid = Some(true);
        response.coverage = Some(coverage);
        if coverage.complete || !self.is_deep {
            return Ok(response);
        }
        control.set_activity("solving the frontier");
        match control.catch_stop(|| first_broken(policy, &verification.frontier, solver, control)) {
            Ok(None) => {
                response.coverage = Some(Coverage {
                    complete: true,
                    ..coverage
                })
            }
            Ok(Some(position)) => {
                let place = policy.game.assignments(&position).join(" ");
                response =
                    response.with_flaw(format!("that fails where its table ends, at {place}"));
            }
            Err(error) => response.unknown = Some(error.stop().ok_or(error)?.into()),
        }
        Ok(response)
    }
}

/// It has a solver of its own, so that the check does not lean on the proof that it checks.
fn first_broken(
    policy: &Policy,
    frontier: &Frontier,
    solver: &Solver,
    control: &Control,
) -> Result<Option<Position>> {
    let first = Vec::from_iter(frontier.questions().take(1).map(|(position, _)| position));
    let mut analyst = Analyst::new(
        &policy.game,
        &solver.config.method(),
        &first,
        policy.promise.horizon(),
    )?;
    Ok(analyst.first_broken(frontier, control)?)
}

impl VerifyResponse {
    /// With nothing checked yet.
    pub(crate) fn pending(policy: &Policy) -> Self {
        Self {
            valid: None,
            entries: policy.len(),
            claim: policy.claim(),
            start: policy.start.clone(),
            position: None,
            coverage: None,
            flaw: None,
            unknown: None,
            cluster: None,
        }
    }

    fn with_flaw(self, flaw: String) -> Self {
        Self {
            valid: Some(false),
            flaw: Some(flaw),
            ..self
        }
    }

    /// Why the policy is not valid, if it is not.
    pub fn flaw(&self) -> Option<&str> {
        self.flaw.as_deref()
    }

    /// The positions that were played through.
    pub fn positions(&self) -> usize {
        self.coverage.map_or(0, |coverage| coverage.positions)
    }

    /// The positions where the table of an opening policy ends.
    pub fn frontier(&self) -> usize {
        self.coverage.map_or(0, |coverage| coverage.frontier)
    }

    /// Whether the whole promise was shown to hold. For an opening policy that takes [`VerifyPolicy::deep`].
    pub fn is_complete(&self) -> bool {
        self.coverage.is_some_and(|coverage| coverage.complete)
    }
}

impl fmt::Display for VerifyResponse {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let claim = &self.claim;
        if let Some(flaw) = &self.flaw {
            return write!(
                formatter,
                "NOT VALID: it claims that {claim}, but {}.",
                printable(flaw)
            );
        } else if self.is_complete() {
            writeln!(formatter, "Valid: {claim}.")?;
        } else {
            writeln!(
                formatter,
                "Valid as far as its table goes. It claims that {claim}."
            )?;
        }
        let entries = counted(self.entries, "entry");
        let positions = counted(self.positions(), "position");
        write!(
            formatter,
            "Every reply to its {entries} was played out, through {positions}."
        )?;
        let ends = format!(
            "{} where its table ends",
            counted(self.frontier(), "position")
        );
        match self.unknown {
            Some(Unknown { reason, .. }) => {
                write!(
                    formatter,
                    "\nNot checked: the {ends}, because {}.",
                    reason.describe()
                )
            }
            None if !self.is_complete() => {
                write!(
                    formatter,
                    "\nNot checked: the {ends}. `verify --deep` solves them."
                )
            }
            None if self.frontier() > 0 => {
                write!(formatter, "\nThe solver proved the claim in all {ends}.")
            }
            None => Ok(()),
        }
    }
}
