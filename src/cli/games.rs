//! `skolem games`.

use clap::Args;

use super::{Command, Exit, Style, output};
use crate::api::requests::Description;
use crate::base::error::Result;
use crate::rules::bundled;
use crate::rules::model::{Header, Model};

#[derive(Debug, Args)]
pub struct Arguments {}

impl Command for Arguments {
    fn run(&self, style: Style) -> Result<Exit> {
        let sources = bundled::rule_names().filter_map(bundled::rules);
        let models = sources
            .map(|source| crate::rules::compile(&source, &[]))
            .collect::<Result<Vec<_>>>()?;
        let (games, problems): (Vec<Model>, Vec<Model>) = models
            .into_iter()
            .partition(|model| matches!(model, Model::Game(_)));
        for (heading, models) in [("Games", games), ("Problems", problems)] {
            if !style.json && !models.is_empty() {
                say!("{heading}\n");
            }
            for model in &models {
                if style.json {
                    output::json(&Description::of(model))
                } else {
                    list(model.header())
                }
            }
        }
        Ok(Exit::Answered)
    }
}

fn list(header: &Header) {
    say!("  {}: {}", bundled::stem(&header.source.name), header.title);
    let rows = header.parameters.iter().map(|parameter| {
        let domain = parameter
            .domain
            .as_ref()
            .map(|domain| header.vocabulary.describe(domain))
            .unwrap_or_default();
        let value = if parameter.value.len() > 16 {
            "[...]"
        } else {
            &parameter.value
        };
        vec![
            format!("    -p {}={value}", parameter.name),
            domain,
            parameter.help.clone(),
        ]
    });
    let table = output::columns(&rows.collect::<Vec<_>>(), usize::MAX);
    say!("{table}{}", if table.is_empty() { "" } else { "\n" });
}
