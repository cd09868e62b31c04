//! A plain reasoner for GDL, which shares no code with the importer. It grounds nothing and proves nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::Rc;

/// A word or a variable is a term with no arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(Rc<str>, Rc<[Term]>);

pub type State = BTreeSet<Term>;
/// By the name of their relation.
type Facts = BTreeMap<Rc<str>, BTreeSet<Term>>;
type Binding = Vec<(Rc<str>, Term)>;

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.1.is_empty() {
            write!(formatter, "{}", self.0)
        } else {
            write!(
                formatter,
                "({} {})",
                self.0,
                crate::base::text::join(self.1.iter(), " ")
            )
        }
    }
}

impl Term {
    fn is_variable(&self) -> bool {
        self.0.starts_with('?')
    }

    fn value<'a>(&self, binding: &'a Binding) -> Option<&'a Term> {
        binding
            .iter()
            .find(|(name, _)| *name == self.0)
            .map(|(_, value)| value)
    }

    /// Gives nothing if a variable has no value.
    fn ground(&self, binding: &Binding) -> Option<Term> {
        if self.is_variable() {
            return self.value(binding).cloned();
        }
        Some(Term(
            self.0.clone(),
            self.1
                .iter()
                .map(|part| part.ground(binding))
                .collect::<Option<_>>()?,
        ))
    }

    fn matches(&self, fact: &Term, binding: &mut Binding) -> bool {
        if !self.is_variable() {
            let mut parts = self.1.iter().zip(fact.1.iter());
            return self.0 == fact.0
                && self.1.len() == fact.1.len()
                && parts.all(|(own, other)| own.matches(other, binding));
        } else if self.value(binding).is_none() {
            binding.push((self.0.clone(), fact.clone()));
        }
        self.value(binding) == Some(fact)
    }

    fn mentions(&self, names: &BTreeSet<Rc<str>>) -> bool {
        names.contains(&self.0)
            || (["not", "or", "and"].contains(&&*self.0)
                && self.1.iter().any(|part| part.mentions(names)))
    }
}

fn parse(text: &str) -> Vec<Term> {
    let code = crate::base::text::join(
        text.lines().map(|line| line.split(';').next().unwrap()),
        " ",
    );
    let mut lists = vec![Vec::<Term>::new()];
    for token in code
        .to_lowercase()
        .replace('(', " ( ")
        .replace(')', " ) ")
        .split_whitespace()
    {
        let term = match token {
            "(" => {
                lists.push(Vec::new());
                continue;
            }
            ")" => lists
                .pop()
                .map(|list| Term(list[0].0.clone(), list[1..].into()))
                .unwrap(),
            word => Term(word.into(), [].into()),
        };
        lists.last_mut().unwrap().push(term);
    }
    lists.pop().unwrap()
}

/// Calls `found` with each way to meet some conditions. A `not` reads `denied`, and all else reads `known`.
fn solve(
    conditions: &[&Term],
    binding: &mut Binding,
    [known, denied]: [&Facts; 2],
    found: &mut dyn FnMut(&Binding),
) {
    let is_test = |condition: &Term| ["not", "distinct"].contains(&&*condition.0);
    let Some(place) = conditions
        .iter()
        .position(|&condition| !is_test(condition) || condition.ground(binding).is_some())
    else {
        assert!(conditions.is_empty(), "a rule is unsafe");
        return found(binding);
    };
    let first = conditions[place];
    let rest = [&conditions[..place], &conditions[place + 1..]].concat();
    let mut go_on = |more: &[Term], binding: &mut Binding| {
        solve(
            &Vec::from_iter(rest.iter().copied().chain(more)),
            binding,
            [known, denied],
            found,
        )
    };
    match &*first.0 {
        "and" => go_on(&first.1, binding),
        "or" => first.1.chunks(1).for_each(|option| go_on(option, binding)),
        "distinct" if first.1[0].ground(binding) == first.1[1].ground(binding) => {}
        "distinct" => go_on(&[], binding),
        "not" => {
            let mut holds = false;
            solve(&[&first.1[0]], binding, [denied, known], &mut |_| {
                holds = true
            });
            if !holds {
                go_on(&[], binding);
            }
        }
        name => {
            for fact in known.get(name).into_iter().flatten() {
                let before = binding.len();
                if first.matches(fact, binding) {
                    go_on(&[], binding);
                }
                binding.truncate(before);
            }
        }
    }
}

/// What follows from some facts, by Van Gelder's alternating fixed point, which needs no strata.
fn consequences(rules: &[Term], given: &Facts) -> Facts {
    let least = |denied: &Facts| {
        let mut known = given.clone();
        loop {
            let mut has_grown = false;
            for rule in rules {
                let mut heads = Vec::new();
                let mut found =
                    |binding: &Binding| heads.push(rule.1[0].ground(binding).expect("a safe rule"));
                solve(
                    &Vec::from_iter(&rule.1[1..]),
                    &mut Vec::new(),
                    [&known, denied],
                    &mut found,
                );
                for head in heads {
                    has_grown |= known.entry(head.0.clone()).or_default().insert(head);
                }
            }
            if !has_grown {
                return known;
            }
        }
    };
    let mut sure = given.clone();
    loop {
        let possible = least(&sure);
        let more = least(&possible);
        if more == possible {
            return more;
        }
        assert!(more != sure, "negation is not stratified");
        sure = more;
    }
}

pub struct Reasoner {
    pub roles: Vec<Term>,
    fixed: Facts,
    /// Those that depend on the position alone, and those that depend on the moves.
    rules: [Vec<Term>; 2],
}

/// All that holds in one position.
pub struct Examined(Facts);

impl Reasoner {
    pub fn new(text: &str) -> Self {
        let sentences = parse(text);
        let roles = sentences
            .iter()
            .filter(|sentence| &*sentence.0 == "role")
            .map(|role| role.1[0].clone())
            .collect();
        let as_rule = |sentence: Term| {
            if &*sentence.0 == "<=" {
                sentence
            } else {
                Term("<=".into(), [sentence].into())
            }
        };
        let mut rest = Vec::from_iter(sentences.into_iter().map(as_rule));
        let mut take_dependent = |source: &str| {
            let mut names = BTreeSet::from([Rc::from(source)]);
            for _ in 0..rest.len() {
                let heads = rest
                    .iter()
                    .filter(|rule| rule.1[1..].iter().any(|part| part.mentions(&names)));
                names.extend(Vec::from_iter(heads.map(|rule| rule.1[0].0.clone())));
            }
            Vec::from_iter(rest.extract_if(.., |rule| names.contains(&rule.1[0].0)))
        };
        let of_moves = take_dependent("does");
        let of_state = take_dependent("true");
        Self {
            roles,
            fixed: consequences(&rest, &Facts::new()),
            rules: [of_state, of_moves],
        }
    }

    pub fn start(&self) -> State {
        self.fixed
            .get("init")
            .into_iter()
            .flatten()
            .map(|fact| fact.1[0].clone())
            .collect()
    }

    pub fn examine(&self, state: &State) -> Examined {
        let mut given = self.fixed.clone();
        given.insert(
            "true".into(),
            state
                .iter()
                .map(|fact| Term("true".into(), [fact.clone()].into()))
                .collect(),
        );
        Examined(consequences(&self.rules[0], &given))
    }

    pub fn next(&self, position: &Examined, moves: &[Term]) -> State {
        let mut given = position.0.clone();
        let made = self
            .roles
            .iter()
            .zip(moves)
            .map(|(role, made)| Term("does".into(), [role.clone(), made.clone()].into()));
        given.insert("does".into(), made.collect());
        consequences(&self.rules[1], &given)
            .get("next")
            .into_iter()
            .flatten()
            .map(|fact| fact.1[0].clone())
            .collect()
    }
}

impl Examined {
    pub fn is_terminal(&self) -> bool {
        self.0.contains_key("terminal")
    }

    fn of(&self, relation: &str, role: &Term) -> Vec<Term> {
        self.0
            .get(relation)
            .into_iter()
            .flatten()
            .filter(|fact| fact.1[0] == *role)
            .map(|fact| fact.1[1].clone())
            .collect()
    }

    pub fn legal(&self, role: &Term) -> Vec<Term> {
        self.of("legal", role)
    }

    /// The highest, or 0 if there is none.
    pub fn goal(&self, role: &Term) -> i64 {
        self.of("goal", role)
            .iter()
            .map(|value| value.0.parse().unwrap())
            .max()
            .unwrap_or(0)
    }
}
