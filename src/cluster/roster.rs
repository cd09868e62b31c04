//! The jobs that are out: their files, their state with the scheduler, and their results as they come.
//!
//! A result is in the journal before its file is removed, and a number is there before its job is written.
//! So a kill at any moment leaves at worst a result to be seen twice, or a job that nobody was asked to run.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::folder::records::{Budget, Heading, Job, JobNumber, JobResult, Record, Task, Variant};
use super::folder::{self, Folder, Journal, Part, frame};
use super::schedulers::{JobState, Launcher, Scheduler};
use super::{Notes, last_lines};
use crate::base::error::{Error, Result};
use crate::base::text::counted;

/// A file can take a while to show on another machine. One that takes longer is still used when it comes.
const TIME_TO_APPEAR: Duration = Duration::from_secs(3);
/// Beside those that jobs are about to read, this many files of marks are kept.
const MARKS_KEPT: usize = 64;

/// A job that is yet to be given a number.
pub struct Order {
    pub variant: Variant,
    pub budget: Budget,
    pub tasks: Vec<Task>,
    pub forerunners: Vec<JobNumber>,
}

pub enum Event {
    Reported(JobResult),
    /// The job will give no result. There is an error if it may be to blame.
    Lost(JobNumber, Option<Error>),
}

struct Entry {
    forerunners: Vec<JobNumber>,
    has_started: bool,
    is_withdrawn: bool,
    gone_since: Option<Instant>,
}

pub struct Roster {
    folder: Folder,
    heading: Heading,
    pub journal: Journal,
    pub scheduler: Box<dyn Scheduler>,
    launcher: Launcher,
    notes: Notes,
    out: BTreeMap<JobNumber, Entry>,
    reported: BTreeSet<JobNumber>,
    /// The jobs whose marks are in the folder.
    pub marks: BTreeSet<JobNumber>,
    /// Numbers that somebody else's files have, and that no job is given.
    foreign: BTreeSet<JobNumber>,
    next_number: JobNumber,
    next_look: Instant,
}

impl Roster {
    /// Takes over from any earlier coordinator. Gives what that had been told, and the jobs that it left.
    pub fn open(
        (folder, heading): (Folder, Heading),
        scheduler: Box<dyn Scheduler>,
        launcher: Launcher,
        notes: Notes,
    ) -> Result<(Self, Vec<JobResult>, Vec<Job>)> {
        let mut results = Vec::new();
        let mut next_number = 1;
        let (journal, losses) = Journal::open(&folder.journal(), |record| match record {
            Record::Result(result) => results.push(result),
            Record::Numbered(number) => next_number = next_number.max(number),
            _ => {}
        })?;
        if losses.damaged + losses.torn > 0 {
            let bytes = counted(losses.damaged + losses.torn, "byte");
            notes.tell(&format!(
                "{} has {bytes} that are damaged or half written; any work that they held will be done again",
                folder.journal().display()
            ));
        }
        let checksum = heading.rules.checksum();
        if results
            .iter()
            .any(|result| (result.origin.run, result.origin.rules) != (heading.run, checksum))
        {
            return Err(Error::new(format!(
                "{} holds results of another work folder",
                folder.journal().display()
            ))
            .with_help(
                "put the folder's own journal back, or remove this one to start afresh".to_owned(),
            ));
        }
        let reported = BTreeSet::from_iter(results.iter().map(|result| result.number));
        let mut foreign = BTreeSet::new();
        let mut files = folder.list_jobs()?;
        files.retain(|&job, parts| {
            let own = folder.own_parts(job, parts);
            if own.len() < parts.len() {
                foreign.insert(job);
            }
            !own.is_empty()
        });
        let (marks, others): (BTreeSet<_>, BTreeSet<_>) = folder
            .list_marks()?
            .into_iter()
            .partition(|&job| folder.has_own_marks(job));
        foreign.extend(others);
        let numbers = files.keys().chain(&reported).chain(&marks);
        let next_number = numbers
            .map(|number| number.saturating_add(1))
            .fold(next_number, u64::max);
        let is_current = |job: &Job| job.heading == heading && !reported.contains(&job.number);
        let left = files.keys().filter_map(|&number| {
            match folder::read(&folder.part(number, Part::Job)) {
                Ok(Some(Record::Job(job))) if job.number == number && is_current(&job) => Some(job),
                _ => None,
            }
        });
        let left = Vec::from_iter(left);
        let out = left
            .iter()
            .map(|job| (job.number, Entry::new(job.forerunners.clone())))
            .collect();
        let roster = Self {
            folder,
            heading,
            journal,
            scheduler,
            launcher,
            notes,
            out,
            reported,
            marks,
            foreign,
            next_number,
            next_look: Instant::now(),
        };
        Ok((roster, results, left))
    }

    /// How many jobs wait, and how many run.
    pub fn counts(&self) -> (usize, usize) {
        let wanted = || {
            self.out
                .values()
                .filter(|entry| !entry.is_withdrawn && entry.gone_since.is_none())
        };
        let waiting = self
            .out
            .values()
            .filter(|entry| !entry.is_withdrawn && !entry.has_started)
            .count();
        (waiting, wanted().filter(|entry| entry.has_started).count())
    }

    pub fn is_empty(&self) -> bool {
        self.out.is_empty()
    }

    /// Gives the numbers of those that the scheduler took, from the first.
    pub fn send(&mut self, orders: Vec<Order>) -> Result<std::ops::Range<JobNumber>> {
        let mut numbers = self.next_number..self.next_number + orders.len() as u64;
        while let Some(&taken) = self.foreign.range(numbers.clone()).next_back() {
            numbers = taken + 1..taken + 1 + orders.len() as u64;
        }
        self.next_number = numbers.end;
        self.journal.append(&[Record::Numbered(numbers.end)])?;
        for (
            number,
            Order {
                variant,
                budget,
                tasks,
                forerunners,
            },
        ) in numbers.clone().zip(orders)
        {
            self.out.insert(number, Entry::new(forerunners.clone()));
            let job = Job {
                heading: self.heading.clone(),
                variant,
                number,
                budget,
                tasks,
                forerunners,
            };
            folder::write_plainly(
                &self.folder.part(number, Part::Job),
                &frame::encode(&Record::Job(job)),
            )?;
            self.launcher.write_script(&self.folder, number)?;
        }
        let end = numbers.start + self.scheduler.submit(numbers.clone())? as u64;
        for number in end..numbers.end {
            self.close(number);
        }
        Ok(numbers.start..end)
    }

    /// Cancels jobs. Those that have started still tell what they cost.
    pub fn withdraw(&mut self, jobs: &[JobNumber]) {
        for &job in jobs.iter() {
            self.folder.remove(job, &[Part::Job]);
        }
        self.scheduler.cancel(jobs);
        for &job in jobs {
            match self.out.get_mut(&job) {
                Some(entry) if self.folder.part(job, Part::Running).exists() => {
                    entry.is_withdrawn = true;
                    entry.has_started = true;
                }
                _ => self.close(job),
            }
        }
    }

    pub fn withdraw_all(&mut self) {
        let wanted = self.out.iter().filter(|(_, entry)| !entry.is_withdrawn);
        self.withdraw(&Vec::from_iter(wanted.map(|(&job, _)| job)));
    }

    fn close(&mut self, job: JobNumber) {
        // A result that has come meanwhile is left for the next look.
        self.folder
            .remove(job, &[Part::Job, Part::Script, Part::Running, Part::Log]);
        self.scheduler.forget(job);
        self.out.remove(&job);
    }

    pub fn time_to_next_look(&self) -> Duration {
        self.next_look.saturating_duration_since(Instant::now())
    }

    /// Looks for results, and then for jobs that have ended without one. It does nothing too soon after the last look.
    pub fn collect(&mut self) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        let mut results = Vec::new();
        if Instant::now() < self.next_look {
            return Ok(events);
        }
        self.next_look = Instant::now() + self.scheduler.between_looks();
        for (job, mut parts) in self.folder.list_jobs()? {
            if !self.out.contains_key(&job) {
                // A file that is known to be somebody else's is not read again. A late result may come beside it.
                let is_known = self.foreign.contains(&job) && job >= self.next_number;
                let own = if is_known {
                    Vec::new()
                } else {
                    self.folder.own_parts(job, &parts)
                };
                if own.len() < parts.len() {
                    self.foreign.insert(job);
                }
                parts = own;
            }
            if parts.contains(&Part::Result) {
                match self.read_result(job) {
                    Ok(result) => results.extend(result),
                    Err(error) => events.extend(self.refuse(job, &error)?),
                }
            } else if let Some(entry) = self.out.get_mut(&job) {
                entry.has_started |= parts.contains(&Part::Running);
            } else {
                self.folder.remove(job, &parts);
            }
        }
        let (fresh, repeated) = results
            .into_iter()
            .partition::<Vec<_>, _>(|result| !self.reported.contains(&result.number));
        if !fresh.is_empty() {
            self.journal
                .append(&Vec::from_iter(fresh.iter().cloned().map(Record::Result)))?;
        }
        for result in fresh.iter().chain(&repeated) {
            self.reported.insert(result.number);
            self.marks.insert(result.number);
            if self.out.contains_key(&result.number) {
                self.close(result.number);
            }
            self.folder.remove(result.number, &[Part::Result]);
        }
        if !fresh.is_empty() {
            self.drop_old_marks();
        }
        events.extend(fresh.into_iter().map(Event::Reported));
        for job in Vec::from_iter(self.out.keys().copied()) {
            events.extend(self.look_after(job));
        }
        Ok(events)
    }

    fn read_result(&self, job: JobNumber) -> Result<Option<JobResult>> {
        let path = self.folder.part(job, Part::Result);
        let refuse = |why: &str| Err(Error::new(format!("cannot use {}: {why}", path.display())));
        match folder::read(&path)? {
            None => Ok(None),
            Some(Record::Result(result)) => match result
                .origin
                .mismatch(&self.heading.origin(result.origin.variant))
            {
                Some(why) => refuse(&why),
                None if result.number != job => {
                    refuse(&format!("it is the result of job {}", result.number))
                }
                None => Ok(Some(result)),
            },
            Some(_) => refuse("it is not a result"),
        }
    }

    fn refuse(&mut self, job: JobNumber, error: &Error) -> Result<Option<Event>> {
        let kept = self.folder.set_aside(job, Part::Result)?;
        self.notes.tell(&format!(
            "{}; it is refused, and kept as {}",
            error.message(),
            kept.display()
        ));
        let is_lost = self.out.contains_key(&job) && !self.folder.is_running(job);
        Ok(is_lost.then(|| {
            self.lose(
                job,
                Some(format!(
                    "gave a result that was refused ({})",
                    error.message()
                )),
            )
        }))
    }

    fn look_after(&mut self, job: JobNumber) -> Option<Event> {
        let entry = self.out.get_mut(&job)?;
        let state = self.scheduler.state(job, entry.has_started);
        if (state == JobState::Held && !entry.is_withdrawn) || self.folder.is_running(job) {
            entry.gone_since = None;
            return None;
        }
        // It may have ended since the folder was listed, so it takes two looks to be sure.
        let Some(since) = entry.gone_since else {
            entry.gone_since = Some(Instant::now());
            return None;
        };
        let failure = match state {
            _ if entry.is_withdrawn => None,
            JobState::Finished if since.elapsed() < TIME_TO_APPEAR => return None,
            JobState::Finished => {
                Some("ended well, but left no result in the work folder".to_owned())
            }
            JobState::Failed(how) => Some(how),
            JobState::Dropped | JobState::Held => None,
        };
        Some(self.lose(job, failure))
    }

    fn lose(&mut self, job: JobNumber, failure: Option<String>) -> Event {
        let error = failure.map(|how| {
            let log = std::fs::read(self.folder.part(job, Part::Log)).unwrap_or_default();
            let help = match self.folder.set_aside(job, Part::Log) {
                Ok(path) => match last_lines(&log) {
                    Some(lines) => format!("its log is {}:\n{lines}", path.display()),
                    None => format!("its log, {}, is empty", path.display()),
                },
                Err(_) => {
                    let said = self
                        .scheduler
                        .complaints()
                        .map(|said| format!("; the scheduler said:\n{said}"));
                    format!(
                        "it left no log, so its machine may not see the work folder{}",
                        said.unwrap_or_default()
                    )
                }
            };
            Error::new(format!("job {job} {how}")).with_help(help)
        });
        self.close(job);
        Event::Lost(job, error)
    }

    fn drop_old_marks(&mut self) {
        let wanted = BTreeSet::from_iter(self.out.values().flat_map(|entry| &entry.forerunners));
        let old = self
            .marks
            .iter()
            .rev()
            .skip(MARKS_KEPT + 2 * self.out.len())
            .filter(|job| !wanted.contains(job));
        for job in Vec::from_iter(old.copied()) {
            if self.folder.has_own_marks(job) {
                let _ = std::fs::remove_file(self.folder.marks(job));
            }
            self.marks.remove(&job);
        }
    }
}

impl Entry {
    fn new(forerunners: Vec<JobNumber>) -> Self {
        Self {
            forerunners,
            has_started: false,
            is_withdrawn: false,
            gone_since: None,
        }
    }
}
