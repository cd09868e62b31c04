//! A strategy as a graph, in which equal subtrees are one node.
//!
//! A node belongs to a level. The winner's nodes have one assignment. The loser's have every
//! assignment that meets the level's conditions, and those that lead to one node share a branch.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Number;
use super::plan::Plan;
use crate::base::text::join;
use crate::rules::model::Vocabulary;
use crate::rules::model::graph::Term;

/// The node that ends every line.
pub const LEAF: u32 = 0;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    /// One for each variable of the level.
    pub values: Vec<i64>,
    pub next: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Node {
    pub level: usize,
    /// In order of their values.
    pub edges: Vec<Edge>,
    /// The level's objective, or its aggregates.
    pub notes: Vec<String>,
}

/// Gathers nodes during a search.
pub struct Recorder {
    /// Whether it keeps the proofs that the problem holds, or the refutations.
    pub proves: bool,
    nodes: IndexSet<Node, rustc_hash::FxBuildHasher>,
    /// The memory in use up to each node.
    bytes: Vec<usize>,
}

impl Recorder {
    pub fn new(proves: bool) -> Self {
        Self {
            proves,
            nodes: IndexSet::from_iter([Node {
                level: usize::MAX,
                ..Node::default()
            }]),
            bytes: vec![0],
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes[self.bytes.len() - 1]
    }

    /// Drops the nodes of a branch that turned out to be of no use.
    pub fn truncate(&mut self, length: usize) {
        while self.nodes.len() > length {
            self.nodes.pop();
        }
        self.bytes.truncate(length);
    }

    pub fn add(&mut self, level: usize, mut edges: Vec<Edge>, notes: &[Number]) -> u32 {
        match &edges[..] {
            [] if notes.is_empty() => return LEAF,
            [only] if only.values.is_empty() && notes.is_empty() => return only.next,
            _ => edges.sort_unstable(),
        }
        let bytes = self.bytes()
            + 120
            + edges
                .iter()
                .map(|edge| 48 + 8 * edge.values.len())
                .sum::<usize>();
        let (index, is_new) = self.nodes.insert_full(Node {
            level,
            edges,
            notes: notes.iter().map(Number::to_string).collect(),
        });
        if is_new {
            self.bytes.push(bytes);
        }
        index as u32
    }

    /// The strategy, with only the nodes that the root reaches. Each comes after those below it.
    pub fn finish(
        self,
        root: u32,
        plan: Arc<Plan>,
        vocabulary: Vocabulary,
        escape: Term,
    ) -> Strategy {
        let mut is_used = vec![false; self.nodes.len()];
        is_used[LEAF as usize] = true;
        is_used[root as usize] = true;
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if is_used[index] {
                for edge in node.edges.iter() {
                    is_used[edge.next as usize] = true;
                }
            }
        }
        let places: Vec<u32> = is_used
            .iter()
            .scan(0, |next, &used| {
                Some(std::mem::replace(next, *next + u32::from(used)))
            })
            .collect();
        let mut nodes: Vec<Node> = self
            .nodes
            .into_iter()
            .zip(is_used)
            .filter_map(|(node, used)| used.then_some(node))
            .collect();
        for edge in nodes.iter_mut().flat_map(|node| &mut node.edges) {
            edge.next = places[edge.next as usize];
        }
        Strategy {
            holds: self.proves,
            nodes,
            root: places[root as usize],
            plan,
            vocabulary,
            escape,
            given: Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Strategy {
    /// Whether it proves the problem, or refutes it.
    pub holds: bool,
    pub nodes: Vec<Node>,
    pub root: u32,
    pub(super) plan: Arc<Plan>,
    pub(super) escape: Term,
    /// Variables of the first level that were fixed from outside.
    pub(super) given: Vec<(usize, i64)>,
    vocabulary: Vocabulary,
}

/// The assignments of a node that lead to one place.
pub struct Branch<'a> {
    pub assignments: Vec<&'a [i64]>,
    pub next: u32,
}

impl Strategy {
    /// The nodes of the graph, without the leaf.
    pub fn dag_size(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The leaves that it would have with nothing shared or merged.
    pub fn tree_size(&self) -> u128 {
        let mut leaves: Vec<u128> = Vec::new();
        for node in &self.nodes {
            leaves.push(
                node.edges
                    .iter()
                    .fold(0u128, |sum, edge| {
                        sum.saturating_add(leaves[edge.next as usize])
                    })
                    .max(1),
            );
        }
        leaves[self.root as usize]
    }

    pub fn branches(&self, node: u32) -> Vec<Branch<'_>> {
        let mut branches: indexmap::IndexMap<u32, Vec<&[i64]>> = Default::default();
        for edge in self.nodes[node as usize].edges.iter() {
            branches.entry(edge.next).or_default().push(&edge.values);
        }
        branches
            .into_iter()
            .map(|(next, assignments)| Branch { assignments, next })
            .collect()
    }

    pub fn is_universal(&self, node: u32) -> bool {
        self.plan
            .choice(self.nodes[node as usize].level)
            .is_some_and(|choice| choice.universal)
    }

    fn variables(&self, node: u32) -> &[crate::rules::model::problem::Variable] {
        self.plan
            .choice(self.nodes[node as usize].level)
            .map_or(&[], |choice| &self.plan.variables[choice.variables.clone()])
    }

    /// Such as `x = 1, y = 2`, or `y = 1 | 2` where one variable has several values.
    pub fn branch_label(&self, node: u32, branch: &Branch<'_>) -> String {
        let variables = self.variables(node);
        let spell = |place: usize, values: &[i64]| {
            self.vocabulary
                .spell(variables[place].domain.kind, values[place])
        };
        let varies = |&place: &usize| {
            branch
                .assignments
                .iter()
                .any(|values| values[place] != branch.assignments[0][place])
        };
        let assign = |values: &[i64]| {
            join(
                (0..variables.len())
                    .map(|place| format!("{} = {}", variables[place].name, spell(place, values))),
                ", ",
            )
        };
        if (0..variables.len()).filter(varies).count() > 1 {
            return join(
                branch.assignments.iter().map(|values| assign(values)),
                " | ",
            );
        }
        let options = |place: usize| {
            join(
                branch
                    .assignments
                    .iter()
                    .take(if varies(&place) { usize::MAX } else { 1 })
                    .map(|values| spell(place, values)),
                " | ",
            )
        };
        join(
            (0..variables.len())
                .map(|place| format!("{} = {}", variables[place].name, options(place))),
            ", ",
        )
    }

    pub fn assignment_json(&self, node: u32, values: &[i64]) -> serde_json::Value {
        self.variables(node)
            .iter()
            .zip(values)
            .map(|(variable, &value)| {
                (
                    variable.name.clone(),
                    self.vocabulary.to_json(variable.domain.kind, value),
                )
            })
            .collect()
    }

    /// The node's objective or aggregates, each with its name.
    pub fn notes(&self, node: u32) -> Vec<(&str, &str)> {
        let node = &self.nodes[node as usize];
        let names = self
            .plan
            .choice(node.level)
            .into_iter()
            .flat_map(|choice| &choice.aggregates)
            .map(|aggregate| aggregate.name.as_str());
        names
            .chain(["objective"])
            .zip(node.notes.iter().map(String::as_str))
            .collect()
    }
}
