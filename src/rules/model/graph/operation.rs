//! What each kind of node computes, on values and on intervals.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use super::Closure;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// A state variable of a game, or a variable of a problem.
    Variable(usize),
    /// A binder of the current move that was too wide to expand.
    Choice(usize),
    /// A state variable inside `after`. Grounding replaces these before it ends.
    Next(usize),
    Stuck,
    /// A call on a circle of recursion that is still being ground. None is left once it closes.
    Open(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Input(Input, Bounds),
    Not,
    And,
    Or,
    If,
    Sum {
        coefficients: Box<[i64]>,
        offset: i64,
    },
    Multiply,
    /// Rounds down. Division by zero gives 0.
    Divide,
    /// Takes the sign of the divisor. A zero divisor gives 0.
    Remainder,
    /// A negative exponent counts as 0.
    Power,
    Absolute,
    Min,
    Max,
    Equals(i64),
    AtMost(i64),
    /// The first operand picks one of the others, from 0, and is clamped to their range.
    Element,
    /// As `Element`, among constants.
    Lookup(Arc<Table>),
    Distinct,
    Bitwise(Bitwise),
    /// The least solution of some clauses, whose conditions are the operands. Only `Reached` reads it.
    Closure(Arc<Closure>),
    /// Whether this fact holds in the operand, which is a `Closure`.
    Reached(usize),
}

/// An operation on each bit of two numbers, in two's complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bitwise {
    And,
    Or,
    Xor,
}

impl Bitwise {
    pub fn sign(self) -> &'static str {
        match self {
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "xor",
        }
    }

    fn apply(self, left: i64, right: i64) -> i64 {
        match self {
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
        }
    }

    fn bounds(self, left: Bounds, right: Bounds) -> Bounds {
        if let (Some(left), Some(right)) = (left.fixed(), right.fixed()) {
            return Bounds::exactly(self.apply(left, right));
        }
        // No result needs more bits than the operands do.
        let whole = Bounds::hull([left, right]);
        let bits = (whole.high.max(!whole.low) as u64)
            .checked_ilog2()
            .map_or(0, |top| u64::MAX >> (63 - top)) as i64;
        let unsigned = [left, right].into_iter().filter(|operand| operand.low >= 0);
        match unsigned.map(|operand| operand.high).min() {
            Some(high) if self == Self::And => Bounds { low: 0, high },
            _ => Bounds {
                low: if whole.low >= 0 { 0 } else { !bits },
                high: bits,
            },
        }
    }
}

/// A list of constants, with a digest so that sharing it stays cheap however long it is.
#[derive(Debug, PartialEq, Eq)]
pub struct Table {
    digest: u64,
    bounds: Bounds,
    pub values: Vec<i64>,
}

impl Table {
    pub fn new(values: Vec<i64>) -> Self {
        let bounds = Bounds::hull(values.iter().map(|&value| Bounds::exactly(value)));
        Self {
            digest: rustc_hash::FxBuildHasher.hash_one(&values),
            bounds,
            values,
        }
    }

    pub fn get(&self, index: i64) -> i64 {
        self.values[clamp(index, self.values.len())]
    }
}

impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest);
    }
}

/// An interval with both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bounds {
    pub low: i64,
    pub high: i64,
}

impl Bounds {
    pub const CONDITION: Bounds = Bounds { low: 0, high: 1 };

    pub fn exactly(value: i64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    pub fn fixed(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: i64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn is_condition(self) -> bool {
        self.low >= 0 && self.high <= 1
    }

    /// How many values it holds, saturating.
    pub fn width(self) -> u64 {
        if self.high < self.low {
            0
        } else {
            self.high.abs_diff(self.low).saturating_add(1)
        }
    }

    pub fn hull(parts: impl IntoIterator<Item = Bounds>) -> Self {
        let widen = |a: Bounds, b: Bounds| Bounds {
            low: a.low.min(b.low),
            high: a.high.max(b.high),
        };
        parts
            .into_iter()
            .reduce(widen)
            .unwrap_or(Bounds::exactly(0))
    }

    fn wide(self) -> (i128, i128) {
        (self.low.into(), self.high.into())
    }
}

pub(super) fn clamp(index: i64, length: usize) -> usize {
    index.clamp(0, length as i64 - 1) as usize
}

pub fn floor_divide(dividend: i128, divisor: i128) -> i128 {
    if divisor == 0 {
        0
    } else {
        (dividend - floor_remainder(dividend, divisor)) / divisor
    }
}

pub fn floor_remainder(dividend: i128, divisor: i128) -> i128 {
    let remainder = dividend.checked_rem(divisor).unwrap_or(0);
    if remainder != 0 && (remainder < 0) != (divisor < 0) {
        remainder + divisor
    } else {
        remainder
    }
}

fn power(base: i128, exponent: i128) -> i128 {
    // Past 127 only the parity of the exponent can matter without saturating.
    let exponent = if exponent > 127 {
        128 + exponent % 2
    } else {
        exponent.max(0)
    };
    base.saturating_pow(exponent as u32)
}

impl Operation {
    /// The value for these operand values. An input has none of its own, and gives its lowest.
    pub fn apply(&self, operands: &[i64]) -> i64 {
        let wide = |index: usize| i128::from(operands[index]);
        match self {
            Self::Input(_, bounds) => bounds.low,
            Self::Not => (operands[0] == 0).into(),
            Self::And => operands.iter().all(|&operand| operand != 0).into(),
            Self::Or => operands.iter().any(|&operand| operand != 0).into(),
            Self::If => operands[if operands[0] != 0 { 1 } else { 2 }],
            Self::Sum {
                coefficients,
                offset,
            } => {
                let products = coefficients
                    .iter()
                    .zip(operands)
                    .map(|(a, b)| a.wrapping_mul(*b));
                products.fold(*offset, i64::wrapping_add)
            }
            Self::Multiply => operands[0].wrapping_mul(operands[1]),
            Self::Divide => floor_divide(wide(0), wide(1)) as i64,
            Self::Remainder => floor_remainder(wide(0), wide(1)) as i64,
            Self::Power => power(wide(0), wide(1)) as i64,
            Self::Absolute => operands[0].wrapping_abs(),
            Self::Min => operands.iter().copied().fold(i64::MAX, i64::min),
            Self::Max => operands.iter().copied().fold(i64::MIN, i64::max),
            Self::Equals(value) => (operands[0] == *value).into(),
            Self::AtMost(value) => (operands[0] <= *value).into(),
            Self::Element => operands[1 + clamp(operands[0], operands.len() - 1)],
            Self::Lookup(table) => table.get(operands[0]),
            Self::Bitwise(gate) => gate.apply(operands[0], operands[1]),
            Self::Closure(_) | Self::Reached(_) => {
                unreachable!("a closure has many values, and not one")
            }
            Self::Distinct => (operands.iter().collect::<rustc_hash::FxHashSet<_>>().len()
                == operands.len())
            .into(),
        }
    }

    /// An interval that holds every value. It is a single value when the operands all are.
    pub fn bounds(&self, operands: &[Bounds]) -> Bounds {
        let (low, high) = self.exact_bounds(operands);
        let narrow = |end: i128| end.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        Bounds {
            low: narrow(low),
            high: narrow(high),
        }
    }

    /// Whether every value fits in 64 bits.
    pub fn fits(&self, operands: &[Bounds]) -> bool {
        let (low, high) = self.exact_bounds(operands);
        low >= i64::MIN.into() && high <= i64::MAX.into()
    }

    fn exact_bounds(&self, operands: &[Bounds]) -> (i128, i128) {
        let ends = |fold: fn(i64, i64) -> i64| {
            let folded = operands.iter().copied().reduce(|a, b| Bounds {
                low: fold(a.low, b.low),
                high: fold(a.high, b.high),
            });
            folded.unwrap_or(Bounds::CONDITION).wide()
        };
        let truth = |certain: bool, possible: bool| (certain.into(), possible.into());
        let first = operands.first().copied().unwrap_or(Bounds::CONDITION);
        let (low, high) = first.wide();
        match self {
            Self::Input(_, bounds) => bounds.wide(),
            Self::Not => (1 - high, 1 - low),
            Self::And | Self::Min => ends(i64::min),
            Self::Or | Self::Max => ends(i64::max),
            Self::If => match first.fixed() {
                Some(condition) => operands[if condition != 0 { 1 } else { 2 }].wide(),
                None => Bounds::hull([operands[1], operands[2]]).wide(),
            },
            Self::Sum {
                coefficients,
                offset,
            } => {
                let start = (i128::from(*offset), i128::from(*offset));
                coefficients.iter().zip(operands).fold(
                    start,
                    |(low, high), (&coefficient, operand)| {
                        let a = i128::from(coefficient) * operand.wide().0;
                        let b = i128::from(coefficient) * operand.wide().1;
                        (low.saturating_add(a.min(b)), high.saturating_add(a.max(b)))
                    },
                )
            }
            Self::Multiply => extremes(first, operands[1], &[], |a, b| a * b),
            Self::Divide => extremes(first, operands[1], &[-1, 0, 1], floor_divide),
            Self::Remainder => remainder_bounds(first, operands[1]),
            Self::Power => extremes(
                first,
                operands[1],
                &[-1, 0, 1, operands[1].high.saturating_sub(1)],
                power,
            ),
            Self::Absolute => (low.max(-high).max(0), high.max(-low)),
            Self::Equals(value) => truth(first.fixed() == Some(*value), first.contains(*value)),
            Self::AtMost(value) => truth(first.high <= *value, first.low <= *value),
            Self::Element => {
                let options = &operands[1..];
                Bounds::hull(
                    options[clamp(first.low, options.len())..=clamp(first.high, options.len())]
                        .iter()
                        .copied(),
                )
                .wide()
            }
            Self::Bitwise(gate) => gate.bounds(first, operands[1]).wide(),
            Self::Closure(_) | Self::Reached(_) => Bounds::CONDITION.wide(),
            Self::Lookup(table) if first.width() > 256 => table.bounds.wide(),
            Self::Lookup(table) => {
                Bounds::hull((first.low..=first.high).map(|at| Bounds::exactly(table.get(at))))
                    .wide()
            }
            Self::Distinct => {
                let fixed: Vec<i64> = operands
                    .iter()
                    .filter_map(|operand| operand.fixed())
                    .collect();
                let possible = self.apply(&fixed) != 0;
                truth(possible && fixed.len() == operands.len(), possible)
            }
        }
    }
}

/// The range of a function that is monotone in each argument between the turning points given.
fn extremes(
    left: Bounds,
    right: Bounds,
    turns: &[i64],
    function: fn(i128, i128) -> i128,
) -> (i128, i128) {
    let points = |bounds: Bounds| {
        [bounds.low, bounds.high].into_iter().chain(
            turns
                .iter()
                .copied()
                .filter(move |&turn| bounds.contains(turn)),
        )
    };
    let values =
        points(left).flat_map(|a| points(right).map(move |b| function(a.into(), b.into())));
    values.fold((i128::MAX, i128::MIN), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

fn remainder_bounds(dividend: Bounds, divisor: Bounds) -> (i128, i128) {
    let (low, high) = dividend.wide();
    let (least, most) = divisor.wide();
    if least == most && floor_divide(low, least) == floor_divide(high, least) {
        return (floor_remainder(low, least), floor_remainder(high, least));
    }
    let top = (most - 1).max(0);
    (
        (least + 1).min(0),
        if low >= 0 { top.min(high) } else { top },
    )
}
