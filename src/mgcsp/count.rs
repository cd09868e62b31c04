//! Counts positions and move sequences.

use std::ops::Range;

use super::engines::Retrograde;
use super::store::{Budget, KeySet};
use crate::base::control::Control;
use crate::base::resources::{MakeRoom, Stop, poll_limits};
use crate::kernel::{Bulk, HEIGHT, Status, SuccessorKind, Successors, Walk};
use crate::rules::model::game::Game;

/// Making the columns takes about as long as expanding a layer of this size without them.
const LEAST_FOR_COLUMNS: usize = 20_000;
const LOOKS_AHEAD: usize = 16;

/// Every position that play can reach, finished ones included, breadth first.
pub struct Census {
    pub keys: KeySet,
    /// How many are first reached at each ply, from 0.
    pub by_ply: Vec<u64>,
}

/// Visits the children of an unfinished position, with an eye on the limits.
fn each_child(
    successors: &mut dyn Successors,
    walk: &mut Walk,
    pace: &mut (u64, usize),
    control: &Control,
    mut visit: impl FnMut(&[u64]),
) -> Result<(), Stop> {
    let (nodes, work) = pace;
    *nodes += 1;
    while walk.advance(successors) {
        for child in walk.children.iter() {
            visit(walk.key(child));
        }
        *work += 1 + walk.children.len();
        if *work >= 4096 || *nodes >= control.nodes_left() {
            flush(successors, nodes, control);
            *work = 0;
            control.check()?;
        }
    }
    Ok(())
}

fn flush(successors: &mut dyn Successors, nodes: &mut u64, control: &Control) {
    control.record(|counters| {
        counters.nodes += std::mem::take(nodes);
        counters.propagations += successors.take_propagations();
    });
}

fn check_memory(bytes: usize, positions: usize, memory: usize) -> Result<(), Stop> {
    if bytes > memory || positions > KeySet::CAPACITY {
        Err(Stop::Memory)
    } else {
        Ok(())
    }
}

/// With `rules`, which must be those of `successors`, large layers are expanded in columns where the rules allow it.
pub fn census(
    successors: &mut dyn Successors,
    mut rules: Option<&Game>,
    starts: &[Vec<u64>],
    memory: usize,
    control: &Control,
) -> Result<Census, Stop> {
    let mut keys = KeySet::new(successors.layout().words);
    for start in starts.iter() {
        _ = keys.insert(start);
    }
    let mut by_ply = Vec::new();
    let mut walk = Walk::default();
    let mut pace = (0, 0);
    let mut done = 0;
    let mut bulk = None;
    while done < keys.len() {
        let layer = done..keys.len();
        by_ply.push(layer.len() as u64);
        done = layer.end;
        if let Some(game) = rules.take_if(|_| layer.len() >= LEAST_FOR_COLUMNS) {
            bulk = Bulk::in_columns(game);
        }
        if let Some(bulk) = bulk.as_mut().filter(|_| layer.len() >= HEIGHT) {
            expand_in_bulk(bulk, layer, &mut keys, memory, control)?;
            continue;
        }
        for index in layer {
            if successors.status(keys.key(index)) == Status::Playing {
                walk.start(successors, keys.key(index));
                each_child(successors, &mut walk, &mut pace, control, |child| {
                    _ = keys.insert(child)
                })?;
                check_memory(keys.bytes(), keys.len(), memory)?;
            }
        }
    }
    flush(successors, &mut pace.0, control);
    control.record(|counters| counters.memory = keys.bytes() as u64);
    Ok(Census { keys, by_ply })
}

/// Adds the children of some keys. No child is examined here, and many looks at memory are under way at once.
fn expand_in_bulk(
    bulk: &mut Bulk,
    layer: Range<usize>,
    keys: &mut KeySet,
    memory: usize,
    control: &Control,
) -> Result<(), Stop> {
    let words = bulk.layout().words;
    let mut parents = Vec::new();
    let mut children = Vec::new();
    for first in layer.clone().step_by(HEIGHT) {
        parents.clear();
        children.clear();
        for index in first..layer.end.min(first + HEIGHT) {
            parents.extend(keys.key(index));
        }
        let mut nodes = 0;
        bulk.expand(&parents, |_, status, own| {
            nodes += u64::from(status == Status::Playing);
            children.make_room(own.len() * words);
            for &word in own.flatten() {
                children.push(word);
            }
        });
        let mut ahead = children.chunks_exact(words).skip(LOOKS_AHEAD);
        for child in children.chunks_exact(words) {
            if let Some(later) = ahead.next() {
                keys.prefetch(later);
            }
            keys.insert(child);
        }
        control.record(|counters| {
            counters.nodes += nodes;
            counters.propagations += bulk.take_propagations();
        });
        control.check()?;
        check_memory(keys.bytes(), keys.len(), memory)?;
    }
    Ok(())
}

/// How many move sequences there are of each length from 1 to `depth`. It stops early at a length
/// whose count does not fit in 128 bits.
pub fn perft(
    successors: &mut dyn Successors,
    starts: &[Vec<u64>],
    depth: u32,
    memory: usize,
    control: &Control,
) -> Result<Vec<u128>, Stop> {
    let words = successors.layout().words;
    // The positions after each ply, and the number of ways to reach each.
    let mut layer = KeySet::new(words);
    let mut ways = vec![1u128; starts.len()];
    for start in starts.iter() {
        _ = layer.insert(start);
    }
    let mut counts = Vec::new();
    let mut walk = Walk::default();
    let mut pace = (0, 0);
    for ply in 1..=depth {
        let mut next = KeySet::new(words);
        let mut next_ways = Vec::new();
        let mut total = 0u128;
        for (index, &reaching) in ways.iter().enumerate() {
            if successors.status(layer.key(index)) != Status::Playing {
                continue;
            }
            walk.start(successors, layer.key(index));
            each_child(successors, &mut walk, &mut pace, control, |child| {
                total = total.saturating_add(reaching);
                if ply < depth {
                    let (index, _) = next.insert(child);
                    next_ways.make_room(1);
                    next_ways.resize(next.len(), 0u128);
                    next_ways[index] = next_ways[index].saturating_add(reaching);
                }
            })?;
            check_memory(
                layer.bytes() + next.bytes() + 16 * (ways.len() + next_ways.len()),
                next.len(),
                memory,
            )?;
        }
        if total == u128::MAX {
            break;
        }
        counts.push(total);
        layer = next;
        ways = next_ways;
    }
    flush(successors, &mut pace.0, control);
    Ok(counts)
}

/// For each ply of a census of `game`: how many of its positions the first player wins, are drawn, and
/// the second player wins.
pub fn results(
    game: &Game,
    kind: SuccessorKind,
    successors: &mut dyn Successors,
    census: &Census,
    memory: usize,
    control: &Control,
) -> Result<Vec<[u64; 3]>, Stop> {
    let mut rows = results_if_endless_play_is_drawn(successors, census, memory, control)?;
    let Some(favoured) = game.endless.winner else {
        return Ok(rows);
    };
    let own = 2 * favoured.index();
    let other = 2 * favoured.other().index();
    let decisive = match game.without_draws() {
        None => rows.clone(),
        Some(decisive) => {
            let mut generator = control.compiling(|| crate::kernel::successors(&decisive, kind))?;
            // Its keys may be packed in another way.
            let start = |index| {
                generator
                    .layout()
                    .pack(&successors.layout().unpack(census.keys.key(index)))
            };
            let starts: Vec<_> = (0..census.by_ply[0] as usize).map(start).collect();
            let memory = memory.saturating_sub(census.keys.bytes());
            let census = self::census(&mut *generator, None, &starts, memory, control)?;
            results_if_endless_play_is_drawn(&mut *generator, &census, memory, control)?
        }
    };
    for (row, decisive) in rows.iter_mut().zip(decisive) {
        row[own] = decisive[own] + decisive[1];
        row[1] = decisive[other] - row[other];
    }
    Ok(rows)
}

fn results_if_endless_play_is_drawn(
    successors: &mut dyn Successors,
    census: &Census,
    memory: usize,
    control: &Control,
) -> Result<Vec<[u64; 3]>, Stop> {
    let starts = (0..census.by_ply[0] as usize).map(|index| census.keys.key(index));
    // The analysis has the memory to itself here, and not just its usual share.
    let mut analysis = Retrograde::new(successors, starts);
    let budget = Budget::new(
        memory
            .saturating_sub(census.keys.bytes())
            .saturating_mul(Retrograde::SHARE),
    );
    while analysis.get(census.keys.key(0)).is_none() {
        control.check()?;
        analysis.run(successors, &budget, control)?;
    }
    let mut scores = (0..census.keys.len())
        .inspect(|_| poll_limits(2))
        .filter_map(|index| analysis.get(census.keys.key(index)));
    let tally = |&positions: &u64| {
        let mut counts = [0; 3];
        for mark in scores.by_ref().take(positions as usize) {
            counts[(1 - mark.lower.signum()) as usize] += 1;
        }
        counts
    };
    Ok(census.by_ply.iter().map(tally).collect())
}
