//! A ground quantified problem: steps that nest from top to bottom.

use std::ops::Range;

use super::dead_ends::Demand;
use super::graph::{Graph, Term};
use super::{Domain, Header};
use crate::base::error::{Error, Result};
use crate::base::source::Span;
use crate::base::text::{find_name, suggest_or_list};

pub use crate::rules::lang::syntax::Aggregator;

#[derive(Clone, Debug)]
pub struct Problem {
    pub header: Header,
    pub graph: Graph,
    /// In order of declaration, so each block holds a run of them.
    pub variables: Vec<Variable>,
    pub steps: Vec<Item>,
    /// The conditions as the author wrote them. An unrolled game has none.
    pub demands: Vec<Demand>,
    /// For a game that was cut short: whether the problem holds where play meets the horizon.
    pub horizon: Option<bool>,
    /// Once its cuts have been removed: the condition that one of them would have fired.
    pub escape: Term,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// With its indices, as in `weight[1]`.
    pub name: String,
    pub domain: Domain,
    /// All its values in the order to try them, or nothing.
    pub preferred: Vec<i64>,
}

#[derive(Clone, Debug)]
pub enum Item {
    Block(Block),
    /// The condition and the rest must both hold.
    Require(Term),
    /// The condition or the rest must hold.
    Cut(Term),
    /// Variables whose values follow from earlier ones, as the state of a game does.
    Define(Vec<(usize, Term)>),
}

#[derive(Clone, Debug)]
pub struct Block {
    pub universal: bool,
    pub variables: Range<usize>,
    pub restriction: Term,
    pub objective: Option<Objective>,
    pub aggregates: Vec<Aggregate>,
}

#[derive(Clone, Copy, Debug)]
pub struct Objective {
    pub maximize: bool,
    pub quantity: Quantity,
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub name: String,
    pub span: Span,
    pub aggregator: Aggregator,
    pub quantity: Quantity,
}

/// What an objective or an aggregate measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Expression {
        value: Term,
        defined: Term,
    },
    /// One of the aggregates of the next `forall`, by its index there.
    Aggregate(usize),
}

impl Quantity {
    pub fn terms(self) -> Vec<Term> {
        if let Self::Expression { value, defined } = self {
            vec![value, defined]
        } else {
            Vec::new()
        }
    }
}

impl Block {
    pub fn new(universal: bool, variables: Range<usize>, restriction: Term) -> Self {
        Self {
            universal,
            variables,
            restriction,
            objective: None,
            aggregates: Vec::new(),
        }
    }

    fn quantities(&self) -> impl Iterator<Item = Quantity> {
        self.objective
            .iter()
            .map(|objective| objective.quantity)
            .chain(self.aggregates.iter().map(|aggregate| aggregate.quantity))
    }
}

impl Problem {
    /// Whether it has an objective or an aggregate.
    pub fn optimises(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step, Item::Block(block) if block.quantities().next().is_some()))
    }

    /// Every term that its steps read.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        self.steps.iter().flat_map(|step| match step {
            Item::Block(block) => block
                .quantities()
                .flat_map(Quantity::terms)
                .chain([block.restriction])
                .collect(),
            Item::Require(condition) | Item::Cut(condition) => vec![*condition],
            Item::Define(definitions) => definitions.iter().map(|&(_, term)| term).collect(),
        })
    }

    /// Reads `colour[WA]=red`.
    pub fn read_assignment(&self, text: &str) -> Result<(usize, i64)> {
        let fail = |message: String| Error::new(format!("cannot set `{text}`: {message}"));
        let compact: String = text.split_whitespace().collect();
        let (name, value) = compact
            .split_once('=')
            .ok_or_else(|| fail("expected NAME=VALUE".to_owned()))?;
        let names: Vec<&str> = self
            .variables
            .iter()
            .map(|variable| variable.name.as_str())
            .collect();
        let variable = find_name(name, names.iter().copied()).ok_or_else(|| {
            fail(format!("no variable is named `{name}`")).with_help(suggest_or_list(
                name,
                &names,
                "variables",
            ))
        })?;
        Ok((
            variable,
            self.header
                .vocabulary
                .read(&self.variables[variable].domain, value)
                .map_err(fail)?,
        ))
    }
}
