//! `skolem import`.

use serde_json::json;

use super::arguments::ImportArguments;
use super::{Exit, output, progress, supervisor, unknown};
use crate::api::documents;
use crate::base::error::{Error, Result};
use crate::base::files::{FileKind, Output};
use crate::base::text::{printable, shell_word};
use crate::rules::gdl;

pub fn run(arguments: &ImportArguments, json: bool) -> Result<Exit> {
    unknown::unfinished("Nothing was imported");
    let source = documents::open_rules(&arguments.file)?;
    if !gdl::is_gdl(&source) {
        return Err(Error::new(format!("{} is not GDL, so there is nothing to import", source.name))
            .with_help(
                "a description in GDL starts with `(` or `;`, and a rule file is used as it is".to_owned(),
            ));
    }
    let path = arguments.output.as_deref().filter(|path| *path != "-");
    let file = path.map(|path| Output::new(path, FileKind::Rules)).transpose()?;
    let options = gdl::Options { groups_facts: !arguments.plain_facts, ..Default::default() };
    let translation = progress::wait("importing", || gdl::translate(&source, options))?;
    translation.remarks.iter().for_each(|remark| output::complain(remark));
    // A file that is past the compiler's limits is still worth having, to make smaller.
    let mut rules = translation.rules.clone();
    if translation.has_functions
        && let Ok(model) =
            progress::wait("compiling", || crate::rules::compile_translation(translation, &source, options))
    {
        rules.clone_from(&model.header().source);
    }
    supervisor::stand_down();
    let Some(file) = file else {
        match json {
            true => say!("{}", json!({ "rules": rules.text })),
            false => output::stream(|output| output.write_all(rules.text.as_bytes())),
        }
        return Ok(Exit::Answered);
    };
    file.write(|file| file.write_all(rules.text.as_bytes()))?;
    let shown = printable(&file.path().display().to_string());
    if file.is_standard_output() {
        output::divert();
    }
    match json {
        true => say!("{}", json!({ "path": shown })),
        false => say!("Wrote {shown}. `skolem check {}` says what is known of it.", shell_word(&shown)),
    }
    Ok(Exit::Answered)
}
