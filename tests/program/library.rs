//! The library, as another program uses it.

use skolem::{ErrorKind, Game, Limit, Outcome, Policy, Settings, Solver};

fn connect_four() -> Game {
    Game::bundled("connect-four", &[("cols", "5"), ("rows", "5")]).unwrap()
}

#[test]
fn a_solver_keeps_what_it_has_proved() {
    let game = connect_four();
    let mut solver = Solver::new(&game, Settings::default().threads(1));
    let start = game.position("").unwrap();
    let handle = solver.handle();
    let first = solver.solve(&start).unwrap();
    assert_eq!((first.outcome, first.limit), (Outcome::Draw, None));
    let nodes = handle.progress().nodes;
    assert_eq!(solver.solve(&start).unwrap(), first);
    assert!(nodes > 1000 && handle.progress().nodes < nodes / 100);
}

#[test]
fn a_limit_gives_unknown_with_its_reason_and_the_solver_goes_on() {
    let game = connect_four();
    let mut solver = Solver::new(&game, Settings::default().threads(1).node_limit(5000));
    let start = game.position("").unwrap();
    solver.handle().cancel();
    assert_eq!(solver.solve(&start).unwrap().limit, Some(Limit::Cancelled));
    solver.handle().reset();
    let stopped = solver.solve(&start).unwrap();
    assert_eq!(
        (stopped.outcome, stopped.limit),
        (Outcome::Unknown, Some(Limit::Nodes))
    );
    assert_eq!(
        solver.policy(&start).unwrap_err().kind(),
        ErrorKind::Limit(Limit::Nodes)
    );
    assert!((0..1000).any(|_| solver.solve(&start).unwrap().outcome == Outcome::Draw));
}

#[test]
fn every_move_has_its_value_and_a_scored_game_its_best_score() {
    let game = Game::bundled("nim", &[("sizes", "[1, 2]")]).unwrap();
    let values = game
        .solver()
        .move_values(&game.position("").unwrap())
        .unwrap();
    let values: Vec<_> = values
        .iter()
        .map(|value| (value.name.as_str(), value.outcome, value.plies))
        .collect();
    assert_eq!(
        values,
        [
            ("take(1,1)", Outcome::Loss, Some(2)),
            ("take(2,1)", Outcome::Win, Some(3)),
            ("take(2,2)", Outcome::Loss, Some(2))
        ]
    );
    let game = Game::bundled("dots-and-boxes", &[]).unwrap();
    assert_eq!(
        game.solver()
            .best_score(&game.position("").unwrap())
            .unwrap(),
        Some(2)
    );
}

#[test]
fn a_saved_policy_wins_from_the_position_that_it_was_made_for() {
    let game = Game::bundled("tic-tac-toe", &[]).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let start = game.position("b2 a2").unwrap();
    let path = folder.path().join("edge.policy");
    game.solver().policy(&start).unwrap().save(&path).unwrap();
    let policy = Policy::open(&path).unwrap();
    assert_eq!((policy.claim().as_str(), policy.player()), ("X wins", "X"));
    assert!(policy.verify().unwrap().is_complete && policy.entries() > 1);
    assert_eq!(policy.starts().unwrap(), std::slice::from_ref(&start));
    let mut position = start;
    while position.ending().is_none() {
        let played = policy.choose(&position).unwrap();
        assert_eq!(played.is_some(), position.turn() == "X");
        position = position
            .play(&played.unwrap_or_else(|| position.legal_moves().remove(0)))
            .unwrap();
    }
    assert_eq!(
        (position.turn(), position.ending()),
        ("O", Some(Outcome::Loss))
    );
}

#[test]
fn a_position_shows_its_variables_and_its_board() {
    let game = Game::bundled("fibonacci-nim", &[]).unwrap();
    let position = game.position_with(&["left=7"], "take(2)").unwrap();
    let pairs = [("turn", "B"), ("left", "5"), ("last", "2")];
    assert_eq!(
        position.variables(),
        pairs.map(|(name, value)| (name.to_owned(), value.to_owned()))
    );
    assert!(position.to_string().contains("5 left, take up to 4"));
    assert_eq!(
        (game.players(), game.starts().unwrap().len()),
        (["A", "B"], 1)
    );
}

#[test]
fn errors_have_kinds() {
    let game = connect_four();
    let other = Game::bundled(
        "connect-four",
        &[("cols", "5"), ("rows", "5"), ("run", "3")],
    )
    .unwrap();
    let kinds = [
        Game::compile("game", &[]).unwrap_err(),
        Game::bundled("no-such-game", &[]).unwrap_err(),
        Game::bundled("nim", &[("sizes", "[")]).unwrap_err(),
        game.position("drop(9)").unwrap_err(),
        game.position_with(&["nothing=1"], "").unwrap_err(),
        game.solver()
            .solve(&other.position("").unwrap())
            .unwrap_err(),
        Policy::from_bytes(b"junk").unwrap_err(),
    ];
    use ErrorKind::{Input, Position, Rules};
    assert_eq!(
        kinds.map(|error| error.kind()),
        [Rules, Rules, Rules, Position, Position, Position, Input]
    );
}
