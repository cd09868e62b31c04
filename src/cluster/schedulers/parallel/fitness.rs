//! Whether GNU parallel, as it is installed and configured, starts one job for each line as soon as that comes.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::base::error::{Error, Result};
use crate::cluster::schedulers::cannot_start;
use crate::cluster::schedulers::options::{self, Reserved};

/// These take its log, change what its inputs are, or have it read them all before it starts.
const RESERVED: Reserved = Reserved {
    names: "--joblog --jl --resume --resume-failed --retry-failed --dry-run --dryrun --dr --semaphore --bg \
        --pipe --spreadstdin --pipepart --pipe-part --arg-file --argfile -a --colsep --col-sep -C --csv --header \
        --skip-first-line --delimiter -d --xargs -X -m -N -n -L -l --max-args --maxargs --max-lines --maxlines \
        --max-replace-args --maxreplaceargs -I ::: :::: --shuf --eta --bar --interactive -p --sqlmaster --sqlworker \
        --sqlandworker",
    flags: "0kuvqrtx",
};
/// Up to this one, it starts nothing until it has a line for every slot.
const LAST_UNFIT_VERSION: u32 = 20_191_122;

pub fn check(given: &[OsString]) -> Result<()> {
    let given = Vec::from_iter(options::words(given).map(str::to_owned));
    if let Some(name) = reserved(&given) {
        return Err(Error::usage(options::refusal(name, "parallel")));
    }
    for (place, words) in standing_options(&given) {
        if let Some(name) = reserved(&words) {
            return Err(
                Error::new(format!("{place}: {}", options::refusal(name, "parallel"))).with_help(
                    "take it out, or add `-- --plain` to do without those options".to_owned(),
                ),
            );
        }
    }
    let mut command = Command::new("parallel");
    let output = command
        .args(["--plain", "--version"])
        .stdin(Stdio::null())
        .output();
    let output = output
        .map_err(|error| cannot_start(&command, &error))?
        .stdout;
    let Some(version) = String::from_utf8_lossy(&output)
        .strip_prefix("GNU parallel")
        .map(str::to_owned)
    else {
        return Err(Error::new("the `parallel` on the PATH is not GNU parallel")
            .with_help("moreutils has a program of that name; install GNU parallel".to_owned()));
    };
    match version
        .split_whitespace()
        .next()
        .and_then(|number| number.parse::<u32>().ok())
    {
        Some(version @ ..=LAST_UNFIT_VERSION) => Err(Error::new(format!(
            "GNU parallel {version} is too old, as it starts no job until it has one for every slot"
        ))
        .with_help(format!(
            "install a version after {LAST_UNFIT_VERSION}, or use --cluster other"
        ))),
        _ => Ok(()),
    }
}

fn reserved(words: &[String]) -> Option<&'static str> {
    // To stop at a share of the jobs, it must count them all.
    let is_share = |word: &String| {
        word.ends_with('%')
            && ["fail=", "success=", "done="]
                .iter()
                .any(|when| word.contains(when))
    };
    RESERVED.find(words.iter().map(String::as_str)).or(words
        .iter()
        .any(is_share)
        .then_some("--halt with a percentage"))
}

/// The options that it takes from the environment and from files, each with its place.
fn standing_options(given: &[String]) -> Vec<(String, Vec<String>)> {
    if given.iter().any(|word| word == "--plain") {
        return Vec::new();
    }
    let split = |text: &str| {
        shell_words::split(text)
            .unwrap_or_else(|_| text.split_whitespace().map(str::to_owned).collect())
    };
    let variables = ["PARALLEL", "PARALLEL_CSH"].into_iter();
    let mut found = Vec::from_iter(
        variables.filter_map(|name| Some((format!("${name}"), split(&env::var(name).ok()?)))),
    );

    let variable = |name| env::var_os(name).map(PathBuf::from);
    let home = env::home_dir().unwrap_or_default();
    let shared = Vec::from_iter(env::split_paths(
        &env::var_os("XDG_CONFIG_DIRS").unwrap_or_default(),
    ));
    let shared = variable("XDG_CONFIG_HOME")
        .into_iter()
        .chain(shared)
        .filter(|folder| folder.is_absolute());
    let folders = variable("PARALLEL_HOME")
        .into_iter()
        .chain(shared.map(|folder| folder.join("parallel")));
    let folders = Vec::from_iter(folders.chain([home.join(".parallel")]));
    let words = Vec::from_iter(
        found
            .iter()
            .flat_map(|(_, words)| words)
            .chain(given)
            .map(String::as_str),
    );
    let profiles = options::values(&words, "-J", &["--profile"]);
    let in_folders = |name: &str| Vec::from_iter(folders.iter().map(|folder| folder.join(name)));
    // A profile takes the place of the usual files.
    let files = match profiles[..] {
        [] => [
            in_folders("config"),
            vec!["/etc/parallel/config".into(), home.join(".parallelrc")],
        ]
        .concat(),
        _ => profiles
            .iter()
            .flat_map(|name| [in_folders(name), vec![name.into()]].concat())
            .collect(),
    };
    for file in files {
        found.extend(
            std::fs::read_to_string(&file).map(|text| (file.display().to_string(), split(&text))),
        );
    }
    found
}
