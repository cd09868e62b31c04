//! Finishes children eight at a time: their status, their rating, their least image and their hash.

use super::compile::SideCode;
use super::layout::Layout;
use super::program::{Binary, Builder, Program};
use super::routines::Routines;
use super::vector::{LANES, Row, VectorCode};
use super::{Batch, Label};

/// Wider positions take longer to move into lanes and out again than they save.
const WIDEST: usize = 64;

/// For the children of one player's positions.
pub struct Finisher {
    code: VectorCode,
    /// The same with no folding, for children that are all slight.
    for_slight: Option<VectorCode>,
}

/// One thread's rows.
#[derive(Default)]
pub struct Rows {
    pub input: Vec<Row>,
    pub output: Vec<Row>,
}

impl Finisher {
    pub fn new(
        layout: &Layout,
        sides: &[SideCode; 2],
        mover: usize,
        fold: Option<usize>,
        routines: &Routines,
    ) -> Option<Self> {
        if layout.words > WIDEST {
            return None;
        }
        let compile =
            |fold| VectorCode::compile(&Self::program(layout, sides, mover, fold, routines));
        let has_shortcut = fold.is_some() && sides[mover].has_slight_children;
        Some(Self {
            code: compile(fold)?,
            for_slight: has_shortcut.then(|| compile(None)).flatten(),
        })
    }

    /// It reads a record as `apply` leaves it, and writes the finished one. After that comes the result of `examine`.
    fn program(
        layout: &Layout,
        sides: &[SideCode; 2],
        mover: usize,
        fold: Option<usize>,
        routines: &Routines,
    ) -> Program {
        let program =
            |routine: usize| &routines.programs[routines.routines[routine].program as usize];
        let mut builder = Builder::default();
        let record = builder.state(Batch::KEY + layout.words);
        let mut key = record[Batch::KEY..].to_vec();
        let mut examined = builder.inline(program(sides[1 - mover].examine), &key).1;
        if sides[mover].may_keep_turn {
            let passed = examined;
            let kept = builder.inline(program(sides[mover].examine), &key).1;
            let is_second = builder.with(
                Binary::And,
                key[layout.turn_address / 64],
                1 << (layout.turn_address % 64),
            );
            let [first, second] = if mover == 0 {
                [kept, passed]
            } else {
                [passed, kept]
            };
            examined = builder.select(is_second, second, first);
        }
        let findings = builder.with(Binary::And, examined, Label::RATING | 3);
        let mut label = builder.binary(Binary::Xor, record[0], findings);
        if let Some(fold) = fold {
            let (image, is_swapped) = builder.inline(program(fold), &key);
            let swapped = builder.with(Binary::ShiftLeft, is_swapped, Label::SWAPPED_SHIFT);
            let slight_bit = u64::from(sides[mover].has_slight_children) << Label::SLIGHT_SHIFT;
            let is_slight = builder.with(Binary::And, record[0], slight_bit);
            let folded = builder.binary(Binary::Or, label, swapped);
            label = builder.select(is_slight, label, folded);
            for (word, image) in key.iter_mut().zip(image) {
                *word = builder.select(is_slight, *word, image);
            }
        }
        let hash = builder.inline(&layout.form.program(), &key).1;
        let outputs = [label, hash]
            .into_iter()
            .chain(key)
            .chain([examined])
            .enumerate()
            .collect();
        builder.finish(outputs, hash)
    }

    /// Finishes the `count` records at the start, in place. There must be room for all the lanes, and
    /// what stands in the others is overwritten.
    #[inline(always)]
    pub fn run(&self, records: &mut [u64], stride: usize, count: usize, rows: &mut Rows) {
        if rows.input.len() < stride {
            rows.input.resize(stride, Row::default());
        }
        let records = &mut records[..LANES * stride];
        let input = &mut rows.input[..stride];
        for (word, row) in input.iter_mut().enumerate() {
            if word != Batch::HASH {
                let mut lanes = [0; LANES];
                for (lane, value) in lanes.iter_mut().enumerate() {
                    *value = records[lane * stride + word];
                }
                *row = Row(lanes);
            }
        }
        let are_slight = || {
            input[0].0[..count]
                .iter()
                .all(|&label| Label(label).is_slight())
        };
        let code = self
            .for_slight
            .as_ref()
            .filter(|_| are_slight())
            .unwrap_or(&self.code);
        code.run(count, input, &[], &mut rows.output);
        rows.write_records(records, stride);
    }
}

impl Rows {
    /// Writes each lane of the output as a record. Taking them all spares a branch that is hard to predict.
    #[inline(always)]
    pub fn write_records(&self, records: &mut [u64], stride: usize) {
        let records = &mut records[..LANES * stride];
        let output = &self.output[..stride];
        for lane in 0..LANES {
            for (word, row) in output.iter().enumerate() {
                records[lane * stride + word] = row.0[lane];
            }
        }
    }
}
