//! A solver's marks, on their way to a file or from one.

use std::path::Path;
use std::{fmt, io};

use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::files::{FileKind, Output};
use crate::base::text::printable;
use crate::mgcsp;

/// A handle on the marks that MGCSP has proved. It can be sent to another thread, and saved while the search goes on.
///
/// ```
/// use skolem::requests::{OpenCheckpoint, Solve};
/// use skolem::{Game, Question};
///
/// let folder = tempfile::tempdir().unwrap();
/// let path = folder.path().join("four.marks");
/// let game = Game::bundled("connect-four", &[("cols", "5"), ("rows", "4")])?;
/// let question = Question::new(game.start("")?);
///
/// let mut solver = game.solver();
/// let first = solver.ask(Solve::new(question.clone()))?;
/// solver.ask(OpenCheckpoint::new(question.clone()))?.save(&path)?;
///
/// let mut solver = game.solver();
/// solver.ask(OpenCheckpoint::new(question.clone()))?.load(&path)?;
/// assert!(solver.ask(Solve::new(question))?.stats.nodes < first.stats.nodes);
/// # Ok::<(), skolem::Error>(())
/// ```
pub struct Checkpoint {
    marks: mgcsp::Checkpoint,
    most_bytes: usize,
}

impl Checkpoint {
    pub(super) fn new(marks: mgcsp::Checkpoint) -> Self {
        Self {
            marks,
            most_bytes: mgcsp::Checkpoint::USUAL_BYTES,
        }
    }

    /// Saves at most so many bytes, before compression. The costliest marks are kept.
    #[must_use]
    pub fn size_limit(self, bytes: usize) -> Self {
        Self {
            most_bytes: bytes,
            ..self
        }
    }

    /// Adds the marks of a file to the solver's, and gives their number. It fails for marks of another question.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<usize> {
        self.load_within(path.as_ref(), &Control::default())
    }

    pub(crate) fn load_within(&self, path: &Path, control: &Control) -> Result<usize> {
        let name = printable(&path.display().to_string());
        let file = std::fs::File::open(path)
            .map_err(|error| Error::io(format!("cannot read {name}"), error))?;
        self.marks
            .read(file, control)
            .map_err(|error| error.within(&name))
    }

    /// Writes the marks. It never replaces a file of another kind.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        Output::new(path.as_ref(), FileKind::Checkpoint)?.write(|file| self.write(file))
    }

    pub(crate) fn write(&self, output: &mut dyn io::Write) -> io::Result<()> {
        self.marks.write(output, self.most_bytes)
    }
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Checkpoint").finish_non_exhaustive()
    }
}
