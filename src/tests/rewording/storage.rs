//! Other ways to store a game's arrays, each with the text that declares, reads and writes them.

use super::Rewording;
use crate::base::source::Span;
use crate::base::text::join;
use crate::rules::lang::syntax::{Declaration, File};
use crate::rules::model::game::{Array, Game};
use crate::rules::model::{Domain, Kind};

pub struct Storage<'a> {
    game: &'a Game,
    rewording: Rewording,
    /// The arrays that are stored otherwise, each with its domain as the file writes it.
    arrays: Vec<(&'a Array, &'a str)>,
}

fn is_number(domain: &Domain) -> bool {
    matches!(domain.kind, Kind::Integer | Kind::Boolean)
}

/// Numbers that count from 1 are taken for coordinates.
fn has_coordinates(array: &Array) -> bool {
    array.domain.kind == Kind::Integer && array.domain.bounds.low == 1
}

impl<'a> Storage<'a> {
    pub fn new(
        game: &'a Game,
        file: &File,
        text: &'a str,
        rewording: Rewording,
        random: &mut fastrand::Rng,
    ) -> Option<Self> {
        let domains = file
            .declarations
            .iter()
            .filter_map(|declaration| match declaration {
                Declaration::State(state) => Some(state.domain.span),
                _ => None,
            });
        let domains = domains.map(|Span { start, end }| &text[start..end]);
        let mut arrays = Vec::from_iter(game.arrays[1..].iter().zip(domains));
        let has_start = |array: &Array| game.variables[array.variables.start].start.is_some();
        let is_board = |array: &Array| {
            let is_pair = |axis: &Domain| game.header.vocabulary.square(axis.kind, 0).is_some();
            array
                .axes
                .first()
                .is_some_and(|axis| axis.kind == Kind::Integer || is_pair(axis))
        };
        let first = arrays[random.usize(..arrays.len())].0;
        arrays.retain(|&(array, _)| match rewording {
            Rewording::Dead | Rewording::Stepped => false,
            Rewording::Merged if is_number(&first.domain) => {
                has_start(array) && is_number(&array.domain)
            }
            Rewording::Merged => array.domain == first.domain,
            Rewording::Split => array.axes.first().is_some_and(|axis| axis.size() > 1),
            Rewording::Clamped => array.domain.kind == Kind::Integer,
            Rewording::Mirrored => is_board(array) || has_coordinates(array),
            Rewording::Counted => array.domain.kind == Kind::Boolean,
        });
        let needs_arrays = !matches!(rewording, Rewording::Dead | Rewording::Stepped);
        (!needs_arrays || !arrays.is_empty()).then_some(Self {
            game,
            rewording,
            arrays,
        })
    }

    fn find(&self, name: &str) -> Option<(&'a Array, &'a str)> {
        self.arrays.iter().copied().find(|own| own.0.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    fn spell(&self, domain: &Domain, value: i64) -> String {
        self.game.header.vocabulary.spell(domain.kind, value)
    }

    fn list(&self, axis: &Domain, values: impl Iterator<Item = i64>) -> String {
        format!(
            "[{}]",
            join(values.map(|value| self.spell(axis, value)), ", ")
        )
    }

    /// One index for each axis, whether the file gave a square as a pair or as its two parts.
    fn indices(array: &Array, given: &[String]) -> Vec<String> {
        match (array.axes.len(), given) {
            (2, [pair]) => [1, 2].map(|part| format!("({pair})[{part}]")).to_vec(),
            (1, [column, row]) => vec![format!("({column}, {row})")],
            _ => given.iter().map(|index| format!("({index})")).collect(),
        }
    }

    fn mirrored(&self, axis: &Domain, index: &str) -> String {
        let square = |value| self.game.header.vocabulary.square(axis.kind, value);
        match axis.values().filter_map(square).map(|pair| pair[0]).max() {
            Some(last) => format!("({} - {index}[1], {index}[2])", last + 1),
            None if axis.kind == Kind::Integer => {
                format!("({} - {index})", axis.bounds.low + axis.bounds.high)
            }
            None => index.to_owned(),
        }
    }

    /// The place of an entry in the merged array, or 0 if it is off the board.
    fn place(&self, array: &Array, indices: &[String]) -> String {
        let earlier = self
            .arrays
            .iter()
            .take_while(|own| own.0.name != array.name);
        let mut place = (1 + earlier.map(|own| own.0.variables.len()).sum::<usize>()).to_string();
        let mut stride = array.variables.len() as u64;
        let mut tests = vec!["true".to_owned()];
        for (axis, index) in array.axes.iter().zip(indices) {
            stride /= axis.size();
            let list = self.list(axis, axis.values());
            let ordinal = if axis.kind == Kind::Integer && axis.is_range() {
                format!("({index} - {})", axis.bounds.low)
            } else {
                format!(
                    "sum(nth - 1 for nth in 1..{} where {list}[nth] == {index})",
                    axis.size()
                )
            };
            place += &format!(" + {stride} * {ordinal}");
            tests.push(format!("{index} in {list}"));
        }
        format!("if {} then {place} else 0", tests.join(" and "))
    }

    /// The one place where an entry is stored, with the indices that it has there.
    fn entry(&self, array: &Array, indices: &[String]) -> (String, String) {
        let mut indices = indices.to_vec();
        let mut name = array.name.clone();
        match (self.rewording, array.axes.first()) {
            (Rewording::Merged, _) => {
                indices = vec![self.place(array, &indices)];
                name = format!("merged_{}", self.arrays[0].0.name);
            }
            (Rewording::Mirrored, Some(axis)) => indices[0] = self.mirrored(axis, &indices[0]),
            _ => {}
        }
        (
            name,
            if indices.is_empty() {
                String::new()
            } else {
                format!("[{}]", indices.join(", "))
            },
        )
    }

    fn halves(&self, axis: &Domain) -> [String; 2] {
        let half = axis.size() as usize / 2;
        [
            self.list(axis, axis.values().take(half)),
            self.list(axis, axis.values().skip(half)),
        ]
    }

    fn holds_numbers(&self) -> bool {
        self.arrays
            .iter()
            .any(|own| own.0.domain.kind == Kind::Integer)
    }

    /// What is stored for a value.
    fn encoded(&self, array: &Array, value: &str) -> String {
        match self.rewording {
            Rewording::Merged if array.domain.kind == Kind::Boolean && self.holds_numbers() => {
                format!("count([{value}])")
            }
            Rewording::Mirrored if has_coordinates(array) => {
                self.mirrored(&array.domain, &format!("({value})"))
            }
            Rewording::Counted => format!("count([{value}])"),
            _ => format!("({value})"),
        }
    }

    pub fn read(&self, name: &str, given: &[String]) -> String {
        let (array, _) = self.find(name).expect("it is stored otherwise");
        if given.is_empty() && !array.axes.is_empty() {
            let names =
                Vec::from_iter((0..array.axes.len()).map(|axis| format!("{name}_index{axis}")));
            let binders = names
                .iter()
                .zip(&array.axes)
                .map(|(own, axis)| format!("{own} in {}", self.list(axis, axis.values())));
            return format!("[{} for {}]", self.read(name, &names), join(binders, ", "));
        }
        let indices = Self::indices(array, given);
        let (stored, at) = self.entry(array, &indices);
        match self.rewording {
            Rewording::Split => {
                let [low, _] = self.halves(&array.axes[0]);
                format!(
                    "(if {} in {low} then {name}_low{at} else {name}_high{at})",
                    indices[0]
                )
            }
            Rewording::Counted => format!("({stored}{at} > 0)"),
            Rewording::Merged if array.domain.kind == Kind::Boolean && self.holds_numbers() => {
                format!("({stored}{at} == 1)")
            }
            Rewording::Mirrored if has_coordinates(array) => {
                self.mirrored(&array.domain, &format!("{stored}{at}"))
            }
            _ => format!("{stored}{at}"),
        }
    }

    pub fn write(&self, name: &str, given: &[String], value: &str) -> String {
        let (array, domain) = self.find(name).expect("it is stored otherwise");
        let indices = Self::indices(array, given);
        let (stored, at) = self.entry(array, &indices);
        let value = format!("({value})");
        let check = format!("require {value} in {domain}");
        let bounds = array.domain.bounds;
        match self.rewording {
            Rewording::Split => {
                let [low, _] = self.halves(&array.axes[0]);
                format!(
                    "if {} in {low} {{ {name}_low'{at} = {value} }} else {{ {name}_high'{at} = {value} }}",
                    indices[0]
                )
            }
            Rewording::Clamped => format!(
                "{check}  {stored}'{at} = min(max({value}, {}), {})",
                bounds.low, bounds.high
            ),
            Rewording::Counted => {
                format!("{stored}'{at} = if {value} then min({stored}{at} + 1, 3) else 0")
            }
            Rewording::Merged if array.domain.kind == Kind::Integer => {
                format!("{check}  {stored}'{at} = {value}")
            }
            _ => format!("{stored}'{at} = {}", self.encoded(array, &value)),
        }
    }

    /// Gives nothing if it stays as it is.
    pub fn declaration(&self, name: &str) -> Option<String> {
        let (array, domain) = self
            .find(name)
            .filter(|_| self.rewording != Rewording::Clamped)?;
        let start = |array: &Array, variable: usize| {
            let value = self.game.variables[variable].start?;
            Some(self.encoded(array, &self.spell(&array.domain, value)))
        };
        if self.rewording == Rewording::Merged {
            if self.arrays[0].0.name != name {
                return Some(String::new());
            }
            let entries = self
                .arrays
                .iter()
                .flat_map(|&(own, _)| own.variables.clone().filter_map(move |at| start(own, at)));
            let entries = Vec::from_iter(entries);
            let all = crate::rules::model::graph::Bounds::hull(
                self.arrays.iter().map(|own| own.0.domain.bounds),
            );
            let domain = if self.holds_numbers() {
                &format!("{}..{}", all.low, all.high)
            } else {
                domain
            };
            return Some(format!(
                "state merged_{name}[nth in 1..{}]: {domain} = [{}][nth]",
                entries.len(),
                entries.join(", ")
            ));
        }
        // The start is written as a chain of `if`s over the stored indices.
        let names = Vec::from_iter((0..array.axes.len()).map(|axis| format!("{name}_index{axis}")));
        let mut chain = start(array, array.variables.start);
        for variable in array
            .variables
            .clone()
            .filter(|&own| start(array, own) != start(array, array.variables.start))
        {
            let indices = array
                .axes
                .iter()
                .zip(self.game.indices(variable))
                .map(|(axis, own)| format!("({})", self.spell(axis, own)));
            let mut indices = Vec::from_iter(indices);
            if self.rewording == Rewording::Mirrored {
                indices[0] = self.mirrored(&array.axes[0], &indices[0]);
            }
            let tests = names
                .iter()
                .zip(indices)
                .map(|(own, index)| format!("{own} == {index}"));
            chain = Some(format!(
                "if {} then {} else {}",
                join(tests, " and "),
                start(array, variable)?,
                chain?
            ));
        }
        let declare = |suffix: &str, first_axis: Option<&str>| {
            let mut axes =
                Vec::from_iter(array.axes.iter().map(|axis| self.list(axis, axis.values())));
            axes.iter_mut()
                .zip(first_axis)
                .for_each(|(axis, own)| *axis = own.to_owned());
            let axes = join(
                names
                    .iter()
                    .zip(axes)
                    .map(|(own, axis)| format!("{own} in {axis}")),
                ", ",
            );
            let axes = if axes.is_empty() {
                axes
            } else {
                format!("[{axes}]")
            };
            let domain = if self.rewording == Rewording::Counted {
                "0..3"
            } else {
                domain
            };
            let start = chain
                .as_ref()
                .map_or(String::new(), |chain| format!(" = {chain}"));
            format!("state {name}{suffix}{axes}: {domain}{start}")
        };
        Some(match (self.rewording, array.axes.first()) {
            (Rewording::Split, Some(axis)) => {
                let [low, high] = self.halves(axis);
                format!(
                    "{}\n{}",
                    declare("_low", Some(&low)),
                    declare("_high", Some(&high))
                )
            }
            (Rewording::Mirrored, Some(axis)) if axis.kind != Kind::Integer => {
                let list = self.list(axis, axis.values());
                declare(
                    "",
                    Some(&format!(
                        "[{} for square in {list}]",
                        self.mirrored(axis, "square")
                    )),
                )
            }
            _ => declare("", None),
        })
    }
}
