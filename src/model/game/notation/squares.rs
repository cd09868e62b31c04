//! Names a move by the squares that it changes, as in `a2-a3` or `d1`.
//!
//! The squares are those of the view's grid if there is one. Otherwise they are the entries of an
//! array with two numbered axes, or else the values of variables that hold a column and a row.

use crate::model::game::{Array, Board, Game, MOST_LETTERS, Position, Referee, column_letters};
use crate::model::view::{Grid, Panel};
use crate::model::{Kind, NONE};

/// A column and a row, both from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Square(pub u64, pub u64);

impl std::fmt::Display for Square {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}{}", column_letters(self.0.min(MOST_LETTERS as u64 - 1) as i64 + 1), self.1 + 1)
    }
}

/// The squares of a word such as `b3`, `a2a3`, `Ke1-e2`, `c3xe5` or `d1-d7/g7`.
pub fn path(word: &str) -> Option<Vec<Square>> {
    let has_piece = matches!(word.as_bytes(), [piece, column, ..] if piece.is_ascii_uppercase() && column.is_ascii_lowercase());
    let (mut rest, mut squares) = (&word[usize::from(has_piece)..], Vec::new());
    while let Some(letter) = rest.bytes().next() {
        letter.is_ascii_alphabetic().then_some(())?;
        let digits = rest[1..].bytes().take_while(u8::is_ascii_digit).count();
        let row = rest[1..=digits].parse::<u32>().ok()?.checked_sub(1)?;
        squares.push(Square((letter.to_ascii_lowercase() - b'a').into(), row.into()));
        rest = &rest[1 + digits..];
        let after_link = rest.strip_prefix(['-', 'x', 'X', ':', '/', '>']);
        rest = after_link.filter(|after| after.starts_with(char::is_alphabetic)).unwrap_or(rest);
    }
    (squares.len() > usize::from(has_piece)).then_some(squares)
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
            let pairs = changes.iter().flat_map(|source| changes.iter().map(move |target| (source, target)));
            let moved = pairs.filter(|(source, target)| {
                source.0 != target.0
                    && source.1.as_ref().zip(target.2.as_ref()).is_some_and(|(old, new)| is_same(old, new))
            });
            moved.map(|(source, target)| (source.0, target.0)).collect::<Vec<_>>()
        };
        let mut found = journeys(&|old, new| old == new);
        // A piece may change on its way, as when it is crowned or joins a stack.
        if found.is_empty() {
            found = journeys(&|old, new| old.1 == new.1 && (old.1 != NONE || changes.len() == 2));
            found
                .retain(|(source, _)| changes.iter().any(|change| change.0 == *source && change.2.is_none()));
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
            filled: changes.iter().filter(is_new).map(|change| change.0).collect(),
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
        for grid in game.grids() {
            readings.push(self.effect_on_grid(grid, before, after));
        }
        readings.extend(game.arrays.iter().filter_map(|array| game.effect_on_array(array, before, after)));
        let Coordinates { named, bare } = game.coordinates();
        let journeys =
            [game.pair_journeys(&named, before, after), game.value_journeys(before, after)].concat();
        readings.push(Effect { journeys, ..Effect::default() });
        let moves_piece = readings.iter().position(|effect| !effect.journeys.is_empty());
        let chosen = moves_piece.or(readings.iter().position(|effect| !effect.filled.is_empty()));
        let Some(chosen) = chosen else {
            let journeys = game.pair_journeys(&bare, before, after);
            return Effect { journeys, is_doubtful: true, ..Effect::default() };
        };
        let mut effect = readings.remove(chosen);
        // A view may show as empty what the rules fill, such as a square that is taken out of play.
        if let ([(_, target)], []) = (&effect.journeys[..], &effect.filled[..]) {
            let mut others = readings.into_iter().filter(|other| other.journeys.is_empty());
            let other = others.find(|other| other.filled.len() == 1 && other.filled[0] != *target);
            effect.filled = other.map_or(Vec::new(), |other| other.filled);
        }
        effect
    }

    fn effect_on_grid(&mut self, grid: &Grid, before: &Position, after: &Position) -> Effect {
        // Rows that are labelled from 1 are typed as they are labelled, whichever way they run.
        let labels: Option<Vec<u64>> =
            grid.row_labels.iter().map(|label| self.text(label, before, &[]).parse().ok()).collect();
        let labels = labels.filter(|labels| labels.iter().min() == Some(&1));
        let mut changes = Vec::new();
        for (row, squares) in grid.squares.iter().enumerate() {
            let row = labels.as_ref().map_or(row as u64, |labels| labels[row] - 1);
            for (column, square) in
                (0..).zip(squares).filter_map(|(column, square)| Some((column, square.as_ref()?)))
            {
                let [old, new] = [before, after].map(|position| {
                    let text = self.text(&square.caption, position, &[]);
                    let is_empty =
                        self.value(square.dim, position, &[]) != 0 || ["", ".", "·"].contains(&text.trim());
                    (!is_empty).then(|| (text, self.value(square.owner, position, &[])))
                });
                changes.extend((old != new).then_some((Square(column, row), old, new)));
            }
        }
        Effect::of_changes(&changes[..if changes.len() > MOST_CHANGES { 0 } else { changes.len() }])
    }
}

/// Which coordinate a name such as `king_x`, `row` or `wkFile` stands for: 0 for a column.
fn coordinate(name: &str) -> Option<usize> {
    let name = name.to_lowercase();
    let name =
        name.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '_' || letter == 's');
    let words = [&["column", "col", "file", "x", "c"][..], &["row", "rank", "y", "r"]];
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

/// The square at some coordinates, where `origin` is `a1`.
fn square_at(at: [i64; 2], origin: [i64; 2]) -> Option<Square> {
    let [column, row] = [0, 1].map(|axis| u64::try_from(at[axis].checked_sub(origin[axis])?).ok());
    Some(Square(column?, row?))
}

impl Game {
    fn grids(&self) -> impl Iterator<Item = &Grid> {
        self.view
            .iter()
            .flatten()
            .filter_map(|panel| if let Panel::Grid(_, grid) = panel { Some(grid) } else { None })
    }

    /// Whether the view has the first row of its board at the top.
    pub fn is_drawn_down(&self) -> bool {
        self.grids().find(|grid| grid.squares.len() > 1).is_some_and(|grid| grid.style.down)
    }

    /// Whether any move could be named by squares.
    pub(super) fn has_squares(&self) -> bool {
        let has_two_binders = self.families.iter().any(|family| family.binders.len() == 2);
        has_two_binders
            || self.grids().any(|grid| grid.squares.len() > 1)
            || self.arrays.iter().any(|array| {
                Board::of(&array.axes, &self.header.vocabulary).is_some()
                    || self.header.vocabulary.square(array.domain.kind, 0).is_some()
            })
            || self.coordinates() != Coordinates::default()
    }

    fn effect_on_array(&self, array: &Array, before: &Position, after: &Position) -> Option<Effect> {
        (before.0[array.variables.clone()] != after.0[array.variables.clone()]).then_some(())?;
        let (domain, board) = (&array.domain, Board::of(&array.axes, &self.header.vocabulary)?);
        let is_blank = |value: &i64| {
            let name = self.header.vocabulary.word(domain.kind, *value).unwrap_or_default();
            ["none", "empty", "blank", "free", "vacant"].contains(&name.to_lowercase().as_str())
        };
        let commonest = || {
            let values = &before.0[array.variables.clone()];
            domain.values().max_by_key(|value| values.iter().filter(|held| *held == value).count())
        };
        let empty = match domain.kind {
            Kind::Member(_) => domain.values().find(is_blank).or_else(commonest),
            _ => Some(0),
        };
        let changed = array.variables.clone().filter(|&variable| before.0[variable] != after.0[variable]);
        let changes = changed.take(MOST_CHANGES).map(|variable| {
            let place = variable - array.variables.start;
            let (layer, (column, row)) =
                (place / board.squares.len(), board.squares[place % board.squares.len()]);
            let content = |value: i64| (Some(value) != empty).then(|| (format!("{layer} {value}"), NONE));
            let square = Square(column as u64, row as u64);
            (square, content(before.0[variable]), content(after.0[variable]))
        });
        Some(Effect::of_changes(&changes.collect::<Vec<_>>()))
    }

    fn coordinates(&self) -> Coordinates {
        let is_number = |array: &Array| array.domain.kind == Kind::Integer && array.domain.size() <= 100;
        let (mut pairs, mut rest) = (Coordinates::default(), &self.arrays[1..]);
        while let [first, others @ ..] = rest {
            rest = others;
            let second = others
                .first()
                .filter(|second| is_number(first) && is_number(second) && first.axes == second.axes);
            match second.map(|second| (coordinate(&first.name), coordinate(&second.name), second)) {
                Some((Some(own), Some(other), second)) if own != other => {
                    let pair = |(a, b)| if own == 0 { [a, b] } else { [b, a] };
                    pairs.named.extend(first.variables.clone().zip(second.variables.clone()).map(pair));
                    rest = &others[1..];
                }
                _ if is_number(first)
                    && first
                        .axes
                        .last()
                        .is_some_and(|axis| axis.size() == 2 && axis.kind != Kind::PLAYER) =>
                {
                    pairs.bare.extend(first.variables.clone().step_by(2).map(|column| [column, column + 1]));
                }
                _ => {}
            }
        }
        pairs
    }

    fn pair_journeys(
        &self,
        pairs: &[[usize; 2]],
        before: &Position,
        after: &Position,
    ) -> Vec<(Square, Square)> {
        // Where only some pieces can be at 0, that is off the board.
        let origin = [0, 1].map(|axis| {
            pairs.iter().map(|pair| self.domain(pair[axis]).bounds.low).max().unwrap_or(0).min(1)
        });
        let by_pairs = pairs.iter().filter_map(|pair| {
            let [source, target] =
                [before, after].map(|position| square_at(pair.map(|variable| position.0[variable]), origin));
            source.zip(target)
        });
        by_pairs.filter(|(source, target)| source != target).collect()
    }

    /// Those of variables whose values are squares.
    fn value_journeys(&self, before: &Position, after: &Position) -> Vec<(Square, Square)> {
        let changed = (1..self.variables.len()).filter(|&variable| before.0[variable] != after.0[variable]);
        let by_values = changed.filter_map(|variable| {
            let domain = self.domain(variable);
            let [source, target] = [before, after]
                .map(|position| self.header.vocabulary.square(domain.kind, position.0[variable]));
            let (source, target) = source.zip(target)?;
            let all = domain.values().filter_map(|value| self.header.vocabulary.square(domain.kind, value));
            let origin = all.fold([1, 1], |least, at| [least[0].min(at[0]), least[1].min(at[1])]);
            square_at(source, origin).zip(square_at(target, origin))
        });
        by_values.filter(|(source, target)| source != target).collect()
    }

    /// How many values the one binder of a family has, if they are the columns of a board.
    pub(super) fn columns_of(&self, family: usize) -> Option<u64> {
        let values = self.binder_spans(family, 0).filter(|_| self.families[family].binders.len() == 1)?;
        let whole = crate::model::graph::Bounds::hull(values);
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
