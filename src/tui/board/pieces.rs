//! The shapes that a view's symbols stand for, at any size.

use super::canvas::{Canvas, Patch};
use crate::rules::picture::Square;
use crate::tui::colour::Rgb;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    Nothing,
    Disc,
    Ring,
    Cross,
    Triangle {
        points_up: bool,
    },
    /// It leaves a gap round it, unless it is joined to a neighbour.
    Block,
    /// It fills its square.
    Wall,
    Bar {
        is_upright: bool,
    },
    /// King, queen, rook, bishop, knight or pawn, from 0.
    Chessman(usize),
    /// One letter that has an owner.
    Token,
    Text,
}

/// Each row of each man, from the top, with its pixels as bits.
const CHESSMEN: [[u8; 8]; 6] = [
    [0x18, 0x7e, 0x18, 0x7e, 0xff, 0x7e, 0x3c, 0x7e],
    [0x24, 0xa5, 0xbd, 0xff, 0x7e, 0x3c, 0x3c, 0x7e],
    [0x00, 0x5a, 0x7e, 0x3c, 0x3c, 0x3c, 0x3c, 0x7e],
    [0x18, 0x38, 0x76, 0x6e, 0x3c, 0x18, 0x18, 0x7e],
    [0x14, 0x3c, 0x6e, 0xfe, 0xde, 0x1e, 0x3c, 0x7e],
    [0x00, 0x18, 0x3c, 0x3c, 0x18, 0x18, 0x3c, 0x7e],
];

/// The same for a square of six pixels, in the top five bits.
const SMALL_CHESSMEN: [[u8; 6]; 6] = [
    [0x20, 0x70, 0x20, 0xf8, 0x70, 0xf8],
    [0xa8, 0xa8, 0xf8, 0x70, 0x70, 0xf8],
    [0x00, 0x50, 0x70, 0x70, 0x70, 0xf8],
    [0x20, 0x60, 0x70, 0x20, 0x20, 0x70],
    [0x30, 0x78, 0xd8, 0x18, 0x30, 0x78],
    [0x00, 0x00, 0x20, 0x70, 0x20, 0x70],
];

impl Piece {
    pub fn of(square: &Square) -> Self {
        let mut letters = square.text.trim().chars();
        let Some(first) = letters.next() else {
            return Self::Nothing;
        };
        let is_one = letters.clone().next().is_none();
        match first {
            '━' | '─' if letters.all(|letter| letter == first) => {
                Self::Bar { is_upright: false }
            }
            _ if !is_one => Self::Text,
            '·' | '.' => Self::Nothing,
            '┃' | '│' => Self::Bar { is_upright: true },
            '○' | '◯' if square.owner.is_none() => Self::Ring,
            '●' | '○' | '◯' => Self::Disc,
            'O' if square.owner.is_some() => Self::Ring,
            'X' if square.owner.is_some() => Self::Cross,
            '×' | '✗' => Self::Cross,
            '▲' | '△' => Self::Triangle { points_up: true },
            '▼' | '▽' => Self::Triangle { points_up: false },
            '■' | '□' | '░' => Self::Block,
            '█' => Self::Wall,
            '♔'..='♟' => Self::Chessman((first as usize - '♔' as usize) % 6),
            _ if square.owner.is_some() && first.is_alphabetic() => Self::Token,
            _ => Self::Text,
        }
    }

    /// The least height of a square, in cells, at which it is painted. Below that it is a character.
    pub fn least_height(self) -> usize {
        match self {
            Self::Wall => 1,
            Self::Disc | Self::Block | Self::Bar { .. } => 2,
            Self::Ring | Self::Cross | Self::Triangle { .. } | Self::Token | Self::Chessman(_) => 3,
            Self::Nothing | Self::Text => usize::MAX,
        }
    }

    /// Where colour tells the sides apart, both get the solid character, so that they weigh the same.
    pub fn solid_text(self, text: &str) -> String {
        match self {
            Self::Disc => "●".to_owned(),
            Self::Triangle { points_up } => if points_up { "▲" } else { "▼" }.to_owned(),
            Self::Chessman(man) => "♚♛♜♝♞♟".chars().skip(man).take(1).collect(),
            _ => text.to_owned(),
        }
    }

    /// `joins` says which of the left, right, top and bottom of a block reach its square's edge.
    pub fn paint(
        self,
        canvas: &mut Canvas,
        patch: Patch,
        colour: Rgb,
        strength: f32,
        joins: [bool; 4],
    ) {
        let is_round = matches!(
            self,
            Self::Disc | Self::Token | Self::Ring | Self::Cross | Self::Triangle { .. }
        );
        let patch = if is_round { patch.for_disc() } else { patch };
        let radius = patch.radius();
        let stroke = (radius / 5.0).max(0.5);
        let [wide, tall] = patch.reach;
        let mut paint =
            |is_inside: &dyn Fn(f32, f32) -> bool| canvas.paint(patch, colour, strength, is_inside);
        match self {
            Self::Disc | Self::Token => paint(&|x, y| is_in_disc(patch, x, y)),
            Self::Ring => {
                paint(&|x, y| is_in_disc(patch, x, y) && x.hypot(y) >= radius - 2.0 * stroke)
            }
            Self::Cross => paint(&|x, y| {
                (x.abs() - y.abs()).abs() <= 1.4 * stroke
                    && x.abs() + y.abs() <= 2.0 * radius - stroke
            }),
            Self::Triangle { points_up } => paint(&|x, y| {
                let from_tip = tall + if points_up { y } else { -y };
                x.abs() <= 0.4 + radius * from_tip / (2.0 * tall)
            }),
            Self::Block => {
                let [left, right, top, bottom] = joins.map(|joins| if joins { 0.0 } else { 1.0 });
                // A small block has room for a gap on two sides only.
                let near = if tall < 3.0 { 0.0 } else { 1.0 };
                paint(&|x, y| {
                    x >= near * left - wide
                        && x <= wide - right
                        && y >= near * top - tall
                        && y <= tall - bottom
                })
            }
            Self::Wall => paint(&|_, _| true),
            Self::Bar { is_upright: true } if tall < 3.0 => {
                paint(&|x, y| (wide.fract() - 1.0..wide.fract()).contains(&x) && y <= tall - 1.0)
            }
            Self::Bar { is_upright: true } => {
                paint(&|x, y| x.abs() <= 1.0 - wide.fract() && y.abs() <= tall - 1.0)
            }
            Self::Bar { is_upright: false } => paint(&|_, y| y.abs() <= 1.0),
            Self::Chessman(man) => {
                let (rows, columns) = if radius < 4.0 {
                    (&SMALL_CHESSMEN[man][..], 5.0)
                } else {
                    (&CHESSMEN[man][..], 8.0)
                };
                let size = (radius / 4.0).floor().max(1.0);
                // Its pixels must fall on those of the canvas.
                let left = (patch.centre[0] - columns * size / 2.0).floor() - patch.centre[0];
                paint(&|x, y| {
                    let column = (x - left) / size;
                    let row = y / size + rows.len() as f32 / 2.0;
                    let bits = rows
                        .get(row as usize)
                        .filter(|_| row >= 0.0 && (0.0..columns).contains(&column));
                    bits.is_some_and(|bits| bits << column as u8 & 0x80 != 0)
                })
            }
            Self::Nothing | Self::Text => {}
        }
    }
}

/// The circle of a patch, made a little fuller where so few pixels would give it points.
pub fn is_in_disc(patch: Patch, x: f32, y: f32) -> bool {
    x.hypot(y) <= patch.radius() + 0.1
}
