//! GDL as a rule file.

use crate::base::error::{Error, ErrorKind, Remark, Result};
use crate::base::source::Source;
use crate::rules::{compile_translation, gdl};

/// Translates a description in GDL to the text of a rule file, to read or edit.
///
/// [`Game::compile`](super::Game::compile) takes GDL as it is.
pub fn import_gdl(description: &str) -> Result<String> {
    let imported = import(&Source::new("the description", description), true);
    Ok(imported.map_err(|error| error.of_kind(ErrorKind::Rules))?.0)
}

/// Gives the rule file, and what its reader should know. If it `groups_facts`, those of which only one can hold
/// become one variable.
pub fn import(source: &Source, groups_facts: bool) -> Result<(String, Vec<Remark>)> {
    if !gdl::is_gdl(source) {
        let help = "a description in GDL starts with `(` or `;`, and a rule file is used as it is";
        let error = Error::new(format!(
            "{} is not GDL, so there is nothing to import",
            source.name
        ));
        return Err(error.with_help(help.to_owned()));
    }
    let options = gdl::Options {
        groups_facts,
        ..gdl::Options::default()
    };
    let translation = gdl::translate(source, options)?;
    let remarks = translation.remarks.clone();
    let mut rules = translation.rules.text.clone();
    // A file that is past the compiler's limits is still worth having, to make smaller.
    if translation.has_functions
        && let Ok(model) = compile_translation(translation, source, options)
    {
        rules.clone_from(&model.header().source.text);
    }
    Ok((rules, remarks))
}
