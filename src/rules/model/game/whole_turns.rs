//! The same game with one action for each way to take a turn, for the code that knows nothing of stages.
//!
//! Each step's condition and writes are rewritten with the writes before it, so the two games have the
//! same positions and the same moves. There can be very many turns, so each use has its limit.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::square_names::SquareNames;
use super::{Action, Game, Move, Player, Position, Side};
use crate::base::limits;
use crate::base::resources::poll_limits;
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Bounds, Graph, Input, Source, Term};

/// What an analysis may add to the model.
const GROWTH_FOR_ANALYSIS: usize = 1_500_000;
const TURNS_FOR_ANALYSIS: usize = 20_000;
/// Each repeat of a step has a longer condition than the last, which is tried at thousands of values. Past
/// this many repeats, the sizes of those conditions count against a budget.
const FREE_REPEATS: usize = 16;
const REPEATING_FOR_ANALYSIS: usize = 300_000;
const LONGEST_TURN: usize = 1000;

/// What is worked out from a game when it is first needed. A copy may be changed, and so has none of it.
#[derive(Debug, Default)]
pub struct Derived {
    whole_turns: OnceLock<Option<Arc<Game>>>,
    written_out: OnceLock<Option<Arc<Game>>>,
    pub(super) square_names: OnceLock<SquareNames>,
    pub(super) reachable: OnceLock<FxHashSet<Position>>,
}

impl Clone for Derived {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Game {
    /// With no stages. Gives nothing if that is too large to be worth an analysis.
    pub fn in_whole_turns(&self) -> Option<&Game> {
        if !self.has_stages() {
            return Some(self);
        }
        let derive = || {
            self.without_stages(
                self.graph.size() + GROWTH_FOR_ANALYSIS,
                TURNS_FOR_ANALYSIS,
                REPEATING_FOR_ANALYSIS,
                true,
            )
            .map(Arc::new)
        };
        self.derived.whole_turns.get_or_init(derive).as_deref()
    }

    /// With no stages and no closures, as the constraint engine needs it. Gives nothing past the limits on a model.
    pub fn written_out(&self) -> Option<&Game> {
        if !self.has_stages() && !self.has_closures() {
            return Some(self);
        }
        let derive = || {
            self.without_stages(limits::MODEL_SIZE, limits::ACTIONS, usize::MAX, false)?
                .without_closures(limits::MODEL_SIZE)
        };
        self.derived
            .written_out
            .get_or_init(|| derive().map(Arc::new))
            .as_deref()
    }

    /// The turn that an action of a game with no stages stands for, in the game that was written.
    pub fn turn_of(&self, mover: Player, action: usize, choices: Vec<i64>) -> Move {
        match self.side(mover).turns.get(action) {
            Some((played, _)) => Move {
                choices,
                ..played.clone()
            },
            None => Move::new(action, choices),
        }
    }

    pub fn has_closures(&self) -> bool {
        let mut terms = self.terms_of_play().into_iter();
        terms.any(|term| self.graph.reads(term, Source::Closure))
    }

    /// For a game with no stages.
    pub fn without_closures(mut self, most_size: usize) -> Option<Game> {
        let mut terms: Vec<&mut Term> = Vec::new();
        for side in &mut self.sides {
            terms.extend(side.ends.iter_mut().map(|rule| &mut rule.condition));
            for action in &mut side.actions {
                terms.extend(
                    action
                        .writes
                        .iter_mut()
                        .map(|write| &mut write.1)
                        .chain([&mut action.legal]),
                );
            }
        }
        let images = self
            .graph
            .unrolled(&Vec::from_iter(terms.iter().map(|term| **term)), most_size)?;
        for (term, image) in terms.into_iter().zip(images) {
            *term = image;
        }
        Some(self)
    }

    fn without_stages(
        &self,
        most_size: usize,
        most_turns: usize,
        most_repeating: usize,
        may_stray: bool,
    ) -> Option<Game> {
        let mut whole = self.clone();
        let first_size = self.graph.size();
        let mut done = 0;
        let total = self.actions().count();
        for mover in Player::BOTH {
            let side = self.side(mover);
            let mut writer = TurnExpander {
                game: self,
                mover,
                graph: &mut whole.graph,
                most_size,
                most_turns,
                most_repeating,
                may_stray,
                found: Side::default(),
            };
            for (index, action) in side.actions.iter().enumerate() {
                let mut writes = BTreeMap::from([(0, Term::Constant(mover.index() as i64))]);
                writes.extend(action.writes.iter().copied());
                let played = Move::new(index, Vec::new());
                let words = vec![self.action_label(action)];
                writer.follow(
                    Turn {
                        played,
                        words,
                        legal: action.legal,
                        writes,
                    },
                    action.then,
                    &mut Vec::new(),
                )?;
                // Most actions cost alike, so there is no need to go all the way to the limit.
                done += 1;
                let growth = writer.graph.size() - first_size;
                if growth >= most_size / 16 && growth / done * total >= 2 * most_size {
                    return None;
                }
            }
            whole.sides[mover.index()] = Side {
                ends: side.ends.clone(),
                ..writer.found
            };
        }
        Some(whole)
    }
}

type Writes = BTreeMap<usize, Term>;

/// The part of a turn that has been written so far.
#[derive(Clone)]
struct Turn {
    played: Move,
    words: Vec<String>,
    legal: Term,
    writes: Writes,
}

struct TurnExpander<'a> {
    game: &'a Game,
    mover: Player,
    graph: &'a mut Graph,
    most_size: usize,
    most_turns: usize,
    most_repeating: usize,
    /// Whether to spare the analyses a clamp on each value that a step leaves to the next.
    may_stray: bool,
    found: Side,
}

/// Whether a value can stray only a little from a small domain.
fn is_near(value: Bounds, domain: Bounds) -> bool {
    let both = Bounds::hull([value, domain]);
    both.width() <= 4 * domain.width().min(1 << 16)
}

impl TurnExpander<'_> {
    fn value(&mut self, writes: &Writes, variable: usize) -> Term {
        let bounds = self.game.domain(variable).bounds;
        match writes.get(&variable) {
            // A value outside the domain makes the turn illegal anyway; it must only not overflow.
            Some(&value) if self.may_stray && is_near(self.graph.bounds(value), bounds) => value,
            Some(&value) => self.graph.clamp(value, bounds),
            None => self.graph.input(Input::Variable(variable), bounds),
        }
    }

    /// `visits` are the identities of the stages at which a step was taken, each with the writes before it.
    fn follow(
        &mut self,
        turn: Turn,
        then: Option<usize>,
        visits: &mut Vec<(usize, Writes)>,
    ) -> Option<()> {
        poll_limits(20 + turn.writes.len());
        let length = turn.played.steps.len();
        // Dead ends take time too, so they count against the turns.
        self.most_turns = self
            .most_turns
            .checked_sub(usize::from(then.is_none() || length > 0))?;
        if self.graph.size() > self.most_size || length >= LONGEST_TURN {
            return None;
        }
        let Some(stage) = then.map(|index| &self.game.side(self.mover).stages[index]) else {
            self.finish(turn);
            return Some(());
        };
        let earlier = visits
            .iter()
            .filter(|visit| visit.0 == stage.identity)
            .map(|visit| &visit.1);
        let earlier = Vec::from_iter(earlier);
        let is_back = !earlier.is_empty();
        if earlier.len() > FREE_REPEATS {
            let size = self.graph.cone([turn.legal]).len();
            self.most_repeating = self.most_repeating.checked_sub(size)?;
        }
        let is_new = self.differs_from_all(&turn.writes, &earlier)?;
        let may_step = self.graph.and(turn.legal, is_new);
        let values = Writes::from_iter(
            turn.writes
                .keys()
                .map(|&variable| (variable, self.value(&turn.writes, variable))),
        );
        let image = |input| {
            if let Input::Variable(variable) = input {
                values.get(&variable).copied()
            } else {
                None
            }
        };
        let conditions = Vec::from_iter(stage.actions.iter().map(|action| action.legal));
        let conditions = self.graph.substitute_all(&conditions, image);
        let earlier_visits = visits.len();
        for ((index, action), condition) in stage.actions.iter().enumerate().zip(conditions) {
            let is_skip = self.game.is_skip(action);
            let legal = self
                .graph
                .and(if is_skip { turn.legal } else { may_step }, condition);
            // The form of a repeated step's condition may never show that it has run out.
            if legal == Term::FALSE || (is_back && self.graph.never_holds(legal)) {
                continue;
            }
            let mut next = Turn {
                legal,
                ..turn.clone()
            };
            let written = Vec::from_iter(action.writes.iter().map(|write| write.1));
            let written = self.graph.substitute_all(&written, image);
            next.writes
                .extend(action.writes.iter().map(|write| write.0).zip(written));
            next.played.steps.push(index);
            if self.game.is_named(stage, action) {
                next.words
                    .push(self.game.label(&self.game.steps[action.family], action));
            }
            if !is_skip {
                visits.push((stage.identity, turn.writes.clone()));
            }
            with_stack(|| self.follow(next, action.then, visits))?;
            visits.truncate(earlier_visits);
        }
        Some(())
    }

    /// The condition that the writes leave a position which none of the earlier ones left. Those differ from each other.
    fn differs_from_all(&mut self, writes: &Writes, earlier: &[&Writes]) -> Option<Term> {
        let mut differences = Vec::new();
        let mut varying = BTreeSet::new();
        for earlier in earlier {
            let mut same = Vec::new();
            for &variable in writes.keys() {
                let [old, new] = [earlier, writes].map(|writes| self.value(writes, variable));
                if old != new {
                    if !self.graph.sum_fits(&[(1, old), (-1, new)], 0) {
                        return None;
                    }
                    same.push(self.graph.equal(old, new));
                    varying.insert(variable);
                }
            }
            let is_same = self.graph.all(same);
            differences.push(self.graph.not(is_same));
        }
        let sizes = varying
            .into_iter()
            .map(|variable| self.game.domain(variable).size());
        let has_room = (earlier.len() as u64) < sizes.fold(1, u64::saturating_mul);
        Some(if has_room {
            self.graph.all(differences)
        } else {
            Term::FALSE
        })
    }

    fn finish(
        &mut self,
        Turn {
            played,
            words,
            legal,
            writes,
        }: Turn,
    ) {
        let mover = Term::Constant(self.mover.index() as i64);
        let changes = |&(variable, next): &(usize, Term)| {
            next != if variable == 0 {
                mover
            } else {
                self.value(&Writes::new(), variable)
            }
        };
        let writes = writes.into_iter().filter(changes).collect();
        let first = &self.game.side(self.mover).actions[played.action];
        let requirements = Vec::new();
        let spelling = Vec::new();
        self.found.actions.push(Action {
            legal,
            writes,
            then: None,
            requirements,
            spelling,
            ..first.clone()
        });
        self.found.turns.push((played, self.game.full_form(words)));
    }
}
