//! The policies that are built into the program.

use super::Policy;
use crate::base::source::Source;
use crate::rules::bundled::{find, have_same_rules, rules, stem};
use crate::rules::model::game::Game;

include!(concat!(env!("OUT_DIR"), "/policies.rs"));

pub fn names() -> impl Iterator<Item = &'static str> {
    POLICIES.iter().map(|(file, _)| stem(file))
}

pub fn bytes(name: &str) -> Option<&'static [u8]> {
    find(POLICIES, name).map(|(_, content)| *content)
}

/// The bundled opening policy for these rules and parameters, if there is one.
pub fn opening_for(game: &Game) -> Option<Policy> {
    let is_this_game = |source: Source| have_same_rules(&source.text, &game.header.source.text);
    let openings = names().filter(|name| {
        name.strip_suffix("-opening")
            .and_then(rules)
            .is_some_and(is_this_game)
    });
    openings
        .into_iter()
        .find_map(|name| Policy::for_game(bytes(name)?, game))
}
