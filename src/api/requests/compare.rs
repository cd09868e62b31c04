//! One question, put to several solvers.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;

use super::strategy::LargeNumber;
use super::{ProblemResponse, SolveResponse};
use crate::api::analyst::Subject;
use crate::api::{Instance, Question, Request, Solver, Stats};
use crate::base::control::{Control, Known, Limits, Verdict};
use crate::base::error::{Error, Result};
use crate::base::resources::{Stop, StopToken};
use crate::rules::model::{Model, Problem};
use crate::{mgcsp, qcsp};

pub use crate::api::analyst::Contender;
pub(crate) use crate::api::analyst::{Run, agree, contrasts, missing_control, table_rows};

/// In a sweep, a solver that has reached a limit this many times running is not asked again.
const MOST_MISSES: u32 = 2;

/// Puts one question to several solvers in turn, each from nothing and on one thread unless the settings say otherwise.
#[derive(Clone, Debug)]
#[must_use]
pub struct Compare {
    question: Option<Question>,
    contenders: Vec<Contender>,
    time_for_each: Duration,
    pub(crate) measures_strategies: bool,
    pub(crate) wants_lessons: bool,
    /// By contender: how many times running it has reached a limit in the comparisons before this one.
    misses: Vec<u32>,
}

impl Compare {
    /// A game needs a question, and a problem takes none. With no contenders, it takes the usual ones.
    pub fn new(question: Option<Question>, contenders: &[Contender]) -> Self {
        let contenders = match contenders {
            [] if question.is_some() => &[
                Contender::QcspNoCuts,
                Contender::Qcsp,
                Contender::MgcspPlain,
                Contender::Mgcsp,
            ][..],
            [] => &[
                Contender::Qcsp,
                Contender::QcspBackjump,
                Contender::QcspGuided,
            ],
            chosen => chosen,
        };
        Self {
            question,
            contenders: contenders.to_vec(),
            time_for_each: Duration::from_secs(10),
            measures_strategies: true,
            wants_lessons: true,
            misses: vec![0; contenders.len()],
        }
    }

    /// Gives each solver this long, in the place of 10 seconds.
    pub fn time_for_each(self, time_for_each: Duration) -> Self {
        Self {
            time_for_each,
            ..self
        }
    }

    /// As the next step of a sweep.
    pub(crate) fn after(self, last: Option<&Comparison>) -> Self {
        let misses = last.map_or(self.misses, |last| last.misses.clone());
        Self {
            misses,
            wants_lessons: false,
            ..self
        }
    }
}

/// What each solver found, and what that took.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// By contender.
    pub runs: Vec<ComparedRun>,
    /// Whether all that reached an answer reached the same one.
    pub agree: bool,
    /// The text of a game's start, unless there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<String>,
    /// A sentence for each pair of runs that differ in one thing.
    #[serde(skip)]
    pub lessons: Vec<String>,
    /// Why some solver could not take the question.
    #[serde(skip)]
    pub refusals: Vec<Error>,
    #[serde(skip)]
    misses: Vec<u32>,
}

/// One solver's part in a comparison.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedRun {
    #[serde(flatten)]
    response: RunResponse,
    /// The solver.
    pub solver: Contender,
    strategy: StrategySize,
    #[serde(skip)]
    pub(crate) run: Run,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum RunResponse {
    Game(Box<SolveResponse>),
    Problem(Box<ProblemResponse>),
}

#[derive(Clone, Copy, Debug, Serialize)]
struct StrategySize {
    tree: Option<LargeNumber>,
    dag: Option<usize>,
    table: Option<usize>,
}

impl Request for Compare {
    type Response = Comparison;
    const ACTIVITY: &'static str = "comparing";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let mut refusals = Vec::new();
        let mut misses = self.misses.clone();
        let mut runs = Vec::new();
        for (&contender, misses) in self.contenders.iter().zip(&mut misses) {
            let mut run = Run::stopped(Stop::Skipped);
            if *misses < MOST_MISSES {
                run = self.run(
                    contender,
                    self.measures_strategies,
                    solver,
                    &mut refusals,
                    control,
                )?;
            }
            *misses = if run.stop.is_some() { *misses + 1 } else { 0 };
            runs.push(run);
        }
        let lessons = if self.wants_lessons {
            self.lessons(&runs, solver, &mut refusals, control)?
        } else {
            Vec::new()
        };
        StopToken::shield(|| {
            let posed = self
                .question
                .as_ref()
                .map(|question| solver.pose(question))
                .transpose()?;
            let agree = agree(&runs);
            let mut compared = Vec::new();
            for (&contender, run) in self.contenders.iter().zip(runs) {
                let response = match self.question.clone().zip(posed.clone()) {
                    Some((question, instance)) => RunResponse::of_game(question, instance, &run),
                    None => RunResponse::of_problem(&solver.problem()?, &run),
                };
                let strategy = StrategySize {
                    tree: run.tree.map(LargeNumber),
                    dag: run.dag,
                    table: run.table,
                };
                compared.push(ComparedRun {
                    response,
                    solver: contender,
                    strategy,
                    run,
                });
            }
            let position =
                posed.and_then(|instance| instance.game.spell_only_start(&instance.starts));
            Ok(Comparison {
                runs: compared,
                agree,
                position,
                lessons,
                refusals,
                misses,
            })
        })
    }
}

impl Compare {
    fn run(
        &self,
        contender: Contender,
        measures_strategy: bool,
        solver: &mut Solver,
        refusals: &mut Vec<Error>,
        control: &Control,
    ) -> Result<Run> {
        let own = control.aside(Limits {
            time: Some(self.time_for_each),
            ..solver.config.settings.limits
        });
        own.set_activity(contender.heading());
        control.show_part(Some(own.clone()));
        let run = Measure {
            question: self.question.clone(),
            contender,
            measures_strategy,
        }
        .answer(solver, &own);
        control.show_part(None);
        match run {
            // One model that is too large to unroll does not spoil the other columns.
            Err(error) if !error.is_bad_usage() && self.question.is_some() => {
                refusals.push(error.within(contender.heading()));
                Ok(Run::stopped(Stop::TooLarge))
            }
            run => run,
        }
    }

    fn lessons(
        &self,
        runs: &[Run],
        solver: &mut Solver,
        refusals: &mut Vec<Error>,
        control: &Control,
    ) -> Result<Vec<String>> {
        let settings = solver.config.settings;
        let is_varied = settings.no_cuts
            || settings.pure_values
            || settings.backjumping
            || settings.guide.is_some();
        let are_alike = !is_varied && settings.threads.is_none_or(|threads| threads == 1);
        let model = match &self.question {
            Some(question) => Model::Game(solver.pose(question)?.game),
            None => solver.model.clone(),
        };
        let runs = Vec::from_iter(self.contenders.iter().copied().zip(runs));
        let has_plain = runs
            .iter()
            .any(|(contender, run)| *contender == Contender::MgcspPlain && run.stop.is_none());
        let missing = missing_control(&model, &self.contenders).filter(|_| are_alike && has_plain);
        let further = missing
            .map(|contender| self.run(contender, false, solver, refusals, control))
            .transpose()?;
        Ok(contrasts(&model, &runs, further.as_ref(), are_alike))
    }
}

impl RunResponse {
    fn of_game(question: Question, instance: Instance, run: &Run) -> Self {
        let outcome = run.stop.map_or_else(|| Ok(run.answer.clone()), Err);
        Self::Game(
            SolveResponse::new(
                question,
                instance,
                outcome,
                Known::default(),
                run.counters,
                0.0,
            )
            .into(),
        )
    }

    fn of_problem(problem: &Arc<Problem>, run: &Run) -> Self {
        let mut response = ProblemResponse::new(problem, run.answer.verdict, run.solution.clone());
        response.stop = run.stop;
        response.stats = Some(Stats::new(run.counters, 0.0));
        Self::Problem(response.into())
    }
}

impl Comparison {
    /// The answer of the first solver that reached one.
    pub fn result(&self) -> Verdict {
        self.runs
            .iter()
            .map(ComparedRun::result)
            .find(|&result| result != Verdict::Unknown)
            .unwrap_or_default()
    }
}

impl ComparedRun {
    /// It is unknown if a limit came first.
    pub fn result(&self) -> Verdict {
        self.run.answer.verdict
    }

    /// The work that it took.
    pub fn stats(&self) -> Stats {
        Stats::new(self.run.counters, 0.0)
    }
}

/// One solver's run by itself, so that several can be watched at once.
pub(crate) struct Measure {
    pub question: Option<Question>,
    pub contender: Contender,
    pub measures_strategy: bool,
}

impl Request for Measure {
    type Response = Run;
    const ACTIVITY: &'static str = "solving";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let subject = match &self.question {
            Some(question) => Subject::Game(solver.pose_fixed(question)?),
            None => Subject::Problem(solver.problem()?),
        };
        // QCSP has one thread, and more would search some nodes twice.
        let threads = solver.config.settings.threads.unwrap_or(1);
        let mgcsp = mgcsp::Options {
            threads,
            ..solver.config.mgcsp()
        };
        let qcsp = qcsp::Options {
            has_limit: control.has_limit(),
            ..solver.config.qcsp()
        };
        Run::new(
            &subject,
            &self.contender.method(&mgcsp, &qcsp),
            self.measures_strategy,
            control,
        )
    }
}
