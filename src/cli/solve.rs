//! `skolem solve` for a game.

use std::path::Path;
use std::sync::Arc;

use serde_json::json;

use super::arguments::{Inquiry, SolveArguments, Solving, StrategyFormat, Style, Target};
use super::checkpoint::Keeper;
use super::inquiry::{Case, Posed};
use super::solved::Solved;
use super::{Exit, cluster, output, positions, problem, progress, save, strategy, supervisor, unknown};
use crate::api::analyst::{Analyst, Method, Thresholds, for_unrolling};
use crate::base::control::{Control, Limits, Verdict};
use crate::base::error::{Error, Result};
use crate::base::files::{FileKind, Output};
use crate::base::text::{join, shell_word};
use crate::qcsp;
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Position, Referee, Threshold};
use crate::rules::query::{Answer, Question};

const LONGEST_LINE: usize = 60;

pub fn run(arguments: &SolveArguments, style: Style) -> Result<Exit> {
    let (inquiry, json) = (&arguments.inquiry, style.json);
    let (game, seconds) = match inquiry.rules.load()? {
        (Model::Problem(_), _) if !arguments.tables.paths.is_empty() => {
            return Err(Error::usage("--table is for games, and this is a problem"));
        }
        (Model::Problem(_), _) if arguments.clustering.cluster.is_some() => {
            return Err(Error::usage("--cluster is for games, and this is a problem"));
        }
        (Model::Problem(problem), seconds) => return problem::solve(&problem, seconds, arguments, json),
        (Model::Game(game), seconds) => (game, seconds),
    };
    arguments.tables.serve(&inquiry.solving, &game, inquiry.asking.threshold.is_some())?;
    match inquiry.solving.method()? {
        _ if arguments.all => {
            return Err(Error::usage(
                "--all lists the solutions of a problem; `analyze` gives every move of a game",
            ));
        }
        Method::Mgcsp(_) if arguments.strategy.is_some() || arguments.trace => {
            return Err(Error::usage("for a game, --strategy and --trace need --solver qcsp"));
        }
        Method::Qcsp(_) if arguments.checkpoint.is_some() => {
            return Err(Error::usage("--checkpoint keeps the marks of MGCSP, and QCSP has none"));
        }
        _ if arguments.checkpoint.is_some() && arguments.clustering.cluster.is_some() => {
            return Err(Error::usage(
                "--checkpoint does not go with --cluster, whose work folder keeps the proof",
            ));
        }
        _ if arguments.tui => return cluster::watch_in_interface(game, arguments, style),
        _ => {}
    }
    let destination = save::Destination::new(arguments, &game)?;
    arguments.clustering.serve(
        &inquiry.solving,
        &game,
        &arguments.tables.paths,
        "",
        cluster::printed_notes(),
    )?;
    let method = inquiry.solving.method()?;
    if let Some(path) = &arguments.list.positions {
        return solve_each(game, seconds, (path, arguments.list.column.as_deref()), inquiry, json);
    }
    let checkpoint = arguments.checkpoint.as_deref().map(|path| Output::new(path, FileKind::Checkpoint));
    let (mut checkpoint, mut keeper) = (checkpoint.transpose()?, None);
    if destination
        .as_ref()
        .zip(checkpoint.as_ref())
        .is_some_and(|(save, marks)| save.file.is_same_file(marks))
    {
        return Err(Error::usage("--save and --checkpoint name the same file"));
    }
    if destination.iter().map(|save| &save.file).chain(&checkpoint).any(Output::is_standard_output) {
        output::divert();
    }
    let awaits_reader = checkpoint.as_ref().is_some_and(Output::is_stream);
    let control = inquiry.solving.control();
    if arguments.clustering.cluster.is_some() {
        control.watch_first_moves();
    }
    let seeks_best = inquiry.asking.threshold == Some(Target::Best);
    let (mut case, question) = if seeks_best {
        let posed = Posed::as_it_is(game, &inquiry.start)?;
        unknown::question(&posed, Question::THRESHOLD, true, control.clone(), json);
        let analyst = progress::watch("solving", &control, || {
            let mut thresholds = Thresholds::new(&posed.game, &method, inquiry.asking.horizon, &control)?;
            if let Some(marks) = thresholds.checkpoint()
                && let Some(file) = checkpoint.take()
            {
                keeper = Some(Keeper::start(file, marks, arguments, &control)?);
            }
            thresholds.analyst(&posed.starts, &control)
        })?;
        let posed = Posed {
            game: analyst.game.clone(),
            starts: analyst.game.lift_all(&posed.starts).into(),
            ..posed
        };
        let question = inquiry.asking.question(&posed.game, &posed.starts[0])?;
        unknown::question(&posed, question, true, control.clone(), json);
        (Case { posed, analyst, compile_seconds: seconds }, question)
    } else {
        let posed = Posed::new(game, inquiry)?;
        let question = inquiry.asking.question(&posed.game, &posed.starts[0])?;
        unknown::question(&posed, question, false, control.clone(), json);
        control.set_clock(false);
        (Case::new(posed, seconds, inquiry)?, question)
    };
    control.set_clock(false);
    let (game, starts) = (case.posed.game.clone(), case.posed.starts.clone());
    if let Some(file) = checkpoint
        && let Some(marks) = case.analyst.checkpoint(&control)?
    {
        keeper = Some(Keeper::start(file, marks, arguments, &control)?);
    }
    let is_for_people = !json && arguments.strategy.is_none_or(|format| format == StrategyFormat::Tree);
    if is_for_people {
        case.posed.introduce()?;
    }
    if let (true, Method::Qcsp(options)) = (arguments.trace, &method) {
        let (game, question) = for_unrolling(&game, question, Verdict::Unknown);
        let prepared =
            qcsp::Solver::new(&game, &starts, question.horizon, options)?.first_problem(&starts, question)?;
        let mut tracer = problem::tracer(&prepared, json, destination.is_some());
        let _ = prepared.solve(&control.afresh(), Some(&mut tracer));
    }
    control.set_clock(true);
    let solved = Solved { seeks_best, ..Solved::with_plan(&mut case.analyst, &starts, question, &control) };
    let mut object = solved.to_json(&game, case.compile_seconds);
    unknown::after_answer(json.then(|| object.clone()), "Nothing more was done");
    if is_for_people {
        say!("{}", solved.sentence(&game));
    }
    let worst = worst_start(&mut case, &solved, seeks_best.then_some(&method), &control);
    worst.iter().for_each(|worst| object["start"] = json!(game.base().assignments(worst)));
    if is_for_people {
        say_details(&mut case, &solved, worst, &inquiry.solving, &control);
    }
    let mut exit = Ok(Exit::after(solved.stop));
    if let (Some(format), Method::Qcsp(options), None) = (arguments.strategy, &method, solved.stop) {
        exit = strategy::present(format, json.then_some(&mut object), &control, || {
            let (game, question) = for_unrolling(&game, question, solved.answer.verdict);
            Ok(qcsp::Solver::new(&game, &starts, question.horizon, options)?
                .strategy(&starts, question, &control)?)
        });
    }
    if let Some(destination) = destination.filter(|_| solved.stop.is_none() && exit.is_ok()) {
        unknown::after_answer(json.then(|| object.clone()), "No policy was saved");
        exit = destination.save(&mut case, solved.question, json.then_some(&mut object), &control);
    }
    if exit.as_ref().is_err_and(|error| error.stop().is_some()) {
        return exit;
    }
    // A pipe that nobody reads takes nothing, so the limits must still hold.
    if let Some(mut keeper) = keeper.take_if(|_| awaits_reader) {
        unknown::after_answer(json.then(|| object.clone()), "The checkpoint was not written whole");
        exit = keeper.finish().and(exit);
    }
    let tally = inquiry.solving.finish_jobs(&control, &mut object);
    supervisor::stand_down();
    if json {
        say!("{object}");
    } else if let Some(tally) = tally {
        say!("{}", tally.sentence());
    }
    keeper.map(|mut keeper| keeper.finish()).transpose().and(exit)
}

/// `--positions`. The game is compiled once, and each position profits from those before it.
fn solve_each(
    game: Arc<Game>,
    seconds: f64,
    list: (&Path, Option<&str>),
    inquiry: &Inquiry,
    json: bool,
) -> Result<Exit> {
    let solve = |analyst: &mut Analyst, position: &Position, control: &Control| {
        let start = analyst.game.lift(position);
        let question = inquiry.asking.question(&analyst.game, &start)?;
        Ok::<_, Error>(Solved::with_plan(analyst, &[start], question, control))
    };
    if inquiry.asking.threshold != Some(Target::Best) {
        let Case { posed, mut analyst, compile_seconds } =
            Case::new(Posed::for_list(game, inquiry)?, seconds, inquiry)?;
        return positions::answer_each(&posed, list, inquiry, json, |position| {
            Ok(solve(&mut analyst, position, &inquiry.solving.control())?.reply(&posed.game, compile_seconds))
        });
    }
    let (posed, control) = (Posed::as_it_is(game, &inquiry.start)?, inquiry.solving.control());
    let mut thresholds =
        Thresholds::new(&posed.game, &inquiry.solving.method()?, inquiry.asking.horizon, &control)?;
    let seconds = seconds + control.counters().compile_seconds;
    positions::answer_each(&posed, list, inquiry, json, |position| {
        let (starts, control) = (std::slice::from_ref(position), inquiry.solving.control());
        let (solved, game) = match progress::watch("solving", &control, || {
            control.catch_stop(|| thresholds.analyst(starts, &control))
        }) {
            Ok(mut analyst) => {
                let (solved, game) =
                    (control.catch_stop(|| solve(&mut analyst, position, &control)), analyst.game.clone());
                thresholds.give_back(analyst);
                (solved?, game)
            }
            Err(error) => {
                let stop = error.stop().ok_or(error)?;
                (
                    Solved::stopped(&posed.game, starts, Question::THRESHOLD, stop, &control),
                    posed.game.clone(),
                )
            }
        };
        Ok(Solved { seeks_best: true, ..solved }.reply(&game, seconds))
    })
}

/// Of several starts, one that makes the answer what it is, unless a limit stops the search for it.
/// For the best threshold that is a start which misses the next, and `method` is then given.
fn worst_start(
    case: &mut Case,
    solved: &Solved,
    method: Option<&Method>,
    control: &Control,
) -> Option<Position> {
    let Case { posed: Posed { game, starts, .. }, analyst, .. } = case;
    let aside = control.afresh();
    let found = control.catch_stop(|| match (method, &game.threshold, solved.answer.verdict) {
        (Some(method), Some((threshold, base)), Verdict::Holds(true)) if starts.len() > 1 => {
            let next =
                base.with_threshold(Threshold { score: threshold.score.saturating_add(1), ..*threshold })?;
            let missed = Answer { verdict: Verdict::Holds(false), ..Answer::default() };
            Ok::<_, Error>(Analyst::new(&next, method, starts, None)?.worst_start(
                starts,
                Question::THRESHOLD,
                &missed,
                &aside,
            )?)
        }
        _ => Ok(analyst.worst_start(starts, solved.question, &solved.answer, &aside)?),
    });
    Some(game.base().lift(&starts[found.ok()??]))
}

fn say_details(
    case: &mut Case,
    solved: &Solved,
    worst: Option<Position>,
    solving: &Solving,
    control: &Control,
) {
    let Posed { game, starts, .. } = &case.posed;
    if let Some(worst) = worst {
        let sets =
            game.base().assignments(&worst).into_iter().map(|set| format!("--set {}", shell_word(&set)));
        say!("The worst start is {}", join(sets, " "));
        output::board(&mut Referee::new(game.base()), &[worst]);
    }
    if let Some(plan) = solved.plan.as_ref().filter(|plan| !plan.moves.is_empty()) {
        say!("{}", output::line_of_play("Plan:", plan));
    } else if let Some(best) =
        solved.best.as_ref().filter(|_| !game.is_puzzle || solved.answer.verdict != Verdict::Loss)
    {
        // The line is a courtesy, so it may cost only a fraction of what the proof did.
        let budget = control.aside(Limits {
            nodes: Some(solved.counters.nodes / 8 + 100_000),
            time: Some(std::time::Duration::from_secs(3)),
        });
        let line = solving
            .without_jobs(|| case.analyst.best_line(&starts[0], solved.question, LONGEST_LINE, &budget));
        if line.moves.is_empty() {
            say!("Best move: {}", best.name)
        } else {
            say!("{}", output::line_of_play("Best line:", &line))
        }
    }
    say!("\n{}", output::stats_line(solved.counters, case.compile_seconds));
}
