//! Answers that come from somewhere else: the reference evaluator, publications, and small
//! programs here that share no code with the product.

use std::collections::{HashMap, HashSet};

use serde_json::Value;

use crate::shell::{Shell, project};

/// The fields of a line of `expected.jsonl`, from whichever commands give them.
fn answers(shell: &Shell, file: &str, arguments: &[&str], expected: &Value) -> Value {
    let ask = |command: &str, arguments: &[&str]| {
        shell.json(&format!(
            "{command} {} {}",
            shell_words::quote(file),
            shell_words::join(arguments)
        ))
    };
    let has = |field: &str| expected.get(field).is_some();
    if has("solutions") {
        return ask("count", &[]);
    } else if has("perft") {
        return ask("count", arguments);
    } else if !has("states") {
        return ask("solve", arguments);
    }
    let mut answer = ask(
        if has("moves") {
            "analyze"
        } else {
            "solve --distance"
        },
        arguments,
    );
    let mut position = arguments.to_vec();
    if let Some(at) = position.iter().position(|&word| word == "--for") {
        position.drain(at..at + 2);
    }
    answer["states"] = ask("count", &position)["states"].take();
    answer
}

#[test]
fn the_examples_and_their_bundled_copies_give_the_reference_answers() {
    let shell = Shell::new();
    let lines = std::fs::read_to_string(project("tests/fixtures/expected.jsonl")).unwrap();
    assert_eq!(lines.lines().count(), 40);
    for line in lines.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let example = project("tests/fixtures").join(case["file"].as_str().unwrap());
        let arguments: Vec<&str> = case["args"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(Value::as_str)
            .collect();
        for file in [
            example.to_str().unwrap(),
            example.file_stem().unwrap().to_str().unwrap(),
        ] {
            let answer = answers(&shell, file, &arguments, &case["expect"]);
            for (field, value) in case["expect"].as_object().unwrap() {
                assert_eq!(&answer[field], value, "{field} of {file} {arguments:?}");
            }
        }
    }
}

#[test]
fn connect_four_matches_the_table_of_john_tromp() {
    let shell = Shell::new();
    let board = |(cols, rows)| format!("connect-four -p cols={cols} -p rows={rows}");
    for size in [(4, 4), (4, 5), (5, 4), (5, 5), (5, 6), (6, 5), (7, 4)] {
        assert_eq!(
            shell.json(&format!("solve {}", board(size)))["result"],
            "draw",
            "{size:?}"
        );
    }
    let answer = shell.json(&format!("solve {} --distance", board((6, 4))));
    assert_eq!(
        (&answer["result"], &answer["plies"]),
        (&"loss".into(), &24.into())
    );
    for (size, positions) in [((4, 4), 161_029), ((4, 5), 1_706_255), ((5, 4), 3_945_711)] {
        assert_eq!(
            shell.json(&format!("count {}", board(size)))["states"],
            positions
        );
    }
}

#[test]
fn games_of_matches_are_lost_where_their_theories_say() {
    let shell = Shell::new();
    for n in 2..=35 {
        let is_lost =
            |game: &str| shell.json(&format!("solve {game} -p n={n}"))["result"] == "loss";
        assert_eq!(
            is_lost("fibonacci-nim"),
            [2, 3, 5, 8, 13, 21, 34].contains(&n)
        );
        assert_eq!(is_lost("subtraction"), n % 4 == 0);
    }
}

#[test]
fn chomp_has_the_first_bites_that_gale_gave() {
    let shell = Shell::new();
    // A square bar is cut down to two equal arms, and a bar of two rows loses its top corner.
    for (cols, rows, bite) in [
        (4, 4, "bite(2,2)"),
        (5, 5, "bite(2,2)"),
        (7, 2, "bite(7,2)"),
    ] {
        let answer = shell.json(&format!("analyze chomp -p cols={cols} -p rows={rows}"));
        let wins = answer["moves"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|entry| entry["result"] == "win");
        assert_eq!(wins.map(|entry| &entry["move"]).collect::<Vec<_>>(), [bite]);
    }
}

/// The mover's margin from here on, where each box is the set of its four lines.
fn margin(drawn: u32, boxes: &[u32], known: &mut HashMap<u32, i64>) -> i64 {
    if let Some(&value) = known.get(&drawn) {
        return value;
    }
    let closed = |lines: u32| {
        boxes
            .iter()
            .filter(|&&sides| lines & sides == sides)
            .count() as i64
    };
    let open = boxes.iter().fold(0, |all, sides| all | sides) & !drawn;
    let values = (0..32)
        .map(|line| 1 << line)
        .filter(|line| open & line != 0)
        .map(|line| {
            let gain = closed(drawn | line) - closed(drawn);
            let rest = margin(drawn | line, boxes, known);
            if gain > 0 { gain + rest } else { -rest }
        });
    let value = values.max().unwrap_or(0);
    *known.entry(drawn).or_insert(value)
}

#[test]
fn dots_and_boxes_has_the_margin_of_a_plain_minimax() {
    let shell = Shell::new();
    for (cols, rows) in [(1u32, 1u32), (2, 1), (3, 1), (2, 2), (3, 2)] {
        let upright = |c: u32, r: u32| 1u32 << (cols * (rows + 1) + r * (cols + 1) + c);
        let sides = |c: u32, r: u32| {
            1u32 << (r * cols + c)
                | 1u32 << ((r + 1) * cols + c)
                | upright(c, r)
                | upright(c + 1, r)
        };
        let boxes: Vec<u32> = (0..cols * rows)
            .map(|at| sides(at % cols, at / cols))
            .collect();
        let answer = shell.json(&format!(
            "solve dots-and-boxes -p cols={cols} -p rows={rows} --threshold best"
        ));
        assert_eq!(
            answer["threshold"],
            margin(0, &boxes, &mut HashMap::new()),
            "{cols}x{rows}"
        );
    }
}

type Square = (i64, i64);

/// The plies within which the hunters, all starting at (1, 1), are sure of a catch.
fn catch_time(cols: i64, rows: i64, walls: &[Square], hunters: usize) -> Option<u64> {
    let squares: Vec<Square> = (0..cols * rows)
        .map(|at| (at % cols + 1, at / cols + 1))
        .filter(|square| !walls.contains(square))
        .collect();
    let steps = |(x, y): Square| {
        squares
            .iter()
            .copied()
            .filter(move |(a, b)| (a - x).abs() + (b - y).abs() == 1)
    };
    // The hunters, and then the runner.
    let mut placings = vec![Vec::new()];
    for _ in 0..=hunters {
        placings = placings
            .iter()
            .flat_map(|some| squares.iter().map(|&next| [&some[..], &[next]].concat()))
            .collect();
    }
    let moved =
        |placing: &[Square], who: usize, to| [&placing[..who], &[to], &placing[who + 1..]].concat();
    let start = [vec![(1, 1); hunters], vec![(cols, rows)]].concat();
    let mut hunters_next = HashSet::new();
    let mut runner_next = HashSet::new();
    for plies in 0..100 {
        let is_caught = |at: &[Square]| at[..hunters].contains(&at[hunters]);
        let closes = |at: &&Vec<Square>| {
            is_caught(at)
                || (0..hunters)
                    .any(|who| steps(at[who]).any(|to| runner_next.contains(&moved(at, who, to))))
        };
        let is_trapped = |at: &&Vec<Square>| {
            is_caught(at)
                || steps(at[hunters])
                    .chain([at[hunters]])
                    .all(|to| hunters_next.contains(&moved(at, hunters, to)))
        };
        let closing = placings.iter().filter(closes).cloned().collect();
        runner_next = placings.iter().filter(is_trapped).cloned().collect();
        hunters_next = closing;
        if hunters_next.contains(&start) {
            return Some(plies);
        }
    }
    None
}

#[test]
fn pursuit_has_the_catch_times_of_a_plain_fixed_point() {
    let shell = Shell::new();
    let mut results = HashSet::new();
    for (walls, hunters) in [
        (&[(2, 2)][..], 1),
        (&[(2, 2)], 2),
        (&[(2, 2), (3, 2)], 2),
        (&[(1, 2), (2, 2), (3, 2)], 1),
    ] {
        let answer = shell.json(&format!(
            "solve pursuit -p cols=4 -p rows=3 -p 'walls={walls:?}' -p hunters={hunters} --distance"
        ));
        assert_eq!(
            answer["plies"].as_u64(),
            catch_time(4, 3, walls, hunters),
            "{walls:?} {hunters}"
        );
        results.insert(answer["result"].to_string());
    }
    assert_eq!(results.len(), 2);
}

#[test]
fn every_policy_of_format_1_opens_whole_and_verifies() {
    let shell = Shell::new();
    let fixtures = [
        ("win", 19),
        ("draw", 86),
        ("second-player", 26),
        ("cyclic", 104),
        ("endless-draw", 30),
        ("threshold", 6),
        ("horizon", 18),
        ("opening", 6),
        ("start", 16),
        ("qcsp", 14),
    ];
    for (name, entries) in fixtures {
        shell.write(
            "old.policy",
            std::fs::read(project(&format!("tests/fixtures/format-1/{name}.policy"))).unwrap(),
        );
        let answer = shell.json("verify old.policy --deep");
        assert_eq!(
            (&answer["valid"], &answer["entries"]),
            (&true.into(), &entries.into()),
            "{name}"
        );
        assert_eq!(
            shell.text("show old.policy --format csv").lines().count(),
            entries + 1,
            "{name}"
        );
    }
}
