//! The moves that may still be on a cycle, each perhaps in only some positions.

use std::collections::BTreeMap;

use super::measures::{MOST_VALUES, SMALL_DOMAIN};
use crate::analysis::prover::{Direction, Prover, after};
use crate::rules::model::game::{Action, Game, Player};
use crate::rules::model::graph::{Bounds, Graph, Input, Operation, Term};

const LARGEST_WRITE: usize = 8;
const LARGEST_END_RULE: usize = 2000;

/// An action, or an action in just the positions where one variable has one value.
#[derive(Clone)]
pub struct Case<'a> {
    pub player: Player,
    pub action: &'a Action,
    pub legal: Term,
    pub writes: Vec<(usize, Term)>,
    pub given: Option<(usize, i64)>,
}

impl<'a> Case<'a> {
    pub fn new((player, action): (Player, &'a Action)) -> Self {
        Self {
            player,
            action,
            legal: action.legal,
            writes: action.writes.clone(),
            given: None,
        }
    }

    pub fn terms(&self) -> Vec<Term> {
        self.writes
            .iter()
            .map(|&(_, next)| next)
            .chain([self.legal])
            .collect()
    }

    /// The variable on which alone most of its expressions depend.
    pub fn pivot(&self, game: &Game) -> Option<usize> {
        let mut sole: BTreeMap<_, Option<usize>> = Default::default();
        let mut counts: BTreeMap<usize, usize> = Default::default();
        for id in game.graph.cone(self.terms()) {
            let node = game.graph.node(id);
            let mut operands = node
                .operands
                .iter()
                .filter_map(|operand| Some(sole[&operand.node()?]));
            let variable = match node.operation {
                Operation::Input(Input::Variable(variable), _) => Some(variable),
                _ => operands
                    .next()
                    .flatten()
                    .filter(|&first| operands.all(|other| other == Some(first))),
            };
            sole.insert(id, variable);
            if let Some(variable) = variable {
                *counts.entry(variable).or_default() += 1;
            }
        }
        counts.retain(|&variable, _| {
            (SMALL_DOMAIN / 2..=MOST_VALUES).contains(&game.domain(variable).size())
        });
        counts
            .into_iter()
            .max_by_key(|&(_, count)| count)
            .map(|(variable, _)| variable)
    }

    /// One case for each value of its pivot.
    pub fn split(&self, game: &Game, graph: &mut Graph) -> Vec<Self> {
        let Some(pivot) = self.pivot(game) else {
            return vec![self.clone()];
        };
        let case = |value| {
            let mut terms =
                graph.import(
                    &game.graph,
                    &self.terms(),
                    |graph, input, bounds| match input {
                        Input::Variable(variable) if variable == pivot => Term::Constant(value),
                        _ => graph.input(input, bounds),
                    },
                );
            let legal = terms.pop().filter(|&legal| legal != Term::FALSE)?;
            let writes = self
                .writes
                .iter()
                .map(|&(variable, _)| variable)
                .zip(terms)
                .collect();
            Some(Self {
                legal,
                writes,
                given: Some((pivot, value)),
                ..*self
            })
        };
        game.domain(pivot).values().filter_map(case).collect()
    }

    /// The bounds of a variable's step, where only the move's conditions show that it goes one way.
    pub fn narrowed(
        &self,
        prover: &mut Prover,
        game: &Game,
        graph: &mut Graph,
        (current, next): (Term, Term),
        mut step: Bounds,
    ) -> Bounds {
        if self.given.is_some()
            || step.low > 0
            || step.high < 0
            || step.fixed().is_some()
            || graph.cone([next]).len() > LARGEST_WRITE
        {
            return step;
        }
        let mut least_within = |direction| {
            let is_kept = |&most: &i64| {
                prover.moves_at_most(game, graph, self.action, current, direction, most)
            };
            [0, -1].into_iter().take_while(is_kept).last()
        };
        step.high = least_within(Direction::Up).unwrap_or(step.high);
        step.low = least_within(Direction::Down).map_or(step.low, |most| -most);
        step
    }

    /// Whether some end rule is shown to hold after it.
    pub fn ends_the_game(&self, prover: &mut Prover, game: &Game, graph: &mut Graph) -> bool {
        if !self.action.passes_turn(self.player) {
            return false;
        }
        game.side(self.player.other()).ends.iter().any(|rule| {
            // With no move, the game is over in any case.
            let if_free = graph.substitute(rule.condition, |input| {
                (input == Input::Stuck).then_some(Term::FALSE)
            });
            if graph.cone([if_free]).len() > LARGEST_END_RULE {
                return false;
            }
            let goes_on = graph.not(if_free);
            graph.conjuncts(goes_on).into_iter().any(|part| {
                let afterwards = after(game, graph, self.action, part);
                afterwards != part && prover.rules_out(graph, self.action, afterwards)
            })
        })
    }

    /// False only if no position allows both this and `other`.
    pub fn may_join(&self, other: &Self, graph: &mut Graph) -> bool {
        // Each has its own values for its loops.
        !self.action.loops.is_empty()
            || !other.action.loops.is_empty()
            || graph.and(self.legal, other.legal) != Term::FALSE
    }
}
