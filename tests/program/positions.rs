//! A position's text on the command line and in lists, and endless play from outside.

use serde_json::{Value, json};

use crate::shell::Shell;

/// The runner may stay for ever in room 0, and must leave room 1 by a drawn or a losing door.
const ROOMS: &str = "game \"Rooms\" players Runner, Guard
    state room: 0..3 = 0
    move stay by Runner { require room == 0 }
    move leave(to in 2..3) by Runner { room' = to }
    move wait by Guard { }
    draw when room == 2  win Guard when room == 3  win Runner when endless
    score room  score 7 when endless";

fn column(shell: &Shell, line: &str, field: &str) -> Vec<Value> {
    shell
        .run(&format!("{line} --json"))
        .objects()
        .iter()
        .map(|object| object[field].clone())
        .collect()
}

#[test]
fn every_command_takes_and_prints_a_position() {
    let shell = Shell::new();
    let text = "cell=..X/.O./X.. turn=O";
    let start = "tic-tac-toe --position '2x/3/3 x' --set cell[b2]=O --moves a1";
    for command in ["solve", "analyze", "count", "compare"] {
        assert_eq!(
            shell.json(&format!("{command} {start}"))["position"],
            text,
            "{command}"
        );
        assert!(
            shell
                .text(&format!("{command} {start}"))
                .contains(&format!("Position: {text}\n"))
        );
    }
    assert!(
        shell
            .feed(&format!("play {start} --plain"), "quit\n")
            .output
            .contains(text)
    );
    shell.text(&format!("solve {start} --save p"));
    assert_eq!(
        shell.json("verify p")["start"]["sets"],
        json!(["cell[3,3]=X", "cell[2,2]=O"])
    );
    for command in ["verify p", "show p"] {
        assert_eq!(shell.json(command)["position"], text);
        assert!(shell.text(command).contains(text));
    }
    shell.refuses(
        "solve tic-tac-toe --position 3/2/3",
        1,
        &["row 2", "`cell`"],
    );
    shell.refuses(
        "solve queens --position x=1",
        2,
        &["--position is for games"],
    );
    shell.refuses(
        "count queens --position x=1",
        2,
        &["--position is for games"],
    );
}

#[test]
fn a_list_may_hold_positions_with_moves_after_them() {
    let shell = Shell::new();
    let line = "solve nim -p sizes=[2,3] --positions list";
    for list in [
        "heap=1,2 turn=B\nheap=2,2 turn=A take(2,1)\n",
        "heap=1,2 B\ntake(2,1) take(2,1)\n",
        "fen\nheap=1,2 turn=B\n\"heap=2,1 turn=?\"\n",
        "id,position,result\n1,\"heap=1,2 turn=B\",win\n2,\"heap=2,2 turn=A take(2,1)\",win\n",
        "FEN;moves\nheap=1,2 turn=B;take(2,1)\nheap=2,1 turn=?;take(1,1)\n",
        "heap=1,2 turn=B\twin\nheap=2,1 turn=?\twin\n",
    ] {
        let mover = if list.contains("turn=A") { "B" } else { "A" };
        shell.write("list", list.replace('?', mover));
        let expected = [
            "heap=1,2 turn=B".to_owned(),
            format!("heap=2,1 turn={mover}"),
        ];
        assert_eq!(column(&shell, line, "position_text"), expected, "{list}");
    }
    shell.write("list", "heap=1,2,1 turn=B\nheap=1,2 turn=B\n");
    shell.refuses(line, 1, &["line 1", "`heap` needs 2 values"]);
    assert_eq!(
        column(&shell, line, "position"),
        ["heap=1,2,1 turn=B", "heap=1,2 turn=B"]
    );

    shell.write("list", "--X-O---- X; a note\n2X/1O1/3 x a1;\n");
    let texts = column(
        &shell,
        "solve tic-tac-toe --positions list",
        "position_text",
    );
    assert_eq!(
        texts,
        ["cell=..X/.O./... turn=X", "cell=..X/.O./X.. turn=O"]
    );
    shell.write("list", "4/4/4/R3 y\n4/4/4/4\n");
    let texts = column(
        &shell,
        "solve connect-four -p cols=4 -p rows=4 --positions list",
        "position_text",
    );
    assert_eq!(
        texts,
        [
            "cell=..../..../..../R... turn=Yellow",
            "cell=...Y/...R/...Y/...R turn=Red"
        ]
    );
    shell.write("list", "level=3\n");
    assert!(
        shell
            .text("solve reservoir --positions list")
            .starts_with("level=3: ")
    );
}

#[test]
fn a_list_gets_the_best_threshold_of_each_position() {
    let shell = Shell::new();
    let entries = ["[]", "1", "2", "2 1"];
    shell.write("list", entries.join("\n"));
    for options in [
        "",
        "--horizon 3",
        "--horizon 2 --solver qcsp",
        "--node-limit 1",
    ] {
        let solve = format!("solve kalah -p pits=3 --threshold best --json --threads 1 {options}");
        let answers = shell.run(&format!("{solve} --positions list")).objects();
        assert_eq!(answers.len(), entries.len());
        for (listed, moves) in answers.iter().zip(entries) {
            let alone = shell
                .run(&format!("{solve} --moves '{moves}'"))
                .objects()
                .remove(0);
            assert!(
                alone
                    .as_object()
                    .unwrap()
                    .keys()
                    .all(|key| listed.get(key).is_some()),
                "{listed}"
            );
            assert_eq!(
                (&listed["threshold"], &listed["result"]),
                (&alone["threshold"], &alone["result"])
            );
        }
    }
}

#[test]
fn endless_play_goes_to_the_player_that_the_rules_name() {
    let shell = Shell::new();
    shell.write("rooms.game", ROOMS);
    assert!(
        shell
            .text("solve rooms --distance --save p")
            .contains("Runner wins, by keeping play going for ever.")
    );
    assert!(shell.text("verify p").contains("Valid: Runner wins."));
    let analysis = shell.json("analyze rooms");
    assert_eq!(
        (&analysis["endless"], &analysis["plies"]),
        (&json!(true), &Value::Null)
    );
    assert_eq!(
        analysis["moves"][0],
        json!({ "move": "stay", "result": "win", "plies": null, "endless": true })
    );
    assert_eq!(shell.json("solve rooms --horizon 9")["result"], "draw");
    assert_eq!(shell.json("solve rooms --threshold best")["threshold"], 7);
    assert_eq!(
        shell.json("count rooms --by-result")["by_result"]["first"],
        2
    );
    assert_eq!(
        shell.json("compare rooms --position room=1 --for Guard")["agree"],
        true
    );
    shell.text("solve rooms --position room=1 --solver qcsp --goal win --strategy --trace");
}
