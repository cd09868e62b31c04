//! Runs Slurm's commands, and reads what they print. The manual lists what is assumed of each.

use std::io::{Read, Seek};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::base::error::Result;
use crate::base::resources::StopToken;
use crate::cluster::schedulers::{JobState, cannot_start};

/// A path may hold any character, so each row starts with a word of ours, and has the path last.
pub const ROW_FORMAT: &str = "--format=skolem-row|%i|%T|%r|%o";
const ROW_START: &str = "skolem-row|";

/// What a command says of a controller that is down, restarting or overloaded.
const PASSING_TROUBLES: [&str; 12] = [
    "Unable to contact",
    "timed out",
    "Zero Bytes",
    "standby mode",
    "Rate limit exceeded",
    "missing socket",
    "Connection refused",
    "Connection reset",
    "Communication connection failure",
    "Message send failure",
    "Message receive failure",
    "Insane message length",
];
/// Parts of the reasons for which a job waits until somebody does something.
const LASTING_REASONS: [&str; 13] = [
    "Partition",
    "JobHeld",
    "launch failed",
    "Invalid",
    "BadConstraints",
    "ReqNodeNotAvail",
    "PerJob",
    "PerNode",
    "NotAllowed",
    "NeverSatisfied",
    "QOSMin",
    "held state",
    "JobHoldMaxRequeue",
];

pub struct Reply {
    pub succeeded: bool,
    pub output: String,
    pub complaints: String,
}

/// A command may wait minutes for the controller, so the limits are checked meanwhile.
pub fn run(command: &mut Command, stop_token: &StopToken) -> Result<Reply> {
    let files = tempfile::tempfile().and_then(|output| Ok([output, tempfile::tempfile()?]));
    let started = files.and_then(|files| {
        command
            .stdin(Stdio::null())
            .stdout(files[0].try_clone()?)
            .stderr(files[1].try_clone()?);
        Ok((command.spawn()?, files))
    });
    let (mut child, files) = started.map_err(|error| cannot_start(command, &error))?;
    let exit = loop {
        if let Some(exit) = child
            .try_wait()
            .map_err(|error| cannot_start(command, &error))?
        {
            break exit;
        } else if let Err(stop) = stop_token.check() {
            let _ = child.kill().and_then(|()| child.wait());
            return Err(stop.into());
        }
        std::thread::sleep(Duration::from_millis(2));
    };
    let [output, complaints] = files.map(|mut file| {
        let mut bytes = Vec::new();
        let _ = file.rewind().and_then(|()| file.read_to_end(&mut bytes));
        String::from_utf8_lossy(&bytes).into_owned()
    });
    Ok(Reply {
        succeeded: exit.success(),
        output,
        complaints,
    })
}

/// `squeue`, `scancel` or `scontrol`, without the variables by which a user narrows or alters what it does.
pub fn plain(program: &str, cluster: Option<&str>) -> Command {
    let mut command = Command::new(program);
    let prefix = program.to_uppercase() + "_";
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with(&prefix))
    {
        command.env_remove(name);
    }
    command.args(cluster.map(|cluster| format!("--clusters={cluster}")));
    command
}

/// One job, or one task of an array.
#[derive(Debug, PartialEq, Eq)]
pub struct Row<'a> {
    /// As `scancel` takes it.
    pub id: &'a str,
    pub index: u64,
    pub state: JobState,
    /// Why it waits, if that will not pass by itself.
    pub hindrance: Option<&'a str>,
    pub script: &'a str,
}

pub fn rows(output: &str) -> impl Iterator<Item = Row<'_>> {
    output.split(ROW_START).skip(1).filter_map(|row| {
        let [id, word, reason, script] = Vec::from_iter(row.splitn(4, '|'))[..] else {
            return None;
        };
        let index = id
            .split_once('_')
            .map_or(Some(0), |(_, index)| index.parse().ok())?;
        let state = match word {
            "COMPLETED" => JobState::Finished,
            "CANCELLED" | "PREEMPTED" | "NODE_FAIL" | "REVOKED" => JobState::Dropped,
            "FAILED" | "OUT_OF_MEMORY" | "TIMEOUT" | "BOOT_FAIL" | "DEADLINE" => {
                JobState::Failed(format!("ended in the state {word}, as Slurm's job {id}"))
            }
            _ => JobState::Held,
        };
        let is_hindered =
            word == "PENDING" && LASTING_REASONS.iter().any(|part| reason.contains(part));
        Some(Row {
            id,
            index,
            state,
            hindrance: is_hindered.then_some(reason),
            script: script.trim_end(),
        })
    })
}

/// A number that `scontrol show config` gives, such as `MaxArraySize = 1001` or `max_array_tasks=50`.
pub fn setting(configuration: &str, name: &str) -> Option<usize> {
    let value = configuration
        .split_once(name)?
        .1
        .trim_start()
        .strip_prefix('=')?
        .trim_start();
    value
        .split(|letter: char| !letter.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}

/// Why `sbatch` would not take some jobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    ArrayTooLarge,
    QueueFull,
    /// Some limit of the account, which may or may not be the length of its queue.
    Policy,
    Unreachable,
    Lasting,
}

impl Refusal {
    pub fn of(complaints: &str) -> Self {
        let says = |phrases: &[&str]| {
            phrases
                .iter()
                .any(|phrase| complaints.to_lowercase().contains(&phrase.to_lowercase()))
        };
        match () {
            () if says(&["job array specification"]) => Self::ArrayTooLarge,
            () if says(&["MaxSubmit", "GrpSubmit", "MaxJobCount", "temporarily"]) => {
                Self::QueueFull
            }
            () if says(&["accounting/QOS policy"]) => Self::Policy,
            () if says(&PASSING_TROUBLES) => Self::Unreachable,
            () => Self::Lasting,
        }
    }
}
