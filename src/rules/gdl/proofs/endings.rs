//! Finds who wins by each rule for `terminal`.
//!
//! The goals decide, but "X wins with a line" is what the solvers' techniques can use. The goals seldom say so
//! of a position in which both have a line. So a fact is added: if a role's moves never help a rule to hold, then
//! it fails after each of them, since it failed before or the game would have been over.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{FAR, Memory, Mover, NEAR, Prover};
use crate::rules::gdl::circuit::{Network, Signal};
use crate::rules::gdl::ground::{Argument, Budget, Domains, Join, Literal, Program, Rule};
use crate::rules::gdl::syntax::{Level, Predicate};

const MOST_RULES: usize = 12;
const MOST_STEPS: u64 = 100_000;
const LARGEST_CONE: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// For this role. In a puzzle, the second stands for failure.
    WinFor(usize),
    /// For the role that is to move, or else for the other.
    WinForMover(bool),
    Draw,
}

#[derive(PartialEq)]
pub struct Endings {
    /// Rules for `terminal`, each with its outcome wherever those before it fail.
    pub decided: Vec<(Rule, Outcome)>,
    /// Whether the game can also end in other ways, which the goals must decide.
    pub has_others: bool,
    /// Whether a role might have no move in a game that is not over.
    pub may_stall: bool,
    /// What `decided` takes for granted. In each of these lists by role, some role has no rule that holds.
    pub unhelped: Vec<Vec<Vec<Rule>>>,
}

impl Prover<'_> {
    pub fn endings(&mut self, program: &mut Program) -> Endings {
        let may_stall = !self.has_no_dead_end();
        let mut open = Vec::from_iter(
            program
                .rules
                .iter()
                .filter(|rule| program[rule.head.relation].predicate == Predicate::TERMINAL)
                .cloned(),
        );
        let mut decided = Vec::new();
        let mut assumed = Vec::new();
        // The start follows no move, so nothing is known of it.
        for _ in 0..if self.survey.playing[0] == 0 {
            0
        } else {
            MOST_RULES
        } {
            if open.len() + decided.len() > MOST_RULES {
                break;
            }
            let all = Vec::from_iter(decided.iter().map(|(rule, _)| rule).chain(&open).cloned());
            let Some(mut signals) = all
                .iter()
                .map(|rule| self.signal_of(rule, program))
                .collect::<Option<Vec<_>>>()
            else {
                break;
            };
            let unhelped = Vec::from_iter((0..self.has_turn.len()).map(|role| {
                Vec::from_iter(
                    (0..all.len()).filter(|&place| self.never_helps(role, signals[place])),
                )
            }));
            let after_move = Vec::from_iter(
                unhelped
                    .iter()
                    .map(|places| !self.circuit.any(places.iter().map(|&place| signals[place]))),
            );
            let earlier = decided.len();
            let mut waiting = signals.split_off(earlier);
            while let Some((place, outcome)) = self.next_decided(&signals, &waiting, &after_move) {
                signals.push(waiting.remove(place));
                decided.push((open.remove(place), outcome));
            }
            if decided.len() > earlier {
                let rules = |places: &Vec<usize>| {
                    Vec::from_iter(places.iter().map(|&place| all[place].clone()))
                };
                assumed.push(unhelped.iter().map(rules).collect());
            }
            let Some((place, cases)) = open
                .iter()
                .enumerate()
                .find_map(|(place, rule)| Some((place, cases(rule, program)?)))
            else {
                break;
            };
            open.splice(place..=place, cases);
        }
        Endings {
            decided,
            has_others: !open.is_empty(),
            may_stall,
            unhelped: assumed,
        }
    }

    /// When some instance of a rule holds, if they are few.
    fn signal_of(&mut self, rule: &Rule, program: &mut Program) -> Option<Signal> {
        let join = Join::new(rule, None, program);
        let mut ways = Vec::new();
        let mut row = Vec::new();
        let listed = join.each_instance(program, &mut Budget(MOST_STEPS), |values| {
            let conditions = rule
                .body
                .iter()
                .filter_map(|literal| Some((literal.atom()?, literal.positive().is_some())));
            let signals = conditions.map(|(atom, holds)| {
                atom.fill(values, &mut row);
                Some(self.network.signal(atom.relation, &row, program)?.is(holds))
            });
            ways.push(signals.collect::<Option<Vec<Signal>>>());
            Ok(())
        });
        let ways: Vec<Vec<Signal>> = listed.ok().and(ways.into_iter().collect())?;
        let ways = Vec::from_iter(ways.into_iter().map(|way| self.circuit.all(way)));
        Some(self.circuit.any(ways))
    }

    /// Whether no move of a role can make a signal hold that did not.
    fn never_helps(&mut self, role: usize, signal: Signal) -> bool {
        let atoms: FxHashMap<usize, Signal> = self
            .network
            .loops
            .iter()
            .flat_map(|circle| circle.cuts.iter().copied())
            .collect();
        // Each of these could help by becoming true.
        let mut pending = vec![signal];
        let mut helpers = FxHashSet::default();
        while let Some(signal) = pending.pop() {
            if helpers.insert(signal) {
                let operands = self
                    .circuit
                    .operands(signal.gate())
                    .iter()
                    .chain(atoms.get(&signal.gate()));
                pending.extend(operands.map(|&operand| signal.through(operand)));
            }
            if helpers.len() > LARGEST_CONE {
                return false;
            }
        }
        let network = self.network;
        let mut memory = Memory::default();
        let mut facts = Vec::from_iter(
            helpers
                .into_iter()
                .filter_map(|helper| Some((network.fact_of(helper)?, helper))),
        );
        facts.sort_unstable();
        facts.into_iter().all(|(fact, helper)| {
            self.moves_changing(&[fact]).is_some_and(|moves| {
                moves
                    .into_iter()
                    .filter(|&offer| network.moves[offer].role == role)
                    .all(|offer| {
                        let becomes = self.circuit.all([
                            helper.through(self.next(fact, offer)),
                            !helper.through(Network::fact_signal(fact)),
                        ]);
                        self.is_never(becomes, offer, &mut memory)
                    })
            })
        })
    }

    /// One of the waiting rules whose outcome is the same wherever the earlier ones fail. Wins come before draws.
    fn next_decided(
        &mut self,
        earlier: &[Signal],
        waiting: &[Signal],
        after_move: &[Signal],
    ) -> Option<(usize, Outcome)> {
        let has_ended = self.circuit.any(earlier.iter().copied());
        self.outcomes().into_iter().find_map(|(outcome, is_so)| {
            let is_decided = |&rule: &Signal| {
                after_move.iter().all(|&known| {
                    let premises = |wires| {
                        [
                            (!is_so, wires),
                            (rule, wires),
                            (!has_ended, NEAR),
                            (known, NEAR),
                        ]
                    };
                    self.refute(&premises(NEAR))
                        .or_else(|| self.refute(&premises(FAR)))
                        .is_some()
                })
            };
            Some((waiting.iter().position(is_decided)?, outcome))
        })
    }

    /// Each outcome, and when the goals give it. A role's goal is the highest that holds, or else 0.
    fn outcomes(&mut self) -> Vec<(Outcome, Signal)> {
        let goals = &self.network.goals;
        let circuit = &mut *self.circuit;
        let reaches = |role: usize, least: i64| {
            goals[role]
                .iter()
                .filter(move |goal| goal.0 >= least)
                .map(|goal| goal.1)
        };
        if self.turns.mover == Mover::Alone {
            let is_solved = circuit.any(reaches(0, 100));
            return vec![
                (Outcome::WinFor(0), is_solved),
                (Outcome::WinFor(1), !is_solved),
            ];
        }
        let wins = [0, 1].map(|role| {
            let ways = goals[role]
                .iter()
                .filter(|goal| goal.0 > 0)
                .map(|&(value, holds)| {
                    circuit.all(
                        reaches(1 - role, value)
                            .map(|matches| !matches)
                            .chain([holds]),
                    )
                });
            let ways = Vec::from_iter(ways);
            circuit.any(ways)
        });
        let by_turn = [false, true].map(|is_mover| {
            let ways =
                [0, 1].map(|role| circuit.all([wins[role], self.has_turn[role].is(is_mover)]));
            (Outcome::WinForMover(is_mover), circuit.any(ways))
        });
        let fixed = [0, 1].map(|role| (Outcome::WinFor(role), wins[role]));
        [&fixed[..], &by_turn, &[(Outcome::Draw, !circuit.any(wins))]].concat()
    }
}

/// Rules that together say the same: one for each value of a variable with two, or for each rule of its one condition.
fn cases(rule: &Rule, program: &Program) -> Option<Vec<Rule>> {
    let domains = Domains::of(rule, program)?;
    if let Some(variable) = rule
        .variables()
        .into_iter()
        .find(|&variable| domains.size(variable) == 2)
    {
        let case = |word| {
            rule.clone()
                .equating(vec![[Argument::Variable(variable), Argument::Word(word)]])
        };
        return Some(
            domains
                .words(variable, program)
                .into_iter()
                .filter_map(case)
                .filter(|case| Domains::of(case, program).is_some())
                .collect(),
        );
    }
    let [Literal::Holds(atom)] = &rule.body[..] else {
        return None;
    };
    let own = program
        .rules
        .iter()
        .filter(|other| other.head.relation == atom.relation);
    let is_derived = program[atom.relation].level == Level::State
        && program[atom.relation].predicate != Predicate::TRUE;
    (is_derived && atom.arguments.is_empty()).then(|| {
        own.map(|other| Rule {
            head: rule.head.clone(),
            ..other.clone()
        })
        .collect()
    })
}
