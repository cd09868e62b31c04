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

pub use domain::{Domain, Kind, NONE, Vocabulary};
pub use game::Game;
pub use problem::Problem;
pub use solutions::Solutions;
pub use square::{Letters, Square};

use crate::error::{Error, Result};
use crate::gdl;
use crate::lang::{self, Diagnostic, Global, Globals, Literal, Settings, Source, Span};
use crate::text::{find_name, suggest_or_list};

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
    pub remarks: Vec<gdl::Remark>,
}

impl Header {
    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        Error::located(Diagnostic::new(span, message), &self.source)
    }

    /// The title, and the parameters that the user set.
    pub fn heading(&self) -> String {
        let set = self.parameters.iter().filter(|parameter| parameter.setting.is_some());
        match crate::text::join(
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
        find_name(name, self.parameters.iter().map(|parameter| &*parameter.name))
            .map(|index| &self.parameters[index])
    }

    /// Fails if a file gives a parameter another value than the one in force.
    pub fn confirm_parameter(&self, name: &str, value: &str) -> Result<()> {
        let Some(Parameter { name, value: shown, setting, .. }) = self.parameter(name) else { return Ok(()) };
        let own = setting.as_ref().unwrap_or(shown);
        let plain = |text: &str| text.trim_end_matches(".0").replace(' ', "").to_lowercase();
        if plain(value) == plain(own) {
            return Ok(());
        }
        Err(Error::new(format!("this is for {name} = {value}, but the game has {name} = {shown}"))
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
        Literal::parse(value).map_err(|cause| Error::new(format!("cannot set `{name}`: {cause}")))?,
    ))
}

impl Model {
    /// Parses, checks and grounds a rule file. `settings` replace the defaults of its parameters.
    ///
    /// GDL is translated first, and the model's source is then that rule file. So whatever is saved with its rules
    /// opens without the description, and does not depend on how a later version would translate it.
    pub fn compile(source: &Source, settings: &[(String, Literal)]) -> Result<Model> {
        if !gdl::is_gdl(source) {
            return Self::of_rules(source, settings, Vec::new());
        } else if let Some((name, _)) = settings.first() {
            return Err(Error::new(format!("{} has no parameter named `{name}`", source.name)).with_help(
                "GDL has none, but `skolem import` writes a rule file that can be given some".to_owned(),
            ));
        }
        Self::of_translation(
            gdl::translate(source, gdl::Options::default())?,
            source,
            gdl::Options::default(),
        )
    }

    /// Compiles what `options` made of a description. Its source may come to be another rule file for the same game.
    pub fn of_translation(
        translation: gdl::Translation,
        source: &Source,
        options: gdl::Options,
    ) -> Result<Model> {
        let model = Self::of_rules(&translation.rules, &[], translation.remarks);
        // A count may call itself in a circle through indices at which it never has a value, and a number cannot.
        if translation.has_functions
            && model.as_ref().is_err_and(|error| error.message().contains("recursion"))
        {
            let options = gdl::Options { has_functions: false, ..options };
            return Self::of_translation(gdl::translate(source, options)?, source, options);
        }
        model
    }

    fn of_rules(source: &Source, settings: &[(String, Literal)], remarks: Vec<gdl::Remark>) -> Result<Model> {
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
            ground::ground(source, &file, &globals, &resolved, &conditions, view, remarks)
        })
        .map_err(locate)
    }

    /// As [`Model::compile`], with each setting's value still to be parsed.
    pub fn compile_with_text(
        source: &Source,
        settings: &[(impl AsRef<str>, impl AsRef<str>)],
    ) -> Result<Model> {
        let settings = settings.iter().map(|(name, value)| setting(name.as_ref(), value.as_ref()));
        Self::compile(source, &settings.collect::<Result<Vec<_>>>()?)
    }

    pub fn header(&self) -> &Header {
        match self {
            Model::Game(game) => &game.header,
            Model::Problem(problem) => &problem.header,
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
