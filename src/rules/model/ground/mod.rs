//! Grounding: runs the syntax tree with constants as values and variables as graph nodes.
//!
//! Generators are expanded, `def`s are inlined, and "undefined" becomes an explicit condition
//! beside each value. The type checker has run, so what can still go wrong is a value out of its
//! domain, something that should be constant and is not, an overflow, or a limit.

mod after;
mod arrays;
mod assertions;
mod binders;
mod calls;
mod cases;
mod circles;
mod clauses;
mod constants;
mod diagrams;
mod expressions;
mod game;
mod hopeless;
mod indexing;
mod lists;
mod loops;
mod moves;
mod problem;
mod repeats;
mod selections;
mod stages;
mod statements;
mod tuples;
mod value;
mod view;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dead_ends::Demand;
use super::graph::{Graph, Term};
use super::{Header, Kind, Letters, Model, Vocabulary};
use crate::base::limits;
use crate::base::resources::poll_limits;
use crate::base::source::{Diagnostic, Source, Span};
use crate::base::text::grouped;
use crate::rules::lang::syntax::{Declaration, File, Name, Symbol};
use crate::rules::lang::{Conditions, Global, Globals, Settings, View};
use arrays::GroundArray;
use calls::CallMemory;
use value::{List, Members, Scalar, Value};

type Ground<T> = Result<T, Diagnostic>;

pub fn ground(
    source: &Source,
    file: &File,
    globals: &Globals<'_>,
    settings: &Settings,
    conditions: &Conditions,
    view: View,
    remarks: Vec<crate::base::error::Remark>,
) -> Ground<Model> {
    let mut grounder = Grounder {
        file,
        globals,
        settings,
        conditions,
        graph: Graph::default(),
        vocabulary: Vocabulary::default(),
        kinds: FxHashMap::default(),
        constants: vec![None; file.symbol_count()],
        arrays: FxHashMap::default(),
        dense_lists: FxHashMap::default(),
        selections: Default::default(),
        locals: Vec::new(),
        frame: 0,
        turn: None,
        text_kind: Kind::None,
        squares: Default::default(),
        circles: Default::default(),
        stages: Default::default(),
        checks: FxHashMap::default(),
        in_after: false,
        calls: CallMemory::new(file),
        remembered: Default::default(),
        steps: 0,
        repeats: 1.0,
        indices_reach: FxHashMap::default(),
        demands: Vec::new(),
        explained: FxHashSet::default(),
    };
    grounder.name_members();
    let mut header = Header {
        source: Arc::new(source.clone()),
        title: file.title.clone(),
        title_span: file.title_span,
        description: file.description.clone(),
        parameters: grounder.parameters()?,
        stray_indices: Vec::new(),
        remarks,
        vocabulary: Vocabulary::default(),
    };
    if file.is_game {
        let game = grounder
            .game(header, view)
            .map_err(|error| grounder.blame_largest_def(error))?;
        Ok(Model::Game(Arc::new(game)))
    } else {
        let (variables, steps) = grounder
            .problem()
            .map_err(|error| grounder.blame_largest_def(error))?;
        header.stray_indices = grounder.stray_indices();
        header.vocabulary = grounder.vocabulary;
        Ok(Model::Problem(Arc::new(super::Problem {
            header,
            graph: grounder.graph,
            variables,
            steps,
            demands: grounder.demands,
            horizon: None,
            escape: Term::FALSE,
        })))
    }
}

struct Grounder<'a> {
    file: &'a File,
    globals: &'a Globals<'a>,
    settings: &'a Settings,
    conditions: &'a Conditions,
    graph: Graph,
    vocabulary: Vocabulary,
    kinds: FxHashMap<Symbol, Kind>,
    /// By symbol, once computed.
    constants: Vec<Option<Value>>,
    arrays: FxHashMap<Symbol, Rc<GroundArray>>,
    dense_lists: indexing::DenseLists,
    selections: selections::Selections,
    locals: Vec<(Symbol, Value)>,
    /// The first local that the current `def` can see.
    frame: usize,
    /// The mover, while one side's rules are being ground.
    turn: Option<i64>,
    /// The texts are the members of one enumeration.
    text_kind: Kind,
    squares: cases::SquareVariables,
    circles: circles::Circles,
    stages: stages::Stages,
    checks: after::Checks,
    in_after: bool,
    calls: CallMemory,
    remembered: repeats::Repeats,
    steps: u64,
    /// How many times the enclosing loops will run what is being ground now.
    repeats: f64,
    /// By place in the file: whether its indices have ever been able to name a variable.
    indices_reach: FxHashMap<Span, bool>,
    demands: Vec<Demand>,
    /// The conditions that have been found false. A loop may repeat one many times.
    explained: FxHashSet<Span>,
}

impl Grounder<'_> {
    /// Fills the vocabulary, with the players first.
    fn name_members(&mut self) {
        let enums = self
            .file
            .declarations
            .iter()
            .filter_map(|declaration| match declaration {
                Declaration::Enum { name, .. } => Some(name.symbol),
                _ => None,
            });
        for symbol in [Symbol::PLAYER].into_iter().chain(enums) {
            if let Some(Global::Enumeration(members)) = self.globals.get(symbol) {
                let kind = self.vocabulary.add(
                    members
                        .iter()
                        .map(|&member| self.file.text(member).to_owned())
                        .collect(),
                );
                self.kinds.insert(symbol, kind);
            }
        }
        for declaration in &self.file.declarations {
            if let Declaration::Letters(letters) = declaration {
                self.vocabulary.letters = Letters::new(letters);
            }
        }
        // The letters follow the author's texts, so that an `if` may give either.
        let letters = self.vocabulary.letters.clone().all();
        self.text_kind = self
            .vocabulary
            .add(self.file.texts.iter().cloned().chain(letters).collect());
    }

    fn local(&self, name: Name) -> Option<&Value> {
        self.locals[self.frame..]
            .iter()
            .rev()
            .find(|(symbol, _)| *symbol == name.symbol)
            .map(|(_, value)| value)
    }

    /// Runs `work`, then drops the local names that it bound.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Ground<T>) -> Ground<T> {
        let outer = self.locals.len();
        let result = work(self);
        self.locals.truncate(outer);
        result
    }

    /// Runs `work` where only these local names can be seen.
    fn detached<T>(
        &mut self,
        locals: &[(Symbol, Value)],
        work: impl FnOnce(&mut Self) -> Ground<T>,
    ) -> Ground<T> {
        let outer = std::mem::replace(&mut self.frame, self.locals.len());
        let result = self.scoped(|grounder| {
            grounder.locals.extend_from_slice(locals);
            work(grounder)
        });
        self.frame = outer;
        result
    }

    /// Counts work, and refuses a model that has grown past the limits.
    fn charge(&mut self, steps: usize, span: Span) -> Ground<()> {
        poll_limits(1 + steps);
        self.steps += steps as u64;
        if self.graph.size() > limits::MODEL_SIZE {
            return Err(too_large(
                span,
                "the ground model's size",
                limits::MODEL_SIZE,
            ));
        }
        if self.steps > limits::COMPILE_STEPS {
            return Err(too_large(span, "compile steps", limits::COMPILE_STEPS));
        }
        Ok(())
    }

    /// Where the model has grown too large, names the `def` that made most of it.
    fn blame_largest_def(&self, error: Diagnostic) -> Diagnostic {
        match self.calls.largest(self.file).first() {
            Some(&(name, size))
                if self.graph.size() > limits::MODEL_SIZE && 2 * size > self.graph.size() =>
            {
                let name = self.file.text(name);
                let share = 100 * size / self.graph.size();
                error.with_help(format!(
                    "`{name}` made {share}% of it: simplify that, or use smaller parameters"
                ))
            }
            _ => error,
        }
    }

    /// Whether a value counts as true. An undefined one does not.
    fn truth(&mut self, value: &Value) -> Term {
        let scalar = value.as_scalar();
        self.graph.and(scalar.defined, scalar.term)
    }
}

fn too_large(span: Span, what: &str, limit: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(
        span,
        format!(
            "this goes past the limit on {what}, which is {}",
            grouped(limit)
        ),
    )
    .with_help("use smaller parameters or narrower ranges".to_owned())
}

fn overflow(span: Span) -> Diagnostic {
    Diagnostic::new(span, "this could overflow 64 bits")
        .with_help("narrow the domains that it reads".to_owned())
}
