//! Puts a claim game's tasks to the search of its boards. A position that the analysis does not cover
//! goes to the search of any game.

use std::sync::Arc;

use crate::analysis::ClaimGame;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::{Cells, ClaimKernel, ClaimScratch, Label, Layout};
use crate::mgcsp::prover::{Likeness, Prover, Task};
use crate::mgcsp::score::{Mark, Score, WIN, plies};
use crate::rules::model::game::Player;

pub struct ClaimProver {
    game: Arc<ClaimGame>,
    kernel: Arc<ClaimKernel>,
    scratch: ClaimScratch,
    layout: Layout,
    boards: Box<dyn Prover>,
    fallback: Box<dyn Prover>,
}

/// A position as a board.
struct Root {
    key: Vec<u64>,
    cells_left: u32,
    /// The first player's score if the board is filled with no set.
    when_full: Score,
}

impl ClaimProver {
    pub fn new(
        game: Arc<ClaimGame>,
        kernel: Arc<ClaimKernel>,
        layout: Layout,
        boards: Box<dyn Prover>,
        fallback: Box<dyn Prover>,
    ) -> Self {
        Self {
            game,
            kernel,
            scratch: ClaimScratch::default(),
            layout,
            boards,
            fallback,
        }
    }

    fn root(&mut self, key: &[u64]) -> Option<Root> {
        let position = self.layout.unpack(key);
        let stones = self.game.stones(&position)?;
        let turn = position.turn();
        let cells = Cells {
            mover: stones.0[turn.index()],
            waiter: stones.0[turn.other().index()],
            filled: stones.filled(),
        };
        let cells_left = (self.game.board.cells & !cells.filled).count_ones();
        let last_turn = if cells_left.is_multiple_of(2) {
            turn
        } else {
            turn.other()
        };
        let when_full = self.game.winner_when_full[last_turn.index()].map_or(0, |winner| {
            (WIN - cells_left as Score) * if winner == Player::First { 1 } else { -1 }
        });
        Some(Root {
            key: self.kernel.key(turn, cells, &mut self.scratch),
            cells_left,
            when_full,
        })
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
    Mark {
        lower: convert(mark.lower),
        upper: convert(mark.upper),
    }
}

impl Prover for ClaimProver {
    fn known(&mut self, key: &[u64]) -> Mark {
        let Some(root) = self.root(key) else {
            return self.fallback.known(key);
        };
        with_full_board(self.boards.known(&root.key), root.when_full)
    }

    fn observer(&self) -> Box<dyn Prover> {
        let boards = self.boards.observer();
        let fallback = self.fallback.observer();
        Box::new(Self::new(
            self.game.clone(),
            self.kernel.clone(),
            self.layout.clone(),
            boards,
            fallback,
        ))
    }

    fn prove(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        let Some(root) = self.root(task.key) else {
            return self.fallback.prove(task, control);
        };
        let (attacker, threshold) =
            if Mark::exactly(root.when_full).seen_by(task.attacker).lower >= task.threshold {
                // Filling the board would do, so all turns on whether the defender can make a set.
                (task.attacker.other(), 1)
            } else if plies(task.threshold) >= root.cells_left {
                (task.attacker, 1)
            } else {
                (task.attacker, task.threshold)
            };
        let mark = self.boards.prove(
            Task {
                key: &root.key,
                attacker,
                threshold,
            },
            control,
        )?;
        Ok(with_full_board(mark.seen_by(attacker), root.when_full).seen_by(task.attacker))
    }

    fn likeness(&mut self, key: &[u64]) -> Option<Likeness> {
        let Root {
            key: mut image,
            when_full,
            ..
        } = self.root(key)?;
        let rating = Label(self.kernel.root(&image, &mut self.scratch)[0]).preference();
        image.push(when_full as u64);
        Some(Likeness { image, rating })
    }

    fn was_deep_in(&mut self, key: &[u64], plies: usize) -> bool {
        match self.root(key) {
            Some(root) => self.boards.was_deep_in(&root.key, plies),
            None => self.fallback.was_deep_in(key, plies),
        }
    }
}
