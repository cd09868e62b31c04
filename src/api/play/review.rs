//! The result after each move of a game, and the moves that made it worse for their player.

use std::ops::Range;

use super::History;
use crate::api::Move;
use crate::api::analyst::Analyst;
use crate::base::control::{Control, Verdict};
use crate::base::error::Result;
use crate::base::resources::Stop;
use crate::rules::model::game::{Game, Player, Referee};
use crate::rules::query::Query;

#[derive(Clone, Debug)]
pub struct Mistake {
    /// How many moves came before it.
    pub ply: usize,
    /// The mover's result before it, and after it.
    pub before: Verdict,
    pub after: Verdict,
    /// A move that keeps the result.
    pub better: Move,
}

#[derive(Clone, Debug)]
pub struct Review {
    pub history: History,
    /// By position, for the first player.
    pub results: Vec<Verdict>,
    /// In the order of play.
    pub mistakes: Vec<Mistake>,
}

/// Which row of the graph a result is in, from the top.
fn row_of(result: Verdict) -> Option<usize> {
    [Verdict::Win, Verdict::Draw, Verdict::Loss]
        .iter()
        .position(|&own| own == result)
}

impl Review {
    pub fn new(history: History) -> Self {
        Self {
            results: vec![Verdict::Unknown; history.positions().len()],
            mistakes: Vec::new(),
            history,
        }
    }

    /// Works back from the end, as later positions are easier and their marks help. `report` hears of each step.
    pub fn fill(
        &mut self,
        analyst: &mut Analyst,
        control: &Control,
        mut report: impl FnMut(&Self),
    ) -> Result<(), Stop> {
        let game = analyst.game.clone();
        let mut referee = Referee::new(&game);
        for (ply, position) in self.history.positions().to_vec().iter().enumerate().rev() {
            if self.results[ply] != Verdict::Unknown {
                continue;
            }
            let mover = position.turn();
            let start = std::slice::from_ref(position);
            let for_mover = |result: Verdict| {
                if mover == Player::First {
                    result
                } else {
                    result.opposite()
                }
            };
            let after = self.results.get(ply + 1).map(|&result| for_mover(result));
            // A move that wins shows that there was a win.
            let before = match after {
                Some(Verdict::Win) => Verdict::Win,
                _ => {
                    analyst
                        .solve(
                            start,
                            Query {
                                wants_best: false,
                                ..Query::value(mover)
                            },
                            control,
                        )?
                        .verdict
                }
            };
            if let Some(after) = after.filter(|&after| row_of(after) > row_of(before))
                && let Some(best) = analyst.solve(start, Query::value(mover), control)?.best
            {
                let better = Move::new(&mut referee, position, &best);
                self.mistakes.insert(
                    0,
                    Mistake {
                        ply,
                        before,
                        after,
                        better,
                    },
                );
            }
            self.results[ply] = for_mover(before);
            report(self);
        }
        Ok(())
    }

    /// Such as `5. c3 by Red turns a win into a loss. Better: d4.`
    pub fn describe(&self, game: &Game, mistake: &Mistake) -> String {
        let Mistake {
            ply,
            before,
            after,
            better,
        } = mistake;
        let played = &self.history.moves()[*ply];
        let mover = game.player_name(self.history.positions()[*ply].turn());
        format!(
            "{}. {played} by {mover} turns a {} into a {}. Better: {better}.",
            ply + 1,
            before.word(),
            after.word()
        )
    }

    /// What has been found as a whole.
    pub fn summary(&self) -> String {
        let mistakes = crate::base::text::counted(self.mistakes.len(), "mistake");
        match self
            .results
            .iter()
            .rposition(|&result| result == Verdict::Unknown)
        {
            None if self.mistakes.is_empty() => "No move changed the result.".to_owned(),
            None => format!("{mistakes} changed the result."),
            Some(last) if last + 1 >= self.history.moves().len() => {
                "No move has been judged.".to_owned()
            }
            Some(last) => {
                format!(
                    "{mistakes} from move {} on. The moves before that are not judged.",
                    last + 2
                )
            }
        }
    }

    /// The label of each row of the graph.
    pub fn labels(game: &Game) -> [String; 3] {
        let wins = |player| format!("{} wins", game.player_name(player));
        [wins(Player::First), "draw".to_owned(), wins(Player::Second)]
    }

    /// The three rows of the graph for these positions, each `step` characters wide, and then a row of move numbers.
    pub fn graph(&self, plies: Range<usize>, step: usize) -> [String; 4] {
        let mut lines: [String; 4] = Default::default();
        for ply in plies.clone() {
            let own = row_of(self.results[ply]);
            let next = self.results.get(ply + 1).and_then(|&next| row_of(next));
            for (row, line) in lines[..3].iter_mut().enumerate() {
                let (point, link) = match (own, next) {
                    (None, _) => ('░', ['░', '░']),
                    (Some(own), None) => (if row == own { '●' } else { ' ' }, [' ', ' ']),
                    (Some(own), Some(next)) if row == own => (
                        '●',
                        [
                            '─',
                            if own < next {
                                '╮'
                            } else if own > next {
                                '╯'
                            } else {
                                '─'
                            },
                        ],
                    ),
                    (Some(own), Some(next)) if row == next => {
                        (' ', [' ', if own < next { '╰' } else { '╭' }])
                    }
                    (Some(own), Some(next)) => (
                        ' ',
                        [
                            ' ',
                            if own.min(next) < row && row < own.max(next) {
                                '│'
                            } else {
                                ' '
                            },
                        ],
                    ),
                };
                line.push(point);
                line.extend(std::iter::repeat_n(link[0], step - 2).chain([link[1]]));
            }
            let column = (ply - plies.start) * step;
            if step > 3 || ply % 5 == 0 {
                lines[3] = format!("{:column$}{ply}", lines[3]);
            }
        }
        lines
    }
}
