//! Settles lemmas that cycles in the top of the proof would keep open for ever.
//!
//! Suppose that every open leaf holds. A lemma then holds if the attacker has a move to one that does, or
//! the defender has only such moves. Whatever does not come to hold in that way is a trap: the defender can
//! keep play among such lemmas, or take it to one that has failed. To these solvers endless play is a draw,
//! which is below every threshold. So a trap fails, whatever the leaves turn out to be.

use super::survey::Node;
use super::tree::Tree;
use crate::base::error::Result;
use crate::mgcsp::Mark;

/// Says whether there were any. No node's children may have been settled since it was made.
pub fn settle(nodes: &[Node], tree: &mut Tree) -> Result<bool> {
    let mut parents = vec![Vec::new(); nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        for &child in node.children.iter() {
            parents[child].push(index);
        }
    }
    let needed = |node: &Node| {
        if node.attacker_moves {
            node.children.len().min(1)
        } else {
            node.children.len()
        }
    };
    let mut lacking = Vec::from_iter(nodes.iter().map(needed));
    let mut holding = Vec::from_iter((0..nodes.len()).filter(|&node| lacking[node] == 0));
    while let Some(node) = holding.pop() {
        for &parent in &parents[node] {
            if lacking[parent] == 1 {
                holding.push(parent);
            }
            lacking[parent] = lacking[parent].saturating_sub(1);
        }
    }
    let traps = Vec::from_iter(
        nodes
            .iter()
            .zip(lacking)
            .filter(|&(_, lacking)| lacking > 0),
    );
    for (Node { lemma, .. }, _) in &traps {
        tree.learn(
            lemma.place,
            Mark::at_most(lemma.threshold - 1).seen_by(lemma.attacker),
        )?;
    }
    Ok(!traps.is_empty())
}
