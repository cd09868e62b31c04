//! Checks against other solvers. They need `depqbf` and `minizinc`, so only `.ci/run` runs them.

use std::process::Command;

use crate::shell::Shell;

#[test]
#[ignore = "needs depqbf"]
fn depqbf_agrees_on_exported_formulas() {
    let shell = Shell::new();
    shell.write("yes.qcsp", "problem \"Yes\"");
    shell.write("no.qcsp", "problem \"No\" require false");
    shell.write(
        "free.qcsp",
        "problem \"Free\" forall x: 1..3 exists y: bool",
    );
    shell.write(
        "vacuous.qcsp",
        "problem \"Vacuous\" forall x: 1..3 where x > 3 require false",
    );
    let questions = [
        ("fibonacci-nim -p n=5 --goal win", false),
        ("fibonacci-nim -p n=6 --goal win", true),
        ("nim -p sizes=[1,2] --goal win", true),
        ("nim -p sizes=[2,2] --goal win", false),
        ("domineering -p cols=3 -p rows=3 --goal win", true),
        (
            "domineering -p cols=3 -p rows=3 --goal win --for horizontal",
            false,
        ),
        ("tic-tac-toe --moves 'b2 a2' --goal win", true),
        ("tic-tac-toe --moves 'b2 a1 c3 a3' --goal win", false),
        ("tic-tac-toe --moves 'b2 a1 c3 a3' --goal draw", true),
        (
            "reservoir -p capacity=6 --goal win --for weather --horizon 2",
            false,
        ),
        ("subtraction -p n=4 --goal win", false),
        ("subtraction -p n=5 --goal win --no-cuts", true),
        ("baker -p most=4 -p weights=2", true),
        ("baker -p most=5 -p weights=2", false),
        ("yes.qcsp", true),
        ("no.qcsp", false),
        ("free.qcsp", true),
        ("vacuous.qcsp", true),
    ];
    for (question, holds) in questions {
        assert_eq!(
            shell.json(&format!("solve {question} --solver qcsp"))["result"],
            holds.to_string(),
            "{question}"
        );
        shell.text(&format!("export {question} --to qdimacs -o formula"));
        let done = Command::new("depqbf")
            .arg(shell.path("formula"))
            .output()
            .unwrap();
        assert_eq!(
            done.status.code(),
            Some(if holds { 10 } else { 20 }),
            "{question}"
        );
    }
}

const AUSTRALIA: &str = "var 1..3: wa; var 1..3: nt; var 1..3: q; var 1..3: nsw; var 1..3: v; var 1..3: sa; var 1..3: t;
    constraint forall(other in [wa, nt, q, nsw, v])(other != sa) /\\ wa != nt /\\ nt != q /\\ q != nsw /\\ nsw != v;";
const TWO_TWO_FOUR: &str = "var 1..9: f; var 1..9: t; var 0..9: o; var 0..9: r; var 0..9: u; var 0..9: w;
    constraint differ([f, t, o, r, u, w]) /\\ 2 * (100 * t + 10 * w + o) = 1000 * f + 100 * o + 10 * u + r;";
const MAGIC_SQUARE: &str = "array[1..3, 1..3] of var 1..9: x; constraint differ(array1d(x));
    constraint forall(i in 1..3)(sum(x[i, ..]) = 15 /\\ sum(x[.., i]) = 15);
    constraint x[1, 1] + x[2, 2] + x[3, 3] = 15 /\\ x[1, 3] + x[2, 2] + x[3, 1] = 15;";
const QUEENS: &str = "array[1..10] of var 1..10: x;
    constraint forall(i, j in 1..10 where i < j)(x[i] != x[j] /\\ abs(x[i] - x[j]) != j - i);";
const DIFFER: &str = "predicate differ(array[int] of var int: x) = forall(i, j in index_set(x) where i < j)(x[i] != x[j]);";

#[test]
#[ignore = "needs minizinc with Gecode"]
fn minizinc_counts_the_same_solutions() {
    let shell = Shell::new();
    let cases = [
        ("australia", AUSTRALIA, 18),
        ("two-two-four", TWO_TWO_FOUR, 7),
        ("magic-square", MAGIC_SQUARE, 8),
        ("queens -p n=10", QUEENS, 724),
    ];
    for (problem, model, solutions) in cases {
        shell.write("model.mzn", format!("{DIFFER}\n{model}\nsolve satisfy;"));
        let done = Command::new("minizinc")
            .args(["--solver", "gecode", "--all-solutions"])
            .arg(shell.path("model.mzn"))
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8_lossy(&done.stdout)
                .matches("----------")
                .count(),
            solutions,
            "{done:?}"
        );
        assert_eq!(
            shell.json(&format!("count {problem}"))["solutions"],
            solutions
        );
    }
}
