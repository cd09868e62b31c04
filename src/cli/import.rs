//! `skolem import`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::options::Budget;
use super::{Command, Exit, Style, last_words, output, progress, supervisor};
use crate::api::{self, documents};
use crate::base::error::Result;
use crate::base::files::{FileKind, Output};
use crate::base::text::{printable, shell_word};

#[derive(Debug, Args)]
pub struct Arguments {
    /// A .kif or .gdl file, or - for standard input
    pub file: PathBuf,
    /// Write to this new file, and not to standard output
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Keep each fact as a condition of its own, even where only one of some can hold
    #[arg(long)]
    pub plain_facts: bool,
    #[command(flatten)]
    pub budget: Budget,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        self.budget
    }

    fn run(&self, style: Style) -> Result<Exit> {
        last_words::unfinished("Nothing was imported");
        let source = documents::open_rules(&self.file)?;
        let path = self.output.as_deref().filter(|path| *path != "-");
        let file = path
            .map(|path| Output::new(path, FileKind::Rules))
            .transpose()?;
        let (rules, remarks) =
            progress::wait("importing", || api::import(&source, !self.plain_facts))?;
        for remark in &remarks {
            output::complain(remark);
        }
        supervisor::stand_down();
        let Some(file) = file else {
            if style.json {
                output::json(&json!({ "rules": rules }));
            } else {
                output::stream(|output| output.write_all(rules.as_bytes()));
            }
            return Ok(Exit::Answered);
        };
        file.write(|file| file.write_all(rules.as_bytes()))?;
        let shown = printable(&file.path().display().to_string());
        if file.is_standard_output() {
            output::divert();
        }
        if style.json {
            output::json(&json!({ "path": shown }));
        } else {
            say!(
                "Wrote {shown}. `skolem check {}` says what is known of it.",
                shell_word(&shown)
            );
        }
        Ok(Exit::Answered)
    }
}
