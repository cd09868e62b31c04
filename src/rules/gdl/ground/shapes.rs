//! Takes function terms out of clauses.
//!
//! A term's *shape* is the term with a blank for each plain word. A clause gives one flat rule for each way
//! to give its variables shapes, and a variable then stands for as many words as its shape has blanks.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Argument, Atom, Budget, Exhausted, Literal, Program, RelationId, Rule};
use crate::rules::gdl::syntax::{
    Clause, Condition, Level, Predicate, Statement, Term, Word, Words,
};

/// A shape is a list of these, with each function before its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Leaf,
    /// With its number of arguments. A word such as `noop`, which only ever is a whole move or fact, has none.
    Function(Word, usize),
}

/// The shape of one term at the start of a list, and what follows it.
fn split_first(parts: &[Part]) -> (&[Part], &[Part]) {
    let mut wanted = 1;
    let mut length = 0;
    while wanted > 0 {
        wanted += if let Part::Function(_, arity) = parts[length] {
            arity
        } else {
            0
        };
        wanted -= 1;
        length += 1;
    }
    parts.split_at(length)
}

/// Each term of a shape as GDL writes it, with the blanks filled in.
pub fn spell(
    shape: &[Part],
    words: &Words,
    leaves: &mut dyn Iterator<Item = String>,
) -> Vec<String> {
    // Each open function's arguments still to come.
    let mut terms = Vec::new();
    let mut text = String::new();
    let mut open = Vec::new();
    for &part in shape {
        text += if open.is_empty() { "" } else { " " };
        match part {
            Part::Leaf => text.extend(leaves.next()),
            Part::Function(name, 0) => text += words.spell(name),
            Part::Function(name, arity) => {
                text += &format!("({}", words.spell(name));
                open.push(arity);
                continue;
            }
        }
        while open.pop_if(|left| *left == 1).is_some() {
            text.push(')');
        }
        match open.last_mut() {
            Some(left) => *left -= 1,
            None => terms.push(std::mem::take(&mut text)),
        }
    }
    terms
}

/// The words that are written as a whole move or fact, and never as a part of one or in a plain table.
pub fn whole_words(clauses: &[Clause], words: &Words) -> FxHashSet<Word> {
    let mut whole = FxHashSet::default();
    let mut inner = FxHashSet::default();
    for clause in clauses {
        for statement in clause
            .body
            .iter()
            .map(|condition| &condition.statement)
            .chain([&clause.head])
        {
            let is_about_terms = [Word::INIT, Word::TRUE, Word::NEXT, Word::LEGAL, Word::DOES]
                .contains(&statement.name);
            for (place, argument) in statement.arguments.iter().enumerate() {
                match *argument {
                    Term::Word(word)
                        if is_about_terms && place + 1 == statement.arguments.len() =>
                    {
                        _ = whole.insert(word)
                    }
                    Term::Word(_)
                        if !is_about_terms
                            && !clause.body.is_empty()
                            && statement.name != Word::GOAL => {}
                    _ => {
                        inner.extend(argument.parts().into_iter().filter_map(|part| match *part {
                            Term::Word(word) => Some(word),
                            _ => None,
                        }))
                    }
                }
            }
        }
    }
    whole.retain(|word| !inner.contains(word) && words.number(*word).is_none());
    whole
}

/// By variable: its shape, once that is known.
type Shapes = Vec<Option<Rc<[Part]>>>;

pub struct Flattener<'a> {
    whole_words: FxHashSet<Word>,
    levels: &'a FxHashMap<Predicate, Level>,
    /// The relations that have rows, each under its predicate alone, and again with each function in its shape.
    inhabited: FxHashMap<(Predicate, Option<Word>), Vec<RelationId>>,
}

impl<'a> Flattener<'a> {
    pub fn new(whole_words: FxHashSet<Word>, levels: &'a FxHashMap<Predicate, Level>) -> Self {
        Self {
            whole_words,
            levels,
            inhabited: FxHashMap::default(),
        }
    }

    pub fn note_inhabited(&mut self, id: RelationId, program: &Program) {
        let names = program[id].shape.iter().map(|&part| match part {
            Part::Function(name, _) => Some(name),
            Part::Leaf => None,
        });
        for name in FxHashSet::from_iter(names.chain([None])) {
            self.inhabited
                .entry((program[id].predicate, name))
                .or_default()
                .push(id);
        }
    }

    /// The ways to give each condition that binds a relation with rows, each with the shapes that follow.
    pub fn ways(
        &self,
        clause: &Clause,
        program: &Program,
        budget: &mut Budget,
    ) -> Result<Vec<(Vec<RelationId>, Shapes)>, Exhausted> {
        let mut ways = vec![(Vec::new(), vec![None; clause.variables.len()])];
        for Condition { statement, .. } in clause.body.iter().filter(|condition| condition.binds())
        {
            let name = statement
                .arguments
                .iter()
                .find_map(|argument| match *argument {
                    Term::Function(name, _) => Some(name),
                    Term::Word(word) => self.whole_words.contains(&word).then_some(word),
                    Term::Variable(_) => None,
                });
            let options = self
                .inhabited
                .get(&(statement.predicate(), name))
                .map_or(&[][..], Vec::as_slice);
            let mut longer = Vec::new();
            for ((chosen, shapes), &option) in ways
                .iter()
                .flat_map(|way| options.iter().map(move |option| (way, option)))
            {
                budget.spend(4 + chosen.len() + shapes.len())?;
                let mut shapes = shapes.clone();
                if self
                    .fit(&statement.arguments, &program[option].shape, &mut shapes)
                    .is_some()
                {
                    longer.push(([chosen, &[option][..]].concat(), shapes));
                }
                if longer.len() > crate::base::limits::GDL_RULES {
                    return Err(Exhausted);
                }
            }
            ways = longer;
        }
        Ok(ways)
    }

    /// Gives what is left of a shape after the terms, if they can have it.
    fn fit<'p>(
        &self,
        terms: &[Term],
        mut parts: &'p [Part],
        shapes: &mut Shapes,
    ) -> Option<&'p [Part]> {
        for term in terms {
            parts = match (term, parts[0]) {
                (&Term::Word(word), first) if first == self.part_of(word) => &parts[1..],
                (Term::Function(name, arguments), first)
                    if first == Part::Function(*name, arguments.len()) =>
                {
                    self.fit(arguments, &parts[1..], shapes)?
                }
                (&Term::Variable(variable), _) => {
                    let (own, rest) = split_first(parts);
                    (**shapes[variable].get_or_insert_with(|| own.into()) == *own)
                        .then_some(rest)?
                }
                _ => return None,
            };
        }
        Some(parts)
    }

    fn part_of(&self, word: Word) -> Part {
        if self.whole_words.contains(&word) {
            Part::Function(word, 0)
        } else {
            Part::Leaf
        }
    }

    /// The flat rule for some shapes, unless a comparison in it can never hold.
    pub fn flatten(&self, clause: &Clause, shapes: &Shapes, program: &mut Program) -> Option<Rule> {
        let mut names = Vec::new();
        let mut terms = Vec::new();
        for (shape, &name) in shapes.iter().zip(clause.variables.iter()) {
            let shape = shape.clone().unwrap_or_default();
            let first = names.len();
            names.extend(
                shape
                    .iter()
                    .filter(|&&part| part == Part::Leaf)
                    .map(|_| name),
            );
            terms.push(Flat {
                shape: shape.to_vec(),
                arguments: (first..names.len()).map(Argument::Variable).collect(),
            });
        }
        let mut atom = |statement: &Statement| {
            let Flat { shape, arguments } = self.flat(&statement.arguments, &terms);
            let predicate = statement.predicate();
            Atom {
                relation: program.relation(predicate, shape.into(), self.levels[&predicate]),
                arguments,
            }
        };
        let mut rule = Rule {
            head: atom(&clause.head),
            body: Vec::new(),
            names,
            span: clause.head.span,
        };
        let mut equal = Vec::new();
        for condition in &clause.body {
            if !condition.is_comparison() {
                let atom = atom(&condition.statement);
                rule.body.push(if condition.holds {
                    Literal::Holds(atom)
                } else {
                    Literal::Fails(atom)
                });
                continue;
            }
            let [left, right] =
                [0, 1].map(|side| self.flat(&condition.statement.arguments[side..=side], &terms));
            let pairs = left
                .arguments
                .iter()
                .zip(&right.arguments)
                .map(|(&left, &right)| [left, right]);
            match (condition.holds, left.shape == right.shape) {
                (true, true) => rule.body.push(Literal::Differ(pairs.collect())),
                (true, false) => {}
                (false, true) => equal.extend(pairs),
                (false, false) => return None,
            }
        }
        rule.equating(equal)
    }

    fn flat(&self, terms: &[Term], variables: &[Flat]) -> Flat {
        let mut flat = Flat::default();
        let mut pending = Vec::from_iter(terms.iter().rev());
        while let Some(term) = pending.pop() {
            match term {
                &Term::Word(word) => {
                    flat.shape.push(self.part_of(word));
                    if self.part_of(word) == Part::Leaf {
                        flat.arguments.push(Argument::Word(word));
                    }
                }
                &Term::Variable(variable) => {
                    flat.shape.extend(&variables[variable].shape);
                    flat.arguments.extend(&variables[variable].arguments);
                }
                Term::Function(name, arguments) => {
                    flat.shape.push(Part::Function(*name, arguments.len()));
                    pending.extend(arguments.iter().rev());
                }
            }
        }
        flat
    }
}

/// Some terms as their shape, and what stands in its blanks.
#[derive(Default)]
struct Flat {
    shape: Vec<Part>,
    arguments: Vec<Argument>,
}

impl Rule {
    /// The rule where each of these pairs is one word, with every comparison settled that can be. It is
    /// nothing if that leaves it unable to hold.
    pub fn equating(mut self, mut equal: Vec<[Argument; 2]>) -> Option<Self> {
        while let Some(pair) = equal.pop() {
            let (old, new) = match pair {
                [left, right] if left == right => continue,
                [Argument::Word(_), Argument::Word(_)] => return None,
                [new, old @ Argument::Variable(_)] | [old, new] => (old, new),
            };
            let in_body = self.body.iter_mut().flat_map(|literal| match literal {
                Literal::Holds(atom) | Literal::Fails(atom) => &mut atom.arguments[..],
                Literal::Differ(pairs) => pairs.as_flattened_mut(),
            });
            let all = in_body
                .chain(&mut self.head.arguments)
                .chain(equal.as_flattened_mut());
            for argument in all.filter(|argument| **argument == old) {
                *argument = new;
            }
        }
        for literal in &mut self.body {
            if let Literal::Differ(pairs) = literal {
                pairs.retain(|[left, right]| left != right);
                pairs.first()?;
            }
        }
        let is_settled =
            |pair: &[Argument; 2]| matches!(pair, [Argument::Word(_), Argument::Word(_)]);
        let mut seen = FxHashSet::default();
        self.body.retain(|literal| {
            !matches!(literal, Literal::Differ(pairs) if pairs.iter().any(is_settled))
                && seen.insert(literal.clone())
        });
        Some(self)
    }
}
