//! Slurm. Jobs go out as arrays, whose script's name holds the folder's run and the first job's number. So
//! `squeue` alone says which jobs are ours, even those of a coordinator that was killed.

mod commands;

use std::ffi::OsString;
use std::ops::Range;
use std::process::Command;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::options::{self, Reserved};
use super::{JobState, Scheduler, script};
use crate::base::error::{Error, Result};
use crate::base::resources::StopToken;
use crate::cluster::folder::Folder;
use crate::cluster::folder::records::JobNumber;
use crate::cluster::{Notes, last_lines};
use commands::{Refusal, Reply};

/// With `--quiet`, `sbatch` prints no id.
const RESERVED: Reserved = Reserved {
    names: "--array -a --wrap --wait -W --test-only --quiet -Q",
    flags: "HOvs",
};
/// Slurm's own defaults, for a site where `scontrol` does not tell.
const USUAL_ARRAY_SIZE: usize = 1001;
const USUAL_JOB_COUNT: usize = 10_000;
/// Its manuals ask programs to call seldom. The pauses grow with the run, from the first to the second.
const BETWEEN_SUBMISSIONS: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(5)];
const BETWEEN_LISTINGS: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];
const TIME_TO_CANCEL: Duration = Duration::from_secs(10);

pub struct Slurm {
    options: Vec<OsString>,
    folder: Folder,
    /// What the name of each array's script starts with.
    prefix: String,
    /// Where the user's options send jobs to another cluster: its name.
    cluster: Option<String>,
    /// 0 where arrays are switched off.
    largest_array: usize,
    most_records: usize,
    /// The user's jobs that Slurm still has a record of, as those count towards `MaxJobCount`.
    records: usize,
    /// Slurm's id of each job, and its state.
    jobs: FxHashMap<JobNumber, (String, JobState)>,
    /// Whether `squeue` has ever answered.
    has_listed: bool,
    started: Instant,
    /// Since when jobs have waited with none running.
    idle_since: std::cell::Cell<Instant>,
    next_submission: Instant,
    next_listing: Instant,
    stop_token: StopToken,
    notes: Notes,
    told: FxHashSet<String>,
}

/// The cluster that the user sends jobs to. Given several, `sbatch` picks anew each time, and an id means nothing alone.
fn chosen_cluster(options: &[OsString]) -> Result<Option<String>> {
    let words = Vec::from_iter(options::words(options));
    let given = options::values(&words, "-M", &["--clusters", "--cluster"])
        .pop()
        .map(str::to_owned);
    let variable = || {
        ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"]
            .iter()
            .find_map(|name| std::env::var(name).ok())
    };
    match given.or_else(variable).filter(|names| !names.is_empty()) {
        Some(names) if names.contains(',') || names.eq_ignore_ascii_case("all") => Err(
            Error::usage(options::refusal(&format!("-M {names}"), "sbatch")).with_help(
                "name one cluster, with -M or in SBATCH_CLUSTERS or SLURM_CLUSTERS".to_owned(),
            ),
        ),
        cluster => Ok(cluster),
    }
}

impl Slurm {
    pub fn connect(options: &[OsString], folder: &Folder, run: u64, notes: &Notes) -> Result<Self> {
        if let Some(name) = RESERVED.find(options::words(options)) {
            return Err(Error::usage(options::refusal(name, "sbatch")));
        }
        let cluster = chosen_cluster(options)?;
        let stop_token = StopToken::current();
        commands::run(Command::new("sbatch").arg("--version"), &stop_token)?;
        let configuration = commands::run(
            commands::plain("scontrol", cluster.as_deref()).args(["show", "config"]),
            &stop_token,
        );
        let configuration = configuration.map(|reply| reply.output).unwrap_or_default();
        let setting = |name| commands::setting(&configuration, name);
        let array_size = setting("MaxArraySize").unwrap_or(USUAL_ARRAY_SIZE);
        let now = Instant::now();
        Ok(Self {
            options: options.to_vec(),
            folder: folder.clone(),
            prefix: format!("skolem-{run:016x}-"),
            cluster,
            largest_array: setting("max_array_tasks")
                .unwrap_or(array_size)
                .min(array_size),
            most_records: setting("MaxJobCount").unwrap_or(USUAL_JOB_COUNT),
            records: 0,
            jobs: FxHashMap::default(),
            has_listed: false,
            started: now,
            idle_since: now.into(),
            next_submission: now,
            next_listing: now,
            stop_token,
            notes: notes.clone(),
            told: FxHashSet::default(),
        })
    }

    fn after(&self, [shortest, longest]: [Duration; 2]) -> Instant {
        Instant::now() + (self.started.elapsed() / 200).clamp(shortest, longest)
    }

    fn tell_once(&mut self, note: String) {
        if self.told.insert(note.clone()) {
            self.notes.tell(&note);
        }
    }

    /// Our settings are in the script, so that the user's options and variables take their place.
    fn submit_array(&mut self, first: JobNumber, count: usize) -> Result<Reply> {
        let path = self
            .folder
            .jobs()
            .join(format!("{}{first}.sh", self.prefix));
        let index = if self.largest_array > 0 {
            "SLURM_ARRAY_TASK_ID"
        } else {
            "0"
        };
        let directives =
            "#SBATCH --job-name=skolem\n#SBATCH --output=/dev/null\n#SBATCH --no-requeue\n";
        let start = format!("#!/bin/sh\n{directives}exec sh ");
        let end = format!("/$(({first} + {index})).sh\n");
        script::write(
            &path,
            &[
                start.as_bytes(),
                &script::quoted(self.folder.jobs()),
                end.as_bytes(),
            ],
        )?;
        let mut command = Command::new("sbatch");
        command
            .env_remove("SBATCH_WAIT")
            .env_remove("SBATCH_ARRAY_INX")
            .arg("--parsable");
        command.args((self.largest_array > 0).then(|| format!("--array=0-{}", count - 1)));
        let reply = commands::run(command.args(&self.options).arg(&path), &self.stop_token);
        // Slurm keeps a copy.
        let _ = std::fs::remove_file(path);
        reply
    }

    /// Notes the jobs of an array from what `sbatch` printed: `id`, or `id;cluster`.
    fn enrol(&mut self, jobs: Range<JobNumber>, output: &str) -> Result<()> {
        let line = output
            .lines()
            .map(str::trim)
            .rfind(|line| line.starts_with(|first: char| first.is_ascii_digit()));
        let line = line.ok_or_else(|| {
            Error::new("sbatch gave no job id").with_help(last_lines(output.as_bytes()))
        })?;
        let (id, cluster) = line
            .split_once(';')
            .map_or((line, None), |(id, name)| (id, Some(name.to_owned())));
        if let Some((old, new)) = self
            .cluster
            .as_ref()
            .zip(cluster.as_ref())
            .filter(|(old, new)| !old.eq_ignore_ascii_case(new))
        {
            let _ = commands::run(
                commands::plain("scancel", Some(new)).args(["--quiet", id]),
                &self.stop_token,
            );
            return Err(Error::new(format!(
                "sbatch has sent jobs to two clusters, {old} and {new}"
            ))
            .with_help("name one with `-- -M NAME`".to_owned()));
        }
        self.cluster = cluster.or(self.cluster.take());
        for (index, job) in jobs.enumerate() {
            let id = if self.largest_array > 0 {
                format!("{id}_{index}")
            } else {
                id.to_owned()
            };
            self.jobs.insert(job, (id, JobState::Held));
            self.records += 1;
        }
        Ok(())
    }

    fn holds_jobs(&self) -> bool {
        self.jobs
            .values()
            .any(|(_, state)| *state == JobState::Held)
    }
}

impl Scheduler for Slurm {
    fn shortest_job(&self) -> Duration {
        Duration::from_secs(10)
    }

    /// On a busy cluster a place in the queue takes long to come by, so it is worth having more.
    fn backlog(&self, running: usize) -> usize {
        if running > 0 || !self.holds_jobs() {
            self.idle_since.set(Instant::now());
        }
        running.max(4) + self.idle_since.get().elapsed().as_secs() as usize / 10
    }

    fn room(&self) -> usize {
        if Instant::now() < self.next_submission {
            0
        } else {
            self.most_records.saturating_sub(self.records)
        }
    }

    fn submit(&mut self, jobs: Range<JobNumber>) -> Result<usize> {
        let mut next = jobs.start;
        let mut most = usize::MAX;
        self.next_submission = self.after(BETWEEN_SUBMISSIONS);
        while next < jobs.end {
            let count = ((jobs.end - next) as usize)
                .min(self.largest_array.max(1))
                .min(most);
            let reply = self.submit_array(next, count)?;
            if reply.succeeded {
                self.enrol(next..next + count as u64, &reply.output)?;
                next += count as u64;
                continue;
            }
            let note = match Refusal::of(&reply.complaints) {
                Refusal::ArrayTooLarge if self.largest_array > 0 => {
                    self.largest_array = count / 2;
                    continue;
                }
                Refusal::QueueFull | Refusal::Policy if count > 1 => {
                    most = count / 2;
                    continue;
                }
                Refusal::QueueFull => "Slurm's queue is full, so further jobs wait here",
                Refusal::Policy if self.holds_jobs() => {
                    "Slurm's queue is full, so further jobs wait here"
                }
                Refusal::Unreachable => {
                    "Slurm's controller is busy or out of reach, so sbatch will try again"
                }
                _ => {
                    return Err(Error::new("sbatch refused a job")
                        .with_help(last_lines(reply.complaints.as_bytes())));
                }
            };
            self.tell_once(note.to_owned());
            self.next_submission = self.after(BETWEEN_LISTINGS);
            break;
        }
        Ok((next - jobs.start) as usize)
    }

    fn refresh(&mut self) -> Result<()> {
        if Instant::now() < self.next_listing {
            return Ok(());
        }
        let mut command = commands::plain("squeue", self.cluster.as_deref());
        command.args([
            "--me",
            "--all",
            "--array",
            "--noheader",
            "--states=all",
            commands::ROW_FORMAT,
        ]);
        let reply = commands::run(&mut command, &self.stop_token)?;
        self.next_listing = self.after(BETWEEN_LISTINGS);
        if !reply.succeeded {
            if !self.has_listed && Refusal::of(&reply.complaints) != Refusal::Unreachable {
                return Err(
                    Error::new("squeue failed").with_help(last_lines(reply.complaints.as_bytes()))
                );
            }
            self.tell_once(
                "Slurm's controller is busy or out of reach, so squeue will try again".to_owned(),
            );
            return Ok(());
        }
        self.has_listed = true;
        self.records = 0;
        self.jobs.clear();
        for row in commands::rows(&reply.output) {
            self.records += 1;
            let first = row
                .script
                .rsplit_once(&self.prefix)
                .and_then(|(_, name)| name.split_once(".sh"));
            let Some(first) = first.and_then(|(number, _)| number.parse::<JobNumber>().ok()) else {
                continue;
            };
            if let Some(hindrance) = row.hindrance {
                self.tell_once(format!(
                    "Slurm will not start some jobs, and gives the reason {hindrance}"
                ));
            }
            self.jobs
                .insert(first + row.index, (row.id.to_owned(), row.state));
        }
        Ok(())
    }

    fn state(&mut self, job: JobNumber, _: bool) -> JobState {
        let unlisted = if self.has_listed {
            JobState::Dropped
        } else {
            JobState::Held
        };
        self.jobs
            .get(&job)
            .map_or(unlisted, |(_, state)| state.clone())
    }

    fn cancel(&mut self, jobs: &[JobNumber]) {
        let held = jobs
            .iter()
            .filter_map(|job| self.jobs.get(job).filter(|known| known.1 == JobState::Held));
        // This is also done after Ctrl-C, so it has a stop token of its own.
        let stop_token = StopToken::default().within(Some(TIME_TO_CANCEL));
        for ids in Vec::from_iter(held.map(|(id, _)| id)).chunks(1000) {
            let _ = commands::run(
                commands::plain("scancel", self.cluster.as_deref())
                    .arg("--quiet")
                    .args(ids),
                &stop_token,
            );
        }
    }

    fn forget(&mut self, job: JobNumber) {
        self.jobs.remove(&job);
    }
}
