//! Finds moves by solving F and T on the constraint engine, with the position's variables fixed.

use std::sync::Arc;

use crate::base::resources::Stop;
use crate::csp::{Compiler, Engine, Literal, Network, Store, Variable};
use crate::kernel::{Batch, Label, Layout, Status, Successors};
use crate::rules::model::game::{Game, Move, Position};
use crate::rules::model::graph::{Input, Term};
use crate::rules::model::{Domain, Kind};

/// Children of moves with loops are made this many at a time.
const BATCH: usize = 16;

struct Encoding {
    game: Game,
    layout: Layout,
    network: Network,
    state: Vec<Variable>,
    stuck: Variable,
    /// By player.
    actions: [Vec<Action>; 2],
    ends: [Vec<(Literal, Status)>; 2],
    most_loops: usize,
    /// With nothing set.
    store: Store,
}

struct Action {
    legal: Literal,
    loops: Vec<Variable>,
    writes: Vec<(usize, Variable)>,
}

pub struct Propagated {
    rules: Arc<Encoding>,
    /// Made when it is needed, and again after a limit has cut its use short.
    store: Option<Store>,
}

impl Propagated {
    /// Fails where turns in steps or recursion are too large to write out.
    pub fn new(game: &Game) -> Result<Self, Stop> {
        let game = game.written_out().ok_or(Stop::TooLarge)?;
        let mut graph = game.graph.clone();
        // Each action's loops become variables of their own, numbered after the state's.
        let mut domains: Vec<Domain> = (0..game.variables.len())
            .map(|variable| game.domain(variable).clone())
            .collect();
        let sides = game.sides.each_ref().map(|side| {
            let actions =
                side.actions.iter().map(|action| {
                    let first = domains.len();
                    domains.extend(action.loops.iter().map(|open| {
                        Domain::range(Kind::Integer, open.bounds.low, open.bounds.high)
                    }));
                    let choices: Vec<Term> = (first..domains.len())
                        .map(|index| graph.input(Input::Variable(index), domains[index].bounds))
                        .collect();
                    let mut own = |term| {
                        if choices.is_empty() {
                            term
                        } else {
                            graph.substitute(term, |input| {
                                if let Input::Choice(index) = input {
                                    Some(choices[index])
                                } else {
                                    None
                                }
                            })
                        }
                    };
                    (
                        own(action.legal),
                        first..domains.len(),
                        action
                            .writes
                            .iter()
                            .map(|&(variable, next)| (variable, own(next)))
                            .collect::<Vec<_>>(),
                    )
                });
            actions.collect::<Vec<_>>()
        });
        let roots = sides
            .iter()
            .flatten()
            .flat_map(|(legal, _, writes)| writes.iter().map(|write| write.1).chain([*legal]));
        let mut compiler = Compiler::new(
            &graph,
            roots.chain(
                game.sides
                    .iter()
                    .flat_map(|side| &side.ends)
                    .map(|rule| rule.condition),
            ),
        );
        let mut state: Vec<Variable> = domains
            .iter()
            .enumerate()
            .map(|(index, domain)| compiler.declare(Input::Variable(index), domain))
            .collect();
        let stuck = compiler.declare(Input::Stuck, &Domain::range(Kind::Boolean, 0, 1));
        let actions = sides.map(|actions| {
            let actions = actions.into_iter().map(|(legal, loops, writes)| Action {
                legal: compiler.literal(legal),
                loops: state[loops].to_vec(),
                writes: writes
                    .into_iter()
                    .map(|(variable, next)| (variable, compiler.variable(next)))
                    .collect(),
            });
            actions.collect::<Vec<_>>()
        });
        let ends = game.sides.each_ref().map(|side| {
            side.ends
                .iter()
                .map(|rule| (compiler.literal(rule.condition), Status::ended(rule.winner)))
                .collect()
        });
        state.truncate(game.variables.len());
        let most_loops = actions
            .iter()
            .flatten()
            .map(|action| action.loops.len())
            .max()
            .unwrap_or(0);
        let (network, store) = compiler.finish();
        Ok(Self {
            rules: Arc::new(Encoding {
                game: game.clone(),
                layout: Layout::new(game),
                network,
                state,
                stuck,
                actions,
                ends,
                most_loops,
                store,
            }),
            store: None,
        })
    }

    /// Runs `work` on an engine whose state variables hold `position`.
    fn at<T>(
        &mut self,
        position: &Position,
        work: impl FnOnce(&mut Engine<'_>, &Encoding) -> T,
    ) -> T {
        let store = self
            .store
            .take()
            .unwrap_or_else(|| self.rules.store.clone());
        let mut engine = Engine::new(&self.rules.network, store);
        let start = engine.store.savepoint();
        // The values are within their domains and nothing is awake, so this cannot fail.
        for (&variable, &value) in self.rules.state.iter().zip(&position.0) {
            _ = engine.decide(variable, value, 0);
        }
        let result = work(&mut engine, &self.rules);
        engine.store.undo(start);
        self.store = Some(engine.store);
        result
    }
}

/// Visits the solutions of an action from `first` on, in order, until `visit` says to stop. Says
/// whether it got through them all.
fn each_solution(
    engine: &mut Engine<'_>,
    action: &Action,
    first: Option<&[i64]>,
    visit: &mut dyn FnMut(&mut Engine<'_>) -> bool,
) -> bool {
    fn label(
        engine: &mut Engine<'_>,
        loops: &[Variable],
        first: Option<&[i64]>,
        visit: &mut dyn FnMut(&mut Engine<'_>) -> bool,
    ) -> bool {
        let [variable, inner @ ..] = loops else {
            return visit(engine);
        };
        let mut next = engine
            .store
            .next_value(*variable, first.map_or(i64::MIN, |first| first[0]));
        while let Some(value) = next {
            let start = engine.store.savepoint();
            let resumed = first
                .filter(|first| first[0] == value)
                .map(|first| &first[1..]);
            let goes_on = engine
                .decide(*variable, value, 0)
                .and_then(|()| engine.propagate())
                .is_err()
                || label(engine, inner, resumed, visit);
            engine.store.undo(start);
            if !goes_on {
                return false;
            }
            next = value
                .checked_add(1)
                .and_then(|from| engine.store.next_value(*variable, from));
        }
        true
    }
    let start = engine.store.savepoint();
    let is_whole = engine
        .enforce(action.legal)
        .and_then(|()| engine.propagate())
        .is_err()
        || label(engine, &action.loops, first, visit);
    engine.store.undo(start);
    is_whole
}

impl Successors for Propagated {
    fn layout(&self) -> &Layout {
        &self.rules.layout
    }

    /// Whether it is resuming, the action, and the loop values to resume from.
    fn cursor_words(&self) -> usize {
        2 + self.rules.most_loops
    }

    fn status(&mut self, key: &[u64]) -> Status {
        let position = self.rules.layout.unpack(key);
        let turn = position.turn();
        self.at(&position, |engine, rules| {
            let is_stuck = rules.actions[turn.index()]
                .iter()
                .all(|action| each_solution(engine, action, None, &mut |_| false));
            let _ = engine.decide(rules.stuck, is_stuck.into(), 0);
            let fired = rules.ends[turn.index()].iter().find(|(holds, _)| {
                engine.wake(holds.variable).is_ok() && engine.store.truth(*holds) == Some(true)
            });
            fired.map_or(
                if is_stuck {
                    Status::ended(Some(turn.other()))
                } else {
                    Status::Playing
                },
                |&(_, status)| status,
            )
        })
    }

    fn expand(&mut self, parent: usize, cursor: &mut [u64], batch: &mut Batch) -> bool {
        let position = self.rules.layout.unpack(&batch.words[parent..]);
        let mut resumed = (cursor[0] != 0).then(|| {
            cursor[2..]
                .iter()
                .map(|&word| word as i64)
                .collect::<Vec<i64>>()
        });
        let mut found: Vec<(Move, Position)> = Vec::new();
        let is_whole = self.at(&position, |engine, rules| {
            rules.actions[position.turn().index()]
                .iter()
                .enumerate()
                .skip(cursor[1] as usize)
                .all(|(index, action)| {
                    each_solution(engine, action, resumed.take().as_deref(), &mut |engine| {
                        let choices: Vec<i64> = action
                            .loops
                            .iter()
                            .map(|&variable| engine.store.bounds(variable).low)
                            .collect();
                        if found.len() >= BATCH && !choices.is_empty() {
                            for (word, &value) in cursor
                                .iter_mut()
                                .zip([1, index as i64].iter().chain(&choices))
                            {
                                *word = value as u64;
                            }
                            return false;
                        }
                        let mut next = position.clone();
                        for &(variable, value) in &action.writes {
                            next.0[variable] = engine
                                .wake(value)
                                .map_or(0, |()| engine.store.bounds(value).low);
                        }
                        found.push((Move::new(index, choices), next));
                        true
                    })
                })
        });
        for (played, next) in found {
            let key = self.rules.layout.pack(&next);
            let preference = self.rules.game.side(position.turn()).actions[played.action]
                .preference
                .constant()
                .unwrap_or(0);
            let rank = (preference.clamp(-(1 << 18), 1 << 18) + (1 << 18)) as u64;
            batch.push(
                Label::new(played.action, rank, self.status(&key)),
                self.rules.layout.form.hash(&key),
                &key,
            );
            if let Some(moves) = &mut batch.moves {
                moves.push(
                    self.rules
                        .game
                        .turn_of(position.turn(), played.action, played.choices),
                );
            }
        }
        !is_whole
    }

    fn take_propagations(&mut self) -> u64 {
        self.store
            .as_mut()
            .map_or(0, |store| std::mem::take(&mut store.propagations))
    }

    fn duplicate(&self) -> Box<dyn Successors> {
        Box::new(Self {
            rules: self.rules.clone(),
            store: self.store.clone(),
        })
    }
}
