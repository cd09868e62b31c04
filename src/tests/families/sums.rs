use super::{Survey, applies, pick, solver_with_every_technique, spoiler};
use crate::base::control::{Control, Verdict};
use crate::base::text::join;
use crate::mgcsp::{Technique, Worth};
use crate::rules::model::game::{Player, Referee};
use crate::rules::query::Query;
use crate::tests::depth::assert_coverage;
use crate::tests::oracle::Oracle;
use crate::tests::{for_seeds, game, starts};

const MISERE: &str = "win turn when stuck";
const SHARED_PASS: &str =
    "state passed: bool = false move pass { require not passed and open passed' = true }";
const DRAWN_END: &str = "draw when stuck";

/// Heaps of one or two variables, each with its own ways to shrink.
pub fn heap_game(random: &mut fastrand::Rng) -> String {
    let count = random.usize(2..=3);
    let sizes = Vec::from_iter((0..count).map(|_| random.usize(2..=7)));
    let takes = Vec::from_iter((0..count).map(|_| [0; 3].map(|_| random.usize(1..=4))));
    let moves = pick(
        random,
        &[
            "move take(h in heaps, k in 1..3) { heap'[h] = heap[h] - takes[h, k] }",
            "move take(h in heaps, k in 1..heap[h]) { require k <= takes[h, 1] heap'[h] = heap[h] - k }",
            "move take(h in heaps) { heap'[h] = heap[h] - 1 }
             move halve(h in heaps) { require heap[h] > 1 heap'[h] = heap[h] / 2 }",
            "state last[heaps]: 1..3 = 2 move take(h in heaps, k in 1..3) {
               require k != last[h] heap'[h] = heap[h] - k last'[h] = k }",
        ],
    );
    let extra = spoiler(
        random,
        &[
            MISERE,
            SHARED_PASS,
            DRAWN_END,
            "move both(h in 1..len(sizes) - 1) { heap'[h] = heap[h] - 1 heap'[h + 1] = heap[h + 1] - 1 }",
            "move own by A { heap'[1] = heap[1] - 2 }",
            "move again { heap'[2] = heap[2] - 2 turn' = turn }",
            "move grow { require heap[1] == 1 heap'[1] = 2 }",
            "win other(turn) when heap[1] == 0 and heap[2] == 1",
        ],
    );
    format!(
        "game \"Heaps\" players A, B const sizes = {sizes:?} const takes = {takes:?} const heaps = 1..len(sizes)
        state heap[h in heaps]: 0..7 = sizes[h] def open = sum(heap) > 0\n{moves}\n{extra}"
    )
}

/// Pieces that cover some cells, and may need others to be free.
pub fn placement_game(random: &mut fastrand::Rng) -> String {
    let (columns, rows) = pick(random, &[(11, 1), (5, 2), (6, 2), (3, 3), (4, 3)]);
    let shapes = [
        "[(0, 0), (1, 0)]",
        "[(0, 0), (0, 1)]",
        "[(0, 0)]",
        "[(0, 0), (1, 0), (2, 0)]",
    ];
    let shapes = [
        &shapes[..],
        &[
            "[(0, 0), (1, 1)]",
            "[(0, 0), (1, 0), (0, 1)]",
            "[(0, 0), (2, 0)]",
        ],
    ]
    .concat();
    let is_impartial = random.bool();
    let mut moves = Vec::new();
    for index in 0..random.usize(2..=3) {
        let owner = if is_impartial {
            ""
        } else {
            ["by A", "by B", pick(random, &["", "by A"])][index]
        };
        let shape = shapes[random
            .usize(..shapes.len())
            .min(random.usize(..shapes.len()))];
        let need = pick(
            random,
            &[
                "true",
                "true",
                "true",
                "q[1] == 1 or not used[q - (1, 0)]",
                "q[1] != 2",
            ],
        );
        moves.push(format!(
            "move lay{index}(q in squares where all(q + d in squares for d in {shape})) {owner} {{
               require ({need}) and all(not used[q + d] for d in {shape})
               for d in {shape} {{ used'[q + d] = true }} }}"
        ));
    }
    let extra = spoiler(
        random,
        &[
            MISERE,
            SHARED_PASS,
            DRAWN_END,
            "state lifted: bool = false move lift { require used[1, 1] and not lifted used'[1, 1] = false lifted' = true }",
            "move again { require not used[2, 1] used'[2, 1] = true turn' = turn }",
            "move next { require used[1, 1] and not used[3, 1] used'[3, 1] = true }",
            "win A when used[1, 1] and used[3, 1]",
        ],
    );
    format!(
        "game \"Placements\" players A, B const squares = [(c, r) for c in 1..{columns}, r in 1..{rows}]
        state used[squares]: bool = false def open = not all(used)\n{}\n{extra}",
        join(moves, "\n")
    )
}

/// Col, Snort and Node Kayles, on a random graph.
fn colouring_game(random: &mut fastrand::Rng) -> String {
    let count = random.usize(5..=8);
    let edges = Vec::from_iter(
        (0..random.usize(3..=count + 2)).map(|_| [0; 2].map(|_| random.usize(1..=count))),
    );
    let barred = pick(random, &["== turn", "== other(turn)", "!= none"]);
    format!(
        "game \"Colours\" players A, B const edges = {edges:?} state colour[1..{count}]: player? = none
        def open = any(colour[v] == none for v in 1..{count})
        move paint(v in 1..{count}) {{
          require colour[v] == none and not any(colour[e[1] + e[2] - v] {barred} for e in edges where v in e)
          colour'[v] = turn }}\n{}",
        spoiler(random, &[MISERE, DRAWN_END])
    )
}

/// The values that are shown for the parts must give the result.
fn confirm_parts(oracle: &Oracle, random: &mut fastrand::Rng) -> usize {
    let mut solver = solver_with_every_technique(&oracle.game);
    let mut decided = 0;
    for position in (0..20).map(|_| oracle.any_position(random)) {
        let Some(sum) = solver.sum(&position, &Control::unlimited()) else {
            continue;
        };
        let mover = position.turn();
        let mut total = None;
        let mut moves = [(0, 0); 2];
        for part in &sum.parts {
            match part.worth {
                Worth::Grundy(value) => total = Some(total.unwrap_or(0) ^ value),
                Worth::Moves(own) => (0..2).for_each(|side| {
                    moves[side] = (moves[side].0 + own[side].0, moves[side].1 + own[side].1)
                }),
                Worth::Open => panic!("nothing stopped the search"),
            }
        }
        let [(sure, room), (rivals_sure, rivals_room)] =
            [mover, mover.other()].map(|player| moves[player.index()]);
        let by_counting = (sure > rivals_room || rivals_sure >= room).then_some(sure > rivals_room);
        if let Some(wins) = total.map(|total| total != 0).or(by_counting) {
            assert_eq!(
                oracle.score(&position, mover, None) > 0,
                wins,
                "{sum:?} in {position:?}"
            );
            decided += 1;
        }
    }
    decided
}

fn survey(cases: u64, rules: fn(&mut fastrand::Rng) -> String) {
    let mut survey = Survey::default();
    let mut decided = 0;
    for_seeds(cases, |random| {
        if let Some(oracle) = survey.examine(&rules(random), Technique::Sums, random) {
            decided += confirm_parts(&oracle, random);
        }
    });
    survey.confirm();
    assert_coverage!(
        decided > 5 * survey.inside,
        "the parts decided only {decided} positions"
    );
}

#[test]
fn heaps_and_games_that_look_like_them_agree_with_retrograde_analysis() {
    survey(50, heap_game);
}

#[test]
fn placements_and_games_that_look_like_them_agree_with_retrograde_analysis() {
    survey(70, |random| {
        if random.u32(..3) == 0 {
            colouring_game(random)
        } else {
            placement_game(random)
        }
    });
}

#[test]
fn a_rule_that_ties_the_parts_together_makes_a_game_no_sum() {
    for (name, open) in [
        ("nim", "sum(heap) > 0"),
        ("cram", "not all(covered)"),
        ("domineering", "not all(covered)"),
    ] {
        let text = crate::rules::bundled::rules(name).unwrap().text;
        assert!(applies(&game(&text, &[]), Technique::Sums), "{name}");
        for rule in [MISERE, SHARED_PASS, DRAWN_END] {
            let spoilt = game(&format!("{text}\ndef open = {open}\n{rule}"), &[]);
            assert!(!applies(&spoilt, Technique::Sums), "{name} with {rule}");
        }
    }
}

#[test]
fn sums_that_no_search_could_finish_take_few_nodes() {
    let dawson = include_str!("../../../tests/fixtures/classics/dawsons-kayles.game");
    let cases = [
        (
            "nim",
            ("sizes", "[100, 200, 300, 400, 500, 600]"),
            Verdict::Win,
        ),
        ("nim", ("sizes", "[100, 200, 172]"), Verdict::Loss),
        (dawson, ("n", "199"), Verdict::Loss),
        (dawson, ("n", "200"), Verdict::Win),
    ];
    for (rules, setting, verdict) in cases {
        let game = game(rules, &[setting]);
        let control = Control::unlimited();
        let mut solver = solver_with_every_technique(&game);
        let start = starts(&game);
        let answer = solver
            .solve(&start, Query::value(Player::First), &control)
            .unwrap();
        assert_eq!(answer.verdict, verdict, "{setting:?}");
        let next = Referee::new(&game).apply(&start[0], &answer.best.unwrap());
        assert_eq!(
            solver
                .solve(&[next], Query::value(Player::First), &control)
                .unwrap()
                .verdict,
            verdict
        );
        assert!(
            control.counters().nodes < 20_000,
            "{setting:?}: {:?}",
            control.counters()
        );
    }
}

/// Counts of heaps by size, where a move takes some away and may leave two heaps.
fn splitting_game(random: &mut fastrand::Rng) -> String {
    let size = random.usize(6..=11);
    let room = pick(random, &[1, 2, size, size]);
    let taken = [0; 2].map(|_| random.usize(..=3));
    let extra = spoiler(
        random,
        &[
            MISERE,
            "move join { require heaps[1] > 0 heaps'[1] = heaps[1] - 1 heaps'[2] = heaps[2] - 1 }",
            "move own by B { heaps'[1] = heaps[1] - 1 }",
            "move lone { require heaps[2] == 1 heaps'[2] = heaps[2] - 1 }",
            "move watched { require heaps[3] == 0 heaps'[1] = heaps[1] - 1 }",
            "move grow { heaps'[1] = heaps[1] - 1 heaps'[3] = heaps[3] + 1 }",
        ],
    );
    format!(
        "game \"Splits\" players A, B
        state heaps[s in 1..{size}]: 0..{room} = if s == {size} or s == 3 then 1 else 0
        move split(s in 1..{size}, t in {taken:?}, a in 0..s / 2 where 2 * a <= s - t and t + a > 0) {{
          heaps'[s] = heaps[s] - 1
          for k in 1..s - 1 where k == a or k == s - t - a {{
            heaps'[k] = heaps[k] + count(x == k for x in [a, s - t - a]) }} }}\n{extra}"
    )
}

#[test]
fn heaps_that_split_agree_with_retrograde_analysis() {
    let mut survey = Survey::default();
    let mut decided = 0;
    for_seeds(150, |random| {
        let oracle = survey.examine(&splitting_game(random), Technique::Sums, random);
        decided += oracle.map_or(0, |oracle| confirm_parts(&oracle, random));
    });
    survey.confirm();
    assert_coverage!(decided > 300, "{decided}");
}

#[test]
fn grundys_game_is_lost_at_its_known_sizes() {
    let game = game(
        include_str!("../../../tests/fixtures/strangers/grundy.game"),
        &[("n", "60")],
    );
    let mut solver = solver_with_every_technique(&game);
    let is_lost = |&size: &usize| {
        let mut start = starts(&game).remove(0);
        start.0.swap(size, 60);
        let answer = solver.solve(&[start], Query::value(Player::First), &Control::unlimited());
        answer.unwrap().verdict == Verdict::Loss
    };
    assert_eq!(
        Vec::from_iter((1..=60).filter(is_lost)),
        [1, 2, 4, 7, 10, 20, 23, 26, 50, 53]
    );
}
