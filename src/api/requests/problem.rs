//! Solves a problem, or lists its solutions.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Serialize, Serializer};
use serde_json::Value;

use super::trace::{Tracer, with_tracer};
use crate::api::{Request, Solver, Stats};
use crate::base::control::{Control, Verdict};
use crate::base::error::{Error, Limit, Result};
use crate::base::resources::{Stop, StopToken};
use crate::base::text::{counted, join};
use crate::qcsp::{self, Prepared, Solution};
use crate::rules::model::Problem;

/// Finds out whether a problem is true, with the values of its first choices and its best objective.
#[derive(Default)]
#[must_use]
pub struct SolveProblem<'a> {
    pub(crate) given: Vec<String>,
    pub(crate) tracer: Option<Tracer<'a>>,
}

impl SolveProblem<'_> {
    /// With no value given.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a variable of the first level before the search, as in `"queen[1]=2"`.
    pub fn given(mut self, assignment: &str) -> Self {
        self.given.push(assignment.to_owned());
        self
    }
}

/// Whether a problem is true.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProblemResponse {
    /// [`Verdict::Holds`], unless a limit came first.
    pub result: Verdict,
    /// By name: the values of the first choices and of the aggregates, where it is true.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<IndexMap<String, Value>>,
    /// Their objective, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objective: Option<Value>,
    #[serde(rename = "reason", skip_serializing_if = "Option::is_none")]
    pub(crate) stop: Option<Stop>,
    /// The work that it took.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stats: Option<Stats>,
    #[serde(
        skip_serializing_if = "Option::is_none",
        serialize_with = "write_cause"
    )]
    pub(crate) cause: Option<Error>,
    #[serde(skip)]
    pub(super) given: Vec<String>,
    #[serde(skip)]
    solution: Option<Solution>,
    #[serde(skip)]
    problem: Arc<Problem>,
}

fn write_cause<S: Serializer>(cause: &Option<Error>, serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Cause {
        message: String,
        line: Option<usize>,
    }
    cause
        .as_ref()
        .map(|cause| Cause {
            message: cause.brief(),
            line: cause.line(),
        })
        .serialize(serializer)
}

impl Solver {
    pub(super) fn prepare_problem(
        &mut self,
        given: &[String],
        control: &Control,
    ) -> Result<Arc<Prepared>> {
        let problem = self.problem()?;
        let given = given
            .iter()
            .map(|text| problem.read_assignment(text))
            .collect::<Result<Vec<_>>>()?;
        if let Some((_, prepared)) = self.prepared.as_ref().filter(|(last, _)| *last == given) {
            return Ok(prepared.clone());
        }
        let options = qcsp::Options {
            given: given.clone(),
            ..self.config.qcsp()
        };
        let prepared =
            Arc::new(control.compiling(|| Prepared::new(Problem::clone(&problem), &options))?);
        self.prepared = Some((given, prepared.clone()));
        Ok(prepared)
    }
}

/// Builds now the network that a search will need, so that a fault in it shows before anything is printed.
pub(crate) struct PrepareProblem<'a>(pub &'a [String]);

impl Request for PrepareProblem<'_> {
    type Response = ();
    const ACTIVITY: &'static str = "compiling";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<()> {
        solver.prepare_problem(self.0, control).map(drop)
    }
}

impl Request for SolveProblem<'_> {
    type Response = ProblemResponse;
    const ACTIVITY: &'static str = "solving";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let problem = solver.problem()?;
        let prepared = solver.prepare_problem(&self.given, control)?;
        let finding = with_tracer(self.tracer, &prepared, |tracer| {
            prepared.solve(control, tracer)
        });
        let stats = Some(solver.stats(control));
        let response = match finding {
            Ok(finding) => {
                ProblemResponse::new(&problem, Verdict::Holds(finding.holds), finding.solution)
            }
            Err(stop) => ProblemResponse {
                stop: Some(stop),
                ..ProblemResponse::new(&problem, Verdict::Unknown, None)
            },
        };
        let mut cause = None;
        if response.result == Verdict::Holds(false) {
            cause = StopToken::shield(|| problem.dead_ends().into_iter().next());
        }
        Ok(ProblemResponse {
            stats,
            cause,
            given: self.given,
            ..response
        })
    }
}

impl ProblemResponse {
    pub(super) fn new(problem: &Arc<Problem>, result: Verdict, solution: Option<Solution>) -> Self {
        let values = |solution: &Solution| {
            let vocabulary = &problem.header.vocabulary;
            let mut values = IndexMap::new();
            for (variable, &value) in problem.variables.iter().zip(&solution.values) {
                values.insert(
                    variable.name.clone(),
                    vocabulary.to_json(variable.domain.kind, value),
                );
            }
            values.extend(
                solution
                    .aggregates
                    .iter()
                    .map(|(name, value)| (name.clone(), value.to_json())),
            );
            values
        };
        Self {
            result,
            values: solution.as_ref().map(values),
            objective: solution
                .as_ref()
                .and_then(|solution| Some(solution.objective.as_ref()?.to_json())),
            stop: None,
            stats: None,
            cause: None,
            given: Vec::new(),
            solution,
            problem: problem.clone(),
        }
    }

    /// Why the result is unknown.
    pub fn limit(&self) -> Option<Limit> {
        self.stop.and_then(Limit::of)
    }

    /// A sentence, and then the values in lines of `columns`.
    pub(crate) fn lines(&self, columns: usize) -> Vec<String> {
        self.problem
            .describe_result(self.result, self.solution.as_ref(), self.stop, columns)
    }

    pub(crate) fn values_on_one_line(&self) -> String {
        join(
            self.solution
                .iter()
                .flat_map(|solution| self.problem.describe_values(&solution.values)),
            ", ",
        )
    }
}

/// Counts the solutions of a problem, which are the values of its first choices that make it true.
///
/// ```
/// use skolem::requests::ListSolutions;
/// use skolem::{Problem, Settings};
///
/// let problem = Problem::compile(r#"problem "Even" exists x: 1..9 require x % 2 == 0"#, &[])?;
/// let mut seen = Vec::new();
/// let request = ListSolutions::new().each(|solution| {
///     seen.extend(solution.values.map(|values| values["x"].to_string()));
///     true
/// });
/// assert_eq!(problem.solver(Settings::default()).ask(request)?.solutions, Some(4));
/// assert_eq!(seen, ["2", "4", "6", "8"]);
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct ListSolutions<'a> {
    search: SolveProblem<'a>,
    receive: Option<Box<dyn FnMut(ProblemResponse) -> bool + 'a>>,
}

impl<'a> ListSolutions<'a> {
    /// With no value given.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn of(search: SolveProblem<'a>) -> Self {
        Self {
            search,
            receive: None,
        }
    }

    /// As [`SolveProblem::given`].
    pub fn given(self, assignment: &str) -> Self {
        Self {
            search: self.search.given(assignment),
            ..self
        }
    }

    /// Hands each solution to `receive`, which says whether to go on.
    pub fn each(self, receive: impl FnMut(ProblemResponse) -> bool + 'a) -> Self {
        Self {
            receive: Some(Box::new(receive)),
            ..self
        }
    }
}

/// The number of a problem's solutions. It displays as a sentence.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SolutionCount {
    /// There is none if a limit came first.
    pub solutions: Option<u64>,
    /// Whether there is any.
    pub result: Verdict,
    #[serde(rename = "reason", skip_serializing_if = "Option::is_none")]
    pub(crate) stop: Option<Stop>,
    /// The work that it took.
    pub stats: Stats,
    /// Those that were found, whether or not that is all.
    #[serde(skip)]
    pub found: u64,
}

impl Request for ListSolutions<'_> {
    type Response = SolutionCount;
    const ACTIVITY: &'static str = "counting";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let Self {
            search,
            mut receive,
        } = self;
        let problem = solver.problem()?;
        let prepared = solver.prepare_problem(&search.given, control)?;
        let mut found = 0;
        let mut collect = |solution| {
            found += 1;
            let response = || ProblemResponse::new(&problem, Verdict::Holds(true), Some(solution));
            receive.as_mut().is_none_or(|receive| receive(response()))
        };
        let stop = with_tracer(search.tracer, &prepared, |tracer| {
            prepared.each_solution(control, tracer, &mut collect)
        })
        .err();
        Ok(SolutionCount {
            solutions: stop.is_none().then_some(found),
            result: if stop.is_none() {
                Verdict::Holds(found > 0)
            } else {
                Verdict::Unknown
            },
            stop,
            stats: solver.stats(control),
            found,
        })
    }
}

impl fmt::Display for SolutionCount {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found = counted(self.found, "solution");
        match self.stop {
            Some(stop) => write!(
                formatter,
                "The count is unknown: {}, after {found}.",
                stop.describe()
            ),
            None => write!(formatter, "{found}."),
        }
    }
}
