//! Gives each dead cell its spent value. `analysis::Spending` says why that is sound.
//!
//! Sets of cells are held as words like a position's, with each cell at the bit of its first plane.

use std::collections::{BTreeMap, BTreeSet};

use super::bits::Translator;
use super::folding::permute;
use super::layout::{Layout, Storage};
use super::lower::Lowering;
use super::program::{Binary, Builder, Program, Word};
use super::shapes::Shapes;
use crate::analysis::Spending;
use crate::rules::model::graph::Term;

/// Life spreads from cell to cell this many times. A position where it is still spreading is left as it is.
const ROUNDS: usize = 5;

fn planes(layout: &Layout, cell: usize) -> &[(i64, usize)] {
    match &layout.storage[cell] {
        Storage::Planes { bits, .. } => bits,
        Storage::Field { .. } => unreachable!("only a variable in planes is a cell"),
    }
}

/// Writes the position with its dead cells spent.
pub fn program(
    layout: &Layout,
    spending: &Spending,
    translator: &mut Translator<'_>,
    shapes: &mut Shapes,
) -> Program {
    let address = |cell: usize| planes(layout, cell)[0].1;
    let mut passing = BTreeSet::new();
    for found in &spending.moves {
        let parts = found.cells.iter().zip(&found.allowed);
        let parts: Vec<Term> = parts
            .map(|(&cell, allowed)| translator.is_among(cell, |value| allowed.contains(&value)))
            .collect();
        let passes = translator.graph.all(parts);
        passing.extend(found.cells.iter().map(|&cell| (address(cell), passes)));
    }
    let unspent = spending.cells.iter().map(|&(cell, spent)| {
        (
            address(cell),
            translator.is_among(cell, |value| value != spent),
        )
    });
    let unspent: BTreeSet<_> = unspent.collect();

    let mut lowering = Lowering::new(&translator.graph, shapes);
    let [mut alive, unspent] =
        [passing, unspent].map(|members| set_of(&mut lowering, layout.words, &members));
    let mut builder = lowering.builder;
    if !spending.is_plain {
        let pairs = spending.moves.iter().flat_map(|found| {
            found.cells.iter().flat_map(|&from| {
                found
                    .cells
                    .iter()
                    .map(move |&to| (address(from), address(to)))
            })
        });
        alive = spread(&mut builder, alive, &unspent, &pairs.collect());
    }
    let dead: Vec<Word> = unspent
        .iter()
        .zip(alive)
        .map(|(&unspent, alive)| builder.binary(Binary::Xor, unspent, alive))
        .collect();

    // A dead cell leaves all its planes, and joins that of its spent value, if that has one.
    let bits = spending.cells.iter().flat_map(|&(cell, spent)| {
        planes(layout, cell)
            .iter()
            .map(move |&(value, bit)| ((address(cell), bit), value == spent))
    });
    let cleared = permute(
        &mut builder,
        &dead,
        bits.clone()
            .filter(|(_, is_spent)| !is_spent)
            .map(|(pair, _)| pair),
    );
    let set = permute(
        &mut builder,
        &dead,
        bits.filter(|(_, is_spent)| *is_spent).map(|(pair, _)| pair),
    );
    let words = builder
        .state(layout.words)
        .into_iter()
        .zip(cleared)
        .zip(set)
        .map(|((word, cleared), set)| {
            let kept = builder.with(Binary::Xor, cleared, u64::MAX);
            let kept = builder.binary(Binary::And, word, kept);
            builder.binary(Binary::Or, kept, set)
        });
    let outputs = words.enumerate().collect();
    builder.finish(outputs, dead[0])
}

/// The set that holds each address for which one of its conditions holds.
fn set_of(
    lowering: &mut Lowering<'_>,
    words: usize,
    members: &BTreeSet<(usize, Term)>,
) -> Vec<Word> {
    let mut items: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for &(address, holds) in members {
        items
            .entry(address / 64)
            .or_default()
            .push((address % 64, holds));
    }
    (0..words)
        .map(|word| lowering.gather_conditions(items.get(&word).map_or(&[], Vec::as_slice)))
        .collect()
}

/// The unspent cells that are joined to these, or all of them if that takes too many rounds.
fn spread(
    builder: &mut Builder,
    mut alive: Vec<Word>,
    unspent: &[Word],
    pairs: &BTreeSet<(usize, usize)>,
) -> Vec<Word> {
    let mut news = Vec::new();
    for _ in 0..ROUNDS {
        let near = permute(
            builder,
            &alive,
            pairs.iter().copied().filter(|(from, to)| from != to),
        );
        news.clear();
        for ((alive, near), &unspent) in alive.iter_mut().zip(near).zip(unspent) {
            let reached = builder.binary(Binary::And, near, unspent);
            let wider = builder.binary(Binary::Or, *alive, reached);
            news.push(builder.binary(Binary::Xor, wider, *alive));
            *alive = wider;
        }
    }
    let is_spreading = builder.reduce(Binary::Or, &news, 0);
    alive
        .into_iter()
        .zip(unspent)
        .map(|(alive, &unspent)| builder.select(is_spreading, unspent, alive))
        .collect()
}
