//! Tables as spreadsheets, pandas, R and NumPy write them: read rightly, or refused with the cause.

use crate::shell::Shell;

#[test]
fn tables_that_were_misread_give_fifty_or_are_refused() {
    let shell = Shell::with_fixtures();
    for (file, note) in [
        ("exponents", ""),
        ("pandas", "column 1"),
        ("pandas-named", "north"),
        ("row-labels", "A, B, C"),
    ] {
        let run = shell.run(&format!(
            "solve link-pricing -p access=@faults/tables/{file}.csv --json"
        ));
        assert!(
            run.objects()[0]["objective"] == 50 && run.errors.contains(note),
            "{file}: {run:?}"
        );
    }
    for (line, phrases) in [
        (
            "link-pricing -p access=@faults/tables/first-row-na.csv",
            ["line 1", "`n/a`"],
        ),
        (
            "link-pricing -p demand=@faults/tables/first-typo.csv",
            ["line 1", "`3o`"],
        ),
        (
            "link-pricing -p demand=@faults/tables/col-gap.csv",
            ["line 3", "missing"],
        ),
        (
            "link-pricing -p access=@faults/tables/numeric-header.csv",
            ["line 1", "could number the columns"],
        ),
        (
            "link-pricing -p access=@faults/tables/short.csv",
            ["has 2 rows", "4 customers"],
        ),
        (
            "matrix -p matrix=@faults/tables/matrix-4x4.csv",
            ["must be 8 by 8", "is 4 by 4"],
        ),
        (
            "matrix -p depth=2 -p matrix=@faults/tables/matrix-digits.txt",
            ["must be 4 by 4", "`0110`"],
        ),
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
        (
            "# near far\n5.000000000000000000e+00 2.0e+00\n4.0e+00 4.0e+00\n7.0e+00 1.0e+00\n",
            "",
        ),
        (",near,far\n10,5,2\n3,4,4\n8,7,1\n", ""),
        (",2023,2024\nA,5,2\nB,4,4\nC,7,1\n", ""),
        ("town,0,1\n0,5,2\n1,4,4\n2,7,1\n", ""),
        ("id,near,far\n1,5,2\n2,4,4\n3,7,1\n", ""),
        (
            "day;NA;EU\n2024-01-01;5,0;2,0\n2024-01-02;4,0;4,0\n2024-01-03;7,0;1,0\n",
            "",
        ),
        (
            "Costs 2024,,\n,,\n\"town, or\nvillage\",near,far\n\"A, north\",5,2\n,,\nB,4,4\nC,7,1\n",
            "",
        ),
        (
            "| town | near | far |\n|---|---|---|\n| A | 5 | 2 |\n| B | 4 | 4 |\n| C | 7 | 1 |\n",
            "",
        ),
        (",Unnamed: 0,n,m\n0,0,5,2\n1,1,4,4\n2,2,7,1\n", ""),
        (",,n,m\n1,1,5,2\n1,2,4,4\n2,1,7,1\n", ""),
        ("town_id,near,far\n17,5,2\n4,4,4\n9,7,1\n", ""),
        ("5,2,\n4,4,\n7,1,\n", ""),
        ("id,near,far\n#1,5,2\n#2,4,4\n3,7,1\n", ""),
        (
            "town,far,near,remark\n1,2,5,dear\n2,4,4,\n3,1,7,new\n",
            ":near,far",
        ),
        ("town,near,far\n1,5,2\n2,4,4\n3,7,1\n", ":2,3"),
    ] {
        shell.write("t.csv", table);
        let run = shell.run(&format!("solve p.qcsp -p t=@t.csv{columns} --json"));
        assert!(
            run.code == Some(0) && run.errors.contains("t.csv: skipped"),
            "{table}{}",
            run.errors
        );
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
        assert_eq!(
            shell.json("solve p.qcsp -p t=@t.csv")["values"]["x"],
            value,
            "{table}"
        );
    }
}

#[test]
fn a_table_that_could_be_read_in_two_ways_is_refused() {
    let shell = Shell::new();
    shell.write("p.qcsp", READER);
    for (table, phrases) in [
        (
            "town,near,far\n1,5,2\n2,4,4\n3,7,1\n",
            ["line 1", "@t.csv:2,3"],
        ),
        (
            "town,2023,2024\nA,5,2\nB,4,4\n",
            ["line 1", "header or data"],
        ),
        (
            "town,near,far\nA,5,2\nB,4,4\nTotal,9,6\n",
            ["line 4", "summary"],
        ),
        ("1,5,2\n2,4,4\n3,7,1\n", ["line 1", "@t.csv:2,3"]),
        (",4\n5,2\n", ["line 1", "missing"]),
        ("near,far\n5,\n4,\n", ["line 2", "`far`"]),
        (
            "town,near,far\n101,5,2\n102,4,4\n103,7,1\n",
            ["line 1", "@t.csv:2,3"],
        ),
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
fn a_number_that_may_not_be_data_is_refused_unless_its_column_is_named() {
    let shell = Shell::new();
    for (table, phrase) in [
        ("0\n3\n4\n", "could number the columns"),
        ("1\u{202f}200\n", "thousands separator"),
    ] {
        shell.write("t.csv", table);
        shell.refuses("solve nim -p sizes=@t.csv", 1, &[phrase]);
    }
    shell.write("t.csv", "0\n3\n4\n");
    assert_eq!(
        shell.json("solve nim -p sizes=@t.csv:1")["position"],
        "heap=0,3,4 turn=A"
    );
}

#[test]
fn an_assertion_speaks_in_its_authors_words_and_its_keyword_is_still_a_name() {
    let shell = Shell::new();
    let rules = "game \"G\" param sizes = [1] const assert = 2 players A, B state n: 0..9 = assert
        assert len(sizes) < assert else \"too many: \", sizes\nassert sizes[1] > 0";
    shell.write("g.game", rules);
    shell.text("solve g.game");
    shell.refuses(
        "solve g.game -p sizes=[4,5]",
        1,
        &["too many: [4,5]", "g.game:2"],
    );
    shell.refuses(
        "solve g.game -p sizes=[0]",
        1,
        &["do not satisfy", "g.game:3"],
    );
    shell.write("g.game", format!("{rules} assert n > 0"));
    shell.refuses(
        "solve g.game --set n=0",
        1,
        &["do not allow this position", "`n > 0` does not hold"],
    );
}
