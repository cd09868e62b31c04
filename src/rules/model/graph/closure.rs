//! Recursion in a circle, as one operation: the least set of facts that some clauses close.
//!
//! A clause says that its head holds if its condition and all the facts of its body do. Conditions
//! read no fact, so adding a fact never takes one away, and there is one least solution. A round of all
//! the clauses that is not the last adds a fact, so as many rounds as there are facts reach it.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Graph, Operation, Term};
use crate::base::resources::poll_limits;

/// Facts that are still alike after this many looks at their neighbours stay in the order given.
const MOST_REFINEMENTS: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Clause {
    pub head: usize,
    pub body: Vec<usize>,
}

#[derive(Debug)]
pub struct Closure {
    pub clauses: Vec<Clause>,
    /// By fact: a different number for each, such that neighbours on a board are equally far apart. It
    /// bears on speed alone, and so closures that differ only here are equal.
    pub places: Vec<usize>,
    /// By fact: the clauses whose body holds it.
    readers: Vec<Vec<usize>>,
    digest: u64,
}

impl PartialEq for Closure {
    fn eq(&self, other: &Self) -> bool {
        self.places.len() == other.places.len() && self.clauses == other.clauses
    }
}

impl Eq for Closure {}

impl Hash for Closure {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest);
    }
}

impl Closure {
    pub fn new(clauses: Vec<Clause>, places: Vec<usize>) -> Self {
        let mut readers = vec![Vec::new(); places.len()];
        for (index, clause) in clauses.iter().enumerate() {
            for &fact in clause.body.iter() {
                readers[fact].push(index);
            }
        }
        Self {
            digest: FxBuildHasher.hash_one(&clauses),
            clauses,
            places,
            readers,
        }
    }

    /// Whether each fact holds, given which clauses' conditions do.
    pub fn solve(&self, applies: impl Fn(usize) -> bool) -> Vec<bool> {
        poll_limits(self.clauses.len());
        let mut holds = vec![false; self.places.len()];
        let mut ready: Vec<usize> = (0..self.clauses.len())
            .filter(|&at| self.clauses[at].body.is_empty())
            .collect();
        while let Some(index) = ready.pop() {
            let Clause { head, body } = &self.clauses[index];
            if !holds[*head] && applies(index) && body.iter().all(|&fact| holds[fact]) {
                holds[*head] = true;
                ready.extend(&self.readers[*head]);
            }
        }
        holds
    }
}

impl Graph {
    /// The condition that each fact holds, where each clause has the condition in its place.
    pub fn closure(&mut self, closure: &Closure, conditions: &[Term]) -> Vec<Term> {
        let possible = closure.solve(|clause| conditions[clause] != Term::FALSE);
        let certain = closure.solve(|clause| conditions[clause] == Term::TRUE);
        let mut options: FxHashMap<Clause, Vec<Term>> = FxHashMap::default();
        for (Clause { head, body }, &condition) in closure.clauses.iter().zip(conditions) {
            let may_add =
                !certain[*head] && body.iter().all(|fact| possible[*fact] && fact != head);
            if may_add && condition != Term::FALSE {
                let body = body
                    .iter()
                    .copied()
                    .filter(|&fact| !certain[fact])
                    .collect();
                options
                    .entry(Clause { head: *head, body })
                    .or_default()
                    .push(condition);
            }
        }
        let mut options = Vec::from_iter(options);
        options.sort_unstable();
        let clauses = Vec::from_iter(
            options
                .into_iter()
                .map(|(clause, options)| (clause, self.any(options))),
        );
        let mut facts: Vec<Term> = certain.iter().map(|&holds| holds.into()).collect();
        if clauses.iter().all(|(clause, _)| clause.body.is_empty()) {
            for (clause, condition) in clauses {
                facts[clause.head] = condition;
            }
            return facts;
        }

        // The same clauses about renamed facts become the same node, which is how a symmetry shows.
        let colours = colours(&clauses, facts.len());
        let mut order: Vec<usize> = (0..facts.len())
            .filter(|&fact| possible[fact] && !certain[fact])
            .collect();
        order.sort_by_key(|&fact| colours[fact]);
        let mut names = vec![0; facts.len()];
        for (name, &fact) in order.iter().enumerate() {
            names[fact] = name;
        }
        let rename = |(Clause { head, body }, condition): (Clause, Term)| {
            let mut body: Vec<usize> = body.iter().map(|&fact| names[fact]).collect();
            body.sort_unstable();
            (
                Clause {
                    head: names[head],
                    body,
                },
                condition,
            )
        };
        let mut clauses: Vec<(Clause, Term)> = clauses.into_iter().map(rename).collect();
        clauses.sort_unstable();
        let (clauses, conditions): (Vec<Clause>, Vec<Term>) = clauses.into_iter().unzip();
        let places = order.iter().map(|&fact| closure.places[fact]).collect();
        let node = self.intern(
            Operation::Closure(Closure::new(clauses, places).into()),
            conditions,
        );
        for (name, fact) in order.into_iter().enumerate() {
            facts[fact] = self.intern(Operation::Reached(name), [node]);
        }
        facts
    }

    /// A node that stands for a closure with new conditions, until `reached` is asked for its facts.
    pub(super) fn copy_closure(&mut self, closure: &Arc<Closure>, conditions: Vec<Term>) -> Term {
        let copy = self.intern(Operation::Closure(closure.clone()), &conditions);
        if let Some(id) = copy.node().filter(|id| !self.facts.contains_key(id)) {
            let facts = self.closure(closure, &conditions);
            self.facts.insert(id, facts);
        }
        copy
    }

    pub(super) fn reached(&mut self, closure: Term, fact: usize) -> Term {
        match closure.node().and_then(|id| self.facts.get(&id)) {
            Some(facts) => facts[fact],
            None => self.intern(Operation::Reached(fact), [closure]),
        }
    }

    /// The same terms, with each closure written out round by round. Gives nothing if that would take the
    /// graph past `most_size`.
    pub fn unrolled(&mut self, roots: &[Term], most_size: usize) -> Option<Vec<Term>> {
        let mut solved: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
        let mut is_too_large = false;
        let images = self.rewrite(roots, |graph, id, operands| {
            match graph.node(id).operation.clone() {
                Operation::Closure(closure) => {
                    let facts = graph.rounds(&closure, operands, most_size);
                    is_too_large |= facts.is_none();
                    solved.insert(
                        Term::Node(id),
                        facts.unwrap_or_else(|| vec![Term::FALSE; closure.places.len()]),
                    );
                    Some(Term::Node(id))
                }
                Operation::Reached(fact) => Some(solved[&operands[0]][fact]),
                _ => None,
            }
        });
        (!is_too_large).then_some(images)
    }

    fn rounds(
        &mut self,
        closure: &Closure,
        conditions: &[Term],
        most_size: usize,
    ) -> Option<Vec<Term>> {
        let mut clauses: Vec<(&Clause, Term)> = closure
            .clauses
            .iter()
            .zip(conditions.iter().copied())
            .collect();
        clauses.sort_by_key(|(clause, _)| closure.places[clause.head]);
        let mut facts = vec![Term::FALSE; closure.places.len()];
        for _ in 0..facts.len() {
            let before = facts.clone();
            for alike in clauses.chunk_by(|first, second| first.0.head == second.0.head) {
                let ways = alike.iter().map(|&(clause, condition)| {
                    self.all(
                        clause
                            .body
                            .iter()
                            .map(|&fact| facts[fact])
                            .chain([condition]),
                    )
                });
                let ways: Vec<Term> = ways.collect();
                facts[alike[0].0.head] = self.any(ways);
                if self.size() > most_size {
                    return None;
                }
            }
            if facts == before {
                break;
            }
        }
        Some(facts)
    }
}

/// By fact: a number that depends on its clauses, and not on how the facts are numbered.
fn colours(clauses: &[(Clause, Term)], facts: usize) -> Vec<u64> {
    let mut colours = vec![0u64; facts];
    let mut classes = 1;
    for _ in 0..MOST_REFINEMENTS {
        let mut next = vec![0u64; facts];
        for (Clause { head, body }, condition) in clauses {
            let body = body.iter().fold(body.len() as u64, |sum, &fact| {
                sum.wrapping_add(colours[fact])
            });
            // Squaring keeps the sum from being the same for other pairings of conditions and bodies.
            let hash = FxBuildHasher.hash_one((condition, body));
            next[*head] = next[*head].wrapping_add(hash.wrapping_mul(hash | 1).rotate_left(29));
        }
        colours = next;
        let count = FxHashSet::from_iter(&colours).len();
        if count == facts || std::mem::replace(&mut classes, count) == count {
            break;
        }
    }
    colours
}
