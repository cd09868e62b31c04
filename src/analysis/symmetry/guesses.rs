//! Adds the symmetries that a wording hides from a portrait, such as a rule about the first square of some kind.

use super::portrait::{Portrait, Scope};
use super::samples::Samples;
use super::{Listing, Map, Proof, Wanted, coordinates, geometry};
use crate::rules::model::game::Game;

const MOST_FAILED_PROOFS: u32 = 6;

struct Judge<'a> {
    game: &'a Game,
    wanted: Wanted,
    /// Made when first needed, as most guesses are known already.
    samples: Option<Samples<'a>>,
    proof: Option<Proof<'a>>,
    failed_proofs: u32,
}

impl Judge<'_> {
    /// Lists a guess if it is new and is proved. Says whether more are worth offering.
    fn consider(&mut self, map: &Map, listing: &mut Listing<'_>) -> bool {
        if self.wanted.gain.is_none_or(|variable| map.fixes(variable)) && !listing.contains(map) {
            let new = || Samples::new(self.game, self.wanted.keeps_score);
            if self.samples.get_or_insert_with(new).allow(map) {
                let is_added =
                    self.proof.as_mut().is_none_or(|proof| proof.holds(map)) && listing.add(map);
                self.failed_proofs += u32::from(!is_added);
            }
        }
        listing.has_room()
            && self.failed_proofs < MOST_FAILED_PROOFS
            && self.samples.as_ref().is_none_or(Samples::has_budget)
    }
}

/// `game` is the `written` one in whole turns.
pub fn add(written: &Game, game: &Game, wanted: Wanted, listing: &mut Listing<'_>) {
    let mut judge = Judge {
        game,
        wanted,
        samples: None,
        proof: wanted
            .needs_proof
            .then(|| Proof::new(game, wanted.keeps_score)),
        failed_proofs: 0,
    };
    let goes_on = listing.has_room()
        && geometry::maps(game).all(|map| judge.consider(&map, listing))
        && coordinates::all_maps(game, &mut |map| judge.consider(&map, listing));
    let needs_guards = goes_on && (listing.is_trivial() || geometry::holds_squares(game));
    if let Some(guards) = needs_guards
        .then(|| Portrait::new(written, Scope::Guards))
        .flatten()
    {
        let mut search = guards.search();
        for permutation in search.generators(&guards.colours(&search, wanted.gain)) {
            if !judge.consider(&guards.map(&permutation), listing) {
                return;
            }
        }
    }
}
