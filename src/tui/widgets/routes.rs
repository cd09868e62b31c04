//! Derives the squares that name a move from what the move changes in the picture.

use std::collections::{HashMap, HashSet};

use crate::rules::model::game::Player;
use crate::rules::picture::{Picture, Spot, Square};
use crate::tui::board::Highlights;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Route {
    /// For each pick in turn, the squares that will do.
    pub picks: Vec<Vec<Spot>>,
    /// Every square that the move changes, as it will be.
    pub changes: Vec<(Spot, Square)>,
}

impl Route {
    pub fn new(before: &Picture, after: &Picture, mover: Player) -> Self {
        let changes = before.changes(after);
        let pairs: Vec<(Spot, &Square, &Square)> = changes
            .iter()
            .filter_map(|&spot| Some((spot, before.square(spot)?, after.square(spot)?)))
            .collect();
        let is_piece = |square: &Square| square.owner == Some(mover) && square.amount.is_none();
        let journey = pairs
            .iter()
            .filter(|(_, old, _)| is_piece(old))
            .find_map(|&(source, ..)| {
                pairs
                    .iter()
                    .find(|(target, _, new)| *target != source && is_piece(new))
                    .map(|&(target, ..)| vec![vec![source], vec![target]])
            });
        let drained = pairs.iter().filter(|(_, old, new)| {
            new.amount
                .zip(old.amount)
                .is_some_and(|(new, old)| new < old)
                && !new.dim
        });
        let drained = drained
            .min_by_key(|(_, old, _)| old.owner != Some(mover))
            .map(|&(spot, ..)| vec![vec![spot]]);
        let filled: Vec<_> = pairs
            .iter()
            .filter(|(_, old, new)| old.dim || (old.owner.is_none() && new.owner.is_some()))
            .collect();
        let spots = |pairs: &[&(Spot, &Square, &Square)]| {
            pairs.iter().map(|pair| pair.0).collect::<Vec<Spot>>()
        };
        let picks = journey.or(drained).unwrap_or_else(|| match filled[..] {
            [] => vec![changes.clone()],
            // One piece on a few squares may be given by any two of them.
            [first, _, ..]
                if filled.len() <= 3 && filled.iter().all(|other| other.2 == first.2) =>
            {
                vec![spots(&filled); 2]
            }
            _ => vec![spots(&filled)],
        });
        Self {
            picks,
            changes: pairs
                .iter()
                .map(|&(spot, _, new)| (spot, new.clone()))
                .collect(),
        }
    }

    /// Where several moves have the same picks, gives each one more: what it changes that not all of them do,
    /// such as where an arrow lands or which man a mill takes.
    pub fn tell_apart(routes: &mut [Route]) {
        let mut groups = HashMap::<Vec<Vec<Spot>>, Vec<usize>>::new();
        for (index, route) in routes.iter().enumerate() {
            groups.entry(route.picks.clone()).or_default().push(index);
        }
        for group in groups.into_values().filter(|group| group.len() > 1) {
            let mut common = routes[group[0]].changes.clone();
            common.retain(|change| {
                group
                    .iter()
                    .all(|&other| routes[other].changes.contains(change))
            });
            for index in group {
                let own = routes[index]
                    .changes
                    .iter()
                    .filter(|change| !common.contains(change));
                let own = Vec::from_iter(own.map(|change| change.0));
                if !own.is_empty() {
                    routes[index].picks.push(own);
                }
            }
        }
    }

    /// Whether the moves choose among parts of a table of values: each keeps its own part, and takes the rest
    /// out of play. Counters, which all look alike or show no number, are taken and not kept.
    pub fn are_choices_of_part(routes: &[Route], picture: &Picture) -> bool {
        let shows_number = |square: &Square| square.text.trim().parse::<i64>().is_ok();
        let mut kept = HashSet::new();
        routes.len() > 1
            && picture
                .squares()
                .all(|(_, square)| square.dim || shows_number(square))
            && routes.iter().all(|route| {
                !route.changes.is_empty() && route.changes.iter().all(|change| change.1.dim)
            })
            && routes
                .iter()
                .flat_map(|route| route.kept(picture))
                .all(|spot| kept.insert(spot))
            && kept.len() > 2
    }

    /// The squares in play that the move leaves as they are.
    pub fn kept(&self, picture: &Picture) -> Vec<Spot> {
        let changed = HashSet::<Spot>::from_iter(self.changes.iter().map(|change| change.0));
        picture
            .squares()
            .filter(|(spot, square)| !square.dim && !changed.contains(spot))
            .map(|(spot, _)| spot)
            .collect()
    }

    /// Shows the move before it is made.
    pub fn preview(&self, highlights: &mut Highlights) {
        highlights.picked.extend(self.picks.concat());
        highlights
            .ghosts
            .extend(self.changes.iter().filter(|change| !change.1.dim).cloned());
    }

    /// Whether these picks are how the move starts.
    pub fn begins_with(&self, picked: &[Spot]) -> bool {
        picked.len() <= self.picks.len()
            && picked
                .iter()
                .zip(&self.picks)
                .all(|(spot, options)| options.contains(spot))
            && picked.windows(2).all(|pair| pair[0] != pair[1])
    }

    pub fn is_either_way_round(&self) -> bool {
        matches!(&self.picks[..], [first, second] if first == second)
    }
}
