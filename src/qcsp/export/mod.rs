//! Writes a problem in our own language, or as a quantified Boolean formula.

mod formula;
mod text;

use std::io::{self, Write};

use crate::base::error::{Error, Result};
use crate::rules::model::Problem;

/// The language of an export.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantArray, strum::EnumMessage,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// The problem language, which Skolem can solve again
    Qcsp,
    /// A quantified Boolean formula in clauses
    Qdimacs,
    /// A quantified Boolean circuit, in QCIR-G14
    Qcir,
}

/// A problem that is known to fit its format.
pub struct Export {
    problem: Problem,
    format: Format,
    formula: Option<formula::Formula>,
}

impl Export {
    pub fn new(problem: Problem, format: Format) -> Result<Self> {
        if format != Format::Qcsp && problem.optimises() {
            return Err(
                Error::new("a Boolean formula cannot hold an objective or an aggregate")
                    .with_help("use --to qcsp".to_owned()),
            );
        }
        let formula = (format != Format::Qcsp)
            .then(|| formula::Formula::new(&problem))
            .transpose()?;
        Ok(Self {
            problem,
            format,
            formula,
        })
    }

    /// `claim` says what it means for the problem to be true.
    pub fn write(&self, claim: &str, output: &mut dyn Write) -> io::Result<()> {
        match &self.formula {
            None => text::write(&self.problem, claim, output),
            Some(formula) if self.format == Format::Qcir => {
                formula.write_qcir(&self.problem, claim, output)
            }
            Some(formula) => formula.write_qdimacs(&self.problem, claim, output),
        }
    }
}
