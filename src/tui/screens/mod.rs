//! The screens. Each lists the keys that it takes, and keeps its slow work in jobs.

mod analyse;
mod catalogue;
mod compare;
mod editor;
mod library;
mod model;
mod play;
mod policy;
mod question;
mod solve;
mod sweep;
mod trace;

use std::sync::Arc;

use ratatui::text::{Line, Span};

pub use analyse::Analyse;
pub use library::Library;
pub use play::Play;

use super::theme;
use crate::model::game::{Game, Position, Referee};
use crate::play::{History, describe_ending};

/// Whose move it is, or how the game ended.
fn turn_line(game: &Game, position: &Position) -> Line<'static> {
    match Referee::new(game).ending(position) {
        Some(ending) => Line::styled(describe_ending(game, position, ending), theme::STRONG),
        None => Line::from(vec![
            Span::styled(game.player_name(position.turn()).to_owned(), theme::player(game, position.turn())),
            " to move.".into(),
        ]),
    }
}

/// The last moves of a game that fit in `room` characters. `remark` may add a sign to each.
fn moves_line(
    game: &Arc<Game>,
    history: &History,
    room: usize,
    remark: impl Fn(usize) -> &'static str,
) -> Line<'static> {
    let (mut spans, mut used) = (Vec::new(), 0);
    for (ply, played) in history.moves().iter().enumerate().rev() {
        let text = format!("{}.{played}", ply + 1);
        used += text.chars().count() + remark(ply).len() + 1;
        if used > room {
            spans.push(Span::styled("... ", theme::FAINT));
            break;
        }
        spans.extend([
            Span::raw(" "),
            Span::styled(remark(ply), theme::BAD),
            Span::styled(text, theme::player(game, history.positions()[ply].turn()).not_bold()),
        ]);
    }
    spans.extend(spans.is_empty().then(|| Span::styled("No moves yet.", theme::FAINT)));
    spans.into_iter().rev().collect()
}
