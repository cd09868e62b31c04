//! Imports point one way between the rooms of `src`. docs/architecture.md draws the same arrows.

use std::collections::BTreeSet;
use std::path::Path;

use syn::visit::Visit;

use crate::shell::project;

/// Each room, and all that it may import besides itself. A room inside another is held to both rows.
const ROOMS: [(&str, &[&str]); 18] = [
    ("base", &[]),
    ("rules", &["base"]),
    ("rules/lang", &["base"]),
    ("rules/logic", &["base"]),
    ("rules/gdl", &["base", "rules/lang", "rules/logic"]),
    ("rules/model", &["base", "rules/lang", "rules/logic"]),
    ("analysis", &["base", "rules"]),
    ("csp", &["base", "rules"]),
    // The checker of policies sees no solver.
    ("policy", &["base", "rules"]),
    ("kernel", &["base", "rules", "analysis", "csp"]),
    // QCSP is a second opinion, so it shares nothing with the search of states.
    ("qcsp", &["base", "rules", "analysis", "csp", "policy"]),
    ("tablebase", &["base", "rules", "analysis", "kernel"]),
    (
        "mgcsp",
        &["base", "rules", "analysis", "policy", "kernel", "tablebase"],
    ),
    ("cluster", &["base", "rules", "kernel", "mgcsp"]),
    (
        "api",
        &[
            "base",
            "rules",
            "analysis",
            "policy",
            "kernel",
            "qcsp",
            "tablebase",
            "mgcsp",
            "cluster",
        ],
    ),
    // These two read input and draw responses, and import no solver.
    ("tui", &["base", "rules", "api"]),
    ("cli", &["base", "rules", "api", "tui"]),
    ("main", &[]),
];

/// The paths into the crate that one file names, each from the crate's root.
struct Imports {
    module: Vec<String>,
    found: BTreeSet<String>,
}

impl Imports {
    fn add(&mut self, path: &[String]) {
        let ups = path
            .iter()
            .take_while(|segment| *segment == "super")
            .count();
        let whole = match path.first().map(String::as_str) {
            Some("crate") => path[1..].to_vec(),
            Some("super") => [&self.module[..self.module.len() - ups], &path[ups..]].concat(),
            _ => return,
        };
        self.found.insert(whole.join("/"));
    }

    fn add_tree(&mut self, prefix: &[String], tree: &syn::UseTree) {
        let with = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.add_tree(&with(&path.ident), &path.tree),
            syn::UseTree::Name(name) => self.add(&with(&name.ident)),
            syn::UseTree::Rename(rename) => self.add(&with(&rename.ident)),
            syn::UseTree::Glob(_) => self.add(prefix),
            syn::UseTree::Group(group) => group
                .items
                .iter()
                .for_each(|item| self.add_tree(prefix, item)),
        }
    }
}

impl Visit<'_> for Imports {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_tree(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        // A path of one segment may be that of `pub(crate)`.
        if path.segments.len() > 1 {
            self.add(&Vec::from_iter(
                path.segments
                    .iter()
                    .map(|segment| segment.ident.to_string()),
            ));
        }
        syn::visit::visit_path(self, path);
    }

    /// A macro's arguments are only tokens, so its paths are found in their text.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let text = call.tokens.to_string().replace(" :: ", "::");
        for word in text.split(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter)) {
            if word.contains("::") {
                self.add(&Vec::from_iter(word.split("::").map(str::to_owned)));
            }
        }
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.ident != "tests" {
            self.module.push(item.ident.to_string());
            syn::visit::visit_item_mod(self, item);
            self.module.pop();
        }
    }
}

fn is_in(path: &str, room: &str) -> bool {
    Path::new(path).starts_with(room)
}

/// What a module, such as `kernel/lower`, imports and may not.
fn upward_imports(module: &str, code: &str) -> Vec<String> {
    let rows = Vec::from_iter(ROOMS.iter().filter(|(room, _)| is_in(module, room)));
    assert!(!rows.is_empty(), "{module} is in no room");
    let mut imports = Imports {
        module: module.split('/').map(str::to_owned).collect(),
        found: BTreeSet::new(),
    };
    imports.visit_file(&syn::parse_file(code).unwrap());
    let is_allowed = |path: &String| {
        rows.iter()
            .all(|(room, below)| is_in(path, room) || below.iter().any(|lower| is_in(path, lower)))
    };
    imports
        .found
        .into_iter()
        .filter(|path| !is_allowed(path))
        .collect()
}

fn add_faults(path: &Path, faults: &mut Vec<String>) {
    let name = path.file_stem().unwrap();
    if ["tests", "fuzzing", "lib"]
        .iter()
        .any(|exempt| name == *exempt)
    {
        return;
    }
    if path.is_dir() {
        for entry in path.read_dir().unwrap() {
            add_faults(&entry.unwrap().path(), faults);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let file = path.strip_prefix(project("src")).unwrap().to_str().unwrap();
        let module = file.trim_end_matches(".rs").trim_end_matches("/mod");
        for import in upward_imports(module, &std::fs::read_to_string(path).unwrap()) {
            faults.push(format!("src/{file} imports {import}"));
        }
    }
}

#[test]
fn no_import_points_up() {
    let mut faults = Vec::new();
    add_faults(&project("src"), &mut faults);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn an_import_that_points_up_is_found_however_it_is_written() {
    for code in [
        "use crate::mgcsp::Solver;",
        "use crate::{base::text, mgcsp::{self, Solver}};",
        "use super::super::mgcsp::Solver as Other;",
        "fn f() { crate::mgcsp::solve(); }",
        "fn f() { assert!(crate::mgcsp::is_ready()); }",
        "mod inner { type T = Vec<super::super::super::mgcsp::Solver>; }",
    ] {
        for module in ["kernel/lower", "cli/solve", "qcsp/games"] {
            let found = upward_imports(module, code);
            assert!(
                !found.is_empty() && found.iter().all(|path| is_in(path, "mgcsp")),
                "{code}"
            );
        }
        assert!(upward_imports("api/solver", code).is_empty(), "{code}");
    }
    assert_eq!(
        upward_imports("rules/model/mod", "use crate::rules::gdl;"),
        ["rules/gdl"]
    );
}
