//! Games that people play and study: their moves, the opponent, and what is known of each position.

mod ending;
mod findings;
mod history;
mod impression;
mod investigation;
mod opponent;
mod pairing;
mod parts;
mod pasting;
mod review;
mod study;
mod trial;
mod variations;

pub use ending::{describe_ending, winning_squares};
pub use findings::{Appraisal, Findings};
pub use history::History;
pub use impression::impression;
pub use investigation::{Notebook, investigate};
pub use opponent::{Basis, Level, Opponent, OpponentState, USUAL_TIME};
pub use pairing::Match;
pub use parts::{Parts, describe_sum, name_part};
pub use pasting::Pasted;
pub use review::{Mistake, Review};
pub use study::Study;
pub use trial::{Example, Slip, warnings};
pub use variations::{NodeId, Variations};
