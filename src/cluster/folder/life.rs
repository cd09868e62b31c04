//! How a job shows that it lives: it holds a lock on a file, and makes that file a byte longer now and then.
//!
//! The lock goes the moment that the job does. The beats serve before it is taken, and where machines do not see each
//! other's locks.

use std::fs::{File, TryLockError};
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use super::records::JobNumber;
use super::{Folder, Part};

/// A job lives for as long as this does.
pub struct Life {
    _beats: Sender<()>,
    _lock: Arc<File>,
}

impl Life {
    /// The time between the beats of a job of this age. Thousands of jobs share the file system.
    pub fn between_beats(age: Duration) -> Duration {
        (age / 16).clamp(Duration::from_millis(250), Duration::from_secs(10))
    }
}

impl Folder {
    pub fn show_running(&self, job: JobNumber) -> Option<Life> {
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(self.part(job, Part::Running))
            .ok()?;
        let _ = file.lock_shared();
        let file = Arc::new(file);
        let started = Instant::now();
        let (alive, is_alive) = channel::<()>();
        let beating = Arc::downgrade(&file);
        // A network file system passes on a new length at once, where it would hold back a write.
        let beat = move || {
            beating.upgrade().is_some_and(|file| {
                file.metadata()
                    .and_then(|now| file.set_len(now.len() + 1))
                    .is_ok()
            })
        };
        beat();
        // If no thread can be started, the lock still speaks.
        let _ = std::thread::Builder::new().spawn(move || {
            while is_alive.recv_timeout(Life::between_beats(started.elapsed()))
                == Err(RecvTimeoutError::Timeout)
                && beat()
            {}
        });
        Some(Life {
            _beats: alive,
            _lock: file,
        })
    }

    pub fn is_running(&self, job: JobNumber) -> bool {
        let file = File::options()
            .append(true)
            .open(self.part(job, Part::Running));
        file.is_ok_and(|file| matches!(file.try_lock(), Err(TryLockError::WouldBlock)))
    }

    /// There are none until the job has asked for its lock.
    pub fn beats(&self, job: JobNumber) -> u64 {
        // Opening the file has a network file system look at it afresh.
        File::open(self.part(job, Part::Running))
            .and_then(|file| file.metadata())
            .map_or(0, |file| file.len())
    }
}
