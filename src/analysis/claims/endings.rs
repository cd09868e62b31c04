//! A side's end rules, each as it reads once those before it have failed.

use super::Stacks;
use super::fullness::Fullness;
use crate::rules::model::game::{EndRule, Game, Player};
use crate::rules::model::graph::{Graph, Input, Term};

#[derive(Clone, Copy)]
pub struct Ending {
    pub rule: EndRule,
    /// Its condition when the mover can move, and when the mover is stuck.
    pub if_free: Term,
    pub if_stuck: Term,
}

pub fn endings(game: &Game, mover: Player, graph: &mut Graph, stacks: &Stacks) -> Vec<Ending> {
    let mut given = Vec::new();
    let ending = |&rule: &EndRule| {
        // A rule is only tried when the earlier ones fail, so it need not say that they do.
        let whole = stacks.without_constants(graph, rule.condition);
        let parts: Vec<Term> = graph
            .conjuncts(whole)
            .into_iter()
            .filter(|part| !given.contains(part))
            .collect();
        let condition = graph.all(parts);
        let failure = graph.not(condition);
        given.extend(graph.conjuncts(failure));
        let [if_free, if_stuck] = [false, true].map(|stuck| {
            graph.substitute(condition, |input| {
                (input == Input::Stuck).then_some(stuck.into())
            })
        });
        Ending {
            rule,
            if_free,
            if_stuck,
        }
    };
    game.side(mover).ends.iter().map(ending).collect()
}

impl Ending {
    /// Whether it holds on a full board, given that it is proved to hold on no other.
    pub fn holds_only_when_full(self, graph: &Graph, stacks: &Stacks) -> Option<bool> {
        Fullness::new(graph, stacks, [self.if_free, self.if_stuck])?.holds_only_when_full()
    }
}
