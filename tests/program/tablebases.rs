//! `skolem table`, and the commands that take a table.

use serde_json::json;

use crate::shell::{Shell, project};

const ROOK: &str = "classics/chess-ending.game -p white=[K,R] -p black=[K]";
const FOUR: &str = "connect-four -p cols=4 -p rows=4";

#[test]
fn king_and_rook_has_its_known_counts_and_serves_a_search() {
    let shell = Shell::with_fixtures();
    let table = shell.json(&format!("table {ROOK} -o rook.table"));
    assert_eq!(
        table["starts"],
        json!({ "win": 175_168, "draw": 0, "loss": 0 })
    );
    assert_eq!([&table["longest"]["plies"], &table["images"]], [31, 8]);
    assert_eq!(table["bytes"], shell.read("rook.table").len());
    let position = table["longest"]["position"].as_str().unwrap();
    let answer = shell.json(&format!(
        "solve rook.table --position '{position}' --distance"
    ));
    assert_eq!([&answer["plies"], &answer["stats"]["nodes"]], [31, 0]);
    shell.write("list.txt", position);
    assert_eq!(
        shell.json("solve rook.table --positions list.txt --distance")["plies"],
        31
    );
    assert!(
        shell
            .feed("play rook.table --plain --as Black", "quit\n")
            .output
            .contains("(proved: a win in")
    );
    assert_eq!(shell.json("verify rook.table --sample 200")["checked"], 200);
    assert_eq!(shell.json("show rook.table")["longest"], table["longest"]);
}

#[test]
fn a_table_is_the_same_however_it_is_built() {
    let shell = Shell::new();
    assert_eq!(shell.json(&format!("table {FOUR}"))["positions"], 161_029);
    let usual = shell.read("saves/connect-four-cols4-rows4.table");
    for options in [
        "--threads 1 --memory 20M",
        "--successors scalar --threads 3",
        "--without progress",
    ] {
        shell.text(&format!("table {FOUR} -o other.table {options}"));
        assert!(shell.read("other.table") == usual, "{options}");
    }
    let unfolded = shell.json(&format!("table {FOUR} -o other.table --without symmetry"));
    assert_eq!(
        [&unfolded["entries"], &unfolded["positions"]],
        [161_029, 161_029]
    );
}

#[test]
fn a_search_stops_where_a_table_knows() {
    let shell = Shell::new();
    shell.text("table clobber -p cols=4 -p rows=3 -o own.table");
    let [plain, served] = ["", "--table own.table"]
        .map(|table| shell.json(&format!("analyze clobber -p cols=4 -p rows=3 {table}")));
    assert!(
        plain["moves"] == served["moves"]
            && plain["stats"]["nodes"] != 0
            && served["stats"]["nodes"] == 0
    );
    // This table starts many moves on.
    shell.text("table subtraction -p n=3000 --set left=2900 -o part.table");
    let nodes = |table| {
        let answer = shell.json(&format!(
            "solve subtraction -p n=3000 --without sums --threads 1 {table}"
        ));
        (
            answer["result"].clone(),
            answer["stats"]["nodes"].as_u64().unwrap(),
        )
    };
    let plain = nodes("");
    let served = nodes("--table part.table");
    assert!(
        plain.0 == served.0 && served.1 > 0 && 10 * served.1 < plain.1,
        "{plain:?} {served:?}"
    );
}

#[test]
fn the_computer_plays_by_a_table() {
    let shell = Shell::new();
    shell.text("table tic-tac-toe");
    let game = shell
        .feed("play tic-tac-toe.table --plain --as X", "a1\nquit\n")
        .output;
    assert!(
        game.contains("plays by a table") && game.contains("O plays b2"),
        "{game}"
    );
}

#[test]
fn a_table_of_anything_else_is_refused() {
    let shell = Shell::new();
    shell.text(&format!("table {FOUR} -o own.table"));
    shell.refuses(
        "solve tic-tac-toe --table own.table",
        1,
        &["own.table is a table of other rules"],
    );
    shell.refuses(
        "analyze connect-four -p cols=5 -p rows=4 --table own.table",
        1,
        &["other parameters"],
    );
    shell.refuses(
        "solve kalah --threshold 1 --table own.table",
        2,
        &["--threshold"],
    );
    shell.refuses(
        &format!("solve {FOUR} --table own.table --solver qcsp"),
        2,
        &["MGCSP"],
    );
    shell.refuses(
        "play nim --table none.table",
        1,
        &["cannot read none.table"],
    );
    shell.refuses("count own.table", 1, &["own.table is a table"]);
    shell.refuses("table queens", 2, &["needs a game"]);
    shell.write("notes.txt", "mine");
    shell.refuses("table nim -o notes.txt", 1, &["is not a table"]);
    shell.refuses(
        "solve nim --table notes.txt",
        1,
        &["notes.txt is not a table"],
    );
    assert_eq!(
        shell.json(&format!("solve {FOUR} -p run=4 --table own.table"))["result"],
        "draw"
    );
}

#[test]
fn a_damaged_block_is_an_error_and_never_an_answer() {
    let shell = Shell::new();
    shell.text("table tic-tac-toe -o own.table");
    let mut content = shell.read("own.table");
    content[100] ^= 4;
    shell.write("own.table", content);
    for command in [
        "solve own.table",
        "analyze own.table",
        "verify own.table",
        "report own.table",
        "play own.table --as O",
    ] {
        let run = shell.run(command);
        assert!(
            run.code == Some(1)
                && run
                    .errors
                    .contains("block 0, at byte 12, fails its checksum"),
            "{run:?}"
        );
        assert!(
            !run.output.contains("It is a draw") && !run.output.contains("X plays b2"),
            "{run:?}"
        );
    }
}

#[cfg(unix)]
#[test]
fn a_build_goes_on_after_a_limit_a_full_disk_and_a_kill() {
    let shell = Shell::new();
    let command = "table connect-four -p cols=4 -p rows=5 -o own.table";
    assert_eq!(
        shell.run(&format!("{command} --node-limit 50000")).code,
        Some(3)
    );
    let checkpoint = shell.read("own.table.work/checkpoint");
    let full = shell.script(&format!("ulimit -f 100; skolem {command} --memory 20M"));
    assert!(
        full.code == Some(1) && full.errors.contains("the work so far is kept"),
        "{full:?}"
    );
    assert!(shell.read("own.table.work/checkpoint") == checkpoint);

    let mut child = shell
        .command(&format!("{command} --checkpoint-every 1ms --json"))
        .spawn()
        .unwrap();
    while shell.read("own.table.work/checkpoint") == checkpoint {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let table = shell.json(command);
    assert!(
        table["resumed"] == true && table["positions"] == 1_706_255,
        "{table}"
    );
    assert!(table["stats"]["nodes"].as_u64() < table["entries"].as_u64());
    assert_eq!(shell.files(), ["own.table"]);
}

#[test]
fn tables_of_format_1_still_open_whole() {
    let shell = Shell::new();
    for (name, positions, won_starts) in FIXTURES {
        shell.write(
            "own.table",
            std::fs::read(project(&format!("tests/fixtures/table-1/{name}.table"))).unwrap(),
        );
        let checked = shell.json("verify own.table");
        let summary = shell.json("show own.table");
        assert!(
            checked["valid"] == true && checked["complete"] == true,
            "{name}"
        );
        assert_eq!(
            [&summary["positions"], &summary["starts"]["win"]],
            [positions, won_starts],
            "{name}"
        );
    }
}

/// Each with its positions, and the starts that are won.
const FIXTURES: [(&str, u64, u64); 5] = [
    ("tic-tac-toe", 5478, 0),
    ("blocks", 7416, 0),
    ("parked", 3792, 1312),
    ("endless", 26, 0),
    ("wide", 486, 1),
];
