//! Turns the facts of one circle of recursion into clauses, and refuses a circle through a `not`.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::circles::Fact;
use super::{Ground, Grounder, Members, Value};
use crate::base::source::Diagnostic;
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Bounds, Clause, Closure, Graph, Input, Operation, Source, Term};

/// A count on a circle is written out for each of its terms and each total up to this.
const HIGHEST_TOTAL: i128 = 1000;
/// Places are spread out as on a board, unless that leaves more than so many for each fact.
const MOST_PLACES_FOR_EACH: u64 = 4;

/// The ways in which something holds. Each is some facts, and a condition that reads none.
type Ways = BTreeMap<Vec<usize>, Term>;

struct ClauseBuilder<'a> {
    graph: &'a mut Graph,
    open: &'a [Fact],
    /// By fact: the open ones, and then one for each part of an `and` that needs its own.
    facts: Vec<Ways>,
    known: FxHashMap<(Term, bool), Option<Ways>>,
    parts: FxHashMap<(Term, bool), usize>,
}

impl Grounder<'_> {
    /// The condition that each fact holds in the least solution.
    pub(super) fn close(&mut self, open: &[Fact]) -> Ground<Vec<Term>> {
        let mut places = self.places_of(open);
        let facts = vec![Ways::new(); open.len()];
        let graph = &mut self.graph;
        let mut writer = ClauseBuilder {
            graph,
            open,
            facts,
            known: FxHashMap::default(),
            parts: FxHashMap::default(),
        };
        for (index, fact) in open.iter().enumerate() {
            writer.facts[index] = writer.ways(fact.holds, true).ok_or_else(|| {
                let name = self.file.spell(fact.call.0);
                let help = "on a circle, a call may only help: it may stand under `and`, `or`, `any`, `all`, \
                    a branch of an `if`, or `count(...) >= n`";
                Diagnostic::new(
                    fact.span,
                    format!("`{name}` goes in a circle through something that can deny it"),
                )
                .with_help(help.to_owned())
            })?;
        }
        let unused = places.iter().max().map_or(0, |last| last + 1);
        places.extend((unused..).take(writer.facts.len() - open.len()));
        let clauses = writer
            .facts
            .into_iter()
            .enumerate()
            .flat_map(|(head, ways)| {
                ways.into_iter()
                    .map(move |(body, condition)| (Clause { head, body }, condition))
            });
        let (clauses, conditions): (Vec<Clause>, Vec<Term>) = clauses.unzip();
        let mut solved = self
            .graph
            .closure(&Closure::new(clauses, places), &conditions);
        solved.truncate(open.len());
        Ok(solved)
    }

    /// Numbers the facts of each `def` by their arguments, as the entries of an array are.
    fn places_of(&self, facts: &[Fact]) -> Vec<usize> {
        let mut groups = BTreeMap::<_, Vec<(Vec<i64>, usize)>>::new();
        for (index, fact) in facts.iter().enumerate() {
            let mut numbers = Vec::new();
            for argument in fact.arguments.iter() {
                add_numbers(argument, &mut numbers);
            }
            groups
                .entry((fact.call.0.0, numbers.len()))
                .or_default()
                .push((numbers, index));
        }
        let mut places = vec![0; facts.len()];
        let mut first = 0;
        for ((_, length), mut group) in groups {
            group.sort_unstable();
            let axis = |at: usize| {
                Bounds::hull(
                    group
                        .iter()
                        .map(|(numbers, _)| Bounds::exactly(numbers[at])),
                )
            };
            let axes = Vec::from_iter((0..length).map(|at| self.axis_around(axis(at))));
            let area = axes
                .iter()
                .fold(1u64, |area, axis| area.saturating_mul(axis.width()));
            let is_board = area <= MOST_PLACES_FOR_EACH * group.len() as u64
                && group.windows(2).all(|pair| pair[0].0 != pair[1].0);
            for (rank, (numbers, index)) in group.iter().enumerate() {
                let step = |place, (axis, number): (&Bounds, &i64)| {
                    place * axis.width() + number.abs_diff(axis.low)
                };
                places[*index] = first
                    + if is_board {
                        axes.iter().zip(numbers).fold(0, step) as usize
                    } else {
                        rank
                    };
            }
            first += if is_board { area as usize } else { group.len() };
        }
        places
    }

    /// An edge of a board is often settled apart from the circle, and its places are better kept free.
    fn axis_around(&self, used: Bounds) -> Bounds {
        let axes = self.arrays.values().flat_map(|array| &array.axes);
        let axes = axes.filter_map(|axis| {
            Some(Bounds {
                low: *axis.first()?,
                high: *axis.last()?,
            })
        });
        let near = axes.filter(|axis| {
            axis.contains(used.low) && axis.contains(used.high) && axis.width() - used.width() <= 2
        });
        near.filter(|_| used.width() > 1)
            .min_by_key(|axis| (axis.width(), axis.low))
            .unwrap_or(used)
    }
}

fn add_numbers(value: &Value, numbers: &mut Vec<i64>) {
    match value {
        Value::List(list) => match &list.members {
            Members::Integers(values) => numbers.extend(values.iter().take(8)),
            Members::Guarded(parts) => {
                for (_, part) in parts.iter().take(8) {
                    numbers.extend(part.as_scalar().term.constant());
                }
            }
            Members::Range(..) => {}
        },
        _ => numbers.extend(value.as_scalar().term.constant()),
    }
}

impl ClauseBuilder<'_> {
    /// The ways in which a condition is as `wanted`. Gives nothing if a fact could work against that.
    fn ways(&mut self, condition: Term, wanted: bool) -> Option<Ways> {
        if !self.graph.reads(condition, Source::Open) {
            let holds = if wanted {
                condition
            } else {
                self.graph.not(condition)
            };
            return Some(Ways::from([(Vec::new(), holds)]));
        } else if let Some(known) = self.known.get(&(condition, wanted)) {
            return known.clone();
        }
        let ways = with_stack(|| self.derive(condition, wanted));
        self.known.insert((condition, wanted), ways.clone());
        ways
    }

    fn derive(&mut self, condition: Term, wanted: bool) -> Option<Ways> {
        let (operation, operands) = self.graph.view(condition)?;
        let operation = operation.clone();
        let operands = operands.to_vec();
        let parts = Vec::from_iter(operands.iter().map(|&operand| (operand, wanted)));
        let options: Vec<Ways> = match operation {
            Operation::Input(Input::Open(number), _) if wanted => {
                let fact = self
                    .open
                    .binary_search_by_key(&number, |fact| fact.number)
                    .ok()?;
                return Some(Ways::from([(vec![fact], Term::TRUE)]));
            }
            Operation::Not => return self.ways(operands[0], !wanted),
            Operation::And | Operation::Or if (operation == Operation::And) == wanted => {
                return self.all(&parts);
            }
            Operation::And | Operation::Or => operands
                .iter()
                .map(|&operand| self.ways(operand, wanted))
                .collect::<Option<_>>()?,
            Operation::If => vec![
                self.all(&[(operands[0], true), parts[1]])?,
                self.all(&[(operands[0], false), parts[2]])?,
            ],
            Operation::Element => {
                let last = parts.len() as i64 - 2;
                let index = self.graph.clamp(operands[0], Bounds { low: 0, high: last });
                let option = |(place, &part)| {
                    let is_picked = self.graph.equals(index, place);
                    self.all(&[(is_picked, true), part])
                };
                (0..).zip(&parts[1..]).map(option).collect::<Option<_>>()?
            }
            Operation::AtMost(value) => {
                let exceeds = self.reaches(operands[0], i128::from(value) + 1)?;
                return self.ways(exceeds, !wanted);
            }
            _ => return None,
        };
        let mut ways = Ways::new();
        for (body, condition) in options.into_iter().flatten() {
            let known = ways.entry(body).or_insert(Term::FALSE);
            *known = self.graph.or(*known, condition);
        }
        Some(ways)
    }

    fn all(&mut self, parts: &[(Term, bool)]) -> Option<Ways> {
        let mut body = Vec::new();
        let mut conditions = Vec::new();
        let mut choices = Vec::new();
        for &part in parts {
            let mut ways = self.ways(part.0, part.1)?;
            if ways.len() > 1 {
                choices.push((part, ways));
            } else {
                let (facts, condition) = ways.pop_first()?;
                body.extend(facts);
                conditions.push(condition);
            }
        }
        // One part with several ways is multiplied out. More could make very many, and become facts.
        let first = choices
            .pop()
            .map_or(Ways::from([(Vec::new(), Term::TRUE)]), |(_, ways)| ways);
        for (part, ways) in choices {
            body.push(*self.parts.entry(part).or_insert_with(|| {
                self.facts.push(ways);
                self.facts.len() - 1
            }));
        }
        let shared = self.graph.all(conditions);
        let mut ways = Ways::new();
        for (mut facts, condition) in first {
            facts.extend(&body);
            facts.sort_unstable();
            facts.dedup();
            let both = self.graph.and(shared, condition);
            let known = ways.entry(facts).or_insert(Term::FALSE);
            *known = self.graph.or(*known, both);
        }
        Some(ways)
    }

    /// "This sum is at least `total`", with nothing but `and`, `or` and `not` over its open conditions.
    fn reaches(&mut self, sum: Term, mut total: i128) -> Option<Term> {
        let linear = self.graph.linear(sum);
        let (open, settled): (Vec<_>, Vec<_>) = linear
            .terms
            .into_iter()
            .partition(|&(_, term)| self.graph.reads(term, Source::Open));
        let settled = self.graph.sum(settled, linear.offset);
        let mut counted = Vec::new();
        for (weight, term) in open {
            if !self.graph.bounds(term).is_condition() {
                return None;
            }
            total -= i128::from(weight.min(0));
            counted.push((
                weight.unsigned_abs() as usize,
                if weight < 0 {
                    self.graph.not(term)
                } else {
                    term
                },
            ));
        }
        let most = total - i128::from(self.graph.bounds(settled).low);
        if !(0..=HIGHEST_TOTAL).contains(&most) {
            return None;
        }
        // By shortfall: whether the terms so far come within it of the total.
        let within = (0..=most).map(|shortfall| {
            Some(
                self.graph
                    .at_least(settled, (total - shortfall).try_into().ok()?),
            )
        });
        let mut within: Vec<Term> = within.collect::<Option<_>>()?;
        for (weight, term) in counted {
            for shortfall in 0..within.len() {
                let before = within
                    .get(shortfall.saturating_add(weight))
                    .copied()
                    .unwrap_or(Term::TRUE);
                let helped = self.graph.and(term, before);
                within[shortfall] = self.graph.or(within[shortfall], helped);
            }
        }
        Some(within[0])
    }
}
