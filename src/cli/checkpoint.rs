//! `solve --checkpoint`: resumes from a file, and saves to it at intervals, on a warning and at the end.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use clap::Args;

use super::{output, signals, supervisor, units};
use crate::api::Checkpoint;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::files::Output;
use crate::base::resources::memory;
use crate::base::text::{counted, printable};

/// Without a chosen interval, saves come this soon at first and then ever further apart.
const FIRST_INTERVAL: Duration = Duration::from_millis(500);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);
const TIME_BETWEEN_LOOKS: Duration = Duration::from_millis(20);
/// A save that takes longer than this is started before the time limit, to end with it.
const QUICK_SAVE: Duration = Duration::from_millis(200);

#[derive(Debug, Args)]
pub struct CheckpointOptions {
    /// MGCSP: keep proved marks in this file, and resume from it
    #[arg(long, value_name = "FILE", help_heading = "Solver")]
    pub checkpoint: Option<PathBuf>,
    /// Time between checkpoints [default: half a second, growing to a minute]
    #[arg(long, value_name = "TIME", value_parser = units::time, requires = "checkpoint", help_heading = "Solver")]
    pub checkpoint_every: Option<Duration>,
    /// How much a checkpoint may hold, before compression. The costliest marks are kept [default: 32M]
    #[arg(long, value_name = "SIZE", value_parser = units::size, requires = "checkpoint", help_heading = "Solver")]
    pub checkpoint_size: Option<usize>,
}

/// Saves once more when it is finished or dropped.
pub struct Saver {
    /// Whether it writes to a pipe or a device.
    pub awaits_reader: bool,
    finished: Option<Sender<()>>,
    thread: Option<JoinHandle<Result<()>>>,
}

struct Schedule {
    file: Output,
    checkpoint: Checkpoint,
    interval: Option<Duration>,
    deadline: Option<Instant>,
}

impl Saver {
    pub fn start(
        file: Output,
        mut checkpoint: Checkpoint,
        options: &CheckpointOptions,
        control: &Control,
    ) -> Result<Self> {
        let name = printable(&file.path().display().to_string());
        let awaits_reader = file.is_stream();
        if !file.is_stream()
            && file
                .path()
                .metadata()
                .is_ok_and(|metadata| metadata.len() > 0)
        {
            let marks = checkpoint.load_within(file.path(), control)?;
            output::complain(&format!(
                "Resuming from {name}, with {}.",
                counted(marks, "mark")
            ));
        }
        if let Some(bytes) = options.checkpoint_size {
            checkpoint = checkpoint.size_limit(bytes);
        }
        let (finished, is_finished) = channel();
        // Opening a pipe may wait for ever, and no signal should wait with it.
        let last_save_first = (!file.is_stream()).then(supervisor::defer);
        let schedule = Schedule {
            file,
            checkpoint,
            interval: options.checkpoint_every,
            deadline: control.stop_token().deadline(),
        };
        let thread = std::thread::Builder::new().spawn(move || {
            memory::exempt_this_thread();
            let outcome = schedule.follow(&is_finished);
            drop(last_save_first);
            outcome
        });
        let thread = thread.map_err(|error| {
            Error::io(format!("cannot start the thread that writes {name}"), error)
        })?;
        Ok(Self {
            awaits_reader,
            finished: Some(finished),
            thread: Some(thread),
        })
    }

    pub fn finish(&mut self) -> Result<()> {
        self.finished = None;
        let Some(thread) = self.thread.take() else {
            return Ok(());
        };
        thread
            .join()
            .unwrap_or_else(|_| Err(Error::new("the checkpoint could not be saved")))
    }
}

impl Drop for Saver {
    fn drop(&mut self) {
        self.finish()
            .unwrap_or_else(|error| output::complain(&error));
    }
}

impl Schedule {
    fn follow(&self, is_finished: &Receiver<()>) -> Result<()> {
        let mut interval = self.interval.unwrap_or(FIRST_INTERVAL);
        let mut due = Instant::now() + interval;
        let mut time_to_save = Duration::ZERO;
        let mut has_saved_for_deadline = false;
        while is_finished.recv_timeout(TIME_BETWEEN_LOOKS) == Err(RecvTimeoutError::Timeout)
            && !supervisor::is_ending()
        {
            let now = Instant::now();
            let is_warned = signals::take_warning();
            let is_last = time_to_save > QUICK_SAVE
                && self.deadline.is_some_and(|end| now + time_to_save >= end);
            // A stream can take only one checkpoint.
            if self.file.is_stream()
                || !(is_warned || (!has_saved_for_deadline && (is_last || now >= due)))
            {
                continue;
            }
            match self.save() {
                Ok(()) if is_warned => {
                    output::complain(&"The checkpoint was written, and the search goes on.")
                }
                Ok(()) => has_saved_for_deadline = is_last,
                // A failed save leaves the last one whole, and is no reason to drop the search.
                Err(error) => output::complain(&error.as_warning()),
            }
            interval = self
                .interval
                .unwrap_or((interval * 3 / 2).min(LONGEST_INTERVAL));
            due = Instant::now() + interval;
            time_to_save = now.elapsed();
        }
        let is_out_of_time = self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline);
        if has_saved_for_deadline && is_out_of_time {
            Ok(())
        } else {
            self.save()
        }
    }

    fn save(&self) -> Result<()> {
        self.file.write(|file| match self.file.is_stream() {
            // It has a reader now, and half a checkpoint would be of no use to it.
            true => supervisor::unlimited(|| self.checkpoint.write(file)),
            false => self.checkpoint.write(file),
        })
    }
}
