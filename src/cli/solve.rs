//! `skolem solve` for a game.

use std::sync::Arc;

use serde_json::json;

use super::arguments::{SolveArguments, StrategyFormat, Target};
use super::checkpoint::Keeper;
use super::inquiry::{Case, Posed};
use super::solved::Solved;
use super::{Exit, output, positions, problem, progress, save, strategy, supervisor, unknown};
use crate::error::{Error, Result};
use crate::files::{FileKind, Output};
use crate::mgcsp::Checkpoint;
use crate::model::Model;
use crate::model::game::{Game, Player, Position, Referee, Threshold};
use crate::qcsp;
use crate::run::{Answer, Control, Limits, Question, Verdict};
use crate::study::{Method, Study, for_unrolling};
use crate::text::{join, shell_word};

const LONGEST_LINE: usize = 60;

pub fn run(arguments: &SolveArguments, json: bool) -> Result<Exit> {
    let inquiry = &arguments.inquiry;
    let (game, seconds) = match inquiry.rules.load()? {
        (Model::Problem(problem), seconds) => return problem::solve(&problem, seconds, arguments, json),
        (Model::Game(game), seconds) => (game, seconds),
    };
    let method = inquiry.solving.method()?;
    match method {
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
        _ => {}
    }
    if let Some(list) = &arguments.list.positions {
        let mut case = Case::new(Posed::new(game, inquiry)?, seconds, inquiry)?;
        return positions::answer_each(
            &mut case,
            (list, arguments.list.column.as_deref()),
            inquiry,
            json,
            |case, position| {
                let question = inquiry.asking.question(&case.posed.game, position)?;
                Ok(Solved::new(case, std::slice::from_ref(position), question, &inquiry.solving.control())
                    .reply(case))
            },
        );
    }
    let destination = save::Destination::new(arguments, &game)?;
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
    let seeks_best = inquiry.asking.threshold == Some(Target::Best);
    let mut case = if seeks_best {
        unknown::question(game.clone(), Question::THRESHOLD, true, control.clone(), json);
        at_best_threshold(&game, seconds, arguments, &method, &control, |marks| {
            keeper =
                checkpoint.take().map(|file| Keeper::start(file, marks, arguments, &control)).transpose()?;
            Ok(())
        })?
    } else {
        let posed = Posed::new(game, inquiry)?;
        let question = inquiry.asking.question(&posed.game, &posed.starts[0])?;
        unknown::question(posed.game.clone(), question, false, control.clone(), json);
        control.set_clock(false);
        Case::new(posed, seconds, inquiry)?
    };
    let question = inquiry.asking.question(&case.posed.game, &case.posed.starts[0])?;
    unknown::question(case.posed.game.clone(), question, seeks_best, control.clone(), json);
    control.set_clock(false);
    let (game, starts) = (case.posed.game.clone(), case.posed.starts.clone());
    if let Some(file) = checkpoint
        && let Some(marks) = case.study.checkpoint(&control)?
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
    let solved = Solved::new(&mut case, &starts, question, &control);
    let mut object = solved.to_json(&game, case.compile_seconds);
    if seeks_best {
        object["threshold"] = game
            .threshold
            .as_ref()
            .filter(|_| object["result"] == "true")
            .map(|(threshold, _)| threshold.score)
            .into();
    }
    unknown::after_answer(json.then(|| object.clone()), "Nothing more was done");
    if is_for_people {
        say_result(&game, &solved, seeks_best);
    }
    let worst = worst_start(&mut case, &solved, seeks_best.then_some(&method), &control);
    worst.iter().for_each(|worst| object["start"] = json!(game.base().assignments(worst)));
    if is_for_people {
        say_details(&mut case, &solved, worst, &control);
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
        exit = destination.save(&mut case, question, json.then_some(&mut object), &control);
    }
    if exit.as_ref().is_err_and(|error| error.stop().is_some()) {
        return exit;
    }
    // A pipe that nobody reads takes nothing, so the limits must still hold.
    if let Some(mut keeper) = keeper.take_if(|_| awaits_reader) {
        unknown::after_answer(json.then(|| object.clone()), "The checkpoint was not written whole");
        exit = keeper.finish().and(exit);
    }
    supervisor::stand_down();
    if json {
        say!("{object}");
    }
    keeper.map(|mut keeper| keeper.finish()).transpose().and(exit)
}

/// The game at the highest threshold that holds, or at the lowest if none does.
fn at_best_threshold(
    game: &Arc<Game>,
    compile_seconds: f64,
    arguments: &SolveArguments,
    method: &Method,
    control: &Control,
    keep: impl FnOnce(Checkpoint) -> Result<()>,
) -> Result<Case> {
    let (setup, horizon) = (arguments.inquiry.start.setup(game), arguments.inquiry.asking.horizon);
    let starts = setup.positions(game)?;
    let study = progress::watch("solving", control, || {
        Study::at_best_threshold(game, method, &starts, horizon, control, keep)
    })?;
    let posed = Posed { game: study.game.clone(), setup, starts: study.game.lift_all(&starts).into() };
    Ok(Case { posed, study, compile_seconds })
}

/// Of several starts, one that makes the answer what it is, unless a limit stops the search for it.
/// For the best threshold that is a start which misses the next, and `method` is then given.
fn worst_start(
    case: &mut Case,
    solved: &Solved,
    method: Option<&Method>,
    control: &Control,
) -> Option<Position> {
    let Case { posed: Posed { game, starts, .. }, study, .. } = case;
    let aside = control.afresh();
    let found = control.hold(|| match (method, &game.threshold, solved.answer.verdict) {
        (Some(method), Some((threshold, base)), Verdict::Holds(true)) if starts.len() > 1 => {
            let next =
                base.with_threshold(Threshold { score: threshold.score.saturating_add(1), ..*threshold })?;
            let missed = Answer { verdict: Verdict::Holds(false), ..Answer::default() };
            Ok::<_, Error>(Study::new(&next, method, starts, None)?.worst_start(
                starts,
                Question::THRESHOLD,
                &missed,
                &aside,
            )?)
        }
        _ => Ok(study.worst_start(starts, solved.question, &solved.answer, &aside)?),
    });
    Some(game.base().lift(&starts[found.ok()??]))
}

fn say_result(game: &Game, solved: &Solved, seeks_best: bool) {
    match solved.answer.verdict {
        Verdict::Holds(true) if seeks_best => {
            say!("{} No higher score can be forced.", solved.sentence(game))
        }
        Verdict::Holds(false) if seeks_best => {
            say!("{} cannot force play to end with any score.", game.player_name(Player::First))
        }
        _ => say!("{}", solved.sentence(game)),
    }
}

fn say_details(case: &mut Case, solved: &Solved, worst: Option<Position>, control: &Control) {
    let Posed { game, starts, .. } = &case.posed;
    if let Some(worst) = worst {
        let sets =
            game.base().assignments(&worst).into_iter().map(|set| format!("--set {}", shell_word(&set)));
        say!("The worst start is {}", join(sets, " "));
        output::board(&mut Referee::new(game.base()), &[worst]);
    }
    if let Some(best) = &solved.best {
        // The line is a courtesy, so it may cost only a fraction of what the proof did.
        let budget = control.aside(Limits {
            nodes: Some(solved.counters.nodes / 8 + 100_000),
            time: Some(std::time::Duration::from_secs(3)),
        });
        let line = case.study.best_line(&starts[0], solved.question, LONGEST_LINE, &budget);
        if line.moves.is_empty() {
            say!("Best move: {best}")
        } else {
            say!("{}", output::wrapped(&format!("Best line: {line}")))
        }
    }
    say!("\n{}", output::stats_line(solved.counters, case.compile_seconds));
}
