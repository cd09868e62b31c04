//! Turns the options that many commands share into a model, positions, a question and limits.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::arguments::{Asking, Building, Command, Inquiry, Rules, SolverName, Solving, Start, Target};
use super::{output, progress};
use crate::api::analyst::{Analyst, Method, Subject};
use crate::api::documents::{self, Document};
use crate::api::play::{History, describe_ending};
use crate::base::control::{Control, Limits};
use crate::base::error::{Error, Result};
use crate::base::resources::{Allowance, StopToken};
use crate::base::source::Source;
use crate::base::text::counted;
use crate::mgcsp::{self, Technique};
use crate::qcsp::{self, Foresight};
use crate::rules::lang::Literal;
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Position, Records, Referee, Setup, Threshold};
use crate::rules::query::Question;
use crate::tablebase;

/// Where a time limit is for each of many questions, compiling gets as much, and at least this.
pub const LEAST_TIME_TO_COMPILE: Duration = Duration::from_millis(300);

/// Where a table is in use, no more starts than this are listed.
pub const FEW_STARTS: usize = 1000;

impl Command {
    /// The time for the command, or for what comes before its questions if it has many; and its memory.
    pub fn limits(&self) -> (Option<Duration>, Option<usize>) {
        let (budget, asks_many) = match self {
            Self::Games | Self::New { .. } | Self::Completions { .. } | Self::Man => return (None, None),
            // A person is at the keyboard, and the time is for each move.
            Self::Play(arguments) => return (None, arguments.solving.budget.memory),
            Self::Analyze(arguments) if arguments.tui => {
                return (None, arguments.inquiry.solving.budget.memory);
            }
            Self::Analyze(arguments) => {
                (arguments.inquiry.solving.budget, arguments.list.positions.is_some())
            }
            // On a cluster a list's positions are worked on together, so they share the time.
            Self::Solve(arguments) => (
                arguments.inquiry.solving.budget,
                arguments.list.positions.is_some() && arguments.clustering.cluster.is_none(),
            ),
            Self::Job(arguments) => return (None, arguments.memory),
            Self::Simulate(arguments) => (arguments.budget, false),
            Self::Compare(arguments) => (arguments.inquiry.solving.budget, true),
            Self::Export(arguments) => (arguments.inquiry.solving.budget, false),
            Self::Verify(arguments) => (arguments.solving.budget, false),
            Self::Count(arguments) => (arguments.solving.budget, false),
            Self::Table(arguments) => (arguments.building.budget, false),
            Self::Report(arguments) => (arguments.building.budget, !arguments.sweep.is_empty()),
            Self::Check(arguments) => (arguments.budget, false),
            Self::Import(arguments) => (arguments.budget, false),
            Self::Show(arguments) => (arguments.budget, false),
        };
        let least = if asks_many { LEAST_TIME_TO_COMPILE } else { Duration::ZERO };
        (budget.time_limit.map(|time| time.max(least)), budget.memory)
    }
}

impl Rules {
    pub fn load(&self) -> Result<(Model, f64)> {
        compile(&self.source()?, &self.settings()?)
    }

    pub fn source(&self) -> Result<Source> {
        let read = || documents::open_rules(&self.file);
        self.of_table
            .as_ref()
            .map_or_else(read, |subject| Ok(Source::new(&subject.name, subject.rules.clone())))
    }

    pub fn open(&self) -> Result<Document> {
        match self.of_table {
            Some(_) => self.source().map(Document::Rules),
            None if self.file == Path::new("-") => documents::open(&self.file),
            None => progress::wait("reading", || documents::open(&self.file)),
        }
    }

    pub fn settings(&self) -> Result<Vec<(String, Literal)>> {
        if let Some(subject) = &self.of_table {
            return subject
                .parameters
                .iter()
                .map(|(name, value)| crate::rules::model::setting(name, value))
                .collect();
        }
        output::noting(|notes| {
            self.parameters.iter().map(|setting| documents::read_setting(setting, notes)).collect()
        })
    }
}

/// The model, and the seconds that it took to compile.
pub fn compile(source: &Source, settings: &[(String, Literal)]) -> Result<(Model, f64)> {
    let started = Instant::now();
    let model = progress::wait("compiling", || crate::rules::compile(source, settings))?;
    model.header().remarks.iter().for_each(|remark| output::complain(remark));
    Ok((model, started.elapsed().as_secs_f64()))
}

impl Start {
    pub fn setup(&self, game: &Game) -> Result<Setup> {
        let mut sets = self.position.as_ref().map_or(Ok(Vec::new()), |text| game.read_position(text))?;
        sets.extend(self.sets.iter().cloned());
        let setup = Setup::new(game, &sets, self.moves.as_deref().unwrap_or_default())?;
        if self.position.is_some() {
            warn_of_kept_turn(game, &setup);
        }
        Ok(setup)
    }
}

/// A position that leaves out the turn keeps that of the start, which may not be what its pieces show.
fn warn_of_kept_turn(game: &Game, setup: &Setup) {
    let sets = Vec::from_iter(setup.sets.iter().flat_map(|text| game.read_assignment(text)));
    let starts =
        if sets.iter().any(|&(variable, _)| variable == 0) { Ok(Vec::new()) } else { game.starts(&sets) };
    if let Ok([start]) = starts.as_deref()
        && let Err(doubt) = Records::new(game).check_kept_turn(&sets, start)
    {
        output::complain(&doubt.as_warning());
    }
}

impl Asking {
    pub fn question(&self, game: &Game, start: &Position) -> Result<Question> {
        if game.threshold.is_some() {
            return Ok(Question { distance: self.distance, ..Question::THRESHOLD });
        }
        let player = self.player.as_ref().map_or(Ok(start.turn()), |name| game.player_named(name))?;
        Ok(Question {
            goal: self.goal.unwrap_or_default(),
            distance: self.distance,
            horizon: self.horizon,
            ..Question::value(player)
        })
    }
}

/// Fails with the first option that is given.
fn refuse(options: &[(&str, bool)], complaint: impl Fn(&str) -> String) -> Result<()> {
    options
        .iter()
        .find(|(_, is_given)| *is_given)
        .map_or(Ok(()), |(option, _)| Err(Error::usage(complaint(option))))
}

impl Inquiry {
    pub fn refuse_game_options(&self) -> Result<()> {
        let Asking { player, goal, distance, horizon, threshold } = &self.asking;
        let options = [
            ("--position", self.start.position.is_some()),
            ("--moves", self.start.moves.is_some()),
            ("--for", player.is_some()),
            ("--goal", goal.is_some()),
            ("--distance", *distance),
            ("--horizon", horizon.is_some()),
            ("--threshold", threshold.is_some()),
        ];
        refuse(&options, |option| format!("{option} is for games, and this is a problem"))
    }
}

impl Solving {
    pub fn memory(&self) -> usize {
        Allowance::of_this_process().limit(self.budget.memory)
    }

    pub fn mgcsp(&self) -> mgcsp::Options {
        let (defaults, cluster) = (mgcsp::Options::default(), self.delegate.get().cloned());
        mgcsp::Options {
            successors: self.successors.unwrap_or_default(),
            memory: self.memory(),
            // A coordinator often shares its machine with many people.
            threads: if cluster.is_some() { 1 } else { self.threads.map_or(defaults.threads, usize::from) },
            delegate: cluster.map(|cluster| cluster as _),
            without: self.without.clone(),
            tables: self.tables.get().cloned().unwrap_or_default(),
            ..defaults
        }
    }

    pub fn qcsp(&self) -> qcsp::Options {
        qcsp::Options {
            cuts: !self.no_cuts,
            foresight: match () {
                () if self.without.contains(&Technique::Threats) => Foresight::None,
                () if self.without.contains(&Technique::Pairing) => Foresight::Blocks,
                () => Foresight::Pairing,
            },
            pure_values: self.pure_values,
            backjumping: self.backjumping,
            bounding: !self.no_bounding,
            guide: self.guide,
            inference: self.inference.unwrap_or_default(),
            variable_order: self.var_order.unwrap_or_default(),
            given: Vec::new(),
            seed: self.seed.unwrap_or(0),
            memory: self.memory(),
            has_limit: self.budget.time_limit.is_some() || self.node_limit.is_some(),
        }
    }

    pub fn refuse_mgcsp_options(&self, because: &str, is_game: bool) -> Result<()> {
        let options = [
            ("--solver mgcsp", self.solver == Some(SolverName::Mgcsp)),
            ("--successors", self.successors.is_some()),
            ("--without", !self.without.is_empty() && !is_game),
        ];
        refuse(&options, |option| format!("{option} is for MGCSP, which solves games, but {because}"))?;
        match self
            .without
            .iter()
            .find(|technique| ![Technique::Threats, Technique::Pairing].contains(technique))
        {
            Some(technique) => Err(Error::usage(format!(
                "--without {} is for MGCSP, but {because}",
                output::value_name(technique)
            ))
            .with_help(
                "QCSP has `threats`, which is all its cuts from winning sets, and `pairing`".to_owned(),
            )),
            None => Ok(()),
        }
    }

    /// Fails on an option of the solvers that a command has no use for. Any command takes threads and a seed.
    pub fn refuse_all_but(&self, used: &[&str], command: &str) -> Result<()> {
        let options = [
            ("--solver mgcsp", self.solver == Some(SolverName::Mgcsp)),
            ("--solver qcsp", self.solver == Some(SolverName::Qcsp)),
            ("--successors", self.successors.is_some()),
            ("--without", !self.without.is_empty()),
            ("--no-cuts", self.no_cuts),
            ("--pure-values", self.pure_values),
            ("--backjumping", self.backjumping),
            ("--guide", self.guide.is_some()),
            ("--no-bounding", self.no_bounding),
            ("--inference", self.inference.is_some()),
            ("--var-order", self.var_order.is_some()),
            ("--node-limit", self.node_limit.is_some()),
        ];
        let unused = Vec::from_iter(options.into_iter().filter(|(option, _)| !used.contains(option)));
        refuse(&unused, |option| format!("{option} does not apply to {command}"))
    }

    pub fn refuse_problem_options(&self) -> Result<()> {
        let options = [
            ("--inference", self.inference.is_some()),
            ("--var-order", self.var_order.is_some()),
            ("--no-bounding", self.no_bounding),
        ];
        refuse(&options, |option| format!("{option} is for problems, and this is a game"))
    }

    /// The solver for a game.
    pub fn method(&self) -> Result<Method> {
        self.refuse_problem_options()?;
        if self.solver == Some(SolverName::Qcsp) {
            return self
                .refuse_mgcsp_options("--solver qcsp was chosen", true)
                .map(|()| Method::Qcsp(self.qcsp()));
        }
        let options = [
            ("--no-cuts", self.no_cuts),
            ("--pure-values", self.pure_values),
            ("--backjumping", self.backjumping),
            ("--guide", self.guide.is_some()),
        ];
        refuse(&options, |option| format!("{option} is a variant of QCSP, so it needs --solver qcsp"))
            .map(|()| Method::Mgcsp(self.mgcsp()))
    }

    /// Starts the clock of a search. Its time limit is that of the stop token which the command is on.
    pub fn control(&self) -> Arc<Control> {
        let control = Control::on(&StopToken::current(), Limits { time: None, nodes: self.node_limit });
        self.delegate.get().iter().for_each(|cluster| cluster.show_in(&control));
        control
    }
}

impl Building {
    pub fn options(&self) -> tablebase::Options {
        tablebase::Options {
            successors: self.successors.unwrap_or_default(),
            memory: self.budget.memory.map(|bytes| Allowance::of_this_process().limit(Some(bytes))),
            threads: self.threads.map(usize::from),
            without_symmetry: self.without.contains(&Technique::Symmetry),
            without_layers: self.without.contains(&Technique::Progress),
            ..Default::default()
        }
    }

    pub fn control(&self) -> Arc<Control> {
        Control::on(&StopToken::current(), Limits { time: None, nodes: self.node_limit })
    }
}

/// The game that a question is about, and its positions. Under `--threshold` that is a derived game.
#[derive(Clone)]
pub struct Posed {
    pub game: Arc<Game>,
    pub setup: Setup,
    pub starts: Arc<Vec<Position>>,
    /// Whether those are only some of very many, which a list of positions has no need of.
    pub is_sample: bool,
}

impl Posed {
    pub fn new(game: Arc<Game>, inquiry: &Inquiry) -> Result<Self> {
        let game = match inquiry.asking.threshold {
            Some(Target::Best) => {
                return Err(Error::usage("--threshold best only goes with `solve`; give a number"));
            }
            Some(Target::Score(score)) => {
                game.with_threshold(Threshold { score, horizon: inquiry.asking.horizon })?
            }
            None => game,
        };
        Self::as_it_is(game, &inquiry.start)
    }

    /// With no threshold but the game's own.
    pub fn as_it_is(game: Arc<Game>, start: &Start) -> Result<Self> {
        let setup = start.setup(game.base())?;
        Ok(Self { starts: setup.positions(&game)?.into(), game, setup, is_sample: false })
    }

    /// As `new`, for a list of positions. A table may have more starts than could be listed.
    pub fn for_list(game: Arc<Game>, inquiry: &Inquiry) -> Result<Self> {
        if inquiry.solving.mgcsp().tables.is_empty() {
            return Self::new(game, inquiry);
        }
        let setup = inquiry.start.setup(&game)?;
        let (starts, are_all) = tablebase::list_starts(&game, &setup, FEW_STARTS)?;
        Ok(Self { starts: starts.into(), game, setup, is_sample: !are_all })
    }

    pub fn subject(self, inquiry: &Inquiry) -> Result<Subject> {
        Ok(Subject::Game {
            question: inquiry.asking.question(&self.game, &self.starts[0])?,
            game: self.game,
            starts: self.starts.to_vec(),
        })
    }

    /// Prints the title, the board, and whose move it is.
    pub fn introduce(&self) -> Result<()> {
        let game = &self.game;
        say!("{}", game.header.heading());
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

/// The positions asked about, and an analyst that is ready for questions about them.
pub struct Case {
    pub posed: Posed,
    pub analyst: Analyst,
    pub compile_seconds: f64,
}

impl Case {
    pub fn new(posed: Posed, seconds_so_far: f64, inquiry: &Inquiry) -> Result<Self> {
        let (question, started) = (inquiry.asking.question(&posed.game, &posed.starts[0])?, Instant::now());
        let method = inquiry.solving.method()?;
        let analyst = progress::wait("compiling", || {
            Analyst::new(&posed.game, &method, &posed.starts, question.horizon)
        })?;
        Ok(Self { posed, analyst, compile_seconds: seconds_so_far + started.elapsed().as_secs_f64() })
    }
}
