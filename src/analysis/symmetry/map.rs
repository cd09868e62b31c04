//! A one-to-one map of positions, which moves each variable and may rename its values.

use std::sync::Arc;

use crate::rules::model::game::Position;
use crate::rules::model::graph::{Graph, Term};

/// A permutation of the numbers from `low` on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Renaming {
    pub low: i64,
    pub images: Arc<[i64]>,
}

impl Renaming {
    /// Gives nothing for the identity.
    pub fn new(low: i64, images: Vec<i64>) -> Option<Self> {
        let renaming = Self {
            low,
            images: images.into(),
        };
        let moves_any = renaming.pairs().any(|(value, image)| value != image);
        moves_any.then_some(renaming)
    }

    fn pairs(&self) -> impl Iterator<Item = (i64, i64)> {
        self.images
            .iter()
            .enumerate()
            .map(|(place, &image)| (self.low + place as i64, image))
    }

    pub fn of(&self, value: i64) -> i64 {
        self.images[(value - self.low) as usize]
    }

    /// Whether it just reverses the order of the numbers.
    pub fn is_reflection(&self) -> bool {
        self.pairs()
            .all(|(value, image)| value - self.low == self.images[0] - image)
    }

    /// The image of a term, wherever that is one of the numbers.
    pub fn of_term(&self, graph: &mut Graph, term: Term) -> Term {
        if self.is_reflection() {
            return graph.sum([(-1, term)], self.low + self.images[0]);
        }
        let options: Vec<Term> = self
            .images
            .iter()
            .map(|&image| Term::Constant(image))
            .collect();
        let place = graph.sum([(1, term)], -self.low);
        graph.element(place, &options)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Map {
    /// By variable: the one that gets its value, which has the same domain.
    pub targets: Vec<usize>,
    /// By variable: what becomes of its value on the way.
    pub renamings: Vec<Option<Renaming>>,
}

impl Map {
    pub fn identity(variables: usize) -> Self {
        Self {
            targets: (0..variables).collect(),
            renamings: vec![None; variables],
        }
    }

    pub fn exchanging(variables: usize, first: &[usize], second: &[usize]) -> Self {
        let mut map = Self::identity(variables);
        for (&first, &second) in first.iter().zip(second) {
            map.targets.swap(first, second);
        }
        map
    }

    pub fn fixes(&self, variable: usize) -> bool {
        self.targets[variable] == variable && self.renamings[variable].is_none()
    }

    /// Where a variable's value goes, and what it becomes.
    pub fn of_literal(&self, (variable, value): (usize, i64)) -> (usize, i64) {
        let renaming = self.renamings[variable].as_ref();
        (
            self.targets[variable],
            renaming.map_or(value, |own| own.of(value)),
        )
    }

    pub fn apply(&self, position: &Position) -> Position {
        let mut image = position.clone();
        for ((&value, &target), renaming) in
            position.0.iter().zip(&self.targets).zip(&self.renamings)
        {
            image.0[target] = renaming
                .as_ref()
                .map_or(value, |renaming| renaming.of(value));
        }
        image
    }

    /// This map, and after it `next`.
    pub fn then(&self, next: &Map) -> Map {
        let renaming =
            |(own, &target): (&Option<Renaming>, &usize)| match (own, &next.renamings[target]) {
                (Some(first), Some(second)) => Renaming::new(
                    first.low,
                    first.images.iter().map(|&value| second.of(value)).collect(),
                ),
                (first, second) => first.as_ref().or(second.as_ref()).cloned(),
            };
        Map {
            targets: self
                .targets
                .iter()
                .map(|&target| next.targets[target])
                .collect(),
            renamings: self
                .renamings
                .iter()
                .zip(&self.targets)
                .map(renaming)
                .collect(),
        }
    }

    pub fn inverse(&self) -> Map {
        let mut inverse = Self::identity(self.targets.len());
        for (variable, (&target, renaming)) in self.targets.iter().zip(&self.renamings).enumerate()
        {
            inverse.targets[target] = variable;
            inverse.renamings[target] = renaming.as_ref().and_then(|renaming| {
                let mut images = renaming.images.to_vec();
                for (value, image) in renaming.pairs() {
                    images[(image - renaming.low) as usize] = value;
                }
                Renaming::new(renaming.low, images)
            });
        }
        inverse
    }
}

/// These distinct maps and then all their products, unless that makes more than `most`.
pub fn closure(maps: &[Map], most: usize) -> Option<Vec<Map>> {
    let mut group = maps.to_vec();
    let mut done = 0;
    while done < group.len() {
        for map in maps {
            let product = group[done].then(map);
            if !group.contains(&product) {
                group.push(product);
            }
        }
        if group.len() > most {
            return None;
        }
        done += 1;
    }
    Some(group)
}
