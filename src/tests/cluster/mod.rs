//! Proofs that are shared out as jobs, against plain retrograde analysis.

mod folders;
pub mod pool;
mod trees;

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;

use super::endless::Truth;
use super::families::scores::{margins, score_game};
use super::mgcsp::confirm_policy;
use super::oracle::{Oracle, any_question};
use super::random_rules::graph_game;
use super::{for_seeds, game, starts};
use crate::api::analyst::{Analyst, Method, Thresholds};
use crate::base::control::{Control, Limits, Verdict};
use crate::base::resources::Stop;
use crate::cluster::folder::records::{Outcome, Record};
use crate::cluster::folder::{Folder, Journal};
use crate::cluster::{Bottleneck, Recording};
use crate::mgcsp::{Delegate, Sharing};
use crate::policy::{Entries, Policy, Promise};
use crate::rules::model::game::{Player, Setup};
use crate::rules::query::Query;
use crate::tests::depth::assert_coverage;
use pool::{Fate, Site, delegating};

fn any_oracle(random: &mut Rng) -> Oracle {
    loop {
        let text = match random.u32(..6) {
            0 => return Oracle::random(random),
            1 => super::claim_games::random_claim_game(random, 7),
            2 => super::families::sums::placement_game(random),
            3 => super::families::connections::connection_game(random, &[(3, 2), (2, 4)]),
            _ => {
                let size = random.usize(5..60);
                graph_game(random, size)
            }
        };
        let game = game(&text, &[]);
        if let Some(oracle) = Oracle::new(&game, starts(&game), 2000) {
            println!("{text}");
            return oracle;
        }
    }
}

#[test]
fn jobs_agree_with_retrograde_analysis_whatever_befalls_them_and_their_coordinator() {
    let mut fates = BTreeMap::<Fate, usize>::new();
    let mut resumed = 0;
    for_seeds(40, |random| {
        let oracle = any_oracle(random);
        let site = Site::unreliable(random.u64(3..20));
        for round in 0..3 {
            let starts = if round == 0 {
                oracle.starts.clone()
            } else {
                vec![oracle.any_position(random)]
            };
            let question = any_question(random, 10);
            for patience in (1..).map(|tries| 20 * tries) {
                let control = Control::new(
                    Limits {
                        nodes: Some(patience),
                        time: None,
                    },
                    Arc::default(),
                );
                match site
                    .analyst(&oracle.game, random.u64(..))
                    .0
                    .solve(&starts, question, &control)
                {
                    Ok(answer) => {
                        oracle.confirm(&starts, question, &answer);
                        break;
                    }
                    Err(stop) => assert_eq!(stop, Stop::Nodes),
                }
                resumed += 1;
            }
        }
        if oracle.positions.len() < 200 {
            let (mut analyst, _) = site.analyst(&oracle.game, 0);
            assert!(confirm_policy(
                &oracle,
                &mut analyst,
                any_question(random, 8),
                &Control::unlimited()
            ));
        }
        for (&fate, count) in site.history.lock().fates.iter() {
            *fates.entry(fate).or_default() += count;
        }
    });
    assert_coverage!(
        resumed > 20 && fates.len() == 6 && fates.values().all(|&count| count > 5),
        "{resumed} {fates:?}"
    );
}

#[test]
fn endless_play_goes_to_the_favoured_player_across_jobs() {
    let mut jobs = 0;
    for_seeds(16, |random| {
        let truth = Truth::random(random);
        let site = Site::new(random.u64(3..20));
        let (mut analyst, _) = site.analyst(&truth.oracle.game, random.u64(..));
        for _ in 0..4 {
            let starts = [truth.oracle.any_position(random)];
            let question = any_question(random, 8);
            truth.confirm(
                &starts,
                question,
                &analyst
                    .solve(&starts, question, &Control::unlimited())
                    .unwrap(),
            );
        }
        jobs += site.count(Fate::Run);
    });
    assert_coverage!(jobs > 40, "{jobs} jobs");
}

#[test]
fn the_best_thresholds_of_a_list_are_found_side_by_side() {
    let mut jobs = 0;
    for_seeds(8, |random| {
        let game = game(&score_game(random), &[]);
        let site = Site::new(30);
        let control = Control::unlimited();
        let Some(oracle) = Oracle::new(&game, starts(&game), 1500) else {
            return;
        };
        let expected = margins(&oracle);
        let cluster = site.open(&game, 0).unwrap();
        let mut thresholds =
            Thresholds::new(&game, &Method::Mgcsp(delegating(&cluster)), None, &control).unwrap();
        let list = Vec::from_iter((0..3).map(|_| random.usize(..expected.len().min(30))));
        let mut found = [None; 3];
        let mut ask = |index: usize, _| {
            let analyst = thresholds.analyst(&[oracle.positions[list[index]].clone()], &control);
            let analyst = analyst.map_err(|error| error.stop().unwrap())?;
            found[index] = Some(analyst.game.threshold.as_ref().unwrap().0.score);
            thresholds.give_back(analyst);
            Ok(true)
        };
        cluster
            .share(list.len(), Sharing::Questions, &control, &mut ask)
            .unwrap();
        assert_eq!(
            found.to_vec(),
            Vec::from_iter(list.iter().map(|&index| Some(expected[index])))
        );
        jobs += site.count(Fate::Run);
    });
    assert_coverage!(jobs > 20, "{jobs} jobs");
}

#[test]
fn slight_questions_share_a_job() {
    let game = game("tic-tac-toe", &[]);
    let site = Site::new(100_000);
    let control = Control::unlimited();
    let oracle = Oracle::new(&game, starts(&game), 6000).unwrap();
    let (mut analyst, cluster) = site.analyst(&game, 0);
    let mut answered = 0;
    let mut ask = |index: usize, _| {
        let starts = [oracle.positions[index].clone()];
        let question = Query::value(Player::First);
        oracle.confirm(
            &starts,
            question,
            &analyst.solve(&starts, question, &control)?,
        );
        answered += 1;
        Ok(true)
    };
    cluster
        .share(1000, Sharing::Questions, &control, &mut ask)
        .unwrap();
    assert!(
        answered == 1000 && (2..100).contains(&site.count(Fate::Run)),
        "{answered}, {:?}",
        site.history
    );
}

#[test]
fn an_opening_policy_is_saved_and_checked_by_jobs_and_a_false_one_is_caught() {
    let game = game("connect-four", &[("cols", "4"), ("rows", "4")]);
    let control = Control::unlimited();
    let question = Query::value(Player::First);
    let proving = Site::new(200);
    let (mut analyst, _) = proving.analyst(&game, 0);
    let policy = analyst
        .make_policy(
            &Setup::default(),
            &starts(&game),
            question,
            Some(4),
            |_| true,
            &control,
        )
        .unwrap();
    let frontier = policy.verify(1, &control).unwrap().frontier;
    let site = Site::new(200);
    assert_eq!(
        site.analyst(&game, 0).0.first_broken(&frontier, &control),
        Ok(None)
    );
    assert!(frontier.len() > 5 && site.count(Fate::Run) > 0);

    let mut entries = Entries::new(&game);
    entries.push(&starts(&game)[0], "drop(2)".to_owned());
    let promise = Promise::Wins {
        side: Player::First,
        within: None,
    };
    let boast = Policy::new(game.clone(), Setup::default(), promise, Some(2), entries);
    let frontier = boast.verify(1, &control).unwrap().frontier;
    let broken = site
        .analyst(&game, 0)
        .0
        .first_broken(&frontier, &control)
        .unwrap()
        .unwrap();
    let alone = Analyst::on_demand(&game, &pool::options())
        .solve(&[broken], question, &control)
        .unwrap();
    assert_ne!(alone.verdict, Verdict::Win);
}

#[test]
fn a_simulation_is_held_back_by_its_cores_or_by_its_queue() {
    let game = game("connect-four", &[("cols", "5"), ("rows", "4")]);
    let site = Site::new(100);
    let control = Control::unlimited();
    site.analyst(&game, 0)
        .0
        .solve(&starts(&game), Query::value(Player::First), &control)
        .unwrap();
    let mut recording = Recording::open(site.folder.path(), &pool::options()).unwrap();
    assert_eq!(recording.jobs, site.count(Fate::Run));
    // Beside a delay of a year, the time of a job is nothing, and so what is counted is their turns.
    let year = 3e7;
    let [one, many] = [1, 10_000].map(|cores| recording.project(cores, year, &control).unwrap());
    assert_eq!(
        (one.bottleneck, many.bottleneck),
        (Bottleneck::Cores, Bottleneck::Queue)
    );
    assert!(
        one.seconds > 20.0 * year && many.seconds < one.seconds / 2.0 && many.seconds > 2.0 * year,
        "{one:?} {many:?}"
    );
    assert!(one.busy > 0.99 && many.busy < 0.1);
}

#[test]
fn any_finished_proof_is_simulated_and_no_faster_than_the_tries_of_its_whole() {
    let year = 3e7;
    let mut retried = 0;
    for_seeds(30, |random| {
        let oracle = any_oracle(random);
        let site = Site::new(random.u64(3..20));
        let control = Control::unlimited();
        let question = Query::value(Player::First);
        site.analyst(&oracle.game, 0)
            .0
            .solve(&oracle.starts[..1], question, &control)
            .unwrap();
        let mut tries = Vec::new();
        Journal::read(
            &Folder::at(site.folder.path()).unwrap().journal(),
            |record| {
                if let Record::Result(result) = record {
                    tries.extend(result.findings);
                }
            },
        )
        .unwrap();
        let Some(whole) = tries.first().map(|finding| finding.task.clone()) else {
            return;
        };
        tries.retain(|finding| {
            finding.task == whole
                && matches!(finding.outcome, Outcome::Settled | Outcome::Overran(_))
        });
        let is_settled_whole = tries
            .last()
            .is_some_and(|last| last.outcome == Outcome::Settled);
        let least = if is_settled_whole { tries.len() } else { 1 };
        retried += usize::from(least > 1);
        let mut recording = Recording::open(site.folder.path(), &pool::options()).unwrap();
        for cores in [1, 3, 10_000] {
            let projection = recording.project(cores, year, &control).unwrap();
            assert!(
                projection.seconds >= least as f64 * year && projection.busy < 1.001,
                "{projection:?}"
            );
        }
    });
    assert_coverage!(retried > 0);
}
