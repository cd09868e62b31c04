//! An answer says what is known, and why.

use serde_json::json;

use crate::shell::Shell;

#[test]
fn a_condition_that_can_never_hold_is_pointed_to_with_its_reason() {
    let shell = Shell::with_fixtures();
    shell.write(
        "def.qcsp",
        "problem \"P\" exists x: 0..9\ndef share(k) = x / (k - 2)\nrequire all(share(k) >= 0 for k in 2..3)",
    );
    shell.write("empty.qcsp", "problem \"P\" param n = 0\nexists x: 1..n");
    shell.write(
        "odd.qcsp",
        "problem \"P\" exists x: 0..9, y: 0..9\nrequire x * x + y * y == 3",
    );
    shell.write(
        "high.qcsp",
        "problem \"P\" exists x: 0..9\nfor i in 9..10 { require x > 1 and x >= i }",
    );
    for (file, line, reason) in [
        (
            "faults/rules/index-slip.qcsp",
            3,
            "with j = 1, its index is 0, which is out of range",
        ),
        (
            "faults/rules/index-constant.qcsp",
            4,
            "its index is 4, which is out of range",
        ),
        (
            "faults/rules/always-false.qcsp",
            5,
            "with a = ada, b = ada, both sides are one and the same",
        ),
        ("def.qcsp", 2, "with k = 2, it divides by zero"),
        ("empty.qcsp", 2, "a range is empty"),
        ("odd.qcsp", 2, "no values in the domains"),
        (
            "high.qcsp",
            2,
            "the left side is from 0 to 9, and the right side is 10",
        ),
    ] {
        let warning = &shell.json(&format!("check {file}"))["warnings"][0];
        assert_eq!(
            (&warning["kind"], &warning["line"]),
            (&json!("never-holds"), &json!(line)),
            "{file}"
        );
        assert!(
            warning["help"].as_str().unwrap().contains(reason),
            "{warning}"
        );
        let text = shell.text(&format!("solve {file}"));
        assert!(text.contains("False.") && text.contains(reason), "{text}");
        assert_eq!(shell.json(&format!("solve {file}"))["cause"]["line"], line);
    }
    assert!(shell.json("solve queens -p n=3")["cause"].is_null());
}

#[test]
fn habits_from_elsewhere_get_the_form_to_use() {
    let shell = Shell::with_fixtures();
    shell.write("set.qcsp", "problem \"P\" exists x: {1,2,4}");
    shell.write(
        "mod.qcsp",
        "problem \"P\" exists x: 0..9 require x mod 2 == 0",
    );
    shell.text("export australia --to qdimacs -o formula");
    for (file, hint) in [
        ("faults/rules/state-no-domain.game", "`state n: 0..9 = 9`"),
        ("set.qcsp", "`[1, 2, 4]`"),
        ("mod.qcsp", "`%`"),
        ("formula", "QDIMACS"),
    ] {
        shell.refuses(&format!("check {file}"), 1, &[hint]);
    }
}

#[test]
fn each_technique_applies_or_says_why_not() {
    let shell = Shell::new();
    for game in [
        "hex -p size=6",
        "hex",
        "kalah",
        "nim",
        "pursuit",
        "tic-tac-toe -p cols=9 -p rows=9",
        "connect-four",
    ] {
        let report = shell.json(&format!("check {game}"));
        let applied = report["techniques"].as_array().unwrap();
        let idle = report["not_applied"].as_object().unwrap();
        assert_eq!(
            applied.len() + idle.len(),
            skolem::Technique::ALL.len(),
            "{game}: {report}"
        );
    }
    let reasons = &shell.json("check hex -p size=6")["not_applied"];
    assert!(
        reasons["threats"]
            .as_str()
            .unwrap()
            .contains("the limit of 2,000 winning sets"),
        "{reasons}"
    );
    assert!(
        shell
            .text("check tic-tac-toe -p cols=12 -p rows=11")
            .contains("the limit of 128 cells")
    );
}

#[test]
fn a_search_that_is_stopped_gives_true_bounds() {
    let shell = Shell::new();
    for (question, field, name) in [
        ("kalah --threshold best", "threshold", "threshold"),
        ("kalah -p pits=3 --distance", "plies", "plies"),
        (
            "fibonacci-nim -p n=25 --distance --solver qcsp",
            "plies",
            "plies",
        ),
    ] {
        let whole = shell.json(&format!("solve {question} --threads 1"));
        let truth = whole[field].as_i64().unwrap();
        let nodes = whole["stats"]["nodes"].as_u64().unwrap();
        let mut bounded = 0;
        for limit in (1..8).map(|eighths| nodes * eighths / 8) {
            let line = format!("solve {question} --threads 1 --node-limit {limit}");
            let run = shell.run(&format!("{line} --json"));
            let bounds = &run.objects()[0]["known"][name];
            let least = bounds["at_least"].as_i64();
            let most = bounds["at_most"].as_i64();
            assert!(
                run.code == Some(3)
                    && least.is_none_or(|least| least <= truth)
                    && most.is_none_or(|most| most >= truth),
                "{run:?}"
            );
            if least.is_some() && most.is_some() {
                assert!(shell.run(&line).output.contains("Proved so far"));
                bounded += 1;
            }
        }
        assert!(bounded > 0, "{question}");
    }
    let hard = &shell
        .run("solve kalah -p pits=6 -p seeds=6 --threshold best --time-limit 0 --json")
        .objects()[0];
    assert!(hard["result"] == "unknown" && hard["threshold"].is_null());
}

#[test]
fn the_worst_start_is_named_and_is_as_bad_as_the_answer() {
    let shell = Shell::with_fixtures();
    let rules = "game \"G\" players A, B state n: 1..9 state last: 0..3 = 0 init n % 4 != 1 or n == 5 and loses param loses = false
        move take(k in 1..3) { n' = n - k  last' = k } win other(turn) when n == 1 score n * n - 10 * n + last";
    shell.write("g.game", rules);
    for question in [
        "classics/king-and-rook.game -p n=4 --distance",
        "g.game --distance",
        "g.game --distance --solver qcsp",
        "g.game -p loses=true",
        "g.game --horizon 1",
        "g.game --threshold best --horizon 1",
    ] {
        let all = shell.json(&format!("solve {question}"));
        let sets: Vec<String> = all["start"]
            .as_array()
            .unwrap()
            .iter()
            .map(|set| format!("--set {}", set.as_str().unwrap()))
            .collect();
        let one = shell.json(&format!("solve {question} {}", sets.join(" ")));
        assert!(
            ["result", "plies", "threshold"]
                .iter()
                .all(|field| one[field] == all[field]),
            "{question}: {all} {one}"
        );
        assert!(
            shell
                .text(&format!("solve {question}"))
                .contains(&format!("The worst start is {}", sets.join(" ")))
        );
    }
}

#[test]
fn the_cuts_from_winning_sets_can_be_switched_off() {
    let shell = Shell::new();
    let game = "connect-four -p cols=4 -p rows=3 -p run=3 --goal draw --for Yellow";
    let nodes = |answer: &serde_json::Value| answer["stats"]["nodes"].as_u64().unwrap();
    let [all, plain] = ["", "--without threats"]
        .map(|off| shell.json(&format!("solve {game} --solver qcsp {off}")));
    assert!(
        all["result"] == plain["result"] && nodes(&all) < nodes(&plain),
        "{all} {plain}"
    );
    for options in [
        "--solvers qcsp-rule-cuts",
        "--solvers qcsp,mgcsp --without threats",
    ] {
        assert_eq!(
            nodes(&shell.json(&format!("compare {game} {options}"))["runs"][0]),
            nodes(&plain)
        );
    }
    shell.refuses(
        &format!("solve {game} --solver qcsp --without symmetry"),
        2,
        &["`threats`"],
    );
}

#[test]
fn a_sparse_domain_costs_only_its_members() {
    let shell = Shell::with_fixtures();
    for inference in ["none", "forward", "full"] {
        for (file, result) in [("sparse-domain", "false"), ("sparse-forall", "true")] {
            let line = format!(
                "solve faults/rules/{file}.qcsp --inference {inference} --node-limit 10 --pure-values"
            );
            assert_eq!(shell.json(&line)["result"], result);
        }
    }
    let rules = "game \"G\" players A, B state x: [1, 2, 5_000_000_000] move go(to in [1, 2, 5_000_000_000]) { require to < x  x' = to } init x > 1";
    shell.write("g.game", rules);
    for options in ["", "--successors propagated", "--solver qcsp --horizon 3"] {
        assert_eq!(
            shell.json(&format!("solve g.game {options} --node-limit 100"))["result"],
            "win"
        );
    }
}

#[test]
fn an_exported_formula_is_strict_qdimacs() {
    let shell = Shell::new();
    shell.write(
        "t.qcsp",
        "problem \"Été\" enum É { à, é } forall idle: É exists clé: 0..3, spare: bool require clé == 2",
    );
    for file in ["australia", "t.qcsp", "fibonacci-nim -p n=4"] {
        let text = shell.text(&format!("export {file} --to qdimacs"));
        let numbers = |line: &str| {
            line.split(' ')
                .filter_map(|word| word.parse::<i64>().ok())
                .map(i64::abs)
                .filter(|&number| number != 0)
                .collect::<Vec<_>>()
        };
        let (prefix, matrix): (Vec<&str>, Vec<&str>) = text
            .lines()
            .filter(|line| !line.starts_with(['c', 'p']))
            .partition(|line| line.starts_with(['a', 'e']));
        let [mut quantified, mut used] = [&prefix, &matrix].map(|lines| {
            lines
                .iter()
                .flat_map(|line| numbers(line))
                .collect::<Vec<_>>()
        });
        quantified.sort_unstable();
        used.sort_unstable();
        used.dedup();
        assert!(text.is_ascii() && quantified == used, "{text}");
        assert!(text.contains(&format!("p cnf {} {}\n", used.len(), matrix.len())));
        assert!(
            prefix.windows(2).all(|pair| pair[0][..1] != pair[1][..1])
                && prefix[prefix.len() - 1].starts_with('e')
        );
    }
}
