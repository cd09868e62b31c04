//! Games whose rules are local, so that their proofs are kept as patterns.

use super::{Survey, pick, spoiler};
use crate::base::control::{Control, Limits, Verdict};
use crate::mgcsp::{Options, Solver, Technique};
use crate::rules::model::game::Player;
use crate::rules::query::Query;
use crate::tests::depth::{self, assert_coverage};
use crate::tests::{for_seeds, game, starts, stranger};

/// Men go forward along a strip of six cells, in some ways, and the game ends in some ways.
pub fn race(random: &mut fastrand::Rng) -> String {
    let mut text = String::from(
        "game \"Race\" players A, B
        state cell[i in 1..6]: player? = if i <= 2 then A else if i >= 5 then B else none
        state fuel: 0..2 = 2
        def on(i, k) = if turn == A then i + k else i - k\n",
    );
    for number in 0..random.usize(1..4) {
        let reach = random.usize(1..3);
        let target = pick(random, &["== none", "!= turn", "== other(turn)"]);
        let guard = pick(
            random,
            &[
                "true",
                "true",
                "fuel > 0",
                "cell[on(i, 1)] != none",
                "cell[1] == none or cell[6] == turn",
                "(cell[3] == cell[4]) == (fuel == 1)",
            ],
        );
        let effect = pick(
            random,
            &[
                "",
                "",
                "fuel' = max(fuel - 1, 0)",
                "fuel' = fuel - 1",
                "if fuel == 2 { turn' = turn }",
                "if cell[to] != none { fuel' = 0 }",
                "then clear(i) when fuel > 0",
            ],
        );
        text += &format!(
            "move go{number}(i in 1..6) {{
              let to = on(i, {reach})
              require cell[i] == turn and cell[to] {target} and ({guard})
              cell'[i] = none
              cell'[to] = turn
              {effect}
            }}\n"
        );
    }
    if text.contains("then clear") {
        text += "step clear(from, j in [from - 1, from + 1]) { require cell[j] == other(turn)\n cell'[j] = none }\n";
    }
    for _ in 0..random.usize(..4) {
        text += pick(
            random,
            &[
                "win A when cell[6] == A\n",
                "win B when cell[1] == B\n",
                "win turn when stuck\n",
                "draw when stuck\n",
                "draw when stuck and fuel > 0\n",
                "win A when stuck and cell[3] != none\n",
                "win B when not stuck and cell[2] == B and fuel == 1\n",
                "draw when cell[3] == cell[4] and fuel == 0\n",
                "win other(turn) when count(x == turn for x in cell) == 0\n",
            ],
        );
    }
    text
}

#[test]
fn races_agree_with_retrograde_analysis() {
    let mut survey = Survey::default();
    for_seeds(300, |random| {
        let back = "move back { require cell[3] == turn and cell[2] == none\n cell'[3] = none\n cell'[2] = turn }";
        let text = race(random) + spoiler(random, &[back]);
        survey.examine(&text, Technique::Patterns, random);
    });
    assert_coverage!(survey.inside > 100 && survey.outside > 20, "{survey:?}");
}

#[test]
fn patterns_take_the_lead_only_where_they_hit() {
    let solve = |name: &str, settings: &[(&str, &str)], without: &[Technique], nodes| {
        let game = game(&stranger(name).header.source.text, settings);
        let options = Options {
            threads: 1,
            without: without.to_vec(),
            ..Options::default()
        };
        let control = Control::new(Limits { nodes, time: None }, Default::default());
        let mut solver = Solver::new(&game, &options).unwrap();
        let answer = solver.solve(&starts(&game), Query::value(Player::First), &control);
        (answer.ok().map(|own| own.verdict), control.counters().nodes)
    };
    let size = [("cols", "5"), ("rows", "6")];
    let (verdict, nodes) = solve("knightthrough", &size, &[], Some(300_000));
    assert_eq!(verdict, Some(Verdict::Win));
    if depth::is_full() {
        let plain = solve("knightthrough", &size, &[Technique::Patterns], None);
        assert!(
            plain.0 == verdict && plain.1 > 5 * nodes,
            "{plain:?} and {nodes}"
        );

        let size = [("strips", "2"), ("men", "3")];
        let [with, without] =
            [&[][..], &[Technique::Patterns]].map(|off| solve("toads", &size, off, None));
        assert!(
            with.0 == without.0 && with.1 < without.1 + without.1 / 10,
            "{with:?} and {without:?}"
        );
    }
}
