//! Pixels, two to a cell, with text on top. A pixel is about square.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier, Style};
use unicode_width::UnicodeWidthStr;

use crate::tui::colour::Rgb;

/// A pixel is sampled at this many places each way, which smooths the edges of a shape.
const SAMPLES: u8 = 4;

/// A rectangle of pixels, by its centre and half its size.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub centre: [f32; 2],
    pub reach: [f32; 2],
}

impl Patch {
    pub fn of_cells(cells: Rect, is_lowered: bool) -> Self {
        let reach = [f32::from(cells.width) / 2.0, f32::from(cells.height)];
        let top = 2.0 * f32::from(cells.y) + f32::from(is_lowered);
        Self {
            centre: [f32::from(cells.x) + reach[0], top + reach[1]],
            reach,
        }
    }

    /// That of the largest circle inside it.
    pub fn radius(self) -> f32 {
        self.reach[0].min(self.reach[1])
    }

    /// The place of a round piece in it. A small one leaves a gap of one pixel, to the right and below, and lies
    /// on whole pixels, so that it is crisp and does not touch its neighbours.
    pub fn for_disc(self) -> Self {
        let radius = match self.radius() {
            whole @ ..2.25 => whole,
            whole @ ..5.25 => whole.ceil() - 0.5,
            whole => whole.floor() - 1.0,
        };
        Self {
            centre: self.centre.map(|centre| (centre - radius).floor() + radius),
            reach: [radius; 2],
        }
    }

    pub fn grown(self, by: f32) -> Self {
        Self {
            reach: self.reach.map(|reach| reach + by),
            ..self
        }
    }
}

struct Text {
    line: Rect,
    text: String,
    /// Without one, it is black or white, whichever shows.
    ink: Option<Rgb>,
    paper: Option<Rgb>,
}

pub struct Canvas {
    area: Rect,
    /// Row by row. One that is not painted shows the terminal's own background.
    pixels: Vec<Option<Rgb>>,
    texts: Vec<Text>,
    /// Whether edges are blended. With only 256 colours, a blend would come out in some other hue.
    is_smooth: bool,
}

impl Canvas {
    pub fn new(area: Rect, is_smooth: bool) -> Self {
        Self {
            area,
            pixels: vec![None; 2 * area.area() as usize],
            texts: Vec::new(),
            is_smooth,
        }
    }

    /// Paints where `is_inside` holds of a point, which is measured from the patch's centre.
    pub fn paint(
        &mut self,
        patch: Patch,
        colour: Rgb,
        strength: f32,
        is_inside: impl Fn(f32, f32) -> bool,
    ) {
        let limits = [
            usize::from(self.area.width),
            2 * usize::from(self.area.height),
        ];
        let [columns, rows] = [0, 1].map(|axis| {
            let centre = patch.centre[axis];
            let reach = patch.reach[axis];
            (centre - reach).max(0.0) as usize..((centre + reach).ceil() as usize).min(limits[axis])
        });
        let offset = |pixel: usize, sample: u8, axis: usize| {
            pixel as f32 + (f32::from(sample) + 0.5) / f32::from(SAMPLES) - patch.centre[axis]
        };
        for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
            let hits = (0..SAMPLES * SAMPLES).filter(|sample| {
                let right = offset(x, sample % SAMPLES, 0);
                let down = offset(y, sample / SAMPLES, 1);
                right.abs() <= patch.reach[0]
                    && down.abs() <= patch.reach[1]
                    && is_inside(right, down)
            });
            // Faint fringes only blur a shape that is a few pixels wide.
            let cover =
                ((hits.count() as f32 / f32::from(SAMPLES * SAMPLES) - 0.2) / 0.6).clamp(0.0, 1.0);
            let cover = if self.is_smooth {
                cover
            } else {
                f32::from(cover >= 0.5)
            };
            let pixel = &mut self.pixels[y * limits[0] + x];
            *pixel = match *pixel {
                Some(below) => Some(below.towards(colour, cover * strength)),
                None => (cover >= 0.5).then_some(colour),
            };
        }
    }

    pub fn fill(&mut self, patch: Patch, colour: Rgb, strength: f32) {
        self.paint(patch, colour, strength, |_, _| true);
    }

    /// Centres a text on a line, over whatever is painted there.
    pub fn write(&mut self, line: Rect, text: &str, ink: Option<Rgb>) {
        self.texts.push(Text {
            line,
            text: crate::base::text::printable(text),
            ink,
            paper: None,
        });
    }

    /// The same, on a background of its own.
    pub fn write_on(&mut self, line: Rect, text: &str, paper: Rgb) {
        self.texts.push(Text {
            line,
            text: text.to_owned(),
            ink: None,
            paper: Some(paper),
        });
    }

    /// The upper pixel of a cell, and the lower.
    pub fn halves(&self, x: u16, y: u16) -> [Option<Rgb>; 2] {
        let width = usize::from(self.area.width);
        [0, 1].map(|half| self.pixels[(2 * usize::from(y) + half) * width + usize::from(x)])
    }

    pub fn finish(self) -> Buffer {
        let mut buffer = Buffer::empty(self.area);
        for at in self.area.positions() {
            let cell = &mut buffer[at];
            match self.halves(at.x, at.y) {
                [None, None] => cell,
                [Some(upper), Some(lower)] if upper == lower => cell.set_bg(upper.into()),
                [Some(upper), lower] => cell
                    .set_char('▀')
                    .set_fg(upper.into())
                    .set_bg(lower.map_or(Color::Reset, Color::from)),
                [None, Some(lower)] => cell.set_char('▄').set_fg(lower.into()),
            };
        }
        for Text {
            line,
            text,
            ink,
            paper,
        } in &self.texts
        {
            let width = (text.width() as u16).min(line.width);
            let start = line.x + (line.width - width) / 2;
            buffer.set_stringn(
                start,
                line.y,
                text,
                width.into(),
                Style::new().add_modifier(Modifier::BOLD),
            );
            for x in start..start + width {
                let [upper, lower] = self.halves(x, line.y);
                let below = paper
                    .or(upper
                        .zip(lower)
                        .map(|(upper, lower)| upper.towards(lower, 0.5)))
                    .or(upper)
                    .or(lower);
                let [ink, below] = [ink.or(below.map(Rgb::ink)), below]
                    .map(|colour| colour.map_or(Color::Reset, Color::from));
                buffer[(x, line.y)].set_fg(ink).set_bg(below);
            }
        }
        buffer
    }
}
