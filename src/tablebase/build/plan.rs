//! Chooses a table's symmetry and its layers, from the rules and from a little play.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::Options;
use super::layers::{Edge, Layers};
use super::starts::Starts;
use crate::analysis::{Flag, Map, Parking, Symmetries};
use crate::base::error::Result;
use crate::kernel::{Bulk, Sheet};
use crate::rules::model::game::{Game, Position};
use crate::tablebase::index::{Folding, Index, MOST_IMAGES, is_group};

const STARTS_SAMPLED: usize = 64;
/// The sampled play keeps this many positions at each ply.
const BREADTH: usize = 48;
const MOST_PLIES: usize = 200;
const MOST_CHILDREN: usize = 1_000_000;
/// The steps times the variables.
const MOST_SAMPLED_VALUES: usize = 500_000;
/// After this many wrong guesses of one kind, no more are made.
const MOST_REFUTATIONS: usize = 6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub folding: Folding,
    /// The folding holds only if these are never set.
    pub assumed_unset: Vec<Flag>,
    pub layers: Layers,
}

/// What shows that a plan does not fit.
#[derive(Debug)]
pub enum Refutation {
    /// A move to an earlier layer.
    Edge(Edge),
    /// The maps do not keep the set of starts. This is a start with an image that is none, if one is known.
    Start(Option<Position>),
    /// A flag is set that was assumed never to be.
    Flag,
}

pub struct Planner<'a> {
    game: &'a Game,
    starts: &'a Starts<'a>,
    /// Symmetries of the rules, which may not keep the starts.
    group: Vec<Map>,
    /// A larger group, of the rules without their parking.
    parked: Option<(Vec<Map>, Parking)>,
    /// Some starts and some moves, with those that refuted earlier plans.
    known_starts: Vec<Position>,
    steps: Vec<Edge>,
    /// How many more times the maps and the layers may be guessed.
    map_guesses: usize,
    layer_guesses: usize,
}

impl<'a> Planner<'a> {
    pub fn new(
        game: &'a Game,
        starts: &'a Starts<'a>,
        bulk: &mut Bulk,
        options: &Options,
    ) -> Result<Self> {
        let mut random = fastrand::Rng::with_seed(1);
        let keys = starts.sample(STARTS_SAMPLED, &mut random)?;
        let guesses = |is_off| if is_off { 0 } else { MOST_REFUTATIONS };
        let map_guesses = guesses(options.without_symmetry);
        let layer_guesses = guesses(options.without_layers);
        let group_of = |game: &Game| {
            let symmetries = (map_guesses > 0)
                .then(|| Symmetries::keeping(game, false).ok())
                .flatten();
            symmetries
                .unwrap_or_default()
                .group(game.variables.len(), MOST_IMAGES)
        };
        let parking = (map_guesses > 0).then(|| Parking::find(game)).flatten();
        let parked = parking
            .filter(|parking| parking.rests.iter().all(|&rest| starts.all_keep(rest)))
            .map(|parking| {
                (
                    Vec::from_iter(
                        group_of(&parking.unparked)
                            .into_iter()
                            .filter(|map| parking.allows(map)),
                    ),
                    parking,
                )
            });
        let group = group_of(game);
        Ok(Self {
            game,
            starts,
            parked: parked.filter(|(larger, _)| larger.len() > group.len()),
            group,
            known_starts: keys
                .chunks_exact(bulk.layout().words)
                .map(|key| bulk.layout().unpack(key))
                .collect(),
            steps: sample_steps(bulk, keys, &mut random),
            map_guesses,
            layer_guesses,
        })
    }

    pub fn plan(&self, bulk: &Bulk) -> Result<Plan> {
        let mut index = Index::new(self.game)?;
        let (group, parking) = self
            .parked
            .as_ref()
            .map_or((&self.group, None), |(group, parking)| {
                (group, Some(parking))
            });
        let (rests, assumed_unset) = parking
            .map(|own| (own.rests.clone(), own.assumed_unset.clone()))
            .unwrap_or_default();
        index.rests = rests;
        let keeps_starts = |map: &&Map| {
            let images = Vec::from_iter(
                self.known_starts
                    .iter()
                    .flat_map(|start| bulk.layout().pack(&index.image(map, start))),
            );
            self.starts.among(&images, &mut Sheet::default()) == images
        };
        let maps = Vec::from_iter(group.iter().filter(keeps_starts).cloned());
        if self.map_guesses > 0 && is_group(&maps) {
            index.maps = maps;
        }
        let steps = if self.layer_guesses > 0 {
            &self.steps[..]
        } else {
            &[]
        };
        Ok(Plan {
            folding: index.folding(),
            assumed_unset,
            layers: Layers::guess(self.game, &index, steps),
        })
    }

    pub fn learn(&mut self, refutation: Refutation) {
        match refutation {
            Refutation::Edge(step) => {
                self.steps.push(step);
                self.layer_guesses = self.layer_guesses.saturating_sub(1);
            }
            Refutation::Start(Some(start)) => {
                self.known_starts.push(start);
                self.map_guesses = self.map_guesses.saturating_sub(1);
            }
            Refutation::Flag => self.parked = None,
            Refutation::Start(None) => self.map_guesses = 0,
        }
    }

    /// Leaves it nothing to guess the layers from but its first few moves, so that the guess is likely to be wrong.
    #[cfg(test)]
    pub fn forget(&mut self) {
        self.steps.truncate(2);
        self.known_starts.truncate(1);
    }
}

/// Moves from all stages of play: at each ply it goes on from a few positions that it has not met before.
fn sample_steps(bulk: &mut Bulk, mut keys: Vec<u64>, random: &mut fastrand::Rng) -> Vec<Edge> {
    let layout = bulk.layout().clone();
    let mut seen = FxHashSet::default();
    let mut steps = Vec::new();
    let mut children = 0;
    for _ in 0..MOST_PLIES {
        let parents = std::mem::take(&mut keys);
        let mut chosen = Vec::new();
        bulk.expand(&parents, |place, _, own| {
            children += own.len();
            let parent = &parents[place * layout.words..][..layout.words];
            chosen.extend(
                random
                    .choose_multiple(own, 4)
                    .into_iter()
                    .map(|child| [parent.to_vec(), child.to_vec()]),
            );
        });
        random.shuffle(&mut chosen);
        let fresh = chosen
            .iter()
            .map(|[_, child]| child)
            .filter(|child| seen.insert(child.to_vec()));
        keys.extend(fresh.take(BREADTH).flatten());
        steps.extend(chosen);
        if keys.is_empty() || children > MOST_CHILDREN {
            break;
        }
    }
    random.shuffle(&mut steps);
    let kept = steps
        .iter()
        .take(MOST_SAMPLED_VALUES / layout.storage.len());
    kept.map(|step| step.each_ref().map(|key| layout.unpack(key)))
        .collect()
}
