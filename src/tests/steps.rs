//! Turns in steps, against a reading of the manual that shares no code with the compiler.

use std::sync::Arc;

use fastrand::Rng;

use super::{for_seeds, game};
use crate::base::text::join;
use crate::kernel::{SuccessorKind, Walk, successors};
use crate::rules::model::game::{Game, Position, Referee};
use crate::tests::depth::assert_coverage;

const SIZE: i64 = 5;
const STEPS: usize = 3;

/// `(x_weight * x + given_weight * given + chosen + offset) % modulus`
#[derive(Clone, Copy)]
struct Formula {
    x_weight: i64,
    given_weight: i64,
    offset: i64,
    modulus: i64,
}

#[derive(Clone, Copy)]
struct Scope {
    x: i64,
    given: i64,
    chosen: i64,
}

impl Formula {
    fn random(random: &mut Rng, modulus: i64) -> Self {
        Self {
            x_weight: random.i64(0..3),
            given_weight: random.i64(0..2),
            offset: random.i64(0..3),
            modulus,
        }
    }

    fn value(self, scope: Scope) -> i64 {
        (self.x_weight * scope.x + self.given_weight * scope.given + scope.chosen + self.offset)
            % self.modulus
    }

    fn text(self) -> String {
        let Self {
            x_weight,
            given_weight,
            offset,
            modulus,
        } = self;
        format!("({x_weight} * x + {given_weight} * given + chosen + {offset}) % {modulus}")
    }
}

#[derive(Clone)]
struct Then {
    /// Of an `if` around it, which reads the position before the step.
    guard: Option<Formula>,
    offered: Vec<usize>,
    argument: Formula,
    duty: &'static str,
    when: Option<Formula>,
}

/// A formula counts as true unless it is 0.
struct Step {
    requirement: Formula,
    write: Formula,
    thens: Vec<Then>,
}

impl Step {
    /// Only later steps follow it, so every turn ends.
    fn random(random: &mut Rng, number: usize) -> Self {
        let then = |random: &mut Rng| {
            let mut offered = vec![
                random.usize(number + 1..=STEPS),
                random.usize(number + 1..=STEPS),
            ];
            offered.truncate(if offered[0] != offered[1] && random.bool() {
                2
            } else {
                1
            });
            Then {
                guard: (random.u32(..4) == 0).then(|| Formula::random(random, 2)),
                offered,
                argument: Formula::random(random, 3),
                duty: ["", "if possible", "if wanted"][random.usize(..3)],
                when: (random.u32(..3) == 0).then(|| Formula::random(random, 2)),
            }
        };
        let count = if number == STEPS {
            0
        } else {
            random.usize(usize::from(number == 0)..3)
        };
        let thens = (0..count).map(|_| then(random)).collect();
        let modulus = random.i64(2..4);
        let mut requirement = Formula::random(random, modulus);
        // So that both choices fail now and then.
        requirement.modulus = if random.u32(..6) == 0 { 1 } else { modulus };
        Self {
            requirement,
            write: Formula::random(random, SIZE),
            thens,
        }
    }

    fn text(&self, number: usize) -> String {
        let thens = self.thens.iter().map(|then| {
            let calls = then
                .offered
                .iter()
                .map(|step| format!("s{step}({})", then.argument.text()));
            let when = then
                .when
                .map_or(String::new(), |when| format!("when {} != 0", when.text()));
            let text = format!("then {} {} {when}", join(calls, " or "), then.duty);
            then.guard.map_or(text.clone(), |guard| {
                format!("if {} != 0 {{ {text} }}", guard.text())
            })
        });
        let head = match number {
            0 => "move start(given in 0..1, chosen in 0..1)".to_owned(),
            _ => format!("step s{number}(given, chosen in 0..1)"),
        };
        let requirement = self.requirement.text();
        let write = self.write.text();
        format!(
            "{head} {{\n  require {requirement} != 0\n  x' = {write}\n  {}\n}}\n",
            join(thens, "\n  ")
        )
    }
}

/// The value of `x` after each way to take a step and all that it calls for.
fn outcomes(steps: &[Step], number: usize, scope: Scope) -> Vec<i64> {
    let step = &steps[number];
    if step.requirement.value(scope) == 0 {
        return Vec::new();
    }
    let mut ends = vec![step.write.value(scope)];
    for then in step
        .thens
        .iter()
        .filter(|then| then.guard.is_none_or(|guard| guard.value(scope) != 0))
    {
        ends = ends
            .into_iter()
            .flat_map(|x| outcomes_of_then(steps, then, Scope { x, ..scope }))
            .collect();
    }
    ends
}

fn outcomes_of_then(steps: &[Step], then: &Then, left: Scope) -> Vec<i64> {
    if then.when.is_some_and(|when| when.value(left) == 0) {
        return vec![left.x];
    }
    let mut ends = Vec::new();
    let mut is_possible = false;
    for (&number, chosen) in then
        .offered
        .iter()
        .flat_map(|number| [(number, 0), (number, 1)])
    {
        let scope = Scope {
            x: left.x,
            given: then.argument.value(left),
            chosen,
        };
        is_possible |= steps[number].requirement.value(scope) != 0;
        ends.extend(outcomes(steps, number, scope));
    }
    if then.duty == "if wanted" || (then.duty == "if possible" && !is_possible) {
        ends.push(left.x);
    }
    ends
}

#[test]
fn a_turn_is_each_way_through_its_steps() {
    let mut turns = 0;
    for_seeds(150, |random| {
        let steps = Vec::from_iter((0..=STEPS).map(|number| Step::random(random, number)));
        let rules = join(
            steps
                .iter()
                .enumerate()
                .map(|(number, step)| step.text(number)),
            "",
        );
        let game = game(
            &format!(
                "game \"Steps\" players A, B state x: 0..{} = 0\n{rules}",
                SIZE - 1
            ),
            &[],
        );
        let mut referee = Referee::new(&game);
        for x in 0..SIZE {
            let scopes = (0..4).map(|both| Scope {
                x,
                given: both / 2,
                chosen: both % 2,
            });
            let mut expected = Vec::from_iter(scopes.flat_map(|scope| outcomes(&steps, 0, scope)));
            let position = Position(vec![0, x]);
            let moves = referee.moves(&position);
            let mut plain = Vec::from_iter(
                moves
                    .iter()
                    .map(|played| referee.apply(&position, played).0[1]),
            );
            let mut compiled = generated(&game, SuccessorKind::Compiled, &position);
            for ends in [&mut expected, &mut plain, &mut compiled] {
                ends.sort();
            }
            assert_eq!([&plain, &compiled], [&expected; 2], "x = {x} in\n{rules}");
            turns += expected.len();
        }
    });
    assert_coverage!(turns > 3000, "only {turns} turns");
}

fn full_forms(rules: &str) -> String {
    let game = game(
        &format!("game \"Steps\" players A, B state x: 0..3 = 0 {rules}"),
        &[],
    );
    let mut referee = Referee::new(&game);
    let start = Position(vec![0, 0]);
    let mut forms = Vec::from_iter(
        referee
            .moves(&start)
            .iter()
            .map(|played| referee.spell(&start, played)),
    );
    for form in &forms {
        let played = referee.read_typed(&start, form).unwrap();
        assert_eq!(&referee.spell(&start, &played), form);
    }
    forms.sort();
    forms.join(" ")
}

#[test]
fn a_full_form_names_each_step_that_was_a_choice() {
    let add = "step add(k in 1..2) { x' = x + k } step bump { x' = x + 1 }";
    assert_eq!(
        full_forms(&format!("move go {{ then bump then add }} {add}")),
        "go/add(1) go/add(2)"
    );
    assert_eq!(
        full_forms(&format!("move go {{ then bump if wanted }} {add}")),
        "go go/bump"
    );
    assert_eq!(
        full_forms(&format!(
            "move go {{ then bump if wanted then bump if wanted }} {add}"
        )),
        "go go/_/bump go/bump go/bump/bump"
    );
}

#[test]
fn a_turn_may_not_take_the_same_step_twice_in_the_same_position() {
    let forms = |duty: &str| {
        full_forms(&format!(
            "move go {{ then spin }} step spin {{ x' = (x + 2) % 4 then spin {duty} }}"
        ))
    };
    assert_eq!(forms("if possible"), "");
    assert_eq!(forms("if wanted"), "go go/spin");
}

/// The values of `x` after each turn, by every way of finding moves.
fn results(rules: &str, x: i64) -> Vec<i64> {
    let game = game(
        &format!("game \"Steps\" players A, B state x: 0..3 = 0 {rules}"),
        &[],
    );
    let mut referee = Referee::new(&game);
    let position = Position(vec![0, x]);
    let mut plain = Vec::from_iter(
        referee
            .moves(&position)
            .iter()
            .map(|played| referee.apply(&position, played).0[1]),
    );
    plain.sort();
    for kind in [SuccessorKind::Compiled, SuccessorKind::Propagated] {
        assert_eq!(generated(&game, kind, &position), plain, "{rules}");
    }
    plain
}

fn generated(game: &Arc<Game>, kind: SuccessorKind, position: &Position) -> Vec<i64> {
    let mut generator = successors(game, kind).unwrap();
    let mut walk = Walk::with_moves();
    let mut ends = Vec::new();
    walk.start(&*generator, &generator.layout().pack(position));
    while walk.advance(&mut *generator) {
        ends.extend(
            walk.children
                .iter()
                .map(|child| generator.layout().unpack(walk.key(child)).0[1]),
        );
    }
    ends.sort();
    ends
}

#[test]
fn a_step_that_is_left_out_repeats_nothing() {
    let settle =
        "move go { then settle } step settle { x' = max(x - 1, 0) then settle when x > 0 }";
    assert!((0..=3).all(|x| results(settle, x) == [0]));
    let stop = "move go { then spin } step spin { x' = (x + 1) % 4 then spin when x != 1 }";
    assert!((0..=3).all(|x| results(stop, x) == [1]));
}

#[test]
fn the_branches_of_an_if_may_each_go_on_with_a_step_that_repeats() {
    let fork = "if x == 3 { then odd } else if x == 2 { then even } else if x > 0 { then odd }";
    let rules = format!(
        "move go {{ {fork} }} step odd {{ x' = max(x - 1, 0) {fork} }} step even {{ x' = max(x - 2, 0) {fork} }}"
    );
    assert!((0..=3).all(|x| results(&rules, x) == [0]));
}

#[test]
fn a_step_that_repeats_hundreds_of_times_is_not_written_out_for_analysis() {
    let rules = include_str!("../../tests/fixtures/strangers/long-turn.game");
    assert!(
        super::game(&rules.replace("400", "900"), &[])
            .in_whole_turns()
            .is_none()
    );
    assert!(
        super::game(&rules.replace("400", "30"), &[])
            .in_whole_turns()
            .is_some()
    );
}
