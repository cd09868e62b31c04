//! One answer about a game, for scripts and for people.

use serde_json::{Value, json};

use super::{output, positions, progress, unknown};
use crate::api::analyst::{Analyst, Line};
use crate::base::control::{Control, Counters, Known, Verdict};
use crate::base::resources::{Stop, StopToken};
use crate::rules::model::game::{Game, Move, Player, Position, Referee};
use crate::rules::query::{Answer, Question};

/// A move for scripts, and for people.
pub struct Named {
    pub full_form: String,
    pub name: String,
}

impl Named {
    pub fn new(referee: &mut Referee<'_>, position: &Position, played: &Move) -> Self {
        Self { full_form: referee.spell(position, played), name: referee.name(position, played) }
    }
}

/// An answer, or the reason that there is none, with the work that it took.
pub struct Solved {
    /// Its text, unless there are several starts.
    pub position: Option<String>,
    pub question: Question,
    pub answer: Answer,
    pub best: Option<Named>,
    pub stop: Option<Stop>,
    /// What was proved before the stop.
    pub known: Known,
    pub counters: Counters,
    /// Whether the game stands for the best threshold, and not for one that was given.
    pub seeks_best: bool,
    /// The shortest way to solve a puzzle.
    pub plan: Option<Line>,
}

impl Solved {
    pub fn new(analyst: &mut Analyst, starts: &[Position], question: Question, control: &Control) -> Self {
        let outcome = progress::watch("solving", control, || analyst.solve(starts, question, control));
        let known = if outcome.is_err() { control.known() } else { Known::default() };
        Self { known, ..Self::of(&analyst.game, starts, question, outcome, control.counters()) }
    }

    /// As `new`, but the value of a puzzle that can be solved comes with its shortest plan.
    pub fn with_plan(
        analyst: &mut Analyst,
        starts: &[Position],
        question: Question,
        control: &Control,
    ) -> Self {
        let solved = Self::new(analyst, starts, question, control);
        if !analyst.game.is_puzzle
            || (solved.answer.verdict, question.player) != (Verdict::Win, Player::First)
        {
            return solved;
        }
        let question = Question { distance: true, ..question };
        let mut solved =
            if solved.question.distance { solved } else { Self::new(analyst, starts, question, control) };
        if let ([start], Some(plies)) = (starts, solved.answer.plies) {
            let line = progress::watch("solving", control, || {
                analyst.best_line(start, question, plies as usize, control)
            });
            solved.stop = line.stop.filter(|&stop| stop == Stop::Deferred);
            (solved.plan, solved.counters) = (line.is_whole.then_some(line), control.counters());
        }
        solved
    }

    /// No answer, and what `control` has proved.
    pub fn stopped(
        game: &Game,
        starts: &[Position],
        question: Question,
        stop: Stop,
        control: &Control,
    ) -> Self {
        Self { known: control.known(), ..Self::of(game, starts, question, Err(stop), control.counters()) }
    }

    pub fn of(
        game: &Game,
        starts: &[Position],
        question: Question,
        outcome: std::result::Result<Answer, Stop>,
        counters: Counters,
    ) -> Self {
        let (stop, answer) = (outcome.as_ref().err().copied(), outcome.unwrap_or_default());
        let named = |best| StopToken::shield(|| Named::new(&mut Referee::new(game), &starts[0], best));
        let best = answer.best.as_ref().map(named);
        Self {
            position: game.spell_only_start(starts),
            question,
            answer,
            best,
            stop,
            known: Known::default(),
            counters,
            seeks_best: false,
            plan: None,
        }
    }

    pub fn to_json(&self, game: &Game, compile_seconds: f64) -> Value {
        let mut object = json!({ "player": game.player_name(self.question.player), "result": self.answer.verdict.word(), "best": self.best.as_ref().map(|best| &best.full_form) });
        object["best_name"] = self.best.as_ref().map(|best| best.name.clone()).into();
        output::add_position(&mut object, self.position.clone());
        if self.question.distance {
            object["plies"] = self.answer.plies.into();
        }
        if let Some(plan) = &self.plan {
            (object["plan"], object["plan_names"]) =
                (plan.full_forms.clone().into(), plan.moves.clone().into());
        }
        if self.answer.is_endless {
            object["endless"] = true.into();
        }
        output::add_reason(&mut object, self.stop);
        self.known.add_to(&mut object);
        object["stats"] = output::stats(self.counters, compile_seconds);
        output::add_cluster(&mut object, self.counters.cluster);
        if self.seeks_best {
            let threshold = game.threshold.as_ref().filter(|_| self.answer.verdict == Verdict::Holds(true));
            object["threshold"] = threshold.map(|(threshold, _)| threshold.score).into();
        }
        object
    }

    pub fn sentence(&self, game: &Game) -> String {
        match (self.stop, self.answer.verdict) {
            (Some(stop), _) => unknown::sentence(stop) + &self.known.sentence(game, self.question),
            (None, Verdict::Holds(true)) if self.seeks_best => {
                self.answer.sentence(game, self.question) + " No higher score can be forced."
            }
            (None, _) if self.seeks_best => {
                format!("{} cannot force play to end with any score.", game.player_name(self.question.player))
            }
            (None, _) => self.answer.sentence(game, self.question),
        }
    }

    pub fn reply(&self, game: &Game, compile_seconds: f64) -> positions::Reply {
        let best = self.best.as_ref().map(|best| format!(" Best move: {}.", best.name)).unwrap_or_default();
        let best = self
            .plan
            .as_ref()
            .filter(|plan| !plan.moves.is_empty())
            .map_or(best, |plan| format!(" Plan: {plan}"));
        positions::Reply {
            json: self.to_json(game, compile_seconds),
            text: self.sentence(game) + &best,
            stop: self.stop,
        }
    }
}
