//! `skolem verify`.

use serde_json::{Value, json};

use super::arguments::VerifyArguments;
use super::{Exit, cluster, output, progress, supervisor, unknown};
use crate::api::analyst::Analyst;
use crate::api::documents;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::resources::{Stop, default_threads};
use crate::base::text::{counted, printable};
use crate::policy::{Frontier, Policy, Unverified};

pub fn run(arguments: &VerifyArguments, json: bool) -> Result<Exit> {
    match arguments.deep {
        true => _ = arguments.solving.method()?,
        false => arguments
            .solving
            .refuse_all_but(&["--node-limit"], "`verify`, which uses no solver without --deep")?,
    }
    if let Some(path) = documents::find_table(&arguments.policy) {
        if arguments.clustering.cluster.is_some() {
            return Err(Error::usage("--cluster is for the frontier of a policy, and this is a table"));
        }
        return super::table::verify(&path, arguments, json);
    } else if arguments.clustering.cluster.is_some() && !arguments.deep {
        return Err(Error::usage("only --deep has work for a cluster"));
    } else if arguments.sample.is_some() {
        return Err(Error::usage("--sample is for tables, and a policy is checked whole"));
    }
    let policy = match progress::wait("reading the policy", || documents::open_policy(&arguments.policy)) {
        Ok((policy, _)) => policy,
        Err(error) => {
            if json {
                say!("{}", json!({ "valid": false, "entries": 0, "reason": error.message() }));
            } else if error.is_invalid() {
                say!("NOT VALID.");
            }
            return Err(error);
        }
    };
    // A folder of its own keeps the check from leaning on the proof that it checks.
    arguments.clustering.serve(
        &arguments.solving,
        policy.game.base(),
        &[],
        "verify",
        cluster::printed_notes(),
    )?;
    let control = arguments.solving.control();
    let mut object =
        json!({ "valid": null, "entries": policy.len(), "claim": policy.claim(), "start": policy.start });
    unknown::answer(object.clone(), Some(control.clone()), json);
    // Finding the starts can take long enough for a limit to end the command.
    output::add_position(&mut object, policy.position());
    let introduction = policy.introduction();
    unknown::answer(object.clone(), Some(control.clone()), json);
    let (text, exit) = match check(&policy, arguments, &control, &mut object)? {
        Ok((text, stop)) => (text, Exit::after(stop)),
        Err(reason) => {
            let text = format!("NOT VALID: it claims that {}, but {}.", policy.claim(), printable(&reason));
            (object["valid"], object["reason"]) = (false.into(), reason.into());
            (text, Exit::Failed)
        }
    };
    let tally = arguments.solving.finish_jobs(&control, &mut object);
    let text = tally.into_iter().fold(text, |text, tally| format!("{text}\n{}", tally.sentence()));
    supervisor::stand_down();
    if json {
        say!("{object}")
    } else {
        say!("{introduction}\n{text}")
    }
    Ok(exit)
}

/// What was checked and any limit that stopped `--deep`, or else why the policy is not valid.
type Finding = std::result::Result<(String, Option<Stop>), String>;

fn check(
    policy: &Policy,
    arguments: &VerifyArguments,
    control: &Control,
    object: &mut Value,
) -> Result<Finding> {
    let threads = arguments.solving.threads.map_or_else(default_threads, usize::from);
    let verification = match progress::watch("verifying", control, || policy.verify(threads, control)) {
        Ok(verification) => verification,
        Err(Unverified::Broken(reason)) => return Ok(Err(reason)),
        Err(Unverified::Stopped(stop)) => return Err(stop.into()),
    };
    let frontier = &verification.frontier;
    object["valid"] = true.into();
    object["positions"] = verification.positions.into();
    object["frontier"] = frontier.len().into();
    object["complete"] = false.into();

    let played = format!(
        "Every reply to its {} was played out, through {}.",
        counted(policy.len(), "entry"),
        counted(verification.positions, "position")
    );
    let ends = format!("{} where its table ends", counted(frontier.len(), "position"));
    let partial = format!("Valid as far as its table goes. It claims that {}.\n{played}", policy.claim());
    let mut text = format!("Valid: {}.\n{played}", policy.claim());
    if frontier.len() > 0 && !arguments.deep {
        return Ok(Ok((format!("{partial}\nNot checked: the {ends}. `verify --deep` solves them."), None)));
    } else if frontier.len() > 0 {
        match control.catch_stop(|| solve_frontier(policy, frontier, arguments, control)) {
            Ok(None) => text += &format!("\nThe solver proved the claim in all {ends}."),
            Ok(Some(reason)) => return Ok(Err(reason)),
            Err(error) => {
                let stop = error.stop().ok_or(error)?;
                object["result"] = "unknown".into();
                output::add_reason(object, Some(stop));
                return Ok(Ok((
                    format!("{partial}\nNot checked: the {ends}, because {}.", stop.describe()),
                    Some(stop),
                )));
            }
        }
    }
    object["complete"] = true.into();
    Ok(Ok((text, None)))
}

/// Gives the reason if the promise cannot be kept from some position where the table ends.
fn solve_frontier(
    policy: &Policy,
    frontier: &Frontier,
    arguments: &VerifyArguments,
    control: &Control,
) -> Result<Option<String>> {
    let first: Vec<_> = frontier.questions().take(1).map(|(position, _)| position).collect();
    let mut analyst =
        Analyst::new(&policy.game, &arguments.solving.method()?, &first, policy.promise.horizon())?;
    let broken =
        progress::watch("solving the frontier", control, || analyst.first_broken(frontier, control))?;
    Ok(broken.map(|position| {
        format!("that fails where its table ends, at {}", policy.game.assignments(&position).join(" "))
    }))
}
