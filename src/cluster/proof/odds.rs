//! How likely each leaf is to be needed. It orders the work, and never bears on a result.
//!
//! A move is needed unless one before it works. Where some move works it is mostly the first, so each that
//! fails makes it likelier that all will.

use super::survey::Survey;

/// The hope of a root's mover.
pub const EVEN: f64 = 0.5;
/// Where some move works, the chance that none of the first `n` does is `(n + 1)` to the power of minus this.
const SKILL_OF_ORDER: f64 = 3.0;
/// No move is taken to be surer than this.
const SUREST: f64 = 0.97;
/// What waiting for a move is worth, for each ply that its search has been split. Deep work is soon over, so
/// little of it is wasted.
const PATIENCE: f64 = 0.95;

pub struct Odds {
    /// That some move works.
    hope: f64,
}

impl Odds {
    pub fn new(hope: f64) -> Self {
        Self { hope }
    }

    /// The chance that the first so many moves fail.
    fn of_failures(&self, count: usize) -> f64 {
        1.0 - self.hope + self.hope * (count as f64 + 1.0).powf(-SKILL_OF_ORDER)
    }

    /// The chance that a move works, once those before it have failed.
    pub fn of_move(&self, rank: usize) -> f64 {
        1.0 - self.of_failures(rank + 1) / self.of_failures(rank)
    }
}

pub fn doubting(chance: f64) -> f64 {
    chance.min(SUREST)
}

#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    pub node: usize,
    /// From 1, for the likeliest, towards 0.
    pub need: f64,
}

impl Survey {
    /// The likeliest to be needed come first.
    pub fn leaves(&self) -> Vec<Leaf> {
        self.leaves_among(|_| true)
    }

    /// The same, if no other node can come to anything.
    pub fn leaves_among(&self, counts: impl Fn(usize) -> bool) -> Vec<Leaf> {
        let children = |node: usize| {
            self.nodes[node]
                .children
                .iter()
                .copied()
                .filter(|&child| counts(child))
        };
        let mut heights = vec![0; self.nodes.len()];
        for &node in &self.upwards {
            heights[node] = children(node).next().map_or(0, |child| heights[child] + 1);
        }
        // As logarithms, since a long line of doubtful moves would round to nothing.
        let mut needs = vec![f64::NEG_INFINITY; self.nodes.len()];
        for &root in self.roots.iter() {
            needs[root] = 0.0;
        }
        for &node in self.upwards.iter().rev() {
            let mut need = needs[node];
            for child in children(node) {
                needs[child] = needs[child].max(need);
                let chance = self.chance(node, child);
                need += (1.0 - chance).ln() + chance * f64::from(heights[child]) * PATIENCE.ln();
            }
        }
        let is_leaf = |&node: &usize| self.nodes[node].children.is_empty() && counts(node);
        let leaves = Vec::from_iter((0..self.nodes.len()).filter(is_leaf));
        let highest = leaves
            .iter()
            .map(|&node| needs[node])
            .fold(f64::NEG_INFINITY, f64::max);
        let mut leaves = Vec::from_iter(leaves.into_iter().map(|node| Leaf {
            node,
            need: (needs[node] - highest).exp(),
        }));
        leaves.sort_by(|left, right| right.need.total_cmp(&left.need));
        leaves
    }
}
