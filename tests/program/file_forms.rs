//! Files as editors and spreadsheets save them.

use serde_json::json;

use crate::shell::Shell;

const FOLDER: &str = "mes règles";

fn forms(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        // Windows-1252, for the letters that it shares with Latin-1.
        text.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\t").into(),
        text.replace(' ', "\u{a0}").into(),
        text.replace('\n', "\n\n").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn a_rule_file_means_the_same_in_every_form() {
    let shell = Shell::new();
    let rules = "# Déjà vu\ngame \"Été\"\nplayers Zoé, Noël\nstate n: 0..9 = 9\nmove ôte(k in 1..3) {\n n' = n - k\n}\n";
    for bytes in forms(rules) {
        shell.write(&format!("{FOLDER}/été.game"), bytes);
        let answer = shell.json(&format!("solve '{FOLDER}/été.game' --for ZOÉ"));
        assert_eq!(
            (&answer["player"], &answer["best"]),
            (&json!("Zoé"), &json!("ôte(1)"))
        );
    }
}

#[test]
fn a_position_list_means_the_same_in_every_form() {
    let shell = Shell::new();
    for bytes in forms("b2 a2\n# café\nB2 A1\nMARK(1,1) 1,2 b2\n") {
        shell.write(&format!("{FOLDER}/list"), bytes);
        let run = shell.run(&format!(
            "solve Tic-Tac-Toe --positions '{FOLDER}/list' --json"
        ));
        assert_eq!(
            json!(
                run.objects()
                    .iter()
                    .map(|answer| &answer["result"])
                    .collect::<Vec<_>>()
            ),
            json!(["win", "draw", "loss"])
        );
    }
}

#[test]
fn a_bad_line_of_a_list_is_named_and_the_others_are_answered() {
    let shell = Shell::new();
    shell.write("list", "1122 first\n9 second\n112233 third\n");
    let run = shell.run("solve connect-four -p cols=4 -p rows=4 --positions list --json");
    let answers = run.objects();
    assert!(
        run.code == Some(1) && run.errors.contains("line 2") && answers[1]["error"].is_string(),
        "{run:?}"
    );
    assert_eq!(
        (&answers[2]["result"], &answers[2]["note"]),
        (&json!("win"), &json!("third"))
    );
}

#[test]
fn a_table_means_the_same_with_any_separator_header_or_title() {
    let shell = Shell::new();
    shell.write("p.qcsp", "problem \"P\" param t = [[0, 0]] exists x: -999..999 require x == 100 * t[1, 1] + 10 * t[1, 2] + t[2, 1] + len(t)");
    let tables = [
        "1,2\n-3,4\n",
        "1;2\n-3;4\n",
        "1\t2\n-3\t4\n",
        "1 2\n-3 4\n",
        "a,b\n1, 2\n-3, 4\n",
        "Coûts for 2024, by link\nfirst;second\n1;2\n-3;4\n",
        "\"1\",\"2\"\n\"-3\",\"4\"\n",
        "[[1, 2],\n[-3, 4]]\n",
    ];
    for bytes in tables.into_iter().flat_map(forms) {
        shell.write(&format!("{FOLDER}/t.csv"), &bytes);
        assert_eq!(
            shell.json(&format!("solve p.qcsp -p 't=@{FOLDER}/t.csv'"))["values"]["x"],
            119,
            "{bytes:?}"
        );
    }
    for (table, cause) in [
        ("1;2\n3\n", "line 2"),
        ("1,500;2\n3;4\n", "thousands"),
        ("1;2.5\n", "whole number"),
        ("a;b\n", "no numbers"),
        ("#N/A;2\n3;4\n", "#N/A"),
        ("1;2\n#DIV/0!;4\n", "line 2"),
        ("n/a;2\n3;4\n", "n/a"),
    ] {
        shell.write("t.csv", table);
        shell.refuses("solve p.qcsp -p t=@t.csv", 1, &["t.csv", cause]);
    }
}

#[test]
fn a_hostile_title_stays_text_wherever_it_is_written() {
    let shell = Shell::new();
    shell.write(
        "t.game",
        "game \"=\\ \u{1b}[2J\u{7}\" players A, B state n: 0..2 = 2 move take { n' = n - 1 }",
    );
    for line in [
        "solve t.game --save t.policy",
        "check t.game",
        "verify t.policy",
        "show t.policy",
        "show t.policy --format dot",
        "show t.policy --format csv",
        "show t.policy --format json",
        "export t.game --horizon 2",
    ] {
        let run = shell.run(line);
        assert!(
            run.code == Some(0) && !(run.output + &run.errors).contains(['\u{1b}', '\u{7}']),
            "{line}"
        );
    }
}
