//! The result of a position.

use std::fmt;

use serde::Serialize;

use crate::api::analyst::Line;
use crate::api::{Instance, Move, Question, Request, Solver, Stats, Target, Unknown};
use crate::base::control::{Bracket, Control, Counters, Known, Tally, Verdict};
use crate::base::error::{Limit, Result};
use crate::base::resources::{Stop, StopToken};
use crate::base::text::counted;
use crate::rules::model::game::{Player, Referee};
use crate::rules::query::Answer;

/// Proves the answer to a question. A puzzle that can be solved comes with its shortest plan.
#[derive(Clone, Debug)]
pub struct Solve {
    question: Question,
    wants_plan: bool,
}

impl Solve {
    /// For this question.
    pub fn new(question: Question) -> Self {
        Self {
            question,
            wants_plan: true,
        }
    }

    /// Leaves out a puzzle's plan, which takes an exact distance.
    #[must_use]
    pub fn without_plan(self) -> Self {
        Self {
            wants_plan: false,
            ..self
        }
    }
}

/// An answer, or the limit that stopped the search for one. It displays as a sentence.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SolveResponse {
    /// The name of the player whose result it is.
    pub player: String,
    /// With several starts, the worst of them.
    pub result: Verdict,
    /// A move that keeps the result, where there is one start and the game is not over.
    pub best: Option<Move>,
    best_name: Option<String>,
    /// The text of the start, unless there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<String>,
    /// It is written only where it was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) plies: Option<Option<u32>>,
    /// The shortest way to solve a puzzle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plan: Option<Vec<Move>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    plan_names: Option<Vec<String>>,
    /// Whether the winner needs endless play, so that there is no distance.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub endless: bool,
    #[serde(rename = "reason", skip_serializing_if = "Option::is_none")]
    pub(crate) stop: Option<Stop>,
    /// What was proved before a limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub known: Option<PartialAnswer>,
    /// The work that it took.
    pub stats: Stats,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) cluster: Option<Tally>,
    #[serde(skip_serializing_if = "Option::is_none")]
    threshold: Option<Option<i64>>,
    #[serde(skip)]
    pub(crate) question: Question,
    #[serde(skip)]
    pub(crate) instance: Instance,
    #[serde(skip)]
    pub(crate) answer: Answer,
}

/// What a search had proved when a limit stopped it.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct PartialAnswer {
    /// The result, where only its distance is missing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub result: Option<Verdict>,
    /// Bounds on that distance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plies: Option<Bracket>,
    /// Bounds on the best threshold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<Bracket>,
}

impl Request for Solve {
    type Response = SolveResponse;
    const ACTIVITY: &'static str = "solving";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let Self {
            mut question,
            wants_plan,
        } = self;
        let earlier_seconds = solver.compile_seconds;
        let (mut instance, analyst) = match solver.resolve(&question, control) {
            Ok(resolved) => resolved,
            Err(error) => {
                let stop = error.stop().ok_or(error)?;
                let instance = StopToken::shield(|| solver.pose(&question))?;
                return Ok(SolveResponse::stopped(
                    question,
                    instance,
                    stop,
                    control,
                    earlier_seconds,
                ));
            }
        };
        let mut outcome = analyst.solve(&instance.starts, instance.query, control);
        let is_solved_puzzle = instance.game.is_puzzle
            && instance.query.player == Player::First
            && outcome
                .as_ref()
                .is_ok_and(|answer| answer.verdict == Verdict::Win);
        let mut plan = None;
        if wants_plan && is_solved_puzzle {
            if !question.distance {
                question.distance = true;
                instance.query.distance = true;
                outcome = analyst.solve(&instance.starts, instance.query, control);
            }
            if let (
                [start],
                Ok(Answer {
                    plies: Some(plies), ..
                }),
            ) = (&instance.starts[..], &outcome)
            {
                plan = Some(analyst.best_line(start, instance.query, *plies as usize, control));
            }
        }
        let mut response = SolveResponse::new(
            question,
            instance,
            outcome,
            control.known(),
            control.counters(),
            earlier_seconds,
        );
        if let Some(plan) = plan {
            response.add_plan(plan);
        }
        Ok(response)
    }
}

impl SolveResponse {
    pub(super) fn new(
        question: Question,
        instance: Instance,
        outcome: Result<Answer, Stop>,
        known: Known,
        counters: Counters,
        compile_seconds: f64,
    ) -> Self {
        let Instance {
            game,
            starts,
            query,
            seeks_best,
        } = &instance;
        let stop = outcome.as_ref().err().copied();
        let answer = outcome.unwrap_or_default();
        // What was proved before a limit is still to be told.
        let name =
            |best| StopToken::shield(|| Move::new(&mut Referee::new(game), &starts[0], best));
        let best = answer.best.as_ref().map(name);
        let (result, plies) = known.distance.unzip();
        let is_partial = stop.is_some() && (result.is_some() || known.score.is_some());
        let reached = game
            .threshold
            .as_ref()
            .filter(|_| answer.verdict == Verdict::Holds(true));
        Self {
            player: game.player_name(query.player).to_owned(),
            result: answer.verdict,
            best_name: best.as_ref().map(Move::to_string),
            best,
            position: game.spell_only_start(starts),
            plies: query.distance.then_some(answer.plies),
            plan: None,
            plan_names: None,
            endless: answer.is_endless,
            stop,
            known: is_partial.then_some(PartialAnswer {
                result,
                plies,
                threshold: known.score,
            }),
            stats: Stats::new(counters, compile_seconds),
            cluster: counters.cluster,
            threshold: seeks_best.then(|| reached.map(|(threshold, _)| threshold.score)),
            question,
            instance,
            answer,
        }
    }

    /// No answer, and what `control` has proved.
    pub(crate) fn stopped(
        question: Question,
        instance: Instance,
        stop: Stop,
        control: &Control,
        compile_seconds: f64,
    ) -> Self {
        Self::new(
            question,
            instance,
            Err(stop),
            control.known(),
            control.counters(),
            compile_seconds,
        )
    }

    fn add_plan(&mut self, plan: Line) {
        // The question is then asked again, once the jobs behind its plan are done.
        self.stop = plan.stop.filter(|&stop| stop == Stop::Deferred);
        if plan.is_whole {
            self.plan_names = Some(plan.moves.iter().map(Move::to_string).collect());
            self.plan = Some(plan.moves);
        }
    }

    /// The plies to the end of a won or lost game, where the distance was asked for.
    pub fn plies(&self) -> Option<u32> {
        self.answer.plies
    }

    /// The best threshold, where that was asked for and play cannot be kept from ending with any score.
    pub fn threshold(&self) -> Option<i64> {
        self.threshold.flatten()
    }

    /// Why the result is unknown.
    pub fn limit(&self) -> Option<Limit> {
        self.stop.and_then(Limit::of)
    }

    fn write_known(&self, known: PartialAnswer, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(score) = known.threshold {
            let bounds = score.describe(|score| score.to_string());
            write!(
                formatter,
                " Proved so far: the best score that {} can force is {bounds}.",
                self.player
            )?;
        }
        if let Some((verdict, plies)) = known.result.zip(known.plies) {
            let result = Answer {
                verdict,
                ..Answer::default()
            }
            .sentence(&self.instance.game, self.instance.query);
            let bounds = plies.describe(|plies| counted(plies, "ply"));
            write!(formatter, " Proved so far: {result} It takes {bounds}.")?;
        }
        Ok(())
    }
}

impl fmt::Display for SolveResponse {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Instance {
            game,
            query,
            seeks_best,
            ..
        } = &self.instance;
        if let Some(stop) = self.stop {
            write!(formatter, "{}", Unknown::from(stop))?;
            return self
                .known
                .map_or(Ok(()), |known| self.write_known(known, formatter));
        }
        match (seeks_best, self.result) {
            (true, Verdict::Holds(true)) => {
                write!(
                    formatter,
                    "{} No higher score can be forced.",
                    self.answer.sentence(game, *query)
                )
            }
            (true, _) => write!(
                formatter,
                "{} cannot force play to end with any score.",
                self.player
            ),
            (false, _) => formatter.write_str(&self.answer.sentence(game, *query)),
        }
    }
}

/// Compiles now what a question will need, so that the time is not taken from that question's own.
pub(crate) struct Prepare<'a>(pub &'a Question);

impl Request for Prepare<'_> {
    type Response = ();
    const ACTIVITY: &'static str = "compiling";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let Self(question) = self;
        if question.target == Some(Target::Best) {
            solver.thresholds(question.horizon, control)?;
        } else {
            solver.resolve(question, control)?;
        }
        // Every later response counts it.
        control.record(|counters| {
            solver.compile_seconds += std::mem::take(&mut counters.compile_seconds)
        });
        Ok(())
    }
}
