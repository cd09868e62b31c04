//! Spells AVX-512 instructions on lanes of 64 bits, for the System V calling convention.
//!
//! ```text
//! | 62 | R X B R' 0 map:3 | 1 source:4 1 01 | 0 length:2 broadcast V' mask:3 | opcode | mode:2 target:3 operand:3 |
//! ```
//!
//! `R` and `R'` extend the target, `V'` the source, and `B` and `X` the operand. They and the source are inverted.

use super::{LANES, Row};
use crate::kernel::program::Binary;

pub type Register = u8;

/// An opcode's map, and its byte.
#[derive(Clone, Copy, Debug)]
pub struct Opcode(u8, u8);

pub const AND: Opcode = Opcode(1, 0xdb);
const OR: Opcode = Opcode(1, 0xeb);
const XOR: Opcode = Opcode(1, 0xef);
pub const ADD: Opcode = Opcode(1, 0xd4);
pub const SUBTRACT: Opcode = Opcode(1, 0xfb);
pub const MULTIPLY: Opcode = Opcode(2, 0x40);
pub const SHIFT_LEFT: Opcode = Opcode(2, 0x47);
pub const SHIFT_RIGHT: Opcode = Opcode(2, 0x45);
pub const SIGNED_MIN: Opcode = Opcode(2, 0x39);
pub const SIGNED_MAX: Opcode = Opcode(2, 0x3d);
pub const UNSIGNED_MIN: Opcode = Opcode(2, 0x3b);
pub const COUNT_ONES: Opcode = Opcode(2, 0x55);
const SHIFT_BY_CONSTANT: Opcode = Opcode(1, 0x73);
const LOAD: Opcode = Opcode(1, 0x6f);
const STORE: Opcode = Opcode(1, 0x7f);
const BROADCAST: Opcode = Opcode(2, 0x59);
const BLEND: Opcode = Opcode(2, 0x64);
const GATHER: Opcode = Opcode(2, 0x91);
const COMPARE_UNSIGNED: Opcode = Opcode(3, 0x1e);
const COMPARE_SIGNED: Opcode = Opcode(3, 0x1f);
const LOGIC: Opcode = Opcode(3, 0x25);

/// The one mask register that is used, and the number that stands for none.
const MASK: u8 = 1;
const UNMASKED: u8 = 0;

/// The function's arguments, by the numbers of their registers.
#[derive(Clone, Copy, Debug)]
pub enum Base {
    Input = 7,
    Choices = 6,
    Output = 2,
    Constants = 1,
}

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Register(Register),
    Row(Base, usize),
    /// One word, which every lane gets.
    Word(Base, usize),
}

pub struct Assembly {
    bytes: Vec<u8>,
    lanes: usize,
}

impl Assembly {
    pub fn new(lanes: usize) -> Self {
        Self {
            bytes: Vec::new(),
            lanes,
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        // vzeroupper, ret
        self.bytes.extend([0xc5, 0xf8, 0x77, 0xc3]);
        self.bytes
    }

    /// `extension` is the operand's bits `X` and `B`, and `flags` the broadcast bit and the mask.
    fn prefix(
        &mut self,
        Opcode(map, byte): Opcode,
        target: Register,
        source: Register,
        extension: u8,
        flags: u8,
    ) {
        let length = if self.lanes == LANES { 2 } else { 1 };
        self.bytes.extend([
            0x62,
            ((target >> 3 & 1) << 7 | extension << 5 | target & 16) ^ 0xf0 | map,
            0x85 | (!source & 15) << 3,
            length << 5 | (!source & 16) >> 1 | flags,
            byte,
        ]);
    }

    /// A short displacement counts in units of what is read.
    fn address(&mut self, target: Register, base: Base, offset: usize, unit: usize) {
        let fields = (target & 7) << 3 | base as u8;
        match i8::try_from(offset / unit) {
            Ok(short) => self.bytes.extend([0x40 | fields, short as u8]),
            Err(_) => self.bytes.extend(
                [0x80 | fields]
                    .into_iter()
                    .chain((offset as u32).to_le_bytes()),
            ),
        }
    }

    fn instruction(
        &mut self,
        opcode: Opcode,
        target: Register,
        source: Register,
        operand: Operand,
        mask: u8,
    ) {
        match operand {
            Operand::Register(register) => {
                self.prefix(opcode, target, source, register >> 3, mask);
                self.bytes.push(0xc0 | (target & 7) << 3 | register & 7);
            }
            Operand::Row(base, row) => {
                self.prefix(opcode, target, source, 0, mask);
                self.address(target, base, row * size_of::<Row>(), 8 * self.lanes);
            }
            Operand::Word(base, index) => {
                self.prefix(opcode, target, source, 0, 0x10 | mask);
                self.address(target, base, 8 * index, 8);
            }
        }
    }

    /// An instruction with one operand takes 0 for `left`.
    pub fn binary(&mut self, opcode: Opcode, target: Register, left: Register, right: Operand) {
        self.instruction(opcode, target, left, right, UNMASKED);
    }

    pub fn load(&mut self, target: Register, source: Operand) {
        let Operand::Word(base, index) = source else {
            return self.binary(LOAD, target, 0, source);
        };
        self.prefix(BROADCAST, target, 0, 0, UNMASKED);
        self.address(target, base, 8 * index, 8);
    }

    pub fn store(&mut self, source: Register, row: Operand) {
        self.binary(STORE, source, 0, row);
    }

    pub fn shift(&mut self, is_left: bool, target: Register, source: Operand, amount: u8) {
        self.binary(
            SHIFT_BY_CONSTANT,
            if is_left { 6 } else { 2 },
            target,
            source,
        );
        self.bytes.push(amount);
    }

    /// The table is of `target`, `middle` and `last`, in that order.
    pub fn logic(&mut self, table: u8, target: Register, middle: Register, last: Operand) {
        // These do not wait for the target's old value.
        match table {
            0x88 => self.binary(AND, target, middle, last),
            0xee => self.binary(OR, target, middle, last),
            0x66 => self.binary(XOR, target, middle, last),
            _ => {
                self.binary(LOGIC, target, middle, last);
                self.bytes.push(table);
            }
        }
    }

    /// Sets the mask for `blend`.
    pub fn compare(&mut self, comparison: Binary, left: Register, right: Operand) {
        let (opcode, predicate) = match comparison {
            Binary::Equal => (COMPARE_SIGNED, 0),
            Binary::NotEqual => (COMPARE_SIGNED, 4),
            Binary::SignedLess => (COMPARE_SIGNED, 1),
            Binary::UnsignedLess => (COMPARE_UNSIGNED, 1),
            other => unreachable!("{other:?} is no comparison"),
        };
        self.binary(opcode, MASK, left, right);
        self.bytes.push(predicate);
    }

    pub fn blend(&mut self, target: Register, otherwise: Register, chosen: Operand) {
        self.instruction(BLEND, target, otherwise, chosen, MASK);
    }

    /// Reads the constants from `first` on. The two registers must differ.
    pub fn gather(&mut self, target: Register, first: usize, indices: Register) {
        // kxnorw k1, k0, k0
        self.bytes.extend([0xc5, 0xfc, 0x46, 0xc8]);
        self.prefix(GATHER, target, indices & 16, (indices >> 3 & 1) << 1, MASK);
        self.bytes.extend([
            0x84 | (target & 7) << 3,
            0xc0 | (indices & 7) << 3 | Base::Constants as u8,
        ]);
        self.bytes.extend((8 * first as u32).to_le_bytes());
    }
}

#[cfg(test)]
mod tests {
    use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter, NumberBase};

    use super::*;

    /// What another's decoder makes of the code, so that a host without AVX-512 tests it too.
    fn decoded(lanes: usize, write: impl FnOnce(&mut Assembly)) -> String {
        let mut assembly = Assembly::new(lanes);
        write(&mut assembly);
        let bytes = assembly.finish();
        let mut formatter = IntelFormatter::new();
        formatter.options_mut().set_number_base(NumberBase::Decimal);
        let mut text = String::new();
        for instruction in Decoder::new(64, &bytes, DecoderOptions::NONE) {
            formatter.format(&instruction, &mut text);
            text += "; ";
        }
        text.strip_suffix("; vzeroupper; ret; ")
            .expect(&text)
            .to_owned()
    }

    #[test]
    fn every_register_decodes_as_itself_in_every_place() {
        for (lanes, kind) in [(LANES, "zmm"), (LANES / 2, "ymm")] {
            for first in 0..32 {
                for second in 0..32 {
                    let third = (first + second + 1) % 32;
                    let [a, b, c] =
                        [first, second, third].map(|register| format!("{kind}{register}"));
                    let last = Operand::Register(third);
                    assert_eq!(
                        decoded(lanes, |code| code.binary(ADD, first, second, last)),
                        format!("vpaddq {a},{b},{c}")
                    );
                    assert_eq!(
                        decoded(lanes, |code| code.blend(first, second, last)),
                        format!("vpblendmq {a}{{k1}},{b},{c}")
                    );
                    assert_eq!(
                        decoded(lanes, |code| code.shift(true, first, last, 5)),
                        format!("vpsllq {a},{c},5")
                    );
                    if first != second {
                        let gather = format!("kxnorw k1,k0,k0; vpgatherqq {a},k1,[rcx+{b}*8+24]");
                        assert_eq!(decoded(lanes, |code| code.gather(first, 3, second)), gather);
                    }
                }
            }
        }
    }

    #[test]
    fn every_opcode_decodes_as_its_instruction() {
        let last = Operand::Register(3);
        for (opcode, name) in [
            (AND, "vpandq"),
            (OR, "vporq"),
            (XOR, "vpxorq"),
            (SUBTRACT, "vpsubq"),
            (MULTIPLY, "vpmullq"),
            (SHIFT_LEFT, "vpsllvq"),
            (SHIFT_RIGHT, "vpsrlvq"),
            (SIGNED_MIN, "vpminsq"),
            (SIGNED_MAX, "vpmaxsq"),
            (UNSIGNED_MIN, "vpminuq"),
        ] {
            assert_eq!(
                decoded(LANES, |code| code.binary(opcode, 1, 2, last)),
                format!("{name} zmm1,zmm2,zmm3")
            );
        }
        for (comparison, name) in [
            (Binary::Equal, "vpcmpeqq"),
            (Binary::NotEqual, "vpcmpneqq"),
            (Binary::SignedLess, "vpcmpltq"),
            (Binary::UnsignedLess, "vpcmpltuq"),
        ] {
            assert_eq!(
                decoded(LANES, |code| code.compare(comparison, 2, last)),
                format!("{name} k1,zmm2,zmm3")
            );
        }
        assert_eq!(
            decoded(LANES, |code| code.binary(COUNT_ONES, 1, 0, last)),
            "vpopcntq zmm1,zmm3"
        );
        assert_eq!(
            decoded(LANES, |code| code.shift(false, 1, last, 9)),
            "vpsrlq zmm1,zmm3,9"
        );
        assert_eq!(
            decoded(LANES, |code| code.logic(202, 1, 2, last)),
            "vpternlogq zmm1,zmm2,zmm3,202"
        );
    }

    #[test]
    fn near_and_far_addresses_decode_as_their_offsets() {
        for (lanes, register) in [(LANES, "zmm17"), (LANES / 2, "ymm17")] {
            for (base, name) in [
                (Base::Input, "rdi"),
                (Base::Choices, "rsi"),
                (Base::Output, "rdx"),
                (Base::Constants, "rcx"),
            ] {
                for index in [1, 63, 64, 127, 128, 5000] {
                    let row = format!("[{name}+{}]", index * size_of::<Row>());
                    let word = format!("[{name}+{}]", index * 8);
                    assert_eq!(
                        decoded(lanes, |code| code.load(17, Operand::Row(base, index))),
                        format!("vmovdqa64 {register},{row}")
                    );
                    assert_eq!(
                        decoded(lanes, |code| code.store(17, Operand::Row(base, index))),
                        format!("vmovdqa64 {row},{register}")
                    );
                    let broadcast =
                        decoded(lanes, |code| code.load(17, Operand::Word(base, index)));
                    assert!(
                        broadcast.starts_with("vpbroadcastq") && broadcast.ends_with(&word),
                        "{broadcast}"
                    );
                    let sum = decoded(lanes, |code| {
                        code.binary(ADD, 17, 2, Operand::Word(base, index))
                    });
                    assert!(
                        sum.contains(&word) && (sum.contains("bcst") || sum.contains("{1to")),
                        "{sum}"
                    );
                }
            }
        }
    }
}
