use std::sync::Arc;

use super::claim_games::random_claim_game;
use super::mgcsp::confirm_policy;
use super::oracle::{Oracle, any_question};
use super::{for_seeds, game, problem, starts};
use crate::api::analyst::{Analyst, Method};
use crate::base::control::{Control, Limits, Verdict};
use crate::base::resources::Stop;
use crate::mgcsp;
use crate::qcsp::export::{Export, Format};
use crate::qcsp::{Aim, Foresight, Guide, Options, Prepared, Solver, unroll};
use crate::rules::model::game::{Player, Position, Referee};
use crate::rules::query::{Goal, Query};
use crate::tests::depth::assert_coverage;

fn limited(nodes: u64) -> Arc<Control> {
    Control::new(
        Limits {
            nodes: Some(nodes),
            time: None,
        },
        Arc::default(),
    )
}

fn any_options(random: &mut fastrand::Rng) -> Options {
    let guide = (random.u32(..8) == 0).then_some(Guide::MonteCarlo);
    Options {
        foresight: [
            Foresight::None,
            Foresight::Blocks,
            Foresight::Pairing,
            Foresight::Pairing,
        ][random.usize(..4)],
        cuts: random.bool(),
        pure_values: random.bool(),
        backjumping: random.bool(),
        guide,
        has_limit: true,
        ..Options::default()
    }
}

#[test]
fn qcsp_agrees_with_mgcsp_on_random_games_at_every_horizon() {
    let mut asked = 0;
    let mut answered = 0;
    for_seeds(100, |random| {
        let oracle = Oracle::random(random);
        let mut marks = mgcsp::Solver::new(&oracle.game, &mgcsp::Options::default()).unwrap();
        for horizon in 0..=5 {
            let starts = if random.bool() {
                oracle.starts.clone()
            } else {
                vec![oracle.any_position(random)]
            };
            let question = Query {
                horizon: Some(horizon),
                ..any_question(random, 0)
            };
            let options = any_options(random);
            println!("{options:?}");
            asked += 1;
            let Ok(mut solver) = Solver::new(&oracle.game, &starts, question.horizon, &options)
            else {
                continue;
            };
            // Without cuts, a move with wide loops has thousands of values to go through.
            let Ok(answer) = solver.solve(&starts, question, &limited(20_000)) else {
                continue;
            };
            let expected = marks
                .solve(&starts, question, &Control::unlimited())
                .unwrap();
            assert_eq!(
                (answer.verdict, answer.plies),
                (expected.verdict, expected.plies)
            );
            oracle.confirm(&starts, question, &answer);
            answered += 1;
        }
    });
    assert_coverage!(
        answered * 10 > asked * 7,
        "only {answered} of {asked} were answered"
    );
}

#[test]
fn without_a_horizon_qcsp_is_right_or_says_unknown_and_its_policies_verify() {
    let mut proved = 0;
    let mut policies = 0;
    for_seeds(130, |random| {
        let claims = game(&random_claim_game(random, 6), &[]);
        let oracle = if random.u32(..3) == 0 {
            Oracle::new(&claims, starts(&claims), 50_000).unwrap()
        } else {
            Oracle::random(random)
        };
        let question = any_question(random, 6);
        let options = Options {
            cuts: true,
            ..any_options(random)
        };
        let Ok(solver) = Solver::new(&oracle.game, &oracle.starts, question.horizon, &options)
        else {
            return;
        };
        let mut analyst = Analyst::new(
            &oracle.game,
            &Method::Qcsp(options),
            &oracle.starts,
            question.horizon,
        )
        .unwrap();
        let Ok(answer) = analyst.solve(&oracle.starts, question, &limited(3000)) else {
            return;
        };
        oracle.confirm(&oracle.starts, question, &answer);
        proved += 1;
        policies += usize::from(confirm_policy(
            &oracle,
            &mut analyst,
            question,
            &limited(10_000),
        ));
        if let Ok(strategy) = solver.strategy(&oracle.starts, question, &limited(10_000)) {
            assert_eq!(strategy.check(&Control::unlimited()), Ok(()));
        }
    });
    assert_coverage!(
        proved > 70 && policies > 60,
        "{proved} proofs and {policies} policies"
    );
}

#[test]
fn a_win_in_a_cyclic_game_turns_into_a_policy_that_does_not_circle() {
    let game = game("three-mens-morris", &[]);
    let oracle = Oracle::new(&game, starts(&game), 10_000).unwrap();
    let mut analyst = Analyst::new(
        &game,
        &Method::Qcsp(Options::default()),
        &oracle.starts,
        None,
    )
    .unwrap();
    assert!(confirm_policy(
        &oracle,
        &mut analyst,
        Query::value(Player::First),
        &Control::unlimited()
    ));
}

#[test]
fn a_bounded_no_is_never_reported_as_a_proof() {
    let game = game(
        "game \"Shuffle\" players A, B state x: 0..1 = 0 move flip { x' = 1 - x }",
        &[],
    );
    let mut solver = Solver::new(&game, &starts(&game), None, &Options::default()).unwrap();
    let question = Query {
        goal: Goal::Win,
        ..Query::value(Player::First)
    };
    assert_eq!(
        solver.solve(&starts(&game), question, &Control::unlimited()),
        Err(Stop::Depth(256))
    );
    let bounded = solver.solve(
        &starts(&game),
        Query {
            horizon: Some(9),
            ..question
        },
        &Control::unlimited(),
    );
    assert_eq!(bounded.unwrap().verdict, Verdict::Holds(false));
}

/// The lines of play in a strategy that takes the smallest winning number.
fn lines_of_the_game(referee: &mut Referee<'_>, oracle: &Oracle, position: &Position) -> u128 {
    let moves = if referee.ending(position).is_some() {
        return 1;
    } else {
        referee.moves(position)
    };
    let mut children: Vec<Position> = moves
        .iter()
        .map(|played| referee.apply(position, played))
        .collect();
    if position.turn() == Player::First {
        children = children
            .into_iter()
            .filter(|child| oracle.score(child, Player::First, None) > 0)
            .take(1)
            .collect();
    }
    children
        .iter()
        .map(|child| lines_of_the_game(referee, oracle, child))
        .sum()
}

#[test]
fn with_four_matches_cuts_give_back_the_tree_of_the_game_itself() {
    let game = game("fibonacci-nim", &[("n", "4")]);
    let oracle = Oracle::new(&game, starts(&game), 100).unwrap();
    let lines = |cuts: bool| {
        let options = Options {
            cuts,
            ..Options::default()
        };
        let [unrolled, by_hand] = [
            unroll(&game, &oracle.starts, Aim::new(Player::First, false, 4)).problem,
            problem("nim-with-cuts", &[]),
        ];
        [unrolled, by_hand].map(|problem| {
            Prepared::new(problem, &options)
                .unwrap()
                .strategy(true, &Control::unlimited())
                .unwrap()
                .tree_size()
        })
    };
    assert_eq!(
        lines_of_the_game(&mut Referee::new(&game), &oracle, &oracle.starts[0]),
        2
    );
    assert_eq!(lines(true), [2, 2]);
    // Each of the opponent's two turns has three values, legal or not.
    assert_eq!(lines(false), [9, 9]);
}

#[test]
fn an_exported_game_can_be_solved_again() {
    for_seeds(60, |random| {
        let oracle = Oracle::random(random);
        let aim = Aim::new(
            Player::BOTH[random.usize(..2)],
            random.bool(),
            random.u32(..4),
        );
        if crate::qcsp::check_size(&oracle.game, 10 * aim.plies).is_err() {
            return;
        }
        let unrolled = unroll(&oracle.game, &oracle.starts, aim).problem;
        let mut text = Vec::new();
        Export::new(unrolled.clone(), Format::Qcsp)
            .unwrap()
            .write("it holds", &mut text)
            .unwrap();
        let again = Prepared::new(
            problem(&String::from_utf8(text).unwrap(), &[]),
            &Options::default(),
        )
        .unwrap();
        let score = oracle
            .starts
            .iter()
            .map(|start| oracle.score(start, aim.player, Some(aim.plies)))
            .min()
            .unwrap();
        assert_eq!(
            again.solve(&Control::unlimited(), None).unwrap().holds,
            score > 0 || (score == 0 && aim.draws_count)
        );
    });
}
