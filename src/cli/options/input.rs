//! The file that a command is about, its parameters, its start and its tables.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use clap::Args;

use crate::api::documents::{self, Document, TableSubject, Unopened};
use crate::api::{Config, Settings, Solver, SolverKind, Start};
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::base::text::join;
use crate::cli::{output, progress};
use crate::rules::lang::Literal;
use crate::rules::model::game::{Game, Records, Setup};
use crate::rules::model::{Model, setting};

#[derive(Clone, Debug, Args)]
pub struct RulesOptions {
    /// A rule file or GDL, - for standard input, or a bundled name (see `skolem games`)
    pub file: PathBuf,
    /// Set a parameter to a literal such as 5, true or [1,3,5], or to the numbers of @file or @file:columns
    #[arg(short = 'p', long = "param", value_name = "NAME=VALUE")]
    pub parameters: Vec<String>,
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Position")]
pub struct StartOptions {
    /// Start from this position, such as 'cell=..X/.O./... turn=X'. --set and --moves apply after it
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub position: Option<String>,
    /// Play these moves first, such as "drop(4) drop(3)" or 43
    #[arg(long, allow_hyphen_values = true)]
    pub moves: Option<String>,
    /// Override one starting variable, such as 'cell[4,1]=Red' or turn=Yellow
    #[arg(long = "set", value_name = "VARIABLE=VALUE")]
    pub sets: Vec<String>,
}

#[derive(Debug, Args)]
pub struct TableOptions {
    /// Look positions up in this table, which `skolem table` built. It may be given more than once
    #[arg(long = "table", value_name = "PATH", help_heading = "Solver")]
    pub paths: Vec<PathBuf>,
}

/// Those options, once a table in the place of a rule file has had its say.
pub struct Input {
    rules: RulesOptions,
    /// Where the file is a table: what that is of.
    of_table: Option<TableSubject>,
    pub start: StartOptions,
    pub table_paths: Vec<PathBuf>,
}

impl Input {
    pub fn new(rules: &RulesOptions, start: &StartOptions) -> Self {
        Self {
            rules: rules.clone(),
            of_table: None,
            start: start.clone(),
            table_paths: Vec::new(),
        }
    }

    /// If the file is a table, that gives the rules, their parameters and the start, and is used.
    pub fn with_tables(
        rules: &RulesOptions,
        start: &StartOptions,
        tables: &TableOptions,
    ) -> Result<Self> {
        let mut input = Self {
            table_paths: tables.paths.clone(),
            ..Self::new(rules, start)
        };
        let Some(path) = documents::find_table(&rules.file) else {
            return Ok(input);
        };
        if !rules.parameters.is_empty() {
            return Err(Error::usage(
                "a table's parameters are fixed, so -p does not apply",
            ));
        }
        let subject = Unopened::at(&path)?.description.subject;
        if start.position.is_none() && start.sets.is_empty() {
            let moves = join(subject.start.moves.iter().chain(&start.moves), " ");
            input.start.moves = Some(moves).filter(|moves| !moves.is_empty());
            input.start.sets = subject.start.sets.clone();
        }
        input.of_table = Some(subject);
        input.table_paths.insert(0, path);
        Ok(input)
    }

    pub fn source(&self) -> Result<Source> {
        match &self.of_table {
            Some(subject) => Ok(Source::new(&subject.name, subject.rules.clone())),
            None => documents::open_rules(&self.rules.file),
        }
    }

    pub fn open(&self) -> Result<Document> {
        match self.of_table {
            Some(_) => self.source().map(Document::Rules),
            None if self.rules.file == Path::new("-") => documents::open(&self.rules.file),
            None => progress::wait("reading", || documents::open(&self.rules.file)),
        }
    }

    pub fn parameters(&self) -> Result<Vec<(String, Literal)>> {
        if let Some(subject) = &self.of_table {
            return subject
                .parameters
                .iter()
                .map(|(name, value)| setting(name, value))
                .collect();
        }
        output::noting(|notes| {
            self.rules
                .parameters
                .iter()
                .map(|text| documents::read_setting(text, notes))
                .collect()
        })
    }

    pub fn solver(&self, settings: Settings) -> Result<Solver> {
        self.solver_of(&self.source()?, settings)
    }

    pub fn solver_of(&self, source: &Source, settings: Settings) -> Result<Solver> {
        let parameters = self.parameters()?;
        self.solver_with(|| crate::rules::compile(source, &parameters), settings)
    }

    /// A solver for the model that `compile` gives, with the tables open.
    pub fn solver_with(
        &self,
        compile: impl FnOnce() -> Result<Model>,
        settings: Settings,
    ) -> Result<Solver> {
        let started = Instant::now();
        let model = progress::wait("compiling", compile)?;
        let compile_seconds = started.elapsed().as_secs_f64();
        for remark in &model.header().remarks {
            output::complain(remark);
        }
        let mut config = Config::from(settings);
        match &model {
            _ if self.table_paths.is_empty() => {}
            Model::Problem(_) => {
                return Err(Error::usage("--table is for games, and this is a problem"));
            }
            Model::Game(game) => {
                self.refuse_tables_if(game.threshold.is_some())?;
                if settings.solver == SolverKind::Qcsp {
                    return Err(Error::usage(
                        "a table serves MGCSP, but --solver qcsp was chosen",
                    ));
                }
                config.tables = documents::open_tables(&self.table_paths, game)?;
            }
        }
        let mut solver = Solver::of(model, config);
        solver.compile_seconds = compile_seconds;
        Ok(solver)
    }

    pub fn refuse_tables_if(&self, has_threshold: bool) -> Result<()> {
        if has_threshold && !self.table_paths.is_empty() {
            return Err(Error::usage(
                "a table holds wins and distances, and no scores, so it does not go with --threshold",
            ));
        }
        Ok(())
    }

    pub fn start(&self, game: &Arc<Game>) -> Result<Start> {
        Start::list(game, self.setup(game.base())?)
    }

    pub fn setup(&self, game: &Game) -> Result<Setup> {
        let start = &self.start;
        let mut sets = start
            .position
            .as_ref()
            .map_or(Ok(Vec::new()), |text| game.read_position(text))?;
        sets.extend(start.sets.iter().cloned());
        let setup = Setup::new(game, &sets, start.moves.as_deref().unwrap_or_default())?;
        if start.position.is_some() {
            warn_of_kept_turn(game, &setup);
        }
        Ok(setup)
    }
}

/// A position that leaves out the turn keeps that of the start, which may not be what its pieces show.
fn warn_of_kept_turn(game: &Game, setup: &Setup) {
    let sets = Vec::from_iter(
        setup
            .sets
            .iter()
            .flat_map(|text| game.read_assignment(text)),
    );
    let starts = if sets.iter().any(|&(variable, _)| variable == 0) {
        Ok(Vec::new())
    } else {
        game.starts(&sets)
    };
    if let Ok([start]) = starts.as_deref()
        && let Err(doubt) = Records::new(game).check_kept_turn(&sets, start)
    {
        output::complain(&doubt.as_warning());
    }
}
