//! Proves that play cannot cycle, by finding a quantity that every move uses up.
//!
//! A *measure* is a variable, its negative, or whether it has or lacks one value, or the sum of one of
//! those over a group of variables, such as the pegs on a board. If no remaining move
//! raises a measure and some lower it, those moves cannot be on a cycle and are set aside. When
//! all are set aside, the measures get weights under which every move costs at least 1.
//!
//! A move after which the game is over is on no cycle, and is made only once.
//!
//! The moves that are left get a `closer` look, and the `values` of their variables are followed.
//! Where the turns are too many to list, their `steps` are measured.

mod cases;
mod closer;
mod measures;
mod steps;
mod values;

use super::prover::Prover;
use super::{Obstacle, within};
use crate::rules::model::game::{Game, Position};
use cases::Case;
use measures::{Changes, Measure, Order, changes, set_aside_with_groups};

pub(super) use measures::groups;

const MOST_WRITES: usize = 50_000;
const MOST_LOOKED_AT: usize = 32;
const MOST_NARROWED: usize = 4000;
const MOST_FOR_ENDINGS: usize = 200_000;
const MOST_WAYS_TO_FILL: usize = 8;
const TOO_WIDE: &str = "a variable is too wide to measure";

pub struct Progress {
    /// Missing where the proof took more than measures, and so bounds nothing.
    weights: Option<Vec<(usize, Measure, i128)>>,
    /// Whether a move that ends the game may cost nothing.
    has_free_last_move: bool,
    /// Variables, each with a value that it loses for good to one of a few moves. Every move but a pass fills
    /// such a *blank*, so with few blanks left there is little left to search. It is empty in other games.
    pub blanks: Vec<(usize, i64)>,
}

fn is_small(game: &Game) -> Result<(), Obstacle> {
    let writes = game.actions_and_steps().map(|action| action.writes.len());
    within("the number of writes", writes.sum(), MOST_WRITES)?;
    within("the model's size", game.graph.size(), 20 * MOST_WRITES)
}

impl Progress {
    pub fn find(game: &Game) -> Result<Self, Obstacle> {
        let Some(game) = game
            .in_whole_turns()
            .filter(|whole| is_small(whole).is_ok())
        else {
            is_small(game)?;
            return Self::unless_any(game, &steps::open_turns(game).ok_or(TOO_WIDE)?, Vec::new());
        };
        let mut cases = Vec::from_iter(game.actions_by_player().map(Case::new));
        let mut graph = game.graph.clone();
        let mut changes = changes(game, &mut graph, &cases).ok_or(TOO_WIDE)?;
        let blanks = blanks(&changes, &cases).unwrap_or_default();
        let order = set_aside_with_groups(game, &mut changes, &mut cases);
        let mut prover = Prover::new(MOST_FOR_ENDINGS, Prover::SMALL_QUESTION);
        if cases
            .iter()
            .all(|case| case.ends_the_game(&mut prover, game, &mut graph))
        {
            return Ok(Self {
                weights: Some(weights(game, &changes, order)),
                has_free_last_move: !cases.is_empty(),
                blanks,
            });
        }
        if cases.len() <= MOST_LOOKED_AT {
            closer::look_closer(game, &mut graph, &mut cases);
        }
        if (1..=MOST_NARROWED).contains(&cases.len()) {
            values::set_aside(game, &mut graph, &mut cases);
        }
        if (1..=MOST_NARROWED).contains(&cases.len()) && closer::has_sinking_measure(game, &changes)
        {
            closer::narrow_to_cycles(game, &mut graph, &mut cases);
        }
        Self::unless_any(game, &cases, blanks)
    }

    /// With no bound on the plies.
    fn unless_any(
        game: &Game,
        open: &[Case<'_>],
        blanks: Vec<(usize, i64)>,
    ) -> Result<Self, Obstacle> {
        if let Some(case) = open.first() {
            let name = game.action_label(case.action);
            return Err(format!(
                "no variable shows something that {name} uses up for good"
            ));
        }
        Ok(Self {
            weights: None,
            has_free_last_move: false,
            blanks,
        })
    }

    /// A bound on the plies that can still be played, if it fits.
    pub fn plies_left(&self, position: &Position) -> Option<u32> {
        let parts = self
            .weights
            .as_ref()?
            .iter()
            .map(|&(variable, measure, weight)| {
                weight.saturating_mul(measure.of(position.0[variable]))
            });
        parts
            .fold(self.has_free_last_move.into(), i128::saturating_add)
            .try_into()
            .ok()
    }
}

fn weights(game: &Game, changes: &Changes, order: Order) -> Vec<(usize, Measure, i128)> {
    let groups = groups(game);
    // What each move may add through the measures weighed so far, which come later in the order.
    let mut added = vec![0i128; game.actions().count()];
    let weights = order.into_iter().rev().flat_map(|(measure, lowering)| {
        let weight = lowering
            .iter()
            .map(|&(action, rise)| added[action].saturating_add(-rise) / -rise)
            .max()
            .unwrap_or(1);
        for &(action, rise) in &changes[&measure] {
            added[action] = added[action].saturating_add(weight.saturating_mul(rise.max(0)));
        }
        let (subject, measure) = measure;
        let variables = match subject.checked_sub(game.variables.len()) {
            Some(group) => groups[group].clone(),
            None => vec![subject],
        };
        variables
            .into_iter()
            .map(move |variable| (variable, measure, weight))
    });
    weights.collect()
}

fn blanks(changes: &Changes, cases: &[Case<'_>]) -> Option<Vec<(usize, i64)>> {
    let is_pass = |case: &Case<'_>| case.writes.iter().all(|&(variable, _)| variable == 0);
    let mut blanks = Vec::new();
    let mut is_covered = Vec::from_iter(cases.iter().map(is_pass));
    for (&(variable, measure), steps) in changes {
        let fillers = Vec::from_iter(
            steps
                .iter()
                .filter(|&&(_, rise)| rise < 0)
                .map(|&(case, _)| case),
        );
        if let Measure::Is(value) = measure
            && (1..=MOST_WAYS_TO_FILL).contains(&fillers.len())
            && steps.iter().all(|&(_, rise)| rise <= 0)
        {
            blanks.push((variable, value));
            for case in fillers {
                is_covered[case] = true;
            }
        }
    }
    let has_loops = cases.iter().any(|case| !case.action.loops.is_empty());
    (!has_loops && !is_covered.contains(&false)).then_some(blanks)
}
