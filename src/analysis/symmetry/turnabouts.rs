//! Guesses at how a position reads from the other player's side, from the shapes of the variables alone.

use super::map::{Map, Renaming};
use crate::rules::model::Kind;
use crate::rules::model::game::{Array, Game};

/// Where an entry of an array goes, by its place among all the entries.
type Motion = fn(&Array, usize) -> usize;

fn stay(_: &Array, place: usize) -> usize {
    place
}

/// Each index that is a player becomes the other.
fn cross(array: &Array, place: usize) -> usize {
    let mut stride = array.variables.len();
    let mut image = place;
    for axis in &array.axes {
        stride /= axis.size() as usize;
        if axis.kind == Kind::PLAYER && axis.size() == 2 {
            image = if (place / stride).is_multiple_of(2) {
                image + stride
            } else {
                image - stride
            };
        }
    }
    image
}

fn go_half_round(array: &Array, place: usize) -> usize {
    let length = array.variables.len();
    if length.is_multiple_of(2) {
        (place + length / 2) % length
    } else {
        place
    }
}

fn reverse(array: &Array, place: usize) -> usize {
    array.variables.len() - 1 - place
}

pub fn candidates(game: &Game) -> Vec<Map> {
    // By array: itself, or else the first other one of its shape.
    let mut twins = Vec::from_iter(0..game.arrays.len());
    for (first, array) in game.arrays.iter().enumerate().skip(1) {
        let is_twin = |&other: &usize| {
            twins[other] == other
                && (&game.arrays[other].axes, &game.arrays[other].domain)
                    == (&array.axes, &array.domain)
        };
        if let Some(second) = (first + 1..twins.len())
            .find(is_twin)
            .filter(|_| twins[first] == first)
        {
            twins.swap(first, second);
        }
    }
    let mut found: Vec<Map> = Vec::new();
    for targets in [Vec::from_iter(0..game.arrays.len()), twins] {
        for motion in [cross as Motion, stay, go_half_round, reverse] {
            let mut map = Map::identity(game.variables.len());
            for (array, &target) in game.arrays.iter().zip(&targets).skip(1) {
                let holds_players = array.domain.kind == Kind::PLAYER
                    && [0, 1].iter().all(|&player| array.domain.contains(player));
                for (place, variable) in array.variables.clone().enumerate() {
                    map.targets[variable] =
                        game.arrays[target].variables.start + motion(array, place);
                    let other = |value| {
                        if value == 0 || value == 1 {
                            1 - value
                        } else {
                            value
                        }
                    };
                    let bounds = array.domain.bounds;
                    map.renamings[variable] = holds_players
                        .then(|| {
                            Renaming::new(
                                bounds.low,
                                (bounds.low..=bounds.high).map(other).collect(),
                            )
                        })
                        .flatten();
                }
            }
            if !found.contains(&map) {
                found.push(map);
            }
        }
    }
    found
}
