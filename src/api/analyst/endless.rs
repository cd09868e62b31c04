//! Answers where endless play is a win for the favoured player, from solvers to which it is a draw.
//!
//! | The favoured player | If |
//! |---|---|
//! | loses | the other wins the game as the solvers see it |
//! | wins | the other does not even win the game without draws |
//! | wins at a distance | that player wins the game as the solvers see it |

use std::sync::Arc;

use super::Analyst;
use super::solver::Solver;
use crate::base::control::{Control, Standing, Verdict};
use crate::base::resources::Stop;
use crate::rules::model::game::{Game, Player, Position};
use crate::rules::query::{Answer, Goal, Query};

/// Whether the favoured player wins, as a question of the game without draws for the same player.
fn about_favoured_win(favoured: Player, question: Query) -> Query {
    let goal = if question.player == favoured {
        Goal::Draw
    } else {
        Goal::Win
    };
    Query {
        goal,
        distance: false,
        ..question
    }
}

/// Whether a yes-or-no goal turns on a win for the favoured player, and not on one for the other.
pub(super) fn turns_on_favoured_win(favoured: Player, player: Player, goal: Goal) -> bool {
    goal == if player == favoured {
        Goal::Win
    } else {
        Goal::Draw
    }
}

/// The game and the question to unroll, for the yes-or-no problem that stands behind `verdict`. While
/// that is unknown, a question of value starts by asking for a win.
pub fn for_unrolling(game: &Arc<Game>, question: Query, verdict: Verdict) -> (Arc<Game>, Query) {
    let Some(favoured) = game.favoured(question.horizon) else {
        return (game.clone(), question);
    };
    let goal = match (question.goal, verdict) {
        (Goal::Value, Verdict::Draw | Verdict::Loss) => Goal::Draw,
        (Goal::Value, _) => Goal::Win,
        (goal, _) => goal,
    };
    if turns_on_favoured_win(favoured, question.player, goal) {
        (
            game.without_draws().unwrap_or_else(|| game.clone()),
            about_favoured_win(favoured, question),
        )
    } else {
        (game.clone(), Query { goal, ..question })
    }
}

/// How the results that a solver finds bear on the true ones, for the player asked about.
#[derive(Clone, Copy)]
struct Bearing {
    is_favoured: bool,
    /// Whether the solver's draws may be real endings, and whether its wins and losses may be drawn ones.
    keeps_draws: bool,
    awards_draws: bool,
}

impl Bearing {
    fn translate(self, standing: Standing) -> Standing {
        let Standing { least, most } = if self.is_favoured {
            standing
        } else {
            standing.opposite()
        };
        let least = match least {
            0 if !self.keeps_draws => 1,
            least => least,
        };
        let most = match most {
            -1 => -i8::from(!self.awards_draws),
            _ => 1,
        };
        if self.is_favoured {
            Standing { least, most }
        } else {
            Standing { least, most }.opposite()
        }
    }
}

impl Analyst {
    pub(super) fn solver_without_draws(&mut self) -> &mut Solver {
        self.without_draws.as_mut().unwrap_or(&mut self.solver)
    }

    pub(super) fn solve_favouring(
        &mut self,
        favoured: Player,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<Answer, Stop> {
        let is_favoured = question.player == favoured;
        let has_draws = self.without_draws.is_some();
        let other_moves = starts.len() == 1 && starts[0].turn() != favoured;
        control.forget_standings();
        let mut ask = |question: Query, is_without_draws: bool| {
            let bearing = Bearing {
                is_favoured,
                keeps_draws: has_draws && !is_without_draws,
                awards_draws: has_draws && is_without_draws,
            };
            let solver = if is_without_draws {
                self.solver_without_draws()
            } else {
                &mut self.solver
            };
            let translate = move |standing| bearing.translate(standing);
            control.standing_in(translate, !is_without_draws, || {
                solver.solve(starts, question, control)
            })
        };
        // The other player must get to an ending, and only the quickest move is sure to come nearer one.
        let decisive = Query {
            distance: other_moves && question.wants_best,
            ..about_favoured_win(favoured, question)
        };
        let favoured_wins = |answer: &Answer| answer.verdict == Verdict::Holds(is_favoured);
        let won = match question.goal {
            Goal::Value if is_favoured => Verdict::Win,
            Goal::Value => Verdict::Loss,
            _ => Verdict::Holds(is_favoured),
        };

        let mut found = None;
        if turns_on_favoured_win(favoured, question.player, question.goal) {
            let answer = ask(decisive, true)?;
            if !favoured_wins(&answer) || !question.distance {
                return Ok(Answer {
                    plies: None,
                    ..answer
                });
            }
            found = Some(answer);
        }
        let plain = ask(question, false)?;
        let found = match found {
            Some(found) if plain.verdict != won => found,
            None if plain.verdict == Verdict::Draw && has_draws => ask(decisive, true)?,
            None if plain.verdict == Verdict::Draw => {
                return Ok(Answer {
                    verdict: won,
                    is_endless: true,
                    ..plain
                });
            }
            _ => return Ok(plain),
        };
        let is_endless = favoured_wins(&found);
        // The side that gets its way in the game without draws moves as it would there.
        let best = if is_endless == other_moves {
            plain.best
        } else {
            found.best
        };
        Ok(Answer {
            verdict: if is_endless { won } else { Verdict::Draw },
            best,
            plies: None,
            is_endless,
        })
    }
}
