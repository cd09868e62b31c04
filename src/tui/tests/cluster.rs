//! The Solve screen on a cluster.

use std::sync::Arc;

use super::person::Person;
use crate::rules::model::game::{Player, Setup};
use crate::rules::query::{Goal, Question};
use crate::tests::cluster::pool::{Fate, Site, delegating};
use crate::tests::{game, starts};
use crate::tui::screens::{Commission, Solve};

fn watching(site: &Site, question: Question) -> Person {
    let game = game("connect-four", &[("cols", "4"), ("rows", "4")]);
    let cluster = site.open(&game, 0).unwrap();
    let commission = Commission {
        starts: starts(&game),
        game,
        setup: Setup::default(),
        question,
        threshold: None,
        save_depth: Some(2),
        options: delegating(&cluster),
        cluster,
        notes: Arc::default(),
    };
    Person::on(|folders| Box::new(Solve::on_cluster(commission, folders)))
}

#[test]
fn a_proof_on_a_cluster_shows_its_jobs_and_first_moves_and_can_be_saved() {
    let site = Site::new(100);
    let mut person = watching(&site, Question { goal: Goal::Win, ..Question::value(Player::First) });
    person
        .sees("Red cannot force a win.")
        .sees("jobs waiting")
        .sees("CPU hours")
        .sees("After each first move");
    let screen = person.screen();
    let done = screen.split_once("jobs done").unwrap().1.split_whitespace().next().unwrap();
    assert!(done == site.count(Fate::Run).to_string() && !screen.contains("Threads"), "{screen}");
    person.keys("s\n").sees("Saved");
}
