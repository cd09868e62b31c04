//! Proves that the accumulators bear on who wins through one margin, and not at all on when play ends.
//!
//! The end rules may compare several sums with constants. Between those constants a sum makes no difference,
//! so each is tried at one value from every stretch.

use std::collections::{BTreeMap, BTreeSet};

use super::finder::{Finder, Split, SplitAction};
use super::{LARGEST, size};
use crate::analysis::Obstacle;
use crate::rules::model::game::Player;
use crate::rules::model::graph::{Input, Operation, Term};

const MOST_TRIALS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payoff {
    /// The margin is the game's `score`.
    Points,
    /// The least margin with which the first player does not lose, and the least with which it wins.
    Result { draws_from: i64, wins_from: i64 },
}

/// By mover: each end rule's condition and winner, with the last for a mover who is stuck.
type EndRules = [Vec<(Term, Option<Player>)>; 2];

impl Finder<'_> {
    /// The margin, what it is worth, and by mover the condition that play has ended.
    pub fn payoff(
        &mut self,
        steps: &[SplitAction<'_>],
        for_points: bool,
    ) -> Result<(Split, Payoff, [Term; 2]), Obstacle> {
        let is_read = || "an end rule reads the score for more than who has won".to_owned();
        let sums = self.compared_sums();
        let count = sums.values().map(Vec::len).fold(1, usize::saturating_mul);
        if count > MOST_TRIALS {
            return Err(is_read());
        }
        let trials = (0..count).map(|mut trial| {
            let values = BTreeMap::from_iter(sums.iter().map(|(&sum, values)| {
                let value = values[trial % values.len()];
                trial /= values.len();
                (sum, value)
            }));
            self.rules_given(&values).map(|rules| (values, rules))
        });
        let trials: Vec<_> = trials.collect::<Option<_>>().ok_or_else(is_read)?;
        let is_over =
            [0, 1].map(|mover| self.graph.any(trials[0].1[mover].iter().map(|rule| rule.0)));
        for (mover, rules) in trials
            .iter()
            .flat_map(|(_, rules)| rules.iter().enumerate())
        {
            let ends = self.graph.any(rules.iter().map(|rule| rule.0));
            let differences = [(ends, is_over[mover]), (is_over[mover], ends)]
                .map(|(one, other)| [one, self.graph.not(other)]);
            if !differences
                .iter()
                .all(|difference| self.is_impossible(difference, mover, steps))
            {
                return Err(is_read());
            }
        }
        let is_no_sum = || "the result does not turn on one sum of what is added up".to_owned();
        if for_points {
            let score = self.game.score.filter(|score| score.defined == Term::TRUE);
            let score = score.filter(|_| {
                self.game
                    .score_bounds()
                    .is_ok_and(|scores| size(scores) <= LARGEST)
            });
            let margin = score
                .and_then(|score| self.split(score.value))
                .ok_or_else(is_no_sum)?;
            return Ok((margin, Payoff::Points, is_over));
        }
        let results = trials.iter().map(|(_, rules)| self.result(rules, steps));
        let results: Vec<i8> = results.collect::<Option<_>>().ok_or_else(is_no_sum)?;
        for (&sum, sign) in sums.keys().flat_map(|sum| [(sum, 1), (sum, -1)]) {
            let by_value = BTreeSet::from_iter(
                trials
                    .iter()
                    .map(|(values, _)| sign * values[&sum])
                    .zip(results.iter().copied()),
            );
            if let Some(payoff) = steps_up(&Vec::from_iter(by_value)) {
                let margin = self.graph.sum([(sign, sum)], 0);
                return Ok((self.split(margin).ok_or_else(is_no_sum)?, payoff, is_over));
            }
        }
        Err(is_no_sum())
    }

    /// Each sum of accumulators that an end rule compares, with the values on both sides of each comparison.
    fn compared_sums(&mut self) -> BTreeMap<Term, Vec<i64>> {
        let mut sums: BTreeMap<Term, BTreeSet<i64>> = BTreeMap::new();
        let rules = self
            .game
            .sides
            .iter()
            .flat_map(|side| &side.ends)
            .map(|rule| rule.condition);
        for id in self.graph.cone(rules) {
            let (sum, values) = match self.graph.view(Term::Node(id)) {
                Some((&Operation::AtMost(value), &[sum])) => {
                    (sum, [value, value, value.saturating_add(1)])
                }
                Some((&Operation::Equals(value), &[sum])) => (
                    sum,
                    [value.saturating_sub(1), value, value.saturating_add(1)],
                ),
                _ => continue,
            };
            if self
                .split(sum)
                .is_some_and(|split| !split.weights.is_empty())
            {
                let bounds = self.graph.bounds(sum);
                sums.entry(sum)
                    .or_default()
                    .extend(values.into_iter().filter(|&value| bounds.contains(value)));
            }
        }
        sums.into_iter()
            .map(|(sum, values)| (sum, Vec::from_iter(values)))
            .collect()
    }

    /// Gives nothing if they still read an accumulator.
    fn rules_given(&mut self, values: &BTreeMap<Term, i64>) -> Option<EndRules> {
        let [first, second] = Player::BOTH.map(|mover| {
            let ends = &self.game.side(mover).ends;
            let conditions = Vec::from_iter(ends.iter().map(|rule| rule.condition));
            let conditions = self.graph.rewrite(&conditions, |graph, id, _| {
                match graph.view(Term::Node(id))? {
                    (comparison @ (Operation::AtMost(_) | Operation::Equals(_)), [sum]) => {
                        Some(Term::Constant(comparison.apply(&[*values.get(sum)?])))
                    }
                    _ => None,
                }
            });
            let stuck = self
                .graph
                .input(Input::Stuck, crate::rules::model::graph::Bounds::CONDITION);
            let is_free = !conditions
                .iter()
                .any(|&condition| self.reads_accumulator(condition));
            let rules = conditions
                .into_iter()
                .zip(ends.iter().map(|rule| rule.winner));
            is_free.then(|| rules.chain([(stuck, Some(mover.other()))]).collect())
        });
        Some([first?, second?])
    }

    /// Whether some conditions never hold together, if need be by what it means to be stuck.
    fn is_impossible(
        &mut self,
        conditions: &[Term],
        mover: usize,
        steps: &[SplitAction<'_>],
    ) -> bool {
        let condition = self.graph.all(conditions.iter().copied());
        let own = steps.iter().filter(|step| step.mover.index() == mover);
        // A mover who is stuck has, for a start, none of the moves that have no loops.
        let plain = own.filter(|step| step.action.loops.is_empty());
        let barred = Vec::from_iter(plain.map(|step| {
            let legal = self.graph.all(step.conditions.iter().copied());
            self.graph.not(legal)
        }));
        let [if_free, if_stuck] = [false, true].map(|stuck| {
            self.graph.substitute(condition, |input| {
                (input == Input::Stuck).then_some(stuck.into())
            })
        });
        self.prover.refutes(&mut self.graph, &[if_free])
            && self
                .prover
                .refutes(&mut self.graph, &[&barred[..], &[if_stuck]].concat())
    }

    /// How every ending turns out under these rules: 1 where the first player wins, and −1 where it loses.
    fn result(&mut self, rules: &EndRules, steps: &[SplitAction<'_>]) -> Option<i8> {
        let mut winners = Vec::new();
        for (mover, rules) in rules.iter().enumerate() {
            let mut earlier_fail = Vec::new();
            for &(condition, winner) in rules {
                if !winners.contains(&winner)
                    && !self.is_impossible(
                        &[&earlier_fail[..], &[condition]].concat(),
                        mover,
                        steps,
                    )
                {
                    winners.push(winner);
                }
                earlier_fail.push(self.graph.not(condition));
            }
        }
        let [winner] = winners[..] else { return None };
        Some(winner.map_or(0, |winner| if winner == Player::First { 1 } else { -1 }))
    }
}

/// The payoff that gives these results at these margins, which ascend, if more is never worse.
fn steps_up(results: &[(i64, i8)]) -> Option<Payoff> {
    let is_rising = results
        .windows(2)
        .all(|pair| pair[0].0 < pair[1].0 && pair[0].1 <= pair[1].1);
    // The result changes only between two margins that are next to each other.
    let from = |least: i8| match results.iter().position(|&(_, result)| result >= least) {
        Some(0) => i64::from(i32::MIN / 8),
        Some(place) => results[place].0,
        None => i64::from(i32::MAX / 8),
    };
    is_rising.then(|| Payoff::Result {
        draws_from: from(0),
        wins_from: from(1),
    })
}
