//! Descriptions that were written to show one thing each.

use super::{OPTIONS, check, import};
use crate::rules::gdl::Options;
use crate::tests::depth::assert_coverage;

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/tests/fixtures/gdl/{name}.kif",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

/// The rule file, once the reasoner has agreed with it.
fn rules(text: &str) -> String {
    check(text, 150)
        .first()
        .expect("the roles take turns")
        .header
        .source
        .text
        .clone()
}

/// Two roles that take turns for some steps, and have the same moves.
fn taking_turns(steps: usize, rest: &str) -> String {
    let counts = String::from_iter((0..steps).map(|step| format!("(after {step} {}) ", step + 1)));
    format!(
        "(role one) (role two) (init (control one)) (init (step 0)) {counts}
        (<= (next (control one)) (true (control two))) (<= (next (control two)) (true (control one)))
        (<= (next (step ?b)) (true (step ?a)) (after ?a ?b)) (<= terminal (true (step {steps})))
        (<= (legal ?r ?m) (true (control ?r)) (offer ?m)) (<= (legal ?r noop) (role ?r) (not (true (control ?r))))
        (<= (goal one 100) good) (<= (goal two 50) (role two)) {rest}"
    )
}

#[test]
fn the_usual_structure_is_recovered() {
    for (name, lines) in [
        (
            "noughts",
            &[
                "state square[1..3, 1..3]: [o, x, blank] = blank",
                "win Crosses when has_three(Crosses)",
            ][..],
        ),
        (
            "rack",
            &[
                "state hole[1..5, 1..4]: [red_, yellow_, empty] = empty",
                "draw when not room",
            ],
        ),
        (
            "jugs",
            &["players pourer\n", "state holds[[small, large]]: 0..5 = 0"],
        ),
        (
            "share",
            &[
                "assumed hostile",
                "move cut(a in [1, 3, 4], b in [6, 7, 9]) by cutter",
            ],
        ),
        (
            "flood",
            &[
                "start with light",
                "state owns[1..7]: player? = none",
                "def tally(r, n) =",
            ],
        ),
    ] {
        let text = rules(&fixture(name));
        for line in lines.iter() {
            assert!(text.contains(line), "{name} lacks `{line}`:\n{text}");
        }
    }
}

#[test]
fn induction_finds_the_lemmas_that_gravity_needs() {
    let game = import(
        &fixture("rack"),
        Options {
            glance: Some(100),
            ..Options::default()
        },
    )
    .unwrap();
    assert_eq!(
        game.variables.len(),
        1 + 5 * 4,
        "{}",
        game.header.source.text
    );
    assert!(
        !game.header.source.text.contains("= empty }"),
        "a rule that only keeps a hole empty is written"
    );
}

/// Random play would need about a million games to open this lock.
fn behind_a_lock(rest: &str) -> String {
    let keys = String::from_iter((0..10).map(|key| format!("(offer (key {key})) ")));
    let lock =
        "(init locked-right) (<= (next locked-right) (true locked-right) (true (step ?n)) (does ?r (key ?n)))
        (<= open (true locked-right) (true (step 6))) (<= good (true (lamp green)))";
    taking_turns(8, &format!("{keys} {lock} {rest}"))
}

#[test]
fn a_rare_second_value_keeps_facts_apart() {
    let text = behind_a_lock(
        "(init (lamp red)) (<= (next (lamp ?c)) (true (lamp ?c))) (<= (next (lamp green)) open)",
    );
    for options in OPTIONS {
        let game = import(&text, options).unwrap();
        assert!(
            game.header
                .source
                .text
                .contains("state lamp[c in [green, red]]: bool"),
            "{}",
            game.header.source.text
        );
    }
    rules(&text);
}

#[test]
fn a_rare_second_choice_is_found_and_refused() {
    let text = behind_a_lock("(<= (legal two shout) open)");
    for options in OPTIONS {
        let error = import(&text, options).unwrap_err().to_string();
        assert!(
            error.contains("simultaneous") && error.contains("[(key 4) noop] [noop (key 5)]"),
            "{error}"
        );
    }
}

#[test]
fn negation_need_only_be_stratified_once_it_is_ground() {
    // A heap is lost if no smaller one within reach is.
    rules(&taking_turns(
        4,
        "(offer (ban 1)) (offer (ban 2)) (offer (ban 3))
        (<= (next (banned ?n)) (does ?r (ban ?n))) (<= (next (banned ?n)) (true (banned ?n)) (not (does one (ban 1))))
        (<= (won ?n) (after ?m ?n) (not (won ?m)) (not (true (banned ?m))))
        (<= (odd ?n) (after ?m ?n) (not (odd ?m)))
        (<= good (won 4) (odd 3))",
    ));
}

#[test]
fn a_count_that_recurses_in_a_circle_stays_a_relation() {
    let text = rules(&taking_turns(
        9,
        "(road a b) (road b a) (road b c) (road c b) (road c d) (road d c) (offer (at a)) (offer (at d))
        (<= (next (runner ?t)) (does ?r (at ?t))) (init (runner b))
        (<= (walk ?t 0) (true (runner ?t))) (<= (walk ?t ?n) (road ?s ?t) (walk ?s ?m) (after ?m ?n))
        (<= far (walk ?t ?n) (true (step ?n)) (road ?t a)) (<= good far)",
    ));
    assert!(text.contains("def walk(t, n)"), "{text}");
}

#[test]
fn many_choices_in_one_rule_are_not_multiplied_out() {
    let choices = String::from_iter((0..5).map(|step| {
        format!(
            "(or (true (seen ?x)) (distinct ?x {}) (true (step {step}))) ",
            step % 3
        )
    }));
    rules(&taking_turns(
        3,
        &format!(
            "(offer (see 0)) (offer (see 1)) (<= (next (seen ?x)) (does ?r (see ?x))) (<= good (after ?x 1) {choices})"
        ),
    ));
}

#[test]
fn facts_and_moves_may_be_any_term() {
    rules(&taking_turns(
        3,
        "(offer 7) (offer 007) (offer -1) (offer (f (g x) y)) (offer (f x y)) (offer (f (g x))) (offer é) (offer none)
        (<= (next ?m) (does ?r ?m) (distinct ?m noop)) (<= (next (was ?m)) (true ?m) (offer ?m))
        (<= good (true (was ?m)) (true ?m) (not (distinct ?m (f ?a y))) (true (f ?a ?b)))
        (<= good (true 007) (true (was 7)))",
    ));
}

#[test]
fn facts_are_scenery_only_if_every_one_is_kept_and_none_is_made() {
    let walls = |keeping: &str| {
        let rest = "(init (wall 1 1)) (init (wall 1 2)) (offer (look 1)) (offer (look 2)) (offer (look 3))
            (<= (hidden ?x) (true (wall ?y ?x))) (<= (next seen) (does one (look ?x)) (not (hidden ?x)))
            (<= good (true seen) (hidden 2))";
        rules(&taking_turns(3, &format!("{rest} {keeping}")))
    };
    let all = "(<= (next (wall ?x ?y)) (true (wall ?x ?y)))";
    let text = walls(&format!(
        "{all} (<= (next (wall 1 ?y)) (true (wall 1 ?y)) (true seen))"
    ));
    assert!(
        !text.contains("def hidden") && !text.contains("state wall"),
        "{text}"
    );
    for keeping in [
        "(<= (next (wall ?x ?x)) (true (wall ?x ?x)))",
        "(<= (next (wall ?x 1)) (true (wall ?x 1)))",
        "(<= (next (wall ?x ?y)) (true (wall ?x ?y)) (not (true seen)))",
        &format!("{all} (<= (next (wall 1 ?x)) (does two (look ?x)))"),
        &format!("{all} (built (wall 1 3)) (<= (next ?fact) (built ?fact) (does two (look 1)))"),
    ] {
        assert!(walls(keeping).contains("state wall"), "{keeping}");
    }
}

#[test]
fn a_wrong_base_or_input_drops_nothing() {
    let text = rules(&taking_turns(
        2,
        "(offer a) (offer b) (input one a) (base c) (<= good (true b)) (<= (next b) (does ?r b))",
    ));
    assert!(text.contains("[a, b]"), "{text}");
}

#[test]
fn a_position_that_is_set_up_is_the_descriptions_or_is_refused() {
    let text = fixture("rack");
    let mut outcomes = [0; 2];
    let game = super::import(&text, Options::default()).unwrap();
    let rules = text
        .replace("(<= (init (hole ?c ?l empty)) (col ?c) (level ?l))", "")
        .replace("(init red-next)", "");
    crate::tests::for_seeds(60, |random| {
        let is_red = random.bool();
        let mut sets = vec![format!("turn={}", if is_red { "red" } else { "yellow" })];
        let mut start = if is_red { "(init red-next)" } else { "" }.to_owned();
        for column in 1..=5 {
            let height = random.usize(..=4);
            for level in 1..=4 {
                let has_disc = (level <= height) != (random.u32(..40) == 0);
                let disc = if has_disc {
                    ["red", "yellow"][random.usize(..2)]
                } else {
                    "empty"
                };
                start += &format!("(init (hole {column} {level} {disc}))");
                sets.push(format!(
                    "hole[{column},{level}]={disc}{}",
                    if has_disc { "_" } else { "" }
                ));
            }
        }
        let position = crate::rules::model::game::Setup {
            sets,
            moves: Vec::new(),
        }
        .positions(&game);
        outcomes[usize::from(position.is_ok())] += 1;
        match position {
            Ok(position) => {
                super::assert_same_game(&super::explore(&(start + &rules), 6).0, &game, &position)
            }
            Err(error) => assert!(error.message().contains("do not allow"), "{error}"),
        }
    });
    assert_coverage!(outcomes.iter().all(|&count| count >= 10), "{outcomes:?}");
}
