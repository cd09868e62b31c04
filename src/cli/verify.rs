//! `skolem verify`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::options::{Budget, ClusterOptions, SolverOptions, printed_notes};
use super::{Command, Exit, Style, last_words, output, progress, supervisor, units};
use crate::api::requests::{VerifyPolicy, VerifyResponse, VerifyTable};
use crate::api::{self, Solver, documents};
use crate::base::error::{Error, Result};

#[derive(Debug, Args)]
pub struct Arguments {
    /// For an opening policy, also solve every position where its table ends
    #[arg(long)]
    pub deep: bool,
    /// For a table, check only this many entries, drawn at random
    #[arg(long, value_name = "N", value_parser = units::count, conflicts_with = "deep")]
    pub sample: Option<u64>,
    #[command(flatten)]
    pub solver_options: SolverOptions,
    /// A policy or a table: its path, or its name in saves/
    pub policy: PathBuf,
    #[command(flatten)]
    pub cluster_options: ClusterOptions,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        self.solver_options.budget
    }

    fn unknown_fields(&self) -> Option<Value> {
        Some(json!({ "valid": null }))
    }

    fn run(&self, style: Style) -> Result<Exit> {
        if self.deep {
            self.solver_options.check_for_game()?;
        } else {
            self.solver_options.refuse_all_but(
                &["--node-limit"],
                "`verify`, which uses no solver without --deep",
            )?;
        }
        match documents::find_table(&self.policy) {
            Some(path) => self.verify_table(&path, style.json),
            None => self.verify_policy(style.json),
        }
    }
}

impl Arguments {
    fn verify_policy(&self, json: bool) -> Result<Exit> {
        if self.cluster_options.cluster.is_some() && !self.deep {
            return Err(Error::usage("only --deep has work for a cluster"));
        } else if self.sample.is_some() {
            return Err(Error::usage(
                "--sample is for tables, and a policy is checked whole",
            ));
        }
        let policy = progress::wait("reading the policy", || api::Policy::open(&self.policy))
            .inspect_err(|error| {
                if json {
                    output::json(
                        &json!({ "valid": false, "entries": 0, "reason": error.message() }),
                    );
                } else if error.is_invalid() {
                    say!("NOT VALID.");
                }
            })?;
        let mut solver = Solver::new(&policy.game(), self.solver_options.settings());
        // A folder of its own keeps the check from leaning on the proof that it checks.
        self.cluster_options
            .open(&mut solver, &[], "verify", printed_notes())?;
        let control = progress::control(&solver);
        let mut pending = VerifyResponse::pending(&policy.0);
        last_words::unknown(json!(pending), Some(control.clone()), json);
        // Finding the starts can take long enough for a limit to end the command.
        pending.position = policy.0.position();
        let introduction = policy.0.introduction();
        last_words::unknown(json!(pending), Some(control.clone()), json);

        let request = VerifyPolicy::new(&policy);
        let mut response = progress::ask(
            &mut solver,
            if self.deep { request.deep() } else { request },
            &control,
        )?;
        response.cluster = solver.config.finish_jobs(&control)?;
        supervisor::stand_down();
        if json {
            output::json(&response);
        } else {
            say!("{introduction}\n{response}");
            if let Some(tally) = response.cluster {
                say!("{}", tally.sentence());
            }
        }
        if response.flaw().is_some() {
            return Ok(Exit::Failed);
        }
        Ok(Exit::after(response.unknown.map(|unknown| unknown.reason)))
    }

    fn verify_table(&self, path: &Path, json: bool) -> Result<Exit> {
        if self.cluster_options.cluster.is_some() {
            return Err(Error::usage(
                "--cluster is for the frontier of a policy, and this is a table",
            ));
        } else if self.deep {
            return Err(Error::usage(
                "--deep is for opening policies, and a table is whole",
            ));
        }
        let check = |table: api::Table| {
            let mut solver = Solver::new(&table.game(), self.solver_options.settings());
            let mut request = VerifyTable::new(&table);
            request.sample = self.sample;
            let control = progress::control(&solver);
            Ok((progress::ask(&mut solver, request, &control)?, table))
        };
        let (response, table) = api::Table::open(path)
            .and_then(check)
            .inspect_err(|error| match error.stop() {
                None if json => output::json(&json!({ "valid": false, "reason": error.message() })),
                None => say!("NOT VALID."),
                Some(_) => {}
            })?;
        supervisor::stand_down();
        if !json {
            say!("{}", table.0.game.header.heading());
        }
        output::respond(&response, json);
        Ok(Exit::Answered)
    }
}
