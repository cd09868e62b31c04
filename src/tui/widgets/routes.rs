//! Derives the squares that name a move from what the move changes in the picture.

use crate::model::game::Player;
use crate::picture::{Picture, Spot, Square};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Route {
    /// For each pick in turn, the squares that will do.
    pub picks: Vec<Vec<Spot>>,
    /// Every square that the move changes.
    pub changes: Vec<Spot>,
}

impl Route {
    pub fn new(before: &Picture, after: &Picture, mover: Player) -> Self {
        let changes = before.changes(after);
        let pairs: Vec<(Spot, &Square, &Square)> = changes
            .iter()
            .filter_map(|&spot| Some((spot, before.square(spot)?, after.square(spot)?)))
            .collect();
        let is_piece = |square: &Square| square.owner == Some(mover) && square.amount.is_none();
        let journey = pairs.iter().filter(|(_, old, _)| is_piece(old)).find_map(|&(source, ..)| {
            pairs
                .iter()
                .find(|(target, _, new)| *target != source && is_piece(new))
                .map(|&(target, ..)| vec![vec![source], vec![target]])
        });
        let drained = pairs.iter().filter(|(_, old, new)| {
            new.amount.zip(old.amount).is_some_and(|(new, old)| new < old) && !new.dim
        });
        let drained =
            drained.min_by_key(|(_, old, _)| old.owner != Some(mover)).map(|&(spot, ..)| vec![vec![spot]]);
        let filled: Vec<_> = pairs
            .iter()
            .filter(|(_, old, new)| old.dim || (old.owner.is_none() && new.owner.is_some()))
            .collect();
        let spots =
            |pairs: &[&(Spot, &Square, &Square)]| pairs.iter().map(|pair| pair.0).collect::<Vec<Spot>>();
        let picks = journey.or(drained).unwrap_or_else(|| match filled[..] {
            [] => vec![changes.clone()],
            // One piece on two squares may be given from either end.
            [first, second] if first.2 == second.2 => vec![spots(&filled); 2],
            _ => vec![spots(&filled)],
        });
        Self { picks, changes }
    }

    /// Whether these picks are how the move starts.
    pub fn begins_with(&self, picked: &[Spot]) -> bool {
        picked.len() <= self.picks.len()
            && picked.iter().zip(&self.picks).all(|(spot, options)| options.contains(spot))
            && picked.windows(2).all(|pair| pair[0] != pair[1])
    }

    pub fn is_either_way_round(&self) -> bool {
        matches!(&self.picks[..], [first, second] if first == second)
    }
}
