//! A quantified constraint problem.

use std::path::Path;
use std::sync::Arc;

use super::game::{bundled_source, compile};
use crate::api::{Settings, Solver};
use crate::base::error::Result;
use crate::base::files;
use crate::base::source::Source;
use crate::rules::model::{self, Model};

/// A compiled problem.
///
/// ```
/// use skolem::requests::SolveProblem;
/// use skolem::{Problem, Settings, Verdict};
///
/// let problem = Problem::compile(r#"problem "Larger" forall x: 1..3 exists y: 1..4 require y > x"#, &[])?;
/// let response = problem.solver(Settings::default()).ask(SolveProblem::new())?;
/// assert_eq!(response.result, Verdict::Holds(true));
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Problem(Arc<model::Problem>);

impl Problem {
    /// Compiles the text of a problem. Each parameter is a name and a literal, such as `("n", "8")`.
    pub fn compile(text: &str, parameters: &[(&str, &str)]) -> Result<Self> {
        Self::from_source(&Source::new("problem", text), parameters)
    }

    /// Compiles one of the problems that come with Skolem.
    pub fn bundled(name: &str, parameters: &[(&str, &str)]) -> Result<Self> {
        Self::from_source(&bundled_source(name)?, parameters)
    }

    /// Compiles a problem's file.
    pub fn open(path: impl AsRef<Path>, parameters: &[(&str, &str)]) -> Result<Self> {
        Self::from_source(&files::read_text(path.as_ref())?, parameters)
    }

    fn from_source(source: &Source, parameters: &[(&str, &str)]) -> Result<Self> {
        compile(source, parameters)?.into_problem().map(Self)
    }

    /// The title that its text gives.
    pub fn title(&self) -> &str {
        &self.0.header.title
    }

    /// A solver for requests about it.
    pub fn solver(&self, settings: Settings) -> Solver {
        Solver::of(Model::Problem(self.0.clone()), settings.into())
    }
}
