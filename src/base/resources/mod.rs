//! Time, memory and cancellation, for every layer above.
//!
//! A `leash` ends work that has run out of any of them. `memory` keeps the account of the whole
//! process, which the `allocator` feeds, and `system` finds how much the process may have.

mod allocator;
mod leash;
pub mod memory;
mod stop;
mod system;

pub use allocator::CountingAllocator;
#[cfg(test)]
pub use leash::stop_after;
pub use leash::{Leash, heed, leave, steps_taken};
pub use memory::MakeRoom;
pub use stop::Stop;
pub use system::{Allowance, default_memory};

/// One for each core that the process may use.
pub fn default_threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
