//! Games with large groups of symmetries, and games that one rule keeps from having them.

use super::{Survey, pick, spoiler};
use crate::analysis::Symmetries;
use crate::kernel::{Extras, SuccessorKind, generator};
use crate::mgcsp::{Findings, Options, Technique};
use crate::rules::model::game::Position;
use crate::tests::depth::assert_coverage;
use crate::tests::{for_seeds, game, stranger};

/// Each has a group of at least the given order, and a condition that holds in few of its positions.
fn symmetric_game(random: &mut fastrand::Rng) -> (String, u128, &'static str) {
    let edges = "const edges = [(a, b) for a in 1..4, b in a + 1..4]
        def triangles = [[(a, b), (b, c), (a, c)] for (a, b) in edges, c in b + 1..4]";
    let winner = pick(random, &["turn", "other(turn)"]);
    match random.u32(..6) {
        0 => (
            format!("{edges} state edge[edges]: player? = none
            move colour(e in edges) {{ require edge[e] == none edge'[e] = turn }}
            win {winner} when any(all(edge[e] == other(turn) for e in t) for t in triangles) draw when stuck"),
            24,
            "edge[1, 2] == A and edge[1, 3] == B and edge[2, 4] == none",
        ),
        1 => (
            format!("{edges} enum Colour {{ r, g, b_ }} state edge[edges]: Colour? = none
            move colour(e in edges, hue in Colour) {{ require edge[e] == none edge'[e] = hue }}
            win {winner} when any(all(edge[e] == hue for e in t) for t in triangles, hue in Colour)"),
            24 * 6,
            "edge[1, 2] == r and edge[1, 3] == g and edge[2, 4] == none",
        ),
        2 => (
            format!("const cube = [(x, y, z) for x in 1..2, y in 1..2, z in 1..2] state cell[1..2, 1..2, 1..2]: player? = none
            move put(q in cube) {{ require cell[q] == none cell'[q] = turn }}
            win {winner} when any(count(cell[s] == other(turn) for s in cube where sum(abs(s - q)) == 1) == 3 for q in cube)
            draw when stuck"),
            48,
            "cell[1, 1, 1] == A and cell[1, 2, 1] == B and cell[2, 2, 2] == none",
        ),
        3 => (
            format!("state slot[1..4]: -1..3 = -1 state held: -1..3 = 0
            move place(i in 1..4) {{ require slot[i] == -1 slot'[i] = held held' = -1 then give if possible }}
            step give(p in 0..3) {{ require not p in slot held' = p }}
            win {winner} when any(slot[i] != -1 and slot[i % 4 + 1] != -1 and slot[i] xor slot[i % 4 + 1] == 3 for i in 1..4)"),
            8,
            "slot[1] == 2 and slot[2] == -1 and held == 1",
        ),
        4 => (
            "state at[p in player]: 1..5 = {A: 1, B: 2}[p] state lit[1..5]: bool = false
            move go(v in 1..5) { require not v in at at'[turn] = v lit'[v] = not lit[v] }
            win other(turn) when count(lit) == 4".to_owned(),
            120,
            "at[A] == 3 and lit[2] and not lit[5]",
        ),
        _ => (
            format!("{edges} state edge[edges]: bool = false
            def linked(a, b) = edge[a, b] or edge[b, a]
            def joined(a, b) = a == b or any(linked(b, c) and joined(a, c) for c in 1..4)
            move flip(e in edges) {{ require not edge[e] or count(edge) == 2 edge'[e] = not edge[e] }}
            win {winner} when all(joined(a, b) for a in 1..4, b in 1..4)"),
            24,
            "edge[1, 2] and edge[1, 3] and not edge[2, 3]",
        ),
    }
}

#[test]
fn a_rule_that_picks_the_first_of_at_most_one_square_hides_no_symmetry() {
    let images = |text: &str| Symmetries::find(&game(text, &[])).map_or(1, |own| own.images());
    let go = include_str!("../../../games/go.game");
    assert_eq!(images(go), 8);
    // Now two stones may be taken at once, and which is first depends on how the board is turned.
    let lopsided = go.replace("for s in points) == 1", "for s in points) in 1..2");
    assert_ne!(lopsided, go);
    assert_eq!(images(&lopsided), 1);
}

#[test]
fn large_groups_are_found_whole_and_agree_with_retrograde_analysis() {
    let mut survey = Survey::default();
    let mut large = 0;
    let mut refused = 0;
    for_seeds(120, |random| {
        let (rules, order, rare) = symmetric_game(random);
        let rules = format!("game \"Group\" players A, B {rules}\n");
        let whole = Symmetries::find(&game(&rules, &[])).unwrap().images();
        assert!(whole >= order, "{whole}: {rules}");
        let spoiler = spoiler(
            random,
            &[
                "win B when ?",
                "draw when ?",
                "move rest by A { require ? }",
            ],
        );
        let text = rules + &spoiler.replace('?', rare);
        let Some(oracle) = survey.examine(&text, Technique::Symmetry, random) else {
            return;
        };
        let found = Symmetries::find(&oracle.game).unwrap_or_default();
        refused += usize::from(found.images() < whole);
        let Some(group) = found.large_group.clone() else {
            return;
        };
        large += 1;
        // All the images of a position fold to one.
        let symmetries = Symmetries {
            is_impartial: false,
            ..found
        };
        let extras = Extras {
            symmetries,
            ..Extras::default()
        };
        let mut successors = generator(&oracle.game, &extras, SuccessorKind::Interpreted).unwrap();
        let mut folded = |position: &Position| {
            let mut key = successors.layout().pack(position);
            successors.fold(&mut key);
            key
        };
        for _ in 0..50 {
            let position = oracle.any_position(random);
            let level = random.usize(..group.chain.depth());
            let step = random.choice(group.chain.steps(level)).unwrap();
            let mut image = position.clone();
            for (&(variable, value), &target) in group.literals.iter().zip(step) {
                let (other, renamed) = group.literals[target as usize];
                if position.0[variable] == value {
                    image.0[other] = renamed;
                }
            }
            assert_eq!(folded(&position), folded(&image), "{position:?}");
        }
    });
    survey.tally.confirm();
    assert_coverage!(
        large > 50 && refused > 20,
        "{large} were large, and {refused} refused"
    );
}

#[test]
fn whole_groups_are_found_in_games_that_are_not_bundled() {
    for (name, order) in [
        ("sim", "720"),
        ("havannah", "12"),
        ("qubic", "192"),
        ("chopsticks", "4"),
        ("quarto", "12,288"),
    ] {
        let findings = Findings::new(&stranger(name), &Options::default()).by_technique;
        let (_, basis) = findings
            .into_iter()
            .find(|own| own.0 == Technique::Symmetry)
            .unwrap();
        assert!(
            basis
                .as_ref()
                .is_ok_and(|own| own.starts_with(&format!("{order} images"))),
            "{name}: {basis:?}"
        );
    }
}
