//! Turns one node of an expression graph into bits.

use super::{Bitwise, Bounds, Operation};
use crate::rules::logic::{Bits, Circuit, Signal, bit, constant, sign};

fn truth(wire: Signal) -> Bits {
    vec![wire, Signal::FALSE]
}

/// Drops the bits that a value within these bounds does not need.
pub fn fit(bits: &[Signal], bounds: Bounds) -> Bits {
    let mut fitted: Bits = (0..width(bounds)).map(|place| bit(bits, place)).collect();
    if let Some(sign) = fitted.last_mut().filter(|_| bounds.low >= 0) {
        *sign = Signal::FALSE;
    }
    fitted
}

pub fn width(bounds: Bounds) -> usize {
    constant(bounds.low).len().max(constant(bounds.high).len())
}

pub fn blast(
    circuit: &mut Circuit,
    operation: &Operation,
    operands: Vec<Bits>,
    bounds: Bounds,
) -> Bits {
    let width = width(bounds);
    let bits = match operation {
        Operation::Input(..) => unreachable!("inputs are given their bits when they are declared"),
        Operation::Closure(_) | Operation::Reached(_) => {
            unreachable!("a closure is unrolled, or stands for free inputs")
        }
        Operation::Bitwise(gate) => {
            let join = match gate {
                Bitwise::And => Circuit::and,
                Bitwise::Or => Circuit::or,
                Bitwise::Xor => Circuit::xor,
            };
            (0..width)
                .map(|place| join(circuit, bit(&operands[0], place), bit(&operands[1], place)))
                .collect()
        }
        Operation::Not => truth(!operands[0][0]),
        Operation::And => truth(
            operands
                .iter()
                .fold(Signal::TRUE, |all, operand| circuit.and(all, operand[0])),
        ),
        Operation::Or => truth(
            operands
                .iter()
                .fold(Signal::FALSE, |any, operand| circuit.or(any, operand[0])),
        ),
        Operation::If => circuit.select(operands[0][0], &operands[1], &operands[2]),
        Operation::Sum {
            coefficients,
            offset,
        } => coefficients.iter().zip(&operands).fold(
            constant(*offset),
            |total, (&coefficient, operand)| {
                let size = coefficient.checked_abs();
                let product =
                    circuit.multiply(operand, &constant(size.unwrap_or(coefficient)), width);
                circuit.add(&total, &product, coefficient < 0 && size.is_some(), width)
            },
        ),
        Operation::Multiply => circuit.multiply(&operands[0], &operands[1], width),
        Operation::Divide | Operation::Remainder => circuit.divide(&operands[0], &operands[1])
            [usize::from(*operation == Operation::Remainder)]
        .clone(),
        Operation::Power => {
            let mut product = constant(1);
            let mut square = operands[0].clone();
            for &wire in &operands[1][..operands[1].len() - 1] {
                let is_set = circuit.and(wire, !sign(&operands[1]));
                let larger = circuit.multiply(&product, &square, width);
                product = circuit.select(is_set, &larger, &product);
                square = circuit.multiply(&square, &square, width);
            }
            product
        }
        Operation::Absolute => circuit.negate_if(sign(&operands[0]), &operands[0]),
        Operation::Min | Operation::Max => {
            operands[1..]
                .iter()
                .fold(operands[0].clone(), |best, operand| {
                    let is_less = circuit.less(operand, &best);
                    circuit.select(
                        if *operation == Operation::Min {
                            is_less
                        } else {
                            !is_less
                        },
                        operand,
                        &best,
                    )
                })
        }
        Operation::Equals(value) => truth(circuit.equal(&operands[0], &constant(*value))),
        Operation::AtMost(value) => truth(!circuit.less(&constant(*value), &operands[0])),
        Operation::Element => circuit.element(&operands[0], operands[1..].to_vec()),
        Operation::Lookup(table) => circuit.element(
            &operands[0],
            table.values.iter().map(|&value| constant(value)).collect(),
        ),
        Operation::Distinct => {
            let pairs = (0..operands.len())
                .flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
            truth(pairs.fold(Signal::TRUE, |all, (a, b)| {
                let same = circuit.equal(&operands[a], &operands[b]);
                circuit.and(all, !same)
            }))
        }
    };
    fit(&bits, bounds)
}
