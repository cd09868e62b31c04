//! Puts a game with accumulators to the search of what is still to gain.

use std::sync::Arc;

use super::{Keep, Specialist, SpecialistBuilder};
use crate::analysis::{Accumulators, Payoff, Symmetries};
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::{Batch, Extras, Label, Layout, Ordering, Rating, generator};
use crate::mgcsp::Technique;
use crate::mgcsp::engines::Searchable;
use crate::mgcsp::families::{Gained, Gains};
use crate::mgcsp::prover::{Prover, Task};
use crate::mgcsp::score::{MOST_POINTS, Mark, Score};
use crate::mgcsp::store::Store;
use crate::rules::model::game::{Player, Position, Referee};

struct ScoreGame {
    accumulators: Accumulators,
    layout: Layout,
    /// The margin that is worth no points.
    zero: i64,
}

struct Reckoner {
    rules: Arc<ScoreGame>,
    /// Only to fold keys.
    family: Box<dyn Searchable>,
    store: Arc<Store>,
    prover: Box<dyn Prover>,
}

pub fn specialist(
    builder: &SpecialistBuilder<'_>,
    accumulators: Accumulators,
    symmetries: Symmetries,
) -> Result<Box<dyn Specialist>, Stop> {
    let reduced = &accumulators.reduced;
    let is_ordered = builder.uses(Technique::Order);
    let extras = Extras {
        symmetries,
        spending: None,
        ordering: Ordering {
            extra_turns: is_ordered,
            rating: is_ordered.then_some(Rating::Gain),
        },
        blanks: builder.blanks.to_vec(),
        counts_points: true,
    };
    let successors = generator(
        &Arc::new(reduced.clone()),
        &extras,
        builder.options.successors,
    )?;
    let layout = successors.layout().clone();
    let searched: Box<dyn Searchable> = match layout.words {
        1 => Box::new(Gains::<1>::new(reduced, successors, is_ordered)),
        2 => Box::new(Gains::<2>::new(reduced, successors, is_ordered)),
        _ => Box::new(Gains::<0>::new(reduced, successors, is_ordered)),
    };
    let family = searched.sibling();
    let (store, prover) = builder.search(searched, layout.form)?;
    let zero = builder
        .game
        .score_bounds()
        .map_or(0, |scores| scores.low.saturating_sub(1));
    Ok(Box::new(Reckoner {
        rules: Arc::new(ScoreGame {
            accumulators,
            layout,
            zero,
        }),
        family,
        store,
        prover,
    }))
}

impl ScoreGame {
    fn supply(&self, reduced: &Position) -> i64 {
        Referee::new(&self.accumulators.reduced).value(self.accumulators.supply, reduced, &[])
    }

    /// A covered position's key and tally, where a margin of `zero` scores 0.
    fn root(&self, position: &Position, zero: i64) -> Option<Vec<u64>> {
        let reduced = self.accumulators.reduce(position);
        let supply = self.supply(&reduced);
        let lead = self.accumulators.lead(position, supply)? - zero;
        let reach = supply * self.accumulators.scale + self.accumulators.slack;
        let mut key = self.layout.pack(&reduced);
        key.push(
            Gained {
                lead: lead as Score,
                reach: reach as Score,
            }
            .to_word(),
        );
        Some(key)
    }

    /// The least margin with which the first player's score reaches a threshold.
    fn least_margin(&self, threshold: Score) -> i64 {
        match self.accumulators.payoff {
            Payoff::Points => self.zero + i64::from(threshold),
            Payoff::Result {
                draws_from,
                wins_from,
            } => {
                if threshold > 0 {
                    wins_from
                } else {
                    draws_from
                }
            }
        }
    }

    /// What bounds on the margin say of the first player's score.
    fn to_score(&self, margin: Mark) -> Mark {
        let [lower, upper] = [margin.lower, margin.upper].map(i64::from);
        match self.accumulators.payoff {
            Payoff::Points => margin.shifted(-self.zero as Score),
            Payoff::Result {
                draws_from,
                wins_from,
            } => {
                let result =
                    |margin| Score::from(margin >= wins_from) - Score::from(margin < draws_from);
                // A win of 1 would be one that takes for ever.
                let lower = if result(lower) < 0 {
                    Mark::UNKNOWN.lower
                } else {
                    result(lower)
                };
                Mark {
                    lower,
                    upper: if result(upper) > 0 {
                        Mark::UNKNOWN.upper
                    } else {
                        result(upper)
                    },
                }
            }
        }
    }

    fn to_margin(&self, score: Mark) -> Mark {
        let is_points = self.accumulators.payoff == Payoff::Points;
        let is_bound = |bound: Score, is_result: bool| {
            if is_points {
                bound.abs() <= MOST_POINTS
            } else {
                is_result
            }
        };
        let lower = is_bound(score.lower, score.lower >= 0).then(|| self.least_margin(score.lower));
        let upper =
            is_bound(score.upper, score.upper <= 0).then(|| self.least_margin(score.upper + 1) - 1);
        let fit = |bound: Option<i64>| {
            bound
                .filter(|bound| bound.abs() < i64::from(MOST_POINTS / 4))
                .map(|bound| bound as Score)
        };
        Mark {
            lower: fit(lower).unwrap_or(Mark::UNKNOWN.lower),
            upper: fit(upper).unwrap_or(Mark::UNKNOWN.upper),
        }
    }
}

impl Specialist for Reckoner {
    fn observer(&self) -> Box<dyn Specialist> {
        let family = self.family.sibling();
        let prover = self.prover.observer();
        Box::new(Self {
            rules: self.rules.clone(),
            family,
            store: self.store.clone(),
            prover,
        })
    }

    fn known(&mut self, position: &Position) -> Mark {
        let root = self.rules.root(position, 0);
        root.map_or(Mark::UNKNOWN, |root| {
            self.rules.to_score(self.prover.known(&root))
        })
    }

    fn prove(
        &mut self,
        position: &Position,
        attacker: Player,
        threshold: Score,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        let known = self.known(position);
        if known.seen_by(attacker).reaches(threshold).is_some() {
            return Ok(Some(known));
        }
        let zero = self.rules.least_margin(if attacker == Player::First {
            threshold
        } else {
            1 - threshold
        }) - 1;
        let Some(key) = self.rules.root(position, zero) else {
            return Ok(None);
        };
        let mark = self.prover.prove(
            Task {
                key: &key,
                attacker: Player::First,
                threshold: 1,
            },
            control,
        )?;
        Ok(Some(
            known.meet(self.rules.to_score(mark.shifted(zero as Score))),
        ))
    }

    fn was_deep_in(&mut self, position: &Position, plies: usize) -> bool {
        self.rules
            .root(position, 0)
            .is_some_and(|root| self.prover.was_deep_in(&root, plies))
    }

    fn guess(&mut self, position: &Position) -> Option<Score> {
        let margin = self.prover.guess(&self.rules.root(position, 0)?)?;
        Some(self.rules.to_score(Mark::exactly(margin)).lower)
    }

    /// Where the marks are of results, a position is given the lead with which its bound decides one.
    fn export(&mut self, most: usize, keep: &mut Keep<'_>) {
        let rules = &*self.rules;
        self.store.each_costliest(most, |key, gains, work| {
            let reduced = rules.layout.unpack(key);
            let wanted = if gains.lower.abs() <= MOST_POINTS {
                rules.least_margin(1) - i64::from(gains.lower)
            } else {
                rules.least_margin(1) - 1 - i64::from(gains.upper)
            };
            if let Some((position, lead)) =
                rules
                    .accumulators
                    .restore(&reduced, rules.supply(&reduced), wanted)
            {
                keep(
                    &position,
                    rules.to_score(gains.shifted(lead as Score)),
                    work,
                );
            }
        });
    }

    fn import(&mut self, position: &Position, mark: Mark, work: u32, control: &Control) {
        let (Some(root), mut batch) = (self.rules.root(position, 0), Batch::default()) else {
            return;
        };
        self.family.open(&root, &mut batch);
        let record = &batch.words[..batch.top];
        let first_player = Player::BOTH[usize::from(Label(record[0]).is_swapped())];
        let gains = self
            .family
            .stored(record, self.rules.to_margin(mark).seen_by(first_player));
        self.store
            .add(&record[Batch::KEY..record.len() - 1], gains, work, control);
    }
}
