//! The commands and their options. These names are a contract with scripts.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::units;
use crate::mgcsp::{SuccessorKind, Technique};
use crate::run::Goal;

/// Solve two-player games from a short rule file, save the policy, and play against it
#[derive(Debug, Parser)]
#[command(name = "skolem", version, max_term_width = 100, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Print one JSON object a line, and nothing else
    #[arg(long, global = true, help_heading = "Output")]
    pub json: bool,
}

const EXAMPLES: &str = "Examples:
  skolem solve connect-four -p cols=5 -p rows=5 --save
  skolem analyze tic-tac-toe --moves 'b2 a2'
  skolem play saves/connect-four-cols5-rows5.policy";

#[derive(Debug, Subcommand)]
pub enum Command {
    /// List the bundled games and problems, with their parameters
    Games,
    /// Compile a rule file, print the model's size, and warn of likely slips
    Check(CheckArguments),
    /// Prove the result of a position, or solve a problem
    Solve(SolveArguments),
    /// Give every legal move's result and distance
    Analyze(AnalyzeArguments),
    /// Play against a saved policy or a live search
    Play(PlayArguments),
    /// Check a saved policy against its rules, without the solver
    Verify(VerifyArguments),
    /// Print a saved policy
    Show(ShowArguments),
    /// Count a game's positions or move sequences, or a problem's solutions
    Count(CountArguments),
}

#[derive(Debug, Args)]
pub struct Rules {
    /// A path, - for standard input, or a bundled name (see `skolem games`)
    pub file: PathBuf,
    /// Set a parameter to a literal such as 5, true or [1,3,5], or to @file
    #[arg(short = 'p', long = "param", value_name = "NAME=VALUE")]
    pub parameters: Vec<String>,
}

#[derive(Debug, Default, Args)]
#[command(next_help_heading = "Position")]
pub struct Start {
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
    /// Switch off MGCSP techniques; `check` lists those that apply
    #[arg(long, value_enum, value_name = "TECHNIQUES", value_delimiter = ',')]
    pub without: Vec<Technique>,
    /// Threads to search with [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Memory for the search, such as 500M or 2G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = units::size)]
    pub memory: Option<usize>,
    /// Answer `unknown` after this long, such as 500ms, 30s or 5m
    #[arg(long, value_name = "TIME", value_parser = units::time)]
    pub time_limit: Option<Duration>,
    /// Answer `unknown` after this many nodes
    #[arg(long, value_name = "N", value_parser = units::count)]
    pub node_limit: Option<u64>,
    /// The seed of every random choice
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SolverName {
    /// Search positions, and mark each one
    Mgcsp,
}

#[derive(Debug, Args)]
pub struct CheckArguments {
    #[command(flatten)]
    pub rules: Rules,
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
pub struct SolveArguments {
    #[command(flatten)]
    pub inquiry: Inquiry,
    /// Answer for each line of this file, which holds one move sequence a line
    #[arg(long, value_name = "LIST", help_heading = "Position", conflicts_with = "save")]
    pub positions: Option<PathBuf>,
    /// Save the policy of the side that does not lose [default path: in saves/]
    #[arg(long, value_name = "PATH", help_heading = "Output")]
    pub save: Option<Option<PathBuf>>,
}

#[derive(Debug, Args)]
pub struct AnalyzeArguments {
    #[command(flatten)]
    pub inquiry: Inquiry,
    /// Answer for each line of this file, which holds one move sequence a line
    #[arg(long, value_name = "LIST", help_heading = "Position")]
    pub positions: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct PlayArguments {
    #[command(flatten)]
    pub rules: Rules,
    /// Your side [default: against a policy, the other side; else the player to move]
    #[arg(long = "as", value_name = "PLAYER")]
    pub side: Option<String>,
    /// Read one move a line, without the full-screen interface
    #[arg(long)]
    pub plain: bool,
    #[command(flatten)]
    pub start: Start,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Debug, Args)]
pub struct VerifyArguments {
    /// A path, or a name in saves/
    pub policy: PathBuf,
}

#[derive(Debug, Args)]
pub struct ShowArguments {
    /// A path, or a name in saves/
    pub policy: PathBuf,
    /// How to print it [default: table]
    #[arg(long, value_enum)]
    pub format: Option<TableFormat>,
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
    #[command(flatten)]
    pub start: Start,
    #[command(flatten)]
    pub solving: Solving,
}
