//! Replaces a position by the least of its symmetric images, so that they all share one mark.

use std::collections::BTreeMap;

use super::layout::{Layout, Storage, field_width};
use super::program::{Binary, Builder, Instruction, Program, Word};

/// Moves bit `from` of the words to bit `to`, for each pair. Bits that move equally far move together.
pub fn permute(
    builder: &mut Builder,
    words: &[Word],
    pairs: impl Iterator<Item = (usize, usize)>,
) -> Vec<Word> {
    let mut groups: BTreeMap<(usize, usize, isize), u64> = BTreeMap::new();
    for (from, to) in pairs {
        *groups.entry((to / 64, from / 64, (to % 64) as isize - (from % 64) as isize)).or_default() |=
            1 << (from % 64);
    }
    let mut parts = vec![Vec::new(); words.len()];
    for ((target, source, distance), mask) in groups {
        let moving = builder.with(Binary::And, words[source], mask);
        parts[target].push(builder.with(
            if distance < 0 { Binary::ShiftRight } else { Binary::ShiftLeft },
            moving,
            distance.unsigned_abs() as u64,
        ));
    }
    parts.iter().map(|parts| builder.reduce(Binary::Or, parts, 0)).collect()
}

/// Whichever list of words is less, compared from the last word down.
pub fn lesser(builder: &mut Builder, left: &[Word], right: &[Word]) -> Vec<Word> {
    let mut is_less = builder.constant(0);
    for (&a, &b) in left.iter().zip(right) {
        let (equal, less) = (builder.binary(Binary::Equal, a, b), builder.binary(Binary::UnsignedLess, a, b));
        is_less = builder.select(equal, is_less, less);
    }
    left.iter().zip(right).map(|(&a, &b)| builder.select(is_less, a, b)).collect()
}

/// Writes the least image of the position. With `drops_turn` it also gives the move to the first
/// player, and its result says whether that changed anything.
pub fn program(layout: &Layout, maps: &[Vec<usize>], drops_turn: bool) -> Program {
    let addresses = |variable: usize| -> Vec<usize> {
        match &layout.storage[variable] {
            Storage::Planes { bits, .. } => bits.iter().map(|&(_, address)| address).collect(),
            Storage::Field { address, bounds } => (*address..address + field_width(*bounds)).collect(),
        }
    };
    let mut builder = Builder::default();
    let mut words: Vec<Word> = (0..layout.words).map(|word| builder.emit(Instruction::State(word))).collect();
    let turn = addresses(0)[0];
    let turn_bit = u64::from(drops_turn) << (turn % 64);
    let dropped = builder.with(Binary::And, words[turn / 64], turn_bit);
    words[turn / 64] = builder.with(Binary::And, words[turn / 64], !turn_bit);
    let dropped = builder.with(Binary::ShiftRight, dropped, turn as u64 % 64);
    let least = maps.iter().fold(words.clone(), |least, map| {
        let pairs =
            map.iter().enumerate().flat_map(|(from, &to)| addresses(from).into_iter().zip(addresses(to)));
        let image = permute(&mut builder, &words, pairs);
        lesser(&mut builder, &image, &least)
    });
    builder.finish(least.into_iter().enumerate().collect(), dropped)
}
