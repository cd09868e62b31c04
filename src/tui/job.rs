//! Work on another thread.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};

use parking_lot::{Mutex, MutexGuard};

use crate::base::control::{Control, Limits};

/// Dropping it cancels the work, and does not wait for that.
pub struct Job<T> {
    pub control: Arc<Control>,
    result: Receiver<T>,
    thread: std::thread::JoinHandle<()>,
}

impl<T: Send + 'static> Job<T> {
    pub fn spawn(work: impl FnOnce(&Control) -> T + Send + 'static) -> Self {
        let control = Control::new(Limits::default(), Arc::default());
        let (sender, result) = channel();
        let shared = control.clone();
        let thread = std::thread::spawn(move || {
            let result = work(&shared);
            shared.set_clock(false);
            // Nobody is listening if the job was dropped.
            let _ = sender.send(result);
        });
        Self {
            control,
            result,
            thread,
        }
    }

    /// Waits for no longer than a person would notice, and says whether the work is done.
    pub fn wait_briefly(&self) -> bool {
        let is_done = |_| {
            std::thread::sleep(std::time::Duration::from_millis(u64::from(
                !self.thread.is_finished(),
            )));
            self.thread.is_finished()
        };
        (0..200).any(is_done)
    }

    /// Takes the job out of its slot and gives its result, once there is one.
    pub fn finish(slot: &mut Option<Self>) -> Option<T> {
        let result = slot.as_ref()?.result.try_recv().ok()?;
        *slot = None;
        Some(result)
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.control.cancel();
    }
}

/// A value that a screen shares with its jobs.
pub struct Shared<T>(Arc<Mutex<T>>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(Mutex::new(value)))
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock()
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
