//! Names a move by the squares that it changes, as in `a2-a3` or `d1`.
//!
//! The squares are those of the view's grid if there is one. Otherwise they are the entries of an
//! array with two numbered axes, or else the values of variables that hold a column and a row.

use crate::rules::model::game::{Array, Board, Game, Position, Referee};
use crate::rules::model::view::Grid;
use crate::rules::model::{Kind, NONE, Square};

/// The letter before the first square of a word such as `Ke1-e2`.
pub fn piece_letter(word: &str) -> Option<char> {
    match word.as_bytes() {
        [piece, column, ..] if piece.is_ascii_uppercase() && column.is_ascii_lowercase() => {
            Some(char::from(*piece))
        }
        _ => None,
    }
}

/// The squares of a word such as `b3`, `a2a3`, `Ke1-e2`, `c3xe5` or `d1-d7/g7`.
pub fn path(word: &str) -> Option<Vec<Square>> {
    let mut rest = &word[usize::from(piece_letter(word).is_some())..];
    let mut squares = Vec::new();
    while !rest.is_empty() {
        let (square, after) = Square::at_start_of(rest)?;
        squares.push(square);
        // On a wide board, the `x` of `w1x1` is a column.
        let after_link = after.strip_prefix(['-', 'x', 'X', ':', '/', '>']);
        rest = after_link
            .filter(|after| after.starts_with(char::is_alphabetic))
            .unwrap_or(after);
    }
    (squares.len() > usize::from(piece_letter(word).is_some())).then_some(squares)
}

/// What a move does to the squares.
#[derive(Clone, Debug, Default)]
pub struct Effect {
    /// From where to where a piece goes.
    pub journeys: Vec<(Square, Square)>,
    /// The squares that get something which no journey brings.
    pub filled: Vec<Square>,
    /// Whether a piece leaves the board.
    pub takes: bool,
    /// Whether the squares are only pairs of numbers, which may as well be two heaps or two scores.
    pub is_doubtful: bool,
}

/// What stands on a square, and its owner if that is known.
type Piece = (String, i64);
type Content = Option<Piece>;

impl Effect {
    /// From the squares that change, with what each holds before and after.
    fn of_changes(changes: &[(Square, Content, Content)]) -> Self {
        let journeys = |is_same: &dyn Fn(&Piece, &Piece) -> bool| {
            let pairs = changes
                .iter()
                .flat_map(|source| changes.iter().map(move |target| (source, target)));
            let moved = pairs.filter(|(source, target)| {
                source.0 != target.0
                    && source
                        .1
                        .as_ref()
                        .zip(target.2.as_ref())
                        .is_some_and(|(old, new)| is_same(old, new))
            });
            moved
                .map(|(source, target)| (source.0, target.0))
                .collect::<Vec<_>>()
        };
        let mut found = journeys(&|old, new| old == new);
        // A piece may change on its way, as when it is crowned or joins a stack.
        if found.is_empty() {
            found = journeys(&|old, new| old.1 == new.1 && (old.1 != NONE || changes.len() == 2));
            found.retain(|(source, _)| {
                changes
                    .iter()
                    .any(|change| change.0 == *source && change.2.is_none())
            });
        }
        let is_new = |change: &&(Square, Content, Content)| {
            change.2.is_some()
                && found.iter().all(|journey| journey.1 != change.0)
                && (change.1.is_none() || !found.is_empty())
        };
        let takes = changes
            .iter()
            .any(|change| change.1.is_some() && found.iter().all(|journey| journey.0 != change.0));
        Self {
            filled: changes
                .iter()
                .filter(is_new)
                .map(|change| change.0)
                .collect(),
            journeys: found,
            takes,
            is_doubtful: false,
        }
    }
}

/// More changes than this are no piece's move, and pairing them all would be slow.
const MOST_CHANGES: usize = 100;

impl Referee<'_> {
    pub(super) fn effect(&mut self, before: &Position, after: &Position) -> Effect {
        let game = self.game;
        let mut readings: Vec<Effect> = Vec::new();
        for (number, grid) in game.grids().enumerate() {
            readings.push(self.effect_on_grid(number, grid, before, after));
        }
        readings.extend(
            (0..game.arrays.len()).filter_map(|array| game.effect_on_array(array, before, after)),
        );
        let Coordinates { named, bare } = game.coordinates();
        let journeys = [
            game.pair_journeys(&named, before, after),
            game.value_journeys(before, after),
        ]
        .concat();
        readings.push(Effect {
            journeys,
            ..Effect::default()
        });
        let moves_piece = readings
            .iter()
            .position(|effect| !effect.journeys.is_empty());
        let chosen = moves_piece.or(readings.iter().position(|effect| !effect.filled.is_empty()));
        let Some(chosen) = chosen else {
            let journeys = game.pair_journeys(&bare, before, after);
            return Effect {
                journeys,
                is_doubtful: true,
                ..Effect::default()
            };
        };
        let mut effect = readings.remove(chosen);
        // A view may show as empty what the rules fill, such as a square that is taken out of play.
        if let ([(_, target)], []) = (&effect.journeys[..], &effect.filled[..]) {
            let mut others = readings
                .into_iter()
                .filter(|other| other.journeys.is_empty());
            let other = others.find(|other| other.filled.len() == 1 && other.filled[0] != *target);
            effect.filled = other.map_or(Vec::new(), |other| other.filled);
        }
        effect
    }

    fn effect_on_grid(
        &mut self,
        number: usize,
        grid: &Grid,
        before: &Position,
        after: &Position,
    ) -> Effect {
        let mut changes = Vec::new();
        for (name, square) in self.game.named_squares(number, grid) {
            let [old, new] = [before, after].map(|position| {
                let text = self.text(&square.caption, position, &[]);
                let is_empty = self.value(square.dim, position, &[]) != 0
                    || ["", ".", "·"].contains(&text.trim());
                (!is_empty).then(|| (text, self.value(square.owner, position, &[])))
            });
            if old != new {
                changes.push((name, old, new));
            }
        }
        Effect::of_changes(
            &changes[..if changes.len() > MOST_CHANGES {
                0
            } else {
                changes.len()
            }],
        )
    }

    /// Whether a letter can stand for what is on a square: for its symbol, or for a word of any name that it has.
    pub(super) fn is_letter_of(
        &mut self,
        letter: char,
        position: &Position,
        square: Square,
    ) -> bool {
        let game = self.game;
        let mut names = Vec::new();
        for (number, grid) in game.grids().enumerate() {
            for (_, shown) in game
                .named_squares(number, grid)
                .filter(|&(name, _)| name == square)
            {
                names.push(
                    self.text(&shown.caption, position, &[])
                        .chars()
                        .map(crate::base::text::ascii)
                        .collect(),
                );
            }
        }
        for (number, array) in game.arrays.iter().enumerate() {
            let Some(layer) = game.square_names().of_array(number) else {
                continue;
            };
            let entries = array.variables.clone().zip(layer.iter().cycle());
            for (variable, _) in entries.filter(|&(_, &name)| name == Some(square)) {
                names.push(match (array.domain.kind, position.0[variable]) {
                    (Kind::Member(_), value @ 0..) => game.spell_value(variable, value),
                    (Kind::Boolean | Kind::Integer, 1..) => game.variable_name(variable),
                    _ => continue,
                });
            }
        }
        let Coordinates { named, bare } = game.coordinates();
        let by_pairs = [named, bare]
            .into_iter()
            .flat_map(|pairs| game.pair_squares(&pairs, position));
        let by_values = (1..game.variables.len())
            .map(|variable| (variable, game.value_square(variable, position)));
        let holders = by_pairs
            .chain(by_values)
            .filter(|&(_, held)| held == Some(square));
        names.extend(holders.map(|(variable, _)| game.variable_name(variable)));
        names.iter().any(|name| initials(name).contains(&letter))
    }
}

/// The capitals that a name could be shortened to, such as K for `white_king`, `whiteKing` or `wk`.
fn initials(name: &str) -> Vec<char> {
    let words = name.split(|letter: char| !letter.is_alphabetic());
    let initials = words.flat_map(|word| {
        // A knight's K is taken.
        let word = word.replace("knight", "n").replace("Knight", "N");
        let letters = word.chars().enumerate();
        Vec::from_iter(
            letters
                .filter(|&(place, letter)| place == 0 || word.len() == 2 || letter.is_uppercase()),
        )
    });
    initials
        .map(|(_, letter)| letter.to_ascii_uppercase())
        .collect()
}

/// Which coordinate a name such as `king_x`, `row` or `wkFile` stands for: 0 for a column.
fn coordinate(name: &str) -> Option<usize> {
    let name = name.to_lowercase();
    let name = name
        .trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '_' || letter == 's');
    let words = [
        &["column", "col", "file", "x", "c"][..],
        &["row", "rank", "y", "r"],
    ];
    let has = |word: &&str| name.ends_with(word) || name.starts_with(&format!("{word}_"));
    words.iter().position(|words| words.iter().any(has))
}

/// The pairs of variables that may hold a column and a row.
#[derive(Default, PartialEq)]
struct Coordinates {
    /// Such as `king_x` and `king_y`.
    named: Vec<[usize; 2]>,
    /// Such as `king[1..2]`, or `at[player, 1..2]`.
    bare: Vec<[usize; 2]>,
}

impl Game {
    /// The squares of a grid that have names.
    fn named_squares<'g>(
        &'g self,
        number: usize,
        grid: &'g Grid,
    ) -> impl Iterator<Item = (Square, &'g crate::rules::model::view::Square)> {
        grid.squares
            .iter()
            .enumerate()
            .flat_map(move |(row, squares)| {
                squares
                    .iter()
                    .enumerate()
                    .filter_map(move |(column, square)| {
                        Some((
                            self.square_names().on_grid(number, column, row)?,
                            square.as_ref()?,
                        ))
                    })
            })
    }

    /// Whether the view has the first row of its board at the top.
    pub fn is_drawn_down(&self) -> bool {
        self.grids()
            .find(|grid| grid.squares.len() > 1)
            .is_some_and(|grid| grid.style.down)
    }

    /// Whether any move could be named by squares.
    pub(super) fn has_squares(&self) -> bool {
        let has_two_binders = self.families.iter().any(|family| family.binders.len() == 2);
        has_two_binders
            || self.grids().any(|grid| grid.squares.len() > 1)
            || self.arrays.iter().any(|array| {
                Board::of(&array.axes, &self.header.vocabulary).is_some()
                    || self
                        .header
                        .vocabulary
                        .square(array.domain.kind, 0)
                        .is_some()
            })
            || self.coordinates() != Coordinates::default()
    }

    fn effect_on_array(
        &self,
        number: usize,
        before: &Position,
        after: &Position,
    ) -> Option<Effect> {
        let array = &self.arrays[number];
        if before.0[array.variables.clone()] == after.0[array.variables.clone()] {
            return None;
        }
        let domain = &array.domain;
        let names = self.square_names().of_array(number)?;
        let is_blank = |value: &i64| {
            let name = self
                .header
                .vocabulary
                .word(domain.kind, *value)
                .unwrap_or_default();
            ["none", "empty", "blank", "free", "vacant"].contains(&name.to_lowercase().as_str())
        };
        let commonest = || {
            let values = &before.0[array.variables.clone()];
            domain
                .values()
                .max_by_key(|value| values.iter().filter(|held| *held == value).count())
        };
        let empty = match domain.kind {
            Kind::Member(_) => domain.values().find(is_blank).or_else(commonest),
            _ => Some(0),
        };
        let changed = array
            .variables
            .clone()
            .filter(|&variable| before.0[variable] != after.0[variable]);
        let changes = changed.take(MOST_CHANGES).filter_map(|variable| {
            let place = variable - array.variables.start;
            let layer = place / names.len();
            let content =
                |value: i64| (Some(value) != empty).then(|| (format!("{layer} {value}"), NONE));
            Some((
                names[place % names.len()]?,
                content(before.0[variable]),
                content(after.0[variable]),
            ))
        });
        Some(Effect::of_changes(&changes.collect::<Vec<_>>()))
    }

    fn coordinates(&self) -> Coordinates {
        let is_number =
            |array: &Array| array.domain.kind == Kind::Integer && array.domain.size() <= 100;
        let mut pairs = Coordinates::default();
        let mut rest = &self.arrays[1..];
        while let [first, others @ ..] = rest {
            rest = others;
            let second = others.first().filter(|second| {
                is_number(first) && is_number(second) && first.axes == second.axes
            });
            match second.map(|second| (coordinate(&first.name), coordinate(&second.name), second)) {
                Some((Some(own), Some(other), second)) if own != other => {
                    let pair = |(a, b)| if own == 0 { [a, b] } else { [b, a] };
                    pairs.named.extend(
                        first
                            .variables
                            .clone()
                            .zip(second.variables.clone())
                            .map(pair),
                    );
                    rest = &others[1..];
                }
                _ if is_number(first)
                    && first
                        .axes
                        .last()
                        .is_some_and(|axis| axis.size() == 2 && axis.kind != Kind::PLAYER) =>
                {
                    pairs.bare.extend(
                        first
                            .variables
                            .clone()
                            .step_by(2)
                            .map(|column| [column, column + 1]),
                    );
                }
                _ => {}
            }
        }
        pairs
    }

    /// For each pair of variables: the first of them, and the square that they hold.
    fn pair_squares(
        &self,
        pairs: &[[usize; 2]],
        position: &Position,
    ) -> Vec<(usize, Option<Square>)> {
        // Where only some pieces can be at 0, that is off the board.
        let origin = [0, 1].map(|axis| {
            pairs
                .iter()
                .map(|pair| self.domain(pair[axis]).bounds.low)
                .max()
                .unwrap_or(0)
                .min(1)
        });
        let letters = &self.header.vocabulary.letters;
        let square = |pair: &[usize; 2]| {
            letters.square_at(pair.map(|variable| position.0[variable]), origin)
        };
        pairs.iter().map(|pair| (pair[0], square(pair))).collect()
    }

    fn pair_journeys(
        &self,
        pairs: &[[usize; 2]],
        before: &Position,
        after: &Position,
    ) -> Vec<(Square, Square)> {
        let [sources, targets] = [before, after].map(|position| self.pair_squares(pairs, position));
        let journeys = sources
            .into_iter()
            .zip(targets)
            .filter_map(|((_, source), (_, target))| source.zip(target));
        journeys
            .filter(|(source, target)| source != target)
            .collect()
    }

    /// The square that a variable holds, if its values are pairs.
    fn value_square(&self, variable: usize, position: &Position) -> Option<Square> {
        let vocabulary = &self.header.vocabulary;
        let domain = self.domain(variable);
        let pair = vocabulary.square(domain.kind, position.0[variable])?;
        vocabulary
            .letters
            .square_at(pair, vocabulary.origin(domain)?)
    }

    /// Those of variables whose values are squares.
    fn value_journeys(&self, before: &Position, after: &Position) -> Vec<(Square, Square)> {
        let changed =
            (1..self.variables.len()).filter(|&variable| before.0[variable] != after.0[variable]);
        let journey = |variable| {
            self.value_square(variable, before)
                .zip(self.value_square(variable, after))
        };
        changed.filter_map(journey).collect()
    }

    /// Whether some move is just the number of a column.
    pub fn has_column_moves(&self) -> bool {
        (0..self.families.len()).any(|family| self.columns_of(family).is_some())
    }

    /// How many values the one binder of a family has, if they are the columns of a board.
    pub(super) fn columns_of(&self, family: usize) -> Option<u64> {
        let values = self
            .binder_spans(family, 0)
            .filter(|_| self.families[family].binders.len() == 1)?;
        let whole = crate::rules::model::graph::Bounds::hull(values);
        let is_axis = self
            .arrays
            .iter()
            .flat_map(|array| &array.axes)
            .any(|axis| axis.kind == Kind::Integer && axis.bounds == whole);
        let is_drawn = self
            .grids()
            .any(|grid| grid.squares.len() > 1 && grid.column_labels.len() as u64 == whole.width());
        (is_axis || is_drawn).then(|| whole.width())
    }
}
