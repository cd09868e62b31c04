//! Colours, and the nearest that a terminal has.

use ratatui::style::Color;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rgb(pub u8, pub u8, pub u8);

impl Rgb {
    fn parts(self) -> [u8; 3] {
        [self.0, self.1, self.2]
    }

    /// `share` of the way to another colour.
    pub fn towards(self, other: Self, share: f32) -> Self {
        let mix = |own: u8, other: u8| {
            (f32::from(own) + share * (f32::from(other) - f32::from(own))).round() as u8
        };
        Self(
            mix(self.0, other.0),
            mix(self.1, other.1),
            mix(self.2, other.2),
        )
    }

    /// Black or white, whichever is easier to read on it.
    pub fn ink(self) -> Self {
        let brightness = 3 * u32::from(self.0) + 6 * u32::from(self.1) + u32::from(self.2);
        if brightness > 1300 {
            Self(0, 0, 0)
        } else {
            Self(255, 255, 255)
        }
    }

    fn distance(self, other: Self) -> u32 {
        self.parts()
            .into_iter()
            .zip(other.parts())
            .map(|(own, other)| u32::from(own.abs_diff(other)).pow(2))
            .sum()
    }

    /// From 16 on, the 256 colours are a cube of six levels, and then 24 greys.
    fn index(self) -> u8 {
        const LEVELS: [u8; 6] = [0, 95, 135, 175, 215, 255];
        let level = |part: u8| {
            (0..6u8)
                .min_by_key(|&level| LEVELS[usize::from(level)].abs_diff(part))
                .unwrap_or(0)
        };
        let [red, green, blue] = self.parts().map(level);
        let in_cube = Self(
            LEVELS[usize::from(red)],
            LEVELS[usize::from(green)],
            LEVELS[usize::from(blue)],
        );
        let mean = self.parts().into_iter().map(u16::from).sum::<u16>() / 3;
        let step = (mean.saturating_sub(3) / 10).min(23) as u8;
        let grey = 8 + 10 * step;
        if self.distance(Self(grey, grey, grey)) < self.distance(in_cube) {
            232 + step
        } else {
            16 + 36 * red + 6 * green + blue
        }
    }

    /// By hue alone. A grey becomes the terminal's own colour, which always shows.
    fn basic(self) -> Color {
        let most = self.0.max(self.1).max(self.2);
        let least = self.0.min(self.1).min(self.2);
        match self
            .parts()
            .map(|part| most - least > 40 && u32::from(part) * 10 > u32::from(most) * 6)
        {
            [true, false, false] => Color::Red,
            [false, true, false] => Color::Green,
            [false, false, true] => Color::LightBlue,
            [true, true, false] => Color::Yellow,
            [true, false, true] => Color::Magenta,
            [false, true, true] => Color::Cyan,
            _ => Color::Reset,
        }
    }
}

impl From<Rgb> for Color {
    fn from(Rgb(red, green, blue): Rgb) -> Self {
        Self::Rgb(red, green, blue)
    }
}

/// How many colours a terminal has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    None,
    /// The 16 standard ones.
    Basic,
    /// 256.
    Indexed,
    True,
}

impl Depth {
    pub fn nearest(self, colour: Color) -> Color {
        match (self, colour) {
            (Self::None, _) => Color::Reset,
            (Self::Basic, Color::Rgb(red, green, blue)) => Rgb(red, green, blue).basic(),
            (Self::Indexed, Color::Rgb(red, green, blue)) => {
                Color::Indexed(Rgb(red, green, blue).index())
            }
            _ => colour,
        }
    }
}
