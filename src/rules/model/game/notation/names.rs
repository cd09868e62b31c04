//! The short name of a move: as its author spells it, or else by its squares.
//!
//! A name is only used if it reads back as that move and no other. The full form always does.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::squares::Effect;
use super::{Call, Spelling};
use crate::base::error::Error;
use crate::rules::model::Kind;
use crate::rules::model::game::{Action, Argument, Game, Move, Position, Referee};
use crate::rules::model::view::Part;

/// No board game has more legal moves than this, and a wide binder can have billions.
const MOST_MOVES: usize = 20_000;
const LONGEST_NAME: usize = 400;

/// What is kept from one name to the next.
#[derive(Default)]
pub struct Naming<'a> {
    spelling: Option<Spelling<'a>>,
    /// The position that the two lists below are of.
    position: Option<Position>,
    effects: Option<Arc<[(Move, Effect)]>>,
    /// By name in lower case.
    spelt: Option<FxHashMap<String, Vec<(String, Move)>>>,
}

impl Naming<'_> {
    fn turn_to(&mut self, position: &Position) {
        if self.position.as_ref() != Some(position) {
            self.position = Some(position.clone());
            self.effects = None;
            self.spelt = None;
        }
    }
}

impl Referee<'_> {
    /// Such as `e2-e4` or `d3`.
    pub fn name(&mut self, position: &Position, played: &Move) -> String {
        let mut names = vec![self.spelt(position, played)];
        if names[0].is_empty() {
            names = self.names_by_squares(position, played);
        }
        let is_understood = |name: &String| {
            let spelling = self
                .naming
                .spelling
                .get_or_insert_with(|| Spelling::new(self.game));
            spelling.split(name) == std::slice::from_ref(name)
                && self.reading(position, name).legal == std::slice::from_ref(played)
        };
        names
            .into_iter()
            .find(is_understood)
            .unwrap_or_else(|| self.spell(position, played))
    }

    /// What the `spell` statements of a move's steps say, which may be nothing.
    pub fn spelt(&mut self, position: &Position, played: &Move) -> String {
        let mut text = self.first_spelt(position, played);
        let mut steps = self.game.side(position.turn()).steps_of(played);
        if steps.any(|(_, action)| !action.spelling.is_empty()) {
            for (_, action, here) in self.later_steps(position, played) {
                text += &self.text(&action.spelling, &here, &[]);
            }
        }
        text
    }

    /// The same for its first action alone.
    pub(super) fn first_spelt(&mut self, position: &Position, played: &Move) -> String {
        self.text(
            &self.action(position, played).spelling,
            position,
            &played.choices,
        )
    }

    fn names_by_squares(&mut self, position: &Position, played: &Move) -> Vec<String> {
        let steps = self
            .game
            .side(position.turn())
            .steps_of(played)
            .map(|(_, action)| action);
        let arguments = steps
            .chain([self.action(position, played)])
            .flat_map(|action| &action.arguments);
        // One plain value, such as a column, is as short as a square already.
        if matches!(Vec::from_iter(arguments)[..], [] | [Argument::Scalar(..)]) {
            return Vec::new();
        }
        let next = self.apply(position, played);
        let Effect {
            journeys,
            filled,
            takes,
            is_doubtful,
        } = self.effect(position, &next);
        let link = if takes { 'x' } else { '-' };
        match (&journeys[..], &filled[..]) {
            _ if is_doubtful => Vec::new(),
            ([], [only]) => vec![only.to_string()],
            ([], [first, second]) => vec![
                format!("{first}-{second}"),
                first.to_string(),
                second.to_string(),
            ],
            ([(source, target)], []) => vec![format!("{source}{link}{target}")],
            ([(source, target)], [also]) => vec![format!("{source}{link}{target}/{also}")],
            _ => Vec::new(),
        }
    }

    /// Each legal move, with what it does to the squares.
    pub(super) fn effects(&mut self, position: &Position) -> Arc<[(Move, Effect)]> {
        self.naming.turn_to(position);
        let effects = self.naming.effects.take().unwrap_or_else(|| {
            let moves = self.first_moves(position, MOST_MOVES);
            let with_effect = |played: Move| {
                let next = self.apply(position, &played);
                (played, self.effect(position, &next))
            };
            moves.into_iter().map(with_effect).collect()
        });
        self.naming.effects.insert(effects).clone()
    }

    /// The legal moves that the author spells so. Case only matters where it tells them apart.
    pub(super) fn moves_spelt(&mut self, position: &Position, text: &str) -> Vec<Move> {
        self.naming.turn_to(position);
        let text = &tidy_term(text);
        let spelt = self.naming.spelt.take().unwrap_or_else(|| {
            let mut spelt = FxHashMap::<_, Vec<_>>::default();
            let moves = if self.game.has_spellings() {
                self.first_moves(position, MOST_MOVES + 1)
            } else {
                Vec::new()
            };
            // With more, a move that was not looked at might have the same name.
            for played in Some(moves)
                .filter(|moves| moves.len() <= MOST_MOVES)
                .unwrap_or_default()
            {
                let name = self.spelt(position, &played);
                spelt
                    .entry(name.to_lowercase())
                    .or_default()
                    .push((name, played));
            }
            spelt.remove("");
            spelt
        });
        let alike = self
            .naming
            .spelt
            .insert(spelt)
            .get(&text.to_lowercase())
            .map_or(&[][..], Vec::as_slice);
        let has_exact = alike.iter().any(|(name, _)| name == text);
        alike
            .iter()
            .filter(|(name, _)| !has_exact || name == text)
            .map(|(_, played)| played.clone())
            .collect()
    }

    /// Why a move is illegal whose first action the author would spell so.
    pub(super) fn explain_spelt(&mut self, position: &Position, text: &str) -> Option<Error> {
        let game = self.game;
        let text = &tidy_term(text);
        let mut calls = Vec::new();
        for action in game
            .side(position.turn())
            .actions
            .iter()
            .filter(|action| action.loops.is_empty())
        {
            if !action.spelling.is_empty() && self.text(&action.spelling, position, &[]) == *text {
                calls.extend(Call::parse(game, &self.spell_action(position, action, &[])).ok());
            }
        }
        let error = (!calls.is_empty()).then(|| self.explain(position, text, &calls, None))?;
        let legal = self.first_moves(position, MOST_MOVES);
        let mut options = Vec::from_iter(
            legal
                .iter()
                .filter(|played| self.first_spelt(position, played) == *text),
        );
        let mut advice = "write";
        let mut link = " or ";
        if options.is_empty() {
            let is_alike = |played: &&Move| {
                calls
                    .iter()
                    .any(|call| call.family == self.action(position, played).family)
            };
            options.extend(legal.iter().filter(is_alike));
            advice = "legal moves here include";
            link = ", ";
        }
        let options = crate::base::text::join(
            options
                .iter()
                .take(12)
                .map(|played| self.name(position, played)),
            link,
        );
        Some(if options.is_empty() {
            error
        } else {
            error.with_help(format!("{advice} {options}"))
        })
    }
}

/// A term such as `( mark 1  2 )` with the usual spaces. Other text stays as it is.
fn tidy_term(text: &str) -> String {
    if !text.starts_with('(') {
        return text.to_owned();
    }
    crate::base::text::join(text.split_whitespace(), " ")
        .replace("( ", "(")
        .replace(" )", ")")
}

impl Game {
    fn spelt_actions(&self) -> impl Iterator<Item = &Action> {
        let actions = self
            .sides
            .iter()
            .flat_map(|side| side.actions.iter().chain(side.step_actions()));
        actions.filter(|action| !action.spelling.is_empty())
    }

    pub fn has_spellings(&self) -> bool {
        self.spelt_actions().next().is_some()
    }
}

/// The word between an opening bracket and a space.
fn term_name(text: &str) -> Option<&str> {
    Some(
        text.strip_prefix('(')?
            .trim_start()
            .split_once(char::is_whitespace)?
            .0,
    )
}

/// The pieces of text from which the author's names are made, in lower case.
pub struct Syllables {
    all: FxHashSet<String>,
    /// Those that are all that one `spell` says.
    wholes: FxHashSet<String>,
}

impl Syllables {
    pub fn new(game: &Game) -> Self {
        let of = |parts: &mut dyn Iterator<Item = &Part>| {
            let ranges =
                FxHashSet::from_iter(parts.map(|part| (part.kind, game.graph.bounds(part.value))));
            let mut syllables = FxHashSet::default();
            for (kind, bounds) in ranges {
                let values = if kind == Kind::Integer {
                    bounds.low.clamp(-9, 0)..=9
                } else {
                    bounds.low..=bounds.high
                };
                syllables.extend(
                    values.map(|value| game.header.vocabulary.spell(kind, value).to_lowercase()),
                );
            }
            syllables
        };
        let spellings = || game.spelt_actions().map(|action| &action.spelling);
        Self {
            all: of(&mut spellings().flatten()),
            wholes: of(&mut spellings().filter(|spelling| spelling.len() == 1).flatten()),
        }
    }

    pub fn has(&self, word: &str) -> bool {
        self.all.contains(&word.to_lowercase())
    }

    /// Whether some names are terms in round brackets, as in GDL's `(mark 1 2)`.
    pub fn has_terms(&self) -> bool {
        self.all
            .iter()
            .any(|syllable| term_name(syllable).is_some())
    }

    /// Whether a word starts as one of those terms does.
    pub fn is_term(&self, word: &str) -> bool {
        let name = term_name(word).map(str::to_lowercase);
        name.is_some_and(|name| {
            word.ends_with(')')
                && self
                    .all
                    .iter()
                    .any(|syllable| term_name(syllable) == Some(&name))
        })
    }

    /// Whether a word could be a name in some position. Letters alone make too many common words.
    pub fn may_spell(&self, word: &str) -> bool {
        let word = word.to_lowercase();
        if self.all.is_empty()
            || word.len() > LONGEST_NAME
            || !word.contains(|letter: char| letter.is_ascii_digit())
        {
            return self.wholes.contains(&word);
        }
        let mut ends = vec![0];
        for end in (1..=word.len()).filter(|&end| word.is_char_boundary(end)) {
            if ends
                .iter()
                .any(|&start| self.all.contains(&word[start..end]))
            {
                ends.push(end);
            }
        }
        ends.last() == Some(&word.len())
    }
}
