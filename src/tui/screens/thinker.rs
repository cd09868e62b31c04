//! The work behind the analysis board: a search for proofs, and beside it a quick estimate.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ratatui::text::Line;

use crate::api::analyst::Analyst;
use crate::api::play::{Findings, History, Notebook, Playouts, impression, investigate};
use crate::base::control::{Control, Verdict};
use crate::base::resources::Stop;
use crate::base::text::{compact, counted};
use crate::mgcsp;
use crate::policy::Policy;
use crate::rules::model::game::{Game, Move, Position, Referee};
use crate::rules::query::Question;
use crate::tui::job::{Job, Shared};
use crate::tui::screen::Pulse;
use crate::tui::theme;

/// An estimate gains little after this, and the proofs need the processor.
const TIME_TO_ESTIMATE: Duration = Duration::from_secs(2);
const TIME_FOR_IMPRESSIONS: Duration = Duration::from_millis(150);
const BETWEEN_ESTIMATES: Duration = Duration::from_millis(120);

pub struct Thinker {
    game: Arc<Game>,
    pub options: mgcsp::Options,
    /// Its marks serve one position after another.
    pub analyst: Shared<Analyst>,
    playouts: Shared<Option<Playouts>>,
    policies: Vec<Arc<Policy>>,
    pub notebook: Notebook,
    proving: Option<Job<()>>,
    estimating: Option<Job<()>>,
    pub is_paused: bool,
}

impl Thinker {
    pub fn new(game: &Arc<Game>, options: mgcsp::Options, policies: Vec<Arc<Policy>>) -> Self {
        Self {
            game: game.clone(),
            analyst: Shared::new(Analyst::on_demand(game, &options)),
            playouts: Shared::new(None),
            options,
            policies,
            notebook: Notebook::default(),
            proving: None,
            estimating: None,
            is_paused: false,
        }
    }

    pub fn findings(&self, position: &Position) -> Findings {
        self.notebook.lock().get(position).cloned().unwrap_or_default()
    }

    pub fn stop(&mut self) {
        (self.proving, self.estimating) = (None, None);
    }

    /// Turns to the history's last position.
    pub fn take_up(&mut self, history: History) {
        self.stop();
        let position = history.position().clone();
        if self.notebook.note(&position, |findings| findings.moves.is_empty()) {
            let fresh = Findings::new(&self.game, &position, &self.policies);
            self.notebook.note(&position, |findings| {
                *findings = Findings { answer: findings.answer.clone(), ..fresh }
            });
        }
        let findings = self.findings(&position);
        if self.is_paused || (findings.is_complete && !findings.moves.is_empty()) {
            return;
        }
        let (analyst, notebook, options) =
            (self.analyst.clone(), self.notebook.clone(), self.options.clone());
        self.proving = Some(Job::spawn(move |control| {
            investigate(&mut analyst.lock(), &history, &notebook, &options, control)
        }));
        let (game, playouts, notebook) = (self.game.clone(), self.playouts.clone(), self.notebook.clone());
        self.estimating = (!findings.has_estimates && !findings.moves.is_empty()).then(|| {
            Job::spawn(move |control| {
                _ = estimate(&game, &mut playouts.lock(), &position, &notebook, control)
            })
        });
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
                lines.extend(
                    findings
                        .promise
                        .as_ref()
                        .map(|promise| Line::styled(format!("By the policy, {promise}."), theme::STRONG)),
                );
                let quiet =
                    format!("Neither side can force a win within {}.", counted(findings.quiet_plies, "ply"));
                lines.extend((findings.quiet_plies > 0).then(|| Line::from(quiet)));
                lines.extend(lines.is_empty().then(|| Line::from("Not proved yet.")));
            }
            Verdict::Draw => lines.push(Line::styled("It is a draw.", theme::STRONG)),
            verdict => {
                // The winner is what matters, whoever is to move.
                let winner = if verdict == Verdict::Win { position.turn() } else { position.turn().other() };
                let answer = crate::rules::query::Answer { verdict: Verdict::Win, ..findings.answer.clone() };
                lines.push(Line::styled(
                    answer.sentence(&self.game, Question::value(winner)),
                    theme::player(&self.game, winner),
                ));
            }
        }
        let is_in_table =
            self.options.tables.iter().any(|table| matches!(table.value(position), Ok(Some(_))));
        lines.extend(is_in_table.then(|| Line::styled("From a table.", theme::FAINT)));
        lines.extend(findings.margin.clone().map(Line::from));
        lines.extend(
            findings
                .line
                .as_ref()
                .map(|line| Line::styled(format!("Best line: {line}"), theme::PLAIN))
                .filter(|_| findings.is_complete),
        );
        let open = findings.moves.iter().filter(|appraisal| !appraisal.is_exact()).count();
        lines.extend(match (&self.proving, findings.stop) {
            (Some(job), _) => Some(Line::styled(
                match job.control.counters().nodes {
                    0 => "Working...".to_owned(),
                    nodes => format!("Working: {} nodes", compact(nodes as f64)),
                },
                theme::ACCENT,
            )),
            (None, Some(stop)) => Some(Line::styled(format!("Stopped: {}.", stop.describe()), theme::BAD)),
            (None, None) if self.is_paused => {
                Some(Line::styled(format!("Paused, with {open} open."), theme::ACCENT))
            }
            (None, None) => None,
        });
        lines
    }
}

fn estimate(
    game: &Arc<Game>,
    playouts: &mut Option<Playouts>,
    position: &Position,
    notebook: &Notebook,
    control: &Control,
) -> Result<(), Stop> {
    let moves = notebook.note(position, |findings| {
        Vec::from_iter(findings.moves.iter().map(|appraisal| appraisal.value.played.clone()))
    });
    note_impressions(game, position, &moves, notebook);
    let mut own = playouts.take().map_or_else(|| Playouts::new(game, 0, control), Ok)?;
    own.start(position, &moves);
    let (started, mut is_needed) = (Instant::now(), true);
    while is_needed && started.elapsed() < TIME_TO_ESTIMATE && !control.is_cancelled() {
        let round = Instant::now();
        while round.elapsed() < BETWEEN_ESTIMATES && !control.is_cancelled() {
            own.play();
        }
        is_needed = notebook.note(position, |findings| {
            findings
                .moves
                .iter_mut()
                .zip(own.estimates())
                .for_each(|(appraisal, estimate)| appraisal.estimate = estimate.or(appraisal.estimate));
            findings.moves.iter().any(|appraisal| !appraisal.is_proved())
        });
    }
    notebook.note(position, |findings| findings.has_estimates = !control.is_cancelled());
    *playouts = Some(own);
    Ok(())
}

/// Random games need the compiled rules, and may be slow even then.
fn note_impressions(game: &Game, position: &Position, moves: &[Move], notebook: &Notebook) {
    let (started, mut referee) = (Instant::now(), Referee::new(game));
    for (index, played) in moves.iter().enumerate().take_while(|_| started.elapsed() < TIME_FOR_IMPRESSIONS) {
        let share = impression(&mut referee, position, played);
        notebook.note(position, |findings| _ = findings.moves[index].estimate.get_or_insert(share));
    }
}
