//! Proves that a game is one of *placements*: all that a move does is to bar itself and some other moves,
//! for good. Dominoes on a board, pins in a row and colours on a map are like that.
//!
//! Each move must need some variables to be among fixed values, and set some to fixed values. No move may set
//! a variable to a value that another needs, from one that the other does not allow. Then a move that is
//! barred stays so, what a move bars does not depend on the position, and the *live* moves are the whole game.

use std::collections::{BTreeMap, BTreeSet};

use super::NormalPlay;
use crate::analysis::groups::{Label, Search, Structure, small_subgroup};
use crate::analysis::{Obstacle, within};
use crate::base::resources::poll_limits;
use crate::rules::model::game::{Action, Game, Player, Position};
use crate::rules::model::graph::{Evaluator, Graph, Inputs, Term};

const MOST_VALUES: u64 = 16;
const MOST_COMBINATIONS: usize = 1024;
/// Each costs time at every node.
const MOST_IMAGES: usize = 8;
const MOST_BARS: usize = 1_000_000;

/// By variable: the values that it may have.
type Needs = BTreeMap<usize, Vec<i64>>;

#[derive(Clone, Debug)]
pub struct Placement {
    /// Nobody's, where both players have the same moves.
    pub owner: Option<Player>,
    pub needs: Needs,
    /// The placements that it bars, itself among them, in ascending order.
    pub bars: Vec<usize>,
    /// The *cells* that it uses up. All the placements that use one cell bar each other.
    pub cells: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Placements {
    /// The first player's come first.
    pub all: Vec<Placement>,
    pub cell_count: usize,
}

/// An action, by what it does.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Effect {
    owner: Player,
    needs: Needs,
    sets: Vec<(usize, i64)>,
}

impl Placements {
    pub const MOST: usize = 2048;

    pub fn find(NormalPlay(game): NormalPlay<'_>) -> Result<Self, Obstacle> {
        let effects = effects(game)?;
        let needs = Vec::from_iter(BTreeSet::from_iter(
            effects.iter().map(|effect| &effect.needs),
        ));
        within("the number of placements", needs.len(), 2 * Self::MOST)?;
        let barred = barred_needs(game, &effects, &needs)?;
        let need_of = |effect: &Effect| needs.partition_point(|&other| *other < effect.needs);
        let [first, second] = Player::BOTH.map(|player| {
            let own = effects
                .iter()
                .zip(&barred)
                .filter(|(effect, _)| effect.owner == player);
            BTreeMap::from_iter(own.map(|(effect, barred)| ((need_of(effect), barred), effect)))
        });
        let is_impartial = first.keys().eq(second.keys());
        let kept = Vec::from_iter(
            first
                .into_iter()
                .chain(second.into_iter().filter(|_| !is_impartial)),
        );
        within("the number of placements", kept.len(), Self::MOST)?;

        let mut with_need = vec![Vec::new(); needs.len()];
        for (index, ((need, _), _)) in kept.iter().enumerate() {
            with_need[*need].push(index);
        }
        let all = kept.iter().map(|((_, barred), effect)| {
            let mut bars =
                Vec::from_iter(barred.iter().flat_map(|&need| &with_need[need]).copied());
            bars.sort_unstable();
            let owner = (!is_impartial).then_some(effect.owner);
            Placement {
                owner,
                needs: effect.needs.clone(),
                bars,
                cells: Vec::new(),
            }
        });
        let mut found = Self {
            all: all.collect(),
            cell_count: 0,
        };
        found.find_cells(kept.iter().map(|(_, effect)| *effect));
        Ok(found)
    }

    fn find_cells<'a>(&mut self, effects: impl Iterator<Item = &'a Effect>) {
        let mut writers: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, effect) in effects.enumerate() {
            for &(variable, _) in effect.sets.iter() {
                writers.entry(variable).or_default().push(index);
            }
        }
        for users in writers.values() {
            let bars_all = |user: &usize| {
                users
                    .iter()
                    .all(|other| self.all[*user].bars.binary_search(other).is_ok())
            };
            if users.iter().all(bars_all) {
                for &user in users.iter() {
                    self.all[user].cells.push(self.cell_count);
                }
                self.cell_count += 1;
            }
        }
    }

    pub fn is_impartial(&self) -> bool {
        self.all.iter().all(|placement| placement.owner.is_none())
    }

    /// The placements that a position allows.
    pub fn live<'a>(&'a self, position: &'a Position) -> impl Iterator<Item = usize> + 'a {
        let is_met =
            |(&variable, values): (&usize, &Vec<i64>)| values.contains(&position.0[variable]);
        (0..self.all.len()).filter(move |&index| self.all[index].needs.iter().all(is_met))
    }

    /// The live placements, in groups such that none bars one of another group.
    pub fn regions(&self, position: &Position) -> Vec<Vec<usize>> {
        let mut left = Vec::from_iter(self.live(position));
        let mut regions = Vec::new();
        while !left.is_empty() {
            let mut region = vec![left.remove(0)];
            let mut done = 0;
            while let Some(&member) = region.get(done) {
                let bars = |first: usize, second: usize| {
                    self.all[first].bars.binary_search(&second).is_ok()
                };
                region.extend(
                    left.extract_if(.., |&mut other| bars(member, other) || bars(other, member)),
                );
                done += 1;
            }
            regions.push(region);
        }
        regions
    }

    /// A position that allows just these placements, which are in ascending order, if one is easy to find.
    pub fn position_with(&self, game: &Game, live: &[usize], turn: Player) -> Option<Position> {
        let mut options = vec![Vec::new(); game.variables.len()];
        let mut barring = BTreeMap::new();
        for (index, placement) in self.all.iter().enumerate() {
            for (&variable, allowed) in &placement.needs {
                if live.binary_search(&index).is_ok() {
                    options[variable].push(allowed);
                }
                let barred = game
                    .domain(variable)
                    .values()
                    .filter(|value| !allowed.contains(value));
                for value in barred {
                    *barring.entry((variable, value)).or_insert(0) += 1;
                }
            }
        }
        let value = |variable: usize| {
            let values = game.domain(variable).values().take(MOST_VALUES as usize);
            let values = values.filter(|value| {
                options[variable]
                    .iter()
                    .all(|allowed| allowed.contains(value))
            });
            values.max_by_key(|&value| barring.get(&(variable, value)))
        };
        let mut position = Position((0..options.len()).map(value).collect::<Option<_>>()?);
        position.0[0] = turn.index() as i64;
        let is_right = self.live(&position).eq(live.iter().copied());
        is_right.then_some(position)
    }

    /// Each gives every placement's image, and keeps who owns it and what it bars.
    pub fn symmetries(&self) -> Vec<Vec<usize>> {
        let mut structure = Structure::default();
        let points = Vec::from_iter(self.all.iter().map(|_| structure.point()));
        let label = Label::default();
        let parts = self.all.iter().zip(&points).map(|(placement, &point)| {
            let barred = placement.bars.iter().map(|&other| points[other]);
            let barred = structure.set(label, barred.collect());
            structure.list(label, vec![point, barred])
        });
        let parts = Vec::from_iter(parts);
        let root = structure.set(label, parts);
        let owners = self
            .all
            .iter()
            .map(|own| u64::from(own.owner == Some(Player::Second)));
        let generators = Search::new(&structure, root).generators(&Vec::from_iter(owners));
        let maps = small_subgroup(&generators, MOST_IMAGES).into_iter();
        maps.map(|map| map.into_iter().map(|image| image as usize).collect())
            .collect()
    }
}

fn effects(game: &Game) -> Result<Vec<Effect>, Obstacle> {
    let mut is_read = vec![false; game.variables.len()];
    let read = game
        .graph
        .variables(game.actions().map(|action| action.legal));
    for variable in read {
        is_read[variable] = true;
    }
    let mut graph = game.graph.clone();
    let conjuncts = Vec::from_iter(game.actions().map(|action| graph.conjuncts(action.legal)));
    let mut trial = Trial {
        game,
        graph: &graph,
        evaluator: Evaluator::new(&graph),
        values: vec![0; is_read.len()],
    };
    let mut effects = BTreeSet::new();
    for ((owner, action), conjuncts) in game.actions_by_player().zip(conjuncts) {
        let writes = Vec::from_iter(
            action.writes[1..]
                .iter()
                .copied()
                .filter(|write| is_read[write.0]),
        );
        let effect = action
            .loops
            .is_empty()
            .then(|| trial.effect(owner, &conjuncts, &writes))
            .flatten();
        effects.extend(effect.ok_or_else(|| no_placement(game, action))?);
    }
    Ok(Vec::from_iter(effects))
}

fn no_placement(game: &Game, action: &Action) -> Obstacle {
    format!(
        "{} does more than set fixed cells to fixed values",
        game.action_label(action)
    )
}

/// For each effect, the places of the needs that fail after it.
fn barred_needs(
    game: &Game,
    effects: &[Effect],
    needs: &[&Needs],
) -> Result<Vec<BTreeSet<usize>>, Obstacle> {
    let mut readers = vec![Vec::new(); game.variables.len()];
    for (place, need) in needs.iter().enumerate() {
        for (&variable, allowed) in need.iter() {
            readers[variable].push((place, allowed));
        }
    }
    let written = effects.iter().flat_map(|effect| &effect.sets);
    within(
        "the number of clashes",
        written.map(|set| readers[set.0].len()).sum(),
        MOST_BARS,
    )?;
    let barred = effects.iter().map(|effect| {
        let mut barred = BTreeSet::new();
        for &(variable, value) in &effect.sets {
            let is_possible = |old: &i64| {
                effect
                    .needs
                    .get(&variable)
                    .is_none_or(|own| own.contains(old))
            };
            for &(place, allowed) in &readers[variable] {
                poll_limits(2);
                if !allowed.contains(&value) {
                    barred.insert(place);
                } else if game
                    .domain(variable)
                    .values()
                    .filter(is_possible)
                    .any(|old| !allowed.contains(&old))
                {
                    return Err(format!(
                        "a change to {} can allow a move again",
                        game.variable_name(variable)
                    ));
                }
            }
        }
        let bars_itself = barred.iter().any(|&place| *needs[place] == effect.needs);
        bars_itself
            .then_some(barred)
            .ok_or_else(|| "a move can be made twice".to_owned())
    });
    barred.collect()
}

/// Finds what an action does by trying values, so that its wording does not matter.
struct Trial<'a> {
    game: &'a Game,
    graph: &'a Graph,
    evaluator: Evaluator<'a>,
    values: Vec<i64>,
}

impl Trial<'_> {
    fn holds(&mut self, conditions: &[Term]) -> bool {
        self.evaluator.forget();
        conditions
            .iter()
            .all(|&condition| self.evaluator.holds(condition, Inputs::of(&self.values)))
    }

    fn all_values(&self, variable: usize) -> Option<Vec<i64>> {
        let domain = self.game.domain(variable);
        (variable > 0 && domain.size() <= MOST_VALUES).then(|| domain.values().collect())
    }

    /// Gives nothing unless it is a placement, and no effect if it is never legal.
    fn effect(
        &mut self,
        owner: Player,
        conjuncts: &[Term],
        writes: &[(usize, Term)],
    ) -> Option<Option<Effect>> {
        // 1. A requirement on one variable is tried alone.
        let mut needs = Needs::new();
        let mut joint = Vec::new();
        for &part in conjuncts {
            let [variable] = self.graph.variables([part])[..] else {
                joint.push(part);
                continue;
            };
            let mut allowed = needs
                .remove(&variable)
                .or_else(|| self.all_values(variable))?;
            allowed.retain(|&value| {
                self.values[variable] = value;
                self.holds(&[part])
            });
            needs.insert(variable, allowed);
        }
        // 2. The rest, and the writes, are tried on each combination that is left.
        let tried = self.graph.variables(
            joint
                .iter()
                .copied()
                .chain(writes.iter().map(|write| write.1)),
        );
        let options = tried.iter().map(|&variable| {
            needs
                .remove(&variable)
                .or_else(|| self.all_values(variable))
        });
        let options: Vec<Vec<i64>> = options.collect::<Option<_>>()?;
        let count = options.iter().map(Vec::len).fold(1, usize::saturating_mul);
        if count > MOST_COMBINATIONS {
            return None;
        }
        let mut seen = vec![BTreeSet::new(); tried.len()];
        let mut results = BTreeSet::new();
        let mut legal = 0;
        for mut combination in 0..count {
            for (&variable, options) in tried.iter().zip(&options) {
                self.values[variable] = options[combination % options.len()];
                combination /= options.len();
            }
            if self.holds(&joint) {
                legal += 1;
                for (&variable, seen) in tried.iter().zip(&mut seen) {
                    _ = seen.insert(self.values[variable]);
                }
                let inputs = Inputs::of(&self.values);
                let sets = writes
                    .iter()
                    .map(|&(variable, next)| (variable, self.evaluator.value(next, inputs)));
                results.insert(Vec::from_iter(sets));
            }
        }
        if legal == 0 || needs.values().any(Vec::is_empty) {
            return Some(None);
        }
        if results.len() != 1 || legal != seen.iter().map(BTreeSet::len).product::<usize>() {
            return None;
        }
        needs.extend(tried.into_iter().zip(seen.into_iter().map(Vec::from_iter)));
        needs.retain(|&variable, allowed| {
            (allowed.len() as u64) < self.game.domain(variable).size()
        });
        Some(
            results
                .pop_first()
                .map(|sets| Effect { owner, needs, sets }),
        )
    }
}
