//! Proves that a game is one of *connection*: the players claim empty cells for good, each has a *goal* that
//! more stones never undo, and no filling of the board meets both goals.
//!
//! Then there is no race. Whoever meets a goal has kept the other from theirs for good, so it does not
//! matter how long that took, and a stone more never hurts.

mod closures;
mod exclusion;
mod goal;
mod layers;
mod sphere;

pub use goal::{Goal, Network};

use super::claims::{Ending, Stacks, Stones, endings};
use super::{ClaimGame, Obstacle, in_whole_turns, within};
use crate::base::bits::members;
use crate::base::resources::poll_limits;
use crate::rules::model::game::{Game, Player, Position};
use crate::rules::model::graph::{Evaluator, Graph, Inputs, Source, Term};

const LARGEST_MODEL: usize = 3_000_000;
const MOST_PAIRS_OF_SETS: usize = 50_000_000;

#[derive(Clone)]
pub struct Connection {
    pub cell_count: u32,
    pub goals: [Goal; 2],
    /// Whether every filling of the board meets a goal.
    pub is_decisive: bool,
    /// Who wins where none is met, by whose turn it then is.
    winner_when_full: [Option<Player>; 2],
    stacks: Stacks,
    at_start: Stones,
}

impl Connection {
    /// With the graphs that the end rules' recursion follows.
    pub fn find(game: &Game) -> Result<Self, Obstacle> {
        let game = in_whole_turns(game)?;
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        let mut graph = game.graph.clone();
        let stacks = Stacks::find(game, &mut graph)?;
        let (stacks, at_start) = stacks
            .cleared(game, &mut graph)
            .unwrap_or((stacks, Stones::default()));
        are_flat(&stacks)?;
        let (mut networks, winner_when_full) = networks(game, &mut graph, &stacks)?;
        let is_decisive = match &mut networks {
            [None, None] => return Err("no end rule follows a chain of stones".to_owned()),
            [Some(first), Some(second)] => {
                // Each player's rules may leave out links that only the other needs.
                let all = Vec::from_iter(
                    first
                        .neighbours
                        .iter()
                        .zip(&second.neighbours)
                        .map(|(one, other)| one | other),
                );
                for network in [&mut *first, &mut *second] {
                    if network.without_needless_links(&all)
                        == network.without_needless_links(&network.neighbours)
                    {
                        network.neighbours.clone_from(&all);
                    }
                }
                sphere::is_triangulated(first, second) || exclusion::is_decisive([first, second])?
            }
            _ => false,
        };
        let goals = networks.map(|network| network.map_or(Goal::Sets(Vec::new()), Goal::Network));
        Ok(Self {
            cell_count: stacks.cell_count(),
            goals,
            is_decisive,
            winner_when_full,
            stacks,
            at_start,
        })
    }

    /// Whether a player is seen to have more winning sets than this. Drawing some at random is far quicker than listing all.
    pub fn has_more_sets_than(&self, most: usize) -> bool {
        let empty =
            (0..self.cell_count).fold(0, |board, cell| board | 1 << cell) & !self.at_start.filled();
        let mut cells = Vec::from_iter(members(empty));
        let mut random = fastrand::Rng::with_seed(0);
        self.goals.iter().zip(self.at_start.0).any(|(goal, own)| {
            let mut sets = rustc_hash::FxHashSet::default();
            let mut repeats = 0;
            while sets.len() <= most && repeats <= 10 + 4 * sets.len() {
                poll_limits(4 * cells.len());
                random.shuffle(&mut cells);
                repeats +=
                    usize::from(!sets.insert(goal.thinned(own | empty, cells.iter().copied())));
            }
            sets.len() > most
        })
    }

    /// With the winning sets of a claim game.
    pub fn of_sets(claims: &ClaimGame) -> Result<Self, Obstacle> {
        are_flat(&claims.stacks)?;
        let [first, second] = &claims.board.sets;
        within(
            "the number of pairs of winning sets",
            first.len() * second.len(),
            MOST_PAIRS_OF_SETS,
        )?;
        if first
            .iter()
            .any(|own| second.iter().any(|other| own & other == 0))
        {
            return Err(exclusion::RACE.to_owned());
        }
        Ok(Self {
            cell_count: claims.stacks.cell_count(),
            goals: claims.board.sets.clone().map(Goal::Sets),
            is_decisive: false,
            winner_when_full: claims.winner_when_full,
            stacks: claims.stacks.clone(),
            at_start: Stones::default(),
        })
    }

    /// The position as each player's stones. Gives nothing for one that the proof does not cover.
    pub fn stones(&self, position: &Position) -> Option<[u128; 2]> {
        let stones = self.stacks.decode(position)?;
        let moves_left = (self.cell_count - stones.filled().count_ones()).div_ceil(2);
        let is_covered = self.goals.iter().zip(stones.0).all(|(goal, own)| {
            let is_seen =
                !matches!(goal, Goal::Network(network) if own.count_ones() + moves_left > network.longest);
            is_seen && !goal.is_met(own)
        });
        is_covered.then_some(stones.0)
    }

    pub fn position(&self, stones: [u128; 2], turn: Player) -> Position {
        self.stacks.encode(Stones(stones), turn)
    }

    /// Who wins if play from here fills the board and meets no goal.
    pub fn winner_when_full(&self, stones: [u128; 2], turn: Player) -> Option<Player> {
        let left = self.cell_count - (stones[0] | stones[1]).count_ones();
        self.winner_when_full[(turn.index() + left as usize) % 2]
    }
}

fn are_flat(stacks: &Stacks) -> Result<(), Obstacle> {
    let is_flat = stacks.stacks.iter().all(|stack| stack.height <= 1);
    is_flat
        .then_some(())
        .ok_or_else(|| "its cells fill in stacks, so a stone more can hurt".to_owned())
}

/// Each player's network, and who wins on a full board by whose turn it is.
type Goals = ([Option<Network>; 2], [Option<Player>; 2]);

fn networks(game: &Game, graph: &mut Graph, stacks: &Stacks) -> Result<Goals, Obstacle> {
    let mut networks = [None, None];
    let mut movers_own = Vec::new();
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
            let obstacle = || {
                let rule = game.header.source.excerpt(rule.span);
                format!(
                    "`{rule}` is not shown to be a win by joining sides with a chain of stones, or a full board"
                )
            };
            let mut network_of = |owner| {
                let cells =
                    Cells::new(graph, stacks, if_free, owner).filter(|_| if_free == if_stuck)?;
                if graph.reads(if_free, Source::Closure) {
                    closures::network(graph, &cells, if_free)
                } else {
                    layers::network(graph, &cells, if_free)
                }
            };
            if let Some(network) = network_of(last) {
                let is_the_goal = *networks[last.index()].get_or_insert(network.clone()) == network;
                if !is_the_goal || rule.winner != Some(last) || when_full.is_some() {
                    return Err(obstacle());
                }
            } else if let Some(network) = network_of(mover) {
                movers_own.push((mover, network));
            } else if ending
                .holds_only_when_full(graph, stacks)
                .ok_or_else(obstacle)?
            {
                when_full.get_or_insert(rule.winner);
            }
        }
        winner_when_full[mover.index()] = when_full.unwrap_or(Some(last));
    }
    // A rule about the mover's own stones never fires, provided that the game ended when they were joined.
    if movers_own
        .iter()
        .any(|(mover, network)| networks[mover.index()].as_ref() != Some(network))
    {
        return Err("a chain does not win as soon as it is made".to_owned());
    }
    Ok((networks, winner_when_full))
}

/// The conditions within an end rule that say just that one player owns one cell.
struct Cells {
    count: usize,
    tests: rustc_hash::FxHashMap<Term, usize>,
}

impl Cells {
    /// Gives nothing if there are none.
    fn new(graph: &Graph, stacks: &Stacks, condition: Term, owner: Player) -> Option<Self> {
        let cells = stacks.cell_variables();
        let mut evaluator = Evaluator::new(graph);
        let mut values = stacks.start.clone();
        // By node: the one cell that it reads.
        let mut sole = rustc_hash::FxHashMap::default();
        let mut tests = rustc_hash::FxHashMap::default();
        for term in graph.cone([condition]).into_iter().map(Term::Node) {
            let mut read = graph
                .view(term)?
                .1
                .iter()
                .filter(|operand| operand.node().is_some())
                .map(|operand| sole.get(operand));
            let cell = match read.next() {
                Some(first) => first.copied().filter(|_| read.all(|other| other == first)),
                None => graph
                    .last_variable(term)
                    .and_then(|variable| Some(cells.get(&variable)?.0)),
            };
            let Some(cell) = cell else { continue };
            sole.insert(term, cell);
            let variables = graph.variables([term]);
            let is_test = (0..3).all(|colour| {
                for variable in variables.iter() {
                    values[*variable] = cells[variable].1[colour];
                }
                evaluator.forget();
                evaluator.value(term, Inputs::of(&values)) == i64::from(colour == 1 + owner.index())
            });
            if is_test {
                tests.insert(term, cell as usize);
            }
        }
        (!tests.is_empty()).then_some(Self {
            count: stacks.cell_count() as usize,
            tests,
        })
    }

    fn tested_by(&self, term: Term) -> Option<usize> {
        self.tests.get(&term).copied()
    }
}

/// The network in which a group wins if it touches all these sides and has one of the `last` cells.
fn network_to(
    last: u128,
    neighbours: Vec<u128>,
    mut sides: Vec<u128>,
    longest: u32,
) -> Option<Network> {
    if sides.iter().all(|side| side & !last != 0) {
        sides.push(last);
    }
    sides.sort_unstable();
    sides.dedup();
    (2..=Network::MOST_SIDES)
        .contains(&sides.len())
        .then_some(Network {
            neighbours,
            sides,
            longest,
        })
}

fn link(neighbours: &mut [u128], first: usize, second: usize) {
    if first != second {
        neighbours[first] |= 1 << second;
        neighbours[second] |= 1 << first;
    }
}
