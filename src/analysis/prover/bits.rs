//! Puts a condition to the SAT solver, with each number as bits.
//!
//! An input may take any value within its bounds, and a fact of a closure any value at all. So the
//! circuit stands for too many positions, and never for too few.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Allowance;
use super::cases::with_forced_inputs;
use crate::rules::logic::{Bits, Circuit, Sat, Satisfiability, Signal, constant};
use crate::rules::model::graph::blast::{blast, fit, width};
use crate::rules::model::graph::{Graph, NodeId, Operation, Term};

/// About how many clauses and propagations take as long as rewriting one node.
const SOLVER_STEPS_FOR_A_NODE: usize = 4;
/// A conflict takes about as long as rewriting one node for each so many gates.
const GATES_FOR_A_NODE: usize = 8;

pub fn decide(graph: &mut Graph, condition: Term, allowance: &mut Allowance) -> Satisfiability {
    let condition = with_forced_inputs(graph, condition);
    let cone = graph.cone([condition]);
    let mut circuit = Circuit::new();
    let mut required = Vec::new();
    let mut known: FxHashMap<NodeId, Bits> = FxHashMap::default();
    let bits_of = |known: &FxHashMap<NodeId, Bits>, term| match term {
        Term::Constant(value) => constant(value),
        Term::Node(id) => known[&id].clone(),
    };
    for &id in &cone {
        let node = graph.node(id);
        let bounds = graph.bounds(Term::Node(id));
        let first_gate = circuit.len();
        let bits = match &node.operation {
            Operation::Closure(_) => continue,
            Operation::Lookup(table) if table.values.len() > allowance.0 => {
                return Satisfiability::Unknown;
            }
            Operation::Input(..) | Operation::Reached(_) => {
                let free = Bits::from_iter((0..width(bounds)).map(|_| circuit.input()));
                let bits = fit(&free, bounds);
                required.push(!circuit.less(&bits, &constant(bounds.low)));
                required.push(!circuit.less(&constant(bounds.high), &bits));
                bits
            }
            operation => {
                let operands = node.operands.iter().map(|&term| bits_of(&known, term));
                blast(&mut circuit, operation, operands.collect(), bounds)
            }
        };
        known.insert(id, bits);
        if !allowance.spend(1 + circuit.len() - first_gate) {
            return Satisfiability::Unknown;
        }
    }
    required.push(bits_of(&known, condition)[0]);
    for claims in too_many_values(graph, &cone) {
        required.push(!circuit.all(claims.iter().map(|id| known[id][0])));
    }
    let whole = circuit.all(required);
    if whole == Signal::FALSE {
        return Satisfiability::Impossible;
    }
    let mut sat = Sat::new(
        &circuit,
        allowance.0 / (10 + circuit.len() / GATES_FOR_A_NODE),
    );
    sat.require_any(&[whole]);
    sat.define(whole, usize::MAX);
    let found = sat.solve();
    allowance.spend(sat.work() / SOLVER_STEPS_FOR_A_NODE);
    found
}

/// Sets of conditions that cannot all hold, because each says that one of the same few terms has another value.
/// A SAT solver takes exponential time to find this pigeonhole principle by itself.
fn too_many_values(graph: &Graph, cone: &[NodeId]) -> Vec<Vec<NodeId>> {
    let mut by_terms: BTreeMap<Vec<Term>, BTreeMap<i64, NodeId>> = BTreeMap::new();
    for &id in cone {
        if let Some((value, terms)) = value_among_terms(graph, id) {
            by_terms.entry(terms).or_default().insert(value, id);
        }
    }
    by_terms.retain(|terms, claims| claims.len() > terms.len());
    let sets = by_terms.into_values();
    sets.map(|claims| claims.into_values().collect()).collect()
}

/// For a node which says that one of some terms has a value: that value, and the terms in order.
fn value_among_terms(graph: &Graph, id: NodeId) -> Option<(i64, Vec<Term>)> {
    let (Operation::Or, options) = graph.view(Term::Node(id))? else {
        return None;
    };
    let mut wanted = None;
    let mut terms = Vec::new();
    for &option in options {
        match graph.view(option)? {
            (&Operation::Equals(value), &[term]) if *wanted.get_or_insert(value) == value => {
                terms.push(term)
            }
            _ => return None,
        }
    }
    terms.sort_unstable();
    Some((wanted?, terms))
}
