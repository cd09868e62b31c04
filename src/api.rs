//! The public face of the library. It is kept small, because every release must keep it working.

use std::sync::Arc;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::lang::Source;
use crate::model::game::{Position, Referee, Setup};
use crate::model::{self, Model};
use crate::run::{Control, GameSolver, Limits, Question, Verdict};
use crate::{files, mgcsp};

/// A compiled game. Positions are named by the moves that lead to them, as in `"drop(4) drop(3)"`.
///
/// ```
/// let rules = r#"
///     game "Last match"
///     players A, B
///     state left: 0..10 = 4
///     move take(k in 1..3) { left' = left - k }
/// "#;
/// let game = skolem::Game::compile(rules, &[])?;
/// assert_eq!(game.legal_moves("take(2)")?, ["take(1)", "take(2)"]);
/// assert_eq!(game.solve("")?.outcome, skolem::Outcome::Loss);
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Game {
    model: Arc<model::Game>,
    time_limit: Option<Duration>,
}

/// A result for the player to move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    /// The player can force a win.
    Win,
    /// Neither player can force a win.
    Draw,
    /// The opponent can force a win. With several starts, from at least one of them.
    Loss,
    /// A limit was reached before a proof.
    Unknown,
}

/// What solving a position proved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The result for the player to move.
    pub outcome: Outcome,
    /// A move that keeps the result, where there is one start and the game is not over.
    pub best: Option<String>,
    /// The plies to the end of a won or lost game, from [`Game::solve_with_distance`].
    pub plies: Option<u32>,
}

impl Game {
    /// Compiles the text of a rule file. Each parameter is a name and a literal, such as `("n", "20")`.
    pub fn compile(rules: &str, parameters: &[(&str, &str)]) -> std::result::Result<Self, Error> {
        Self::from_source(&Source::new("rules", rules), parameters)
    }

    /// Compiles one of the games that come with Skolem.
    pub fn bundled(name: &str, parameters: &[(&str, &str)]) -> std::result::Result<Self, Error> {
        let source = files::bundled::rules(name)
            .ok_or_else(|| Error::new(format!("no bundled game is named `{name}`")))?;
        Self::from_source(&source, parameters)
    }

    fn from_source(source: &Source, parameters: &[(&str, &str)]) -> Result<Self> {
        Ok(Self { model: Model::compile_with_text(source, parameters)?.into_game()?, time_limit: None })
    }

    /// Makes each solve give [`Outcome::Unknown`] rather than take longer than this.
    #[must_use]
    pub fn with_time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// The title that the rules give.
    pub fn title(&self) -> &str {
        &self.model.header.title
    }

    /// The legal moves after `moves`, in full form. There are none once the game is over.
    pub fn legal_moves(&self, moves: &str) -> std::result::Result<Vec<String>, Error> {
        let position = self.model.only_start(self.positions(moves)?, "listing moves")?;
        let mut referee = Referee::new(&self.model);
        let legal = if referee.ending(&position).is_some() { Vec::new() } else { referee.moves(&position) };
        Ok(legal.iter().map(|played| referee.spell(&position, played)).collect())
    }

    /// Proves the result of the position after `moves`.
    pub fn solve(&self, moves: &str) -> std::result::Result<Solution, Error> {
        self.ask(moves, false)
    }

    /// As [`Game::solve`], and also finds the exact distance, which can take much longer.
    pub fn solve_with_distance(&self, moves: &str) -> std::result::Result<Solution, Error> {
        self.ask(moves, true)
    }

    fn positions(&self, moves: &str) -> Result<Vec<Position>> {
        Setup::new(&self.model, &[], moves).positions(&self.model)
    }

    fn ask(&self, moves: &str, distance: bool) -> Result<Solution> {
        let starts = self.positions(moves)?;
        let control = Control::new(Limits { time: self.time_limit, nodes: None }, Arc::default());
        let question = Question { distance, ..Question::value(starts[0].turn()) };
        let solver = control.compiling(|| mgcsp::Solver::new(&self.model, &mgcsp::Options::default()));
        let answer =
            solver.and_then(|mut solver| solver.solve(&starts, question, &control)).unwrap_or_default();
        Ok(Solution {
            outcome: match answer.verdict {
                Verdict::Win => Outcome::Win,
                Verdict::Draw => Outcome::Draw,
                Verdict::Loss => Outcome::Loss,
                Verdict::Holds(_) | Verdict::Unknown => Outcome::Unknown,
            },
            best: answer.best.map(|best| Referee::new(&self.model).spell(&starts[0], &best)),
            plies: answer.plies,
        })
    }
}
