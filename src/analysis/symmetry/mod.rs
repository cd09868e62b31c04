//! Finds symmetries and proves them.
//!
//! A symmetry is a `map` of positions that turns every move into a move, and keeps how play ends.
//! Positions that it relates then have the same score, so they can share a mark. The start need not
//! be symmetric: the claim is about the rules alone.
//!
//! Most are the automorphisms of a `portrait` of the rules, which needs no further proof. A wording can hide
//! others. Those are `guesses`, which are tried on `samples` and let in only by a `proof`. What is composed of proved
//! maps needs no proof of its own.

mod cases;
mod coordinates;
mod diagram;
mod exchanges;
mod geometry;
mod guesses;
mod large_group;
mod listing;
mod map;
mod parking;
mod portrait;
mod proof;
mod safety;
mod samples;

pub use large_group::LargeGroup;
pub use map::{Map, Renaming};
pub use parking::{Flag, Parking, Rest};

use super::{Obstacle, Phase, within};
use crate::rules::model::game::Game;
use listing::Listing;
use portrait::{Portrait, Scope};
use proof::Proof;

const MOST_VARIABLES: usize = 1024;
const LARGEST_MODEL: usize = 3_000_000;
/// Whole turns that are larger are only looked at if their steps show no symmetry.
const MODEST_MODEL: usize = 30_000;

/// Like parts, any two of which may be exchanged. Each is its variables, in matching order.
pub type Exchange = Vec<Vec<usize>>;

#[derive(Clone, Debug, Default)]
pub struct Symmetries {
    /// With the identity, and each followed by any exchanges, they give every image of a position.
    pub maps: Vec<Map>,
    /// No two have a variable in common.
    pub exchanges: Vec<Exchange>,
    /// The whole group, where the maps are only a part of it.
    pub large_group: Option<LargeGroup>,
    /// Each image is parked by these.
    pub rests: Vec<Rest>,
    /// Both players have the same moves, so only whose turn it is tells them apart.
    pub is_impartial: bool,
    /// Where they have the same moves only from their own sides: what gives the second player's position
    /// to the first.
    pub turnabout: Option<Map>,
}

/// What a symmetry must keep beside the moves and the endings.
#[derive(Clone, Copy)]
struct Wanted {
    keeps_score: bool,
    /// The variable that holds what the last mover gained.
    gain: Option<usize>,
    /// Otherwise a guess is let in once no sample speaks against it.
    needs_proof: bool,
}

impl Symmetries {
    #[cfg(test)]
    pub fn find(game: &Game) -> Result<Self, Obstacle> {
        Self::keeping(game, false)
    }

    /// With `keeps_score`, only those under which the game's `score` stays the same as well.
    pub fn keeping(game: &Game, keeps_score: bool) -> Result<Self, Obstacle> {
        let wanted = Wanted {
            keeps_score,
            gain: None,
            needs_proof: true,
        };
        Self::search(game, wanted)
    }

    /// With guesses too that are not proved. They may serve an estimate, and never a proof.
    pub fn likely(game: &Game) -> Self {
        let wanted = Wanted {
            keeps_score: false,
            gain: None,
            needs_proof: false,
        };
        Self::search(game, wanted).unwrap_or_default()
    }

    /// For a game that is played for its score, and whose last variable is what the last mover gained. The players
    /// also share their marks, if the rules read the same from either side but for the score's sign.
    pub fn of_gains(game: &Game) -> Self {
        let wanted = Wanted {
            keeps_score: true,
            gain: Some(game.variables.len() - 1),
            needs_proof: true,
        };
        Self::search(game, wanted).unwrap_or_default()
    }

    /// What gives the second player's position to the first, if the rules seem to read the same from either side. It
    /// heeds neither the order of the end rules nor the score, so it may serve an estimate, and never a proof.
    pub fn likely_turnabout(game: &Game) -> Option<Map> {
        // A threshold's endings favour one player. But the game behind it serves only if no domain has been cut since.
        let base = game.base();
        let is_kept = |variable| base.domain(variable).bounds == game.domain(variable).bounds;
        let game = if (0..base.variables.len()).all(is_kept) {
            base
        } else {
            game
        };
        let is_small = game.variables.len() <= MOST_VARIABLES && game.graph.size() <= LARGEST_MODEL;
        let portrait = is_small.then(|| Portrait::new(game, Scope::PlayInAnyOrder))??;
        let mut search = portrait.search();
        let colours = portrait.colours(&search, None);
        portrait.turnabout(&mut search, &colours)
    }

    /// A larger group than this one, if a game has that but for where it parks its captured men. It holds in the
    /// positions of a phase, or with none in all.
    pub fn past_parking(&self, game: &Game) -> Option<(Self, Option<Phase>)> {
        let parking = Parking::find(game)?;
        let found = Self::keeping(&parking.unparked, false).ok()?;
        let maps = found.generators(game.variables.len());
        let is_larger = found.large_group.is_none() && found.images() > self.images();
        if !is_larger || !maps.iter().all(|map| parking.allows(map)) {
            return None;
        }
        let phase = match &parking.assumed_unset[..] {
            [] => None,
            flags => Some(safety::phase_without(game, flags)?),
        };
        let larger = Self {
            rests: parking.rests,
            is_impartial: false,
            ..found
        };
        Some((larger, phase))
    }

    fn search(game: &Game, wanted: Wanted) -> Result<Self, Obstacle> {
        within(
            "the number of variables",
            game.variables.len(),
            MOST_VARIABLES,
        )?;
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        let mut found = Self::default();
        let mut generators = found.read_portrait(game, wanted);
        // Steps may come in an order that a symmetry does not keep.
        let whole = game.in_whole_turns().filter(|whole| {
            generators.is_empty() || !game.has_stages() || whole.graph.size() <= MODEST_MODEL
        });
        if let Some(whole) = whole.filter(|_| game.has_stages()) {
            generators.extend(found.read_portrait(whole, wanted));
        }
        let is_hidden = generators.is_empty() && !found.is_impartial;
        if let Some(split) = whole.filter(|_| is_hidden).and_then(cases::by_cases) {
            generators = found.read_portrait(&split, wanted);
        }
        found.exchanges = exchanges::among(&generators);
        let mut listing = Listing::new(game, &found.exchanges);
        // Those that change most relate most positions.
        generators
            .sort_by_cached_key(|map| (0..map.targets.len()).filter(|&own| map.fixes(own)).count());
        if generators.iter().filter(|map| !listing.add(map)).count() > 0 {
            found.large_group = LargeGroup::new(game, &generators);
        } else if let Some(whole) = whole {
            guesses::add(game, whole, wanted, &mut listing);
        }
        found.maps = listing.into_maps();
        if found.is_empty() {
            return Err("no rearrangement of the variables or their values is shown to give the same rules, nor a move to do the same for either player".to_owned());
        }
        Ok(found)
    }

    /// Gives generators of the symmetries that a portrait shows, and notes any that exchanges the players.
    fn read_portrait(&mut self, game: &Game, wanted: Wanted) -> Vec<Map> {
        let scope = if wanted.keeps_score {
            Scope::PlayAndScore
        } else {
            Scope::Play
        };
        let Some(portrait) = Portrait::new(game, scope) else {
            return Vec::new();
        };
        let mut search = portrait.search();
        let colours = portrait.colours(&search, wanted.gain);
        if wanted.gain.is_some() && !self.is_impartial {
            self.turnabout = portrait.turnabout(&mut search, &colours);
            self.is_impartial = self.turnabout.is_some();
        } else if !wanted.keeps_score && !self.is_impartial {
            let identity = Map::identity(game.variables.len());
            self.is_impartial = portrait.is_kept_by(&mut search, &identity, true);
        }
        search
            .generators(&colours)
            .iter()
            .map(|own| portrait.map(own))
            .collect()
    }

    /// Whether each of these maps is shown to be a symmetry, or a product of earlier ones.
    pub fn are_proved(game: &Game, maps: &[Map]) -> bool {
        if maps.is_empty() {
            return true;
        }
        let whole = game.in_whole_turns();
        let split = whole.and_then(cases::by_cases);
        let forms = [
            Some(game),
            whole.filter(|_| game.has_stages()),
            split.as_ref(),
        ];
        let portraits = forms
            .into_iter()
            .flatten()
            .filter_map(|own| Portrait::new(own, Scope::Play));
        let portraits = Vec::from_iter(portraits);
        // One hard proof must not use up the budget of the next.
        let holds = |map| {
            portraits
                .iter()
                .any(|own| own.is_kept_by(&mut own.search(), map, false))
                || whole.is_some_and(|whole| Proof::new(whole, false).holds(map))
        };
        let mut known = vec![Map::identity(game.variables.len())];
        let mut unproved = Vec::from_iter(maps);
        for map in maps {
            if unproved.contains(&map) && holds(map) {
                known.push(map.clone());
                known = map::closure(&known, maps.len() + 1).unwrap_or(known);
                unproved.retain(|map| !known.contains(map));
            }
        }
        unproved.is_empty()
    }

    /// The maps, and the exchanges of neighbouring parts.
    pub fn generators(&self, variables: usize) -> Vec<Map> {
        let pairs = self.exchanges.iter().flat_map(|parts| parts.windows(2));
        let swaps = pairs.map(|pair| Map::exchanging(variables, &pair[0], &pair[1]));
        self.maps.iter().cloned().chain(swaps).collect()
    }

    /// A group of at most `most` of the maps that these give, with the identity first.
    pub fn group(&self, variables: usize, most: usize) -> Vec<Map> {
        self.generators(variables)
            .into_iter()
            .fold(vec![Map::identity(variables)], |group, map| {
                if group.contains(&map) {
                    return group;
                }
                map::closure(&[&group[..], &[map]].concat(), most).unwrap_or(group)
            })
    }

    pub fn is_empty(&self) -> bool {
        self.images() == 1 && !self.is_impartial
    }

    /// How many images a position can have, itself among them. It saturates.
    pub fn images(&self) -> u128 {
        if let Some(group) = &self.large_group {
            return group.chain.order();
        }
        let factors = self
            .exchanges
            .iter()
            .flat_map(|parts| 1..=parts.len() as u128);
        factors.fold(self.maps.len() as u128 + 1, u128::saturating_mul)
    }
}
