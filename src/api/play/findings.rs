//! What is known of a position and its moves, and how sure each part is.

use std::sync::Arc;

use super::Parts;
use crate::base::control::{Standing, Verdict};
use crate::base::resources::Stop;
use crate::policy::{Guarantee, Policy};
use crate::rules::model::game::{Game, Move, Position, Referee};
use crate::rules::query::{Answer, MoveValue};

/// One move, for the player who would make it.
#[derive(Clone, Debug)]
pub struct Appraisal {
    /// What has been proved here.
    pub value: MoveValue,
    /// What a policy promises.
    pub promised: Option<Standing>,
    /// A guess at its share of the points, from 0 to 1.
    pub estimate: Option<f32>,
}

impl Appraisal {
    pub fn is_proved(&self) -> bool {
        self.value.verdict != Verdict::Unknown
    }

    /// Whether nothing more can be learnt of it.
    pub fn is_exact(&self) -> bool {
        self.value.verdict == Verdict::Draw || self.value.plies.is_some() || self.value.is_endless
    }

    /// Higher is likelier to be the best move. A loss that has not been measured may be the longest.
    fn rank(&self) -> (u8, i64) {
        let estimate = (self.estimate.unwrap_or(0.0) * 1e6) as i64;
        let plies = self.value.plies.map(i64::from);
        match (
            self.value.verdict,
            self.promised
                .map(|standing| (standing.least, standing.most)),
        ) {
            (Verdict::Win, _) => (7, -plies.unwrap_or(i64::MAX)),
            (Verdict::Loss, _) => (0, plies.unwrap_or(i64::MAX)),
            (Verdict::Draw, _) => (3, 0),
            (_, Some((1, _))) => (6, estimate),
            (_, Some((0, _))) => (5, estimate),
            (_, Some((_, -1))) => (1, estimate),
            _ if self.estimate.is_some_and(|estimate| estimate > 0.5) => (4, estimate),
            _ => (2, estimate),
        }
    }
}

/// For the player to move.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub answer: Answer,
    /// In the order in which the rules list them.
    pub moves: Vec<Appraisal>,
    /// Whether there are more moves than those.
    pub has_more_moves: bool,
    /// Neither side can force a win within so many plies.
    pub quiet_plies: u32,
    /// What a policy promises from here.
    pub promise: Option<String>,
    pub line: Option<String>,
    pub margin: Option<String>,
    /// Where the game is a sum.
    pub parts: Option<Parts>,
    pub stop: Option<Stop>,
    pub has_estimates: bool,
    pub is_complete: bool,
}

impl Findings {
    pub const MOST_MOVES: usize = 3000;

    /// What is known before any search.
    pub fn new(game: &Game, position: &Position, policies: &[Arc<Policy>]) -> Self {
        let mut referee = Referee::new(game);
        let is_over = referee.ending(position).is_some();
        let moves = if is_over {
            Vec::new()
        } else {
            referee.first_moves(position, Self::MOST_MOVES)
        };
        let appraisal = |played| Appraisal {
            value: MoveValue {
                played,
                verdict: Verdict::Unknown,
                plies: None,
                is_endless: false,
            },
            promised: None,
            estimate: None,
        };
        let mut findings = Self {
            has_more_moves: moves.len() == Self::MOST_MOVES,
            moves: moves.into_iter().map(appraisal).collect(),
            ..Self::default()
        };
        // A promise under a horizon depends on the plies that have been played.
        for policy in policies
            .iter()
            .filter(|policy| policy.promise.horizon().is_none())
        {
            findings.consult(&mut referee, position, policy);
        }
        findings
    }

    /// A policy's promise holds at each of its entries, and after the move that it makes there.
    fn consult(&mut self, referee: &mut Referee<'_>, position: &Position, policy: &Policy) {
        let promised = Standing {
            least: i8::from(policy.promise.guarantee() == Guarantee::Win),
            most: 1,
        };
        let is_own_turn = policy.promise.side() == position.turn();
        let promised = if is_own_turn {
            promised
        } else {
            promised.opposite()
        };
        let chosen = policy.choose(referee, position);
        let mut covered = 0;
        for appraisal in &mut self.moves {
            let played = &appraisal.value.played;
            if Some(played) == chosen.as_ref()
                || policy.find(&referee.apply(position, played)).is_some()
            {
                appraisal.promised = Some(
                    appraisal
                        .promised
                        .map_or(promised, |other| other.meet(promised)),
                );
                covered += 1;
            }
        }
        if covered > 0 && (is_own_turn || (covered == self.moves.len() && !self.has_more_moves)) {
            self.promise.get_or_insert_with(|| {
                let verb = if policy.promise.guarantee() == Guarantee::Win {
                    "wins"
                } else {
                    "draws at least"
                };
                format!("{} {verb}", referee.game.player_name(policy.promise.side()))
            });
        }
    }

    /// The places of the moves, best first.
    pub fn ranking(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.moves.len());
        order.sort_by_key(|&index| std::cmp::Reverse(self.moves[index].rank()));
        order
    }

    /// By move: whether it is proved that no other is better, in result or in distance.
    pub fn proved_best(&self) -> Vec<bool> {
        let Some(top) = self.moves.iter().max_by_key(|appraisal| appraisal.rank()) else {
            return Vec::new();
        };
        let is_the_answer = top.value.verdict == self.answer.verdict
            && (top.value.verdict == Verdict::Draw
                || top.value.plies.is_some() && top.value.plies == self.answer.plies);
        let is_beaten = |other: &Appraisal| {
            other.is_proved() && (other.is_exact() || other.value.verdict != top.value.verdict)
        };
        let is_sure = is_the_answer || (!self.has_more_moves && self.moves.iter().all(is_beaten));
        self.moves
            .iter()
            .map(|own| is_sure && own.is_exact() && own.value.merit() == top.value.merit())
            .collect()
    }

    /// A move that is proved to keep the result, or that a policy promises to win with.
    pub fn best(&self) -> Option<Move> {
        let top = self.ranking().first().map(|&index| &self.moves[index]);
        let wins = |top: &&Appraisal| {
            top.value.verdict == Verdict::Win
                || top.promised.is_some_and(|promised| promised.least == 1)
        };
        self.answer
            .best
            .clone()
            .or(top.filter(wins).map(|top| top.value.played.clone()))
    }
}
