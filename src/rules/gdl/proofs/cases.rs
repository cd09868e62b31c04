//! Proves that some signals never hold together, by trying every value of the few variables that they read.
//!
//! A solver is slow to see that a sum of two counters has one value, and trying all pairs is quick. A *variable* is
//! some signals of which at most one holds. What lies behind those is not looked at, which can only add cases.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::gdl::circuit::{Circuit, Signal};
use crate::rules::gdl::ground::Budget;

const LANES: usize = 64;
/// Wires that are worked out for one question, and how many of those cost as much as one that a solver is given.
const MOST_WORK: f64 = 60_000_000.0;
const WIRES_A_STEP: usize = 64;
const LARGEST_CONE: usize = 100_000;

/// One value of a variable.
#[derive(Clone, Copy)]
pub struct Member {
    pub variable: usize,
    pub signal: Signal,
    /// How many values the variable has, if it always has one.
    pub values: Option<usize>,
}

/// Whether it is proved that the roots never all hold. `member` says of a gate which value it is, if any.
pub fn never(
    roots: &[Signal],
    member: impl Fn(usize) -> Option<Member>,
    circuit: &Circuit,
    budget: &mut Budget,
) -> bool {
    let mut pending = roots.to_vec();
    let mut seen = FxHashSet::from_iter([Signal::FALSE.gate()]);
    // Each variable's values, where nothing stands for any that the roots do not read.
    let mut gates = Vec::new();
    let mut variables = Vec::<Vec<Option<Signal>>>::new();
    let mut wires = 0;
    let mut named = FxHashMap::default();
    while let Some(signal) = pending.pop() {
        let gate = signal.gate();
        let operands = circuit.operands(signal.gate());
        match member(gate) {
            _ if !seen.insert(gate) => {}
            Some(Member {
                variable,
                signal,
                values,
            }) => {
                let place = *named.entry(variable).or_insert(variables.len());
                variables.resize(variables.len().max(place + 1), vec![None]);
                variables[place].push(Some(signal));
                if Some(variables[place].len() - 1) == values {
                    variables[place].remove(0);
                }
            }
            None if operands.is_empty() => variables.push(vec![None, Some(Signal::of(gate))]),
            None => {
                wires += 1 + operands.len();
                gates.push(gate);
                pending.extend(operands);
            }
        }
        if wires > LARGEST_CONE || variables.len() > 24 {
            return false;
        }
    }
    let cases: f64 = variables.iter().map(|values| values.len() as f64).product();
    let each_batch = wires + seen.len() + LANES * variables.len();
    if budget.spend(wires / 4).is_err() || cases / LANES as f64 * each_batch as f64 > MOST_WORK {
        return false;
    }
    gates.sort_unstable();
    let places = FxHashMap::from_iter(seen.into_iter().zip(0..));
    let local = |signal: Signal| signal.through(Signal::of(places[&signal.gate()]));
    let gates = Vec::from_iter(gates.into_iter().map(|gate| {
        (
            places[&gate],
            Vec::from_iter(circuit.operands(gate).iter().copied().map(local)),
        )
    }));
    for signal in variables.iter_mut().flatten().flatten() {
        *signal = local(*signal);
    }
    let roots = Vec::from_iter(roots.iter().copied().map(local));
    let mut values = vec![0u64; places.len()];
    (0..cases as usize).step_by(LANES).all(|first| {
        for signal in variables.iter().flatten().flatten() {
            values[signal.gate()] = u64::from(signal.is_negated()).wrapping_neg();
        }
        // A lane past the last case repeats an earlier one.
        for lane in 0..LANES {
            let mut rest = first + lane;
            for own in &variables {
                for signal in own[rest % own.len()].iter() {
                    values[signal.gate()] ^= 1 << lane;
                }
                rest /= own.len();
            }
        }
        for (gate, operands) in gates.iter() {
            values[*gate] = all(operands, &values);
        }
        all(&roots, &values) == 0 && budget.spend(each_batch / WIRES_A_STEP).is_ok()
    })
}

fn all(signals: &[Signal], values: &[u64]) -> u64 {
    signals.iter().fold(u64::MAX, |all, signal| {
        all & (values[signal.gate()] ^ u64::from(signal.is_negated()).wrapping_neg())
    })
}
