//! Random expressions and statements, over whatever names are in scope.

use fastrand::Rng;

/// What any expression may read.
pub const CONSTANTS: &str = "enum Tint { red, green, blue }
const squares = [(c, r) for c in 1..3, r in 1..2 where (c, r) != (3, 2)]
const ways = [(1, 0), (-1, 0), (0, 1), (-1, -1)]
const drawn = diagram \"1.3\" \"20x\" where \"x\" = -1
";

pub struct Writer<'a> {
    pub random: &'a mut Rng,
    /// What may stand for a number, a condition, a player and a square. These may have holes themselves.
    pub numbers: Vec<String>,
    pub conditions: Vec<String>,
    pub players: Vec<String>,
    pub squares: Vec<String>,
    fresh: usize,
}

impl<'a> Writer<'a> {
    pub fn new(random: &'a mut Rng) -> Self {
        let [numbers, conditions, players, squares] = Default::default();
        Self {
            random,
            numbers,
            conditions,
            players,
            squares,
            fresh: 0,
        }
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())].clone()
    }

    /// Fills `#` with a number, `?` with a condition, `@` with a player, `§` with a square
    /// and `$` with a small constant.
    pub fn fill(&mut self, form: &str, depth: u32) -> String {
        let part = |hole: char| match hole {
            '#' => self.number(depth),
            '?' => self.condition(depth),
            '@' => self.player(depth),
            '§' => self.square(depth),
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
            .filter(|form| !form.contains(['#', '@', '§']))
            .cloned()
            .chain(["1".to_owned(), "2".to_owned()])
            .collect();
        let form: String = form
            .chars()
            .map(|c| {
                if c == '#' && (depth == 0 || self.random.bool()) {
                    self.pick(&plain)
                } else {
                    c.to_string()
                }
            })
            .collect();
        let form = if depth == 0 {
            form.replace('@', "turn")
        } else {
            form
        };
        self.fill(&form, depth.saturating_sub(1))
    }

    fn fresh_name(&mut self, letter: char) -> String {
        self.fresh += 1;
        format!("{letter}{}", self.fresh)
    }

    fn generator(&mut self, body: &str, depth: u32) -> String {
        let name = self.fresh_name('i');
        let is_over_squares = self.random.u32(..5) == 0;
        let source = if is_over_squares {
            self.pick(&[
                "ray(§, ways[1 + $], squares)",
                "ray(§, (# % 3 - 1, 0), squares)",
                "[§, §]",
            ])
        } else {
            self.pick(&["1..3", "0..$", "[1, #]", "min(2, abs(#))..2", "[#] ++ 1..$"])
        };
        let source = self.fill(source, 0);
        let outer = (self.numbers.len(), self.squares.len());
        if is_over_squares {
            &mut self.squares
        } else {
            &mut self.numbers
        }
        .push(name.clone());
        let stop = self.pick(&["", "", "", "", " while ?", " until ?"]);
        let filter = self.pick(&["", " where ?"]);
        let tail = self.fill(&format!("{stop}{filter}"), 0);
        let text = format!("{} for {name} in {source}{tail}", self.fill(body, depth));
        self.numbers.truncate(outer.0);
        self.squares.truncate(outer.1);
        text
    }

    /// A `let` of one number, or of the two parts of a square.
    fn local_names(&mut self, depth: u32) -> String {
        let first = self.fresh_name('v');
        let second = self.fresh_name('v');
        let outer = self.numbers.len();
        let head = if self.random.bool() {
            self.fill(
                &format!("let {first} = # let {second} = {first} + $"),
                depth,
            )
        } else {
            self.fill(&format!("let ({first}, {second}) = §"), depth)
        };
        self.numbers.extend([first.clone(), second]);
        let text = format!("({head} in {first} - {})", self.number(depth));
        self.numbers.truncate(outer);
        text
    }

    fn square(&mut self, depth: u32) -> String {
        if depth == 0 || self.random.bool() {
            let otherwise = self.pick(&["(#, 1)", "(2, #)", "squares[1 + $]"]);
            return self.leaf(self.squares.clone(), otherwise, 0);
        }
        let form = self.pick(&[
            "(#, #)",
            "(§ + ways[#])",
            "(§ - §)",
            "((§ + §) / 2)",
            "(# * § % (3, 2) + (1, 1))",
            "abs((1, 2) - §)",
            "abs((#, 1) - §)",
            "squares[#]",
            "(if ? then § else §)",
        ]);
        self.fill(form, depth - 1)
    }

    pub fn number(&mut self, depth: u32) -> String {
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
            "(# & #)",
            "(# | #)",
            "(# xor ~#)",
            "xor([#, #, $])",
            "(# << # % 4 - 1)",
            "(# >> # % 4 - 1)",
            "([$, #] ++ [#])[#]",
            "{red: #, blue: $}[Tint[#]]",
            "§[1 + $ % 2]",
            "drawn[§]",
            "let",
            "let",
            "count",
            "sum",
            "len",
            "item",
            "max",
        ];
        match self.pick(&forms) {
            "count" => format!("count({})", self.generator("?", depth - 1)),
            function @ ("sum" | "max") => format!("{function}({})", self.generator("#", depth - 1)),
            "let" => self.local_names(depth - 1),
            "len" => format!("len([{}])", self.generator("$", 0)),
            "item" => format!("[{}][{}]", self.generator("#", depth - 1), self.number(0)),
            form => self.fill(form, depth - 1),
        }
    }

    pub fn condition(&mut self, depth: u32) -> String {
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
            "(§ == §)",
            "(§ in squares)",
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

    pub fn statement(&mut self, writes: &[&str], depth: u32) -> String {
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
                format!(
                    "for k in 1..2 where {} {{ {} }}",
                    self.fill("k != #", 0),
                    self.statement(writes, 0)
                )
            }
            5 => self.fill("if ? { turn' = turn }", 1),
            6 => self.fill("prefer #", 1),
            _ => {
                let form = self.pick(writes);
                self.fill(form, 1)
            }
        }
    }

    /// Declares a condition that goes in a circle, over numbers or over squares, and lets later ones call it.
    pub fn circle(&mut self) -> String {
        let outer = (self.numbers.len(), self.squares.len());
        let (text, call) = if self.random.bool() {
            self.numbers.extend(["n".to_owned(), "n".to_owned()]);
            let step = self.pick(&[
                "? and linked((n + 1) % 4)",
                "(if ? then linked(n - 1) else linked(n + 1) and linked($))",
                "count(? or linked(k) for k in 0..3 where k != n) >= 2",
            ]);
            let text = format!(
                "def linked(n) = n in 0..3 and (n == $ and ? or {step} or ? and linked(3 - n))\n"
            );
            (self.fill(&text, 0), "linked(# % 5)")
        } else {
            self.squares.extend(["s".to_owned(), "s".to_owned()]);
            let text = "def joined(s) = s in squares and (? or s != §) and (s == § or any(joined(s + d) for d in ways))\n";
            (self.fill(text, 0), "joined(§)")
        };
        self.numbers.truncate(outer.0);
        self.squares.truncate(outer.1);
        self.conditions.extend([call.to_owned(), call.to_owned()]);
        text
    }
}
