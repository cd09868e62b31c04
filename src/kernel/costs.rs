//! Says which rules make a game slow or large.
//!
//! It plays random games on the kernel, and counts each program's runs times its length. A program that
//! serves several rules is shared out by what each would take alone. Nothing depends on the machine.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::bits::Translator;
use super::compile::SideCode;
use super::lower::Lowering;
use super::shapes::Shapes;
use super::sieve::{self, Lane, Sieve, condition_words};
use super::{Extras, Generator, Kernel, Status, Successors, Target, Walk};
use crate::base::source::Span;
use crate::rules::model::game::{Action, Game, Position, Side};
use crate::rules::model::graph::{Input, Term};

const MOST_POSITIONS: u64 = 300;
const MOST_OPERATIONS: u64 = 20_000_000;
const LONGEST_GAME: u64 = 60;
/// A wide binder's children are not all made, as a search would not make them either.
const MOST_BATCHES: usize = 8;

pub struct Costs {
    /// The word operations that it takes to make a position's children, on average.
    pub operations: u64,
    /// The slowest is first.
    pub rules: Vec<RuleCost>,
}

pub struct RuleCost {
    /// A move's or a step's first line, an end rule, or a `require` that is tested after the move.
    pub span: Span,
    pub expressions: usize,
    /// Its part of the operations, from 0 to 1.
    pub share: f64,
}

impl Costs {
    pub fn measure(game: &Game, starts: &[Position]) -> Self {
        let kernel = Arc::new(Kernel::new(game, &Extras::default(), Target::Interpreter));
        let (work, positions) = play(&kernel, starts);
        let mut ledger = Ledger {
            game,
            kernel: &kernel,
            work: &work,
            rules: BTreeMap::new(),
        };
        for (side, code) in game.sides.iter().zip(&kernel.sides) {
            ledger.add_side(side, code);
        }
        let total: u64 = work.iter().sum();
        let rules = ledger
            .rules
            .into_iter()
            .map(|(span, (work, terms))| RuleCost {
                span,
                expressions: game.graph.cone(terms).len(),
                share: work / total.max(1) as f64,
            });
        let mut rules = Vec::from_iter(rules);
        rules.sort_by(|first, second| second.share.total_cmp(&first.share));
        Self {
            operations: total / positions.max(1),
            rules,
        }
    }
}

/// By routine: its operations in all. Also gives the number of positions that were expanded.
fn play(kernel: &Arc<Kernel>, starts: &[Position]) -> (Vec<u64>, u64) {
    let mut generator = Generator::new(kernel.clone());
    let mut walk = Walk::default();
    let mut random = fastrand::Rng::with_seed(1);
    generator.machine.runs_by_routine = vec![0; kernel.routines.len()];
    let lengths = Vec::from_iter(
        kernel
            .routines
            .iter()
            .map(|routine| kernel.code.length_of(routine.program as usize) as u64),
    );
    let mut work = vec![0; lengths.len()];
    let mut positions = 0;
    let mut next = None;
    for ply in 0..MOST_POSITIONS {
        let start = || random.choice(starts).map(|start| kernel.layout.pack(start));
        let Some(key) = next
            .take()
            .filter(|_| ply % LONGEST_GAME != 0)
            .or_else(start)
        else {
            break;
        };
        if generator.status(&key) == Status::Playing {
            positions += 1;
            walk.start(&generator, &key);
            for _ in 0..MOST_BATCHES {
                walk.advance(&mut generator);
                next = random
                    .choice(&walk.children)
                    .map(|child| walk.key(child).to_vec())
                    .or(next);
            }
        }
        work = generator
            .machine
            .runs_by_routine
            .iter()
            .zip(&lengths)
            .map(|(runs, length)| runs * length)
            .collect();
        if work.iter().sum::<u64>() > MOST_OPERATIONS {
            break;
        }
    }
    (work, positions)
}

struct Ledger<'a> {
    game: &'a Game,
    kernel: &'a Kernel,
    work: &'a [u64],
    /// Each rule's operations, and its terms.
    rules: BTreeMap<Span, (f64, Vec<Term>)>,
}

impl Ledger<'_> {
    fn charge(&mut self, rule: Span, routine: usize, part: f64) {
        self.rules.entry(rule).or_default().0 += part * self.work[routine] as f64;
    }

    fn add_action(&mut self, rule: Span, action: &Action, apply: usize) {
        self.charge(rule, apply, 1.0);
        self.rules.entry(rule).or_default().1.extend(
            action
                .writes
                .iter()
                .map(|write| write.1)
                .chain([action.legal]),
        );
    }

    fn add_side(&mut self, side: &Side, code: &SideCode) {
        let game = self.game;
        let rule_of = |action: usize| game.families[side.actions[action].family].header;
        for (index, action) in side.actions.iter().enumerate() {
            self.add_action(rule_of(index), action, code.apply[index]);
        }
        for looped in &code.looped {
            for &routine in looped.windows.iter() {
                self.charge(rule_of(looped.action), routine, 1.0);
            }
        }
        for (index, sieve) in code.sieves.iter().enumerate().skip(1) {
            self.charge(
                rule_of(first_action(&code.sieves, index)),
                sieve.routine,
                1.0,
            );
        }
        for (stage, code) in side.stages.iter().zip(&code.stages) {
            let rule_of = |action: &Action| {
                let step = stage
                    .actions
                    .first()
                    .filter(|_| game.is_skip(action))
                    .unwrap_or(action);
                if game.is_skip(step) {
                    stage.span
                } else {
                    game.steps[step.family].header
                }
            };
            for (action, &apply) in stage.actions.iter().zip(&code.apply) {
                self.add_action(rule_of(action), action, apply);
            }
            for (index, sieve) in code.sieves.iter().enumerate() {
                self.charge(
                    rule_of(&stage.actions[first_action(&code.sieves, index)]),
                    sieve.routine,
                    1.0,
                );
            }
        }
        self.share_tests(side, code);
    }

    /// The first sieve tests the moves, and `examine` tests the end rules and whether there is any move.
    fn share_tests(&mut self, side: &Side, code: &SideCode) {
        let mut translator = Translator::new(&self.game.graph, &self.kernel.layout);
        let mut shapes = Shapes::default();
        let mut moves = BTreeMap::<Span, Vec<Term>>::new();
        let mut ends = BTreeMap::<Span, Vec<Term>>::new();
        for &(test, lane) in &sieve::plan(&mut translator, &side.actions)[0] {
            let action = match lane {
                Lane::Action(action) => action as usize,
                Lane::Sieve(inner) => first_action(&code.sieves, inner as usize),
            };
            moves
                .entry(self.game.families[side.actions[action].family].header)
                .or_default()
                .push(test);
        }
        for rule in &side.ends {
            self.rules
                .entry(rule.span)
                .or_default()
                .1
                .push(rule.condition);
            let condition = translator.image(rule.condition);
            let if_stuck = translator.graph.substitute(condition, |input| {
                (input == Input::Stuck).then_some(Term::TRUE)
            });
            ends.entry(rule.span).or_default().push(if_stuck);
        }
        let always_moves = moves.values().flatten().any(|&test| test == Term::TRUE);
        let [moves, ends] = [moves, ends].map(|rules| {
            let length = |(rule, tests): (Span, Vec<Term>)| {
                let mut lowering = Lowering::new(&translator.graph, &mut shapes);
                condition_words(&mut lowering, &tests);
                (rule, lowering.builder.length() as f64)
            };
            Vec::from_iter(rules.into_iter().map(length))
        });
        let examined = [
            if always_moves && !ends.is_empty() {
                &[]
            } else {
                &moves[..]
            },
            &ends,
        ]
        .concat();
        for (routine, rules) in [(code.sieves[0].routine, moves), (code.examine, examined)] {
            let total: f64 = rules.iter().map(|rule| rule.1).sum();
            for (rule, length) in rules {
                self.charge(rule, routine, length / total.max(1.0));
            }
        }
    }
}

/// An action that lies behind a sieve. Those of any sieve but the first are all of one family.
fn first_action(sieves: &[Sieve], index: usize) -> usize {
    match sieves[index].lanes.first().map(|lanes| lanes[0]) {
        Some(Lane::Sieve(inner)) => first_action(sieves, inner as usize),
        Some(Lane::Action(action)) => action as usize,
        None => 0,
    }
}
