//! Proof-number search in which each proof names its carrier.
//!
//! If the waiter wins within a carrier after one move, it wins there after any other move outside that
//! carrier too, as a stone more never hurts. So the mover must play in the carriers of all the moves that
//! have failed, and loses once no such cell is left. A proof is also a *pattern*: it holds wherever the winner
//! has the same stones, and the loser has none in the carrier.
//!
//! The search is depth-first, after Nagai, and weighs only the few likeliest moves, after Henderson.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::judge::{Board, ConnectionGame, Judge, Opening, Proof};
use crate::base::control::Control;
use crate::base::resources::{MakeRoom, Stop};
use crate::mgcsp::bit_set::BitSet;
use crate::mgcsp::score::Mark;
use crate::mgcsp::specialists::notes::Notes;
use crate::rules::lang::with_stack;
use crate::rules::model::game::Player;

/// A node is as much work as so many children of a plain search.
const WORK_OF_A_NODE: u64 = 64;
/// Older patterns are not looked through.
const MOST_PATTERNS: usize = 20_000;
const BYTES_OF_A_NODE: usize = 600;
const LEAST_MEMORY: usize = 8 << 20;
const ENDLESS: u32 = u32::MAX / 4;

/// How many boards must still be settled to show that the mover wins, and that it loses.
type Effort = [u32; 2];

struct Node<const WORDS: usize> {
    board: Board<WORDS>,
    effort: Effort,
    state: Result<Open<WORDS>, Proof<WORDS>>,
}

struct Open<const WORDS: usize> {
    opening: Opening<WORDS>,
    /// For each of its first moves: the child, and the cells that each player has captured on the way.
    children: Vec<(usize, [BitSet<WORDS>; 2])>,
}

struct Pattern<const WORDS: usize> {
    stones: BitSet<WORDS>,
    proof: Proof<WORDS>,
}

pub struct Search<const WORDS: usize> {
    pub rules: Arc<ConnectionGame<WORDS>>,
    pub judge: Judge<WORDS>,
    /// Whether the maker wins, for each board that has been settled.
    pub notes: Notes,
    nodes: Vec<Node<WORDS>>,
    places: FxHashMap<Board<WORDS>, usize>,
    /// By maker, by winner, and by whether the winner must be the one to move.
    patterns: [[[Vec<Pattern<WORDS>>; 2]; 2]; 2],
}

impl<const WORDS: usize> Board<WORDS> {
    pub const KEY_WORDS: usize = 2 * WORDS + 1;

    pub fn key(&self) -> Vec<u64> {
        [
            &self.stones[0].0[..],
            &self.stones[1].0,
            &[(2 * self.maker.index() + self.turn.index()) as u64],
        ]
        .concat()
    }

    pub fn from_key(key: &[u64]) -> Self {
        let [maker, turn] = [2, 1].map(|bit| Player::BOTH[usize::from(key[2 * WORDS] & bit != 0)]);
        Self {
            stones: [BitSet::from_words(key), BitSet::from_words(&key[WORDS..])],
            turn,
            maker,
        }
    }

    pub fn after(mut self, cell: usize) -> Self {
        self.stones[self.turn.index()] |= BitSet::only(cell);
        Self {
            turn: self.turn.other(),
            ..self
        }
    }

    /// The mark that says who wins, in the notes.
    pub fn mark(&self, winner: Player) -> Mark {
        Mark::exactly((winner == self.maker).into())
    }
}

impl<const WORDS: usize> Search<WORDS> {
    pub fn new(rules: Arc<ConnectionGame<WORDS>>, notes: Notes) -> Self {
        let judge = Default::default();
        let nodes = Default::default();
        let places = Default::default();
        let patterns = Default::default();
        Self {
            rules,
            judge,
            notes,
            nodes,
            places,
            patterns,
        }
    }

    pub fn noted_winner(&mut self, board: &Board<WORDS>) -> Option<Player> {
        let is_made = self.notes.get(&board.key()).reaches(1)?;
        Some(if is_made {
            board.maker
        } else {
            board.maker.other()
        })
    }

    /// Who is known or seen to win, with no search.
    pub fn evident_winner(&mut self, mut board: Board<WORDS>) -> Option<Player> {
        self.judge.fill(&self.rules, &mut board);
        let noted = self.noted_winner(&board);
        noted.or_else(|| {
            self.judge
                .assess(&self.rules, &board)
                .err()
                .map(|proof| proof.winner)
        })
    }

    /// Its carrier holds the cells that the winner has captured.
    pub fn solve(
        &mut self,
        mut board: Board<WORDS>,
        control: &Control,
    ) -> Result<Proof<WORDS>, Stop> {
        if self.is_past(2) {
            self.nodes = Default::default();
            self.places = Default::default();
            self.patterns = Default::default();
        }
        let captured = self.judge.fill(&self.rules, &mut board);
        let root = self.node_for(board, true, control)?;
        loop {
            if let Err(proof) = self.nodes[root].state {
                return Ok(Proof {
                    carrier: proof.carrier | captured[proof.winner.index()],
                    ..proof
                });
            }
            self.explore(root, [ENDLESS; 2], control)?;
        }
    }

    /// Whether the nodes take more than this fraction of the memory.
    fn is_past(&self, fraction: usize) -> bool {
        self.nodes.len() * BYTES_OF_A_NODE * fraction
            > self.notes.store.budget.limit.max(LEAST_MEMORY)
    }

    /// A note says who wins but not by what move, so it is of no use at the root.
    fn node_for(
        &mut self,
        board: Board<WORDS>,
        is_root: bool,
        control: &Control,
    ) -> Result<usize, Stop> {
        let is_bare = |node: &Node<WORDS>| node.effort == [0; 2];
        if let Some(&place) = self
            .places
            .get(&board)
            .filter(|&&place| !(is_root && is_bare(&self.nodes[place])))
        {
            return Ok(place);
        } else if self.is_past(1) {
            return Err(Stop::Memory);
        }
        self.notes.enter(WORK_OF_A_NODE, control)?;
        let mut node = Node {
            board,
            effort: [1; 2],
            state: Err(Proof {
                winner: board.turn,
                carrier: BitSet::EMPTY,
                key: None,
            }),
        };
        match self
            .matching_pattern(&board)
            .map_or_else(|| self.judge.assess(&self.rules, &board), Err)
        {
            Err(proof) => node.state = Err(proof),
            Ok(opening) => match self.noted_winner(&board).filter(|_| !is_root) {
                Some(winner) => {
                    node.effort = [0; 2];
                    node.state = Err(Proof {
                        winner,
                        carrier: self.rules.empty(&board),
                        key: None,
                    });
                }
                None => {
                    node.effort = [1, focus(opening.moves.len()) as u32];
                    node.state = Ok(Open {
                        opening,
                        children: Vec::new(),
                    });
                }
            },
        }
        self.nodes.make_room(1);
        self.nodes.push(node);
        self.places.insert(board, self.nodes.len() - 1);
        Ok(self.nodes.len() - 1)
    }

    fn matching_pattern(&self, board: &Board<WORDS>) -> Option<Proof<WORDS>> {
        let lists = [(board.turn.other(), 0), (board.turn, 0), (board.turn, 1)];
        lists.into_iter().find_map(|(winner, is_to_move)| {
            let own = board.stones[winner.index()];
            let losers = board.stones[winner.other().index()];
            let mut patterns = self.patterns[board.maker.index()][winner.index()][is_to_move]
                .iter()
                .rev()
                .take(MOST_PATTERNS);
            let proof = patterns
                .find(|pattern| {
                    ((pattern.stones - own) | (pattern.proof.carrier & losers)).is_empty()
                })?
                .proof;
            Some(Proof {
                winner,
                carrier: proof.carrier - own,
                key: proof.key.filter(|&key| !(own | losers).contains(key)),
            })
        })
    }

    /// Works below a node until it is settled, or either effort reaches its limit.
    fn explore(&mut self, place: usize, limits: Effort, control: &Control) -> Result<(), Stop> {
        let first_work = self.notes.work;
        loop {
            let Node {
                board,
                state: Ok(open),
                ..
            } = &self.nodes[place]
            else {
                return Ok(());
            };
            let board = *board;
            let moves = &open.opening.moves;
            // 1. A child that is settled wins, or narrows the moves.
            let settled = open
                .children
                .iter()
                .position(|child| self.nodes[child.0].state.is_err());
            if settled.is_some() || moves.is_empty() {
                if let Some(proof) = self.absorb(place, settled) {
                    self.settle(place, proof, first_work);
                }
                continue;
            }
            // 2. The likeliest moves are weighed, and one that has no node yet counts as one board.
            let effort_of = |index: usize| {
                open.children
                    .get(index)
                    .map_or([1; 2], |child| self.nodes[child.0].effort)
            };
            let mut best = 0;
            let mut runner_up = ENDLESS;
            let mut total = effort_of(0)[0];
            for index in 1..focus(moves.len()).max(open.children.len()) {
                total = (total + effort_of(index)[0]).min(ENDLESS - 1);
                let loser = if effort_of(index)[1] < effort_of(best)[1] {
                    std::mem::replace(&mut best, index)
                } else {
                    index
                };
                runner_up = runner_up.min(effort_of(loser)[1]);
            }
            let own = effort_of(best);
            let child = open.children.get(best).map(|child| child.0);
            let cell = moves[best];
            self.nodes[place].effort = [own[1], total];
            if own[1] >= limits[0] || total >= limits[1] {
                return Ok(());
            }
            // 3. The best is followed until it is clearly no longer so.
            let limits = [
                limits[1] - total + own[0],
                limits[0].min(runner_up + runner_up / 4 + 1),
            ];
            match child {
                Some(child) => with_stack(|| self.explore(child, limits, control))?,
                None => {
                    let mut next = board.after(cell.into());
                    let captured = self.judge.fill(&self.rules, &mut next);
                    let child = self.node_for(next, false, control)?;
                    for open in self.nodes[place].state.iter_mut() {
                        open.children.push((child, captured));
                    }
                }
            }
        }
    }

    /// Takes in a child that is settled, if there is one, and gives the node's own proof if that follows.
    fn absorb(&mut self, place: usize, settled: Option<usize>) -> Option<Proof<WORDS>> {
        let mover = self.nodes[place].board.turn;
        let open = self.nodes[place].state.as_ref().ok()?;
        let Some(index) = settled else {
            let Opening {
                must_play,
                carrier,
                killed,
                ..
            } = &open.opening;
            let answers = killed
                .iter()
                .filter(|(cell, _)| must_play.contains((*cell).into()));
            let answers: BitSet<WORDS> = answers
                .flat_map(|&(cell, killer)| [cell, killer])
                .map(usize::from)
                .collect();
            return Some(Proof {
                winner: mover.other(),
                carrier: *carrier | answers,
                key: None,
            });
        };
        let (child, captured) = open.children[index];
        let cell = usize::from(open.opening.moves[index]);
        let Proof {
            winner, carrier, ..
        } = *self.nodes[child].state.as_ref().err()?;
        let carrier = carrier | captured[winner.index()];
        if winner == mover {
            return Some(Proof {
                winner,
                carrier: carrier | BitSet::only(cell),
                key: Some(cell),
            });
        }
        let Open { opening, children } = self.nodes[place].state.as_mut().ok()?;
        opening.carrier |= carrier;
        opening.must_play &= carrier;
        let mut moves = opening.moves.iter();
        children.retain(|_| {
            moves
                .next()
                .is_some_and(|&cell| carrier.contains(cell.into()))
        });
        opening.moves.retain(|&cell| carrier.contains(cell.into()));
        None
    }

    fn settle(&mut self, place: usize, mut proof: Proof<WORDS>, first_work: u64) {
        let board = self.nodes[place].board;
        self.judge.shrink(&self.rules, &board, &mut proof);
        let pattern = Pattern {
            stones: self.rules.stones_behind(&board, &proof),
            proof,
        };
        self.nodes[place].state = Err(proof);
        self.patterns[board.maker.index()][proof.winner.index()]
            [usize::from(proof.winner == board.turn)]
        .push(pattern);
        self.notes
            .put(&board.key(), board.mark(proof.winner), first_work);
    }
}

/// How many of a node's moves are weighed.
fn focus(moves: usize) -> usize {
    (1 + moves.div_ceil(5)).min(moves)
}
