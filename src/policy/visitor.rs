//! One thread's part in checking a policy: what the promise demands at each position, and where play goes next.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use dashmap::DashMap;

use super::keys::KeyFormat;
use super::{Guarantee, Policy};
use crate::base::resources::{MakeRoom, poll_limits};
use crate::rules::model::game::{Player, Position, Referee};

/// With this many, no one of them grows by much of the memory at once.
const SHARDS: usize = 256;

/// Writes a position's key, and then its turn.
pub fn write_key(format: &KeyFormat, position: &Position, keys: &mut Vec<u8>) {
    format.write(position, keys);
    keys.push(position.turn().index() as u8);
}

pub fn position_of(format: &KeyFormat, key: &[u8]) -> Position {
    format
        .read(key, Player::BOTH[key[format.bytes] as usize])
        .expect("this key was made from a position")
}

/// A number for each position that any thread has met.
pub struct Names {
    known: DashMap<Box<[u8]>, u32, rustc_hash::FxBuildHasher>,
    count: AtomicU32,
}

impl Default for Names {
    fn default() -> Self {
        Self {
            known: DashMap::with_hasher_and_shard_amount(Default::default(), SHARDS),
            count: 0.into(),
        }
    }
}

impl Names {
    pub fn of(&self, key: &[u8]) -> u32 {
        let known = self.known.get(key).map(|name| *name);
        known.unwrap_or_else(|| {
            *self
                .known
                .entry(key.into())
                .or_insert_with(|| self.count.fetch_add(1, Relaxed))
        })
    }
}

pub enum Visit {
    /// The promise is broken here, for this reason.
    Fault(String),
    /// The promise is kept, and play need not be followed.
    Finished,
    /// An opening policy's table ends here.
    Frontier,
    Moves {
        count: usize,
        uses_entry: bool,
    },
}

/// The visits to some positions, and the children of them all, in order.
#[derive(Default)]
pub struct Visits {
    pub visits: Vec<Visit>,
    pub names: Vec<u32>,
    pub keys: Vec<u8>,
}

pub struct Visitor<'a> {
    policy: &'a Policy,
    names: &'a Names,
    referee: Referee<'a>,
}

impl<'a> Visitor<'a> {
    pub fn new(policy: &'a Policy, names: &'a Names) -> Self {
        Self {
            policy,
            names,
            referee: Referee::new(&policy.game),
        }
    }

    /// Each position comes as its key, with the fewest plies in which it is reached.
    pub fn visit_all<'k>(&mut self, positions: impl Iterator<Item = (&'k [u8], u32)>) -> Visits {
        let mut found = Visits::default();
        for (key, ply) in positions {
            let position = position_of(&self.policy.entries.format, key);
            let visit = self
                .settled(&position, ply)
                .unwrap_or_else(|| self.follow(&position, &mut found));
            found.visits.push(visit);
        }
        found
    }

    /// Gives nothing where play must be followed further.
    fn settled(&mut self, position: &Position, ply: u32) -> Option<Visit> {
        let promise = self.policy.promise;
        let side = self.policy.game.player_name(promise.side());
        let must_win = promise.guarantee() == Guarantee::Win;
        let is_at_horizon = promise.horizon() == Some(ply);
        Some(
            match self.referee.ending(position).map(|ending| ending.winner) {
                Some(Some(winner)) if winner != promise.side() => {
                    Visit::Fault(format!("{side} has lost"))
                }
                Some(None) if must_win => {
                    Visit::Fault(format!("the game is drawn, but {side} was to win"))
                }
                Some(_) => Visit::Finished,
                None if is_at_horizon && must_win => {
                    Visit::Fault(format!("{side} has not won in time"))
                }
                None if is_at_horizon => Visit::Finished,
                None if self.policy.depth == Some(ply) => Visit::Frontier,
                None => return None,
            },
        )
    }

    /// Makes the table's move, or every reply.
    fn follow(&mut self, position: &Position, found: &mut Visits) -> Visit {
        let policy = self.policy;
        let uses_entry = position.turn() == policy.promise.side();
        let moves = if uses_entry {
            let Some(entry) = policy.find(position) else {
                let side = policy.game.player_name(position.turn());
                return Visit::Fault(format!("the table has no move for {side}"));
            };
            let Some(played) = policy.choose(&mut self.referee, position) else {
                return Visit::Fault(format!(
                    "the table's move {} is illegal",
                    policy.entry(entry).1
                ));
            };
            vec![played]
        } else {
            self.referee.moves(position)
        };
        for played in &moves {
            poll_limits(4 + position.0.len());
            let first = found.keys.len();
            found.keys.make_room(policy.entries.format.bytes + 1);
            write_key(
                &policy.entries.format,
                &self.referee.apply(position, played),
                &mut found.keys,
            );
            found.names.make_room(1);
            found.names.push(self.names.of(&found.keys[first..]));
        }
        Visit::Moves {
            count: moves.len(),
            uses_entry,
        }
    }
}
