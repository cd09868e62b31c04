//! Turns the options that many commands share into a model, positions, a question and limits.

use std::sync::Arc;
use std::time::Instant;

use super::arguments::{Asking, Inquiry, Rules, Solving, Start};
use super::{interrupt, output};
use crate::error::{Error, Result};
use crate::lang::Source;
use crate::model::Model;
use crate::model::game::{Game, Position, Referee, Setup};
use crate::play::{History, describe_ending};
use crate::run::{Control, GameSolver, Limits, Question, Stop, default_memory};
use crate::text::counted;
use crate::{files, mgcsp};

impl Rules {
    /// The model, and the seconds that it took to compile.
    pub fn load(&self) -> Result<(Model, f64)> {
        self.compile(&files::open_rules(&self.file)?)
    }

    pub fn compile(&self, source: &Source) -> Result<(Model, f64)> {
        let settings: Vec<_> =
            self.parameters.iter().map(|setting| files::read_setting(setting)).collect::<Result<_>>()?;
        let started = Instant::now();
        Ok((Model::compile(source, &settings)?, started.elapsed().as_secs_f64()))
    }
}

impl Start {
    pub fn setup(&self, game: &Game) -> Setup {
        Setup::new(game, &self.sets, self.moves.as_deref().unwrap_or_default())
    }

    pub fn is_given(&self) -> bool {
        self.moves.is_some() || !self.sets.is_empty()
    }
}

impl Asking {
    pub fn question(&self, game: &Game, start: &Position) -> Result<Question> {
        let player = self.player.as_ref().map_or(Ok(start.turn()), |name| game.player_named(name))?;
        Ok(Question {
            goal: self.goal.unwrap_or_default(),
            distance: self.distance,
            horizon: self.horizon,
            ..Question::value(player)
        })
    }
}

impl Solving {
    pub fn memory(&self) -> usize {
        self.memory.unwrap_or_else(default_memory)
    }

    pub fn mgcsp(&self) -> mgcsp::Options {
        let defaults = mgcsp::Options::default();
        mgcsp::Options {
            successors: self.successors.unwrap_or_default(),
            memory: self.memory.unwrap_or(defaults.memory),
            threads: self.threads.map_or(defaults.threads, usize::from),
without: self.without.clone(),
        }
    }

    /// Starts the clock of a search that Ctrl-C can stop.
    pub fn control(&self) -> Arc<Control> {
        interrupt::cooperate();
        Control::new(Limits { time: self.time_limit, nodes: self.node_limit }, interrupt::flag())
    }
}

/// A game, and a solver that is ready for questions about it.
pub struct Study {
    pub game: Arc<Game>,
    pub setup: Setup,
    pub starts: Vec<Position>,
    pub solver: Box<dyn GameSolver>,
    pub compile_seconds: f64,
}

impl Study {
    pub fn new(game: Arc<Game>, seconds_so_far: f64, inquiry: &Inquiry) -> Result<Self> {
        let setup = inquiry.start.setup(&game);
        let starts = setup.positions(&game)?;
        inquiry.asking.question(&game, &starts[0])?;
        let started = Instant::now();
        let solver = mgcsp::Solver::new(&game, &inquiry.solving.mgcsp())
            .map_err(|stop: Stop| Error::new(stop.describe()))?;
        Ok(Self {
            game,
            setup,
            starts,
            solver: Box::new(solver),
            compile_seconds: seconds_so_far + started.elapsed().as_secs_f64(),
        })
    }

    /// Prints the title, the board, and whose move it is.
    pub fn introduce(&self) -> Result<()> {
        let game = &self.game;
        say!("{}", output::heading(&game.header));
        let mut referee = Referee::new(game);
        if self.starts.len() > 1 {
            say!(
                "\nThere are {}, and the result is the worst of them.",
                counted(self.starts.len(), "starting position")
            );
            return Ok(());
        }
        let history = History::replay(&mut referee, &self.setup)?;
        output::board(&mut referee, history.positions());
        match referee.ending(history.position()) {
            Some(ending) => say!("The game is over. {}", describe_ending(game, history.position(), ending)),
            None => say!("{} to move.", game.player_name(history.position().turn())),
        }
        Ok(())
    }
}
