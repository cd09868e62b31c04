//! Guesses at symmetries of a game, by turning and reflecting all its boards and all the squares that it holds alike.

use rustc_hash::FxHashMap;

use super::map::{Map, Renaming};
use crate::rules::model::game::{Board, Game};
use crate::rules::model::{Domain, NONE};

type Point = [i64; 2];
/// What it makes of a step along each axis.
type Matrix = [Point; 2];

/// Those of squares come first, and then those that a board of hexagons or triangles may have.
fn matrices() -> Vec<Matrix> {
    let entry = |code: i64, place: u32| code / 3i64.pow(place) % 3 - 1;
    let all = (0..81).map(|code| {
        [
            [entry(code, 0), entry(code, 1)],
            [entry(code, 2), entry(code, 3)],
        ]
    });
    let mut found = Vec::from_iter(all.filter(|[[a, b], [c, d]]| (a * d - b * c).abs() == 1));
    found.sort_by_key(|matrix| {
        matrix
            .as_flattened()
            .iter()
            .map(|entry| entry.abs())
            .sum::<i64>()
    });
    found
}

/// For each point, the place of its image, if some shift puts the images back on the points.
fn permutation(points: &[Point], [across, up]: Matrix) -> Option<Vec<usize>> {
    if !points
        .as_flattened()
        .iter()
        .all(|coordinate| coordinate.unsigned_abs() < 1 << 40)
    {
        return None;
    }
    let image = |&[column, row]: &Point| [0, 1].map(|axis| column * across[axis] + row * up[axis]);
    let least = points.iter().min()?;
    let least_image = points.iter().map(image).min()?;
    let places = FxHashMap::from_iter(points.iter().copied().zip(0..));
    let shifted = |point| [0, 1].map(|axis| image(point)[axis] - least_image[axis] + least[axis]);
    points
        .iter()
        .map(|point| places.get(&shifted(point)).copied())
        .collect()
}

fn squares(game: &Game, domain: &Domain) -> Option<Vec<Point>> {
    game.header.vocabulary.square(domain.kind, 0)?;
    let values = domain.values().filter(|&value| value != NONE);
    // A renaming takes the squares to be numbered from 0.
    values
        .clone()
        .zip(0..)
        .all(|(value, place)| value == place)
        .then_some(())?;
    values
        .map(|value| game.header.vocabulary.square(domain.kind, value))
        .collect()
}

fn map(game: &Game, matrix: Matrix) -> Option<Map> {
    let mut map = Map::identity(game.variables.len());
    for array in game
        .arrays
        .iter()
        .filter(|array| !array.variables.is_empty())
    {
        if let Some(board) = Board::of(&array.axes, &game.header.vocabulary) {
            let points = board
                .squares
                .iter()
                .map(|&(column, row)| [column as i64, row as i64]);
            let images = permutation(&Vec::from_iter(points), matrix)?;
            for (entry, variable) in array.variables.clone().enumerate() {
                let square = entry % images.len();
                map.targets[variable] = variable - square + images[square];
            }
        }
        if let Some(points) = squares(game, &array.domain) {
            let images = permutation(&points, matrix)?
                .into_iter()
                .map(|place| place as i64);
            let low = array.domain.bounds.low;
            map.renamings[array.variables.clone()]
                .fill(Renaming::new(low, (low..0).chain(images).collect()));
        }
    }
    Some(map)
}

pub fn holds_squares(game: &Game) -> bool {
    let vocabulary = &game.header.vocabulary;
    game.arrays
        .iter()
        .any(|array| vocabulary.square(array.domain.kind, 0).is_some())
}

pub fn maps(game: &Game) -> impl Iterator<Item = Map> {
    matrices()
        .into_iter()
        .filter_map(|matrix| map(game, matrix))
}
