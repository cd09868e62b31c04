//! Tables as spreadsheets, pandas, R and NumPy write them: read rightly, or refused with the cause.

use serde_json::{Value, json};

use crate::shell::{Run, Shell};

const FOUR: &str = "solve connect-four -p cols=4 -p rows=4";

fn results(run: &Run) -> String {
    let words: Vec<String> =
        run.objects().iter().map(|answer| answer["result"].as_str().unwrap_or("error").to_owned()).collect();
    words.join(" ")
}

#[test]
fn lists_that_were_misread_give_their_right_results() {
    let shell = Shell::with_fixtures();
    for (file, expected, note) in [
        ("id-column.csv", "win draw", "column 2"),
        ("numbered.txt", "win draw", ""),
        ("index-column.csv", "win draw", "`id,moves,note`"),
        ("mixed.txt", "win win win", ""),
        ("grouped.txt", "win", ""),
        ("blank-rows.csv", "win", "lines 2, 3"),
        ("multiline-note.csv", "win", ""),
        ("error-cell.csv", "error win", "line 1: move 1: `#VALUE!`"),
        ("quoted.csv", "win win", "the first is taken"),
        ("space-notes.csv", "win draw", ""),
    ] {
        let run = shell.run(&format!("{FOUR} --positions faults/lists/{file} --json"));
        assert_eq!(
            (results(&run).as_str(), run.code),
            (expected, Some(expected.contains("error").into())),
            "{file}"
        );
        assert!(
            run.errors.contains(note) && run.errors.is_empty() == note.is_empty(),
            "{file}: {}",
            run.errors
        );
    }
    let run = shell.run("solve tic-tac-toe --positions faults/lists/ttt.csv --json");
    assert_eq!((results(&run).as_str(), &run.objects()[0]["note"]), ("win draw", &json!("edge reply")));
}

#[test]
fn the_column_of_moves_is_found_however_the_table_is_written() {
    let shell = Shell::new();
    for (list, option) in [
        (",moves\n0,112233\n1,1122\n", ""),
        ("\"\",\"moves\",\"score\"\n\"1\",\"112233\",3\n\"2\",\"1122\",0\n", ""),
        ("\"moves\" \"score\"\n\"1\" \"112233\" 3\n\"2\" \"1122\" 0\n", ""),
        ("My openings;;\n;;\nNo;Name;Moves\n1;\"a; b\";1 1 2 2 3 3\n2;c;1,1,2,2\n", ""),
        ("sep=;\nopening;moves\nquick;112233\nquiet;1122\n", ""),
        ("#,Moves\n1,112233.0\n2,1122.0\n", ""),
        ("id\tmoves\n7\t112233\n3\t1122\n", ""),
        ("moves\n1,1,2,2,3,3\n1122\n", ""),
        ("moves score\n112233 3\n1122 0\n", ""),
        ("Zug,Notiz\n112233,kurz\n1122,still\n", ""),
        ("quick,112233\nquiet,1122\n", ""),
        ("11,112233\n12,1122\n", ""),
        ("1 112233\n2 1122\n", ""),
        ("1) 112233 quick\n2) 1122 quiet\n", ""),
        ("112233 -3\n1122 1\n", ""),
        ("112233,3\n1122,1\n", ""),
        ("112233 quick, 3\n1122 quiet, 4\n", ""),
        ("1,1,2,2,3,3\n1,1,2,2,,\n", ""),
        ("[1, 1, 2, 2, 3, 3]\n[1, 1, 2, 2]\n", ""),
        ("drop(1) drop(1) 2 2 3 3,quick\naabb,quiet\n", ""),
        ("position,moves\n112233,6\n1122,4\n", ""),
        ("moves,sequence\n3,112233\n2,1122\n", ""),
        (",0\n0,112233\n1,1122\n", ""),
        ("1.122330000000000000e+05\n1.122000000000000000e+03\n", ""),
        ("1,1,2,2,3,3,1-0\n1,1,2,2,1/2-1/2\n", ""),
        ("a,b\n1122,112233\n112233,1122\n", "--column b"),
        ("1122,112233\n112233,1122\n", "--column 2"),
    ] {
        shell.write("list", list);
        let run = shell.run(&format!("{FOUR} --positions list --json {option}"));
        assert_eq!((results(&run).as_str(), run.code), ("win draw", Some(0)), "{list}{}", run.errors);
        let played: Vec<Value> = run.objects().iter().map(|answer| answer["position"].clone()).collect();
        let analysed =
            shell.run(&format!("{} --positions list --json {option}", FOUR.replace("solve", "analyze")));
        assert_eq!(analysed.objects()[1]["position"], played[1]);
    }
}

#[test]
fn a_doubt_about_a_list_is_refused_or_said() {
    let shell = Shell::new();
    for (list, code, phrase) in [
        ("x,112233,1122\ny,1122,112233\n", 1, "columns 2 and 3 could both"),
        ("112233,\"open\n1122,closed\n", 1, "line 1: a cell that starts with"),
        ("moves,note\n1,1,2,2,quiet\n", 1, "no telling where"),
        ("1,1,x,2\n", 1, "line 1"),
        ("112233\n1 1 x 2\n", 1, "line 2"),
        ("moves,note\n,lost\n", 1, "cell of moves is empty"),
        ("moves\n1.12233E+11\n", 1, "format that column as text"),
        ("\"1.122\"\n", 1, "line 1"),
        ("1 122\n", 0, "played as a move"),
        ("1122 33\n", 0, "only the first word"),
        ("112233,1122\n", 0, "the first is taken"),
        ("1,4\n2,4\n3,4\n", 0, "played as a move"),
    ] {
        shell.write("list", list);
        shell.refuses(&format!("{FOUR} --positions list"), code, &[phrase]);
    }
    shell.refuses(&format!("{FOUR} --positions list --column nowhere"), 1, &["no column named `nowhere`"]);
}

#[test]
fn tables_that_were_misread_give_fifty_or_are_refused() {
    let shell = Shell::with_fixtures();
    for (file, note) in
        [("exponents", ""), ("pandas", "column 1"), ("pandas-named", "north"), ("row-labels", "A, B, C")]
    {
        let run = shell.run(&format!("solve link-pricing -p access=@faults/tables/{file}.csv --json"));
        assert!(run.objects()[0]["objective"] == 50 && run.errors.contains(note), "{file}: {run:?}");
    }
    for (line, phrases) in [
        ("link-pricing -p access=@faults/tables/first-row-na.csv", ["line 1", "`n/a`"]),
        ("link-pricing -p demand=@faults/tables/first-typo.csv", ["line 1", "`3o`"]),
        ("link-pricing -p demand=@faults/tables/col-gap.csv", ["line 3", "missing"]),
        ("link-pricing -p access=@faults/tables/numeric-header.csv", ["has 5 rows", "4 customers"]),
        ("link-pricing -p access=@faults/tables/short.csv", ["has 2 rows", "4 customers"]),
        ("matrix -p matrix=@faults/tables/matrix-4x4.csv", ["must be 8 by 8", "is 4 by 4"]),
        ("matrix -p depth=2 -p matrix=@faults/tables/matrix-digits.txt", ["must be 4 by 4", "`0110`"]),
    ] {
        shell.refuses(&format!("solve {line}"), 1, &phrases);
    }
}

/// Its value spells out the whole table.
const READER: &str = "problem \"P\" param t = [[0]]
    exists x: 0..10 ** 12 require x == sum(t[r, c] * 10 ** (len(t[1]) * (len(t) - r + 1) - c) for r in 1..len(t), c in 1..len(t[1]))";

#[test]
fn headers_labels_and_indices_are_left_out_and_named() {
    let shell = Shell::new();
    shell.write("p.qcsp", READER);
    for (table, columns) in [
        ("\"\",\"V1\",\"V2\"\n\"1\",5,2\n\"2\",4,4\n\"3\",7,1\n", ""),
        ("\"V1\" \"V2\"\n\"1\" 5 2\n\"2\" 4 4\n\"3\" 7 1\n", ""),
        ("V1 V2\n1 5 2\n2 4 4\n3 7 1\n", ""),
        ("   0  1\n0  5  2\n1  4  4\n2  7  1\n", ""),
        ("# near far\n5.000000000000000000e+00 2.0e+00\n4.0e+00 4.0e+00\n7.0e+00 1.0e+00\n", ""),
        (",near,far\n10,5,2\n3,4,4\n8,7,1\n", ""),
        (",2023,2024\nA,5,2\nB,4,4\nC,7,1\n", ""),
        ("town,0,1\n0,5,2\n1,4,4\n2,7,1\n", ""),
        ("id,near,far\n1,5,2\n2,4,4\n3,7,1\n", ""),
        ("day;NA;EU\n2024-01-01;5,0;2,0\n2024-01-02;4,0;4,0\n2024-01-03;7,0;1,0\n", ""),
        ("Costs 2024,,\n,,\n\"town, or\nvillage\",near,far\n\"A, north\",5,2\n,,\nB,4,4\nC,7,1\n", ""),
        ("| town | near | far |\n|---|---|---|\n| A | 5 | 2 |\n| B | 4 | 4 |\n| C | 7 | 1 |\n", ""),
        (",Unnamed: 0,n,m\n0,0,5,2\n1,1,4,4\n2,2,7,1\n", ""),
        (",,n,m\n1,1,5,2\n1,2,4,4\n2,1,7,1\n", ""),
        ("town_id,near,far\n17,5,2\n4,4,4\n9,7,1\n", ""),
        ("5,2,\n4,4,\n7,1,\n", ""),
        ("town,far,near,remark\n1,2,5,dear\n2,4,4,\n3,1,7,new\n", ":near,far"),
        ("town,near,far\n1,5,2\n2,4,4\n3,7,1\n", ":2,3"),
    ] {
        shell.write("t.csv", table);
        let run = shell.run(&format!("solve p.qcsp -p t=@t.csv{columns} --json"));
        assert!(run.code == Some(0) && run.errors.contains("t.csv: skipped"), "{table}{}", run.errors);
        assert_eq!(run.objects()[0]["values"]["x"], 524_471, "{table}");
    }
    for (table, value) in [
        ("a,b,c\n1,5,2\n2,4,4\n3,7,1\n", 152_244_371),
        ("0,1\n1,0\n", 110),
        ("5\n\n2\n\n", 52),
        ("A,1,2\nB,5,2\n", 1252),
        ("[[5 2]\n [ 4 4]]", 5244),
    ] {
        shell.write("t.csv", table);
        assert_eq!(shell.json("solve p.qcsp -p t=@t.csv")["values"]["x"], value, "{table}");
    }
}

#[test]
fn a_table_that_could_be_read_in_two_ways_is_refused() {
    let shell = Shell::new();
    shell.write("p.qcsp", READER);
    for (table, phrases) in [
        ("town,near,far\n1,5,2\n2,4,4\n3,7,1\n", ["line 1", "@t.csv:2,3"]),
        ("town,2023,2024\nA,5,2\nB,4,4\n", ["line 1", "header or data"]),
        ("town,near,far\nA,5,2\nB,4,4\nTotal,9,6\n", ["line 4", "summary"]),
        (",4\n5,2\n", ["line 1", "missing"]),
        ("near,far\n5,\n4,\n", ["line 2", "`far`"]),
        ("town,near,far\n101,5,2\n102,4,4\n103,7,1\n", ["line 1", "@t.csv:2,3"]),
        ("\"\"\n3\n4\n", ["line 1", "missing"]),
        ("Err:502\n3\n4\n", ["line 1", "`Err:502`"]),
        ("NA,NA\n5,2\n", ["line 1", "`NA`"]),
        ("x,x\n5,2\n", ["line 1", "`x`"]),
        ("A,n/a,n/a\nB,5,2\n", ["line 1", "`n/a`"]),
        ("demand\nthree\n2\n", ["line 2", "`three`"]),
        ("demand\n\n2\n4\n", ["line 2", "missing"]),
        ("3\n2\n\"\"\n", ["line 3", "missing"]),
        ("1.23457E+11,2\n", ["line 1", "rounded"]),
        ("5,2\n4,\"4\n", ["line 2", "does not end"]),
        ("5,2,dear\n4,4,new\n", ["`dear`", "name the columns"]),
    ] {
        shell.write("t.csv", table);
        shell.refuses("solve p.qcsp -p t=@t.csv", 1, &phrases);
    }
}

#[test]
fn a_number_that_may_not_be_data_is_taken_with_a_warning() {
    let shell = Shell::new();
    for (table, phrase) in
        [("0\n3\n4\n", "line 1 is taken as data"), ("1\u{202f}200\n", "thousands separator")]
    {
        shell.write("t.csv", table);
        shell.refuses("solve nim -p sizes=@t.csv", 0, &[phrase]);
    }
}

#[test]
fn a_stray_byte_spoils_only_itself() {
    let shell = Shell::new();
    let rules = "game \"Été\"\nplayers Zoé, Noël\nstate n: 0..1 = 1\nmove ôte { n' = n - 1 }\n# caf";
    shell.write("g.game", [rules.as_bytes(), b"\xe9\n"].concat());
    let run = shell.run("solve g.game --json");
    assert!(run.objects()[0]["player"] == "Zoé" && run.errors.contains("g.game: line 5"), "{run:?}");
}

#[test]
fn an_assertion_speaks_in_its_authors_words_and_its_keyword_is_still_a_name() {
    let shell = Shell::new();
    let rules = "game \"G\" param sizes = [1] const assert = 2 players A, B state n: 0..9 = assert
        assert len(sizes) < assert else \"too many: \", sizes\nassert sizes[1] > 0";
    shell.write("g.game", rules);
    shell.text("solve g.game");
    shell.refuses("solve g.game -p sizes=[4,5]", 1, &["too many: [4,5]", "g.game:2"]);
    shell.refuses("solve g.game -p sizes=[0]", 1, &["do not satisfy", "g.game:3"]);
    shell.write("g.game", format!("{rules} assert n > 0"));
    shell.refuses("solve g.game", 1, &["expected a constant"]);
}
