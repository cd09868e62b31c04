//! The steps of a search, for people who want to follow it.

use super::Prepared;
use crate::base::text::{counted, join};

#[derive(Clone, Debug)]
pub struct TraceStep {
    /// How many choices are in force.
    pub depth: usize,
    pub happening: Happening,
    /// The values left to each variable afterwards.
    pub domains: Vec<Vec<i64>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Happening {
    Start,
    Choice {
        variable: usize,
        value: i64,
        why: Why,
        universal: bool,
        is_consistent: bool,
    },
    Cut,
    /// A cut has closed the branches of some universal values before they were tried.
    ValuesCut,
    /// Every variable is set, and the problem holds on this branch or does not.
    End(bool),
    Backtrack(usize),
    Jump(usize),
}

/// Why a variable was picked. The numbers are its values left and its constraints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Why {
    Given,
    Declared,
    FewestValues(u64),
    MostConstraints(u64, usize),
    Name(u64),
}

impl Why {
    pub fn describe(self) -> String {
        match self {
            Self::Given => "it was given".to_owned(),
            Self::Declared => "next as declared".to_owned(),
            Self::FewestValues(size) => format!("fewest values left: {size}"),
            Self::MostConstraints(size, degree) => {
                format!(
                    "tied on {}, most constraints: {degree}",
                    counted(size, "value")
                )
            }
            Self::Name(size) => format!("tied on {}, first by name", counted(size, "value")),
        }
    }
}

impl TraceStep {
    pub const MOST_VARIABLES: usize = 200;
    pub const MOST_VALUES: usize = 64;

    /// What happened, and for a choice why that variable was picked.
    pub fn sentence(&self, problem: &Prepared) -> String {
        match self.happening {
            Happening::Choice {
                why, is_consistent, ..
            } => format!(
                "{} ({}){}",
                self.headline(problem),
                why.describe(),
                if is_consistent { "" } else { ": conflict" }
            ),
            _ => self.headline(problem),
        }
    }

    pub fn headline(&self, problem: &Prepared) -> String {
        let name = |variable: usize| &problem.plan.variables[variable].name;
        match self.happening {
            Happening::Start => "start".to_owned(),
            Happening::Choice {
                variable,
                value,
                universal,
                ..
            } => format!(
                "{}{} = {}",
                if universal { "for " } else { "" },
                name(variable),
                problem.spell(variable, value)
            ),
            Happening::Cut => "cut: this branch is won".to_owned(),
            Happening::ValuesCut => "cut: illegal values need no answer".to_owned(),
            Happening::End(true) => "every constraint holds".to_owned(),
            Happening::End(false) => "the horizon is reached without a win".to_owned(),
            Happening::Backtrack(variable) => {
                format!("backtrack: {} has no other value", name(variable))
            }
            Happening::Jump(variable) => {
                format!("jump back: that did not depend on {}", name(variable))
            }
        }
    }

    /// Whether the step may have changed a domain.
    pub fn shows_domains(&self) -> bool {
        matches!(
            self.happening,
            Happening::Start | Happening::Choice { .. } | Happening::ValuesCut
        )
    }

    /// Each variable's name and domain.
    pub fn domain_texts<'a>(
        &'a self,
        problem: &'a Prepared,
    ) -> impl Iterator<Item = (&'a str, String)> {
        self.domains.iter().enumerate().map(|(variable, values)| {
            let is_number =
                problem.plan.variables[variable].domain.kind == crate::rules::model::Kind::Integer;
            let runs = values
                .chunk_by(|a, b| is_number && a + 1 == *b)
                .map(|run| match run {
                    [first, _, .., last] => format!("{first}..{last}"),
                    _ => join(
                        run.iter().map(|&value| problem.spell(variable, value)),
                        ", ",
                    ),
                });
            let more = if values.len() > Self::MOST_VALUES {
                ", ..."
            } else {
                ""
            };
            (
                problem.plan.variables[variable].name.as_str(),
                format!("{{{}{more}}}", join(runs, ", ")),
            )
        })
    }
}

impl Prepared {
    pub fn spell(&self, variable: usize, value: i64) -> String {
        self.header
            .vocabulary
            .spell(self.plan.variables[variable].domain.kind, value)
    }
}
