//! Draws a picture as large as fits, scrolls one that does not, and knows which square is where.
//!
//! `geometry` places a grid's squares. `painted` draws them in colour on a `canvas` of half cells, with a
//! `surface` under the `pieces`. `lined` draws them for a terminal with few colours or characters. In both, what
//! is highlighted lies under or beside a piece, and never over it.

mod canvas;
mod geometry;
mod lined;
mod painted;
mod pieces;
mod surface;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect, Size};
use ratatui::text::Line;
use ratatui::widgets::Widget;

use super::colour::Depth;
use super::theme::{self, Livery, Theme};
use crate::base::control::Verdict;
use crate::rules::model::game::Game;
use crate::rules::picture::{Panel, Picture, Spot, Square};
use geometry::{Geometry, Scale};

/// A larger drawing would take too long to make for each frame.
const MOST_CELLS: usize = 400_000;

/// What to show with the squares.
#[derive(Clone, Default)]
pub struct Highlights {
    pub cursor: Option<Spot>,
    /// Squares of the move being put together or looked at.
    pub picked: Vec<Spot>,
    /// Where that move may go on.
    pub targets: Vec<Spot>,
    /// What it would put on empty squares.
    pub ghosts: HashMap<Spot, Square>,
    pub last_move: Vec<Spot>,
    /// A winning line, or the move that would have been better.
    pub winning: Vec<Spot>,
    pub mistaken: Vec<Spot>,
    pub results: HashMap<Spot, Outcome>,
}

/// What comes of moving on a square.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub verdict: Verdict,
    pub plies: Option<u32>,
}

impl Outcome {
    /// Such as `W5`, `D` or `L12`, or the letter alone where that is too wide.
    fn text(self, room: u16) -> String {
        let letter = self.verdict.word()[..1].to_uppercase();
        let whole = self.plies.map(|plies| format!("{letter}{plies}"));
        whole
            .filter(|whole| whole.len() <= room.into())
            .unwrap_or(letter)
    }

    /// For beside a piece, where a letter would read as part of it.
    fn sign(self) -> &'static str {
        match self.verdict {
            Verdict::Win | Verdict::Holds(true) => "✓",
            Verdict::Loss | Verdict::Holds(false) => "✗",
            _ => "=",
        }
    }
}

/// One grid, with all that its drawing depends on.
struct Scene<'a> {
    panel: usize,
    geometry: &'a Geometry<'a>,
    highlights: &'a Highlights,
    liveries: [Livery; 2],
}

impl Scene<'_> {
    fn spot(&self, row: usize, column: usize) -> Spot {
        Spot {
            panel: self.panel,
            row,
            column,
        }
    }
}

enum Part<'a> {
    Words(Vec<String>),
    Grid(usize, Geometry<'a>),
}

impl Part<'_> {
    fn size(&self) -> [usize; 2] {
        match self {
            Self::Words(lines) => [0, lines.len()],
            Self::Grid(_, geometry) => geometry.size,
        }
    }
}

fn lay_out(picture: &Picture, scale: Scale, width: u16) -> (Vec<Part<'_>>, [usize; 2]) {
    let parts = picture
        .panels
        .iter()
        .enumerate()
        .map(|(place, panel)| match panel {
            Panel::Line(text) => Part::Words(crate::base::text::wrap(
                &crate::base::text::printable(text),
                width.into(),
            )),
            Panel::Grid(grid) => Part::Grid(place, Geometry::new(grid, scale)),
        });
    let parts: Vec<Part<'_>> = parts.collect();
    let widest = parts.iter().map(|part| part.size()[0]).max().unwrap_or(0);
    let height = parts.iter().map(|part| part.size()[1]).sum();
    (parts, [widest, height])
}

#[derive(Default)]
pub struct Board {
    /// Where each square was last drawn.
    places: Vec<(Rect, Spot)>,
    scroll: Position,
}

impl Board {
    pub fn spot_at(&self, at: Position) -> Option<Spot> {
        self.places
            .iter()
            .find(|(place, _)| place.contains(at))
            .map(|&(_, spot)| spot)
    }

    /// The least room in which the picture needs no scrolling, if its words have this width.
    pub fn least_size(picture: &Picture, theme: Theme, width: u16) -> Size {
        let smallest = Scale::all(theme)
            .pop()
            .map(|scale| lay_out(picture, scale, width));
        let [width, height] = smallest
            .map_or([0, 0], |(_, size)| size)
            .map(|length| length.min(1000) as u16);
        Size::new(width, height)
    }

    pub fn draw(
        &mut self,
        (game, picture): (&Game, &Picture),
        highlights: &Highlights,
        theme: Theme,
        area: Rect,
        buffer: &mut Buffer,
    ) {
        self.places.clear();
        let mut chosen = None;
        for layout in Scale::all(theme)
            .into_iter()
            .map(|scale| lay_out(picture, scale, area.width))
        {
            let [width, height] = chosen.insert(layout).1;
            if width <= area.width.into() && height <= area.height.into() {
                break;
            }
        }
        let is_small = |[width, height]: [usize; 2]| {
            width.max(height) < 30_000 && width * height <= MOST_CELLS
        };
        let Some((parts, [width, height])) = chosen.filter(|(_, size)| is_small(*size)) else {
            return Line::styled("This board is too large to draw.", theme::FAINT)
                .render(area, buffer);
        };
        let mut sheet = Buffer::empty(Rect::new(0, 0, area.width.max(width as u16), height as u16));
        let mut top = 0;
        for part in &parts {
            let [width, height] = part.size().map(|length| length as u16);
            match part {
                Part::Words(lines) => {
                    for (y, line) in (top..).zip(lines) {
                        Line::from(line.as_str())
                            .centered()
                            .render(Rect::new(0, y, area.width, 1), &mut sheet);
                    }
                }
                Part::Grid(panel, geometry) => {
                    let scene = Scene {
                        panel: *panel,
                        geometry,
                        highlights,
                        liveries: Livery::both(game),
                    };
                    let corner = Position::new((sheet.area.width - width) / 2, top);
                    self.draw_grid(&scene, theme, corner, &mut sheet);
                }
            }
            top += height;
        }
        self.follow(
            highlights.cursor.or(highlights.picked.first().copied()),
            sheet.area,
            area,
        );
        self.show(&sheet, area, buffer);
    }

    fn draw_grid(&mut self, scene: &Scene<'_>, theme: Theme, corner: Position, sheet: &mut Buffer) {
        let mut own = if theme.paints() {
            painted::draw(scene, theme.depth == Depth::True)
        } else {
            lined::draw(scene)
        };
        scene.geometry.write_labels(&mut own);
        for at in own.area.positions() {
            sheet[(corner.x + at.x, corner.y + at.y)] = own[at].clone();
        }
        self.places
            .extend(scene.geometry.grid.squares().map(|(row, column, _)| {
                let place = scene.geometry.place(row, column);
                (
                    Rect {
                        x: corner.x + place.x,
                        y: corner.y + place.y,
                        ..place
                    },
                    scene.spot(row, column),
                )
            }));
    }

    /// Scrolls just far enough to keep a square, and a little round it, in sight.
    fn follow(&mut self, spot: Option<Spot>, sheet: Rect, area: Rect) {
        let Position { mut x, mut y } = self.scroll;
        if let Some((place, _)) = self.places.iter().find(|(_, own)| Some(*own) == spot) {
            x = x
                .min(place.x.saturating_sub(6))
                .max((place.right() + 5).saturating_sub(area.width));
            y = y
                .min(place.y.saturating_sub(2))
                .max((place.bottom() + 2).saturating_sub(area.height));
        }
        self.scroll = Position::new(
            x.min(sheet.width - area.width),
            y.min(sheet.height.saturating_sub(area.height)),
        );
    }

    /// Copies the part of the sheet that is in sight, and marks each side that has more.
    fn show(&mut self, sheet: &Buffer, area: Rect, buffer: &mut Buffer) {
        let window = Rect {
            x: self.scroll.x,
            y: self.scroll.y,
            ..area
        }
        .intersection(sheet.area);
        let top = area.y + (area.height - window.height) / 2;
        let on_screen = |x: u16, y: u16| (area.x + x - window.x, top + y - window.y);
        for at in window.positions() {
            buffer[on_screen(at.x, at.y)] = sheet[at].clone();
        }
        self.places.retain_mut(|(place, _)| {
            let is_in_sight = place.intersects(window);
            if is_in_sight {
                *place = place.intersection(window);
                (place.x, place.y) = on_screen(place.x, place.y);
            }
            is_in_sight
        });
        let middle = area.y + area.height / 2;
        let edges = [
            (window.x > 0, (area.x.saturating_sub(1), middle), "←"),
            (
                window.right() < sheet.area.width,
                (area.right(), middle),
                "→",
            ),
            (window.y > 0, (area.right(), area.y), "↑"),
            (
                window.bottom() < sheet.area.height,
                (area.right(), area.bottom().saturating_sub(1)),
                "↓",
            ),
        ];
        for (_, at, sign) in edges.into_iter().filter(|&(has_more, ..)| has_more) {
            buffer
                .cell_mut(at)
                .map(|cell| cell.set_symbol(sign).set_style(theme::ACCENT));
        }
    }
}
