//! A report for people, the same on the command line and on the screen.

use super::figures::MOST_PLIES;
use super::rules::Role;
use super::{Estimate, Puzzle, Report, Style};
use crate::base::control::Verdict;
use crate::base::text::{bar, columns, counted, grouped, join, printable, wrap};
use crate::rules::model::game::{Player, Referee};
use crate::rules::query::Query;

/// The first plies have a row each, and the rest share these.
const FIRST_ROWS: usize = 10;
const LATER_ROWS: usize = 14;
/// Plies that fewer games reach are left out.
const LEAST_REACHED: f64 = 0.005;

pub struct Section {
    pub heading: &'static str,
    pub lines: Vec<String>,
}

impl Estimate {
    pub(crate) fn percent(self) -> String {
        self.times(100.0, "%")
    }

    pub(crate) fn plain(self) -> String {
        self.times(1.0, "")
    }

    fn times(self, factor: f64, unit: &str) -> String {
        let error = if self.error > 0.0 {
            format!(" ±{:.1}", (10.0 * factor * self.error).ceil() / 10.0)
        } else {
            String::new()
        };
        format!("{:.1}{unit}{error}", factor * self.value)
    }
}

fn table(rows: &[Vec<String>], first_number: usize) -> Vec<String> {
    columns(rows, first_number)
        .lines()
        .map(String::from)
        .collect()
}

impl Report {
    /// All but the puzzles, with sentences wrapped to `width`.
    pub fn sections(&self, width: usize) -> Vec<Section> {
        let sections = [
            ("With best play", self.best_play(width)),
            ("Openings", self.opening_lines(width)),
            ("Between imperfect players", self.matchup_lines(width)),
            ("Ply by ply, in random play", self.ply_lines(width)),
            ("Rules that never matter", self.idle_lines(width)),
        ];
        sections
            .into_iter()
            .filter(|(_, lines)| !lines.is_empty())
            .map(|(heading, lines)| Section { heading, lines })
            .collect()
    }

    /// Such as `X wins in 5`, for a cell of a table.
    pub fn brief_result(&self) -> String {
        let Some(answer) = &self.answer else {
            return "several starts".to_owned();
        };
        let mover = self.starts[0].turn();
        let winner = match answer.verdict {
            Verdict::Win => mover,
            Verdict::Loss => mover.other(),
            verdict => return verdict.word().to_owned(),
        };
        format!("{} wins", self.game.player_name(winner))
            + &answer
                .plies
                .map(|plies| format!(" in {plies}"))
                .unwrap_or_default()
    }

    fn best_play(&self, width: usize) -> Vec<String> {
        let mut sentences = Vec::new();
        sentences.extend(
            self.answer
                .as_ref()
                .map(|answer| answer.sentence(&self.game, Query::value(self.starts[0].turn()))),
        );
        if let Some(summary) = &self.summary {
            let starts = summary.starts.results;
            let positions = summary.positions.results;
            if self.answer.is_none() {
                let [all, won, drawn, lost] =
                    [starts.total(), starts.win, starts.draw, starts.loss].map(grouped);
                sentences.push(format!(
                    "Of {all} starts, the player to move wins {won}, draws {drawn} and loses {lost}."
                ));
            }
            sentences.push(format!(
                "Play can reach {}.",
                counted(positions.total(), "position")
            ));
            let longest = summary.positions.longest.as_ref();
            sentences.extend(longest.map(|longest| {
                format!(
                    "The longest win for a player to move takes {}.",
                    counted(longest.plies, "ply")
                )
            }));
        } else if !self.has_table {
            let several = if self.answer.is_none() {
                " There are several starts: --set chooses one to solve."
            } else {
                ""
            };
            sentences.push(format!(
                "A table of every position is out of reach, so results come from short searches.{several}"
            ));
        }
        wrap(&sentences.join(" "), width)
    }

    fn opening_lines(&self, width: usize) -> Vec<String> {
        let mut referee = Referee::new(&self.game);
        let start = &self.starts[0];
        let groups = Vec::from_iter(
            self.openings
                .chunk_by(|first, second| first.describe() == second.describe()),
        );
        let margin = groups
            .iter()
            .map(|group| group[0].describe().len() + 2)
            .max()
            .unwrap_or(0);
        let mut lines = Vec::from_iter(
            groups
                .first()
                .map(|_| format!("For {}:", self.game.player_name(start.turn()))),
        );
        for group in groups {
            let names = join(
                group.iter().map(|value| referee.name(start, &value.played)),
                " ",
            );
            let labels = [group[0].describe()]
                .into_iter()
                .chain(std::iter::repeat(String::new()));
            lines.extend(
                labels
                    .zip(wrap(&names, width.saturating_sub(margin).max(20)))
                    .map(|(label, names)| format!("{label:margin$}{names}")),
            );
        }
        lines
    }

    fn matchup_lines(&self, width: usize) -> Vec<String> {
        let [first, second] = Player::BOTH.map(|player| self.game.player_name(player).to_owned());
        let unfinished = self
            .matchups
            .iter()
            .any(|matchup| matchup.shares[3].value >= 0.0005);
        let results = [
            format!("{first} wins"),
            "Drawn".to_owned(),
            format!("{second} wins"),
            "Unended".to_owned(),
        ];
        let shown = if unfinished { 4 } else { 3 };
        let mut rows = vec![[&[first, second], &results[..shown], &["Plies".to_owned()]].concat()];
        for matchup in &self.matchups {
            // One error stands for the whole row, which keeps it narrow.
            let shares = matchup.shares[..shown].iter().map(|share| {
                Estimate {
                    error: 0.0,
                    ..*share
                }
                .percent()
            });
            let length = matchup.length.map_or("-".to_owned(), Estimate::plain);
            let mut row = Vec::from_iter(
                matchup
                    .styles
                    .map(|style| style.name().to_owned())
                    .into_iter()
                    .chain(shares)
                    .chain([length]),
            );
            let error = matchup
                .shares
                .iter()
                .map(|share| share.error)
                .fold(0.0, f64::max);
            row.extend(
                matchup
                    .games
                    .map(|_| format!("±{:.1}%", (1000.0 * error).ceil() / 10.0)),
            );
            rows.push(row);
        }
        if !self.is_exact() {
            rows[0].push("Error".to_owned());
        }
        let mut notes = vec!["A careful player looks two plies ahead.".to_owned()];
        for matchup in &self.matchups {
            let note = match matchup.styles[0] {
                Style::Skilled => "A skilled one plays best, but one time in ten at random.",
                Style::Trained => {
                    "A trained one has learned from self-play, but one time in ten plays at random."
                }
                Style::Random | Style::Careful => continue,
            };
            notes.push(note.to_owned());
        }
        if unfinished {
            notes.push(format!(
                "A game is unended after {MOST_PLIES} plies, and then counts for no length."
            ));
        }
        notes.push(
            match self
                .matchups
                .iter()
                .filter_map(|matchup| matchup.games)
                .min()
            {
                None => "The figures are exact.".to_owned(),
                Some(games) => format!(
                    "Each row is from at least {}, and errors are for 95% confidence.",
                    counted(games, "game")
                ),
            },
        );
        [table(&rows, 2), wrap(&notes.join(" "), width)].concat()
    }

    fn ply_lines(&self, width: usize) -> Vec<String> {
        let shown = self
            .plies
            .iter()
            .take_while(|ply| ply.reached >= LEAST_REACHED)
            .count();
        // An odd step shows both players' turns.
        let step = shown.saturating_sub(FIRST_ROWS).div_ceil(LATER_ROWS) | 1;
        let mut plies = Vec::from_iter(self.plies[..shown].iter().enumerate());
        plies.retain(|(ply, _)| ply.saturating_sub(FIRST_ROWS - 1).is_multiple_of(step));
        let mut rows = vec![
            ["Ply", "Games", "Moves", "Safe moves"]
                .map(String::from)
                .to_vec(),
        ];
        rows.extend(plies.iter().map(|(number, ply)| {
            let reached = format!("{:.0}%", 100.0 * ply.reached);
            vec![
                (number + 1).to_string(),
                reached,
                ply.moves.plain(),
                ply.forgiveness.map_or("-".to_owned(), Estimate::percent),
            ]
        }));
        let mut lines = table(&rows, 0);
        let room = width.saturating_sub(lines[0].chars().count() + 2).min(25);
        for (line, (_, ply)) in lines[1..].iter_mut().zip(&plies) {
            line.extend(
                ply.forgiveness
                    .map(|share| format!("  {}", bar(share.value, room))),
            );
        }
        let unsolved = if self.has_table {
            ""
        } else {
            ", or the search could not tell"
        };
        let note = format!(
            "There are {} moves to choose from, on average. Safe moves keep the mover's result: the more there are, \
             the more forgiving the game. There is no figure where the mover has always lost already{unsolved}.",
            self.branching.plain()
        );
        if plies.is_empty() {
            Vec::new()
        } else {
            [lines, wrap(&note, width)].concat()
        }
    }

    fn idle_lines(&self, width: usize) -> Vec<String> {
        let source = &self.game.header.source;
        if self.plies.is_empty() {
            return Vec::new();
        } else if self.idle.rules.is_empty() {
            return vec!["None was found.".to_owned()];
        }
        let sentences = self.idle.rules.iter().map(|&(span, role)| {
            let finding = match role {
                Role::Move => "is never a legal move",
                Role::Requirement => "is never the only thing against a move",
                Role::End => "never ends a game",
            };
            format!(
                "Line {}: `{}` {finding}.",
                source.line_at(span.start).0,
                printable(&source.excerpt(span))
            )
        });
        let positions = counted(self.idle.positions, "position");
        let caveat = (!self.idle.is_exact)
            .then(|| format!("That is in a sample of {positions}, and they may matter in others."));
        let parameters = self
            .game
            .header
            .parameters
            .first()
            .map(|_| "Other parameters may need them.".to_owned());
        sentences
            .chain(caveat)
            .chain(parameters)
            .flat_map(|sentence| wrap(&sentence, width))
            .collect()
    }

    /// A puzzle's question, and its answer.
    pub fn pose(&self, puzzle: &Puzzle) -> [String; 2] {
        let within = puzzle
            .solution
            .plies
            .map(|plies| format!(" in {}", counted(plies, "ply")))
            .unwrap_or_default();
        let mover = self.game.player_name(puzzle.position.turn());
        [
            format!(
                "{mover} to move and win{within}. One of {} moves wins.",
                puzzle.moves
            ),
            Referee::new(&self.game).name(&puzzle.position, &puzzle.solution.played),
        ]
    }
}
