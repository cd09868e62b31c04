//! Checks a policy by playing out every reply to it with the plain evaluator.

use indexmap::IndexSet;

use super::keys::KeyFormat;
use super::{Guarantee, Policy, Promise};
use crate::model::game::{Player, Position, Referee};
use crate::resources::{MakeRoom, heed, memory};
use crate::run::{Control, GameSolver, Stop, Verdict};
use crate::text::{counted, join};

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

fn position_of(format: &KeyFormat, key: &[u8]) -> Position {
    format.read(key, Player::BOTH[key[format.bytes] as usize]).expect("this key was made from a position")
}

impl Frontier {
    pub fn len(&self) -> usize {
        self.plies.len()
    }

    pub fn positions(&self) -> impl Iterator<Item = Position> {
        self.keys.chunks(self.format.bytes + 1).map(|key| position_of(&self.format, key))
    }

    /// A position from which the promise cannot be kept.
    pub fn first_broken(
        &self,
        solver: &mut dyn GameSolver,
        control: &Control,
    ) -> Result<Option<Position>, Stop> {
        for (position, &plies) in self.positions().zip(&self.plies) {
            control.check()?;
            let answer =
                solver.solve(std::slice::from_ref(&position), self.promise.question_after(plies), control)?;
            if answer.verdict != Verdict::Holds(true) {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }
}

/// The positions reached so far, breadth first.
struct Tour<'a> {
    policy: &'a Policy,
    referee: Referee<'a>,
    /// Each is its key, and then its turn.
    seen: IndexSet<Box<[u8]>, rustc_hash::FxBuildHasher>,
    /// For each, its ply and the position that it was first reached from.
    origins: Vec<(u32, Option<u32>)>,
    /// From parent to child, in order of parent.
    edges: Vec<(u32, u32)>,
    frontier: Vec<usize>,
}

impl Policy {
    pub fn verify(&self, control: &Control) -> Result<Verification, Unverified> {
        control.hold(|| self.play_out().map_err(Unverified::Broken))
    }

    fn play_out(&self) -> Result<Verification, String> {
        let starts = self
            .start
            .positions(&self.game)
            .map_err(|error| format!("its start is not valid: {}", error.message()))?;
        let mut tour = Tour {
            policy: self,
            referee: Referee::new(&self.game),
            seen: IndexSet::default(),
            origins: Vec::new(),
            edges: Vec::new(),
            frontier: Vec::new(),
        };
        starts.into_iter().for_each(|start| tour.reach(&start, None));
        let (mut positions, mut used) = (0, 0);
        while positions < tour.seen.len() {
            let uses_entry =
                tour.visit(positions).map_err(|fault| format!("{}, {fault}", tour.line_to(positions)))?;
            used += usize::from(uses_entry);
            positions += 1;
        }
        let plies = match self.promise.guarantee() {
            Guarantee::Win => tour.longest_ways()?,
            Guarantee::Draw => tour.origins.iter().map(|origin| origin.0).collect(),
        };
        if used < self.len() {
            return Err(format!(
                "it holds {} that play can never reach",
                counted(self.len() - used, "entry")
            ));
        }
        let frontier = Frontier {
            format: self.entries.format.clone(),
            promise: self.promise,
            keys: tour.frontier.iter().flat_map(|&index| &tour.seen[index]).copied().collect(),
            plies: tour.frontier.iter().map(|&index| plies[index]).collect(),
        };
        Ok(Verification { positions, frontier })
    }
}

impl Tour<'_> {
    fn reach(&mut self, position: &Position, parent: Option<usize>) {
        let mut key = Vec::new();
        self.policy.entries.format.write(position, &mut key);
        key.push(position.turn().index() as u8);
        heed(4 + position.0.len());
        if self.seen.len() == self.seen.capacity() {
            memory::need(48 * self.seen.len());
        }
        self.origins.make_room(1);
        self.edges.make_room(1);
        let (index, is_new) = self.seen.insert_full(key.into());
        self.origins.extend(is_new.then(|| {
            (parent.map_or(0, |parent| self.origins[parent].0 + 1), parent.map(|parent| parent as u32))
        }));
        self.edges.extend(parent.map(|parent| (parent as u32, index as u32)));
    }

    fn position(&self, index: usize) -> Position {
        position_of(&self.policy.entries.format, &self.seen[index])
    }

    /// Follows the moves from one position, and says whether that used an entry.
    fn visit(&mut self, index: usize) -> Result<bool, String> {
        let (position, ply, promise) = (self.position(index), self.origins[index].0, self.policy.promise);
        let side = self.policy.game.player_name(promise.side());
        let must_win = promise.guarantee() == Guarantee::Win;
        match self.referee.ending(&position).map(|ending| ending.winner) {
            Some(Some(winner)) if winner != promise.side() => return Err(format!("{side} has lost")),
            Some(None) if must_win => return Err(format!("the game is drawn, but {side} was to win")),
            Some(_) => return Ok(false),
            None if promise.horizon() == Some(ply) && must_win => {
                return Err(format!("{side} has not won in time"));
            }
            None if promise.horizon() == Some(ply) => return Ok(false),
            None if self.policy.depth == Some(ply) => {
                self.frontier.push(index);
                return Ok(false);
            }
            None => {}
        }
        let is_own = position.turn() == promise.side();
        let moves = if is_own {
            let entry =
                self.policy.find(&position).ok_or_else(|| format!("the table has no move for {side}"))?;
            let played = self.policy.choose(&mut self.referee, &position);
            vec![
                played
                    .ok_or_else(|| format!("the table's move {} is illegal", self.policy.entry(entry).1))?,
            ]
        } else {
            self.referee.moves(&position)
        };
        for played in moves {
            let next = self.referee.apply(&position, &played);
            self.reach(&next, Some(index));
        }
        Ok(is_own)
    }

    /// A win must arrive: no line may circle or run past the horizon. Gives the most plies in which
    /// each position is reached.
    fn longest_ways(&mut self) -> Result<Vec<u32>, String> {
        let mut waiting = vec![0u32; self.seen.len()];
        self.edges.iter().for_each(|&(_, child)| waiting[child as usize] += 1);
        let mut ready: Vec<usize> = (0..waiting.len()).filter(|&index| waiting[index] == 0).collect();
        let mut longest = vec![0; waiting.len()];
        while let Some(parent) = ready.pop() {
            heed(8);
            let first = self.edges.partition_point(|edge| (edge.0 as usize) < parent);
            for child in self.edges[first..]
                .iter()
                .take_while(|edge| edge.0 as usize == parent)
                .map(|edge| edge.1 as usize)
            {
                longest[child] = longest[child].max(longest[parent] + 1);
                waiting[child] -= 1;
                ready.extend((waiting[child] == 0).then_some(child));
            }
        }
        if let Some(stranded) = waiting.iter().position(|&count| count > 0) {
            return Err(format!(
                "{}, play can go round in a circle for ever, which is not a win",
                self.line_to(stranded)
            ));
        }
        // Where the table ends, the win is still a ply away at least.
        let unfinished = self.frontier.iter().map(|&index| longest[index] + 1);
        match (longest.iter().copied().chain(unfinished).max(), self.policy.promise.horizon()) {
            (Some(plies), Some(horizon)) if plies > horizon => {
                Err(format!("a game can last {plies} plies, but the win was to come within {horizon}"))
            }
            _ => Ok(longest),
        }
    }

    /// How to get to a position, as the start of a sentence.
    fn line_to(&mut self, index: usize) -> String {
        let path: Vec<usize> =
            std::iter::successors(Some(index), |&at| self.origins[at].1.map(|parent| parent as usize))
                .collect();
        let mut moves = Vec::new();
        for step in path.windows(2).take(60) {
            let (next, position) = (self.position(step[0]), self.position(step[1]));
            let played = self
                .referee
                .moves(&position)
                .into_iter()
                .find(|played| self.referee.apply(&position, played) == next);
            moves.extend(played.map(|played| self.referee.spell(&position, &played)));
        }
        let sets = self.policy.game.assignments(&self.position(path[path.len() - 1]));
        let has_other_starts = self.origins.get(1).is_some_and(|origin| origin.1.is_none());
        let start =
            if has_other_starts { format!("the start {}", sets.join(" ")) } else { "the start".to_owned() };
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
