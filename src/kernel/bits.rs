//! Rewrites a game's expressions to read the packed position.
//!
//! In the new graph a variable is named by its bit address, and `cell[c, r] == Red` is just the
//! bit of that cell in Red's plane.

use rustc_hash::FxHashMap;

use super::layout::{Layout, Storage};
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Bounds, Graph, Input, Operation, Term};

pub struct Translator<'a> {
    source: &'a Graph,
    layout: &'a Layout,
    pub graph: Graph,
    images: Vec<Option<Term>>,
    tests: FxHashMap<(Term, Operation), Term>,
}

impl<'a> Translator<'a> {
    pub fn new(source: &'a Graph, layout: &'a Layout) -> Self {
        Self {
            source,
            layout,
            graph: Graph::default(),
            images: vec![None; source.len()],
            tests: FxHashMap::default(),
        }
    }

    pub fn image(&mut self, term: Term) -> Term {
        let Some(id) = term.node() else { return term };
        if let Some(known) = self.images[id.index()] {
            return known;
        }
        let node = self.source.node(id);
        let image = with_stack(|| match node.operation {
            Operation::Input(Input::Variable(variable), _) => self.variable(variable),
            Operation::Equals(_) | Operation::AtMost(_) => {
                self.test(node.operands[0], &node.operation)
            }
            Operation::Lookup(_)
                if self.source.bounds(term).is_condition()
                    && let Some(image) = self.of_one_cell(term, &|value| value != 0) =>
            {
                image
            }
            _ => {
                let operands = node
                    .operands
                    .iter()
                    .map(|&operand| self.image(operand))
                    .collect();
                self.graph.build(&node.operation, operands)
            }
        });
        self.images[id.index()] = Some(image);
        image
    }

    fn bit(&mut self, address: usize) -> Term {
        self.graph
            .input(Input::Variable(address), Bounds::CONDITION)
    }

    fn variable(&mut self, variable: usize) -> Term {
        match &self.layout.storage[variable] {
            Storage::Field { address, bounds } => {
                self.graph.input(Input::Variable(*address), *bounds)
            }
            Storage::Planes { blank, bits } => {
                bits.iter()
                    .fold(Term::Constant(*blank), |otherwise, &(value, address)| {
                        let bit = self.bit(address);
                        self.graph.if_else(bit, Term::Constant(value), otherwise)
                    })
            }
        }
    }

    fn planes(&self, term: Term) -> Option<(i64, &'a [(i64, usize)])> {
        let (Operation::Input(Input::Variable(variable), _), _) = self.source.view(term)? else {
            return None;
        };
        match &self.layout.storage[*variable] {
            Storage::Planes { blank, bits } => Some((*blank, bits)),
            Storage::Field { .. } => None,
        }
    }

    /// The image of a comparison of `term` with a constant.
    pub fn test(&mut self, term: Term, comparison: &Operation) -> Term {
        if let Term::Constant(value) = term {
            return Term::Constant(comparison.apply(&[value]));
        }
        let key = (term, comparison.clone());
        if let Some(&known) = self.tests.get(&key) {
            return known;
        }
        let image = with_stack(|| self.push_down(term, comparison));
        self.tests.insert(key, image);
        image
    }

    /// The condition that a term passes `accepts`, if it is a variable in planes or a table of one.
    fn of_one_cell(&mut self, term: Term, accepts: &dyn Fn(i64) -> bool) -> Option<Term> {
        match (self.planes(term), self.source.view(term)?) {
            (Some(planes), _) => Some(self.among(planes, accepts)),
            (_, (operation @ (Operation::Lookup(_) | Operation::Sum { .. }), &[inner])) => {
                with_stack(|| self.of_one_cell(inner, &|value| accepts(operation.apply(&[value]))))
            }
            _ => None,
        }
    }

    fn push_down(&mut self, term: Term, comparison: &Operation) -> Term {
        if let Some(image) = self.of_one_cell(term, &|value| comparison.apply(&[value]) != 0) {
            return image;
        }
        match self.source.view(term) {
            // Few enough values that testing each branch cannot multiply the graph.
            Some((operation @ (Operation::If | Operation::Element), operands))
                if self.source.bounds(term).width() <= self.layout.most_values_in_planes =>
            {
                let mut parts = vec![self.image(operands[0])];
                parts.extend(
                    operands[1..]
                        .iter()
                        .map(|&option| self.test(option, comparison)),
                );
                return self.graph.build(operation, parts);
            }
            Some((sum @ Operation::Sum { .. }, &[left, right])) => {
                if let (Some(left), Some(right)) = (self.planes(left), self.planes(right)) {
                    let cases =
                        left.1
                            .iter()
                            .map(|&(value, _)| value)
                            .chain([left.0])
                            .map(|first| {
                                let here = self.among(left, |value| value == first);
                                let there = self.among(right, |second| {
                                    comparison.apply(&[sum.apply(&[first, second])]) != 0
                                });
                                self.graph.and(here, there)
                            });
                    let cases: Vec<Term> = cases.collect();
                    return self.graph.any(cases);
                }
            }
            _ => {}
        }
        let image = self.image(term);
        self.graph.build(comparison, vec![image])
    }

    /// The condition that a variable held in planes has a value that passes `accepts`.
    pub fn is_among(&mut self, variable: usize, accepts: impl Fn(i64) -> bool) -> Term {
        match &self.layout.storage[variable] {
            Storage::Planes { blank, bits } => self.among((*blank, bits), accepts),
            Storage::Field { .. } => unreachable!("this variable is not held in planes"),
        }
    }

    fn among(
        &mut self,
        (blank, bits): (i64, &[(i64, usize)]),
        accepts: impl Fn(i64) -> bool,
    ) -> Term {
        let unlike_blank = bits
            .iter()
            .filter(|&&(value, _)| accepts(value) != accepts(blank));
        let unlike_blank: Vec<Term> = unlike_blank
            .map(|&(_, address)| self.bit(address))
            .collect();
        let any = self.graph.any(unlike_blank);
        if accepts(blank) {
            self.graph.not(any)
        } else {
            any
        }
    }
}
