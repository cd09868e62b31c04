//! A learned order of moves saves work, and changes no result.

use std::io::Cursor;
use std::sync::Arc;

use super::{depth, game, starts};
use crate::api::analyst::{Method, best_threshold};
use crate::base::control::{Control, Counters, Limits, Verdict};
use crate::base::resources::Stop;
use crate::mgcsp::{Options, Solver, Technique};
use crate::rules::model::game::{Game, Player};
use crate::rules::query::Query;

fn solve(game: &Arc<Game>, options: &Options, nodes: Option<u64>) -> (Option<Verdict>, Counters) {
    let control = Control::new(Limits { nodes, time: None }, Arc::default());
    let mut solver = Solver::new(game, options).unwrap();
    let answer = solver.solve(&starts(game), Query::value(Player::First), &control);
    (answer.ok().map(|own| own.verdict), control.counters())
}

fn one_thread() -> Options {
    Options {
        threads: 1,
        ..Options::default()
    }
}

fn unlearned() -> Options {
    Options {
        without: vec![Technique::Learning],
        ..one_thread()
    }
}

#[test]
fn a_search_that_changes_its_order_midway_gives_the_same_result_and_repeats_to_the_node() {
    let eager = Options {
        is_eager: true,
        without: vec![Technique::Patterns],
        ..one_thread()
    };
    let games: [(&str, &[_]); 6] = [
        ("breakthrough", &[]),
        ("kalah", &[("pits", "4"), ("seeds", "4")]),
        ("clobber", &[]),
        ("checkers", &[("cols", "6"), ("rows", "4")]),
        ("quoridor", &[]),
        ("othello", &[("cols", "7")]),
    ];
    for (name, settings) in depth::sample(games) {
        let game = game(name, settings);
        let (verdict, counters) = solve(&game, &eager, None);
        assert_eq!(verdict, solve(&game, &unlearned(), None).0, "{name}");
        // The order changes after each race, which takes eight games.
        assert!(counters.training_games > 8, "{name}: {counters:?}");
        let again = solve(&game, &eager, None).1;
        assert_eq!(again.nodes, counters.nodes, "{name}");
        assert_eq!(again.propagations, counters.propagations, "{name}");
    }
}

#[test]
fn only_a_long_search_trains_and_it_then_takes_far_fewer_nodes() {
    let short = solve(&game("breakthrough", &[]), &one_thread(), None).1;
    assert_eq!(short.training_games, 0);

    let text = include_str!("../../tests/fixtures/strangers/nogo.game");
    let settings = [("cols", "5"), ("rows", "4"), ("atari", "true")];
    let game = game(text, &settings);
    let (verdict, learned) = solve(&game, &one_thread(), Some(2_000_000));
    assert_eq!(verdict, Some(Verdict::Win));
    assert!(learned.training_games > 0);
    if depth::is_full() {
        assert_eq!(solve(&game, &unlearned(), Some(3 * learned.nodes)).0, None);
    }
}

#[test]
fn a_resumed_search_does_not_train_again() {
    let settings = [("cols", "5"), ("rows", "4")];
    let game = game("amazons", &settings);
    let run = |saved: Option<Vec<u8>>, nodes| {
        let control = Control::new(
            Limits {
                nodes: Some(nodes),
                time: None,
            },
            Arc::default(),
        );
        let mut solver = Solver::new(&game, &one_thread()).unwrap();
        if let Some(saved) = saved {
            solver
                .checkpoint()
                .read(Cursor::new(saved), &control)
                .unwrap();
        }
        let answer = solver.solve(&starts(&game), Query::value(Player::First), &control);
        assert_eq!(answer.err(), Some(Stop::Nodes));
        let mut file = Vec::new();
        solver.checkpoint().write(&mut file, 1 << 10).unwrap();
        (file, control.counters().training_games)
    };
    let (early, _) = run(None, 1000);
    assert_eq!(early[8], 2, "with no lesson it is of format 2");
    let (late, games) = run(None, 400_000);
    assert!(
        late[8] == 3 && games > 200,
        "format {} after {games} games",
        late[8]
    );
    let (again, more_games) = run(Some(late), 10_000);
    assert!(
        again[8] == 3 && more_games < games / 4,
        "{more_games} more after {games}"
    );
}

#[test]
fn a_threshold_is_learned_where_simplifying_has_cut_one_players_domain() {
    let rules = "game \"Lopsided\" players A, B
        state heap[p in player, i in 1..3]: 0..40 = if p == A then 4 else 30
        move take(i in 1..3, k in 1..2) {
            require k <= heap[turn, i]
            heap'[turn, i] = heap[turn, i] - k
        }
        score sum(heap[A, i] - heap[B, i] for i in 1..3)";
    let game = game(rules, &[]);
    let eager = Options {
        is_eager: true,
        without: vec![Technique::Gains, Technique::Sums],
        ..one_thread()
    };
    let control = Control::unlimited();
    let best = best_threshold(&game, &starts(&game), None, &Method::Mgcsp(eager), &control);
    // A makes twelve moves, and B answers each by taking one.
    assert_eq!(best.unwrap(), Some(-78));
    assert!(control.counters().training_games > 0);
}
