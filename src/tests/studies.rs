//! Studies, reviews and the analysis board's findings, against the plain evaluator.

use std::sync::Arc;

use fastrand::Rng;

use super::oracle::Oracle;
use super::{for_seeds, game, starts};
use crate::api::analyst::Analyst;
use crate::api::documents::folders::Folders;
use crate::api::play::{
    Basis, Findings, History, Level, Notebook, Opponent, OpponentState, Review, Study, Variations,
    describe_ending, impression, investigate, winning_squares,
};
use crate::base::control::{Control, Verdict};
use crate::mgcsp::{Effort, Estimator, Options};
use crate::rules::model::game::{Game, Player, Position, Referee, Setup};
use crate::rules::picture::Picture;
use crate::tests::depth::assert_coverage;

fn verdict(oracle: &Oracle, position: &Position, player: Player) -> Verdict {
    [Verdict::Loss, Verdict::Draw, Verdict::Win]
        [(oracle.score(position, player, None).signum() + 1) as usize]
}

fn random_move(
    referee: &mut Referee<'_>,
    position: &Position,
    random: &mut Rng,
) -> Option<crate::rules::model::game::Move> {
    referee
        .ending(position)
        .is_none()
        .then(|| random.choice(referee.first_moves(position, 50)))
        .flatten()
}

/// Each node's line, position and comment, in the order of the outline.
fn contents(tree: &Variations) -> Vec<(Vec<String>, Position, String)> {
    let nodes = [Variations::START].into_iter().chain(
        tree.outline(Variations::START)
            .into_iter()
            .map(|(id, _)| id),
    );
    nodes
        .map(|id| {
            (
                tree.history(id).moves().to_vec(),
                tree[id].position.clone(),
                tree[id].comment.clone(),
            )
        })
        .collect()
}

#[test]
fn any_tree_reads_back_from_its_file() {
    let mut deepest = 0;
    for_seeds(40, |random| {
        let oracle = Oracle::random(random);
        let mut referee = Referee::new(&oracle.game);
        let mut tree = Variations::new(oracle.any_position(random));
        for _ in 0..60 {
            let before = contents(&tree).len();
            match random.u32(..12) {
                0..3 => tree.go_to(random.choice(tree.path(tree.current())).unwrap()),
                3 => _ = tree.promote(),
                4 => tree
                    .set_comment(["1. # <- --- rules ---", "café ●"][random.usize(..2)].to_owned()),
                _ => random_move(&mut referee, tree.position(), random)
                    .iter()
                    .for_each(|played| tree.play(&mut referee, played)),
            }
            assert!(contents(&tree).len() >= before);
        }
        deepest = deepest.max(
            tree.outline(Variations::START)
                .iter()
                .map(|item| item.1)
                .max()
                .unwrap_or(0),
        );
        let study = Study {
            game: oracle.game.clone(),
            tree,
        };
        for text in [
            study.to_text(),
            study.to_text().replace("    ", "\t").replace('\n', "\r\n"),
        ] {
            let read = Study::from_text(&text, "test")
                .unwrap_or_else(|error| panic!("{error}\n{text}"))
                .tree;
            assert_eq!(contents(&read), contents(&study.tree), "{text}");
            assert_eq!(
                read.history(read.current()).moves(),
                study.tree.history(study.tree.current()).moves()
            );
        }
    });
    assert_coverage!(deepest >= 3);
}

const FIXTURE: &str = include_str!("../../tests/fixtures/study-1/variations.study");

#[test]
fn a_study_of_format_1_opens_whole() {
    let Study { game, tree } = Study::from_text(FIXTURE, "test").unwrap();
    assert_eq!(game.header.heading(), "Strip (n = 6)");
    let lines = contents(&tree)
        .into_iter()
        .map(|(moves, _, comment)| format!("{}{comment}", moves.concat().replace("claim", "")));
    let expected = [
        "From a start that is set up.",
        "(3)",
        "(3)(4)Blocks one side. The other stays open.",
        "(3)(2)",
        "(3)(2)(4)",
        "(3)(2)(5)A trap.",
        "(3)(2)(4)(5)",
        "(3)(6)",
        "(3)(4)(2)",
    ];
    assert_eq!(Vec::from_iter(lines), expected);
    assert_eq!(game.spell_position(tree.position()), "square=OOX.X. turn=O");
}

#[test]
fn a_damaged_study_is_refused_with_its_line() {
    for (from, to, complaint) in [
        ("study 1", "study 3", "newer"),
        ("skolem study 1", "skolem", "not a study"),
        ("--- rules ---", "", "cut short"),
        ("parameter:", "colour:", "line 3"),
        ("n=6", "n=60", "do not compile"),
        ("2. claim(6)", "2. claim(3)", "line 16"),
        ("2. claim(6)", "7. claim(6)", "line 16: move 7"),
        ("2. claim(6)", "claim(6)", "line 16: expected a move"),
    ] {
        let error = Study::from_text(&FIXTURE.replace(from, to), "mine").unwrap_err();
        assert!(error.message().contains(complaint), "{error}");
    }
}

#[test]
fn a_review_finds_just_the_moves_that_lose_something() {
    let mut mistakes = 0;
    // Most moves of a random game change nothing, so every other game is one in which many do.
    let nim = game("nim", &[]);
    for_seeds(60, |random| {
        let oracle = if random.bool() {
            Oracle::random(random)
        } else {
            Oracle::new(&nim, starts(&nim), 1000).unwrap()
        };
        let mut referee = Referee::new(&oracle.game);
        let mut history = History::new(oracle.any_position(random));
        while history.moves().len() < 12
            && let Some(played) = random_move(&mut referee, history.position(), random)
        {
            history.play(&mut referee, &played);
        }
        let mut review = Review::new(history.clone());
        let positions = history.positions();
        review
            .fill(
                &mut Analyst::on_demand(&oracle.game, &Options::default()),
                &Control::unlimited(),
                |_| {},
            )
            .unwrap();
        let results = Vec::from_iter(
            positions
                .iter()
                .map(|position| verdict(&oracle, position, Player::First)),
        );
        assert_eq!(review.results, results);
        let changes = Vec::from_iter(
            (0..history.moves().len()).filter(|&ply| results[ply] != results[ply + 1]),
        );
        assert_eq!(
            Vec::from_iter(review.mistakes.iter().map(|mistake| mistake.ply)),
            changes
        );
        for mistake in &review.mistakes {
            let position = &positions[mistake.ply];
            let better = referee.read_typed(position, mistake.better.name()).unwrap();
            assert_eq!(
                verdict(&oracle, &referee.apply(position, &better), position.turn()),
                mistake.before
            );
            mistakes += 1;
        }
    });
    assert_coverage!(mistakes > 15, "only {mistakes} mistakes");
}

#[test]
fn the_board_proves_every_move_and_stars_just_the_best() {
    for_seeds(40, |random| {
        let oracle = Oracle::random(random);
        let position = oracle.any_position(random);
        let notebook = Notebook::default();
        let options = Options::default();
        notebook.lock().insert(
            position.clone(),
            Findings::new(&oracle.game, &position, &[]),
        );
        let mut analyst = Analyst::on_demand(&oracle.game, &options);
        investigate(
            &mut analyst,
            &History::new(position.clone()),
            &notebook,
            &options,
            &Control::unlimited(),
        );
        let findings = notebook.lock()[&position].clone();
        let mut referee = Referee::new(&oracle.game);
        assert_eq!(
            findings.answer.verdict,
            verdict(&oracle, &position, position.turn())
        );
        let nexts = Vec::from_iter(
            findings
                .moves
                .iter()
                .map(|appraisal| referee.apply(&position, &appraisal.value.played)),
        );
        let scores = Vec::from_iter(
            nexts
                .iter()
                .map(|next| oracle.score(next, position.turn(), None)),
        );
        for (appraisal, next) in findings.moves.iter().zip(&nexts) {
            assert_eq!(
                appraisal.value.verdict,
                verdict(&oracle, next, position.turn())
            );
        }
        assert_eq!(
            findings.proved_best(),
            Vec::from_iter(
                scores
                    .iter()
                    .map(|score| Some(score) == scores.iter().max())
            )
        );
        assert!(findings.ranking().is_sorted_by_key(|&index| -scores[index]));
    });
}

#[test]
fn a_loss_is_not_starred_while_a_longer_one_may_come() {
    let game = game("tic-tac-toe", &[]);
    let mut findings = Findings::new(&game, &starts(&game)[0], &[]);
    findings.answer.verdict = Verdict::Loss;
    for appraisal in findings.moves.iter_mut() {
        appraisal.value.verdict = Verdict::Loss;
    }
    findings.moves[0].value.plies = Some(4);
    assert!(!findings.proved_best().contains(&true));
    assert_eq!(findings.ranking().last(), Some(&0));
}

fn after(game: &Arc<Game>, moves: &str) -> Position {
    Setup::new(game, &[], moves)
        .unwrap()
        .positions(game)
        .unwrap()
        .remove(0)
}

fn estimates(game: &Arc<Game>, moves: &str, training: u64, plies: u32) -> Vec<f32> {
    let control = Control::unlimited();
    let position = after(game, moves);
    let moves = Referee::new(game).moves(&position);
    let effort = Effort {
        training,
        plies,
        time: None,
    };
    let mut estimator = Estimator::new(game, 0, &control).unwrap();
    let shares = estimator.of_moves(&position, &moves, effort, &control);
    shares.unwrap().into_iter().map(Option::unwrap).collect()
}

#[test]
fn moves_that_are_images_of_each_other_get_one_estimate() {
    for (name, parameters, kinds) in [
        ("othello", &[("cols", "8"), ("rows", "8")][..], 1),
        ("connect-four", &[], 4),
        ("breakthrough", &[("cols", "6"), ("rows", "6")], 8),
        ("hex", &[("size", "5")], 13),
        (
            "tic-tac-toe",
            &[("cols", "5"), ("rows", "5"), ("run", "4")],
            6,
        ),
        ("go", &[("cols", "5"), ("rows", "5")], 7),
    ] {
        let mut shares = estimates(&game(name, parameters), "", 3000, 1);
        shares.sort_by(f32::total_cmp);
        shares.dedup();
        assert_eq!(shares.len(), kinds, "{name}: {shares:?}");
    }
}

#[test]
fn self_play_alone_finds_the_only_move_that_draws() {
    let shares = estimates(&game("tic-tac-toe", &[]), "a1", 200_000, 0);
    let centre = 3;
    let mut others = (0..8).filter(|&other| other != centre);
    assert!(
        others.all(|other| shares[other] < shares[centre]),
        "{shares:?}"
    );
}

#[test]
fn a_policy_and_an_estimate_say_something_before_any_proof() {
    let game = game("connect-four", &[]);
    let policies = Folders::default().policies_for(&game);
    let first = Findings::new(&game, &after(&game, ""), &policies);
    assert_eq!(
        (first.promise.as_deref(), first.ranking()[0]),
        (Some("Red wins"), 3)
    );
    assert_eq!(
        Findings::new(&game, &after(&game, "1"), &policies).promise,
        None
    );

    let estimates = estimates(&game, "1 7 1 7 1", 2000, 1);
    assert!(
        estimates[1..].iter().all(|other| *other < estimates[0]),
        "only drop(1) blocks: {estimates:?}"
    );
}

#[test]
fn an_impression_puts_a_win_first_and_then_the_move_that_cramps_most() {
    let best = |rules: &str, moves: &str| {
        let game = game(rules, &[]);
        let position = after(&game, moves);
        let mut referee = Referee::new(&game);
        let mut judged = Vec::from_iter(
            referee
                .moves(&position)
                .into_iter()
                .map(|played| (impression(&mut referee, &position, &played), played)),
        );
        judged.sort_by(|one, other| other.0.total_cmp(&one.0));
        assert!(judged.iter().all(|(share, _)| (0.0..=1.0).contains(share)));
        (judged[0].0, referee.name(&position, &judged[0].1))
    };
    assert_eq!(best("tic-tac-toe", "a1 b1 a2 b2"), (1.0, "a3".to_owned()));
    let (share, name) = best("domineering", "");
    assert!(share > 0.5 && name.starts_with('b'), "{name} has {share}");
}

#[test]
fn a_beginner_can_be_beaten_and_the_best_level_cannot() {
    let game = game("tic-tac-toe", &[]);
    let control = Control::unlimited();
    let mut analyst = Analyst::on_demand(&game, &Options::default());
    let mut state = OpponentState::new(Some(0));
    let mut opponent = Opponent::new(
        &mut analyst,
        &mut state,
        None,
        std::time::Duration::from_secs(600),
    );
    let mut winners = Vec::new();
    for _ in 0..20 {
        let mut referee = Referee::new(&game);
        let mut position = after(&game, "");
        while referee.ending(&position).is_none() {
            let level = [Level::Best, Level::Beginner][position.turn().index()];
            let decision = opponent.decide_at(level, &position, 0, &control).unwrap();
            assert_eq!(decision.basis == Basis::Guess, level == Level::Beginner);
            position = referee.apply(&position, &decision.played);
        }
        winners.push(referee.ending(&position).unwrap().winner);
    }
    assert!(winners.contains(&Some(Player::First)) && !winners.contains(&Some(Player::Second)));
}

#[test]
fn the_end_is_told_in_words_and_its_line_is_found() {
    for (name, moves, words, line) in [
        (
            "connect-four",
            "1 1 2 2 7 7 3 3 4",
            "Red wins: a line is complete.",
            &[(5, 0), (5, 1), (5, 2), (5, 3)][..],
        ),
        (
            "hex",
            "b1 a1 b2 a2 d4 a3 b3 d1 b4",
            "Red wins: bottom and top are joined.",
            &[(0, 1), (1, 1), (2, 1), (3, 1)],
        ),
        (
            "game \"G\" players Cats, Dogs state x: 0..1 = 0 move go { x' = x + 1 }",
            "go",
            "Cats wins: Dogs has no move.",
            &[],
        ),
    ] {
        let game = game(name, &[]);
        let position = after(&game, moves);
        let mut referee = Referee::new(&game);
        assert_eq!(
            describe_ending(&game, &position, referee.ending(&position).unwrap()),
            words
        );
        let mut squares = Vec::from_iter(
            winning_squares(&game, &position)
                .iter()
                .map(|spot| (spot.row, spot.column)),
        );
        squares.sort_unstable();
        assert_eq!(squares, line);
    }
}

#[test]
fn columns_are_labelled_as_moves_are_typed() {
    let rules = "game \"G\" players A, B state cell[1..2, 1..2]: bool = false move put(c in 1..2, r in 1..2) { cell'[c, r] = true }";
    for (name, labels) in [(rules, "ab"), ("connect-four", "1234567")] {
        let game = game(name, &[]);
        let picture = Picture::as_typed(&mut Referee::new(&game), &starts(&game));
        assert_eq!(
            picture.grids().next().unwrap().1.column_labels.concat(),
            labels
        );
    }
}
