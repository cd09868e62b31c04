//! The ground model of a rule file, and the plain evaluator that defines its meaning.

mod dead_ends;
mod domain;
pub mod game;
pub mod graph;
mod ground;
pub mod problem;
mod solutions;
mod square;
pub mod view;

use std::sync::Arc;

use crate::base::error::{Error, Remark, Result};
use crate::base::source::{Diagnostic, Source, Span};
use crate::base::text::{find_name, suggest_or_list};
use crate::rules::lang::{self, Global, Globals, Literal, Settings};

pub use domain::{Domain, Kind, NONE, Vocabulary};
pub use game::Game;
pub use problem::Problem;
pub use solutions::Solutions;
pub use square::{Letters, Square};

#[derive(Clone, Debug)]
pub enum Model {
    Game(Arc<Game>),
    Problem(Arc<Problem>),
}

/// What games and problems have in common.
#[derive(Clone, Debug)]
pub struct Header {
    pub source: Arc<Source>,
    pub title: String,
    pub title_span: Span,
    pub description: String,
    pub parameters: Vec<Parameter>,
    pub vocabulary: Vocabulary,
    /// Reads and writes whose indices never name a variable.
    pub stray_indices: Vec<Span>,
    /// Where the rules were imported: what their author should know.
    pub remarks: Vec<Remark>,
}

impl Header {
    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        Error::located(Diagnostic::new(span, message), &self.source)
    }

    /// The title, and the parameters that the user set.
    pub fn heading(&self) -> String {
        let set = self
            .parameters
            .iter()
            .filter(|parameter| parameter.setting.is_some());
        match crate::base::text::join(
            set.map(|parameter| format!("{} = {}", parameter.name, parameter.value)),
            ", ",
        ) {
            settings if settings.is_empty() => self.title.clone(),
            settings => format!("{} ({settings})", self.title),
        }
    }

    /// The whole value of every parameter that was set, and what is shown of the others.
    pub fn parameter_values(&self) -> Vec<&String> {
        self.parameters
            .iter()
            .map(|parameter| parameter.setting.as_ref().unwrap_or(&parameter.value))
            .collect()
    }

    /// The parameter that a name stands for, in any case.
    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        find_name(
            name,
            self.parameters.iter().map(|parameter| &*parameter.name),
        )
        .map(|index| &self.parameters[index])
    }

    /// Fails if a file gives a parameter another value than the one in force.
    pub fn confirm_parameter(&self, name: &str, value: &str) -> Result<()> {
        let Some(Parameter {
            name,
            value: shown,
            setting,
            ..
        }) = self.parameter(name)
        else {
            return Ok(());
        };
        let own = setting.as_ref().unwrap_or(shown);
        let plain = |text: &str| text.trim_end_matches(".0").replace(' ', "").to_lowercase();
        if plain(value) == plain(own) {
            return Ok(());
        }
        Err(Error::new(format!(
            "this is for {name} = {value}, but the game has {name} = {shown}"
        ))
        .with_help(format!("give -p {name}={value}")))
    }

    /// The parameters that the user set, as names and literals.
    pub fn settings(&self) -> Vec<(String, String)> {
        self.parameters
            .iter()
            .filter_map(|parameter| Some((parameter.name.clone(), parameter.setting.clone()?)))
            .collect()
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub help: String,
    pub domain: Option<Domain>,
    /// The value in force, shortened if it is a long list.
    pub value: String,
    /// The whole literal, if the user gave one.
    pub setting: Option<String>,
}

/// A parameter's name, and the literal written in `value`.
pub fn setting(name: &str, value: &str) -> Result<(String, Literal)> {
    Ok((
        name.to_owned(),
        Literal::parse(value)
            .map_err(|cause| Error::new(format!("cannot set `{name}`: {cause}")))?,
    ))
}

impl Model {
    /// Parses, checks and grounds a rule file. `settings` replace the defaults of its parameters.
    pub fn of_rules(
        source: &Source,
        settings: &[(String, Literal)],
        remarks: Vec<Remark>,
    ) -> Result<Model> {
        let locate = |diagnostic| Error::located(diagnostic, source);
        let mut file = lang::parse(&source.text).map_err(locate)?;
        let mut view = lang::parse_view(&source.text, &mut file);
        let globals = Globals::new(&file).map_err(locate)?;
        let parameters = globals.names().filter_map(|(name, global)| match global {
            Global::Constant(constant) if constant.parameter_help.is_some() => {
                Some((name, constant.name.symbol))
            }
            _ => None,
        });
        let (names, symbols): (Vec<&str>, Vec<_>) = parameters.unzip();
        let mut resolved = Settings::new();
        for (name, literal) in settings {
            let index = find_name(name, names.iter().copied()).ok_or_else(|| {
                Error::new(format!("{} has no parameter named `{name}`", source.name))
                    .with_help(suggest_or_list(name, &names, "parameters"))
            })?;
            resolved.retain(|(symbol, _)| *symbol != symbols[index]);
            resolved.push((symbols[index], literal.clone()));
        }
        let conditions = lang::check(&file, &globals, &mut resolved, &mut view).map_err(locate)?;
        lang::with_deep_stack(|| {
            ground::ground(
                source,
                &file,
                &globals,
                &resolved,
                &conditions,
                view,
                remarks,
            )
        })
        .map_err(locate)
    }

    pub fn header(&self) -> &Header {
        match self {
            Model::Game(game) => &game.header,
            Model::Problem(problem) => &problem.header,
        }
    }

    pub fn into_problem(self) -> Result<Arc<Problem>> {
        match self {
            Model::Problem(problem) => Ok(problem),
            Model::Game(game) => Err(Error::usage(format!(
                "{} is a game, and this needs a problem",
                game.header.source.name
            ))),
        }
    }

    pub fn into_game(self) -> Result<Arc<Game>> {
        match self {
            Model::Game(game) => Ok(game),
            Model::Problem(problem) => Err(Error::usage(format!(
                "{} is a problem, and this needs a game",
                problem.header.source.name
            ))),
        }
    }
}
