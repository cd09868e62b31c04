//! `--cluster`, for `solve` and `verify`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use serde_json::Value;

use super::arguments::{Clustering, Inquiry, SolveArguments, SolverName, Solving, Style, Target};
use super::inquiry::Posed;
use super::{Exit, output, supervisor};
use crate::api::documents;
use crate::base::control::{Control, Tally};
use crate::base::error::{Error, Result};
use crate::base::text::printable;
use crate::cluster::{Budget, Cluster, Kind, Launcher, Notes, Settings};
use crate::rules::model::game::Game;
use crate::tui::{Commission, Entrance};

/// After Ctrl-C or the time limit, cancelling the jobs may take this long.
const TIME_TO_CANCEL: Duration = Duration::from_secs(20);

impl Clustering {
    /// Has the command's searches run on the cluster, if one was asked for. The proof is kept in `subfolder`.
    pub fn serve(
        &self,
        solving: &Solving,
        game: &Game,
        tables: &[PathBuf],
        subfolder: &str,
        notes: Notes,
    ) -> Result<()> {
        let (Some(kind), Some(work)) = (self.cluster, &self.work) else { return Ok(()) };
        if solving.solver == Some(SolverName::Qcsp) {
            return Err(Error::usage("a cluster runs MGCSP, but --solver qcsp was chosen"));
        } else if self.job_time == Some(Duration::ZERO) || self.job_nodes == Some(0) {
            return Err(Error::usage("a job's time and nodes must be more than 0"));
        }
        let options = match (kind, &self.submit) {
            (Kind::Other, Some(command)) if self.scheduler_options.is_empty() => {
                std::slice::from_ref(command)
            }
            (Kind::Other, _) => {
                return Err(Error::usage("with --cluster other, put the options in --submit"));
            }
            (_, Some(_)) => return Err(Error::usage("--submit is for --cluster other")),
            (_, None) => &self.scheduler_options,
        };
        solving.method()?;
        let settings = Settings {
            folder: work.join(subfolder).components().collect(),
            launcher: Launcher::of_this_program(job_options(solving, tables)?),
            budget: Budget { time: self.job_time, nodes: self.job_nodes },
            most_jobs: self.max_jobs.map_or(Settings::USUAL_MOST_JOBS, |most| most as usize),
            trusts_other_build: self.trust_build,
            notes,
        };
        let cluster = Cluster::open(game, kind, options, &settings)?;
        solving.delegate.get_or_init(|| cluster);
        // It lasts until the command stands down.
        std::mem::forget(supervisor::be_patient(TIME_TO_CANCEL));
        Ok(())
    }
}

pub fn printed_notes() -> Notes {
    Notes::new(|note| output::complain(&printable(&format!("note: {note}"))))
}

/// `solve --tui`.
pub fn watch_in_interface(game: Arc<Game>, arguments: &SolveArguments, style: Style) -> Result<Exit> {
    let Inquiry { start, asking, solving, .. } = &arguments.inquiry;
    let Posed { game, setup, starts, .. } = Posed::as_it_is(game, start)?;
    let (question, notes) = (asking.question(&game, &starts[0])?, Arc::new(Mutex::new(Vec::new())));
    let threshold = asking.threshold.map(|target| {
        game.score_bounds()
            .map(|_| if let Target::Score(score) = target { score.to_string() } else { "best".to_owned() })
    });
    let (threshold, kept) = (threshold.transpose()?, notes.clone());
    let keep = Notes::new(move |note| kept.lock().push(note.to_owned()));
    arguments.clustering.serve(solving, &game, &arguments.tables.paths, "", keep)?;
    let cluster = solving.delegate.get().cloned().ok_or_else(|| Error::usage("--tui needs --cluster"))?;
    let (starts, save_depth, options) = (starts.to_vec(), arguments.save_depth, solving.mgcsp());
    let commission =
        Commission { game, setup, starts, question, threshold, save_depth, options, cluster, notes };
    super::open_interface(Entrance::Cluster(Box::new(commission)), style)
}

/// The options of `skolem job` that search as the command was asked to.
fn job_options(solving: &Solving, tables: &[PathBuf]) -> Result<Vec<OsString>> {
    let mut options = Vec::from_iter(solving.threads.map(|threads| format!("--threads={threads}")));
    options.extend(solving.budget.memory.map(|bytes| format!("--memory={bytes}B")));
    options.extend(solving.successors.map(|kind| format!("--successors={}", output::value_name(&kind))));
    options.extend(
        solving.without.iter().map(|technique| format!("--without={}", output::value_name(technique))),
    );
    let mut options = Vec::from_iter(options.into_iter().map(OsString::from));
    for path in tables {
        options.extend([
            "--table".into(),
            absolute(&documents::find_table(path).unwrap_or(path.clone()))?.into(),
        ]);
    }
    Ok(options)
}

fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path).map_err(|error| Error::io(format!("cannot find {}", path.display()), error))
}

impl Solving {
    /// Ends the jobs that are left, and adds what all have cost to a command's answer.
    pub fn finish_jobs(&self, control: &Control, object: &mut Value) -> Option<Tally> {
        let tally = self.delegate.get()?.finish(control);
        output::add_cluster(object, tally);
        tally
    }

    /// For work that is not worth a trip through a queue.
    pub fn without_jobs<T>(&self, work: impl FnOnce() -> T) -> T {
        match self.delegate.get() {
            Some(cluster) => cluster.alone(work),
            None => work(),
        }
    }

    /// How a command ended, unless its cluster failed.
    pub fn conclude(&self, outcome: Result<Exit>) -> Result<Exit> {
        let Some(cluster) = self.delegate.get() else { return outcome };
        cluster.finish(&Control::default());
        cluster.fault().map_or(outcome, Err)
    }
}
