//! Puts the parts of the rule file in order, and leaves out what nothing uses.

use rustc_hash::{FxHashMap, FxHashSet};

use super::condition::{WIDTH, listed};
use super::{RuleWriter, quoted};
use crate::base::text::{join, wrap};

/// The lines of one declaration.
type Declaration = Vec<String>;

impl RuleWriter<'_> {
    /// Gives nothing if it would be longer than `most_bytes`.
    pub fn file(mut self, (title, description): (&str, &str), most_bytes: usize) -> Option<String> {
        for relation in Vec::from_iter(self.storage.keys().copied()) {
            let declarations = self.declarations(relation);
            self.state.extend(declarations);
        }
        let mut size = 0;
        let mut counted = |lines: Declaration| {
            size += lines.iter().map(String::len).sum::<usize>();
            (size <= most_bytes).then_some(lines)
        };
        let families = self.structure.families.iter();
        let moves: Vec<Declaration> = families
            .map(|family| counted(self.write_family(family)))
            .collect::<Option<_>>()?;
        let endings = self.write_endings();
        let mut defs = Vec::new();
        let mut view = None;
        let mut assertions = None;
        // These come last, so that their variables take no name that a relation has.
        while assertions.is_none() || !self.pending.is_empty() {
            match self.pending.pop_front() {
                Some(pending) => defs.push((pending.relation, counted(self.write_def(pending))?)),
                None if view.is_none() => view = Some(self.write_view()),
                None => assertions = Some(counted(self.write_assertions())?),
            }
        }
        defs.sort_by_key(|(relation, _)| {
            self.rules
                .get(relation)
                .and_then(|entries| entries.first())
                .map(|entry| entry.number)
        });

        let mut tables = [self.conversion_defs(), std::mem::take(&mut self.tables)].concat();
        let heading = self.heading(title, description);
        let mut defs = Vec::from_iter(
            defs.into_iter()
                .map(|(_, lines)| lines)
                .chain(self.defs)
                .chain(self.last_defs),
        );
        let rest = [
            section(&[moves, self.steps].concat()),
            endings.join("\n"),
            assertions.unwrap_or_default().join("\n"),
            view.unwrap_or_default().join("\n"),
        ];
        let state = self.state.join("\n");
        drop_unused([&mut tables, &mut defs], rest.iter().chain([&state]));
        let sections = heading
            .into_iter()
            .chain([section(&tables), state, section(&defs)])
            .chain(rest);
        Some(join(sections.filter(|section| !section.is_empty()), "\n\n") + "\n")
            .filter(|text| text.len() <= most_bytes)
    }

    /// The title, the players and the words.
    fn heading(&mut self, title: &str, description: &str) -> [String; 3] {
        let comment = wrap(description, WIDTH - 2)
            .into_iter()
            .map(|line| format!("# {line}"));
        let mut players = format!("players {}", self.players.join(", "));
        if self.structure.starter == 1 {
            players += &format!("\nstart with {}", self.players[1]);
        }
        let mut words = Vec::from_iter(self.stems.iter().map(|&word| {
            let stem = crate::base::text::printable(self.program.words.stem(word));
            format!("# Words such as `{stem}2` are written as numbers, such as 2.")
        }));
        if !self.members.is_empty() {
            let name = self.global("Word");
            words.extend(listed(
                &format!("enum {name} "),
                ["{ ", " }"],
                self.members.values().cloned().collect(),
            ));
        }
        [
            join(comment.chain([format!("game {}", quoted(title))]), "\n"),
            players,
            words.join("\n"),
        ]
    }
}

/// Declarations one after another, with a blank line around each that takes several lines.
fn section(declarations: &[Declaration]) -> String {
    let mut text = String::new();
    for (place, lines) in declarations.iter().enumerate() {
        if place > 0 {
            text += if lines.len() > 1 || declarations[place - 1].len() > 1 {
                "\n\n"
            } else {
                "\n"
            };
        }
        text += &lines.join("\n");
    }
    text
}

/// The runs of text between spaces and signs. Every name is one.
fn names(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| letter != '_' && letter.is_ascii() && !letter.is_ascii_alphanumeric())
        .filter(|name| !name.is_empty())
}

/// A plan that is given up may have asked for a table or a `def` that is then never named.
fn drop_unused<'a>(groups: [&mut Vec<Declaration>; 2], roots: impl Iterator<Item = &'a String>) {
    let name_of =
        |declaration: &Declaration| names(&declaration[0]).nth(1).unwrap_or_default().to_owned();
    let mut waiting = FxHashMap::from_iter(
        groups
            .iter()
            .flat_map(|group| group.iter())
            .map(|declaration| (name_of(declaration), declaration)),
    );
    let mut pending: Vec<&String> = roots.map(|root| -> &String { root }).collect();
    while let Some(text) = pending.pop() {
        crate::base::resources::poll_limits(text.len() / 8);
        pending.extend(
            names(text)
                .filter_map(|name| waiting.remove(name))
                .flatten(),
        );
    }
    let unused = FxHashSet::from_iter(waiting.into_keys());
    for group in groups {
        group.retain(|declaration| !unused.contains(&name_of(declaration)));
    }
}
