//! With no table: how forgiving the game is, from the end of random games back as far as a search can tell.
//!
//! A ply gets a figure only if every sampled position there was solved. The easy ones alone would mislead.

use std::time::{Duration, Instant};

use super::Reporter;
use super::figures::{Survey, Watcher};
use crate::api::analyst::Analyst;
use crate::base::control::Verdict;
use crate::base::error::Result;
use crate::rules::model::game::Referee;
use crate::rules::query::Query;

const TIME: Duration = Duration::from_secs(5);

pub fn add_forgiveness(
    reporter: &Reporter<'_>,
    analyst: &mut Analyst,
    survey: &mut Survey,
) -> Result<()> {
    analyst.prepare(reporter.control)?;
    let started = Instant::now();
    let words = survey.layout.words;
    let mut watcher = Watcher::default();
    let mut referee = Referee::new(reporter.game);
    let all_the_time = reporter.time_for(TIME);
    'plies: for ply in (0..survey.plies.len()).rev() {
        for key in survey
            .lines
            .iter()
            .filter_map(|line| line.get(ply * words..(ply + 1) * words))
        {
            let position = survey.layout.unpack(key);
            let question = Query::value(position.turn());
            let mut values = analyst.open_moves(&position, question);
            let time = all_the_time.saturating_sub(started.elapsed());
            if reporter
                .briefly(time, |control| {
                    analyst.settle_moves(&position, question, &mut values, |_, _| {}, control)
                })?
                .is_none()
            {
                break 'plies;
            }
            let verdicts = Vec::from_iter(values.iter().map(|value| value.verdict));
            let is_plain = values
                .iter()
                .filter(|value| value.verdict == Verdict::Win)
                .any(|value| {
                    let next = referee.apply(&position, &value.played);
                    referee.ending(&next).is_some()
                });
            // With no distances, the earlier a position the harder it is taken to be.
            let difficulty = (!is_plain).then_some((survey.plies.len() - ply) as u32);
            watcher.see_verdicts(ply, &verdicts, 1.0, difficulty, || position);
        }
        survey.plies[ply].forgiveness = watcher.forgiveness(ply, false);
    }
    survey.puzzles = watcher.puzzles;
    Ok(())
}
