//! `skolem new`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Command, Exit, Style, output};
use crate::base::error::{Error, Result};
use crate::base::files::{FileKind, Output};
use crate::base::text::{join, printable, shell_word};

const TEMPLATE: &str = include_str!("template.game");

#[derive(Debug, Args)]
pub struct Arguments {
    /// The file to write; .game is added
    name: PathBuf,
}

impl Command for Arguments {
    fn run(&self, style: Style) -> Result<Exit> {
        let name = &self.name;
        let path = match name.extension() {
            Some(extension) if extension == "game" => name.to_owned(),
            _ => PathBuf::from(format!("{}.game", name.display())),
        };
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let title = title(&stem);
        if title.is_empty() || stem == ".game" {
            return Err(Error::usage(
                "expected a name for the game, such as `skolem new my-game`",
            ));
        }
        if path.symlink_metadata().is_ok() {
            let help = "pick another name, or move that file away".to_owned();
            return Err(Error::new(format!("{} already exists", path.display())).with_help(help));
        }
        Output::new(&path, FileKind::Rules)?
            .write(|file| file.write_all(TEMPLATE.replace("TITLE", &title).as_bytes()))?;
        let shown = printable(&path.display().to_string());
        if style.json {
            output::json(&json!({ "path": shown }));
        } else {
            let quoted = shell_word(&shown);
            say!("Wrote {shown}. Edit it, and then:\n");
            for command in ["check", "solve", "play"].iter() {
                say!("  skolem {command} {quoted}");
            }
        }
        Ok(Exit::Answered)
    }
}

/// `my-game` becomes `My Game`.
fn title(stem: &str) -> String {
    let words = stem
        .split(|letter: char| !letter.is_alphanumeric())
        .filter_map(|word| {
            let mut letters = word.chars();
            Some(format!(
                "{}{}",
                letters.next()?.to_uppercase(),
                letters.as_str()
            ))
        });
    join(words, " ")
}
