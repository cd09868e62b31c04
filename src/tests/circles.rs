//! Recursion in a circle, against the same recursion with a counter and against a flood fill.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{for_seeds, game};
use crate::kernel::{Status, SuccessorKind, successors};
use crate::rules::model::game::{Position, Referee};
use crate::tests::depth::assert_coverage;

/// A condition in which `F(n)` and `G(n)` only ever help.
fn helping(random: &mut Rng, depth: u32) -> String {
    let near = format!("(n + {}) % 4", random.u32(..4));
    let part = |random: &mut Rng| helping(random, depth - 1);
    match random.u32(..if depth == 0 { 5 } else { 11 }) {
        0 => format!("on[{near}]"),
        1 => format!("(n == {} and not on[4])", random.u32(..4)),
        2 | 3 => format!("F({near})"),
        4 => format!("G({near})"),
        5 | 6 => format!("({} or {})", part(random), part(random)),
        7 => format!("({} and {})", part(random), part(random)),
        8 => format!(
            "(if on[{near}] then {} else {})",
            part(random),
            part(random)
        ),
        9 => format!(
            "(count(on[k] or F(k) for k in 0..3 where k != n) >= {})",
            random.u32(1..4)
        ),
        _ => format!("(not ({} implies not {}))", part(random), part(random)),
    }
}

#[test]
fn a_circle_means_what_a_large_enough_counter_does() {
    let mut verdicts = [0, 0];
    for_seeds(150, |random| {
        let first = helping(random, 2);
        let second = helping(random, 2);
        let with =
            |body: &str, calls: [&str; 2]| body.replace("F(", calls[0]).replace("G(", calls[1]);
        let circle = [&first, &second].map(|body| with(body, ["f(", "g("]));
        let counted = [&first, &second].map(|body| with(body, ["cf(left - 1, ", "cg(left - 1, "]));
        let rules = format!(
            "game \"Circle\" players A, B state on[0..4]: bool = false state asked: 0..3 = 0 move pass {{ }}
            def f(n) = {}\ndef g(n) = {}
            def cf(left, n) = left > 0 and {}\ndef cg(left, n) = left > 0 and {}
            win A when f(asked) != any(cf(8, n) and n == asked for n in 0..3)\nwin B when f(asked)",
            circle[0], circle[1], counted[0], counted[1]
        );
        let game = game(&rules, &[]);
        let mut referee = Referee::new(&game);
        let mut generators = [SuccessorKind::Compiled, SuccessorKind::Interpreted]
            .map(|kind| successors(&game, kind).unwrap());
        for bits in 0..128 {
            let values = [0]
                .into_iter()
                .chain((0..5).map(|place| bits >> place & 1))
                .chain([bits >> 5]);
            let position = Position(values.collect());
            let winner = referee.ending(&position).map(|ending| ending.winner);
            assert!(
                winner.flatten().is_none_or(|player| player.index() == 1),
                "{position:?} in {rules}"
            );
            for generator in &mut generators {
                let key = generator.layout().pack(&position);
                assert_eq!(
                    generator.status(&key),
                    winner.map_or(Status::Playing, Status::ended),
                    "{rules}"
                );
            }
            verdicts[usize::from(winner.is_some())] += 1;
        }
    });
    assert_coverage!(verdicts.iter().all(|&count| count > 3000), "{verdicts:?}");
}

type Square = (i64, i64);

fn flood(stones: &BTreeSet<Square>, ways: &[Square]) -> BTreeSet<Square> {
    let mut reached = BTreeSet::new();
    let mut pending = Vec::from_iter(stones.iter().copied().filter(|at| at.1 == 1));
    while let Some(at) = pending.pop() {
        if stones.contains(&at) && reached.insert(at) {
            pending.extend(ways.iter().map(|way| (at.0 - way.0, at.1 - way.1)));
        }
    }
    reached
}

/// Boards of one word and of several, with steps that would wrap round an edge if a mask were missing.
#[test]
fn a_flood_over_bit_planes_reaches_what_a_plain_one_does() {
    let mut verdicts = [0, 0];
    for_seeds(30, |random| {
        let cols = random.i64(1..14);
        let rows = random.i64(2..14);
        let mut ways = vec![(0, -1), (1, 0), (-1, 0)];
        ways.extend((0..random.u32(..3)).map(|_| (random.i64(-2..3), random.i64(-2..3))));
        let rules = format!(
            "game \"Flood\" players A, B const ways = {ways:?} state on[1..{cols}, 1..{rows}]: bool = false
            def wet(q) = on[q] and (q[2] == 1 or any(wet(q + d) for d in ways)) move pass {{ }}
            draw when any(wet((c, {rows})) for c in 1..{cols})"
        );
        let game = game(&rules, &[]);
        let mut generators = [SuccessorKind::Compiled, SuccessorKind::Interpreted]
            .map(|kind| successors(&game, kind).unwrap());
        for _ in 0..40 {
            let squares = Vec::from_iter((1..=cols).flat_map(|c| (1..=rows).map(move |r| (c, r))));
            let stones =
                BTreeSet::from_iter(squares.iter().copied().filter(|_| random.u32(..10) < 6));
            let values = squares
                .iter()
                .map(|square| i64::from(stones.contains(square)));
            let position = Position([0].into_iter().chain(values).collect());
            let crosses = flood(&stones, &ways).iter().any(|at| at.1 == rows);
            assert_eq!(
                Referee::new(&game).ending(&position).is_some(),
                crosses,
                "{stones:?} in {rules}"
            );
            for generator in &mut generators {
                let key = generator.layout().pack(&position);
                assert_eq!(
                    generator.status(&key) != Status::Playing,
                    crosses,
                    "{stones:?} in {rules}"
                );
            }
            verdicts[usize::from(crosses)] += 1;
        }
    });
    assert_coverage!(verdicts.iter().all(|&count| count > 200), "{verdicts:?}");
}

#[test]
fn a_circle_may_follow_pointers_from_a_constant_start() {
    let rules = "game \"Chain\" players A, B state next[1..3]: 1..4 = 1 move pass { }
        def gets_out(i) = i == 4 or (i in 1..3 and gets_out(next[i])) draw when gets_out(1)";
    let game = game(rules, &[]);
    for code in 0..64 {
        let next = [1 + code % 4, 1 + code / 4 % 4, 1 + code / 16];
        let end = (0..3).fold(1, |at, _| if at == 4 { at } else { next[at as usize - 1] });
        let position = Position([0].into_iter().chain(next).collect());
        assert_eq!(
            Referee::new(&game).ending(&position).is_some(),
            end == 4,
            "{next:?}"
        );
    }
}
