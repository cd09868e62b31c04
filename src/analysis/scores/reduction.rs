//! Writes the game again without its accumulators.

use super::finder::{Finder, Split, SplitAction};
use super::supply::Supply;
use super::{Accumulator, Accumulators, LARGEST, Payoff, size};
use crate::analysis::Obstacle;
use crate::rules::model::game::{Action, Array, EndRule, Player, Score, Variable};
use crate::rules::model::graph::{Bounds, Term};
use crate::rules::model::{Domain, Kind};

impl Finder<'_> {
    pub fn reduce(
        mut self,
        steps: &[SplitAction<'_>],
        supply: Supply,
        margin: Split,
        payoff: Payoff,
        is_over: [Term; 2],
    ) -> Result<Accumulators, Obstacle> {
        let scale = margin
            .weights
            .values()
            .map(|weight| weight.abs())
            .max()
            .unwrap_or(0);
        let constant = self.graph.linear(margin.rest).offset;
        let rest = self
            .graph
            .sum([(1, margin.rest)], constant.checked_neg().unwrap_or(0));
        let [rest_size, supply_size] =
            [rest, supply.total].map(|term| size(self.graph.bounds(term)));
        let sizes = [
            constant.saturating_abs(),
            rest_size,
            supply_size.saturating_mul(scale),
        ];
        let leads = margin
            .weights
            .iter()
            .map(|(&variable, weight)| size(self.game.domain(variable).bounds) * weight.abs());
        if scale == 0 {
            return Err("the result reads no variable that is only added to".to_owned());
        } else if sizes.into_iter().chain(leads).fold(0, i64::saturating_add) > 16 * LARGEST {
            return Err("its scores are too large".to_owned());
        }
        let is_supplied = [1, -1].into_iter().all(|sign| {
            let excess = self.graph.sum([(sign, rest), (-scale, supply.total)], 0);
            let exceeds = self.graph.at_least(excess, 1);
            self.prover.refutes(&mut self.graph, &[exceeds])
        });

        let mut reduced = self.game.clone();
        let last = self.game.variables.len();
        let mut sides = [Vec::new(), Vec::new()];
        let mut all_gains = Vec::new();
        for SplitAction {
            action,
            mover,
            conditions,
            gains,
        } in steps
        {
            let sign = if *mover == Player::First { 1 } else { -1 };
            let parts = gains
                .iter()
                .map(|(variable, gain)| (sign * margin.weights.get(variable).unwrap_or(&0), *gain));
            let gain = self.graph.sum(Vec::from_iter(parts), 0);
            all_gains.push(self.graph.bounds(gain));
            let writes = action
                .writes
                .iter()
                .copied()
                .filter(|write| !self.is_accumulator[write.0]);
            sides[mover.index()].push(Action {
                legal: self.graph.all(conditions.iter().copied()),
                writes: writes.chain([(last, gain)]).collect(),
                preference: if self.reads_accumulator(action.preference) {
                    Term::Constant(0)
                } else {
                    action.preference
                },
                requirements: Vec::new(),
                ..Action::clone(action)
            });
        }
        for ((side, actions), condition) in reduced.sides.iter_mut().zip(sides).zip(is_over) {
            side.actions = actions;
            side.ends = vec![EndRule {
                condition,
                winner: None,
                span: self.game.header.title_span,
            }];
        }
        for array in &mut reduced.arrays {
            if array
                .variables
                .clone()
                .all(|variable| self.is_accumulator[variable])
            {
                array.domain = Domain::range(
                    Kind::Integer,
                    array.domain.bounds.low,
                    array.domain.bounds.low,
                );
                for variable in array.variables.clone() {
                    reduced.variables[variable].start = Some(array.domain.bounds.low);
                }
            }
        }
        // One range for both signs is the same from either side. It is wide enough never to be taken for a cell.
        let most_gain = size(Bounds::hull(all_gains)).max(2);
        let domain = Domain::range(Kind::Integer, -most_gain, most_gain);
        reduced.variables.push(Variable {
            array: reduced.arrays.len(),
            start: Some(0),
        });
        reduced.arrays.push(Array {
            name: "gain".to_owned(),
            axes: Vec::new(),
            domain,
            variables: last..last + 1,
        });
        reduced.score = Some(Score {
            value: rest,
            defined: Term::TRUE,
            bounds: self.graph.bounds(rest),
        });
        reduced.threshold = Default::default();
        reduced.endless = Default::default();
        reduced.inits = Default::default();

        let member = |variable: usize| {
            let gains = steps
                .iter()
                .flat_map(|step| &step.gains)
                .filter(|gain| gain.0 == variable);
            let change = Bounds::hull(gains.map(|gain| self.graph.bounds(gain.1)));
            Accumulator {
                variable,
                weight: margin.weights.get(&variable).copied().unwrap_or(0),
                bounds: self.game.domain(variable).bounds,
                may_fall: change.low < 0,
                may_rise: change.high > 0,
            }
        };
        let members = (0..last)
            .filter(|&variable| self.is_accumulator[variable])
            .map(member)
            .collect();
        reduced.graph = self.graph;
        let slack = if is_supplied { 0 } else { rest_size };
        Ok(Accumulators {
            reduced,
            payoff,
            members,
            constant,
            supply: supply.total,
            scale,
            slack,
            most_supply: supply.most,
        })
    }
}
