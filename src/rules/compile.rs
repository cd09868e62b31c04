//! Compiles a rule file, or a description in GDL.

use super::gdl;
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::rules::lang::Literal;
use crate::rules::model::{Model, setting};

/// `settings` replace the defaults of the parameters.
///
/// GDL is translated first, and the model's source is then that rule file. So whatever is saved with its rules
/// opens without the description, and does not depend on how a later version would translate it.
pub fn compile(source: &Source, settings: &[(String, Literal)]) -> Result<Model> {
    if !gdl::is_gdl(source) {
        return Model::of_rules(source, settings, Vec::new());
    }
    if let Some((name, _)) = settings.first() {
        let help = "GDL has none, but `skolem import` writes a rule file that can be given some";
        return Err(
            Error::new(format!("{} has no parameter named `{name}`", source.name))
                .with_help(help.to_owned()),
        );
    }
    let options = gdl::Options::default();
    compile_translation(gdl::translate(source, options)?, source, options)
}

/// As [`compile`], with each setting's value still to be parsed.
pub fn compile_with_text(
    source: &Source,
    settings: &[(impl AsRef<str>, impl AsRef<str>)],
) -> Result<Model> {
    let settings = settings
        .iter()
        .map(|(name, value)| setting(name.as_ref(), value.as_ref()));
    compile(source, &settings.collect::<Result<Vec<_>>>()?)
}

/// Compiles what `options` made of a description. Its source may come to be another rule file for the same game.
pub fn compile_translation(
    translation: gdl::Translation,
    source: &Source,
    options: gdl::Options,
) -> Result<Model> {
    let model = Model::of_rules(&translation.rules, &[], translation.remarks);
    // A count may call itself in a circle through indices at which it never has a value, and a number cannot.
    if translation.has_functions && model.as_ref().is_err_and(Error::is_runaway_recursion) {
        let options = gdl::Options {
            has_functions: false,
            ..options
        };
        return compile_translation(gdl::translate(source, options)?, source, options);
    }
    model
}
