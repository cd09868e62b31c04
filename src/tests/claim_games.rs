use super::mgcsp::{Tally, interrogate};
use super::oracle::Oracle;
use super::{for_seeds, game, starts};
use crate::analysis::ClaimGame;
use crate::base::control::Control;
use crate::base::text::join;
use crate::mgcsp::{Options, Solver};
use crate::rules::model::game::Player;
use crate::rules::query::Query;
use crate::tests::depth::assert_coverage;

/// Stacks of uneven heights with arbitrary winning sets. Some end rules make it no claim game at all.
pub fn random_claim_game(random: &mut fastrand::Rng, cells: usize) -> String {
    let tallest = random.usize(1..=4);
    let mut heights = Vec::new();
    while heights.iter().sum::<usize>() < cells {
        heights.push(if random.bool() {
            tallest
        } else {
            random.usize(1..=tallest)
        });
    }
    let mut sets = || {
        let mut set = |_| {
            let cells = (0..random.usize(2..=4).max(random.usize(1..=3))).map(|_| {
                let column = random.usize(..heights.len());
                format!("({}, {})", column + 1, random.usize(1..=heights[column]))
            });
            format!("[{}]", join(cells, ", "))
        };
        join((0..cells * 2 / 3).map(&mut set), ", ")
    };
    let first = sets();
    let second = sets();
    let endings = [
        "win A when owns(A) win B when owns(B) draw when stuck",
        "win other(turn) when owns(other(turn)) draw when stuck",
        "win other(turn) when owns(other(turn))",
        "win A when owns(A) win B when owns(B) or stuck",
        "win A when owns(A) win B when owns(B) win A when all(height[c] == tall[c] for c in columns)",
        "draw when stuck win A when owns(A) win B when owns(B)",
        "win turn when owns(other(turn)) draw when stuck",
        "win A when owns(A) win B when owns(B) draw when height[1] == tall[1]",
    ];
    format!(
        "game \"Claims\" players A, B const tall = {heights:?} const columns = 1..len(tall) const sets = [[{first}], [{}]]
        state cell[columns, 1..{tallest}]: player? = none state height[columns]: 0..{tallest} = 0
        def owns(p) = any(all(cell[c, r] == p for (c, r) in set) for set in sets[if p == A then 1 else 2])
        move drop(c in columns) {{ require height[c] < tall[c] cell'[c, height[c] + 1] = turn height'[c] = height[c] + 1 }}
        {}",
        if random.bool() { &first } else { &second },
        endings[random.usize(..endings.len()).min(random.usize(..endings.len() + 4))]
    )
}

#[test]
fn threats_dead_cells_and_pairings_agree_with_retrograde_analysis() {
    let mut recognised = 0;
    let mut tally = Tally::default();
    for_seeds(250, |random| {
        let cells = random.usize(5..=8);
        let game = game(&random_claim_game(random, cells), &[]);
        println!("{}", game.header.source.text);
        recognised += usize::from(ClaimGame::find(&game).is_ok());
        if let Some(oracle) = Oracle::new(&game, starts(&game), 20_000) {
            interrogate(&oracle, random, 30, &mut tally);
        }
    });
    assert_coverage!(recognised > 120, "only {recognised} games were recognised");
    tally.confirm();
}

/// The pairing argument needs room, so it is also compared with the general search on larger boards.
#[test]
fn the_claim_prover_agrees_with_the_general_one_on_larger_boards() {
    for_seeds(60, |random| {
        let cells = random.usize(10..=13);
        let game = game(&random_claim_game(random, cells), &[]);
        let question = Query {
            distance: true,
            wants_best: false,
            ..Query::value(Player::First)
        };
        let [with, without] = [vec![], vec![crate::mgcsp::Technique::Threats]].map(|without| {
            Solver::new(
                &game,
                &Options {
                    without,
                    ..Options::default()
                },
            )
            .unwrap()
            .solve(&starts(&game), question, &Control::unlimited())
        });
        assert_eq!(with, without, "{}", game.header.source.text);
    });
}

#[test]
fn rewordings_of_one_game_have_the_same_winning_sets() {
    let folder =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/rewordings/connect-four");
    let files: Vec<_> = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(files.len() >= 4);
    for path in files {
        let claims = ClaimGame::find(&game(&std::fs::read_to_string(&path).unwrap(), &[]))
            .unwrap_or_else(|why| panic!("{path:?}: {why}"));
        assert_eq!(
            claims.board.sets,
            ClaimGame::find(&game("connect-four", &[]))
                .unwrap()
                .board
                .sets,
            "{path:?}"
        );
        assert_eq!(
            (claims.board.symmetries.len(), claims.winner_when_full),
            (1, [None; 2])
        );
    }
}

#[test]
fn a_disc_set_in_mid_air_is_left_to_the_general_search() {
    let game = game(
        "connect-four",
        &[("cols", "3"), ("rows", "3"), ("run", "3")],
    );
    // The bundled rules refuse it, but other rules for such a game need not.
    let mut start = super::starts(&game);
    let (variable, value) = game.read_assignment("cell[2,2]=Yellow").unwrap();
    start[0].0[variable] = value;
    assert_eq!(ClaimGame::find(&game).unwrap().stones(&start[0]), None);
    let oracle = Oracle::new(&game, start, 10_000).unwrap();
    let question = Query {
        distance: true,
        ..Query::value(Player::First)
    };
    let answer = Solver::new(&game, &Options::default())
        .unwrap()
        .solve(&oracle.starts, question, &Control::unlimited())
        .unwrap();
    oracle.confirm(&oracle.starts, question, &answer);
}
