//! Finishes children eight at a time: their status, their rating, their least image and their hash.

use super::compile::SideCode;
use super::layout::Layout;
use super::program::{Binary, Builder};
use super::routines::Routines;
use super::vector::{LANES, Row, VectorCode};
use super::{Batch, Label};

/// Wider positions take longer to move into lanes and out again than they save.
const WIDEST: usize = 64;

/// For the children of one player's positions.
pub struct Finisher {
    code: VectorCode,
}

/// One thread's rows.
#[derive(Default)]
pub struct Rows {
    pub input: Vec<Row>,
    pub output: Vec<Row>,
}

impl Finisher {
    /// Its program reads a record as `apply` leaves it, and writes the finished one. After that comes
    /// the result of `examine`.
    pub fn new(
        layout: &Layout,
        sides: &[SideCode; 2],
        mover: usize,
        fold: Option<usize>,
        routines: &Routines,
    ) -> Option<Self> {
        (layout.words <= WIDEST).then_some(())?;
        let program = |routine: usize| &routines.programs[routines.routines[routine].program as usize];
        let mut builder = Builder::default();
        let record = builder.state(Batch::KEY + layout.words);
        let mut key = record[Batch::KEY..].to_vec();
        let mut examined = builder.inline(program(sides[1 - mover].examine), &key).1;
        if sides[mover].may_keep_turn {
            let (passed, kept) = (examined, builder.inline(program(sides[mover].examine), &key).1);
            let is_second =
                builder.with(Binary::And, key[layout.turn_address / 64], 1 << (layout.turn_address % 64));
            let [first, second] = if mover == 0 { [kept, passed] } else { [passed, kept] };
            examined = builder.select(is_second, second, first);
        }
        let findings = builder.with(Binary::And, examined, Label::RATING | 3);
        let mut label = builder.binary(Binary::Xor, record[0], findings);
        if let Some(fold) = fold {
            let is_swapped;
            (key, is_swapped) = builder.inline(program(fold), &key);
            let swapped = builder.with(Binary::ShiftLeft, is_swapped, Label::SWAPPED_SHIFT);
            label = builder.binary(Binary::Or, label, swapped);
        }
        let hash = builder.inline(&layout.form.program(), &key).1;
        let outputs = [label, hash].into_iter().chain(key).chain([examined]).enumerate().collect();
        Some(Self { code: VectorCode::compile(&builder.finish(outputs, hash))? })
    }

    /// Finishes the `count` records at the start, in place. There must be room for all the lanes, and
    /// what stands in the others is overwritten.
    #[inline(always)]
    pub fn run(&self, records: &mut [u64], stride: usize, count: usize, rows: &mut Rows) {
        if rows.input.len() < stride {
            rows.input.resize(stride, Row::default());
        }
        let (records, input) = (&mut records[..LANES * stride], &mut rows.input[..stride]);
        for (word, row) in input.iter_mut().enumerate() {
            if word != Batch::HASH {
                let mut lanes = [0; LANES];
                for (lane, value) in lanes.iter_mut().enumerate() {
                    *value = records[lane * stride + word];
                }
                *row = Row(lanes);
            }
        }
        self.code.run(count, input, &[], &mut rows.output);
        rows.write_records(records, stride);
    }
}

impl Rows {
    /// Writes each lane of the output as a record. Taking them all spares a branch that is hard to predict.
    #[inline(always)]
    pub fn write_records(&self, records: &mut [u64], stride: usize) {
        let (records, output) = (&mut records[..LANES * stride], &self.output[..stride]);
        for lane in 0..LANES {
            for (word, row) in output.iter().enumerate() {
                records[lane * stride + word] = row.0[lane];
            }
        }
    }
}
