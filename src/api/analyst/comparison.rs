//! One question put to several solvers, with what each spent and what it found.

use std::sync::Arc;

use super::{Analyst, Method};
use crate::api::Instance;
use crate::base::control::{Control, Counters, Verdict};
use crate::base::error::Result;
use crate::base::resources::Stop;
use crate::base::text::{bytes, compact, duration, grouped};
use crate::kernel::SuccessorKind;
use crate::mgcsp::{self, Technique};
use crate::qcsp::{self, Foresight, Guide, Prepared, Solution, Strategy};
use crate::rules::model::Problem;
use crate::rules::query::Answer;

/// A solver in a comparison.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::EnumMessage,
    serde::Serialize,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Contender {
    /// QCSP without cuts
    QcspNoCuts,
    /// QCSP without cuts, with the pure value rule
    QcspPure,
    /// QCSP with only the cuts that the rules state, and none from winning sets
    QcspRuleCuts,
    /// QCSP with cuts
    Qcsp,
    /// QCSP with cuts and backjumping
    QcspBackjump,
    /// QCSP with cuts and Monte Carlo guidance
    QcspGuided,
    /// MGCSP with states, and none of the techniques that are derived from the rules
    MgcspPlain,
    /// MGCSP with every technique that applies
    Mgcsp,
    /// MGCSP on the portable interpreter
    MgcspInterpreted,
    /// MGCSP with moves from the constraint engine
    MgcspPropagated,
}

impl Contender {
    pub(crate) fn heading(self) -> &'static str {
        match self {
            Self::QcspNoCuts => "QCSP, no cuts",
            Self::QcspPure => "QCSP, pure",
            Self::QcspRuleCuts => "QCSP, rule cuts",
            Self::Qcsp => "QCSP, cuts",
            Self::QcspBackjump => "QCSP, backjump",
            Self::QcspGuided => "QCSP, guided",
            Self::MgcspPlain => "MGCSP, plain",
            Self::Mgcsp => "MGCSP",
            Self::MgcspInterpreted => "MGCSP, interp.",
            Self::MgcspPropagated => "MGCSP, propag.",
        }
    }

    /// Its variant, on top of the options that the user gave for each solver.
    pub(crate) fn method(self, mgcsp: &mgcsp::Options, qcsp: &qcsp::Options) -> Method {
        let mgcsp = mgcsp.clone();
        let qcsp = qcsp.clone();
        match self {
            Self::QcspNoCuts => Method::Qcsp(qcsp::Options {
                cuts: false,
                ..qcsp
            }),
            Self::QcspPure => Method::Qcsp(qcsp::Options {
                cuts: false,
                pure_values: true,
                ..qcsp
            }),
            Self::QcspRuleCuts => Method::Qcsp(qcsp::Options {
                foresight: Foresight::None,
                ..qcsp
            }),
            Self::Qcsp => Method::Qcsp(qcsp),
            Self::QcspBackjump => Method::Qcsp(qcsp::Options {
                backjumping: true,
                ..qcsp
            }),
            Self::QcspGuided => Method::Qcsp(qcsp::Options {
                guide: Some(Guide::MonteCarlo),
                ..qcsp
            }),
            Self::MgcspPlain => Method::Mgcsp(mgcsp::Options {
                without: Technique::ALL.to_vec(),
                ..mgcsp
            }),
            Self::Mgcsp => Method::Mgcsp(mgcsp),
            Self::MgcspInterpreted => Method::Mgcsp(mgcsp::Options {
                successors: SuccessorKind::Interpreted,
                ..mgcsp
            }),
            Self::MgcspPropagated => Method::Mgcsp(mgcsp::Options {
                successors: SuccessorKind::Propagated,
                ..mgcsp
            }),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Subject {
    Game(Instance),
    Problem(Arc<Problem>),
}

#[derive(Clone, Debug, Default)]
pub struct Run {
    pub answer: Answer,
    pub solution: Option<Solution>,
    pub stop: Option<Stop>,
    pub counters: Counters,
    /// The strategy's leaves as a tree, its nodes as a graph, and its entries as a table.
    pub tree: Option<u128>,
    pub dag: Option<usize>,
    pub table: Option<usize>,
}

impl Run {
    pub fn stopped(stop: Stop) -> Self {
        Self {
            stop: Some(stop),
            ..Self::default()
        }
    }

    /// Solves, and then if it `measures`, finds the size of the strategy, which is not counted.
    pub fn new(
        subject: &Subject,
        method: &Method,
        measures: bool,
        control: &Control,
    ) -> Result<Self> {
        let mut run = Self::default();
        let outcome = control.catch_stop(|| run.fill(subject, method, measures, control));
        match outcome.map_err(|error| (error.stop(), error)) {
            Err((None, error)) => return Err(error),
            // A stop while the strategy is measured leaves the answer standing.
            Err((Some(stop), _)) if run.answer.verdict == Verdict::Unknown => {
                _ = run.finish(Err(stop), control)
            }
            _ => {}
        }
        Ok(run)
    }

    fn fill(
        &mut self,
        subject: &Subject,
        method: &Method,
        measures: bool,
        control: &Control,
    ) -> Result<()> {
        match (subject, method) {
            (Subject::Game(instance), _) => {
                let Instance {
                    game,
                    starts,
                    query: question,
                    ..
                } = instance;
                let mut analyst =
                    control.compiling(|| Analyst::new(game, method, starts, question.horizon))?;
                let outcome = analyst.solve(starts, *question, control);
                let Some(aside) = self.finish(outcome, control).filter(|_| measures) else {
                    return Ok(());
                };
                let promise = analyst.promise(starts, *question, &aside).ok();
                self.table = promise
                    .and_then(|promise| analyst.entries(starts, promise, None, &aside).ok())
                    .map(|entries| entries.len());
                if let Method::Qcsp(options) = method {
                    let (unrolling, query) = instance.unroll(self.answer.verdict, options)?;
                    self.measure(unrolling.strategy(starts, query, &for_measuring(control)));
                }
            }
            (Subject::Problem(problem), Method::Qcsp(options)) => {
                let prepared =
                    control.compiling(|| Prepared::new(Problem::clone(problem), options))?;
                let outcome = prepared.solve(control, None).map(|finding| {
                    self.solution = finding.solution;
                    Answer {
                        verdict: Verdict::Holds(finding.holds),
                        ..Answer::default()
                    }
                });
                if let Some(aside) = self.finish(outcome, control).filter(|_| measures) {
                    self.measure(
                        prepared.strategy(self.answer.verdict == Verdict::Holds(true), &aside),
                    );
                }
            }
            (Subject::Problem(_), Method::Mgcsp(_)) => {
                return Err(crate::base::error::Error::usage(
                    "MGCSP solves games, and this is a problem",
                ));
            }
        }
        Ok(())
    }

    /// Stops the clock, and gives a control for what follows if there is an answer.
    fn finish(&mut self, outcome: Result<Answer, Stop>, control: &Control) -> Option<Arc<Control>> {
        control.set_clock(false);
        self.counters = control.counters();
        self.stop = outcome.as_ref().err().copied();
        self.answer = outcome.unwrap_or_default();
        control.learn(|known| known.verdict = self.stop.is_none().then_some(self.answer.verdict));
        self.stop.is_none().then(|| for_measuring(control))
    }

    fn measure(&mut self, strategy: Result<Strategy, Stop>) {
        (self.tree, self.dag) = strategy
            .ok()
            .map(|strategy| (strategy.tree_size(), strategy.dag_size()))
            .unzip();
    }

    pub fn verdict(&self) -> String {
        match (self.stop, self.answer.plies) {
            (Some(stop), _) => stop.brief().to_owned(),
            (None, Some(plies)) => format!("{} in {plies}", self.answer.verdict.word()),
            (None, None) => self.answer.verdict.word().to_owned(),
        }
    }
}

/// A strategy can be far larger than the search that proved it, so measuring gets only half the time left.
fn for_measuring(control: &Control) -> Arc<Control> {
    let time = control
        .stop_token()
        .time_left()
        .map_or(std::time::Duration::from_secs(5), |left| left / 2);
    control.aside(crate::base::control::Limits {
        time: Some(time),
        nodes: None,
    })
}

/// Whether all that reached an answer reached the same one.
pub fn agree<'a>(runs: impl IntoIterator<Item = &'a Run>) -> bool {
    let answers = runs.into_iter().filter(|run| run.stop.is_none());
    let answers: Vec<_> = answers
        .map(|run| {
            (
                run.answer.verdict,
                run.answer.plies,
                run.solution.as_ref().map(|solution| &solution.objective),
            )
        })
        .collect();
    answers.windows(2).all(|pair| pair[0] == pair[1])
}

/// Each row's name, and its text for one run.
pub fn table_rows(run: &Run) -> [(&'static str, String); 11] {
    let counters = run.counters;
    let size = |size: Option<u128>| {
        size.map_or("-".to_owned(), |size| {
            if size < 1_000_000_000_000 {
                grouped(size)
            } else {
                compact(size as f64)
            }
        })
    };
    [
        ("verdict", run.verdict()),
        ("variables", grouped(counters.variables)),
        ("constraints", grouped(counters.constraints)),
        ("nodes", grouped(counters.nodes)),
        ("propagations", grouped(counters.propagations)),
        ("cuts fired", grouped(counters.cuts)),
        ("time", duration(counters.seconds)),
        ("memory", bytes(counters.memory)),
        ("tree leaves", size(run.tree)),
        ("DAG nodes", size(run.dag.map(|nodes| nodes as u128))),
        (
            "table entries",
            size(run.table.map(|entries| entries as u128)),
        ),
    ]
}
