//! The commands and their options. These names are a contract with scripts.

mod cluster;
mod tables;

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::units;
use crate::api::analyst::Contender;
use crate::cluster::Cluster;
use crate::kernel::SuccessorKind;
use crate::mgcsp::Technique;
use crate::qcsp::export::Format;
use crate::qcsp::{Guide, Inference, VariableOrder};
use crate::rules::query::Goal;
use crate::tablebase::{Subject, Table};

pub use cluster::{Clustering, JobArguments, SimulateArguments};
pub use tables::{Building, ReportArguments, TableArguments, Tables};

/// Solve two-player games from a short rule file, save the policy, and play against it
#[derive(Debug, Parser)]
#[command(name = "skolem", version, max_term_width = 100, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub style: Style,
}

#[derive(Clone, Copy, Debug, Args)]
pub struct Style {
    /// Draw with ASCII characters only
    #[arg(long, global = true, help_heading = "Output")]
    pub ascii: bool,
    /// Print one JSON object a line, and nothing else. Not for play or export
    #[arg(long, global = true, help_heading = "Output")]
    pub json: bool,
}

const EXAMPLES: &str = "With no command, it opens the terminal interface.

Examples:
  skolem solve connect-four -p cols=5 -p rows=5 --save
  skolem analyze tic-tac-toe --moves 'b2 a2'
  skolem play saves/connect-four-cols5-rows5.policy";

#[derive(Debug, Subcommand)]
pub enum Command {
    /// List the bundled games and problems, with their parameters
    Games,
    /// Write a small commented game to start from
    New {
        /// The file to write; .game is added
        name: PathBuf,
    },
    /// Write a game in GDL as a rule file, to read or edit
    Import(ImportArguments),
    /// Compile a rule file, print the model's size, and warn of likely slips
    Check(CheckArguments),
    /// Prove the result of a position, or solve a problem
    Solve(Box<SolveArguments>),
    /// Give every legal move's result and distance
    #[command(alias = "analyse")]
    Analyze(AnalyzeArguments),
    /// Run QCSP and MGCSP on one question, side by side
    Compare(CompareArguments),
    /// Play against a saved policy or a live search
    Play(PlayArguments),
    /// Check a saved policy or table against its rules, without the solver
    Verify(VerifyArguments),
    /// Print a saved policy, or the summary of a table
    Show(ShowArguments),
    /// Count a game's positions or move sequences, or a problem's solutions
    Count(CountArguments),
    /// Work out every position that play can reach, and save them as a table
    Table(TableArguments),
    /// Tell what kind of game this is: who wins, how forgiving it is, and how imperfect players fare
    Report(ReportArguments),
    /// Write the unrolled model for another solver
    Export(ExportArguments),
    /// Run one job of a proof on a cluster
    Job(JobArguments),
    /// Work out from a finished proof on a cluster how long it would take on more cores
    Simulate(SimulateArguments),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

#[derive(Debug, Args)]
pub struct ImportArguments {
    /// A .kif or .gdl file, or - for standard input
    pub file: PathBuf,
    /// Write to this new file, and not to standard output
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Keep each fact as a condition of its own, even where only one of some can hold
    #[arg(long)]
    pub plain_facts: bool,
    #[command(flatten)]
    pub budget: Budget,
}

#[derive(Clone, Debug, Args)]
pub struct Rules {
    /// A rule file or GDL, - for standard input, or a bundled name (see `skolem games`)
    pub file: PathBuf,
    /// Set a parameter to a literal such as 5, true or [1,3,5], or to the numbers of @file or @file:columns
    #[arg(short = 'p', long = "param", value_name = "NAME=VALUE")]
    pub parameters: Vec<String>,
    /// Where the file is a table: what that is of.
    #[arg(skip)]
    pub of_table: Option<Subject>,
}

#[derive(Debug, Default, Args)]
#[command(next_help_heading = "Position")]
pub struct Start {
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
#[command(next_help_heading = "Question")]
pub struct Asking {
    /// Whose result to give [default: the player to move]
    #[arg(long = "for", value_name = "PLAYER")]
    pub player: Option<String>,
    /// What to find out [default: value]
    #[arg(long, value_enum)]
    pub goal: Option<Goal>,
    /// Also find the exact number of plies to the end
    #[arg(long)]
    pub distance: bool,
    /// Play still going after N plies is a draw
    #[arg(long, value_name = "N")]
    pub horizon: Option<u32>,
    /// Can the first player force a `score` of at least S? `best` finds the highest such S
    #[arg(long, value_name = "S|best", value_parser = units::target, allow_negative_numbers = true, conflicts_with_all = ["goal", "player"])]
    pub threshold: Option<Target>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Score(i64),
    Best,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Solver")]
pub struct Solving {
    /// Which solver to use [default: mgcsp for games, qcsp for problems]
    #[arg(long, value_enum)]
    pub solver: Option<SolverName>,
    /// How MGCSP finds moves [default: compiled]
    #[arg(long, value_enum)]
    pub successors: Option<SuccessorKind>,
    /// Switch off techniques; `check` lists those that apply. QCSP has threats and pairing
    #[arg(long, value_enum, value_name = "TECHNIQUES", value_delimiter = ',')]
    pub without: Vec<Technique>,
    /// QCSP: remove the cuts, to see what they save
    #[arg(long)]
    pub no_cuts: bool,
    /// QCSP: skip universal values that cannot hurt
    #[arg(long)]
    pub pure_values: bool,
    /// QCSP: jump back over choices that a result does not depend on
    #[arg(long, alias = "backjump")]
    pub backjumping: bool,
    /// QCSP: guide the order of values
    #[arg(long, value_enum)]
    pub guide: Option<Guide>,
    /// Problems: optimise without branch and bound or alpha-beta
    #[arg(long)]
    pub no_bounding: bool,
    /// Problems: how much follows from each choice [default: full]
    #[arg(long, value_enum)]
    pub inference: Option<Inference>,
    /// Problems: which variable of a level to set next [default: mrv]
    #[arg(long, value_enum, value_name = "ORDER")]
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
    /// Those of `--table`, once the rules are known.
    #[arg(skip)]
    pub tables: OnceLock<Vec<Arc<Table>>>,
    /// That of `--cluster`, likewise.
    #[arg(skip)]
    pub delegate: OnceLock<Arc<Cluster>>,
}

#[derive(Clone, Copy, Debug, Args)]
pub struct Budget {
    /// Memory for the whole process, such as 500M or 2G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = units::size)]
    pub memory: Option<usize>,
    /// Answer `unknown` after this long, such as 500ms, 30s or 5m
    #[arg(long, value_name = "TIME", value_parser = units::time)]
    pub time_limit: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SolverName {
    /// Search positions, and mark each one
    Mgcsp,
    /// Unroll the game into a quantified problem
    Qcsp,
}

#[derive(Debug, Args)]
pub struct CheckArguments {
    #[command(flatten)]
    pub rules: Rules,
    #[command(flatten)]
    pub budget: Budget,
    #[command(flatten)]
    pub start: Start,
}

/// What `solve`, `analyze` and `compare` have in common.
#[derive(Debug, Args)]
pub struct Inquiry {
    #[command(flatten)]
    pub rules: Rules,
    #[command(flatten)]
    pub start: Start,
    #[command(flatten)]
    pub asking: Asking,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Debug, Args)]
pub struct PositionList {
    /// Answer for each position in this file: one position or move sequence a line, or a table with a column of them
    #[arg(long, value_name = "LIST", help_heading = "Position")]
    pub positions: Option<PathBuf>,
    /// The column of that table which holds the positions or moves, by its header or by its number from 1
    #[arg(long, value_name = "NAME|N", help_heading = "Position", requires = "positions")]
    pub column: Option<String>,
}

#[derive(Debug, Args)]
#[command(mut_arg("positions", |list| list.conflicts_with_all(["save", "save_depth", "strategy", "trace", "checkpoint"])))]
pub struct SolveArguments {
    #[command(flatten)]
    pub inquiry: Inquiry,
    #[command(flatten)]
    pub list: PositionList,
    #[command(flatten)]
    pub tables: Tables,
    /// Save the policy of the side that does not lose [default path: in saves/]
    #[arg(long, value_name = "PATH", help_heading = "Output")]
    pub save: Option<Option<PathBuf>>,
    /// Save only the first N plies; play solves live from there
    #[arg(long, value_name = "N", help_heading = "Output")]
    pub save_depth: Option<u32>,
    /// QCSP: print the winning strategy, or the refutation
    #[arg(long, value_enum, value_name = "FORMAT", num_args = 0..=1, default_missing_value = "tree", help_heading = "Output")]
    pub strategy: Option<StrategyFormat>,
    /// Problems: list every solution
    #[arg(long, help_heading = "Output", conflicts_with = "strategy")]
    pub all: bool,
    /// QCSP: print each choice, the domains afterwards, and each backtrack
    #[arg(long, help_heading = "Output")]
    pub trace: bool,
    /// MGCSP: keep proved marks in this file, and resume from it
    #[arg(long, value_name = "FILE", help_heading = "Solver")]
    pub checkpoint: Option<PathBuf>,
    /// Time between checkpoints [default: half a second, growing to a minute]
    #[arg(long, value_name = "TIME", value_parser = units::time, requires = "checkpoint", help_heading = "Solver")]
    pub checkpoint_every: Option<Duration>,
    /// How much a checkpoint may hold, before compression. The costliest marks are kept [default: 32M]
    #[arg(long, value_name = "SIZE", value_parser = units::size, requires = "checkpoint", help_heading = "Solver")]
    pub checkpoint_size: Option<usize>,
    /// Watch a cluster's work in the terminal interface
    #[arg(long, requires = "cluster", conflicts_with_all = ["positions", "json", "save", "time_limit", "node_limit"], help_heading = "Cluster")]
    pub tui: bool,
    #[command(flatten)]
    pub clustering: Clustering,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum StrategyFormat {
    Tree,
    Json,
    Dot,
}

#[derive(Debug, Args)]
#[command(mut_arg("solver", |solver| solver.hide(true)))]
pub struct CompareArguments {
    /// The columns. Each gets 10 s unless --time-limit is given [default: qcsp-no-cuts,qcsp,mgcsp-plain,mgcsp for games,
    /// qcsp,qcsp-backjump,qcsp-guided for problems]
    #[arg(long, value_enum, value_delimiter = ',')]
    pub solvers: Vec<Contender>,
    /// Repeat for each value of a parameter, such as n=5..30
    #[arg(long, value_name = "NAME=A..B", value_parser = crate::api::analyst::read_sweep)]
    pub sweep: Option<(String, std::ops::RangeInclusive<i64>)>,
    /// How to print the results [default: table]
    #[arg(long, value_enum)]
    pub format: Option<SweepFormat>,
    #[command(flatten)]
    pub inquiry: Inquiry,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SweepFormat {
    Table,
    Csv,
}

#[derive(Debug, Args)]
#[command(mut_arg("distance", |distance| distance.hide(true)))]
pub struct ExportArguments {
    /// The format
    #[arg(long, value_enum, default_value = "qcsp")]
    pub to: Format,
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub inquiry: Inquiry,
}

#[derive(Debug, Args)]
#[command(mut_arg("file", |file| file.help("A rule file, GDL, study or table, or a bundled name (see `skolem games`)")))]
pub struct AnalyzeArguments {
    /// Open the analysis board of the terminal interface
    #[arg(long, conflicts_with_all = ["positions", "json", "goal", "horizon", "player", "solver"])]
    pub tui: bool,
    /// Judge each move of --moves or of a study: a graph of the result, and each mistake with a better move
    #[arg(long, conflicts_with_all = ["positions", "tui", "goal", "horizon", "player", "threshold", "distance"])]
    pub review: bool,
    #[command(flatten)]
    pub inquiry: Inquiry,
    #[command(flatten)]
    pub list: PositionList,
    #[command(flatten)]
    pub tables: Tables,
}

#[derive(Debug, Args)]
#[command(mut_arg("file", |file| file.help("A rule file, GDL, policy or table, or a bundled name (see `skolem games`)")))]
pub struct PlayArguments {
    #[command(flatten)]
    pub rules: Rules,
    /// Your side [default: against a policy, the other side; else the player to move]
    #[arg(long = "as", value_name = "PLAYER")]
    pub side: Option<String>,
    /// Read one move a line, without the full-screen interface
    #[arg(long)]
    pub plain: bool,
    /// How well the computer plays [default: best]
    #[arg(long, value_enum)]
    pub level: Option<crate::api::play::Level>,
    #[command(flatten)]
    pub start: Start,
    #[command(flatten)]
    pub solving: Solving,
    #[command(flatten)]
    pub tables: Tables,
}

#[derive(Debug, Args)]
pub struct VerifyArguments {
    /// For an opening policy, also solve every position where its table ends
    #[arg(long)]
    pub deep: bool,
    /// For a table, check only this many entries, drawn at random
    #[arg(long, value_name = "N", value_parser = units::count, conflicts_with = "deep")]
    pub sample: Option<u64>,
    #[command(flatten)]
    pub solving: Solving,
    /// A policy or a table: its path, or its name in saves/
    pub policy: PathBuf,
    #[command(flatten)]
    pub clustering: Clustering,
}

#[derive(Debug, Args)]
pub struct ShowArguments {
    /// A policy or a table: its path, or its name in saves/
    pub policy: PathBuf,
    /// How to print it [default: table]
    #[arg(long, value_enum)]
    pub format: Option<TableFormat>,
    #[command(flatten)]
    pub budget: Budget,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum TableFormat {
    Table,
    Csv,
    Json,
    Dot,
}

#[derive(Debug, Args)]
pub struct CountArguments {
    #[command(flatten)]
    pub rules: Rules,
    /// Count the move sequences of each length up to N
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=10_000_000))]
    pub depth: Option<u32>,
    /// Also count the positions that are won, drawn and lost
    #[arg(long, conflicts_with = "depth")]
    pub by_result: bool,
    #[command(flatten)]
    pub start: Start,
    #[command(flatten)]
    pub solving: Solving,
}
