//! The name of a square, such as `e2`, and the letters that name columns.

use std::fmt;

/// The columns from `a` to `zz`.
const MOST_COLUMNS: u64 = 26 * 27;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Square {
    /// The place of its letter in the alphabet, from 0. After `z` come `aa`, `ab` and so on.
    pub letter: u64,
    pub number: u64,
}

impl Square {
    /// The square that a text starts with, in either case, and the rest of the text.
    pub fn at_start_of(text: &str) -> Option<(Self, &str)> {
        let letter = Self::letter_of(text.get(..1)?)?;
        let (digits, rest) =
            text[1..].split_at(text[1..].bytes().take_while(u8::is_ascii_digit).count());
        Some((
            Self {
                letter,
                number: digits.parse::<u32>().ok()?.into(),
            },
            rest,
        ))
    }

    pub fn read(text: &str) -> Option<Self> {
        Self::at_start_of(text)
            .filter(|(_, rest)| rest.is_empty())
            .map(|(square, _)| square)
    }

    /// The place in the alphabet of a text that is one letter.
    pub fn letter_of(text: &str) -> Option<u64> {
        let letter = text
            .parse::<char>()
            .ok()
            .filter(char::is_ascii_alphabetic)?;
        Some(u64::from(letter.to_ascii_lowercase()) - u64::from('a'))
    }

    pub fn column_name(self) -> String {
        let letter = |place: u64| char::from(b'a' + (place % 26) as u8);
        let first = (self.letter >= 26).then(|| letter(self.letter / 26 - 1));
        first.into_iter().chain([letter(self.letter)]).collect()
    }
}

impl fmt::Display for Square {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.column_name(), self.number)
    }
}

/// The letters of a game's columns: those of its `letters` line, or else the alphabet.
#[derive(Clone, Debug, Default)]
pub struct Letters(Option<Vec<u64>>);

impl Letters {
    pub fn new(letters: &str) -> Self {
        Self(Some(
            letters.split("").filter_map(Square::letter_of).collect(),
        ))
    }

    pub fn count(&self) -> u64 {
        self.0
            .as_ref()
            .map_or(MOST_COLUMNS, |letters| letters.len() as u64)
    }

    pub fn all(self) -> impl Iterator<Item = String> {
        (0..)
            .map_while(move |column| self.square(column, 0))
            .map(Square::column_name)
    }

    /// The square that lies so many columns and rows from the first.
    pub fn square(&self, column: u64, row: u64) -> Option<Square> {
        let letter = match &self.0 {
            Some(letters) => *letters.get(usize::try_from(column).ok()?)?,
            None => Some(column).filter(|&column| column < MOST_COLUMNS)?,
        };
        Some(Square {
            letter,
            number: row.checked_add(1)?,
        })
    }

    /// The square at some coordinates, where `origin` is the first.
    pub fn square_at(&self, at: [i64; 2], origin: [i64; 2]) -> Option<Square> {
        let [column, row] =
            [0, 1].map(|axis| u64::try_from(at[axis].checked_sub(origin[axis])?).ok());
        self.square(column?, row?)
    }

    /// The column that a letter names, from 0.
    pub fn column(&self, letter: u64) -> Option<u64> {
        match &self.0 {
            Some(letters) => letters
                .iter()
                .position(|&own| own == letter)
                .map(|column| column as u64),
            None => Some(letter),
        }
    }

    /// How many columns and rows a square lies from the first.
    pub fn steps_to(&self, square: Square) -> Option<[u64; 2]> {
        Some([self.column(square.letter)?, square.number.checked_sub(1)?])
    }
}
