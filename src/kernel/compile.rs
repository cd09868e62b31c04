//! Turns one side's rules into programs.

use std::collections::BTreeMap;

use super::bits::Translator;
use super::layout::{Layout, Storage, field_width, low_bits};
use super::lower::Lowering;
use super::ordering::{self, Ordering, Rating};
use super::program::{Binary, Instruction, Program, Word};
use super::routines::Routines;
use super::shapes::Shapes;
use super::sieve::{self, Lane, Sieve, Tests, condition_words};
use super::{Label, Status, dead_cells};
use crate::analysis::Spending;
use crate::model::game::{Action, Game, Player, Score};
use crate::model::graph::{Bounds, Input, Operation, Term};

/// Positions up to this many words are written whole. Wider ones are copied and then patched.
pub const WRITTEN_WHOLE: usize = 4;

/// The routines of one side, each by its number.
pub struct SideCode {
    /// Its result holds a label's rating, and the status as far as it saw a legal move (bits 0 and 1).
    /// Bits 2 and 3 are the status if the mover can move.
    pub examine: usize,
    /// They find the legal actions without loops, starting from the first.
    pub sieves: Vec<Sieve>,
    /// By action. Writes the next position. Its result is the move's part of a label, and bit 0 says
    /// whether an action with loops is legal.
    pub apply: Vec<usize>,
    pub looped: Vec<LoopedAction>,
    pub may_keep_turn: bool,
}

impl SideCode {
    /// Whether there may be legal moves that `examine` does not see.
    #[inline(always)]
    pub fn needs_search_for_moves(&self) -> bool {
        self.sieves.len() > 1 || !self.looped.is_empty()
    }
}

pub struct LoopedAction {
    pub action: usize,
    /// For each loop, a routine that writes its first and last value.
    pub windows: Vec<usize>,
    pub has_preference: bool,
}

pub struct Compiler<'a> {
    game: &'a Game,
    layout: &'a Layout,
    translator: Translator<'a>,
    shapes: Shapes,
    ordering: Ordering,
    routines: Routines,
}

impl<'a> Compiler<'a> {
    pub fn new(game: &'a Game, layout: &'a Layout, ordering: Ordering) -> Self {
        Self {
            game,
            layout,
            translator: Translator::new(&game.graph, layout),
            shapes: Shapes::default(),
            ordering,
            routines: Routines::default(),
        }
    }

    fn program(&mut self, write: impl FnOnce(&mut Lowering<'_>) -> (Vec<(usize, Word)>, Word)) -> Program {
        let mut lowering = Lowering::new(&self.translator.graph, &mut self.shapes);
        let (outputs, result) = write(&mut lowering);
        lowering.builder.finish(outputs, result)
    }

    pub fn sides(mut self) -> ([SideCode; 2], Routines) {
        let plans = Player::BOTH.map(|player| {
            let actions = &self.game.side(player).actions;
            let plain = actions.iter().enumerate().filter(|(_, action)| action.loops.is_empty());
            let conditions: Vec<_> =
                plain.map(|(index, action)| (index, self.translator.image(action.legal))).collect();
            sieve::plan(&mut self.translator.graph, actions, &conditions)
        });
        let counts_moves = self.ordering.rating == Some(Rating::Mobility);
        let counted = plans.each_ref().map(|plan| {
            if counts_moves { sieve::countable(&mut self.translator.graph, plan) } else { Vec::new() }
        });
        let sides = Player::BOTH.map(|player| {
            let actions = &self.game.side(player).actions;
            let preferences =
                Bounds::hull(actions.iter().map(|action| self.game.graph.bounds(action.preference)));
            let own = &plans[player.index()];
            let looped = actions.iter().enumerate().filter(|(_, action)| !action.loops.is_empty());
            SideCode {
                examine: self.examine(player, &own[0], &counted),
                sieves: own.iter().enumerate().map(|(index, tests)| self.sieve(tests, index == 0)).collect(),
                looped: looped.map(|(index, action)| self.looped(index, action)).collect(),
                apply: (0..actions.len()).map(|index| self.apply(player, index, preferences)).collect(),
                may_keep_turn: actions.iter().any(|action| !action.passes_turn(player)),
            }
        });
        self.routines.share();
        (sides, self.routines)
    }

    pub fn clearing(&mut self, spending: &Spending) -> Program {
        dead_cells::program(self.layout, spending, &mut self.translator, &mut self.shapes)
    }

    pub fn points(&mut self, score: Score) -> usize {
        let least = self.game.score_bounds().map_or(0, |scores| scores.low);
        let [value, defined] = [score.value, score.defined].map(|term| self.translator.image(term));
        let program = self.program(|lowering| {
            let [value, defined] = [value, defined].map(|term| lowering.scalar(term));
            let points = lowering.builder.with(Binary::Subtract, value, least.wrapping_sub(1) as u64);
            (Vec::new(), lowering.builder.select(defined, points, defined))
        });
        self.routines.add(program)
    }

    fn sieve(&mut self, tests: &Tests, is_first: bool) -> Sieve {
        let mut lanes = Vec::new();
        let program = self.program(|lowering| {
            let words = condition_words(lowering, &conditions_of(tests));
            lanes = words.iter().map(|(_, members)| members.map(|member| tests[member].1)).collect();
            (words.into_iter().map(|(word, _)| word).enumerate().collect(), lowering.builder.constant(0))
        });
        Sieve {
            routine: if is_first { self.routines.add(program) } else { self.routines.add_alike(program) },
            lanes,
        }
    }

    /// `own` is the side's first sieve, and `counted` what stands for each side's number of moves.
    fn examine(&mut self, player: Player, own: &Tests, counted: &[Vec<Term>; 2]) -> usize {
        let statuses = [false, true].map(|stuck| self.status(player, stuck));
        let plain: Vec<Term> =
            own.iter().filter(|(_, lane)| matches!(lane, Lane::Action(_))).map(|test| test.0).collect();
        let looped = self.game.side(player).actions.iter().filter(|action| !action.loops.is_empty());
        let first_tries: Vec<Term> = looped.map(|action| self.first_try(action)).collect();
        let score = self.game.score.map_or(Term::FALSE, |score| self.translator.image(score.value));
        let rating = self.ordering.rating;
        let program = self.program(|lowering| {
            let mut moves: Vec<Word> =
                condition_words(lowering, &plain).into_iter().map(|(word, _)| word).collect();
            moves.extend(first_tries.iter().map(|&legal| lowering.scalar(legal)));
            let any = lowering.builder.reduce(Binary::Or, &moves, 0);
            let rating = match rating {
                Some(Rating::Mobility) => ordering::by_mobility(
                    lowering,
                    &counted[player.index()],
                    &counted[player.other().index()],
                ),
                Some(Rating::Score) => ordering::by_score(lowering, score, player),
                None => lowering.builder.constant(0),
            };
            let [if_free, if_stuck] = statuses.map(|status| lowering.scalar(status));
            let fields = [
                (lowering.builder.select(any, if_free, if_stuck), 0),
                (if_free, 2),
                (rating, Label::RATING_SHIFT),
            ];
            let fields = fields.map(|(field, shift)| lowering.builder.with(Binary::ShiftLeft, field, shift));
            (Vec::new(), lowering.builder.reduce(Binary::Or, &fields, 0))
        });
        self.routines.add(program)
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
            let program = self.program(|lowering| {
                (
                    vec![(0, lowering.scalar(ends[0])), (1, lowering.scalar(ends[1]))],
                    lowering.builder.constant(0),
                )
            });
            self.routines.add(program)
        });
        LoopedAction {
            action: index,
            windows: windows.collect(),
            has_preference: action.preference.node().is_some(),
        }
    }

    fn apply(&mut self, player: Player, index: usize, preferences: Bounds) -> usize {
        /// The next value of a word's single bits, and of its wider fields.
        type WordChanges = (Vec<(usize, Term)>, Vec<(usize, Bounds, Term)>);
        let action = &self.game.side(player).actions[index];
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
        let keeps_turn = match action.writes.first() {
            Some(&(0, next)) => self.translator.test(next, &Operation::Equals(player.index() as i64)),
            _ => Term::TRUE,
        };
        // A child is rated for the player who is not to move there, so an extra turn reverses that.
        let reversal = self.ordering.rating.map_or(0, |_| Label::RATING);
        let for_extra_turn = reversal | if self.ordering.extra_turns { Label::KEEPS_TURN } else { 0 };
        let (layout, counts_changes) =
            (self.layout, self.ordering.rating == Some(Rating::Score) && changes.len() <= WRITTEN_WHOLE);
        let program = self.program(|lowering| {
            let outputs: Vec<(usize, Word)> = changes
                .into_iter()
                .map(|(word, (bits, fields))| (word, next_word(lowering, word, &bits, &fields)))
                .collect();
            let [preference, legal, keeps_turn] =
                [preference, legal, keeps_turn].map(|term| lowering.scalar(term));
            let builder = &mut lowering.builder;
            let rank = ordering::scaled(builder, preference, preferences, Label::PREFERENCE_BITS);
            let quietness = if counts_changes {
                ordering::by_quietness(builder, layout, &outputs)
            } else {
                builder.constant(0)
            };
            let parts = [
                builder.with(Binary::Or, legal, Label::new(index, 0, Status::Playing).0),
                builder.with(Binary::ShiftLeft, rank, Label::PREFERENCE_SHIFT),
                builder.with(Binary::Multiply, keeps_turn, for_extra_turn),
                builder.with(Binary::ShiftLeft, quietness, Label::QUIET_SHIFT),
            ];
            (outputs, builder.reduce(Binary::Or, &parts, 0))
        });
        if action.loops.is_empty() { self.routines.add_alike(program) } else { self.routines.add(program) }
    }
}

fn conditions_of(tests: &Tests) -> Vec<Term> {
    tests.iter().map(|&(condition, _)| condition).collect()
}

fn next_word(
    lowering: &mut Lowering<'_>,
    word: usize,
    bits: &[(usize, Term)],
    fields: &[(usize, Bounds, Term)],
) -> Word {
    let placed = |&(address, next): &(usize, Term)| {
        let shape = next.node().map(|_| lowering.shapes.of_write(lowering.graph, next, address as i64));
        (address % 64, next, shape)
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
