//! Makes and saves the policy of a result on the Solve screen.

use std::path::PathBuf;

use crate::api::analyst::{Analyst, NoPolicy};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::files::{FileKind, Output};
use crate::base::text::{bytes, compact, counted, duration};
use crate::mgcsp::Forecast;
use crate::rules::model::game::{Position, Setup};
use crate::rules::query::Question;

/// An analyst that holds a proof, and what it was asked.
pub struct Proved {
    pub analyst: Analyst,
    pub starts: Vec<Position>,
    pub question: Question,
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
    setup: &Setup,
    path: PathBuf,
    extent: Extent,
    control: &Control,
) -> Result<Outcome> {
    let Proved { analyst, starts, question } = proved;
    let depth = if let Extent::Opening(plies) = extent { Some(plies) } else { None };
    let policy =
        match analyst.make_policy(setup, starts, *question, depth, |_| extent == Extent::Whole, control) {
            Ok(policy) => policy,
            Err(NoPolicy::TooLarge(forecast)) => return Ok(Outcome::Large(forecast, path)),
            Err(NoPolicy::Stopped(stop)) => {
                return Err(Error::new(format!("nothing was saved: {}", stop.describe())));
            }
            Err(NoPolicy::Lost(start)) => {
                return Err(Error::new(analyst.game.explain_lost_start(question.player, &start)));
            }
        };
    let content = policy.to_bytes()?;
    Output::new(&path, FileKind::Policy)?.write(|file| file.write_all(&content))?;
    let (entries, size) = (counted(policy.len(), "entry"), bytes(content.len() as u64));
    Ok(Outcome::Saved(format!("Saved {}: {entries} in {size}.", path.display())))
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
    let whole = if forecast.is_out_of_reach { "" } else { " w saves it whole, which may take long." };
    [
        format!("Not saved yet: {}.", forecast.describe()),
        format!(
            "Enter saves an opening policy, of the first {}.{whole}",
            counted(forecast.opening_plies, "ply")
        ),
    ]
}
