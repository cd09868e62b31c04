//! Unrolls a game into a quantified problem, with one copy of the variables for each ply.
//!
//! ```text
//! cut when <the game is won>      require not <the game is lost>
//! exists move where <legal>       or      forall move   cut when not <legal>
//! <the next state, defined by this one and the move>
//! ```
//!
//! These are the cuts of Barichard and Stéphan's theorem 1. Where the turn depends on the position
//! a ply has both quantifiers, and the one out of turn has a single dummy value. Each way to take a turn in
//! steps is one value of `move`, and recursion in a circle is written out to its bound.

use crate::analysis::{ClaimGame, longest_game};
use crate::base::error::{Error, Result};
use crate::base::text::{counted, grouped};
use crate::rules::model::game::{Action, Game, Player, Position, Side};
use crate::rules::model::graph::{Bounds, Graph, Input, Term};
use crate::rules::model::problem::{Block, Item, Problem, Variable};
use crate::rules::model::{Domain, Kind};

/// The size of the largest unrolled model, in nodes and operands.
pub const LARGEST: u64 = 6_000_000;

pub struct Unrolled {
    pub problem: Problem,
    /// By ply and player: the variable that picks the action. Its loops' variables follow it.
    pub moves: Vec<[Option<usize>; 2]>,
}

/// "`player` wins", or with `draws_count` "does not lose", within `plies`.
#[derive(Clone, Copy, Debug)]
pub struct Aim {
    pub player: Player,
    pub draws_count: bool,
    pub plies: u32,
    /// Whether meeting the horizon fails even where draws count, so that the answer holds beyond it.
    pub must_end: bool,
    pub foresight: Foresight,
}

/// How far ahead of the rules a branch of a claim game may be closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Foresight {
    None,
    /// When one side can no longer win whatever is played.
    Blocks,
    /// Also when the other side has a fixed way to keep it from winning. A strategy would not list that way.
    Pairing,
}

impl Aim {
    pub fn new(player: Player, draws_count: bool, plies: u32) -> Self {
        Self {
            player,
            draws_count,
            plies,
            must_end: false,
            foresight: Foresight::None,
        }
    }
}

/// What one more ply adds to the model, roughly.
pub fn ply_size(game: &Game) -> u64 {
    let Some(game) = game.written_out() else {
        return u64::MAX;
    };
    let sides = game.sides.iter().map(|side| {
        let terms = side.actions.iter().flat_map(Action::effects_and_guard);
        let cone = game
            .graph
            .cone(terms.chain(side.ends.iter().map(|rule| rule.condition)));
        let rules: usize = cone
            .iter()
            .map(|&id| 4 + game.graph.node(id).operands.len())
            .sum();
        let reads_stuck = game
            .graph
            .inputs(side.ends.iter().map(|rule| rule.condition))
            .contains(&Input::Stuck);
        let expanded = side
            .actions
            .iter()
            .filter(|action| reads_stuck && !action.loops.is_empty())
            .map(|action| {
                action.loops.iter().fold(
                    6 * game.graph.cone([action.legal]).len() as u64,
                    |size, open| size.saturating_mul(open.bounds.width()),
                )
            });
        expanded.fold(
            (rules + game.variables.len() * (20 + side.actions.len())) as u64,
            u64::saturating_add,
        )
    });
    sides.max().unwrap_or(1)
}

/// Refuses a model that would be too large, before any of it is built.
pub fn check_size(game: &Game, plies: u32) -> Result<()> {
    if game.written_out().is_none() {
        return Err(Error::new(
            "writing out this game's turns and its recursion goes past the limits on a model",
        )
        .with_help("use smaller parameters with -p, or --solver mgcsp".to_owned()));
    }
    let per_ply = ply_size(game);
    let size = per_ply.saturating_mul(u64::from(plies) + 1);
    if size <= LARGEST {
        return Ok(());
    }
    let message = format!(
        "unrolling {} would take a model of size {}, and the limit is {}",
        counted(plies, "ply"),
        grouped(size),
        grouped(LARGEST)
    );
    Err(Error::new(message).with_help(match LARGEST / per_ply {
        0 | 1 => "use smaller parameters with -p, or --solver mgcsp".to_owned(),
        most => format!("use --horizon {} or less, or --solver mgcsp", most - 1),
    }))
}

/// The game with the actions that the move variables choose from. It must have passed [`check_size`].
pub fn written_out(game: &Game) -> &Game {
    game.written_out()
        .expect("the model's size has been checked")
}

/// Whether [`Foresight`] can add any cuts to those that the rules state.
pub fn has_winning_sets(game: &Game) -> bool {
    ClaimGame::find(game).is_ok()
}

pub fn unroll(game: &Game, starts: &[Position], mut aim: Aim) -> Unrolled {
    let length = longest_game(game, starts).filter(|&length| length <= aim.plies);
    aim.plies = length.unwrap_or(aim.plies);
    let claims = (aim.foresight != Foresight::None)
        .then(|| ClaimGame::find(game).ok())
        .flatten()
        .filter(|claims| starts.iter().all(|start| claims.stones(start).is_some()));
    let cells_at_start = claims
        .as_ref()
        .filter(|_| starts.len() == 1)
        .and_then(|claims| {
            Some((claims.board.cells & !claims.stones(&starts[0])?.filled()).count_ones())
        });
    let game = written_out(game);
    let problem = Problem {
        header: game.header.clone(),
        graph: Graph::default(),
        variables: Vec::new(),
        steps: Vec::new(),
        demands: Vec::new(),
        horizon: None,
        escape: Term::FALSE,
    };
    let mut unroller = Unroller {
        game,
        aim,
        claims,
        cells_at_start,
        problem,
        state: Vec::new(),
        moves: Vec::new(),
    };
    unroller.start(starts);
    for ply in 0..aim.plies {
        unroller.end_rules(false);
        let moves = Player::BOTH.map(|player| unroller.choose(player, ply));
        unroller.transition(&moves, ply + 1);
    }
    unroller.end_rules(length.is_some());
    if length.is_none() {
        // A player who is stuck at the horizon has lost, so the one whom the horizon favours must show a move.
        unroller.choose(
            if aim.draws_count {
                aim.player
            } else {
                aim.player.other()
            },
            aim.plies,
        );
        unroller.problem.horizon = Some(aim.draws_count && !aim.must_end);
    }
    Unrolled {
        problem: unroller.problem,
        moves: unroller.moves,
    }
}

struct Unroller<'a> {
    game: &'a Game,
    aim: Aim,
    claims: Option<ClaimGame>,
    /// How many cells are empty at the start, if there is just one.
    cells_at_start: Option<u32>,
    problem: Problem,
    /// The value of each state variable at the current ply.
    state: Vec<Term>,
    moves: Vec<[Option<usize>; 2]>,
}

/// The terms of one player's move at one ply.
struct Chosen {
    action: Term,
    choices: Vec<Term>,
}

impl Unroller<'_> {
    fn declare(&mut self, name: String, domain: Domain, preferred: Vec<i64>) -> Term {
        let term = self
            .problem
            .graph
            .input(Input::Variable(self.problem.variables.len()), domain.bounds);
        self.problem.variables.push(Variable {
            name,
            domain,
            preferred,
        });
        term
    }

    /// Copies terms of the game to the current ply.
    fn copy(&mut self, terms: &[Term], choices: &[Term], stuck: Term) -> Vec<Term> {
        self.problem.graph.import(
            &self.game.graph,
            terms,
            |graph, input, bounds| match input {
                Input::Variable(variable) | Input::Next(variable) => self.state[variable],
                Input::Stuck => stuck,
                Input::Open(_) => unreachable!("every circle is closed"),
                // Actions share their loops' variables, so a value may be outside this action's range.
                Input::Choice(index) => graph.clamp(choices[index], bounds),
            },
        )
    }

    fn start(&mut self, starts: &[Position]) {
        let mut index = Term::Constant(0);
        if starts.len() > 1 {
            index = self.declare(
                "start".to_owned(),
                Domain::range(Kind::Integer, 0, starts.len() as i64 - 1),
                Vec::new(),
            );
            self.problem
                .steps
                .push(Item::Block(Block::new(true, 0..1, Term::TRUE)));
        }
        let values = (0..self.game.variables.len()).map(|variable| {
            let options: Vec<Term> = starts
                .iter()
                .map(|start| Term::Constant(start.0[variable]))
                .collect();
            self.problem.graph.element(index, &options)
        });
        let values = values.collect();
        self.define(values, 0);
    }

    /// Gives a new variable to each state variable whose value is not a constant.
    fn define(&mut self, values: Vec<Term>, ply: u32) {
        let mut definitions = Vec::new();
        let state = values.into_iter().enumerate().map(|(variable, value)| {
            if value
                .constant()
                .is_some_and(|value| self.game.domain(variable).contains(value))
                || self.state.get(variable) == Some(&value)
            {
                return value;
            }
            // A constant outside the domain comes of a move that is never legal.
            definitions.push((self.problem.variables.len(), value));
            self.declare(
                format!("{}@{ply}", self.game.variable_name(variable)),
                self.game.domain(variable).clone(),
                Vec::new(),
            )
        });
        self.state = state.collect();
        // Even an empty definition keeps the plies apart.
        self.problem.steps.push(Item::Define(definitions));
    }

    fn is_turn_of(&mut self, player: Player) -> Term {
        self.problem
            .graph
            .equals(self.state[0], player.index() as i64)
    }

    /// Closes the branch if the game has ended. On the last ply of a game, no move can be legal.
    fn end_rules(&mut self, is_last: bool) {
        let mut achieved = Vec::new();
        let mut missed = Vec::new();
        for player in Player::BOTH {
            let mut open = self.is_turn_of(player);
            let rules = &self.game.side(player).ends;
            if open == Term::FALSE {
                continue;
            }
            let conditions: Vec<Term> = rules.iter().map(|rule| rule.condition).collect();
            let stuck = if !is_last
                && self
                    .game
                    .graph
                    .inputs(conditions.clone())
                    .contains(&Input::Stuck)
            {
                self.is_stuck(player)
            } else {
                Term::TRUE
            };
            let conditions = self.copy(&conditions, &[], stuck);
            let last_rule = is_last.then_some((Term::TRUE, Some(player.other())));
            for (condition, winner) in conditions
                .into_iter()
                .zip(rules.iter().map(|rule| rule.winner))
                .chain(last_rule)
            {
                let graph = &mut self.problem.graph;
                let suits = winner.map_or(self.aim.draws_count, |winner| winner == self.aim.player);
                // A miss is only tested after the cut, and so needs no guard against earlier rules.
                if suits {
                    achieved.push(graph.and(open, condition));
                } else {
                    let turn = graph.equals(self.state[0], player.index() as i64);
                    missed.push(graph.and(turn, condition));
                    let unmet = graph.not(condition);
                    open = graph.and(open, unmet);
                }
            }
        }
        let attacker_is_blocked = self.attacker_is_blocked();
        if self.aim.draws_count {
            &mut achieved
        } else {
            &mut missed
        }
        .push(attacker_is_blocked);
        let graph = &mut self.problem.graph;
        let achieved = graph.any(achieved);
        let missed = graph.any(missed);
        self.problem
            .steps
            .extend([Item::Cut(achieved), Item::Require(graph.not(missed))]);
    }

    /// In a claim game, the side that needs a win has failed once each of its sets is denied to it.
    /// A stone of the other side denies a set. So does, when the attacker moves with an even number
    /// of cells left, a cell that the defender gets by answering each move on top of it.
    fn attacker_is_blocked(&mut self) -> Term {
        let attacker = if self.aim.draws_count {
            self.aim.player.other()
        } else {
            self.aim.player
        };
        let Some(claims) = self
            .claims
            .as_ref()
            .filter(|claims| !claims.winner_when_full.contains(&Some(attacker)))
        else {
            return Term::FALSE;
        };
        let mut marks = claims.marks_of(Some(attacker.other()));
        let is_even = self
            .cells_at_start
            .is_some_and(|cells| (cells as usize + self.moves.len()).is_multiple_of(2));
        if self.aim.foresight == Foresight::Pairing
            && is_even
            && self.state[0] == Term::Constant(attacker.index() as i64)
        {
            let answered = claims
                .board
                .cells_where(|level, height| level > 0 && (height - 1 - level) % 2 == 0);
            let above_empty = claims
                .marks_of(None)
                .into_iter()
                .map(|(cell, variable, value)| (cell + 1, variable, value));
            marks.extend(above_empty.filter(|(cell, ..)| answered >> cell & 1 != 0));
        }
        let graph = &mut self.problem.graph;
        let blocked = claims.board.sets[attacker.index()].iter().map(|set| {
            let denials = marks
                .iter()
                .filter(|(cell, ..)| set >> cell & 1 != 0)
                .map(|&(_, variable, value)| graph.equals(self.state[variable], value));
            let denials: Vec<Term> = denials.collect();
            graph.any(denials)
        });
        let blocked: Vec<Term> = blocked.collect();
        graph.all(blocked)
    }

    fn is_stuck(&mut self, player: Player) -> Term {
        let mut moves = Vec::new();
        for action in &self.game.side(player).actions {
            let mut choices: Vec<i64> = action.loops.iter().map(|open| open.bounds.low).collect();
            loop {
                moves.extend(
                    self.copy(
                        &[action.legal],
                        &choices
                            .iter()
                            .copied()
                            .map(Term::Constant)
                            .collect::<Vec<_>>(),
                        Term::FALSE,
                    ),
                );
                let Some(place) = (0..choices.len())
                    .rfind(|&place| choices[place] < action.loops[place].bounds.high)
                else {
                    break;
                };
                choices[place] += 1;
                for (choice, later) in choices.iter_mut().zip(&action.loops).skip(place + 1) {
                    *choice = later.bounds.low;
                }
            }
        }
        let can_move = self.problem.graph.any(moves);
        self.problem.graph.not(can_move)
    }

    /// Quantifies a player's move, unless it cannot be that player's turn.
    fn choose(&mut self, player: Player, ply: u32) -> Option<Chosen> {
        self.moves.resize(ply as usize + 1, [None; 2]);
        let is_turn = Some(self.is_turn_of(player)).filter(|&is_turn| is_turn != Term::FALSE)?;
        let actions = &self.game.side(player).actions;
        let first = self.problem.variables.len();
        self.moves[ply as usize][player.index()] = Some(first);
        let name = |what: &str| format!("{}.{what}@{}", self.game.player_name(player), ply + 1);
        let action = name("move");
        let domain = self.action_domain(player);
        let preferred = self.preferred(actions);
        let loops: Vec<(String, Bounds)> = (0..actions
            .iter()
            .map(|action| action.loops.len())
            .max()
            .unwrap_or(0))
            .map(|place| {
                (
                    name(&loop_name(self.game, actions, place)),
                    Bounds::hull(
                        actions
                            .iter()
                            .filter_map(|action| Some(action.loops.get(place)?.bounds)),
                    ),
                )
            })
            .collect();
        let action = self.declare(action, domain, preferred);
        let choices: Vec<Term> = loops
            .iter()
            .map(|(name, bounds)| {
                self.declare(
                    name.clone(),
                    Domain::range(Kind::Integer, bounds.low, bounds.high),
                    Vec::new(),
                )
            })
            .collect();
        let mut options = self.copy(
            &actions
                .iter()
                .map(|action| action.legal)
                .collect::<Vec<_>>(),
            &choices,
            Term::FALSE,
        );
        let graph = &mut self.problem.graph;
        for (legal, action) in options.iter_mut().zip(actions) {
            // A loop that the action does not have stays at its lowest value.
            let ranges = loops.iter().enumerate().map(|(place, (_, all))| {
                action
                    .loops
                    .get(place)
                    .map_or(Bounds::exactly(all.low), |open| open.bounds)
            });
            let inside: Vec<Term> = choices
                .iter()
                .zip(ranges)
                .map(|(&choice, range)| graph.within(choice, range.low, range.high))
                .collect();
            *legal = graph.all(inside.into_iter().chain([*legal]));
        }
        let legal = if options.is_empty() {
            Term::FALSE
        } else {
            graph.element(action, &options)
        };
        let idle: Vec<Term> = choices
            .iter()
            .chain([&action])
            .map(|&term| graph.equals(term, graph.bounds(term).low))
            .collect();
        let idle = graph.all(idle);
        let out_of_turn = graph.not(is_turn);
        let parts = [graph.or(out_of_turn, legal), graph.or(is_turn, idle)];
        let allowed = graph.all(parts);
        let variables = first..self.problem.variables.len();
        if player == self.aim.player {
            self.problem
                .steps
                .push(Item::Block(Block::new(false, variables, allowed)));
        } else {
            self.problem.steps.extend([
                Item::Block(Block::new(true, variables, Term::TRUE)),
                Item::Cut(graph.not(allowed)),
            ]);
        }
        Some(Chosen { action, choices })
    }

    /// The actions as the members of an enumeration, so that strategies show the author's names.
    fn action_domain(&mut self, player: Player) -> Domain {
        let Side { actions, turns, .. } = self.game.side(player);
        let names = if actions.is_empty() {
            vec!["no move".to_owned()]
        } else if !turns.is_empty() {
            turns.iter().map(|(_, label)| label.clone()).collect()
        } else {
            actions
                .iter()
                .map(|action| self.game.action_label(action))
                .collect()
        };
        let last = names.len() as i64 - 1;
        Domain::range(self.problem.header.vocabulary.add(names), 0, last)
    }

    fn preferred(&self, actions: &[Action]) -> Vec<i64> {
        let mut order: Vec<i64> = (0..actions.len() as i64).collect();
        order.sort_by_key(|&index| {
            std::cmp::Reverse(
                self.game
                    .graph
                    .bounds(actions[index as usize].preference)
                    .high,
            )
        });
        if order.is_sorted() { Vec::new() } else { order }
    }

    fn transition(&mut self, moves: &[Option<Chosen>; 2], ply: u32) {
        let mut next = self.state.clone();
        for player in Player::BOTH {
            let Some(chosen) = &moves[player.index()] else {
                continue;
            };
            let actions = &self.game.side(player).actions;
            let is_turn = self.is_turn_of(player);
            let written: Vec<Term> = actions
                .iter()
                .flat_map(|action| &action.writes)
                .map(|write| write.1)
                .collect();
            let mut written = self
                .copy(&written, &chosen.choices, Term::FALSE)
                .into_iter();
            let mut options: std::collections::BTreeMap<usize, Vec<Term>> = Default::default();
            for (index, action) in actions.iter().enumerate() {
                for (&(variable, _), value) in action.writes.iter().zip(&mut written) {
                    options
                        .entry(variable)
                        .or_insert_with(|| vec![self.state[variable]; actions.len()])[index] =
                        value;
                }
            }
            for (variable, options) in options {
                let value = self.problem.graph.element(chosen.action, &options);
                next[variable] = self.problem.graph.if_else(is_turn, value, next[variable]);
            }
        }
        self.define(next, ply);
    }
}

/// The binder that a loop stands for, if all the actions agree on it.
fn loop_name(game: &Game, actions: &[Action], place: usize) -> String {
    let mut names = actions
        .iter()
        .filter_map(|action| game.loop_binder(action, place));
    names
        .next()
        .filter(|first| names.all(|name| name == *first))
        .map_or(format!("value{}", place + 1), String::from)
}
