//! Turns one side's rules into programs.

use std::collections::BTreeMap;

use super::bits::Translator;
use super::layout::{Layout, Storage, field_width, low_bits};
use super::lower::Lowering;
use super::program::{Binary, Instruction, Program, Word};
use super::shapes::Shapes;
use super::successors::Status;
use crate::model::game::{Action, Game, Player};
use crate::model::graph::{Bounds, Input, Operation, Term};

/// Positions up to this many words are written whole. Wider ones are copied and then patched.
pub const WRITTEN_WHOLE: usize = 4;
/// A move's `prefer` is scaled to fit this many bits.
pub const PREFERENCE_BITS: usize = 20;

/// The programs of one side, each as an index into the kernel's list.
pub struct SideCode {
    /// Its result holds the status if the mover can move (bits 0 and 1), the status if the mover
    /// is stuck (bits 2 and 3), whether a legal move was seen (bit 4), and a rating by mobility.
    pub examine: usize,
    /// Writes the set of legal actions without loops, as words.
    pub legal: usize,
    /// The action that each bit of those words stands for.
    pub lanes: Vec<[u32; 64]>,
    /// By action. Writes the next position. Bit 0 of its result says whether an action with loops
    /// is legal, and the bits above hold the preference.
    pub apply: Vec<usize>,
    pub looped: Vec<LoopedAction>,
}

pub struct LoopedAction {
    pub action: usize,
    /// For each loop, a program that writes its first and last value.
    pub windows: Vec<usize>,
    pub has_preference: bool,
}

pub struct Compiler<'a> {
    game: &'a Game,
    layout: &'a Layout,
    translator: Translator<'a>,
    shapes: Shapes,
    pub programs: Vec<Program>,
}

impl<'a> Compiler<'a> {
    pub fn new(game: &'a Game, layout: &'a Layout) -> Self {
        Self {
            game,
            layout,
            translator: Translator::new(&game.graph, layout),
            shapes: Shapes::default(),
            programs: Vec::new(),
        }
    }

    fn program(&mut self, write: impl FnOnce(&mut Lowering<'_>) -> (Vec<(usize, Word)>, Word)) -> usize {
        let mut lowering = Lowering::new(&self.translator.graph, &mut self.shapes);
        let (outputs, result) = write(&mut lowering);
        self.programs.push(lowering.builder.finish(outputs, result));
        self.programs.len() - 1
    }

    pub fn side(&mut self, player: Player, mobility: bool) -> SideCode {
        let actions = &self.game.side(player).actions;
        let (plain, looped): (Vec<usize>, Vec<usize>) =
            (0..actions.len()).partition(|&index| actions[index].loops.is_empty());
        let conditions: Vec<Term> =
            plain.iter().map(|&index| self.translator.image(actions[index].legal)).collect();
        let statuses = [false, true].map(|stuck| self.status(player, stuck));
        let mut lanes = Vec::new();
        let legal = self.program(|lowering| {
            let words = legal_words(lowering, &conditions);
            lanes = words.iter().map(|(_, members)| members.map(|member| plain[member] as u32)).collect();
            (words.into_iter().map(|(word, _)| word).enumerate().collect(), lowering.builder.constant(0))
        });
        let first_tries: Vec<Term> = looped.iter().map(|&index| self.first_try(&actions[index])).collect();
        let rivals = self
            .game
            .side(player.other())
            .actions
            .iter()
            .filter(|action| mobility && action.loops.is_empty());
        let rivals: Vec<Term> = rivals.map(|action| self.translator.image(action.legal)).collect();
        let examine = self.program(|lowering| {
            let mut moves: Vec<Word> =
                legal_words(lowering, &conditions).into_iter().map(|(word, _)| word).collect();
            moves.extend(first_tries.iter().map(|&legal| lowering.scalar(legal)));
            let any = lowering.builder.reduce(Binary::Or, &moves, 0);
            let rating = if mobility {
                mobility_rating(lowering, &conditions, &rivals)
            } else {
                lowering.builder.constant(0)
            };
            let fields = [
                (lowering.scalar(statuses[0]), 0),
                (lowering.scalar(statuses[1]), 2),
                (lowering.builder.with(Binary::NotEqual, any, 0), 4),
                (rating, 5),
            ];
            let fields = fields.map(|(field, shift)| lowering.builder.with(Binary::ShiftLeft, field, shift));
            (Vec::new(), lowering.builder.reduce(Binary::Or, &fields, 0))
        });
        let preferences =
            Bounds::hull(actions.iter().map(|action| self.game.graph.bounds(action.preference)));
        let apply = actions.iter().map(|action| self.apply(action, preferences)).collect();
        let looped = looped.into_iter().map(|index| self.looped(index, &actions[index])).collect();
        SideCode { examine, legal, lanes, apply, looped }
    }

    /// Whether an action is legal with each loop at its first value, which it usually is if any is.
    fn first_try(&mut self, action: &Action) -> Term {
        let mut legal = self.translator.image(action.legal);
        for (index, open) in action.loops.iter().enumerate().rev() {
            let (low, high) = (self.translator.image(open.low), self.translator.image(open.high));
            let graph = &mut self.translator.graph;
            if !graph.sum_fits(&[(1, low), (-1, high)], 0) {
                return Term::FALSE;
            }
            let (first, has_values) =
                (graph.min(vec![low, Term::Constant(open.bounds.high)]), graph.less_or_equal(low, high));
            legal = graph.substitute(legal, |input| (input == Input::Choice(index)).then_some(first));
            legal = graph.and(legal, has_values);
        }
        legal
    }

    fn status(&mut self, player: Player, stuck: bool) -> Term {
        let last = if stuck { Status::ended(Some(player.other())) } else { Status::Playing };
        let chain =
            self.game.side(player).ends.iter().rev().fold(Term::Constant(last as i64), |otherwise, rule| {
                let holds = self.translator.image(rule.condition);
                self.translator.graph.if_else(
                    holds,
                    Term::Constant(Status::ended(rule.winner) as i64),
                    otherwise,
                )
            });
        self.translator.graph.substitute(chain, |input| (input == Input::Stuck).then_some(stuck.into()))
    }

    fn looped(&mut self, index: usize, action: &Action) -> LoopedAction {
        let windows = action.loops.iter().map(|open| {
            let ends = [open.low, open.high].map(|end| self.translator.image(end));
            self.program(|lowering| {
                (
                    vec![(0, lowering.scalar(ends[0])), (1, lowering.scalar(ends[1]))],
                    lowering.builder.constant(0),
                )
            })
        });
        LoopedAction {
            action: index,
            windows: windows.collect(),
            has_preference: action.preference.node().is_some(),
        }
    }

    fn apply(&mut self, action: &Action, preferences: Bounds) -> usize {
        /// The next value of a word's single bits, and of its wider fields.
        type WordChanges = (Vec<(usize, Term)>, Vec<(usize, Bounds, Term)>);
        let mut changes: BTreeMap<usize, WordChanges> = BTreeMap::new();
        if self.layout.words <= WRITTEN_WHOLE {
            changes.extend((0..self.layout.words).map(|word| (word, Default::default())));
        }
        for &(variable, next) in &action.writes {
            match self.layout.storage[variable] {
                Storage::Planes { ref bits, .. } => {
                    for &(value, address) in bits {
                        changes
                            .entry(address / 64)
                            .or_default()
                            .0
                            .push((address, self.translator.test(next, &Operation::Equals(value))));
                    }
                }
                Storage::Field { address, bounds } => {
                    changes.entry(address / 64).or_default().1.push((
                        address,
                        bounds,
                        self.translator.image(next),
                    ));
                }
            }
        }
        let legal = if action.loops.is_empty() { Term::TRUE } else { self.translator.image(action.legal) };
        let preference = self.translator.image(action.preference);
        self.program(|lowering| {
            let outputs = changes
                .into_iter()
                .map(|(word, (bits, fields))| (word, next_word(lowering, word, &bits, &fields)))
                .collect();
            let (preference, legal) = (lowering.scalar(preference), lowering.scalar(legal));
            let builder = &mut lowering.builder;
            let rank = builder.with(Binary::Subtract, preference, preferences.low as u64);
            let rank = builder.with(
                Binary::ShiftRight,
                rank,
                field_width(preferences).saturating_sub(PREFERENCE_BITS) as u64,
            );
            let rank = builder.with(Binary::ShiftLeft, rank, 1);
            (outputs, builder.binary(Binary::Or, rank, legal))
        })
    }
}

/// Words that hold all the conditions between them, each with the condition that is in each lane.
fn legal_words(lowering: &mut Lowering<'_>, conditions: &[Term]) -> Vec<(Word, [usize; 64])> {
    let (families, alone) = lowering.families(conditions);
    let mut words = Vec::new();
    for family in &families {
        let mut members = [0; 64];
        family.members.iter().for_each(|&(lane, index)| members[lane] = index);
        words.push((lowering.family_word(family), members));
    }
    for chunk in alone.chunks(64) {
        let items: Vec<_> =
            chunk.iter().enumerate().map(|(lane, &index)| (lane, conditions[index], None)).collect();
        words.push((lowering.gather(&items), std::array::from_fn(|lane| chunk[lane.min(chunk.len() - 1)])));
    }
    words
}

/// High where the mover has few moves and the other player many. It fits in 16 bits.
fn mobility_rating(lowering: &mut Lowering<'_>, own: &[Term], rivals: &[Term]) -> Word {
    let [own, rivals] = [own, rivals].map(|conditions| {
        let words = legal_words(lowering, &conditions[..conditions.len().min(5000)]);
        let counts: Vec<Word> =
            words.iter().map(|&(word, _)| lowering.builder.emit(Instruction::CountOnes(word))).collect();
        lowering.builder.reduce(Binary::Add, &counts, 0)
    });
    // The mover's count weighs more, so that where both have the same moves, fewer is better.
    let (own, rivals) =
        (lowering.builder.with(Binary::Multiply, own, 4), lowering.builder.with(Binary::Multiply, rivals, 3));
    let lead = lowering.builder.binary(Binary::Subtract, rivals, own);
    lowering.builder.with(Binary::Add, lead, 1 << 15)
}

fn next_word(
    lowering: &mut Lowering<'_>,
    word: usize,
    bits: &[(usize, Term)],
    fields: &[(usize, Bounds, Term)],
) -> Word {
    let placed = |&(address, next): &(usize, Term)| {
        (address % 64, next, Some(lowering.shapes.of_write(lowering.graph, next, address as i64, 0)))
    };
    let items: Vec<_> = bits.iter().map(placed).collect();
    let mut replaced = bits.iter().fold(0, |mask, (address, _)| mask | 1 << (address % 64));
    let mut parts = vec![lowering.gather(&items)];
    for &(address, bounds, next) in fields.iter().filter(|(_, bounds, _)| bounds.fixed().is_none()) {
        replaced |= low_bits(field_width(bounds)) << (address % 64);
        let value = lowering.scalar(next);
        let field = lowering.builder.with(Binary::Subtract, value, bounds.low as u64);
        parts.push(lowering.builder.with(Binary::ShiftLeft, field, address as u64 % 64));
    }
    let current = lowering.builder.emit(Instruction::State(word));
    parts.push(lowering.builder.with(Binary::And, current, !replaced));
    lowering.builder.reduce(Binary::Or, &parts, 0)
}
