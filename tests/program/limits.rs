//! Past each stated limit, the refusal says which limit it was.

use crate::shell::{Shell, project};

#[test]
fn each_limit_on_rules_is_named() {
    let shell = Shell::new();
    let cases = [
        (format!("# {}", "x".repeat(17 << 20)), "file size"),
        (format!("const deep = {}1{}", "(".repeat(600), ")".repeat(600)), "nested"),
        ("def f(k) = f(k + 1) draw when f(0)".to_owned(), "recursion"),
        ("state a[1..1000, 1..1000]: bool = false".to_owned(), "variables"),
        ("state a[1..30]: bool".to_owned(), "starting positions"),
("state a[1..200]: 0..9 = 0 draw when any(a[i] * a[j] == a[k] for i in 1..200, j in 1..200, k in 1..200 where i != j)".to_owned(), "model's size"),
("draw when any(i == j + k + 99999 for i in 1..9000, j in 1..9000, k in 1..9000 where i != j)".to_owned(), "compile steps"),
("def f(k, j) = if k == 0 then n == j else f(k - 1, 2 * j) or f(k - 1, 2 * j + 1) draw when f(40, 0)".to_owned(), "recursive calls"),
("draw when distinct([n + i for i in 1..3_000_000])".to_owned(), "limit"),
("move many(c in [i for i in 1..900], d in [i for i in 1..900]) { }".to_owned(), "moves"),
    ];
    for (text, limit) in cases {
        shell.write(
            "big.game",
            format!(
                "game \"Big\" players A, B state n: 0..9 = 9 move take {{ n' = n - 1 }}\n{text}"
            ),
        );
        shell.refuses("solve big.game", 1, &["limit", limit]);
    }
}

#[test]
fn a_refusal_names_the_figure_that_the_manual_gives() {
    let shell = Shell::with_fixtures();
    let manual = std::fs::read_to_string(project("docs/limits.md")).unwrap();
    for (file, figure) in [
        ("calls.game", "500,000"),
        ("ground.qcsp", "2,000,000"),
        ("long-list.game", "20,000,000"),
    ] {
        shell.refuses(
            &format!("check faults/rules/{file}"),
            1,
            &[&format!("which is {figure}")],
        );
        assert!(manual.contains(&format!(" {figure}")), "{figure}");
    }
}

#[test]
fn many_starts_within_the_limit_are_all_found() {
    let shell = Shell::with_fixtures();
    assert_eq!(
        shell.json("count faults/rules/starts-3of16.game")["by_ply"][0],
        160_160
    );
    assert_eq!(
        shell.json("solve faults/rules/starts-3of16.game")["result"],
        "draw"
    );
}

#[test]
fn a_game_with_no_start_is_an_error() {
    let shell = Shell::new();
    shell.write(
        "none.game",
        "game \"None\" players A, B state n: 0..9\ninit n > 5\ninit n < 3",
    );
    shell.refuses("solve none.game", 1, &["no starting position"]);
}

#[test]
fn a_model_too_large_to_unroll_is_refused_with_its_size_and_a_remedy() {
    Shell::new().refuses(
        "solve fibonacci-nim -p n=1000000 --solver qcsp",
        1,
        &["of size", "--horizon"],
    );
}

#[test]
fn a_policy_that_decompresses_past_the_limit_is_refused() {
    let shell = Shell::new();
    let body = zstd::encode_all(std::io::Read::take(std::io::repeat(0), 600 << 20), 1).unwrap();
    let header = [
        &b"\x89SKOLEM\n\x01\0\0\0"[..],
        &crc32fast::hash(&body).to_le_bytes(),
    ]
    .concat();
    shell.write("bomb.policy", [header, body].concat());
    shell.refuses("verify bomb.policy", 1, &["limit on a decompressed policy"]);
}
