//! Positions that play can reach: those of random games, and all of them if they are few.
//!
//! They suggest what to prove, and show what is wrong with a description. Only a whole survey proves anything.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::runner::{LANES, Runner, lanes};
use super::{Circuit, Network, Signal};
use crate::base::resources::poll_limits;

const PLIES: std::ops::RangeInclusive<usize> = 8..=400;
const WORK_OF_RANDOM_GAMES: usize = 150_000_000;
/// Words of values that are kept.
const MOST_KEPT: usize = 8_000_000;

/// Something about a position that the rest of the import must know of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Oddity {
    /// Two roles have a choice.
    Simultaneous,
    /// This role has a choice.
    Choice(usize),
    /// The game is not over, but this role has no move.
    DeadEnd(usize),
    /// The game is over, and this role has no goal, or several.
    NoGoal(usize),
    SeveralGoals(usize),
    /// The game is over, and the goals add up to this.
    Total(i64),
}

#[derive(Clone)]
pub struct Witness {
    pub facts: Vec<usize>,
    /// Each step from the start, as a move of every role.
    pub line: Vec<Vec<usize>>,
    /// By role: its legal moves.
    pub legal: Vec<Vec<usize>>,
}

/// Positions come in batches, and each list here has a word for each batch, with a bit for each position.
pub struct Survey {
    /// By gate, for those that are watched.
    values: FxHashMap<usize, Vec<u64>>,
    pub present: Vec<u64>,
    /// Where the game goes on.
    pub playing: Vec<u64>,
    /// By role: where it has a choice.
    pub choosing: Vec<Vec<u64>>,
    /// By fact: how often each role's choice made it true.
    pub made_by: Vec<[u32; 2]>,
    /// With the first position that showed each.
    pub oddities: BTreeMap<Oddity, Witness>,
    /// Whether every position that play can reach is here.
    pub is_whole: bool,
}

/// By lane and role: the legal moves. There are none where the game is over.
type Offers = Vec<Vec<Vec<usize>>>;

impl Survey {
    /// The facts and the legal moves are always watched.
    pub fn of_random_games(
        network: &Network,
        circuit: &Circuit,
        watched: impl IntoIterator<Item = Signal>,
        most_plies: Option<usize>,
    ) -> Self {
        let own = (0..network.facts.len())
            .map(Network::fact_signal)
            .chain(network.moves.iter().map(|offer| offer.is_legal));
        let mut survey = Self {
            values: own
                .chain(watched)
                .map(|signal| (signal.gate(), Vec::new()))
                .collect(),
            present: Vec::new(),
            playing: Vec::new(),
            choosing: vec![Vec::new(); network.goals.len()],
            made_by: vec![[0; 2]; network.facts.len()],
            oddities: BTreeMap::new(),
            is_whole: false,
        };
        let mut runner = Runner::new(network, circuit);
        let mut random = fastrand::Rng::with_seed(0);
        let start = Vec::from_iter(
            network
                .facts
                .iter()
                .map(|fact| if fact.is_initial { u64::MAX } else { 0 }),
        );
        let mut facts = start.clone();
        let mut lines = vec![Vec::new(); LANES];
        for ply in 0..most_plies.unwrap_or(*PLIES.end()) {
            if ply >= *PLIES.start()
                && (runner.work > WORK_OF_RANDOM_GAMES || survey.kept() > MOST_KEPT / 2)
            {
                break;
            }
            runner.examine(&facts);
            let offers = survey.record(network, &runner, u64::MAX, |lane| lines[lane].clone());
            let mut ended = 0;
            for (lane, offers) in offers.iter().enumerate() {
                match offers
                    .iter()
                    .map(|moves| random.choice(moves).copied())
                    .collect()
                {
                    Some(step) => lines[lane].push(step),
                    None => {
                        lines[lane].clear();
                        ended |= 1 << lane;
                    }
                }
            }
            let made = lines.iter().enumerate().flat_map(|(lane, line)| {
                line.last()
                    .into_iter()
                    .flatten()
                    .map(move |&offer| (lane, offer))
            });
            for (fact, next) in runner.advance(made).into_iter().enumerate() {
                for (count, choosing) in survey.made_by[fact].iter_mut().zip(&survey.choosing) {
                    *count += (next & !facts[fact] & !ended & choosing[ply]).count_ones();
                }
                facts[fact] = next & !ended | start[fact] & ended;
            }
        }
        survey
    }

    /// Goes through the positions breadth first, until they are all seen or so much work is done.
    pub fn search(&mut self, network: &Network, circuit: &Circuit, most_work: usize) {
        let mut runner = Runner::new(network, circuit);
        let start =
            (0..network.facts.len() as u32).filter(|&fact| network.facts[fact as usize].is_initial);
        // Each position as its facts, with the one that led to it, and how.
        let mut found = IndexMap::<Vec<u32>, (usize, Vec<usize>), FxBuildHasher>::from_iter([(
            start.collect(),
            (0, Vec::new()),
        )]);
        let packed = |found: &IndexMap<Vec<u32>, _, _>,
                      positions: &mut dyn Iterator<Item = usize>| {
            let mut facts = vec![0u64; network.facts.len()];
            for (lane, position) in positions.enumerate() {
                for &fact in found
                    .get_index(position)
                    .into_iter()
                    .flat_map(|(own, _)| own)
                {
                    facts[fact as usize] |= 1 << lane;
                }
            }
            facts
        };
        let mut done = 0;
        while done < found.len() {
            let batch = done..found.len().min(done + LANES);
            runner.examine(&packed(&found, &mut batch.clone()));
            let offers = self.record(
                network,
                &runner,
                u64::MAX >> (LANES - batch.len()),
                |lane| {
                    let path = std::iter::successors(Some(done + lane), |&position| {
                        Some(found[position].0)
                    });
                    let mut line = Vec::from_iter(
                        path.take_while(|&position| position > 0)
                            .map(|position| found[position].1.clone()),
                    );
                    line.reverse();
                    line
                },
            );
            if self.oddities.contains_key(&Oddity::Simultaneous) || self.kept() > MOST_KEPT {
                return;
            }
            let steps =
                Vec::from_iter(batch.clone().zip(&offers).flat_map(|(position, offers)| {
                    steps(offers).map(move |step| (position, step))
                }));
            for steps in steps.chunks(LANES) {
                runner.examine(&packed(
                    &found,
                    &mut steps.iter().map(|&(position, _)| position),
                ));
                let made = steps
                    .iter()
                    .enumerate()
                    .flat_map(|(lane, (_, step))| step.iter().map(move |&offer| (lane, offer)));
                let mut children = vec![Vec::new(); LANES];
                for (fact, holds) in (0..).zip(runner.advance(made)) {
                    for lane in lanes(holds) {
                        children[lane].push(fact);
                    }
                }
                for (child, way) in children.into_iter().zip(steps) {
                    // That is about what a position costs to keep, against a wire.
                    runner.work += 100 + 10 * child.len();
                    found.entry(child).or_insert_with(|| way.clone());
                }
                if runner.work > most_work {
                    return;
                }
            }
            done = batch.end;
        }
        self.is_whole = true;
    }

    fn kept(&self) -> usize {
        self.values.len() * self.present.len()
    }

    /// Adds the positions that were last examined.
    fn record(
        &mut self,
        network: &Network,
        runner: &Runner<'_>,
        present: u64,
        line: impl Fn(usize) -> Vec<Vec<usize>>,
    ) -> Offers {
        poll_limits(self.values.len());
        for (&gate, values) in self.values.iter_mut() {
            values.push(runner.value(Signal::of(gate)));
        }
        let playing = present & !runner.value(network.terminal);
        self.present.push(present);
        self.playing.push(playing);
        for choosing in self.choosing.iter_mut() {
            choosing.push(0);
        }
        let mut offers = vec![vec![Vec::new(); network.goals.len()]; LANES];
        for (number, offer) in network.moves.iter().enumerate() {
            for lane in lanes(runner.value(offer.is_legal) & playing) {
                offers[lane][offer.role].push(number);
            }
        }
        for lane in lanes(present) {
            let holds = |signal: Signal| runner.value(signal) >> lane & 1 == 1;
            let oddities = if holds(network.terminal) {
                of_ending(network, holds)
            } else {
                of_play(&offers[lane])
            };
            for oddity in oddities {
                if let Oddity::Choice(role) = oddity {
                    self.choosing[role][self.present.len() - 1] |= 1 << lane;
                }
                self.oddities.entry(oddity).or_insert_with(|| {
                    let facts = (0..network.facts.len())
                        .filter(|&fact| holds(Network::fact_signal(fact)))
                        .collect();
                    Witness {
                        facts,
                        line: line(lane),
                        legal: offers[lane].clone(),
                    }
                });
            }
        }
        offers
    }

    /// By batch: the positions in which a watched signal holds.
    pub fn values(&self, signal: Signal) -> impl Iterator<Item = u64> {
        let flip = u64::from(signal.is_negated()).wrapping_neg();
        self.values[&signal.gate()]
            .iter()
            .zip(&self.present)
            .map(move |(value, present)| (value ^ flip) & present)
    }

    /// Whether a watched signal holds in any of some positions.
    pub fn holds_in_any(&self, signal: Signal, positions: impl IntoIterator<Item = u64>) -> bool {
        poll_limits(self.present.len() / 8);
        self.values(signal)
            .zip(positions)
            .any(|(value, among)| value & among != 0)
    }

    /// The share of all positions in which it holds.
    pub fn share(&self, signal: Signal) -> f64 {
        let count = |words: &mut dyn Iterator<Item = u64>| {
            f64::from(words.map(u64::count_ones).sum::<u32>())
        };
        count(&mut self.values(signal)) / count(&mut self.present.iter().copied())
    }

    /// By batch: the positions in which at least one of some watched signals holds, and at least two.
    pub fn tally(&self, signals: impl IntoIterator<Item = Signal>) -> [Vec<u64>; 2] {
        let [mut one, mut two] = [(); 2].map(|()| vec![0; self.present.len()]);
        for signal in signals {
            poll_limits(one.len() / 8);
            for (batch, value) in self.values(signal).enumerate() {
                two[batch] |= one[batch] & value;
                one[batch] |= value;
            }
        }
        [one, two]
    }
}

/// Each way to take one move of every role.
fn steps(offers: &[Vec<usize>]) -> impl Iterator<Item = Vec<usize>> {
    (0..offers.iter().map(Vec::len).product()).map(move |mut rest: usize| {
        let pick = |moves: &Vec<usize>| {
            let place = rest % moves.len();
            rest /= moves.len();
            moves[place]
        };
        offers.iter().map(pick).collect()
    })
}

fn of_play(offers: &[Vec<usize>]) -> Vec<Oddity> {
    let roles_with =
        |test: fn(usize) -> bool| (0..offers.len()).filter(move |&role| test(offers[role].len()));
    let mut oddities = Vec::from_iter(roles_with(|moves| moves > 1).map(Oddity::Choice));
    if oddities.len() > 1 {
        oddities.push(Oddity::Simultaneous);
    }
    oddities.extend(roles_with(|moves| moves == 0).map(Oddity::DeadEnd));
    oddities
}

fn of_ending(network: &Network, holds: impl Fn(Signal) -> bool) -> Vec<Oddity> {
    let mut oddities = Vec::new();
    let mut total = 0;
    for (role, goals) in network.goals.iter().enumerate() {
        let values = Vec::from_iter(goals.iter().filter(|goal| holds(goal.1)).map(|goal| goal.0));
        total += values.last().unwrap_or(&0);
        oddities.extend(match values.len() {
            0 => Some(Oddity::NoGoal(role)),
            1 => None,
            _ => Some(Oddity::SeveralGoals(role)),
        });
    }
    oddities.push(Oddity::Total(total));
    oddities
}
