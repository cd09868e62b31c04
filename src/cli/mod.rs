//! The command line. It talks to people and scripts, and holds no rules or search.

/// Writes a line to standard output.
macro_rules! say {
    ($($argument:tt)*) => { $crate::cli::output::print(format_args!("{}\n", format_args!($($argument)*))) };
}

mod analyze;
mod arguments;
mod check;
mod checkpoint;
mod choices;
mod cluster;
mod compare;
mod count;
mod export;
mod games;
mod import;
mod inquiry;
mod job;
mod manual;
mod new;
mod output;
mod play;
mod positions;
mod problem;
mod progress;
mod report;
mod review;
mod save;
mod show;
mod signals;
mod simulate;
mod solve;
mod solved;
mod strategy;
mod supervisor;
mod table;
mod tables;
mod units;
mod unknown;
mod verify;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::base::error::{Error, Result};
use crate::base::resources::Stop;
use crate::tui::{self, Entrance};
use arguments::{Arguments, Command, Style};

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

/// Runs the `skolem` program on this process's arguments, and gives its exit code.
pub fn run_command_line() -> ExitCode {
    let arguments = Arguments::parse();
    let (time, memory) = arguments.command.as_ref().map(Command::limits).unwrap_or_default();
    let exit = supervisor::supervise(time, memory, || run(arguments)).unwrap_or_else(|error| {
        output::complain(&error);
        if error.is_bad_usage() { Exit::BadUsage } else { Exit::Failed }
    });
    exit.max(output::exit()).code().into()
}

fn run(arguments: Arguments) -> Result<Exit> {
    let Style { json, ascii } = arguments.style;
    output::use_ascii(ascii && !json);
    unknown::prepare(arguments.command.as_ref(), json);
    match arguments.command {
        Some(Command::Games) => games::run(json),
        Some(Command::New { name }) => new::run(&name, json),
        Some(Command::Import(arguments)) => import::run(&arguments, json),
        Some(Command::Completions { shell }) => Ok(manual::completions(shell)),
        Some(Command::Man) => Ok(manual::man_page()),
        Some(Command::Check(arguments)) => check::run(&arguments, json),
        Some(Command::Solve(mut arguments)) => {
            arguments.tables.adopt(&mut arguments.inquiry.rules, &mut arguments.inquiry.start)?;
            arguments.tables.unless_damaged(
                arguments.inquiry.solving.conclude(solve::run(&arguments, Style { json, ascii })),
            )
        }
        Some(Command::Analyze(mut arguments)) => {
            arguments.tables.adopt(&mut arguments.inquiry.rules, &mut arguments.inquiry.start)?;
            let outcome = analyze::run(&mut arguments, Style { json, ascii });
            arguments.tables.unless_damaged(outcome)
        }
        Some(Command::Compare(arguments)) => compare::run(&arguments, json),
        Some(Command::Export(arguments)) => export::run(&arguments, json),
        Some(Command::Play(mut arguments)) => {
            arguments.tables.adopt(&mut arguments.rules, &mut arguments.start)?;
            arguments.tables.unless_damaged(play::run(&arguments, Style { json, ascii }))
        }
        Some(Command::Verify(arguments)) => arguments.solving.conclude(verify::run(&arguments, json)),
        Some(Command::Job(arguments)) => arguments.tables.unless_damaged(job::run(&arguments, json)),
        Some(Command::Simulate(arguments)) => simulate::run(&arguments, json),
        Some(Command::Show(arguments)) => show::run(&arguments, json),
        Some(Command::Table(arguments)) => table::run(&arguments, json),
        Some(Command::Report(mut arguments)) => {
            arguments.tables.adopt(&mut arguments.rules, &mut arguments.start)?;
            arguments.tables.unless_damaged(report::run(&arguments, json))
        }
        Some(Command::Count(arguments)) => count::run(&arguments, json),
        None if has_terminal() && !json => open_interface(Entrance::Library, arguments.style),
        None => {
            say!("{}", Arguments::command().render_help());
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
    Ok(if is_interrupted { Exit::Interrupted } else { Exit::Answered })
}
