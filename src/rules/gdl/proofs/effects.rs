//! Finds what each family of moves must write.
//!
//! In GDL a fact vanishes unless a rule keeps it, and in a rule file a variable stays unless a move writes it. So
//! a rule for `next` is needed only if it can give a fact that does not hold yet, and an entry must be cleared only
//! if it can lose its fact and get no other. The invariants say that no two rules give one entry different values.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{Array, Memory, Mover, Prover};
use crate::rules::gdl::circuit::{Network, Signal};
use crate::rules::gdl::ground::{Program, RelationId};
use crate::rules::gdl::syntax::{Predicate, Word};

const MOST_PLACES: usize = 4;
const MOST_PATTERNS: usize = 256;
const LARGEST_TURN_RULE: usize = 64;

/// The moves of one relation of `does`.
#[derive(PartialEq)]
pub struct Family {
    pub relation: RelationId,
    /// Those that a role may make in its own turn.
    pub moves: Vec<usize>,
    /// The rules for `next` that may change something.
    pub setters: BTreeSet<usize>,
    /// By relation of `true`.
    pub clearings: BTreeMap<RelationId, Clearing>,
    pub handover: Handover,
}

/// Which entries of an array a move leaves with no value, though they may have had one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Clearing {
    /// Always those at these indices, and never another.
    At(Vec<Vec<Place>>),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// The word in this column of the `does`.
    Column(usize),
    Word(Word),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handover {
    Passes,
    Keeps,
    Unknown,
}

impl Prover<'_> {
    pub fn families(
        &mut self,
        program: &Program,
        arrays: &BTreeMap<RelationId, Array>,
    ) -> Vec<Family> {
        let network = self.network;
        let own = Vec::from_iter(
            (0..network.moves.len()).filter(|&offer| !self.is_only_for_waiting(offer)),
        );
        let alike = own.chunk_by(|&left, &right| {
            network.moves[left].relation == network.moves[right].relation
        });
        let mut families = Vec::from_iter(alike.map(|moves| Family {
            relation: network.moves[moves[0]].relation,
            moves: moves.to_vec(),
            setters: BTreeSet::new(),
            clearings: BTreeMap::new(),
            handover: self.handover(moves),
        }));
        // The writer counts the moves in its own way, and every family must give one position the same mover.
        if self.turns.mover == Mover::ByChoice
            && families
                .iter()
                .any(|family| family.handover == Handover::Unknown)
        {
            for family in families.iter_mut() {
                family.handover = Handover::Unknown;
            }
        }
        for (&relation, array) in arrays {
            self.find_setters(relation, program, &mut families);
            let entries = array.entries(relation, program, network);
            for family in &mut families {
                let places = if array.is_total {
                    Some(Vec::new())
                } else {
                    self.cleared_places(&entries, &family.moves, program)
                };
                family
                    .clearings
                    .insert(relation, places.map_or(Clearing::Unknown, Clearing::At));
            }
        }
        families
    }

    fn find_setters(&mut self, relation: RelationId, program: &Program, families: &mut [Family]) {
        let Some(transitions) = self.transitions.get_mut(&relation).and_then(Option::as_mut) else {
            let next = program.sibling(relation, Predicate::NEXT);
            let rules = program.rules.iter().enumerate().filter(|(_, rule)| {
                Some(rule.head.relation) == next && program.keeps(rule).is_none()
            });
            return families.iter_mut().for_each(|family| {
                family
                    .setters
                    .extend(rules.clone().map(|(number, _)| number))
            });
        };
        let mut memory = Memory::default();
        for setting in std::mem::take(&mut transitions.settings) {
            let relation = self.network.moves[setting.offer].relation;
            let Ok(place) = families.binary_search_by_key(&relation, |family| family.relation)
            else {
                continue;
            };
            let family = &mut families[place];
            if !family.setters.contains(&setting.rule)
                && family.moves.binary_search(&setting.offer).is_ok()
            {
                let changes = self
                    .circuit
                    .all([setting.fires, !Network::fact_signal(setting.fact)]);
                if !self.is_never(changes, setting.offer, &mut memory) {
                    family.setters.insert(setting.rule);
                }
            }
        }
    }

    /// A few patterns that give just the entries which some moves clear, if there are such.
    fn cleared_places(
        &mut self,
        entries: &BTreeMap<Vec<Word>, Vec<usize>>,
        moves: &[usize],
        program: &Program,
    ) -> Option<Vec<Vec<Place>>> {
        let network = self.network;
        let row = |offer: usize| {
            &program[network.moves[offer].relation].table.rows[network.moves[offer].row]
        };
        let index = |pattern: &[Place], offer: usize| {
            Vec::from_iter(pattern.iter().map(|&place| match place {
                Place::Column(column) => row(offer)[column],
                Place::Word(word) => word,
            }))
        };
        let mut patterns = Vec::<Vec<Place>>::new();
        let mut memory = Memory::default();
        for (own, facts) in entries {
            for offer in self
                .moves_changing(facts)?
                .into_iter()
                .filter(|offer| moves.binary_search(offer).is_ok())
            {
                if patterns.iter().any(|pattern| index(pattern, offer) == *own) {
                    continue;
                }
                let has = self
                    .circuit
                    .any(facts.iter().copied().map(Network::fact_signal));
                let will_have = self.will_have(facts, offer);
                let is_cleared = self.circuit.all([has, !will_have]);
                if self.is_never(is_cleared, offer, &mut memory) {
                    continue;
                }
                let is_always_empty = |pattern: &Vec<Place>| {
                    moves.iter().all(|&offer| {
                        entries.get(&index(pattern, offer)).is_some_and(|facts| {
                            let will_have = self.will_have(facts, offer);
                            self.is_never(will_have, offer, &mut memory)
                        })
                    })
                };
                if patterns.len() >= MOST_PLACES {
                    return None;
                }
                patterns.push(
                    patterns_for(own, row(offer))
                        .into_iter()
                        .find(is_always_empty)?,
                );
            }
        }
        Some(patterns)
    }

    fn will_have(&mut self, facts: &[usize], offer: usize) -> Signal {
        let next = Vec::from_iter(facts.iter().map(|&fact| self.next(fact, offer)));
        self.circuit.any(next)
    }

    fn handover(&mut self, moves: &[usize]) -> Handover {
        if self.turns.mover == Mover::Alone {
            return Handover::Keeps;
        }
        let first = self.has_turn[0];
        let mut memory = Memory::default();
        let cone = self.circuit.cone([first], 0);
        let is_known = |&gate: &usize| match self.network.fact_of(Signal::of(gate)) {
            Some(fact) => self.transitions_of(fact).is_some(),
            None => !self.circuit.operands(gate).is_empty(),
        };
        if cone.len() > LARGEST_TURN_RULE || !cone.iter().all(is_known) {
            return Handover::Unknown;
        }
        let keeps = Vec::from_iter(moves.iter().map(|&offer| {
            let mut images = FxHashMap::<usize, Signal>::default();
            for &gate in &cone {
                let operands = Vec::from_iter(
                    self.circuit
                        .operands(gate)
                        .iter()
                        .map(|operand| operand.through(images[&operand.gate()])),
                );
                let next = self
                    .network
                    .fact_of(Signal::of(gate))
                    .map(|fact| self.next(fact, offer));
                images.insert(gate, next.unwrap_or_else(|| self.circuit.all(operands)));
            }
            first
                .through(images[&first.gate()])
                .is(self.network.moves[offer].role == 0)
        }));
        let mut never = |kept: bool| {
            moves
                .iter()
                .zip(&keeps)
                .all(|(&offer, keeps)| self.is_never(keeps.is(kept), offer, &mut memory))
        };
        match () {
            () if never(true) => Handover::Passes,
            () if never(false) => Handover::Keeps,
            () => Handover::Unknown,
        }
    }
}

/// The ways to get an index from a move's row, with its own words first.
fn patterns_for(index: &[Word], row: &[Word]) -> Vec<Vec<Place>> {
    index.iter().fold(vec![Vec::new()], |starts, &word| {
        let columns = (0..row.len())
            .filter(|&column| row[column] == word)
            .map(Place::Column);
        let places = Vec::from_iter(columns.chain([Place::Word(word)]));
        let longer = starts.iter().flat_map(|start| {
            places
                .iter()
                .map(move |&place| [start, &[place][..]].concat())
        });
        longer.take(MOST_PATTERNS).collect()
    })
}
