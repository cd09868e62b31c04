//! Grounds each rule, and wires the instances together.
//!
//! Atoms that depend on each other form a loop. Within it each is read through an input of its own, a *cut*,
//! and its truth is the least that makes each cut equal to its atom. So negation need only be stratified once
//! the rules are ground.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Circuit, Signal};
use crate::base::limits;
use crate::base::source::Diagnostic;
use crate::rules::gdl::components::components;
use crate::rules::gdl::ground::{
    Budget, Exhausted, Factoring, Join, Literal, Part, Program, RelationId, Rule, factored,
    too_large,
};
use crate::rules::gdl::syntax::{Level, Predicate, Word};

/// Something that can be `true` in a position.
pub struct Fact {
    pub relation: RelationId,
    pub row: usize,
    pub is_initial: bool,
    pub next: Signal,
}

/// Something that a role may do.
pub struct Move {
    pub role: usize,
    /// Of `does`.
    pub relation: RelationId,
    pub row: usize,
    pub is_made: Signal,
    pub is_legal: Signal,
}

/// When one rule for `next`, which does more than keep a fact, gives a fact.
pub struct Setter {
    pub rule: usize,
    pub fact: usize,
    pub fires: Signal,
}

pub struct Loop {
    pub gates: Range<usize>,
    /// Each cut's gate, and its atom.
    pub cuts: Vec<(usize, Signal)>,
}

pub struct Network {
    /// Those of one relation are together, in the order of its rows. Each is the gate after its number.
    pub facts: Vec<Fact>,
    pub moves: Vec<Move>,
    pub terminal: Signal,
    /// By role: each value that its goal can have, from the lowest, and when it has.
    pub goals: Vec<Vec<(i64, Signal)>>,
    pub setters: Vec<Setter>,
    pub loops: Vec<Loop>,
    /// The gates that only `next` needs.
    pub move_gates: Range<usize>,
    atoms: Atoms,
}

/// A number for each row of each relation that is not static, and its signal once that is made.
struct Atoms {
    firsts: Vec<usize>,
    signals: Vec<Option<Signal>>,
}

impl Atoms {
    fn number(&self, relation: RelationId, row: &[Word], program: &Program) -> Option<usize> {
        Some(self.firsts[relation.0] + program[relation].table.rows.get_index_of(row)?)
    }
}

/// One instance of a rule.
struct Body {
    head: u32,
    /// Its rule in the program, or the one that this is a part of.
    rule: u32,
    /// In the list of all conditions.
    conditions: Range<u32>,
}

struct Bodies {
    /// In the order of their heads.
    all: Vec<Body>,
    /// By atom: where its bodies start.
    starts: Vec<u32>,
    /// Each is an atom's number in place of a gate's.
    conditions: Vec<Signal>,
}

impl Bodies {
    fn of(&self, atom: usize) -> &[Body] {
        &self.all[self.starts[atom] as usize..self.starts[atom + 1] as usize]
    }

    fn conditions(&self, body: &Body) -> &[Signal] {
        &self.conditions[body.conditions.start as usize..body.conditions.end as usize]
    }

    fn read_by(&self, atom: usize) -> impl Iterator<Item = usize> {
        self.of(atom)
            .iter()
            .flat_map(|body| self.conditions(body))
            .map(|condition| condition.gate())
    }

    /// That one of some bodies holds. Their conditions have signals already.
    fn any(&self, bodies: &[Body], atoms: &Atoms, circuit: &mut Circuit) -> Signal {
        let signal = |condition: &Signal| {
            condition.through(atoms.signals[condition.gate()].expect("a condition comes first"))
        };
        let ways = Vec::from_iter(
            bodies
                .iter()
                .map(|body| circuit.all(self.conditions(body).iter().map(signal))),
        );
        circuit.any(ways)
    }
}

impl Network {
    pub fn new(program: &mut Program) -> Result<(Self, Circuit), Diagnostic> {
        let (atoms, bodies) = instances(program)?;
        let mut network = Self {
            facts: Vec::new(),
            moves: Vec::new(),
            terminal: Signal::FALSE,
            goals: Vec::new(),
            setters: Vec::new(),
            loops: Vec::new(),
            move_gates: 0..0,
            atoms,
        };
        let mut circuit = Circuit::new();
        network.add_inputs(program, &mut circuit);
        network.wire(
            &[Predicate::LEGAL, Predicate::TERMINAL, Predicate::GOAL],
            &bodies,
            program,
            &mut circuit,
        )?;
        let first_move_gate = circuit.len();
        network.wire(&[Predicate::NEXT], &bodies, program, &mut circuit)?;
        network.add_outputs(&bodies, program, &mut circuit);
        network.goals = program
            .roles
            .iter()
            .map(|&role| network.goals_of(role, program))
            .collect::<Result<_, _>>()?;
        network.move_gates = first_move_gate..circuit.len();
        Ok((network, circuit))
    }

    pub fn fact_signal(fact: usize) -> Signal {
        Signal::of(1 + fact)
    }

    pub fn fact_of(&self, signal: Signal) -> Option<usize> {
        signal
            .gate()
            .checked_sub(1)
            .filter(|&fact| fact < self.facts.len())
    }

    pub fn facts_of(&self, relation: RelationId) -> Range<usize> {
        self.facts.partition_point(|fact| fact.relation < relation)
            ..self.facts.partition_point(|fact| fact.relation <= relation)
    }

    /// When a row holds. It is nothing where the game does not depend on that row.
    pub fn signal(&self, relation: RelationId, row: &[Word], program: &Program) -> Option<Signal> {
        if program[relation].level == Level::Static || !program[relation].table.rows.contains(row) {
            return Some(Signal::TRUE.is(program[relation].table.rows.contains(row)));
        }
        self.atoms.signals[self.atoms.number(relation, row, program)?]
    }

    fn add_inputs(&mut self, program: &Program, circuit: &mut Circuit) {
        for relation in program
            .of(Predicate::TRUE)
            .filter(|&relation| program[relation].level != Level::Static)
        {
            let start = program.sibling(relation, Predicate::INIT);
            for (row, words) in program[relation].table.iter().enumerate() {
                self.atoms.signals[self.atoms.firsts[relation.0] + row] = Some(circuit.input());
                let is_initial =
                    start.is_some_and(|start| program[start].table.rows.contains(words));
                self.facts.push(Fact {
                    relation,
                    row,
                    is_initial,
                    next: Signal::FALSE,
                });
            }
        }
        for relation in program
            .of(Predicate::DOES)
            .filter(|&relation| program[relation].shape[0] == Part::Leaf)
        {
            for (row, words) in program[relation].table.iter().enumerate() {
                let Some(role) = program.roles.iter().position(|&role| role == words[0]) else {
                    continue;
                };
                let is_made = circuit.input();
                self.atoms.signals[self.atoms.firsts[relation.0] + row] = Some(is_made);
                self.moves.push(Move {
                    role,
                    relation,
                    row,
                    is_made,
                    is_legal: Signal::FALSE,
                });
            }
        }
    }

    /// Gives a signal to each row of these predicates, and to all that those depend on.
    fn wire(
        &mut self,
        predicates: &[Predicate],
        bodies: &Bodies,
        program: &Program,
        circuit: &mut Circuit,
    ) -> Result<(), Diagnostic> {
        let atoms = &mut self.atoms;
        let relations = predicates
            .iter()
            .flat_map(|&predicate| program.of(predicate));
        let roots = relations
            .flat_map(|id| atoms.firsts[id.0]..atoms.firsts[id.0] + program[id].table.len());
        let is_open = |atom: &usize| atoms.signals[*atom].is_none();
        for group in components(atoms.signals.len(), roots.filter(is_open), |atom| {
            bodies.read_by(atom).filter(is_open)
        }) {
            if let [only] = group[..]
                && bodies.read_by(only).all(|other| other != only)
            {
                atoms.signals[only] = Some(bodies.any(bodies.of(only), atoms, circuit));
                continue;
            }
            let denies_open = |body: &&Body| {
                bodies
                    .conditions(body)
                    .iter()
                    .any(|used| used.is_negated() && atoms.signals[used.gate()].is_none())
            };
            if let Some(body) = group
                .iter()
                .flat_map(|&atom| bodies.of(atom))
                .find(denies_open)
            {
                let rule = &program.rules[body.rule as usize];
                let name = program
                    .words
                    .spell(program[rule.head.relation].predicate.name);
                return Err(Diagnostic::new(
                    rule.span,
                    format!("`{name}` goes in a circle through `not`"),
                )
                .with_help(
                    "negation must be stratified: nothing may depend on its own failure".to_owned(),
                ));
            }
            let first = circuit.len();
            for &atom in group.iter() {
                atoms.signals[atom] = Some(circuit.input());
            }
            let values = Vec::from_iter(
                group
                    .iter()
                    .map(|&atom| bodies.any(bodies.of(atom), atoms, circuit)),
            );
            for (&atom, &value) in group.iter().zip(&values) {
                atoms.signals[atom] = Some(value);
            }
            self.loops.push(Loop {
                gates: first..circuit.len(),
                cuts: (first..).zip(values).collect(),
            });
        }
        Ok(())
    }

    fn add_outputs(&mut self, bodies: &Bodies, program: &Program, circuit: &mut Circuit) {
        let atoms = &self.atoms;
        let counterpart = |relation, row: usize, predicate| {
            atoms.number(
                program.sibling(relation, predicate)?,
                &program[relation].table.rows[row],
                program,
            )
        };
        let signal = |atom: Option<usize>| {
            atom.and_then(|atom| atoms.signals[atom])
                .unwrap_or(Signal::FALSE)
        };
        for offer in &mut self.moves {
            offer.is_legal = signal(counterpart(offer.relation, offer.row, Predicate::LEGAL));
        }
        let only_keeps = Vec::from_iter(
            program
                .rules
                .iter()
                .map(|rule| program.keeps(rule).is_some()),
        );
        for (number, fact) in self.facts.iter_mut().enumerate() {
            let atom = counterpart(fact.relation, fact.row, Predicate::NEXT);
            fact.next = signal(atom);
            for alike in atom
                .map_or(&[][..], |atom| bodies.of(atom))
                .chunk_by(|left, right| left.rule == right.rule)
            {
                let rule = alike[0].rule as usize;
                if !only_keeps[rule] {
                    self.setters.push(Setter {
                        rule,
                        fact: number,
                        fires: bodies.any(alike, atoms, circuit),
                    });
                }
            }
        }
        self.terminal = signal(
            program
                .of(Predicate::TERMINAL)
                .next()
                .map(|relation| atoms.firsts[relation.0]),
        );
    }

    fn goals_of(&self, role: Word, program: &Program) -> Result<Vec<(i64, Signal)>, Diagnostic> {
        let can_hold = |relation, row: &[Word]| {
            self.signal(relation, row, program)
                .is_some_and(|holds| holds != Signal::FALSE)
        };
        let mut goals = BTreeMap::new();
        for relation in program
            .of(Predicate::GOAL)
            .filter(|&relation| program[relation].shape[0] == Part::Leaf)
        {
            for row in program[relation].table.iter().filter(|row| row[0] == role) {
                let is_word = program[relation].shape[1] == Part::Leaf;
                let value = is_word.then(|| program.words.number(row[1])).flatten();
                let Some(value) =
                    value.filter(|value| (0..=100).contains(value) || !can_hold(relation, row))
                else {
                    return Err(not_a_number(relation, row, program));
                };
                goals.insert(
                    value,
                    self.signal(relation, row, program).unwrap_or(Signal::FALSE),
                );
            }
        }
        Ok(goals.into_iter().collect())
    }
}

fn not_a_number(relation: RelationId, row: &[Word], program: &Program) -> Diagnostic {
    let may_give = |rule: &&Rule| {
        let domains = crate::rules::gdl::ground::Domains::of(rule, program);
        rule.head.relation == relation
            && domains
                .is_some_and(|domains| domains.rows(&rule.head, program).any(|own| own == row))
    };
    let span = program
        .rules
        .iter()
        .find(may_give)
        .map(|rule| rule.span)
        .unwrap_or_default();
    let value = program.spell_last(relation, row);
    Diagnostic::new(
        span,
        format!("a goal is a whole number from 0 to 100, but this can give `{value}`"),
    )
    .with_help(
        value
            .parse::<u64>()
            .ok()
            .is_none_or(|number| number <= 100)
            .then(|| "write it in digits, with no zero before them".to_owned()),
    )
}

/// Every instance of every rule that is not static, with the static conditions left out.
fn instances(program: &mut Program) -> Result<(Atoms, Bodies), Diagnostic> {
    let factoring = Factoring {
        least_instances: 1000.0,
        least_gain: 1.3,
        kept: Default::default(),
        name: "",
    };
    let mut rules = Vec::new();
    for number in 0..program.rules.len() {
        if program[program.rules[number].head.relation].level != Level::Static {
            let parts = factored(program.rules[number].clone(), &factoring, program);
            rules.extend(parts.into_iter().map(|part| (number as u32, part)));
        }
    }
    rules.retain(|(_, rule)| program[rule.head.relation].level != Level::Static);
    let mut atoms = Atoms {
        firsts: Vec::new(),
        signals: Vec::new(),
    };
    for relation in program.relations() {
        atoms.firsts.push(atoms.signals.len());
        let rows = if program[relation].level == Level::Static {
            0
        } else {
            program[relation].table.len()
        };
        atoms.signals.resize(atoms.signals.len() + rows, None);
    }
    let mut all = Vec::new();
    let mut conditions = Vec::new();
    let mut row = Vec::new();
    let mut budget = Budget(limits::GDL_STEPS);
    for (number, rule) in &rules {
        let join = Join::new(rule, None, program);
        let changing = rule
            .body
            .iter()
            .filter_map(|literal| Some((literal.atom()?, matches!(literal, Literal::Holds(_)))));
        let changing = Vec::from_iter(
            changing.filter(|(atom, _)| program[atom.relation].level != Level::Static),
        );
        let outcome = join.each_instance(program, &mut budget, |values| {
            rule.head.fill(values, &mut row);
            // A head with no row could only follow from a position in which the game is over.
            let Some(head) = atoms.number(rule.head.relation, &row, program) else {
                return Ok(());
            };
            let first = conditions.len() as u32;
            for &(atom, holds) in &changing {
                atom.fill(values, &mut row);
                conditions.extend(
                    atoms
                        .number(atom.relation, &row, program)
                        .map(|atom| Signal::of(atom).is(holds)),
                );
            }
            all.push(Body {
                head: head as u32,
                rule: *number,
                conditions: first..conditions.len() as u32,
            });
            if all.len() + conditions.len() > limits::GDL_GROUND_SIZE {
                Err(Exhausted)
            } else {
                Ok(())
            }
        });
        outcome.map_err(|Exhausted| match budget.0 {
            0 => too_large(rule.span, "steps of grounding", limits::GDL_STEPS),
            _ => too_large(
                rule.span,
                "the size of the ground rules",
                limits::GDL_GROUND_SIZE,
            ),
        })?;
    }
    all.sort_unstable_by_key(|body| (body.head, body.conditions.start, body.rule));
    let mut starts = vec![0; atoms.signals.len() + 1];
    for body in all.iter() {
        starts[body.head as usize + 1] += 1;
    }
    for atom in 1..starts.len() {
        starts[atom] += starts[atom - 1];
    }
    Ok((
        atoms,
        Bodies {
            all,
            starts,
            conditions,
        },
    ))
}
