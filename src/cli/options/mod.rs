//! The groups of options that several commands share. Their names are a contract with scripts.

mod cluster;
mod input;
mod question;
mod solver;

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use strum::{EnumMessage, VariantArray};

use crate::api::Question;
use crate::base::error::{Error, Result};
use crate::rules::model::Model;

pub use cluster::{ClusterOptions, printed_notes};
pub use input::{Input, RulesOptions, StartOptions, TableOptions};
pub use question::QuestionOptions;
pub use solver::{Budget, BuildOptions, LEAST_TIME_TO_COMPILE, SolverOptions};

/// What `solve`, `analyze` and `compare` have in common.
#[derive(Debug, Args)]
pub struct CommonOptions {
    #[command(flatten)]
    pub rules: RulesOptions,
    #[command(flatten)]
    pub start: StartOptions,
    #[command(flatten)]
    pub question: QuestionOptions,
    #[command(flatten)]
    pub solver_options: SolverOptions,
}

#[derive(Debug, Args)]
pub struct ListOptions {
    /// Answer for each position in this file: one position or move sequence a line, or a table with a column of them
    #[arg(long, value_name = "LIST", help_heading = "Position")]
    pub positions: Option<PathBuf>,
    /// The column of that table which holds the positions or moves, by its header or by its number from 1
    #[arg(
        long,
        value_name = "NAME|N",
        help_heading = "Position",
        requires = "positions"
    )]
    pub column: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SweepFormat {
    Table,
    Csv,
}

impl CommonOptions {
    pub fn refuse_game_options(&self) -> Result<()> {
        let QuestionOptions {
            player,
            goal,
            distance,
            horizon,
            threshold,
        } = &self.question;
        let options = [
            ("--position", self.start.position.is_some()),
            ("--moves", self.start.moves.is_some()),
            ("--for", player.is_some()),
            ("--goal", goal.is_some()),
            ("--distance", *distance),
            ("--horizon", horizon.is_some()),
            ("--threshold", threshold.is_some()),
        ];
        refuse(&options, |option| {
            format!("{option} is for games, and this is a problem")
        })
    }

    /// What is asked, unless the model is a problem.
    pub fn question_about(&self, model: &Model, input: &Input) -> Result<Option<Question>> {
        match model {
            Model::Game(game) => self.question.about(input.start(game)?).map(Some),
            Model::Problem(_) => self.refuse_game_options().map(|()| None),
        }
    }
}

/// Reads one of the library's enums by its name, with its documentation as the help.
pub fn choice<T>() -> impl TypedValueParser<Value = T>
where
    T: VariantArray + EnumMessage + Copy + Into<&'static str> + Send + Sync,
{
    let name = |variant: T| -> &'static str { variant.into() };
    let values = T::VARIANTS
        .iter()
        .map(|&variant| PossibleValue::new(name(variant)).help(variant.get_documentation()));
    PossibleValuesParser::new(values).map(move |chosen| {
        *T::VARIANTS
            .iter()
            .find(|&&variant| name(variant) == chosen)
            .expect("only their names are accepted")
    })
}

/// Fails with the first option that is given.
pub fn refuse(options: &[(&str, bool)], complaint: impl Fn(&str) -> String) -> Result<()> {
    match options.iter().find(|(_, is_given)| *is_given) {
        Some((option, _)) => Err(Error::usage(complaint(option))),
        None => Ok(()),
    }
}
