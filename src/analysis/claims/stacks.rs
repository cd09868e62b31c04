//! Splits the variables into groups that moves touch one at a time, and proves each a stack.
//!
//! From the start, every state of a group is listed by running the real moves. It is a stack if
//! each player always has exactly one way on, until it is full after a fixed number of moves, and
//! if its state tells who made each of those moves.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Board, Stones};
use crate::analysis::{Obstacle, within};
use crate::rules::model::game::{Game, Player, Position};
use crate::rules::model::graph::{Evaluator, Graph, Input, Inputs, Term};

const NO_CLAIMS: &str = "its moves do not each claim one empty cell for good";
const TALLEST: u32 = 12;
const MOST_VARIABLES: usize = 1000;

#[derive(Clone)]
pub struct Stack {
    pub variables: Vec<usize>,
    /// Each state of the variables, and the stones that it stands for.
    pub states: IndexMap<Vec<i64>, Stones, FxBuildHasher>,
    pub first_bit: u32,
    pub height: u32,
}

#[derive(Clone)]
pub struct Stacks {
    pub stacks: Vec<Stack>,
    /// Variables that every move changes by one fixed step, each with that step.
    pub counters: Vec<(usize, i64)>,
    /// The start, which is also the value of every variable that no move writes.
    pub start: Vec<i64>,
    constants: Vec<usize>,
}

/// A move without its turn, its counters, and the variables that nothing reads.
struct LocalMove {
    player: Player,
    legal: Term,
    writes: Vec<(usize, Term)>,
}

impl Stacks {
    pub fn find(game: &Game, graph: &mut Graph) -> Result<Self, Obstacle> {
        within(
            "the number of variables",
            game.variables.len(),
            MOST_VARIABLES,
        )?;
        within(
            "the number of moves",
            game.actions().count(),
            4 * MOST_VARIABLES,
        )?;
        let start: Option<Vec<i64>> = game
            .variables
            .iter()
            .map(|variable| variable.start)
            .collect();
        Self::starting_from(start.ok_or("a variable has no start value")?, game, graph)
    }

    /// The same game from an empty board, if its start has stones on it. Gives those stones too.
    pub fn cleared(&self, game: &Game, graph: &mut Graph) -> Option<(Self, Stones)> {
        let variables = |is_full: bool| {
            let stacks = self
                .stacks
                .iter()
                .filter(move |stack| (stack.height == 0) == is_full);
            stacks.flat_map(|stack| stack.variables.iter().copied())
        };
        let mut start = self.start.clone();
        for taken in variables(true) {
            let array = game.variables[taken].array;
            start[taken] =
                self.start[variables(false).find(|&free| game.variables[free].array == array)?];
        }
        let cleared = (start != self.start)
            .then(|| Self::starting_from(start, game, graph))?
            .ok()?;
        let stones = cleared.decode(&Position(self.start.clone()))?;
        Some((cleared, stones))
    }

    fn starting_from(start: Vec<i64>, game: &Game, graph: &mut Graph) -> Result<Self, Obstacle> {
        let passes_turn = game
            .actions_by_player()
            .all(|(player, action)| action.loops.is_empty() && action.passes_turn(player));
        if !passes_turn {
            return Err(
                "a move keeps the turn or has a wide binder, so it is no claim game".to_owned(),
            );
        }
        let mut is_read = variables_that_matter(game);
        let counters = counters(game);
        let constants: Vec<usize> = (1..start.len())
            .filter(|&variable| {
                is_read[variable]
                    && game
                        .actions()
                        .all(|action| action.writes.iter().all(|write| write.0 != variable))
            })
            .collect();
        constants
            .iter()
            .chain(counters.iter().map(|(variable, _)| variable))
            .for_each(|&variable| is_read[variable] = false);
        let mut moves = Vec::new();
        let mut counter_rules = Vec::new();
        let is_counter = |variable: &usize| counters.iter().any(|(counter, _)| counter == variable);
        // The last variable that a term reads is known without a walk.
        let is_timed = |graph: &Graph, part: Term| {
            graph.last_variable(part).iter().all(is_counter)
                && graph.variables([part]).iter().all(is_counter)
        };
        for (player, action) in game.actions_by_player() {
            let (timed, local): (Vec<Term>, Vec<Term>) = graph
                .conjuncts(action.legal)
                .into_iter()
                .partition(|&part| is_timed(graph, part));
            counter_rules.extend(timed);
            moves.push(LocalMove {
                player,
                legal: graph.all(local),
                writes: action.writes[1..]
                    .iter()
                    .filter(|write| is_read[write.0])
                    .copied()
                    .collect(),
            });
        }
        let mut found = Self {
            stacks: Vec::new(),
            counters: counters.clone(),
            start,
            constants,
        };
        let mut evaluator = Evaluator::new(graph);
        for (variables, members) in groups(graph, &moves, &found.constants).ok_or(NO_CLAIMS)? {
            let first_bit = found.cell_count();
            let members: Vec<&LocalMove> = members.into_iter().map(|index| &moves[index]).collect();
            if variables.is_empty() || !variables.iter().all(|&variable| is_read[variable]) {
                return Err(NO_CLAIMS.into());
            }
            found.stacks.push(explore(
                variables,
                &members,
                &found.start,
                first_bit,
                &mut evaluator,
            )?);
        }
        // No counter may run out before the board is full.
        let counters_allow = (0..found.cell_count()).all(|plies| {
            let mut values = found.start.clone();
            for &(variable, step) in counters.iter() {
                values[variable] = values[variable].wrapping_add(step * i64::from(plies));
            }
            evaluator.forget();
            counter_rules
                .iter()
                .all(|&rule| evaluator.holds(rule, Inputs::of(&values)))
        });
        (counters_allow && !found.stacks.is_empty())
            .then_some(found)
            .ok_or(NO_CLAIMS.to_owned())
    }

    pub fn cell_count(&self) -> u32 {
        self.stacks
            .last()
            .map_or(0, |stack| stack.first_bit + stack.height)
    }

    /// The same term with every variable that no move writes replaced by its value.
    pub fn without_constants(&self, graph: &mut Graph, term: Term) -> Term {
        graph.substitute(term, |input| match input {
            Input::Variable(variable) if self.constants.contains(&variable) => {
                Some(Term::Constant(self.start[variable]))
            }
            _ => None,
        })
    }

    /// The variables whose value depends on one cell alone: that cell, and the value when it is
    /// empty, the first player's and the second player's.
    pub fn cell_variables(&self) -> FxHashMap<usize, (u32, [i64; 3])> {
        let mut found = FxHashMap::default();
        for stack in &self.stacks {
            for (place, &variable) in stack.variables.iter().enumerate() {
                let by_cell = (stack.first_bit..stack.first_bit + stack.height).find_map(|cell| {
                    let mut values = [None; 3];
                    let colour = |stones: &Stones| {
                        ((stones.0[0] >> cell & 1) + 2 * (stones.0[1] >> cell & 1)) as usize
                    };
                    let agrees = stack.states.iter().all(|(state, stones)| {
                        *values[colour(stones)].get_or_insert(state[place]) == state[place]
                    });
                    agrees.then(|| (cell, values.map(Option::unwrap_or_default)))
                });
                found.extend(by_cell.map(|cell| (variable, cell)));
            }
        }
        found
    }

    /// The position with these stones, which must fill each stack from its bottom.
    pub fn encode(&self, stones: Stones, turn: Player) -> Position {
        let mut values = self.start.clone();
        for stack in &self.stacks {
            let cells = (stack.first_bit..stack.first_bit + stack.height)
                .fold(0, |cells, bit| cells | 1 << bit);
            let own = Stones(stones.0.map(|owned| owned & cells));
            let (state, _) = stack
                .states
                .iter()
                .find(|state| *state.1 == own)
                .expect("a stack has every state");
            for (&variable, &value) in stack.variables.iter().zip(state) {
                values[variable] = value;
            }
        }
        let plies = i64::from(stones.filled().count_ones());
        for &(variable, step) in self.counters.iter() {
            values[variable] = values[variable].wrapping_add(step * plies);
        }
        values[0] = turn.index() as i64;
        Position(values)
    }

    pub fn decode(&self, position: &Position) -> Option<Stones> {
        let mut state = Vec::new();
        let stones = self
            .stacks
            .iter()
            .try_fold(Stones::default(), |stones, stack| {
                state.clear();
                state.extend(stack.variables.iter().map(|&variable| position.0[variable]));
                Some(stones.with(*stack.states.get(&state)?))
            })?;
        let plies = i64::from(stones.filled().count_ones());
        let mut expected = self
            .counters
            .iter()
            .copied()
            .chain(self.constants.iter().map(|&variable| (variable, 0)));
        expected
            .all(|(variable, step)| {
                position.0[variable] == self.start[variable].wrapping_add(step * plies)
            })
            .then_some(stones)
    }
}

/// The variables of the arrays that can bear on legality or on an end rule.
fn variables_that_matter(game: &Game) -> Vec<bool> {
    let mut roots: Vec<Term> = game
        .actions()
        .map(|action| action.legal)
        .chain(
            game.sides
                .iter()
                .flat_map(|side| &side.ends)
                .map(|rule| rule.condition),
        )
        .collect();
    let mut matters = vec![false; game.variables.len()];
    while !roots.is_empty() {
        let fresh: BTreeSet<usize> = game
            .graph
            .variables(roots)
            .into_iter()
            .filter(|&variable| !std::mem::replace(&mut matters[variable], true))
            .collect();
        roots = game
            .actions()
            .flat_map(|action| &action.writes)
            .filter(|write| fresh.contains(&write.0))
            .map(|write| write.1)
            .collect();
    }
    // A cell that no rule reads still tells who played there.
    for entries in game.arrays.iter().map(|array| array.variables.clone()) {
        let any = matters[entries.clone()].contains(&true);
        matters[entries].fill(any);
    }
    matters
}

fn counters(game: &Game) -> Vec<(usize, i64)> {
    let mut actions = game.actions();
    let first = actions.next().map_or(&[][..], |action| &action.writes);
    let shared = first
        .iter()
        .filter(|write| actions.clone().all(|action| action.writes.contains(write)));
    let steps = shared.filter_map(|&(variable, next)| {
        let linear = game.graph.linear(next);
        let [(1, operand)] = linear.terms[..] else {
            return None;
        };
        let is_itself = game.graph.inputs([operand]) == [Input::Variable(variable)]
            && game.graph.cone([operand]).len() == 1;
        (is_itself && linear.offset.unsigned_abs() < 1 << 32).then_some((variable, linear.offset))
    });
    steps.collect()
}

/// The sets of variables that moves tie together, in order of their first, each with its moves.
fn groups(
    graph: &Graph,
    moves: &[LocalMove],
    constants: &[usize],
) -> Option<Vec<(Vec<usize>, Vec<usize>)>> {
    let mut groups: Vec<(BTreeSet<usize>, Vec<usize>)> = Vec::new();
    for (index, local) in moves.iter().enumerate() {
        let read = graph.variables(
            local
                .writes
                .iter()
                .map(|write| write.1)
                .chain([local.legal]),
        );
        let mut variables: BTreeSet<usize> = read
            .into_iter()
            .chain(local.writes.iter().map(|write| write.0))
            .filter(|variable| !constants.contains(variable))
            .collect();
        let mut members = vec![index];
        for (others, their_members) in groups
            .extract_if(.., |(others, _)| !others.is_disjoint(&variables))
            .collect::<Vec<_>>()
        {
            variables.extend(others);
            members.extend(their_members);
        }
        if variables.len() > 4 * TALLEST as usize {
            return None;
        }
        groups.push((variables, members));
    }
    let ordered: BTreeMap<Vec<usize>, Vec<usize>> = groups
        .iter()
        .map(|(variables, members)| (variables.iter().copied().collect(), members.clone()))
        .collect();
    (ordered.len() == groups.len()).then(|| ordered.into_iter().collect())
}

fn explore(
    variables: Vec<usize>,
    moves: &[&LocalMove],
    start: &[i64],
    first_bit: u32,
    evaluator: &mut Evaluator<'_>,
) -> Result<Stack, Obstacle> {
    let project = |values: &[i64]| {
        variables
            .iter()
            .map(|&variable| values[variable])
            .collect::<Vec<i64>>()
    };
    let mut states =
        IndexMap::<_, _, FxBuildHasher>::from_iter([(project(start), Stones::default())]);
    let mut values = start.to_vec();
    let mut height = None;
    let mut done = 0;
    while let Some((state, &stones)) = states.get_index(done) {
        for (&variable, &value) in variables.iter().zip(state) {
            values[variable] = value;
        }
        evaluator.forget();
        let level = stones.filled().count_ones();
        let inputs = Inputs::of(&values);
        for player in Player::BOTH {
            let mut successors = BTreeSet::new();
            for local in moves.iter().filter(|local| local.player == player) {
                if evaluator.holds(local.legal, inputs) {
                    let mut next = values.clone();
                    for &(variable, value) in local.writes.iter() {
                        next[variable] = evaluator.value(value, inputs);
                    }
                    successors.insert(project(&next));
                }
            }
            // States come level by level, so the first without a move sets the height for all.
            let Some(next) = successors.pop_first() else {
                if *height.get_or_insert(level) != level {
                    return Err(NO_CLAIMS.into());
                }
                continue;
            };
            if !successors.is_empty() || height.is_some() {
                return Err(NO_CLAIMS.into());
            }
            if level == TALLEST {
                return Err(format!(
                    "a stack is taller than the limit of {TALLEST} cells"
                ));
            } else if first_bit + level == Board::MOST_CELLS {
                return Err(format!(
                    "the board goes past the limit of {} cells",
                    Board::MOST_CELLS
                ));
            }
            let mut taller = stones;
            taller.0[player.index()] |= 1 << (first_bit + level);
            if states.insert(next, taller).is_some() {
                return Err(NO_CLAIMS.into());
            }
        }
        done += 1;
    }
    let height = height.ok_or(NO_CLAIMS)?;
    (states.len() == (2 << height) - 1)
        .then_some(Stack {
            variables,
            states,
            first_bit,
            height,
        })
        .ok_or(NO_CLAIMS.to_owned())
}
