//! `skolem verify`.

use serde_json::json;

use super::arguments::VerifyArguments;
use super::{Exit, output};
use crate::error::Result;
use crate::files;
use crate::text::{counted, printable};

pub fn run(arguments: &VerifyArguments, json: bool) -> Result<Exit> {
    let (policy, _) = files::open_policy(&arguments.policy).inspect_err(|error| {
        if json {
            say!("{}", json!({ "valid": false, "entries": 0, "reason": error.message() }));
        }
    })?;
    let verified = policy.verify();
    let mut object = json!({ "valid": verified.is_ok(), "entries": policy.len(), "claim": policy.claim() });
    let text = match &verified {
        Ok(verification) => {
            object["positions"] = verification.positions.into();
            let (entries, positions) =
                (counted(policy.len(), "entry"), counted(verification.positions, "position"));
            format!(
                "Valid: {}.\nEvery reply to its {entries} was played out, through {positions}.",
                policy.claim()
            )
        }
        Err(reason) => {
            object["reason"] = reason.clone().into();
            format!("NOT VALID: it claims that {}, but {}.", policy.claim(), printable(reason))
        }
    };
    if json {
        say!("{object}")
    } else {
        say!("{}\n{text}", output::heading(&policy.game.header))
    }
    Ok(if verified.is_ok() { Exit::Answered } else { Exit::Failed })
}
