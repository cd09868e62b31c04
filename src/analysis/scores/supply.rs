//! Finds a *supply*: a number that is never negative, and that each move lowers by at least what it adds to
//! the accumulators. The seeds still in the pits are one, and so are the boxes still open.
//!
//! Supplies are guessed from the variables and from the gains, and each guess is proved move by move.

use std::collections::{BTreeMap, BTreeSet};

use super::finder::{Finder, SplitAction};
use super::{LARGEST, size};
use crate::analysis::progress::groups;
use crate::rules::model::Kind;
use crate::rules::model::graph::{Bounds, Input, Term};

const MOST_STOCKS: usize = 6;

pub struct Supply {
    pub total: Term,
    /// With no more than this, no variable that it sums can leave its domain.
    pub most: i64,
    /// The variables that this keeps within their domains.
    pub held_in: Vec<usize>,
}

impl Finder<'_> {
    /// Also takes out the requirements that keep its own variables within their domains, where they cannot fail.
    pub fn supply(&mut self, steps: &mut [SplitAction<'_>]) -> Option<Supply> {
        let gains = steps
            .iter()
            .flat_map(|step| &step.gains)
            .map(|gain| self.graph.bounds(gain.1));
        let most_gain = size(Bounds::hull(gains));
        if most_gain > LARGEST {
            return None;
        }
        let stocks = self.stocks();
        for stock in &stocks {
            if let Some(supply) = self.try_stock(stock, 1, steps) {
                return Some(supply);
            }
        }
        let total = self.prizes(steps);
        if self.bounds_gains(total, &[], steps) {
            return Some(Supply {
                total,
                most: i64::MAX,
                held_in: Vec::new(),
            });
        }
        stocks
            .iter()
            .filter(|_| most_gain > 1)
            .find_map(|stock| self.try_stock(stock, most_gain, steps))
    }

    /// Groups of variables that may count something: all the numbers together, those that are alike, and each array.
    fn stocks(&self) -> Vec<Vec<usize>> {
        let is_count = |variable: &usize| {
            let domain = self.game.domain(*variable);
            let is_number = domain.kind == Kind::Integer && domain.is_range();
            is_number && size(domain.bounds) <= LARGEST && !self.is_accumulator[*variable]
        };
        let arrays = Vec::from_iter(
            self.game
                .arrays
                .iter()
                .map(|array| Vec::from_iter(array.variables.clone())),
        );
        // The longest are the likeliest to be a board, and a counter would spoil their sum.
        let boards = arrays
            .iter()
            .filter(|array| array.len() > 1)
            .flatten()
            .copied();
        let together = [boards.collect(), arrays.concat()];
        let mut stocks = Vec::new();
        for mut stock in together.into_iter().chain(groups(self.game)).chain(arrays) {
            stock.retain(is_count);
            if !stock.is_empty() && !stocks.contains(&stock) && stocks.len() < MOST_STOCKS {
                stocks.push(stock);
            }
        }
        stocks
    }

    fn try_stock(
        &mut self,
        stock: &[usize],
        worth: i64,
        steps: &mut [SplitAction<'_>],
    ) -> Option<Supply> {
        let bounds = |variable: usize| self.game.domain(variable).bounds;
        let parts = stock.iter().map(|&variable| {
            (
                worth,
                self.graph
                    .input(Input::Variable(variable), bounds(variable)),
            )
        });
        let parts = Vec::from_iter(parts);
        let total = self.graph.sum(
            parts,
            -worth
                * stock
                    .iter()
                    .map(|&variable| bounds(variable).low)
                    .sum::<i64>(),
        );
        // If none can fall below its least, none can be above the whole sum.
        let mut writes = steps
            .iter()
            .flat_map(|step| &step.action.writes)
            .filter(|write| stock.contains(&write.0));
        let most = stock
            .iter()
            .map(|&variable| bounds(variable).high - bounds(variable).low)
            .min()?
            * worth;
        let start = stock
            .iter()
            .map(|&variable| Some(self.game.variables[variable].start? - bounds(variable).low));
        let is_held_in = writes
            .all(|&(variable, next)| self.graph.bounds(next).low >= bounds(variable).low)
            && start
                .sum::<Option<i64>>()
                .is_some_and(|start| start * worth <= most);
        if is_held_in && self.bounds_gains(total, stock, steps) {
            let is_accumulator = self.is_accumulator.clone();
            for step in steps {
                let checks = self.domain_checks(step.action, &|own| {
                    is_accumulator[own] || stock.contains(&own)
                });
                step.conditions.retain(|part| !checks.contains(part));
            }
            return Some(Supply {
                total,
                most,
                held_in: stock.to_vec(),
            });
        }
        (!is_held_in && self.bounds_gains(total, &[], steps)).then_some(Supply {
            total,
            most: i64::MAX,
            held_in: Vec::new(),
        })
    }

    /// Takes each part of a gain for a prize that is there until all the cells behind it have been used.
    fn prizes(&mut self, steps: &[SplitAction<'_>]) -> Term {
        let mut used: BTreeMap<usize, BTreeSet<Term>> = BTreeMap::new();
        for &(variable, next) in steps
            .iter()
            .flat_map(|step| &step.action.writes[..])
            .filter(|write| write.0 > 0)
        {
            used.entry(variable).or_default().insert(next);
        }
        used.retain(|_, values| values.iter().all(|value| value.constant().is_some()));
        let mut worths: BTreeMap<Vec<usize>, i64> = BTreeMap::new();
        for step in steps {
            let written = Vec::from_iter(step.action.writes.iter().map(|write| write.0));
            let mut own: BTreeMap<Vec<usize>, i64> = BTreeMap::new();
            for linear in step.gains.iter().map(|gain| self.graph.linear(gain.1)) {
                for (coefficient, part) in linear
                    .terms
                    .into_iter()
                    .chain([(linear.offset, Term::TRUE)])
                {
                    let cells = BTreeSet::from_iter(
                        self.graph
                            .variables([part])
                            .into_iter()
                            .chain(written.iter().copied()),
                    );
                    let cells = cells
                        .into_iter()
                        .filter(|cell| used.contains_key(cell))
                        .collect();
                    let worth = coefficient
                        .saturating_abs()
                        .saturating_mul(size(self.graph.bounds(part)));
                    *own.entry(cells).or_default() += worth.min(LARGEST);
                }
            }
            for (cells, worth) in own {
                worths
                    .entry(cells)
                    .and_modify(|most| *most = worth.max(*most))
                    .or_insert(worth);
            }
        }
        let prizes = worths.into_iter().map(|(cells, worth)| {
            let are_used = Vec::from_iter(cells.into_iter().map(|cell| {
                let current = self
                    .graph
                    .input(Input::Variable(cell), self.game.domain(cell).bounds);
                let options = Vec::from_iter(
                    used[&cell]
                        .iter()
                        .map(|&value| self.graph.equal(current, value)),
                );
                self.graph.any(options)
            }));
            let is_taken = self.graph.all(are_used);
            (worth, self.graph.not(is_taken))
        });
        let prizes = Vec::from_iter(prizes);
        self.graph.sum(prizes, 0)
    }

    /// Whether each move lowers `total` by what it gains, even if `unchecked` variables may leave their domains.
    fn bounds_gains(
        &mut self,
        total: Term,
        unchecked: &[usize],
        steps: &[SplitAction<'_>],
    ) -> bool {
        steps.iter().all(|step| {
            // Unlike `after`, this must not clamp a value that the move is no longer required to keep in its domain.
            let next = self.graph.substitute(total, |input| match input {
                Input::Variable(variable) => step.action.next(variable),
                _ => None,
            });
            let mut parts = Vec::from_iter(
                step.gains
                    .iter()
                    .map(|gain| (1, self.graph.absolute(gain.1))),
            );
            parts.extend([(1, next), (-1, total)]);
            if !self.graph.sum_fits(&parts, 0) {
                return false;
            }
            let excess = self.graph.sum(parts, 0);
            let is_accumulator = self.is_accumulator.clone();
            let checks = self.domain_checks(step.action, &|own| {
                is_accumulator[own] || unchecked.contains(&own)
            });
            let mut premises = Vec::from_iter(
                step.conditions
                    .iter()
                    .copied()
                    .filter(|part| !checks.contains(part)),
            );
            premises.push(self.graph.at_least(excess, 1));
            self.prover.refutes(&mut self.graph, &premises)
        })
    }
}
