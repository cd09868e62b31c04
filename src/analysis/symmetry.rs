//! Finds symmetries and proves them.
//!
//! Candidates reflect and exchange the axes of arrays. A candidate is proved by renaming the
//! variables in every move and end rule, and finding that the rules are the very same nodes as
//! before. The start need not be symmetric: the claim is about the rules alone.

use std::collections::BTreeSet;

use super::{Obstacle, within};
use crate::model::game::{Game, Player};
use crate::model::graph::{Graph, Input, Term};
use crate::model::{Domain, Kind};

const MOST_MAPS: usize = 15;
/// Folding a position costs more than it saves beyond this many variables.
const MOST_VARIABLES: usize = 1024;
const LARGEST_MODEL: usize = 300_000;

#[derive(Clone, Debug, Default)]
pub struct Symmetries {
    /// Each sends every variable to its image. The identity is left out.
    pub maps: Vec<Vec<usize>>,
    /// Both players have the same moves, so only whose turn it is tells them apart.
    pub is_impartial: bool,
}

/// One side's rules, in a form that can be compared.
#[derive(PartialEq, Eq)]
struct Rules {
    actions: BTreeSet<(Term, Vec<(usize, Term)>)>,
    /// Each condition, and whether the mover wins by it.
    ends: Vec<(Term, Option<bool>)>,
}

impl Symmetries {
    pub fn find(game: &Game) -> Result<Self, Obstacle> {
        within("the number of variables", game.variables.len(), MOST_VARIABLES)?;
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        let mut graph = Graph::default();
        let identity: Vec<usize> = (0..game.variables.len()).collect();
        let mut renamed = |map: &[usize]| Player::BOTH.map(|player| rules(game, player, map, &mut graph));
        let original = renamed(&identity);
        let mut maps: Vec<Vec<usize>> = Vec::new();
        for map in candidates(game) {
            if maps.len() < MOST_MAPS && map != identity && !maps.contains(&map) && renamed(&map) == original
            {
                maps.push(map);
            }
        }
        let is_impartial = original[0] == original[1];
        if maps.is_empty() && !is_impartial {
            return Err(
                "no reflection of an array is shown to give the same rules, and the players' moves differ"
                    .to_owned(),
            );
        }
        Ok(Self { maps, is_impartial })
    }
}

fn rules(game: &Game, player: Player, map: &[usize], graph: &mut Graph) -> Rules {
    let side = game.side(player);
    let terms = side
        .actions
        .iter()
        .flat_map(|action| action.writes.iter().map(|&(_, next)| next).chain([action.legal]));
    let terms: Vec<Term> = terms.chain(side.ends.iter().map(|rule| rule.condition)).collect();
    let images = graph.import(&game.graph, &terms, |graph, input, bounds| match input {
        Input::Variable(variable) => graph.input(Input::Variable(map[variable]), bounds),
        _ => graph.input(input, bounds),
    });
    let mut images = images.into_iter();
    let mut next_image = || images.next().unwrap_or(Term::FALSE);
    let actions = side.actions.iter().map(|action| {
        let mut writes: Vec<(usize, Term)> =
            action.writes.iter().map(|&(variable, _)| (map[variable], next_image())).collect();
        // `turn` is written as "whether it passes", which reads the same for both players.
        if let Some((0, next)) = writes.first_mut() {
            *next = if player == Player::First { *next } else { graph.not(*next) };
        }
        writes.sort_unstable();
        (next_image(), writes)
    });
    let actions = actions.collect();
    Rules {
        actions,
        ends: side
            .ends
            .iter()
            .map(|rule| (next_image(), rule.winner.map(|winner| winner == player)))
            .collect(),
    }
}

/// Reflections and a transposition of the largest array's axes. Another array follows along each
/// of its axes that has the same values as one of those.
fn candidates(game: &Game) -> Vec<Vec<usize>> {
    let Some(board) = game.arrays.iter().max_by_key(|array| array.variables.len()) else { return Vec::new() };
    let axes: Vec<&Domain> = board.axes.iter().filter(|axis| axis.kind != Kind::PLAYER).take(3).collect();
    let can_transpose = matches!(axes[..], [first, second] if first == second);
    let choices = (0..1 << axes.len()).flat_map(|flips| [false, true].map(|transposes| (flips, transposes)));
    let image = |variable: usize, flips: u32, transposes: bool| {
        let array = &game.arrays[game.variables[variable].array];
        let mut ordinals: Vec<u64> = array
            .axes
            .iter()
            .zip(game.indices(variable))
            .filter_map(|(axis, index)| axis.ordinal(index))
            .collect();
        let mut matched: Vec<(usize, usize)> = Vec::new();
        for (place, axis) in array.axes.iter().enumerate() {
            let free = (0..axes.len())
                .find(|&which| axes[which] == axis && matched.iter().all(|&(_, used)| used != which));
            matched.extend(free.map(|which| (place, which)));
        }
        for &(place, _) in matched.iter().filter(|&&(_, which)| flips >> which & 1 != 0) {
            ordinals[place] = array.axes[place].last_ordinal() - ordinals[place];
        }
        if let (true, &[(first, _), (second, _)]) = (transposes, &matched[..]) {
            ordinals.swap(first, second);
        }
        array.variables.start
            + array
                .axes
                .iter()
                .zip(ordinals)
                .fold(0, |offset, (axis, ordinal)| offset * axis.size() + ordinal) as usize
    };
    choices
        .filter(|&(_, transposes)| can_transpose || !transposes)
        .map(|(flips, transposes)| {
            (0..game.variables.len()).map(|variable| image(variable, flips, transposes)).collect()
        })
        .collect()
}
