//! Which solver to use, how, and within what limits.

use std::time::Duration;

use clap::Args;

use super::{choice, refuse};
use crate::api::{Guide, Inference, Settings, SolverKind, SuccessorKind, Technique, VariableOrder};
use crate::base::error::{Error, Result};
use crate::base::resources::Allowance;
use crate::cli::units;

/// Where a time limit is for each of many questions, compiling gets as much, and at least this.
pub const LEAST_TIME_TO_COMPILE: Duration = Duration::from_millis(300);

#[derive(Debug, Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverOptions {
    /// Which solver to use [default: mgcsp for games, qcsp for problems]
    #[arg(long, value_parser = choice::<SolverKind>())]
    pub solver: Option<SolverKind>,
    /// How MGCSP finds moves [default: compiled]
    #[arg(long, value_parser = choice::<SuccessorKind>())]
    pub successors: Option<SuccessorKind>,
    /// Switch off techniques; `check` lists those that apply. QCSP has threats and pairing
    #[arg(long, value_parser = choice::<Technique>(), value_name = "TECHNIQUES", value_delimiter = ',')]
    pub without: Vec<Technique>,
    /// QCSP: remove the cuts, to see what they save
    #[arg(long)]
    pub no_cuts: bool,
    /// QCSP: skip universal values that cannot hurt
    #[arg(long)]
    pub pure_values: bool,
    /// QCSP: jump back over choices that a result does not depend on
    #[arg(long)]
    pub backjumping: bool,
    /// QCSP: guide the order of values
    #[arg(long, value_parser = choice::<Guide>())]
    pub guide: Option<Guide>,
    /// Problems: optimise without branch and bound or alpha-beta
    #[arg(long)]
    pub no_bounding: bool,
    /// Problems: how much follows from each choice [default: full]
    #[arg(long, value_parser = choice::<Inference>())]
    pub inference: Option<Inference>,
    /// Problems: which variable of a level to set next [default: mrv]
    #[arg(long, value_parser = choice::<VariableOrder>(), value_name = "ORDER")]
    pub var_order: Option<VariableOrder>,
    /// Threads to search with [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    #[command(flatten)]
    pub budget: Budget,
    /// Answer `unknown` after this many nodes
    #[arg(long, value_name = "N", value_parser = units::count)]
    pub node_limit: Option<u64>,
    /// The seed of every random choice
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

#[derive(Clone, Copy, Debug, Default, Args)]
pub struct Budget {
    /// Memory for the whole process, such as 500M or 2G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = units::size)]
    pub memory: Option<usize>,
    /// Answer `unknown` after this long, such as 500ms, 30s or 5m
    #[arg(long, value_name = "TIME", value_parser = units::time)]
    pub time_limit: Option<Duration>,
}

/// How a table is built.
#[derive(Debug, Args)]
#[command(next_help_heading = "Solver")]
pub struct BuildOptions {
    /// How to find moves [default: compiled]
    #[arg(long, value_parser = choice::<SuccessorKind>())]
    pub successors: Option<SuccessorKind>,
    /// Switch off techniques. A table has symmetry, and progress, which gives its layers
    #[arg(long, value_parser = choice::<Technique>(), value_name = "TECHNIQUES", value_delimiter = ',')]
    pub without: Vec<Technique>,
    /// Threads to work with [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    #[command(flatten)]
    pub budget: Budget,
    /// Stop after this many nodes
    #[arg(long, value_name = "N", value_parser = units::count)]
    pub node_limit: Option<u64>,
}

impl Budget {
    /// For a command whose time limit is for each move, or that waits for a person.
    pub fn without_time(self) -> Self {
        Self {
            time_limit: None,
            ..self
        }
    }

    /// For what comes before the questions of a command that has many, each with the time limit to itself.
    pub fn before_many(self) -> Self {
        Self {
            time_limit: self.time_limit.map(|time| time.max(LEAST_TIME_TO_COMPILE)),
            ..self
        }
    }

    pub fn settings(self) -> Settings {
        let mut settings = Settings::default();
        settings.memory = self
            .memory
            .map(|bytes| Allowance::of_this_process().limit(Some(bytes)));
        settings.limits.time = self.time_limit;
        settings
    }
}

impl BuildOptions {
    pub fn settings(&self) -> Settings {
        let mut settings = self.budget.settings().without_all(&self.without);
        settings.successors = self.successors.unwrap_or_default();
        settings.threads = self.threads.map(usize::from);
        settings.limits.nodes = self.node_limit;
        settings
    }
}

impl SolverOptions {
    pub fn settings(&self) -> Settings {
        let mut settings = (self.budget.settings())
            .solver(self.solver.unwrap_or_default())
            .successors(self.successors.unwrap_or_default())
            .without_all(&self.without)
            .cuts(!self.no_cuts)
            .pure_values(self.pure_values)
            .backjumping(self.backjumping)
            .bounding(!self.no_bounding)
            .inference(self.inference.unwrap_or_default())
            .variable_order(self.var_order.unwrap_or_default());
        settings.guide = self.guide;
        settings.threads = self.threads.map(usize::from);
        settings.limits.nodes = self.node_limit;
        settings.seed = self.seed;
        settings
    }

    pub fn refuse_mgcsp_options(&self, because: &str, is_game: bool) -> Result<()> {
        let options = [
            ("--solver mgcsp", self.solver == Some(SolverKind::Mgcsp)),
            ("--successors", self.successors.is_some()),
            ("--without", !self.without.is_empty() && !is_game),
        ];
        refuse(&options, |option| {
            format!("{option} is for MGCSP, which solves games, but {because}")
        })?;
        match self
            .without
            .iter()
            .find(|technique| ![Technique::Threats, Technique::Pairing].contains(technique))
        {
            Some(technique) => Err(Error::usage(format!(
                "--without {} is for MGCSP, but {because}",
                <&str>::from(technique)
            ))
            .with_help(
                "QCSP has `threats`, which is all its cuts from winning sets, and `pairing`"
                    .to_owned(),
            )),
            None => Ok(()),
        }
    }

    /// Fails on an option of the solvers that a command has no use for. Any command takes threads and a seed.
    pub fn refuse_all_but(&self, used: &[&str], command: &str) -> Result<()> {
        let options = [
            ("--solver mgcsp", self.solver == Some(SolverKind::Mgcsp)),
            ("--solver qcsp", self.solver == Some(SolverKind::Qcsp)),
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
        let unused = Vec::from_iter(
            options
                .into_iter()
                .filter(|(option, _)| !used.contains(option)),
        );
        refuse(&unused, |option| {
            format!("{option} does not apply to {command}")
        })
    }

    pub fn refuse_problem_options(&self) -> Result<()> {
        let options = [
            ("--inference", self.inference.is_some()),
            ("--var-order", self.var_order.is_some()),
            ("--no-bounding", self.no_bounding),
        ];
        refuse(&options, |option| {
            format!("{option} is for problems, and this is a game")
        })
    }

    /// Fails on an option that the chosen solver of a game has no use for.
    pub fn check_for_game(&self) -> Result<()> {
        self.refuse_problem_options()?;
        if self.solver == Some(SolverKind::Qcsp) {
            return self.refuse_mgcsp_options("--solver qcsp was chosen", true);
        }
        let options = [
            ("--no-cuts", self.no_cuts),
            ("--pure-values", self.pure_values),
            ("--backjumping", self.backjumping),
            ("--guide", self.guide.is_some()),
        ];
        refuse(&options, |option| {
            format!("{option} is a variant of QCSP, so it needs --solver qcsp")
        })
    }
}
