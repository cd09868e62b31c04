//! Values as the backward pass orders them.
//!
//! Where one player wins endless play, the other needs a real ending even to draw. So a drawn ending counts
//! as a win for that other player, at a *time* that is later than any real win's.

use crate::rules::model::game::Player;
use crate::tablebase::Value;

/// The time of a drawn ending.
const LATE: u32 = Value::FURTHEST;

/// Who forces an end, and when. Of two with one winner, the later is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Forced(pub u32);

impl Forced {
    pub fn new(winner: Player, time: u32) -> Self {
        Self(time << 1 | winner.index() as u32)
    }

    pub fn of_ending(winner: Option<Player>, favoured: Option<Player>) -> Option<Self> {
        winner
            .map(|winner| Self::new(winner, 0))
            .or(favoured.map(|favoured| Self::new(favoured.other(), LATE)))
    }

    pub fn winner(self) -> Player {
        Player::BOTH[(self.0 & 1) as usize]
    }

    pub fn time(self) -> u32 {
        self.0 >> 1
    }

    pub fn after_a_ply(self) -> Self {
        Self(self.0 + 2)
    }

    pub fn value(self) -> Value {
        self.time()
            .checked_sub(LATE)
            .map_or(Value::Won(self.winner(), self.time()), Value::Drawn)
    }
}

/// A node's outcome once that is forced. Until then: its mover, and how many moves are not yet known to lose.
#[derive(Clone, Copy, Debug)]
pub struct Standing(pub u32);

impl Standing {
    const IS_FORCED: u32 = 1 << 31;

    pub fn open(mover: Player, moves: u32) -> Self {
        Self(moves << 1 | mover.index() as u32)
    }

    pub fn of(forced: Forced) -> Self {
        Self(Self::IS_FORCED | forced.0)
    }

    #[inline(always)]
    pub fn forced(self) -> Option<Forced> {
        (self.0 & Self::IS_FORCED != 0).then_some(Forced(self.0 & !Self::IS_FORCED))
    }

    /// Hears what one move comes to, in order of time. Says whether that settles the node.
    #[inline(always)]
    pub fn hear(&mut self, news: Forced) -> bool {
        let is_open = self.0 & Self::IS_FORCED == 0;
        let settles = is_open & (((self.0 ^ news.0) & 1 == 0) | (self.0 >> 1 == 1));
        self.0 = if settles {
            Self::of(news).0
        } else {
            self.0 - 2 * u32::from(is_open)
        };
        settles
    }
}
