//! Lists the maps that some symmetries give, one for each class of those that differ only by exchanges.

use super::{Exchange, Map, samples};
use crate::rules::model::game::{Game, Position};

/// Apart from exchanges. Past this many, trying each image costs more than it saves.
const MOST_IMAGES: usize = 16;
const PROBES: usize = 24;

pub struct Listing<'a> {
    exchanges: &'a [Exchange],
    probes: Vec<Position>,
    generators: Vec<Map>,
    /// The identity is first. Each has its signature.
    members: Vec<(Map, Vec<Position>)>,
}

impl<'a> Listing<'a> {
    pub fn new(game: &Game, exchanges: &'a [Exchange]) -> Self {
        // To move only what no rule reads is as good as to move nothing.
        let score = game.score.map(|score| score.value);
        let read = game
            .graph
            .variables(game.terms_of_play().into_iter().chain(score));
        let mut probes = samples::random_positions(game, PROBES);
        for variable in (0..game.variables.len()).filter(|own| read.binary_search(own).is_err()) {
            for probe in &mut probes {
                probe.0[variable] = game.domain(variable).value(0);
            }
        }
        let mut listing = Self {
            exchanges,
            probes,
            generators: Vec::new(),
            members: Vec::new(),
        };
        let identity = Map::identity(game.variables.len());
        let signature = listing.signature(&identity);
        listing.members.push((identity, signature));
        listing
    }

    pub fn is_trivial(&self) -> bool {
        self.members.len() == 1 && self.exchanges.is_empty()
    }

    pub fn has_room(&self) -> bool {
        2 * self.members.len() <= MOST_IMAGES
    }

    pub fn contains(&self, map: &Map) -> bool {
        let first = self.sorted_image(map, &self.probes[0]);
        let mut alike = self.members.iter().filter(|member| member.1[0] == first);
        alike.any(|member| member.1 == self.signature(map))
    }

    /// Adds a symmetry and its products with the others, unless that makes too many. Says whether it is listed then.
    pub fn add(&mut self, newest: &Map) -> bool {
        if self.contains(newest) {
            return true;
        }
        let mut members = self.members.clone();
        let mut done = 0;
        while done < members.len() {
            for generator in self.generators.iter().chain([newest]) {
                let product = generator.then(&members[done].0);
                let signature = self.signature(&product);
                if members.iter().all(|member| member.1 != signature) {
                    members.push((product, signature));
                }
            }
            if members.len() > MOST_IMAGES {
                return false;
            }
            done += 1;
        }
        self.generators.push(newest.clone());
        self.members = members;
        true
    }

    /// Without the identity.
    pub fn into_maps(self) -> Vec<Map> {
        self.members
            .into_iter()
            .skip(1)
            .map(|member| member.0)
            .collect()
    }

    /// The same for two maps that differ only by exchanges. If it is the same by chance, an image is
    /// missed, which is harmless.
    fn signature(&self, map: &Map) -> Vec<Position> {
        self.probes
            .iter()
            .map(|probe| self.sorted_image(map, probe))
            .collect()
    }

    fn sorted_image(&self, map: &Map, probe: &Position) -> Position {
        let mut image = map.apply(probe);
        for parts in self.exchanges {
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
    }
}
