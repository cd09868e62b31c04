//! `solve --checkpoint`: resumes from a file, and saves to it at intervals and at the end.

use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use super::arguments::SolveArguments;
use super::study::Study;
use super::{interrupt, output};
use crate::error::{Error, Result};
use crate::files;
use crate::mgcsp::Checkpoint;
use crate::run::Control;
use crate::text::{counted, printable};

/// Without a chosen interval, saves come this soon at first and then ever further apart.
const FIRST_INTERVAL: Duration = Duration::from_millis(500);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);

pub struct Keeper {
    finished: Sender<()>,
    thread: JoinHandle<Result<()>>,
}

impl Keeper {
    pub fn start(arguments: &SolveArguments, study: &Study, control: &Control) -> Result<Option<Self>> {
        let (Some(path), Some(checkpoint)) = (arguments.checkpoint.clone(), study.solver.checkpoint()) else {
            return Ok(None);
        };
        let name = printable(&path.display().to_string());
        files::check_writable(&path)?;
        if path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0) {
            let bytes = std::fs::read(&path)
                .map_err(|error| Error::new(format!("cannot read {name}: {}", files::cause(&error))))?;
            let marks = checkpoint.read(&bytes, control).map_err(|error| error.within(&name))?;
            output::complain(&format!("Resuming from {name}, with {}.", counted(marks, "mark")));
        }
        let ((finished, is_finished), (started, has_started), chosen) =
            (channel(), channel(), arguments.checkpoint_every);
        let thread = std::thread::spawn(move || {
            // A signal may not end the process until the last save is done.
            let _last_save_first = interrupt::defer();
            let (mut interval, _) = (chosen.unwrap_or(FIRST_INTERVAL), started.send(()));
            while is_finished.recv_timeout(interval) == Err(RecvTimeoutError::Timeout)
                && !interrupt::is_raised()
            {
                // A failed save leaves the last one whole, and is no reason to drop the search.
                save(&path, &checkpoint).unwrap_or_else(|error| output::complain(&error.as_warning()));
                interval = chosen.unwrap_or((interval * 3 / 2).min(LONGEST_INTERVAL));
            }
            save(&path, &checkpoint)
        });
        let _ = has_started.recv();
        Ok(Some(Self { finished, thread }))
    }

    pub fn finish(self) -> Result<()> {
        drop(self.finished);
        self.thread.join().unwrap_or_else(|_| Err(Error::new("the checkpoint could not be saved")))
    }
}

fn save(path: &Path, checkpoint: &Checkpoint) -> Result<()> {
    files::write_atomically(path, |file| checkpoint.write(file))
}
