//! One word that says how a child stands and how soon to try it. Higher is sooner.
//!
//! ```text
//! bit 63                                                                                               0
//!   | fresh | preference: 20 | keeps turn | rating: 14 | quiet: 5 | action: 19 | slight | swapped | status: 2 |
//! ```
//!
//! The action counts down, so that moves which are otherwise alike are tried as declared. The order
//! only steers a search, and never bears on a result.

use super::Status;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label(pub u64);

impl Label {
    pub(super) const SWAPPED_SHIFT: u64 = 2;
    pub(super) const SLIGHT_SHIFT: u64 = 3;
    pub(super) const ACTION_SHIFT: u64 = 4;
    pub(super) const QUIET_SHIFT: u64 = 23;
    pub(super) const RATING_SHIFT: u64 = 28;
    pub(super) const RATING_BITS: usize = 14;
    pub(super) const RATING: u64 = ((1 << Self::RATING_BITS) - 1) << Self::RATING_SHIFT;
    pub(super) const KEEPS_TURN: u64 = 1 << 42;
    pub(super) const PREFERENCE_SHIFT: u64 = 43;
    pub(super) const PREFERENCE_BITS: usize = 20;
    pub(super) const FRESH: u64 = 1 << 63;

    /// For a child that is not rated or folded. The preference must fit its bits.
    pub fn new(action: usize, preference: u64, status: Status) -> Self {
        let countdown = 0x7_ffff_u64.saturating_sub(action as u64);
        Self(
            Self::FRESH
                | preference << Self::PREFERENCE_SHIFT
                | countdown << Self::ACTION_SHIFT
                | status as u64,
        )
    }

    #[inline(always)]
    pub fn status(self) -> Status {
        Status::from_bits(self.0)
    }

    /// Whether folding exchanged the players. The status is from before that.
    #[inline(always)]
    pub fn is_swapped(self) -> bool {
        self.0 >> Self::SWAPPED_SHIFT & 1 != 0
    }

    /// The author's part of it, under whether it is fresh.
    #[inline(always)]
    pub fn preference(self) -> u64 {
        self.0 >> Self::PREFERENCE_SHIFT
    }

    /// With a step's preference added, as far as there is room.
    pub(super) fn preferred_by(self, more: i64) -> Self {
        let most = (1 << Self::PREFERENCE_BITS) - 1;
        let old = self.preference() & most;
        Self(self.0 ^ (old ^ old.saturating_add_signed(more).min(most)) << Self::PREFERENCE_SHIFT)
    }

    /// With a number near 0 in the place of the author's preference.
    #[inline(always)]
    pub fn led_by(self, merit: i32) -> Self {
        let middle = 1 << (Self::PREFERENCE_BITS - 1);
        let merit = (merit.clamp(-middle, middle - 1) + middle) as u64;
        let rest = self.0 & (Self::FRESH | ((1 << Self::PREFERENCE_SHIFT) - 1));
        Self(rest | merit << Self::PREFERENCE_SHIFT)
    }

    #[inline(always)]
    pub fn rating(self) -> i32 {
        ((self.0 & Self::RATING) >> Self::RATING_SHIFT) as i32
    }

    /// With its rating replaced by a number near 0.
    #[inline(always)]
    pub fn rated(self, rating: i32) -> Self {
        let middle = 1 << (Self::RATING_BITS - 1);
        let rating = (rating + middle).clamp(0, 2 * middle - 1) as u64;
        Self(self.0 & !Self::RATING | rating << Self::RATING_SHIFT)
    }

    /// Whether the mover moves again, where the order favours that.
    #[inline(always)]
    pub fn keeps_turn(self) -> bool {
        self.0 & Self::KEEPS_TURN != 0
    }

    pub fn swapped_if(self, is_swapped: bool) -> Self {
        Self(self.0 | u64::from(is_swapped) << Self::SWAPPED_SHIFT)
    }

    /// Whether searching it again is quicker than a trip to memory, so that it gets no mark and is not folded.
    #[inline(always)]
    pub fn is_slight(self) -> bool {
        self.0 >> Self::SLIGHT_SHIFT & 1 != 0
    }

    /// Whether it has not yet been put off.
    #[inline(always)]
    pub fn is_fresh(self) -> bool {
        self.0 & Self::FRESH != 0
    }

    /// The same label, after every fresh one.
    pub fn put_off(self) -> Self {
        Self(self.0 & !Self::FRESH)
    }
}
