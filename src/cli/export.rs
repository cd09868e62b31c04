//! `skolem export`.

use std::path::PathBuf;

use clap::Args;

use super::options::{Budget, CommonOptions, Input, choice};
use super::{Command, Exit, Style, last_words, output, progress};
use crate::api::requests::{Export, Format};
use crate::base::error::{Error, Result};
use crate::base::files::{FileKind, Output};

#[derive(Debug, Args)]
#[command(mut_arg("distance", |distance| distance.hide(true)))]
pub struct Arguments {
    /// The format
    #[arg(long, value_parser = choice::<Format>(), default_value = "qcsp")]
    pub to: Format,
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub common: CommonOptions,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        self.common.solver_options.budget
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let common = &self.common;
        if style.json || common.question.distance {
            return Err(Error::usage(
                "`export` writes one yes-or-no problem, so --json and --distance do not apply",
            ));
        }
        common.solver_options.refuse_all_but(
            &["--solver qcsp", "--no-cuts"],
            "`export`, which does not search",
        )?;
        last_words::unfinished("Nothing was exported");
        let input = Input::new(&common.rules, &common.start);
        let mut solver = input.solver(common.solver_options.settings())?;
        let path = self.output.as_deref().filter(|path| *path != "-");
        let file = path
            .map(|path| Output::new(path, FileKind::Export))
            .transpose()?;
        let question = common.question_about(&solver.model, &input)?;
        let start = question
            .as_ref()
            .filter(|_| common.start.position.is_some())
            .map(|question| question.start.clone());
        let control = progress::control(&solver);
        let mut export = progress::ask(&mut solver, Export::new(question, self.to), &control)?;
        if let Some(start) = start
            && let Some(text) = start.game().spell_only_start(&start.positions()?)
        {
            export.name_start(&text);
        }
        if file.as_ref().is_none_or(Output::is_stream) {
            last_words::unfinished("The export is cut short");
        }
        match file {
            Some(file) => file.write(|file| export.write(file))?,
            None => output::stream(|output| export.write(output)),
        }
        Ok(Exit::Answered)
    }
}
