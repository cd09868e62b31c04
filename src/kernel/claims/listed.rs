//! The records of a board without stacks whose winning sets have too many shapes for word operations. It
//! goes through the sets one by one, and finds what `sets` would, by the same arguments.

use super::{Arguments, BoardKeys, Cells, Outlook, SLIGHT};
use crate::analysis::Board;
use crate::base::bits::members;
use crate::base::resources::poll_limits;
use crate::kernel::{Label, Status, host};
use crate::rules::model::game::Player;

pub struct Listed {
    pub board: Board,
    pub keys: BoardKeys,
    pub arguments: Arguments,
}

/// Of the sets that one side can still complete.
#[derive(Default)]
struct Survey {
    cells: u128,
    threats: u128,
    /// How many lack at most one, two and three cells, and how many there are.
    lacking: [i64; 4],
}

impl Listed {
    fn survey(&self, owner: Player, stones: u128, empty: u128) -> Survey {
        let sets = &self.board.sets[owner.index()];
        poll_limits(sets.len() / 16);
        host::with_bit_instructions(
            #[inline(always)]
            || {
                let mut survey = Survey::default();
                for set in sets.iter().filter(|&set| set & !(stones | empty) == 0) {
                    let gaps = (set & empty).count_ones() as usize;
                    survey.cells |= set;
                    survey.threats |= if gaps == 1 { set & empty } else { 0 };
                    survey.lacking[gaps.clamp(1, 4) - 1] += 1;
                }
                for gaps in 1..4 {
                    survey.lacking[gaps] += survey.lacking[gaps - 1];
                }
                survey
            },
        )
    }

    fn surveys(&self, turn: Player, cells: Cells) -> [Survey; 2] {
        let empty = self.board.cells & !cells.filled;
        [
            self.survey(turn, cells.mover, empty),
            self.survey(turn.other(), cells.waiter, empty),
        ]
    }

    pub fn key(&self, turn: Player, mut cells: Cells) -> Vec<u64> {
        if self.arguments.dead_cells {
            let [own, theirs] = self.surveys(turn, cells).map(|survey| survey.cells);
            let filled = cells.filled | self.board.cells & !(own | theirs);
            cells = Cells {
                mover: cells.mover & own,
                waiter: cells.waiter & theirs,
                filled,
            };
        }
        let plain = [cells.filled ^ cells.waiter, cells.filled ^ cells.mover];
        let maps = self
            .board
            .symmetries
            .iter()
            .filter(|_| self.arguments.symmetry);
        let images = maps.map(|map| {
            plain.map(|half| members(half).fold(0, |image, cell| image | 1 << map[cell]))
        });
        self.keys.join(images.fold(plain, Ord::min), turn)
    }

    /// Only so many `plies` matter to a child.
    pub fn record(&self, key: &[u64], plies: Option<u32>) -> Vec<u64> {
        let (turn, cells) = self.keys.board_of(key);
        let [own, theirs] = self.surveys(turn, cells);
        let empty = self.board.cells & !cells.filled;
        let safe = [empty, theirs.threats]
            .get(theirs.threats.count_ones() as usize)
            .copied()
            .unwrap_or(0);
        let may_win = |Survey {
                           lacking: [one, two, three, all],
                           ..
                       }: &Survey,
                       needed: i64| {
            if self.arguments.pairing {
                all + three + 2 * two + 4 * one >= needed
            } else {
                *all > 0
            }
        };
        let flags = [
            (own.threats != 0, Outlook::WINS_AT_ONCE),
            (safe != 0, Outlook::HAS_SAFE_MOVE),
            (may_win(&own, 8), Outlook::MOVER_MAY_WIN),
            (may_win(&theirs, 16), Outlook::WAITER_MAY_WIN),
        ];
        let flags = flags
            .iter()
            .map(|&(holds, flag)| usize::from(holds) * flag)
            .sum::<usize>();
        let outlook = flags as u64 | u64::from(empty.count_ones()) << Outlook::CELLS_SHIFT;
        let weight = |Survey {
                          lacking: [one, two, three, all],
                          ..
                      }: &Survey| all + three + 2 * two + 4 * one;
        let half = 1 << (Label::PREFERENCE_BITS - 1);
        let promise = if self.arguments.order {
            (weight(&theirs) - weight(&own)).clamp(-half, half - 1)
        } else {
            0
        };
        let is_slight =
            plies.is_some_and(|plies| u64::from(plies.min(empty.count_ones())) <= SLIGHT);
        // The outlook stands in place of the action, which counts down.
        let label = Label::new(usize::MAX, (promise + half) as u64, Status::Playing)
            .swapped_if(plies.is_some() || turn == Player::Second);
        let label =
            label.0 | outlook << Label::ACTION_SHIFT | u64::from(is_slight) << Label::SLIGHT_SHIFT;
        [
            &[label, self.keys.form().hash(key)],
            key,
            &self.keys.words_of([safe]),
        ]
        .concat()
    }
}
