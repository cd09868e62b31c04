//! The names of files for which nobody gave one. None of them lets the answer to one question replace another's.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::files::unused_name;
use crate::policy::Policy;
use crate::rules::model::game::{Game, Setup};
use crate::tablebase::Unopened;

/// The game's name and the parameters that were set.
pub fn file_stem(game: &Game) -> String {
    let source = &game.header.source.name;
    let mut name = Path::new(source)
        .file_stem()
        .map_or("game".into(), |stem| stem.to_string_lossy())
        .into_owned();
    for (parameter, value) in game.header.settings() {
        let value: String = value
            .chars()
            .filter(|c| !"[]".contains(*c))
            .take(16)
            .collect();
        name += &format!(
            "-{parameter}{}{value}",
            if value.starts_with(char::is_alphabetic) {
                "_"
            } else {
                ""
            }
        );
    }
    let is_safe = |c: char| c.is_alphanumeric() || c == '-';
    name.chars()
        .map(|c| if is_safe(c) { c } else { '_' })
        .take(100)
        .collect()
}

/// With a mark of the starts, if they are not the rules' own.
fn stem_from(game: &Game, start: &Setup) -> String {
    let Setup { sets, moves } = start.in_full(game);
    match [sets, moves].concat().join(" ") {
        words if words.is_empty() => file_stem(game),
        words => format!(
            "{}-{:08x}",
            file_stem(game),
            crc32fast::hash(words.as_bytes())
        ),
    }
}

/// `horizon` is the one that was asked for, and `depth` that of an opening policy.
pub fn policy_name(game: &Game, start: &Setup, horizon: Option<u32>, depth: Option<u32>) -> String {
    let threshold = game.threshold.as_ref().map(|(threshold, _)| threshold);
    let horizon = horizon.or(threshold.and_then(|threshold| threshold.horizon));
    let mut name = stem_from(game, start);
    name.extend(threshold.map(|threshold| format!("-threshold{}", threshold.score)));
    name.extend(horizon.map(|horizon| format!("-horizon{horizon}")));
    name.extend(depth.map(|depth| format!("-depth{depth}")));
    name + ".policy"
}

/// It replaces only a policy that makes the same promise of the same game.
pub fn policy_path(folder: &Path, policy: &Policy, horizon: Option<u32>) -> PathBuf {
    let is_same = |path: &Path| {
        let old = std::fs::read(path)
            .ok()
            .and_then(|bytes| Policy::for_game(&bytes, &policy.game));
        old.is_some_and(|old| {
            (&old.start, old.promise, old.depth) == (&policy.start, policy.promise, policy.depth)
        })
    };
    unused_name(
        &folder.join(policy_name(
            &policy.game,
            &policy.start,
            horizon,
            policy.depth,
        )),
        is_same,
    )
}

/// It replaces only a table of the same game and starts.
pub fn table_path(folder: &Path, game: &Arc<Game>, start: &Setup) -> PathBuf {
    let is_same = |path: &Path| {
        Unopened::at(path)
            .and_then(|table| table.open_for(game))
            .is_ok_and(|table| table.start == start.in_full(game))
    };
    unused_name(&folder.join(stem_from(game, start) + ".table"), is_same)
}
