use std::sync::Arc;

use super::oracle::{Oracle, any_question};
use super::random_rules::graph_game;
use super::{for_seeds, game, starts};
use crate::analysis::Symmetries;
use crate::api::analyst::{Analyst, Method, NoPolicy, best_threshold};
use crate::base::control::{Control, Counters, Limits, Verdict};
use crate::base::resources::Stop;
use crate::kernel::SuccessorKind;
use crate::mgcsp::{Options, Solver, Technique};
use crate::policy::Policy;
use crate::rules::model::game::{Player, Position, Referee, Setup, Threshold};
use crate::rules::query::Query;
use crate::tests::depth::assert_coverage;

/// Every switch at random, and often almost no memory.
pub fn any_options(random: &mut fastrand::Rng) -> Options {
    Options {
        successors: [
            SuccessorKind::Compiled,
            SuccessorKind::Scalar,
            SuccessorKind::Interpreted,
        ][random.usize(..3)],
        memory: [0, 2000, 20_000, 1 << 26, 1 << 26][random.usize(..5)],
        threads: random.usize(1..=3),
        // These games are so small that they would be over before a thread was started.
        is_eager: true,
        tables: Vec::new(),
        delegate: None,
        without: Technique::ALL
            .iter()
            .copied()
            .filter(|_| random.u32(..4) == 0)
            .collect(),
    }
}

/// Makes a policy, passes it through its file, and verifies it.
pub fn confirm_policy(
    oracle: &Oracle,
    analyst: &mut Analyst,
    question: Query,
    control: &Control,
) -> bool {
    let question = if oracle.game.threshold.is_some() {
        Query::THRESHOLD
    } else {
        question
    };
    // A policy has the rules' own starts, or one that is set up.
    let (sets, starts) = if oracle.starts == super::starts(&oracle.game) {
        (Vec::new(), &oracle.starts[..])
    } else {
        (
            oracle.game.assignments(&oracle.starts[0]),
            &oracle.starts[..1],
        )
    };
    let setup = Setup {
        sets,
        moves: Vec::new(),
    };
    let policy = match analyst.make_policy(&setup, starts, question, None, |_| true, control) {
        Ok(policy) => Policy::from_bytes(&policy.to_bytes().unwrap(), "test").unwrap(),
        Err(NoPolicy::Lost(start)) => {
            return (oracle.score(&start, question.player, question.horizon) < 0)
                .then_some(true)
                .unwrap();
        }
        Err(NoPolicy::Stopped(_)) => return false,
        Err(NoPolicy::TooLarge(forecast)) => panic!("{forecast:?}"),
    };
    policy
        .verify(2, &Control::unlimited())
        .unwrap_or_else(|reason| panic!("{:?}: {reason:?}", policy.promise));
    true
}

/// What a series of random questions came to.
#[derive(Debug, Default)]
pub struct Tally {
    /// With almost no memory, which may stop the solver: the questions and policies asked for, and those given.
    starved: usize,
    answered: usize,
    /// Solvers that had several threads, and those among them that started a helper.
    teams: usize,
    helped: usize,
}

impl Tally {
    /// Fails if the questions did not put the solver to the tests that they were meant to.
    pub fn confirm(&self) {
        assert_coverage!(
            self.starved > 50 && self.answered * 10 > self.starved * 9,
            "{self:?}"
        );
        assert_coverage!(self.teams > 10 && self.helped * 2 > self.teams, "{self:?}");
    }
}

/// Puts random questions to one solver.
pub fn interrogate(
    oracle: &Oracle,
    random: &mut fastrand::Rng,
    questions: usize,
    tally: &mut Tally,
) {
    let options = any_options(random);
    println!("{options:?}");
    let is_starved = options.memory < 1 << 20;
    let mut helpers = 0;
    let mut analyst = Analyst::on_demand(&oracle.game, &options);
    for round in 0..=questions {
        let control = Control::new(
            Limits {
                nodes: is_starved.then_some(100_000),
                time: None,
            },
            Arc::default(),
        );
        let is_answered = if round == questions {
            confirm_policy(oracle, &mut analyst, any_question(random, 12), &control)
        } else {
            let starts = if round == 0 {
                oracle.starts.clone()
            } else {
                vec![oracle.any_position(random)]
            };
            let longest = if random.u32(..4) == 0 { 5000 } else { 14 };
            let question = any_question(random, longest);
            analyst
                .solve(&starts, question, &control)
                .map(|answer| oracle.confirm(&starts, question, &answer))
                .is_ok()
        };
        assert!(is_answered || is_starved);
        tally.starved += usize::from(is_starved);
        tally.answered += usize::from(is_starved && is_answered);
        helpers += control.counters().helpers;
    }
    tally.teams += usize::from(options.threads > 1);
    tally.helped += usize::from(helpers > 0);
}

#[test]
fn the_solver_agrees_with_retrograde_analysis_on_random_games() {
    let mut tally = Tally::default();
    for_seeds(300, |random| {
        interrogate(&Oracle::random(random), random, 10, &mut tally)
    });
    tally.confirm();
}

/// A limit can end a question in the middle of a node, and the solver must be none the worse.
#[test]
fn a_solver_that_was_stopped_anywhere_still_gives_right_answers() {
    let mut stopped = 0;
    for_seeds(100, |random| {
        let oracle = Oracle::random(random);
        let successors = [SuccessorKind::Interpreted, SuccessorKind::Propagated][random.usize(..2)];
        let mut solver = Solver::new(
            &oracle.game,
            &Options {
                successors,
                memory: 1 << 26,
                ..any_options(random)
            },
        )
        .unwrap();
        for _ in 0..10 {
            let starts = [oracle.any_position(random)];
            let question = any_question(random, 100);
            crate::base::resources::stop_after(Some(random.usize(..2000)));
            stopped += usize::from(
                solver
                    .solve(&starts, question, &Control::unlimited())
                    .is_err(),
            );
            crate::base::resources::stop_after(None);
            oracle.confirm(
                &starts,
                question,
                &solver
                    .solve(&starts, question, &Control::unlimited())
                    .unwrap(),
            );
        }
    });
    assert_coverage!(stopped > 50, "only {stopped} were stopped");
}

#[test]
fn the_solver_agrees_with_retrograde_analysis_on_tangled_graphs() {
    let mut tally = Tally::default();
    for_seeds(300, |random| {
        let size = random.usize(5..300);
        let game = game(&graph_game(random, size), &[]);
        interrogate(
            &Oracle::new(&game, starts(&game), 1000).unwrap(),
            random,
            8,
            &mut tally,
        );
    });
    tally.confirm();
}

#[test]
fn techniques_and_threads_never_change_a_result_of_a_bundled_game() {
    let games = [
        ("domineering", vec![("cols", "4"), ("rows", "4")]),
        ("breakthrough", vec![("cols", "2"), ("rows", "5")]),
        ("three-mens-morris", vec![("open_centre", "false")]),
        ("nim", vec![("sizes", "[3,4,3]"), ("misere", "true")]),
        ("fibonacci-nim", vec![("n", "60")]),
        ("kalah", vec![("pits", "3"), ("seeds", "2")]),
        ("hex", vec![("size", "3")]),
        (
            "connect-four",
            vec![("cols", "4"), ("rows", "3"), ("run", "3")],
        ),
    ];
    let mut tally = Tally::default();
    for (name, settings) in games {
        let game = game(name, &settings);
        let oracle = Oracle::new(&game, starts(&game), 20_000).unwrap();
        for_seeds(8, |random| interrogate(&oracle, random, 8, &mut tally));
    }
    tally.confirm();
}

fn solve(
    name: &str,
    settings: &[(&str, &str)],
    distance: bool,
    options: &Options,
) -> (Verdict, Option<u32>, Counters) {
    let game = game(name, settings);
    let control = Control::unlimited();
    let question = Query {
        distance,
        ..Query::value(Player::First)
    };
    let answer = Solver::new(&game, options)
        .unwrap()
        .solve(&starts(&game), question, &control)
        .unwrap();
    (
        answer.verdict,
        answer.plies,
        Counters {
            seconds: 0.0,
            ..control.counters()
        },
    )
}

#[test]
fn threads_that_share_a_long_search_give_the_answer_of_one() {
    let cases = [
        (
            "connect-four",
            vec![("cols", "6"), ("rows", "4")],
            vec![],
            (Verdict::Loss, Some(24)),
        ),
        (
            "connect-four",
            vec![("cols", "5"), ("rows", "4")],
            vec![Technique::Threats],
            (Verdict::Draw, None),
        ),
        (
            "domineering",
            vec![("rows", "4")],
            Technique::ALL.to_vec(),
            (Verdict::Win, Some(9)),
        ),
        (
            "pursuit",
            vec![("hunters", "1"), ("cols", "9"), ("rows", "9")],
            vec![],
            (Verdict::Draw, None),
        ),
    ];
    for (name, settings, without, expected) in super::depth::sample(cases) {
        for threads in [1, 2, 5] {
            let (verdict, plies, counters) = solve(
                name,
                &settings,
                true,
                &Options {
                    threads,
                    is_eager: true,
                    without: without.clone(),
                    ..Options::default()
                },
            );
            assert_eq!((verdict, plies), expected, "{name} on {threads} threads");
            assert_eq!(
                counters.helpers > 0,
                threads > 1,
                "{name} on {threads} threads"
            );
        }
    }
}

#[test]
fn one_thread_is_repeatable_to_the_node() {
    let options = Options {
        threads: 1,
        ..Options::default()
    };
    for (name, settings) in [
        ("connect-four", vec![("cols", "5"), ("rows", "5")]),
        ("kalah", vec![]),
    ] {
        assert_eq!(
            solve(name, &settings, false, &options),
            solve(name, &settings, false, &options)
        );
    }
}

#[test]
fn a_game_full_of_cycles_takes_work_in_step_with_its_positions() {
    let torus = "game \"Torus\" players A, B state x: 0..59 = 0 state y: 0..59 = 0
        move step(dx in -1..1, dy in -1..1) { x' = (x + dx) % 60 y' = (y + dy) % 60 }
        win A when x == 30 and y == 30 and turn == B";
    let (verdict, _, Counters { nodes, .. }) = solve(
        torus,
        &[],
        false,
        &Options {
            threads: 1,
            ..Options::default()
        },
    );
    assert_eq!(verdict, Verdict::Draw);
    assert!(nodes < 10 * 7200, "{nodes} nodes for 7,200 positions");
}

/// With no more than the first binder counted, this takes millions of nodes.
#[test]
fn a_game_with_many_binders_still_orders_its_moves_by_their_replies() {
    let game = super::classic("amazons");
    let control = Control::unlimited();
    let mut solver = Solver::new(
        &game,
        &Options {
            threads: 1,
            ..Options::default()
        },
    )
    .unwrap();
    let answer = solver
        .solve(&starts(&game), Query::value(Player::First), &control)
        .unwrap();
    assert!(
        answer.verdict == Verdict::Win && control.counters().nodes < 100_000,
        "{:?}",
        control.counters()
    );
}

const COUNTDOWN: &str = "game \"Countdown\" players A, B param n = 1_000_000 state left: 0..n = n move take(k in 1..2) { left' = left - k }";

#[test]
fn a_million_plies_do_not_overflow_the_stack_and_get_their_distance() {
    let (verdict, plies, _) = solve(COUNTDOWN, &[], true, &Options::default());
    assert_eq!((verdict, plies), (Verdict::Win, Some(666_667)));
}

#[test]
fn a_stack_that_outgrows_the_memory_gives_unknown() {
    let game = game(COUNTDOWN, &[]);
    let mut solver = Solver::new(
        &game,
        &Options {
            memory: 1 << 20,
            ..Options::default()
        },
    )
    .unwrap();
    assert_eq!(
        solver.solve(
            &starts(&game),
            Query::value(Player::First),
            &Control::unlimited()
        ),
        Err(Stop::Memory)
    );
}

#[test]
fn a_game_that_only_looks_symmetric_gets_no_symmetry() {
    let text = crate::rules::bundled::rules("domineering").unwrap().text;
    assert_eq!(Symmetries::find(&game(&text, &[])).unwrap().images(), 4);
    for rule in [
        "win Vertical when covered[1, 2] and covered[2, 4]",
        "move extra by Vertical { require covered[2, 1] covered'[1, 1] = false }",
    ] {
        assert!(
            Symmetries::find(&game(&format!("{text}\n{rule}"), &[])).is_err(),
            "{rule}"
        );
    }
    assert!(
        Symmetries::find(&game("nim", &[])).unwrap().is_impartial
            && !Symmetries::find(&game("kalah", &[])).is_ok_and(|found| found.is_impartial)
    );
}

/// The score that the first player can force, by plain minimax. An undefined one is `None`.
fn minimax(referee: &mut Referee<'_>, position: &Position, plies: u32) -> Option<i64> {
    if plies == 0 || referee.ending(position).is_some() {
        return referee.score(position);
    }
    let scores = referee.moves(position).into_iter().map(|played| {
        let next = referee.apply(position, &played);
        minimax(referee, &next, plies - 1)
    });
    if position.turn() == Player::First {
        scores.max()
    } else {
        scores.min()
    }
    .flatten()
}

/// Asserts that a method finds the best threshold that minimax finds, and gives it.
fn agreed_threshold(oracle: &Oracle, horizon: u32, method: &Method) -> Option<i64> {
    let score = |start| minimax(&mut Referee::new(&oracle.game), start, horizon);
    let expected = oracle.starts.iter().map(score).min().flatten();
    let control = Control::unlimited();
    let found = best_threshold(
        &oracle.game,
        &oracle.starts,
        Some(horizon),
        method,
        &control,
    );
    assert_eq!(found.unwrap(), expected);
    expected
}

pub fn confirm_best_threshold(oracle: &Oracle, horizon: u32, options: Options) {
    let memory = 1 << 26;
    agreed_threshold(
        oracle,
        horizon,
        &Method::Mgcsp(Options { memory, ..options }),
    );
}

/// Checks the best threshold under some horizon, if the game has a score.
pub fn confirm_any_score(oracle: &Oracle, random: &mut fastrand::Rng) {
    if oracle.game.score.is_some() {
        confirm_best_threshold(oracle, random.u32(..6), any_options(random));
    }
}

#[test]
fn both_solvers_find_the_threshold_that_minimax_finds_and_its_policy_verifies() {
    for_seeds(60, |random| {
        let oracle = Oracle::random(random);
        let horizon = random.u32(..4);
        let control = Control::unlimited();
        // To know when the mover is stuck, QCSP must write out every value of a loop.
        let can_unroll = oracle
            .game
            .sides
            .iter()
            .flat_map(|side| &side.actions)
            .all(|action| action.loops.len() < 2);
        for method in [Method::Mgcsp(any_options(random))]
            .into_iter()
            .chain(can_unroll.then(|| Method::Qcsp(crate::qcsp::Options::default())))
        {
            let expected = agreed_threshold(&oracle, horizon, &method);
            let derived = oracle
                .game
                .with_threshold(Threshold {
                    score: expected.unwrap_or(0) + random.i64(0..2),
                    horizon: Some(horizon),
                })
                .unwrap();
            let oracle = Oracle::new(&derived, starts(&derived), 5000).unwrap();
            assert!(confirm_policy(
                &oracle,
                &mut Analyst::new(&derived, &method, &oracle.starts, None).unwrap(),
                Query::THRESHOLD,
                &control
            ));
        }
    });
}
