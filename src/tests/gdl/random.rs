//! Random descriptions in GDL. Each has the usual idioms of boards, tokens and counters, some of them spoilt, and
//! rules that follow no idiom at all.

use std::collections::BTreeSet;

use fastrand::Rng;

const ROLES: [[&str; 2]; 5] = [
    ["white", "black"],
    ["x", "o"],
    ["player", "the-other"],
    ["1", "2"],
    ["b", "none"],
];
const PLACES: [&[&str]; 6] = [
    &["1", "2", "3"],
    &["0", "1"],
    &["a", "b", "c"],
    &["1", "2", "top"],
    &["2", "4", "5"],
    &["(at 1 1)", "(at 1 2)", "off", "(on a)"],
];
const PIECES: [&[&str]; 5] = [
    &["b", "x", "o"],
    &["none", "1", "2"],
    &["0", "1", "2"],
    &["win", "if", "a+"],
    &["b", "(man x)", "(man o)"],
];
const MOVES: [&str; 6] = ["move", "mark", "put-down", "draw", "cell", "step"];

/// A kind of word, by the relation that lists it. Its variables are named after its first letter.
type Sort = &'static str;
const SORTS: [Sort; 4] = ["across", "up", "kind", "role"];

/// A statement with a `{}` for each argument, and their sorts.
type Form = (String, Vec<Sort>);

struct Author<'a> {
    random: &'a mut Rng,
    /// In the order of `SORTS`.
    words: [Vec<&'static str>; 4],
    /// What a rule may read: those that depend on no move, and those that do.
    forms: [Vec<Form>; 2],
    sentences: Vec<String>,
}

pub fn description(random: &mut Rng) -> String {
    let mut roles = random.choice(ROLES).unwrap().to_vec();
    roles.truncate(if random.u8(..5) == 0 { 1 } else { 2 });
    let [across, up] =
        [&PLACES[..], &PLACES[..5]].map(|options| random.choice(options).unwrap().to_vec());
    let words = [
        across,
        up[..random.usize(1..=up.len())].to_vec(),
        random.choice(PIECES).unwrap().to_vec(),
        roles,
    ];
    let mut author = Author {
        random,
        words,
        forms: Default::default(),
        sentences: Vec::new(),
    };
    author.tables();
    author.facts();
    for number in 0..author.random.usize(..4) {
        author.helper(&format!("helper{number}"), 0);
    }
    author.turns();
    let moves = author.moves();
    for number in 0..author.random.usize(..3) {
        author.helper(&format!("effect{number}"), 1);
    }
    author.effects(&moves);
    author.endings();
    let Author {
        random,
        mut sentences,
        words,
        ..
    } = author;
    random.shuffle(&mut sentences[words[3].len()..]);
    let recase = |sentence: String| {
        if random.u8(..8) == 0 {
            sentence.to_uppercase()
        } else {
            sentence
        }
    };
    crate::base::text::join(sentences.into_iter().map(recase), "\n")
}

impl Author<'_> {
    fn sometimes(&mut self, one_in: u8) -> bool {
        self.random.u8(..one_in) == 0
    }

    fn say(&mut self, sentences: impl Into<String>) {
        self.sentences.push(sentences.into());
    }

    fn words(&self, sort: Sort) -> Vec<&'static str> {
        self.words[SORTS.iter().position(|&own| own == sort).unwrap()].clone()
    }

    fn word(&mut self, sort: Sort) -> &'static str {
        let words = self.words(sort);
        self.random.choice(words).unwrap()
    }

    fn sorts(&mut self, most: usize) -> Vec<Sort> {
        (0..self.random.usize(..=most))
            .map(|_| self.random.choice(SORTS).unwrap())
            .collect()
    }

    fn argument(&mut self, sort: Sort) -> String {
        let sort = if self.sometimes(25) {
            self.random.choice(SORTS).unwrap()
        } else {
            sort
        };
        if self.sometimes(3) {
            self.word(sort).to_owned()
        } else {
            format!("?{}{}", &sort[..1], self.random.u8(1..=2))
        }
    }

    fn statement(&mut self, (text, sorts): &Form) -> String {
        sorts.iter().fold(text.clone(), |text, sort| {
            text.replacen("{}", &self.argument(sort), 1)
        })
    }

    fn plain_condition(&mut self, level: usize) -> String {
        let level = if self.sometimes(2) { level } else { 0 };
        let form = self.random.choice(&self.forms[level]).unwrap().clone();
        self.statement(&form)
    }

    fn condition(&mut self, level: usize, depth: usize) -> String {
        let parts = |author: &mut Self| {
            crate::base::text::join(
                (0..author.random.usize(1..4)).map(|_| author.condition(level, depth + 1)),
                " ",
            )
        };
        match self.random.u8(..if depth < 2 { 12 } else { 8 }) {
            0 => {
                let sort = self.random.choice(SORTS).unwrap();
                format!("(distinct {} {})", self.argument(sort), self.argument(sort))
            }
            8 | 9 => format!("(not {})", self.condition(level, depth + 1)),
            10 => format!("(or {})", parts(self)),
            11 if depth > 0 => format!("(and {})", parts(self)),
            _ => self.plain_condition(level),
        }
    }

    /// A rule with some given conditions and up to `extra` random ones, and whatever else makes it safe.
    fn rule(&mut self, head: &str, given: &str, level: usize, extra: usize) {
        let mut body = Vec::from_iter(
            given
                .split(',')
                .filter(|part| !part.is_empty())
                .map(|part| part.trim().to_owned()),
        );
        (0..self
            .random
            .usize(extra.min(usize::from(body.is_empty()))..=extra))
            .for_each(|_| body.push(self.condition(level, 0)));
        let variables = |text: &str| {
            BTreeSet::from_iter(
                text.match_indices('?')
                    .map(|(at, _)| text[at..at + 3].to_owned()),
            )
        };
        let binding = body.iter().filter(|part| {
            !["(not ", "(or ", "(distinct "]
                .iter()
                .any(|start| part.starts_with(start))
        });
        let bound = variables(&crate::base::text::join(binding, " "));
        for variable in &variables(&format!("{head} {}", body.join(" "))) - &bound {
            let sort = SORTS
                .iter()
                .find(|sort| sort[..1] == variable[1..2])
                .unwrap();
            body.push(format!("({sort} {variable})"));
        }
        self.random.shuffle(&mut body);
        self.say(format!("(<= {head} {})", body.join(" ")));
    }

    /// A rule of an idiom, which now and then is lost or gains a condition.
    fn idiom(&mut self, head: &str, given: &str) {
        let extra = usize::from(self.sometimes(8));
        if !self.sometimes(25) {
            self.rule(head, given, 1, extra);
        }
    }

    fn form(name: &str, sorts: Vec<Sort>) -> Form {
        (format!("({name}{})", " {}".repeat(sorts.len())), sorts)
    }

    fn tables(&mut self) {
        for sort in SORTS.into_iter().rev() {
            for word in self.words(sort).iter() {
                self.say(format!("({sort} {word})"));
            }
        }
        for sort in ["across", "up"] {
            self.say(format!("(after-{sort} nowhere nowhere)"));
            for pair in self.words(sort).windows(2) {
                self.say(format!("(after-{sort} {} {})", pair[0], pair[1]));
            }
            self.forms[0].push(Self::form(&format!("after-{sort}"), vec![sort; 2]));
        }
        self.say("(<= (before ?a ?b) (after-across ?a ?b)) (<= (before ?a ?c) (before ?a ?b) (after-across ?b ?c))");
        self.say("(<= (rival ?a ?b) (role ?a) (role ?b) (distinct ?a ?b))");
        self.forms[0].extend([
            Self::form("before", vec!["across"; 2]),
            Self::form("rival", vec!["role"; 2]),
        ]);
        let sorts = self.sorts(3);
        for _ in 0..self.random.usize(1..12) {
            let row = crate::base::text::join(sorts.iter().map(|sort| self.word(sort)), " ");
            self.say(format!("(table {row})"));
        }
        self.forms[0].push(Self::form("table", sorts));
    }

    fn facts(&mut self) {
        let fact = |name: &str, sorts: Vec<Sort>| {
            (
                format!("(true {})", Self::form(name, sorts.clone()).0),
                sorts,
            )
        };
        let own = [
            fact("cell", vec!["across", "up", "kind"]),
            fact("token", vec!["role", "across"]),
            fact("flag", vec![]),
            fact("last", vec!["across", "up"]),
        ];
        self.forms[0].extend(own.iter().chain(&own).cloned());
        let blank = self.words("kind")[0];
        if !self.sometimes(3) {
            self.say(format!(
                "(<= (init (cell ?a ?u {blank})) (across ?a) (up ?u))"
            ));
        }
        for role in self.words("role") {
            let place = self.word("across");
            self.say(format!("(init (token {role} {place}))"));
        }
        if self.sometimes(4) {
            let across = self.word("across");
            let up = self.word("up");
            let kind = self.word("kind");
            self.say(format!("(init (cell {across} {up} {kind})) (init flag)"));
        }
    }

    /// A relation of the position or of the moves, which may call itself.
    fn helper(&mut self, name: &str, level: usize) {
        let form = Self::form(name, self.sorts(2));
        for number in 0..self.random.usize(1..4) {
            let head = self.statement(&form);
            let call = self.statement(&form);
            let given = if number > 0 && self.sometimes(2) {
                &call
            } else {
                ""
            };
            self.rule(&head, given, level, 3);
        }
        self.forms[level].push(form);
    }

    /// Defines `mover`, and the moves of the role that waits.
    fn turns(&mut self) {
        let mut roles = self.words("role");
        if self.sometimes(4) {
            roles.reverse();
        }
        let [first, second] = roles[..] else {
            return self.say(format!("(mover {})", roles[0]));
        };
        match self.random.u8(..6) {
            0 => self.say(format!(
                "(<= (mover {second}) (true odd)) (<= (mover {first}) (not (true odd))) (<= (next odd) (not (true odd)))"
            )),
            1 => {
                self.rule("ahead", "", 0, 2);
                self.say(format!("(<= (mover {first}) ahead) (<= (mover {second}) (not ahead))"));
            }
            2 => self.say(format!(
                "(init (phase p)) (follows p q) (follows q r) (follows r p) (<= (next (phase ?b)) (true (phase ?a)) (follows ?a ?b))
                (<= (mover {first}) (or (true (phase p)) (true (phase q)))) (<= (mover {second}) (true (phase r)))"
            )),
            style => {
                self.say(format!("(init (control {first})) (<= (mover ?r) (true (control ?r)))"));
                self.say("(<= (next (control ?b)) (true (control ?a)) (rival ?a ?b) (not again)) (<= (next (control ?a)) (true (control ?a)) again)");
                self.say(if style == 3 { "(<= again (does ?r (push ?a)) (true flag))" } else { "(<= again (role nobody))" });
            }
        }
        self.forms[0].push(Self::form("mover", vec!["role"]));
        match self.random.u8(..10) {
            0 => self.say("(<= (legal ?r (wait ?a)) (true (token ?r ?a)) (not (mover ?r)))"),
            1 => self.say("(<= (legal ?r rest) (role ?r) (not (mover ?r)) (true flag)) (<= (legal ?r noop) (role ?r) (not (mover ?r)) (not (true flag)))"),
            2 => self.say("(<= (legal ?r noop) (role ?r))"),
            3 => self.rule("(legal ?r1 noop)", "(not (mover ?r1))", 0, 1),
            _ => self.say("(<= (legal ?r noop) (mover ?m) (rival ?m ?r))"),
        }
        self.forms[1].extend([
            ("(does {} noop)".to_owned(), vec!["role"]),
            ("(does {} (wait {}))".to_owned(), vec!["role", "across"]),
        ]);
    }

    /// Gives the name of the move that marks a cell.
    fn moves(&mut self) -> String {
        let name = self.random.choice(MOVES).unwrap();
        let blank = self.words("kind")[0];
        let is_free = match self.random.u8(..3) {
            0 => format!("(true (cell ?a1 ?u1 {blank}))"),
            1 => "(not (taken ?a1 ?u1))".to_owned(),
            _ => "(across ?a1)".to_owned(),
        };
        self.say(format!(
            "(<= (taken ?a ?u) (true (cell ?a ?u ?k)) (distinct ?k {blank}))"
        ));
        let mover = if self.sometimes(30) {
            "(role ?r1)"
        } else {
            "(mover ?r1)"
        };
        self.rule(
            &format!("(legal ?r1 ({name} ?a1 ?u1))"),
            &format!("{mover}, {is_free}"),
            0,
            1,
        );
        self.rule(
            "(legal ?r1 (push ?a2))",
            "(mover ?r1), (true (token ?r1 ?a1)), (or (after-across ?a1 ?a2) (before ?a2 ?a1))",
            0,
            1,
        );
        if self.sometimes(2) {
            self.rule("(offer ?r1 give-up)", "", 0, 2);
            self.rule("(offer ?r1 ?k1)", "", 0, 2);
            self.say("(<= (legal ?r ?move) (offer ?r ?move) (mover ?r))");
        }
        let does = |text: &str, sorts: &[Sort]| {
            (format!("(does {{}} {text})"), [&["role"], sorts].concat())
        };
        self.forms[1].extend([
            does(&format!("({name} {{}} {{}})"), &["across", "up"]),
            does("(push {})", &["across"]),
            does("give-up", &[]),
            does("{}", &["kind"]),
        ]);
        name.to_owned()
    }

    fn effects(&mut self, mark: &str) {
        let marks = format!("(does ?r1 ({mark} ?a1 ?u1))");
        self.say(format!(
            "(<= (touched ?a ?u) (does ?r ({mark} ?a ?u))) (<= (pushes ?r) (does ?r (push ?a)))"
        ));
        for (role, kind) in self
            .words("role")
            .into_iter()
            .zip(self.words("kind").into_iter().skip(1))
        {
            let piece = if self.sometimes(4) { role } else { kind };
            self.idiom(
                &format!("(next (cell ?a1 ?u1 {piece}))"),
                &marks.replace("?r1", role),
            );
        }
        let cell = "(cell ?a2 ?u2 ?k1)";
        match self.random.u8(..4) {
            0 => self.idiom(
                &format!("(next {cell})"),
                &format!("(true {cell}), {marks}, (or (distinct ?a1 ?a2) (distinct ?u1 ?u2))"),
            ),
            1 => self.idiom(
                &format!("(next {cell})"),
                &format!("(true {cell}), (not (touched ?a2 ?u2)), (not (does ?r1 (push ?a2))), (mover ?r1)"),
            ),
            _ => self.idiom(&format!("(next {cell})"), &format!("(true {cell}), (not (touched ?a2 ?u2))")),
        }
        self.idiom("(next (token ?r1 ?a1))", "(does ?r1 (push ?a1))");
        self.idiom(
            "(next (token ?r1 ?a1))",
            "(true (token ?r1 ?a1)), (not (pushes ?r1))",
        );
        if self.sometimes(2) {
            self.idiom("(next (last ?a1 ?u1))", &marks);
        }
        for _ in 0..self.random.usize(..3) {
            let facts = Vec::from_iter(
                self.forms[0]
                    .iter()
                    .filter(|form| form.0.starts_with("(true"))
                    .cloned(),
            );
            let form = self.random.choice(&facts).unwrap();
            let head = self.statement(form).replacen("true", "next", 1);
            self.rule(&head, "", 1, 3);
        }
    }

    fn endings(&mut self) {
        let length = self.random.usize(2..=5);
        match self.random.u8(..4) {
            0 => {
                let last = (0..length).fold("zero".to_owned(), |inner, _| format!("(s {inner})"));
                self.say(format!("(init (count zero)) (<= (next (count (s ?n))) (true (count ?n))) (<= terminal (true (count {last})))"));
            }
            style => {
                let stem = if style == 1 { "t" } else { "" };
                for number in 0..16 {
                    self.say(format!("(succ {stem}{number} {stem}{})", number + 1));
                }
                self.say(format!(
                    "(init (count {stem}0)) (<= (next (count ?b)) (true (count ?a)) (succ ?a ?b))"
                ));
                // The second is never the first to hold, and leaves the later counts possible.
                self.say(format!(
                    "(<= terminal (true (count {stem}{length})) (not (true (count {stem}15))))"
                ));
            }
        }
        let roles = self.words("role");
        for (place, role) in roles.iter().enumerate() {
            let given = format!(
                "(true (cell ?a1 ?u1 {0})), (true (cell ?a2 ?u2 {0})), (distinct ?a1 ?a2)",
                self.words("kind")[place + 1]
            );
            self.rule(&format!("(won {role})"), &given, 0, 1);
        }
        self.say("(<= terminal (won ?r)) (<= (goal ?r 100) (won ?r))");
        self.say("(<= (goal ?r 0) (won ?o) (rival ?r ?o)) (<= decided (won ?r)) (<= (goal ?r 50) (role ?r) (not decided))");
        for head in ["terminal", "(goal ?r1 70)", "(goal ?r1 100)"] {
            if self.sometimes(4) {
                self.rule(head, "(true (last ?a1 ?u1))", 0, 2);
            }
        }
    }
}
