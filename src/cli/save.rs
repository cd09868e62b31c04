//! `solve --save`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{output, progress};
use crate::api::requests::{MakePolicy, PolicyResponse, SolveResponse};
use crate::api::{Forecast, SavedPolicy, Solver, documents};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::files::{self, FileKind, Output};
use crate::base::text::{bytes, counted, printable};
use crate::rules::model::game::Game;

#[derive(Debug, Args)]
pub struct SaveOptions {
    /// Save the policy of the side that does not lose [default path: in saves/]
    #[arg(long, value_name = "PATH", help_heading = "Output")]
    pub save: Option<Option<PathBuf>>,
    /// Save only the first N plies; play solves live from there
    #[arg(long, value_name = "N", help_heading = "Output")]
    pub save_depth: Option<u32>,
}

pub struct Destination {
    pub file: Output,
    /// The folder in which the policy gets its usual name. `file` then only shows that it can be written there.
    folder: Option<PathBuf>,
    depth: Option<u32>,
}

impl SaveOptions {
    pub fn destination(&self, game: &Game) -> Result<Option<Destination>> {
        let (path, folder) = match self.save.as_ref().map(Option::as_deref) {
            None if self.save_depth.is_none() => return Ok(None),
            Some(Some(path)) if path == "-" || !path.is_dir() => (path.to_owned(), None),
            folder => {
                let folder = folder.flatten().unwrap_or(Path::new(files::SAVES));
                let usual = folder.join(documents::file_stem(game) + ".policy");
                (
                    files::unused_name(&usual, |_| false),
                    Some(folder.to_owned()),
                )
            }
        };
        Ok(Some(Destination {
            file: Output::new(&path, FileKind::Policy)?,
            folder,
            depth: self.save_depth,
        }))
    }
}

fn offer(forecast: Forecast) -> String {
    let plies = forecast.opening_plies;
    format!(
        "`--save-depth {plies}` saves an opening one, for the first {}",
        counted(plies, "ply")
    )
}

impl Destination {
    /// Says what was saved, unless that is for the JSON.
    pub fn save(
        self,
        solver: &mut Solver,
        solved: &SolveResponse,
        control: &Control,
        json: bool,
    ) -> Result<SavedPolicy> {
        let mut request = MakePolicy::new(solved.question.clone()).when_large(|forecast| {
            output::complain(&format!(
                "warning: {}; {}",
                forecast.describe(),
                offer(forecast)
            ));
            true
        });
        if let Some(plies) = self.depth {
            request = request.depth(plies);
        }
        let policy = match progress::ask(solver, request, control) {
            Ok(PolicyResponse::Made(policy)) => policy,
            Ok(PolicyResponse::TooLarge(forecast)) => {
                let error = Error::new(format!("nothing was saved: {}", forecast.describe()));
                return Err(error.with_help(offer(forecast)));
            }
            // The options were right, and the game is at fault.
            Err(error) if error.is_bad_usage() => return Err(Error::new(error.message())),
            Err(error) => return Err(error),
        };
        let file = match &self.folder {
            Some(folder) => {
                let path = documents::policy_path(folder, &policy.0, solved.instance.query.horizon);
                Output::new(&path, FileKind::Policy)?
            }
            None => self.file,
        };
        let saved = progress::wait("compressing the policy", || policy.write(&file))?;
        if !json {
            let entries = counted(saved.entries, "entry");
            say!(
                "Saved {}: {}, with {entries} in {}.",
                printable(&saved.path),
                policy.claim(),
                bytes(saved.bytes)
            );
        }
        Ok(saved)
    }
}
