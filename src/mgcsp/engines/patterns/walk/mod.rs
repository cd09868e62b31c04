//! A depth-first search in which every result comes with a pattern.
//!
//! Its positions are never folded, as a pattern is about the squares as they stand.

mod recall;

use std::sync::Arc;

use super::facts::Facts;
use super::library::Library;
use super::regression::{Claim, Regression};
use crate::base::control::Control;
use crate::base::resources::MakeRoom;
use crate::kernel::{Batch, Label};
use crate::mgcsp::families::{AnyGame, Family};
use crate::mgcsp::learning::{Guidance, Guide};
use crate::mgcsp::score::Mark;
use crate::mgcsp::store::Store;
use crate::rules::model::game::Player;

/// A child takes it about so many times as long as it takes the lead.
pub const COST: u64 = 12;
/// So near the root, a mark is worth using though it has no pattern.
const DEEPEST_MARK: usize = 2;
/// A result that took less work is not worth a mark.
const WORK_FOR_A_MARK: u64 = 200;

/// A result, and where else it holds.
#[derive(Clone, Copy)]
pub struct Proof<const WORDS: usize> {
    pub attacker_wins: bool,
    pub pattern: Facts<WORDS>,
}

struct Frame<const WORDS: usize> {
    position: Facts<WORDS>,
    /// Where its record starts. Its open children follow that, with the best last.
    at: usize,
    first_answer: usize,
    first_work: u64,
    is_ordered: bool,
    /// How many patterns had been tried on its open children: by whether the attacker wins, and then by turn.
    tried: [[usize; 2]; 2],
}

/// How its looks for a pattern have gone.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub nodes: u64,
    /// Children that a recent pattern has settled.
    pub hits: u64,
}

pub struct Walk<const WORDS: usize> {
    pub family: AnyGame<0>,
    store: Arc<Store>,
    regression: Regression<WORDS>,
    has_draws: bool,
    attacker: Player,
    /// By attacker, and then by whether that one wins.
    pub libraries: [[Library<WORDS>; 2]; 2],
    frames: Vec<Frame<WORDS>>,
    batch: Batch,
    /// One for each record.
    positions: Vec<Facts<WORDS>>,
    folded: Batch,
    candidates: Vec<Facts<WORDS>>,
    /// For each frame, the patterns that answer the moves which have failed.
    answers: Vec<Facts<WORDS>>,
    pub guidance: Option<Guidance>,
    /// In children looked at.
    pub work: u64,
    pub tally: Tally,
}

impl<const WORDS: usize> Walk<WORDS> {
    pub fn new(
        family: AnyGame<0>,
        store: Arc<Store>,
        regression: Regression<WORDS>,
        has_draws: bool,
    ) -> Self {
        Self {
            family,
            store,
            regression,
            has_draws,
            attacker: Player::First,
            libraries: std::array::from_fn(|_| [Library::new(), Library::new()]),
            frames: Vec::new(),
            batch: Batch::default(),
            folded: Batch {
                is_folded: true,
                ..Batch::default()
            },
            positions: Vec::new(),
            candidates: Vec::new(),
            answers: Vec::new(),
            guidance: None,
            work: 0,
            tally: Tally::default(),
        }
    }

    pub fn is_under_way(&self) -> bool {
        !self.frames.is_empty()
    }

    pub fn abandon(&mut self) {
        self.frames.clear();
    }

    /// Goes back to the root. The libraries keep what is proved.
    pub fn follow(&mut self, guide: Option<Arc<Guide>>) {
        let path = self
            .frames
            .iter()
            .map(|frame| COST * (self.work - frame.first_work));
        self.guidance = guide.map(|guide| Guidance::new(guide, path));
        self.abandon();
    }

    /// Takes up an unfinished position, and gives its proof if that takes no search.
    pub fn start(&mut self, key: &[u64], attacker: Player) -> Option<Proof<WORDS>> {
        // With no draws, one question says who wins.
        self.attacker = if self.has_draws {
            attacker
        } else {
            Player::First
        };
        self.frames.clear();
        self.answers.clear();
        self.batch.top = 0;
        self.batch.push(Label(0), 0, key);
        let position = self.regression.numbering.position(key);
        self.positions = vec![position];
        self.enter()
    }

    /// From the first player's side.
    pub fn mark(&self, attacker_wins: bool) -> Mark {
        let mark = match (attacker_wins, self.has_draws) {
            (true, _) => Mark::at_least(1),
            (false, true) => Mark::at_most(0),
            (false, false) => Mark::at_most(-1),
        };
        mark.seen_by(self.attacker)
    }

    /// Goes on until the root is proved, or it has done so much work or entered so many nodes in all.
    #[inline(always)]
    pub fn run(
        &mut self,
        last_work: u64,
        last_node: u64,
        control: &Control,
    ) -> Option<Proof<WORDS>> {
        while self.work < last_work && self.tally.nodes < last_node {
            let mut found = self.try_next_child();
            while let Some(proof) = found {
                self.leave(proof, control);
                if self.frames.is_empty() {
                    return found;
                }
                found = self.weigh(proof);
            }
        }
        None
    }

    #[inline(always)]
    fn library(&mut self, attacker_wins: bool) -> &mut Library<WORDS> {
        &mut self.libraries[self.attacker.index()][usize::from(attacker_wins)]
    }

    #[inline(always)]
    fn claim(&self, attacker_wins: bool) -> Claim {
        Claim {
            attacker: self.attacker,
            attacker_wins,
        }
    }

    #[inline(always)]
    fn top(&self) -> &Frame<WORDS> {
        self.frames.last().expect("a position is being searched")
    }

    #[inline(always)]
    fn key(&self, at: usize) -> &[u64] {
        &self.batch.words[at + Batch::KEY..][..self.family.key_words()]
    }

    /// What the mover of the current position is after.
    #[inline(always)]
    fn aim(&self) -> bool {
        self.regression.turn(self.top().position) == self.attacker
    }

    /// A pattern that could not be worked out is the position itself, which is always sound.
    #[inline(always)]
    fn proof(
        &self,
        position: Facts<WORDS>,
        attacker_wins: bool,
        pattern: Option<Facts<WORDS>>,
    ) -> Proof<WORDS> {
        debug_assert!(
            pattern.is_some_and(|own| own.fits(position)),
            "the operators are not the rules"
        );
        Proof {
            attacker_wins,
            pattern: pattern.unwrap_or_else(|| self.regression.numbering.exactly(position)),
        }
    }

    /// Takes in a child's proof. Gives the current position's, if that settles it.
    #[inline(always)]
    fn weigh(&mut self, child: Proof<WORDS>) -> Option<Proof<WORDS>> {
        let wins = child.attacker_wins;
        if wins != self.aim() {
            if !self.answers[self.top().first_answer..].contains(&child.pattern) {
                self.answers.make_room(1);
                self.answers.push(child.pattern);
            }
            return None;
        }
        let position = self.top().position;
        let pattern = self
            .regression
            .of_one_move(position, self.claim(wins), child.pattern);
        Some(self.proof(position, wins, pattern))
    }

    /// Enters the newest record, and makes its children. Gives its proof if one of them has that at hand.
    #[inline(always)]
    fn enter(&mut self) -> Option<Proof<WORDS>> {
        let stride = self.family.stride();
        let first = self.batch.top;
        let position = self.positions[first / stride - 1];
        self.tally.nodes += 1;
        self.frames.make_room(1);
        self.frames.push(Frame {
            position,
            at: first - stride,
            first_answer: self.answers.len(),
            first_work: self.work,
            is_ordered: false,
            tried: [[0; 2]; 2],
        });
        let mut cursor = vec![0; self.family.cursor_words()];
        while self
            .family
            .expand(first - stride, 1, &mut cursor, &mut self.batch)
        {}
        for at in (first..self.batch.top).step_by(stride) {
            let numbering = &self.regression.numbering;
            let child = numbering.position_near(self.key(at), self.key(first - stride), position);
            self.positions.push(child);
            self.work += 1;
        }
        self.drop_settled(Self::ended)
    }

    /// The numbers of the current position's open children.
    #[inline(always)]
    fn open(&self) -> std::ops::Range<usize> {
        self.top().at / self.family.stride() + 1..self.positions.len()
    }

    /// Makes an open child the last.
    #[inline(always)]
    fn bring_last(&mut self, child: usize) {
        let stride = self.family.stride();
        let last = self.positions.len() - 1;
        self.positions.swap(child, last);
        for word in 0..stride {
            self.batch
                .words
                .swap(child * stride + word, last * stride + word);
        }
    }

    #[inline(always)]
    fn drop_last(&mut self) {
        self.positions.pop();
        self.batch.top -= self.family.stride();
    }

    /// Gives the open children the labels of a guide, which knows them by their folded keys.
    #[inline(always)]
    fn order(&mut self) {
        let stride = self.family.stride();
        let first = self.top().at + stride;
        let mover = self.regression.turn(self.top().position);
        let Some(guidance) = &self.guidance else {
            return;
        };
        let records = &mut self.batch.words[first..self.batch.top];
        self.folded.top = 0;
        self.folded.append(records);
        for record in self.folded.words[..records.len()].chunks_exact_mut(stride) {
            self.family.fold_child(record);
        }
        guidance.order(
            &mut self.family,
            mover,
            Some(self.frames.len() - 1),
            0,
            &mut self.folded,
        );
        for at in (0..records.len()).step_by(stride) {
            records[at] = self.folded.words[at];
        }
    }

    /// Gives the proof of the newest position on the path, if that is then settled.
    #[inline(always)]
    fn try_next_child(&mut self) -> Option<Proof<WORDS>> {
        if let Some(own) = self.drop_known() {
            return Some(own);
        }
        if !std::mem::replace(&mut self.frames.last_mut()?.is_ordered, true) {
            self.order();
        }
        let label = |&child: &usize| self.batch.words[child * self.family.stride()];
        let Some(best) = self.open().max_by_key(label) else {
            let aim = self.aim();
            let frame = self.top();
            let answers = &self.answers[frame.first_answer..];
            let pattern = self
                .regression
                .of_every_move(frame.position, self.claim(!aim), answers);
            return Some(self.proof(frame.position, !aim, pattern));
        };
        self.bring_last(best);
        self.enter()
    }

    #[inline(always)]
    fn leave(&mut self, proof: Proof<WORDS>, control: &Control) {
        let frame = self.frames.pop().expect("a position is being searched");
        let work = self.work - frame.first_work;
        let turn = self.regression.turn(frame.position);
        self.library(proof.attacker_wins)
            .add(frame.position, turn, proof.pattern);
        if let Some(guidance) = &mut self.guidance {
            guidance.note(self.frames.len(), (COST * work).min(u32::MAX.into()) as u32);
        }
        if work >= WORK_FOR_A_MARK || self.frames.len() <= DEEPEST_MARK {
            let mut key = self.key(frame.at).to_vec();
            let first_player = Player::BOTH[usize::from(self.family.fold(&mut key))];
            let mark = self.mark(proof.attacker_wins).seen_by(first_player);
            self.store.add(&key, mark, (work | 1).ilog2(), control);
        }
        self.batch.top = frame.at;
        self.positions.truncate(frame.at / self.family.stride());
        self.answers.truncate(frame.first_answer);
    }
}
