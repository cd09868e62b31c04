use super::{applies, confirm, pick};
use crate::analysis::ClaimGame;
use crate::mgcsp::{Findings, Options, Technique};
use crate::rules::model::game::{Game, Position, Referee};
use crate::tests::mgcsp::Tally;
use crate::tests::oracle::Oracle;
use crate::tests::{for_seeds, game, starts};

/// A board that is filled at random, with no move that ends the game, until so many cells are left.
fn nearly_full(game: &Game, left: u32, random: &mut fastrand::Rng) -> Option<Position> {
    let claims = ClaimGame::find_within(game, ClaimGame::MANY_SETS).unwrap();
    let mut referee = Referee::new(game);
    let mut position = starts(game).remove(0);
    for _ in left..claims.board.cells.count_ones() {
        let mut moves = referee.moves(&position);
        random.shuffle(&mut moves);
        position = moves.iter().find_map(|played| {
            let next = referee.apply(&position, played);
            referee.ending(&next).is_none().then_some(next)
        })?;
    }
    Some(position)
}

/// Lines on a board of stacks, or of free cells, with some sets that follow no pattern.
fn wide_game(random: &mut fastrand::Rng, (columns, rows): (usize, usize)) -> String {
    let mut cell = |_| (random.usize(1..=columns), random.usize(1..=rows));
    let odd = Vec::from_iter((0..40).map(|_| [0; 6].map(&mut cell)));
    let odd = if random.bool() { &odd[..] } else { &odd[..1] };
    let gravity = pick(random, &["true", "r == 1 or cell[c, r - 1] != none"]);
    format!(
        "game \"Wide\" players A, B const squares = [(c, r) for c in 1..{columns}, r in 1..{rows}] const odd = {odd:?}
        state cell[squares]: player? = none
        def lined(p) = any(all(cell[c + k * dc, r + k * dr] == p for k in 0..5)
          for (c, r) in squares, (dc, dr) in [(1, 0), (0, 1), (1, 1), (1, -1)] where (c + 5 * dc, r + 5 * dr) in squares)
        move put((c, r) in squares) {{ require cell[c, r] == none and ({gravity}) cell'[c, r] = turn }}
        win other(turn) when lined(other(turn)) or any(all(cell[q] == other(turn) for q in set) for set in odd)
        {}",
        pick(random, &["draw when stuck", "draw when stuck", "win B when stuck", ""])
    )
}

#[test]
fn claim_games_of_up_to_128_cells_agree_with_retrograde_analysis() {
    let mut tally = Tally::default();
    let mut compared = 0;
    for shape in [(9, 7), (8, 8), (10, 8), (16, 8)] {
        for_seeds(2, |random| {
            random.seed(random.get_seed() + shape.0 as u64);
            let game = game(&wide_game(random, shape), &[]);
            println!("{}", game.header.source.text);
            assert!(applies(&game, Technique::Threats));
            let boards = Vec::from_iter((0..6).filter_map(|_| nearly_full(&game, 7, random)));
            compared += boards.len();
            confirm(
                &Oracle::new(&game, boards, 20_000).unwrap(),
                random,
                &mut tally,
            );
        });
    }
    assert!(compared > 20, "only {compared} boards were filled");
}

/// Any five of a player's cells whose numbers add up to a multiple of 3.
#[test]
fn a_claim_game_with_thousands_of_sets_agrees_with_retrograde_analysis() {
    let game = game(
        "game \"Sums\" players A, B const n = 18 state cell[1..n]: player? = none
        move put(c in 1..n) { require cell[c] == none cell'[c] = turn }
        def has(p) = any(all(cell[q] == p for q in [a, b, c, d, e]) for a in 1..n, b in a + 1..n, c in b + 1..n,
          d in c + 1..n, e in d + 1..n where (a + b + c + d + e) % 3 == 0)
        win other(turn) when has(other(turn)) draw when stuck",
        &[],
    );
    assert!(ClaimGame::find(&game).is_err() && applies(&game, Technique::Threats));
    for_seeds(1, |random| {
        let board = std::iter::repeat_with(|| nearly_full(&game, 11, random))
            .flatten()
            .next()
            .unwrap();
        confirm(
            &Oracle::new(&game, vec![board], 20_000).unwrap(),
            random,
            &mut Tally::default(),
        );
    });
}

#[test]
fn connect_four_keeps_its_techniques_on_wide_boards() {
    let [usual, square, wide] = [("7", "6"), ("8", "8"), ("10", "8")].map(|(columns, rows)| {
        let game = game("connect-four", &[("cols", columns), ("rows", rows)]);
        let findings = Findings::new(&game, &Options::default());
        Vec::from_iter(
            Technique::ALL
                .iter()
                .copied()
                .filter(|&technique| findings.applies(technique)),
        )
    });
    assert!(usual.contains(&Technique::Pairing) && usual.contains(&Technique::Symmetry));
    assert_eq!([&square, &wide], [&usual; 2]);
}
