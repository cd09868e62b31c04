//! A ground `view`: how the author wants positions drawn.

use std::collections::BTreeSet;

use super::Kind;
use super::graph::Term;

pub use crate::rules::lang::syntax::{GridStyle, Surface};

#[derive(Clone, Debug)]
pub enum Panel {
    /// Shown where the condition holds.
    Line(Term, Caption),
    Grid(Term, Grid),
}

/// Values written one after another. An undefined one is left out.
pub type Caption = Vec<Part>;

#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub kind: Kind,
    pub value: Term,
    pub defined: Term,
}

#[derive(Clone, Debug)]
pub struct Grid {
    /// By row, then by column. The `where` of the binders leaves gaps.
    pub squares: Vec<Vec<Option<Square>>>,
    pub column_labels: Vec<Caption>,
    pub row_labels: Vec<Caption>,
    /// The places of the thin columns, and of the thin rows.
    pub thin: [BTreeSet<usize>; 2],
    /// Who owns both ends of the columns, and of the rows: a player or `none`.
    pub ends: [Term; 2],
    pub style: GridStyle,
}

#[derive(Clone, Debug)]
pub struct Square {
    pub caption: Caption,
    /// A player, or `none`.
    pub owner: Term,
    pub dim: Term,
}
