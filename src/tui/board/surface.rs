//! The board under the pieces: its colours, and the shape of its squares.

use ratatui::layout::Rect;

use super::Scene;
use super::canvas::{Canvas, Patch};
use super::geometry::Geometry;
use super::pieces::Piece;
use crate::rules::model::view::Surface;
use crate::tui::colour::Rgb;

// All of these are among the 256 colours, so that neighbours stay apart there.
const SLATE: [Rgb; 3] = [Rgb(48, 48, 48), Rgb(68, 68, 68), Rgb(88, 88, 88)];
const TEAL: [Rgb; 3] = [Rgb(95, 135, 135), Rgb(135, 175, 175), Rgb(95, 175, 175)];
const PAPER: [Rgb; 3] = [Rgb(178, 178, 178), Rgb(218, 218, 218), Rgb(198, 198, 198)];
const WOOD: Rgb = Rgb(215, 175, 95);
pub const GRAIN: Rgb = Rgb(135, 95, 0);
const RACK: Rgb = Rgb(0, 95, 215);
pub const HOLE: Rgb = Rgb(0, 0, 95);

impl Scene<'_> {
    pub(super) fn patch(&self, row: usize, column: usize) -> Patch {
        Patch::of_cells(self.geometry.place(row, column), self.geometry.is_lowered)
    }

    /// Black pieces and white ones both show only on those.
    pub(super) fn has_middle_tones(&self) -> bool {
        self.liveries
            .iter()
            .any(|livery| livery.is_black_or_white())
    }

    /// The colour of a square that nothing is on.
    pub(super) fn ground(&self, row: usize, column: usize) -> Rgb {
        let grid = self.geometry.grid;
        let tones = if self.has_middle_tones() {
            TEAL
        } else if grid.style.slant {
            PAPER
        } else {
            SLATE
        };
        let from_bottom = grid.rows.len() - 1 - row;
        match grid.style.surface {
            Surface::Points | Surface::Bowls => WOOD,
            Surface::Holes => RACK,
            // No two hexagons that touch have the same tone.
            _ if grid.style.slant => {
                tones[(column + 2 * if grid.style.down { row } else { from_bottom }) % 3]
            }
            _ if self.geometry.is_thin(row, column) => tones[0],
            _ if !grid.thin[0].is_empty() || !grid.thin[1].is_empty() => tones[1],
            _ if Geometry::is_board(grid) => tones[(from_bottom + column) % 2],
            _ => tones[0],
        }
    }

    /// Paints a square in its own shape, less a border of `inset` pixels.
    pub(super) fn cover(
        &self,
        canvas: &mut Canvas,
        patch: Patch,
        inset: f32,
        colour: Rgb,
        strength: f32,
    ) {
        if self.has_hexagons() {
            let around = Patch {
                reach: [patch.reach[0], 1.5 * patch.reach[1]],
                ..patch
            };
            canvas.paint(around, colour, strength, |x, y| {
                is_in_hexagon(patch, -inset, x, y)
            });
        } else {
            canvas.fill(patch.grown(-inset), colour, strength);
        }
    }

    /// On a single line of cells they are bricks.
    fn has_hexagons(&self) -> bool {
        self.geometry.grid.style.slant && self.geometry.square[1] > 1
    }

    pub(super) fn paint_ground(&self, canvas: &mut Canvas) {
        let grid = self.geometry.grid;
        if grid.style.slant {
            self.paint_ends(canvas);
        }
        if self.has_hexagons() {
            // An edge is blended with what is under it, which must not be the terminal's unknown background.
            for (row, column, _) in grid.squares() {
                self.cover(
                    canvas,
                    self.patch(row, column),
                    -0.2,
                    self.ground(row, column),
                    1.0,
                );
            }
        }
        for (row, column) in (0..grid.rows.len())
            .flat_map(|row| (0..grid.columns()).map(move |column| (row, column)))
        {
            let is_one_slab = grid.style.surface != Surface::Squares || !Geometry::is_board(grid);
            if grid.square(row, column).is_some() || (is_one_slab && !grid.style.slant) {
                self.cover(
                    canvas,
                    self.patch(row, column),
                    0.0,
                    self.ground(row, column),
                    1.0,
                );
            }
        }
    }

    /// A band in the owner's colour beyond each end of the columns and of the rows.
    fn paint_ends(&self, canvas: &mut Canvas) {
        let grid = self.geometry.grid;
        for (axis, owner) in grid.ends.iter().enumerate().rev() {
            let Some(owner) = owner else { continue };
            for (row, column, _) in grid.squares() {
                let (place, count) = if axis == 0 {
                    (row, grid.rows.len())
                } else {
                    (column, grid.columns())
                };
                for (_, way) in [(0, -1.0), (count - 1, 1.0)]
                    .into_iter()
                    .filter(|end| end.0 == place)
                {
                    let mut patch = self.patch(row, column);
                    let reach = if axis == 1 {
                        1.6
                    } else if self.geometry.square[1] > 4 {
                        0.8
                    } else {
                        1.2
                    };
                    patch.centre[1 - axis] += way * reach;
                    self.cover(canvas, patch, 0.0, self.liveries[owner.index()].piece, 1.0);
                }
            }
        }
    }

    /// What is cut into a square: a hole, or a bowl.
    pub(super) fn paint_hollow(&self, canvas: &mut Canvas, patch: Patch) {
        match self.geometry.grid.style.surface {
            Surface::Holes if self.geometry.square[1] > 1 => {
                Piece::Disc.paint(canvas, patch, HOLE, 1.0, [false; 4]);
            }
            Surface::Bowls if self.geometry.square[1] >= 3 => {
                // Its last line is left for a result.
                let reach = [patch.reach[0] - 0.5, patch.reach[1] - 1.0];
                let bowl = Patch {
                    centre: [patch.centre[0] - 0.5, patch.centre[1] - 1.0],
                    reach,
                };
                canvas.paint(bowl, GRAIN, 1.0, |x, y| {
                    (x / reach[0]).powi(4) + (y / reach[1]).powi(4) <= 1.0
                });
            }
            _ => {}
        }
    }

    /// For a grid of points: the character for the middle of a square, and whether lines leave it to the
    /// left, right, top and bottom.
    pub(super) fn crossing(&self, row: usize, column: usize) -> (char, [bool; 4]) {
        let carries = |(row, column), is_upright: bool| {
            self.geometry
                .grid
                .square(row, column)
                .is_some_and(|square| match Piece::of(square) {
                    Piece::Bar { is_upright: own } => own == is_upright,
                    _ => !square.text.trim().is_empty(),
                })
        };
        let neighbours = [
            (row, column.wrapping_sub(1)),
            (row, column + 1),
            (row.wrapping_sub(1), column),
            (row + 1, column),
        ];
        let ways = [0, 1, 2, 3]
            .map(|way| carries((row, column), way > 1) && carries(neighbours[way], way > 1));
        (junction(ways), ways)
    }

    /// Each cell of the lines that run through a point.
    pub(super) fn lines_through(&self, row: usize, column: usize) -> Vec<(Rect, char)> {
        let place = self.geometry.place(row, column);
        let middle = self.geometry.middle(row, column);
        let (sign, [left, right, up, down]) = self.crossing(row, column);
        let centre = middle.x + middle.width / 2;
        let cell = |x, y| Rect::new(x, y, 1, 1);
        let across =
            (place.x..place.right()).filter(|&x| x < centre && left || x > centre && right);
        let along =
            (place.y..place.bottom()).filter(|&y| y < middle.y && up || y > middle.y && down);
        let is_blank = self
            .geometry
            .grid
            .square(row, column)
            .is_none_or(|square| square.text.trim().is_empty());
        let lines = across
            .map(|x| (cell(x, middle.y), '─'))
            .chain(along.map(|y| (cell(centre, y), '│')));
        lines
            .chain((!is_blank).then_some((cell(centre, middle.y), sign)))
            .collect()
    }
}

/// Whether a point is nearer to this square's centre than to any neighbour's, give or take `slack` pixels.
fn is_in_hexagon(patch: Patch, slack: f32, x: f32, y: f32) -> bool {
    let across = patch.reach[0];
    let down = 2.0 * patch.reach[1];
    let distance = across.hypot(down);
    x.abs() <= across + slack
        && (x.abs() * across + y.abs() * down) / distance <= distance / 2.0 + slack
}

/// The character with arms to the left, right, top and bottom.
pub fn junction(arms: [bool; 4]) -> char {
    let code = arms
        .iter()
        .rev()
        .fold(0, |code, &arm| 2 * code + usize::from(arm));
    "·╴╶─╵┘└┴╷┐┌┬│┤├┼".chars().nth(code).unwrap_or('┼')
}
