//! Proved marks in a file, so that a long run can be resumed. The manual has the format.
//!
//! A mark is true of its position whatever technique found it. So a file names positions by the
//! declared variables, and each is packed and folded afresh when it is read.

mod blocks;
mod format_1;
mod question;

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use parking_lot::Mutex;

use super::learning::{Lesson, Lessons};
use super::score::{Mark, WIN};
use super::specialists::{Keep, Specialist};
use super::store::Store;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::resources::poll_limits;
use crate::kernel::{Cells, ClaimKernel, ClaimScratch, Status, Successors};
use crate::rules::model::game::{Game, Player, Position};
use question::Translation;

const MAGIC: &[u8; 8] = crate::base::files::CHECKPOINT_MAGIC;

/// A handle on a solver's marks that another thread can save while the search goes on.
#[derive(Clone)]
pub struct Checkpoint {
    game: Arc<Game>,
    successors: Arc<Mutex<Box<dyn Successors>>>,
    positions: Arc<Store>,
    boards: Option<Boards>,
    lessons: Lessons,
    /// Their results are kept as marks of positions.
    specialists: Vec<Arc<Mutex<Box<dyn Specialist>>>>,
    /// Whether the marks bound the score, and not the result at one threshold.
    counts_points: bool,
}

/// The marks of a claim game's own search.
#[derive(Clone)]
pub(super) struct Boards {
    pub store: Arc<Store>,
    pub kernel: Arc<ClaimKernel>,
    /// In the order of their cells: the name of each stack's first variable, and its height.
    pub stacks: Vec<(String, u32)>,
}

/// What a mark of a file is about.
enum Subject<'a> {
    /// Its mark is from the first player's side.
    Position(&'a Position),
    /// Its mark is from the mover's side.
    Board(Player, Cells),
}

/// What a file has beside its marks.
struct Contents {
    translation: Translation,
    lessons: Vec<Lesson>,
}

/// Takes a mark and its work.
type Visit<'a> = dyn FnMut(Subject<'_>, Mark, u32) -> Result<()> + 'a;

fn damaged() -> Error {
    Error::new("this checkpoint is damaged").with_help("delete it to start afresh".to_owned())
}

fn refusal(cause: &str) -> Error {
    Error::new(cause).with_help("name another file, or delete it to start afresh".to_owned())
}

impl Checkpoint {
    /// Writing this much takes well under a second.
    pub const USUAL_BYTES: usize = 32 << 20;

    pub(super) fn new(
        game: &Arc<Game>,
        successors: Box<dyn Successors>,
        positions: Arc<Store>,
        boards: Option<Boards>,
        lessons: Lessons,
        counts_points: bool,
    ) -> Self {
        let successors = Arc::new(successors.into());
        Self {
            game: game.clone(),
            successors,
            positions,
            boards,
            lessons,
            specialists: Vec::new(),
            counts_points,
        }
    }

    pub(super) fn include(&mut self, specialist: Box<dyn Specialist>) {
        self.specialists.push(Arc::new(specialist.into()));
    }

    /// For a game that becomes a claim game after its opening. Its boards are those of that later game.
    pub(super) fn include_boards_of(&mut self, later: &Self) {
        debug_assert!(self.boards.is_none(), "a file has boards of one game");
        self.boards.clone_from(&later.boards);
    }

    /// Tells about `most` of the costliest marks of positions, and as many of a specialist's.
    pub(super) fn export_positions(&self, most: usize, keep: &mut Keep<'_>) {
        let layout = self.successors.lock().layout().clone();
        let table = self.positions.table();
        let least_work = table.least_work_among(most);
        for piece in table.pieces() {
            table.each(piece, least_work, |key, mark, work| {
                keep(&layout.unpack(key), mark, work)
            });
        }
        self.export_specialists(most, keep);
    }

    fn export_specialists(&self, most: usize, keep: &mut Keep<'_>) {
        for specialist in &self.specialists {
            specialist.lock().export(most, keep);
        }
    }

    /// Keeps the marks that took most work, up to about `most_bytes` before compression.
    pub fn write(&self, output: &mut dyn Write, most_bytes: usize) -> io::Result<()> {
        output.write_all(MAGIC)?;
        let lessons = self.lessons.all();
        // Format 3 only adds lessons, so a file with none is left open to older builds.
        let version: u32 = if lessons.is_empty() { 2 } else { 3 };
        output.write_all(&version.to_le_bytes())?;
        blocks::write(self, &lessons, output, most_bytes)
    }

    /// Takes the marks of a file into the solver, and gives their number. Nothing is taken from a
    /// file that is damaged or is of other rules.
    pub fn read(&self, mut file: impl Read + Seek, control: &Control) -> Result<usize> {
        let mut magic = [0; 8];
        let mut version = [0; 4];
        if file.read_exact(&mut magic).is_err() || magic != *MAGIC {
            return Err(Error::new("this is not a Skolem checkpoint")
                .with_help("name another file".to_owned()));
        }
        file.read_exact(&mut version).map_err(|_| damaged())?;
        let read_format = match u32::from_le_bytes(version) {
            0 => return Err(damaged()),
            1 => format_1::read,
            2 | 3 => blocks::read,
            _ => {
                return Err(Error::new(
                    "this checkpoint was written by a newer version of Skolem",
                ));
            }
        };
        // The first pass proves the file whole, as one wrong mark would be a wrong proof.
        let mut count = 0;
        let contents: Contents = read_format(self, &mut file, &mut |subject, mark, _| {
            count += 1;
            self.check(&subject, mark)
        })?;
        file.seek(SeekFrom::Start(12)).map_err(|_| damaged())?;
        let mut successors = self.successors.lock().duplicate();
        // Marks come in the order of their old hashes, so a table that grew meanwhile would be lopsided.
        self.boards
            .as_ref()
            .map_or(&self.positions, |boards| &boards.store)
            .reserve(count, control);
        let mut scratch = ClaimScratch::default();
        read_format(self, &mut file, &mut |subject, mark, work| {
            if let Some(mark) = contents.translation.apply(mark) {
                self.take(
                    &mut *successors,
                    &mut scratch,
                    subject,
                    (mark, work),
                    control,
                );
            }
            Ok(())
        })?;
        for lesson in contents.lessons {
            self.lessons.add(lesson);
        }
        Ok(count)
    }

    fn check(&self, subject: &Subject<'_>, mark: Mark) -> Result<()> {
        poll_limits(16);
        let is_valid = match subject {
            Subject::Position(position) => position
                .0
                .iter()
                .enumerate()
                .all(|(variable, &value)| self.game.domain(variable).contains(value)),
            Subject::Board(..) => true,
        };
        let is_sane = -WIN <= mark.lower && mark.lower <= mark.upper && mark.upper <= WIN;
        if is_valid && is_sane {
            Ok(())
        } else {
            Err(damaged())
        }
    }

    fn take(
        &self,
        successors: &mut dyn Successors,
        scratch: &mut ClaimScratch,
        subject: Subject<'_>,
        (mark, work): (Mark, u32),
        control: &Control,
    ) {
        poll_limits(16);
        match (subject, &self.boards) {
            (Subject::Position(position), _) => {
                self.take_position(successors, position, (mark, work), control)
            }
            (Subject::Board(turn, cells), Some(boards)) => {
                boards.store.add(
                    &boards.kernel.key(turn, cells, scratch),
                    mark,
                    work,
                    control,
                );
            }
            (Subject::Board(..), None) => {
                unreachable!("a file's boards are refused or passed over")
            }
        }
    }

    pub(super) fn take_position(
        &self,
        successors: &mut dyn Successors,
        position: &Position,
        (mark, work): (Mark, u32),
        control: &Control,
    ) {
        let mut key = successors.layout().pack(position);
        for specialist in &self.specialists {
            if successors.status(&key) == Status::Playing {
                specialist.lock().import(position, mark, work, control);
            }
        }
        let first_player = if successors.fold(&mut key) {
            Player::Second
        } else {
            Player::First
        };
        self.positions
            .add(&key, mark.seen_by(first_player), work, control);
    }

    /// Whether a file's boards are of use. They say nothing of points.
    fn takes_boards(&self) -> Result<bool> {
        if self.boards.is_none() && !self.counts_points {
            return Err(refusal(
                "this checkpoint holds marks of `threats`, which these --without or --successors options turn off",
            ));
        }
        Ok(self.boards.is_some())
    }
}
