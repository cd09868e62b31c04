//! `skolem solve` for a game.

use std::sync::Arc;

use serde_json::{Value, json};

use super::arguments::{SolveArguments, StrategyFormat, Target};
use super::checkpoint::Keeper;
use super::study::{Posed, Study};
use super::{Exit, output, positions, problem, progress, save, strategy, supervisor, unknown};
use crate::error::{Error, Result};
use crate::files::{FileKind, Output};
use crate::model::Model;
use crate::model::game::{Game, Player, Position, Referee};
use crate::qcsp;
use crate::run::{Answer, Control, Counters, Limits, Question, Stop};
use crate::solvers::{Method, best_threshold};

const LONGEST_LINE: usize = 60;

/// An answer, or the reason that there is none, with the work that it took.
pub struct Solved {
    pub question: Question,
    pub answer: Answer,
    pub best: Option<String>,
    pub stop: Option<Stop>,
    pub counters: Counters,
}

impl Solved {
    pub fn new(study: &mut Study, starts: &[Position], question: Question, control: &Control) -> Self {
        let outcome = progress::watch("solving", control, || study.solver.solve(starts, question, control));
        Self::of(&study.posed.game, starts, question, outcome, control.counters())
    }

    pub fn of(
        game: &Game,
        starts: &[Position],
        question: Question,
        outcome: std::result::Result<Answer, Stop>,
        counters: Counters,
    ) -> Self {
        let (stop, answer) = (outcome.as_ref().err().copied(), outcome.unwrap_or_default());
        let best = answer.best.as_ref().map(|best| Referee::new(game).spell(&starts[0], best));
        Self { question, answer, best, stop, counters }
    }

    pub fn to_json(&self, game: &Game, compile_seconds: f64) -> Value {
        let mut object = json!({ "player": game.player_name(self.question.player), "result": self.answer.verdict.word(), "best": self.best });
        if self.question.distance {
            object["plies"] = self.answer.plies.into();
        }
        output::add_reason(&mut object, self.stop);
        object["stats"] = output::stats(self.counters, compile_seconds);
        object
    }

    pub fn sentence(&self, game: &Game) -> String {
        match self.stop {
            Some(stop) => unknown::sentence(stop),
            None => self.answer.sentence(game, self.question),
        }
    }

    fn reply(&self, study: &Study) -> positions::Reply {
        let (game, best) = (
            &study.posed.game,
            self.best.as_ref().map(|best| format!(" Best move: {best}.")).unwrap_or_default(),
        );
        positions::Reply {
            json: self.to_json(game, study.compile_seconds),
            text: self.sentence(game) + &best,
            stop: self.stop,
        }
    }
}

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
        let mut study = Study::new(Posed::new(game, inquiry)?, seconds, inquiry)?;
        return positions::answer_each(
            &mut study,
            (list, arguments.list.column.as_deref()),
            inquiry,
            json,
            |study, position| {
                let question = inquiry.asking.question(&study.posed.game, position)?;
                Ok(Solved::new(study, std::slice::from_ref(position), question, &inquiry.solving.control())
                    .reply(study))
            },
        );
    }
    let destination = save::Destination::new(arguments, &game)?;
    let checkpoint = arguments.checkpoint.as_deref().map(|path| Output::new(path, FileKind::Checkpoint));
    let checkpoint = checkpoint.transpose()?;
    if destination
        .as_ref()
        .zip(checkpoint.as_ref())
        .is_some_and(|(save, marks)| save.file.is_same_file(marks))
    {
        return Err(Error::usage("--save and --checkpoint name the same file"));
    }
    let control = inquiry.solving.control();
    unknown::answer(json!({ "player": null, "best": null }), Some(control.clone()), json);
    let seeks_best = inquiry.asking.threshold == Some(Target::Best);
    let (posed, stop) = if seeks_best {
        pose_best_threshold(game, arguments, &method, &control)?
    } else {
        (Posed::new(game, inquiry)?, None)
    };
    control.set_clock(false);
    let mut study = Study::new(posed, seconds, inquiry)?;
    let (game, starts) = (study.posed.game.clone(), study.posed.starts.clone());
    let question = inquiry.asking.question(&game, &starts[0])?;
    let keeper = checkpoint.zip(study.solver.checkpoint());
    let keeper = keeper.map(|(file, marks)| Keeper::start(file, marks, arguments.checkpoint_every, &control));
    let keeper = keeper.transpose()?;
    let is_for_people = !json && arguments.strategy.is_none_or(|format| format == StrategyFormat::Tree);
    if is_for_people {
        study.posed.introduce()?;
    }
    if let (true, Method::Qcsp(options)) = (arguments.trace, &method) {
        let prepared =
            qcsp::Solver::new(&game, &starts, question.horizon, options)?.first_problem(&starts, question)?;
        let mut tracer = problem::tracer(&prepared, json, destination.is_some());
        let _ = prepared.solve(&control.afresh(), Some(&mut tracer));
    }
    control.set_clock(true);
    let solved = stop.map_or_else(
        || Solved::new(&mut study, &starts, question, &control),
        |stop| Solved::of(&game, &starts, question, Err(stop), control.counters()),
    );
    let mut object = solved.to_json(&game, study.compile_seconds);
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
        report(&mut study, &solved, seeks_best, &control);
    }
    let mut exit = Ok(Exit::after(solved.stop));
    if let (Some(format), Method::Qcsp(options), None) = (arguments.strategy, &method, solved.stop) {
        exit = strategy::present(format, json.then_some(&mut object), &control, || {
            Ok(qcsp::Solver::new(&game, &starts, question.horizon, options)?
                .strategy(&starts, question, &control)?)
        });
    }
    if let Some(destination) = destination.filter(|_| solved.stop.is_none() && exit.is_ok()) {
        unknown::after_answer(json.then(|| object.clone()), "No policy was saved");
        exit = destination.save(&mut study, question, json.then_some(&mut object), &control);
    }
    if exit.as_ref().is_err_and(|error| error.stop().is_some()) {
        return exit;
    }
    supervisor::stand_down();
    if json {
        say!("{object}");
    }
    keeper.map(|mut keeper| keeper.finish()).transpose().and(exit)
}

/// The game at the highest threshold that holds, or at the lowest if none does.
fn pose_best_threshold(
    game: Arc<Game>,
    arguments: &SolveArguments,
    method: &Method,
    control: &Control,
) -> Result<(Posed, Option<Stop>)> {
    let inquiry = &arguments.inquiry;
    let starts = inquiry.start.setup(&game).positions(&game)?;
    let found = progress::watch("solving", control, || {
        best_threshold(&game, &starts, inquiry.asking.horizon, method, control)
    })?;
    let score = found.ok().flatten().unwrap_or(game.score_bounds()?.low);
    Ok((Posed::with_threshold(game, Some(score), inquiry)?, found.err()))
}

fn report(study: &mut Study, solved: &Solved, seeks_best: bool, control: &Control) {
    let Posed { game, starts, .. } = &study.posed;
    match solved.answer.verdict {
        crate::run::Verdict::Holds(true) if seeks_best => {
            say!("{} No higher score can be forced.", solved.sentence(game))
        }
        crate::run::Verdict::Holds(false) if seeks_best => {
            say!("{} cannot force play to end with any score.", game.player_name(Player::First))
        }
        _ => say!("{}", solved.sentence(game)),
    }
    if let Some(best) = &solved.best {
        // The line is a courtesy, so it may cost only a fraction of what the proof did.
        let budget = control.aside(Limits {
            nodes: Some(solved.counters.nodes / 8 + 100_000),
            time: Some(std::time::Duration::from_secs(3)),
        });
        let line = study.solver.best_line(game, &starts[0], solved.question, LONGEST_LINE, &budget);
        if line.moves.is_empty() {
            say!("Best move: {best}")
        } else {
            say!("{}", output::wrapped(&format!("Best line: {line}")))
        }
    }
    say!("\n{}", output::stats_line(solved.counters, study.compile_seconds));
}
