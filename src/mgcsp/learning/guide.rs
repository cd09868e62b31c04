//! Orders a search's moves by an evaluation, with as much care as the subtree below them is worth.
//!
//! Near the leaves the derived order is left alone, as an evaluation costs about as much as a node. Near the root a
//! poor move costs a whole refutation, so each move there is judged by a short alpha-beta search.

use std::sync::Arc;

use super::evaluation::Evaluation;
use super::lookahead::{ANY_WORTH, Lookahead};
use crate::kernel::{Batch, Label, host};
use crate::mgcsp::families::Family;
use crate::rules::model::game::Player;

/// How much the derived rating counts beside the worth. Few replies make a small proof.
const BONUS: f32 = 0.2;
/// A move that keeps the turn leaves no reply at all.
const EXTRA_TURN_BONUS: f32 = 0.35;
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
    /// Where a search is resumed: the work that it had done. It then looks as far ahead as it did, and is likely to
    /// go back to the moves that it has marks for.
    pub resumed_work: u64,
}

/// One search's use of a guide.
pub struct Guidance {
    guide: Arc<Guide>,
    /// By depth: the work that has lately been done below a position there.
    sizes: [f32; DEPTHS],
}

impl Guidance {
    /// `path` is the work that is known to lie below each of the first depths.
    pub fn new(guide: Arc<Guide>, path: impl Iterator<Item = u64>) -> Self {
        let mut below = guide.resumed_work as f32;
        let mut sizes = std::array::from_fn(|_| {
            below /= 3.0;
            SMALL.max(3.0 * below)
        });
        for (size, work) in sizes.iter_mut().zip(path) {
            *size = size.max(work as f32);
        }
        Self { guide, sizes }
    }

    /// Whether a search has the guide that it is advised to follow, or like its advice none.
    pub fn is_current(own: Option<&Self>, advised: Option<&Arc<Guide>>) -> bool {
        own.map(|own| Arc::as_ptr(&own.guide)) == advised.map(Arc::as_ptr)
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
    pub fn order(
        &self,
        family: &mut dyn Family,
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
        if size >= SMALL {
            let mut lookahead = Lookahead {
                evaluation: &self.guide.evaluation,
                family,
                batch,
                looks_left: 0,
            };
            lookahead.rate(first, mover, (size / WORK_FOR_A_LOOK).min(MOST_LOOKS));
        }
    }
}

/// The plies that so many looks pay for, below each of so many children.
fn plies_for(looks: f32, children: f32) -> u32 {
    let growth = (1.5 * children.sqrt()).max(3.0);
    let costs = std::iter::successors(Some(children * children.max(5.0)), |cost| {
        Some(cost * growth)
    });
    costs.take_while(|&cost| cost < looks).count() as u32
}

impl Lookahead<'_> {
    /// Gives the children from `first` on their places in the order.
    #[inline(never)]
    fn rate(&mut self, first: usize, mover: Player, looks: f32) {
        let stride = self.family.stride();
        let last = self.batch.top;
        if last - first <= stride {
            return;
        }
        let children = ((last - first) / stride) as f32;
        let plies = plies_for(looks, children);
        host::with_widest_vectors(
            #[inline(always)]
            || {
                for child in (first..last).step_by(stride) {
                    let record = &self.batch.words[child..][..stride];
                    let bonus = BONUS * self.evaluation.rating(record)
                        + EXTRA_TURN_BONUS * f32::from(Label(record[0]).keeps_turn());
                    let mut worth = self.evaluation.guess(self.family, record, mover);
                    if plies > 0 {
                        self.looks_left = (8.0 * looks / children) as usize;
                        worth += TRUST_IN_FORESIGHT
                            * (self.foresee(child, mover, plies, ANY_WORTH) - worth);
                    }
                    let merit = ((worth + bonus) * STEPS_IN_A_UNIT) as i32;
                    self.batch.words[child] = Label(self.batch.words[child]).led_by(merit).0;
                }
            },
        );
    }
}
