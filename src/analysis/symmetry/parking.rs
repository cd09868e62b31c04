//! Sees through rules that *park* a variable, as when a captured man is put in a corner.
//!
//! That corner spoils every symmetry but those that fix it, though nothing reads a man who is gone. So the
//! symmetries are sought in the same rules without the parking, and an image is parked again afterwards.
//!
//! It is sound where, for a flag and its followers:
//!
//! 1. each move that sets the flag parks the followers, and none unsets it or moves them while it is set;
//! 2. nothing else reads the followers while it is set.
//!
//! By the first, the rules are those without parking, and then parking. By the second, positions that differ
//! only in parked variables play alike. Where only the first is shown, all holds while the flag is never set.

use std::collections::BTreeMap;

use super::Map;
use crate::rules::model::game::{Game, Position};
use crate::rules::model::graph::{Graph, Input, Operation, Term};

/// A move's condition is split into a case for each set of the flags that it may set.
const MOST_FLAGS_FOR_A_MOVE: usize = 6;
/// The flags times the size of the model.
const MOST_WORK: usize = 20_000_000;

/// A variable with two values, at one of them.
pub type Flag = (usize, i64);

/// While the flag is set, the follower has this value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Rest {
    pub flag: Flag,
    pub follower: usize,
    pub value: i64,
}

impl Rest {
    /// `value_of` gives each variable's value.
    pub fn is_kept(self, value_of: impl Fn(usize) -> i64) -> bool {
        value_of(self.flag.0) != self.flag.1 || value_of(self.follower) == self.value
    }

    pub fn park(self, position: &mut Position) {
        if position.0[self.flag.0] == self.flag.1 {
            position.0[self.follower] = self.value;
        }
    }
}

pub struct Parking {
    pub rests: Vec<Rest>,
    /// Whoever uses this must check that these are never set.
    pub assumed_unset: Vec<Flag>,
    /// The rules without parking, in whole turns.
    pub unparked: Game,
}

impl Map {
    /// Whether it takes each flag with a follower to another.
    pub fn respects(&self, rests: &[Rest]) -> bool {
        rests.iter().all(|rest| {
            let image = (self.of_literal(rest.flag), self.targets[rest.follower]);
            rests
                .iter()
                .any(|other| (other.flag, other.follower) == image)
        })
    }
}

impl Parking {
    /// Gives nothing unless some variable is shown to be parked.
    pub fn find(game: &Game) -> Option<Self> {
        let game = game.in_whole_turns()?;
        let flags = Vec::from_iter(
            (1..game.variables.len()).filter(|&variable| game.domain(variable).bounds.width() == 2),
        );
        let may_follow = game.arrays.iter().any(|array| array.domain.size() > 2);
        if flags.is_empty() || !may_follow || flags.len() * game.graph.size() > MOST_WORK {
            return None;
        }
        let mut parking = Self {
            rests: Vec::new(),
            assumed_unset: Vec::new(),
            unparked: game.clone(),
        };
        let mut followed = Vec::new();
        let mut events = vec![Vec::new(); game.actions().count()];
        for flag in flags.into_iter().flat_map(|variable| {
            game.domain(variable)
                .values()
                .map(move |value| (variable, value))
        }) {
            let Some(Followers { values, moves }) =
                followers(game, flag, &mut parking.unparked.graph)
            else {
                continue;
            };
            if followed
                .iter()
                .any(|(_, earlier): &(Flag, BTreeMap<_, _>)| {
                    values.keys().any(|own| earlier.contains_key(own))
                })
            {
                return None;
            }
            let actions = parking
                .unparked
                .sides
                .iter_mut()
                .flat_map(|side| &mut side.actions);
            for ((action, events), found) in actions.zip(&mut events).zip(moves) {
                events.extend(found.event);
                for (variable, next) in &mut action.writes {
                    *next = found.writes.get(variable).copied().unwrap_or(*next);
                }
            }
            followed.push((flag, values));
        }
        if followed.is_empty() {
            return None;
        }
        let Game { graph, sides, .. } = &mut parking.unparked;
        for (action, events) in sides
            .iter_mut()
            .flat_map(|side| &mut side.actions)
            .zip(&events)
        {
            if events.len() > MOST_FLAGS_FOR_A_MOVE {
                return None;
            }
            action.legal = by_cases(graph, action.legal, events);
        }
        for (flag, values) in followed {
            if is_read(&mut parking.unparked, flag, &values) {
                parking.assumed_unset.push(flag);
            } else {
                parking
                    .rests
                    .extend(values.into_iter().map(|(follower, value)| Rest {
                        flag,
                        follower,
                        value,
                    }));
            }
        }
        Some(parking)
    }

    pub fn allows(&self, map: &Map) -> bool {
        map.respects(&self.rests)
            && self
                .assumed_unset
                .iter()
                .all(|&flag| self.assumed_unset.contains(&map.of_literal(flag)))
    }
}

struct Followers {
    /// By follower: where it is parked.
    values: BTreeMap<usize, i64>,
    /// By action.
    moves: Vec<Unparked>,
}

#[derive(Default)]
struct Unparked {
    /// The condition under which the action parks them, unless that is never or always.
    event: Option<Term>,
    /// By follower: its next value if it were not parked.
    writes: BTreeMap<usize, Term>,
}

fn given(graph: &mut Graph, term: Term, (variable, value): Flag) -> Term {
    graph.substitute(term, |input| {
        (input == Input::Variable(variable)).then_some(Term::Constant(value))
    })
}

/// The variables for which the first condition holds, if there are any.
fn followers(game: &Game, flag: Flag, graph: &mut Graph) -> Option<Followers> {
    let unset = (
        flag.0,
        game.domain(flag.0)
            .values()
            .find(|&value| value != flag.1)?,
    );
    let mut values = None::<BTreeMap<usize, i64>>;
    let mut moves = Vec::new();
    for action in game.actions() {
        let next = action
            .next(flag.0)
            .map_or(Term::Constant(unset.1), |next| given(graph, next, unset));
        let is_set = graph.equals(next, flag.1);
        let mut unparked = Unparked::default();
        let mut parked = BTreeMap::new();
        // No follower is itself a flag.
        let writes = action
            .writes
            .iter()
            .filter(|write| is_set != Term::FALSE && game.domain(write.0).size() > 2);
        for &(variable, next) in writes {
            let unchanged = graph.input(Input::Variable(variable), game.domain(variable).bounds);
            let (value, otherwise) = match graph.view(next) {
                None if is_set == Term::TRUE => (next, unchanged),
                Some((Operation::If, &[event, value, otherwise])) => {
                    if given(graph, event, unset) != is_set {
                        continue;
                    }
                    unparked.event = Some(event);
                    (value, otherwise)
                }
                _ => continue,
            };
            parked.extend(value.constant().map(|value| (variable, value)));
            unparked.writes.insert(variable, otherwise);
        }
        if is_set != Term::FALSE {
            let common = values.get_or_insert_with(|| parked.clone());
            common.retain(|variable, value| parked.get(variable) == Some(value));
            if common.is_empty() {
                return None;
            }
        }
        moves.push(unparked);
    }
    let values = values?;
    for unparked in moves.iter_mut() {
        unparked
            .writes
            .retain(|variable, _| values.contains_key(variable));
    }
    let stays_parked = game.actions().all(|action| {
        let keeps = |(variable, value): (usize, i64)| {
            let unchanged = graph.input(Input::Variable(variable), game.domain(variable).bounds);
            action.next(variable).is_none_or(|next| {
                [unchanged, Term::Constant(value)].contains(&given(graph, next, flag))
            })
        };
        let held = values.iter().map(|(&variable, &value)| (variable, value));
        held.chain([flag]).all(keeps) || given(graph, action.legal, flag) == Term::FALSE
    });
    stays_parked.then_some(Followers { values, moves })
}

/// The same condition, as one case for each way that the events can go. In none does it still choose where a follower is.
fn by_cases(graph: &mut Graph, condition: Term, events: &[Term]) -> Term {
    let cases = (0..1usize << events.len()).map(|happened| {
        let truth = |place: usize| happened >> place & 1 == 1;
        let fix = |_: &mut Graph, id, _: &[Term]| {
            events
                .iter()
                .position(|&event| event == Term::Node(id))
                .map(|place| truth(place).into())
        };
        let mut parts = graph.rewrite(&[condition], fix);
        parts.extend(events.iter().enumerate().map(|(place, &event)| {
            if truth(place) {
                event
            } else {
                graph.not(event)
            }
        }));
        graph.all(parts)
    });
    let cases = Vec::from_iter(cases);
    graph.any(cases)
}

/// Whether the second condition is not shown.
fn is_read(game: &mut Game, flag: Flag, followers: &BTreeMap<usize, i64>) -> bool {
    let mut terms = Vec::from_iter(
        game.sides
            .iter()
            .flat_map(|side| &side.ends)
            .map(|rule| rule.condition),
    );
    for action in game.sides.iter().flat_map(|side| &side.actions) {
        if given(&mut game.graph, action.legal, flag) != Term::FALSE {
            let others = action
                .writes
                .iter()
                .filter(|write| !followers.contains_key(&write.0));
            let windows = action.loops.iter().flat_map(|open| [open.low, open.high]);
            terms.extend(
                others
                    .map(|write| write.1)
                    .chain(windows)
                    .chain([action.legal]),
            );
        }
    }
    let terms = game.graph.substitute_all(&terms, |input| {
        (input == Input::Variable(flag.0)).then_some(Term::Constant(flag.1))
    });
    game.graph
        .variables(terms)
        .iter()
        .any(|variable| followers.contains_key(variable))
}
