use std::collections::HashMap;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::*;
use crate::mgcsp::score::{Score, WIN};
use crate::tests::depth::assert_coverage;
use crate::tests::for_seeds;

/// Bounds, of every size, on one true score.
fn mark_around(score: Score, random: &mut fastrand::Rng) -> Mark {
    let mut slack = || random.i32(0..WIN / 2) >> random.u32(..31).max(random.u32(..31));
    let lower = (score - slack()).max(1 - WIN);
    let upper = (score + slack()).min(WIN - 1);
    [
        Mark::at_least(lower),
        Mark::at_most(upper),
        Mark { lower, upper },
    ][random.usize(..3)]
}

#[test]
fn a_growing_table_holds_only_what_it_was_given_for_each_key() {
    let mut short = 0;
    let mut widened = 0;
    for_seeds(200, |random| {
        let form = if random.u32(..5) == 0 {
            KeyForm::whole(2)
        } else {
            KeyForm {
                words: 1,
                bits: random.u32(1..=64),
            }
        };
        let store = Store::new(form, Arc::new(Budget::new(random.usize(..1 << 18)))).unwrap();
        let control = Control::unlimited();
        let first = store.table();
        let is_tame = random.bool();
        let mut given: HashMap<Vec<u64>, Mark> = HashMap::new();
        let mut any_key = {
            let mut random = random.fork();
            move || {
                Vec::from_iter(
                    (0..form.words).map(|_| random.u64(..) >> random.u32(64 - form.bits..64)),
                )
            }
        };
        for _ in 0..2000 {
            let key = any_key();
            let score = [0, WIN - 9, 9 - WIN, 5][key[0] as usize % 4];
            let mark = if is_tame {
                Mark::at_least(score)
            } else {
                mark_around(score, random)
            };
            store.add(&key, mark, random.u32(..32), &control);
            given
                .entry(key)
                .and_modify(|known| *known = known.meet(mark))
                .or_insert(mark);
        }
        let table = store.table();
        let mut kept = 0;
        let follows = |key: &[u64], mark: Mark| {
            let known = given.get(key).copied().unwrap_or(Mark::UNKNOWN);
            assert_eq!(known.meet(mark), known, "{form:?}");
        };
        for piece in table.pieces() {
            table.each(piece, 0, |key, mark, _| {
                assert!(given.contains_key(key));
                follows(key, mark);
            });
        }
        for key in given.keys().cloned().chain((0..500).map(|_| any_key())) {
            let mark = table.get(&key, form.hash(&key));
            follows(&key, mark);
            kept += usize::from(given.get(&key) == Some(&mark));
        }
        assert!(
            !is_tame || table.is_forgetful() || 100 * kept >= 97 * given.len(),
            "{kept} kept, with {form:?}"
        );
        short += usize::from(table.capacity() * 8 == table.bytes());
        widened += usize::from(first.lacked_bits() > 0 && table.lacked_bits() == 0);
    });
    assert_coverage!(short > 30 && widened > 10, "{short} and {widened}");
}

#[test]
fn a_large_table_grows_only_when_forgotten_keys_come_again() {
    let form = KeyForm { words: 1, bits: 40 };
    for (distinct, grows) in [(u64::MAX, false), (1_000_000, true)] {
        let store = Store::new(form, Arc::new(Budget::new(1 << 28))).unwrap();
        let control = Control::unlimited();
        for first in (0..2_000_000).step_by(1000) {
            let mut table = store.table();
            let put =
                |key: u64| usize::from(table.put(&[key], form.hash(&[key]), Mark::at_least(1), 1));
            let new_marks = (first..first + 1000)
                .map(|number| put(number % distinct))
                .sum();
            store.tend(&mut table, new_marks, &control);
        }
        assert_eq!(store.table().bytes() > LEAST_FORGETFUL, grows);
    }
}

#[test]
fn a_table_that_gives_its_memory_back_as_it_grows_loses_no_mark() {
    for form in [KeyForm { words: 1, bits: 40 }, KeyForm::whole(2)] {
        let store = Store::new(form, Arc::new(Budget::new(1 << 28))).unwrap();
        let control = Control::unlimited();
        store.keep_up_to(usize::MAX);
        let keys = || (0..400_000).map(|number| vec![number; form.words]);
        for key in keys() {
            store.add(&key, Mark::at_least(1), 1, &control);
        }
        let table = store.table();
        let kept = keys()
            .filter(|key| table.get(key, form.hash(key)) == Mark::at_least(1))
            .count();
        assert!(
            table.bytes() > LEAST_FORGETFUL && kept > 396_000,
            "{kept} kept, with {form:?}"
        );
    }
}

#[test]
fn a_set_of_keys_drops_its_newest_and_keeps_the_rest() {
    for_seeds(20, |random| {
        let mut set = KeySet::new(2);
        let mut plain = indexmap::IndexSet::new();
        for _ in 0..5000 {
            let key = [random.u64(..60), random.u64(..60) << 58];
            assert_eq!(set.find(&key), plain.get_index_of(&key));
            assert_eq!(set.insert(&key), plain.insert_full(key));
            if random.u32(..500) == 0 {
                plain.truncate(random.usize(..plain.len()));
                set.truncate(plain.len());
            }
        }
    });
}

/// The only mark that is ever written for a key. A torn read would give that of another.
fn mark_of(key: u64) -> Mark {
    Mark {
        lower: -(key as i32) - 1,
        upper: key as i32,
    }
}

/// Writers fight over the few slots of a tiny table, while readers look keys up and walk it.
#[test]
fn a_reader_never_sees_a_mark_torn_by_a_writer() {
    const KEYS: u64 = 12;
    for form in [
        KeyForm { words: 1, bits: 4 },
        KeyForm::whole(1),
        KeyForm::whole(2),
        KeyForm::whole(5),
    ] {
        let words = form.words;
        let table = MarkTable::new(form, 0, Payload::LEAST_BITS).unwrap();
        table.start_forgetting();
        let key = |number: u64| vec![number + 1; words];
        let readers = AtomicUsize::new(2);
        let seen = AtomicUsize::new(0);
        std::thread::scope(|scope| {
            let table = &table;
            let readers = &readers;
            let seen = &seen;
            for seed in 0..2 {
                scope.spawn(move || {
                    let mut random = fastrand::Rng::with_seed(seed);
                    let keys = Vec::from_iter((0..KEYS).map(key));
                    while readers.load(Relaxed) > 0 {
                        let number = random.u64(..KEYS);
                        let key = &keys[number as usize];
                        table.put(key, form.hash(key), mark_of(number), random.u32(..4));
                    }
                });
            }
            let read = move || {
                let keys = Vec::from_iter((0..KEYS).map(key));
                let mut rounds = 0;
                let mut changes = 0;
                let mut last = 0;
                let mut is_sound = true;
                // It goes on until the table has changed under it many times, however the threads are run.
                while is_sound && (rounds < 200_000 || changes < 50) {
                    let mut present = 0;
                    for (number, key) in (0..).zip(&keys) {
                        let mark = table.get(key, form.hash(key));
                        is_sound &= mark == Mark::UNKNOWN || mark == mark_of(number);
                        present |= u64::from(mark != Mark::UNKNOWN) << number;
                    }
                    table.each(0..1, 0, |key, mark, _| {
                        is_sound &= key == keys[key[0] as usize - 1] && mark == mark_of(key[0] - 1);
                    });
                    changes += usize::from(std::mem::replace(&mut last, present) != present);
                    seen.fetch_add(present.count_ones() as usize, Relaxed);
                    rounds += 1;
                }
                readers.fetch_sub(1, Relaxed);
                assert!(is_sound, "a torn mark with keys of {words} words");
            };
            scope.spawn(read);
            scope.spawn(read);
        });
        assert!(seen.into_inner() > 0);
    }
}
