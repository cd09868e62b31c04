//! Sorts positions into layers, so that no move leads to an earlier one and only one need be worked on at a time.
//!
//! A layer is told by counts and sums that sampled moves only ever change one way. That is a guess. It is
//! sound because the build checks it on every move, and starts again with any move that breaks it.

use serde::{Deserialize, Serialize};

use crate::analysis::{Map, Renaming};
use crate::kernel::field_width;
use crate::rules::model::Kind;
use crate::rules::model::game::{Game, Position};
use crate::tablebase::coder::WIDEST_FIELD;
use crate::tablebase::index::Index;

const MOST_LAYERS: u64 = 1024;
/// One measure with more values than there may be layers is cut into at most this many.
const MOST_BANDS: u64 = 64;
/// An array with at most this many values has a count for each, and one of at most this many entries a measure for each.
const FEW: u64 = 16;

/// A position, and one that a move leads to.
pub type Edge = [Position; 2];

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Measure {
    variables: std::ops::Range<usize>,
    /// The value whose holders are counted. Without one, it sums the distances from `low`.
    counted: Option<i64>,
    low: i64,
    /// The most that one variable adds.
    most: u64,
    /// Whether it counts down from its greatest.
    is_reversed: bool,
}

impl Measure {
    fn term(&self, value: i64) -> u64 {
        let plain = self
            .counted
            .map_or(value.wrapping_sub(self.low) as u64, |counted| {
                (value == counted).into()
            });
        if self.is_reversed {
            self.most.wrapping_sub(plain)
        } else {
            plain
        }
    }

    fn of(&self, position: &Position) -> u64 {
        position.0[self.variables.clone()]
            .iter()
            .map(|&value| self.term(value))
            .sum()
    }

    fn values(&self) -> u64 {
        self.most
            .saturating_mul(self.variables.len() as u64)
            .saturating_add(1)
    }

    fn is_alike_for_images(&self, index: &Index) -> bool {
        index.maps.iter().all(|map| self.is_kept_by(map))
            && !index
                .rests
                .iter()
                .any(|rest| self.variables.contains(&rest.follower))
    }

    fn is_kept_by(&self, map: &Map) -> bool {
        self.variables.clone().all(|variable| {
            let keeps = |renaming: &Renaming| {
                self.counted
                    .is_some_and(|value| renaming.of(value) == value)
            };
            self.variables.contains(&map.targets[variable])
                && map.renamings[variable].as_ref().is_none_or(keeps)
        })
    }
}

/// Measures, from the most significant, as the digits of one number.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Layers {
    measures: Vec<Measure>,
    /// The low bits of that number, which layers do not tell apart.
    pub shift: u32,
}

impl Layers {
    /// Layers that none of `steps` goes back in, and that hold all the images of a position.
    pub fn guess(game: &Game, index: &Index, steps: &[Edge]) -> Self {
        let mut rises = Vec::new();
        for measure in measures(game)
            .into_iter()
            .filter(|measure| measure.is_alike_for_images(index))
        {
            crate::base::resources::poll_limits(steps.len());
            let values = Vec::from_iter(
                steps
                    .iter()
                    .map(|step| step.each_ref().map(|end| measure.of(end))),
            );
            if values.iter().any(|own| *own != [values[0][0]; 2]) {
                let signs = Vec::from_iter(values.iter().map(|[from, to]| to.cmp(from) as i8));
                rises.push((
                    Measure {
                        is_reversed: true,
                        ..measure.clone()
                    },
                    signs.iter().map(|sign| -sign).collect(),
                ));
                rises.push((measure, signs));
            }
        }
        let mut layers = Self::default();
        let mut open = Vec::from_iter(0..steps.len());
        loop {
            let room = if layers.measures.is_empty() {
                1 << 60
            } else {
                MOST_LAYERS / layers.values()
            };
            let fits = rises.iter().enumerate().filter(
                |(_, (measure, signs)): &(_, &(Measure, Vec<i8>))| {
                    measure.values() <= room && open.iter().all(|&step| signs[step] >= 0)
                },
            );
            // One that no open step changes still splits the layers, and they are quicker the smaller they are.
            let best = fits
                .max_by_key(|(_, (_, signs))| open.iter().filter(|&&step| signs[step] > 0).count());
            let Some((place, _)) = best.filter(|_| !open.is_empty()) else {
                break;
            };
            let (measure, signs) = rises.remove(place);
            rises.retain(|(other, _)| {
                (&other.variables, other.counted) != (&measure.variables, measure.counted)
            });
            open.retain(|&step| signs[step] == 0);
            layers.measures.push(measure);
        }
        if layers.values() > MOST_LAYERS {
            layers.shift = (layers.values() - 1).ilog2() + 1 - MOST_BANDS.ilog2();
        }
        layers
    }

    fn values(&self) -> u64 {
        self.measures.iter().map(Measure::values).product()
    }

    pub fn count(&self) -> usize {
        ((self.values() - 1) >> self.shift) as usize + 1
    }

    /// What a variable adds, at some value, to the number that tells a position's layer.
    pub fn term(&self, variable: usize, value: i64) -> u64 {
        self.measures.iter().fold(0u64, |higher, measure| {
            let own = if measure.variables.contains(&variable) {
                measure.term(value)
            } else {
                0
            };
            higher.wrapping_mul(measure.values()).wrapping_add(own)
        })
    }
}

fn measures(game: &Game) -> Vec<Measure> {
    let mut found = Vec::new();
    for array in &game.arrays {
        let domain = &array.domain;
        let all = array.variables.clone();
        let singles = all
            .clone()
            .filter(|_| (2..=FEW).contains(&(all.len() as u64)))
            .map(|own| own..own + 1);
        for variables in singles.chain([all.clone()]) {
            let count = Measure {
                variables,
                counted: None,
                low: domain.bounds.low,
                most: 1,
                is_reversed: false,
            };
            if domain.size() <= FEW && field_width(domain.bounds) <= WIDEST_FIELD {
                found.extend(domain.values().map(|value| Measure {
                    counted: Some(value),
                    ..count.clone()
                }));
            }
            let sum = Measure {
                most: domain.bounds.high.abs_diff(domain.bounds.low),
                ..count
            };
            if domain.kind == Kind::Integer && sum.values() < 1 << 60 {
                found.push(sum);
            }
        }
    }
    found
}
