//! Lists the solutions of some conditions by the plainest means that can finish.
//!
//! It halves the free variables' domains in turn, and drops a half as soon as its intervals break
//! a condition. So one solution among billions of values is found in a few steps.

use rustc_hash::FxHashMap;

use super::Domain;
use super::graph::{Bounds, Graph, Input, Operation, Term};
use crate::base::resources::poll_limits;

/// `keep_going` is asked again after about this many nodes have been looked at.
const STEPS_BETWEEN_QUESTIONS: u64 = 1 << 12;

/// How the interval at one place is found.
enum Rule<'a> {
    /// A free variable, by its depth. Until it is reached it may be anywhere in these bounds.
    Free(usize, Bounds),
    /// Any other variable, by its number.
    Set(usize),
    Constant(i64),
    /// An operation on the intervals at earlier places.
    Apply(&'a Operation, Vec<usize>),
}

pub struct Solutions<'a> {
    rules: Vec<Rule<'a>>,
    /// By place: its interval when it was last looked at.
    known: Vec<Bounds>,
    /// The places of the conditions.
    conditions: Vec<usize>,
    free: Vec<(usize, &'a Domain)>,
    /// The free variable to fix next, and the ordinals of its values that are still to try.
    pending: Vec<(usize, u64, u64)>,
    /// Ever shorter lists of the places that can still change a condition. Each holds for the entries
    /// of `pending` from its number on.
    unsettled: Vec<(usize, Vec<usize>)>,
    is_needed: Vec<bool>,
    operands: Vec<Bounds>,
    steps: u64,
}

impl<'a> Solutions<'a> {
    pub fn new(graph: &'a Graph, conditions: &[Term], free: Vec<(usize, &'a Domain)>) -> Self {
        let depths: FxHashMap<usize, usize> = free
            .iter()
            .enumerate()
            .map(|(depth, &(variable, _))| (variable, depth))
            .collect();
        let mut rules = Vec::new();
        let mut places = FxHashMap::default();
        // A node has its place before anything uses it, so a term without one is a constant.
        let place_of =
            |term: Term, rules: &mut Vec<Rule<'a>>, places: &mut FxHashMap<Term, usize>| {
                *places.entry(term).or_insert_with(|| {
                    rules.push(Rule::Constant(graph.bounds(term).low));
                    rules.len() - 1
                })
            };
        for id in graph.cone(conditions.iter().copied()) {
            let node = graph.node(id);
            let rule = match &node.operation {
                &Operation::Input(Input::Variable(variable), whole) => depths
                    .get(&variable)
                    .map_or(Rule::Set(variable), |&depth| Rule::Free(depth, whole)),
                operation => {
                    let operands = node
                        .operands
                        .iter()
                        .map(|&operand| place_of(operand, &mut rules, &mut places));
                    Rule::Apply(operation, operands.collect())
                }
            };
            places.insert(Term::Node(id), rules.len());
            rules.push(rule);
        }
        let conditions = conditions
            .iter()
            .map(|&condition| place_of(condition, &mut rules, &mut places))
            .collect();
        let pending = vec![(
            0,
            0,
            free.first().map_or(0, |(_, domain)| domain.last_ordinal()),
        )];
        let known = vec![Bounds::CONDITION; rules.len()];
        let unsettled = vec![(0, (0..rules.len()).collect())];
        let is_needed = vec![false; rules.len()];
        Self {
            rules,
            known,
            conditions,
            free,
            pending,
            unsettled,
            is_needed,
            operands: Vec::new(),
            steps: 0,
        }
    }

    /// Settles only the first `count` free variables, which is at least one. It then lists those of their
    /// values that the rest may be able to complete.
    pub fn settling(mut self, count: usize) -> Self {
        self.free.truncate(count);
        self
    }

    /// The work done so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Writes the next solution into `values`, which also hold the other variables, and says
    /// whether there was one. `keep_going` is told the work done on it so far, and may end the search.
    pub fn advance<E>(
        &mut self,
        values: &mut [i64],
        keep_going: impl Fn(u64) -> Result<(), E>,
    ) -> Result<bool, E> {
        let first_step = self.steps;
        let mut asked = self.steps;
        while let Some((depth, first, last)) = self.pending.pop() {
            while self
                .unsettled
                .pop_if(|(first, _)| *first > self.pending.len())
                .is_some()
            {}
            let work = self.unsettled[self.unsettled.len() - 1].1.len();
            poll_limits(work / 4 + 1);
            self.steps += work as u64 + 1;
            if self.steps - asked >= STEPS_BETWEEN_QUESTIONS {
                keep_going(self.steps - first_step)?;
                asked = self.steps;
            }
            let mut current = Bounds::CONDITION;
            if let Some(&(variable, domain)) = self.free.get(depth) {
                // Integers ascend, even in a domain with gaps.
                current =
                    if first == last || domain.is_range() || domain.kind == super::Kind::Integer {
                        Bounds {
                            low: domain.value(first),
                            high: domain.value(last),
                        }
                    } else {
                        domain.bounds
                    };
                values[variable] = domain.value(first);
            }
            if !self.may_hold(values, depth, current) {
                continue;
            }
            if work > 0 && (first < last || depth + 1 < self.free.len()) {
                self.drop_settled();
            }
            if first < last {
                let middle = first + (last - first) / 2;
                self.pending
                    .extend([(depth, middle + 1, last), (depth, first, middle)]);
            } else if let Some((_, domain)) = self.free.get(depth + 1) {
                self.pending.push((depth + 1, 0, domain.last_ordinal()));
            } else {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the conditions can hold with the free variable at `depth` within `current`.
    fn may_hold(&mut self, values: &[i64], depth: usize, current: Bounds) -> bool {
        for &place in &self.unsettled[self.unsettled.len() - 1].1 {
            self.known[place] = match &self.rules[place] {
                &Rule::Free(own, whole) if own > depth => whole,
                &Rule::Free(own, _) if own == depth => current,
                &Rule::Free(own, _) => Bounds::exactly(values[self.free[own].0]),
                &Rule::Set(variable) => Bounds::exactly(values[variable]),
                &Rule::Constant(value) => Bounds::exactly(value),
                Rule::Apply(operation, operands) => {
                    self.operands.clear();
                    self.operands
                        .extend(operands.iter().map(|&operand| self.known[operand]));
                    operation.bounds(&self.operands)
                }
            };
        }
        self.conditions
            .iter()
            .all(|&condition| self.known[condition].high != 0)
    }

    /// What has one value on an interval has it on every part of that, and need not be looked at again.
    fn drop_settled(&mut self) {
        let places = &self.unsettled[self.unsettled.len() - 1].1;
        for &place in places.iter() {
            self.is_needed[place] = false;
        }
        for &condition in self.conditions.iter() {
            self.is_needed[condition] = true;
        }
        let mut kept = Vec::new();
        for &place in places.iter().rev() {
            if self.is_needed[place] && self.known[place].fixed().is_none() {
                kept.push(place);
                if let Rule::Apply(_, operands) = &self.rules[place] {
                    for &operand in operands.iter() {
                        self.is_needed[operand] = true;
                    }
                }
            }
        }
        // A list that is hardly shorter would only take up memory.
        if 4 * kept.len() < 3 * places.len() {
            kept.reverse();
            self.unsettled.push((self.pending.len(), kept));
        }
    }
}
