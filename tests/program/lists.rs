//! Lists of positions as people write them: answered as their entries are one by one, or refused with the cause.

use fastrand::Rng;
use serde_json::{Value, json};
use skolem::{Game, Position};

use crate::depth;
use crate::shell::{Run, Shell};

const FOUR: &str = "solve connect-four -p cols=4 -p rows=4";
const NOUGHTS: &str = "solve tic-tac-toe";

fn field(run: &Run, name: &str) -> String {
    let words = run
        .objects()
        .into_iter()
        .map(|answer| answer[name].as_str().unwrap_or("error").to_owned());
    Vec::from_iter(words).join(" ")
}

fn answer(shell: &Shell, command: &str, list: &str) -> Run {
    shell.write("list", list);
    shell.run(&format!("{command} --positions list --json"))
}

#[test]
fn lists_that_were_misread_give_their_right_results() {
    let shell = Shell::with_fixtures();
    for (command, file, results, turns, said) in [
        (FOUR, "id-column.csv", "win draw", "Red Red", "column 2"),
        (
            FOUR,
            "numbered.txt",
            "win draw",
            "Red Red",
            "one entry a line",
        ),
        (
            FOUR,
            "index-column.csv",
            "win draw",
            "Red Red",
            "`id,moves,note`",
        ),
        (
            FOUR,
            "mixed.txt",
            "win win win",
            "Red Red Red",
            "one entry a line",
        ),
        (FOUR, "grouped.txt", "win", "Red", "one entry a line"),
        (FOUR, "blank-rows.csv", "win", "Red", "lines 2, 3"),
        (FOUR, "multiline-note.csv", "win", "Red", "column 1"),
        (
            FOUR,
            "error-cell.csv",
            "error win",
            "error Red",
            "line 1: move 1: `#VALUE!`",
        ),
        (FOUR, "quoted.csv", "win win", "Red Red", "column 1"),
        (FOUR, "space-notes.csv", "win draw", "Red Red", "column 1"),
        (
            FOUR,
            "column-number.csv --column 1",
            "win draw",
            "Red Red",
            "column 1",
        ),
        (
            FOUR,
            "hash-ids.csv",
            "draw win draw",
            "Red Red Red",
            "column 2 (`moves`)",
        ),
        (NOUGHTS, "ttt.csv", "win draw", "X X", "column 1"),
        (
            NOUGHTS,
            "turn-column.csv",
            "win",
            "O",
            "the turn in column 2",
        ),
        (
            NOUGHTS,
            "board-only.txt",
            "error",
            "error",
            "the pieces show O to move",
        ),
        (NOUGHTS, "one-game.pgn", "loss", "O", "game records"),
        (
            "solve chess-ending",
            "black-to-move.txt --distance",
            "loss",
            "Black",
            "one entry a line",
        ),
        (
            "solve connect-four -p cols=5 -p rows=4",
            "from-zero.txt",
            "",
            "",
            "line 2: `[0, 3]` shows that this list counts from 0",
        ),
    ] {
        let run = shell.run(&format!("{command} --positions faults/lists/{file} --json"));
        assert_eq!(
            [field(&run, "result"), field(&run, "turn")],
            [results, turns],
            "{file}: {}",
            run.errors
        );
        assert_eq!(
            run.code,
            Some((results.is_empty() || results.contains("error")).into()),
            "{file}"
        );
        assert!(run.errors.contains(said), "{file}: {}", run.errors);
    }
    let text =
        shell.text("solve chess-ending --positions faults/lists/black-to-move.txt --distance");
    assert!(
        text.contains("in 2 plies") && text.contains("Black to move."),
        "{text}"
    );
    let run = shell.run("solve tic-tac-toe --positions faults/lists/ttt.csv --json");
    assert_eq!(run.objects()[0]["note"], json!("edge reply"));
}

#[test]
fn the_column_of_moves_is_found_however_the_table_is_written() {
    let shell = Shell::new();
    for (list, option) in [
        (",moves\n0,112233\n1,1122\n", ""),
        (
            "\"\",\"moves\",\"score\"\n\"1\",\"112233\",3\n\"2\",\"1122\",0\n",
            "",
        ),
        (
            "\"moves\" \"score\"\n\"1\" \"112233\" 3\n\"2\" \"1122\" 0\n",
            "",
        ),
        (
            "My openings;;\n;;\nNo;Name;Moves\n1;\"a; b\";1 1 2 2 3 3\n2;c;1,1,2,2\n",
            "",
        ),
        ("My openings\n112233\n1122\n", ""),
        ("Openings\nid,moves\n1,112233\n2,1122\n", ""),
        ("sep=;\nopening;moves\nquick;112233\nquiet;1122\n", ""),
        ("#,Moves\n1,112233.0\n2,1122.0\n", ""),
        ("id\tmoves\n7\t112233\n3\t1122\n", ""),
        (
            "| id | moves |\n|---|---|\n| 7 | 112233 |\n| 3 | 1122 |\n",
            "",
        ),
        ("moves\n1,1,2,2,3,3\n1122\n", ""),
        ("moves score\n112233 3\n1122 0\n", ""),
        ("moves,note\n112233,quick\n#44,left out\n1122,quiet\n", ""),
        ("moves,cols,turn\n112233,4,Red\n1122,4,red\n", ""),
        ("Zug,Notiz\n112233,kurz\n1122,still\n", ""),
        ("quick,112233\nquiet,1122\n", ""),
        ("#1,112233\n#2,1122\n", ""),
        ("11,112233\n12,1122\n", ""),
        ("1 112233\n2 1122\n", ""),
        ("1) 112233 quick\n2) 1122 quiet\n", ""),
        ("112233 -3\n1122 1\n", ""),
        ("112233 3\n1122 1\n", ""),
        ("112233,3\n1122,1\n", ""),
        ("112233 # quick\n1 1 2 2 # quiet\n", ""),
        ("112233 quick, 3\n1122 quiet, 4\n", ""),
        ("1,1,2,2,3,3\n1,1,2,2,,\n", ""),
        ("[1, 1, 2, 2, 3, 3]\n[1, 1, 2, 2]\n", ""),
        ("drop(1) drop(1) 2 2 3 3,quick\naabb,quiet\n", ""),
        ("position,moves\n112233,6\n1122,4\n", ""),
        ("moves,sequence\n3,112233\n2,1122\n", ""),
        (
            "start,moves\ncell=..../..../Y.../R... turn=Red,2233\nstartpos,1122\n",
            "",
        ),
        (",0\n0,112233\n1,1122\n", ""),
        ("1.122330000000000000e+05\n1.122000000000000000e+03\n", ""),
        ("1,1,2,2,3,3,1-0\n1,1,2,2,1/2-1/2\n", ""),
        ("1. 1 1 2. 2 2\n3. 3 3 *\n\n1. 1 1\n2. 2 2 *\n", ""),
        ("a,b\n1122,112233\n112233,1122\n", "--column b"),
        ("1122,112233\n112233,1122\n", "--column 2"),
    ] {
        let run = answer(&shell, &format!("{FOUR} {option}"), list);
        assert_eq!(
            (field(&run, "result").as_str(), run.code),
            ("win draw", Some(0)),
            "{list}{}",
            run.errors
        );
        assert!(
            run.errors.starts_with("note: list: read as"),
            "{list}{}",
            run.errors
        );
        let analysed = answer(
            &shell,
            &format!("{} {option}", FOUR.replace("solve", "analyze")),
            list,
        );
        assert_eq!(
            field(&analysed, "position_text"),
            field(&run, "position_text")
        );
    }
}

#[test]
fn what_the_rule_does_not_settle_is_refused() {
    let shell = Shell::new();
    for (command, list, phrase) in [
        (
            FOUR,
            "x,112233,1122\ny,1122,112233\n",
            "columns 2 and 3 could each",
        ),
        (FOUR, "112233,1122\n", "columns 1 and 2 could each"),
        (
            FOUR,
            "moves,sequence\n112233,1122\n",
            "`moves` and `sequence` could each",
        ),
        (
            FOUR,
            "112233,\"open\n1122,closed\n",
            "line 1: a cell that starts with",
        ),
        (FOUR, "moves,note\n1,1,2,2,quiet\n", "no telling where"),
        (FOUR, "1 122\n", "no telling where"),
        (FOUR, "1122 33\n", "no telling where"),
        (FOUR, "1,4\n2,4\n3,4\n", "no column is plainly"),
        (FOUR, "Nr,Zug\n1,4\n3,2\n", "could each"),
        (FOUR, "1,1,x,2\n", "line 1"),
        (FOUR, "112233\n1 1 x 2\n", "line 2"),
        (FOUR, "moves,note\n,lost\n", "column 1 is empty"),
        (FOUR, "moves\n1.12233E+11\n", "format that column as text"),
        (FOUR, "\"1.122\"\n", "line 1"),
        (FOUR, "moves,cols\n1122,7\n", "cols = 7"),
        (FOUR, "moves,turn\n112,Red\n", "after its moves Yellow is"),
        (FOUR, "cell=R.../..../..../.... turn=Yellow\n", "in the air"),
        (FOUR, "[[1, 1], [2, 2]]\n", "JSON"),
        (FOUR, "{\"moves\": \"1122\"}\n", "JSON"),
        (FOUR, "(;GM[1]SZ[4];B[aa];W[bb])\n", "SGF"),
        (
            NOUGHTS,
            "1. b2 a2\n2. a1 c3\n",
            "could go on from the line before",
        ),
        (NOUGHTS, "XX./OO./..X,O\n", "column 2 could be one"),
        (
            NOUGHTS,
            "position,turn\nXX./OO./..X,2\n",
            "`2` in column 2 is not a player",
        ),
        (
            NOUGHTS,
            "position,turn\nXX./OO./..X X,O\n",
            "both turn=X and turn=O",
        ),
        (
            NOUGHTS,
            "fen,moves\nnonsense,b2\n",
            "cannot read the position",
        ),
        (NOUGHTS, "before,moves\n.../.X./... O,a1\n", "could each"),
    ] {
        let run = answer(&shell, command, list);
        assert!(
            run.code == Some(1) && run.errors.contains(phrase),
            "{list}{run:?}"
        );
    }
    shell.refuses(
        &format!("{FOUR} --positions list --column nowhere"),
        1,
        &["no column named `nowhere`"],
    );
    shell.refuses(
        &format!("{FOUR} --positions list --column 3"),
        1,
        &["no column 3"],
    );
}

#[test]
fn a_start_and_a_turn_beside_an_entry_are_honoured() {
    let shell = Shell::new();
    for (command, list, position) in [
        (NOUGHTS, "first,moves\nO,b2\n", "cell=.../.O./... turn=X"),
        (
            NOUGHTS,
            "board;to move;winner\n.../.X./...;o;X\n",
            "cell=.../.X./... turn=O",
        ),
        (
            NOUGHTS,
            "fen,moves\n.../.X./... O,a1\n",
            "cell=.../.X./... turn=O",
        ),
        (
            "solve tic-tac-toe --column moves",
            "fen,moves\n.../.X./... O,a1\n",
            "cell=.../.X./O.. turn=X",
        ),
        (
            "solve tic-tac-toe --set turn=X",
            "....X....\n",
            "cell=.../.X./... turn=X",
        ),
        (
            NOUGHTS,
            "[FEN \"3/1X1/3 o\"]\n\n1... a1 *\n",
            "cell=.../.X./O.. turn=X",
        ),
        (
            "solve fibonacci-nim",
            "id,left,last,turn\n1,9,2,B\n",
            "left=9 last=2 turn=B",
        ),
        ("solve fibonacci-nim", "left\n9\n", "left=9 last=15 turn=A"),
    ] {
        let run = answer(&shell, command, list);
        assert_eq!(
            field(&run, "position_text"),
            position,
            "{list}{}",
            run.errors
        );
    }
}

/// Some play, and where it leads.
struct Entry {
    names: Vec<String>,
    position: Position,
}

fn random_entry(game: &Game, random: &mut Rng) -> Entry {
    let mut entry = Entry {
        names: Vec::new(),
        position: game.position("").unwrap(),
    };
    for _ in 0..random.usize(1..7) {
        let Some(played) = random.choice(entry.position.legal_moves()) else {
            break;
        };
        let short = played
            .split(['(', ')'])
            .nth(1)
            .filter(|binder| !binder.contains(','));
        entry
            .names
            .push(short.map_or_else(|| entry.position.move_name(&played).unwrap(), str::to_owned));
        entry.position = entry.position.play(&played).unwrap();
    }
    entry
}

fn numbered(names: &[String], between: &str) -> String {
    let turns = names
        .chunks(2)
        .zip(1..)
        .map(|(pair, number)| format!("{number}. {}", pair.join(" ")));
    Vec::from_iter(turns).join(between)
}

/// A list of these entries, and whether its shape leaves no room for doubt.
fn random_list(entries: &[Entry], has_runs: bool, random: &mut Rng) -> (String, bool) {
    let form = random.u32(..6);
    let shape = random.u32(..7);
    let written = |entry: &Entry| match form {
        0 if has_runs => entry.names.concat(),
        1 => entry.names.join(", "),
        2 => format!("[{}]", entry.names.join(", ")),
        3 => numbered(&entry.names, " "),
        4 => entry.position.text(),
        _ => entry.names.join(" "),
    };
    let mut lines = Vec::new();
    if shape == 0 {
        for entry in entries {
            let between = if random.bool() { " " } else { "\n" };
            lines.push(format!(
                "[Event \"Club, 2\"]\n\n{} {{so :)}} *\n",
                numbered(&entry.names, between)
            ));
        }
    } else if shape == 1 {
        lines.extend(
            entries
                .iter()
                .map(|entry| written(entry) + ["", " # a note"][random.usize(..2)]),
        );
    } else {
        let mark = [",", ";", "\t", "|"][random.usize(..4)];
        let has_header = shape > 3;
        let mut columns = Vec::from_iter(
            ["id", "score", "note", "turn"]
                .into_iter()
                .filter(|_| random.bool()),
        );
        columns.retain(|&name| has_header || name != "turn");
        columns.insert(
            random.usize(..=columns.len()),
            if form == 4 { "position" } else { "moves" },
        );
        let id_sign = ["", "", "#"][random.usize(..3)];
        let always_quotes = random.u32(..4) == 0;
        if has_header {
            lines.push(columns.join(mark));
        }
        for (entry, id) in entries.iter().zip(1..) {
            let cells = columns.iter().map(|&name| match name {
                "id" => format!("{id_sign}{id}"),
                "score" => random.i32(-3..=4).to_string(),
                "note" => ["quiet", "long, but good", "seen in 2024"][random.usize(..3)].to_owned(),
                "turn" => entry.position.turn().to_owned(),
                _ => written(entry),
            });
            let quoted = |cell: String| {
                if always_quotes || cell.contains(mark) {
                    format!("\"{cell}\"")
                } else {
                    cell
                }
            };
            lines.push(Vec::from_iter(cells.map(quoted)).join(mark));
        }
    }
    if shape > 0 && random.bool() {
        lines.insert(
            random.usize(..=lines.len()),
            "# a comment, with a comma".to_owned(),
        );
    }
    (
        lines.join(["\n", "\r\n"][random.usize(..2)]) + "\n",
        !(2..=3).contains(&shape),
    )
}

#[test]
fn a_random_list_in_any_shape_is_answered_as_its_entries_are_one_by_one_or_is_refused() {
    let games: [(&str, &[(&str, &str)]); 4] = [
        ("connect-four", &[("cols", "4"), ("rows", "4")]),
        ("tic-tac-toe", &[]),
        ("nim", &[("sizes", "[3,4]")]),
        ("fibonacci-nim", &[("n", "30")]),
    ];
    let shell = Shell::new();
    let mut doubtful = 0;
    let mut refused = 0;
    let mut misread = Vec::new();
    for (name, parameters) in games {
        let game = Game::bundled(name, parameters).unwrap();
        let settings = String::from_iter(
            parameters
                .iter()
                .map(|(name, value)| format!(" -p {name}={value}")),
        );
        let mut solver = game.solver();
        for seed in depth::seeds(400) {
            let random = &mut Rng::with_seed(seed);
            let entries =
                Vec::from_iter((0..random.usize(1..6)).map(|_| random_entry(&game, random)));
            let (list, is_plain) = random_list(&entries, name == "connect-four", random);
            // A row of a table with no header may by chance be a sequence of moves, and the rule reads it as one.
            let mut lines = list.lines().filter(|line| !line.starts_with("# "));
            if !is_plain && lines.all(|line| game.position(&line.replace(['|', ';'], " ")).is_ok())
            {
                continue;
            }
            let run = answer(
                &shell,
                &format!("solve {name}{settings} --successors interpreted"),
                &list,
            );
            let answers = run.objects();
            let context = format!("{name}, seed {seed}\n{list}{}", run.errors);
            doubtful += usize::from(!is_plain);
            refused += usize::from(run.code != Some(0));
            let is_refused = run.code == Some(1) && !is_plain;
            let mut is_right = (run.code == Some(0) || is_refused)
                && (answers.len() == entries.len() || (answers.is_empty() && is_refused));
            for (answer, Entry { position, .. }) in answers
                .iter()
                .zip(&entries)
                .filter(|pair| pair.0["error"] == Value::Null)
            {
                let result =
                    format!("{:?}", solver.solve(position).unwrap().outcome).to_lowercase();
                let found =
                    ["position_text", "turn", "result"].map(|name| answer[name].as_str().unwrap());
                is_right &= found == [&position.text(), position.turn(), &result];
            }
            if !is_right {
                misread.push(context);
            }
        }
    }
    assert!(misread.is_empty(), "{}", misread.join("\n"));
    assert!(
        3 * refused < doubtful,
        "{refused} of {doubtful} lists with no header were refused"
    );
}
