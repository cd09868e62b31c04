//! A report for scripts, and as one row of a sweep.

use serde_json::{Value, json};

use super::rules::Role;
use super::{Estimate, Matchup, Ply, Puzzle, Report};
use crate::rules::model::game::Referee;
use crate::rules::query::MoveValue;

impl Report {
    pub fn to_json(&self) -> Value {
        let (game, mut referee) = (&self.game, Referee::new(&self.game));
        let mut describe = |position, value: &MoveValue| {
            json!({
                "move": referee.spell(position, &value.played), "name": referee.name(position, &value.played),
                "result": value.verdict.word(), "plies": value.plies,
            })
        };
        let openings: Value = self.openings.iter().map(|value| describe(&self.starts[0], value)).collect();
        let puzzles = self.puzzles.iter().map(|Puzzle { position, solution, moves }| {
            json!({ "position": game.spell_position(position), "moves": moves, "solution": describe(position, solution) })
        });
        let matchups = self.matchups.iter().map(|Matchup { styles, games, shares, length }| {
            json!({
                "players": styles.map(|style| style.name()), "games": games, "first": shares[0], "draw": shares[1],
                "second": shares[2], "unfinished": shares[3], "length": length,
            })
        });
        let plies = self.plies.iter().enumerate().map(|(ply, Ply { reached, moves, forgiveness })| {
            json!({ "ply": ply + 1, "reached": reached, "moves": moves, "forgiveness": forgiveness })
        });
        let source = &game.header.source;
        let idle = self.idle.rules.iter().map(|&(span, role)| {
            let kind = match role {
                Role::Move => "move",
                Role::Requirement => "require",
                Role::End => "end",
            };
            json!({ "line": source.line_at(span.start).0, "kind": kind, "text": source.excerpt(span) })
        });
        json!({
            "exact": self.is_exact(),
            "table": self.has_table,
            "positions": self.summary.as_ref().map(|summary| summary.positions.results.total()),
            "starts": self.summary.as_ref().map(|summary| summary.starts.results),
            "player": self.answer.as_ref().map(|_| game.player_name(self.starts[0].turn())),
            "result": self.answer.as_ref().map(|answer| answer.verdict.word()),
            "plies": self.answer.as_ref().and_then(|answer| answer.plies),
            "openings": openings,
            "matchups": matchups.collect::<Value>(),
            "branching": self.branching,
            "by_ply": plies.collect::<Value>(),
            "idle_rules": { "exact": self.idle.is_exact, "positions": self.idle.positions, "rules": idle.collect::<Value>() },
            "puzzles": puzzles.collect::<Value>(),
        })
    }

    /// Whether its figures for play are exact.
    pub fn is_exact(&self) -> bool {
        self.matchups[0].games.is_none()
    }

    /// The names of `sweep_figures`.
    pub const SWEEP_FIGURES: [&str; 10] = [
        "random_first",
        "random_draw",
        "random_second",
        "random_unfinished",
        "careful_first",
        "careful_draw",
        "careful_second",
        "careful_unfinished",
        "length",
        "branching",
    ];

    pub fn sweep_figures(&self) -> Vec<Option<Estimate>> {
        let shares = self.matchups[..2].iter().flat_map(|matchup| matchup.shares.map(Some));
        shares.chain([self.matchups[0].length, Some(self.branching)]).collect()
    }
}
