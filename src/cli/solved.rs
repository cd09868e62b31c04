//! One answer about a game, for scripts and for people.

use serde_json::{Value, json};

use super::inquiry::Case;
use super::{output, positions, progress, unknown};
use crate::model::game::{Game, Position, Referee};
use crate::resources::Leash;
use crate::run::{Answer, Control, Counters, Known, Question, Stop};

/// An answer, or the reason that there is none, with the work that it took.
pub struct Solved {
    pub question: Question,
    pub answer: Answer,
    pub best: Option<String>,
    pub stop: Option<Stop>,
    /// What was proved before the stop.
    pub known: Known,
    pub counters: Counters,
}

impl Solved {
    pub fn new(case: &mut Case, starts: &[Position], question: Question, control: &Control) -> Self {
        let outcome = progress::watch("solving", control, || case.study.solve(starts, question, control));
        let known = if outcome.is_err() { control.known() } else { Known::default() };
        Self { known, ..Self::of(&case.posed.game, starts, question, outcome, control.counters()) }
    }

    pub fn of(
        game: &Game,
        starts: &[Position],
        question: Question,
        outcome: std::result::Result<Answer, Stop>,
        counters: Counters,
    ) -> Self {
        let (stop, answer) = (outcome.as_ref().err().copied(), outcome.unwrap_or_default());
        let best =
            answer.best.as_ref().map(|best| Leash::release(|| Referee::new(game).spell(&starts[0], best)));
        Self { question, answer, best, stop, known: Known::default(), counters }
    }

    pub fn to_json(&self, game: &Game, compile_seconds: f64) -> Value {
        let mut object = json!({ "player": game.player_name(self.question.player), "result": self.answer.verdict.word(), "best": self.best });
        if self.question.distance {
            object["plies"] = self.answer.plies.into();
        }
        if self.answer.is_endless {
            object["endless"] = true.into();
        }
        output::add_reason(&mut object, self.stop);
        self.known.add_to(&mut object);
        object["stats"] = output::stats(self.counters, compile_seconds);
        object
    }

    pub fn sentence(&self, game: &Game) -> String {
        match self.stop {
            Some(stop) => unknown::sentence(stop) + &self.known.sentence(game, self.question),
            None => self.answer.sentence(game, self.question),
        }
    }

    pub fn reply(&self, case: &Case) -> positions::Reply {
        let (game, best) = (
            &case.posed.game,
            self.best.as_ref().map(|best| format!(" Best move: {best}.")).unwrap_or_default(),
        );
        positions::Reply {
            json: self.to_json(game, case.compile_seconds),
            text: self.sentence(game) + &best,
            stop: self.stop,
        }
    }
}
