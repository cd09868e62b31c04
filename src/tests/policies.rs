use std::sync::Arc;
use std::time::Duration;

use super::oracle::Oracle;
use super::{game, starts};
use crate::api::analyst::Analyst;
use crate::api::play::{Basis, Opponent, OpponentState};
use crate::base::control::{Control, Verdict};
use crate::mgcsp::Options;
use crate::policy::{Entries, Policy, Promise, Unverified};
use crate::rules::bundled;
use crate::rules::model::game::{Game, Player, Position, Referee, Setup};
use crate::rules::query::Query;

pub fn solved(game: &Arc<Game>, depth: Option<u32>) -> Policy {
    let mut analyst = Analyst::on_demand(game, &Options::default());
    let question = Query::value(Player::First);
    let policy = analyst.make_policy(
        &Setup::default(),
        &starts(game),
        question,
        depth,
        |_| true,
        &Control::unlimited(),
    );
    Policy::clone(&policy.unwrap())
}

impl Policy {
    /// Why it is not valid.
    fn fault(&self) -> Option<String> {
        match self.verify(1, &Control::unlimited()) {
            Ok(_) => None,
            Err(Unverified::Broken(reason)) => Some(reason),
            Err(Unverified::Stopped(stop)) => panic!("{stop:?}"),
        }
    }
}

/// The same policy with each entry changed, or dropped.
fn edited(policy: &Policy, mut edit: impl FnMut(&Position, &str) -> Option<String>) -> Policy {
    let mut entries = Entries::new(&policy.game);
    for (position, played) in (0..policy.len()).map(|index| policy.entry(index)) {
        if let Some(played) = edit(&position, played) {
            entries.push(&position, played);
        }
    }
    Policy::new(
        policy.game.clone(),
        policy.start.clone(),
        policy.promise,
        policy.depth,
        entries,
    )
}

#[test]
fn any_one_missing_entry_or_losing_move_fails_verification() {
    let game = game("fibonacci-nim", &[]);
    let policy = solved(&game, None);
    let oracle = Oracle::new(&game, starts(&game), 1000).unwrap();
    let mut referee = Referee::new(&game);
    assert!(policy.fault().is_none() && policy.len() <= 19);
    for (target, _) in (0..policy.len()).map(|index| policy.entry(index)) {
        let missing = edited(&policy, |position, played| {
            (*position != target).then(|| played.to_owned())
        });
        assert!(missing.fault().unwrap().contains("has no move"));
        for played in referee.moves(&target).iter().filter(|played| {
            oracle.score(
                &Referee::new(&game).apply(&target, played),
                Player::First,
                None,
            ) < 0
        }) {
            let losing = referee.spell(&target, played);
            assert!(
                edited(&policy, |position, played| Some(if *position == target {
                    losing.clone()
                } else {
                    played.to_owned()
                }))
                .fault()
                .is_some()
            );
        }
    }
    assert!(
        edited(&policy, |_, _| Some("take(99)".to_owned()))
            .fault()
            .unwrap()
            .contains("illegal")
    );
}

#[test]
fn a_win_that_circles_or_loses_or_comes_late_fails_verification() {
    let game = game(
        "game \"Dawdle\" players A, B state x: 0..2 = 0 move go(to in 0..2) by A { x' = to } move wait by B { } win A when x == 1 win B when x == 2",
        &[],
    );
    let policy = solved(&game, None);
    assert!(
        edited(&policy, |_, _| Some("go(0)".to_owned()))
            .fault()
            .unwrap()
            .contains("circle")
    );
    assert!(
        edited(&policy, |_, _| Some("go(2)".to_owned()))
            .fault()
            .unwrap()
            .contains("A has lost")
    );
    let mut circling = edited(&policy, |_, _| Some("go(0)".to_owned()));
    circling.promise = Promise::DoesNotLose {
        side: Player::First,
        within: None,
    };
    assert!(circling.fault().is_none());
    let mut hasty = solved(&super::game("nim", &[]), None);
    hasty.promise = Promise::Wins {
        side: Player::First,
        within: Some(9),
    };
    assert!(hasty.fault().is_some());
}

#[test]
fn an_entry_that_cannot_be_reached_fails_verification() {
    let game = game("nim", &[("sizes", "[2]")]);
    let mut entries = Entries::new(&game);
    for (left, played) in [(2, "take(1,2)"), (1, "take(1,1)")] {
        entries.push(&Position(vec![0, left]), played.to_owned());
    }
    let policy = Policy::new(
        game.clone(),
        Setup::default(),
        solved(&game, None).promise,
        None,
        entries,
    );
    assert!(
        policy
            .fault()
            .unwrap()
            .contains("1 entry that play can never reach")
    );
}

#[test]
fn threads_find_the_same_fault_and_the_same_frontier_as_one_does() {
    let policy = solved(
        &game("connect-four", &[("cols", "5"), ("rows", "5")]),
        Some(14),
    );
    let frontier = |threads| {
        let found = policy.verify(threads, &Control::unlimited()).unwrap();
        (found.positions, Vec::from_iter(found.frontier.questions()))
    };
    assert!(frontier(1).0 > 5000 && frontier(1) == frontier(3));
    let mut count = 0;
    let gappy = edited(&policy, |position, played| {
        count += 1;
        let is_late = position.0.iter().filter(|&&value| value == 1).count() > 5;
        (!is_late || count % 50 != 0).then(|| played.to_owned())
    });
    assert_eq!(
        gappy.verify(3, &Control::unlimited()).unwrap_err(),
        Unverified::Broken(gappy.fault().unwrap())
    );
}

#[test]
fn a_board_of_five_by_five_takes_under_four_bytes_an_entry() {
    let policy = solved(&game("connect-four", &[("cols", "5"), ("rows", "5")]), None);
    assert!(policy.to_bytes().unwrap().len() < 4 * policy.len());
    assert_eq!(policy.claim(), "Red never loses");
}

#[test]
fn an_opening_policy_reports_where_its_table_ends() {
    let policy = solved(&game("tic-tac-toe", &[]), Some(2));
    assert_eq!(
        (
            policy.len(),
            policy
                .verify(1, &Control::unlimited())
                .unwrap()
                .frontier
                .len()
        ),
        (1, 8)
    );
}

#[test]
fn every_bundled_policy_verifies_and_is_of_the_bundled_rules() {
    assert!(crate::policy::bundled::names().count() >= 3);
    for name in crate::policy::bundled::names() {
        let policy =
            Policy::from_bytes(crate::policy::bundled::bytes(name).unwrap(), name).unwrap();
        assert_eq!(policy.fault(), None, "{name}");
        assert_eq!(
            policy.game.header.source.text,
            bundled::rules(&policy.game.header.source.name)
                .unwrap()
                .text,
            "{name}"
        );
    }
}

#[test]
fn the_opponent_takes_a_win_that_is_offered_and_defends_longest_when_lost() {
    let game = game("tic-tac-toe", &[]);
    let oracle = Oracle::new(&game, starts(&game), 10_000).unwrap();
    let mut referee = Referee::new(&game);
    let mut analyst = Analyst::on_demand(&game, &Options::default());
    let mut state = OpponentState::new(None);
    let policy = Some(Arc::new(solved(&game, None)));
    let mut opponent = Opponent::new(&mut analyst, &mut state, policy, Duration::from_secs(600));
    let mut from_table = 0;
    for position in oracle
        .positions
        .iter()
        .filter(|position| Referee::new(&game).ending(position).is_none())
    {
        let decision = opponent.decide(position, 0, &Control::unlimited()).unwrap();
        let [before, after] = [position, &referee.apply(position, &decision.played)]
            .map(|at| oracle.score(at, position.turn(), None));
        assert_eq!(after.signum(), before.signum());
        assert!(decision.basis == Basis::Table || before == 0 || after.abs() == before.abs() + 1);
        from_table += usize::from(decision.basis == Basis::Table);
    }
    assert!(from_table > 10);
}

#[test]
fn with_no_time_for_a_proof_the_opponent_still_blocks_and_says_that_it_is_unproved() {
    let game = game("tic-tac-toe", &[("cols", "9"), ("rows", "9"), ("run", "5")]);
    let position = Setup::new(&game, &[], "a1 i9 a2 i7 a3 g9 a4")
        .unwrap()
        .positions(&game)
        .unwrap()
        .remove(0);
    let mut analyst = Analyst::on_demand(&game, &Options::default());
    let mut state = OpponentState::new(None);
    let mut opponent = Opponent::new(&mut analyst, &mut state, None, Duration::ZERO);
    opponent.time_for_a_glance = Duration::from_secs(3600);
    let decision = opponent
        .decide(&position, 0, &Control::unlimited())
        .unwrap();
    assert_eq!(
        Referee::new(&game).spell(&position, &decision.played),
        "mark(1,5)"
    );
    assert!(
        matches!(decision.basis, Basis::Unproved(2..))
            && decision.basis != Basis::Proof(Verdict::Draw, None)
    );
}
