//! Finds the values of a rule's variables under which its conditions could hold.
//!
//! A condition that something fails is tested only if that is static. Otherwise it could always hold.

use super::{Argument, Atom, Literal, Program, RelationId, Rule};
use crate::base::resources::poll_limits;
use crate::rules::gdl::syntax::{Level, Word};

/// Steps that may still be taken. Work is bounded by these and not by time, so a file always gives the same rules.
pub struct Budget(pub u64);

pub struct Exhausted;

impl Budget {
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        poll_limits(steps);
        let left = self.0.checked_sub(steps as u64);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(Exhausted)
    }
}

enum Slot {
    Give(usize),
    Compare(Argument),
}

enum JoinClause<'a> {
    /// Each row of the relation, from some row on, that agrees with what is known.
    Scan {
        relation: RelationId,
        index: usize,
        slots: Vec<Slot>,
        first_row: u32,
    },
    Test(&'a Literal),
}

pub struct Join<'a> {
    rule: &'a Rule,
    steps: Vec<JoinClause<'a>>,
    /// After so many steps, the head's variables all have values.
    head_known: usize,
}

/// What is to be done with each set of values. It says whether to go on.
type Visit<'v> = &'v mut dyn FnMut(&mut Search<'_>) -> Result<bool, Exhausted>;

struct Search<'a> {
    program: &'a Program,
    budget: &'a mut Budget,
    values: Vec<Word>,
    row: Vec<Word>,
}

impl<'a> Join<'a> {
    /// With `fresh`, that condition only takes its rows from that one on.
    pub fn new(rule: &'a Rule, fresh: Option<(usize, usize)>, program: &mut Program) -> Self {
        let mut join = Self {
            rule,
            steps: Vec::new(),
            head_known: 0,
        };
        let mut is_known = vec![false; rule.names.len()];
        let is_needed = |literal: &&Literal| !matches!(literal, Literal::Fails(atom) if program[atom.relation].level != Level::Static);
        let mut waiting = Vec::from_iter(rule.body.iter().filter(is_needed));
        let mut next =
            fresh.and_then(|(place, first_row)| Some((rule.body[place].positive()?, first_row)));
        loop {
            poll_limits(waiting.len());
            if let Some((atom, first_row)) = next {
                let completes_head = !rule.head.variables().all(|variable| is_known[variable]);
                waiting.retain(|literal| literal.positive() != Some(atom));
                join.steps
                    .push(scan(atom, first_row, &mut is_known, program));
                join.head_known = if completes_head {
                    join.steps.len()
                } else {
                    join.head_known
                };
            }
            let ready = waiting.extract_if(.., |literal| {
                literal.variables().all(|variable| is_known[variable])
            });
            join.steps.extend(ready.map(JoinClause::Test));
            // The rows that each one would give for what is known, if its columns were alike.
            let fan_out = |atom: &&Atom| {
                let open = atom
                    .variables()
                    .filter(|&variable| !is_known[variable])
                    .count();
                (program[atom.relation].table.len() as f64)
                    .powf(open as f64 / atom.arguments.len() as f64)
            };
            let options = waiting.iter().filter_map(|literal| literal.positive());
            let Some(best) = options.min_by(|left, right| fan_out(left).total_cmp(&fan_out(right)))
            else {
                return join;
            };
            next = Some((best, 0));
        }
    }

    /// Visits the values of the variables in every instance.
    pub fn each_instance(
        &self,
        program: &Program,
        budget: &mut Budget,
        mut visit: impl FnMut(&[Word]) -> Result<(), Exhausted>,
    ) -> Result<(), Exhausted> {
        self.search(program, budget)
            .run(&self.steps, &mut |search| {
                visit(&search.values).map(|()| true)
            })
            .map(drop)
    }

    /// Adds each row of the head that some instance gives, and that its relation lacks. It stops past `most`.
    pub fn new_heads(
        &self,
        program: &Program,
        budget: &mut Budget,
        most: usize,
        found: &mut super::Rows,
    ) -> Result<(), Exhausted> {
        let (before, after) = self.steps.split_at(self.head_known);
        let mut head = Vec::new();
        let known = &program[self.rule.head.relation].table.rows;
        let mut visit = |search: &mut Search<'_>| {
            self.rule.head.fill(&search.values, &mut head);
            // One instance is enough.
            if !known.contains(&head[..])
                && !found.contains(&head[..])
                && !search.run(after, &mut |_| Ok(false))?
            {
                found.insert(head[..].into());
            }
            Ok(found.len() <= most)
        };
        self.search(program, budget)
            .run(before, &mut visit)
            .map(drop)
    }

    fn search<'s>(&self, program: &'s Program, budget: &'s mut Budget) -> Search<'s> {
        Search {
            program,
            budget,
            values: vec![Word::default(); self.rule.names.len()],
            row: Vec::new(),
        }
    }
}

fn scan<'a>(
    atom: &Atom,
    first_row: usize,
    is_known: &mut [bool],
    program: &mut Program,
) -> JoinClause<'a> {
    let is_given = |&column: &usize| {
        atom.arguments[column]
            .variable()
            .is_none_or(|variable| is_known[variable])
    };
    let index = program.relations[atom.relation.0]
        .table
        .index((0..atom.arguments.len()).filter(is_given).collect());
    let slots = atom
        .arguments
        .iter()
        .map(|&argument| match argument.variable() {
            Some(variable) if !std::mem::replace(&mut is_known[variable], true) => {
                Slot::Give(variable)
            }
            _ => Slot::Compare(argument),
        });
    JoinClause::Scan {
        relation: atom.relation,
        index,
        slots: slots.collect(),
        first_row: first_row as u32,
    }
}

impl Search<'_> {
    /// Says whether it went through all the ways to take these steps.
    fn run(&mut self, mut steps: &[JoinClause<'_>], visit: Visit<'_>) -> Result<bool, Exhausted> {
        while let [JoinClause::Test(literal), rest @ ..] = steps {
            self.budget.spend(1)?;
            if !self.passes(literal) {
                return Ok(true);
            }
            steps = rest;
        }
        let [
            JoinClause::Scan {
                relation,
                index,
                slots,
                first_row,
            },
            rest @ ..,
        ] = steps
        else {
            return visit(self);
        };
        let table = &self.program[*relation].table;
        let candidates = table.candidates(*index, |column| match slots[column] {
            Slot::Compare(argument) => argument.value(&self.values),
            Slot::Give(_) => unreachable!("an index is on the columns that are known"),
        });
        for &row in &candidates[candidates.partition_point(|row| row < first_row)..] {
            self.budget.spend(1)?;
            let fits =
                slots
                    .iter()
                    .zip(&table.rows[row as usize])
                    .all(|(slot, &word)| match *slot {
                        Slot::Compare(argument) => argument.value(&self.values) == word,
                        Slot::Give(variable) => {
                            self.values[variable] = word;
                            true
                        }
                    });
            if fits && !self.run(rest, visit)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn passes(&mut self, literal: &Literal) -> bool {
        match literal {
            Literal::Differ(pairs) => pairs
                .iter()
                .any(|[left, right]| left.value(&self.values) != right.value(&self.values)),
            Literal::Holds(atom) | Literal::Fails(atom) => {
                atom.fill(&self.values, &mut self.row);
                self.program[atom.relation]
                    .table
                    .rows
                    .contains(&self.row[..])
                    == matches!(literal, Literal::Holds(_))
            }
        }
    }
}
