//! Draws the facts that form a grid.
//!
//! Two neighbouring columns of a relation are a grid if their words count up, and its facts cover much of it. The
//! rest of a fact is what stands on the square. All of this is guesswork, on which no result depends.

use std::collections::{BTreeMap, BTreeSet};

use super::condition::{Condition, WIDTH, chain, enclosed, filled, hanging, with_commas};
use super::names::Names;
use super::values::Value;
use super::{Meaning, RuleWriter, quoted};
use crate::rules::gdl::ground::RelationId;
use crate::rules::gdl::syntax::{Predicate, Word};

const LONGEST_SIDE: usize = 26;
const MOST_LAYERS: usize = 9;
const MOST_PIECES: usize = 100;
const MOST_OVERLAID: usize = 6;
const MOST_ON_A_LINE: usize = 16;
const MOST_LINES: usize = 8;
const BLANKS: [&str; 12] = [
    "b", "blank", "empty", "hole", "none", "clear", "open", "free", "e", "nil", "null", "vacant",
];
/// The English name, the letter and the glyph of each chess man.
const MEN: [(&str, char, &str); 6] = [
    ("king", 'k', "♚"),
    ("queen", 'q', "♛"),
    ("rook", 'r', "♜"),
    ("bishop", 'b', "♝"),
    ("knight", 'n', "♞"),
    ("pawn", 'p', "♟"),
];

/// A relation whose columns `first` and `first + 1` are a square.
struct Grid {
    relation: RelationId,
    first: usize,
    /// The columns that pick one of several boards.
    layers: Vec<usize>,
    /// What its other columns can be, each with how often each role's choice put it on a square.
    pieces: BTreeMap<Vec<Word>, [u32; 2]>,
}

struct Piece {
    relation: RelationId,
    words: Vec<String>,
    is_there: Condition,
    owner: Option<usize>,
}

impl RuleWriter<'_> {
    pub fn write_view(&mut self) -> Vec<String> {
        let relations = Vec::from_iter(self.program.of(Predicate::TRUE));
        let mut grids = Vec::from_iter(
            relations
                .into_iter()
                .filter_map(|relation| self.grid(relation)),
        );
        grids.sort_by_cached_key(|grid| {
            let area: usize = self.columns(grid.relation)[grid.first..][..2]
                .iter()
                .map(|axis| axis.words.len())
                .product();
            (
                self.meaning(grid.relation) != Meaning::Stored,
                std::cmp::Reverse(area),
                grid.layers.len(),
                std::cmp::Reverse(grid.pieces.len()),
            )
        });
        let Some(main) = grids
            .first()
            .filter(|grid| self.meaning(grid.relation) == Meaning::Stored)
        else {
            return Vec::new();
        };
        let axes = self.columns(main.relation)[main.first..][..2].to_vec();
        let has_layers = !main.layers.is_empty();
        let mut place = 0;
        grids.retain(|grid| {
            let is_inside = self.columns(grid.relation)[grid.first..]
                .iter()
                .zip(&axes)
                .all(|(own, axis)| own.words.iter().all(|word| axis.words.contains(word)));
            place += 1;
            place == 1 || (!has_layers && grid.layers.is_empty() && is_inside)
        });
        grids.truncate(MOST_OVERLAID);

        let main = &grids[0];
        let mut items = Vec::new();
        let layers = BTreeSet::from_iter(
            self.program[main.relation]
                .table
                .iter()
                .map(|row| Vec::from_iter(main.layers.iter().map(|&column| row[column]))),
        );
        let mut layers = Vec::from_iter(layers);
        layers.sort_by_cached_key(|layer| {
            Vec::from_iter(layer.iter().map(|&word| self.program.words.rank(word)))
        });
        for layer in layers {
            let label = crate::base::text::join(
                layer.iter().map(|&word| self.program.words.spell(word)),
                " ",
            );
            if has_layers {
                items.push(format!(
                    "line {}",
                    quoted(&format!("{} {label}", self.relation_name(main.relation)))
                ));
            }
            items.extend(self.draw(&grids, &layer));
        }
        let others = Vec::from_iter(
            self.storage
                .keys()
                .copied()
                .filter(|&relation| grids.iter().all(|grid| grid.relation != relation)),
        );
        items.extend(
            Vec::from_iter(
                others
                    .into_iter()
                    .filter_map(|relation| self.caption(relation))
                    .take(MOST_LINES),
            )
            .concat(),
        );
        enclosed("view {", items, "}")
    }

    /// Numbers, single letters, or one stem with numbers, such as `c1` and `c2`.
    fn counts_up(&self, words: &[Word]) -> bool {
        let spellings = || words.iter().map(|&word| self.program.words.spell(word));
        let stems = BTreeSet::from_iter(
            spellings().map(|text| text.trim_end_matches(|letter: char| letter.is_ascii_digit())),
        );
        let letters = BTreeSet::from_iter(
            spellings()
                .filter_map(|text| text.parse::<char>().ok())
                .map(|letter| letter.to_ascii_lowercase() as usize),
        );
        let is_alphabet = letters.len() == words.len()
            && letters
                .last()
                .zip(letters.first())
                .is_some_and(|(last, first)| last - first < words.len() + 2);
        (2..=LONGEST_SIDE).contains(&words.len()) && (stems.len() == 1 || is_alphabet)
    }

    fn grid(&mut self, relation: RelationId) -> Option<Grid> {
        let columns = self.columns(relation);
        let rows = self.program[relation].table.iter();
        let values = self
            .structure
            .arrays
            .get(&relation)
            .map_or(&[][..], |array| &array.values);
        let is_axis = |column: usize| self.counts_up(&columns[column].words);
        let is_square = |&first: &usize| {
            let squares = BTreeSet::from_iter(rows.clone().map(|row| (row[first], row[first + 1])));
            let area = columns[first].words.len() * columns[first + 1].words.len();
            is_axis(first)
                && is_axis(first + 1)
                && values.contains(&first) == values.contains(&(first + 1))
                && 3 * squares.len() >= area
        };
        let mut options = (0..columns.len().saturating_sub(1)).filter(is_square);
        // Without an array to say so, a last number is more likely a piece than an axis.
        let first = if values.is_empty() && columns.len() == 3 {
            options.next()?
        } else {
            options.next_back()?
        };
        let others = (0..columns.len()).filter(|&column| column != first && column != first + 1);
        let is_layer = |&column: &usize| {
            !values.contains(&first)
                && !values.contains(&column)
                && is_axis(column)
                && (!values.is_empty() || column < first)
        };
        let (layers, contents): (Vec<usize>, Vec<usize>) = others.partition(is_layer);
        let mut pieces = BTreeMap::<_, [u32; 2]>::new();
        let facts = self.network.facts_of(relation);
        for (place, row) in rows.enumerate() {
            let counts = pieces
                .entry(Vec::from_iter(contents.iter().map(|&column| row[column])))
                .or_default();
            let made = facts
                .clone()
                .nth(place)
                .map_or([0; 2], |fact| self.survey.made_by[fact]);
            *counts = [counts[0] + made[0], counts[1] + made[1]];
        }
        let boards: f64 = layers
            .iter()
            .map(|&column| columns[column].words.len() as f64)
            .product();
        (boards <= MOST_LAYERS as f64 && pieces.len() <= MOST_PIECES).then_some(Grid {
            relation,
            first,
            layers,
            pieces,
        })
    }

    fn draw(&mut self, grids: &[Grid], layer: &[Word]) -> Vec<String> {
        let main = &grids[0];
        let mut scope = Names::default();
        let mut square = Vec::new();
        let mut binders = Vec::new();
        for (axis, word) in self.columns(main.relation)[main.first..]
            .iter()
            .zip(["column", "row"])
        {
            let name = self.local(word, &mut scope);
            binders.push(format!(
                "{name} in {}",
                self.list(&axis.words, axis.sort, &format!("{word}s"))
            ));
            square.push(Value::new(name, axis.sort, Some(axis.words.clone())));
        }
        let mut pieces = Vec::from_iter(
            grids
                .iter()
                .flat_map(|grid| self.pieces(grid, &square, layer)),
        );
        infer_owners(&mut pieces);
        // What belongs to a player is drawn over what does not.
        pieces.sort_by_key(|piece| piece.owner.is_none());
        let symbols = pieces
            .iter()
            .map(|piece| (piece, quoted(&self.symbol(piece, &pieces))));
        let branches = symbols.map(|(piece, symbol)| {
            format!("if {} then {symbol} else", piece.is_there.on_one_line())
        });
        let mut properties = chain("show ", branches.chain([quoted("·")]).collect());
        let owners = (0..self.players.len()).filter_map(|role| {
            let owns = Condition::any(
                pieces
                    .iter()
                    .filter(|piece| piece.owner == Some(role))
                    .map(|piece| piece.is_there.clone()),
            );
            (owns != Condition::Truth(false)).then(|| {
                owns.between(
                    "if ",
                    &format!(" then {} else", self.players[role]),
                    WIDTH - 12,
                )
            })
        });
        let owners = Vec::from_iter(owners.flatten());
        if !owners.is_empty() {
            properties.extend(chain("owner ", [owners, vec!["none".to_owned()]].concat()));
        }
        properties.push(format!("column_label {}", self.spelt(&square[0])));
        properties.push(format!("row_label {}", self.spelt(&square[1])));
        enclosed(&format!("grid({}) {{", binders.join(", ")), properties, "}")
    }

    fn pieces(&mut self, grid: &Grid, square: &[Value], layer: &[Word]) -> Vec<Piece> {
        let context = self.outside_moves();
        let mut pieces = Vec::new();
        for (content, made) in &grid.pieces {
            let mut words = Vec::from_iter(
                content
                    .iter()
                    .map(|&word| self.program.words.spell(word).to_owned()),
            );
            if words.is_empty() {
                words.push(self.relation_name(grid.relation));
            }
            let is_blank = matches!(&words[..], [only] if BLANKS.contains(&only.to_lowercase().as_str()))
                && !self.program.roles.iter().any(|role| content.contains(role));
            let mut layer = layer.iter();
            let mut rest = content.iter();
            let row = Vec::from_iter((0..self.program[grid.relation].width()).filter_map(
                |column| match column.wrapping_sub(grid.first) {
                    axis @ (0 | 1) => Some(square[axis].clone()),
                    _ if grid.layers.contains(&column) => Some(self.constant(*layer.next()?)),
                    _ => Some(self.constant(*rest.next()?)),
                },
            ));
            let by_play =
                (0..2).find(|&role| self.players.len() == 2 && made[role] > 9 * made[1 - role]);
            let owner = self
                .program
                .roles
                .iter()
                .position(|role| content.contains(role))
                .or(by_play);
            if !is_blank {
                pieces.push(Piece {
                    relation: grid.relation,
                    words,
                    is_there: self.holds(grid.relation, &row, &context),
                    owner,
                });
            }
        }
        pieces
    }

    fn symbol(&self, piece: &Piece, all: &[Piece]) -> String {
        let is_role = |text: &&String| {
            self.program
                .roles
                .iter()
                .any(|&role| self.program.words.spell(role) == *text)
        };
        let own = piece
            .words
            .iter()
            .find(|text| !is_role(text))
            .unwrap_or(&piece.words[0]);
        let lower = own.to_lowercase();
        let is_only = all
            .iter()
            .filter(|other| other.owner == piece.owner)
            .count()
            == 1;
        let is_man = |man: &&(&str, char, &str)| {
            lower.ends_with(man.0)
                || (piece.owner.is_some()
                    && lower.len() == 2
                    && lower.starts_with(['w', 'b'])
                    && lower.ends_with(man.1))
        };
        match (lower.as_str(), MEN.iter().find(is_man), piece.owner) {
            ("x" | "o", ..) => own.to_uppercase(),
            (_, Some(man), _) => man.2.to_owned(),
            _ if own.parse::<u32>().is_ok() => own.clone(),
            (.., Some(role)) if is_only => ["●", "○"][role].to_owned(),
            _ if is_only || self.meaning(piece.relation) == Meaning::Table => "■".to_owned(),
            _ => {
                // The fewest letters that tell it from the others.
                let start = |text: &str, length| String::from_iter(text.chars().take(length));
                let is_apart = |&length: &usize| {
                    all.iter()
                        .flat_map(|other| &other.words)
                        .all(|other| other == own || start(other, length) != start(own, length))
                };
                start(own, (1..3).find(is_apart).unwrap_or(3))
            }
        }
    }

    /// A line for a small array that is on no grid.
    fn caption(&mut self, relation: RelationId) -> Option<Vec<String>> {
        let storage = self.storage[&relation].clone();
        let name = self.relation_name(relation);
        let mut entries = Vec::from_iter(
            self.structure.arrays[&relation]
                .entries(relation, self.program, self.network)
                .into_keys(),
        );
        entries.sort_by_cached_key(|index| {
            Vec::from_iter(index.iter().map(|&word| self.program.words.rank(word)))
        });
        if entries.len() > MOST_ON_A_LINE {
            return None;
        }
        if storage.arrays.is_empty() && storage.index_columns.is_empty() {
            return Some(vec![format!(
                "if {} {{ line {} }}",
                storage.name,
                quoted(&name)
            )]);
        }
        let mut parts = vec![quoted(&format!("{name}:"))];
        for index in entries {
            let label = String::from_iter(
                index
                    .iter()
                    .map(|&word| format!(" {}", self.program.words.spell(word))),
            );
            let index = Vec::from_iter(index.iter().map(|&word| self.constant(word)));
            if storage.arrays.is_empty() {
                parts.push(format!(
                    "if {} then {} else \"\"",
                    self.is_stored(relation, &index).on_one_line(),
                    quoted(&label)
                ));
            }
            for (place, &column) in storage.arrays.keys().enumerate() {
                parts.push(quoted(&format!(
                    "{} ",
                    if place == 0 { &label } else { "" }
                )));
                parts.push(self.entry(relation, column, &index).value.text());
            }
        }
        Some(hanging("line ", filled(with_commas(parts), WIDTH - 10)))
    }
}

/// A piece that random play never made, such as a king, belongs to whoever has those that start as it does.
fn infer_owners(pieces: &mut [Piece]) {
    let initial = |piece: &Piece| {
        piece.words[0]
            .chars()
            .next()
            .filter(|letter| letter.is_alphabetic() && piece.words[0].len() > 1)
    };
    for place in 0..pieces.len() {
        let kin = pieces.iter().filter(|other| {
            initial(other).is_some()
                && initial(other) == initial(&pieces[place])
                && other.relation == pieces[place].relation
        });
        if let (None, &[owner]) = (
            pieces[place].owner,
            &Vec::from_iter(BTreeSet::from_iter(kin.filter_map(|other| other.owner)))[..],
        ) {
            pieces[place].owner = Some(owner);
        }
    }
}
