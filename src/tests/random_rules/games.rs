//! Random games.

use fastrand::Rng;

use super::writer::{CONSTANTS, Writer};
use crate::base::text::join;

/// A declaration, how to read it as a number, a condition, a player and a square, and how to write it.
const STATES: [(&str, [&str; 4], &str); 15] = [
    ("state y: -2..2 = 0", ["y", "", "", ""], "y' = #"),
    (
        "state open: 0..3\ninit open != 1",
        ["open", "", "", ""],
        "open' = (open + #) % 4",
    ),
    (
        "state sparse: [0, 2, 70, 200] = 2",
        ["sparse", "", "", ""],
        "sparse' = [0, 2, 70][#]",
    ),
    (
        "state flag: bool = false",
        ["", "flag", "", ""],
        "flag' = ?",
    ),
    (
        "state cell[1..2, 0..2]: player? = none",
        [
            "count(c != none for c in cell)",
            "(cell[#, #] == none)",
            "cell[#, #]",
            "",
        ],
        "cell'[1 + # % 2, #] = @",
    ),
    (
        "state seen[0..3]: bool = false",
        ["", "seen[#]", "", ""],
        "seen'[#] = ?",
    ),
    (
        "state heap[player]: 0..3 = 2",
        ["heap[@]", "", "", ""],
        "heap'[turn] = (heap[turn] + #) % 4",
    ),
    (
        "state far[1..70]: player? = none",
        ["", "(far[62 + # % 4] == A)", "far[# + 63]", ""],
        "far'[63 + # % 3] = turn",
    ),
    (
        "state big: -5..3_000_000_000_000 = 2",
        ["(big % 5)", "(big > 100)", "", ""],
        "big' = if big > 9 then 1 else 2_999_999_999_999",
    ),
    (
        "state tint[1..3]: Tint = blue",
        ["", "(tint[#] == tint[#])", "", ""],
        "tint'[#] = if ? then red else green",
    ),
    (
        "state spot: [(0, 1), (1, 1), (2, 0)] = (0, 1)",
        ["spot[1]", "(spot == (#, 1))", "", ""],
        "spot' = (# % 3, 1)",
    ),
    (
        "state king: squares = (2, 1)",
        ["", "", "", "king"],
        "king' = §",
    ),
    (
        "state target: squares? = none",
        ["", "(target == none)", "", "target"],
        "target' = if ? then § else none",
    ),
    (
        "state mark[squares]: player? = diagram \"A.\" \".B.\"",
        ["", "(mark[§] == none)", "mark[§]", ""],
        "mark'[§] = @",
    ),
    (
        "state lit[1..2, 1..2]: bool = diagram down \"* .\" \". .\" where \"*\" = true",
        ["", "lit[§]", "", ""],
        "lit'[§] = ?",
    ),
];

/// Binders, and the numbers that they name. The first few are narrow.
const BINDERS: [(&str, &[&str]); 10] = [
    ("", &[]),
    ("(a in 0..2)", &["a"]),
    ("(a in 1..3, b in -1..1 where a != b)", &["a", "b"]),
    ("((a, b) in [(0, 1), (1, 2), (x, 1)])", &["a", "b"]),
    ("(a in [x, 1, 1], on in bool where on or a > 1)", &["a"]),
    ("(q in squares)", &["q[1]", "q[2]"]),
    (
        "(q in squares, to in ray(q, (1, 0), squares) until to[1] > x)",
        &["q[1]", "to[1]"],
    ),
    ("(a in 0..x)", &["a"]),
    ("(a in -3..90 where abs(a - x) <= 1)", &["a"]),
    (
        "(a in 0..80, b in 0..80 where a + b == x and b < 2)",
        &["a", "b"],
    ),
];
const NARROW_BINDERS: usize = 8;

/// What may follow a move. `s0` may repeat itself a few times, and `spin` for as long as it gets somewhere new.
const SEQUELS: [&str; 8] = [
    "then s1",
    "then s0(# % 2)",
    "then s0($ % 2) if possible",
    "then s1 if wanted",
    "then s0(0) when ?",
    "then s0(1) or s1 if possible",
    "if ? { then s1 if possible } then s0(0) if wanted",
    "then spin if wanted when ?",
];

fn steps(writer: &mut Writer<'_>, writes: &[&str], size: u32) -> String {
    let outer = writer.numbers.len();
    let plain = format!("step s1 {{ {} }}\n", writer.statement(writes, 1));
    writer
        .numbers
        .extend(["given", "chosen", "chosen"].map(String::from));
    let body = join((0..2).map(|_| writer.statement(writes, 1)), "\n  ");
    let tail = writer.pick(&[
        "",
        "spell \"x\", chosen",
        "if given > 0 { then s0(given - 1) if possible }",
    ]);
    writer.numbers.truncate(outer);
    let duty = writer.pick(&["if possible", "if wanted"]);
    let spin = format!(
        "step spin {{ require ? or ? x' = (x + 1 + $) % {} then spin {duty} }}\n",
        size + 1
    );
    format!(
        "{plain}step s0(given, chosen in 0..1) {{\n  {body}\n  {tail}\n}}\n{}",
        writer.fill(&spin, 0)
    )
}

fn one_move(writer: &mut Writer<'_>, name: &str, writes: &[&str], has_sequel: bool) -> String {
    let (binders, names) = writer.pick(
        &BINDERS[..if has_sequel {
            NARROW_BINDERS
        } else {
            BINDERS.len()
        }],
    );
    let by = writer.pick(&["", "", "", " by A", " by B"]);
    let outer = (writer.numbers.len(), writer.squares.len());
    writer
        .numbers
        .extend(names.iter().chain(names).map(|&name| name.to_owned()));
    if binders.starts_with("(q") {
        writer.squares.extend(["q", "q"].map(String::from));
    }
    let mut body =
        Vec::from_iter((0..writer.random.u32(1..4)).map(|_| writer.statement(writes, 1)));
    if writer.random.u32(..4) == 0 {
        let form = writer.pick(&["spell §", "spell \"to\", #, \"-\", $"]);
        body.push(writer.fill(form, 0));
    }
    if has_sequel {
        let form = writer.pick(&SEQUELS);
        body.push(writer.fill(form, 0));
    }
    writer.numbers.truncate(outer.0);
    writer.squares.truncate(outer.1);
    format!(
        "move {name}{binders}{by} {{\n  {}\n}}\n",
        join(body, "\n  ")
    )
}

/// A game that may have cycles, extra turns, turns in steps, several starts, reads off the board and wide states.
pub fn game(random: &mut Rng) -> String {
    let mut writer = Writer::new(random);
    let size = writer.random.u32(3..12);
    let mut text = format!("game \"Random\"\nplayers A, B\n{CONSTANTS}state x: 0..{size} = 2\n");
    let step = format!("x' = (x + # + 1) % {}", size + 1);
    let mut writes = vec![step.as_str(), step.as_str(), "x' = x + #"];
    writer.numbers = vec!["x".to_owned()];
    writer.players = vec!["A".to_owned(), "B".to_owned()];
    for (declaration, reads, write) in STATES {
        if writer.random.u32(..5) == 0 {
            text += &format!("{declaration}\n");
            writes.push(write);
            let lists = [
                &mut writer.numbers,
                &mut writer.conditions,
                &mut writer.players,
                &mut writer.squares,
            ];
            for (list, read) in lists.into_iter().zip(reads) {
                if !read.is_empty() {
                    list.push(read.to_owned());
                }
            }
        }
    }
    if writer.random.u32(..3) == 0 {
        text += &writer.circle();
    }
    let has_steps = writer.random.u32(..3) == 0;
    for family in 0..writer.random.u32(2..5) {
        let has_sequel = has_steps && writer.random.bool();
        text += &one_move(&mut writer, &format!("m{family}"), &writes, has_sequel);
    }
    if has_steps {
        text += &steps(&mut writer, &writes, size);
    }
    for _ in 0..writer.random.u32(..4) {
        let form = writer.pick(&[
            "win @ when x == $ + 3 and ?",
            "win @ when ? and ? and x != 2",
            "draw when x == $ + 4 and ?",
            "draw when stuck and ?",
            "win turn when stuck",
        ]);
        text += &(writer.fill(form, 1) + "\n");
    }
    text + &writer.fill("score #\n", 2)
}

/// A race along `size` squares with many extra turns, so that lines of different lengths meet.
pub fn race(random: &mut Rng, size: usize) -> String {
    let keeps = join((0..size).map(|_| random.u32(..3) > 0), ", ");
    format!(
        "game \"Race\" players A, B const keeps = [{keeps}] state at: 1..{size} = 1
        move go(k in 1..2) {{ at' = at + k if keeps[at] {{ turn' = turn }} }}
        win {} when at == {size}",
        ["A", "B"][random.usize(..2)]
    )
}

/// Play on a random graph, which has far more tangled cycles than rules tend to give.
pub fn graph_game(random: &mut Rng, size: usize) -> String {
    let mut row = |width: usize, high: usize| {
        format!(
            "{:?}",
            (0..width)
                .map(|_| random.usize(1..=high))
                .collect::<Vec<_>>()
        )
    };
    let edges = join((0..size).map(|_| row(3, size + size / 4)), ",");
    let kinds = row(size, 24);
    format!(
        "game \"Graph\" players A, B const edges = [{edges}] const kind = {kinds} state at: 1..{size} = 1
        move go(way in 1..3) {{ at' = edges[at, way] if kind[at] > 18 {{ turn' = turn }} }}
        win A when kind[at] == 1 win B when kind[at] == 2 draw when kind[at] == 3 and at % 2 == 0"
    )
}
