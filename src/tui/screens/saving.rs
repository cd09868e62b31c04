//! Makes and saves the policy of a result on the Solve screen.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::api::documents::{self, Policy};
use crate::api::requests::{MakePolicy, PolicyResponse, SolveResponse};
use crate::api::{Forecast, Instance, Solver};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::files::{self, FileKind, Output};
use crate::base::text::{bytes, compact, counted, duration};

/// A solver that holds a proof, and what it answered.
pub struct Proved {
    pub solver: Solver,
    pub solved: SolveResponse,
    /// The last one that was saved.
    pub policy: Option<Arc<Policy>>,
}

impl Proved {
    /// A name in `folder` that no file has.
    pub fn usual_path(&self, folder: &Path, depth: Option<u32>) -> PathBuf {
        let Instance { game, query, .. } = &self.solved.instance;
        let name = documents::policy_name(
            game,
            &self.solved.question.start.setup(),
            query.horizon,
            depth,
        );
        files::unused_name(&folder.join(files::SAVES).join(name), |_| false)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Of so many plies.
    Opening(u32),
    Whole,
    WholeUnlessLarge,
}

pub enum Outcome {
    /// With the sentence that says so.
    Saved(String),
    /// Nothing was saved at this path.
    Large(Forecast, PathBuf),
}

pub fn save(
    proved: &mut Proved,
    path: PathBuf,
    extent: Extent,
    control: &Control,
) -> Result<Outcome> {
    let mut request =
        MakePolicy::new(proved.solved.question.clone()).when_large(|_| extent == Extent::Whole);
    if let Extent::Opening(plies) = extent {
        request = request.depth(plies);
    }
    let policy = match proved.solver.ask_with(request, control) {
        Ok(PolicyResponse::Made(policy)) => policy,
        Ok(PolicyResponse::TooLarge(forecast)) => return Ok(Outcome::Large(forecast, path)),
        Err(error) => return Err(error.within("nothing was saved")),
    };
    let saved = policy.write(&Output::new(&path, FileKind::Policy)?)?;
    proved.policy = Some(policy.0);
    let entries = counted(saved.entries, "entry");
    Ok(Outcome::Saved(format!(
        "Saved {}: {entries} in {}.",
        saved.path,
        bytes(saved.bytes)
    )))
}

/// How the work is coming on.
pub fn describe(control: &Control) -> String {
    let counters = control.counters();
    let [positions, nodes] = [counters.planned, counters.nodes].map(|count| compact(count as f64));
    format!(
        "Making the policy: {positions} positions and {nodes} nodes, after {}.",
        duration(counters.seconds)
    )
}

pub fn offer(forecast: Forecast) -> [String; 2] {
    let whole = if forecast.is_out_of_reach {
        ""
    } else {
        " w saves it whole, which may take long."
    };
    [
        format!("Not saved yet: {}.", forecast.describe()),
        format!(
            "Enter saves an opening policy, of the first {}.{whole}",
            counted(forecast.opening_plies, "ply")
        ),
    ]
}
