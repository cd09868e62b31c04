//! `skolem verify`.

use serde_json::json;

use super::arguments::VerifyArguments;
use super::{Exit, progress};
use crate::error::Result;
use crate::files;
use crate::model::game::Position;
use crate::policy::{Guarantee, Policy, Verification};
use crate::run::{Control, GameSolver, Goal, Question, Stop, Verdict};
use crate::text::{counted, printable};

pub fn run(arguments: &VerifyArguments, json: bool) -> Result<Exit> {
    let (policy, _) = files::open_policy(&arguments.policy).inspect_err(|error| {
        if json {
            say!("{}", json!({ "valid": false, "entries": 0, "reason": error.message() }));
        }
    })?;
    let verified = policy.verify();
    let mut object = json!({ "valid": true, "entries": policy.len(), "claim": policy.claim() });
    let (mut text, mut fault, mut stop) = (String::new(), verified.as_ref().err().cloned(), None);
    if let Ok(Verification { positions, frontier }) = &verified {
        text = format!(
            "Every reply to its {} was played out, through {}.",
            counted(policy.len(), "entry"),
            counted(positions, "position")
        );
        (object["positions"], object["frontier"]) = ((*positions).into(), frontier.len().into());
        let ends = format!("{} where its table ends", counted(frontier.len(), "position"));
        if arguments.deep && !frontier.is_empty() {
            let control = arguments.solving.control();
            let mut solver = arguments.solving.method()?.solver(
                &policy.game,
                std::slice::from_ref(&frontier[0].0),
                policy.promise.horizon,
            )?;
            let broken = progress::watch("solving the frontier", &control, || {
                first_broken(&policy, frontier, &mut *solver, &control)
            });
            stop = broken.as_ref().err().copied();
            fault = broken.ok().flatten().map(|position| {
                format!("that fails where its table ends, at {}", policy.game.assignments(position).join(" "))
            });
            text += &stop.map_or(format!("\nThe solver proved the claim in all {ends}."), |stop| {
                format!("\nNot checked: the {ends}, because {}.", stop.describe())
            });
        } else if !frontier.is_empty() {
            text += &format!("\nNot checked: the {ends}. `verify --deep` solves them.");
        }
        object["complete"] = (frontier.is_empty() || (arguments.deep && stop.is_none())).into();
    }
    match &fault {
        Some(reason) => {
            (object["valid"], object["reason"]) = (false.into(), reason.clone().into());
            text = format!("NOT VALID: it claims that {}, but {}.", policy.claim(), printable(reason));
        }
        None if object["complete"] == true => text = format!("Valid: {}.\n{text}", policy.claim()),
        None => text = format!("Valid as far as its table goes. It claims that {}.\n{text}", policy.claim()),
    }
    if json {
        say!("{object}")
    } else {
        say!("{}\n{text}", policy.game.header.heading())
    }
    Ok(if fault.is_some() { Exit::Failed } else { Exit::after(stop) })
}

/// A position of the frontier from which the promise cannot be kept.
fn first_broken<'a>(
    policy: &Policy,
    frontier: &'a [(Position, u32)],
    solver: &mut dyn GameSolver,
    control: &Control,
) -> std::result::Result<Option<&'a Position>, Stop> {
    let promise = policy.promise;
    for (position, ply) in frontier {
        let goal = if promise.guarantee == Guarantee::Win { Goal::Win } else { Goal::Draw };
        let question = Question {
            goal,
            horizon: promise.horizon.map(|horizon| horizon - ply),
            wants_best: false,
            ..Question::value(promise.side)
        };
        if solver.solve(std::slice::from_ref(position), question, control)?.verdict != Verdict::Holds(true) {
            return Ok(Some(position));
        }
    }
    Ok(None)
}
