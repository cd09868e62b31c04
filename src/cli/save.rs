//! `solve --save`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::arguments::SolveArguments;
use super::study::{Posed, Study};
use super::{Exit, interrupt, output, progress};
use crate::error::{Error, Result};
use crate::files;
use crate::model::game::Game;
use crate::run::{Control, NoPolicy, Question};
use crate::text::{bytes, counted, printable};

/// A path that has been found writable.
pub struct Destination {
    path: PathBuf,
    depth: Option<u32>,
}

impl Destination {
    pub fn new(arguments: &SolveArguments, game: &Game) -> Result<Option<Self>> {
        let path = match arguments.save.as_ref().map(Option::as_deref) {
            None if arguments.save_depth.is_none() => return Ok(None),
            Some(Some(path)) if !path.is_dir() => path.to_owned(),
            folder => folder.flatten().unwrap_or(Path::new(files::SAVES)).join(files::policy_name(game)),
        };
        files::check_writable(&path)?;
        if path
            .canonicalize()
            .is_ok_and(|path| arguments.inquiry.rules.file.canonicalize().is_ok_and(|rules| rules == path))
        {
            return Err(Error::usage("--save names the rule file itself, which would be overwritten"));
        }
        Ok(Some(Self { path, depth: arguments.save_depth }))
    }

    /// Reports what was saved in `object`, or else in a sentence.
    pub fn save(
        &self,
        study: &mut Study,
        question: Question,
        object: Option<&mut Value>,
        control: &Control,
    ) -> Result<Exit> {
        let Study { posed: Posed { game, setup, starts }, solver, .. } = study;
        let policy = match progress::watch("making the policy", control, || {
            solver.make_policy(game, setup, starts, question, self.depth, control)
        }) {
            Ok(policy) => policy,
            Err(NoPolicy::Lost(start)) => {
                return Err(Error::new(game.explain_lost_start(question.player, &start)));
            }
            Err(NoPolicy::Stopped(stop)) => {
                output::complain(&format!("No policy was saved: {}.", stop.describe()));
                return Ok(Exit::after(Some(stop)));
            }
        };
        let content = policy.to_bytes()?;
        let whole_file_first = interrupt::defer();
        files::write_atomically(&self.path, |file| file.write_all(&content))?;
        drop(whole_file_first);
        let path = self.path.to_string_lossy();
        match object {
            Some(object) => {
                object["policy"] = json!({ "entries": policy.len(), "bytes": content.len(), "path": path })
            }
            None => say!(
                "Saved {}: {}, with {} in {}.",
                printable(&path),
                policy.claim(),
                counted(policy.len(), "entry"),
                bytes(content.len() as u64)
            ),
        }
        Ok(Exit::Answered)
    }
}
