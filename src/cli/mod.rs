//! The command line. Each command reads its arguments, asks the `api`, and prints the response.

/// Writes a line to standard output.
macro_rules! say {
    ($($argument:tt)*) => { $crate::cli::output::print(format_args!("{}\n", format_args!($($argument)*))) };
}

mod analyze;
mod check;
mod checkpoint;
mod compare;
mod count;
mod export;
mod games;
mod import;
mod job;
mod last_words;
mod list;
mod manual;
mod new;
mod options;
mod output;
mod play;
mod problem;
mod progress;
mod report;
mod review;
mod save;
mod show;
mod signals;
mod simulate;
mod solve;
mod strategy;
mod supervisor;
mod table;
mod units;
mod verify;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use serde_json::Value;

use crate::base::error::{Error, Result};
use crate::base::resources::Stop;
use crate::tui::{self, Entrance};
use options::Budget;

/// Solve two-player games from a short rule file, save the policy, and play against it
#[derive(Debug, Parser)]
#[command(name = "skolem", version, max_term_width = 100, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Commands>,
    #[command(flatten)]
    style: Style,
}

#[derive(Clone, Copy, Debug, Args)]
pub struct Style {
    /// Draw with ASCII characters only
    #[arg(long, global = true, help_heading = "Output")]
    pub ascii: bool,
    /// Print one JSON object a line, and nothing else. Not for play or export
    #[arg(long, global = true, help_heading = "Output")]
    pub json: bool,
}

const EXAMPLES: &str = "With no command, it opens the terminal interface.

Examples:
  skolem solve connect-four -p cols=5 -p rows=5 --save
  skolem analyze tic-tac-toe --moves 'b2 a2'
  skolem play saves/connect-four-cols5-rows5.policy";

#[derive(Debug, Subcommand)]
enum Commands {
    /// List the bundled games and problems, with their parameters
    Games(games::Arguments),
    /// Write a small commented game to start from
    New(new::Arguments),
    /// Write a game in GDL as a rule file, to read or edit
    Import(import::Arguments),
    /// Compile a rule file, print the model's size, and warn of likely slips
    Check(check::Arguments),
    /// Prove the result of a position, or solve a problem
    Solve(Box<solve::Arguments>),
    /// Give every legal move's result and distance
    #[command(alias = "analyse")]
    Analyze(analyze::Arguments),
    /// Run QCSP and MGCSP on one question, side by side
    Compare(compare::Arguments),
    /// Play against a saved policy or a live search
    Play(play::Arguments),
    /// Check a saved policy or table against its rules, without the solver
    Verify(verify::Arguments),
    /// Print a saved policy, or the summary of a table
    Show(show::Arguments),
    /// Count a game's positions or move sequences, or a problem's solutions
    Count(count::Arguments),
    /// Work out every position that play can reach, and save them as a table
    Table(table::Arguments),
    /// Tell what kind of game this is: who wins, how forgiving it is, and how imperfect players fare
    Report(report::Arguments),
    /// Write the unrolled model for another solver
    Export(export::Arguments),
    /// Run one job of a proof on a cluster
    Job(job::Arguments),
    /// Work out from a finished proof on a cluster how long it would take on more cores
    Simulate(simulate::Arguments),
    /// Print a completion script for a shell
    Completions(manual::Completions),
    /// Print the man page
    Man(manual::ManPage),
}

impl Commands {
    fn chosen(&self) -> &dyn Command {
        match self {
            Self::Games(arguments) => arguments,
            Self::New(arguments) => arguments,
            Self::Import(arguments) => arguments,
            Self::Check(arguments) => arguments,
            Self::Solve(arguments) => &**arguments,
            Self::Analyze(arguments) => arguments,
            Self::Compare(arguments) => arguments,
            Self::Play(arguments) => arguments,
            Self::Verify(arguments) => arguments,
            Self::Show(arguments) => arguments,
            Self::Count(arguments) => arguments,
            Self::Table(arguments) => arguments,
            Self::Report(arguments) => arguments,
            Self::Export(arguments) => arguments,
            Self::Job(arguments) => arguments,
            Self::Simulate(arguments) => arguments,
            Self::Completions(arguments) => arguments,
            Self::Man(arguments) => arguments,
        }
    }
}

trait Command {
    /// The limits of the whole process.
    fn budget(&self) -> Budget {
        Budget::default()
    }

    /// The fields of its answer if a limit ends it before it has one, where it has such an answer.
    fn unknown_fields(&self) -> Option<Value> {
        None
    }

    fn run(&self, style: Style) -> Result<Exit>;
}

/// How a command ended, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Answered,
    Unknown,
    Failed,
    BadUsage,
    Interrupted,
}

impl Exit {
    fn code(self) -> u8 {
        match self {
            Self::Answered => 0,
            Self::Failed => 1,
            Self::BadUsage => 2,
            Self::Unknown => 3,
            Self::Interrupted => 130,
        }
    }

    fn after(stop: Option<Stop>) -> Self {
        match stop {
            None => Self::Answered,
            Some(Stop::Interrupted) => Self::Interrupted,
            Some(_) => Self::Unknown,
        }
    }
}

fn definition() -> clap::Command {
    Arguments::command().mut_subcommand("solve", solve::with_brief_help)
}

/// Runs the `skolem` program on this process's arguments, and gives its exit code.
pub fn run_command_line() -> ExitCode {
    let arguments = Arguments::from_arg_matches(&definition().get_matches())
        .unwrap_or_else(|error| error.exit());
    let command = arguments.command.as_ref().map(Commands::chosen);
    let budget = command.map(Command::budget).unwrap_or_default();
    let outcome = supervisor::supervise(budget.time_limit, budget.memory, || {
        run(command, arguments.style)
    });
    let exit = outcome.unwrap_or_else(|error| {
        output::complain(&error);
        if error.is_bad_usage() {
            Exit::BadUsage
        } else {
            Exit::Failed
        }
    });
    exit.max(output::exit()).code().into()
}

fn run(command: Option<&dyn Command>, style: Style) -> Result<Exit> {
    output::use_ascii(style.ascii && !style.json);
    match command.and_then(Command::unknown_fields) {
        Some(fields) => last_words::unknown(fields, None, style.json),
        None => last_words::unfinished("The command did not finish"),
    }
    match command {
        Some(command) => command.run(style),
        None if has_terminal() && !style.json => open_interface(Entrance::Library, style),
        None => {
            say!("{}", definition().render_help());
            Ok(Exit::Answered)
        }
    }
}

fn has_terminal() -> bool {
    std::io::stdin().is_terminal()
        && std::io::stdout().is_terminal()
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

fn open_interface(entrance: Entrance, style: Style) -> Result<Exit> {
    if !has_terminal() {
        return Err(Error::usage("the interface needs a terminal"));
    }
    signals::cancel_when_terminal_closes();
    let is_interrupted = supervisor::unlimited(|| tui::run(entrance, style.ascii))?;
    Ok(if is_interrupted {
        Exit::Interrupted
    } else {
        Exit::Answered
    })
}
