//! Plain retrograde analysis over the plain evaluator.

use std::sync::Arc;

use indexmap::IndexSet;

use super::random_rules;
use crate::base::control::Verdict;
use crate::rules::model::game::{Game, Player, Position, Referee, Setup};
use crate::rules::query::{Answer, Goal, Query};

pub struct Oracle {
    pub game: Arc<Game>,
    pub starts: Vec<Position>,
    pub positions: IndexSet<Position>,
    /// By position: the numbers of those that its moves lead to.
    pub children: Vec<Vec<usize>>,
    /// The winner and the distance. A draw has neither.
    results: Vec<Option<(Player, u32)>>,
}

impl Oracle {
    /// Gives nothing if there are more than `most` positions.
    pub fn new(game: &Arc<Game>, starts: Vec<Position>, most: usize) -> Option<Self> {
        let mut referee = Referee::new(game);
        let mut positions: IndexSet<Position> = starts.iter().cloned().collect();
        let mut children: Vec<Vec<usize>> = Vec::new();
        let mut results = Vec::new();
        while let Some(position) = positions.get_index(children.len()).cloned() {
            let ending = referee.ending(&position);
            let moves = if ending.is_some() {
                Vec::new()
            } else {
                referee.moves(&position)
            };
            children.push(
                moves
                    .iter()
                    .map(|played| positions.insert_full(referee.apply(&position, played)).0)
                    .collect(),
            );
            results.push(ending.and_then(|ending| Some((ending.winner?, 0))));
            if positions.len() > most {
                return None;
            }
        }
        // Round n decides the positions that are n plies from the end.
        for plies in 1.. {
            let decided = |index: usize| {
                let mover = positions[index].turn();
                let mut winners = children[index]
                    .iter()
                    .map(|&child| results[child].map(|(winner, _)| winner));
                let wins = winners.clone().any(|winner| winner == Some(mover));
                (wins || (winners.len() > 0 && winners.all(|winner| winner.is_some())))
                    .then_some((index, if wins { mover } else { mover.other() }))
            };
            let fresh: Vec<(usize, Player)> = (0..results.len())
                .filter(|&index| results[index].is_none())
                .filter_map(decided)
                .collect();
            if fresh.is_empty() {
                break;
            }
            for (index, winner) in fresh {
                results[index] = Some((winner, plies));
            }
        }
        Some(Self {
            game: game.clone(),
            starts,
            positions,
            children,
            results,
        })
    }

    /// A random game with a fair number of positions.
    pub fn random(random: &mut fastrand::Rng) -> Self {
        loop {
            let game = super::game(&random_rules::game(random), &[]);
            let oracle = Setup::default()
                .positions(&game)
                .ok()
                .and_then(|starts| Self::new(&game, starts, 600));
            if let Some(oracle) = oracle.filter(|oracle| oracle.positions.len() >= 12) {
                // Shown only if the test fails.
                println!("{}", game.header.source.text);
                return oracle;
            }
        }
    }

    pub fn any_position(&self, random: &mut fastrand::Rng) -> Position {
        // Early positions are the harder ones.
        self.positions[random
            .usize(..self.positions.len())
            .min(random.usize(..self.positions.len()))]
        .clone()
    }

    /// A number that is higher the better the position is for `player`: 0 for a draw.
    pub fn score(&self, position: &Position, player: Player, horizon: Option<u32>) -> i64 {
        let result = self.results[self.positions.get_index_of(position).unwrap()]
            .filter(|&(_, plies)| horizon.is_none_or(|horizon| plies <= horizon));
        result.map_or(0, |(winner, plies)| {
            (1_000_000 - i64::from(plies)) * if winner == player { 1 } else { -1 }
        })
    }

    /// Asserts the verdict, the distance, and that the best move keeps them.
    pub fn confirm(&self, starts: &[Position], question: Query, answer: &Answer) {
        let score = starts
            .iter()
            .map(|start| self.score(start, question.player, question.horizon))
            .min()
            .unwrap();
        let verdict = |score| verdict_of(score, question.goal);
        let plies = question
            .has_distance(verdict(score))
            .then(|| (1_000_000 - score.abs()) as u32);
        assert_eq!(
            (answer.verdict, answer.plies),
            (verdict(score), plies),
            "{question:?} of {starts:?}"
        );
        let mut referee = Referee::new(&self.game);
        let has_move = starts.len() == 1
            && referee.ending(&starts[0]).is_none()
            && question.horizon != Some(0);
        assert_eq!(answer.best.is_some(), has_move && question.wants_best);
        if let Some(best) = &answer.best {
            assert!(referee.moves(&starts[0]).contains(best));
            let after = self.score(
                &referee.apply(&starts[0], best),
                question.player,
                question.horizon.map(|horizon| horizon - 1),
            );
            assert_eq!(
                verdict(after),
                verdict(score),
                "{best:?} does not keep the result of {question:?} in {starts:?}"
            );
            assert!(
                plies.is_none() || after.abs() == score.abs() + 1,
                "{best:?} does not keep the distance"
            );
        }
    }
}

pub fn any_question(random: &mut fastrand::Rng, longest_horizon: u32) -> Query {
    Query {
        player: Player::BOTH[random.usize(..2)],
        goal: [Goal::Value, Goal::Value, Goal::Win, Goal::Draw][random.usize(..4)],
        distance: random.bool(),
        horizon: (random.u32(..3) == 0).then(|| {
            random
                .u32(..=longest_horizon)
                .min(random.u32(..=longest_horizon))
        }),
        wants_best: true,
    }
}

/// What a score of the player asked about says of a goal.
pub fn verdict_of(score: i64, goal: Goal) -> Verdict {
    match goal {
        Goal::Value => [Verdict::Loss, Verdict::Draw, Verdict::Win][(score.signum() + 1) as usize],
        Goal::Win => Verdict::Holds(score > 0),
        Goal::Draw => Verdict::Holds(score >= 0),
    }
}
