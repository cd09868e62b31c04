//! The family of claim games, in which a full board counts as a draw.
//!
//! Only safe moves are made: any other loses in two plies, which is no better than a safe one can do.
//! The bounds follow from the winning sets, and `kernel::claims` has the argument for each.

use std::sync::Arc;

use super::Family;
use crate::kernel::{Batch, BoardKeys, ClaimKernel, ClaimScratch, Label, Outlook};
use crate::mgcsp::engines::Searchable;
use crate::mgcsp::score::{Mark, Score, WIN, plies, to_child};
use crate::rules::model::game::Player;

/// By outlook, from the mover's side.
static EVIDENT: [Mark; Outlook::COUNT] = {
    let mut marks = [Mark::UNKNOWN; Outlook::COUNT];
    let mut index = 0;
    while index < Outlook::COUNT {
        marks[index] = bounds(Outlook(index));
        index += 1;
    }
    marks
};

const fn bounds(outlook: Outlook) -> Mark {
    let left = outlook.cells_left() as Score;
    if outlook.has(Outlook::WINS_AT_ONCE) {
        return Mark::exactly(WIN - 1);
    } else if !outlook.has(Outlook::HAS_SAFE_MOVE) {
        return Mark::exactly(if left == 0 { 0 } else { 2 - WIN });
    }
    let upper = if outlook.has(Outlook::WAITER_WINS) {
        (if left > 4 { left } else { 4 }) - WIN
    } else if outlook.has(Outlook::MOVER_MAY_WIN) {
        WIN - 3
    } else {
        0
    };
    Mark {
        lower: if outlook.has(Outlook::WAITER_MAY_WIN) {
            4 - WIN
        } else {
            0
        },
        upper,
    }
}

#[inline(always)]
fn for_mover(label: u64) -> Mark {
    EVIDENT[Outlook::of(Label(label)).0]
}

/// A narrow kernel, for up to 63 cells, gets its own, unrolled code.
pub struct Claims<const IS_NARROW: bool> {
    kernel: Arc<ClaimKernel>,
    scratch: ClaimScratch,
    propagations: u64,
}

impl<const IS_NARROW: bool> Claims<IS_NARROW> {
    pub fn new(kernel: Arc<ClaimKernel>) -> Self {
        Self {
            kernel,
            scratch: ClaimScratch::default(),
            propagations: 0,
        }
    }

    #[inline(always)]
    fn keys(&self) -> BoardKeys {
        if IS_NARROW {
            BoardKeys::NARROW
        } else {
            self.kernel.keys
        }
    }
}

impl<const IS_NARROW: bool> Family for Claims<IS_NARROW> {
    fn sibling(&self) -> Box<dyn Searchable> {
        Box::new(Self::new(self.kernel.clone()))
    }

    #[inline(always)]
    fn key_words(&self) -> usize {
        self.keys().words
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        ClaimKernel::stride(self.keys())
    }

    #[inline(always)]
    fn cursor_words(&self) -> usize {
        0
    }

    #[inline(always)]
    fn turn(&self, _key: &[u64]) -> Player {
        Player::First
    }

    fn open(&mut self, key: &[u64], batch: &mut Batch) -> Mark {
        let record = self.kernel.root(key, &mut self.scratch);
        let label = Label(record[0]);
        batch.push(label, record[Batch::HASH], &record[Batch::KEY..]);
        for_mover(label.0).seen_by(Player::BOTH[usize::from(label.is_swapped())])
    }

    #[inline(always)]
    fn expand(
        &mut self,
        parent: usize,
        goal: Score,
        _cursor: &mut [u64],
        batch: &mut Batch,
    ) -> bool {
        let stride = self.stride();
        let at = parent + Batch::KEY;
        let key = [batch.words[at], batch.words[at + 1]];
        let mut moves = self.keys().read_mask(&batch.words[at + self.key_words()..]);
        debug_assert!(moves != 0, "a board with no safe move has an exact mark");
        // A child settles this position if its own score stays below `refuted`.
        let first = batch.top;
        let refuted = 1 - to_child(goal);
        loop {
            if IS_NARROW {
                let mut low = moves as u64;
                self.kernel
                    .add_children(key, &mut low, plies(refuted), &mut self.scratch, batch);
                moves = low.into();
            } else {
                self.kernel
                    .add_child(at, &mut moves, plies(refuted), &mut self.scratch, batch);
            }
            if moves == 0 || for_mover(batch.words[batch.top - stride]).upper < refuted {
                break;
            }
        }
        if self.kernel.folds_children_further(&batch.words[at..]) {
            self.kernel
                .fold_further(&mut batch.words[first..batch.top], &mut self.scratch);
        }
        self.propagations += 2 * ((batch.top - first) / stride) as u64;
        false
    }

    #[inline(always)]
    fn evident(&mut self, record: &[u64]) -> Option<Mark> {
        Some(for_mover(record[0]).seen_by(Player::Second))
    }

    fn take_propagations(&mut self) -> u64 {
        std::mem::take(&mut self.propagations)
    }
}
