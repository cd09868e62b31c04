//! Orders a search's moves by an evaluation, with as much care as the subtree below them is worth.
//!
//! Near the leaves the derived order is left alone, as an evaluation costs about as much as a node. Near the root a
//! poor move costs a whole refutation, so each move there is judged by a short alpha-beta search.

use std::sync::Arc;

use super::evaluation::{CERTAIN, Evaluation, sign};
use crate::base::resources::poll_limits;
use crate::kernel::{Batch, Label, Status, host};
use crate::mgcsp::families::Family;
use crate::rules::model::game::Player;

/// How much the derived rating counts beside the worth. Few replies make a small proof.
const BONUS: f32 = 0.15;
/// Sizes are in the search's work. A subtree of the first is just worth evaluating, and one of the second well worth it.
const SMALL: f32 = 40.0;
const MIDDLING: f32 = 1000.0;
const LARGE: f32 = 10_000.0;
/// Looking ahead may evaluate one position for so much of the work below.
const WORK_FOR_A_LOOK: f32 = 400.0;
/// One step of the search must stay short.
const MOST_LOOKS: f32 = 200_000.0;
/// What is seen ahead counts this much beside a child's own worth.
const TRUST_IN_FORESIGHT: f32 = 0.75;
const DEPTHS: usize = 96;
const STEPS_IN_A_UNIT: f32 = 4096.0;

/// How far down a search follows a guide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    NearRoot,
    NearLeaves,
    /// With foresight too, however small the subtree is.
    Everywhere,
}

/// An evaluation that searches have been told to follow.
pub struct Guide {
    pub evaluation: Evaluation,
    pub reach: Reach,
    /// Whether a search that tracks loops is to follow it too.
    pub serves_loops: bool,
}

/// One search's use of a guide.
pub struct Guidance {
    pub guide: Arc<Guide>,
    /// By depth: the work that has lately been done below a position there.
    sizes: [f32; DEPTHS],
}

impl Guidance {
    /// `path` is the work that is known to lie below each of the first depths.
    pub fn new(guide: Arc<Guide>, path: impl Iterator<Item = u64>) -> Self {
        let mut sizes = [SMALL; DEPTHS];
        for (size, work) in sizes.iter_mut().zip(path) {
            *size = size.max(work as f32);
        }
        Self { guide, sizes }
    }

    /// Hears how much work a position has taken. Large ones are few, so each counts for more.
    #[inline(always)]
    pub fn note(&mut self, depth: usize, work: u32) {
        if let Some(size) = self.sizes.get_mut(depth) {
            *size += (work as f32 - *size) * if *size > LARGE { 0.25 } else { 0.01 };
        }
    }

    /// Rates the children from `first` on. With no depth, nothing is known of the work below them.
    #[inline(always)]
    pub fn order<F: Family>(
        &self,
        family: &mut F,
        mover: Player,
        depth: Option<usize>,
        first: usize,
        batch: &mut Batch,
    ) {
        let size = depth.and_then(|depth| self.sizes.get(depth)).copied();
        let size = match self.guide.reach {
            Reach::Everywhere => 4.0 * LARGE,
            Reach::NearRoot if size.is_some_and(|size| size < MIDDLING) => return,
            _ => size.unwrap_or(SMALL),
        };
        if size >= SMALL && batch.top - first > family.stride() {
            let mut outlook = Outlook {
                evaluation: &self.guide.evaluation,
                family,
                batch,
                looks_left: 0,
            };
            outlook.rate(first, mover, (size / WORK_FOR_A_LOOK).min(MOST_LOOKS));
        }
    }
}

struct Outlook<'a, F> {
    evaluation: &'a Evaluation,
    family: &'a mut F,
    batch: &'a mut Batch,
    /// Once these are spent, every position is taken at its worth.
    looks_left: usize,
}

/// The plies that so many looks pay for, below each of so many children.
fn plies_for(looks: f32, children: f32) -> u32 {
    let growth = (1.5 * children.sqrt()).max(3.0);
    let costs = std::iter::successors(Some(children * children.max(5.0)), |cost| {
        Some(cost * growth)
    });
    costs.take_while(|&cost| cost < looks).count() as u32
}

impl<F: Family> Outlook<'_, F> {
    #[inline(never)]
    fn rate(&mut self, first: usize, mover: Player, looks: f32) {
        let stride = self.family.stride();
        let last = self.batch.top;
        let children = ((last - first) / stride) as f32;
        let plies = plies_for(looks, children);
        host::with_widest_vectors(
            #[inline(always)]
            || {
                for child in (first..last).step_by(stride) {
                    let record = &self.batch.words[child..][..stride];
                    let bonus = BONUS * self.evaluation.rating(record);
                    let mut worth = self.evaluation.guess(self.family, record, mover);
                    if plies > 0 {
                        self.looks_left = (8.0 * looks / children) as usize;
                        let window = [f32::NEG_INFINITY, f32::INFINITY];
                        worth += TRUST_IN_FORESIGHT
                            * (self.foresee(child, mover, plies, window) - worth);
                    }
                    let merit = ((worth + bonus) * STEPS_IN_A_UNIT) as i32;
                    self.batch.words[child] = Label(self.batch.words[child]).led_by(merit).0;
                }
            },
        );
    }

    /// What an unfinished child is worth to `viewer`, its parent's mover, after so many more plies. Of a wide binder
    /// it sees only the first moves.
    #[inline(never)]
    fn foresee(&mut self, at: usize, viewer: Player, plies: u32, window: [f32; 2]) -> f32 {
        let stride = self.family.stride();
        let record = &self.batch.words[at..][..stride];
        let mover = self.family.turn(&record[Batch::KEY..]);
        let side = Evaluation::side(record, viewer) * sign(mover == Player::First);
        let [mut low, high] = if side > 0.0 {
            window
        } else {
            [-window[1], -window[0]]
        };
        let first = self.batch.top;
        let mut cursor = vec![0; self.family.cursor_words()];
        while self.family.expand(at, 1, &mut cursor, self.batch) && self.batch.top == first {}
        let mut children = Vec::with_capacity((self.batch.top - first) / stride);
        host::with_widest_vectors(
            #[inline(always)]
            || {
                for child in (first..self.batch.top).step_by(stride) {
                    let record = &self.batch.words[child..][..stride];
                    children.push((self.evaluation.worth(self.family, record, mover), child));
                }
            },
        );
        self.looks_left = self.looks_left.saturating_sub(children.len());
        poll_limits(children.len());
        children.sort_by(|one, other| other.0.total_cmp(&one.0));
        let mut best = -CERTAIN;
        for (mut worth, child) in children {
            let is_open = Label(self.batch.words[child]).status() == Status::Playing;
            if is_open && plies > 1 && self.looks_left > 0 {
                worth = self.foresee(child, mover, plies - 1, [low, high]);
            }
            best = best.max(worth);
            low = low.max(best);
            if best >= high {
                break;
            }
        }
        self.batch.top = first;
        side * best
    }
}
