//! `solve --save`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::arguments::SolveArguments;
use super::inquiry::{Case, Posed};
use super::{Exit, output, progress};
use crate::api::analyst::NoPolicy;
use crate::api::documents;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::files::{self, FileKind, Output};
use crate::base::text::{bytes, counted, printable};
use crate::mgcsp::Forecast;
use crate::rules::model::game::Game;
use crate::rules::query::Question;

pub struct Destination {
    pub file: Output,
    /// The folder in which the policy gets its usual name. `file` then only shows that it can be written there.
    folder: Option<PathBuf>,
    depth: Option<u32>,
}

impl Destination {
    pub fn new(arguments: &SolveArguments, game: &Game) -> Result<Option<Self>> {
        let (path, folder) = match arguments.save.as_ref().map(Option::as_deref) {
            None if arguments.save_depth.is_none() => return Ok(None),
            Some(Some(path)) if path == "-" || !path.is_dir() => (path.to_owned(), None),
            folder => {
                let folder = folder.flatten().unwrap_or(Path::new(files::SAVES));
                let usual = folder.join(documents::file_stem(game) + ".policy");
                (files::unused_name(&usual, |_| false), Some(folder.to_owned()))
            }
        };
        Ok(Some(Self { file: Output::new(&path, FileKind::Policy)?, folder, depth: arguments.save_depth }))
    }

    /// Reports what was saved in `object`, or else in a sentence.
    pub fn save(
        &self,
        case: &mut Case,
        question: Question,
        object: Option<&mut Value>,
        control: &Control,
    ) -> Result<Exit> {
        let Case { posed: Posed { game, setup, starts, .. }, analyst, .. } = case;
        let offer = |forecast: Forecast| {
            format!(
                "`--save-depth {0}` saves an opening one, for the first {1}",
                forecast.opening_plies,
                counted(forecast.opening_plies, "ply")
            )
        };
        let warn = |forecast: Forecast| {
            output::complain(&format!("warning: {}; {}", forecast.describe(), offer(forecast)));
            true
        };
        let policy = match progress::watch("making the policy", control, || {
            analyst.make_policy(setup, starts, question, self.depth, warn, control)
        }) {
            Ok(policy) => policy,
            Err(NoPolicy::Lost(start)) => {
                return Err(Error::new(game.explain_lost_start(question.player, &start)));
            }
            Err(NoPolicy::TooLarge(forecast)) => {
                return Err(Error::new(format!("nothing was saved: {}", forecast.describe()))
                    .with_help(offer(forecast)));
            }
            Err(NoPolicy::Stopped(stop)) => return Err(stop.into()),
        };
        let file = match &self.folder {
            Some(folder) => {
                Output::new(&documents::policy_path(folder, &policy, question.horizon), FileKind::Policy)?
            }
            None => self.file.clone(),
        };
        let content = progress::wait("compressing the policy", || policy.to_bytes())?;
        file.write(|file| file.write_all(&content))?;
        let path = file.path().to_string_lossy();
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
