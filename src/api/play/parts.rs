//! The parts of a sum and their values, in words.

use crate::base::text::{counted, join};
use crate::mgcsp::{Part, Sum, Worth};
use crate::rules::model::game::{Game, Player, Position, Referee};
use crate::rules::picture::{Panel, Picture};

#[derive(Clone, Debug)]
pub struct Parts {
    pub heading: String,
    /// One for each part.
    pub lines: Vec<String>,
}

/// A heap by its variables, and a region by its size and its first square.
pub fn name_part(referee: &mut Referee<'_>, position: &Position, sum: &Sum, part: &Part) -> String {
    let game = referee.game;
    let count = part.variables.len();
    let Some(&first) = part.variables.first() else {
        return "a move apart".to_owned();
    };
    if sum.has_regions {
        let place =
            square_of(referee, position, first).unwrap_or_else(|| game.variable_name(first));
        return if count == 1 {
            place
        } else {
            format!("{} from {place}", counted(count, "cell"))
        };
    }
    match count {
        1 => game.variable_name(first),
        _ => format!("{} and {} more", game.variable_name(first), count - 1),
    }
}

/// The label of the one square that shows a variable, where columns have letters and rows numbers.
fn square_of(referee: &mut Referee<'_>, position: &Position, variable: usize) -> Option<String> {
    let mut changed = position.clone();
    changed.0[variable] = referee
        .game
        .domain(variable)
        .values()
        .find(|&value| value != position.0[variable])?;
    let picture = Picture::of(referee, position);
    let [spot] = picture.changes(&Picture::of(referee, &changed))[..] else {
        return None;
    };
    let Panel::Grid(grid) = &picture.panels[spot.panel] else {
        return None;
    };
    let column = grid.column_labels.get(spot.column)?;
    let row = grid.row_labels.get(spot.row)?;
    let is_plain = column.starts_with(char::is_alphabetic) && row.starts_with(char::is_numeric);
    is_plain.then(|| format!("{column}{row}"))
}

pub fn describe_sum(referee: &mut Referee<'_>, position: &Position, sum: &Sum) -> Parts {
    let game = referee.game;
    let heading = match (&sum.parts[..], sum.grundy_value()) {
        (
            [
                Part {
                    worth: Worth::Moves(_),
                    ..
                },
                ..,
            ],
            _,
        ) => "Moves to be had, by part".to_owned(),
        ([_], _) => "Grundy value".to_owned(),
        (_, Some(total)) => format!("Grundy values, xor {total}"),
        (_, None) => "Grundy values".to_owned(),
    };
    let lines = sum.parts.iter().map(|part| {
        format!(
            "{}: {}",
            name_part(referee, position, sum, part),
            describe_worth(game, part.worth)
        )
    });
    Parts {
        heading,
        lines: lines.collect(),
    }
}

fn describe_worth(game: &Game, worth: Worth) -> String {
    match worth {
        Worth::Grundy(value) => value.to_string(),
        Worth::Open => "not known".to_owned(),
        Worth::Moves(moves) => {
            let side = |player: Player| match moves[player.index()] {
                (sure, room) if sure == room => format!("{} {sure}", game.player_name(player)),
                (sure, room) => format!("{} {sure} to {room}", game.player_name(player)),
            };
            join(Player::BOTH.map(side), ", ")
        }
    }
}
