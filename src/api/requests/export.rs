//! The unrolled model, for another solver.

use std::io;

use crate::analysis::plies_that_matter;
use crate::api::{Instance, Question, Request, Solver};
use crate::base::control::{Control, Verdict};
use crate::base::error::{Error, Result};
use crate::qcsp::{self, Aim, check_size, unroll, without_cuts};
use crate::rules::model::Problem;
use crate::rules::query::{Answer, Goal, Query};

pub use crate::qcsp::export::Format;

/// Unrolls a question about a game into one yes-or-no problem, or takes a problem as it is.
#[derive(Clone, Debug)]
pub struct Export {
    question: Option<Question>,
    format: Format,
}

impl Export {
    /// A game needs a question, and a problem takes none.
    pub fn new(question: Option<Question>, format: Format) -> Self {
        Self { question, format }
    }
}

/// A problem that is ready to be written.
pub struct ExportResponse {
    encoded: qcsp::export::Export,
    /// What it means for the problem to be true.
    claim: String,
}

impl ExportResponse {
    /// Writes it in the format that was asked for.
    pub fn write(&self, output: &mut dyn io::Write) -> io::Result<()> {
        self.encoded.write(&self.claim, output)
    }

    /// Says in the file's heading which position it starts from.
    pub(crate) fn name_start(&mut self, text: &str) {
        self.claim += &format!(", from {text}");
    }
}

impl Request for Export {
    type Response = ExportResponse;
    const ACTIVITY: &'static str = "unrolling";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let (mut problem, claim) = match &self.question {
            Some(question) => unrolled(&solver.pose_fixed(question)?)?,
            None => (
                Problem::clone(&*solver.problem()?),
                "the problem holds".to_owned(),
            ),
        };
        if solver.config.settings.no_cuts {
            problem = without_cuts(problem)?;
        }
        control.set_activity("encoding");
        Ok(ExportResponse {
            encoded: qcsp::export::Export::new(problem, self.format)?,
            claim,
        })
    }
}

fn unrolled(
    Instance {
        game,
        starts,
        query,
        ..
    }: &Instance,
) -> Result<(Problem, String)> {
    let plies = plies_that_matter(game, starts, query.horizon).ok_or_else(|| {
        Error::new("the length of this game cannot be bounded from its rules")
            .with_help("say how far to unroll it with --horizon N".to_owned())
    })?;
    check_size(game, plies)?;
    let aim = Aim::new(query.player, query.goal == Goal::Draw, plies);
    let holds = Answer {
        verdict: Verdict::Holds(true),
        ..Answer::default()
    };
    let claim = holds.sentence(
        game,
        Query {
            distance: false,
            ..*query
        },
    );
    Ok((
        unroll(game, starts, aim).problem,
        claim.trim_end_matches('.').to_owned(),
    ))
}
