//! The moves of a game as a tree, with comments, and a place in it. Only `delete` ever drops a line.

use super::History;
use crate::rules::model::game::{Move, Position, Referee};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(usize);

/// A position, and the move that led to it.
#[derive(Clone, Debug)]
pub struct Node {
    pub position: Position,
    /// The start has none, and an empty name.
    played: Option<Move>,
    pub name: String,
    pub ply: usize,
    pub comment: String,
    parent: Option<NodeId>,
    /// The first is the main line.
    children: Vec<NodeId>,
    /// Where to go on, so that a step back and a step forward undo each other.
    last_visited: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub struct Variations {
    /// Those of deleted lines stay here, out of reach.
    nodes: Vec<Node>,
    current: NodeId,
}

impl std::ops::Index<NodeId> for Variations {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}

impl Variations {
    pub const START: NodeId = NodeId(0);

    pub fn new(position: Position) -> Self {
        Self {
            nodes: vec![Node::new(position)],
            current: Self::START,
        }
    }

    /// With the history as its only line, and standing at the end of that.
    pub fn of(history: &History) -> Self {
        let mut tree = Self::new(history.positions()[0].clone());
        for ((played, name), next) in history
            .played()
            .iter()
            .zip(history.moves())
            .zip(&history.positions()[1..])
        {
            tree.add(played, name.clone(), next.clone());
        }
        tree
    }

    pub fn current(&self) -> NodeId {
        self.current
    }

    pub fn position(&self) -> &Position {
        &self[self.current].position
    }

    pub fn parent(&self, id: NodeId) -> Option<NodeId> {
        self[id].parent
    }

    /// From the start to a node.
    pub fn path(&self, id: NodeId) -> Vec<NodeId> {
        let mut path = Vec::from_iter(std::iter::successors(Some(id), |&id| self[id].parent));
        path.reverse();
        path
    }

    /// The moves as far as a node.
    pub fn history(&self, id: NodeId) -> History {
        let mut history = History::new(self[Self::START].position.clone());
        for node in self.path(id).into_iter().map(|id| &self[id]) {
            for played in node.played.iter() {
                history.push(played.clone(), node.name.clone(), node.position.clone());
            }
        }
        history
    }

    /// Plays a legal move. One that is new here starts a variation, unless it is the first.
    pub fn play(&mut self, referee: &mut Referee<'_>, played: &Move) {
        let mut children = self[self.current].children.iter().copied();
        match children.find(|&child| self[child].played.as_ref() == Some(played)) {
            Some(child) => self.step_to(child),
            None => self.add(
                played,
                referee.name(self.position(), played),
                referee.apply(self.position(), played),
            ),
        }
    }

    fn add(&mut self, played: &Move, name: String, position: Position) {
        let id = NodeId(self.nodes.len());
        let parent = self.current;
        let ply = self[parent].ply + 1;
        self.nodes.push(Node {
            played: Some(played.clone()),
            name,
            ply,
            parent: Some(parent),
            ..Node::new(position)
        });
        self.nodes[parent.0].children.push(id);
        self.step_to(id);
    }

    fn step_to(&mut self, child: NodeId) {
        self.nodes[self.current.0].last_visited = Some(child);
        self.current = child;
    }

    pub fn go_to(&mut self, id: NodeId) {
        self.current = Self::START;
        for child in self.path(id).into_iter().skip(1) {
            self.step_to(child);
        }
    }

    /// From now on, going forward follows the main lines.
    pub fn forget_visits(&mut self) {
        for node in self.nodes.iter_mut() {
            node.last_visited = None;
        }
    }

    pub fn next(&self, id: NodeId) -> Option<NodeId> {
        self[id].last_visited.or(self[id].children.first().copied())
    }

    /// Where the line that goes through the current position ends.
    pub fn end(&self) -> NodeId {
        std::iter::successors(Some(self.current), |&id| self.next(id))
            .last()
            .unwrap_or(self.current)
    }

    /// The line above or below, at the last move up to here that has another.
    pub fn sibling(&self, step: isize) -> Option<NodeId> {
        self.path(self.current).windows(2).rev().find_map(|pair| {
            let siblings = &self[pair[0]].children;
            let place = siblings.iter().position(|&sibling| sibling == pair[1])?;
            siblings.get(place.checked_add_signed(step)?).copied()
        })
    }

    /// Makes the current line the main one, and says whether it was not.
    pub fn promote(&mut self) -> bool {
        let mut has_changed = false;
        for pair in self.path(self.current).windows(2) {
            let siblings = &mut self.nodes[pair[0].0].children;
            has_changed |= siblings[0] != pair[1];
            siblings.sort_by_key(|&sibling| sibling != pair[1]);
        }
        has_changed
    }

    /// Drops the current move and all that follows it.
    pub fn delete(&mut self) {
        let doomed = self.current;
        if let Some(parent) = self[doomed].parent {
            self.nodes[parent.0]
                .children
                .retain(|&child| child != doomed);
            self.nodes[parent.0].last_visited = None;
            self.current = parent;
        }
    }

    pub fn set_comment(&mut self, comment: String) {
        self.nodes[self.current.0].comment = comment;
    }

    /// The moves after a node in the order in which they are written, each with how deep in variations it is.
    /// A move's alternatives come right after it, and then its own line goes on.
    pub fn outline(&self, first: NodeId) -> Vec<(NodeId, usize)> {
        enum Task {
            Write(NodeId),
            GoOn(NodeId),
        }
        let mut outline = Vec::new();
        let mut tasks = vec![(Task::GoOn(first), 0)];
        while let Some((task, depth)) = tasks.pop() {
            match task {
                Task::Write(id) => outline.push((id, depth)),
                Task::GoOn(id) => {
                    let [main, others @ ..] = &self[id].children[..] else {
                        continue;
                    };
                    outline.push((*main, depth));
                    tasks.push((Task::GoOn(*main), depth));
                    for &other in others.iter().rev() {
                        tasks.extend([
                            (Task::GoOn(other), depth + 1),
                            (Task::Write(other), depth + 1),
                        ]);
                    }
                }
            }
        }
        outline
    }
}

impl Node {
    fn new(position: Position) -> Self {
        let name = Default::default();
        let comment = Default::default();
        let children = Default::default();
        Self {
            position,
            played: None,
            name,
            ply: 0,
            comment,
            parent: None,
            children,
            last_visited: None,
        }
    }
}
