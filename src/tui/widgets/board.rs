//! Draws a picture as large as fits, scrolls one that does not, and knows which square is where.

use std::collections::HashMap;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Modifier, Style};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::model::game::Game;
use crate::picture::{Drawing, Ink, Picture, Spot};
use crate::tui::theme;

const LARGEST_SCALE: usize = 9;

/// What to show on top of the squares.
#[derive(Default)]
pub struct Highlights {
    pub cursor: Option<Spot>,
    /// Squares of the move being put together or looked at.
    pub picked: Vec<Spot>,
    pub last_move: Vec<Spot>,
    /// A short text for a square, such as the result of moving there.
    pub labels: HashMap<Spot, (String, Style)>,
}

#[derive(Default)]
pub struct Board {
    /// Where each line of each square was last drawn.
    places: Vec<(Rect, Spot)>,
    scroll: (usize, usize),
}

fn width(drawing: &Drawing) -> usize {
    drawing.lines.iter().map(|runs| runs.iter().map(|run| run.text.width()).sum()).max().unwrap_or(0)
}

impl Board {
    pub fn spot_at(&self, at: Position) -> Option<Spot> {
        self.places.iter().find(|(place, _)| place.contains(at)).map(|&(_, spot)| spot)
    }

    pub fn draw(
        &mut self,
        game: &Game,
        picture: &Picture,
        highlights: &Highlights,
        area: Rect,
        buffer: &mut Buffer,
    ) {
        let room = (usize::from(area.width), usize::from(area.height));
        let larger = (2..=LARGEST_SCALE)
            .map(|scale| Drawing::new(picture, scale, room.0))
            .take_while(|drawing| width(drawing) <= room.0 && drawing.lines.len() <= room.1);
        let drawing = larger.last().unwrap_or_else(|| Drawing::new(picture, 1, room.0));
        let size = (width(&drawing), drawing.lines.len());
        self.follow(&drawing, highlights.cursor.or(highlights.picked.first().copied()), size, room);
        self.places.clear();
        let top = area.y + (room.1.saturating_sub(size.1) / 2) as u16;
        for (y, runs) in (top..area.bottom()).zip(drawing.lines.iter().skip(self.scroll.1)) {
            let own_width: usize = runs.iter().map(|run| run.text.width()).sum();
            let is_caption = runs.len() == 1 && runs[0].ink == Ink::Plain;
            let indent = room.0.saturating_sub(if is_caption { own_width } else { drawing.grid_width }) / 2;
            let mut x = indent as isize - if is_caption { 0 } else { self.scroll.0 as isize };
            for run in runs {
                let ink = match run.ink {
                    Ink::Plain => theme::PLAIN,
                    Ink::Dim => theme::FAINT,
                    Ink::Owned(player) => theme::player(game, player),
                };
                let start = x;
                for (character, style) in
                    decorate(&run.text, ink, run.spot.map(|spot| (spot, run.is_middle)), highlights)
                {
                    if (0..=room.0 as isize - character.width().unwrap_or(0) as isize).contains(&x) {
                        buffer.set_string(area.x + x as u16, y, character.encode_utf8(&mut [0; 4]), style);
                    }
                    x += character.width().unwrap_or(0) as isize;
                }
                let (left, right) =
                    (start.clamp(0, room.0 as isize) as u16, x.clamp(0, room.0 as isize) as u16);
                self.places.extend(run.spot.map(|spot| (Rect::new(area.x + left, y, right - left, 1), spot)));
            }
        }
        let middle = (area.x + area.width / 2, area.y + area.height / 2);
        let edges = [
            (self.scroll.0 > 0, (area.x.saturating_sub(1), middle.1), "←"),
            (self.scroll.0 + room.0 < size.0, (area.right(), middle.1), "→"),
            (self.scroll.1 > 0, (area.right(), area.y), "↑"),
            (self.scroll.1 + room.1 < size.1, (area.right(), area.bottom().saturating_sub(1)), "↓"),
        ];
        for (_, at, sign) in edges.into_iter().filter(|&(has_more, ..)| has_more) {
            buffer.cell_mut(at).map(|cell| cell.set_symbol(sign).set_style(theme::ACCENT));
        }
    }

    /// Scrolls just far enough to keep a square, and a little round it, in sight.
    fn follow(&mut self, drawing: &Drawing, spot: Option<Spot>, size: (usize, usize), room: (usize, usize)) {
        let found = drawing.lines.iter().enumerate().find_map(|(y, runs)| {
            let place = runs.iter().position(|run| run.spot.is_some() && run.spot == spot)?;
            Some((runs[..place].iter().map(|run| run.text.width()).sum::<usize>(), y))
        });
        if let Some((x, y)) = found {
            self.scroll.0 = self.scroll.0.min(x.saturating_sub(6)).max((x + 8).saturating_sub(room.0));
            self.scroll.1 = self.scroll.1.min(y.saturating_sub(2)).max((y + 3).saturating_sub(room.1));
        }
        self.scroll = (
            self.scroll.0.min(size.0.saturating_sub(room.0)),
            self.scroll.1.min(size.1.saturating_sub(room.1)),
        );
    }
}

/// One line of a square with its highlights. Each has a shape of its own, so none needs colour.
fn decorate(
    text: &str,
    ink: Style,
    square: Option<(Spot, bool)>,
    highlights: &Highlights,
) -> Vec<(char, Style)> {
    let mut cells: Vec<(char, Style)> = text.chars().map(|character| (character, ink)).collect();
    let Some((spot, is_middle)) = square.filter(|_| cells.len() > 1) else { return cells };
    let last = cells.len() - 1;
    let brackets = if highlights.picked.contains(&spot) {
        Some(['[', ']'])
    } else {
        highlights.last_move.contains(&spot).then_some(['‹', '›'])
    };
    for (place, bracket) in [0, last].into_iter().zip(brackets.into_iter().flatten()).filter(|_| is_middle) {
        if cells[place].0 == ' ' {
            cells[place] = (bracket, theme::STRONG)
        } else {
            cells.iter_mut().for_each(|cell| cell.1 = cell.1.add_modifier(Modifier::UNDERLINED))
        }
    }
    if let Some((label, style)) = highlights.labels.get(&spot).filter(|_| is_middle) {
        // An empty square has room for the whole label, and so has a large piece. Any other shows its first letter.
        let is_large_piece = cells.len() > 4 && ['█', ' '].contains(&cells[cells.len() / 2].0);
        let has_room = ink == theme::FAINT || is_large_piece;
        let length = if has_room && label.len() <= cells.len() { label.len() } else { 1 };
        let start = if has_room { (cells.len() - length).div_ceil(2) } else { last };
        cells[start..]
            .iter_mut()
            .zip(label.chars().take(length))
            .for_each(|(cell, character)| *cell = (character, *style));
    }
    if highlights.cursor == Some(spot) {
        cells.iter_mut().for_each(|cell| cell.1 = cell.1.patch(theme::SELECTED));
    }
    cells
}
