//! Finds the winning sets that the end rules amount to.
//!
//! A condition is turned into the list of least sets of stones that make it true. A small one is
//! tried on every colouring of its cells, so its wording does not matter. A large one is taken
//! apart at `and` and `or`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::subsets::Subsets;
use super::{Ending, Stacks, Stones, endings};
use crate::analysis::Obstacle;
use crate::base::resources::poll_limits;
use crate::base::text::grouped;
use crate::rules::lang::with_stack;
use crate::rules::model::game::{Game, Player};
use crate::rules::model::graph::{Evaluator, Graph, Inputs, Operation, Term};

const SMALL: usize = 4;
const MOST_CELLS_TRIED: usize = 9;
const MOST_WORK: usize = 60_000_000;

/// Each player's winning sets, and who wins on a full board by whose turn it is.
type Goals = ([Vec<u128>; 2], [Option<Player>; 2]);

pub fn end_rules(
    game: &Game,
    graph: &mut Graph,
    stacks: &Stacks,
    most_sets: usize,
) -> Result<Goals, Obstacle> {
    let mut finder = Finder {
        cells: stacks.cell_variables(),
        values: stacks.start.clone(),
        known: FxHashMap::default(),
        work: 0,
        most_sets,
        has_too_many_sets: false,
    };
    let mut sets = [Vec::new(), Vec::new()];
    let mut movers_own = [Vec::new(), Vec::new()];
    let mut winner_when_full = [None; 2];
    for mover in Player::BOTH {
        let last = mover.other();
        let mut when_full = None;
        for ending in endings(game, mover, graph, stacks) {
            let Ending {
                rule,
                if_free,
                if_stuck,
            } = ending;
            let owned = (if_free == if_stuck)
                .then(|| finder.least_sets(graph, if_free, true))
                .flatten();
            let obstacle = || finder.obstacle(&game.header.source.excerpt(rule.span));
            if let Some(owned) = owned.filter(|owned| {
                owned
                    .iter()
                    .all(|stones| stones.0.iter().filter(|&&cells| cells == 0).count() == 1)
            }) {
                for stones in owned {
                    let [own, theirs] = [mover, last].map(|player| stones.0[player.index()]);
                    // A set completed by the last move must win for whoever made it, full board or not.
                    if own == 0 && (rule.winner != Some(last) || when_full.is_some()) {
                        return Err(obstacle());
                    }
                    if own != 0 {
                        movers_own[mover.index()].push(own)
                    } else {
                        sets[last.index()].push(theirs)
                    }
                }
            } else if ending
                .holds_only_when_full(graph, stacks)
                .ok_or_else(obstacle)?
            {
                when_full.get_or_insert(rule.winner);
            }
        }
        winner_when_full[mover.index()] = when_full.unwrap_or(Some(last));
    }
    // A rule about the mover's own cells never fires, provided that the game ended when they were claimed.
    let ended_earlier = |player: usize| {
        let listed = FxHashSet::from_iter(&sets[player]);
        let has_set = |own: &u128| {
            listed.contains(own) || sets[player].iter().any(|set: &u128| set & !own == 0)
        };
        movers_own[player].iter().all(has_set)
    };
    let minimal = |sets: &Vec<u128>| {
        minimise(sets.iter().map(|&set| Stones([set, 0])).collect(), &mut 0)
            .into_iter()
            .map(Stones::filled)
            .collect()
    };
    if !ended_earlier(0) || !ended_earlier(1) {
        return Err("a set does not win as soon as it is claimed".to_owned());
    }
    Ok(([minimal(&sets[0]), minimal(&sets[1])], winner_when_full))
}

/// Drops each set that holds another. Past the limit on `work` it drops no more.
fn minimise(mut sets: Vec<Stones>, work: &mut usize) -> Vec<Stones> {
    let size = |set: &Stones| set.filled().count_ones();
    sets.sort_unstable_by_key(|set| (size(set), *set));
    sets.dedup();
    let mut least = Subsets::default();
    for alike in sets.chunk_by(|first, second| size(first) == size(second)) {
        let smaller = least.sets.len();
        for &set in alike {
            *work += 1 + smaller / 8;
            poll_limits(1 + smaller / 64);
            if *work >= MOST_WORK || !least.has_subset_of(set, smaller) {
                least.add(set);
            }
        }
    }
    least.sets
}

struct Finder {
    cells: FxHashMap<usize, (u32, [i64; 3])>,
    values: Vec<i64>,
    known: FxHashMap<(Term, bool), Option<Vec<Stones>>>,
    work: usize,
    most_sets: usize,
    has_too_many_sets: bool,
}

impl Finder {
    /// Why an end rule was not understood.
    fn obstacle(&self, rule: &str) -> Obstacle {
        if self.has_too_many_sets {
            format!(
                "`{rule}` goes past the limit of {} winning sets",
                grouped(self.most_sets)
            )
        } else if self.work >= MOST_WORK {
            format!(
                "finding the winning sets of `{rule}` goes past the limit of {} steps",
                grouped(MOST_WORK)
            )
        } else {
            format!("`{rule}` is not shown to be a win by owning a set of cells, or a full board")
        }
    }

    /// The least sets of stones that give `condition` the value `wanted`. Gives nothing unless
    /// more stones can never undo that.
    fn least_sets(
        &mut self,
        graph: &mut Graph,
        condition: Term,
        wanted: bool,
    ) -> Option<Vec<Stones>> {
        if let Some(known) = self.known.get(&(condition, wanted)) {
            return known.clone();
        }
        let cone = graph.cone([condition]).len();
        self.work += 20 * cone;
        if self.work >= MOST_WORK {
            return None;
        }
        let variables = graph.variables([condition]);
        let mut cells: Vec<u32> = variables
            .iter()
            .map(|variable| Some(self.cells.get(variable)?.0))
            .collect::<Option<_>>()?;
        cells.sort_unstable();
        cells.dedup();
        let by_parts = (cells.len() > SMALL)
            .then(|| with_stack(|| self.take_apart(graph, condition, wanted)))
            .flatten();
        let found = by_parts.or_else(|| {
            self.work += 3usize.pow(cells.len().min(MOST_CELLS_TRIED) as u32) * cone;
            (cells.len() <= MOST_CELLS_TRIED)
                .then(|| self.try_colourings(graph, condition, wanted, &variables, &cells))?
        });
        self.known.insert((condition, wanted), found.clone());
        found
    }

    fn take_apart(
        &mut self,
        graph: &mut Graph,
        condition: Term,
        wanted: bool,
    ) -> Option<Vec<Stones>> {
        let (operation, operands) = graph
            .view(condition)
            .map(|(operation, operands)| (operation.clone(), operands.to_vec()))?;
        let (parts, needs_all) = match operation {
            Operation::Not => return self.least_sets(graph, operands[0], !wanted),
            Operation::And | Operation::Or => (operands, (operation == Operation::And) == wanted),
            // The longest line is below a length exactly when every line is.
            Operation::AtMost(value) | Operation::Equals(value) => {
                let (Operation::Max, options) = graph
                    .view(operands[0])
                    .map(|(inner, options)| (inner.clone(), options.to_vec()))?
                else {
                    return None;
                };
                let is_equality = matches!(operation, Operation::Equals(_));
                if is_equality && value != graph.bounds(operands[0]).high {
                    return None;
                }
                let below: Vec<Term> = options
                    .into_iter()
                    .map(|option| graph.at_most(option, value - i64::from(is_equality)))
                    .collect();
                let all_below = graph.all(below);
                return self.least_sets(graph, all_below, wanted != is_equality);
            }
            _ => return None,
        };
        let mut sets = if needs_all {
            vec![Stones::default()]
        } else {
            Vec::new()
        };
        for (index, &part) in parts.iter().enumerate() {
            let options = self.least_sets(graph, part, wanted)?;
            if needs_all {
                self.has_too_many_sets |= sets.len() * options.len() > 10 * self.most_sets;
                if sets.len() * options.len() > 10 * self.most_sets {
                    return None;
                }
                sets = sets
                    .iter()
                    .flat_map(|set| options.iter().map(|option| set.with(*option)))
                    .filter(|set| set.0[0] & set.0[1] == 0)
                    .collect();
            } else {
                sets.extend(options);
            }
            if !needs_all && index + 1 < parts.len() && sets.len() <= 10 * self.most_sets {
                continue;
            }
            sets = minimise(sets, &mut self.work);
            self.has_too_many_sets |= sets.len() > self.most_sets;
            if sets.len() > self.most_sets || self.work >= MOST_WORK {
                return None;
            }
        }
        Some(sets)
    }

    fn try_colourings(
        &mut self,
        graph: &Graph,
        condition: Term,
        wanted: bool,
        variables: &[usize],
        cells: &[u32],
    ) -> Option<Vec<Stones>> {
        let mut small = Graph::default();
        let condition = small.import(graph, &[condition], Graph::input)[0];
        let mut evaluator = Evaluator::new(&small);
        let mut holds = Vec::new();
        let mut least = Vec::new();
        // A colouring is a number in base 3, so those with one stone fewer have come before it.
        for colouring in 0..3usize.pow(cells.len() as u32) {
            let colour = |place: usize| colouring / 3usize.pow(place as u32) % 3;
            for variable in variables {
                let (cell, values) = self.cells[variable];
                self.values[*variable] = values[colour(cells.binary_search(&cell).ok()?)];
            }
            evaluator.forget();
            holds.push(evaluator.holds(condition, Inputs::of(&self.values)) == wanted);
            let held_before = (0..cells.len()).any(|place| {
                colour(place) != 0 && holds[colouring - colour(place) * 3usize.pow(place as u32)]
            });
            if !holds[colouring] && held_before {
                return None;
            }
            if holds[colouring] && !held_before {
                least.push(Stones([1, 2].map(|own| {
                    (0..cells.len()).fold(0, |mask, place| {
                        mask | u128::from(colour(place) == own) << cells[place]
                    })
                })));
            }
        }
        Some(least)
    }
}
