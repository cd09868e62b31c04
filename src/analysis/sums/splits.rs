//! Proves that a game's variables count heaps of each kind, and that a move replaces one heap by others.
//!
//! Each move takes 1 from one count and adds constants to others, and it is legal just where that count
//! is not 0 and no other count would overflow. So while no count can overflow, each heap is a game of its own.

use rustc_hash::FxHashMap;

use super::NormalPlay;
use crate::base::resources::poll_limits;
use crate::rules::model::game::{Action, Game, Player, Position};
use crate::rules::model::graph::{Evaluator, Graph, Input, Inputs, Term};

/// Each condition of a move is tried at every value of its count.
const MOST_VALUES: u64 = 4096;
const MOST_KINDS: usize = 1024;

/// The heaps that a move leaves: each kind, and how many of it.
pub type Remains = Vec<(usize, i64)>;

/// A kind of heap is named by the variable that counts it.
pub struct Splits {
    /// By kind: what each of its moves leaves.
    pub moves: Vec<Vec<Remains>>,
    /// Each kind comes after those that its moves leave.
    pub order: Vec<usize>,
    /// By kind: for each kind, the most heaps that one heap can come to at once.
    yields: Vec<Vec<i64>>,
    /// By kind: the most that its count can hold. It is missing for a variable that no move touches.
    room: Vec<Option<i64>>,
}

impl Splits {
    pub fn find(NormalPlay(game): NormalPlay<'_>) -> Option<Self> {
        let kinds = game.variables.len();
        if kinds > MOST_KINDS {
            return None;
        }
        let mut reader = Reader {
            game,
            graph: game.graph.clone(),
            allowed: FxHashMap::default(),
        };
        let mut sides = Player::BOTH.map(|_| vec![Vec::new(); kinds]);
        for (player, action) in game.actions_by_player() {
            let (kind, remains) = reader.read(action)?;
            sides[player.index()][kind].push(remains);
        }
        for moves in sides.iter_mut().flatten() {
            moves.sort_unstable();
            moves.dedup();
        }
        let [moves, second] = sides;
        // Where no move leaves a heap, each count is simply a heap of its own.
        if moves != second || moves.iter().flatten().all(Vec::is_empty) {
            return None;
        }
        let mut room = vec![None; kinds];
        for &(kind, _) in game.actions().flat_map(|action| &action.writes[1..]) {
            room[kind] = Some(game.domain(kind).bounds.high);
        }
        let order = order(&moves)?;
        let yields = yields(&moves, &order);
        Some(Self {
            moves,
            order,
            yields,
            room,
        })
    }

    /// Each kind that the position has heaps of, and their number. Gives nothing if a count could overflow.
    pub fn heaps(&self, position: &Position) -> Option<Vec<(usize, i64)>> {
        let counts = position.0.iter().copied().enumerate();
        let heaps =
            Vec::from_iter(counts.filter(|&(kind, count)| self.room[kind].is_some() && count > 0));
        let fits = |(other, room): (usize, &Option<i64>)| {
            let most = heaps
                .iter()
                .map(|&(kind, count)| count.saturating_mul(self.yields[kind][other]));
            room.is_none_or(|room| most.fold(0, i64::saturating_add) <= room)
        };
        self.room.iter().enumerate().all(fits).then_some(heaps)
    }
}

type Ends = (i64, i64);

struct Reader<'a> {
    game: &'a Game,
    graph: Graph,
    /// For some conditions on one count: the least and the greatest value that meet them, if all between do.
    allowed: FxHashMap<(usize, Vec<Term>), Option<Ends>>,
}

impl Reader<'_> {
    /// The kind of heap that a move takes, and what it leaves.
    fn read(&mut self, action: &Action) -> Option<(usize, Remains)> {
        if !action.loops.is_empty() {
            return None;
        }
        let mut conditions: FxHashMap<usize, Vec<Term>> = FxHashMap::default();
        for part in self.graph.conjuncts(action.legal) {
            let [Input::Variable(variable)] = self.graph.inputs([part])[..] else {
                return None;
            };
            conditions.entry(variable).or_default().push(part);
        }
        let mut taken = None;
        let mut remains = Vec::new();
        // The first write passes the turn.
        for &(kind, next) in &action.writes[1..] {
            let domain = self.game.domain(kind);
            let high = domain.bounds.high;
            let current = self.graph.input(Input::Variable(kind), domain.bounds);
            let is_count =
                domain.bounds.low == 0 && domain.is_dense() && domain.size() <= MOST_VALUES;
            if !is_count || !self.graph.sum_fits(&[(1, next), (-1, current)], 0) {
                return None;
            }
            let step = self.graph.subtract(next, current).constant()?;
            let allowed = self.allowed(kind, conditions.remove(&kind).unwrap_or_default())?;
            match step {
                -1 if taken.is_none() && allowed == (1, high) => taken = Some(kind),
                1.. if allowed == (0, high - step) => remains.push((kind, step)),
                _ => return None,
            }
        }
        conditions.is_empty().then_some((taken?, remains))
    }

    fn allowed(&mut self, variable: usize, conditions: Vec<Term>) -> Option<Ends> {
        let Self {
            game,
            graph,
            allowed,
        } = self;
        *allowed
            .entry((variable, conditions))
            .or_insert_with_key(|(_, conditions)| {
                let mut own = Graph::default();
                let conditions = own.import(graph, conditions, |own, _, bounds| {
                    own.input(Input::Variable(0), bounds)
                });
                let mut evaluator = Evaluator::new(&own);
                let values =
                    Vec::from_iter((0..=game.domain(variable).bounds.high).filter(|&value| {
                        evaluator.forget();
                        conditions
                            .iter()
                            .all(|&part| evaluator.holds(part, Inputs::of(&[value])))
                    }));
                let ends = (*values.first()?, *values.last()?);
                (ends.1 - ends.0 + 1 == values.len() as i64).then_some(ends)
            })
    }
}

/// Gives nothing if a heap can come back to its own kind.
fn order(moves: &[Vec<Remains>]) -> Option<Vec<usize>> {
    let mut parents = vec![Vec::new(); moves.len()];
    let mut waiting = vec![0; moves.len()];
    for (kind, own) in moves.iter().enumerate() {
        for &(left, _) in own.iter().flatten() {
            parents[left].push(kind);
            waiting[kind] += 1;
        }
    }
    let mut ready = Vec::from_iter((0..moves.len()).filter(|&kind| waiting[kind] == 0));
    let mut order = Vec::new();
    while let Some(kind) = ready.pop() {
        order.push(kind);
        for &parent in &parents[kind] {
            waiting[parent] -= 1;
            if waiting[parent] == 0 {
                ready.push(parent);
            }
        }
    }
    (order.len() == moves.len()).then_some(order)
}

fn yields(moves: &[Vec<Remains>], order: &[usize]) -> Vec<Vec<i64>> {
    let mut yields = vec![Vec::new(); moves.len()];
    for &kind in order {
        let mut own = vec![0; moves.len()];
        own[kind] = 1;
        for remains in &moves[kind] {
            poll_limits(moves.len() / 8);
            for (other, most) in own.iter_mut().enumerate() {
                let parts = remains
                    .iter()
                    .map(|&(left, count)| count.saturating_mul(yields[left][other]));
                *most = parts.fold(0, i64::saturating_add).max(*most);
            }
        }
        yields[kind] = own;
    }
    yields
}
