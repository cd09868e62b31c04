//! Ranks moves by the game's `score` a few plies on. It is a guess, and never called a proof.

use std::time::Instant;

use crate::rules::model::game::{Game, Move, Player, Position, Referee};

const MOST_MOVES: usize = 200;
const DEEPEST: u32 = 30;

/// The mover's moves, best first, by the deepest search that ends before the deadline.
pub fn ranked_moves(game: &Game, position: &Position, deadline: Instant) -> Vec<Move> {
    let mut referee = Referee::new(game);
    let mut moves = referee.first_moves(position, MOST_MOVES);
    for depth in 0..DEEPEST {
        let values = moves.iter().map(|played| {
            let next = referee.apply(position, played);
            let value = value(&mut referee, &next, depth, [i128::MIN, i128::MAX], deadline)?;
            Some(if position.turn() == Player::First {
                -value
            } else {
                value
            })
        });
        let Some(values) = values.collect::<Option<Vec<i128>>>() else {
            break;
        };
        let mut ranked: Vec<(i128, Move)> = values.into_iter().zip(moves).collect();
        ranked.sort_by_key(|(value, _)| *value);
        moves = ranked.into_iter().map(|(_, played)| played).collect();
    }
    moves
}

/// Alpha-beta, for the first player. Winning counts for more than any score.
fn value(
    referee: &mut Referee<'_>,
    position: &Position,
    depth: u32,
    mut window: [i128; 2],
    deadline: Instant,
) -> Option<i128> {
    let ending = referee.ending(position);
    if ending.is_some() || depth == 0 {
        let result = ending
            .and_then(|ending| ending.winner)
            .map_or(0, |winner| if winner == Player::First { 1 } else { -1 });
        return Some((result << 70) + i128::from(referee.score(position).unwrap_or(i64::MIN)));
    }
    let side = position.turn().index();
    for played in referee.first_moves(position, MOST_MOVES) {
        if Instant::now() >= deadline {
            return None;
        }
        let next = referee.apply(position, &played);
        let found = value(referee, &next, depth - 1, window, deadline)?;
        window[side] = if side == 0 {
            window[0].max(found)
        } else {
            window[1].min(found)
        };
        if window[0] >= window[1] {
            break;
        }
    }
    Some(window[side])
}
