//! Finds all that a description could ever make true.
//!
//! Static relations are worked out exactly, a stratum at a time. For the rest, every fact that could come
//! next is taken to be true at once, every move that could be legal is taken to be made, and a condition that
//! something fails is taken to hold. That can only add rows, so no fact and no move of real play is missed.
//! `base` and `input` are not trusted, as a slip in them would drop a move.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::shapes::{Flattener, whole_words};
use super::{
    Budget, Domains, Exhausted, Join, Literal, Program, RelationId, Rows, Rule, too_large,
};
use crate::base::limits;
use crate::base::source::{Diagnostic, Span};
use crate::rules::gdl::syntax::{
    Clause, Condition, Description, Level, Predicate, Statement, Term, Word, Words,
};

/// How many relations without arguments may stand between `terminal` and a fact that ends the game.
const DEEPEST_ENDING: usize = 3;

pub fn ground(description: &Description) -> Result<Program, Diagnostic> {
    let mut words = description.words.clone();
    let mut levels = description.levels.clone();
    let own = &description.clauses[..];
    let span = description.roles[0].1;
    // A fact that ends the game leads to no other, which is all that stops some counters.
    let ends = Predicate {
        name: words.invent("ends".to_owned()),
        arity: 1,
    };
    levels.insert(ends, Level::Static);
    let endings = endings(own, Predicate::TERMINAL, ends, &levels, DEEPEST_ENDING);
    let mut link = |head, source, unless| link(head, source, unless, span, &mut words);
    let in_play = [
        link(Predicate::TRUE, Predicate::INIT, None),
        link(Predicate::TRUE, Predicate::NEXT, Some(ends)),
        link(Predicate::DOES, Predicate::LEGAL, None),
    ];
    let at_the_end = link(Predicate::TRUE, Predicate::NEXT, None);

    let roles = description.roles.iter().map(|&(role, _)| role).collect();
    let program = Program {
        words,
        roles,
        relations: Vec::new(),
        by_shape: FxHashMap::default(),
        rules: Vec::new(),
    };
    let mut grounder = Grounder {
        program,
        flattener: Flattener::new(whole_words(own, &description.words), &levels),
        instances: Vec::new(),
        made: FxHashSet::default(),
        budget: Budget(limits::GDL_STEPS),
        atoms: 0,
        size: 0,
    };
    let all = Vec::from_iter(
        own.iter()
            .chain(&endings)
            .chain(&in_play)
            .chain([&at_the_end])
            .enumerate(),
    );
    let mut by_head = FxHashMap::<Predicate, Vec<Numbered<'_>>>::default();
    for &numbered in all.iter() {
        by_head
            .entry(numbered.1.head.predicate())
            .or_default()
            .push(numbered);
    }
    for stratum in description
        .strata
        .iter()
        .map(Vec::as_slice)
        .chain([&[ends][..]])
    {
        let first = grounder.instances.len();
        let clauses = Vec::from_iter(
            stratum
                .iter()
                .filter_map(|head| by_head.get(head))
                .flatten()
                .copied(),
        );
        grounder.saturate(&clauses, first, Level::Static)?;
    }
    let first = grounder.instances.len();
    let mut changing = Vec::from_iter(
        all.iter()
            .copied()
            .filter(|(_, clause)| levels[&clause.head.predicate()] != Level::Static),
    );
    if levels[&Predicate::INIT] != Level::Static {
        let start = by_head[&Predicate::INIT][0].1.head.span;
        return Err(Diagnostic::new(
            start,
            "`init` depends on a relation that goes in a circle through `not`",
        ));
    }
    let last = changing.pop();
    grounder.saturate(&changing, first, Level::Move)?;
    changing.extend(last);
    grounder.saturate(&changing, first, Level::State)?;

    let Grounder {
        mut program,
        mut instances,
        ..
    } = grounder;
    instances.retain(|instance| instance.clause < own.len());
    instances.sort_by_key(|instance| instance.clause);
    program.rules = instances
        .into_iter()
        .map(|instance| instance.rule)
        .collect();
    tidy(&mut program);
    Ok(program)
}

/// `head :- source`, perhaps with `not unless`, all of the same arguments.
fn link(
    head: Predicate,
    source: Predicate,
    unless: Option<Predicate>,
    span: Span,
    words: &mut Words,
) -> Clause {
    let statement = |predicate: Predicate| Statement {
        name: predicate.name,
        arguments: (0..head.arity).map(Term::Variable).collect(),
        span,
    };
    let conditions = [(source, true)]
        .into_iter()
        .chain(unless.map(|unless| (unless, false)));
    let body = conditions
        .map(|(predicate, holds)| Condition {
            statement: statement(predicate),
            holds,
        })
        .collect();
    Clause {
        head: statement(head),
        body,
        variables: Rc::from(vec![words.intern("?x"); head.arity]),
    }
}

/// Static clauses for the facts that make `predicate` hold all by themselves.
fn endings(
    clauses: &[Clause],
    predicate: Predicate,
    ends: Predicate,
    levels: &FxHashMap<Predicate, Level>,
    depth: usize,
) -> Vec<Clause> {
    let mut found = Vec::new();
    let mut followed = FxHashSet::default();
    for clause in clauses
        .iter()
        .filter(|clause| clause.head.predicate() == predicate)
    {
        let is_static = |part: &Condition| {
            part.is_comparison() || levels[&part.statement.predicate()] == Level::Static
        };
        let (body, changing): (Vec<Condition>, Vec<Condition>) =
            clause.body.iter().cloned().partition(is_static);
        let [
            Condition {
                statement,
                holds: true,
            },
        ] = &changing[..]
        else {
            continue;
        };
        let is_bound = |variable| {
            body.iter()
                .any(|part| part.binds() && part.statement.variables().any(|own| own == variable))
        };
        if statement.name == Word::TRUE && statement.variables().all(is_bound) {
            let head = Statement {
                name: ends.name,
                ..statement.clone()
            };
            found.push(Clause {
                head,
                body,
                variables: clause.variables.clone(),
            });
        } else if statement.arguments.is_empty()
            && body.is_empty()
            && depth > 0
            && followed.len() < 8
            && followed.insert(statement.name)
        {
            found.extend(endings(
                clauses,
                statement.predicate(),
                ends,
                levels,
                depth - 1,
            ));
        }
    }
    found
}

type Numbered<'a> = (usize, &'a Clause);

/// A flat rule, and how many rows of each of its conditions it has been applied to.
struct Instance {
    clause: usize,
    rule: Rule,
    seen: Option<Vec<usize>>,
}

struct Grounder<'a> {
    program: Program,
    flattener: Flattener<'a>,
    instances: Vec<Instance>,
    /// Each clause, with the relations of each flat rule that has been made of it.
    made: FxHashSet<(usize, Vec<RelationId>)>,
    budget: Budget,
    atoms: usize,
    size: usize,
}

fn out_of_steps(span: Span) -> Diagnostic {
    too_large(span, "steps of grounding", limits::GDL_STEPS)
}

impl Grounder<'_> {
    /// Applies some clauses, and the instances from `first` on, until nothing is new. Heads above `level` wait.
    fn saturate(
        &mut self,
        clauses: &[Numbered<'_>],
        first: usize,
        level: Level,
    ) -> Result<(), Diagnostic> {
        let mut has_new_shapes = true;
        loop {
            if std::mem::take(&mut has_new_shapes) {
                clauses
                    .iter()
                    .try_for_each(|&numbered| self.instantiate(numbered))?;
            }
            let atoms = self.atoms;
            for index in first..self.instances.len() {
                let head = self.instances[index].rule.head.relation;
                let was_empty = self.program[head].table.is_empty();
                if self.program[head].level <= level {
                    self.apply(index)?;
                }
                if was_empty && !self.program[head].table.is_empty() {
                    self.flattener.note_inhabited(head, &self.program);
                    has_new_shapes = true;
                }
            }
            if self.atoms == atoms {
                return Ok(());
            }
        }
    }

    fn instantiate(&mut self, (number, clause): Numbered<'_>) -> Result<(), Diagnostic> {
        let span = clause.head.span;
        let ways = self
            .flattener
            .ways(clause, &self.program, &mut self.budget)
            .map_err(|Exhausted| out_of_steps(span))?;
        for (relations, shapes) in ways {
            if !self.made.insert((number, relations)) {
                continue;
            }
            let Some(rule) = self.flattener.flatten(clause, &shapes, &mut self.program) else {
                continue;
            };
            if self.program[rule.head.relation].shape.len() > limits::NESTING {
                let help = "this rule builds ever larger terms, and nothing but a `not` stops it";
                return Err(too_large(span, "the words of one term", limits::NESTING)
                    .with_help(help.to_owned()));
            } else if self.made.len() > limits::GDL_RULES {
                return Err(too_large(span, "rules", limits::GDL_RULES));
            }
            self.budget
                .spend(10 * rule.names.len())
                .map_err(|Exhausted| out_of_steps(span))?;
            self.instances.push(Instance {
                clause: number,
                rule,
                seen: None,
            });
        }
        Ok(())
    }

    /// Adds what follows from the rows that an instance has not yet seen.
    fn apply(&mut self, index: usize) -> Result<(), Diagnostic> {
        let Instance { rule, seen, .. } = &mut self.instances[index];
        let program = &mut self.program;
        self.budget
            .spend(1)
            .map_err(|Exhausted| out_of_steps(rule.span))?;
        let count = |literal: &Literal| {
            literal
                .positive()
                .map_or(0, |atom| program[atom.relation].table.len())
        };
        if seen
            .as_ref()
            .is_some_and(|seen| rule.body.iter().map(count).eq(seen.iter().copied()))
        {
            return Ok(());
        }
        let now = Vec::from_iter(rule.body.iter().map(count));
        let grown = |seen: Vec<usize>| {
            seen.into_iter()
                .enumerate()
                .filter(|&(place, rows)| rows < now[place])
                .map(Some)
                .collect()
        };
        let starts: Vec<Option<(usize, usize)>> =
            seen.replace(now.clone()).map_or(vec![None], grown);
        // A rule that keeps a fact adds none, and has an instance for each fact and each move.
        let mut found = Rows::default();
        let keeps = program.keeps(rule).is_some();
        let width = rule.head.arguments.len().max(1);
        let room = (limits::GDL_ATOMS - self.atoms).min((limits::GDL_WORDS - self.size) / width);
        if keeps && let Some(facts) = program.sibling(rule.head.relation, Predicate::TRUE) {
            let fresh = program[facts]
                .table
                .rows
                .iter()
                .filter(|row| !program[rule.head.relation].table.rows.contains(*row));
            found.extend(fresh.cloned());
            self.budget
                .spend(program[facts].table.len() / 4)
                .map_err(|Exhausted| out_of_steps(rule.span))?;
        }
        for fresh in starts.into_iter().filter(|_| !keeps) {
            let join = Join::new(rule, fresh, program);
            let planned = self.budget.spend(rule.body.len() * rule.names.len());
            planned
                .and_then(|()| join.new_heads(program, &mut self.budget, room, &mut found))
                .map_err(|Exhausted| out_of_steps(rule.span))?;
        }
        if found.len() > room {
            let (what, limit) = if self.atoms + found.len() > limits::GDL_ATOMS {
                ("things that could hold", limits::GDL_ATOMS)
            } else {
                ("words in the things that could hold", limits::GDL_WORDS)
            };
            return Err(too_large(rule.span, what, limit));
        }
        self.atoms += found.len();
        self.size += found.len() * width;
        program.relations[rule.head.relation.0]
            .table
            .rows
            .extend(found);
        Ok(())
    }
}

/// Makes the facts that never change static, and drops the rules and conditions that can make no difference.
fn tidy(program: &mut Program) {
    for rule in std::mem::take(&mut program.rules) {
        let head = rule.head.relation;
        let is_general = rule.variables().len() == rule.head.arguments.len();
        if let (Some(_), 1, true) = (program.keeps(&rule), rule.body.len(), is_general)
            && let [Some(facts), Some(start)] =
                [Predicate::TRUE, Predicate::INIT].map(|other| program.sibling(head, other))
            && program[facts].table.len() == program[start].table.len()
        {
            program.relations[facts.0].level = Level::Static;
        }
        program.rules.push(rule);
    }
    program
        .rules
        .retain(|rule| !rule.positives().any(|atom| *atom == rule.head));
    let rules = std::mem::take(&mut program.rules)
        .into_iter()
        .filter_map(|mut rule| {
            if !rule.body.is_empty() {
                let domains = Domains::of(&rule, program)?;
                rule.body
                    .retain(|literal| !domains.always_holds(literal, program));
            }
            Some(rule)
        });
    program.rules = rules.collect();
}
