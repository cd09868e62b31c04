//! Replaces a position by the least of its symmetric images, so that they all share one mark.

use std::collections::BTreeMap;

use super::layout::{Layout, Storage, field_width, low_bits};
use super::program::{Binary, Builder, Instruction, Program, Word};
use crate::analysis::{Map, Renaming, Rest, Symmetries};
use crate::rules::model::graph::Table;

/// Moves bit `from` of the words to bit `to`, for each pair. Bits that move equally far move together.
pub fn permute(
    builder: &mut Builder,
    words: &[Word],
    pairs: impl Iterator<Item = (usize, usize)>,
) -> Vec<Word> {
    let mut groups: BTreeMap<(usize, usize, isize), u64> = BTreeMap::new();
    for (from, to) in pairs {
        *groups
            .entry((
                to / 64,
                from / 64,
                (to % 64) as isize - (from % 64) as isize,
            ))
            .or_default() |= 1 << (from % 64);
    }
    let mut parts = vec![Vec::new(); words.len()];
    for ((target, source, distance), mask) in groups {
        let moving = builder.with(Binary::And, words[source], mask);
        parts[target].push(builder.with(
            if distance < 0 {
                Binary::ShiftRight
            } else {
                Binary::ShiftLeft
            },
            moving,
            distance.unsigned_abs() as u64,
        ));
    }
    parts
        .iter()
        .map(|parts| builder.reduce(Binary::Or, parts, 0))
        .collect()
}

/// Whichever list of words is less, compared from the last word down.
pub fn lesser(builder: &mut Builder, left: &[Word], right: &[Word]) -> Vec<Word> {
    let mut is_less = builder.binary(Binary::UnsignedLess, left[0], right[0]);
    for (&a, &b) in left.iter().zip(right).skip(1) {
        let equal = builder.binary(Binary::Equal, a, b);
        let less = builder.binary(Binary::UnsignedLess, a, b);
        is_less = builder.select(equal, is_less, less);
    }
    left.iter()
        .zip(right)
        .map(|(&a, &b)| builder.select(is_less, a, b))
        .collect()
}

/// The pairs of Batcher's odd-even merge sort. Putting each pair in order, in turn, sorts any list.
fn sorting_network(length: usize) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    for run in (0..)
        .map(|power| 1 << power)
        .take_while(|&run| run < length)
    {
        for gap in std::iter::successors(Some(run), |gap| (*gap > 1).then_some(gap / 2)) {
            let firsts = (gap % run..length - gap)
                .step_by(2 * gap)
                .flat_map(|start| start..start + gap);
            let is_within = |first: &usize| {
                first + gap < length && first / (2 * run) == (first + gap) / (2 * run)
            };
            pairs.extend(firsts.filter(is_within).map(|first| (first, first + gap)));
        }
    }
    pairs
}

struct Folder<'a> {
    layout: &'a Layout,
    builder: Builder,
}

impl Folder<'_> {
    fn addresses(&self, variable: usize) -> Vec<usize> {
        match &self.layout.storage[variable] {
            Storage::Planes { bits, .. } => bits.iter().map(|&(_, address)| address).collect(),
            Storage::Field { address, bounds } => {
                (*address..address + field_width(*bounds)).collect()
            }
        }
    }

    /// Where a map takes each bit. A field that is reflected moves too, and is reflected afterwards.
    fn moved_bits(&self, map: &Map) -> Vec<(usize, usize)> {
        let variables = (0..map.targets.len()).filter_map(|variable| self.bits_of(map, variable));
        variables.flatten().collect()
    }

    /// Gives nothing unless moving its bits is all that a variable needs, but for a reflection.
    fn bits_of(&self, map: &Map, variable: usize) -> Option<Vec<(usize, usize)>> {
        let target = map.targets[variable];
        let image = |value| map.of_literal((variable, value)).1;
        match [variable, target].map(|own| &self.layout.storage[own]) {
            [
                Storage::Planes { bits: sources, .. },
                Storage::Planes { bits, .. },
            ] => {
                let moved = sources.iter().map(|&(value, from)| {
                    let &(_, to) = bits.iter().find(|plane| plane.0 == image(value))?;
                    Some((from, to))
                });
                moved.collect()
            }
            [Storage::Field { .. }, Storage::Field { .. }] => {
                let renaming = map.renamings[variable].as_ref();
                let moved = self
                    .addresses(variable)
                    .into_iter()
                    .zip(self.addresses(target));
                renaming
                    .is_none_or(Renaming::is_reflection)
                    .then(|| moved.collect())
            }
            _ => None,
        }
    }

    fn is_looked_up(&self, map: &Map, variable: usize) -> bool {
        self.bits_of(map, variable).is_none()
    }

    /// About how many steps an image takes.
    fn cost(&self, map: &Map) -> usize {
        let shifts: rustc_hash::FxHashSet<_> = self
            .moved_bits(map)
            .into_iter()
            .map(|(from, to)| (from / 64, to.wrapping_sub(from)))
            .collect();
        shifts.len()
            + 2 * (0..map.targets.len())
                .filter(|&variable| self.is_looked_up(map, variable))
                .count()
    }

    fn read(&mut self, words: &[Word], address: usize, width: usize) -> Word {
        let shifted =
            self.builder
                .with(Binary::ShiftRight, words[address / 64], address as u64 % 64);
        self.builder.with(Binary::And, shifted, low_bits(width))
    }

    fn write(&mut self, words: &mut [Word], address: usize, value: Word) {
        let shifted = self
            .builder
            .with(Binary::ShiftLeft, value, address as u64 % 64);
        words[address / 64] = self
            .builder
            .binary(Binary::Or, words[address / 64], shifted);
    }

    /// Each value that a variable with few may have, and a word that is 1 if it has that and otherwise 0.
    fn literals(&mut self, words: &[Word], storage: &Storage) -> Vec<(i64, Word)> {
        match storage {
            Storage::Planes { blank, bits } => {
                let held = Vec::from_iter(
                    bits.iter()
                        .map(|&(_, address)| self.read(words, address, 1)),
                );
                let any = self.builder.reduce(Binary::Or, &held, 0);
                let is_blank = self.builder.with(Binary::Xor, any, 1);
                let values = bits.iter().map(|&(value, _)| value);
                values.zip(held).chain([(*blank, is_blank)]).collect()
            }
            &Storage::Field { address, bounds } => {
                let field = self.read(words, address, field_width(bounds));
                let test = |value: i64| {
                    self.builder
                        .with(Binary::Equal, field, value.abs_diff(bounds.low))
                };
                (bounds.low..=bounds.high)
                    .zip((bounds.low..=bounds.high).map(test))
                    .collect()
            }
        }
    }

    fn image(&mut self, words: &[Word], map: &Map) -> Vec<Word> {
        let pairs = self.moved_bits(map);
        let mut image = permute(&mut self.builder, words, pairs.into_iter());
        // By word: the bits of the reflected fields, and those fields at their highest.
        let mut reflected = vec![(0, 0); words.len()];
        for (from, renaming) in map.renamings.iter().enumerate() {
            match (
                renaming,
                &self.layout.storage[from],
                &self.layout.storage[map.targets[from]],
            ) {
                (None, ..) | (_, Storage::Planes { .. }, _) if !self.is_looked_up(map, from) => {}
                (Some(renaming), Storage::Field { .. }, &Storage::Field { address, bounds })
                    if renaming.is_reflection() =>
                {
                    reflected[address / 64].0 |= low_bits(field_width(bounds)) << (address % 64);
                    reflected[address / 64].1 |= bounds.high.abs_diff(bounds.low) << (address % 64);
                }
                (
                    Some(renaming),
                    &Storage::Field {
                        address: source, ..
                    },
                    &Storage::Field { address, bounds },
                ) => {
                    let table = Table::new(
                        renaming
                            .images
                            .iter()
                            .map(|image| image - bounds.low)
                            .collect(),
                    );
                    let place = self.read(words, source, field_width(bounds));
                    let field = self.builder.emit(Instruction::Lookup(table.into(), place));
                    self.write(&mut image, address, field);
                }
                (_, source, target) => {
                    for (value, holds) in self.literals(words, source) {
                        let renamed = map.of_literal((from, value)).1;
                        let mut bits = vec![0; words.len()];
                        target.write(renamed, &mut bits);
                        for (word, bits) in image.iter_mut().zip(bits) {
                            let set = if bits.is_power_of_two() {
                                self.builder
                                    .with(Binary::ShiftLeft, holds, bits.ilog2().into())
                            } else {
                                self.builder.with(Binary::Multiply, holds, bits)
                            };
                            *word = self.builder.binary(Binary::Or, *word, set);
                        }
                    }
                }
            }
        }
        // No field is above its highest, so one subtraction reflects them all.
        for (word, (mask, highest)) in image.iter_mut().zip(reflected) {
            let fields = self.builder.with(Binary::And, *word, mask);
            let highest = self.builder.constant(highest);
            let fields = self.builder.binary(Binary::Subtract, highest, fields);
            let rest = self.builder.with(Binary::And, *word, !mask);
            *word = self.builder.binary(Binary::Or, rest, fields);
        }
        image
    }

    /// Every image, each made from the earlier one from which that is cheapest. A half turn takes far
    /// fewer steps as a reflection of a reflection.
    fn images(&mut self, words: Vec<Word>, maps: &[Map]) -> Vec<Vec<Word>> {
        let mut pending: Vec<_> = maps
            .iter()
            .map(|map| (self.cost(map), 0, map.clone(), map))
            .collect();
        let mut images = vec![words];
        while let Some(cheapest) = (0..pending.len()).min_by_key(|&place| pending[place].0) {
            let (_, source, step, whole) = pending.swap_remove(cheapest);
            let image = self.image(&images[source], &step);
            let back = whole.inverse();
            for option in &mut pending {
                let step = back.then(option.3);
                if self.cost(&step) < option.0 {
                    *option = (self.cost(&step), images.len(), step, option.3);
                }
            }
            images.push(image);
        }
        images
    }

    /// Each map after the exchanges that let it keep like parts in their order, so that those are sorted only
    /// once. Gives nothing unless each part is one variable, which no map renames.
    fn maps_that_keep_order(&self, symmetries: &Symmetries) -> Option<Vec<Map>> {
        let mut maps = symmetries.maps.clone();
        for parts in &symmetries.exchanges {
            let mut variables = parts.concat();
            variables.sort_by_key(|&variable| self.addresses(variable));
            for map in &mut maps {
                let keeps_values = variables.iter().all(|&variable| {
                    !self.is_looked_up(map, variable) && map.renamings[variable].is_none()
                });
                if variables.len() != parts.len() || !keeps_values {
                    return None;
                }
                let mut targets =
                    Vec::from_iter(variables.iter().map(|&variable| map.targets[variable]));
                targets.sort_by_key(|&target| self.addresses(target));
                for (&variable, target) in variables.iter().zip(targets) {
                    map.targets[variable] = target;
                }
            }
        }
        Some(maps)
    }

    /// Gives each follower of a flag that is set its resting value.
    fn parked(&mut self, mut words: Vec<Word>, rests: &[Rest]) -> Vec<Word> {
        let layout = self.layout;
        for rest in rests {
            let literals = self.literals(&words, &layout.storage[rest.flag.0]);
            let &(_, is_set) = literals
                .iter()
                .find(|own| own.0 == rest.flag.1)
                .expect("a flag has its value");
            let mut bits = vec![0; words.len()];
            layout.storage[rest.follower].write(rest.value, &mut bits);
            let mut masks = vec![0u64; words.len()];
            for address in self.addresses(rest.follower) {
                masks[address / 64] |= 1 << (address % 64);
            }
            for ((word, mask), bits) in words.iter_mut().zip(masks).zip(bits) {
                let cleared = self.builder.with(Binary::And, *word, !mask);
                let resting = self.builder.with(Binary::Or, cleared, bits);
                *word = self.builder.select(is_set, resting, *word);
            }
        }
        words
    }

    /// Puts like parts in order.
    fn sorted(&mut self, mut words: Vec<Word>, symmetries: &Symmetries) -> Vec<Word> {
        for parts in &symmetries.exchanges {
            for (first, second) in sorting_network(parts.len()) {
                let exchanged = self.image(
                    &words,
                    &Map::exchanging(self.layout.storage.len(), &parts[first], &parts[second]),
                );
                words = lesser(&mut self.builder, &exchanged, &words);
            }
        }
        words
    }
}

/// Writes the least image of the position, after `clearing` its dead cells. If both players have the same moves it also gives the move
/// to the first player, and its result says whether that changed anything.
pub fn program(layout: &Layout, symmetries: &Symmetries, clearing: Option<&Program>) -> Program {
    let mut folder = Folder {
        layout,
        builder: Builder::default(),
    };
    let mut words = folder.builder.state(layout.words);
    if let Some(clearing) = clearing {
        words = folder.builder.inline(clearing, &words).0;
    }
    let turn = layout.turn_address;
    let drops_turn = symmetries.is_impartial;
    let dropped = folder.read(&words, turn, drops_turn.into());
    if let Some(map) = &symmetries.turnabout {
        let image = folder.image(&words, map);
        for (word, image) in words.iter_mut().zip(image) {
            *word = folder.builder.select(dropped, image, *word);
        }
    }
    words[turn / 64] = folder.builder.with(
        Binary::And,
        words[turn / 64],
        !(u64::from(drops_turn) << (turn % 64)),
    );
    let mut images = match folder
        .maps_that_keep_order(symmetries)
        .filter(|_| symmetries.rests.is_empty())
    {
        Some(maps) => {
            let sorted = folder.sorted(words, symmetries);
            folder.images(sorted, &maps)
        }
        None => {
            let images = folder.images(words, &symmetries.maps);
            images
                .into_iter()
                .map(|image| {
                    let parked = folder.parked(image, &symmetries.rests);
                    folder.sorted(parked, symmetries)
                })
                .collect()
        }
    };
    while images.len() > 1 {
        images = images
            .chunks(2)
            .map(|pair| lesser(&mut folder.builder, &pair[0], &pair[pair.len() - 1]))
            .collect();
    }
    folder
        .builder
        .finish(images.remove(0).into_iter().enumerate().collect(), dropped)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_network_sorts_every_list_of_bits_and_so_every_list() {
        for length in 1..=11 {
            let pairs = super::sorting_network(length);
            for bits in 0..1 << length {
                let mut list: Vec<u32> = (0..length).map(|place| bits >> place & 1).collect();
                for &(first, second) in &pairs {
                    if list[first] > list[second] {
                        list.swap(first, second);
                    }
                }
                assert!(list.is_sorted());
            }
        }
    }
}
