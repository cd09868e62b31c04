//! Gives each square of a game one name. Moves, `--set` and pictures all take it from here.
//!
//! A square's name is its place on the board as that is drawn. So where the `view` shows an array entry by entry,
//! the view names the entries. Otherwise their indices do: `(3,2)` is `c2`.

use super::{Action, Argument, Array, Board, Game, Position, Referee};
use crate::rules::model::view::{Caption, Grid, Panel};
use crate::rules::model::{Kind, Letters, Square};

/// The columns, and then the rows: the part of a square's name that each gives, if any.
type Labels = [Vec<Option<u64>>; 2];

#[derive(Debug)]
pub struct SquareNames {
    /// By grid of the view.
    grids: Vec<Labels>,
    /// By array, if it is a board: the name of each entry of one layer.
    boards: Vec<Option<Vec<Option<Square>>>>,
    /// By family of moves.
    targets: Vec<Option<Target>>,
}

/// The board whose entry a move's two binders pick.
#[derive(Clone, Copy, Debug)]
struct Target {
    array: usize,
    /// Whether the second binder is the first index.
    is_swapped: bool,
}

impl Game {
    pub(super) fn grids(&self) -> impl Iterator<Item = &Grid> {
        let panels = self.view.iter().flatten();
        panels.filter_map(|panel| {
            if let Panel::Grid(_, grid) = panel {
                Some(grid)
            } else {
                None
            }
        })
    }

    pub fn square_names(&self) -> &SquareNames {
        self.derived
            .square_names
            .get_or_init(|| SquareNames::new(self))
    }

    /// The same game, with its squares named as they are in a study of format 1.
    pub fn with_squares_by_place(&self) -> Self {
        let game = self.clone();
        game.derived
            .square_names
            .get_or_init(|| SquareNames::by_place(&game));
        game
    }

    fn board(&self, array: &Array) -> Option<Board> {
        Board::of(&array.axes, &self.header.vocabulary)
    }

    /// The text of each label, in the position with the first value of every variable.
    fn label_texts(&self, labels: &[Caption]) -> Vec<String> {
        let position = Position(
            (0..self.variables.len())
                .map(|variable| self.domain(variable).value(0))
                .collect(),
        );
        let mut referee = Referee::new(self);
        labels
            .iter()
            .map(|label| referee.text(label, &position, &[]).trim().to_owned())
            .collect()
    }
}

impl SquareNames {
    fn new(game: &Game) -> Self {
        let grids = Vec::from_iter(game.grids().map(|grid| labels(game, grid)));
        let letters = &game.header.vocabulary.letters;
        let boards = game.arrays.iter().map(|array| {
            let board = game.board(array)?;
            Some(as_drawn(game, array, &board, &grids).unwrap_or_else(|| board.names(letters)))
        });
        let boards = boards.collect();
        Self {
            grids,
            boards,
            targets: (0..game.families.len())
                .map(|family| target(game, family))
                .collect(),
        }
    }

    /// Columns and rows count from the first that there is, but for a view's rows that are labelled from 1.
    fn by_place(game: &Game) -> Self {
        let labels = |grid: &Grid| {
            let rows = game
                .label_texts(&grid.row_labels)
                .iter()
                .map(|text| text.parse().ok())
                .collect::<Vec<_>>();
            let is_labelled = rows.iter().min() == Some(&Some(1));
            let rows = if is_labelled {
                rows
            } else {
                (1..=rows.len() as u64).map(Some).collect()
            };
            [
                (0..grid.column_labels.len() as u64).map(Some).collect(),
                rows,
            ]
        };
        let name =
            |&(column, row): &(usize, usize)| Letters::default().square(column as u64, row as u64);
        let boards = game
            .arrays
            .iter()
            .map(|array| Some(game.board(array)?.squares.iter().map(name).collect()));
        Self {
            grids: game.grids().map(labels).collect(),
            boards: boards.collect(),
            targets: vec![None; game.families.len()],
        }
    }

    pub(super) fn on_grid(&self, grid: usize, column: usize, row: usize) -> Option<Square> {
        named(&self.grids[grid], column, row)
    }

    /// The name of each entry of one layer of an array, if that is a board.
    pub(super) fn of_array(&self, array: usize) -> Option<&[Option<Square>]> {
        self.boards[array].as_deref()
    }

    /// The place of a square in one layer of an array.
    pub(super) fn entry(&self, array: usize, square: Square) -> Option<usize> {
        self.of_array(array)?
            .iter()
            .position(|&name| name == Some(square))
    }

    /// Whether a view numbers a row 0.
    pub(super) fn has_row_zero(&self) -> bool {
        self.grids.iter().any(|[_, rows]| rows.contains(&Some(0)))
    }

    /// Whether a family's two binders pick an entry of a board.
    pub(super) fn has_target(&self, family: usize) -> bool {
        self.targets[family].is_some()
    }

    /// The values of those binders that pick this square.
    pub(super) fn binders(&self, game: &Game, family: usize, square: Square) -> Option<[i64; 2]> {
        let Target { array, is_swapped } = self.targets[family]?;
        let board = game.board(&game.arrays[array])?;
        let (column, row) = board.squares[self.entry(array, square)?];
        let [column, row] = [board.columns[column], board.rows[row]];
        Some(if is_swapped {
            [row, column]
        } else {
            [column, row]
        })
    }
}

fn named([columns, rows]: &Labels, column: usize, row: usize) -> Option<Square> {
    Some(Square {
        letter: columns[column]?,
        number: rows[row]?,
    })
}

/// What `read` makes of each text, if it reads them all and no two alike. Only a blank may go unread.
fn distinct<T: PartialEq>(
    texts: &[String],
    read: impl Fn(&str) -> Option<T>,
) -> Option<Vec<Option<T>>> {
    let values = Vec::from_iter(texts.iter().map(|text| read(text)));
    let is_fit = |place: usize| match &values[place] {
        None => texts[place].is_empty(),
        value => !values[..place].contains(value),
    };
    (values.iter().any(Option::is_some) && (0..values.len()).all(is_fit)).then_some(values)
}

/// Letters and numbers that a grid is labelled with are taken as they are. Other columns and rows are counted.
fn labels(game: &Game, grid: &Grid) -> Labels {
    let [columns, rows] =
        [&grid.column_labels, &grid.row_labels].map(|labels| game.label_texts(labels));
    let counted = |texts: &[String]| -> Vec<u64> {
        let numbers = distinct(texts, |text| text.parse::<u32>().ok()).unwrap_or_default();
        match numbers.into_iter().collect::<Option<Vec<u32>>>() {
            Some(numbers) if !numbers.is_empty() => {
                let first = u32::from(!numbers.contains(&0));
                numbers
                    .iter()
                    .map(|number| u64::from(number - first))
                    .collect()
            }
            _ => (0..texts.len() as u64).collect(),
        }
    };
    let lettered = distinct(&columns, Square::letter_of);
    let numbered = distinct(&rows, |text| text.parse().ok()).filter(|_| lettered.is_some());
    let letter = |column| Some(game.header.vocabulary.letters.square(column, 0)?.letter);
    [
        lettered.unwrap_or_else(|| counted(&columns).into_iter().map(letter).collect()),
        numbered.unwrap_or_else(|| {
            counted(&rows)
                .into_iter()
                .map(|row| Some(row + 1))
                .collect()
        }),
    ]
}

/// The names that the view gives to a board's entries, if it shows each on one square of its own.
fn as_drawn(
    game: &Game,
    array: &Array,
    board: &Board,
    grids: &[Labels],
) -> Option<Vec<Option<Square>>> {
    let mut names = vec![None; board.squares.len()];
    let mut owners = rustc_hash::FxHashMap::default();
    for (grid, labels) in game.grids().zip(grids) {
        for (row, squares) in grid.squares.iter().enumerate() {
            for (column, square) in squares.iter().enumerate() {
                let Some(square) = square else { continue };
                let terms = square
                    .caption
                    .iter()
                    .flat_map(|part| [part.value, part.defined]);
                let read = game.graph.variables(terms.chain([square.owner]));
                for variable in read
                    .into_iter()
                    .filter(|variable| array.variables.contains(variable))
                {
                    let entry = (variable - array.variables.start) % names.len();
                    let name = named(labels, column, row)?;
                    if *names[entry].get_or_insert(name) != name
                        || *owners.entry(name).or_insert(entry) != entry
                    {
                        return None;
                    }
                }
            }
        }
    }
    (!owners.is_empty()).then_some(names)
}

/// The board at which each move of a family writes the entry that its two binders pick.
fn target(game: &Game, family: usize) -> Option<Target> {
    let pair = |action: &Action| match action.arguments[..] {
        [
            Argument::Scalar(Kind::Integer, first),
            Argument::Scalar(Kind::Integer, second),
        ] => Some([first.constant()?, second.constant()?]),
        _ => None,
    };
    let actions = game.actions().filter(|action| action.family == family);
    let actions: Vec<_> = actions
        .map(|action| Some((action, pair(action)?)))
        .collect::<Option<_>>()?;
    game.arrays
        .iter()
        .enumerate()
        .filter(|_| !actions.is_empty())
        .find_map(|(index, array)| {
            let board = game.board(array)?;
            let writes = |action: &Action, at: [i64; 2]| {
                let own = action
                    .writes
                    .iter()
                    .filter(|(variable, _)| array.variables.contains(variable));
                own.map(|(variable, _)| {
                    board.squares[(variable - array.variables.start) % board.squares.len()]
                })
                .any(|(column, row)| [board.columns[column], board.rows[row]] == at)
            };
            let fits = |&is_swapped: &bool| {
                let at = |[first, second]: [i64; 2]| {
                    if is_swapped {
                        [second, first]
                    } else {
                        [first, second]
                    }
                };
                actions
                    .iter()
                    .all(|&(action, pair)| writes(action, at(pair)))
            };
            [false, true]
                .into_iter()
                .find(fits)
                .map(|is_swapped| Target {
                    array: index,
                    is_swapped,
                })
        })
}
