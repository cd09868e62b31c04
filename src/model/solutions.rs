//! Lists the solutions of some conditions by the plainest means that can finish.
//!
//! It halves the free variables' domains in turn, and drops a half as soon as its intervals break
//! a condition. So one solution among billions of values is found in a few steps.

use rustc_hash::FxHashMap;

use super::Domain;
use super::graph::{Bounds, Graph, Input, NodeId, Operation, Term};

/// `keep_going` is asked again after about this many nodes have been looked at.
const STEPS_BETWEEN_QUESTIONS: usize = 1 << 16;

pub struct Solutions<'a> {
    graph: &'a Graph,
    conditions: &'a [Term],
    cone: Vec<NodeId>,
    /// Each node's place in the cone.
    places: FxHashMap<NodeId, usize>,
    free: Vec<(usize, &'a Domain)>,
    /// Each variable's place among the free ones.
    depths: FxHashMap<usize, usize>,
    /// The free variable to fix next, and the ordinals of its values that are still to try.
    pending: Vec<(usize, u64, u64)>,
    steps: usize,
}

impl<'a> Solutions<'a> {
    pub fn new(graph: &'a Graph, conditions: &'a [Term], free: Vec<(usize, &'a Domain)>) -> Self {
        let cone = graph.cone(conditions.iter().copied());
        let places = cone.iter().enumerate().map(|(place, &id)| (id, place)).collect();
        let depths = free.iter().enumerate().map(|(depth, &(variable, _))| (variable, depth)).collect();
        let pending = vec![(0, 0, free.first().map_or(0, |(_, domain)| domain.last_ordinal()))];
        Self { graph, conditions, cone, places, free, depths, pending, steps: 0 }
    }

    /// Writes the next solution into `values`, which also hold the other variables, and says
    /// whether there was one. `keep_going` is told the work done so far, and may end the search.
    pub fn advance<E>(
        &mut self,
        values: &mut [i64],
        keep_going: impl Fn(usize) -> Result<(), E>,
    ) -> Result<bool, E> {
        while let Some((depth, first, last)) = self.pending.pop() {
            let before = self.steps;
            self.steps += self.cone.len() + 1;
            if before / STEPS_BETWEEN_QUESTIONS != self.steps / STEPS_BETWEEN_QUESTIONS {
                keep_going(self.steps)?;
            }
            let mut current = Bounds::CONDITION;
            if let Some(&(variable, domain)) = self.free.get(depth) {
                current = if first == last || domain.is_range() {
                    Bounds { low: domain.value(first), high: domain.value(last) }
                } else {
                    domain.bounds
                };
                values[variable] = domain.value(first);
            }
            if !self.may_hold(values, depth, current) {
                continue;
            } else if first < last {
                let middle = first + (last - first) / 2;
                self.pending.extend([(depth, middle + 1, last), (depth, first, middle)]);
            } else if let Some((_, domain)) = self.free.get(depth + 1) {
                self.pending.push((depth + 1, 0, domain.last_ordinal()));
            } else {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the conditions can hold with the free variable at `depth` within `current`.
    fn may_hold(&self, values: &[i64], depth: usize, current: Bounds) -> bool {
        let (mut known, mut operands): (Vec<Bounds>, _) = (Vec::with_capacity(self.cone.len()), Vec::new());
        let of = |known: &[Bounds], term: Term| {
            term.node().map_or_else(|| self.graph.bounds(term), |id| known[self.places[&id]])
        };
        for &id in &self.cone {
            let node = self.graph.node(id);
            operands.clear();
            operands.extend(node.operands.iter().map(|&operand| of(&known, operand)));
            known.push(match node.operation {
                Operation::Input(Input::Variable(variable), whole) => match self.depths.get(&variable) {
                    Some(&own) if own > depth => whole,
                    Some(&own) if own == depth => current,
                    _ => Bounds::exactly(values[variable]),
                },
                _ => node.operation.bounds(&operands),
            });
        }
        self.conditions.iter().all(|&condition| of(&known, condition).high != 0)
    }
}
