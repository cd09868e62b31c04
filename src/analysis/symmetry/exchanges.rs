//! Finds like parts among proved symmetries, such as heaps. Sorting those is far cheaper than trying each order.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::{Exchange, Map};

const MOST_PARTS: usize = 32;
/// Two parts that are larger, and have no third, are more likely the halves of a board.
const LARGEST_OF_TWO: usize = 4;

/// A symmetry that only exchanges some pairs of variables. Each is in order, and so are they all.
type Swap = Vec<[usize; 2]>;

fn swap_of(map: &Map) -> Option<Swap> {
    let is_plain = map.renamings.iter().all(Option::is_none)
        && (0..map.targets.len()).all(|variable| map.targets[map.targets[variable]] == variable);
    let pairs = map
        .targets
        .iter()
        .copied()
        .enumerate()
        .filter(|(one, other)| one < other);
    is_plain.then(|| pairs.map(<[usize; 2]>::from).collect())
}

/// The swaps that the symmetries make of one, which are symmetries too.
fn conjugates(swap: Swap, symmetries: &[Map]) -> Option<IndexSet<Swap>> {
    let mut found = IndexSet::from([swap]);
    let mut done = 0;
    while let Some(swap) = found.get_index(done).cloned() {
        for map in symmetries {
            if swap
                .iter()
                .any(|&[one, other]| map.renamings[one] != map.renamings[other])
            {
                return None;
            }
            let images = swap
                .iter()
                .map(|pair| pair.map(|variable| map.targets[variable]));
            let mut image =
                Swap::from_iter(images.map(|[one, other]| [one.min(other), one.max(other)]));
            image.sort_unstable();
            found.insert(image);
        }
        if found.len() > MOST_PARTS * MOST_PARTS / 2 {
            return None;
        }
        done += 1;
    }
    Some(found)
}

/// Takes out the swaps that have to do with the first, if they are all the exchanges of some parts.
fn take_exchange(swaps: &mut Vec<Swap>) -> Option<Exchange> {
    let first = swaps[0].clone();
    let overlap = |swap: &Swap| {
        let shared = first
            .as_flattened()
            .iter()
            .filter(|own| swap.as_flattened().contains(own));
        Vec::from_iter(shared.copied())
    };
    let Some(pivot) = swaps[1..].iter().map(overlap).find(|own| !own.is_empty()) else {
        swaps.remove(0);
        let halves = [0, 1].map(|half| Vec::from_iter(first.iter().map(|pair| pair[half])));
        return (first.len() <= LARGEST_OF_TWO).then(|| halves.to_vec());
    };
    let image = |swap: &Swap| -> Option<Vec<usize>> {
        let partner = |variable: &usize| {
            let pair = swap.iter().find(|pair| pair.contains(variable))?;
            Some(pair[0] + pair[1] - variable)
        };
        pivot.iter().map(partner).collect()
    };
    let mut parts = Vec::from_iter(swaps.iter().filter_map(image).chain([pivot.clone()]));
    parts.sort_unstable();
    let variables = BTreeSet::from_iter(parts.concat());
    let before = swaps.len();
    swaps.retain(|swap| {
        !swap
            .as_flattened()
            .iter()
            .any(|own| variables.contains(own))
    });
    let are_whole = pivot.len() == first.len()
        && variables.len() == parts.len() * pivot.len()
        && before - swaps.len() == parts.len() * (parts.len() - 1) / 2;
    are_whole.then_some(parts)
}

/// No two have a variable in common, and each of the symmetries takes them to each other.
pub fn among(symmetries: &[Map]) -> Vec<Exchange> {
    let mut swaps = Vec::from_iter(symmetries.iter().filter_map(swap_of));
    swaps.sort_by_key(Vec::len);
    let mut exchanges: Vec<Exchange> = Vec::new();
    for swap in swaps.into_iter().filter(|swap| !swap.is_empty()) {
        let taken = BTreeSet::from_iter(exchanges.iter().flatten().flatten());
        let is_free = |swap: &Swap| !swap.as_flattened().iter().any(|own| taken.contains(own));
        let class = is_free(&swap)
            .then(|| conjugates(swap, symmetries))
            .flatten();
        let mut class = Vec::from_iter(class.into_iter().flatten());
        let found = std::iter::from_fn(|| (!class.is_empty()).then(|| take_exchange(&mut class)));
        let found: Option<Vec<Exchange>> = found.collect();
        exchanges.extend(found.into_iter().flatten());
    }
    exchanges
}
