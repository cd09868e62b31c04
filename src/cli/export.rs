//! `skolem export`.

use super::arguments::ExportArguments;
use super::inquiry::Posed;
use super::{Exit, output, progress, unknown};
use crate::analysis::plies_that_matter;
use crate::base::control::Verdict;
use crate::base::error::{Error, Result};
use crate::base::files::{FileKind, Output};
use crate::qcsp::export::Export;
use crate::qcsp::{Aim, check_size, unroll};
use crate::rules::model::{Model, Problem};
use crate::rules::query::{Answer, Goal, Question};

pub fn run(arguments: &ExportArguments, json: bool) -> Result<Exit> {
    let inquiry = &arguments.inquiry;
    if json || inquiry.asking.distance {
        return Err(Error::usage(
            "`export` writes one yes-or-no problem, so --json and --distance do not apply",
        ));
    }
    inquiry.solving.refuse_all_but(&["--solver qcsp", "--no-cuts"], "`export`, which does not search")?;
    unknown::unfinished("Nothing was exported");
    let model = inquiry.rules.load()?.0;
    let path = arguments.output.as_deref().filter(|path| *path != "-");
    let file = path.map(|path| Output::new(path, FileKind::Export)).transpose()?;
    let (mut problem, claim) = match model {
        Model::Problem(problem) => {
            inquiry.refuse_game_options()?;
            (Problem::clone(&problem), "the problem holds".to_owned())
        }
        Model::Game(game) => {
            let Posed { game, starts, .. } = Posed::new(game, inquiry)?;
            let question = inquiry.asking.question(&game, &starts[0])?;
            let plies = plies_that_matter(&game, &starts, question.horizon).ok_or_else(|| {
                Error::new("the length of this game cannot be bounded from its rules")
                    .with_help("say how far to unroll it with --horizon N".to_owned())
            })?;
            check_size(&game, plies)?;
            let aim = Aim::new(question.player, question.goal == Goal::Draw, plies);
            let claim = Answer { verdict: Verdict::Holds(true), ..Answer::default() }
                .sentence(&game, Question { distance: false, ..question });
            let start = game.spell_only_start(&starts).filter(|_| inquiry.start.position.is_some());
            let start = start.map(|text| format!(", from {text}")).unwrap_or_default();
            (
                progress::wait("unrolling", || unroll(&game, &starts, aim)).problem,
                format!("{}{start}", claim.trim_end_matches('.')),
            )
        }
    };
    if inquiry.solving.no_cuts {
        problem = crate::qcsp::without_cuts(problem)?;
    }
    let export = progress::wait("encoding", || Export::new(&problem, arguments.to))?;
    if file.as_ref().is_none_or(Output::is_stream) {
        unknown::unfinished("The export is cut short");
    }
    match file {
        Some(file) => file.write(|file| export.write(&claim, file))?,
        None => output::stream(|output| export.write(&claim, output)),
    }
    Ok(Exit::Answered)
}
