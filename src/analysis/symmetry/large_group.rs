//! A group of symmetries with too many members to list.

use super::Map;
use crate::analysis::groups::{Chain, Permutation};
use crate::rules::model::game::Game;

const MOST_LITERALS: u64 = 4096;

#[derive(Clone, Debug)]
pub struct LargeGroup {
    /// The chain's points: each value of each variable that the group changes, in order of variable.
    pub literals: Vec<(usize, i64)>,
    pub chain: Chain,
}

impl LargeGroup {
    /// Gives nothing if its variables have too many values, or its chain takes too long.
    pub fn new(game: &Game, generators: &[Map]) -> Option<Self> {
        let is_changed = |&variable: &usize| generators.iter().any(|map| !map.fixes(variable));
        let variables = Vec::from_iter((0..game.variables.len()).filter(is_changed));
        let sizes = variables
            .iter()
            .map(|&variable| game.domain(variable).size());
        if sizes.fold(0, u64::saturating_add) > MOST_LITERALS {
            return None;
        }
        let literals = variables.iter().flat_map(|&variable| {
            let values = game.domain(variable).values();
            values.map(move |value| (variable, value))
        });
        let literals = indexmap::IndexSet::<_>::from_iter(literals);
        let permutation = |map: &Map| -> Option<Permutation> {
            let images = literals
                .iter()
                .map(|&own| literals.get_index_of(&map.of_literal(own)));
            images.map(|image| Some(image? as u32)).collect()
        };
        let generators: Vec<_> = generators.iter().map(permutation).collect::<Option<_>>()?;
        Some(Self {
            chain: Chain::new(literals.len(), &generators)?,
            literals: Vec::from_iter(literals),
        })
    }
}
