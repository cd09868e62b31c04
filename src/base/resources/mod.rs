//! Time, memory and cancellation, for every layer above.
//!
//! A `stop_token` ends work that has run out of any of them. `memory` keeps the account of the whole
//! process, which the `allocator` feeds, and `system` finds how much the process may have.

mod allocator;
pub mod memory;
mod stop;
mod stop_token;
mod system;

pub use allocator::CountingAllocator;
pub use memory::MakeRoom;
pub use stop::Stop;
#[cfg(test)]
pub use stop_token::stop_after;
pub use stop_token::{StopToken, poll_limits, steps_taken, unwind};
pub use system::{Allowance, default_memory};

/// One for each core that the process may use.
pub fn default_threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
