//! Turns one side's rules into programs.

use super::bits::Translator;
use super::layout::{Layout, field_width};
use super::lower::Lowering;
use super::ordering::{self, Ordering, Rating};
use super::program::{Binary, Program, Word};
use super::routines::Routines;
use super::shapes::Shapes;
use super::sieve::{self, Lane, Sieve, Tests, condition_words};
use super::writes::{self, next_words};
use super::{Extras, Label, Status, dead_cells};
use crate::analysis::Spending;
use crate::rules::model::game::{Action, Game, Player, Score, Side, Stage};
use crate::rules::model::graph::{Bounds, Input, Operation, Term};

/// Positions up to this many words are written whole. Wider ones are copied and then patched.
pub const WRITTEN_WHOLE: usize = 4;
/// A stage with up to this many actions needs no sieve.
const MOST_TRIED: usize = 2;
const STEPS_PREFERRED: i64 = 8;
/// With so few blanks left, a position is searched in less time than it takes to fold it and fetch its mark.
const MOST_BLANKS_WHEN_SLIGHT: u64 = 4;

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
    /// By action: the stage at which its turn goes on.
    pub then: Vec<Option<usize>>,
    pub stages: Vec<StageCode>,
    pub has_slight_children: bool,
    /// Whether a legal action may lead to a stage from which the turn cannot be finished.
    has_dead_ends: bool,
    /// The low bits of a preference that a label has no room for.
    pub preference_shift: usize,
    /// What a label gains where the mover moves again.
    pub extra_turn: u64,
}

pub struct StageCode {
    /// There are none where the actions are so few that each is better tried.
    pub sieves: Vec<Sieve>,
    /// By action. Writes the next position. Bit 0 of its result says whether it is legal, and the rest is
    /// its preference.
    pub apply: Vec<usize>,
    pub then: Vec<Option<usize>>,
    pub identity: usize,
    /// The actions before this take a step, and any from it on do nothing.
    pub first_skip: usize,
}

impl SideCode {
    /// A rough count, which is the same on every host.
    pub fn operations_for_a_child(&self, fold: Option<usize>, routines: &Routines) -> usize {
        let parts = [Some(self.examine), self.apply.first().copied(), fold];
        let program = |own: usize| &routines.programs[routines.routines[own].program as usize];
        let parts = parts.into_iter().flatten().map(program);
        // Steps are taken one at a time, and not in one fused routine.
        let slowness = if self.stages.is_empty() { 1 } else { 4 };
        slowness * parts.map(|own| own.operations()).sum::<usize>()
    }

    /// Whether there may be legal moves that `examine` does not see.
    #[inline(always)]
    pub fn needs_search_for_moves(&self) -> bool {
        self.sieves.len() > 1 || !self.looped.is_empty() || self.has_dead_ends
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
    /// By player and by action: its place among moves that are otherwise alike.
    ranks: [Vec<usize>; 2],
    /// For each cell that may be blank, whether it is.
    blanks: Vec<Term>,
    routines: Routines,
}

impl<'a> Compiler<'a> {
    pub fn new(game: &'a Game, layout: &'a Layout, extras: &Extras) -> Self {
        let mut translator = Translator::new(&game.graph, layout);
        let are_in_reach = layout.words <= WRITTEN_WHOLE
            && extras
                .blanks
                .iter()
                .all(|blank| layout.is_in_planes(blank.0));
        let blanks = extras.blanks.iter().filter(|_| are_in_reach);
        let blanks = blanks
            .map(|&(variable, blank)| translator.is_among(variable, |value| value == blank))
            .collect();
        let shapes = Default::default();
        let routines = Default::default();
        Self {
            game,
            layout,
            translator,
            shapes,
            ordering: extras.ordering,
            ranks: game
                .sides
                .each_ref()
                .map(|side| ordering::ranks(&side.actions, &extras.symmetries.maps)),
            blanks,
            routines,
        }
    }

    fn program(
        &mut self,
        write: impl FnOnce(&mut Lowering<'_>) -> (Vec<(usize, Word)>, Word),
    ) -> Program {
        let mut lowering = Lowering::new(&self.translator.graph, &mut self.shapes);
        let (outputs, result) = write(&mut lowering);
        lowering.builder.finish(outputs, result)
    }

    /// Each of a side's `witnesses` shows that it has a move.
    pub fn sides(mut self, witnesses: &[Vec<Term>; 2]) -> ([SideCode; 2], Routines) {
        let plans = Player::BOTH
            .map(|player| sieve::plan(&mut self.translator, &self.game.side(player).actions));
        let counts_moves = self.ordering.rating == Some(Rating::Mobility);
        let counted = plans.each_ref().map(|plan| {
            if counts_moves {
                sieve::countable(&mut self.translator.graph, plan)
            } else {
                Vec::new()
            }
        });
        let sides = Player::BOTH.map(|player| {
            let side = self.game.side(player);
            let actions = &side.actions;
            let preferences = self.preferences(side);
            let own = &plans[player.index()];
            let sure_stages = side.sure_stages();
            let is_sure = Vec::from_iter(
                actions
                    .iter()
                    .map(|action| action.then.is_none_or(|stage| sure_stages[stage])),
            );
            let sure_tests = own[0].iter().filter(
                |(_, lane)| matches!(*lane, Lane::Action(action) if is_sure[action as usize]),
            );
            let mut signs = Vec::from_iter(sure_tests.map(|test| test.0));
            signs.extend(
                witnesses[player.index()]
                    .iter()
                    .map(|&own| self.translator.image(own)),
            );
            let looped = actions
                .iter()
                .enumerate()
                .filter(|(_, action)| !action.loops.is_empty());
            SideCode {
                examine: self.examine(player, signs, &counted),
                sieves: own
                    .iter()
                    .enumerate()
                    .map(|(index, tests)| self.sieve(tests, index == 0))
                    .collect(),
                looped: looped
                    .map(|(index, action)| self.looped(index, action))
                    .collect(),
                apply: (0..actions.len())
                    .map(|index| self.apply(player, index, preferences))
                    .collect(),
                may_keep_turn: side.may_keep_turn(player),
                then: actions.iter().map(|action| action.then).collect(),
                stages: side.stages.iter().map(|stage| self.stage(stage)).collect(),
                has_slight_children: !self.blanks.is_empty(),
                has_dead_ends: is_sure.contains(&false),
                preference_shift: field_width(preferences).saturating_sub(Label::PREFERENCE_BITS),
                extra_turn: self.extra_turn(),
            }
        });
        self.routines.share();
        (sides, self.routines)
    }

    /// With room for those of a few steps to be added.
    fn preferences(&self, side: &Side) -> Bounds {
        let bounds = |action: &Action| self.game.graph.bounds(action.preference);
        let first = Bounds::hull(side.actions.iter().map(bounds));
        let step = Bounds::hull(side.step_actions().map(bounds));
        Bounds {
            low: first
                .low
                .saturating_add(step.low.min(0).saturating_mul(STEPS_PREFERRED)),
            high: first
                .high
                .saturating_add(step.high.max(0).saturating_mul(STEPS_PREFERRED)),
        }
    }

    /// A child is rated for the player who is not to move there, so an extra turn reverses that.
    fn extra_turn(&self) -> u64 {
        let reversal = self.ordering.rating.map_or(0, |_| Label::RATING);
        reversal
            | if self.ordering.extra_turns {
                Label::KEEPS_TURN
            } else {
                0
            }
    }

    fn stage(&mut self, stage: &Stage) -> StageCode {
        let is_sifted = stage.actions.len() > MOST_TRIED;
        let plan = if is_sifted {
            sieve::plan(&mut self.translator, &stage.actions)
        } else {
            Vec::new()
        };
        let apply = stage.actions.iter().map(|action| {
            let changes = writes::changes(self.layout, &mut self.translator, action);
            let preference = self.translator.image(action.preference);
            let legal = if is_sifted {
                Term::TRUE
            } else {
                self.translator.image(action.legal)
            };
            let program = self.program(|lowering| {
                let [preference, legal] = [preference, legal].map(|term| lowering.scalar(term));
                let outputs = next_words(lowering, changes);
                let preference = lowering.builder.with(Binary::ShiftLeft, preference, 1);
                (
                    outputs,
                    lowering.builder.binary(Binary::Or, preference, legal),
                )
            });
            self.routines.add_alike(program)
        });
        StageCode {
            apply: apply.collect(),
            sieves: plan.iter().map(|tests| self.sieve(tests, false)).collect(),
            then: stage.actions.iter().map(|action| action.then).collect(),
            identity: stage.identity,
            first_skip: stage
                .actions
                .partition_point(|action| !self.game.is_skip(action)),
        }
    }

    pub fn clearing(&mut self, spending: &Spending) -> Program {
        dead_cells::program(
            self.layout,
            spending,
            &mut self.translator,
            &mut self.shapes,
        )
    }

    pub fn points(&mut self, score: Score) -> usize {
        let least = self.game.score_bounds().map_or(0, |scores| scores.low);
        let [value, defined] = [score.value, score.defined].map(|term| self.translator.image(term));
        let program = self.program(|lowering| {
            let [value, defined] = [value, defined].map(|term| lowering.scalar(term));
            let points =
                lowering
                    .builder
                    .with(Binary::Subtract, value, least.wrapping_sub(1) as u64);
            (
                Vec::new(),
                lowering.builder.select(defined, points, defined),
            )
        });
        self.routines.add(program)
    }

    fn sieve(&mut self, tests: &Tests, is_first: bool) -> Sieve {
        let mut lanes = Vec::new();
        let program = self.program(|lowering| {
            let words = condition_words(lowering, &conditions_of(tests));
            lanes = words
                .iter()
                .map(|(_, members)| members.map(|member| tests[member].1))
                .collect();
            (
                words
                    .into_iter()
                    .map(|(word, _)| word)
                    .enumerate()
                    .collect(),
                lowering.builder.constant(0),
            )
        });
        Sieve {
            routine: if is_first {
                self.routines.add(program)
            } else {
                self.routines.add_alike(program)
            },
            lanes,
        }
    }

    /// Each of `plain` shows that there is a move, and `counted` stands for each side's number of moves.
    fn examine(&mut self, player: Player, mut plain: Vec<Term>, counted: &[Vec<Term>; 2]) -> usize {
        let statuses = [false, true].map(|stuck| self.status(player, stuck));
        if plain.contains(&Term::TRUE) {
            plain = vec![Term::TRUE];
        }
        let looped = self
            .game
            .side(player)
            .actions
            .iter()
            .filter(|action| !action.loops.is_empty());
        let first_tries: Vec<Term> = looped.map(|action| self.first_try(action)).collect();
        let score = self
            .game
            .score
            .map_or(Term::FALSE, |score| self.translator.image(score.value));
        let rating = self.ordering.rating;
        let blanks = self.blanks.clone();
        let program = self.program(|lowering| {
            let mut moves: Vec<Word> = condition_words(lowering, &plain)
                .into_iter()
                .map(|(word, _)| word)
                .collect();
            moves.extend(first_tries.iter().map(|&legal| lowering.scalar(legal)));
            let any = lowering.builder.reduce(Binary::Or, &moves, 0);
            let rating = match rating {
                Some(Rating::Mobility) => {
                    let [own, rivals] =
                        [player, player.other()].map(|player| &counted[player.index()]);
                    let is_near_end = has_at_most(lowering, &blanks, MOST_BLANKS_WHEN_SLIGHT);
                    ordering::by_mobility(lowering, own, rivals, is_near_end)
                }
                Some(Rating::Score) => ordering::by_score(lowering, score, player),
                Some(Rating::Gain) | None => lowering.builder.constant(0),
            };
            let [if_free, if_stuck] = statuses.map(|status| lowering.scalar(status));
            let fields = [
                (lowering.builder.select(any, if_free, if_stuck), 0),
                (if_free, 2),
                (rating, Label::RATING_SHIFT),
            ];
            let fields =
                fields.map(|(field, shift)| lowering.builder.with(Binary::ShiftLeft, field, shift));
            (Vec::new(), lowering.builder.reduce(Binary::Or, &fields, 0))
        });
        self.routines.add(program)
    }

    /// Whether an action is legal with each loop at its first value, which it usually is if any is.
    fn first_try(&mut self, action: &Action) -> Term {
        let mut legal = self.translator.image(action.legal);
        for (index, open) in action.loops.iter().enumerate().rev() {
            let low = self.translator.image(open.low);
            let high = self.translator.image(open.high);
            let graph = &mut self.translator.graph;
            if !graph.sum_fits(&[(1, low), (-1, high)], 0) {
                return Term::FALSE;
            }
            let first = graph.min(vec![low, Term::Constant(open.bounds.high)]);
            let has_values = graph.less_or_equal(low, high);
            legal = graph.substitute(legal, |input| {
                (input == Input::Choice(index)).then_some(first)
            });
            legal = graph.and(legal, has_values);
        }
        legal
    }

    fn status(&mut self, player: Player, stuck: bool) -> Term {
        let last = if stuck {
            Status::ended(Some(player.other()))
        } else {
            Status::Playing
        };
        let chain = self.game.side(player).ends.iter().rev().fold(
            Term::Constant(last as i64),
            |otherwise, rule| {
                let holds = self.translator.image(rule.condition);
                self.translator.graph.if_else(
                    holds,
                    Term::Constant(Status::ended(rule.winner) as i64),
                    otherwise,
                )
            },
        );
        self.translator.graph.substitute(chain, |input| {
            (input == Input::Stuck).then_some(stuck.into())
        })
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
        let action = &self.game.side(player).actions[index];
        let changes = writes::changes(self.layout, &mut self.translator, action);
        let legal = if action.loops.is_empty() {
            Term::TRUE
        } else {
            self.translator.image(action.legal)
        };
        let preference = self.translator.image(action.preference);
        let keeps_turn = match action.writes.first() {
            // That is seen when the turn is over.
            _ if action.then.is_some() => Term::FALSE,
            Some(&(0, next)) => self
                .translator
                .test(next, &Operation::Equals(player.index() as i64)),
            _ => Term::TRUE,
        };
        let place = self.ranks[player.index()][index];
        let for_extra_turn = self.extra_turn();
        let blanks = self.blanks.clone();
        let layout = self.layout;
        let counts_changes = matches!(self.ordering.rating, Some(Rating::Score | Rating::Gain))
            && changes.len() <= WRITTEN_WHOLE;
        let program = self.program(|lowering| {
            let outputs = next_words(lowering, changes);
            let [preference, legal, keeps_turn] =
                [preference, legal, keeps_turn].map(|term| lowering.scalar(term));
            // These are the parent's blanks, of which the move fills one.
            let is_slight = has_at_most(lowering, &blanks, MOST_BLANKS_WHEN_SLIGHT + 1);
            let builder = &mut lowering.builder;
            let rank = ordering::scaled(builder, preference, preferences, Label::PREFERENCE_BITS);
            let quietness = if counts_changes {
                ordering::by_quietness(builder, layout, &outputs)
            } else {
                builder.constant(0)
            };
            let parts = [
                builder.with(Binary::Or, legal, Label::new(place, 0, Status::Playing).0),
                builder.with(Binary::ShiftLeft, rank, Label::PREFERENCE_SHIFT),
                builder.with(Binary::Multiply, keeps_turn, for_extra_turn),
                builder.with(Binary::ShiftLeft, quietness, Label::QUIET_SHIFT),
                builder.with(Binary::ShiftLeft, is_slight, Label::SLIGHT_SHIFT),
            ];
            (outputs, builder.reduce(Binary::Or, &parts, 0))
        });
        if action.loops.is_empty() {
            self.routines.add_alike(program)
        } else {
            self.routines.add(program)
        }
    }
}

/// Whether so few blanks are left. That is never so in a game that has none.
fn has_at_most(lowering: &mut Lowering<'_>, blanks: &[Term], most: u64) -> Word {
    if blanks.is_empty() {
        return lowering.builder.constant(0);
    }
    let count = sieve::count(lowering, blanks);
    lowering.builder.with(Binary::UnsignedLess, count, most + 1)
}

fn conditions_of(tests: &Tests) -> Vec<Term> {
    tests.iter().map(|&(condition, _)| condition).collect()
}
