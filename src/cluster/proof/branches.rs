//! A position's children as the search of one process would see them: without images of each other, and
//! in the order in which it would try them.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::base::control::{Control, Limits};
use crate::kernel::{Status, Successors, Walk};
use crate::mgcsp::{Components, Likeness, Mark, Prover};
use crate::rules::model::game::{Game, Player, Position};

/// A position with more children than this is not split.
const MOST_CHILDREN: usize = 1 << 16;
const NODES_FOR_HINTS: u64 = 100;

pub struct Branches {
    game: Arc<Game>,
    successors: Box<dyn Successors>,
    observer: Box<dyn Prover>,
    /// Whether play is not proved to end.
    pub may_circle: bool,
    pub has_specialist: bool,
}

pub struct Branch {
    pub key: Vec<u64>,
    pub image: Vec<u64>,
}

impl Branches {
    pub fn new(game: &Arc<Game>, components: &Components) -> Self {
        let mut observer = components.prover.observer();
        Self {
            game: game.clone(),
            successors: components.successors.duplicate(),
            has_specialist: observer.specialist().is_some(),
            observer,
            may_circle: !components.is_acyclic,
        }
    }

    pub fn turn(&self, key: &[u64]) -> Player {
        self.successors.layout().turn(key)
    }

    pub fn values(&self, key: &[u64]) -> Vec<i64> {
        self.successors.layout().unpack(key).0
    }

    /// Gives nothing unless the values are a position of this game.
    pub fn key(&self, values: &[i64]) -> Option<Vec<u64>> {
        let fits = |(variable, &value): (usize, &i64)| self.game.domain(variable).contains(value);
        (values.len() == self.game.variables.len() && values.iter().enumerate().all(fits))
            .then(|| self.successors.layout().pack(&Position(values.to_vec())))
    }

    pub fn is_over(&mut self, key: &[u64]) -> bool {
        self.successors.status(key) != Status::Playing
    }

    /// What this process knows, from the first player's side.
    pub fn known(&mut self, key: &[u64]) -> Mark {
        match self.successors.status(key) {
            Status::Playing => self.observer.known(key),
            status => Mark::of_ending(status, key, &mut *self.successors),
        }
    }

    /// Positions with one image have one score for the first player.
    pub fn image(&mut self, key: &[u64]) -> Vec<u64> {
        self.likeness(key).image
    }

    /// The last word of an image says what kind it is, so that no two kinds meet.
    fn likeness(&mut self, key: &[u64]) -> Likeness {
        if self.is_over(key) {
            return Likeness {
                image: [key, &[0]].concat(),
                rating: 0,
            };
        } else if let Some(mut likeness) = self.observer.likeness(key) {
            likeness.image.push(1);
            return likeness;
        }
        let mut image = key.to_vec();
        let is_swapped = self.successors.fold(&mut image);
        image.push(2 + u64::from(is_swapped));
        Likeness { image, rating: 0 }
    }

    /// Gives nothing if there are too many.
    pub fn children(&mut self, key: &[u64]) -> Option<Vec<Branch>> {
        let mut walk = Walk::default();
        let mut seen = FxHashSet::default();
        let mut children = Vec::new();
        walk.start(&*self.successors, key);
        while walk.advance(&mut *self.successors) {
            for child in &walk.children {
                let key = walk.key(child).to_vec();
                let Likeness { image, rating } = self.likeness(&key);
                if seen.insert(image.clone()) {
                    children.push(((rating, child.label), Branch { key, image }));
                }
            }
            if children.len() > MOST_CHILDREN {
                return None;
            }
        }
        children.sort_by_key(|&(order, _)| Reverse(order));
        let mut children = Vec::from_iter(children.into_iter().map(|(_, branch)| branch));
        let mut hints = self.hints(key, &children).unwrap_or_default().into_iter();
        children.sort_by_cached_key(|_| Reverse(hints.next()));
        Some(children)
    }

    /// How a specialist rates the children, if there is one and that takes next to no search.
    fn hints(&mut self, key: &[u64], children: &[Branch]) -> Option<Vec<i64>> {
        let specialist = self.observer.specialist()?;
        let layout = self.successors.layout();
        let children = Vec::from_iter(children.iter().map(|child| layout.unpack(&child.key)));
        let control = Control::new(
            Limits {
                time: None,
                nodes: Some(NODES_FOR_HINTS),
            },
            Arc::default(),
        );
        control
            .catch_stop(|| specialist.hints(&layout.unpack(key), &children, &control))
            .ok()
    }
}
