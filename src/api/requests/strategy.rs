//! QCSP's strategy behind an answer, once the plain evaluator has checked it.

use std::fmt;
use std::io::{self, Write};

use indexmap::IndexMap;
use serde::{Serialize, Serializer};
use serde_json::Value;

use super::{ProblemResponse, SolveResponse};
use crate::api::{Request, Solver};
use crate::base::control::{Control, Verdict};
use crate::base::error::{Error, Result};
use crate::base::text::{counted, dot_label, join};
use crate::qcsp::{Flaw, LEAF, Strategy};

/// Has QCSP find the winning strategy behind an answer, or the refutation.
#[derive(Clone, Copy, Debug)]
pub struct FindStrategy<'a>(Answered<'a>);

#[derive(Clone, Copy, Debug)]
enum Answered<'a> {
    Game(&'a SolveResponse),
    Problem(&'a ProblemResponse),
}

impl<'a> FindStrategy<'a> {
    /// For a game.
    pub fn of_game(solved: &'a SolveResponse) -> Self {
        Self(Answered::Game(solved))
    }

    /// For a problem.
    pub fn of_problem(solved: &'a ProblemResponse) -> Self {
        Self(Answered::Problem(solved))
    }
}

/// A strategy as a graph, in which a node that is reached twice is kept once. It displays as a heading.
pub struct StrategyResponse {
    strategy: Strategy,
    is_checked: bool,
}

impl Request for FindStrategy<'_> {
    type Response = StrategyResponse;
    const ACTIVITY: &'static str = "finding the strategy";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let strategy = match self.0 {
            Answered::Game(SolveResponse {
                stop: Some(stop), ..
            })
            | Answered::Problem(ProblemResponse {
                stop: Some(stop), ..
            }) => return Err((*stop).into()),
            Answered::Game(SolveResponse {
                instance, result, ..
            }) => {
                let (unrolling, query) = instance.unroll(*result, &solver.config.qcsp())?;
                unrolling.strategy(&instance.starts, query, control)?
            }
            Answered::Problem(solved) => {
                let holds = solved.result == Verdict::Holds(true);
                solver
                    .prepare_problem(&solved.given, control)?
                    .strategy(holds, control)?
            }
        };
        control.set_activity("checking the strategy");
        let is_checked = match strategy.check(control) {
            Ok(()) => true,
            Err(Flaw::TooLarge) => false,
            Err(Flaw::Stopped(stop)) => return Err(stop.into()),
            Err(Flaw::Wrong(reason)) => {
                return Err(Error::new(format!(
                    "the strategy fails its check: {reason}"
                )));
            }
        };
        Ok(StrategyResponse {
            strategy,
            is_checked,
        })
    }
}

impl StrategyResponse {
    /// Writes it as an indented tree. A node that is reached twice is written once, with a number to refer to.
    pub fn write_tree(&self, output: &mut dyn Write) -> io::Result<()> {
        let strategy = &self.strategy;
        let mut parents = vec![0u32; strategy.nodes.len()];
        (0..strategy.nodes.len() as u32)
            .flat_map(|node| strategy.branches(node))
            .for_each(|branch| parents[branch.next as usize] += 1);
        let mut is_written = vec![false; strategy.nodes.len()];
        let lines = |node: u32, depth: usize| {
            strategy
                .branches(node)
                .into_iter()
                .rev()
                .map(move |branch| (depth, node, branch))
        };
        let mut pending: Vec<_> = lines(strategy.root, 1).collect();
        while let Some((depth, node, branch)) = pending.pop() {
            let word = if strategy.is_universal(node) == strategy.holds {
                "if"
            } else {
                "choose"
            };
            let notes = join(
                strategy
                    .notes(node)
                    .iter()
                    .map(|(name, value)| format!("  [{name} {value}]")),
                "",
            );
            let is_shared = branch.next != LEAF && parents[branch.next as usize] > 1;
            let is_new = !std::mem::replace(&mut is_written[branch.next as usize], true);
            let link = if is_shared {
                format!("  {}#{}", if is_new { "" } else { "then as " }, branch.next)
            } else {
                String::new()
            };
            writeln!(
                output,
                "{}{word} {}{notes}{link}",
                "  ".repeat(depth),
                strategy.branch_label(node, &branch)
            )?;
            pending.extend(lines(branch.next, depth + 1).filter(|_| is_new));
        }
        if strategy.root == LEAF {
            writeln!(
                output,
                "  No choice matters: the constraints alone decide it."
            )
        } else {
            Ok(())
        }
    }

    /// Writes it for Graphviz.
    pub fn write_dot(&self, output: &mut dyn Write) -> io::Result<()> {
        let strategy = &self.strategy;
        writeln!(
            output,
            "digraph strategy {{\n  node0 [label={}, shape=box]",
            dot_label(&strategy.holds.to_string())
        )?;
        for node in 1..strategy.nodes.len() as u32 {
            let notes = join(
                strategy
                    .notes(node)
                    .iter()
                    .map(|(name, value)| format!(" {name} = {value}")),
                "",
            );
            writeln!(
                output,
                "  node{node} [label={}]",
                dot_label(&format!(
                    "{}{notes}",
                    if strategy.is_universal(node) {
                        "forall"
                    } else {
                        "exists"
                    }
                ))
            )?;
            for branch in strategy.branches(node) {
                writeln!(
                    output,
                    "  node{node} -> node{} [label={}]",
                    branch.next,
                    dot_label(&strategy.branch_label(node, &branch))
                )?;
            }
        }
        writeln!(output, "}}")
    }
}

impl fmt::Display for StrategyResponse {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.strategy.holds {
            "Winning strategy"
        } else {
            "Refutation"
        };
        let nodes = counted(self.strategy.dag_size(), "node");
        let lines = counted(self.strategy.tree_size(), "line");
        let check = if self.is_checked {
            "checked by the plain evaluator"
        } else {
            "too large to check"
        };
        write!(formatter, "{kind} ({nodes}, or {lines} as a tree; {check})")
    }
}

#[derive(Serialize)]
struct WrittenStrategy<'a> {
    kind: &'static str,
    checked: bool,
    tree: LargeNumber,
    dag: usize,
    root: Option<u32>,
    nodes: Vec<WrittenNode<'a>>,
}

#[derive(Serialize)]
struct WrittenNode<'a> {
    id: u32,
    quantifier: &'static str,
    measures: IndexMap<&'a str, Value>,
    branches: Vec<WrittenBranch>,
}

#[derive(Serialize)]
struct WrittenBranch {
    values: Vec<Value>,
    next: Option<u32>,
}

/// A count that is written with an exponent if it does not fit in 64 bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct LargeNumber(pub u128);

impl Serialize for LargeNumber {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match u64::try_from(self.0) {
            Ok(count) => serializer.serialize_u64(count),
            Err(_) => serializer.serialize_f64(self.0 as f64),
        }
    }
}

impl Serialize for StrategyResponse {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let strategy = &self.strategy;
        let link = |node: u32| (node != LEAF).then_some(node);
        let measure = |text: &str| text.parse::<i64>().map_or(Value::from(text), Value::from);
        let written_node = |id: u32| {
            let branches = strategy
                .branches(id)
                .into_iter()
                .map(|branch| WrittenBranch {
                    values: branch
                        .assignments
                        .iter()
                        .map(|values| strategy.assignment_json(id, values))
                        .collect(),
                    next: link(branch.next),
                });
            WrittenNode {
                id,
                quantifier: if strategy.is_universal(id) {
                    "forall"
                } else {
                    "exists"
                },
                measures: strategy
                    .notes(id)
                    .into_iter()
                    .map(|(name, text)| (name, measure(text)))
                    .collect(),
                branches: branches.collect(),
            }
        };
        let written = WrittenStrategy {
            kind: if strategy.holds {
                "strategy"
            } else {
                "refutation"
            },
            checked: self.is_checked,
            tree: LargeNumber(strategy.tree_size()),
            dag: strategy.dag_size(),
            root: link(strategy.root),
            nodes: (1..strategy.nodes.len() as u32).map(written_node).collect(),
        };
        written.serialize(serializer)
    }
}
