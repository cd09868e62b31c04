//! A circuit of two-input ANDs and negations, with arithmetic in two's complement on top.

use indexmap::IndexSet;

/// Twice a node's number, plus 1 if it is negated. Node 0 is false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Wire(u32);

impl Wire {
    pub const FALSE: Wire = Wire(0);
    pub const TRUE: Wire = Wire(1);

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }
}

impl std::ops::Not for Wire {
    type Output = Wire;

    fn not(self) -> Wire {
        Wire(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    False,
    Input(usize),
    And(Wire, Wire),
}

/// Bits from the lowest up. The last is the sign, and stands for all higher bits too.
pub type Bits = Vec<Wire>;

pub struct Circuit {
    pub gates: IndexSet<Gate, rustc_hash::FxBuildHasher>,
}

pub fn constant(value: i64) -> Bits {
    (0..=64 - (value ^ (value >> 63)).leading_zeros())
        .map(|bit| {
            if value >> bit & 1 != 0 {
                Wire::TRUE
            } else {
                Wire::FALSE
            }
        })
        .collect()
}

pub fn bit(bits: &[Wire], place: usize) -> Wire {
    bits[place.min(bits.len() - 1)]
}

pub fn sign(bits: &[Wire]) -> Wire {
    bits[bits.len() - 1]
}

impl Circuit {
    pub fn new() -> Self {
        Self {
            gates: IndexSet::from_iter([Gate::False]),
        }
    }

    pub fn input(&mut self) -> Wire {
        Wire(2 * self.gates.insert_full(Gate::Input(self.gates.len())).0 as u32)
    }

    pub fn and(&mut self, left: Wire, right: Wire) -> Wire {
        crate::base::resources::poll_limits(2);
        match (left.min(right), left.max(right)) {
            (Wire::FALSE, _) => Wire::FALSE,
            (Wire::TRUE, other) => other,
            (low, high) if low == high => low,
            (low, high) if low == !high => Wire::FALSE,
            (low, high) => Wire(2 * self.gates.insert_full(Gate::And(low, high)).0 as u32),
        }
    }

    pub fn or(&mut self, left: Wire, right: Wire) -> Wire {
        !self.and(!left, !right)
    }

    pub fn pick(&mut self, condition: Wire, yes: Wire, no: Wire) -> Wire {
        if yes == no {
            return yes;
        }
        let yes = self.and(condition, yes);
        let no = self.and(!condition, no);
        self.or(yes, no)
    }

    pub fn xor(&mut self, left: Wire, right: Wire) -> Wire {
        self.pick(left, !right, right)
    }

    pub fn select(&mut self, condition: Wire, yes: &[Wire], no: &[Wire]) -> Bits {
        (0..yes.len().max(no.len()))
            .map(|place| self.pick(condition, bit(yes, place), bit(no, place)))
            .collect()
    }

    /// `left + right`, or `left - right`, modulo 2 to the `width`.
    pub fn add(&mut self, left: &[Wire], right: &[Wire], subtracts: bool, width: usize) -> Bits {
        let mut carry = if subtracts { Wire::TRUE } else { Wire::FALSE };
        let sum = (0..width).map(|place| {
            let a = bit(left, place);
            let b = if subtracts {
                !bit(right, place)
            } else {
                bit(right, place)
            };
            let differ = self.xor(a, b);
            let sum = self.xor(differ, carry);
            carry = self.pick(differ, carry, a);
            sum
        });
        sum.collect()
    }

    pub fn multiply(&mut self, left: &[Wire], right: &[Wire], width: usize) -> Bits {
        (0..width).fold(constant(0), |total, shift| {
            let row: Bits = (0..width)
                .map(|place| {
                    if place < shift {
                        Wire::FALSE
                    } else {
                        self.and(bit(left, place - shift), bit(right, shift))
                    }
                })
                .collect();
            self.add(&total, &row, false, width)
        })
    }

    pub fn less(&mut self, left: &[Wire], right: &[Wire]) -> Wire {
        sign(&self.add(left, right, true, left.len().max(right.len()) + 1))
    }

    pub fn equal(&mut self, left: &[Wire], right: &[Wire]) -> Wire {
        (0..left.len().max(right.len())).fold(Wire::TRUE, |same, place| {
            let differ = self.xor(bit(left, place), bit(right, place));
            self.and(same, !differ)
        })
    }

    pub fn negate_if(&mut self, condition: Wire, value: &[Wire]) -> Bits {
        let negated = self.add(&constant(0), value, true, value.len() + 1);
        self.select(condition, &negated, value)
    }

    /// The quotient rounded down and the remainder, both 0 for a zero divisor.
    pub fn divide(&mut self, dividend: &[Wire], divisor: &[Wire]) -> [Bits; 2] {
        let top = self.negate_if(sign(dividend), dividend);
        let bottom = self.negate_if(sign(divisor), divisor);
        let mut quotient = vec![Wire::FALSE; top.len() + 1];
        let mut rest = constant(0);
        let width = bottom.len() + 1;
        for place in (0..top.len()).rev() {
            rest.insert(0, top[place]);
            let reduced = self.add(&rest, &bottom, true, width + 1);
            quotient[place] = !sign(&reduced);
            rest = self.select(quotient[place], &reduced, &rest);
            rest.truncate(width);
        }
        // Division of the sizes rounds towards zero, which is one too high for an inexact negative.
        let signs_differ = self.xor(sign(dividend), sign(divisor));
        let is_exact = self.equal(&rest, &constant(0));
        let is_too_high = self.and(signs_differ, !is_exact);
        let truncated = self.negate_if(signs_differ, &quotient);
        let quotient = self.add(&truncated, &[is_too_high], false, truncated.len() + 1);
        let rest = self.negate_if(sign(dividend), &rest);
        let adjustment = self.select(is_too_high, divisor, &constant(0));
        let remainder = self.add(&rest, &adjustment, false, width + 2);
        let is_zero = self.equal(divisor, &constant(0));
        [quotient, remainder].map(|result| self.select(is_zero, &constant(0), &result))
    }

    /// The option that `index` picks, with an index past either end clamped.
    pub fn element(&mut self, index: &[Wire], mut options: Vec<Bits>) -> Bits {
        let first = options[0].clone();
        let last = options[options.len() - 1].clone();
        let is_past = self.less(&constant(options.len() as i64 - 1), index);
        for place in 0.. {
            if options.len() == 1 {
                break;
            }
            options = options
                .chunks(2)
                .map(|pair| self.select(bit(index, place), &pair[pair.len() - 1], &pair[0]))
                .collect();
        }
        let within = self.select(is_past, &last, &options[0]);
        self.select(sign(index), &first, &within)
    }
}
