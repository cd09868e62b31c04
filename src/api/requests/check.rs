//! The size of a model, the techniques that apply to it, and likely slips in its rules.

pub use crate::api::play::Slip;
use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use crate::api::play::{Example, warnings};
use crate::api::{Move, Request, Solver, Start};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::kernel::{self, Extras, Kernel};
use crate::mgcsp::{self, Findings, Technique};
use crate::qcsp::Prepared;
use crate::rules::bundled;
use crate::rules::model::game::{Game, Player, Position, Referee, Setup};
use crate::rules::model::problem::Item;
use crate::rules::model::{Model, Problem};

/// Studies the rules, and plays random games to find slips in them.
///
/// ```
/// use skolem::Game;
/// use skolem::requests::{Check, Slip};
///
/// let rules = r#"game "Slip" players A, B state n: 0..3 = 3
///     move take { require n > 0  n' = n - 1 }
///     move never { require n > 3  n' = 0 }"#;
/// let response = Game::compile(rules, &[])?.solver().ask(Check::new())?;
/// assert_eq!(response.warnings[0].kind, Slip::NeverLegal);
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Check {
    start: Option<Start>,
}

impl Check {
    /// For a problem, or for a game from its own start.
    pub fn new() -> Self {
        Self::default()
    }

    /// For a game from another start.
    pub fn from_start(start: impl Into<Start>) -> Self {
        Self {
            start: Some(start.into()),
        }
    }
}

/// What is known of some rules.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckResponse {
    #[serde(flatten)]
    description: Description,
    /// The variables of a position, or of a problem.
    pub variables: usize,
    /// The size of the model.
    pub expressions: usize,
    /// It is there for a game.
    #[serde(flatten)]
    pub game: Option<GameFacts>,
    #[serde(flatten)]
    pub(crate) problem: Option<ProblemFacts>,
    /// In the order of the file.
    pub warnings: Vec<Warning>,
    compile_seconds: f64,
}

/// A bundled file or a model, in a list of them.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Description {
    name: String,
    kind: &'static str,
    title: String,
    description: String,
    parameters: Vec<DescribedParameter>,
}

#[derive(Clone, Debug, Serialize)]
struct DescribedParameter {
    name: String,
    value: String,
    domain: Option<String>,
    help: String,
}

/// What is known of a game.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GameFacts {
    /// The number of starting positions.
    pub starts: usize,
    /// The text of the start, unless there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<String>,
    /// For each player, the moves that the rules were expanded into.
    pub actions: [usize; 2],
    pub(crate) kernel: KernelSize,
    /// Those that apply, each with what it rests on.
    #[serde(serialize_with = "write_keys")]
    pub techniques: IndexMap<Technique, String>,
    /// The others, each with why not.
    pub not_applied: IndexMap<Technique, String>,
    pub(crate) costs: Costs,
}

fn write_keys<S: Serializer>(
    map: &IndexMap<Technique, String>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(map.keys())
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct KernelSize {
    pub words: usize,
    pub operations: usize,
    pub native: bool,
    vectors: bool,
}

/// Where the work of one position goes.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Costs {
    pub operations: u64,
    pub rules: Vec<RuleCost>,
    pub defs: Vec<DefSize>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct RuleCost {
    pub rule: String,
    pub line: usize,
    pub expressions: usize,
    pub share: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct DefSize {
    pub name: String,
    pub line: usize,
    /// Of the whole model.
    pub share: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ProblemFacts {
    levels: usize,
    #[serde(skip)]
    pub quantifiers: Vec<&'static str>,
    pub cuts: usize,
    pub constraints: usize,
}

/// Something in the rules that is valid, but is likely not what was meant. It displays with its place.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// What sort of slip it is.
    pub kind: Slip,
    /// What is wrong, on one line.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// The line of the rule file, counted from 1.
    pub line: Option<usize>,
    /// Moves from a start to a position that shows it.
    pub moves: Option<Vec<Move>>,
    #[serde(skip)]
    pub(crate) position: Option<Position>,
    #[serde(skip)]
    error: Error,
}

impl Request for Check {
    type Response = CheckResponse;
    const ACTIVITY: &'static str = "studying the rules";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let model = solver.model.clone();
        let mut response = CheckResponse {
            description: Description::of(&model),
            variables: 0,
            expressions: 0,
            game: None,
            problem: None,
            warnings: Vec::new(),
            compile_seconds: solver.compile_seconds,
        };
        let mut starts = Arc::default();
        match &model {
            Model::Game(game) => {
                let start = self
                    .start
                    .unwrap_or_else(|| Start::new(game, Setup::default()));
                solver.game_of(&start)?;
                starts = start.positions()?;
                response.variables = game.variables.len();
                response.expressions = game.graph.len();
                response.game = Some(GameFacts::new(game, &starts, &solver.config.mgcsp()));
            }
            Model::Problem(problem) => {
                response.variables = problem.variables.len();
                response.expressions = problem.graph.len();
                response.problem = Some(ProblemFacts::new(
                    problem,
                    &*solver.prepare_problem(&[], control)?,
                ));
            }
        }
        control.set_activity("playing random games");
        for found in warnings(&model, &starts) {
            response
                .warnings
                .push(Warning::new(&model, found.slip, found.error, found.example));
        }
        Ok(response)
    }
}

impl Description {
    pub fn of(model: &Model) -> Self {
        let header = model.header();
        let parameters = header
            .parameters
            .iter()
            .map(|parameter| DescribedParameter {
                name: parameter.name.clone(),
                value: parameter.value.clone(),
                domain: parameter
                    .domain
                    .as_ref()
                    .map(|domain| header.vocabulary.describe(domain)),
                help: parameter.help.clone(),
            });
        Self {
            name: bundled::stem(&header.source.name).to_owned(),
            kind: if matches!(model, Model::Game(_)) {
                "game"
            } else {
                "problem"
            },
            title: header.title.clone(),
            description: header.description.clone(),
            parameters: parameters.collect(),
        }
    }
}

impl GameFacts {
    fn new(game: &Game, starts: &[Position], options: &mgcsp::Options) -> Self {
        let compiled = Kernel::new(game, &Extras::default(), kernel::Target::Vector);
        let mut techniques = IndexMap::new();
        let mut not_applied = IndexMap::new();
        let findings = Findings::new(game, options);
        let near_misses = mgcsp::near_misses(game, options, &findings);
        for (technique, finding) in findings.by_technique {
            match finding {
                Ok(basis) => techniques.insert(technique, basis),
                Err(obstacle) => not_applied.insert(technique, obstacle),
            };
        }
        let source = &game.header.source;
        for (technique, span) in near_misses {
            let line = source.line_at(span.start).0;
            let obstacle = &mut not_applied[&technique];
            let rule = format!("`{}`", source.excerpt(span));
            let is_quoted = obstacle.contains(&rule);
            *obstacle += &format!("; line {line} is in the way");
            if !is_quoted {
                *obstacle += &format!(": {rule}");
            }
        }
        Self {
            starts: starts.len(),
            position: game.spell_only_start(starts),
            actions: Player::BOTH.map(|player| game.side(player).actions.len()),
            kernel: KernelSize {
                words: compiled.layout.words,
                operations: compiled.code.operations(),
                native: compiled.code.is_native(),
                vectors: compiled.has_vectors(),
            },
            techniques,
            not_applied,
            costs: Costs::new(game, starts),
        }
    }
}

impl Costs {
    fn new(game: &Game, starts: &[Position]) -> Self {
        let measured = kernel::Costs::measure(game, starts);
        let source = &game.header.source;
        let rules = measured.rules.iter().map(|cost| RuleCost {
            rule: source.excerpt(cost.span),
            line: source.line_at(cost.span.start).0,
            expressions: cost.expressions,
            share: cost.share,
        });
        let defs = game.largest_defs.iter().map(|&(span, size)| DefSize {
            name: source.excerpt(span),
            line: source.line_at(span.start).0,
            share: size as f64 / game.graph.size().max(size) as f64,
        });
        Self {
            operations: measured.operations,
            rules: rules.collect(),
            defs: defs.collect(),
        }
    }
}

impl ProblemFacts {
    fn new(problem: &Problem, prepared: &Prepared) -> Self {
        let quantifier = |item: &Item| match item {
            Item::Block(block) => Some(if block.universal { "forall" } else { "exists" }),
            _ => None,
        };
        let mut quantifiers = Vec::from_iter(problem.steps.iter().filter_map(quantifier));
        quantifiers.dedup();
        Self {
            levels: quantifiers.len(),
            quantifiers,
            cuts: problem
                .steps
                .iter()
                .filter(|item| matches!(item, Item::Cut(_)))
                .count(),
            constraints: prepared.size().1,
        }
    }
}

impl Warning {
    fn new(model: &Model, kind: Slip, error: Error, example: Option<Example>) -> Self {
        let mut moves = None;
        if let (Model::Game(game), Some(example)) = (model, &example) {
            let mut referee = Referee::new(game);
            moves = Some(
                example
                    .moves
                    .iter()
                    .map(|(before, played)| Move::new(&mut referee, before, played))
                    .collect(),
            );
        }
        Self {
            kind,
            message: error.message().to_owned(),
            help: error.help().map(str::to_owned),
            line: error.line(),
            moves,
            position: example.map(|example| example.position),
            error,
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.error.as_warning())
    }
}
