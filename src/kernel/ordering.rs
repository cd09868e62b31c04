//! The parts of a child's label that are derived from the rules, so that any game has a move order.

use rustc_hash::FxHashMap;

use super::label::Label;
use super::layout::{Layout, Storage, field_width, low_bits};
use super::lower::Lowering;
use super::program::{Binary, Builder, Instruction, Word};
use super::sieve;
use crate::analysis::Map;
use crate::rules::model::game::{Action, Player};
use crate::rules::model::graph::{Bounds, Term};

/// The most instructions that counting the moves of the player who is not to move may add.
const MOST_FOR_RIVALS: usize = 80;

/// How moves are ordered where the author's `prefer` does not tell them apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ordering {
    /// A move that keeps the turn comes first.
    pub extra_turns: bool,
    pub rating: Option<Rating>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rating {
    /// By how many moves it leaves each player.
    Mobility,
    /// By the game's `score`, and then by how few variables it changes.
    Score,
    /// By how few variables it changes. The search puts what it gains before that.
    Gain,
}

/// By action: its place among moves that are otherwise alike. That is the order of declaration, as it is seen from the
/// side of the board that makes its first move the lowest. Folding turns positions every way, and the search should
/// not depend on the corner from which an author counts.
pub fn ranks(actions: &[Action], maps: &[Map]) -> Vec<usize> {
    let written = |action: &Action, map: Option<&Map>| {
        let image = |&(variable, next): &(usize, Term)| match (map, next.constant()) {
            (Some(map), Some(value)) if map.renamings[variable].is_none() => {
                (map.targets[variable], Some(value))
            }
            (Some(map), _) => (map.targets[variable], None),
            (None, value) => (variable, value),
        };
        let mut writes =
            Vec::from_iter(action.writes.iter().filter(|write| write.0 != 0).map(image));
        writes.sort_unstable();
        (action.family, writes)
    };
    let lowest = |map| Some(written(actions.first()?, map).1.first()?.0);
    let declared = Vec::from_iter(0..actions.len());
    let Some(map) = maps
        .iter()
        .min_by_key(|&map| lowest(Some(map)))
        .filter(|&map| lowest(Some(map)) < lowest(None))
    else {
        return declared;
    };
    let places = FxHashMap::from_iter(actions.iter().map(|own| written(own, Some(map))).zip(0..));
    let ranks = actions
        .iter()
        .map(|own| places.get(&written(own, None)).copied());
    let ranks: Option<Vec<usize>> = ranks.collect();
    ranks
        .filter(|_| places.len() == actions.len())
        .unwrap_or(declared)
}

/// High where the mover has few moves and the other player many. The mover's are found anyway, but the other
/// player's are not worth counting near the end, or where that is slow.
pub fn by_mobility(
    lowering: &mut Lowering<'_>,
    own: &[Term],
    rivals: &[Term],
    is_near_end: Word,
) -> Word {
    let own = sieve::count(lowering, own);
    let length = lowering.builder.length();
    let mut rivals = sieve::count(lowering, rivals);
    if lowering.builder.length() - length > MOST_FOR_RIVALS {
        rivals = lowering.builder.constant(0);
    }
    let is_early = lowering.builder.with(Binary::Equal, is_near_end, 0);
    let rivals = lowering.builder.only_if(is_early, rivals);
    // The mover's count weighs more, so that where both have the same moves, fewer is better.
    let own = lowering.builder.with(Binary::Multiply, own, 4);
    let rivals = lowering.builder.with(Binary::Multiply, rivals, 3);
    let lead = lowering.builder.binary(Binary::Subtract, rivals, own);
    lowering
        .builder
        .with(Binary::Add, lead, 1 << (Label::RATING_BITS - 1))
}

/// High where the score is bad for the mover.
pub fn by_score(lowering: &mut Lowering<'_>, score: Term, mover: Player) -> Word {
    let bounds = lowering.graph.bounds(score);
    let score = lowering.scalar(score);
    let rating = scaled(&mut lowering.builder, score, bounds, Label::RATING_BITS);
    let reversal = if mover == Player::First {
        low_bits(Label::RATING_BITS)
    } else {
        0
    };
    lowering.builder.with(Binary::Xor, rating, reversal)
}

/// A value's distance from its least, without the low bits that would not fit.
pub fn scaled(builder: &mut Builder, value: Word, bounds: Bounds, bits: usize) -> Word {
    let distance = builder.with(Binary::Subtract, value, bounds.low as u64);
    builder.with(
        Binary::ShiftRight,
        distance,
        field_width(bounds).saturating_sub(bits) as u64,
    )
}

/// High where few fields and bits differ between the position and these next words. It is below 32.
pub fn by_quietness(builder: &mut Builder, layout: &Layout, next: &[(usize, Word)]) -> Word {
    let counts = next.iter().map(|&(index, next)| {
        let tops = field_tops(layout, index);
        let current = builder.emit(Instruction::State(index));
        let changes = builder.binary(Binary::Xor, current, next);
        // A change anywhere in a field carries into its top bit.
        let below = builder.with(Binary::And, changes, !tops);
        let carried = builder.with(Binary::Add, below, !tops);
        let changes = builder.binary(Binary::Or, carried, changes);
        let changes = builder.with(Binary::And, changes, tops);
        builder.emit(Instruction::CountOnes(changes))
    });
    let counts: Vec<Word> = counts.collect();
    let count = builder.reduce(Binary::Add, &counts, 0);
    let is_few = builder.with(Binary::UnsignedLess, count, 32);
    let quietness = builder.with(Binary::Xor, count, 31);
    builder.select(is_few, quietness, is_few)
}

/// The bits of a word that are not below the top of a field.
fn field_tops(layout: &Layout, word: usize) -> u64 {
    layout
        .storage
        .iter()
        .fold(u64::MAX, |tops, storage| match *storage {
            Storage::Field { address, bounds } if address / 64 == word => {
                tops & !(low_bits(field_width(bounds).saturating_sub(1)) << (address % 64))
            }
            _ => tops,
        })
}
