//! The words of the position that an action leaves.

use std::collections::BTreeMap;

use super::bits::Translator;
use super::compile::WRITTEN_WHOLE;
use super::layout::{Layout, Storage, field_width, low_bits};
use super::lower::Lowering;
use super::program::{Binary, Instruction, Word};
use crate::rules::model::game::Action;
use crate::rules::model::graph::{Bounds, Operation, Term};

/// By word: the next value of its single bits, and of its wider fields.
pub type Changes = BTreeMap<usize, (Vec<(usize, Term)>, Vec<(usize, Bounds, Term)>)>;

pub fn changes(layout: &Layout, translator: &mut Translator<'_>, action: &Action) -> Changes {
    let mut changes = Changes::new();
    if layout.words <= WRITTEN_WHOLE {
        changes.extend((0..layout.words).map(|word| (word, Default::default())));
    }
    for &(variable, next) in &action.writes {
        match layout.storage[variable] {
            Storage::Planes { ref bits, .. } => {
                for &(value, address) in bits {
                    changes
                        .entry(address / 64)
                        .or_default()
                        .0
                        .push((address, translator.test(next, &Operation::Equals(value))));
                }
            }
            Storage::Field { address, bounds } => {
                changes.entry(address / 64).or_default().1.push((
                    address,
                    bounds,
                    translator.image(next),
                ));
            }
        }
    }
    changes
}

pub fn next_words(lowering: &mut Lowering<'_>, changes: Changes) -> Vec<(usize, Word)> {
    changes
        .into_iter()
        .map(|(word, (bits, fields))| (word, next_word(lowering, word, &bits, &fields)))
        .collect()
}

fn next_word(
    lowering: &mut Lowering<'_>,
    word: usize,
    bits: &[(usize, Term)],
    fields: &[(usize, Bounds, Term)],
) -> Word {
    let placed = |&(address, next): &(usize, Term)| {
        let shape = next.node().map(|_| {
            lowering
                .shapes
                .of_write(lowering.graph, next, address as i64)
        });
        (address % 64, next, shape)
    };
    let items: Vec<_> = bits.iter().map(placed).collect();
    let mut replaced = bits
        .iter()
        .fold(0, |mask, (address, _)| mask | 1 << (address % 64));
    let mut parts = vec![lowering.gather(&items)];
    for &(address, bounds, next) in fields
        .iter()
        .filter(|(_, bounds, _)| bounds.fixed().is_none())
    {
        replaced |= low_bits(field_width(bounds)) << (address % 64);
        let value = lowering.scalar(next);
        let field = lowering
            .builder
            .with(Binary::Subtract, value, bounds.low as u64);
        parts.push(
            lowering
                .builder
                .with(Binary::ShiftLeft, field, address as u64 % 64),
        );
    }
    let current = lowering.builder.emit(Instruction::State(word));
    parts.push(lowering.builder.with(Binary::And, current, !replaced));
    lowering.builder.reduce(Binary::Or, &parts, 0)
}
