//! The options for building tables, for using them, and for reports.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use clap::Args;

use super::{Budget, Rules, Start, SweepFormat};
use crate::cli::units;
use crate::kernel::SuccessorKind;
use crate::mgcsp::Technique;
use crate::tablebase::Table;

#[derive(Debug, Args)]
pub struct Tables {
    /// Look positions up in this table, which `skolem table` built. It may be given more than once
    #[arg(long = "table", value_name = "PATH", help_heading = "Solver")]
    pub paths: Vec<PathBuf>,
    #[arg(skip)]
    pub opened: OnceLock<Vec<Arc<Table>>>,
}

#[derive(Debug, Args)]
pub struct TableArguments {
    #[command(flatten)]
    pub rules: Rules,
    /// Where to save it. Unfinished work is kept beside it, and taken up again [default: in saves/]
    #[arg(short, long, value_name = "PATH", help_heading = "Output")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub start: Start,
    #[command(flatten)]
    pub building: Building,
    /// The most that the work may take on disk, such as 50G [default: half of the free space]
    #[arg(long, value_name = "SIZE", value_parser = units::size, help_heading = "Solver")]
    pub disk: Option<usize>,
    /// Time between checkpoints [default: 2 s at first, and then 20 s or more]
    #[arg(long, value_name = "TIME", value_parser = units::time, help_heading = "Solver")]
    pub checkpoint_every: Option<Duration>,
}

#[derive(Debug, Args)]
#[command(mut_arg("node_limit", |limit| limit.help("Give up on a table past this many entries, and sample [default: 4M]")))]
pub struct ReportArguments {
    #[command(flatten)]
    pub rules: Rules,
    /// Set variants side by side, such as cols=4..6. It may be given more than once
    #[arg(long, value_name = "NAME=A..B", value_parser = crate::api::analyst::read_sweep)]
    pub sweep: Vec<(String, std::ops::RangeInclusive<i64>)>,
    /// How to print a sweep [default: table]
    #[arg(long, value_enum)]
    pub format: Option<SweepFormat>,
    /// Where play is sampled, the games for each pair of players [default: 10,000, or fewer if they are slow]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub games: Option<u64>,
    /// The seed of those games
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    #[command(flatten)]
    pub start: Start,
    #[command(flatten)]
    pub building: Building,
    #[command(flatten)]
    pub tables: Tables,
}

/// How a table is built.
#[derive(Debug, Args)]
#[command(next_help_heading = "Solver")]
pub struct Building {
    /// How to find moves [default: compiled]
    #[arg(long, value_enum)]
    pub successors: Option<SuccessorKind>,
    /// Switch off techniques. A table has symmetry, and progress, which gives its layers
    #[arg(long, value_enum, value_name = "TECHNIQUES", value_delimiter = ',')]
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
