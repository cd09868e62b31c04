//! Moves as people write them.

use super::{classic, for_seeds, game};
use crate::rules::model::game::{Game, Referee, Setup};

/// The moves in full form, or else the error.
fn read(game: &Game, sets: &[&str], text: &str) -> String {
    let setup = Setup::new(
        game,
        &sets.iter().map(|&set| set.to_owned()).collect::<Vec<_>>(),
        text,
    )
    .unwrap();
    setup.positions(game).map_or_else(
        |error| error.brief(),
        |_| setup.in_full(game).moves.join(" "),
    )
}

#[test]
fn every_way_of_writing_a_game_gives_the_same_moves() {
    let four = [
        "1. 4 4 2. 3",
        "1. d1 d2 2. c1",
        "1.4 1...4 2.3",
        "d d c",
        "DDC",
        "d,d,c",
        "[4, 4, 3]",
        "(4,4,3)",
        "c(4, 4, 3)",
        "{4,4,3}",
        "['4', '4', '3']",
        "4-4-3",
        "4 – 4 – 3",
        "4->4->3",
        "44 3",
        "5.drop(4)?? 6.drop(4) 7.drop(3)!",
        "[Event \"Club\"]\n1. d {the centre, as ever} d $1 2. c (2. e e) 1-0",
        "4 4 (forced) 3 # so far\n",
        "d1d2c1",
        "4 4 3 1/2-1/2",
        "1. 4 4 (5 5) 2. 3",
        "1. (4,4) 2. (3)",
        "1) 4 2) 4 3) 3 ...",
    ];
    let three = [
        "b2a1",
        "b2-a1",
        "1. b2 a1?!",
        "[(2,2), (1,1)]",
        "[[2,2],[1,1]]",
        "['b2', \"A1\"]",
        "2-2 1-1",
        "1.b2,a1",
        "2,2 (1 1)",
    ];
    for (name, texts, expected) in [
        ("connect-four", &four[..], "drop(4) drop(4) drop(3)"),
        ("tic-tac-toe", &three, "mark(2,2) mark(1,1)"),
    ] {
        let game = game(name, &[]);
        for text in texts.iter() {
            assert_eq!(read(&game, &[], text), expected, "{text}");
        }
    }
}

#[test]
fn a_piece_is_moved_by_its_squares_however_the_rules_hold_it() {
    let ending = ["wk_x=1", "wk_y=1", "wr_x=8", "wr_y=2", "bk_x=5", "bk_y=5"];
    let as_values = "game \"G\" players A, B const squares = [(c, r) for c in 1..3, r in 1..3] state at[player]: squares = (1, 1)
        move go((c, r) in squares, fast in bool where fast) { at'[turn] = (c, r) }";
    let by_rows = "game \"G\" players A, B state row: 0..2 = 0 state col: 0..2 = 0 move up { row' = row + 1 } move right { col' = col + 1 }";
    for (game, sets, text, expected) in [
        (
            game("breakthrough", &[]),
            &[][..],
            "a2-a3 b4xa3",
            "step(1,2,0) step(2,4,-1)",
        ),
        (
            game("breakthrough", &[]),
            &[],
            "a2a3b4a3",
            "step(1,2,0) step(2,4,-1)",
        ),
        (
            game("pursuit", &[("hunters", "1")]),
            &[],
            "a1-a2 f5 - e5",
            "chase(1,north) run(west)",
        ),
        (
            game("three-mens-morris", &[]),
            &[],
            "a1b1a2a3c1c2 a2b2",
            "place(1,1) place(2,1) place(1,2) place(1,3) place(3,1) place(3,2) slide(1,2,1,0)",
        ),
        (
            classic("king-and-rook"),
            &ending,
            "1. Rh2-h5+ Ke5-d6",
            "rook(0,1,3) flee(-1,1)",
        ),
        (
            classic("quoridor"),
            &[],
            "b1-b2 b3-b1",
            "step(0,1) jump(0,-1,0,-1)",
        ),
        (classic("clobber"), &[], "a1xa2", "hit(1,1,0,1)"),
        (
            classic("checkers"),
            &[],
            "b2-c3 e5-d4 c3xe5",
            "step(2,2,1,1) step(5,5,-1,-1) jump(3,3,1,1)",
        ),
        (game(as_values, &[]), &[], "a1-c2", "go(3,2,true)"),
        (game(by_rows, &[]), &[], "a1-a2 a2-b2", "up right"),
    ] {
        assert_eq!(read(&game, sets, text), expected, "{text}");
    }
}

#[test]
fn two_numbers_are_read_as_a_square_but_never_printed_as_one() {
    let king = "game \"G\" players A, B state king[1..2]: 1..3 = 1
        move go(c in 0..1, r in 0..1 where c + r > 0) { king'[1] = king[1] + c  king'[2] = king[2] + r }";
    let scored = "game \"G\" players A, B state used[1..2, 1..2]: bool = false state tally[1..2]: 0..4 = 0
        move put(c in 1..2, r in 1..2, n in 1..1) { require not used[c, r]  used'[c, r] = true  tally'[c] = tally[c] + n }";
    assert_eq!(read(&game(king, &[]), &[], "a1-b2"), "go(1,1)");
    for (game, expected) in [
        (
            game("nim", &[("sizes", "[1,2]")]),
            "take(1,1) take(2,1) take(2,2)",
        ),
        (game(king, &[]), "go(0,1) go(1,0) go(1,1)"),
        (game(scored, &[]), "a1 a2 b1 b2"),
    ] {
        let mut referee = Referee::new(&game);
        let start = super::starts(&game).remove(0);
        let names = Vec::from_iter(
            referee
                .moves(&start)
                .iter()
                .map(|played| referee.name(&start, played)),
        );
        assert_eq!(names.join(" "), expected);
    }
}

#[test]
fn what_could_be_a_move_is_never_dropped_or_guessed() {
    for (name, text, phrase) in [
        ("connect-four", "330", "columns count from 1"),
        ("connect-four", "4.4.3", "move numbers"),
        ("connect-four", "4 4 3.", "move numbers"),
        ("connect-four", "4. 4. 3", "move numbers"),
        ("connect-four", "... 5.drop(3)", "move 1"),
        ("connect-four", "1.122", "move numbers"),
        ("connect-four", "1 2 (3 4) 1", "move 3"),
        ("connect-four", "1/2-1/2", "move 1"),
        ("connect-four", "4 -1", "move 2"),
        ("connect-four", "4-9-3", "move 2"),
        ("connect-four", "4 {open", "move 2"),
        ("connect-four", "d2", "no move ends on d2"),
        ("fibonacci-nim", "c", "is not a move"),
        ("tic-tac-toe", "b2b2", "in `b2b2`"),
        ("matrix", "top (lfet)", "move 2"),
        ("breakthrough", "a3-a2", "from a3 to a2"),
        ("breakthrough", "a2-a4", "a2-a3, a2-b3"),
        ("pursuit", "a2-f4", "from a2 to f4"),
        ("pursuit", "a1-a2", "more than one move"),
    ] {
        let refusal = read(&game(name, &[]), &[], text);
        assert!(refusal.contains(phrase), "{text}: {refusal}");
    }
}

#[test]
fn any_line_of_full_forms_is_read_back_under_any_decoration() {
    let games = [
        "connect-four",
        "nim",
        "kalah",
        "matrix",
        "breakthrough",
        "dots-and-boxes",
        "pursuit",
    ]
    .map(|name| game(name, &[]));
    for_seeds(300, |random| {
        let game = &games[random.usize(..games.len())];
        let mut referee = Referee::new(game);
        let mut position = super::starts(game).remove(0);
        let mut moves = Vec::new();
        let mut text = String::new();
        let is_numbered = random.bool();
        while moves.len() < 8 && referee.ending(&position).is_none() {
            let played = random.choice(referee.moves(&position)).unwrap();
            moves.push(referee.spell(&position, &played));
            position = referee.apply(&position, &played);
            let number = if is_numbered {
                format!("{}.{}", moves.len(), ["", " "][random.usize(..2)])
            } else {
                String::new()
            };
            let mark = ["", "", "??", "!", " {why not}"][random.usize(..5)];
            text += &format!(
                "{number}{}{mark}{}",
                moves[moves.len() - 1],
                [" ", ", ", "; ", "\n"][random.usize(..4)]
            );
        }
        assert_eq!(read(game, &[], &text), moves.join(" "), "{text}");
    });
}

#[test]
fn an_empty_list_is_not_taken_for_a_move_with_no_binders() {
    let game = game("go", &[]);
    for text in ["[]", "[ ]", "[[]]"] {
        assert_eq!(read(&game, &[], text), "", "{text}");
    }
    assert_eq!(read(&game, &[], "[pass]"), "pass");
}

#[test]
fn a_list_of_squares_is_not_taken_for_one_move_whose_binder_is_a_square() {
    let game = game("y", &[]);
    assert_eq!(read(&game, &[], "[]"), "");
    for text in [
        "[a1, b2]",
        "['a1', 'b2']",
        "[(1, 1), (2, 2)]",
        "(1,1) (2,2)",
        "a1 b2",
    ] {
        assert_eq!(
            read(&game, &[], text),
            "claim((1,1)) claim((2,2))",
            "{text}"
        );
    }
}

#[test]
fn a_square_that_a_view_shows_as_blank_is_still_part_of_a_name() {
    let rules = "game \"Isle\" players A, B const squares = [(c, r) for c in 1..3, r in 1..2]
        state pawn: squares = (1, 1) state gone[squares]: bool = false
        move walk(to in squares where to == pawn + (1, 0)) { pawn' = to then remove }
        step remove(q in squares where q[2] == 2 and not gone[q]) { gone'[q] = true }
        view { grid(c in 1..3, r in 1..2) { show if pawn == (c, r) then \"P\" else if gone[c, r] then \" \" else \".\" } }";
    let game = game(rules, &[]);
    assert_eq!(read(&game, &[], "a1-b1/c2"), "walk((2,1))/remove((3,2))");
    let error = Setup::new(&game, &[], "a1-c1")
        .unwrap()
        .positions(&game)
        .unwrap_err();
    assert!(
        error.to_string().contains("a1-b1/a2, a1-b1/b2, a1-b1/c2"),
        "{error}"
    );
}
