//! The answers that take several solves, whichever solver makes them.

use std::fmt;

use super::Analyst;
use crate::api::Move;
use crate::base::control::{Control, Verdict};
use crate::base::error::Result;
use crate::base::resources::Stop;
use crate::base::text::join;
use crate::rules::model::game::{Position, Referee};
use crate::rules::query::{Answer, Goal, Query};

impl Analyst {
    /// Which of several starts makes the answer as bad as it is. There is none to name where all are alike.
    pub fn worst_start(
        &mut self,
        starts: &[Position],
        question: Query,
        answer: &Answer,
        control: &Control,
    ) -> Result<Option<usize>, Stop> {
        // The worst start is one where the player cannot do a little better than the answer.
        let (goal, horizon) = match (answer.verdict, question.goal, answer.plies) {
            _ if starts.len() == 1 => return Ok(None),
            (Verdict::Win, _, Some(plies @ 1..))
            | (Verdict::Holds(true), Goal::Win, Some(plies @ 1..)) => (Goal::Win, Some(plies - 1)),
            (Verdict::Loss, _, plies) | (Verdict::Holds(false), Goal::Draw, plies) => {
                (Goal::Draw, plies.or(question.horizon))
            }
            (Verdict::Draw | Verdict::Holds(false), ..) => (Goal::Win, question.horizon),
            _ => return Ok(None),
        };
        let better = Query {
            goal,
            horizon,
            distance: false,
            wants_best: false,
            ..question
        };
        let mut suspects = 0..starts.len();
        while suspects.len() > 1 {
            let middle = suspects.start + suspects.len() / 2;
            let holds = self
                .solve(&starts[suspects.start..middle], better, control)?
                .verdict
                == Verdict::Holds(true);
            suspects = if holds {
                middle..suspects.end
            } else {
                suspects.start..middle
            };
        }
        Ok(Some(suspects.start))
    }

    /// Best moves for both sides, as far as `most` of them or the control's limits.
    pub fn best_line(
        &mut self,
        start: &Position,
        mut question: Query,
        most: usize,
        control: &Control,
    ) -> Line {
        let game = self.game.clone();
        let mut referee = Referee::new(&game);
        let mut position = start.clone();
        let mut moves = Vec::new();
        let mut seen = std::collections::HashSet::new();
        let is_whole = control.catch_stop(|| {
            while moves.len() < most
                && seen.insert(position.clone())
                && let Some(best) = self
                    .solve(std::slice::from_ref(&position), question, control)?
                    .best
            {
                moves.push(Move::new(&mut referee, &position, &best));
                position = referee.apply(&position, &best);
                question.horizon = question.horizon.map(|horizon| horizon - 1);
            }
            Ok::<_, Stop>(referee.ending(&position).is_some() || question.horizon == Some(0))
        });
        Line {
            moves,
            is_whole: is_whole == Ok(true),
            stop: is_whole.err(),
        }
    }
}

/// Best moves for both sides. It displays as their names.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Line {
    /// In the order of play.
    pub moves: Vec<Move>,
    /// Whether it runs to the end of the game.
    pub is_whole: bool,
    pub(crate) stop: Option<Stop>,
}

impl fmt::Display for Line {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{}{}",
            join(&self.moves, " "),
            if self.is_whole { "" } else { " ..." }
        )
    }
}
