//! `skolem solve` for a game.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::arguments::SolveArguments;
use super::study::Study;
use super::{Exit, interrupt, output, positions, progress};
use crate::error::{Error, Result};
use crate::files;
use crate::model::game::{Game, Position, Referee};
use crate::policy::Policy;
use crate::run::{Answer, Control, Counters, Limits, NoPolicy, Question, Stop};
use crate::text::{bytes, counted, printable};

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
        let (stop, answer) = (outcome.as_ref().err().copied(), outcome.unwrap_or_default());
        let counters = control.counters();
        let best = answer.best.as_ref().map(|best| Referee::new(&study.game).spell(&starts[0], best));
        Self { question, answer, best, stop, counters }
    }

    pub fn to_json(&self, study: &Study) -> Value {
        let mut object = json!({
            "player": study.game.player_name(self.question.player),
            "result": self.answer.verdict.word(),
            "best": self.best,
        });
        if self.question.distance {
            object["plies"] = self.answer.plies.into();
        }
        output::add_reason(&mut object, self.stop);
        object["stats"] = output::stats(self.counters, study.compile_seconds);
        object
    }

    pub fn sentence(&self, game: &Game) -> String {
        match self.stop {
            Some(stop) => format!("The result is unknown: {}.", stop.describe()),
            None => self.answer.sentence(game, self.question),
        }
    }

    /// The sentence and the best move, on one line.
    pub fn summary(&self, game: &Game) -> String {
        self.sentence(game)
            + &self.best.as_ref().map(|best| format!(" Best move: {best}.")).unwrap_or_default()
    }
}

pub fn run(arguments: &SolveArguments, json: bool) -> Result<Exit> {
    let inquiry = &arguments.inquiry;
    let (model, seconds) = inquiry.rules.load()?;
    let mut study = Study::new(model.into_game()?, seconds, inquiry)?;
    if let Some(list) = &arguments.positions {
        return positions::answer_each(&mut study, list, json, |study, position| {
            let question = inquiry.asking.question(&study.game, position)?;
            let solved =
                Solved::new(study, std::slice::from_ref(position), question, &inquiry.solving.control());
            Ok(positions::Reply {
                json: solved.to_json(study),
                text: solved.summary(&study.game),
                stop: solved.stop,
            })
        });
    }
    let path = arguments.save.as_ref().map(|path| save_path(path.as_deref(), &study.game));
    path.as_deref().map(files::check_writable).transpose()?;
    if !json {
        study.introduce()?;
    }
    let (starts, control) = (study.starts.clone(), inquiry.solving.control());
    let question = inquiry.asking.question(&study.game, &starts[0])?;
    let solved = Solved::new(&mut study, &starts, question, &control);
    let mut object = solved.to_json(&study);
    if !json {
        report(&mut study, &solved, &control);
    }
    let mut exit = Ok(Exit::after(solved.stop));
    if let Some(path) = path.filter(|_| solved.stop.is_none()) {
        exit = save(&mut study, question, &path, &control).map(|saved| match saved {
            Ok((policy, size)) if json => {
                object["policy"] =
                    json!({ "entries": policy.len(), "bytes": size, "path": path.to_string_lossy() });
                Exit::Answered
            }
            Ok((policy, size)) => {
                let (path, entries) = (printable(&path.to_string_lossy()), counted(policy.len(), "entry"));
                say!("Saved {path}: {}, with {entries} in {}.", policy.claim(), bytes(size as u64));
                Exit::Answered
            }
            Err(stop) => {
                output::complain(&format!("No policy was saved: {}.", stop.describe()));
                Exit::after(Some(stop))
            }
        });
    }
    if json {
        say!("{object}");
    }
    exit
}

fn report(study: &mut Study, solved: &Solved, control: &Control) {
    say!("{}", solved.sentence(&study.game));
    if let Some(best) = &solved.best {
        // The line is a courtesy, so it may cost only a fraction of what the proof did.
        let budget = control.aside(Limits { nodes: Some(solved.counters.nodes / 8 + 100_000), time: None });
        let line =
            study.solver.best_line(&study.game, &study.starts[0], solved.question, LONGEST_LINE, &budget);
        if line.moves.is_empty() {
            say!("Best move: {best}")
        } else {
            say!("{}", output::wrapped(&format!("Best line: {line}")))
        }
    }
    say!("\n{}", output::stats_line(solved.counters, study.compile_seconds));
}

fn save_path(given: Option<&Path>, game: &Game) -> PathBuf {
    match given {
        Some(path) if !path.is_dir() => path.to_owned(),
        folder => folder.unwrap_or(Path::new(files::SAVES)).join(files::policy_name(game)),
    }
}

/// The policy and its file's size, unless a limit came first.
fn save(
    study: &mut Study,
    question: Question,
    path: &Path,
    control: &Control,
) -> Result<std::result::Result<(Policy, usize), Stop>> {
    let Study { game, setup, starts, solver, .. } = study;
    let made = progress::watch("making the policy", control, || {
        let promise = solver.promise(starts, question, control)?;
        Ok(Policy::new(game.clone(), setup.in_full(game), promise, solver.policy(starts, promise, control)?))
    });
    let policy = match made {
        Ok(policy) => policy,
        Err(NoPolicy::Stopped(stop)) => return Ok(Err(stop)),
        Err(NoPolicy::Lost(start)) => {
            return Err(Error::new(game.explain_lost_start(question.player, &start)));
        }
    };
    let content = policy.to_bytes()?;
    let _whole_file_first = interrupt::defer();
    files::write_atomically(path, |file| file.write_all(&content))?;
    Ok(Ok((policy, content.len())))
}
