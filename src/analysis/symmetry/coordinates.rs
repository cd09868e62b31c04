//! Guesses at symmetries of a game that holds coordinates as numbers, from the shapes of the variables alone.
//! A portrait misses those where a number may index past the edge of a board.
//!
//! A coordinate may be an array's axis or a variable's value, and either is a *dimension* here. The
//! guesses reflect dimensions, turn them as rings, read them as flattened grids, and exchange arrays
//! or the two axes of one.

use super::map::{Map, Renaming};
use crate::base::resources::poll_limits;
use crate::rules::model::game::{Array, Game};
use crate::rules::model::{Domain, Kind};

const MOST_PAIRINGS: usize = 1000;
/// Every subset of up to this many dimensions is reflected.
const MOST_REFLECTED: usize = 9;
const MOST_RENAMED: u64 = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Axis(usize),
    Values,
    /// The values of the first or the second half of each pair, where the last axis has two entries.
    Half(usize),
}

#[derive(Clone, Copy)]
struct Dimension<'a> {
    array: usize,
    role: Role,
    domain: &'a Domain,
}

/// By array: the array that it becomes, and whether its two last axes change places on the way.
type Pairing = Vec<(usize, bool)>;

/// A permutation of a dimension's ordinals, given their number.
type Motion<'a> = &'a dyn Fn(u64, u64) -> u64;

fn dimensions(game: &Game) -> Vec<Dimension<'_>> {
    let mut found = Vec::new();
    for (index, array) in game.arrays.iter().enumerate().skip(1) {
        let mut add = |role, domain| {
            found.push(Dimension {
                array: index,
                role,
                domain,
            })
        };
        let axes = array
            .axes
            .iter()
            .enumerate()
            .filter(|(_, axis)| axis.kind != Kind::PLAYER && axis.size() > 1);
        for (place, axis) in axes {
            add(Role::Axis(place), axis);
        }
        let domain = &array.domain;
        let bounds = array.domain.bounds;
        let is_small = bounds.width() <= MOST_RENAMED && bounds.low.unsigned_abs() < 1 << 20;
        if (domain.kind == Kind::Integer || domain.size() > 8) && domain.size() > 1 && is_small {
            match array.axes.last() {
                Some(last) if last.size() == 2 && last.kind == Kind::Integer => {
                    for half in [0, 1] {
                        add(Role::Half(half), domain);
                    }
                }
                _ => add(Role::Values, domain),
            }
        }
    }
    found
}

fn ordinals(array: &Array, variable: usize) -> Vec<u64> {
    let mut rest = (variable - array.variables.start) as u64;
    let mut ordinals = vec![0; array.axes.len()];
    for (ordinal, axis) in ordinals.iter_mut().zip(&array.axes).rev() {
        *ordinal = rest % axis.size();
        rest /= axis.size();
    }
    ordinals
}

/// Moves each of some dimensions, and then takes each array to its partner.
fn build(game: &Game, moved: &[Dimension<'_>], motion: Motion<'_>, pairing: &Pairing) -> Map {
    let mut map = Map::identity(game.variables.len());
    poll_limits(8 * game.variables.len());
    for (index, (array, &(partner, transposes))) in game.arrays.iter().zip(pairing).enumerate() {
        let is_moved = |role| {
            moved
                .iter()
                .any(|dimension| dimension.array == index && dimension.role == role)
        };
        let domain = &array.domain;
        let image = |value| {
            domain.ordinal(value).map_or(value, |ordinal| {
                domain.value(motion(ordinal, domain.size()))
            })
        };
        let renaming = [Role::Values, Role::Half(0), Role::Half(1)]
            .into_iter()
            .any(is_moved);
        let renaming = renaming
            .then(|| {
                Renaming::new(
                    domain.bounds.low,
                    (domain.bounds.low..=domain.bounds.high)
                        .map(image)
                        .collect(),
                )
            })
            .flatten();
        for variable in array.variables.clone() {
            let mut ordinals = ordinals(array, variable);
            if is_moved(Role::Values)
                || ordinals
                    .last()
                    .is_some_and(|&half| is_moved(Role::Half(half as usize)))
            {
                map.renamings[variable] = renaming.clone();
            }
            for (place, axis) in array
                .axes
                .iter()
                .enumerate()
                .filter(|&(place, _)| is_moved(Role::Axis(place)))
            {
                ordinals[place] = motion(ordinals[place], axis.size());
            }
            if let (true, [.., first, second]) = (transposes, &mut ordinals[..]) {
                std::mem::swap(first, second);
            }
            let target = &game.arrays[partner];
            let offset = target
                .axes
                .iter()
                .zip(ordinals)
                .fold(0, |offset, (axis, ordinal)| offset * axis.size() + ordinal);
            map.targets[variable] = target.variables.start + offset as usize;
        }
    }
    map
}

/// Whether every entry of one array has a place in another.
fn fits(array: &Array, partner: &Array, transposes: bool) -> bool {
    let shape = |array: &Array| {
        Vec::from_iter(
            array
                .axes
                .iter()
                .map(|axis| (axis.kind == Kind::PLAYER, axis.size())),
        )
    };
    let mut own = shape(array);
    match &mut own[..] {
        [.., first, second] if transposes => std::mem::swap(first, second),
        _ if transposes => return false,
        _ => {}
    }
    array.domain == partner.domain && own == shape(partner)
}

/// Adds each way to pair off or transpose the arrays from `next` on.
fn add_pairings(game: &Game, next: usize, pairing: &mut Pairing, found: &mut Vec<Pairing>) {
    let Some(own) = (next..pairing.len()).find(|&array| pairing[array].0 == array) else {
        return found.push(pairing.clone());
    };
    for (partner, transposes) in
        (own..pairing.len()).flat_map(|partner| [(partner, false), (partner, true)])
    {
        if found.len() < MOST_PAIRINGS
            && pairing[partner].0 == partner
            && fits(&game.arrays[own], &game.arrays[partner], transposes)
        {
            pairing[own] = (partner, transposes);
            pairing[partner] = (own, transposes);
            add_pairings(game, own + 1, pairing, found);
            pairing[own] = (own, false);
            pairing[partner] = (partner, false);
        }
    }
}

/// Each union of some groups, the smaller first.
fn unions<'a>(groups: &[Vec<Dimension<'a>>]) -> Vec<Vec<Dimension<'a>>> {
    let mut choices: Vec<u32> = (1..1 << groups.len().min(MOST_REFLECTED)).collect();
    choices.sort_by_key(|choice| choice.count_ones());
    let union = |choice: u32| {
        groups
            .iter()
            .take(MOST_REFLECTED)
            .zip(0..)
            .filter(move |(_, bit)| choice >> bit & 1 != 0)
    };
    choices
        .into_iter()
        .map(|choice| {
            union(choice)
                .flat_map(|(group, _)| group)
                .copied()
                .collect()
        })
        .collect()
}

fn grouped<T: Copy>(items: &[T], are_alike: impl Fn(&T, &T) -> bool) -> Vec<Vec<T>> {
    let mut groups: Vec<Vec<T>> = Vec::new();
    for item in items {
        match groups.iter_mut().find(|group| are_alike(&group[0], item)) {
            Some(group) => group.push(*item),
            None => groups.push(vec![*item]),
        }
    }
    groups
}

/// Offers the guesses, the likeliest first, for as long as `visit` asks for more. Says whether it always did.
pub fn all_maps(game: &Game, visit: &mut dyn FnMut(Map) -> bool) -> bool {
    !are_held(game) || each_map(game, dimensions(game), visit).is_some()
}

/// Whether any variable may hold a coordinate.
fn are_held(game: &Game) -> bool {
    dimensions(game)
        .iter()
        .any(|own| !matches!(own.role, Role::Axis(_)))
}

fn each_map(
    game: &Game,
    all: Vec<Dimension<'_>>,
    visit: &mut dyn FnMut(Map) -> bool,
) -> Option<()> {
    let in_place = Pairing::from_iter((0..game.arrays.len()).map(|array| (array, false)));
    let mut offer = |moved: &[Dimension<'_>], motion: Motion<'_>, pairing: &Pairing| {
        visit(build(game, moved, motion, pairing)).then_some(())
    };
    let reflect: Motion<'_> = &|ordinal, size| size - 1 - ordinal;
    let mut pairings = Vec::new();
    add_pairings(game, 1, &mut in_place.clone(), &mut pairings);
    // A transposition moves every array of a board, and so is among the last to be found.
    pairings.reverse();

    // 1. Reflections of like axes together, and then of any dimensions.
    let like_axes = unions(&grouped(&all, |first, second| {
        first.role == second.role && first.domain == second.domain
    }));
    let any = unions(&grouped(&all, |_, _| false));
    like_axes
        .iter()
        .chain(&any)
        .try_for_each(|moved| offer(moved, reflect, &in_place))?;

    // 2. Transpositions, about either diagonal, and quarter turns.
    let turns = like_axes
        .iter()
        .take(if pairings.len() <= 4 { 16 } else { 0 });
    for moved in [&Vec::new(), &all].into_iter().chain(turns) {
        pairings
            .iter()
            .filter(|pairing| **pairing != in_place)
            .try_for_each(|pairing| offer(moved, reflect, pairing))?;
    }

    // 3. Rings, and grids whose squares are numbered.
    let same_size =
        |first: &Dimension<'_>, second: &Dimension<'_>| first.domain.size() == second.domain.size();
    let is_axis = |dimension: &Dimension<'_>| matches!(dimension.role, Role::Axis(_));
    let mut groups = grouped(&all, same_size);
    let narrower = grouped(&all, |first, second| {
        same_size(first, second) && is_axis(first) == is_axis(second)
    });
    groups.extend(
        narrower
            .into_iter()
            .chain(grouped(&all, |_, _| false))
            .filter(|_| all.len() > 1),
    );
    for moved in groups.iter().filter(|moved| moved[0].domain.size() > 2) {
        let size = moved[0].domain.size();
        for step in (1..size).rev().filter(|&step| size.is_multiple_of(step)) {
            offer(moved, &|ordinal, size| (ordinal + step) % size, &in_place)?;
            let rows = size / step;
            let columns = step;
            offer(
                moved,
                &|ordinal, _| (rows - 1 - ordinal / columns) * columns + ordinal % columns,
                &in_place,
            )?;
            offer(
                moved,
                &|ordinal, _| ordinal / columns * columns + columns - 1 - ordinal % columns,
                &in_place,
            )?;
            if rows == columns {
                offer(
                    moved,
                    &|ordinal, _| ordinal % columns * columns + ordinal / columns,
                    &in_place,
                )?;
            }
        }
        (0..size.min(4)).try_for_each(|pivot| {
            offer(
                moved,
                &|ordinal, size| (size + pivot - ordinal) % size,
                &in_place,
            )
        })?;
    }
    Some(())
}
