//! A position's text reads back to it, and other texts are read as people mean them or not at all.

use std::sync::Arc;

use fastrand::Rng;

use super::{for_seeds, game, random_rules};
use crate::rules::bundled;
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Position, Records, Referee, Setup};

const SHAPES: &str = "game \"Shapes\" players White, Black
    enum Man { K, k, R, pawn } enum Tint { red, rose, blue }
    state board[1..4, 1..3]: Man? = none
    state hand[player]: 0..9 = 9
    state owner: player? = none
    state walls[player, 0..1, 2..3]: bool = false
    state tint[1..2, 1..2]: Tint? = none
    state height[1..2, 1..2]: 0..4 = 0
    state depth[1..2, 1..2]: -1..10 = 0
    state strip[1..1, 1..2]: bool = false
    state row[1..3]: player? = none
    move wait { }";

const ENDING: &str = "game \"Ending\" players White, Black enum Man { K, k, R }
    state at[1..8, 1..8]: Man? = none move wait { }";

fn read(game: &Game, text: &str) -> Result<String, String> {
    let sets = game
        .read_position(text)
        .map_err(|error| error.message().to_owned())?;
    Ok(game.spell_position(
        &Setup {
            sets,
            moves: Vec::new(),
        }
        .positions(game)
        .unwrap()[0],
    ))
}

fn confirm_round_trip(game: &Game, random: &mut Rng) {
    let value = |variable| {
        game.domain(variable)
            .value(random.u64(..=game.domain(variable).last_ordinal()))
    };
    let position = Position((0..game.variables.len()).map(value).collect());
    let text = game.spell_position(&position);
    let records = Records::new(game);
    let bare = crate::base::text::join(
        text.split(' ')
            .map(|field| field.split_once('=').unwrap().1),
        " ",
    );
    for text in [&text, &bare] {
        let setup = Setup {
            sets: game.read_position(text).unwrap(),
            moves: Vec::new(),
        };
        assert_eq!(setup.sets.len(), game.variables.len(), "{text}");
        let is_allowed = Referee::new(game).admit(&position).is_ok();
        assert_eq!(
            setup.in_full(game).positions(game).ok(),
            is_allowed.then(|| vec![position.clone()]),
            "{text}"
        );
        let mut sets = setup
            .sets
            .iter()
            .map(|set| game.read_assignment(set).unwrap());
        assert!(
            sets.all(|(variable, value)| position.0[variable] == value),
            "{text}"
        );
    }
    assert_eq!(records.count(&text), Some(0), "{text}");
}

#[test]
fn any_position_of_a_random_game_reads_back_from_its_text() {
    for_seeds(150, |random| {
        let game = game(&random_rules::game(random), &[]);
        for _ in 0..4 {
            confirm_round_trip(&game, random);
        }
    });
}

#[test]
fn any_position_of_a_bundled_game_reads_back_from_its_text() {
    let models = bundled::rule_names().map(|name| super::compile(name, &[]).unwrap());
    for game in models.flat_map(Model::into_game).chain([game(SHAPES, &[])]) {
        for_seeds(20, |random| confirm_round_trip(&game, random));
    }
}

#[test]
fn each_shape_of_state_has_its_form() {
    assert_eq!(
        read(
            &game(SHAPES, &[]),
            "K2k/4/-p-R 3,4 b walls=x./2//2/1x tint=red,./-,Rose depth=-1,0,10,2 w"
        )
        .unwrap(),
        "board=K..k/..../.p.R hand=3,4 owner=Black walls=x./..//../.x tint=red,./.,rose height=00/00 \
         depth=-1,0/10,2 strip=./. row=... turn=White"
    );
}

#[test]
fn a_board_reads_as_in_fen() {
    let game = game(ENDING, &[]);
    let expected =
        "at=......../......../......../....k.../......../......../......../R...K... turn=Black";
    for text in [
        "8/8/8/4k3/8/8/8/R3K3 b",
        "8/8/8/4k3/8/8/8/R3K3 b - - 0 1",
        "TURN=black 28k27R3K3",
    ] {
        assert_eq!(read(&game, text).unwrap(), expected);
    }
}

#[test]
fn a_faulty_text_is_refused_with_its_field_and_row() {
    let game = game(SHAPES, &[]);
    for (text, cause) in [
        (
            "4/3/4",
            "row 2 from the top of `board` needs 4 squares, but `3` has 3",
        ),
        ("4/4", "`board` needs 3 rows, but has 2"),
        (
            "4/4/r3",
            "in row 3 from the top of `board`, `r` is not one of . K R k p",
        ),
        ("4/K4/4", "`4` is no run of blanks that fits in 4 places"),
        ("hand=3,10", "in `hand`, `10` is not in 0..9"),
        ("hand=3,4 w", "`w` could be `owner` or the turn"),
        ("strip=1/1", "`1` is not one of . x"),
        ("row=... row=...", "`row` is given twice"),
        ("row=... w b", "left over"),
        ("bord=4/4/4", "no state variable is named `bord`"),
        (" ", "it is empty"),
    ] {
        let error = read(&game, text).unwrap_err();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn an_assignment_takes_a_square_in_any_form() {
    let game = game(SHAPES, &[]);
    for forms in [
        ["board[1,2]=K", "board[(1, 2)]=K", "board[a2]=K"],
        [
            "walls[Black,1,2]=true",
            "walls[black][(1,2)]=true",
            "walls[Black, B2]=true",
        ],
    ] {
        let [plain, others @ ..] = forms.map(|text| game.read_assignment(text).unwrap());
        assert_eq!(others, [plain; 2]);
    }
    assert!(
        game.read_assignment("board[e1]=K")
            .unwrap_err()
            .message()
            .contains("off the board")
    );
}

/// A game whose `at` is indexed by pairs with a gap, and whose `spot` holds one of them or none.
fn with_pairs(pairs: &str) -> Arc<Game> {
    let rules = "state at[places]: player? = none state spot: places? = none move wait { }";
    game(
        &format!("game \"Pairs\" players A, B const places = [{pairs}] {rules}"),
        &[],
    )
}

#[test]
fn pairs_are_squares_as_indices_and_as_values() {
    let game = with_pairs("(1, 1), (1, 2), (2, 1)");
    assert_eq!(
        read(&game, "A/1B (1,2) B").unwrap(),
        "at=A/.B spot=a2 turn=B"
    );
    let [plain, others @ ..] =
        ["at[(1,2)]=A", "at[1,2]=A", "at[a2]=A"].map(|text| game.read_assignment(text).unwrap());
    assert_eq!(others, [plain; 2]);
    assert_eq!(
        game.read_assignment("spot=b1").unwrap(),
        game.read_assignment("spot=(2,1)").unwrap()
    );
    let from_zero = with_pairs("(0, 0), (0, 2), (1, 2)");
    assert_eq!(
        read(&from_zero, "spot=b3").unwrap(),
        "at=../. spot=(1,2) turn=A"
    );
    for_seeds(20, |random| {
        [&game, &from_zero]
            .into_iter()
            .for_each(|game| confirm_round_trip(game, random))
    });
}

#[test]
fn rows_are_in_the_order_in_which_the_view_draws_them() {
    let game = game("othello", &[("cols", "4"), ("rows", "4")]);
    let sets = game.read_position("BW../..../..../.... Black").unwrap();
    let position = &Setup {
        sets,
        moves: Vec::new(),
    }
    .positions(&game)
    .unwrap()[0];
    let mut referee = crate::rules::model::game::Referee::new(&game);
    let moves = referee.moves(position);
    assert_eq!(
        Vec::from_iter(moves.iter().map(|played| referee.name(position, played))),
        ["c1"]
    );
}

#[test]
fn the_square_of_a_capture_in_passing_is_read_from_fen() {
    let game = game("chess-ending", &[]);
    for (end, passed) in [
        ("- b6 0 1", "b6"),
        ("- - 12 40", "none"),
        ("- b6", "b6"),
        ("b6", "b6"),
        ("-", "none"),
    ] {
        let text = read(&game, &format!("7k/8/8/Pp6/8/8/8/K7 w {end}")).unwrap();
        assert!(
            text.ends_with(&format!("passed={passed} turn=White")),
            "{text}"
        );
    }
    assert!(read(&game, "r3k3/8/8/8/8/8/8/K7 w q - 0 1").is_err());
}
