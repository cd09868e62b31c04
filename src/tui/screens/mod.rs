//! The screens. Each lists the keys that it takes, and keeps its slow work in jobs.

mod analyse;
mod analysis;
mod catalogue;
mod compare;
mod editor;
mod library;
mod model;
mod play;
mod policy;
mod preview;
mod question;
mod report;
mod review;
mod saving;
mod smaller;
mod solve;
mod solving;
mod sweep;
mod table;
mod trace;

use ratatui::text::{Line, Span};

use super::theme;
use crate::api::play::describe_ending;
use crate::rules::model::game::{Game, Position, Referee};

pub use analyse::Analyse;
pub use library::Library;
pub use play::Play;
pub use solve::Solve;

/// Whose move it is, or how the game ended.
fn turn_line(game: &Game, position: &Position) -> Line<'static> {
    match Referee::new(game).ending(position) {
        Some(ending) => Line::styled(describe_ending(game, position, ending), theme::STRONG),
        None => Line::from(vec![
            Span::styled(
                game.player_name(position.turn()).to_owned(),
                theme::player(game, position.turn()),
            ),
            " to move.".into(),
        ]),
    }
}
