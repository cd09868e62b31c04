//! `skolem games`.

use serde_json::{Value, json};

use super::{Exit, output};
use crate::base::error::Result;
use crate::rules::bundled;
use crate::rules::model::{Header, Model};

pub fn describe(header: &Header, kind: &str) -> Value {
    let parameters = header.parameters.iter().map(|parameter| {
        let domain = parameter.domain.as_ref().map(|domain| header.vocabulary.describe(domain));
        json!({ "name": parameter.name, "value": parameter.value, "domain": domain, "help": parameter.help })
    });
    let name = bundled::stem(&header.source.name);
    json!({ "name": name, "kind": kind, "title": header.title, "description": header.description, "parameters": parameters.collect::<Value>() })
}

pub fn run(json: bool) -> Result<Exit> {
    let models =
        bundled::rule_names().filter_map(bundled::rules).map(|source| crate::rules::compile(&source, &[]));
    let (games, problems): (Vec<Model>, Vec<Model>) =
        models.collect::<Result<Vec<_>>>()?.into_iter().partition(|model| matches!(model, Model::Game(_)));
    for (kind, heading, models) in [("game", "Games", games), ("problem", "Problems", problems)] {
        if !json && !models.is_empty() {
            say!("{heading}\n");
        }
        for header in models.iter().map(Model::header) {
            if json { say!("{}", describe(header, kind)) } else { list(header) }
        }
    }
    Ok(Exit::Answered)
}

fn list(header: &Header) {
    say!("  {}: {}", bundled::stem(&header.source.name), header.title);
    let rows = header.parameters.iter().map(|parameter| {
        let domain =
            parameter.domain.as_ref().map(|domain| header.vocabulary.describe(domain)).unwrap_or_default();
        let value = if parameter.value.len() > 16 { "[...]" } else { &parameter.value };
        vec![format!("    -p {}={value}", parameter.name), domain, parameter.help.clone()]
    });
    let table = output::columns(&rows.collect::<Vec<_>>(), usize::MAX);
    say!("{table}{}", if table.is_empty() { "" } else { "\n" });
}
