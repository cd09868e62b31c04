//! A game's rules as a structure whose automorphisms are symmetries of the game.
//!
//! Each value of a small variable is a point, called a *literal*. So is each wide variable, each stage and each
//! fact of a closure. Every vertex has a meaning that follows from its label and its members alone, and the root
//! means the rules. So a permutation that keeps the root keeps the rules.
//!
//! Equal meanings should be one vertex however they are worded. So what reads few variables is written as a
//! table, and `conditions`, `choices`, `numbers` and `paths` put the rest in forms that favour no order and no sign.

mod choices;
mod conditions;
mod moves;
mod numbers;
mod paths;
mod tables;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Map, Renaming};
use crate::analysis::groups::{Label, Permutation, Search, Structure, Vertex};
use crate::rules::model::game::Game;
use crate::rules::model::graph::{Input, Operation, Term};
use tables::Tables;

/// A variable with more values is wide, and so are the widest of any that have too many together.
const MOST_VALUES: u64 = 400;
const MOST_LITERALS: u64 = 6000;
const LARGEST_STRUCTURE: usize = 4_000_000;

/// What of the rules a portrait shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// The moves and the endings.
    Play,
    /// Those and the score, which is from the mover's side.
    PlayAndScore,
    /// The moves and the endings, but not which ending comes first. Its automorphisms are mere guesses.
    PlayInAnyOrder,
    /// Only when each move is legal, and which variables it writes. Its automorphisms are mere guesses.
    Guards,
}

#[derive(Clone, Copy)]
enum Kind {
    /// Holds if all its members do. A literal holds if its variable has its value.
    All,
    Any,
    Not,
    /// Its members are a number and the negative of that.
    IsZero,
    NotPositive,
    /// Two sets of conditions, and the links by which a chain of true ones must join them.
    Path,
    Sum,
    Times,
    /// Its members are each a condition and what applies under that. Just one of the conditions holds.
    Cases,
    Least,
    Greatest,
    Product,
    /// Its members are equal.
    Alike,
    /// An operation of the model that has no form of its own here, by its number among those.
    Other,
    /// Its member is a literal that holds after the move.
    Becomes,
    /// A variable's next value, as a number that is equal to another.
    Computed,
    OutsideDomain,
    Action,
    /// Parts whose meaning is given by the vertex that they belong to.
    Parts,
}

impl Kind {
    fn label(self) -> Label {
        self.with(0)
    }

    fn with(self, number: i64) -> Label {
        Label(self as u8, number)
    }
}

pub struct Portrait<'a> {
    game: &'a Game,
    structure: Structure,
    root: Vertex,
    /// By variable: its points. Those of `turn` are the first two.
    points: Vec<Range<usize>>,
    is_wide: Vec<bool>,
    is_mentioned: Vec<bool>,
}

struct Painter<'a> {
    game: &'a Game,
    scope: Scope,
    structure: Structure,
    /// By variable: a literal for each value in the domain's order, or one point if it is wide.
    points: Vec<Vec<Vertex>>,
    is_wide: Vec<bool>,
    is_mentioned: Vec<bool>,
    tables: Tables<'a>,
    conditions: FxHashMap<(Term, Option<conditions::Test>, bool), Vertex>,
    numbers: FxHashMap<(Term, i64), Vertex>,
    functions: FxHashMap<(usize, Vec<i64>), Vertex>,
    assignments: FxHashMap<(usize, Term), Vertex>,
    closures: FxHashMap<Term, std::rc::Rc<paths::Circle>>,
    operations: indexmap::IndexSet<Operation>,
}

/// By variable.
fn wide_variables(game: &Game) -> Vec<bool> {
    let size = |variable| {
        let domain = game.domain(variable);
        let is_near = domain.bounds.low.unsigned_abs() < 1 << 32;
        if is_near {
            domain.bounds.width()
        } else {
            u64::MAX
        }
    };
    let sizes = Vec::from_iter((0..game.variables.len()).map(size));
    let mut most = MOST_VALUES;
    while most > 2 && sizes.iter().filter(|&&size| size <= most).sum::<u64>() > MOST_LITERALS {
        most = (most / 2).max(2);
    }
    sizes.iter().map(|&size| size > most).collect()
}

impl<'a> Painter<'a> {
    fn new(game: &'a Game, scope: Scope) -> Self {
        let mut structure = Structure::default();
        let is_wide = wide_variables(game);
        let points = (0..game.variables.len()).map(|variable| {
            let count = if is_wide[variable] {
                1
            } else {
                game.domain(variable).size()
            };
            Vec::from_iter((0..count).map(|_| structure.point()))
        });
        Self {
            game,
            scope,
            points: points.collect(),
            structure,
            tables: Tables::new(game, &is_wide),
            is_mentioned: vec![false; is_wide.len()],
            is_wide,
            conditions: FxHashMap::default(),
            numbers: FxHashMap::default(),
            functions: FxHashMap::default(),
            assignments: FxHashMap::default(),
            closures: FxHashMap::default(),
            operations: Default::default(),
        }
    }

    fn point(&mut self, variable: usize, ordinal: usize) -> Vertex {
        self.is_mentioned[variable] = true;
        self.points[variable][ordinal]
    }

    fn set(&mut self, kind: Kind, members: Vec<Vertex>) -> Vertex {
        self.structure.set(kind.label(), members)
    }

    fn list(&mut self, kind: Kind, members: Vec<Vertex>) -> Vertex {
        self.structure.list(kind.label(), members)
    }

    /// A set in which a repeat means nothing.
    fn distinct(&mut self, kind: Kind, mut members: Vec<Vertex>) -> Vertex {
        members.sort_unstable();
        members.dedup();
        self.set(kind, members)
    }

    /// A node as it is written, which ties down the values that it reads.
    fn as_written(&mut self, term: Term) -> Option<Vertex> {
        let (operation, operands) = self.game.graph.view(term)?;
        if let Operation::Input(Input::Variable(variable), _) = *operation {
            debug_assert!(self.is_wide[variable], "a small variable is a table");
            return Some(self.point(variable, 0));
        }
        let label = Kind::Other.with(self.operations.insert_full(operation.clone()).0 as i64);
        let members = operands.iter().map(|&operand| self.number(operand, 1));
        let members = members.collect::<Option<_>>()?;
        Some(match operation {
            Operation::Distinct | Operation::Bitwise(_) => self.structure.set(label, members),
            _ => self.structure.list(label, members),
        })
    }

    fn has_room(&self) -> Option<()> {
        (self.structure.size() + self.tables.work() <= LARGEST_STRUCTURE).then_some(())
    }
}

impl<'a> Portrait<'a> {
    /// Gives nothing if it would be too large, or its numbers would.
    pub fn new(game: &'a Game, scope: Scope) -> Option<Self> {
        let mut painter = Painter::new(game, scope);
        let root = painter.rules()?;
        let mut next = 0;
        let points = painter.points.iter().map(|own| {
            next += own.len();
            next - own.len()..next
        });
        Some(Self {
            game,
            points: points.collect(),
            structure: painter.structure,
            root,
            is_wide: painter.is_wide,
            is_mentioned: painter.is_mentioned,
        })
    }

    pub fn search(&self) -> Search<'_> {
        Search::new(&self.structure, self.root)
    }

    /// Points of one colour may be exchanged. Those of `turn` and of a `fixed` variable may not, and nor may
    /// those that the rules do not tell apart at all, as that would relate no positions that play can reach.
    pub fn colours(&self, search: &Search<'_>, fixed: Option<usize>) -> Vec<u64> {
        let places = search.places();
        let mut domains = indexmap::IndexSet::new();
        let mut colours = vec![0; self.structure.point_count()];
        for (variable, points) in self.points.iter().enumerate() {
            let domain = self.game.domain(variable);
            let kind = domains
                .insert_full((domain.bounds, domain.sparse_values()))
                .0;
            let is_fixed = variable == 0 || Some(variable) == fixed || !self.is_mentioned[variable];
            for point in points.clone() {
                let twins = places[points.start..point]
                    .iter()
                    .filter(|&&own| own == places[point]);
                colours[point] = if is_fixed {
                    !(point as u64)
                } else {
                    (kind as u64 + 1) << 32 | twins.count() as u64
                };
            }
        }
        colours
    }

    /// The map of positions that a permutation of the points makes. It leaves `turn` alone.
    pub fn map(&self, permutation: &Permutation) -> Map {
        let mut map = Map::identity(self.points.len());
        for (variable, points) in self.points.iter().enumerate().skip(1) {
            let first_image = permutation[points.start] as usize;
            let target = self.points.partition_point(|own| own.end <= first_image);
            map.targets[variable] = target;
            if !self.is_wide[variable] {
                let domain = self.game.domain(variable);
                let low = domain.bounds.low;
                let mut images = Vec::from_iter(low..=domain.bounds.high);
                for (value, point) in domain.values().zip(points.clone()) {
                    let ordinal = permutation[point] as usize - self.points[target].start;
                    images[(value - low) as usize] = self.game.domain(target).value(ordinal as u64);
                }
                map.renamings[variable] = Renaming::new(low, images);
            }
        }
        map
    }

    /// A map that gives each player the other's rules.
    pub fn turnabout(&self, search: &mut Search<'_>, colours: &[u64]) -> Option<Map> {
        let mut exchanged = colours.to_vec();
        exchanged.swap(0, 1);
        Some(self.map(&search.matching(colours, &exchanged)?))
    }

    /// Whether a map is shown to keep the rules, or with `exchanges_players` to give each player the other's.
    pub fn is_kept_by(&self, search: &mut Search<'_>, map: &Map, exchanges_players: bool) -> bool {
        let mut sources = vec![0; self.structure.point_count()];
        let mut images = sources.clone();
        for (variable, points) in self.points.iter().enumerate() {
            let target = map.targets[variable];
            let renaming = map.renamings[variable].as_ref();
            if self.is_wide[variable] && renaming.is_some() {
                return false;
            }
            for (value, point) in self.game.domain(variable).values().zip(points.clone()) {
                let image = renaming.map_or(value, |renaming| renaming.of(value));
                let Some(ordinal) = self.game.domain(target).ordinal(image) else {
                    return false;
                };
                sources[point] = !(point as u64);
                images[self.points[target].start + ordinal as usize] = !(point as u64);
            }
        }
        if exchanges_players {
            images.swap(0, 1);
        }
        search.matching(&sources, &images).is_some()
    }
}
