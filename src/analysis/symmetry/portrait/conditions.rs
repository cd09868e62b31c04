//! Conditions, with each negation moved inwards and each comparison of few variables written as its table.

use std::collections::BTreeMap;

use super::{Kind, Painter};
use crate::analysis::groups::Vertex;
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Operation, Term};

/// What the parts of a junction allow of one variable is applied this far inside the others.
const DEEPEST_NARROWING: u32 = 2;
const WIDEST_NARROWED: usize = 16;
/// With no more values than this, that seldom shows a symmetry.
const FEW_VALUES: u64 = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Test {
    Equals(i64),
    AtMost(i64),
}

impl Test {
    fn passes(self, value: i64) -> bool {
        match self {
            Self::Equals(wanted) => value == wanted,
            Self::AtMost(most) => value <= most,
        }
    }
}

/// By variable: for each of its values, whether it is allowed.
pub type Allowed = BTreeMap<usize, Vec<bool>>;

/// A condition, and the truth that it is to have.
type Part = (Term, bool);

impl Painter<'_> {
    /// The vertex that holds where a condition has the truth that is `wanted`.
    pub(super) fn condition(&mut self, term: Term, wanted: bool) -> Option<Vertex> {
        self.remembered(term, None, wanted)
    }

    pub(super) fn remembered(
        &mut self,
        term: Term,
        test: Option<Test>,
        wanted: bool,
    ) -> Option<Vertex> {
        if let Some(&known) = self.conditions.get(&(term, test, wanted)) {
            return Some(known);
        }
        self.has_room()?;
        let vertex = with_stack(|| match test {
            Some(test) => self.comparison(term, test, wanted),
            None => self.narrowed(term, wanted, &Allowed::new(), 0),
        })?;
        self.conditions.insert((term, test, wanted), vertex);
        Some(vertex)
    }

    /// Joins conditions by `All` or by `Any`.
    pub(super) fn gate(&mut self, is_all: bool, parts: Vec<Vertex>) -> Vertex {
        let [kind, opposite] = if is_all {
            [Kind::All, Kind::Any]
        } else {
            [Kind::Any, Kind::All]
        };
        let mut members = Vec::new();
        for part in parts {
            if self.structure.members_of(part, opposite.label()) == Some(&[]) {
                return part;
            }
            let inner = self.structure.members_of(part, kind.label());
            members.extend(inner.unwrap_or(&[part]));
        }
        members.sort_unstable();
        members.dedup();
        match members[..] {
            [only] => only,
            _ => self.set(kind, members),
        }
    }

    /// A condition that is only asked where `allowed` holds, which it may rely on for `depth` more levels.
    fn narrowed(
        &mut self,
        term: Term,
        wanted: bool,
        allowed: &Allowed,
        depth: u32,
    ) -> Option<Vertex> {
        let Some((operation, operands)) = self.game.graph.view(term) else {
            return Some(self.gate((term != Term::FALSE) == wanted, Vec::new()));
        };
        if self.tables.sole_variable(term).is_some() {
            return self.junction(&[(term, wanted)], true, allowed, depth);
        }
        match *operation {
            Operation::Not | Operation::And | Operation::Or => {
                let (inner, wanted) = self.without_negation(term, wanted);
                let is_all = match self.game.graph.view(inner)?.0 {
                    Operation::And => wanted,
                    Operation::Or => !wanted,
                    _ => return self.condition(inner, wanted),
                };
                let parts = self.flattened(inner, wanted, is_all);
                if depth > 0 && self.narrows_itself(&parts) {
                    return self.condition(inner, wanted);
                }
                self.junction(&parts, is_all, allowed, depth)
            }
            Operation::Equals(value) => {
                self.remembered(operands[0], Some(Test::Equals(value)), wanted)
            }
            Operation::AtMost(value) => {
                self.remembered(operands[0], Some(Test::AtMost(value)), wanted)
            }
            Operation::Reached(fact) => {
                let reached = self.reached(operands[0], &[fact])?;
                Some(self.negated_unless(wanted, reached))
            }
            _ => self.remembered(term, Some(Test::AtMost(0)), !wanted),
        }
    }

    /// Whether some of these parts are about one variable, and may narrow the others.
    fn narrows_itself(&self, parts: &[Part]) -> bool {
        let mut variables = parts.iter().map(|part| self.tables.sole_variable(part.0));
        variables.clone().any(|own| own.is_none())
            && variables.any(|own| own.is_some_and(|own| self.game.domain(own).size() > FEW_VALUES))
    }

    fn without_negation(&self, term: Term, wanted: bool) -> (Term, bool) {
        match self.game.graph.view(term) {
            Some((Operation::Not, &[inner])) => (inner, !wanted),
            _ => (term, wanted),
        }
    }

    pub(super) fn negated_unless(&mut self, is_kept: bool, vertex: Vertex) -> Vertex {
        if is_kept {
            vertex
        } else {
            self.list(Kind::Not, vec![vertex])
        }
    }

    /// The parts of a conjunction or a disjunction, and of any of the same kind among them.
    fn flattened(&self, term: Term, wanted: bool, is_all: bool) -> Vec<Part> {
        let mut parts =
            indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::from_iter([(term, wanted)]);
        let mut leaves = Vec::new();
        let mut done = 0;
        while let Some(&(part, wanted)) = parts.get_index(done) {
            match self.game.graph.view(part) {
                Some((gate @ (Operation::And | Operation::Or), operands))
                    if ((*gate == Operation::And) == wanted) == is_all =>
                {
                    parts.extend(
                        operands
                            .iter()
                            .map(|&own| self.without_negation(own, wanted)),
                    );
                }
                _ => leaves.push((part, wanted)),
            }
            done += 1;
        }
        leaves
    }

    /// What a condition allows of single variables, as far as its form shows.
    pub(super) fn allowed_by(&mut self, condition: Term) -> Option<Allowed> {
        Some(
            self.by_variable(&self.flattened(condition, true, true), true)?
                .0,
        )
    }

    /// Joins the parts that are about one variable, and gives the others as they are.
    fn by_variable(&mut self, parts: &[Part], is_all: bool) -> Option<(Allowed, Vec<Part>)> {
        let mut own = Allowed::new();
        let mut others = Vec::new();
        for &(part, wanted) in parts {
            let Some(variable) = self.tables.sole_variable(part) else {
                others.push((part, wanted));
                continue;
            };
            let column = self.tables.column(part)?;
            let known = own
                .entry(variable)
                .or_insert_with(|| vec![is_all; column.len()]);
            for (known, &value) in known.iter_mut().zip(column.iter()) {
                let holds = (value != 0) == wanted;
                *known = if is_all {
                    *known && holds
                } else {
                    *known || holds
                };
            }
        }
        Some((own, others))
    }

    fn junction(
        &mut self,
        parts: &[Part],
        is_all: bool,
        outer: &Allowed,
        depth: u32,
    ) -> Option<Vertex> {
        // 1. The parts about one variable become one set of its values.
        let (mut own, mut others) = self.by_variable(parts, is_all)?;
        let mut members = Vec::new();
        for (variable, values) in &mut own {
            for (value, allowed) in values
                .iter_mut()
                .zip(outer.get(variable).into_iter().flatten())
            {
                *value &= allowed;
            }
            members.push(self.among_rows(&[*variable], values));
        }
        members.extend(self.take_paths(&mut others, is_all)?);

        // 2. The others matter only where those leave the result open.
        for value in own.values_mut().flatten() {
            *value = *value == is_all;
        }
        others.retain(|&(part, wanted)| {
            let test = self.test_of_entry(part, wanted, &own);
            members.extend(test);
            test.is_none()
        });
        own.retain(|&variable, _| self.game.domain(variable).size() > FEW_VALUES);
        let (allowed, depth) = match depth {
            0 => (&own, DEEPEST_NARROWING * u32::from(!own.is_empty())),
            _ => (outer, depth - 1),
        };
        for (part, wanted) in others {
            let is_small = self.game.graph.view(part)?.1.len() <= WIDEST_NARROWED;
            members.push(if depth > 0 && is_small {
                self.narrowed(part, wanted, allowed, depth)?
            } else {
                self.condition(part, wanted)?
            });
        }
        Some(self.gate(is_all, members))
    }

    /// Takes out the parts that together say whether a chain reaches any of several cells.
    fn take_paths(&mut self, parts: &mut Vec<Part>, is_all: bool) -> Option<Vec<Vertex>> {
        let mut facts: BTreeMap<Term, Vec<usize>> = BTreeMap::new();
        parts.retain(|&(part, wanted)| match self.game.graph.view(part) {
            Some((&Operation::Reached(fact), &[closure])) if wanted != is_all => {
                facts.entry(closure).or_default().push(fact);
                false
            }
            _ => true,
        });
        let paths = facts.into_iter().map(|(closure, facts)| {
            let reached = self.reached(closure, &facts)?;
            Some(self.negated_unless(!is_all, reached))
        });
        paths.collect()
    }

    fn comparison(&mut self, term: Term, test: Test, wanted: bool) -> Option<Vertex> {
        let graph = &self.game.graph;
        if let Some(value) = term.constant() {
            return Some(self.gate(test.passes(value) == wanted, Vec::new()));
        }
        // A count is as good as its table, and far smaller.
        let parts = graph.linear(term).terms;
        let is_count =
            parts.len() > 2 && parts.iter().all(|part| graph.bounds(part.1).is_condition());
        if let Some(support) = self
            .tables
            .support(term)
            .filter(|own| own.len() == 1 || !is_count)
            .cloned()
        {
            let column = self.tables.column(term)?;
            let is_chosen =
                Vec::from_iter(column.iter().map(|&value| test.passes(value) == wanted));
            return Some(self.among_rows(&support, &is_chosen));
        }
        if let Some(options) = self.options(term) {
            return self.test_of_options(options, test, wanted);
        }
        match test {
            Test::Equals(value) if self.pair_of_functions(term).is_some() => {
                let agree = self.agreement(term, value, &Allowed::new())?;
                Some(self.negated_unless(wanted, agree))
            }
            Test::Equals(value) => {
                let sides = vec![
                    self.shifted(term, 1, value.checked_neg()?)?,
                    self.shifted(term, -1, value)?,
                ];
                let is_zero = self.set(Kind::IsZero, sides);
                Some(self.negated_unless(wanted, is_zero))
            }
            Test::AtMost(most) => {
                let excess = if wanted {
                    self.shifted(term, 1, most.checked_neg()?)?
                } else {
                    self.shifted(term, -1, most.checked_add(1)?)?
                };
                Some(self.list(Kind::NotPositive, vec![excess]))
            }
        }
    }
}
