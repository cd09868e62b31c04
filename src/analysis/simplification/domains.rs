//! Gives each variable just one value from each of its classes, which makes keys shorter and marks fewer.
//!
//! To replace a value by another of its class never changes play. The entries of an array keep one domain where
//! they can, as the kernel works on whole boards.

use std::collections::BTreeMap;

use super::Removals;
use super::masks::Mask;
use super::values::{Classes, numbered};
use crate::rules::model::game::{Array, Game, Position};
use crate::rules::model::graph::{Graph, Input, Operation, Term};
use crate::rules::model::{Domain, Kind};

/// So few values make a cell of a board.
const FEW_VALUES: usize = 3;

#[derive(Clone)]
enum Replacement {
    /// No rule reads the variable, or it only ever has values of one class.
    Always(i64),
    /// By value, for each that play can come to.
    Listed(BTreeMap<i64, i64>),
}

/// What becomes of a position's values in the simpler game.
#[derive(Default)]
pub struct Merging {
    masks: Vec<Mask>,
    replacements: BTreeMap<usize, Replacement>,
    /// Whether some values have none, because play from the start never gives them.
    pub drops_values: bool,
}

impl Merging {
    /// Gives nothing if it has a value that play from the start never gives.
    pub fn apply(&self, mut position: Position) -> Option<Position> {
        for mask in &self.masks {
            let value = position.0[mask.variable];
            position
                .0
                .extend((0..mask.flags.len()).map(|place| value >> place & 1));
        }
        for (&variable, replacement) in &self.replacements {
            position.0[variable] = match replacement {
                Replacement::Always(value) => *value,
                Replacement::Listed(values) => *values.get(&position.0[variable])?,
            };
        }
        Some(position)
    }

    /// A position of the simpler game with its flags packed again.
    pub fn packed(&self, position: &Position) -> Position {
        let mut packed = position.clone();
        for mask in self.masks.iter().rev() {
            let flags = packed.0.split_off(mask.flags.start);
            packed.0[mask.variable] = flags.iter().rev().fold(0, |value, flag| value << 1 | flag);
        }
        packed
    }

    /// The real variable that one of the simpler game stands for, or is a bit of.
    pub fn origin(&self, variable: usize) -> usize {
        let mask = self
            .masks
            .iter()
            .find(|mask| mask.flags.contains(&variable));
        mask.map_or(variable, |mask| mask.variable)
    }
}

/// A variable whose values have been gone through.
struct Member {
    variable: usize,
    classes: Vec<usize>,
    is_possible: Vec<bool>,
    /// The least and the greatest ordinal that moves can write, from any start.
    written: Option<[usize; 2]>,
}

/// The ordinals of the values that some variables keep: one from each class that any of them tells apart.
fn kept(members: &[&Member], may_drop_impossible: bool) -> Vec<usize> {
    let size = members[0].classes.len();
    let key = |ordinal: usize| Vec::from_iter(members.iter().map(|own| own.classes[ordinal]));
    let classes = numbered((0..size).map(key));
    let firsts = |is_wanted: &dyn Fn(usize) -> bool| {
        let wanted = (0..size).rev().filter(|&ordinal| is_wanted(ordinal));
        let mut firsts = Vec::from_iter(
            BTreeMap::from_iter(wanted.map(|own| (classes[own], own))).into_values(),
        );
        firsts.sort_unstable();
        firsts
    };
    let all = firsts(&|_| true);
    let possible = firsts(&|ordinal| members.iter().any(|own| own.is_possible[ordinal]));
    // A value or two that only this start rules out are not worth the positions that would be left uncovered.
    let is_much_less = 2 * possible.len() <= all.len() || possible.len() <= FEW_VALUES;
    if may_drop_impossible && is_much_less && possible.len() < all.len() {
        possible
    } else {
        all
    }
}

/// Variables, and the ordinals that they keep.
type Group<'m> = (Vec<&'m Member>, Vec<usize>);

/// A list of unlike numbers, such as columns and rows, in a group for each range that moves write.
fn by_range<'m>(members: &[&'m Member]) -> Option<Vec<Group<'m>>> {
    let mut groups: BTreeMap<[usize; 2], Vec<&Member>> = BTreeMap::new();
    for &member in members {
        groups.entry(member.written?).or_default().push(member);
    }
    let is_within = |(&[low, high], own): (&[usize; 2], &Vec<&Member>)| {
        let is_outside = |ordinal: usize| !(low..=high).contains(&ordinal);
        own.iter()
            .all(|own| !(0..own.classes.len()).any(|at| own.is_possible[at] && is_outside(at)))
    };
    (groups.len() > 1 && groups.iter().all(is_within)).then(|| {
        groups
            .into_iter()
            .map(|([low, high], own)| (own, (low..=high).collect()))
            .collect()
    })
}

/// The members of one array.
fn groups<'m>(members: &'m [Member], array: &Array) -> Vec<Group<'m>> {
    let all = Vec::from_iter(members);
    let is_number = array.domain.kind == Kind::Integer;
    let shared = kept(&all, is_number);
    let is_small = |members: &[&Member]| 2 * kept(members, true).len() <= shared.len();
    let (small, large): (Vec<_>, Vec<_>) =
        all.iter().partition(|&&own| is_number && is_small(&[own]));
    if small.is_empty() || large.is_empty() || !is_small(&small) {
        return by_range(&all)
            .filter(|_| is_number && array.axes.len() == 1)
            .unwrap_or(vec![(all, shared)]);
    }
    [small, large]
        .map(|own| (own.clone(), kept(&own, true)))
        .to_vec()
}

struct Plan {
    /// By variable: its new domain, unless nothing will read it.
    domains: Vec<Option<Domain>>,
    replacements: BTreeMap<usize, Replacement>,
    drops_values: bool,
}

impl Plan {
    fn new(game: &Game, classes: &[Classes]) -> Self {
        let variables = 0..game.variables.len();
        let domain = |own: usize| (classes[own] != Classes::One).then(|| game.domain(own).clone());
        let mut plan = Self {
            domains: variables.map(domain).collect(),
            replacements: BTreeMap::new(),
            drops_values: false,
        };
        let mut all_members = Vec::new();
        for array in &game.arrays[1..] {
            let members =
                array
                    .variables
                    .clone()
                    .filter_map(|variable| match classes[variable].clone() {
                        Classes::Listed {
                            classes,
                            is_possible,
                            written,
                        } => Some(Member {
                            variable,
                            classes,
                            is_possible,
                            written,
                        }),
                        _ => None,
                    });
            let members = Vec::from_iter(members);
            if members.is_empty() {
                continue;
            }
            for (group, kept) in groups(&members, array) {
                let values = Vec::from_iter(kept.iter().map(|&own| array.domain.value(own as u64)));
                for member in group {
                    plan.drops_values |= member
                        .classes
                        .iter()
                        .any(|class| kept.iter().all(|&own| member.classes[own] != *class));
                    plan.domains[member.variable] =
                        Some(Domain::listed(array.domain.kind, values.clone()));
                }
            }
            all_members.extend(members);
        }
        for member in &all_members {
            plan.add_replacement(game.domain(member.variable), member);
        }
        plan
    }

    fn add_replacement(&mut self, old: &Domain, member: &Member) {
        let Some(new) = &self.domains[member.variable] else {
            return;
        };
        let class = |value| {
            old.ordinal(value)
                .map(|ordinal| member.classes[ordinal as usize])
        };
        // A value that is dropped anywhere could come from a copy of one that is impossible here.
        let is_covered = |value| {
            let mut all = member.classes.iter().zip(&member.is_possible);
            !self.drops_values
                || all.any(|(&own, &is_possible)| is_possible && Some(own) == class(value))
        };
        let pairs = old
            .values()
            .filter(|&value| is_covered(value))
            .filter_map(|value| {
                let alike = new.values().filter(|&own| class(own) == class(value));
                Some((value, alike.min_by_key(|own| own.abs_diff(value))?))
            });
        let pairs = BTreeMap::from_iter(pairs);
        if (pairs.len() as u64) < old.size() || new != old {
            self.replacements
                .insert(member.variable, Replacement::Listed(pairs));
        }
    }

    /// Each array, cut where the domain changes. An entry that nothing reads stays with its neighbours.
    fn arrays(&self, game: &Game) -> Vec<Array> {
        let mut arrays = Vec::new();
        for array in &game.arrays {
            let own = &self.domains[array.variables.clone()];
            let start = game
                .variables
                .get(array.variables.start)
                .and_then(|first| first.start);
            let only = start.unwrap_or(array.domain.value(0));
            let mut run = Array {
                domain: own
                    .iter()
                    .flatten()
                    .next()
                    .cloned()
                    .unwrap_or(Domain::range(array.domain.kind, only, only)),
                ..array.clone()
            };
            for (variable, domain) in array.variables.clone().zip(own) {
                if let Some(domain) = domain.as_ref().filter(|&domain| *domain != run.domain) {
                    arrays.push(part_of(array, run.variables.start..variable, run.domain));
                    run = part_of(array, variable..array.variables.end, domain.clone());
                }
            }
            arrays.push(run);
        }
        arrays
    }
}

fn part_of(array: &Array, variables: std::ops::Range<usize>, domain: Domain) -> Array {
    let places = variables
        .clone()
        .map(|own| (own - array.variables.start) as u64);
    let axis = match &array.axes[..] {
        [only] => Domain::listed(only.kind, places.map(|place| only.value(place)).collect()),
        _ => Domain::listed(
            Kind::Integer,
            places.map(|place| place as i64 + 1).collect(),
        ),
    };
    Array {
        name: array.name.clone(),
        axes: vec![axis],
        domain,
        variables,
    }
}

/// What a write comes to in a variable's new domain.
fn replaced(
    graph: &mut Graph,
    next: Term,
    old: &Domain,
    new: &Domain,
    values: &BTreeMap<i64, i64>,
) -> Term {
    if let Some((Operation::If, &[test, yes, no])) = graph.view(next) {
        let [yes, no] = [yes, no]
            .map(|own| crate::rules::lang::with_stack(|| replaced(graph, own, old, new, values)));
        return graph.if_else(test, yes, no);
    }
    // Outside the old domain the move is illegal, and no covered position gives a value that is not listed.
    let image = |value| match values.get(&value) {
        Some(&image) => image,
        None if new.contains(value) || !old.contains(value) => value,
        None => new.value(0),
    };
    let bounds = graph.bounds(next);
    let mut written = old.values().filter(|&value| bounds.contains(value));
    if written.all(|value| image(value) == value) {
        return next;
    }
    let options = Vec::from_iter(
        old.values()
            .map(|value| (image(value), graph.equals(next, value))),
    );
    let first = new.value(0);
    let terms = new.values().skip(1).map(|value| {
        let cases = options.iter().filter(|option| option.0 == value);
        (value - first, graph.any(cases.map(|option| option.1)))
    });
    let terms = Vec::from_iter(terms);
    let sum = graph.sum(terms, first);
    graph.clamp(sum, new.bounds)
}

pub fn shrink(
    game: &mut Game,
    classes: Vec<Classes>,
    masks: Vec<Mask>,
    removals: &mut Removals,
) -> Merging {
    let mut plan = Plan::new(game, &classes);
    let old = Vec::from_iter((0..classes.len()).map(|own| game.domain(own).clone()));
    let is_narrowed = |own: &usize| {
        plan.domains[*own]
            .as_ref()
            .is_some_and(|new| *new != old[*own])
    };
    removals.narrowed = (0..old.len()).filter(is_narrowed).collect();
    let written = game.actions_and_steps().flat_map(|action| &action.writes);
    removals.unread = written
        .map(|write| write.0)
        .filter(|&own| plan.domains[own].is_none())
        .collect();
    removals.unread.sort_unstable();
    removals.unread.dedup();

    let arrays = plan.arrays(game);
    for (index, array) in arrays.iter().enumerate() {
        for variable in array.variables.clone() {
            let own = &mut game.variables[variable];
            own.array = index;
            if plan.domains[variable].is_none() {
                let value = own.start.filter(|&start| array.domain.contains(start));
                let value = value.unwrap_or(array.domain.value(0));
                plan.replacements
                    .insert(variable, Replacement::Always(value));
            }
            own.start = match plan.replacements.get(&variable) {
                Some(Replacement::Always(value)) => Some(*value),
                Some(Replacement::Listed(values)) => own.start.map(|start| values[&start]),
                None => own.start,
            };
        }
    }
    game.arrays = arrays;
    if !removals.narrowed.is_empty() || !removals.unread.is_empty() {
        rewrite(game, &plan, &old);
    }
    Merging {
        masks,
        replacements: plan.replacements,
        drops_values: plan.drops_values,
    }
}

fn rewrite(game: &mut Game, plan: &Plan, old: &[Domain]) {
    for action in game.actions_and_steps_mut() {
        action
            .writes
            .retain(|write| plan.domains[write.0].is_some());
    }
    game.rewrite(|graph, terms| {
        graph.rewrite(terms, |graph, id, _| match graph.node(id).operation {
            Operation::Input(input @ Input::Variable(variable), _) => {
                Some(match &plan.domains[variable] {
                    Some(domain) => graph.input(input, domain.bounds),
                    None => Term::Constant(old[variable].value(0)),
                })
            }
            _ => None,
        })
    });
    let mut graph = std::mem::take(&mut game.graph);
    let mut known = rustc_hash::FxHashMap::default();
    for action in game.actions_and_steps_mut() {
        for (variable, next) in &mut action.writes {
            if let (Some(new), Some(Replacement::Listed(values))) =
                (&plan.domains[*variable], plan.replacements.get(variable))
                && *new != old[*variable]
            {
                let replace = || replaced(&mut graph, *next, &old[*variable], new, values);
                *next = *known.entry((*variable, *next)).or_insert_with(replace);
            }
        }
    }
    game.graph = graph;
}
