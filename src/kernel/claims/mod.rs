//! A claim game's boards as records for the search, with what can be seen of each without searching.
//!
//! ```text
//! | label | hash | key ... | safe moves ... |
//! ```
//!
//! The key is the least image of the board, without what no longer matters. It is from the mover's
//! side, so every move exchanges the players.

mod keys;
mod listed;
mod masks;
mod sets;

pub use keys::BoardKeys;

use super::canonical::{self, Canonical};
use super::code::{Code, Target};
use super::finishing::Rows;
use super::program::{Binary, Instruction, Program, Word};
use super::vector::{LANES, Row, VectorCode};
use super::{Batch, Label};
use crate::analysis::Board;
use crate::base::bits::members;
use crate::rules::model::game::Player;
use listed::Listed;
use masks::Masks;
use sets::{SetEmitter, shapes};

/// With more than this, going through the sets one by one is quicker than compiling them.
const MOST_CELLS_IN_SHAPES: usize = 3000;
/// With this few plies left, searching again is quicker than a trip to memory.
const SLIGHT: u64 = 5;
/// The first of each pair of programs, which is for the first player to move.
const KEY: usize = 0;
const RECORD: usize = 2;
const CHILD: usize = 4;

/// A board from the side of the player to move. A dead stone is filled but belongs to nobody.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cells {
    pub mover: u128,
    pub waiter: u128,
    pub filled: u128,
}

/// What can be seen of a board without searching it: some flags, under the number of empty cells.
#[derive(Clone, Copy, Debug)]
pub struct Outlook(pub usize);

impl Outlook {
    pub const COUNT: usize = 1 << 13;
    pub const WINS_AT_ONCE: usize = 1;
    /// Some move does not let the waiter win at once.
    pub const HAS_SAFE_MOVE: usize = 2;
    pub const MOVER_MAY_WIN: usize = 4;
    pub const WAITER_MAY_WIN: usize = 8;
    /// The waiter wins by answering each move in a fixed way.
    pub const WAITER_WINS: usize = 16;
    const CELLS_SHIFT: u64 = 5;

    /// It stands in a label in place of the action.
    #[inline(always)]
    pub fn of(label: Label) -> Self {
        Self((label.0 >> Label::ACTION_SHIFT) as usize % Self::COUNT)
    }

    pub const fn has(self, flag: usize) -> bool {
        self.0 & flag != 0
    }

    pub const fn cells_left(self) -> u32 {
        (self.0 >> Self::CELLS_SHIFT) as u32
    }
}

/// Which arguments the programs may use.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arguments {
    pub symmetry: bool,
    pub dead_cells: bool,
    pub pairing: bool,
    pub order: bool,
}

pub struct ClaimKernel {
    pub keys: BoardKeys,
    /// Where this is given, there is no code.
    listed: Option<Listed>,
    code: Code,
    /// By mover.
    children_in_lanes: [Option<VectorCode>; 2],
    /// It picks among the images of a large group, where there are few stones.
    canonical: Option<Canonical>,
}

/// The scratch space of one thread.
#[derive(Default)]
pub struct ClaimScratch {
    registers: Vec<u64>,
    rows: Rows,
    images: canonical::Scratch,
}

impl ClaimKernel {
    pub fn new(board: &Board, arguments: Arguments, target: Target) -> Self {
        let keys = BoardKeys::new(board.cells.count_ones());
        let canonical = board
            .large_group
            .as_ref()
            .filter(|_| arguments.symmetry)
            .map(|chain| {
                let cells = chain.points() / 2;
                let place = |point: usize| {
                    (
                        point / cells * keys.mask_words + point % cells / 64,
                        1u64 << (point % cells % 64),
                    )
                };
                Canonical::of_bits(chain, (0..2 * cells).map(place).collect(), keys.words)
            });
        let shapes = [0, 1].map(|player| shapes(&board.sets[player]));
        let cells_in_shapes = shapes
            .iter()
            .flatten()
            .map(|shape| shape.offsets.len())
            .sum::<usize>();
        if cells_in_shapes > MOST_CELLS_IN_SHAPES && !board.has_gravity() {
            let listed = Listed {
                board: board.clone(),
                keys,
                arguments,
            };
            let code = Code::new(Vec::new(), [None, None], target);
            return Self {
                keys,
                listed: Some(listed),
                code,
                children_in_lanes: [None, None],
                canonical,
            };
        }
        // Machine code for so long a program would take longer to make than it saves.
        let target = if cells_in_shapes > MOST_CELLS_IN_SHAPES {
            Target::Interpreter
        } else {
            target
        };
        let writer = |mover: usize| {
            SetEmitter::new(board, keys, [&shapes[mover], &shapes[1 - mover]], arguments)
        };
        let key_programs = Player::BOTH.map(|mover| writer(mover.index()).key(mover));
        let outlooks = [0, 1].map(|mover| writer(mover).outlook());
        let records = outlooks
            .each_ref()
            .map(|outlook| root_program(board, keys, outlook));
        let children =
            [1, 0].map(|next| child_program(board, keys, &key_programs[next], &outlooks[next]));
        let has_lanes = target == Target::Vector && keys == BoardKeys::NARROW;
        let children_in_lanes = children
            .each_ref()
            .map(|child| has_lanes.then(|| VectorCode::compile(child)).flatten());
        let needs_children = children_in_lanes.iter().any(Option::is_none);
        let programs = key_programs
            .into_iter()
            .chain(records)
            .chain(children.into_iter().filter(|_| needs_children));
        Self {
            keys,
            listed: None,
            code: Code::new(programs.collect(), [None, None], target),
            children_in_lanes,
            canonical,
        }
    }

    /// The words of a record.
    #[inline(always)]
    pub const fn stride(keys: BoardKeys) -> usize {
        Batch::KEY + keys.words + keys.mask_words
    }

    pub fn key(&self, turn: Player, cells: Cells, scratch: &mut ClaimScratch) -> Vec<u64> {
        let mut key = self.least_image(turn, cells, scratch);
        if let Some(canonical) = &self.canonical {
            canonical.fold(&mut key, &mut scratch.images);
        }
        key
    }

    /// Whether the children of a key have so few stones that a large group is worth applying to them.
    #[inline(always)]
    pub fn folds_children_further(&self, key: &[u64]) -> bool {
        self.canonical.as_ref().is_some_and(|canonical| {
            let bits: u32 = key[..self.keys.words]
                .iter()
                .map(|word| word.count_ones())
                .sum();
            bits as usize <= canonical.most_points
        })
    }

    #[inline(never)]
    pub fn fold_further(&self, records: &mut [u64], scratch: &mut ClaimScratch) {
        let Some(canonical) = &self.canonical else {
            return;
        };
        for record in records.chunks_exact_mut(Self::stride(self.keys)) {
            let key = &mut record[Batch::KEY..][..self.keys.words];
            if canonical.fold(key, &mut scratch.images) {
                let image = self.root(key, scratch);
                record[Batch::HASH..].copy_from_slice(&image[Batch::HASH..]);
            }
        }
    }

    fn least_image(&self, turn: Player, cells: Cells, scratch: &mut ClaimScratch) -> Vec<u64> {
        if let Some(listed) = &self.listed {
            return listed.key(turn, cells);
        }
        let state = self
            .keys
            .words_of([cells.mover, cells.waiter, cells.filled]);
        let mut key = vec![0; self.keys.words];
        self.code.run(
            KEY + turn.index(),
            &state,
            &[],
            &mut key,
            &mut scratch.registers,
        );
        key
    }

    /// The record of a board that is no other's child.
    pub fn root(&self, key: &[u64], scratch: &mut ClaimScratch) -> Vec<u64> {
        if let Some(listed) = &self.listed {
            return listed.record(key, None);
        }
        let mut record = vec![0; Self::stride(self.keys)];
        self.code.run(
            RECORD + self.keys.turn(key),
            key,
            &[],
            &mut record,
            &mut scratch.registers,
        );
        record
    }

    pub fn is_narrow(&self) -> bool {
        self.keys == BoardKeys::NARROW && self.listed.is_none()
    }

    /// Takes at least one of the safe `moves`, and adds the children by those taken. Only so many `plies`
    /// matter to them. The kernel must be narrow.
    #[inline(always)]
    pub fn add_children(
        &self,
        key: [u64; 2],
        moves: &mut u64,
        plies: u32,
        scratch: &mut ClaimScratch,
        batch: &mut Batch,
    ) {
        const STRIDE: usize = ClaimKernel::stride(BoardKeys::NARROW);
        let mover = BoardKeys::NARROW.turn(&key);
        let choices = [key[0], key[1], plies.into()];
        let mut count = 0;
        let mut take = || {
            let cell = *moves & moves.wrapping_neg();
            *moves ^= cell;
            count += usize::from(cell != 0);
            cell
        };
        let (_, room) = batch.split(LANES * STRIDE);
        if let Some(code) = &self.children_in_lanes[mover] {
            let mut cells = Row::default();
            for cell in &mut cells.0 {
                *cell = take();
            }
            code.run(count, &[cells], &choices, &mut scratch.rows.output);
            scratch.rows.write_records(room, STRIDE);
        } else {
            self.code.run(
                CHILD + mover,
                &[take()],
                &choices,
                room,
                &mut scratch.registers,
            );
        }
        batch.top += count * STRIDE;
    }

    /// Adds the child by the lowest of the safe `moves` of the key at `parent`, and takes that move out.
    pub fn add_child(
        &self,
        parent: usize,
        moves: &mut u128,
        plies: u32,
        scratch: &mut ClaimScratch,
        batch: &mut Batch,
    ) {
        let cell = members(*moves).next().map_or(0, |cell| 1u128 << cell);
        let words = self.keys.words;
        *moves ^= cell;
        let mut choices = [plies.into(); BoardKeys::MOST_WORDS + 1];
        choices[..words].copy_from_slice(&batch.words[parent..][..words]);
        if let Some(listed) = &self.listed {
            let (
                turn,
                Cells {
                    mover,
                    waiter,
                    filled,
                },
            ) = self.keys.board_of(&choices);
            let key = listed.key(
                turn.other(),
                Cells {
                    mover: waiter,
                    waiter: mover | cell,
                    filled: filled | cell,
                },
            );
            return batch.append(&listed.record(&key, Some(plies)));
        }
        let state = [cell as u64, (cell >> 64) as u64];
        let record = batch.add_record(Self::stride(self.keys));
        self.code.run(
            CHILD + self.keys.turn(&choices),
            &state,
            &choices,
            record,
            &mut scratch.registers,
        );
    }
}

/// Its state is the key.
fn root_program(board: &Board, keys: BoardKeys, outlook: &Program) -> Program {
    let mut masks = Masks::new(keys.mask_words);
    let key = masks.builder.state(keys.words);
    let turn = keys.emit_turn(&mut masks, &key);
    let zero = masks.builder.constant(0);
    let swapped = masks
        .builder
        .with(Binary::ShiftLeft, turn, Label::SWAPPED_SHIFT);
    record(masks, (board, keys), outlook, &key, None, [swapped, zero])
}

/// Its state is the cell that is taken, and its choices are the parent's key and the plies that matter.
fn child_program(board: &Board, keys: BoardKeys, key: &Program, outlook: &Program) -> Program {
    let mut masks = Masks::new(keys.mask_words);
    let state = masks.builder.state(keys.mask_words);
    let choices = Vec::from_iter(
        (0..=keys.words).map(|index| masks.builder.emit(Instruction::Choice(index))),
    );
    let cell = masks.read(&state);
    let [mover, waiter, filled] = keys.emit_cells(&mut masks, &choices);
    let [claimed, filled] = [mover, filled].map(|cells| masks.or(cells, cell));
    let cells = masks.list(&[waiter, claimed, filled]);
    let key = masks.builder.inline(key, &cells).0;
    // Among moves that look alike, the lower cell comes first.
    let above = masks.negate(cell);
    let rank = masks.count(&[above]);
    let parts = [
        masks.builder.constant(1 << Label::SWAPPED_SHIFT),
        masks
            .builder
            .with(Binary::ShiftLeft, rank, Label::RATING_SHIFT),
    ];
    record(
        masks,
        (board, keys),
        outlook,
        &key,
        Some(choices[keys.words]),
        parts,
    )
}

/// Finishes a program that writes a record. `plies` is for a child, and `parts` go into the label.
fn record(
    mut masks: Masks,
    (board, keys): (&Board, BoardKeys),
    outlook: &Program,
    key: &[Word],
    plies: Option<Word>,
    parts: [Word; 2],
) -> Program {
    let cells = keys.emit_cells(&mut masks, key);
    let empty = masks.with(Binary::Xor, cells[2], board.cells);
    let left = masks.count(&[empty]);
    let cells = masks.list(&cells);
    let mut builder = masks.builder;
    let (findings, promise) = builder.inline(outlook, &cells);
    let (flags, safe) = findings.split_at(Outlook::CELLS_SHIFT as usize);
    let promise = builder.with(Binary::Add, promise, 1 << (Label::PREFERENCE_BITS - 1));
    let mut fields = vec![
        (promise, Label::PREFERENCE_SHIFT),
        (left, Label::ACTION_SHIFT + Outlook::CELLS_SHIFT),
    ];
    // After a safe move there is no win at once.
    for (flag, &finding) in (0..).zip(flags).skip(plies.is_some().into()) {
        fields.push((
            builder.with(Binary::NotEqual, finding, 0),
            Label::ACTION_SHIFT + flag,
        ));
    }
    for plies in plies.into_iter().flat_map(|plies| [plies, left]) {
        fields.push((
            builder.with(Binary::UnsignedLess, plies, SLIGHT + 1),
            Label::SLIGHT_SHIFT,
        ));
    }
    let fields = fields
        .into_iter()
        .map(|(field, shift)| builder.with(Binary::ShiftLeft, field, shift));
    let fields: Vec<Word> = fields.chain(parts).collect();
    let label = builder.reduce(Binary::Or, &fields, 0);
    let label = builder.with(Binary::Or, label, Label::FRESH);
    let hash = builder.inline(&keys.form().program(), key).1;
    builder.finish(
        [&[label, hash], key, safe]
            .concat()
            .into_iter()
            .enumerate()
            .collect(),
        hash,
    )
}
