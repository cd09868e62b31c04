//! Recovers what GDL leaves unsaid, and proves it of every position that play can reach.
//!
//! `turns` finds who is to move, `arrays` the facts that are values of one variable, `effects` what each move
//! must write, and `endings` who wins by each rule. All rest on `invariants`, and ask the `solver`. Whatever is
//! not proved within a fixed amount of work is written in a general form, which is right in any case.

mod arrays;
mod cases;
mod effects;
mod endings;
mod functions;
mod invariants;
mod solver;
mod turns;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Network, Signal, Survey, Transitions};
use super::ground::{Budget, Program, RelationId};
use invariants::{Pool, Support};
use solver::{Finding, Premise};

pub use arrays::Array;
pub use effects::{Clearing, Family, Handover, Place};
pub use endings::{Endings, Outcome};
pub use turns::{Mover, Turns};

pub use invariants::Invariant;

/// In wires that are given to the solver: for the invariants, and again for each later kind of question.
const WORK_OF_INVARIANTS: u64 = 10_000_000;
const WORK_OF_QUESTIONS: u64 = 3_000_000;
/// In gates that are visited, and that are made.
const WORK_OF_TRANSITIONS: u64 = 120_000_000;
const MOST_GROWTH: usize = 1_500_000;

/// How many wires of a cone the solver sees.
const NEAR: usize = 120;
const FAR: usize = 3000;
const WHOLE: usize = 30_000;
/// From this many wires on, trying all cases may be quicker than the solver.
const LARGE: usize = 200;

/// The positions of which the proofs hold.
pub enum Scope {
    /// Any in which these hold. They are inductive as a whole.
    Satisfying(Vec<Invariant>),
    /// Only those that play can reach, as the survey has seen them all.
    Reachable,
}

impl Structure {
    fn has_claims_of(&self, other: &Self) -> bool {
        (
            &self.turns,
            &self.arrays,
            &self.functions,
            &self.families,
            &self.endings,
        ) == (
            &other.turns,
            &other.arrays,
            &other.functions,
            &other.families,
            &other.endings,
        )
    }
}

/// All that the writer needs to know beyond the rules.
pub struct Structure {
    pub scope: Scope,
    pub turns: Turns,
    /// The role that moves first.
    pub starter: usize,
    /// For each relation of `true` that can change.
    pub arrays: BTreeMap<RelationId, Array>,
    /// The relations of the position that have at most one value for each index.
    pub functions: BTreeMap<RelationId, Array>,
    pub families: Vec<Family>,
    pub endings: Endings,
    /// Whether the moves' effects are too large to write out for each move by itself.
    pub has_large_effects: bool,
}

/// Gives nothing unless it proves that the roles take turns.
pub fn find(
    program: &mut Program,
    network: &Network,
    circuit: &mut Circuit,
    survey: &Survey,
    groups_facts: bool,
) -> Option<Structure> {
    let gates = circuit.len();
    let mut structure = prove(
        program,
        network,
        circuit,
        (survey, survey.is_whole),
        groups_facts,
    )?;
    if survey.is_whole {
        // A list of all positions says nothing of one that is set up, so induction is tried as well.
        circuit.truncate(gates);
        let inductive = prove(program, network, circuit, (survey, false), groups_facts);
        structure.scope = inductive
            .filter(|own| own.has_claims_of(&structure))
            .map_or(Scope::Reachable, |own| own.scope);
    }
    Some(structure)
}

fn prove(
    program: &mut Program,
    network: &Network,
    circuit: &mut Circuit,
    (survey, trusts_survey): (&Survey, bool),
    groups_facts: bool,
) -> Option<Structure> {
    let gates = circuit.len();
    for turns in turns::candidates(program, network, survey) {
        circuit.truncate(gates);
        let mut prover = Prover {
            trusts_survey,
            ..Prover::new(turns, network, circuit, survey)
        };
        let mut guesses = arrays::Guesses::new(program, &mut prover);
        if !prover.prove_turns(program, |prover| guesses.settle(prover)) {
            continue;
        }
        let mut arrays = guesses.arrays(&prover);
        if !groups_facts {
            for array in arrays.values_mut() {
                *array = Array::default();
            }
        }
        prover.budget = Budget(WORK_OF_QUESTIONS);
        prover.examine_waiting();
        let families = prover.families(program, &arrays);
        prover.budget = Budget(WORK_OF_QUESTIONS);
        let endings = prover.endings(program);
        prover.budget = Budget(WORK_OF_INVARIANTS);
        let functions = if groups_facts {
            prover.functions(program)
        } else {
            BTreeMap::new()
        };
        let has_large_effects = arrays.iter().any(|(relation, array)| {
            array.values.is_empty() && prover.transitions[relation].is_none()
        });
        return Some(Structure {
            scope: Scope::Satisfying(prover.pool.standing().cloned().collect()),
            starter: prover.turns.starter(survey),
            turns: prover.turns,
            arrays,
            functions,
            families,
            endings,
            has_large_effects,
        });
    }
    None
}

pub use turns::watched;

struct Prover<'a> {
    network: &'a Network,
    circuit: &'a mut Circuit,
    survey: &'a Survey,
    /// Whether what holds in all of the survey needs no proof.
    trusts_survey: bool,
    turns: Turns,
    /// By role: that it is to move; and that the other role also has just one move.
    has_turn: Vec<Signal>,
    is_ready: Vec<Signal>,
    /// Nothing for a relation whose transitions are too large.
    transitions: FxHashMap<RelationId, Option<Transitions>>,
    pool: Pool,
    budget: Budget,
}

/// What has been found while asking one thing of many moves.
#[derive(Default)]
struct Memory {
    /// By signal and mover: nothing if it has come up once, and then whether it is ruled out whatever the move.
    verdicts: FxHashMap<(Signal, usize), Option<bool>>,
    signals: FxHashMap<Vec<Signal>, Signal>,
}

impl Memory {
    fn signal(&mut self, operands: Vec<Signal>, make: impl FnOnce(&[Signal]) -> Signal) -> Signal {
        *self
            .signals
            .entry(operands)
            .or_insert_with_key(|operands| make(operands))
    }
}

impl<'a> Prover<'a> {
    fn new(
        turns: Turns,
        network: &'a Network,
        circuit: &'a mut Circuit,
        survey: &'a Survey,
    ) -> Self {
        let (has_turn, is_ready) = turns.signals(network, circuit);
        let roles = 0..has_turn.len();
        let own = Vec::from_iter(
            roles
                .clone()
                .map(|role| turns::moves_of(role, network).collect::<Vec<_>>()),
        );
        let beside = Vec::from_iter(roles.map(|role| turns.made_beside(role, network)));
        let sides = Vec::from_iter(
            own.iter()
                .zip(&beside)
                .map(|(own, beside)| (&own[..], &beside[..])),
        );
        let mut relations = Vec::from_iter(
            network
                .facts
                .chunk_by(|left, right| left.relation == right.relation),
        );
        relations.sort_by_key(|facts| facts.len());
        let mut transitions = FxHashMap::default();
        let mut budget = Budget(WORK_OF_TRANSITIONS);
        let most_size = circuit.size() + MOST_GROWTH;
        for relation in relations.iter().map(|facts| facts[0].relation) {
            let gates = circuit.len();
            let found = Transitions::new(
                network.facts_of(relation),
                &sides,
                network,
                circuit,
                (&mut budget, most_size),
            )
            .ok();
            if found.is_none() {
                circuit.truncate(gates);
            }
            transitions.insert(relation, found);
        }
        let budget = Budget(WORK_OF_INVARIANTS);
        Self {
            network,
            circuit,
            survey,
            trusts_survey: false,
            turns,
            has_turn,
            is_ready,
            transitions,
            pool: Pool::default(),
            budget,
        }
    }

    fn transitions_of(&self, fact: usize) -> Option<&Transitions> {
        self.transitions[&self.network.facts[fact].relation].as_ref()
    }

    /// The moves that may change any of some facts, in order, if that is known.
    fn moves_changing(&self, facts: &[usize]) -> Option<Vec<usize>> {
        let mut moves = Vec::new();
        for &fact in facts {
            moves.extend(self.transitions_of(fact)?.changing(fact));
        }
        crate::base::resources::poll_limits(moves.len());
        moves.sort_unstable();
        moves.dedup();
        Some(moves)
    }

    /// For a fact of which `moves_changing` has given an answer.
    fn next(&self, fact: usize, offer: usize) -> Signal {
        self.transitions_of(fact)
            .expect("its transitions are known")
            .next(fact, offer)
    }

    /// Gives nothing once the budget is spent.
    fn ask(&mut self, premises: &[Premise]) -> Option<Finding> {
        if premises[0].0 != Signal::FALSE && self.budget.0 == 0 {
            return None;
        }
        let (finding, work) = solver::ask(premises, &self.pool, self.network, self.circuit);
        // The answer that spends the last of it is still good.
        let _ = self.budget.spend(work);
        Some(finding)
    }

    /// The invariants by which the premises cannot all hold, if that is proved.
    fn refute(&mut self, premises: &[Premise]) -> Option<Vec<usize>> {
        self.refute_with_lemmas(premises, &mut { Support::NONE })
    }

    /// The invariants by which a large signal never holds in a role's turn, if trying all cases shows that.
    fn refute_by_cases(&mut self, signal: Signal, role: usize) -> Option<Vec<usize>> {
        if self.circuit.is_smaller(signal, LARGE) {
            return None;
        }
        let turn = Some(self.has_turn[role]).filter(|&turn| self.circuit.is_smaller(turn, 8));
        let used = std::cell::RefCell::new(Vec::new());
        let member = |gate| {
            let (member, invariants) = self.pool.member(self.network.fact_of(Signal::of(gate))?)?;
            used.borrow_mut().extend(invariants);
            Some(member)
        };
        let is_never = cases::never(
            &[signal, turn.unwrap_or(Signal::TRUE)],
            member,
            self.circuit,
            &mut self.budget,
        );
        is_never.then(|| used.into_inner())
    }

    /// Proves that a signal never holds where a move is made. The cheapest premises are tried first.
    fn never_with_move(
        &mut self,
        signal: Signal,
        offer: usize,
        memory: &mut Memory,
        support: &mut Support,
    ) -> Option<Vec<usize>> {
        let role = self.network.moves[offer].role;
        let is_legal = self.network.moves[offer].is_legal;
        let claim = (signal, WHOLE);
        let ready = (self.is_ready[role], NEAR);
        let goes_on = !self.network.terminal;
        match memory.verdicts.get(&(signal, role)) {
            _ if signal == Signal::FALSE => return Some(Vec::new()),
            Some(Some(true)) => return Some(Vec::new()),
            Some(Some(false)) => {}
            Some(None) => {
                let proof = self.refute(&[claim, ready, (goes_on, NEAR)]);
                memory
                    .verdicts
                    .insert((signal, role), Some(proof.is_some()));
                if proof.is_some() {
                    return proof;
                }
            }
            None => {
                let proof = self.refute_by_cases(signal, role);
                memory
                    .verdicts
                    .insert((signal, role), proof.is_some().then_some(true));
                if proof.is_some() {
                    return proof;
                }
            }
        }
        self.refute(&[claim, (is_legal, NEAR), ready])
            .or_else(|| self.refute(&[claim, (is_legal, NEAR), ready, (goes_on, NEAR)]))
            .or_else(|| {
                self.refute_with_lemmas(
                    &[claim, (is_legal, FAR), (ready.0, FAR), (goes_on, NEAR)],
                    support,
                )
            })
    }

    /// The same, once the invariants are settled.
    fn is_never(&mut self, signal: Signal, offer: usize, memory: &mut Memory) -> bool {
        self.never_with_move(signal, offer, memory, &mut { Support::NONE })
            .is_some()
    }
}
