//! Whose turn the number of pieces shows, in a game where the players add them in turn.
//!
//! It is judged from a few random games, so it only ever casts doubt on a turn that was left out, and never sets one.

use super::{Array, Game, Player, Position, Referee, Setup};
use crate::rules::model::{Kind, NONE};

const GAMES: usize = 8;
const MOST_MOVES: usize = 50;
/// In expressions that are looked at.
const EFFORT: u64 = 3_000_000;

pub struct Alternation {
    /// Each entry of the board, with the value that it has while it is empty.
    cells: Vec<(usize, i64)>,
    first: Player,
    pieces_at_start: usize,
    pieces_a_move: usize,
    /// With more pieces than this, some move did something else.
    most_pieces: usize,
}

impl Alternation {
    pub fn find(game: &Game) -> Option<Self> {
        let [start] = &Setup::default().positions(game).ok()?[..] else {
            return None;
        };
        let cell = |variable: usize| match game.domain(variable) {
            domain if domain.kind != Kind::Integer && domain.contains(NONE) => (variable, NONE),
            _ => (variable, start.0[variable]),
        };
        // An array with more values than this holds amounts, and not pieces.
        let may_be_board = |array: &&Array| {
            !array.axes.is_empty()
                && (array.domain.kind != Kind::Integer || array.domain.size() <= 3)
        };
        let largest = game
            .arrays
            .iter()
            .filter(may_be_board)
            .max_by_key(|array| array.variables.len())?;
        let boards = game
            .arrays
            .iter()
            .filter(|array| array.axes == largest.axes);
        let cells = Vec::from_iter(boards.flat_map(|array| array.variables.clone()).map(cell));
        let mut found = Self {
            cells,
            first: start.turn(),
            pieces_at_start: 0,
            pieces_a_move: 0,
            most_pieces: usize::MAX,
        };
        found.pieces_at_start = found.pieces(start);

        let mut referee = Referee::new(game);
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..GAMES {
            let mut position = start.clone();
            while referee.steps() < EFFORT && referee.ending(&position).is_none() {
                let played = random.choice(referee.first_moves(&position, MOST_MOVES))?;
                let next = referee.apply(&position, &played);
                let before = found.pieces(&position);
                let after = found.pieces(&next);
                if found.pieces_a_move == 0 {
                    found.pieces_a_move = after.checked_sub(before).filter(|&added| added > 0)?;
                }
                if after != before + found.pieces_a_move || next.turn() == position.turn() {
                    found.most_pieces = found.most_pieces.min(before);
                    break;
                }
                position = next;
            }
        }
        (found.pieces_a_move > 0).then_some(found)
    }

    fn pieces(&self, position: &Position) -> usize {
        self.cells
            .iter()
            .filter(|&&(variable, empty)| position.0[variable] != empty)
            .count()
    }

    pub fn mover(&self, position: &Position) -> Option<Player> {
        let pieces = Some(self.pieces(position)).filter(|&pieces| pieces <= self.most_pieces)?;
        let added = pieces
            .checked_sub(self.pieces_at_start)
            .filter(|added| added % self.pieces_a_move == 0)?;
        Some(if (added / self.pieces_a_move).is_multiple_of(2) {
            self.first
        } else {
            self.first.other()
        })
    }
}
