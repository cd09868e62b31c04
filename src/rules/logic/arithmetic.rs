//! Arithmetic in two's complement, from gates with two inputs.

use super::{Circuit, Signal};

/// Bits from the lowest up. The last is the sign, and stands for all higher bits too.
pub type Bits = Vec<Signal>;

pub fn constant(value: i64) -> Bits {
    (0..=64 - (value ^ (value >> 63)).leading_zeros())
        .map(|bit| {
            if value >> bit & 1 != 0 {
                Signal::TRUE
            } else {
                Signal::FALSE
            }
        })
        .collect()
}

pub fn bit(bits: &[Signal], place: usize) -> Signal {
    bits[place.min(bits.len() - 1)]
}

pub fn sign(bits: &[Signal]) -> Signal {
    bits[bits.len() - 1]
}

impl Circuit {
    pub fn and(&mut self, left: Signal, right: Signal) -> Signal {
        // Most bits of most numbers are constants.
        match (left.min(right), left.max(right)) {
            (Signal::FALSE, _) => Signal::FALSE,
            (Signal::TRUE, other) => other,
            _ => self.all([left, right]),
        }
    }

    pub fn or(&mut self, left: Signal, right: Signal) -> Signal {
        !self.and(!left, !right)
    }

    pub fn pick(&mut self, condition: Signal, yes: Signal, no: Signal) -> Signal {
        if yes == no {
            return yes;
        }
        let yes = self.and(condition, yes);
        let no = self.and(!condition, no);
        self.or(yes, no)
    }

    pub fn xor(&mut self, left: Signal, right: Signal) -> Signal {
        self.pick(left, !right, right)
    }

    pub fn select(&mut self, condition: Signal, yes: &[Signal], no: &[Signal]) -> Bits {
        (0..yes.len().max(no.len()))
            .map(|place| self.pick(condition, bit(yes, place), bit(no, place)))
            .collect()
    }

    /// `left + right`, or `left - right`, modulo 2 to the `width`.
    pub fn add(
        &mut self,
        left: &[Signal],
        right: &[Signal],
        subtracts: bool,
        width: usize,
    ) -> Bits {
        let mut carry = if subtracts {
            Signal::TRUE
        } else {
            Signal::FALSE
        };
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

    pub fn multiply(&mut self, left: &[Signal], right: &[Signal], width: usize) -> Bits {
        (0..width).fold(constant(0), |total, shift| {
            let row: Bits = (0..width)
                .map(|place| {
                    if place < shift {
                        Signal::FALSE
                    } else {
                        self.and(bit(left, place - shift), bit(right, shift))
                    }
                })
                .collect();
            self.add(&total, &row, false, width)
        })
    }

    pub fn less(&mut self, left: &[Signal], right: &[Signal]) -> Signal {
        sign(&self.add(left, right, true, left.len().max(right.len()) + 1))
    }

    pub fn equal(&mut self, left: &[Signal], right: &[Signal]) -> Signal {
        (0..left.len().max(right.len())).fold(Signal::TRUE, |same, place| {
            let differ = self.xor(bit(left, place), bit(right, place));
            self.and(same, !differ)
        })
    }

    pub fn negate_if(&mut self, condition: Signal, value: &[Signal]) -> Bits {
        let negated = self.add(&constant(0), value, true, value.len() + 1);
        self.select(condition, &negated, value)
    }

    /// The quotient rounded down and the remainder, both 0 for a zero divisor.
    pub fn divide(&mut self, dividend: &[Signal], divisor: &[Signal]) -> [Bits; 2] {
        let top = self.negate_if(sign(dividend), dividend);
        let bottom = self.negate_if(sign(divisor), divisor);
        let mut quotient = vec![Signal::FALSE; top.len() + 1];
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
    pub fn element(&mut self, index: &[Signal], mut options: Vec<Bits>) -> Bits {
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
