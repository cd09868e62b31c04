//! Checks a policy by playing out every reply to it with the plain evaluator.
//!
//! Threads visit the positions in shares. Their findings are taken in order, so the result, and the
//! fault that is named, are those of one thread.

use std::ops::Range;

use super::keys::KeyFormat;
use super::visitor::{Names, Visit, Visitor, Visits, position_of, write_key};
use super::{Policy, Promise};
use crate::base::control::Control;
use crate::base::resources::{MakeRoom, Stop, poll_limits};
use crate::base::text::{counted, join};
use crate::rules::model::game::{Position, Referee};
use crate::rules::query::Query;

/// The positions that a thread visits at a time, and the fewest that are worth a thread.
const LARGEST_SHARE: usize = 2048;
const LEAST_SHARE: usize = 64;
const UNREACHED: u32 = u32::MAX;

/// What a valid policy was found to cover.
#[derive(Debug)]
pub struct Verification {
    pub positions: usize,
    pub frontier: Frontier,
}

/// For an opening policy: the unfinished positions where its table ends. Nothing has been checked
/// beyond them.
#[derive(Debug)]
pub struct Frontier {
    format: KeyFormat,
    promise: Promise,
    /// One after another, each a key and then its turn.
    keys: Vec<u8>,
    /// For each, the plies on the way to it that is hardest on the promise: the longest for a win,
    /// and the shortest for holding out.
    plies: Vec<u32>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Unverified {
    /// The policy does not keep its promise, for this reason.
    Broken(String),
    Stopped(Stop),
}

impl From<Stop> for Unverified {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl Frontier {
    pub fn len(&self) -> usize {
        self.plies.len()
    }

    /// Each position, and what must hold there for the promise to be kept.
    pub fn questions(&self) -> impl Iterator<Item = (Position, Query)> {
        let pairs = self.keys.chunks(self.format.bytes + 1).zip(&self.plies);
        pairs.map(|(key, &plies)| {
            (
                position_of(&self.format, key),
                self.promise.question_after(plies),
            )
        })
    }
}

/// The positions reached so far, breadth first.
struct Tour<'a> {
    policy: &'a Policy,
    /// One after another, each a key and then its turn.
    keys: Vec<u8>,
    /// By name: a position's place in the tour.
    places: Vec<u32>,
    /// For each, its ply and the position that it was first reached from.
    origins: Vec<(u32, Option<u32>)>,
    /// From parent to child, in order of parent.
    edges: Vec<(u32, u32)>,
    frontier: Vec<usize>,
    used_entries: usize,
}

impl Policy {
    pub fn verify(&self, threads: usize, control: &Control) -> Result<Verification, Unverified> {
        control.catch_stop(|| self.play_out(threads, control))
    }

    fn play_out(&self, threads: usize, control: &Control) -> Result<Verification, Unverified> {
        let starts = self.start.positions(&self.game).map_err(|error| {
            Unverified::Broken(format!("its start is not valid: {}", error.message()))
        })?;
        let mut tour = Tour {
            policy: self,
            keys: Vec::new(),
            places: Vec::new(),
            origins: Vec::new(),
            edges: Vec::new(),
            frontier: Vec::new(),
            used_entries: 0,
        };
        let names = Names::default();
        for start in starts {
            let mut key = Vec::new();
            write_key(&self.entries.format, &start, &mut key);
            tour.reach(names.of(&key), &key, None);
        }
        let mut visitors = Vec::new();
        let mut positions = 0;
        while positions < tour.origins.len() {
            let waiting = positions..tour.origins.len().min(positions + threads * LARGEST_SHARE);
            let workers = (waiting.len() / LEAST_SHARE).clamp(1, threads);
            while visitors.len() < workers {
                visitors.push(Visitor::new(self, &names));
            }
            for visits in tour.visit(waiting, &mut visitors[..workers], control)? {
                positions = tour.take(positions, visits).map_err(Unverified::Broken)?;
            }
        }
        tour.conclude().map_err(Unverified::Broken)
    }
}

impl Tour<'_> {
    fn key(&self, index: usize) -> &[u8] {
        let length = self.policy.entries.format.bytes + 1;
        &self.keys[index * length..][..length]
    }

    fn position(&self, index: usize) -> Position {
        position_of(&self.policy.entries.format, self.key(index))
    }

    /// Gives each visitor an equal share of the positions.
    fn visit(
        &self,
        positions: Range<usize>,
        visitors: &mut [Visitor<'_>],
        control: &Control,
    ) -> Result<Vec<Visits>, Stop> {
        let (own, others) = visitors
            .split_first_mut()
            .expect("there is at least one thread");
        let size = positions.len().div_ceil(1 + others.len());
        let work =
            |visitor: &mut Visitor<'_>, share: usize| {
                let indices = positions.clone().skip(share * size).take(size);
                control.catch_stop(|| {
                    Ok(visitor
                        .visit_all(indices.map(|index| (self.key(index), self.origins[index].0))))
                })
            };
        std::thread::scope(|scope| {
            let start = |(share, visitor)| {
                std::thread::Builder::new().spawn_scoped(scope, move || work(visitor, share))
            };
            let helpers: Vec<_> = (1..).zip(others).map(start).collect();
            let mut shares = vec![work(own, 0)];
            for helper in helpers {
                shares.push(match helper {
                    Ok(thread) => thread
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                    // The system has no thread to spare.
                    Err(_) => work(own, shares.len()),
                });
            }
            shares.into_iter().collect()
        })
    }

    /// Takes in the visits to the positions from `index` on, and gives the place after them.
    fn take(&mut self, mut index: usize, found: Visits) -> Result<usize, String> {
        let mut children = found
            .names
            .iter()
            .zip(found.keys.chunks(self.policy.entries.format.bytes + 1));
        for visit in found.visits {
            match visit {
                Visit::Fault(fault) => return Err(format!("{}, {fault}", self.line_to(index))),
                Visit::Finished => {}
                Visit::Frontier => self.frontier.push(index),
                Visit::Moves { count, uses_entry } => {
                    self.used_entries += usize::from(uses_entry);
                    for (&name, key) in children.by_ref().take(count) {
                        self.reach(name, key, Some(index));
                    }
                }
            }
            index += 1;
        }
        Ok(index)
    }

    fn reach(&mut self, name: u32, key: &[u8], parent: Option<usize>) {
        poll_limits(2);
        let name = name as usize;
        if name >= self.places.len() {
            self.places.make_room(name + 1 - self.places.len());
            self.places.resize(name + 1, UNREACHED);
        }
        if self.places[name] == UNREACHED {
            self.places[name] = self.origins.len() as u32;
            self.keys.make_room(key.len());
            self.keys.extend(key);
            self.origins.make_room(1);
            let ply = parent.map_or(0, |parent| self.origins[parent].0 + 1);
            self.origins.push((ply, parent.map(|parent| parent as u32)));
        }
        self.edges.make_room(1);
        self.edges
            .extend(parent.map(|parent| (parent as u32, self.places[name])));
    }

    /// The checks that need the whole tour.
    fn conclude(&self) -> Result<Verification, String> {
        let plies = if self.policy.promise.allows_endless_play(&self.policy.game) {
            self.origins.iter().map(|origin| origin.0).collect()
        } else {
            self.longest_ways()?
        };
        if let unused @ 1.. = self.policy.len() - self.used_entries {
            return Err(format!(
                "it holds {} that play can never reach",
                counted(unused, "entry")
            ));
        }
        let frontier = Frontier {
            format: self.policy.entries.format.clone(),
            promise: self.policy.promise,
            keys: self
                .frontier
                .iter()
                .flat_map(|&index| self.key(index))
                .copied()
                .collect(),
            plies: self.frontier.iter().map(|&index| plies[index]).collect(),
        };
        Ok(Verification {
            positions: self.origins.len(),
            frontier,
        })
    }

    /// The end must arrive: no line may circle or run past the horizon. Gives the most plies in which
    /// each position is reached.
    fn longest_ways(&self) -> Result<Vec<u32>, String> {
        let mut waiting = vec![0u32; self.origins.len()];
        for &(_, child) in self.edges.iter() {
            waiting[child as usize] += 1;
        }
        let mut ready: Vec<usize> = (0..waiting.len())
            .filter(|&index| waiting[index] == 0)
            .collect();
        let mut longest = vec![0; waiting.len()];
        while let Some(parent) = ready.pop() {
            poll_limits(8);
            let first = self
                .edges
                .partition_point(|edge| (edge.0 as usize) < parent);
            for child in self.edges[first..]
                .iter()
                .take_while(|edge| edge.0 as usize == parent)
                .map(|edge| edge.1 as usize)
            {
                longest[child] = longest[child].max(longest[parent] + 1);
                waiting[child] -= 1;
                if waiting[child] == 0 {
                    ready.push(child);
                }
            }
        }
        if let Some(stranded) = waiting.iter().position(|&count| count > 0) {
            let game = &self.policy.game;
            let worth = match game.favoured(self.policy.promise.horizon()) {
                Some(_) => format!("and then {}", game.describe_endless()),
                None => "which is not a win".to_owned(),
            };
            return Err(format!(
                "{}, play can go round in a circle for ever, {worth}",
                self.line_to(stranded)
            ));
        }
        // Where the table ends, the win is still a ply away at least.
        let unfinished = self.frontier.iter().map(|&index| longest[index] + 1);
        match (
            longest.iter().copied().chain(unfinished).max(),
            self.policy.promise.horizon(),
        ) {
            (Some(plies), Some(horizon)) if plies > horizon => Err(format!(
                "a game can last {plies} plies, but the win was to come within {horizon}"
            )),
            _ => Ok(longest),
        }
    }

    /// How to get to a position, as the start of a sentence.
    fn line_to(&self, index: usize) -> String {
        let path: Vec<usize> = std::iter::successors(Some(index), |&at| {
            self.origins[at].1.map(|parent| parent as usize)
        })
        .collect();
        let mut moves = Vec::new();
        let mut referee = Referee::new(&self.policy.game);
        for step in path.windows(2).take(60) {
            let next = self.position(step[0]);
            let position = self.position(step[1]);
            let played = referee
                .moves(&position)
                .into_iter()
                .find(|played| referee.apply(&position, played) == next);
            moves.extend(played.map(|played| referee.spell(&position, &played)));
        }
        let sets = self
            .policy
            .game
            .assignments(&self.position(path[path.len() - 1]));
        let has_other_starts = self.origins.get(1).is_some_and(|origin| origin.1.is_none());
        let start = if has_other_starts {
            format!("the start {}", sets.join(" "))
        } else {
            "the start".to_owned()
        };
        match path.len() {
            1 => format!("at {start}"),
            length => format!(
                "from {start}, after {}{}",
                if length > 61 { "... " } else { "" },
                join(moves.iter().rev(), " ")
            ),
        }
    }
}
