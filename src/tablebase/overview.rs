//! A table's summary in words and rows, for the command line and the screens alike.

use super::index::Index;
use super::{Census, Summary};
use crate::base::error::Result;
use crate::base::text::{bar, counted, grouped};
use crate::rules::model::game::{Game, Position};

pub struct Overview<'a> {
    game: &'a Game,
    pub summary: &'a Summary,
    /// The longest win for the player to move, among all the positions and among the starts.
    pub longest: Option<(u32, Position)>,
    pub longest_start: Option<(u32, Position)>,
}

impl<'a> Overview<'a> {
    pub fn new(game: &'a Game, summary: &'a Summary) -> Result<Self> {
        let index = Index::new(game)?;
        let longest = |census: &Census| {
            census
                .longest
                .as_ref()
                .and_then(|longest| Some((longest.plies, index.position(game, &longest.code)?)))
        };
        Ok(Self {
            game,
            summary,
            longest: longest(&summary.positions),
            longest_start: longest(&summary.starts),
        })
    }

    /// With a row of headings.
    pub fn counts(&self) -> Vec<Vec<String>> {
        let rows = [
            ("Positions", &self.summary.positions),
            ("Starts", &self.summary.starts),
        ]
        .map(|(name, census)| {
            let results = census.results;
            [name.to_owned()]
                .into_iter()
                .chain([results.win, results.draw, results.loss, results.total()].map(grouped))
                .collect()
        });
        [["For the player to move", "Won", "Drawn", "Lost", "All"]
            .map(String::from)
            .to_vec()]
        .into_iter()
        .chain(rows)
        .collect()
    }

    /// A row of headings, and at most `most` of plies, wins, losses and a bar of up to `width` for them both.
    pub fn histogram(&self, most: u32, width: usize) -> Vec<[String; 4]> {
        let distances = &self.summary.positions.distances;
        let step = distances
            .keys()
            .next_back()
            .map_or(1, |longest| longest / most.max(1) + 1);
        // Wins and losses tend to take turns, so an odd step would make every other row long.
        let step = if step > 1 {
            step.next_multiple_of(2)
        } else {
            1
        };
        let mut rows: Vec<(u32, [u64; 2])> = Vec::new();
        for (plies, [wins, losses]) in distances {
            let first = plies / step * step;
            let [more_wins, more_losses] = rows
                .pop_if(|row| row.0 == first)
                .map_or([0, 0], |row| row.1);
            rows.push((
                first,
                [
                    wins.saturating_add(more_wins),
                    losses.saturating_add(more_losses),
                ],
            ));
        }
        let both = |[wins, losses]: [u64; 2]| wins as f64 + losses as f64;
        let largest = rows.iter().map(|row| both(row.1)).fold(1.0, f64::max);
        let rows = rows.into_iter().map(|(first, counts)| {
            let plies = if step == 1 {
                first.to_string()
            } else {
                format!("{first}-{}", first.saturating_add(step - 1))
            };
            [
                plies,
                grouped(counts[0]),
                grouped(counts[1]),
                bar(both(counts) / largest, width),
            ]
        });
        [["Plies", "Won", "Lost", ""].map(String::from)]
            .into_iter()
            .chain(rows)
            .collect()
    }

    /// The longest win that is most worth a look, and a sentence on it.
    pub fn highlight(&self) -> Option<(String, &Position)> {
        let start = self
            .longest_start
            .as_ref()
            .filter(|_| self.summary.starts.results.total() > 1);
        let (plies, position) = start.or(self.longest.as_ref())?;
        let among = if start.is_some() { " from a start" } else { "" };
        let winner = self.game.player_name(position.turn());
        Some((
            format!(
                "The longest win{among}: {} wins in {}.",
                winner,
                counted(plies, "ply")
            ),
            position,
        ))
    }
}
