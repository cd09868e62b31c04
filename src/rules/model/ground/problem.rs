//! Grounds a problem. All variables are declared first, since an objective may read later ones.

use std::ops::Range;
use std::rc::Rc;

use super::arrays::{Entry, axis_values, combinations, tuple_axes};
use super::constants::GroundDomain;
use super::{Ground, Grounder, Value, too_large};
use crate::base::limits;
use crate::base::source::{Diagnostic, Span};
use crate::base::text::join;
use crate::rules::lang::syntax::{
    self, Aggregator, BlockSyntax, ExpressionId, ExpressionKind, Symbol, VariableSyntax,
};
use crate::rules::lang::{Global, with_stack};
use crate::rules::model::dead_ends::Demand;
use crate::rules::model::graph::Term;
use crate::rules::model::problem::{Aggregate, Block, Item, Objective, Quantity, Variable};
use crate::rules::model::{Domain, Kind};

/// A step with its `for` loops unrolled.
struct Unrolled<'a> {
    syntax: &'a syntax::ProblemItem,
    locals: Vec<(Symbol, Value)>,
    /// The variables that it declares. Its conditions may read these and all earlier ones.
    variables: Range<usize>,
    /// The first of its domains that has no values.
    empty_domain: Option<Span>,
}

impl<'a> Grounder<'a> {
    pub(super) fn problem(&mut self) -> Ground<(Vec<Variable>, Vec<Item>)> {
        let mut variables = Vec::new();
        let mut unrolled = Vec::new();
        self.unroll(&self.file.steps, &mut variables, &mut unrolled)?;
        // An array that only a loop with no rounds declares has no entries.
        self.declare_skipped(&self.file.steps);
        let mut steps = Vec::new();
        for (index, step) in unrolled.iter().enumerate() {
            self.locals.clone_from(&step.locals);
            steps.push(match step.syntax {
                syntax::ProblemItem::Require(condition) => {
                    Item::Require(self.demanded(*condition, step, &variables)?)
                }
                syntax::ProblemItem::Cut(condition) => {
                    Item::Cut(self.visible(*condition, step, &variables)?)
                }
                syntax::ProblemItem::Block(block) => {
                    Item::Block(self.block(block, &unrolled[index..], &variables)?)
                }
                syntax::ProblemItem::For(..) => continue,
            });
        }
        Ok((variables, steps))
    }

    fn unroll(
        &mut self,
        steps: &'a [syntax::ProblemItem],
        variables: &mut Vec<Variable>,
        unrolled: &mut Vec<Unrolled<'a>>,
    ) -> Ground<()> {
        for step in steps {
            let first = variables.len();
            let mut empty_domain = None;
            match step {
                syntax::ProblemItem::For(binders, body) => {
                    let span = self.file.span(binders.binders[0].source);
                    self.each_binding(binders, Term::TRUE, &mut |grounder, guard| {
                        if guard != Term::TRUE
                            || !grounder.locals.iter().all(|(_, value)| value.is_constant())
                        {
                            return Err(Diagnostic::new(
                                span,
                                "a `for` in a problem needs constant values, but these depend on a variable",
                            ));
                        }
                        if unrolled.len() > limits::VARIABLES {
                            return Err(too_large(span, "the statements of a problem", limits::VARIABLES));
                        }
                        with_stack(|| grounder.unroll(body, variables, unrolled))
                    })?;
                    continue;
                }
                syntax::ProblemItem::Block(block) => {
                    for variable in &block.variables {
                        let is_empty = self.declare(variable, variables)?;
                        empty_domain = empty_domain.or(is_empty.then_some(variable.domain.span));
                    }
                }
                syntax::ProblemItem::Require(_) | syntax::ProblemItem::Cut(_) => {}
            }
            unrolled.push(Unrolled {
                syntax: step,
                locals: self.locals.clone(),
                variables: first..variables.len(),
                empty_domain,
            });
        }
        Ok(())
    }

    fn declare_skipped(&mut self, steps: &[syntax::ProblemItem]) {
        for step in steps {
            match step {
                syntax::ProblemItem::For(_, body) => self.declare_skipped(body),
                syntax::ProblemItem::Block(block) => {
                    for VariableSyntax {
                        name,
                        indices,
                        domain,
                    } in &block.variables
                    {
                        let is_boolean = matches!(self.file.expression(domain.values).kind, ExpressionKind::Name(name) if name.symbol == Symbol::BOOL);
                        self.declare_array(
                            *name,
                            indices.len(),
                            if is_boolean {
                                Kind::Boolean
                            } else {
                                Kind::Integer
                            },
                        );
                    }
                }
                _ => {}
            }
        }
    }

    /// Declares a variable or a piece of an array, and says whether some entry has no values.
    fn declare(&mut self, syntax: &VariableSyntax, variables: &mut Vec<Variable>) -> Ground<bool> {
        let mut axes = Vec::new();
        for &index in &syntax.indices {
            let values = match self.constant_value(index)? {
                list @ Value::List(_) => list,
                single => Value::list_of([single], Term::TRUE),
            };
            axes.push(self.domain_of(&values, false, self.file.span(index))?);
        }
        let is_piece = self
            .arrays
            .get(&syntax.name.symbol)
            .is_some_and(|array| !array.entries.is_empty());
        let tuples = tuple_axes(&axes);
        let earlier = self
            .arrays
            .get(&syntax.name.symbol)
            .map_or(&[][..], |array| &array.tuple_axes);
        let members = |axes: &[Option<Rc<GroundDomain>>]| {
            let lists = axes
                .iter()
                .map(|axis| Some(Vec::from_iter(axis.as_ref()?.compounds.clone()?.values)));
            lists.collect::<Vec<_>>()
        };
        if is_piece && axes.iter().all(Option::is_some) && members(earlier) != members(&tuples) {
            return Err(Diagnostic::new(
                syntax.name.span,
                "every piece of this array must have the same list of tuples",
            ));
        }
        let domain = self.domain(syntax.domain)?;
        let first = variables.len();
        let is_empty = domain.is_none();
        let domain = Rc::new(domain.unwrap_or(GroundDomain {
            domain: Domain::range(Kind::Integer, 0, 0),
            compounds: None,
        }));
        for indices in combinations(&axis_values(&axes, first, syntax.name.span)?) {
            let mut name = self.file.text(syntax.name).to_owned();
            if !indices.is_empty() {
                let spelled = axes
                    .iter()
                    .flatten()
                    .zip(&indices)
                    .map(|(axis, &index)| self.vocabulary.spell(axis.domain.kind, index));
                name = format!("{name}[{}]", join(spelled, ","));
            }
            let entry = Entry {
                variable: variables.len(),
                domain: domain.clone(),
            };
            let array = self.declare_array(syntax.name, axes.len(), domain.domain.kind);
            array.tuple_axes.clone_from(&tuples);
            if !array.insert(indices, entry) {
                return Err(Diagnostic::new(
                    syntax.name.span,
                    format!("`{name}` is declared twice"),
                ));
            }
            variables.push(Variable {
                name,
                domain: domain.domain.clone(),
                preferred: Vec::new(),
            });
        }
        Ok(is_empty && variables.len() > first)
    }

    /// A condition that may only read what is declared by `step` or above it.
    fn visible(
        &mut self,
        id: ExpressionId,
        step: &Unrolled<'_>,
        variables: &[Variable],
    ) -> Ground<Term> {
        let condition = self.condition(id)?;
        match self
            .graph
            .last_variable(condition)
            .filter(|&read| read >= step.variables.end)
        {
            None => Ok(condition),
            Some(read) => {
                let message = format!(
                    "this reads `{}`, which is declared further down",
                    variables[read].name
                );
                Err(Diagnostic::new(self.file.span(id), message)
                    .with_help("move the condition below that declaration".to_owned()))
            }
        }
    }

    /// As `visible`, for a condition that must hold.
    fn demanded(
        &mut self,
        id: ExpressionId,
        step: &Unrolled<'_>,
        variables: &[Variable],
    ) -> Ground<Term> {
        let holds = self.visible(id, step, variables)?;
        let expression = self.file.expression(id);
        match holds {
            // A plain `false` is meant, as after a `cut`.
            Term::FALSE if !matches!(expression.kind, ExpressionKind::Boolean(_)) => {
                self.note_false(expression.span, |grounder| grounder.why_false(id));
            }
            Term::Node(_) => self.demands.push(Demand {
                holds,
                span: expression.span,
                why_false: None,
            }),
            Term::Constant(_) => {}
        }
        Ok(holds)
    }

    fn note_false(&mut self, span: Span, explain: impl FnOnce(&mut Self) -> Ground<Diagnostic>) {
        if self.explained.insert(span) {
            // Explaining is no part of the model, so it counts against no limit and cannot fail it.
            let steps = std::mem::take(&mut self.steps);
            let reached = self.indices_reach.clone();
            let reason = explain(self)
                .unwrap_or_else(|_| Diagnostic::new(span, "this condition is always false"));
            self.steps = steps;
            self.indices_reach = reached;
            self.demands.push(Demand {
                holds: Term::FALSE,
                span,
                why_false: Some(reason),
            });
        }
    }

    /// `steps` starts with this block.
    fn block(
        &mut self,
        block: &BlockSyntax,
        steps: &[Unrolled<'_>],
        variables: &[Variable],
    ) -> Ground<Block> {
        let step = &steps[0];
        let restriction = block.restriction.map_or(Ok(Term::TRUE), |restriction| {
            if block.universal {
                self.visible(restriction, step, variables)
            } else {
                self.demanded(restriction, step, variables)
            }
        })?;
        if let Some(span) = step.empty_domain.filter(|_| !block.universal) {
            let help = "a range is empty if its end is below its start".to_owned();
            self.note_false(span, |_| {
                Ok(Diagnostic::new(span, "this domain has no values").with_help(help))
            });
        }
        let objective = block.objective.map(|(maximize, id)| {
            Ok(Objective {
                maximize,
                quantity: self.quantity(id, steps, variables)?,
            })
        });
        let aggregates = block.aggregates.iter().map(|aggregate| {
            let mut quantity = self.quantity(aggregate.operand, steps, variables)?;
            if let (Aggregator::Count, Quantity::Expression { value, defined }) =
                (aggregate.aggregator, quantity)
            {
                quantity = Quantity::Expression {
                    value: self.graph.and(value, defined),
                    defined,
                };
            }
            Ok(Aggregate {
                name: self.file.text(aggregate.name).to_owned(),
                span: aggregate.name.span,
                aggregator: aggregate.aggregator,
                quantity,
            })
        });
        Ok(Block {
            universal: block.universal,
            variables: step.variables.clone(),
            restriction: if step.empty_domain.is_some() {
                Term::FALSE
            } else {
                restriction
            },
            aggregates: aggregates.collect::<Ground<_>>()?,
            objective: objective.transpose()?,
        })
    }

    fn quantity(
        &mut self,
        id: ExpressionId,
        steps: &[Unrolled<'_>],
        variables: &[Variable],
    ) -> Ground<Quantity> {
        let is_barrier = |step: &&Unrolled<'_>| {
            matches!(
                step.syntax,
                syntax::ProblemItem::Cut(_)
                    | syntax::ProblemItem::Block(BlockSyntax {
                        universal: true,
                        ..
                    })
            )
        };
        let barrier = steps[1..].iter().find(is_barrier);
        let span = self.file.span(id);
        let out_of_reach = |name: &str| {
            let allowed = "it may read the variables above it and those below it down to the next `forall` or `cut`, \
                or be just the name of an aggregate of that `forall`";
            Diagnostic::new(span, format!("`{name}` is out of reach here"))
                .with_help(allowed.to_owned())
        };
        if let ExpressionKind::Name(name) = self.file.expression(id).kind
            && self.local(name).is_none()
            && let Some(Global::Aggregate) = self.globals.get(name.symbol)
        {
            let index = match barrier.map(|step| step.syntax) {
                Some(syntax::ProblemItem::Block(next)) => next
                    .aggregates
                    .iter()
                    .position(|aggregate| aggregate.name.symbol == name.symbol),
                _ => None,
            };
            return index
                .map(Quantity::Aggregate)
                .ok_or_else(|| out_of_reach(self.file.text(name)));
        }
        let unreachable = barrier.map_or(variables.len(), |step| step.variables.start);
        let scalar = self.evaluate(id)?.as_scalar();
        if scalar.defined == Term::FALSE {
            self.note_false(span, |grounder| grounder.why_undefined(id));
        }
        match self
            .graph
            .last_variable(scalar.term)
            .max(self.graph.last_variable(scalar.defined))
        {
            Some(read) if read >= unreachable => Err(out_of_reach(&variables[read].name)),
            _ => Ok(Quantity::Expression {
                value: scalar.term,
                defined: scalar.defined,
            }),
        }
    }
}
