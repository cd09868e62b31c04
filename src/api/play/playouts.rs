//! Ranks the moves of any game by random play, which a tree of the most promising lines steers. This is
//! Kocsis and Szepesvári's UCT. It is a guess, and is never called a proof.

use std::ops::Range;
use std::sync::Arc;

use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::{Status, SuccessorKind, Successors, Walk, successors};
use crate::rules::model::game::{Game, Move, Player, Position, Referee};

const EXPLORATION: f32 = 0.7;
/// Random play that has gone on this long is judged as it stands.
const LONGEST: usize = 200;
/// The words of keys that the tree may hold.
const MOST_WORDS: usize = 1 << 20;
/// Of a wide binder, only so many moves are looked at.
const MOST_CHILDREN: usize = 256;

struct Node {
    status: Status,
    children: Range<usize>,
    visits: f32,
    /// The first player's points from those visits: 1 for a win, and a half for a draw.
    points: f32,
}

pub struct Playouts {
    game: Arc<Game>,
    successors: Box<dyn Successors>,
    walk: Walk,
    random: fastrand::Rng,
    /// The first is the root, and its children follow it.
    nodes: Vec<Node>,
    keys: Vec<u64>,
    first_score: Option<i64>,
}

impl Playouts {
    pub fn new(game: &Arc<Game>, seed: u64, control: &Control) -> Result<Self, Stop> {
        Ok(Self {
            game: game.clone(),
            successors: control.compiling(|| successors(game, SuccessorKind::Compiled))?,
            walk: Walk::default(),
            random: fastrand::Rng::with_seed(seed),
            nodes: Vec::new(),
            keys: Vec::new(),
            first_score: None,
        })
    }

    /// Takes up these moves of an unfinished position.
    pub fn start(&mut self, position: &Position, moves: &[Move]) {
        let game = self.game.clone();
        let mut referee = Referee::new(&game);
        self.nodes.clear();
        self.keys.clear();
        self.first_score = referee.score(position);
        self.add(&self.successors.layout().pack(position), Status::Playing);
        for played in moves {
            let key = self
                .successors
                .layout()
                .pack(&referee.apply(position, played));
            let status = self.successors.status(&key);
            self.add(&key, status);
        }
        self.nodes[0].children = 1..self.nodes.len();
    }

    fn add(&mut self, key: &[u64], status: Status) {
        self.keys.extend(key);
        self.nodes.push(Node {
            status,
            children: 0..0,
            visits: 0.0,
            points: 0.0,
        });
    }

    fn key(&self, node: usize) -> &[u64] {
        let words = self.successors.layout().words;
        &self.keys[node * words..][..words]
    }

    /// The share of the points that `player` has had from a node.
    fn share(&self, node: usize, player: Player) -> f32 {
        let share = self.nodes[node].points / self.nodes[node].visits;
        if player == Player::First {
            share
        } else {
            1.0 - share
        }
    }

    /// For each move that has been tried, the mover's share. A few games say little, so it starts from a half.
    pub fn estimates(&self) -> Vec<Option<f32>> {
        let mover = self.successors.layout().turn(self.key(0));
        let estimate = |node: usize| {
            let visits = self.nodes[node].visits;
            (visits > 0.0).then(|| (self.share(node, mover) * visits + 2.0) / (visits + 4.0))
        };
        self.nodes[0].children.clone().map(estimate).collect()
    }

    /// Plays one more game, and learns from it.
    pub fn play(&mut self) {
        let mut path = vec![0];
        let leaf = loop {
            let node = path[path.len() - 1];
            let Node {
                status,
                ref children,
                visits,
                ..
            } = self.nodes[node];
            if status == Status::Playing
                && children.is_empty()
                && visits > 1.0
                && self.keys.len() < MOST_WORDS
            {
                let first = self.nodes.len();
                for (key, status) in self.children(node) {
                    self.add(&key, status);
                }
                self.nodes[node].children = first..self.nodes.len();
            }
            match self.most_promising(node) {
                Some(child) => path.push(child),
                None => break node,
            }
        };
        let points = self.finish(self.key(leaf).to_vec(), self.nodes[leaf].status);
        for node in path {
            self.nodes[node].visits += 1.0;
            self.nodes[node].points += points;
        }
    }

    fn most_promising(&mut self, node: usize) -> Option<usize> {
        let mover = self.successors.layout().turn(self.key(node));
        let depth = self.nodes[node].visits.max(1.0).ln();
        let mut best = None;
        for child in self.nodes[node].children.clone() {
            let promise = match self.nodes[child].visits {
                _ if node > 0 && self.nodes[child].status == Status::ended(Some(mover)) => {
                    return Some(child);
                }
                0.0 => 100.0 + self.random.f32(),
                visits => self.share(child, mover) + EXPLORATION * (depth / visits).sqrt(),
            };
            best = best
                .filter(|&(_, most)| most >= promise)
                .or(Some((child, promise)));
        }
        best.map(|(child, _)| child)
    }

    fn children(&mut self, node: usize) -> Vec<(Vec<u64>, Status)> {
        let mut children = Vec::new();
        let key = self.key(node).to_vec();
        self.walk.start(&*self.successors, &key);
        while children.len() < MOST_CHILDREN && self.walk.advance(&mut *self.successors) {
            children.extend(
                self.walk
                    .children
                    .iter()
                    .map(|child| (self.walk.key(child).to_vec(), child.status)),
            );
        }
        children
    }

    /// Plays at random, but takes a win that is there. Gives the first player's points.
    fn finish(&mut self, mut key: Vec<u64>, mut status: Status) -> f32 {
        let mut widths = [0; 2];
        for _ in 0..LONGEST {
            if status != Status::Playing {
                break;
            }
            // With so many moves a ply is slow, and whoever has more of them is likely to stand better.
            if widths.iter().all(|&width| width > 2 * MOST_CHILDREN) {
                return widths[0] as f32 / (widths[0] + widths[1]) as f32;
            }
            let mover = self.successors.layout().turn(&key);
            let win = Status::ended(Some(mover));
            self.walk.start(&*self.successors, &key);
            let mut seen = 0;
            while seen < MOST_CHILDREN && status != win && self.walk.advance(&mut *self.successors)
            {
                let children = &self.walk.children;
                seen += children.len();
                let any = || children.get(self.random.usize(..seen.max(1)));
                if let Some(child) = children
                    .iter()
                    .find(|child| child.status == win)
                    .or_else(any)
                {
                    self.walk.key(child).clone_into(&mut key);
                    status = child.status;
                }
            }
            widths[mover.index()] = seen;
        }
        match status {
            Status::FirstWon => 1.0,
            Status::SecondWon => 0.0,
            Status::Drawn => 0.5,
            Status::Playing => self.judge(&key),
        }
    }

    fn judge(&self, key: &[u64]) -> f32 {
        if let Some(winner) = self.game.endless.winner {
            return f32::from(winner == Player::First);
        }
        let score = self
            .first_score
            .and_then(|_| Referee::new(&self.game).score(&self.successors.layout().unpack(key)));
        0.5 + 0.25
            * f32::from(
                score
                    .zip(self.first_score)
                    .map_or(0, |(now, first)| now.cmp(&first) as i8),
            )
    }
}
