//! Lists the children of many positions at a time, for work that visits every position once.
//!
//! Where it can, it tests the moves and the end rules in `columns`, and leaves a kernel only the moves to
//! make. No child is examined, as each will be in its own turn.

use std::sync::Arc;

use super::columns::{Columns, HEIGHT, Sheet};
use super::{Batch, Extras, Generator, Kernel, Label, Layout, Status, Successors, Target};
use crate::rules::model::game::{Game, Player};
use crate::rules::model::graph::{Graph, Input, Term};

/// The conditions that spell a status if the mover can move, and then if not. Those of the actions follow.
const STATUS_BITS: usize = 4;

pub struct Bulk {
    way: Way,
    layout: Layout,
    batch: Batch,
}

enum Way {
    Columns {
        tests: Arc<[Columns; 2]>,
        sheets: Box<[Sheet; 2]>,
        kernel: Arc<Kernel>,
        mover: Box<Generator>,
    },
    OneByOne {
        successors: Box<dyn Successors>,
        cursor: Vec<u64>,
    },
}

/// The children of one position. An ended one has none.
#[derive(Clone)]
pub struct Children<'a>(std::slice::ChunksExact<'a, u64>);

impl<'a> Iterator for Children<'a> {
    type Item = &'a [u64];

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        Some(&self.0.next()?[Batch::KEY..])
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Children<'_> {}

impl Bulk {
    /// Gives nothing where a move has loops, or the rules do not suit columns.
    pub fn in_columns(game: &Game) -> Option<Self> {
        if !game.actions().all(|action| action.loops.is_empty()) {
            return None;
        }
        let layout = Layout::new(game);
        let mut bare = game.clone();
        let [first, second] = Player::BOTH.map(|player| {
            let conditions = conditions(game, player, &mut bare.graph);
            Columns::new(&bare.graph, &layout, &conditions)
        });
        let tests = Arc::new([first?, second?]);
        for side in &mut bare.sides {
            side.ends.clear();
            for action in &mut side.actions {
                action.legal = Term::TRUE;
                action.preference = Term::Constant(0);
            }
        }
        let kernel = Arc::new(Kernel::new(&bare, &Extras::default(), Target::Scalar));
        Some(Self {
            way: Way::columns(tests, kernel),
            layout,
            batch: Batch::default(),
        })
    }

    pub fn one_by_one(successors: Box<dyn Successors>) -> Self {
        let layout = successors.layout().clone();
        let cursor = vec![0; successors.cursor_words()];
        Self {
            way: Way::OneByOne { successors, cursor },
            layout,
            batch: Batch::default(),
        }
    }

    /// The same, for another thread.
    pub fn duplicate(&self) -> Self {
        match &self.way {
            Way::OneByOne { successors, .. } => Self::one_by_one(successors.duplicate()),
            Way::Columns { tests, kernel, .. } => Self {
                way: Way::columns(tests.clone(), kernel.clone()),
                layout: self.layout.clone(),
                batch: Batch::default(),
            },
        }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// How many positions it should be given at a time.
    pub fn appetite(&self) -> usize {
        if matches!(self.way, Way::Columns { .. }) {
            16 * HEIGHT
        } else {
            16
        }
    }

    pub fn take_propagations(&mut self) -> u64 {
        match &mut self.way {
            Way::Columns { mover, .. } => mover.take_propagations(),
            Way::OneByOne { successors, .. } => successors.take_propagations(),
        }
    }

    /// Tells each key's place in the list, its status and its children, in no promised order.
    #[inline(always)]
    pub fn expand(&mut self, keys: &[u64], mut visit: impl FnMut(usize, Status, Children<'_>)) {
        let words = self.layout.words;
        let stride = Batch::KEY + words;
        let key = |place: usize| &keys[place * words..][..words];
        let mut places = Vec::new();
        let mut gathered = Vec::new();
        for player in Player::BOTH {
            places.clear();
            places.extend(
                (0..keys.len() / words).filter(|&place| self.layout.turn(key(place)) == player),
            );
            for places in places.chunks(HEIGHT) {
                gathered.clear();
                for &place in places.iter() {
                    gathered.extend(key(place).iter().copied());
                }
                self.way.test(player, &gathered, words);
                for (row, &place) in places.iter().enumerate() {
                    self.batch.top = 0;
                    self.batch.push(Label(0), 0, key(place));
                    let status = self.way.add_children(player, row, &mut self.batch);
                    let records = self.batch.words[stride..self.batch.top].chunks_exact(stride);
                    visit(place, status, Children(records));
                }
            }
        }
    }
}

impl Way {
    fn columns(tests: Arc<[Columns; 2]>, kernel: Arc<Kernel>) -> Self {
        Self::Columns {
            tests,
            sheets: Box::default(),
            mover: Generator::new(kernel.clone()).into(),
            kernel,
        }
    }

    fn test(&mut self, player: Player, keys: &[u64], words: usize) {
        if let Self::Columns { tests, sheets, .. } = self {
            tests[player.index()].run(keys, words, &mut sheets[player.index()]);
        }
    }

    /// For the batch's one record, which is at `row` among those last tested. Gives its status.
    #[inline(never)]
    fn add_children(&mut self, player: Player, row: usize, batch: &mut Batch) -> Status {
        match self {
            Self::OneByOne { successors, cursor } => {
                let status = successors.status(&batch.words[Batch::KEY..batch.top]);
                cursor.fill(0);
                while status == Status::Playing && successors.expand(Batch::KEY, cursor, batch) {}
                status
            }
            Self::Columns {
                tests,
                sheets,
                mover,
                ..
            } => {
                let words = tests[player.index()].truth_words();
                let truths = &sheets[player.index()].truths()[row * words..][..words];
                let [if_free, if_stuck] = [truths[0], truths[0] >> 2].map(Status::from_bits);
                if if_free == if_stuck {
                    return if_free;
                }
                let first = batch.top;
                for (word, mut legal) in truths.iter().copied().enumerate() {
                    legal &= u64::MAX << if word == 0 { STATUS_BITS } else { 0 };
                    while legal != 0 {
                        let action = 64 * word + legal.trailing_zeros() as usize - STATUS_BITS;
                        mover.add_outcomes(player, action, Batch::KEY, batch);
                        legal &= legal - 1;
                    }
                }
                let status = if batch.top == first {
                    if_stuck
                } else {
                    if_free
                };
                batch.top = if status == Status::Playing {
                    batch.top
                } else {
                    first
                };
                status
            }
        }
    }
}

fn conditions(game: &Game, player: Player, graph: &mut Graph) -> Vec<Term> {
    let side = game.side(player);
    let mut conditions = Vec::new();
    for stuck in [false, true] {
        let last = if stuck {
            Status::ended(Some(player.other()))
        } else {
            Status::Playing
        };
        for bit in [1, 2] {
            let has_bit = |status: Status| Term::from(status as u8 & bit != 0);
            let chain = side
                .ends
                .iter()
                .rev()
                .fold(has_bit(last), |otherwise, rule| {
                    graph.if_else(
                        rule.condition,
                        has_bit(Status::ended(rule.winner)),
                        otherwise,
                    )
                });
            conditions.push(graph.substitute(chain, |input| {
                (input == Input::Stuck).then_some(stuck.into())
            }));
        }
    }
    conditions.extend(side.actions.iter().map(|action| action.legal));
    conditions
}
