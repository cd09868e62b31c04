//! Where a person's own files are found: rule files, studies, policies, tables, and work that was never saved.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use etcetera::BaseStrategy;

use crate::api::Config;
use crate::base::files::SAVES;
use crate::policy::Policy;
use crate::rules::model::game::Game;
use crate::tablebase::Unopened;

/// A larger policy takes long enough to read that the person should pick it themselves.
const LARGEST_UNASKED: u64 = 8 << 20;

#[derive(Clone, Debug, Default)]
pub struct Folders {
    /// The one that the program was started in.
    pub current: PathBuf,
    /// Where unsaved studies are kept, if the person has a home.
    pub unfinished: Option<PathBuf>,
}

fn files_in(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(if folder == "" { Path::new(".") } else { folder });
    let mut paths = Vec::from_iter(
        entries
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| folder.join(entry.file_name())),
    );
    paths.retain(|path| {
        let extension = path.extension().unwrap_or_default();
        path.is_file()
            && extensions
                .iter()
                .any(|wanted| extension.eq_ignore_ascii_case(wanted))
    });
    paths.sort();
    paths
}

impl Folders {
    pub fn of_this_process() -> Self {
        let home = etcetera::choose_base_strategy().ok();
        let state = home.map(|home| home.state_dir().unwrap_or_else(|| home.cache_dir()));
        Self {
            current: PathBuf::new(),
            unfinished: state.map(|state| state.join("skolem/unfinished")),
        }
    }

    pub fn rule_files(&self) -> Vec<PathBuf> {
        files_in(&self.current, &super::RULE_EXTENSIONS)
    }

    /// Those in the folder of saves, and then those in the folder itself.
    pub fn saved(&self, extension: &str) -> Vec<PathBuf> {
        [
            files_in(&self.current.join(SAVES), &[extension]),
            files_in(&self.current, &[extension]),
        ]
        .concat()
    }

    /// The latest first.
    pub fn unfinished(&self) -> Vec<PathBuf> {
        let mut paths = self
            .unfinished
            .as_deref()
            .map_or(Vec::new(), |folder| files_in(folder, &["study"]));
        paths.sort_by_cached_key(|path| {
            path.metadata()
                .and_then(|metadata| metadata.modified())
                .ok()
        });
        paths.reverse();
        paths
    }

    /// A name for new unfinished work that no other has, in this process or another.
    pub fn place_for(&self, game: &Game) -> Option<PathBuf> {
        let now = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default()
            .as_micros();
        let name = super::file_stem(game);
        Some(
            self.unfinished
                .as_ref()?
                .join(format!("{name}.{now}-{}.study", std::process::id())),
        )
    }

    /// The same configuration, with the tables that are of this very game: those that it has, or else those that are
    /// saved. A file that cannot be read is not one.
    pub fn with_tables(&self, game: &Arc<Game>, mut config: Config) -> Config {
        config.tables.retain(|table| table.is_of(game));
        if config.tables.is_empty() && game.threshold.is_none() {
            let saved = self
                .saved("table")
                .into_iter()
                .flat_map(|path| Unopened::at(&path)?.open_for(game));
            config.tables.extend(saved.map(Arc::new));
        }
        config
    }

    /// The saved and bundled policies that are of this very game. A file that cannot be read is not one.
    pub fn policies_for(&self, game: &Arc<Game>) -> Vec<Arc<Policy>> {
        let is_small = |path: &PathBuf| {
            path.metadata()
                .is_ok_and(|metadata| metadata.len() <= LARGEST_UNASKED)
        };
        let saved = self
            .saved("policy")
            .into_iter()
            .filter(is_small)
            .filter_map(|path| std::fs::read(path).ok());
        let bundled = crate::policy::bundled::names()
            .filter_map(crate::policy::bundled::bytes)
            .map(<[u8]>::to_vec);
        let mut policies = Vec::from_iter(
            saved
                .chain(bundled)
                .filter_map(|bytes| Policy::for_game(&bytes, game)),
        );
        // One that is whole, from the usual start, is of most use.
        policies.sort_by_key(|policy| {
            (
                policy.start != Default::default(),
                policy.last_ply().is_some(),
            )
        });
        policies.into_iter().map(Arc::new).collect()
    }
}
