//! Prints a QCSP strategy as a tree, as JSON or as DOT, once the plain evaluator has checked it.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::arguments::StrategyFormat;
use super::{Exit, output, progress, unknown};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::text::{counted, join};
use crate::qcsp::{Flaw, LEAF, Strategy};

/// Prints the strategy that `find` gives, or adds it to `object` when the answer goes out as JSON.
pub fn present(
    format: StrategyFormat,
    object: Option<&mut Value>,
    control: &Control,
    find: impl FnOnce() -> Result<Strategy>,
) -> Result<Exit> {
    unknown::after_answer(object.as_deref().cloned(), "There is no whole strategy to show");
    let strategy = progress::watch("finding the strategy", control, find)?;
    let is_checked = match progress::wait("checking the strategy", || strategy.check(control)) {
        Ok(()) => true,
        Err(Flaw::TooLarge) => false,
        Err(Flaw::Stopped(stop)) => return Err(stop.into()),
        Err(Flaw::Wrong(reason)) => {
            return Err(Error::new(format!("the strategy fails its check: {reason}")));
        }
    };
    match (object, format) {
        (Some(object), _) => object["strategy"] = to_json(&strategy, is_checked),
        (None, StrategyFormat::Json) => say!("{}", to_json(&strategy, is_checked)),
        (None, StrategyFormat::Dot) => output::stream(|output| graph(&strategy, output)),
        (None, StrategyFormat::Tree) => {
            let (kind, nodes) = (
                if strategy.holds { "Winning strategy" } else { "Refutation" },
                counted(strategy.dag_size(), "node"),
            );
            let check = if is_checked { "checked by the plain evaluator" } else { "too large to check" };
            say!("\n{kind} ({nodes}, or {} as a tree; {check}):", counted(strategy.tree_size(), "line"));
            output::stream(|output| tree(&strategy, output));
        }
    }
    Ok(Exit::Answered)
}

/// A node that is reached twice is written once, with a number that the other places refer to.
fn tree(strategy: &Strategy, output: &mut dyn Write) -> io::Result<()> {
    let mut parents = vec![0u32; strategy.nodes.len()];
    (0..strategy.nodes.len() as u32)
        .flat_map(|node| strategy.branches(node))
        .for_each(|branch| parents[branch.next as usize] += 1);
    let mut is_written = vec![false; strategy.nodes.len()];
    let lines = |node: u32, depth: usize| {
        strategy.branches(node).into_iter().rev().map(move |branch| (depth, node, branch))
    };
    let mut pending: Vec<_> = lines(strategy.root, 1).collect();
    while let Some((depth, node, branch)) = pending.pop() {
        let word = if strategy.is_universal(node) == strategy.holds { "if" } else { "choose" };
        let notes = join(strategy.notes(node).iter().map(|(name, value)| format!("  [{name} {value}]")), "");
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
        writeln!(output, "  No choice matters: the constraints alone decide it.")
    } else {
        Ok(())
    }
}

fn to_json(strategy: &Strategy, is_checked: bool) -> Value {
    let link = |node: u32| (node != LEAF).then_some(node);
    let nodes = (1..strategy.nodes.len() as u32).map(|node| {
        let branches = strategy.branches(node).into_iter().map(|branch| {
            json!({ "values": branch.assignments.iter().map(|values| strategy.assignment_json(node, values)).collect::<Value>(), "next": link(branch.next) })
        });
        let notes: Value = strategy.notes(node).into_iter().map(|(name, value)| (name, value.parse::<i64>().map_or(Value::from(value), Value::from))).collect();
        json!({ "id": node, "quantifier": if strategy.is_universal(node) { "forall" } else { "exists" }, "measures": notes, "branches": branches.collect::<Value>() })
    });
    json!({
        "kind": if strategy.holds { "strategy" } else { "refutation" },
        "checked": is_checked,
        "tree": output::large_number(strategy.tree_size()),
        "dag": strategy.dag_size(),
        "root": link(strategy.root),
        "nodes": nodes.collect::<Value>(),
    })
}

fn graph(strategy: &Strategy, output: &mut dyn Write) -> io::Result<()> {
    writeln!(
        output,
        "digraph strategy {{\n  node0 [label={}, shape=box]",
        output::dot_label(&strategy.holds.to_string())
    )?;
    for node in 1..strategy.nodes.len() as u32 {
        let notes = join(strategy.notes(node).iter().map(|(name, value)| format!(" {name} = {value}")), "");
        writeln!(
            output,
            "  node{node} [label={}]",
            output::dot_label(&format!(
                "{}{notes}",
                if strategy.is_universal(node) { "forall" } else { "exists" }
            ))
        )?;
        for branch in strategy.branches(node) {
            writeln!(
                output,
                "  node{node} -> node{} [label={}]",
                branch.next,
                output::dot_label(&strategy.branch_label(node, &branch))
            )?;
        }
    }
    writeln!(output, "}}")
}
