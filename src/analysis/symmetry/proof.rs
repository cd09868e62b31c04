//! Proves that a guess is a symmetry, where the wording of the rules hides that.
//!
//! The rules are rewritten for the image of a position. Each rewritten move must be one of the moves,
//! and the end rules must be the same. A map that is repeated often enough is the identity, so the
//! converse follows. Most parts come out as the very same nodes. The rest are compared as `diagram`s, and
//! where those grow too large, by the prover.

use rustc_hash::FxHashSet;

use super::Map;
use super::diagram::{Diagrams, Function};
use crate::analysis::prover::Prover;
use crate::rules::model::game::{Game, Player};
use crate::rules::model::graph::{Graph, Input, Operation, Term};

/// With more transitions to compare, the budget would be spent before the last.
const MOST_COMPARED: usize = 20;
const MOST_REFUTING: usize = 2_000_000;
const REFUTING_EACH: usize = 200_000;

/// Its condition, and the next value of each variable that it writes.
type Transition = (Term, Vec<(usize, Term)>);

/// One side's rules, in a form that can be compared.
struct Normalised {
    transitions: FxHashSet<Transition>,
    /// 1 where the mover has won, 2 where the mover has lost, 3 for a draw, and else 0.
    ending: Term,
    /// The score, where that counts.
    score: Term,
}

pub struct Proof<'a> {
    game: &'a Game,
    keeps_score: bool,
    graph: Graph,
    diagrams: Diagrams<'a>,
    prover: Prover,
    /// Written when first needed, as most games have no guess that gets this far.
    original: Option<[Normalised; 2]>,
}

impl<'a> Proof<'a> {
    pub fn new(game: &'a Game, keeps_score: bool) -> Self {
        Self {
            game,
            keeps_score,
            graph: Graph::default(),
            diagrams: Diagrams::new(game),
            prover: Prover::new(MOST_REFUTING, REFUTING_EACH),
            original: None,
        }
    }

    fn take_original(&mut self) -> [Normalised; 2] {
        let identity = Map::identity(self.game.variables.len());
        self.original
            .take()
            .unwrap_or_else(|| Player::BOTH.map(|player| self.rules(player, &identity)))
    }

    pub fn holds(&mut self, map: &Map) -> bool {
        let original = self.take_original();
        let holds = Player::BOTH
            .into_iter()
            .zip(&original)
            .all(|(player, own)| {
                let image = self.rules(player, map);
                self.are_same(&image, own)
                    .unwrap_or_else(|| self.are_proved_same(&image, own))
            });
        self.original = Some(original);
        holds
    }

    /// Gives nothing if the diagrams grow too large.
    fn are_same(&mut self, image: &Normalised, own: &Normalised) -> Option<bool> {
        for (image, own) in [(image.ending, own.ending), (image.score, own.score)] {
            if image != own
                && self.diagrams.of(&self.graph, image)? != self.diagrams.of(&self.graph, own)?
            {
                return Some(false);
            }
        }
        let unmatched = own.transitions.difference(&image.transitions);
        let meanings: FxHashSet<_> = unmatched
            .map(|transition| self.meaning(transition))
            .collect::<Option<_>>()?;
        for transition in image.transitions.difference(&own.transitions) {
            if !meanings.contains(&self.meaning(transition)?) {
                return Some(false);
            }
        }
        Some(true)
    }

    /// Each transition is compared only with the one that is worded most like it.
    fn are_proved_same(&mut self, image: &Normalised, own: &Normalised) -> bool {
        let mut unmatched = Vec::from_iter(own.transitions.difference(&image.transitions));
        unmatched.sort_unstable();
        let mut images = Vec::from_iter(image.transitions.difference(&own.transitions));
        images.sort_unstable();
        images.len() <= MOST_COMPARED
            && self.are_equal(Term::TRUE, image.ending, own.ending)
            && self.are_equal(Term::TRUE, image.score, own.score)
            && images.into_iter().all(|(legal, writes)| {
                let variables = || writes.iter().map(|write| write.0);
                let alike = unmatched
                    .iter()
                    .filter(|own| own.1.iter().map(|write| write.0).eq(variables()));
                let likeness = |own: &&&Transition| {
                    let pairs = own.1.iter().zip(writes);
                    pairs.filter(|(one, other)| one == other).count()
                };
                alike.max_by_key(likeness).is_some_and(|own| {
                    let mut pairs = own.1.iter().zip(writes);
                    self.are_equal(Term::TRUE, *legal, own.0)
                        && pairs.all(|(one, other)| self.are_equal(*legal, one.1, other.1))
                })
            })
    }

    fn are_equal(&mut self, context: Term, one: Term, other: Term) -> bool {
        let terms = [one, other].map(|term| self.graph.if_else(context, term, Term::FALSE));
        self.prover.proves_equal(&self.graph, terms)
    }

    /// The same for two transitions that are legal in the same positions, and do the same there.
    fn meaning(
        &mut self,
        (legal, writes): &Transition,
    ) -> Option<(Function, Vec<(usize, Function)>)> {
        let mut changes = Vec::new();
        for &(variable, next) in writes {
            // `turn` is written as whether it passes.
            let bounds = self.game.domain(variable).bounds;
            let unchanged = if variable == 0 {
                Term::FALSE
            } else {
                self.graph.input(Input::Variable(variable), bounds)
            };
            let next = self.graph.if_else(*legal, next, unchanged);
            let next = self.diagrams.of(&self.graph, next)?;
            if next != self.diagrams.of(&self.graph, unchanged)? {
                changes.push((variable, next));
            }
        }
        Some((self.diagrams.of(&self.graph, *legal)?, changes))
    }

    /// A side's rules, as they read for the image of a position.
    fn rules(&mut self, player: Player, map: &Map) -> Normalised {
        let game = self.game;
        let side = self.game.side(player);
        let inverse = map.inverse();
        let score = game
            .score
            .filter(|_| self.keeps_score)
            .map_or(Term::FALSE, |score| score.value);
        let moves = side.actions.iter().flat_map(|action| {
            action
                .writes
                .iter()
                .map(|&(_, next)| next)
                .chain([action.legal])
        });
        let terms: Vec<Term> = moves
            .chain(side.ends.iter().map(|rule| rule.condition))
            .chain([score])
            .collect();
        let images = self
            .graph
            .import(&game.graph, &terms, |graph, input, bounds| match input {
                Input::Variable(variable) => {
                    let target = map.targets[variable];
                    let held = graph.input(Input::Variable(target), bounds);
                    inverse.renamings[target]
                        .as_ref()
                        .map_or(held, |renaming| renaming.of_term(graph, held))
                }
                _ => graph.input(input, bounds),
            });
        let images = with_signs_outside(&mut self.graph, &images);
        let images = with_renamings_undone(&mut self.graph, &images);
        let graph = &mut self.graph;
        let mut images = images.into_iter();
        let mut next_image = || images.next().expect("each term has an image");

        let mut transitions = FxHashSet::default();
        for action in &side.actions {
            let mut writes = Vec::new();
            for &(variable, _) in &action.writes {
                let next = match (&map.renamings[variable], next_image()) {
                    (Some(renaming), next) => renaming.of_term(graph, next),
                    // As whether it passes, `turn` reads the same for both players.
                    (None, next) if variable == 0 && player == Player::Second => graph.not(next),
                    (None, next) => next,
                };
                writes.push((map.targets[variable], next));
            }
            writes.sort_unstable();
            transitions.insert((next_image(), writes));
        }
        // Rules in a row with one result may come in any order.
        let runs = side
            .ends
            .chunk_by(|first, second| first.winner == second.winner);
        let runs: Vec<_> = runs
            .map(|run| {
                (
                    graph.any(Vec::from_iter(run.iter().map(|_| next_image()))),
                    run[0].winner,
                )
            })
            .collect();
        let ending = runs
            .into_iter()
            .rev()
            .fold(Term::FALSE, |otherwise, (holds, winner)| {
                let result = winner.map_or(3, |winner| if winner == player { 1 } else { 2 });
                graph.if_else(holds, Term::Constant(result), otherwise)
            });
        Normalised {
            transitions,
            ending,
            score: next_image(),
        }
    }
}

/// A reflection negates differences of coordinates. With each factor's sign taken out, a product of those
/// is the same node either way.
fn with_signs_outside(graph: &mut Graph, terms: &[Term]) -> Vec<Term> {
    graph.rewrite(terms, |graph, id, factors| {
        let is_small = |term: &Term| {
            graph.bounds(*term).width() < 1 << 20
                && graph.bounds(*term).low.unsigned_abs() < 1 << 20
        };
        if graph.node(id).operation != Operation::Multiply || !factors.iter().all(is_small) {
            return None;
        }
        let signs = [0, 1].map(|place| {
            graph
                .linear(factors[place])
                .terms
                .first()
                .map_or(1, |term| term.0.signum())
        });
        let [left, right] = [0, 1].map(|place| graph.sum([(signs[place], factors[place])], 0));
        let product = graph.multiply(left, right);
        Some(graph.sum([(signs[0] * signs[1], product)], 0))
    })
}

/// To test what a value is renamed to is to test the value itself.
fn with_renamings_undone(graph: &mut Graph, terms: &[Term]) -> Vec<Term> {
    graph.rewrite(terms, |graph, id, operands| {
        let Operation::Equals(value) = graph.node(id).operation else {
            return None;
        };
        let (Operation::Lookup(table), &[index]) = graph.view(operands[0])? else {
            return None;
        };
        let bounds = graph.bounds(index);
        let is_inside = bounds.low >= 0 && bounds.high < table.values.len() as i64;
        let mut places = (0..).zip(table.values.iter()).filter(|own| *own.1 == value);
        let (place, _) = places
            .next()
            .filter(|_| is_inside && places.next().is_none())?;
        Some(graph.equals(index, place))
    })
}
