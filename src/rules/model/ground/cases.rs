//! Splits values that depend on the position into the constants that they can be.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Grounder, Members, Value};
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Operation, Term};

const MOST_SQUARES: u64 = 4096;
/// A value with more terms than this is no square.
const MOST_TERMS_IN_A_SQUARE: usize = 8;

type Terms = IndexSet<Term, FxBuildHasher>;

/// One case for each combination of the values of some pivots. Not all need be possible.
pub struct Cases {
    pivots: Vec<Term>,
    /// The number of the case that holds.
    pub place: Term,
    pub values: Vec<Vec<Value>>,
}

/// Variables whose values are tuples. What is worked out from one of those alone is best made a table.
#[derive(Default)]
pub struct SquareVariables {
    /// By input.
    pub values: FxHashMap<Term, Value>,
    cases: FxHashMap<Value, Option<Rc<Cases>>>,
}

/// The terms in some values that are not constants.
pub fn variable_terms(values: &[Value]) -> Terms {
    let mut terms = Terms::default();
    let mut pending = Vec::from_iter(values);
    while let Some(value) = pending.pop() {
        terms.insert(value.defined());
        match value {
            Value::Undefined => {}
            Value::Scalar(scalar) => terms.extend([scalar.term]),
            Value::List(list) => match &list.members {
                Members::Range(low, high) => terms.extend([*low, *high]),
                Members::Integers(_) => {}
                Members::Guarded(members) => {
                    terms.extend(members.iter().map(|member| member.0));
                    pending.extend(members.iter().map(|member| &member.1));
                }
            },
        }
    }
    terms.retain(|term| term.node().is_some());
    terms
}

fn with_terms(value: &Value, image: &impl Fn(Term) -> Term) -> Value {
    let Value::List(list) = value else {
        let scalar = value.as_scalar();
        return Value::scalar(scalar.kind, image(scalar.term), image(scalar.defined));
    };
    let members = match &list.members {
        Members::Range(low, high) => Members::Range(image(*low), image(*high)),
        Members::Integers(values) => Members::Integers(values.clone()),
        Members::Guarded(parts) => {
            let mut members = Members::Integers(Vec::new());
            for (guard, part) in parts {
                members.push(image(*guard), with_stack(|| with_terms(part, image)));
            }
            members
        }
    };
    Value::list(members, image(list.defined))
}

impl Grounder<'_> {
    fn inputs_of(&self, terms: &Terms) -> Vec<Term> {
        let cone = self.graph.cone(terms.iter().copied()).into_iter();
        cone.filter(|&id| matches!(self.graph.node(id).operation, Operation::Input(..)))
            .map(Term::Node)
            .collect()
    }

    fn combinations_of(&self, pivots: &[Term]) -> u64 {
        pivots.iter().fold(1, |count, &pivot| {
            count.saturating_mul(self.graph.bounds(pivot).width())
        })
    }

    /// The pivots are the values' own terms, or the inputs that those read, whichever makes fewer cases.
    pub(super) fn cases(&mut self, values: &[Value], most: u64) -> Option<Cases> {
        let terms = variable_terms(values);
        let inputs = self.inputs_of(&terms);
        let own = Vec::from_iter(terms.iter().copied());
        let by_inputs = self.combinations_of(&inputs) <= self.combinations_of(&own);
        let pivots = if by_inputs { inputs } else { own.clone() };
        let count = Some(self.combinations_of(&pivots)).filter(|&count| count <= most)?;
        let mut cases = Cases {
            pivots,
            place: Term::Constant(0),
            values: Vec::new(),
        };
        for &pivot in &cases.pivots {
            let bounds = self.graph.bounds(pivot);
            let offset = self.graph.subtract(pivot, Term::Constant(bounds.low));
            cases.place = self
                .graph
                .sum([(bounds.width() as i64, cases.place), (1, offset)], 0);
        }
        for case in 0..count {
            let mut images = Vec::from_iter(
                self.pivot_values(&cases, case)
                    .into_iter()
                    .map(Term::Constant),
            );
            if by_inputs {
                let given = cases
                    .pivots
                    .iter()
                    .copied()
                    .zip(images)
                    .collect::<FxHashMap<_, _>>();
                images = self
                    .graph
                    .rewrite(&own, |_, id, _| given.get(&Term::Node(id)).copied());
            }
            let image = |term| terms.get_index_of(&term).map_or(term, |at| images[at]);
            cases.values.push(
                values
                    .iter()
                    .map(|value| with_terms(value, &image))
                    .collect(),
            );
        }
        Some(cases)
    }

    fn pivot_values(&self, cases: &Cases, mut case: u64) -> Vec<i64> {
        let mut values = vec![0; cases.pivots.len()];
        for (value, &pivot) in values.iter_mut().zip(&cases.pivots).rev() {
            let bounds = self.graph.bounds(pivot);
            *value = bounds.low.wrapping_add_unsigned(case % bounds.width());
            case /= bounds.width();
        }
        values
    }

    /// The condition that this is the case that holds.
    pub(super) fn is_case(&mut self, cases: &Cases, case: u64) -> Term {
        let values = self.pivot_values(cases, case);
        let tests = cases
            .pivots
            .iter()
            .zip(values)
            .map(|(&pivot, value)| self.graph.equals(pivot, value));
        let tests: Vec<Term> = tests.collect();
        self.graph.all(tests)
    }

    /// The condition that is given for the case that holds.
    pub(super) fn among(&mut self, cases: &Cases, conditions: &[Term]) -> Term {
        for usual in [Term::FALSE, Term::TRUE] {
            let mut others = (0..)
                .zip(conditions)
                .filter(|(_, condition)| **condition != usual);
            if let (Some((case, &condition)), None) = (others.next(), others.next()) {
                let is_case = self.is_case(cases, case);
                return self.graph.if_else(is_case, condition, usual);
            }
        }
        self.graph.element(cases.place, conditions)
    }

    /// The cases of a tuple that depends on one variable, where that holds a tuple too.
    pub(super) fn square_cases(&mut self, value: &Value) -> Option<Rc<Cases>> {
        let is_tuple =
            matches!(value, Value::List(list) if self.width(list) <= MOST_TERMS_IN_A_SQUARE as u64);
        if self.squares.values.is_empty() || !is_tuple || value.is_constant() {
            return None;
        } else if let Some(known) = self.squares.cases.get(value) {
            return known.clone();
        }
        let values = std::slice::from_ref(value);
        let is_square = matches!(self.inputs_of(&variable_terms(values))[..], [only] if self.squares.values.contains_key(&only));
        let cases = is_square
            .then(|| self.cases(values, MOST_SQUARES))
            .flatten()
            .map(Rc::new);
        self.squares.cases.insert(value.clone(), cases.clone());
        cases
    }
}
