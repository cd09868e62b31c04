//! A ground quantified problem: steps that nest from top to bottom.

use std::ops::Range;

use super::graph::{Graph, Term};
use super::{Domain, Header};
pub use crate::lang::syntax::Fold;

#[derive(Clone, Debug)]
pub struct Problem {
    pub header: Header,
    pub graph: Graph,
    /// In order of declaration, so each block holds a run of them.
    pub variables: Vec<Variable>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// With its indices, as in `weight[1]`.
    pub name: String,
    pub domain: Domain,
}

#[derive(Clone, Debug)]
pub enum Step {
    Block(Block),
    /// The condition and the rest must both hold.
    Require(Term),
    /// The condition or the rest must hold.
    Cut(Term),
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
    pub fold: Fold,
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
