//! Finds cells that play uses up, so that those which no move can reach again can leave the key.
//!
//! A cell has a *spent* value if no end rule and no score reads it, and every move that reads or writes
//! it requires another value. Once spent it stays so, and bars those moves for good.
//!
//! Cells that are not spent are *joined* if one move mentions both. Take a region of joined cells in
//! which no move of either side passes its requirements on cells. Only those moves could change the
//! region, so none ever will. Spending its cells bars the same moves and no others, and so keeps the
//! whole tree of the game.

use std::collections::BTreeSet;

use super::{Obstacle, in_whole_turns, within};
use crate::rules::model::game::Game;
use crate::rules::model::graph::{Graph, Input, Term};

const MOST_ACTIONS: usize = 5000;
const LARGEST_MODEL: usize = 200_000;
/// A variable with more values than this is no cell.
const MOST_VALUES: u64 = 8;
/// Moves that are shifts of one another are tested together. Past this many pairs of cells in the
/// different shapes, that costs more than it saves.
const MOST_PAIRS: usize = 200;

#[derive(Clone, Debug)]
pub struct Spending {
    /// Each cell's variable, and its spent value, in order of variable.
    pub cells: Vec<(usize, i64)>,
    pub moves: Vec<Use>,
    /// Whether a move passes whenever its cells are not spent. Then a cell is dead if no passing move mentions it.
    pub is_plain: bool,
}

/// What one action has to do with the cells.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Use {
    /// The variables of those that it mentions.
    pub cells: Vec<usize>,
    /// Each of those, and the values that its requirements on that cell alone allow.
    pub allowed: Vec<Vec<i64>>,
}

impl Spending {
    fn pairs_in_shapes(moves: &[Use]) -> usize {
        let shapes = moves.iter().map(|found| {
            (
                Vec::from_iter(found.cells.iter().map(|cell| cell - found.cells[0])),
                &found.allowed,
            )
        });
        BTreeSet::from_iter(shapes)
            .iter()
            .map(|(offsets, _)| offsets.len().pow(2))
            .sum()
    }

    /// Only the variables for which `is_cell` holds are considered.
    pub fn find(game: &Game, is_cell: impl Fn(usize) -> bool) -> Result<Self, Obstacle> {
        let game = in_whole_turns(game)?;
        within("the number of moves", game.actions().count(), MOST_ACTIONS)?;
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        // By variable: the values that might be its spent one.
        let mut spent: Vec<Vec<i64>> = (0..game.variables.len())
            .map(|variable| {
                let domain = game.domain(variable);
                let is_small = variable > 0 && is_cell(variable) && domain.size() <= MOST_VALUES;
                if is_small {
                    domain.values().collect()
                } else {
                    Vec::new()
                }
            })
            .collect();
        let ends = game
            .sides
            .iter()
            .flat_map(|side| &side.ends)
            .map(|rule| rule.condition);
        let score = game
            .score
            .into_iter()
            .flat_map(|score| [score.value, score.defined]);
        for variable in game.graph.variables(ends.chain(score)) {
            spent[variable].clear();
        }
        let none = || {
            "no cell is used up for good by the moves, and left unread by the end rules".to_owned()
        };

        let mut graph = game.graph.clone();
        let mut moves = Vec::new();
        for action in game.actions() {
            if spent.iter().all(|values| values.is_empty()) {
                return Err(none());
            }
            let windows = action.loops.iter().flat_map(|open| [open.low, open.high]);
            let mut cells = graph.variables(
                action
                    .writes
                    .iter()
                    .map(|write| write.1)
                    .chain(windows)
                    .chain([action.legal]),
            );
            cells.extend(action.writes.iter().map(|write| write.0));
            cells.sort_unstable();
            cells.dedup();
            cells.retain(|&cell| !spent[cell].is_empty());
            let allowed = allowed_values(game, &mut graph, action.legal, &cells);
            for (&cell, allowed) in cells.iter().zip(&allowed) {
                spent[cell].retain(|value| !allowed.contains(value));
            }
            moves.push(Use { cells, allowed });
        }
        for found in &mut moves {
            let pairs = found
                .cells
                .iter()
                .copied()
                .zip(std::mem::take(&mut found.allowed));
            (found.cells, found.allowed) =
                pairs.filter(|(cell, _)| !spent[*cell].is_empty()).unzip();
        }
        moves.retain(|found| !found.cells.is_empty());
        moves.sort_unstable();
        moves.dedup();
        within(
            "the number of pairs of cells in the shapes of its moves",
            Self::pairs_in_shapes(&moves),
            MOST_PAIRS,
        )?;
        let all_but_one = |(&cell, allowed): (&usize, &Vec<i64>)| {
            allowed.len() as u64 + 1 == game.domain(cell).size()
        };
        let is_plain = moves
            .iter()
            .all(|found| found.cells.iter().zip(&found.allowed).all(all_but_one));
        if moves.is_empty() {
            return Err(none());
        } else if is_plain && moves.iter().all(|found| found.cells.len() == 1) {
            return Err("each move uses up one cell alone, so none is ever cut off".to_owned());
        }
        let cells = spent
            .iter()
            .enumerate()
            .filter_map(|(variable, values)| Some((variable, *values.first()?)));
        Ok(Self {
            cells: cells.collect(),
            moves,
            is_plain,
        })
    }
}

/// For each cell, the values that pass those parts of `legal` which read nothing else.
fn allowed_values(game: &Game, graph: &mut Graph, legal: Term, cells: &[usize]) -> Vec<Vec<i64>> {
    let mut allowed: Vec<Vec<i64>> = cells
        .iter()
        .map(|&cell| game.domain(cell).values().collect())
        .collect();
    for part in graph.conjuncts(legal) {
        if let [Input::Variable(variable)] = graph.inputs([part])[..]
            && let Ok(place) = cells.binary_search(&variable)
        {
            allowed[place].retain(|&value| {
                graph.substitute(part, |_| Some(Term::Constant(value))) != Term::FALSE
            });
        }
    }
    allowed
}
