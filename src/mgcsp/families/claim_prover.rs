//! The prover for claim games. It knows threats, safe moves, dead cells and pairings, all of which
//! follow from the winning sets. A position that the analysis does not cover goes to another prover.

mod search;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::engines::{Team, Teammate};
use super::prover::{Prover, Task};
use super::score::{Mark, Score, WIN, plies, survive, win_within};
use super::store::Store;
use crate::analysis::ClaimGame;
use crate::kernel::{Cells, ClaimKernel, Layout};
use crate::run::{Control, Stop};
use search::{Halt, Node, Search};

const FIRST_BUDGET: u64 = 4000;
/// Questions that take fewer nodes than this are over before a thread would start.
const NODES_BEFORE_THREADS: u64 = 16_000;

pub struct ClaimProver {
    game: Arc<ClaimGame>,
    kernel: Arc<ClaimKernel>,
    layout: Layout,
    store: Arc<Store>,
    team: Team,
    fallback: Box<dyn Prover>,
}

impl ClaimProver {
    pub fn new(
        game: ClaimGame,
        kernel: Arc<ClaimKernel>,
        layout: Layout,
        store: Arc<Store>,
        team: Team,
        fallback: Box<dyn Prover>,
    ) -> Self {
        Self { game: Arc::new(game), kernel, layout, store, team, fallback }
    }

    /// The root, and the score that a full board with no set would give its mover.
    fn root(&self, key: &[u64]) -> Option<(Node, Score)> {
        let position = self.layout.unpack(key);
        let (stones, turn) = (self.game.stones(&position)?, position.turn());
        let cells = Cells {
            mover: stones.0[turn.index()],
            waiter: stones.0[turn.other().index()],
            filled: stones.filled(),
        };
        let left = (self.game.board.cells & !cells.filled).count_ones();
        let last_turn = if left.is_multiple_of(2) { turn } else { turn.other() };
        let when_full = self.game.winner_when_full[last_turn.index()]
            .map_or(0, |winner| (WIN - left as Score) * if winner == turn { 1 } else { -1 });
        Some((Node::new(&self.kernel, turn, cells), when_full))
    }

    /// A bound that settles `threshold`, unless that takes more than `budget` nodes.
    fn search(
        &self,
        root: &Node,
        threshold: Score,
        budget: u64,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        let is_over = AtomicBool::new(false);
        let (kernel, store, board) = (&*self.kernel, &*self.store, self.game.board.cells);
        let run = |teammate, budget| {
            let outcome =
                Search::new(kernel, store, board, control, teammate, &is_over).run(root, threshold, budget);
            is_over.store(true, Relaxed);
            outcome
        };
        let outcomes = if budget <= self.team.work_alone(NODES_BEFORE_THREADS) {
            vec![run(None, budget)]
        } else {
            let mut team = Teammate::team(self.team.threads);
            let own = team.pop();
            std::thread::scope(|scope| {
                let helpers = team.into_iter().flat_map(|teammate| {
                    std::thread::Builder::new().spawn_scoped(scope, || {
                        control.record(|counters| counters.helpers += 1);
                        run(Some(teammate), u64::MAX)
                    })
                });
                let helpers: Vec<_> = helpers.collect();
                [run(own, budget)]
                    .into_iter()
                    .chain(helpers.into_iter().flat_map(|helper| helper.join()))
                    .collect()
            })
        };
        let stop = outcomes
            .iter()
            .find_map(|outcome| if let Err(Halt::Stopped(stop)) = outcome { Some(*stop) } else { None });
        outcomes.into_iter().flatten().next().map_or(stop.map_or(Ok(None), Err), |mark| Ok(Some(mark)))
    }

    /// Takes turns between the question itself and ever longer horizons, which find a quick win
    /// for either side long before the full search would. Marks carry the work from turn to turn.
    fn settle(&self, root: &Node, threshold: Score, control: &Control) -> Result<Mark, Stop> {
        let deepest = if matches!(threshold, 0 | 1) { root.cells_left(self.game.board.cells) } else { 0 };
        let (mut budget, mut horizon, mut known) = (FIRST_BUDGET, 3, Mark::UNKNOWN);
        loop {
            if let Some(mark) = self.search(root, threshold, budget, control)? {
                return Ok(mark.meet(known));
            }
            let short = |horizon: u32| {
                if horizon % 2 == 1 { win_within(Some(horizon)) } else { survive(Some(horizon)) }
            };
            while horizon + 8 < deepest
                && let Some(mark) = self.search(
                    root,
                    short(horizon),
                    (budget / 8).min(50 * budget.isqrt()) / self.team.threads as u64,
                    control,
                )?
            {
                (known, horizon) = (known.meet(mark), horizon + 1);
                if known.reaches(threshold).is_some() {
                    return Ok(known);
                }
            }
            budget = budget.saturating_mul(4);
        }
    }
}

/// The search scores a full board as a draw. Where it is a win instead, so is every such draw, and
/// no win by a set is any slower.
fn with_full_board(mark: Mark, when_full: Score) -> Mark {
    let convert = |score: Score| {
        if score == 0 || (score.signum() == when_full.signum() && score.abs() < when_full.abs()) {
            when_full
        } else {
            score
        }
    };
    Mark { lower: convert(mark.lower), upper: convert(mark.upper) }
}

impl Prover for ClaimProver {
    fn known(&mut self, key: &[u64]) -> Mark {
        let Some((root, when_full)) = self.root(key) else { return self.fallback.known(key) };
        with_full_board(root.known(&self.store.table(), self.game.board.cells), when_full).seen_by(root.turn)
    }

    fn observer(&self) -> Box<dyn Prover> {
        Box::new(Self {
            game: self.game.clone(),
            kernel: self.kernel.clone(),
            layout: self.layout.clone(),
            store: self.store.clone(),
            team: Team::ALONE,
            fallback: self.fallback.observer(),
        })
    }

    fn prove(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        let Some((root, when_full)) = self.root(task.key) else {
            return self.fallback.prove(task, control);
        };
        let for_attacker = if task.attacker == root.turn { when_full } else { -when_full };
        let is_unbounded = plies(task.threshold) >= root.cells_left(self.game.board.cells);
        let threshold = match () {
            () if for_attacker >= task.threshold => 0,
            () if is_unbounded => 1,
            () => task.threshold,
        };
        let mark =
            self.settle(&root, if task.attacker == root.turn { threshold } else { 1 - threshold }, control)?;
        Ok(with_full_board(mark, when_full).seen_by(root.turn).seen_by(task.attacker))
    }
}
