//! The work behind the analysis board: a search for proofs, and beside it a quick estimate.

use std::sync::Arc;

use ratatui::text::Line;

use crate::api::documents::Policy;
use crate::api::play::{Findings, History, Notebook};
use crate::api::requests::{EstimateMoves, Investigate};
use crate::api::{Config, Request, Solver};
use crate::base::control::Verdict;
use crate::base::text::{compact, counted};
use crate::rules::model::game::{Game, Position};
use crate::rules::query::Query;
use crate::tui::job::{Job, Shared};
use crate::tui::screen::Pulse;
use crate::tui::theme;

pub struct Analysis {
    game: Arc<Game>,
    pub config: Config,
    /// Its marks serve one position after another.
    pub solver: Shared<Solver>,
    /// It works beside that one.
    estimator: Shared<Solver>,
    policies: Vec<Arc<Policy>>,
    pub notebook: Notebook,
    proving: Option<Job<()>>,
    estimating: Option<Job<()>>,
    pub is_paused: bool,
}

impl Analysis {
    pub fn new(game: &Arc<Game>, config: Config, policies: Vec<Arc<Policy>>) -> Self {
        Self {
            game: game.clone(),
            solver: Shared::new(Solver::of_game(game, config.clone())),
            estimator: Shared::new(Solver::of_game(game, Config::default())),
            config,
            policies,
            notebook: Notebook::default(),
            proving: None,
            estimating: None,
            is_paused: false,
        }
    }

    pub fn findings(&self, position: &Position) -> Findings {
        self.notebook
            .lock()
            .get(position)
            .cloned()
            .unwrap_or_default()
    }

    pub fn stop(&mut self) {
        self.proving = None;
        self.estimating = None;
    }

    /// Turns to the history's last position.
    pub fn take_up(&mut self, history: History) {
        self.stop();
        let position = history.position().clone();
        if self
            .notebook
            .note(&position, |findings| findings.moves.is_empty())
        {
            let fresh = Findings::new(&self.game, &position, &self.policies);
            self.notebook.note(&position, |findings| {
                *findings = Findings {
                    answer: findings.answer.clone(),
                    ..fresh
                }
            });
        }
        let findings = self.findings(&position);
        if self.is_paused || (findings.is_complete && !findings.moves.is_empty()) {
            return;
        }
        self.proving = Some(spawn(
            &self.solver,
            Investigate {
                history,
                notebook: self.notebook.clone(),
            },
        ));
        if !findings.has_estimates && !findings.moves.is_empty() {
            self.estimating = Some(spawn(
                &self.estimator,
                EstimateMoves {
                    position,
                    notebook: self.notebook.clone(),
                },
            ));
        }
    }

    pub fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.proving.is_some() || self.estimating.is_some());
        Job::finish(&mut self.proving);
        Job::finish(&mut self.estimating);
        pulse
    }

    /// What is known of an unfinished position, and whether more is coming.
    pub fn describe(&self, position: &Position, findings: &Findings) -> Vec<Line<'static>> {
        let mut lines = Vec::new();
        match findings.answer.verdict {
            Verdict::Unknown => {
                lines.extend(findings.promise.as_ref().map(|promise| {
                    Line::styled(format!("By the policy, {promise}."), theme::STRONG)
                }));
                let quiet = format!(
                    "Neither side can force a win within {}.",
                    counted(findings.quiet_plies, "ply")
                );
                if findings.quiet_plies > 0 {
                    lines.push(Line::from(quiet));
                }
                if lines.is_empty() {
                    lines.push(Line::from("Not proved yet."));
                }
            }
            Verdict::Draw => lines.push(Line::styled("It is a draw.", theme::STRONG)),
            verdict => {
                // The winner is what matters, whoever is to move.
                let winner = if verdict == Verdict::Win {
                    position.turn()
                } else {
                    position.turn().other()
                };
                let answer = crate::rules::query::Answer {
                    verdict: Verdict::Win,
                    ..findings.answer.clone()
                };
                lines.push(Line::styled(
                    answer.sentence(&self.game, Query::value(winner)),
                    theme::player(&self.game, winner),
                ));
            }
        }
        let is_in_table = self
            .config
            .tables
            .iter()
            .any(|table| matches!(table.value(position), Ok(Some(_))));
        if is_in_table {
            lines.push(Line::styled("From a table.", theme::FAINT));
        }
        lines.extend(findings.margin.clone().map(Line::from));
        lines.extend(
            findings
                .line
                .as_ref()
                .map(|line| Line::styled(format!("Best line: {line}"), theme::PLAIN))
                .filter(|_| findings.is_complete),
        );
        let open = findings
            .moves
            .iter()
            .filter(|appraisal| !appraisal.is_exact())
            .count();
        lines.extend(match (&self.proving, findings.stop) {
            (Some(job), _) => Some(Line::styled(
                match job.control.counters().nodes {
                    0 => "Working...".to_owned(),
                    nodes => format!("Working: {} nodes", compact(nodes as f64)),
                },
                theme::ACCENT,
            )),
            (None, Some(stop)) => Some(Line::styled(
                format!("Stopped: {}.", stop.describe()),
                theme::BAD,
            )),
            (None, None) if self.is_paused => Some(Line::styled(
                format!("Paused, with {open} open."),
                theme::ACCENT,
            )),
            (None, None) => None,
        });
        lines
    }
}

/// Such a request writes all that it finds in the notebook, and why it stopped too.
fn spawn(solver: &Shared<Solver>, request: impl Request + Send + 'static) -> Job<()> {
    let solver = solver.clone();
    Job::spawn(move |control| drop(solver.lock().ask_with(request, control)))
}
