//! Writes random, well-typed rule files.

use fastrand::Rng;

use crate::text::join;

pub struct Writer<'a> {
    random: &'a mut Rng,
    /// What may stand for a number, a condition and a player. `#` is a hole for an index.
    numbers: Vec<String>,
    conditions: Vec<String>,
    players: Vec<String>,
    fresh: usize,
}

impl<'a> Writer<'a> {
    fn new(random: &'a mut Rng) -> Self {
        Self { random, numbers: Vec::new(), conditions: Vec::new(), players: Vec::new(), fresh: 0 }
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())].clone()
    }

    /// Fills `#` with a number, `?` with a condition, `@` with a player and `$` with a small constant.
    fn fill(&mut self, form: &str, depth: u32) -> String {
        let part = |hole: char| match hole {
            '#' => self.number(depth),
            '?' => self.condition(depth),
            '@' => self.player(depth),
            '$' => self.random.i64(0..4).to_string(),
            other => other.to_string(),
        };
        form.chars().map(part).collect()
    }

    fn leaf(&mut self, options: Vec<String>, otherwise: &str, depth: u32) -> String {
        let form = if options.is_empty() || self.random.u32(..5) == 0 {
            otherwise.to_owned()
        } else {
            self.pick(&options)
        };
        // An index is mostly a constant or a plain variable, so that the text stays finite.
        let plain: Vec<String> = self
            .numbers
            .iter()
            .filter(|form| !form.contains(['#', '@']))
            .cloned()
            .chain(["1".to_owned(), "2".to_owned()])
            .collect();
        let form: String = form
            .chars()
            .map(|c| {
                if c == '#' && (depth == 0 || self.random.bool()) { self.pick(&plain) } else { c.to_string() }
            })
            .collect();
        let form = if depth == 0 { form.replace('@', "turn") } else { form };
        self.fill(&form, depth.saturating_sub(1))
    }

    fn generator(&mut self, body: &str, depth: u32) -> String {
        self.fresh += 1;
        let (name, source) =
            (format!("i{}", self.fresh), self.pick(&["1..3", "0..$", "[1, #]", "min(2, abs(#))..2"]));
        let source = self.fill(source, 0);
        self.numbers.push(name.clone());
        let filter = if self.random.bool() { self.fill(" where ?", 0) } else { String::new() };
        let text = format!("{} for {name} in {source}{filter}", self.fill(body, depth));
        self.numbers.pop();
        text
    }

    fn number(&mut self, depth: u32) -> String {
        if depth == 0 || self.random.u32(..3) == 0 {
            return self.leaf(self.numbers.clone(), "$", depth);
        }
        let forms = [
            "(# + #)",
            "(# - #)",
            "(# * #)",
            "(# / #)",
            "(# % #)",
            "((# + #) % 3)",
            "(# / 2)",
            "(-#)",
            "abs(#)",
            "min(#, #)",
            "max(#, #, $)",
            "(if ? then # else #)",
            "[$, #, $][#]",
            "[[1, 2], [3, 0]][#, #]",
            "((# % 3) ** (# % 4 - 1))",
            "count",
            "sum",
            "len",
            "item",
            "max",
        ];
        match self.pick(&forms) {
            "count" => format!("count({})", self.generator("?", depth - 1)),
            function @ ("sum" | "max") => format!("{function}({})", self.generator("#", depth - 1)),
            "len" => format!("len([{}])", self.generator("$", 0)),
            "item" => format!("[{}][{}]", self.generator("#", depth - 1), self.number(0)),
            form => self.fill(form, depth - 1),
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        if depth == 0 {
            let otherwise = self.pick(&["(# < #)", "(# != $)"]);
            return self.leaf(self.conditions.clone(), otherwise, 0);
        }
        let forms = [
            "(# == #)",
            "(# != #)",
            "(# < #)",
            "(# >= $)",
            "($ <= # < #)",
            "(# in #..#)",
            "(# in [#, $])",
            "(? and ?)",
            "(? or ?)",
            "(not ?)",
            "(? implies ?)",
            "(if ? then ? else ?)",
            "distinct([#, #, #])",
            "((#, #) == (#, $))",
            "any",
            "all",
            "(@ == @)",
            "(@ != none)",
            "leaf",
        ];
        match self.pick(&forms) {
            function @ ("any" | "all") => format!("{function}({})", self.generator("?", depth - 1)),
            form if form == "leaf" || (form.contains('@') && self.players.is_empty()) => {
                self.leaf(self.conditions.clone(), "(# <= #)", depth)
            }
            form => self.fill(form, depth - 1),
        }
    }

    fn player(&mut self, depth: u32) -> String {
        match self.random.u32(..if depth == 0 { 1 } else { 5 }) {
            3 => self.fill("other(@)", depth - 1),
            4 => self.fill("(if ? then @ else none)", depth - 1),
            _ => self.leaf(self.players.clone(), "turn", depth),
        }
    }

    fn statement(&mut self, writes: &[&str], depth: u32) -> String {
        match self.random.u32(..14) {
            0 | 1 => self.fill("require ? or ?", 1),
            2 => self.fill("require after(?) or ?", 1),
            3 if depth > 0 => format!(
                "if {} {{ {} }} else {{ {} }}",
                self.condition(1),
                self.statement(writes, 0),
                self.statement(writes, 0)
            ),
            4 if depth > 0 => {
                format!("for k in 1..2 where {} {{ {} }}", self.fill("k != #", 0), self.statement(writes, 0))
            }
            5 => self.fill("if ? { turn' = turn }", 1),
            6 => self.fill("prefer #", 1),
            _ => {
                let form = self.pick(writes);
                self.fill(form, 1)
            }
        }
    }
}

/// A declaration, how to read it as a number, a condition and a player, and how to write it.
const STATES: [(&str, [&str; 3], &str); 11] = [
    ("state y: -2..2 = 0", ["y", "", ""], "y' = #"),
    ("state open: 0..3\ninit open != 1", ["open", "", ""], "open' = (open + #) % 4"),
    ("state sparse: [0, 2, 70, 200] = 2", ["sparse", "", ""], "sparse' = [0, 2, 70][#]"),
    ("state flag: bool = false", ["", "flag", ""], "flag' = ?"),
    (
        "state cell[1..2, 0..2]: player? = none",
        ["count(c != none for c in cell)", "(cell[#, #] == none)", "cell[#, #]"],
        "cell'[1 + # % 2, #] = @",
    ),
    ("state seen[0..3]: bool = false", ["", "seen[#]", ""], "seen'[#] = ?"),
    ("state heap[player]: 0..3 = 2", ["heap[@]", "", ""], "heap'[turn] = (heap[turn] + #) % 4"),
    (
        "state far[1..70]: player? = none",
        ["", "(far[62 + # % 4] == A)", "far[# + 63]"],
        "far'[63 + # % 3] = turn",
    ),
    (
        "state big: -5..3_000_000_000_000 = 2",
        ["(big % 5)", "(big > 100)", ""],
        "big' = if big > 9 then 1 else 2_999_999_999_999",
    ),
    (
        "state tint[1..3]: Tint = blue",
        ["", "(tint[#] == tint[#])", ""],
        "tint'[#] = if ? then red else green",
    ),
    (
        "state spot: [(0, 1), (1, 1), (2, 0)] = (0, 1)",
        ["spot[1]", "(spot == (#, 1))", ""],
        "spot' = (# % 3, 1)",
    ),
];

const BINDERS: [(&str, &[&str]); 8] = [
    ("", &[]),
    ("(a in 0..2)", &["a"]),
    ("(a in 1..3, b in -1..1 where a != b)", &["a", "b"]),
    ("((a, b) in [(0, 1), (1, 2), (x, 1)])", &["a", "b"]),
    ("(a in 0..x)", &["a"]),
    ("(a in -3..90 where abs(a - x) <= 1)", &["a"]),
    ("(a in 0..80, b in 0..80 where a + b == x and b < 2)", &["a", "b"]),
    ("(a in [x, 1, 1], on in bool where on or a > 1)", &["a"]),
];

/// A game that may have cycles, extra turns, several starts, reads off the board and wide states.
pub fn game(random: &mut Rng) -> String {
    let mut writer = Writer::new(random);
    let size = writer.random.u32(3..12);
    let mut text =
        format!("game \"Random\"\nplayers A, B\nenum Tint {{ red, green, blue }}\nstate x: 0..{size} = 2\n");
    let step = format!("x' = (x + # + 1) % {}", size + 1);
    let mut writes = vec![step.as_str(), step.as_str(), "x' = x + #"];
    (writer.numbers, writer.players) = (vec!["x".to_owned()], vec!["A".to_owned(), "B".to_owned()]);
    for (declaration, reads, write) in STATES {
        if writer.random.u32(..4) == 0 {
            text += &format!("{declaration}\n");
            writes.push(write);
            for (list, read) in
                [&mut writer.numbers, &mut writer.conditions, &mut writer.players].into_iter().zip(reads)
            {
                list.extend((!read.is_empty()).then(|| read.to_owned()));
            }
        }
    }
    for family in 0..writer.random.u32(2..5) {
        let ((binders, names), by, outer) =
            (writer.pick(&BINDERS), writer.pick(&["", "", "", " by A", " by B"]), writer.numbers.len());
        writer.numbers.extend(names.iter().chain(names).map(|&name| name.to_owned()));
        let body = join((0..writer.random.u32(1..4)).map(|_| writer.statement(&writes, 1)), "\n  ");
        text += &format!("move m{family}{binders}{by} {{\n  {body}\n}}\n");
        writer.numbers.truncate(outer);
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

/// A problem of up to four blocks. Objectives and aggregates read only what they may.
pub fn problem(random: &mut Rng, optimises: bool) -> String {
    let mut writer = Writer::new(random);
    let universal: Vec<bool> = (0..writer.random.usize(1..=4)).map(|_| writer.random.u32(..5) < 2).collect();
    let names: Vec<Vec<String>> = (0..universal.len())
        .map(|block| (0..writer.random.u32(1..3)).map(|place| format!("v{block}{place}")).collect())
        .collect();
    let has_cut: Vec<bool> =
        universal.iter().map(|_| writer.random.u32(..if optimises { 10 } else { 3 }) == 0).collect();
    let mut text = "problem \"Random\"\n".to_owned();
    for block in 0..universal.len() {
        let declared = join(
            names[block].iter().map(|name| {
                format!(
                    "{name}: {}",
                    writer.pick(&["0..2", "-1..2", "[0, 2, 3]", "0..1", "[1, 3, 100]", "[-1, 2, 9000]"])
                )
            }),
            ", ",
        );
        writer.numbers.extend(names[block].iter().cloned());
        text += &format!("{} {declared}", if universal[block] { "forall" } else { "exists" });
        if writer.random.u32(..3) == 0 {
            text += &writer.fill(" where ? or ?", 1);
        }
        let barrier = (block + 1..universal.len()).find(|&later| universal[later] || has_cut[later - 1]);
        let visible = writer.numbers.len();
        writer.numbers.extend(
            names[block + 1..barrier.unwrap_or(universal.len())]
                .iter()
                .flatten()
                .flat_map(|name| [name.clone(), name.clone()]),
        );
        let aggregate = barrier.filter(|&next| !has_cut[next - 1] && writer.random.u32(..3) > 0);
        // A division makes a measure undefined in some branches.
        let form = writer.pick(&["#", "#", "6 / #"]);
        let quantity = aggregate.map_or_else(|| writer.fill(form, 2), |next| format!("total{next}"));
        if optimises && universal[block] {
            let aggregator =
                writer.pick(&["sum", "sum", "product", "min", "max", "mean", "median", "stddev", "count"]);
            let aggregator =
                if aggregator == "stddev" && universal[..block].contains(&true) { "sum" } else { aggregator };
            text += &format!(
                " aggregate total{block} = {aggregator}({})",
                if aggregator == "count" { writer.condition(1) } else { quantity }
            );
        } else if optimises && writer.random.u32(..4) > 0 {
            let opposed = format!("v{}0 - v{block}0", barrier.unwrap_or(universal.len()) - 1);
            let last = format!("v{}0", barrier.unwrap_or(universal.len()) - 1);
            text += &format!(
                " {} {}",
                writer.pick(&["minimize", "maximize"]),
                writer.pick(&[quantity.clone(), quantity, opposed, last])
            );
        }
        writer.numbers.truncate(visible);
        if writer.random.u32(..3) > 0 {
            let form = writer.pick(&["\nrequire ? or ? or ?", "\nrequire ? or ?"]);
            text += &writer.fill(form, 1);
        }
        text += &if has_cut[block] { writer.fill("\ncut when ?\n", 1) } else { "\n".to_owned() };
    }
    text
}
