//! Picks one image of a position in a group that has too many to try them all.
//!
//! A position is a list of points. At each level of the group's chain, every step is weighed at once, by weights
//! that the later steps cannot change, and only the lightest images go on. Those are the same for all images of a
//! position. Whatever is picked is an image, so a clash of weights or a full list can cost only time.

use super::layout::{Layout, Storage};
use crate::analysis::{Chain, LargeGroup};

/// Steps are weighed in rows of this many, which the compiler makes vector operations.
const LANES: usize = 16;
const MOST_IMAGES_KEPT: usize = 64;
/// Where there are more classes of positions than this, a search seldom meets one twice by symmetry.
const MOST_CLASSES: f64 = (1u64 << 27) as f64;

type Row = [u16; LANES];

struct Level {
    steps: usize,
    /// By step, and then by point.
    images: Vec<u16>,
    /// By row of steps, and then by point: what it weighs after each.
    weights: Vec<Row>,
}

/// Where a point stands in a key: a word, and its bits there.
pub type Place = (usize, u64);

pub struct Canonical {
    levels: Vec<Level>,
    places: Vec<Place>,
    /// By word: the bits that belong to points, and those among them that are each a point by itself.
    owned: Vec<u64>,
    single: Vec<u64>,
    /// By address.
    point_at: Vec<u16>,
    /// The variables whose points are not one bit each, with the value and the number of each point.
    others: Vec<(Storage, Vec<(i64, u16)>)>,
    /// A position with more points than this is left as it is.
    pub most_points: usize,
    variables: usize,
}

#[derive(Default)]
pub struct Scratch {
    /// Lists of points, one after another.
    images: Vec<u16>,
    next: Vec<u16>,
    /// An image and a step.
    lightest: Vec<(usize, usize)>,
    digests: Vec<u64>,
}

fn scrambled(number: usize) -> u64 {
    let product = (number as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (product ^ product >> 29).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// The most of `variables` that may each hold one of so many `points`, while the positions of that kind fall into few classes.
fn most_held(variables: usize, points: usize, order: u128) -> usize {
    let values = points as f64 / variables as f64;
    let mut positions = 1.0;
    let are_few = |held: &usize| {
        positions *= values * (variables + 1 - held) as f64 / *held as f64;
        positions / order as f64 <= MOST_CLASSES
    };
    (1..=variables).take_while(are_few).count()
}

impl Canonical {
    fn new(chain: &Chain, places: Vec<Place>, words: usize) -> Self {
        let level = |index: usize| {
            let orbits = chain.orbits_from(index + 1);
            let steps = Vec::from_iter(chain.steps(index));
            let weight = |point: u32| (scrambled(orbits[point as usize] as usize) >> 48) as u16;
            let weights = steps.chunks(LANES).flat_map(|row| {
                (0..chain.points()).map(|point| {
                    std::array::from_fn(|lane| row.get(lane).map_or(0, |step| weight(step[point])))
                })
            });
            Level {
                steps: steps.len(),
                weights: weights.collect(),
                images: steps
                    .iter()
                    .copied()
                    .flatten()
                    .map(|&image| image as u16)
                    .collect(),
            }
        };
        let mut owned = vec![0; words];
        for &(word, bits) in &places {
            owned[word] |= bits;
        }
        Self {
            levels: (0..chain.depth()).map(level).collect(),
            places,
            owned,
            single: vec![0; words],
            point_at: vec![0; 64 * words],
            others: Vec::new(),
            most_points: 0,
            variables: chain.points(),
        }
    }

    fn read_as_bit(&mut self, point: usize) {
        let (word, bit) = self.places[point];
        self.single[word] |= bit;
        self.point_at[64 * word + bit.trailing_zeros() as usize] = point as u16;
    }

    /// For the positions of a layout.
    pub fn of_positions(group: &LargeGroup, layout: &Layout) -> Self {
        let place = |&(variable, value): &(usize, i64)| {
            let mut key = vec![0; layout.words];
            layout.storage[variable].write(value, &mut key);
            key.into_iter()
                .enumerate()
                .find(|word| word.1 != 0)
                .unwrap_or((0, 0))
        };
        let places = Vec::from_iter(group.literals.iter().map(place));
        // A point that sets no bit, and has no image that does, need not be listed.
        let orbits = group.chain.orbits_from(0);
        let mut is_listed = vec![false; places.len()];
        for (point, place) in places.iter().enumerate() {
            is_listed[orbits[point] as usize] |= place.1 != 0;
        }
        let mut found = Self::new(&group.chain, places, layout.words);
        let numbered = Vec::from_iter(group.literals.iter().copied().enumerate());
        let mut optional = (0, 0);
        let mut always = 0;
        let mut combinations = 1.0;
        for own in numbered.chunk_by(|one, other| one.1.0 == other.1.0) {
            let variable = own[0].1.0;
            let listed = Vec::from_iter(own.iter().filter(|own| is_listed[orbits[own.0] as usize]));
            if listed.len() == own.len() {
                always += 1;
                combinations *= own.len() as f64;
            } else {
                optional = (optional.0 + 1, optional.1 + listed.len());
            }
            if layout.is_in_planes(variable) && listed.len() < own.len() {
                listed.iter().for_each(|own| found.read_as_bit(own.0));
            } else {
                let points = listed.iter().map(|own| (own.1.1, own.0 as u16));
                found
                    .others
                    .push((layout.storage[variable].clone(), points.collect()));
            }
        }
        found.variables = always + optional.0;
        let order = group.chain.order();
        if combinations / order as f64 <= MOST_CLASSES {
            let order = (order as f64 / combinations).max(1.0) as u128;
            found.most_points = always + most_held(optional.0, optional.1, order);
        }
        found
    }

    /// For keys in which each point is one bit.
    pub fn of_bits(chain: &Chain, places: Vec<Place>, words: usize) -> Self {
        let mut found = Self::new(chain, places, words);
        (0..chain.points()).for_each(|point| found.read_as_bit(point));
        found.most_points = most_held(chain.points() / 2, chain.points(), chain.order());
        found
    }

    pub fn takes_every_position(&self) -> bool {
        self.most_points >= self.variables
    }

    /// Says whether it has replaced the key by an image.
    #[inline(always)]
    pub fn fold(&self, key: &mut [u64], scratch: &mut Scratch) -> bool {
        self.read(key, &mut scratch.images);
        let length = scratch.images.len();
        if length == 0 || length > self.most_points {
            return false;
        }
        for level in &self.levels {
            self.find_lightest(level, length, scratch);
            self.take_steps(level, length, scratch);
        }
        for (word, owned) in key.iter_mut().zip(&self.owned) {
            *word &= !owned;
        }
        // After the last level each point has its own weight, so the images that are left are all but surely one.
        for &point in &scratch.images[..length] {
            let (word, bits) = self.places[usize::from(point)];
            key[word] |= bits;
        }
        true
    }

    #[inline(always)]
    fn read(&self, key: &[u64], points: &mut Vec<u16>) {
        points.clear();
        for (index, (word, single)) in key.iter().zip(&self.single).enumerate() {
            let mut bits = word & single;
            while bits != 0 {
                points.push(self.point_at[64 * index + bits.trailing_zeros() as usize]);
                bits &= bits - 1;
            }
        }
        for (storage, own) in &self.others {
            let value = storage.read(key);
            points.extend(own.iter().find(|own| own.0 == value).map(|own| own.1));
        }
    }

    #[inline(always)]
    fn find_lightest(&self, level: &Level, length: usize, scratch: &mut Scratch) {
        let mut least = u16::MAX;
        scratch.lightest.clear();
        for (image, points) in scratch.images.chunks_exact(length).enumerate() {
            for (row, weights) in level.weights.chunks_exact(self.places.len()).enumerate() {
                let mut totals = [0u16; LANES];
                for &point in points {
                    for (total, weight) in totals.iter_mut().zip(&weights[usize::from(point)]) {
                        *total = total.wrapping_add(*weight);
                    }
                }
                let totals = &totals[..LANES.min(level.steps - row * LANES)];
                let lowest = totals.iter().copied().fold(u16::MAX, u16::min);
                if lowest < least {
                    least = lowest;
                    scratch.lightest.clear();
                }
                if lowest == least {
                    let lanes = (0..totals.len()).filter(|&lane| totals[lane] == least);
                    scratch
                        .lightest
                        .extend(lanes.map(|lane| (image, row * LANES + lane)));
                }
            }
        }
    }

    /// Replaces the images by those that the lightest steps make of them, once each.
    #[inline(always)]
    fn take_steps(&self, level: &Level, length: usize, scratch: &mut Scratch) {
        scratch.next.clear();
        scratch.digests.clear();
        for &(image, step) in &scratch.lightest {
            let step = &level.images[step * self.places.len()..][..self.places.len()];
            let points = &scratch.images[image * length..][..length];
            let first = scratch.next.len();
            scratch
                .next
                .extend(points.iter().map(|&point| step[usize::from(point)]));
            if scratch.lightest.len() > 1 {
                let parts = scratch.next[first..]
                    .iter()
                    .map(|&point| scrambled(point.into()));
                let digest = parts.fold(0, u64::wrapping_add);
                if scratch.digests.len() == MOST_IMAGES_KEPT || scratch.digests.contains(&digest) {
                    scratch.next.truncate(first);
                } else {
                    scratch.digests.push(digest);
                }
            }
        }
        std::mem::swap(&mut scratch.images, &mut scratch.next);
    }
}
