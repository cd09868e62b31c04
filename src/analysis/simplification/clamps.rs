//! Simplifies what each move writes by what the move requires, since a write matters only where the move is legal.
//!
//! So `max(heap - k, 0)` loses its bound after `require k <= heap`, and `used + 1` is 1 after `require used == 0`.

use rustc_hash::FxHashMap;

use crate::analysis::prover::{Prover, forced_inputs};
use crate::rules::model::Kind;
use crate::rules::model::game::{Action, Game};
use crate::rules::model::graph::{Graph, Input, Operation, Term};

const MOST_REFUTING: usize = 100_000;
/// How far inside a write a clamp is looked for.
const DEEPEST: u32 = 4;
/// Only a term this small is rewritten for one move, or taken for a clamp's test. A larger is better shared.
const SMALL_TERM: usize = 8;

/// Says whether a clamp has gone.
pub fn remove(game: &mut Game) -> bool {
    let is_number = |variable| game.domain(variable).kind == Kind::Integer;
    let is_number = Vec::from_iter((0..game.variables.len()).map(is_number));
    let mut graph = std::mem::take(&mut game.graph);
    let mut prover = Prover::new(MOST_REFUTING, Prover::SMALL_QUESTION);
    let mut has_changed = false;
    let written = game.sides.clone();
    for action in game.actions_and_steps_mut() {
        has_changed |= drop_stray_writes(&mut graph, &mut prover, action);
        let computes = |write: &&(usize, Term)| is_number[write.0] && write.1.node().is_some();
        let computed = Vec::from_iter(action.writes.iter().filter(computes).map(|write| write.1));
        if computed.is_empty() {
            continue;
        }
        let mut remover = Remover {
            graph: &mut graph,
            prover: &mut prover,
            action,
            settled: FxHashMap::default(),
        };
        for next in computed {
            remover.look_into(next, DEEPEST);
        }
        let replacements = remover.into_replacements();
        has_changed |= !replacements.is_empty();
        replace(&mut graph, action, &replacements);
        fill_in_forced(&mut graph, action);
    }
    game.graph = graph;
    // To simplify only the first moves would make them unlike the rest.
    if prover.is_spent() {
        game.sides = written;
    }
    has_changed && !prover.is_spent()
}

/// A computed index may seem to stray from the entries that a move looks at, as from the top of one column to the
/// foot of the next. Says whether it has dropped such writes.
fn drop_stray_writes(graph: &mut Graph, prover: &mut Prover, action: &mut Action) -> bool {
    let guard = |&(variable, next): &(usize, Term)| match graph.view(next)? {
        (Operation::If, &[test, _, otherwise]) => match graph.view(otherwise)?.0 {
            &Operation::Input(Input::Variable(own), _) if own == variable => Some((variable, test)),
            _ => None,
        },
        _ => None,
    };
    let mut strays = Vec::from_iter(action.writes.iter().filter_map(guard));
    let count = strays.len();
    let read = graph.variables(strays.iter().map(|stray| stray.1));
    strays.retain(|stray| read.binary_search(&stray.0).is_err());
    // Where most are not looked at, the index is no count of the entries.
    let are_few = 2 * strays.len() < count;
    strays.retain(|stray| are_few && prover.rules_out(graph, action, stray.1));
    action
        .writes
        .retain(|write| strays.iter().all(|stray| stray.0 != write.0));
    !strays.is_empty()
}

struct Remover<'a> {
    graph: &'a mut Graph,
    prover: &'a mut Prover,
    action: &'a Action,
    /// By choice: the place of the operand that it always picks, and the condition under which it would not.
    settled: FxHashMap<Term, (usize, Term)>,
}

impl Remover<'_> {
    fn look_into(&mut self, term: Term, depth: u32) {
        let Some((operation, operands)) = self.graph.view(term).filter(|_| depth > 0) else {
            return;
        };
        let operands = operands.to_vec();
        // Each operand that may be picked, with a condition that fails wherever it is.
        let options = match (operation, &operands[..]) {
            (Operation::If, &[test, ..]) if is_small(self.graph, test) => {
                vec![(1, self.graph.not(test)), (2, test)]
            }
            (extreme @ (Operation::Min | Operation::Max), &[one, other]) => {
                let is_min = *extreme == Operation::Min;
                let pairs = [(0, [one, other]), (1, [other, one])].into_iter();
                pairs
                    .filter_map(|(place, pair)| Some((place, self.is_beaten(pair, is_min)?)))
                    .collect()
            }
            (Operation::If | Operation::Sum { .. }, _) => Vec::new(),
            _ => return,
        };
        let is_ruled_out =
            |option: &(usize, Term)| self.prover.rules_out(self.graph, self.action, option.1);
        if let Some(option) = options.into_iter().find(is_ruled_out) {
            self.settled.insert(term, option);
        }
        for operand in operands {
            self.look_into(operand, depth - 1);
        }
    }

    fn is_beaten(&mut self, [own, rival]: [Term; 2], is_min: bool) -> Option<Term> {
        let [low, high] = if is_min { [own, rival] } else { [rival, own] };
        let fits = self.graph.sum_fits(&[(1, low), (-1, high)], 0);
        let holds = fits.then(|| self.graph.less_or_equal(low, high))?;
        Some(self.graph.not(holds))
    }

    /// By choice: the place of its operand. No proof may rest on a requirement that any of them is to rewrite.
    fn into_replacements(self) -> FxHashMap<Term, usize> {
        if self.settled.is_empty() {
            return FxHashMap::default();
        }
        let mut parts = self.graph.conjuncts(self.action.legal);
        let is_settled = |&id: &_| self.settled.contains_key(&Term::Node(id));
        parts.retain(|&part| !self.graph.cone([part]).iter().any(is_settled));
        let rest = Action {
            legal: self.graph.all(parts),
            ..Action::idle(self.action.family)
        };
        self.settled
            .into_iter()
            .filter(|(_, own)| self.prover.rules_out(self.graph, &rest, own.1))
            .map(|(choice, own)| (choice, own.0))
            .collect()
    }
}

fn is_small(graph: &Graph, term: Term) -> bool {
    let mut pending = vec![term];
    for _ in 0..SMALL_TERM {
        let operands = pending
            .pop()
            .and_then(|own| graph.view(own))
            .map(|view| view.1);
        pending.extend(
            operands
                .into_iter()
                .flatten()
                .filter(|own| own.node().is_some()),
        );
    }
    pending.is_empty()
}

fn replace(graph: &mut Graph, action: &mut Action, replacements: &FxHashMap<Term, usize>) {
    if replacements.is_empty() {
        return;
    }
    let terms = Vec::from_iter(action.effects_and_guard());
    let images = graph.rewrite(&terms, |_, id, operands| {
        replacements
            .get(&Term::Node(id))
            .map(|&place| operands[place])
    });
    action.legal = images[images.len() - 1];
    // What else the move does under the same test must stay in step with these.
    let settled = replacements.iter().filter_map(|(&choice, &place)| {
        let (operation, operands) = graph.view(choice)?;
        (*operation == Operation::If).then(|| (operands[0], Term::from(place == 1)))
    });
    let settled = FxHashMap::from_iter(settled);
    let images = graph.rewrite(&images, |_, id, _| settled.get(&Term::Node(id)).copied());
    for (write, image) in action.writes.iter_mut().zip(images) {
        write.1 = image;
    }
}

fn fill_in_forced(graph: &mut Graph, action: &mut Action) {
    let forced = forced_inputs(graph, action.legal);
    if forced.is_empty() {
        return;
    }
    let filled = |graph: &mut Graph, term: Term| {
        let value = |id| forced.iter().find(|own| own.0 == Term::Node(id));
        if !is_small(graph, term) {
            return term;
        }
        let image = graph.rewrite(&[term], |_, id, _| {
            value(id).map(|own| Term::Constant(own.1))
        })[0];
        if image.node().is_none() { image } else { term }
    };
    for write in &mut action.writes {
        write.1 = filled(graph, write.1);
    }
    let mut parts = graph.conjuncts(action.legal);
    for part in &mut parts {
        *part = filled(graph, *part);
    }
    parts.extend(
        forced
            .iter()
            .map(|&(input, value)| graph.equals(input, value)),
    );
    action.legal = graph.all(parts);
}
