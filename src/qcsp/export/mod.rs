//! Writes a problem in our own language, or as a quantified Boolean formula.

mod blast;
mod circuit;
mod formula;
mod text;

use std::io::{self, Write};

use crate::base::error::{Error, Result};
use crate::rules::model::Problem;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Qcsp,
    Qdimacs,
    Qcir,
}

/// A problem that is known to fit its format.
pub struct Export<'a> {
    problem: &'a Problem,
    format: Format,
    formula: Option<formula::Formula>,
}

impl<'a> Export<'a> {
    pub fn new(problem: &'a Problem, format: Format) -> Result<Self> {
        if format != Format::Qcsp && problem.optimises() {
            return Err(Error::new("a Boolean formula cannot hold an objective or an aggregate")
                .with_help("use --to qcsp".to_owned()));
        }
        Ok(Self {
            problem,
            format,
            formula: (format != Format::Qcsp).then(|| formula::Formula::new(problem)).transpose()?,
        })
    }

    /// `claim` says what it means for the problem to be true.
    pub fn write(&self, claim: &str, output: &mut dyn Write) -> io::Result<()> {
        match &self.formula {
            None => text::write(self.problem, claim, output),
            Some(formula) if self.format == Format::Qcir => formula.write_qcir(self.problem, claim, output),
            Some(formula) => formula.write_qdimacs(self.problem, claim, output),
        }
    }
}
