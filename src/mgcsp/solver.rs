//! Value, distance and best move, each built from proofs that a score reaches a threshold.

use std::sync::Arc;

use super::Checkpoint;
use super::components::Components;
use super::delegate::{Delegate, Sharing};
use super::first_moves::while_reporting;
use super::options::Options;
use super::prover::{Prover, Task};
use super::score::{Mark, Score, WIN, plies, survive, win_within};
use super::specialists::Sum;
use super::store::KeySet;
use super::techniques::Findings;
use crate::analysis::GoalDistance;
use crate::base::control::{Bracket, Control, Verdict};
use crate::base::resources::Stop;
use crate::kernel::{Status, Successors};
use crate::policy::{Entries, Promise};
use crate::rules::model::game::{Game, Player, Position};
use crate::rules::query::{Answer, Goal, Query};

pub struct Solver {
    pub(super) game: Arc<Game>,
    pub(super) successors: Box<dyn Successors>,
    pub(super) memory: usize,
    pub(super) prover: Box<dyn Prover>,
    checkpoint: Checkpoint,
    goal_distance: Option<Arc<GoalDistance>>,
    pub(super) delegate: Option<Arc<dyn Delegate>>,
}

impl Solver {
    pub fn new(game: &Arc<Game>, options: &Options) -> Result<Self, Stop> {
        Self::with(game, Findings::new(game, options), options)
    }

    pub(super) fn with(
        game: &Arc<Game>,
        findings: Findings,
        options: &Options,
    ) -> Result<Self, Stop> {
        let Components {
            successors,
            prover,
            checkpoint,
            goal_distance,
            ..
        } = Components::new(game, findings, options)?;
        let memory = options.memory;
        let delegate = options.delegate.clone();
        Ok(Self {
            game: game.clone(),
            successors,
            memory,
            prover,
            checkpoint,
            goal_distance,
            delegate,
        })
    }

    /// What is known without searching, from `player`'s side.
    pub(super) fn known(&mut self, key: &[u64], status: Status, player: Player) -> Mark {
        if status == Status::Playing {
            self.prover.known(key).meet(self.soonest_win(key))
        } else {
            Mark::of_ending(status, key, &mut *self.successors)
        }
        .seen_by(player)
    }

    /// In a puzzle, what the distance to the goal shows.
    fn soonest_win(&self, key: &[u64]) -> Mark {
        self.goal_distance
            .as_ref()
            .map_or(Mark::UNKNOWN, |distance| {
                let moves = distance.least_moves(&self.successors.layout().unpack(key));
                Mark::at_most(win_within(Some(moves)))
            })
    }

    /// A mark, from `player`'s side, that says whether the score reaches `threshold`.
    pub(super) fn settle(
        &mut self,
        key: &[u64],
        player: Player,
        threshold: Score,
        control: &Control,
    ) -> Result<Mark, Stop> {
        let status = self.successors.status(key);
        let known = self.known(key, status, player);
        if known.reaches(threshold).is_some() {
            return Ok(known);
        }
        let (attacker, threshold) = if threshold > 0 {
            (player, threshold)
        } else {
            (player.other(), 1 - threshold)
        };
        let proved = self.prover.prove(
            Task {
                key,
                attacker,
                threshold,
            },
            control,
        )?;
        Ok(known.meet(proved.seen_by(attacker).seen_by(player)))
    }

    /// Narrows `mark`, which bounds the worst score among the positions, until it settles `threshold`.
    fn settle_worst(
        &mut self,
        keys: &[Vec<u64>],
        player: Player,
        threshold: Score,
        mark: &mut Mark,
        control: &Control,
    ) -> Result<bool, Stop> {
        if let Some(reached) = mark.reaches(threshold) {
            return Ok(reached);
        }
        let mut worst = Mark::exactly(WIN);
        let mut first = 0;
        if let Some(delegate) = self.delegate.clone().filter(|_| keys.len() > 1) {
            delegate.share(keys.len(), Sharing::Questions, control, &mut |index, _| {
                let holds =
                    self.settle(&keys[index], player, threshold, control)?.lower >= threshold;
                first = if holds { first } else { index };
                Ok(holds)
            })?;
        }
        for key in keys[first..].iter().chain(&keys[..first]) {
            let found = self.settle(key, player, threshold, control)?;
            worst = Mark {
                lower: worst.lower.min(found.lower),
                upper: worst.upper.min(found.upper),
            };
            if found.upper < threshold {
                worst.lower = if keys.len() == 1 {
                    worst.lower
                } else {
                    mark.lower
                };
                break;
            }
        }
        *mark = mark.meet(worst);
        Ok(mark.lower >= threshold)
    }

    /// Narrows the mark of a win or a loss to one score. Short horizons are far cheaper than long
    /// ones, so they are tried first.
    fn find_distance(
        &mut self,
        keys: &[Vec<u64>],
        (player, verdict): (Player, Verdict),
        mark: &mut Mark,
        control: &Control,
    ) -> Result<(), Stop> {
        loop {
            let wins = mark.lower > 0;
            let (least, most) = if wins {
                (plies(mark.upper), plies(mark.lower))
            } else {
                (plies(mark.lower), plies(mark.upper))
            };
            let at_most = (most < plies(1)).then_some(most.into());
            control.learn(|known| {
                known.distance = Some((
                    verdict,
                    Bracket {
                        at_least: Some(least.into()),
                        at_most,
                    },
                ))
            });
            if least == most {
                return Ok(());
            }
            let horizon = Some((least + (most - least) / 2).min(2 * least + 2));
            self.settle_worst(
                keys,
                player,
                if wins {
                    win_within(horizon)
                } else {
                    survive(horizon)
                },
                mark,
                control,
            )?;
        }
    }

    /// The keys of these positions, but for those that are images of earlier ones.
    fn keys(&mut self, starts: &[Position]) -> Vec<Vec<u64>> {
        let mut images = KeySet::new(self.successors.layout().words + 1);
        let mut keys = Vec::new();
        for start in starts {
            let key = self.successors.layout().pack(start);
            let mut image = key.clone();
            let is_swapped = self.successors.fold(&mut image);
            image.push(is_swapped.into());
            if images.insert(&image).1 {
                keys.push(key);
            }
        }
        keys
    }

    /// Bounds on the first player's worst score among the positions, which settle `threshold`.
    pub(super) fn bound(
        &mut self,
        starts: &[Position],
        threshold: Score,
        control: &Control,
    ) -> Result<Mark, Stop> {
        let mut mark = Mark {
            lower: -WIN,
            upper: WIN,
        };
        control.catch_stop(|| {
            let keys = self.keys(starts);
            self.settle_worst(&keys, Player::First, threshold, &mut mark, control)
        })?;
        Ok(mark)
    }

    fn answer(
        &mut self,
        wins: Score,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<Answer, Stop> {
        let Query {
            player, horizon, ..
        } = question;
        let keys = self.keys(starts);
        let survives = survive(horizon);
        let mut mark = Mark {
            lower: -WIN,
            upper: WIN,
        };
        let verdict = match question.goal {
            Goal::Win => {
                Verdict::Holds(self.settle_worst(&keys, player, wins, &mut mark, control)?)
            }
            Goal::Draw => {
                Verdict::Holds(self.settle_worst(&keys, player, survives, &mut mark, control)?)
            }
            Goal::Value => {
                // The mover is the likelier winner, and a win answers both questions.
                for threshold in if starts[0].turn() == player {
                    [wins, survives]
                } else {
                    [survives, wins]
                } {
                    self.settle_worst(&keys, player, threshold, &mut mark, control)?;
                }
                mark.verdict(horizon)
            }
        };
        let has_distance = question.has_distance(verdict);
        if has_distance {
            self.find_distance(&keys, (player, verdict), &mut mark, control)?;
        }
        let mut best = None;
        if let ([key], true) = (
            &keys[..],
            starts.len() == 1 && question.wants_best && horizon != Some(0),
        ) && self.successors.status(key) == Status::Playing
        {
            let demand = mark.seen_by(player).seen_by(starts[0].turn()).lower;
            let choice = self.choose(
                key,
                demand,
                |_, mark| (true, true, mark.lower, mark.upper),
                control,
            )?;
            debug_assert!(
                choice.is_some(),
                "a score that is proved is kept by some move"
            );
            best = choice.map(|choice| choice.played);
        }
        Ok(Answer {
            verdict,
            best,
            plies: has_distance.then(|| plies(mark.lower)),
            is_endless: false,
        })
    }

    /// Answers a question in which a win is a score of at least `wins`.
    pub(super) fn solve_for(
        &mut self,
        wins: Score,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<Answer, Stop> {
        let rules = self
            .game
            .sides
            .iter()
            .map(|side| side.actions.len() + side.ends.len())
            .sum::<usize>();
        control.record(|counters| {
            counters.variables = self.game.variables.len() as u64;
            counters.constraints = rules as u64;
        });
        let answer = match starts {
            [start]
                if control.are_first_moves_watched() && wins == win_within(question.horizon) =>
            {
                let game = self.game.clone();
                let layout = self.successors.layout().clone();
                while_reporting(
                    &game,
                    &layout,
                    start,
                    question,
                    self.prover.observer(),
                    control,
                    || control.catch_stop(|| self.answer(wins, starts, question, control)),
                )
            }
            _ => control.catch_stop(|| self.answer(wins, starts, question, control)),
        };
        control.record(|counters| counters.propagations += self.successors.take_propagations());
        answer
    }

    /// The worst result for the question's player among one or more positions.
    pub fn solve(
        &mut self,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<Answer, Stop> {
        self.solve_for(win_within(question.horizon), starts, question, control)
    }

    /// An unfinished position's parts and their values, where the game is a sum.
    pub fn sum(&mut self, position: &Position, control: &Control) -> Option<Sum> {
        self.prover.specialist()?.sum(position, control)
    }

    /// Whether it tells who wins far sooner than how soon.
    pub fn has_specialist(&mut self) -> bool {
        self.prover.specialist().is_some()
    }

    pub fn delegate(&self) -> Option<Arc<dyn Delegate>> {
        self.delegate.clone()
    }

    pub fn checkpoint(&self) -> Checkpoint {
        self.checkpoint.clone()
    }

    pub fn policy(
        &mut self,
        starts: &[Position],
        promise: Promise,
        depth: Option<u32>,
        control: &Control,
    ) -> Result<Entries, Stop> {
        control.catch_stop(|| self.extract(starts, promise, depth, control))
    }
}
