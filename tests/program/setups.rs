//! A position that is set up is the one that was meant, and one that the rules give no meaning to is refused.

use serde_json::Value;

use crate::depth;
use crate::shell::Shell;

fn position(shell: &Shell, line: &str) -> Value {
    shell.json(&format!("count {line} --depth 0"))["position"].clone()
}

fn record(shell: &Shell, name: &str) -> String {
    let text = String::from_utf8(shell.read(&format!("faults/lists/{name}"))).unwrap();
    format!("--moves {}", shell_words::quote(&text))
}

#[test]
fn a_records_start_and_comments_are_honoured_or_refused() {
    let shell = Shell::with_fixtures();
    assert_eq!(
        position(
            &shell,
            &format!("chess-ending {}", record(&shell, "fen-tag.pgn"))
        ),
        position(&shell, "chess-ending --position '7k/8/8/4P3/8/8/8/K7 b'")
    );
    assert_eq!(
        position(
            &shell,
            &format!("tic-tac-toe {}", record(&shell, "comma-and-smile.pgn"))
        ),
        position(&shell, "tic-tac-toe --moves 'b2 c3 a1 a3'")
    );
    let semicolon = format!("solve tic-tac-toe {}", record(&shell, "semicolon.pgn"));
    shell.refuses(&semicolon, 1, &["could be a comment or more moves"]);
    assert_eq!(
        position(
            &shell,
            "tic-tac-toe --moves '[Event \"Club\"]\n1. b2 ; a1\na2 *'"
        ),
        position(&shell, "tic-tac-toe --moves 'b2 a2'")
    );
}

#[test]
fn a_slip_is_refused_with_its_cause() {
    let shell = Shell::with_fixtures();
    for (line, phrases) in [
        (
            "chess-ending --position '8/8/8/8/8/2k5/8/K6R w' --moves Qh1-h3",
            &["`Qh1-h3`"][..],
        ),
        (
            "chess-ending --position '4k3/8/8/8/8/8/8/4K2R w K - 0 1'",
            &["these rules have no castling"],
        ),
        (
            "connect-four -p cols=4 -p rows=4 --moves 11111",
            &["move 5"],
        ),
        ("tic-tac-toe --moves b2a1b2", &["move 3"]),
        ("tic-tac-toe --moves '(;GM[1];B[aa])'", &["SGF"]),
        (
            "quoridor -p cols=5 -p rows=5 --moves 'b1h c4 c2'",
            &["move 3", "d1"],
        ),
        (
            "link-pricing -p access=@faults/tables/access.dzn",
            &["MiniZinc"],
        ),
        ("faults/rules/goal-150.kif", &["from 0 to 100", "`150`"]),
        ("connect4", &["`connect-four`"]),
    ] {
        shell.refuses(&format!("solve {line}"), 1, phrases);
    }
}

#[test]
fn one_name_is_one_square() {
    let shell = Shell::with_fixtures();
    assert_eq!(
        position(&shell, "go -p cols=11 -p rows=2 --moves K1"),
        "stone=.........../.........B. ko=none passes=0 turn=White"
    );
    assert!(
        position(&shell, "go -p cols=9 -p rows=9 --moves J5")
            .as_str()
            .unwrap()
            .contains("/........B/")
    );
    shell.refuses("solve go -p cols=9 -p rows=9 --moves I5", 1, &["I5"]);
    assert_eq!(
        position(&shell, "faults/rules/sim.game --moves a2"),
        position(
            &shell,
            "faults/rules/sim.game --set 'edge[a2]=Red' --set turn=Blue"
        )
    );
    let board = shell
        .run("solve faults/rules/sim.game --node-limit 1")
        .output;
    assert!(
        board
            .lines()
            .any(|line| line.split_whitespace().eq(["a", "b", "c", "d", "e"])),
        "{board}"
    );
}

#[test]
fn every_way_of_setting_up_a_position_is_held_to_the_rules() {
    let shell = Shell::new();
    let cases = [
        (
            "chess-ending --position '8/8/8/8/8/8/8/Kk6 w'",
            "in check, but is not to move",
        ),
        (
            "chess-ending --position '8/8/8/8/8/8/8/K6R w'",
            "Black must have exactly one king",
        ),
        (
            "connect-four -p cols=4 -p rows=4 --set 'cell[2,2]=Red'",
            "in the air",
        ),
        (
            "connect-four -p cols=4 -p rows=4 --position '4/4/R3/4 y'",
            "in the air",
        ),
        (
            "tic-tac-toe --moves '[FEN \"XXX/OOO/3 x\"]'",
            "both players have a line",
        ),
    ];
    // A chess ending is slow to compile, so the quick run takes the last.
    for (start, phrase) in depth::sample(cases.into_iter().rev()) {
        for command in [
            "solve",
            "analyze",
            "compare",
            "count",
            "check",
            "table",
            "report",
            "export",
            "play --plain",
        ] {
            shell.refuses(
                &format!("{command} {start}"),
                1,
                &["do not allow this position", phrase],
            );
        }
    }
    // Play never reaches these, but the rules give them a meaning.
    shell.text("solve connect-four -p cols=4 -p rows=4 --set turn=Yellow");
    shell.text("solve tic-tac-toe --position 'XX1/XX1/3 o'");
}

#[test]
fn check_tells_of_an_assertion_that_play_breaks() {
    let shell = Shell::new();
    shell.write("g.game", "game \"G\" players A, B state n: 0..5 = 5 move take { require n > 0 n' = n - 1 } assert n != 2 else n, \" is left\"");
    let warning = &shell.json("check g.game")["warnings"][0];
    assert!(
        warning["kind"] == "breaks-assert"
            && warning["message"].as_str().unwrap().contains("2 is left"),
        "{warning}"
    );
}

#[test]
fn an_import_refuses_a_position_that_breaks_what_it_proved() {
    let shell = Shell::new();
    shell.write(
        "rack.kif",
        std::fs::read(crate::shell::project("tests/fixtures/gdl/rack.kif")).unwrap(),
    );
    shell.text("import rack.kif -o rack.game");
    for file in ["rack.kif", "rack.game"] {
        shell.refuses(
            &format!("solve {file} --set 'hole[2,3]=red_'"),
            1,
            &["do not allow this position"],
        );
        shell.text(&format!("count {file} --depth 1 --set 'hole[2,1]=yellow_'"));
    }
}
