//! The starting positions: those of the rules, changed by `--position` and `--set`, and advanced by `--moves`.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::position_text::{read_entry, read_value};
use super::{Game, Position, Record, Records, Referee};
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::text::{find_name, grouped, suggest_or_list};
use crate::rules::model::Solutions;
use crate::rules::model::graph::Term;

/// How to get from the rules to the positions asked about. A policy file stores it.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Setup {
    /// Assignments such as `cell[4,1]=Red`.
    pub sets: Vec<String>,
    pub moves: Vec<String>,
}

/// What the starts are, without a list of them.
#[derive(Clone, Debug)]
pub struct StartRule {
    /// By variable: its value in them all, if it is not free.
    pub fixed: Vec<Option<i64>>,
    pub conditions: Vec<Term>,
}

impl StartRule {
    /// A search for the starts, and the values for it to begin from.
    pub fn solutions<'a>(&self, game: &'a Game) -> (Solutions<'a>, Vec<i64>) {
        let free = (0..self.fixed.len()).filter(|&variable| self.fixed[variable].is_none());
        let free = free
            .map(|variable| (variable, game.domain(variable)))
            .collect();
        let values = self
            .fixed
            .iter()
            .map(|value| value.unwrap_or_default())
            .collect();
        (Solutions::new(&game.graph, &self.conditions, free), values)
    }
}

impl Setup {
    /// A position's text is easier to read than more assignments than this.
    pub const MOST_SETS_SHOWN: usize = 2;

    /// `moves` may be a game record with a start of its own, which `sets` must then agree with.
    pub fn new(game: &Game, sets: &[String], moves: &str) -> Result<Self> {
        let mut setup = Self {
            sets: sets.to_vec(),
            moves: Vec::new(),
        };
        if moves.trim().is_empty() {
            return Ok(setup);
        }
        let record = Records::new(game).read_moves(moves)?;
        if !record.sets.is_empty() {
            let given: IndexMap<usize, i64> = setup.assignments(game)?.into_iter().collect();
            let differs = |&&(variable, value): &&(usize, i64)| {
                given.get(&variable).is_some_and(|&own| own != value)
            };
            if let Some(&(variable, value)) = record.sets.iter().find(differs) {
                let own = game.spell_assignment(variable, value);
                return Err(Error::new(format!(
                    "the moves have a start of their own, with {own}, and another is given"
                ))
                .with_help("leave out the position, or the tag".to_owned()));
            }
        }
        let Self { sets, moves } = Self::of_record(game, record);
        setup.sets.extend(sets);
        Ok(Self { moves, ..setup })
    }

    pub fn of_record(game: &Game, Record { sets, moves }: Record) -> Self {
        Self {
            sets: sets
                .into_iter()
                .map(|(variable, value)| game.spell_assignment(variable, value))
                .collect(),
            moves,
        }
    }

    /// One or more positions.
    pub fn positions(&self, game: &Game) -> Result<Vec<Position>> {
        if let Some((_, base)) = &game.threshold {
            return Ok(game.lift_all(&self.positions(base)?));
        }
        let starts = game.starts(&self.assignments(game)?)?;
        if self.moves.is_empty() {
            return Ok(starts);
        }
        let start = game.only_start(starts, "playing moves")?;
        Ok(vec![Referee::new(game).replay(start, &self.moves)?])
    }

    fn assignments(&self, game: &Game) -> Result<Vec<(usize, i64)>> {
        self.sets
            .iter()
            .map(|text| game.read_assignment(text))
            .collect()
    }

    /// What its positions are, however many. The game must not stand for a threshold.
    pub fn rule(&self, game: &Game) -> Result<StartRule> {
        if self.moves.is_empty() {
            return game.start_rule(&self.assignments(game)?);
        }
        let only = self.positions(game)?.remove(0);
        Ok(StartRule {
            fixed: only.0.into_iter().map(Some).collect(),
            conditions: Vec::new(),
        })
    }

    /// The same setup in full forms, which mean the same to every release.
    pub fn in_full(&self, game: &Game) -> Setup {
        let game = game.base();
        let sets: IndexMap<usize, i64> = self
            .sets
            .iter()
            .filter_map(|text| game.read_assignment(text).ok())
            .collect();
        // A position's text sets every variable, and most of them to no effect.
        let conditioned: HashSet<usize> = game
            .graph
            .variables(game.inits.iter().map(|init| init.0))
            .into_iter()
            .collect();
        let sets = sets.into_iter().filter(|(variable, value)| {
            game.variables[*variable].start != Some(*value) || conditioned.contains(variable)
        });
        let mut full = Setup {
            sets: sets
                .map(|(variable, value)| game.spell_assignment(variable, value))
                .collect(),
            moves: Vec::new(),
        };
        if !self.moves.is_empty()
            && let Some(mut position) = full
                .positions(game)
                .ok()
                .and_then(|mut starts| starts.pop())
        {
            let mut referee = Referee::new(game);
            for (played, next) in referee
                .read_line(&position, &self.moves)
                .unwrap_or_default()
            {
                full.moves.push(referee.spell(&position, &played));
                position = next;
            }
        }
        full
    }
}

impl Referee<'_> {
    /// The position after the words of a sequence.
    pub fn replay(&mut self, start: Position, words: &[String]) -> Result<Position> {
        Ok(self
            .read_line(&start, words)?
            .pop()
            .map_or(start, |(_, position)| position))
    }
}

impl Game {
    /// The start, for a `purpose` that needs there to be just one.
    pub fn only_start(&self, mut starts: Vec<Position>, purpose: &str) -> Result<Position> {
        let [first, second, ..] = &starts[..] else {
            return Ok(starts.remove(0));
        };
        let variable = first
            .0
            .iter()
            .zip(&second.0)
            .position(|(a, b)| a != b)
            .unwrap_or(0);
        let message = format!(
            "{purpose} needs one starting position, but there are {}",
            grouped(starts.len())
        );
        Err(Error::new(message).with_help(format!(
            "choose one, as in --set '{}'",
            self.spell_assignment(variable, first.0[variable])
        )))
    }

    pub fn explain_lost_start(&self, player: super::Player, start: &Position) -> String {
        let player = self.player_name(player);
        let sets = self.assignments(start).join(" ");
        format!("no policy of {player} covers every start: {player} loses from {sets}")
    }

    pub fn spell_assignment(&self, variable: usize, value: i64) -> String {
        format!(
            "{}={}",
            self.variable_name(variable),
            self.spell_value(variable, value)
        )
    }

    /// The assignments that lead from the rules' own start values to `position`.
    pub fn assignments(&self, position: &Position) -> Vec<String> {
        let changed = position
            .0
            .iter()
            .enumerate()
            .filter(|&(variable, &value)| self.variables[variable].start != Some(value));
        changed
            .map(|(variable, &value)| self.spell_assignment(variable, value))
            .collect()
    }

    /// Reads `cell[4,1]=Red`.
    pub fn read_assignment(&self, text: &str) -> Result<(usize, i64)> {
        let fail = |message: String| Error::new(format!("cannot set `{text}`: {message}"));
        let compact: String = text.split_whitespace().collect();
        let (target, value) = compact
            .split_once('=')
            .ok_or_else(|| fail("expected NAME=VALUE".to_owned()))?;
        let (name, indices) = target.split_once('[').unwrap_or((target, ""));
        let names: Vec<&str> = self
            .arrays
            .iter()
            .map(|array| array.name.as_str())
            .collect();
        let index = find_name(name, names.iter().copied()).ok_or_else(|| {
            let help = suggest_or_list(name, &names, "state variables");
            fail(format!("no state variable is named `{name}`")).with_help(help)
        })?;
        let array = &self.arrays[index];
        let vocabulary = &self.header.vocabulary;
        let is_empty = array.variables.is_empty();
        let variable = if is_empty {
            None
        } else {
            read_entry(self, index, indices).map_err(fail)?
        };
        let variable = variable.ok_or_else(|| {
            let example = (!is_empty).then(|| {
                format!(
                    "write it like {}",
                    self.variable_name(array.variables.start)
                )
            });
            fail(format!("`{name}` has no entry with those indices")).with_help(example)
        })?;
        Ok((
            variable,
            read_value(vocabulary, &array.domain, value).map_err(fail)?,
        ))
    }

    /// I, with `sets` in place of start values and of the conditions on them.
    fn start_rule(&self, sets: &[(usize, i64)]) -> Result<StartRule> {
        let mut fixed: Vec<Option<i64>> = self
            .variables
            .iter()
            .map(|variable| variable.start)
            .collect();
        let mut is_set = vec![false; fixed.len()];
        for &(variable, value) in sets {
            fixed[variable] = Some(value);
            is_set[variable] = true;
        }
        let in_force = |&condition: &Term| {
            sets.is_empty()
                || !self
                    .graph
                    .variables([condition])
                    .iter()
                    .any(|&read| is_set[read])
        };
        let mut conditions = Vec::from_iter(
            self.inits
                .iter()
                .map(|&(condition, _)| condition)
                .filter(in_force),
        );

        // An assertion that reads only fixed values holds of every start or of none. Any other picks among them.
        let is_whole = fixed.iter().all(Option::is_some);
        let values = fixed
            .iter()
            .enumerate()
            .map(|(variable, value)| value.unwrap_or(self.domain(variable).value(0)));
        let sample = Position(values.collect());
        let mut referee = Referee::new(self);
        if is_whole && !sets.is_empty() {
            referee.admit(&sample)?;
        } else if let Some((_, span)) = self
            .assertions
            .reachable
            .as_ref()
            .filter(|_| !sets.is_empty())
        {
            return Err(self.header.error(
                *span,
                "with this rule, a position must give every variable its value",
            ));
        } else {
            let (settled, open): (Vec<_>, Vec<_>) =
                self.assertions.conditions.iter().partition(|assertion| {
                    is_whole
                        || self
                            .graph
                            .variables([assertion.holds])
                            .iter()
                            .all(|&read| fixed[read].is_some())
                });
            referee.admit_by(settled, &sample)?;
            conditions.extend(open.iter().map(|assertion| assertion.holds));
        }
        Ok(StartRule { fixed, conditions })
    }

    /// Every solution of I, with `sets` in place of start values and of the conditions on them.
    pub fn starts(&self, sets: &[(usize, i64)]) -> Result<Vec<Position>> {
        let span = self
            .inits
            .first()
            .map_or(self.header.title_span, |&(_, span)| span);
        let fail = |cause: String| {
            self.header
                .error(span, cause)
                .with_help("give more variables a start value, or fix some with --set".to_owned())
        };
        let (mut solutions, mut values) = self.start_rule(sets)?.solutions(self);
        let mut starts = Vec::new();
        let most = limits::STARTS.min(50 * limits::STARTS / values.len());
        let within_limit = |steps| {
            if steps > limits::STEPS_FOR_A_START {
                let most = grouped(limits::STEPS_FOR_A_START);
                Err(fail(format!(
                    "this goes past the limit on the steps to find one start, which is {most}"
                )))
            } else {
                Ok(())
            }
        };
        while solutions.advance(&mut values, within_limit)? {
            if starts.len() == most {
                return Err(fail(format!(
                    "this game has more than {} starting positions, which is the limit",
                    grouped(most)
                )));
            }
            starts.push(Position(values.clone()));
        }
        if starts.is_empty() {
            Err(self
                .header
                .error(span, "this game has no starting position"))
        } else {
            Ok(starts)
        }
    }

    /// A position of the game that this one was derived from, as a position of this one.
    pub fn lift(&self, position: &Position) -> Position {
        let mut lifted = position.clone();
        lifted.0.resize(self.variables.len(), 0);
        lifted
    }

    pub fn lift_all(&self, positions: &[Position]) -> Vec<Position> {
        positions
            .iter()
            .map(|position| self.lift(position))
            .collect()
    }

    /// The game that the rules describe, before any threshold.
    pub fn base(&self) -> &Game {
        self.threshold.as_ref().map_or(self, |(_, base)| base)
    }
}
