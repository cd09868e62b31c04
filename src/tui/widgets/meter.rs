//! The history of a search's counters.

use ratatui::text::{Line, Span};

use super::spread;
use crate::base::control::Counters;
use crate::base::text::{bytes, compact, counted, duration, grouped};
use crate::tui::theme;

const MOST_SAMPLES: usize = 400;
/// A rate is taken over about this many seconds.
const RATE_WINDOW: f64 = 0.5;

#[derive(Clone, Debug, Default)]
pub struct Meter {
    pub now: Counters,
    samples: Vec<Counters>,
    /// What the whole process held at the last look.
    resident: Option<u64>,
}

impl Meter {
    /// Older samples are thinned as the run goes on, so a long one costs no more to draw.
    pub fn record(&mut self, counters: Counters) {
        self.now = counters;
        self.note_memory();
        let gap = counters.seconds / MOST_SAMPLES as f64;
        if counters.nodes > 0
            && self
                .samples
                .last()
                .is_none_or(|last| counters.seconds > last.seconds + gap)
        {
            self.samples.push(counters);
        }
        if self.samples.len() > MOST_SAMPLES {
            self.samples = self.samples.iter().step_by(2).copied().collect();
        }
    }

    /// Whether games of self-play have been played in the last moments.
    pub fn is_training(&self) -> bool {
        self.rate(&self.now, |counters| counters.training_games) > 0.0
    }

    pub fn note_memory(&mut self) {
        self.resident = crate::base::resources::memory::in_use();
    }

    fn memory(&self) -> String {
        bytes(self.resident.unwrap_or(self.now.memory))
    }

    fn rate(&self, at: &Counters, count: fn(&Counters) -> u64) -> f64 {
        // A cluster's work is counted in lumps, as its jobs end.
        let window = if at.cluster.is_some() {
            RATE_WINDOW.max(at.seconds / 4.0)
        } else {
            RATE_WINDOW
        };
        let earlier = self
            .samples
            .partition_point(|sample| sample.seconds <= at.seconds - window);
        let earlier = earlier
            .checked_sub(1)
            .map_or(Counters::default(), |index| self.samples[index]);
        count(at).saturating_sub(count(&earlier)) as f64 / (at.seconds - earlier.seconds).max(1e-6)
    }

    /// A counter's rate over time.
    pub fn rates(&self, count: fn(&Counters) -> u64) -> Vec<(f64, f64)> {
        let start = self
            .samples
            .first()
            .map(|first| (0.0, self.rate(first, count)));
        start
            .into_iter()
            .chain(
                self.samples
                    .iter()
                    .map(|sample| (sample.seconds, self.rate(sample, count))),
            )
            .collect()
    }

    /// The nodes searched over time.
    pub fn totals(&self) -> Vec<(f64, f64)> {
        [Counters::default()]
            .iter()
            .chain(&self.samples)
            .chain([&self.now])
            .map(|sample| (sample.seconds, sample.nodes as f64))
            .collect()
    }

    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let now = &self.now;
        let rate = |count| format!("{}/s", compact(self.rate(now, count)));
        if let Some(tally) = now.cluster {
            return vec![
                ("jobs waiting", grouped(tally.waiting)),
                ("jobs running", grouped(tally.running)),
                ("jobs done", grouped(tally.done)),
                ("CPU hours", tally.cpu_hours()),
                ("nodes", grouped(now.nodes)),
                ("  rate", rate(|counters| counters.nodes)),
                ("time", duration(now.seconds)),
            ];
        }
        let mut rows = vec![
            ("nodes", grouped(now.nodes)),
            ("  rate", rate(|counters| counters.nodes)),
            ("propagations", grouped(now.propagations)),
            ("  rate", rate(|counters| counters.propagations)),
            ("depth", grouped(now.depth)),
            ("marks", grouped(now.marks)),
            ("cuts fired", grouped(now.cuts)),
            ("memory", self.memory()),
            ("time", duration(now.seconds)),
        ];
        if now.training_games > 0 {
            rows.push(("training games", grouped(now.training_games)));
        }
        if now.samples > 0 {
            rows.push((
                "guided/samples",
                format!(
                    "{}/{}",
                    compact(now.guided as f64),
                    compact(now.samples as f64)
                ),
            ));
        }
        rows
    }

    /// A rough sense of how far a long search has come, and its memory.
    pub fn progress_lines(&self, first_moves: usize) -> [Line<'static>; 2] {
        const BAR: usize = 20;
        let progress = match self.now.progress {
            Some(share) => {
                let filled = ((share * BAR as f32) as usize).min(BAR);
                Line::from(vec![
                    Span::styled("█".repeat(filled), theme::ACCENT),
                    Span::styled("░".repeat(BAR - filled), theme::FAINT),
                    format!(" ~{:.0}% of this pass", 100.0 * share).into(),
                ])
            }
            None => format!("{} answered so far.", counted(first_moves, "first move")).into(),
        };
        [
            progress,
            format!(
                "{} of memory, after {}.",
                self.memory(),
                duration(self.now.seconds)
            )
            .into(),
        ]
    }

    pub fn lines(&self, width: u16) -> Vec<Line<'static>> {
        self.rows()
            .into_iter()
            .map(|(name, value)| spread(name, Span::styled(value, theme::STRONG), width))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn training_shows_only_while_its_games_go_on() {
        let mut meter = Meter::default();
        let mut is_training = |seconds, training_games| {
            meter.record(Counters {
                nodes: 1,
                seconds,
                training_games,
                ..Counters::default()
            });
            meter.is_training()
        };
        assert!(!is_training(1.0, 0));
        assert!(is_training(2.0, 500));
        assert!(!is_training(3.0, 500));
    }
}
