//! The lemmas that are still open below some roots. Making a survey settles all that the marks allow.

use rustc_hash::FxHashMap;

use super::odds::{self, Odds};
use super::traps;
use super::tree::{Lemma, Tree};
use crate::base::error::Result;
use crate::rules::lang::with_stack;

pub struct Node {
    pub lemma: Lemma,
    pub attacker_moves: bool,
    /// Those that are open, in the order in which to try them. A leaf has none.
    pub children: Vec<usize>,
    /// The first through which it was reached.
    pub parent: Option<usize>,
    /// The chance that its mover succeeds, which only steers the work.
    pub hope: f64,
    is_on_path: bool,
}

#[derive(Default)]
pub struct Survey {
    pub nodes: Vec<Node>,
    pub roots: Vec<usize>,
    /// Each node comes after those below it, but for moves that close a cycle.
    pub upwards: Vec<usize>,
    by_lemma: FxHashMap<Lemma, usize>,
    has_cycle: bool,
    has_settled_some: bool,
}

impl Survey {
    pub fn new(tree: &mut Tree, roots: &[Lemma]) -> Result<Self> {
        loop {
            let mut survey = Self::default();
            for &root in roots {
                let node = survey.visit(tree, root, None, odds::EVEN)?;
                survey.roots.extend(node);
            }
            // What was settled on the way may have left nodes that are no longer needed.
            let is_stale = survey.has_settled_some
                || (survey.has_cycle && traps::settle(&survey.nodes, tree)?);
            if !is_stale {
                return Ok(survey);
            }
        }
    }

    pub fn node_of(&self, lemma: Lemma) -> Option<usize> {
        self.by_lemma.get(&lemma).copied()
    }

    /// Gives the lemma's node, unless it is settled.
    fn visit(
        &mut self,
        tree: &mut Tree,
        lemma: Lemma,
        parent: Option<usize>,
        hope: f64,
    ) -> Result<Option<usize>> {
        if tree.holds(lemma).is_some() {
            return Ok(None);
        } else if let Some(node) = self.node_of(lemma) {
            self.has_cycle |= self.nodes[node].is_on_path;
            return Ok(Some(node));
        }
        let node = self.nodes.len();
        let attacker_moves = tree.attacker_moves(lemma);
        self.by_lemma.insert(lemma, node);
        self.nodes.push(Node {
            lemma,
            attacker_moves,
            children: Vec::new(),
            parent,
            hope,
            is_on_path: true,
        });
        if let Some(children) = tree.children(lemma) {
            let is_settled = tree.back_up(lemma, &children)? || {
                with_stack(|| self.descend(tree, node, &children))?;
                tree.back_up(lemma, &children)?
            };
            if is_settled {
                self.has_settled_some = true;
                return Ok(None);
            }
        }
        self.nodes[node].is_on_path = false;
        self.upwards.push(node);
        Ok(Some(node))
    }

    fn descend(&mut self, tree: &mut Tree, node: usize, children: &[usize]) -> Result<()> {
        let Node {
            lemma,
            attacker_moves,
            hope,
            ..
        } = self.nodes[node];
        // A move that evidently fails says nothing of how the others will fare.
        let worth_trying =
            |child: &Lemma| child.settled_by(tree.places[child.place].evident).is_none();
        let mut children = Vec::from_iter(
            children
                .iter()
                .map(|&place| lemma.below(place))
                .filter(worth_trying),
        );
        // What a job began on comes first, as its search had the better order.
        children.sort_by_key(|&child| (tree.holds(child).is_none(), tree.overruns(child) == 0));
        let odds = Odds::new(hope);
        let mut despair = 1.0;
        for (rank, child) in children.into_iter().enumerate() {
            let keeps_turn = tree.attacker_moves(child) == attacker_moves;
            let hope = if keeps_turn {
                odds.of_move(rank)
            } else {
                1.0 - odds.of_move(rank)
            };
            if let Some(below) = self.visit(tree, child, Some(node), hope)? {
                self.nodes[node].children.push(below);
                despair *= 1.0 - self.chance(node, below);
            }
        }
        self.nodes[node].hope = 1.0 - despair;
        Ok(())
    }

    /// The chance that the move from a node to its child works.
    pub fn chance(&self, node: usize, child: usize) -> f64 {
        let node = &self.nodes[node];
        let child = &self.nodes[child];
        odds::doubting(if node.attacker_moves == child.attacker_moves {
            child.hope
        } else {
            1.0 - child.hope
        })
    }
}
