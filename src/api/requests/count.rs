//! Counts a game's positions, and its sequences of moves.

use std::sync::Arc;

use serde::Serialize;

use crate::api::{Request, Solver, Start, Stats};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::kernel::{SuccessorKind, Successors, successors};
use crate::mgcsp::count;
use crate::rules::model::game::Game;

/// Counts the positions that play can reach from a start.
///
/// ```
/// use skolem::Game;
/// use skolem::requests::CountPositions;
///
/// let game = Game::bundled("tic-tac-toe", &[])?;
/// assert_eq!(game.solver().ask(CountPositions::new(game.start("")?))?.states, 5478);
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct CountPositions {
    start: Start,
    by_result: bool,
}

impl CountPositions {
    /// From this start.
    pub fn new(start: impl Into<Start>) -> Self {
        Self {
            start: start.into(),
            by_result: false,
        }
    }

    /// Also counts those that are won, drawn and lost.
    pub fn by_result(self) -> Self {
        Self {
            by_result: true,
            ..self
        }
    }
}

/// The number of positions.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PositionCounts {
    /// All of them.
    pub states: usize,
    /// Those that are first reached after each number of plies.
    pub by_ply: Vec<u64>,
    /// Where it was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub by_result: Option<CountsByResult>,
    /// The text of the start, unless there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<String>,
    /// The work that it took.
    pub stats: Stats,
}

/// Positions by their result, in all and by ply.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CountsByResult {
    /// In all.
    #[serde(flatten)]
    pub total: Winners,
    /// By the ply at which they are first reached.
    pub by_ply: Vec<Winners>,
}

/// Numbers of positions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Winners {
    /// Those that the first player wins.
    pub first: u64,
    /// Those that are drawn.
    pub draw: u64,
    /// Those that the second player wins.
    pub second: u64,
}

/// Counts the sequences of moves of each length from a start, which is known as perft.
#[derive(Clone, Debug)]
pub struct CountSequences {
    start: Start,
    depth: u32,
}

impl CountSequences {
    /// For each length up to `depth`.
    pub fn new(start: impl Into<Start>, depth: u32) -> Self {
        Self {
            start: start.into(),
            depth,
        }
    }
}

/// The number of sequences.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SequenceCounts {
    /// By length, from 1.
    pub perft: Vec<u128>,
    /// The text of the start, unless there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<String>,
    /// The work that it took.
    pub stats: Stats,
}

/// What either count begins with.
struct Counting {
    game: Arc<Game>,
    successors: Box<dyn Successors>,
    keys: Vec<Vec<u64>>,
    position: Option<String>,
    memory: usize,
}

impl Counting {
    fn new(solver: &Solver, start: &Start, control: &Control) -> Result<Self> {
        let game = solver.game_of(start)?;
        let starts = start.positions()?;
        let successors =
            control.compiling(|| successors(&game, solver.config.settings.successors))?;
        Ok(Self {
            keys: starts
                .iter()
                .map(|start| successors.layout().pack(start))
                .collect(),
            position: game.spell_only_start(&starts),
            memory: solver.config.settings.memory_to_use(),
            game,
            successors,
        })
    }
}

impl Request for CountPositions {
    type Response = PositionCounts;
    const ACTIVITY: &'static str = "counting";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let Counting {
            game,
            mut successors,
            keys,
            position,
            memory,
        } = Counting::new(solver, &self.start, control)?;
        let kind = solver.config.settings.successors;
        let rules = (kind == SuccessorKind::Compiled).then_some(&*game);
        let census = count::census(&mut *successors, rules, &keys, memory, control)?;
        let mut by_result = None;
        if self.by_result {
            let rows = count::results(&game, kind, &mut *successors, &census, memory, control)?;
            let winners = |[first, draw, second]: [u64; 3]| Winners {
                first,
                draw,
                second,
            };
            let total = winners([0, 1, 2].map(|column| rows.iter().map(|row| row[column]).sum()));
            by_result = Some(CountsByResult {
                total,
                by_ply: rows.into_iter().map(winners).collect(),
            });
        }
        Ok(PositionCounts {
            states: census.keys.len(),
            by_ply: census.by_ply,
            by_result,
            position,
            stats: solver.stats(control),
        })
    }
}

impl Request for CountSequences {
    type Response = SequenceCounts;
    const ACTIVITY: &'static str = "counting";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let Counting {
            mut successors,
            keys,
            position,
            memory,
            ..
        } = Counting::new(solver, &self.start, control)?;
        let perft = count::perft(&mut *successors, &keys, self.depth, memory, control)?;
        if perft.len() < self.depth as usize {
            let plies = perft.len() + 1;
            return Err(Error::new(format!(
                "the sequences of {plies} plies are too many to count in 128 bits"
            )));
        }
        Ok(SequenceCounts {
            perft,
            position,
            stats: solver.stats(control),
        })
    }
}
