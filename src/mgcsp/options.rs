//! How the solver is set up.

use crate::run::default_memory;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum SuccessorKind {
    /// Native code
    #[default]
    Compiled,
    /// The portable interpreter
    Interpreted,
    /// The constraint engine
    Propagated,
}

/// A way to search less. None of them changes a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Technique {
    /// Symmetric positions share one mark
    Symmetry,
    /// Threats and safe moves, from the winning sets
    Threats,
    /// Try first extra turns, gains in score, and moves that advance winning sets
    Order,
    /// Leave cells that no longer matter out of the key
    DeadCells,
    /// Pairing and parity arguments
    Pairing,
    /// Try first the move that leaves the fewest replies
    Mobility,
    /// Skip the tracking of loops where play cannot cycle
    Progress,
    /// Give proof-number search a share of the work
    ProofNumbers,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub successors: SuccessorKind,
    pub memory: usize,
    pub threads: usize,
    /// Otherwise a question first gets a little work on one thread, which settles most.
    pub starts_threads_at_once: bool,
    pub without: Vec<Technique>,
}

impl Default for Options {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            successors: SuccessorKind::default(),
            memory: default_memory(),
            threads,
            starts_threads_at_once: false,
            without: Vec::new(),
        }
    }
}
