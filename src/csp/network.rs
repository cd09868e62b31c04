//! Compiles an expression graph into variables and propagators.

use rustc_hash::FxHashMap;

use super::propagators::{
    Arithmetic, Branch, Distinct, Element, Gate, Linear, Lookup, Propagator, Relation, Transition,
};
use super::store::{Event, Status};
use super::{Literal, Store, Variable};
use crate::base::resources::poll_limits;
use crate::rules::lang::with_stack;
use crate::rules::model::Domain;
use crate::rules::model::graph::{Bounds, Graph, Input, Operation, Term};

#[derive(Debug, Default)]
pub struct Network {
    pub(super) propagators: Vec<Propagator>,
    scopes: Vec<(Event, Vec<Variable>)>,
    /// The steps to count for one run of a propagator, judged by the widest.
    pub(super) cost: usize,
}

impl Network {
    pub fn constraints(&self) -> usize {
        self.propagators.len()
    }

    pub fn bytes(&self) -> usize {
        self.scopes
            .iter()
            .map(|(_, scope)| size_of::<Propagator>() + 32 + 20 * scope.len())
            .sum()
    }

    #[inline]
    pub(super) fn scope(&self, propagator: u32) -> (Event, &[Variable]) {
        let (event, scope) = &self.scopes[propagator as usize];
        (*event, scope)
    }
}

pub struct Compiler<'a> {
    graph: &'a Graph,
    network: Network,
    store: Store,
    /// How many other nodes use each node.
    uses: Vec<u8>,
    inputs: FxHashMap<Input, Variable>,
    variables: FxHashMap<Term, Variable>,
    literals: FxHashMap<Term, Literal>,
}

impl<'a> Compiler<'a> {
    pub fn new(graph: &'a Graph, roots: impl IntoIterator<Item = Term>) -> Self {
        let mut uses = vec![0u8; graph.len()];
        let roots: Vec<Term> = roots.into_iter().collect();
        let operands = graph
            .cone(roots.iter().copied())
            .into_iter()
            .flat_map(|id| graph.node(id).operands.iter().copied());
        for id in operands.chain(roots).filter_map(Term::node) {
            uses[id.index()] = uses[id.index()].saturating_add(1);
        }
        let inputs = Default::default();
        let variables = Default::default();
        let literals = Default::default();
        Self {
            graph,
            network: Network::default(),
            store: Store::default(),
            uses,
            inputs,
            variables,
            literals,
        }
    }

    pub fn finish(mut self) -> (Network, Store) {
        self.store.trail.clear();
        self.store.statuses = vec![Status::Idle; self.network.propagators.len()];
        (self.network, self.store)
    }

    pub fn declare(&mut self, input: Input, domain: &Domain) -> Variable {
        let variable = match domain.sparse_values() {
            Some(values) => self.store.add_listed(&values),
            None => self.store.add(domain.bounds),
        };
        self.inputs.insert(input, variable);
        variable
    }

    /// Ties declared variables to terms, and gives the variables to wake for that to take effect.
    /// Those that one index picks share a propagator.
    pub fn define(
        &mut self,
        definitions: impl IntoIterator<Item = (Variable, Term)>,
    ) -> Vec<Variable> {
        let mut to_wake = Vec::new();
        let mut picked = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (variable, term) in definitions {
            match self.graph.view(term) {
                Some((Operation::Element, [index, options @ ..])) => picked
                    .entry((*index, options.len()))
                    .or_default()
                    .push((variable, options)),
                _ => {
                    self.define_one(variable, term);
                    to_wake.push(variable);
                }
            }
        }
        for ((index, count), members) in picked {
            let options: Vec<Term> = (0..count)
                .flat_map(|place| members.iter().map(move |(_, options)| options[place]))
                .collect();
            let results = members.iter().map(|&(variable, _)| variable).collect();
            let transition = Transition {
                index: self.variable(index),
                results,
                options: self.all_variables(&options),
            };
            self.add(members[0].0, Propagator::Transition(transition));
            to_wake.push(members[0].0);
        }
        to_wake
    }

    fn define_one(&mut self, variable: Variable, term: Term) {
        let is_own = term.node().is_some_and(|id| self.uses[id.index()] == 1)
            && !self.graph.bounds(term).is_condition();
        match self.graph.view(term) {
            Some((operation, operands)) if is_own && !operands.is_empty() => {
                self.number(variable, operation, operands)
            }
            _ => {
                let index = self.variable(Term::FALSE);
                let options = vec![self.variable(term)];
                self.add(
                    variable,
                    Propagator::Element(Element {
                        index,
                        options,
                        result: variable,
                    }),
                );
            }
        }
    }

    fn add(&mut self, result: Variable, propagator: Propagator) {
        self.store.domains[result.0 as usize].sleeper = Some(self.network.propagators.len() as u32);
        let scope = propagator.scope();
        poll_limits(4 + scope.1.len());
        self.network.cost = self.network.cost.max(1 + scope.1.len() / 16);
        self.network.scopes.push(scope);
        self.network.propagators.push(propagator);
    }

    /// The variable that holds a term's value.
    pub fn variable(&mut self, term: Term) -> Variable {
        if let Some(&known) = self.variables.get(&term) {
            return known;
        }
        let bounds = self.graph.bounds(term);
        let variable = match self.graph.view(term) {
            None => self.store.add(bounds),
            Some((Operation::Input(input, _), _)) => *self
                .inputs
                .entry(*input)
                .or_insert_with(|| self.store.add(bounds)),
            Some((operation, _)) if is_test(operation) => {
                let literal = self.literal(term);
                if self.store.bounds(literal.variable) == Bounds::CONDITION && literal.mask & 3 == 2
                {
                    literal.variable
                } else {
                    self.gate(vec![vec![literal]]).variable
                }
            }
            Some((operation, operands)) => {
                let variable = self.store.add(bounds);
                with_stack(|| self.number(variable, operation, operands));
                variable
            }
        };
        self.variables.insert(term, variable);
        variable
    }

    fn number(&mut self, result: Variable, operation: &Operation, operands: &[Term]) {
        let propagator = match operation {
            Operation::Sum {
                coefficients,
                offset,
            } => {
                let holds = self.literal(Term::TRUE);
                let mut linear = self.linear(
                    coefficients.iter().copied().zip(operands.iter().copied()),
                    (*offset).into(),
                    Relation::Zero,
                    holds,
                );
                linear.terms.push((-1, result));
                Propagator::Linear(linear)
            }
            Operation::If => {
                let [yes, no] = [1, 2].map(|place| self.variable(operands[place]));
                Propagator::Branch(Branch {
                    condition: self.literal(operands[0]),
                    yes,
                    no,
                    result,
                })
            }
            Operation::Element => Propagator::Element(Element {
                index: self.variable(operands[0]),
                options: self.all_variables(&operands[1..]),
                result,
            }),
            Operation::Lookup(table) => Propagator::Lookup(Lookup {
                index: self.variable(operands[0]),
                table: table.clone(),
                result,
            }),
            _ => Propagator::Arithmetic(Arithmetic {
                operation: operation.clone(),
                operands: self.all_variables(operands),
                result,
            }),
        };
        self.add(result, propagator);
    }

    fn all_variables(&mut self, terms: &[Term]) -> Vec<Variable> {
        terms.iter().map(|&term| self.variable(term)).collect()
    }

    fn linear(
        &mut self,
        parts: impl Iterator<Item = (i64, Term)>,
        offset: i128,
        relation: Relation,
        holds: Literal,
    ) -> Linear {
        let mut linear = Linear {
            terms: Vec::new(),
            counted: Vec::new(),
            offset,
            relation,
            holds,
        };
        for (coefficient, term) in parts {
            match self.graph.view(term) {
                Some((operation, _)) if is_test(operation) => {
                    linear.counted.push((coefficient, self.literal(term)))
                }
                _ => linear.terms.push((coefficient, self.variable(term))),
            }
        }
        linear
    }

    /// The literal that is true when a narrow variable's value passes `accepts`.
    fn among(&self, variable: Variable, accepts: impl Fn(i64) -> bool) -> Literal {
        let base = self.store.domain(variable).base;
        Literal {
            variable,
            mask: self.store.values(variable).fold(0, |mask, value| {
                mask | u64::from(accepts(value)) << value.abs_diff(base)
            }),
        }
    }

    fn fresh_literal(&mut self) -> Literal {
        Literal {
            variable: self.store.add(Bounds::CONDITION),
            mask: 2,
        }
    }

    /// The literal that is true when a condition holds. A test of one narrow variable needs no propagator.
    pub fn literal(&mut self, condition: Term) -> Literal {
        if let Some(&known) = self.literals.get(&condition) {
            return known;
        }
        let literal = with_stack(|| match self.graph.view(condition) {
            Some((Operation::Not, operands)) => !self.literal(operands[0]),
            Some((Operation::And, operands)) => !self.disjunction(operands, false),
            Some((Operation::Or, operands)) => self.disjunction(operands, true),
            Some((
                comparison @ (Operation::Equals(value) | Operation::AtMost(value)),
                operands,
            )) => self.comparison(comparison, operands[0], *value),
            Some((Operation::Distinct, operands)) => {
                let operands = self.all_variables(operands);
                let holds = self.fresh_literal();
                self.add(
                    holds.variable,
                    Propagator::Distinct(Distinct { operands, holds }),
                );
                holds
            }
            // "No index picks a false option" prunes the index, and wakes only the options still possible.
            Some((Operation::Element, [index, options @ ..]))
                if self.graph.bounds(*index).width() <= 64 && self.are_conditions(options) =>
            {
                let index = self.variable(*index);
                let terms = (0..).zip(options).map(|(place, &option)| {
                    vec![
                        self.among(index, |value| {
                            value.clamp(0, options.len() as i64 - 1) == place
                        }),
                        !self.literal(option),
                    ]
                });
                let terms = terms.collect();
                !self.gate(terms)
            }
            _ => {
                let variable = self.variable(condition);
                self.among(variable, |value| value != 0)
            }
        });
        self.literals.insert(condition, literal);
        literal
    }

    fn are_conditions(&self, terms: &[Term]) -> bool {
        terms
            .iter()
            .all(|&term| self.graph.bounds(term).is_condition())
    }

    fn is_shared(&self, term: Term) -> bool {
        term.node().is_some_and(|id| self.uses[id.index()] > 1)
    }

    fn comparison(&mut self, comparison: &Operation, operand: Term, value: i64) -> Literal {
        let is_sum = matches!(self.graph.view(operand), Some((Operation::Sum { .. }, _)));
        let stands_alone = !is_sum || operand.node().is_some_and(|id| self.uses[id.index()] > 2);
        if stands_alone && self.graph.bounds(operand).width() <= 64 {
            let variable = self.variable(operand);
            return self.among(variable, |candidate| comparison.apply(&[candidate]) != 0);
        }
        let sum = if stands_alone {
            crate::rules::model::graph::Linear {
                terms: vec![(1, operand)],
                offset: 0,
            }
        } else {
            self.graph.linear(operand)
        };
        let holds = self.fresh_literal();
        let relation = if matches!(comparison, Operation::Equals(_)) {
            Relation::Zero
        } else {
            Relation::AtMostZero
        };
        let linear = self.linear(
            sum.terms.into_iter(),
            i128::from(sum.offset) - i128::from(value),
            relation,
            holds,
        );
        self.add(holds.variable, Propagator::Linear(linear));
        holds
    }

    /// "Some operand has the value `wanted`". An operand that is the opposite gate, and is used
    /// nowhere else, becomes a term of this one.
    fn disjunction(&mut self, operands: &[Term], wanted: bool) -> Literal {
        let inner = if wanted {
            Operation::And
        } else {
            Operation::Or
        };
        let terms = operands.iter().map(|operand| {
            let parts = match self.graph.view(*operand) {
                Some((operation, parts)) if *operation == inner && !self.is_shared(*operand) => {
                    parts
                }
                _ => std::slice::from_ref(operand),
            };
            parts
                .iter()
                .map(|&part| {
                    if wanted {
                        self.literal(part)
                    } else {
                        !self.literal(part)
                    }
                })
                .collect()
        });
        let terms = terms.collect();
        self.gate(terms)
    }

    fn gate(&mut self, terms: Vec<Vec<Literal>>) -> Literal {
        let mut gate = Gate {
            result: self.fresh_literal(),
            literals: Vec::new(),
            ends: Vec::new(),
        };
        for term in terms {
            gate.literals.extend(term);
            gate.ends.push(gate.literals.len() as u32);
        }
        let result = gate.result;
        self.add(result.variable, Propagator::Gate(gate));
        result
    }
}

fn is_test(operation: &Operation) -> bool {
    matches!(
        operation,
        Operation::Not
            | Operation::And
            | Operation::Or
            | Operation::Equals(_)
            | Operation::AtMost(_)
            | Operation::Distinct
    )
}
