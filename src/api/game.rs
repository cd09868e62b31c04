//! Compiling rules, and single questions about them.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::{Position, Settings, Solution, Solver};
use crate::api::{Question, Start};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::files;
use crate::base::source::Source;
use crate::rules::bundled;
use crate::rules::model::game::{Player, Setup};
use crate::rules::model::{self, Model};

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
    pub(super) model: Arc<model::Game>,
    pub(super) time_limit: Option<Duration>,
}

pub(super) fn bundled_source(name: &str) -> Result<Source> {
    bundled::rules(name).ok_or_else(|| {
        let error = Error::new(format!("no bundled game is named `{name}`"));
        error
            .with_help(bundled::suggestion(name))
            .of_kind(ErrorKind::Rules)
    })
}

pub(super) fn compile(source: &Source, parameters: &[(&str, &str)]) -> Result<Model> {
    crate::rules::compile_with_text(source, parameters)
        .map_err(|error| error.of_kind(ErrorKind::Rules))
}

impl Game {
    /// Compiles the text of a rule file, or of a description in GDL. Each parameter is a name and a literal, such as
    /// `("n", "20")`.
    pub fn compile(rules: &str, parameters: &[(&str, &str)]) -> Result<Self> {
        Self::from_source(&Source::new("rules", rules), parameters)
    }

    /// Compiles one of the games that come with Skolem.
    pub fn bundled(name: &str, parameters: &[(&str, &str)]) -> Result<Self> {
        Self::from_source(&bundled_source(name)?, parameters)
    }

    /// Compiles a rule file, or a description in GDL.
    pub fn open(path: impl AsRef<Path>, parameters: &[(&str, &str)]) -> Result<Self> {
        Self::from_source(&files::read_text(path.as_ref())?, parameters)
    }

    fn from_source(source: &Source, parameters: &[(&str, &str)]) -> Result<Self> {
        Ok(Self::of(&compile(source, parameters)?.into_game()?))
    }

    pub(super) fn of(model: &Arc<model::Game>) -> Self {
        Self {
            model: model.clone(),
            time_limit: None,
        }
    }

    /// Makes each solve give [`Outcome::Unknown`](super::Outcome::Unknown) rather than take longer than this.
    #[must_use]
    pub fn with_time_limit(self, limit: Duration) -> Self {
        Self {
            time_limit: Some(limit),
            ..self
        }
    }

    /// The title that the rules give.
    pub fn title(&self) -> &str {
        &self.model.header.title
    }

    /// The names of the first player and the second.
    pub fn players(&self) -> [&str; 2] {
        Player::BOTH.map(|player| self.model.player_name(player))
    }

    /// Every position that play may start from.
    pub fn starts(&self) -> Result<Vec<Position>> {
        let starts = self.positions(&[], "")?.into_iter();
        Ok(starts
            .map(|start| Position::new(&self.model, start))
            .collect())
    }

    /// Where play starts after `moves`. With no moves, that is every position that play may start from.
    pub fn start(&self, moves: &str) -> Result<Start> {
        let setup = Setup::new(&self.model, &[], moves)
            .map_err(|error| error.of_kind(ErrorKind::Position))?;
        Ok(Start::new(&self.model, setup))
    }

    /// The position after `moves`, in a game with one start. With no moves it is that start.
    pub fn position(&self, moves: &str) -> Result<Position> {
        self.position_with(&[], moves)
    }

    /// As [`Game::position`], with some variables set first, each as in `"cell[4,1]=Red"`.
    pub fn position_with(&self, assignments: &[&str], moves: &str) -> Result<Position> {
        let only = self
            .model
            .only_start(self.positions(assignments, moves)?, "naming a position");
        Ok(Position::new(
            &self.model,
            only.map_err(|error| error.of_kind(ErrorKind::Position))?,
        ))
    }

    /// The position that a line of text gives, as [`Position::text`] writes it. A field that is left out
    /// keeps its start value.
    ///
    /// ```
    /// let game = skolem::Game::bundled("tic-tac-toe", &[])?;
    /// let position = game.read_position("3/1X1/3 O")?;
    /// assert_eq!(position, game.position("b2")?);
    /// assert_eq!(position.text(), "cell=.../.X./... turn=O");
    /// # Ok::<(), skolem::Error>(())
    /// ```
    pub fn read_position(&self, text: &str) -> Result<Position> {
        let sets = self
            .model
            .read_position(text)
            .map_err(|error| error.of_kind(ErrorKind::Position))?;
        self.position_with(&Vec::from_iter(sets.iter().map(String::as_str)), "")
    }

    /// The legal moves after `moves`, in full form. There are none once the game is over.
    pub fn legal_moves(&self, moves: &str) -> Result<Vec<String>> {
        Ok(self.position(moves)?.legal_moves())
    }

    /// A solver with the usual settings, and this game's time limit.
    pub fn solver(&self) -> Solver {
        Solver::new(self, Settings::default())
    }

    /// Proves the result of the position after `moves`. For many questions, a [`Solver`] is faster.
    pub fn solve(&self, moves: &str) -> Result<Solution> {
        self.solver().solution(Question::new(self.start(moves)?))
    }

    /// As [`Game::solve`], and also finds the exact distance, which can take much longer.
    pub fn solve_with_distance(&self, moves: &str) -> Result<Solution> {
        self.solver()
            .solution(Question::new(self.start(moves)?).with_distance())
    }

    fn positions(&self, assignments: &[&str], moves: &str) -> Result<Vec<model::game::Position>> {
        let sets: Vec<String> = assignments.iter().map(|&text| text.to_owned()).collect();
        let positions =
            Setup::new(&self.model, &sets, moves).and_then(|setup| setup.positions(&self.model));
        positions.map_err(|error| error.of_kind(ErrorKind::Position))
    }
}
