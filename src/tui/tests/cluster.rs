//! The Solve screen on a cluster.

use std::sync::Arc;

use super::person::Person;
use crate::api::{Config, Question, Start};
use crate::rules::model::game::Setup;
use crate::rules::query::Goal;
use crate::tests::cluster::pool::{Fate, Site};
use crate::tests::game;
use crate::tui::screens::Solve;

fn asking_for_a_win(site: &Site) -> Person {
    let game = game("connect-four", &[("cols", "4"), ("rows", "4")]);
    let config = Config {
        cluster: Some(site.open(&game, 0).unwrap()),
        ..Config::default()
    };
    let question = Question::new(Start::new(&game, Setup::default())).goal(Goal::Win);
    Person::on(|folders| {
        Box::new(Solve::on_cluster(
            config,
            &question,
            Some(2),
            Arc::default(),
            folders,
        ))
    })
}

#[test]
fn a_proof_on_a_cluster_shows_its_jobs_and_first_moves_and_can_be_saved() {
    let site = Site::new(100);
    let mut person = asking_for_a_win(&site);
    person
        .sees("Red cannot force a win.")
        .sees("jobs waiting")
        .sees("CPU hours")
        .sees("After each first move");
    let screen = person.screen();
    let done = screen
        .split_once("jobs done")
        .unwrap()
        .1
        .split_whitespace()
        .next()
        .unwrap();
    assert!(
        done == site.count(Fate::Run).to_string() && !screen.contains("Threads"),
        "{screen}"
    );
    person.keys("s\n").sees("Saved");
}
