//! Paints a grid in layers: the ground, the highlights, the pieces, and last the results beside them.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::canvas::{Canvas, Patch};
use super::geometry::Geometry;
use super::pieces::{Piece, is_in_disc};
use super::surface::{GRAIN, HOLE};
use super::{Outcome, Scene};
use crate::base::control::Verdict;
use crate::rules::model::view::Surface;
use crate::rules::picture::Square;
use crate::tui::colour::Rgb;

const CURSOR: Rgb = Rgb(95, 255, 255);
const PICKED: Rgb = Rgb(175, 135, 255);
const LAST_MOVE: Rgb = Rgb(175, 215, 95);
const WINNING: Rgb = Rgb(0, 255, 95);
const MISTAKE: Rgb = Rgb(255, 95, 95);
const SEED: Rgb = Rgb(255, 255, 215);
/// How much of its colour a piece has before it is played.
const GHOST: f32 = 0.35;
/// More picked squares than this are a region, and are tinted more lightly.
const MOST_BRIGHT: usize = 4;

pub fn draw(scene: &Scene<'_>, is_smooth: bool) -> Buffer {
    let mut painter = Painter {
        scene,
        canvas: Canvas::new(scene.geometry.area(), is_smooth),
    };
    scene.paint_ground(&mut painter.canvas);
    let squares = || scene.geometry.grid.squares();
    for (row, column, _) in squares() {
        painter.highlight(row, column);
    }
    for (row, column, square) in squares() {
        painter.content(row, column, square);
    }
    painter.canvas.finish()
}

fn colour_of(outcome: Outcome) -> Rgb {
    match outcome.verdict {
        Verdict::Win | Verdict::Holds(true) => Rgb(0, 135, 0),
        Verdict::Loss | Verdict::Holds(false) => Rgb(135, 0, 0),
        _ => Rgb(108, 108, 108),
    }
}

struct Painter<'a> {
    scene: &'a Scene<'a>,
    canvas: Canvas,
}

impl Painter<'_> {
    fn highlight(&mut self, row: usize, column: usize) {
        let cursor_fills = self.cursor_fills(row, column);
        let scene = self.scene;
        let canvas = &mut self.canvas;
        let spot = scene.spot(row, column);
        let patch = scene.patch(row, column);
        let highlights = scene.highlights;
        let tints = [
            (&highlights.mistaken, MISTAKE, 0.8),
            (
                &highlights.picked,
                PICKED,
                if highlights.picked.len() > MOST_BRIGHT {
                    0.35
                } else {
                    0.7
                },
            ),
            (&highlights.targets, PICKED, 0.35),
            (&highlights.winning, WINNING, 0.8),
            (&highlights.last_move, LAST_MOVE, 0.55),
        ];
        let is_plain_ghost = |colour| {
            colour == PICKED
                && scene.geometry.square[1] >= 3
                && highlights.ghosts.contains_key(&spot)
        };
        let tint = tints
            .into_iter()
            .find(|&(spots, colour, _)| spots.contains(&spot) && !is_plain_ghost(colour));
        let ground = scene.ground(row, column);
        let ground = tint.map_or(ground, |(_, colour, strength)| {
            ground.towards(colour, strength)
        });
        let is_cursor = highlights.cursor == Some(spot);
        if is_cursor && cursor_fills {
            canvas.fill(patch, CURSOR, 1.0);
        } else if is_cursor && scene.geometry.square[1] > 1 {
            scene.cover(canvas, patch, 0.0, CURSOR, 1.0);
            scene.cover(canvas, patch, 1.0, ground, 1.0);
        } else if tint.is_some() {
            scene.cover(canvas, patch, 0.0, ground, 1.0);
        }
        scene.paint_hollow(canvas, patch);
        // A bowl reaches the edge of its square, so there the frame goes on top.
        if is_cursor
            && scene.geometry.grid.style.surface == Surface::Bowls
            && scene.geometry.square[1] >= 3
        {
            let [wide, tall] = patch.reach;
            canvas.paint(patch, CURSOR, 1.0, |x, y| {
                x.abs() > wide - 1.0 || y.abs() > tall - 1.0
            });
        }
    }

    /// Where a square has no room for a frame, the cursor is its whole background.
    fn cursor_fills(&self, row: usize, column: usize) -> bool {
        let geometry = self.scene.geometry;
        let is_outlined = geometry
            .grid
            .square(row, column)
            .is_some_and(|square| square.piece.is_some());
        geometry.is_thin(row, column) || (geometry.square[1] == 1 && is_outlined)
    }

    fn content(&mut self, row: usize, column: usize, square: &Square) {
        let scene = self.scene;
        let spot = self.scene.spot(row, column);
        let line = scene.geometry.middle(row, column);
        let surface = scene.geometry.grid.style.surface;
        let is_thin = scene.geometry.is_thin(row, column);
        let height = scene.geometry.square[1];
        let is_line = surface == Surface::Points && matches!(Piece::of(square), Piece::Bar { .. });
        let is_empty = is_line || Piece::of(square) == Piece::Nothing;
        let ghost = scene.highlights.ghosts.get(&spot).filter(|_| is_empty);
        let result = scene.highlights.results.get(&spot).copied();
        let has_bowl = surface == Surface::Bowls && height >= 3;
        let shown = ghost.or((!is_empty).then_some(square));
        if surface == Surface::Points {
            self.lines(row, column, shown);
        }
        match (shown, square.amount) {
            (_, Some(seeds)) if has_bowl => self.bowl(scene.geometry.place(row, column), seeds),
            (Some(shown), _) if ghost.is_some() && Piece::of(shown) == Piece::Disc => {
                self.hollow_disc(row, column, shown)
            }
            (Some(shown), _) => {
                // A faint piece would be lost on a strong tint, which marks it well enough.
                let is_tinted = scene.highlights.mistaken.contains(&spot)
                    || scene.highlights.winning.contains(&spot);
                let is_faint = (ghost.is_some() && !is_tinted) || shown.dim;
                self.piece(row, column, shown, if is_faint { GHOST } else { 1.0 })
            }
            _ if surface == Surface::Holes && height == 1 => {
                self.canvas.write(line, "●", Some(HOLE))
            }
            _ if self.needs_dot(square) && !is_thin => {
                let ground = scene.ground(row, column);
                self.canvas
                    .write(line, "·", Some(ground.towards(ground.ink(), 0.4)));
            }
            _ => {}
        }
        let has_brackets =
            scene.highlights.cursor == Some(spot) && !self.cursor_fills(row, column) && height == 1;
        match (result, shown) {
            (Some(result), _) if is_empty && (ghost.is_none() || height >= 3) => {
                let text = result.text(line.width.saturating_sub(2 * u16::from(has_brackets)));
                // Most moves lose, so those are kept quiet, and the others stand out.
                match result.verdict {
                    Verdict::Loss
                        if surface != Surface::Points && scene.highlights.cursor != Some(spot) =>
                    {
                        let is_dark = scene.ground(row, column).ink() != Rgb(0, 0, 0)
                            && !scene.has_middle_tones();
                        self.canvas.write(
                            line,
                            &text,
                            Some(if is_dark {
                                Rgb(255, 135, 135)
                            } else {
                                Rgb(95, 0, 0)
                            }),
                        );
                    }
                    _ => self.canvas.write_on(line, &text, colour_of(result)),
                }
            }
            (Some(result), Some(shown)) if !has_brackets && !self.cursor_fills(row, column) => {
                self.result_beside(row, column, shown, result)
            }
            _ => {}
        }
        if has_brackets {
            self.canvas.write_on(Rect { width: 1, ..line }, "[", CURSOR);
            self.canvas.write_on(
                Rect {
                    x: line.right() - 1,
                    width: 1,
                    ..line
                },
                "]",
                CURSOR,
            );
        }
    }

    /// Whether nothing else shows where an empty square is.
    fn needs_dot(&self, square: &Square) -> bool {
        let grid = self.scene.geometry.grid;
        !square.text.trim().is_empty()
            && grid.style.surface == Surface::Squares
            && !Geometry::is_board(grid)
    }

    /// The lines through a point, in the cells that its piece leaves alone.
    fn lines(&mut self, row: usize, column: usize, shown: Option<&Square>) {
        let geometry = self.scene.geometry;
        let patch = self.scene.patch(row, column).for_disc();
        let is_painted =
            shown.is_some_and(|square| geometry.square[1] >= Piece::of(square).least_height());
        for (cell, sign) in self.scene.lines_through(row, column) {
            let own = Patch::of_cells(cell, false);
            let gap = |axis: usize| {
                ((own.centre[axis] - patch.centre[axis]).abs() - own.reach[axis]).max(0.0)
            };
            let [upper, lower] = self.canvas.halves(cell.x, cell.y);
            let is_under_piece = is_painted && gap(0).hypot(gap(1)) < patch.radius();
            if !is_under_piece
                && upper.is_some()
                && lower.is_some()
                && !self.is_beside_piece(row, column, cell)
            {
                self.canvas.write(cell, &sign.to_string(), Some(GRAIN));
            }
        }
    }

    /// A lowered square shares its first line of cells with the square above.
    fn is_beside_piece(&self, row: usize, column: usize, cell: Rect) -> bool {
        let geometry = self.scene.geometry;
        let above = row.wrapping_sub(1);
        let has_piece = geometry.grid.square(above, column).is_some_and(|square| {
            !matches!(Piece::of(square), Piece::Nothing | Piece::Bar { .. })
                || self
                    .scene
                    .highlights
                    .ghosts
                    .contains_key(&self.scene.spot(above, column))
        });
        geometry.is_lowered && cell.y == geometry.place(row, column).y && has_piece
    }

    fn colour(&self, row: usize, column: usize, square: &Square) -> Rgb {
        let ground = self.scene.ground(row, column);
        let neutral = match Piece::of(square) {
            Piece::Cross => Rgb(215, 95, 95),
            // A light or a dark one would pass for a player's.
            _ if self.scene.has_middle_tones() => GRAIN,
            _ => ground.towards(ground.ink(), 0.7),
        };
        square
            .owner
            .map_or(neutral, |owner| self.scene.liveries[owner.index()].piece)
    }

    fn piece(&mut self, row: usize, column: usize, square: &Square, strength: f32) {
        let geometry = self.scene.geometry;
        let patch = self.scene.patch(row, column);
        let piece = Piece::of(square);
        let colour = self.colour(row, column, square);
        let line = geometry.middle(row, column);
        let is_block = piece == Piece::Block && square.piece.is_some();
        if geometry.is_thin(row, column) {
            // The cursor fills a thin square, and shows on each side of what is drawn there as a character.
            if self.scene.highlights.cursor == Some(self.scene.spot(row, column)) && strength == 1.0
            {
                return self.canvas.write(line, &square.text, Some(CURSOR.ink()));
            }
            let colour = if piece == Piece::Text {
                colour.towards(self.scene.ground(row, column), 0.4)
            } else {
                colour
            };
            let is_last = self
                .scene
                .highlights
                .last_move
                .contains(&self.scene.spot(row, column));
            self.canvas
                .fill(patch, if is_last { LAST_MOVE } else { colour }, strength);
        } else if geometry.square[1] >= piece.least_height() {
            // A wall would cover the frame, so under the cursor it stands back.
            let is_framed = self.scene.highlights.cursor == Some(self.scene.spot(row, column));
            let patch = if piece == Piece::Wall && is_framed && geometry.square[1] > 1 {
                patch.grown(-1.0)
            } else {
                patch
            };
            piece.paint(
                &mut self.canvas,
                patch,
                colour,
                strength,
                geometry.grid.joins(row, column),
            );
            if piece == Piece::Token {
                self.canvas.write(line, &square.text, None);
            }
        } else {
            let text = if is_block {
                crate::rules::picture::outline(
                    geometry.grid.joins(row, column),
                    (line.width.into(), 1),
                    0,
                )
            } else if square.owner.is_some() {
                piece.solid_text(&square.text)
            } else {
                square.text.clone()
            };
            let ground = self.scene.ground(row, column);
            let colour = if square.owner.is_some() {
                colour
            } else {
                ground.ink()
            };
            self.canvas
                .write(line, &text, Some(ground.towards(colour, strength)));
        }
    }

    /// A disc that is not yet played is only an outline.
    fn hollow_disc(&mut self, row: usize, column: usize, square: &Square) {
        let disc = self.scene.patch(row, column).for_disc();
        let colour = self.colour(row, column, square);
        if self.scene.geometry.square[1] < 3 {
            return self
                .canvas
                .write(self.scene.geometry.middle(row, column), "○", Some(colour));
        }
        self.canvas.paint(disc, colour, 1.0, |x, y| {
            is_in_disc(disc, x, y) && x.hypot(y) > disc.radius() - 0.9
        });
    }

    /// The seeds that there is room for, and their number under them.
    fn bowl(&mut self, place: Rect, seeds: i64) {
        let line = |y: u16| Rect {
            y: place.y + y,
            width: place.width - 1,
            height: 1,
            ..place
        };
        let number = place.height - 2;
        self.canvas.write(line(number), &seeds.to_string(), None);
        if place.height >= 7 {
            return self.large_seeds(
                Rect {
                    height: number,
                    ..line(0)
                },
                seeds.max(0) as usize,
            );
        }
        let each = i64::from(place.width - 3).max(1);
        let mut left = seeds.max(0);
        for y in u16::from(place.height > 4)..number {
            let count = left.min(each);
            self.canvas
                .write(line(y), &"•".repeat(count as usize), Some(SEED));
            left -= count;
        }
    }

    /// Each is two pixels across, and they gather from the middle outwards.
    fn large_seeds(&mut self, room: Rect, seeds: usize) {
        let Patch { centre, reach } = Patch::of_cells(room, false);
        let mut places = Vec::from_iter(
            (-3..=3).flat_map(|x| (-3..=3).map(move |y| [3.0 * x as f32, 3.0 * y as f32])),
        );
        places.retain(|&[x, y]| x.abs() + 3.0 <= reach[0] && y.abs() + 2.0 <= reach[1]);
        places.sort_by(|left, right| {
            left[0]
                .hypot(1.1 * left[1])
                .total_cmp(&right[0].hypot(1.1 * right[1]))
        });
        for [x, y] in places.into_iter().take(seeds) {
            self.canvas.fill(
                Patch {
                    centre: [centre[0].floor() + x, centre[1] + y],
                    reach: [1.0; 2],
                },
                SEED,
                1.0,
            );
        }
    }

    /// On a block, under a text, or else in a corner that the piece leaves free.
    fn result_beside(&mut self, row: usize, column: usize, square: &Square, result: Outcome) {
        let geometry = self.scene.geometry;
        let piece = Piece::of(square);
        let place = geometry.place(row, column);
        let line = geometry.middle(row, column);
        let is_painted = geometry.square[1] >= piece.least_height();
        let last = Rect {
            y: place.bottom() - 1,
            ..line
        };
        let right = |line: Rect| Rect {
            x: line.right() - 1,
            width: 1,
            ..line
        };
        let (cell, text) = match piece {
            Piece::Block | Piece::Wall if is_painted && line.width > 3 => {
                (line, result.text(line.width - 2))
            }
            _ if is_painted && last != line => (right(last), result.sign().to_owned()),
            _ if !is_painted && last.y > line.y => (last, result.text(line.width)),
            _ if square.text.width() + 2 <= line.width.into()
                && (!is_painted || line.width % 2 == 1) =>
            {
                (right(line), result.sign().to_owned())
            }
            _ => return,
        };
        self.canvas.write_on(cell, &text, colour_of(result));
    }
}
