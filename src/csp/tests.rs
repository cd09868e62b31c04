//! One brute-force harness for every propagator: a random operation on random domains is narrowed
//! at random, and compared at each step with all the assignments that the plain evaluator accepts.

use super::{Compiler, Engine, Variable};
use crate::rules::model::graph::{Evaluator, Graph, Input, Inputs, Operation, Term};
use crate::rules::model::{Domain, Kind};
use crate::tests::depth::assert_coverage;
use crate::tests::for_seeds;

fn any_domain(random: &mut fastrand::Rng) -> Domain {
    let mut values: Vec<i64> = (0..random.usize(2..6))
        .map(|_| {
            if random.u32(..12) == 0 {
                random.i64(-90..90)
            } else {
                random.i64(-3..5)
            }
        })
        .collect();
    values.sort_unstable();
    values.dedup();
    Domain::listed(Kind::Integer, values)
}

fn any_term(random: &mut fastrand::Rng, graph: &mut Graph, inputs: &[Term], depth: u32) -> Term {
    if depth == 0 {
        return if random.u32(..6) == 0 {
            Term::Constant(random.i64(-2..4))
        } else {
            inputs[random.usize(..inputs.len())]
        };
    }
    let sum = Operation::Sum {
        coefficients: [(); 3].map(|()| random.i64(-3..4)).into(),
        offset: random.i64(-4..5),
    };
    let table = Operation::Lookup(graph.table((0..5).map(|_| random.i64(-2..4)).collect()));
    // Each operation, its number of operands, and how many of the first are conditions.
    let operations = [
        (sum.clone(), 3, 0),
        (sum, 3, 3),
        (table, 1, 0),
        (Operation::Element, 4, 0),
        (Operation::If, 3, 1),
        (Operation::If, 3, 3),
        (Operation::Equals(random.i64(-1..4)), 1, 0),
        (Operation::AtMost(random.i64(-1..4)), 1, 0),
        (Operation::Not, 1, 1),
        (Operation::And, 3, 3),
        (Operation::Or, 3, 3),
        (Operation::Min, 3, 0),
        (Operation::Max, 2, 0),
        (Operation::Absolute, 1, 0),
        (Operation::Multiply, 2, 0),
        (Operation::Divide, 2, 0),
        (Operation::Remainder, 2, 0),
        (Operation::Power, 2, 0),
        (Operation::Distinct, 3, 0),
    ];
    let (operation, count, conditions) = operations[random.usize(..operations.len())].clone();
    let operands = (0..count).map(|place| {
        let inner = random.u32(..depth);
        let term = any_term(random, graph, inputs, inner);
        if place < conditions && !graph.bounds(term).is_condition() {
            graph.at_most(term, random.i64(0..3))
        } else {
            term
        }
    });
    let operands: Vec<Term> = operands.collect();
    let fits = operation.fits(
        &operands
            .iter()
            .map(|&operand| graph.bounds(operand))
            .collect::<Vec<_>>(),
    );
    if fits {
        graph.build(&operation, operands)
    } else {
        operands[0]
    }
}

#[test]
fn no_propagator_loses_a_solution_or_accepts_a_wrong_one() {
    let mut pruned = 0;
    for_seeds(20_000, |random| {
        let mut graph = Graph::default();
        let domains = [(); 3].map(|()| any_domain(random));
        let inputs: Vec<Term> = domains
            .iter()
            .enumerate()
            .map(|(index, domain)| graph.input(Input::Variable(index), domain.bounds))
            .collect();
        let depth = random.u32(1..4);
        let term = any_term(random, &mut graph, &inputs, depth);
        let mut compiler = Compiler::new(&graph, [term]);
        let mut variables: Vec<Variable> = domains
            .iter()
            .enumerate()
            .map(|(index, domain)| compiler.declare(Input::Variable(index), domain))
            .collect();
        variables.push(compiler.variable(term));
        let (network, store) = compiler.finish();
        let mut engine = Engine::new(&network, store);
        let mut evaluator = Evaluator::new(&graph);
        let triples = domains[0]
            .values()
            .flat_map(|a| domains[1].values().map(move |b| [a, b]))
            .flat_map(|[a, b]| domains[2].values().map(move |c| [a, b, c]));
        let all: Vec<[i64; 4]> = triples
            .map(|[a, b, c]| {
                evaluator.forget();
                [a, b, c, evaluator.value(term, Inputs::of(&[a, b, c]))]
            })
            .collect();
        // The second round shows that undoing leaves nothing behind.
        for _ in 0..2 {
            let start = engine.store.savepoint();
            let mut solutions = all.clone();
            let mut outcome = engine.wake(variables[3]).and_then(|()| engine.propagate());
            while outcome.is_ok()
                && let Some(open) = (0..4)
                    .filter(|&place| engine.store.value(variables[place]).is_none())
                    .max_by_key(|_| random.u32(..))
            {
                assert!(solutions.iter().all(|solution| {
                    variables
                        .iter()
                        .zip(solution)
                        .all(|(&variable, &value)| engine.store.contains(variable, value))
                }));
                assert!(
                    (0..3).any(|place| engine.store.value(variables[place]).is_none()),
                    "fixed operands must fix the result"
                );
                let value = all[random.usize(..all.len())][open];
                let keeps = random.bool();
                let before: u64 = variables[..3]
                    .iter()
                    .map(|&variable| engine.store.size(variable))
                    .sum();
                outcome = if keeps {
                    engine.restrict(variables[open], value, value)
                } else {
                    engine.remove(variables[open], value)
                }
                .and_then(|()| engine.propagate());
                pruned += usize::from(
                    open == 3
                        && variables[..3]
                            .iter()
                            .map(|&variable| engine.store.size(variable))
                            .sum::<u64>()
                            < before,
                );
                solutions.retain(|solution| (solution[open] == value) == keeps);
            }
            let fixed: Vec<i64> = variables
                .iter()
                .map(|&variable| engine.store.bounds(variable).low)
                .collect();
            if outcome.is_ok() {
                assert_eq!(solutions, [&fixed[..]])
            } else {
                assert!(solutions.is_empty(), "a conflict with {solutions:?} left")
            }
            engine.store.undo(start);
        }
    });
    assert_coverage!(
        pruned > 5000,
        "results must narrow their operands, but did so only {pruned} times"
    );
}

#[test]
fn bounds_that_creep_are_left_for_the_search() {
    let mut graph = Graph::default();
    let domain = Domain::range(Kind::Integer, -1, 1 << 22);
    let input = graph.input(Input::Variable(0), domain.bounds);
    let term = graph.build(&Operation::Remainder, vec![Term::Constant(1), input]);
    let mut compiler = Compiler::new(&graph, [term]);
    let operand = compiler.declare(Input::Variable(0), &domain);
    let result = compiler.variable(term);
    let (network, store) = compiler.finish();
    let mut engine = Engine::new(&network, store);
    engine
        .wake(result)
        .and_then(|()| engine.restrict(result, 0, 0))
        .unwrap();
    engine.propagate().unwrap();
    assert!(
        engine.store.bounds(operand).high > 1 << 21,
        "it ruled out the divisors one at a time"
    );
    for (value, is_solution) in [(1, true), (2, false)] {
        let start = engine.store.savepoint();
        let outcome = engine
            .restrict(operand, value, value)
            .and_then(|()| engine.propagate());
        assert_eq!(outcome.is_ok(), is_solution);
        engine.store.undo(start);
    }
}
