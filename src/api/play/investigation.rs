//! Finds out about a position step by step, with what is quickest to know first, and notes each step.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};

use super::{Findings, History, describe_sum};
use crate::api::analyst::{Analyst, Method, best_threshold};
use crate::base::control::{Control, Limits, Verdict};
use crate::base::resources::Stop;
use crate::base::text::counted;
use crate::mgcsp;
use crate::rules::model::game::{Game, Player, Position, Referee};
use crate::rules::query::{Answer, MoveValue, Query};

/// For each of the first steps, which all give something however hard the game is.
const A_GLANCE: Duration = Duration::from_millis(250);
/// A part's value can be far harder than the result, and the distances should not wait long for it.
const TIME_FOR_PARTS: Duration = Duration::from_secs(5);
const DEEPEST_GLANCE: u32 = 60;

/// The findings about one game, which a screen shares with the threads that work for it.
#[derive(Clone, Default)]
pub struct Notebook(Arc<Mutex<HashMap<Position, Findings>>>);

impl Notebook {
    pub fn lock(&self) -> MutexGuard<'_, HashMap<Position, Findings>> {
        self.0.lock()
    }

    pub fn note<T>(&self, position: &Position, write: impl FnOnce(&mut Findings) -> T) -> T {
        write(self.lock().entry(position.clone()).or_default())
    }
}

/// Works on the history's last position, whose moves must be in the notebook, until all is known.
pub fn investigate(
    analyst: &mut Analyst,
    history: &History,
    notebook: &Notebook,
    options: &mgcsp::Options,
    control: &Control,
) {
    let game = analyst.game.clone();
    let position = history.position();
    let mut investigation = Investigation {
        game: &game,
        analyst,
        position,
        notebook,
        control,
    };
    let outcome = control.catch_stop(|| investigation.run(history, options));
    notebook.note(position, |findings| {
        findings.stop = outcome.err().filter(|stop| *stop != Stop::Interrupted);
        findings.is_complete = outcome.is_ok();
    });
}

struct Investigation<'a> {
    game: &'a Arc<Game>,
    analyst: &'a mut Analyst,
    position: &'a Position,
    notebook: &'a Notebook,
    control: &'a Control,
}

impl Investigation<'_> {
    fn run(&mut self, history: &History, options: &mgcsp::Options) -> Result<(), Stop> {
        self.analyst.prepare(self.control)?;
        let question = Query::value(self.position.turn());
        let exactly = Query {
            distance: true,
            ..question
        };
        // 1. Whatever a moment proves: the result, or else the wins and losses that are near.
        if !self.settle(question, Some(A_GLANCE))? {
            self.look_ahead()?;
        }
        self.value_parts(Some(A_GLANCE));
        self.settle_moves(question, Some(A_GLANCE))?;
        // 2. The result, and then each move's.
        self.settle(question, None)?;
        self.settle_earlier(history)?;
        self.settle_moves(question, None)?;
        self.value_parts(Some(TIME_FOR_PARTS));
        // 3. The distances.
        self.settle(exactly, None)?;
        let line = self
            .analyst
            .best_line(self.position, exactly, 30, self.control);
        self.note(|findings| {
            findings.line = Some(line.to_string()).filter(|_| !line.moves.is_empty())
        });
        self.settle_moves(exactly, None)?;
        self.value_parts(None);
        let margin = self.margin(options);
        self.control.check()?;
        self.note(|findings| findings.margin = margin);
        Ok(())
    }

    fn note<T>(&self, write: impl FnOnce(&mut Findings) -> T) -> T {
        self.notebook.note(self.position, write)
    }

    /// Gives nothing if the time runs out.
    fn ask(
        &mut self,
        position: &Position,
        question: Query,
        time: Option<Duration>,
    ) -> Result<Option<Answer>, Stop> {
        self.control.check()?;
        let brief = time.map(|_| self.control.aside(Limits { time, nodes: None }));
        match self.analyst.solve(
            std::slice::from_ref(position),
            question,
            brief.as_deref().unwrap_or(self.control),
        ) {
            Err(stop) if time.is_none() || stop == Stop::Interrupted => Err(stop),
            answer => Ok(answer.ok()),
        }
    }

    /// Says whether the position's result is known.
    fn settle(&mut self, question: Query, time: Option<Duration>) -> Result<bool, Stop> {
        let known = self.note(|findings| findings.answer.clone());
        let is_exact = known.plies.is_some() || known.is_endless || known.verdict == Verdict::Draw;
        if known.best.is_some() && (is_exact || !question.distance) {
            return Ok(true);
        }
        let Some(answer) = self.ask(self.position, question, time)? else {
            return Ok(false);
        };
        self.note_answer(answer);
        Ok(true)
    }

    /// The move that keeps a result has that result.
    fn note_answer(&self, answer: Answer) {
        self.note(|findings| {
            for value in findings
                .moves
                .iter_mut()
                .map(|appraisal| &mut appraisal.value)
            {
                let is_best = answer.best.as_ref() == Some(&value.played);
                if is_best || answer.verdict == Verdict::Loss {
                    value.verdict = answer.verdict;
                    value.plies = value.plies.or(answer.plies.filter(|_| is_best));
                }
            }
            findings.answer = answer;
        });
    }

    /// A win within a horizon is a win, and its distance there is its distance.
    fn look_ahead(&mut self) -> Result<(), Stop> {
        let deadline = Instant::now() + A_GLANCE;
        for plies in self.note(|findings| findings.quiet_plies) + 1..=DEEPEST_GLANCE {
            let question = Query {
                horizon: Some(plies),
                distance: true,
                ..Query::value(self.position.turn())
            };
            let time = deadline.saturating_duration_since(Instant::now());
            match self.ask(self.position, question, Some(time))? {
                Some(answer) if answer.verdict == Verdict::Draw => {
                    self.note(|findings| findings.quiet_plies = plies)
                }
                Some(answer) => {
                    self.note_answer(answer);
                    break;
                }
                None => break,
            }
        }
        for plies in [1, 2, 4] {
            let question = Query {
                horizon: Some(plies),
                distance: true,
                ..Query::value(self.position.turn())
            };
            self.settle_moves(question, Some(A_GLANCE / 3))?;
        }
        Ok(())
    }

    /// From the most promising move down. `time` is for all of them together.
    fn settle_moves(&mut self, question: Query, time: Option<Duration>) -> Result<(), Stop> {
        let (places, mut values): (Vec<usize>, Vec<MoveValue>) = self.note(|findings| {
            let is_open = |&place: &usize| {
                let appraisal = &findings.moves[place];
                !appraisal.is_exact() && (question.distance || !appraisal.is_proved())
            };
            let open = findings.ranking().into_iter().filter(is_open);
            open.map(|place| (place, findings.moves[place].value.clone()))
                .unzip()
        });
        let notebook = self.notebook;
        let position = self.position;
        let report = |index: usize, value: &MoveValue| {
            // A draw within a horizon says nothing of the whole game.
            if question.horizon.is_some() && value.verdict == Verdict::Draw {
                return;
            }
            notebook.note(position, |findings| {
                findings.moves[places[index]].value = value.clone();
                if value.verdict == Verdict::Win {
                    findings.answer.verdict = Verdict::Win;
                }
            });
        };
        let brief = time.map(|_| self.control.aside(Limits { time, nodes: None }));
        match self.analyst.settle_moves(
            position,
            question,
            &mut values,
            report,
            brief.as_deref().unwrap_or(self.control),
        ) {
            Err(stop) if time.is_none() || stop == Stop::Interrupted => Err(stop),
            _ => Ok(()),
        }
    }

    fn value_parts(&mut self, time: Option<Duration>) {
        if let Some(sum) = self.analyst.sum(
            self.position,
            &self.control.aside(Limits { time, nodes: None }),
        ) {
            let parts = describe_sum(&mut Referee::new(self.game), self.position, &sum);
            self.note(|findings| findings.parts = Some(parts).filter(|_| !sum.parts.is_empty()));
        }
    }

    /// These show where the mistakes were. They are harder, so each gets only a moment.
    fn settle_earlier(&mut self, history: &History) -> Result<(), Stop> {
        for earlier in history.positions().iter().rev().skip(1).take(100) {
            if self.notebook.note(earlier, |findings| {
                findings.answer.verdict == Verdict::Unknown
            }) {
                let question = Query {
                    wants_best: false,
                    ..Query::value(earlier.turn())
                };
                let Some(answer) = self.ask(earlier, question, Some(A_GLANCE))? else {
                    break;
                };
                self.notebook
                    .note(earlier, |findings| findings.answer = answer);
            }
        }
        Ok(())
    }

    /// The score that the first player can force by the end, or else over the next few plies.
    fn margin(&self, options: &mgcsp::Options) -> Option<String> {
        self.game.score.filter(|_| self.game.threshold.is_none())?;
        [None, Some(6)].into_iter().find_map(|horizon| {
            let brief = self.control.aside(Limits {
                time: Some(Duration::from_secs(3)),
                nodes: None,
            });
            let starts = std::slice::from_ref(self.position);
            let method = Method::Mgcsp(options.clone());
            let score = best_threshold(self.game, starts, horizon, &method, &brief).ok()??;
            let within = horizon
                .map(|plies| format!(" over the next {}", counted(plies, "ply")))
                .unwrap_or_default();
            Some(format!(
                "Guaranteed margin for {}{within}: {score:+}.",
                self.game.player_name(Player::First)
            ))
        })
    }
}
