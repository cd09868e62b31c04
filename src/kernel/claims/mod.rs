//! A claim game's boards as records for the search, with what can be seen of each without searching.
//!
//! ```text
//! | label | hash | turn, filled but not the waiter's | filled but not the mover's | safe moves |
//! ```
//!
//! The key is the least image of the board, without what no longer matters. It is from the mover's
//! side, so every move exchanges the players.

mod sets;

use super::code::{Code, Target};
use super::finishing::Rows;
use super::program::{Binary, Builder, Instruction, Program, Word};
use super::vector::{LANES, Row, VectorCode};
use super::{Batch, KeyForm, Label};
use crate::analysis::{Board, Obstacle, within};
use crate::model::game::Player;
use sets::{Writer, shapes};

/// Longer programs cost more at each node than they save.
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
    pub mover: u64,
    pub waiter: u64,
    pub filled: u64,
}

/// What can be seen of a board without searching it: some flags, under the number of empty cells.
#[derive(Clone, Copy, Debug)]
pub struct Outlook(pub usize);

impl Outlook {
    pub const COUNT: usize = 1 << 11;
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
#[derive(Clone, Copy, Debug)]
pub struct Arguments {
    pub symmetry: bool,
    pub dead_cells: bool,
    pub pairing: bool,
    pub order: bool,
}

pub struct ClaimKernel {
    code: Code,
    /// By mover.
    children_in_lanes: [Option<VectorCode>; 2],
}

/// The scratch space of one thread.
#[derive(Default)]
pub struct ClaimScratch {
    registers: Vec<u64>,
    rows: Rows,
}

impl ClaimKernel {
    pub const KEYS: KeyForm = KeyForm::whole(2);
    /// The words of a record, and where its safe moves stand.
    pub const STRIDE: usize = 5;
    pub const SAFE: usize = 4;

    /// Whether the board's winning sets make programs that are short enough.
    pub fn fits(board: &Board) -> Result<(), Obstacle> {
        let cells: usize =
            board.sets.iter().flat_map(|sets| shapes(sets)).map(|shape| shape.offsets.len()).sum();
        within("the number of cells in the shapes of its winning sets", cells, MOST_CELLS_IN_SHAPES)
    }

    pub fn new(board: &Board, arguments: Arguments, target: Target) -> Self {
        let shapes = [0, 1].map(|player| shapes(&board.sets[player]));
        let writer = |mover: usize| Writer::new(board, [&shapes[mover], &shapes[1 - mover]], arguments);
        let keys = Player::BOTH.map(|mover| writer(mover.index()).key(mover));
        let outlooks = [0, 1].map(|mover| writer(mover).outlook());
        let records = outlooks.each_ref().map(|outlook| root_program(board, outlook));
        let children = [1, 0].map(|next| child_program(board, &keys[next], &outlooks[next]));
        let children_in_lanes = children
            .each_ref()
            .map(|child| (target == Target::Vector).then(|| VectorCode::compile(child)).flatten());
        let needs_children = children_in_lanes.iter().any(Option::is_none);
        let programs = keys.into_iter().chain(records).chain(children.into_iter().filter(|_| needs_children));
        Self { code: Code::new(programs.collect(), [None, None], target), children_in_lanes }
    }

    /// The board that a key stands for.
    pub fn board_of(key: [u64; 2]) -> (Player, Cells) {
        let (turn, not_waiter, not_mover) = (key[0] >> 63, key[0] << 1 >> 1, key[1]);
        let filled = not_waiter | not_mover;
        (
            Player::BOTH[turn as usize],
            Cells { mover: filled ^ not_mover, waiter: filled ^ not_waiter, filled },
        )
    }

    pub fn key(&self, turn: Player, cells: Cells, scratch: &mut ClaimScratch) -> [u64; 2] {
        let (state, mut key) = ([cells.mover, cells.waiter, cells.filled], [0; 2]);
        self.code.run(KEY + turn.index(), &state, &[], &mut key, &mut scratch.registers);
        key
    }

    /// The record of a board that is no other's child.
    pub fn root(&self, key: &[u64], scratch: &mut ClaimScratch) -> [u64; Self::STRIDE] {
        let mut record = [0; Self::STRIDE];
        self.code.run(RECORD + (key[0] >> 63) as usize, key, &[], &mut record, &mut scratch.registers);
        record
    }

    /// Takes at least one of the safe `moves`, and adds the children by those taken. Only so many `plies` matter to them.
    #[inline(always)]
    pub fn add_children(
        &self,
        key: [u64; 2],
        moves: &mut u64,
        plies: u32,
        scratch: &mut ClaimScratch,
        batch: &mut Batch,
    ) {
        let (mover, choices) = ((key[0] >> 63) as usize, [key[0], key[1], plies.into()]);
        let mut count = 0;
        let mut take = || {
            let cell = *moves & moves.wrapping_neg();
            *moves ^= cell;
            count += usize::from(cell != 0);
            cell
        };
        let (_, room) = batch.split(LANES * Self::STRIDE);
        if let Some(code) = &self.children_in_lanes[mover] {
            let mut cells = Row::default();
            for cell in &mut cells.0 {
                *cell = take();
            }
            code.run(count, &[cells], &choices, &mut scratch.rows.output);
            scratch.rows.write_records(room, Self::STRIDE);
        } else {
            self.code.run(CHILD + mover, &[take()], &choices, room, &mut scratch.registers);
        }
        batch.top += count * Self::STRIDE;
    }
}

/// The mover's stones, the waiter's, and the filled cells.
fn cells_of(builder: &mut Builder, key: &[Word]) -> [Word; 3] {
    let not_waiter = builder.with(Binary::And, key[0], u64::MAX >> 1);
    let filled = builder.binary(Binary::Or, not_waiter, key[1]);
    [builder.binary(Binary::Xor, filled, key[1]), builder.binary(Binary::Xor, filled, not_waiter), filled]
}

/// Its state is the key.
fn root_program(board: &Board, outlook: &Program) -> Program {
    let mut builder = Builder::default();
    let key = builder.state(2);
    let (turn, zero) = (builder.with(Binary::ShiftRight, key[0], 63), builder.constant(0));
    let swapped = builder.with(Binary::ShiftLeft, turn, Label::SWAPPED_SHIFT);
    record(builder, board, outlook, &key, None, [swapped, zero])
}

/// Its state is the cell that is taken, and its choices are the parent's key and the plies that matter.
fn child_program(board: &Board, key: &Program, outlook: &Program) -> Program {
    let mut builder = Builder::default();
    let (cell, choices) =
        (builder.state(1)[0], [0, 1, 2].map(|index| builder.emit(Instruction::Choice(index))));
    let [mover, waiter, filled] = cells_of(&mut builder, &choices);
    let [claimed, filled] = [mover, filled].map(|cells| builder.binary(Binary::Or, cells, cell));
    let key = builder.inline(key, &[waiter, claimed, filled]).0;
    // Among moves that look alike, the lower cell comes first.
    let above = builder.negate(cell);
    let rank = builder.emit(Instruction::CountOnes(above));
    let parts = [
        builder.constant(1 << Label::SWAPPED_SHIFT),
        builder.with(Binary::ShiftLeft, rank, Label::RATING_SHIFT),
    ];
    record(builder, board, outlook, &key, Some(choices[2]), parts)
}

/// Finishes a program that writes a record. `plies` is for a child, and `parts` go into the label.
fn record(
    mut builder: Builder,
    board: &Board,
    outlook: &Program,
    key: &[Word],
    plies: Option<Word>,
    parts: [Word; 2],
) -> Program {
    let cells = cells_of(&mut builder, key);
    let (findings, promise) = builder.inline(outlook, &cells);
    let empty = builder.with(Binary::Xor, cells[2], board.cells);
    let left = builder.emit(Instruction::CountOnes(empty));
    let promise = builder.with(Binary::Add, promise, 1 << (Label::PREFERENCE_BITS - 1));
    let mut fields =
        vec![(promise, Label::PREFERENCE_SHIFT), (left, Label::ACTION_SHIFT + Outlook::CELLS_SHIFT)];
    // After a safe move there is no win at once.
    for (flag, &finding) in (0..).zip(&findings).skip(plies.is_some().into()) {
        fields.push((builder.with(Binary::NotEqual, finding, 0), Label::ACTION_SHIFT + flag));
    }
    for plies in plies.into_iter().flat_map(|plies| [plies, left]) {
        fields.push((builder.with(Binary::UnsignedLess, plies, SLIGHT + 1), Label::SLIGHT_SHIFT));
    }
    let fields = fields.into_iter().map(|(field, shift)| builder.with(Binary::ShiftLeft, field, shift));
    let fields: Vec<Word> = fields.chain(parts).collect();
    let label = builder.reduce(Binary::Or, &fields, 0);
    let label = builder.with(Binary::Or, label, Label::FRESH);
    let hash = builder.inline(&ClaimKernel::KEYS.program(), key).1;
    builder.finish([label, hash, key[0], key[1], findings[1]].into_iter().enumerate().collect(), hash)
}
