//! Proves that an end rule is just "the board is full", however it is worded.
//!
//! A part of the condition that reads one stack is worked out for each of that stack's states.
//! Parts that span stacks are bounded by intervals.

use rustc_hash::FxHashMap;

use super::Stacks;
use crate::rules::model::graph::{
    Bounds, Evaluator, Graph, Input, Inputs, NodeId, Operation, Term,
};

pub struct Fullness<'a> {
    graph: &'a Graph,
    stacks: &'a Stacks,
    /// The condition when the mover can move, and when the mover is stuck.
    conditions: [Term; 2],
    cone: Vec<NodeId>,
    /// For a node that reads one stack: the stack, and its bounds when that has room and is full.
    local: FxHashMap<NodeId, (usize, [Bounds; 2])>,
}

impl<'a> Fullness<'a> {
    pub fn new(graph: &'a Graph, stacks: &'a Stacks, conditions: [Term; 2]) -> Option<Self> {
        let cone = Some(graph.cone(conditions)).filter(|cone| cone.len() < 5000)?;
        let mut local = FxHashMap::default();
        let mut evaluator = Evaluator::new(graph);
        let mut values = stacks.start.clone();
        for (index, stack) in stacks.stacks.iter().enumerate() {
            let mut own: FxHashMap<NodeId, [Option<Bounds>; 2]> = FxHashMap::default();
            for &id in &cone {
                let node = graph.node(id);
                let is_own = match node.operation {
                    Operation::Input(Input::Variable(variable), _) => {
                        stack.variables.contains(&variable)
                    }
                    _ => node.operands.iter().all(|operand| {
                        operand
                            .node()
                            .is_none_or(|operand| own.contains_key(&operand))
                    }),
                };
                if is_own {
                    own.insert(id, [None; 2]);
                }
            }
            for (state, stones) in &stack.states {
                for (&variable, &value) in stack.variables.iter().zip(state) {
                    values[variable] = value;
                }
                evaluator.forget();
                for (&id, hulls) in &mut own {
                    let hull =
                        &mut hulls[usize::from(stones.filled().count_ones() == stack.height)];
                    let value =
                        Bounds::exactly(evaluator.value(Term::Node(id), Inputs::of(&values)));
                    *hull = Some(Bounds::hull(hull.iter().copied().chain([value])));
                }
            }
            local.extend(
                own.into_iter()
                    .filter_map(|(id, [room, full])| Some((id, (index, [room.or(full)?, full?])))),
            );
        }
        Some(Self {
            graph,
            stacks,
            conditions,
            cone,
            local,
        })
    }

    /// Whether it holds on a full board, given that it is proved to hold on no other.
    pub fn holds_only_when_full(&self) -> Option<bool> {
        let mut with_room =
            (0..self.stacks.stacks.len()).filter(|&stack| self.stacks.stacks[stack].height > 0);
        with_room
            .all(|stack| self.bounds(Some(stack)).high == 0)
            .then(|| self.bounds(None).fixed())?
            .map(|truth| truth != 0)
    }

    /// The condition's bounds when one stack has room, or else when all are full.
    fn bounds(&self, with_room: Option<usize>) -> Bounds {
        let cells = i64::from(self.stacks.cell_count());
        let plies = if with_room.is_some() {
            [0, cells - 1]
        } else {
            [cells, cells]
        };
        let mut known: FxHashMap<NodeId, Bounds> = FxHashMap::default();
        let of = |known: &FxHashMap<NodeId, Bounds>, term: Term| {
            term.node().map_or(self.graph.bounds(term), |id| known[&id])
        };
        for &id in &self.cone {
            let node = self.graph.node(id);
            let counter = self.stacks.counters.iter().find(|(counter, _)| matches!(node.operation, Operation::Input(Input::Variable(read), _) if read == *counter));
            let bounds = match (self.local.get(&id), counter) {
                (Some(&(_, [_, full])), _) if with_room.is_none() => full,
                (Some(&(stack, [room, _])), _) if with_room == Some(stack) => room,
                (Some(&(_, either)), _) => Bounds::hull(either),
                (None, Some(&(variable, step))) => Bounds::hull(plies.map(|plies| {
                    Bounds::exactly(self.stacks.start[variable].wrapping_add(step * plies))
                })),
                (None, None) => node.operation.bounds(
                    &node
                        .operands
                        .iter()
                        .map(|&operand| of(&known, operand))
                        .collect::<Vec<_>>(),
                ),
            };
            known.insert(id, bounds);
        }
        of(&known, self.conditions[usize::from(with_room.is_none())])
    }
}
