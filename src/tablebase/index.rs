//! Gives each position a *code*, which depends only on the rules' variables and never on a kernel.
//!
//! Each variable is a digit: its distance from its lowest value. The digits fill words in order, with the
//! first the most significant. A table lists a position under the least code among its images.

use crate::analysis::{Map, Renaming, Rest};
use crate::base::error::{Error, Result};
use crate::rules::model::game::{Game, Position};
use crate::rules::model::graph::Bounds;

/// The most words in a code.
const MOST_WORDS: usize = 64;
/// The most images of a position, itself among them.
pub const MOST_IMAGES: usize = 48;

#[derive(Clone, Copy, Debug)]
pub struct Digit {
    pub bounds: Bounds,
    pub word: usize,
    pub weight: u64,
}

impl Digit {
    pub fn radix(self) -> u128 {
        u128::from(self.bounds.high.abs_diff(self.bounds.low)) + 1
    }

    /// What a value adds to its word. It wraps for a value outside the bounds.
    pub fn worth(self, value: i64) -> u64 {
        (value.wrapping_sub(self.bounds.low) as u64).wrapping_mul(self.weight)
    }
}

#[derive(Clone, Debug)]
pub struct Index {
    /// By variable.
    pub digits: Vec<Digit>,
    pub words: usize,
    /// A group of symmetries, with the identity first.
    pub maps: Vec<Map>,
    /// Each image is parked by these.
    pub rests: Vec<Rest>,
}

/// A symmetry as files hold it.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Folding {
    /// All but the identity.
    pub maps: Vec<StoredMap>,
    pub rests: Vec<Rest>,
}

/// A map as files hold it. For each variable: the one that gets its value, and what its digits become, unless they stay.
pub type StoredMap = Vec<(usize, Vec<u64>)>;

impl Index {
    /// With no symmetry.
    pub fn new(game: &Game) -> Result<Self> {
        let mut digits = Vec::new();
        let mut word = 0;
        let mut span = 1u128;
        for variable in 0..game.variables.len() {
            let digit = Digit {
                bounds: game.domain(variable).bounds,
                word,
                weight: 1,
            };
            if span.saturating_mul(digit.radix()) > 1 << 64 {
                word += 1;
                span = 1;
            }
            span *= digit.radix();
            digits.push(Digit { word, ..digit });
        }
        for later in (1..digits.len()).rev() {
            let digit = digits[later];
            if digits[later - 1].word == digit.word {
                // Only a digit that is always 0 can stand above a full word.
                digits[later - 1].weight = digit.weight.wrapping_mul(digit.radix() as u64);
            }
        }
        if word >= MOST_WORDS {
            let bits = 64 * MOST_WORDS;
            return Err(Error::new(format!(
                "a position takes more than {bits} bits, which is the limit for a table"
            )));
        }
        Ok(Self {
            digits,
            words: word + 1,
            maps: vec![Map::identity(game.variables.len())],
            rests: Vec::new(),
        })
    }

    /// Gives nothing unless each is one to one on the game's positions, and together they are a group.
    pub fn folded(self, game: &Game, folding: &Folding) -> Option<Self> {
        let Folding { maps, rests } = folding;
        let variables = game.variables.len();
        if maps.len() >= MOST_IMAGES || rests.len() >= variables {
            return None;
        }
        let read = maps.iter().map(|map| read_map(game, map));
        let maps: Vec<Map> = self
            .maps
            .iter()
            .cloned()
            .map(Some)
            .chain(read)
            .collect::<Option<_>>()?;
        let is_value = |(variable, value): (usize, i64)| {
            (1..variables).contains(&variable) && game.domain(variable).contains(value)
        };
        let fits = |rest: &Rest| {
            let is_alone = rests
                .iter()
                .filter(|other| [other.follower, other.flag.0].contains(&rest.follower))
                .count()
                == 1;
            is_alone
                && is_value(rest.flag)
                && is_value((rest.follower, rest.value))
                && game.domain(rest.flag.0).bounds.width() == 2
                && rest.flag.0 != rest.follower
        };
        (is_group(&maps) && rests.iter().all(fits) && maps.iter().all(|map| map.respects(rests)))
            .then(|| Self {
                maps,
                rests: rests.clone(),
                ..self
            })
    }

    pub fn folding(&self) -> Folding {
        let digits = |renaming: &Renaming| {
            renaming
                .images
                .iter()
                .map(|image| image.abs_diff(renaming.low))
                .collect::<Vec<_>>()
        };
        let store = |map: &Map| {
            let renamings = map
                .renamings
                .iter()
                .map(|own| own.as_ref().map_or(Vec::new(), digits));
            map.targets.iter().copied().zip(renamings).collect()
        };
        Folding {
            maps: self.maps[1..].iter().map(store).collect(),
            rests: self.rests.clone(),
        }
    }

    /// Whether a position has each variable parked that should be. No other has a place in a table.
    pub fn admits(&self, value_of: impl Fn(usize) -> i64) -> bool {
        self.rests.iter().all(|rest| rest.is_kept(&value_of))
    }

    pub fn image(&self, map: &Map, position: &Position) -> Position {
        let mut image = map.apply(position);
        for rest in self.rests.iter() {
            rest.park(&mut image);
        }
        image
    }

    pub fn code(&self, position: &Position) -> Vec<u64> {
        let mut code = vec![0; self.words];
        for (digit, &value) in self.digits.iter().zip(&position.0) {
            code[digit.word] += digit.worth(value);
        }
        code
    }

    /// The distinct codes of a position's images, from the least.
    pub fn image_codes(&self, position: &Position) -> Vec<Vec<u64>> {
        let mut codes = Vec::from_iter(
            self.maps
                .iter()
                .map(|map| self.code(&self.image(map, position))),
        );
        codes.sort_unstable();
        codes.dedup();
        codes
    }

    /// Gives nothing for a code that no position of the game has.
    pub fn position(&self, game: &Game, code: &[u64]) -> Option<Position> {
        if code.len() != self.words {
            return None;
        }
        let values = self.digits.iter().enumerate().map(|(variable, digit)| {
            let steps = u128::from(code[digit.word] / digit.weight.max(1)) % digit.radix();
            Some(digit.bounds.low.wrapping_add_unsigned(steps as u64))
                .filter(|&value| game.domain(variable).contains(value))
        });
        Some(Position(values.collect::<Option<_>>()?)).filter(|position| {
            self.code(position) == code && self.admits(|variable| position.0[variable])
        })
    }
}

/// Whether the maps are distinct, and each product of two is among them.
pub fn is_group(maps: &[Map]) -> bool {
    maps.iter().enumerate().all(|(place, first)| {
        !maps[..place].contains(first)
            && maps.iter().all(|second| maps.contains(&first.then(second)))
    })
}

fn is_permutation(numbers: impl Iterator<Item = u64>, count: u64) -> bool {
    let mut sorted = Vec::from_iter(numbers);
    sorted.sort_unstable();
    sorted.into_iter().eq(0..count)
}

fn read_map(game: &Game, stored: &StoredMap) -> Option<Map> {
    if !is_permutation(
        stored.iter().map(|entry| entry.0 as u64),
        game.variables.len() as u64,
    ) {
        return None;
    }
    // The first variable is `turn`.
    if stored[0] != (0, Vec::new()) {
        return None;
    }
    let renamings = stored
        .iter()
        .enumerate()
        .map(|(variable, (target, digits))| {
            let domain = game.domain(variable);
            if domain.bounds != game.domain(*target).bounds {
                return None;
            }
            if digits.is_empty() {
                return (domain.sparse_values() == game.domain(*target).sparse_values())
                    .then_some(None);
            }
            if !is_permutation(digits.iter().copied(), domain.bounds.width()) {
                return None;
            }
            let images =
                Vec::from_iter(digits.iter().map(|&digit| domain.bounds.low + digit as i64));
            let image = |value: i64| images[value.abs_diff(domain.bounds.low) as usize];
            if !domain
                .values()
                .all(|value| game.domain(*target).contains(image(value)))
            {
                return None;
            }
            Some(Renaming::new(domain.bounds.low, images))
        });
    Some(Map {
        renamings: renamings.collect::<Option<_>>()?,
        targets: stored.iter().map(|entry| entry.0).collect(),
    })
}
