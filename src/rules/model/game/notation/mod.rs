//! Reads moves as people type them, and says which rule forbids one that is illegal.
//!
//! `record` tells a start from its moves, and `sequence` splits text into words. This file reads a word by a move's name and binders, and
//! `by_squares` by what the move does to the `squares`. `steps` reads the rest of a turn, and `names`
//! gives a move the short name that people use.

mod by_squares;
mod names;
mod record;
mod sequence;
mod squares;
mod steps;

pub(super) use names::Naming;
pub use record::{Record, Records, is_tagged};
pub use sequence::{Spelling, is_sheet_error, move_number, without_result};

use super::{Action, Argument, Family, Game, Move, Position, Reason, Referee, Requirement};
use crate::base::error::{Error, Result};
use crate::base::text::{find_name, join, suggest_or_list};
use crate::rules::lang::Literal;
use crate::rules::model::graph::{Bounds, Input, Operation};
use crate::rules::model::{Kind, Square};

/// A move's family and the values of its binders, apart from any position.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    family: usize,
    arguments: Vec<Literal>,
    /// The words for the rest of the turn. Their families are the game's steps.
    steps: Vec<Call>,
}

impl Call {
    /// Reads the full form only.
    pub fn parse(game: &Game, text: &str) -> Result<Call> {
        let Some((first, later)) = text.split_once('/').filter(|_| game.has_stages()) else {
            return Self::parse_among(&game.families, "move", text);
        };
        let call = Self::parse_among(&game.families, "move", first.trim())?;
        let steps = later
            .split('/')
            .map(|word| Self::parse_among(&game.steps, "step", word.trim()));
        Ok(Call {
            steps: steps.collect::<Result<_>>()?,
            ..call
        })
    }

    fn new(family: usize, arguments: Vec<Literal>) -> Self {
        Self {
            family,
            arguments,
            steps: Vec::new(),
        }
    }

    fn parse_among(families: &[Family], what: &str, text: &str) -> Result<Call> {
        let (name, rest) = text.split_at(text.find(['(', ' ']).unwrap_or(text.len()));
        let names: Vec<&str> = families.iter().map(|family| family.name.as_str()).collect();
        let family = find_name(name, names.iter().copied()).ok_or_else(|| {
            let forms = join(families.iter().take(30).map(Family::form), " or ");
            let help = crate::base::text::did_you_mean(name, names.iter().copied())
                .unwrap_or(format!("write it as {forms}"));
            Error::new(format!("no {what} is named `{name}`")).with_help(help)
        })?;
        let rest = rest.trim();
        let arguments = arguments(
            rest.strip_prefix('(')
                .and_then(|rest| rest.strip_suffix(')'))
                .unwrap_or(rest),
        );
        match arguments.filter(|arguments| arguments.len() == families[family].binders.len()) {
            Some(arguments) => Ok(Call::new(family, arguments)),
            None => Err(Error::new(format!("`{text}` is not a whole {what}"))
                .with_help(format!("write it as {}", families[family].form()))),
        }
    }
}

/// What a word could stand for.
struct Reading {
    legal: Vec<Move>,
    calls: Vec<Call>,
    squares: Option<Vec<Square>>,
    /// Whether the author gives those moves this very name.
    is_spelt: bool,
}

/// Values with commas or spaces between them.
fn arguments(text: &str) -> Option<Vec<Literal>> {
    let separated = if text.contains(',') {
        text.to_owned()
    } else {
        join(text.split_whitespace(), ",")
    };
    match Literal::parse(&format!("[{separated}]")) {
        Ok(Literal::List(arguments)) => Some(arguments),
        _ => None,
    }
}

impl Family {
    /// With the names of its binders, such as `take(h,k)`.
    pub fn form(&self) -> String {
        if self.binders.is_empty() {
            self.name.clone()
        } else {
            format!("{}({})", self.name, self.binders.join(","))
        }
    }
}

impl Game {
    fn all_actions(&self) -> impl Iterator<Item = &Action> {
        self.sides
            .iter()
            .flat_map(|side| side.actions.iter().chain(&side.impossible))
    }

    pub fn move_form(&self, family: usize) -> String {
        self.families[family].form()
    }

    /// The values of an integer binder in each action of a family, if it has any.
    fn binder_spans(&self, family: usize, binder: usize) -> Option<Vec<Bounds>> {
        let spans = self
            .all_actions()
            .filter(|action| action.family == family)
            .map(|action| match *action.arguments.get(binder)? {
                Argument::Scalar(Kind::Integer, term) => Some(self.graph.bounds(term)),
                _ => None,
            });
        spans
            .collect::<Option<Vec<_>>>()
            .filter(|spans| !spans.is_empty())
    }

    /// The value that stands at `ordinal`, from 0, among those of an integer binder.
    fn binder_value(&self, family: usize, binder: usize, ordinal: i64) -> Option<Literal> {
        let mut spans = self.binder_spans(family, binder)?;
        spans.sort_by_key(|span| span.low);
        spans.dedup();
        let value = match spans.iter().all(|span| span.fixed().is_some()) {
            true if (ordinal as usize) < spans.len() => spans[ordinal as usize].low,
            true => spans
                .last()?
                .low
                .checked_add(ordinal + 1 - spans.len() as i64)?,
            false => spans.first()?.low.checked_add(ordinal)?,
        };
        Some(Literal::Integer(value))
    }

    /// The values of a family's two binders that a square stands for.
    fn binders_at(&self, family: usize, square: Square) -> Option<[Literal; 2]> {
        let names = self.square_names();
        if names.has_target(family) {
            return names
                .binders(self, family, square)
                .map(|values| values.map(Literal::Integer));
        }
        let [column, row] = self.header.vocabulary.letters.steps_to(square)?;
        Some([
            self.binder_value(family, 0, column as i64)?,
            self.binder_value(family, 1, row as i64)?,
        ])
    }

    /// Every call that a short form, such as `4`, `1,2`, `top`, `d` or `b3`, could stand for.
    fn short_forms(&self, text: &str) -> Vec<Call> {
        let inner = text
            .strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'));
        let lists: Vec<Vec<Literal>> = [Some(text), inner]
            .into_iter()
            .flatten()
            .filter_map(arguments)
            .collect();
        let square = squares::path(text)
            .filter(|squares| squares.len() == 1)
            .map(|squares| squares[0]);
        let letter = Square::letter_of(text)
            .and_then(|letter| self.header.vocabulary.letters.column(letter));
        let mut calls = Vec::new();
        for (family, declared) in self.families.iter().enumerate() {
            let fitting = lists
                .iter()
                .filter(|list| list.len() == declared.binders.len());
            calls.extend(fitting.map(|list| Call::new(family, list.clone())));
            if let Some(square) = square.filter(|_| declared.binders.len() == 2) {
                calls.extend(
                    self.binders_at(family, square)
                        .map(|values| Call::new(family, values.into())),
                );
            }
            if let Some(column) = letter.filter(|_| self.columns_of(family).is_some()) {
                let value = self.binder_value(family, 0, column as i64);
                calls.extend(value.map(|value| Call::new(family, vec![value])));
            }
        }
        calls
    }
}

impl Referee<'_> {
    /// The moves that the words of a sequence stand for, each with the position after it.
    pub fn read_line(
        &mut self,
        start: &Position,
        words: &[String],
    ) -> Result<Vec<(Move, Position)>> {
        let mut line = Vec::new();
        self.extend_line(start, words, &mut line).map(|()| line)
    }

    /// The same, into `line`, which keeps the moves before any fault.
    pub fn extend_line(
        &mut self,
        start: &Position,
        words: &[String],
        line: &mut Vec<(Move, Position)>,
    ) -> Result<()> {
        words.iter().try_for_each(|word| {
            let position = line.last().map_or(start, |(_, position)| position).clone();
            let outcome = self.read_word(position, word, line);
            outcome.map_err(|error| error.within(format_args!("move {}", line.len() + 1)))
        })
    }

    /// The legal move that a person means by a line of its own, which may have a number or marks.
    pub fn read_typed(&mut self, position: &Position, text: &str) -> Result<Move> {
        self.read_move(position, text).or_else(|refusal| {
            match &Spelling::new(self.game).split(text)[..] {
                [word] if word != text.trim() => self.read_move(position, word),
                _ => Err(refusal),
            }
        })
    }

    /// The legal move that one word stands for.
    fn read_move(&mut self, position: &Position, text: &str) -> Result<Move> {
        let text = text.trim();
        if record::starts_with_tag(text) {
            return Err(Error::new(format!(
                "`{text}` is a tag, which can only stand before a game's moves"
            ))
            .with_help("several games go in a file for --positions".to_owned()));
        } else if text.starts_with(';') {
            return Err(
                Error::new(format!("`{text}` could be a comment or more moves"))
                    .with_help("put a comment in { }, and only spaces between moves".to_owned()),
            );
        } else if self.ending(position).is_some() {
            return Err(Error::new(format!(
                "`{text}` cannot be played, because the game is over"
            )));
        }
        let Reading {
            mut legal,
            calls,
            squares,
            is_spelt,
        } = self.reading(position, text);
        if !is_spelt && !legal.is_empty() {
            self.keep_moves_of_piece(position, text, &mut legal)?;
        }
        match legal.len() {
            1 => Ok(legal.remove(0)),
            0 => Err(self
                .explain_spelt(position, text)
                .or_else(|| self.explain_squares(position, text, &squares?))
                .unwrap_or_else(|| {
                    self.explain(position, text, &calls, Call::parse(self.game, text).err())
                })),
            count => {
                let options = join(
                    legal
                        .iter()
                        .take(12)
                        .map(|option| self.spell(position, option)),
                    " or ",
                );
                Err(
                    Error::new(format!("`{text}` could mean more than one move")).with_help(
                        format!("write {options}{}", if count > 12 { " or ..." } else { "" }),
                    ),
                )
            }
        }
    }

    fn reading(&mut self, position: &Position, text: &str) -> Reading {
        let full = Call::parse(self.game, text).ok();
        let mut legal = if full.is_none() {
            self.moves_spelt(position, text)
        } else {
            Vec::new()
        };
        let is_spelt = !legal.is_empty();
        let calls = full.map_or_else(|| self.game.short_forms(text), |call| vec![call]);
        // A name that the author gave comes before a column's letter.
        let (named, others): (Vec<&Call>, Vec<&Call>) = calls
            .iter()
            .partition(|call| matches!(call.arguments[..], [Literal::Word(_)]));
        for (calls, exact_case) in [
            (&named, true),
            (&named, false),
            (&others, true),
            (&others, false),
        ] {
            if legal.is_empty() {
                legal.extend(
                    calls
                        .iter()
                        .filter_map(|call| self.find(position, call, exact_case)),
                );
            }
        }
        // Where two binders make a square, one square means them and nothing else.
        let squares = squares::path(text).filter(|_| others.is_empty());
        if let Some(squares) = squares.as_ref().filter(|_| legal.is_empty()) {
            legal = self.moves_by_squares(position, squares);
        }
        Reading {
            legal,
            calls,
            squares,
            is_spelt,
        }
    }

    /// The legal move that a call names, if there is one.
    pub fn find(&mut self, position: &Position, call: &Call, exact_case: bool) -> Option<Move> {
        self.game
            .side(position.turn())
            .actions
            .iter()
            .enumerate()
            .find_map(|(index, action)| {
                let choices = self.unify(position, action, call, exact_case)?;
                if self.value(action.legal, position, &choices) == 0 {
                    return None;
                }
                let steps = self.follow(position, action, call, exact_case).ok()?;
                Some(Move {
                    action: index,
                    choices,
                    steps,
                })
            })
    }

    /// The values of an action's loops that make it the move that `call` names.
    fn unify(
        &mut self,
        position: &Position,
        action: &Action,
        call: &Call,
        exact_case: bool,
    ) -> Option<Vec<i64>> {
        if action.family != call.family {
            return None;
        }
        let mut choices = Vec::new();
        for (argument, literal) in action.arguments.iter().zip(&call.arguments) {
            if let (Argument::Scalar(_, term), &Literal::Integer(value)) = (argument, literal)
                && let Some((&Operation::Input(Input::Choice(index), bounds), _)) =
                    self.game.graph.view(*term)
                && index == choices.len()
                && bounds.contains(value)
            {
                choices.push(value);
            }
        }
        let mut pairs = action.arguments.iter().zip(&call.arguments);
        (choices.len() == action.loops.len()
            && pairs.all(|pair| self.matches(position, &choices, pair, exact_case)))
        .then_some(choices)
    }

    fn matches(
        &mut self,
        position: &Position,
        choices: &[i64],
        pair: (&Argument, &Literal),
        exact_case: bool,
    ) -> bool {
        match pair {
            (&Argument::Scalar(Kind::Integer, term), Literal::Integer(value)) => {
                self.value(term, position, choices) == *value
            }
            (&Argument::Scalar(kind, term), Literal::Word(typed)) => {
                let word = self
                    .game
                    .header
                    .vocabulary
                    .word(kind, self.value(term, position, choices));
                word.is_some_and(|word| {
                    word == typed || (!exact_case && word.to_lowercase() == typed.to_lowercase())
                })
            }
            (Argument::Group(parts), Literal::List(typed)) => {
                parts.len() == typed.len()
                    && parts
                        .iter()
                        .zip(typed)
                        .all(|pair| self.matches(position, choices, pair, exact_case))
            }
            _ => false,
        }
    }

    fn explain(
        &mut self,
        position: &Position,
        text: &str,
        calls: &[Call],
        as_full_form: Option<Error>,
    ) -> Error {
        let game = self.game;
        let side = game.side(position.turn());
        if let Some(error) = calls
            .iter()
            .find_map(|call| self.explain_steps(position, text, call))
        {
            return error;
        }
        // Of the moves that the text may mean, the one that got furthest is the likeliest.
        let mut nearest: Option<(usize, String, Requirement)> = None;
        for (call, action) in calls.iter().flat_map(|call| {
            side.actions
                .iter()
                .chain(&side.impossible)
                .map(move |action| (call, action))
        }) {
            if let Some(choices) = self.unify(position, action, call, false)
                && let Some(&broken) = self.broken(position, action, &choices).first()
            {
                let passed = action
                    .requirements
                    .iter()
                    .take_while(|met| met.holds != broken.holds)
                    .count();
                if nearest.as_ref().is_none_or(|(best, ..)| passed > *best) {
                    nearest = Some((
                        passed,
                        self.spell_action(position, action, &choices),
                        broken,
                    ));
                }
            }
        }
        if let Some((_, spelled, broken)) = nearest {
            return game.header.error(
                broken.span,
                format!("{spelled} is illegal: {}", game.explain_failure(broken)),
            );
        }
        let moves = self.first_moves(position, 200);
        let moves: Vec<String> = moves
            .iter()
            .map(|option| self.name(position, option))
            .collect();
        let hint = game.slip_in(text, calls).unwrap_or_else(|| {
            suggest_or_list(
                text,
                &moves.iter().map(String::as_str).collect::<Vec<_>>(),
                "legal moves",
            )
        });
        let available = |call: &&Call| {
            side.actions
                .iter()
                .chain(&side.impossible)
                .any(|action| action.family == call.family)
        };
        let is_word = text.starts_with(char::is_alphabetic);
        match (calls.iter().find(available).or(calls.first()), as_full_form) {
            (None, Some(error)) if is_word => error,
            (Some(call), as_full_form)
                if as_full_form.is_none() || !matches!(call.arguments[..], [Literal::Word(_)]) =>
            {
                let header = game.families[call.family].header;
                let cause = if available(&call) {
                    format!("it is outside `{}`", game.header.source.excerpt(header))
                } else {
                    format!("it is {}'s turn", game.player_name(position.turn()))
                };
                game.header
                    .error(header, format!("`{text}` is illegal: {cause}"))
                    .with_help(hint)
            }
            _ => Error::new(format!("`{text}` is not a move")).with_help(hint),
        }
    }
}

impl Game {
    /// Advice on text that is no legal move, where its likely cause is known.
    fn slip_in(&self, text: &str, calls: &[Call]) -> Option<String> {
        if is_sheet_error(text) {
            return Some("that is a spreadsheet's error, so mend the cell".to_owned());
        } else if text.to_uppercase().contains("E+") {
            return Some(
                "a spreadsheet has rounded the moves to a number, so format that column as text"
                    .to_owned(),
            );
        } else if text.contains("..") || move_number(text).is_some() {
            return Some(
                "move numbers must start the sequence and rise, and each must have its move"
                    .to_owned(),
            );
        }
        calls.iter().find_map(|call| {
            let binder = call
                .arguments
                .iter()
                .position(|argument| *argument == Literal::Integer(0))?;
            if Bounds::hull(self.binder_spans(call.family, binder)?).low != 1 {
                return None;
            }
            Some(match self.columns_of(call.family) {
                Some(_) => {
                    "columns count from 1, so add 1 to each if these count from 0".to_owned()
                }
                None => format!(
                    "`{}` counts from 1",
                    self.families[call.family].binders[binder]
                ),
            })
        })
    }

    /// Why a requirement that fails makes a move illegal, in the author's words.
    pub fn explain_failure(&self, broken: Requirement) -> String {
        let rule = self.header.source.excerpt(broken.span);
        match broken.reason {
            Reason::Binder => format!("it is outside `{rule}`"),
            Reason::Require => format!("`{rule}` does not hold"),
            Reason::OffBoard => format!("`{rule}` writes off the board"),
            Reason::Undefined => format!("`{rule}` writes an undefined value"),
            Reason::OutsideDomain { array } => {
                let array = &self.arrays[array];
                format!(
                    "`{rule}` takes `{}` outside {}",
                    array.name,
                    self.header.vocabulary.describe(&array.domain)
                )
            }
            Reason::Clash { variable } => {
                format!(
                    "`{rule}` gives `{}` a second, different value",
                    self.variable_name(variable)
                )
            }
        }
    }
}
