//! Finds symmetries and proves them.
//!
//! A symmetry is a `map` of positions that turns every move into a move, and keeps how play ends.
//! Positions that it relates then have the same score, so they can share a mark. The start need not
//! be symmetric: the claim is about the rules alone.
//!
//! `candidates` are guesses from the shapes of the variables, and `samples` throws most of them out
//! cheaply. Only `proof` lets one in. What is composed of proved maps needs no proof of its own.

mod candidates;
mod diagram;
mod geometry;
mod map;
mod parking;
mod proof;
mod samples;
mod turnabouts;

pub use map::{Map, Renaming};
pub use parking::{Flag, Parking, Rest};

use super::{Obstacle, in_whole_turns, within};
use crate::rules::model::game::{Game, Position};
use proof::Proof;
use samples::Samples;

/// Apart from exchanges. Past this many, folding a position costs more than it saves.
const MOST_IMAGES: usize = 16;
const MOST_VARIABLES: usize = 1024;
const LARGEST_MODEL: usize = 3_000_000;
const MOST_FAILED_PROOFS: u32 = 6;

/// Like parts, any two of which may be exchanged. Each is its variables, in matching order.
pub type Exchange = Vec<Vec<usize>>;

#[derive(Clone, Debug, Default)]
pub struct Symmetries {
    /// With the identity, and each followed by any exchanges, they give every image of a position.
    pub maps: Vec<Map>,
    /// No two have a variable in common.
    pub exchanges: Vec<Exchange>,
    /// Both players have the same moves, so only whose turn it is tells them apart.
    pub is_impartial: bool,
    /// Where they have the same moves only from their own sides: what gives the second player's position
    /// to the first.
    pub turnabout: Option<Map>,
}

impl Symmetries {
    #[cfg(test)]
    pub fn find(game: &Game) -> Result<Self, Obstacle> {
        Self::keeping(game, false)
    }

    /// With `keeps_score`, only those under which the game's `score` stays the same as well.
    pub fn keeping(game: &Game, keeps_score: bool) -> Result<Self, Obstacle> {
        within(
            "the number of variables",
            game.variables.len(),
            MOST_VARIABLES,
        )?;
        let game = in_whole_turns(game)?;
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        let mut finder = Finder {
            game,
            samples: Samples::new(game, keeps_score),
            proof: Proof::new(game, keeps_score),
            failed_proofs: 0,
            generators: Vec::new(),
            exchanges: Vec::new(),
        };
        for parts in candidates::like_parts(game) {
            finder.add_exchanges(parts);
        }
        // These guesses are many, and must not use up the proofs that the maps need.
        let failed_proofs = finder.failed_proofs;
        for parts in candidates::like_cells(game) {
            finder.add_exchanges(parts);
        }
        finder.failed_proofs = failed_proofs;
        finder.samples.renew_budget();
        let maps = finder.find_maps();
        let is_impartial = !keeps_score && finder.proof.is_impartial();
        let found = Self {
            maps,
            exchanges: finder.exchanges,
            is_impartial,
            turnabout: None,
        };
        if found.is_empty() {
            return Err("no reflection, turn or exchange is shown to give the same rules, nor a move to do the same for either player".to_owned());
        }
        Ok(found)
    }

    /// Whether each of these maps is shown to be a symmetry, or a product of earlier ones.
    pub fn are_proved(game: &Game, maps: &[Map]) -> bool {
        let Ok(game) = in_whole_turns(game) else {
            return maps.is_empty();
        };
        let mut known = vec![Map::identity(game.variables.len())];
        let mut unproved = Vec::from_iter(maps);
        for map in maps {
            // One hard proof must not use up the budget of the next.
            if unproved.contains(&map) && Proof::new(game, false).holds(map) {
                known.push(map.clone());
                known = map::closure(&known, maps.len() + 1).unwrap_or(known);
                unproved.retain(|map| !known.contains(map));
            }
        }
        unproved.is_empty()
    }

    /// A group of at most `most` of the maps that these give, with the identity first.
    pub fn group(&self, variables: usize, most: usize) -> Vec<Map> {
        let pairs = self.exchanges.iter().flat_map(|parts| parts.windows(2));
        let swaps = pairs.map(|pair| Map::exchanging(variables, &pair[0], &pair[1]));
        self.maps
            .iter()
            .cloned()
            .chain(swaps)
            .fold(vec![Map::identity(variables)], |group, map| {
                if group.contains(&map) {
                    return group;
                }
                map::closure(&[&group[..], &[map]].concat(), most).unwrap_or(group)
            })
    }

    /// Also lets the players share their marks, in a game played for its score, if the rules read the same
    /// from either side but for the score's sign.
    pub fn with_turnabout(self, game: &Game) -> Self {
        let mut proof = Proof::new(game, true);
        let turnabout = turnabouts::candidates(game)
            .into_iter()
            .find(|map| proof.exchanges_players(map));
        Self {
            is_impartial: turnabout.is_some(),
            turnabout,
            ..self
        }
    }

    /// Only those that leave a variable as it is.
    pub fn fixing(mut self, variable: usize) -> Self {
        let fixes =
            |map: &Map| map.targets[variable] == variable && map.renamings[variable].is_none();
        self.maps.retain(fixes);
        self.exchanges
            .retain(|parts| !parts.iter().flatten().any(|&own| own == variable));
        self.is_impartial &= self.turnabout.take_if(|map| !fixes(map)).is_none();
        self
    }

    pub fn is_empty(&self) -> bool {
        self.images() == 1 && !self.is_impartial
    }

    /// How many images a position can have, itself among them. It saturates.
    pub fn images(&self) -> u128 {
        let factors = self
            .exchanges
            .iter()
            .flat_map(|parts| 1..=parts.len() as u128);
        factors.fold(self.maps.len() as u128 + 1, u128::saturating_mul)
    }
}

struct Finder<'a> {
    game: &'a Game,
    samples: Samples<'a>,
    proof: Proof<'a>,
    failed_proofs: u32,
    generators: Vec<Map>,
    exchanges: Vec<Exchange>,
}

impl Finder<'_> {
    fn prove(&mut self, map: &Map) -> bool {
        let holds = self.failed_proofs < MOST_FAILED_PROOFS && self.proof.holds(map);
        self.failed_proofs += u32::from(!holds);
        holds
    }

    /// Sorts parts of one shape into those that may be exchanged.
    fn add_exchanges(&mut self, parts: Vec<Vec<usize>>) {
        let taken: Vec<usize> = self.exchanges.iter().flatten().flatten().copied().collect();
        let mut classes: Vec<Exchange> = Vec::new();
        for part in parts
            .into_iter()
            .filter(|part| !part.iter().any(|variable| taken.contains(variable)))
        {
            let joined = classes.iter().position(|class| {
                let map = Map::exchanging(self.game.variables.len(), &class[0], &part);
                let holds = self.samples.allow(&map) && self.prove(&map);
                if holds {
                    self.generators.push(map);
                }
                holds
            });
            match joined {
                Some(class) => classes[class].push(part),
                None => classes.push(vec![part]),
            }
        }
        self.exchanges
            .extend(classes.into_iter().filter(|class| class.len() > 1));
    }

    fn find_maps(&mut self) -> Vec<Map> {
        let game = self.game;
        let probes = samples::random_positions(self.game, 24);
        let mut group = vec![Map::identity(game.variables.len())];
        let mut signatures = vec![self.signature(&group[0], &probes)];
        candidates::each_map(game, &mut |map| {
            let first = self.signature(&map, &probes[..1]);
            let may_be_known = signatures.iter().any(|signature| signature[0] == first[0]);
            if !(may_be_known && signatures.contains(&self.signature(&map, &probes)))
                && self.samples.allow(&map)
                && let Some(larger) = self.closure(&map, &probes)
                && self.prove(&map)
            {
                (group, signatures) = larger;
                self.generators.push(map);
            }
            self.samples.has_budget() && 2 * group.len() <= MOST_IMAGES
        });
        group.split_off(1)
    }

    /// The same for two maps that differ only by exchanges. If it is the same by chance, an image is
    /// missed, which is harmless.
    fn signature(&self, map: &Map, probes: &[Position]) -> Vec<Position> {
        let sorted = |probe: &Position| {
            let mut image = map.apply(probe);
            for parts in &self.exchanges {
                let mut values: Vec<Vec<i64>> = parts
                    .iter()
                    .map(|part| part.iter().map(|&variable| image.0[variable]).collect())
                    .collect();
                values.sort_unstable();
                for (&variable, value) in parts.iter().flatten().zip(values.into_iter().flatten()) {
                    image.0[variable] = value;
                }
            }
            image
        };
        probes.iter().map(sorted).collect()
    }

    /// All that the generators and one more give, with their signatures, unless that is too many.
    fn closure(&self, newest: &Map, probes: &[Position]) -> Option<(Vec<Map>, Vec<Vec<Position>>)> {
        let mut group = vec![Map::identity(self.game.variables.len())];
        let mut signatures = vec![self.signature(&group[0], probes)];
        let mut done = 0;
        while done < group.len() {
            for generator in self.generators.iter().chain([newest]) {
                let product = generator.then(&group[done]);
                let signature = self.signature(&product, probes);
                if !signatures.contains(&signature) {
                    group.push(product);
                    signatures.push(signature);
                }
            }
            if group.len() > MOST_IMAGES {
                return None;
            }
            done += 1;
        }
        Some((group, signatures))
    }
}
