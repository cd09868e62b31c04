//! `solve` and `count` for a problem.

use serde::Serialize;
use serde_json::json;

use super::options::{SolverOptions, StartOptions};
use super::{Exit, count, last_words, output, progress, solve, strategy, supervisor};
use crate::api::Solver;
use crate::api::requests::{
    FindStrategy, ListSolutions, PrepareProblem, ProblemResponse, SolveProblem, StrategyResponse,
    TracedStep,
};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::text::{join, wrap};

/// The answer, with its strategy.
#[derive(Serialize)]
struct Printed<'a> {
    #[serde(flatten)]
    solved: &'a ProblemResponse,
    strategy: StrategyResponse,
}

fn search<'a>(start: &StartOptions, options: &SolverOptions) -> Result<SolveProblem<'a>> {
    options.refuse_mgcsp_options("this is a problem", false)?;
    if start.position.is_some() {
        return Err(Error::usage(
            "--position is for games, and this is a problem",
        ));
    }
    Ok(start
        .sets
        .iter()
        .fold(SolveProblem::new(), |search, set| search.given(set)))
}

/// Prints a step of `--trace`, with the domains that it changed.
/// With no reader left the command ends, unless it has a file to write.
pub fn tracer(json: bool, has_file: bool) -> impl FnMut(TracedStep) {
    move |step| {
        if output::is_closed() && !has_file {
            std::process::exit(output::exit().code().into());
        } else if json {
            return output::json(&step);
        }
        let indent = "  ".repeat(step.depth());
        say!("{indent}{step}");
        if step.may_change_domains() {
            let domains = step
                .domains()
                .map(|(name, values)| format!("{name}={}", values.replace(' ', "")));
            for line in wrap(
                &join(domains, " "),
                76usize.saturating_sub(indent.len()).max(40),
            ) {
                say!("{indent}    {line}");
            }
        }
    }
}

pub fn solve(solver: &mut Solver, arguments: &solve::Arguments, json: bool) -> Result<Exit> {
    let common = &arguments.common;
    common.refuse_game_options()?;
    if arguments.cluster_options.cluster.is_some() {
        return Err(Error::usage(
            "--cluster is for games, and this is a problem",
        ));
    } else if arguments.save_options.save.is_some()
        || arguments.list.positions.is_some()
        || arguments.checkpoint_options.checkpoint.is_some()
    {
        let error = Error::usage(
            "--save, --positions and --checkpoint are for games, and this is a problem",
        );
        return Err(error.with_help("--strategy prints a problem's strategy".to_owned()));
    }
    let control = progress::control(solver);
    last_words::unknown(json!({}), Some(control.clone()), json);
    let mut search = search(&common.start, &common.solver_options)?;
    progress::ask(solver, PrepareProblem(&search.given), &control)?;
    let is_for_people = arguments.is_for_people(json);
    if is_for_people {
        say!("{}\n", solver.model.header().heading());
    }
    if arguments.trace {
        search.tracer = Some(Box::new(tracer(json, false)));
    }
    if arguments.all {
        return list(solver, search, &control, json);
    }
    let solved = if arguments.trace {
        solver.ask_with(search, &control)
    } else {
        progress::ask(solver, search, &control)
    }?;
    last_words::after_answer(json.then_some(&solved), "Nothing more was done");
    if is_for_people {
        print(&solved, arguments.trace);
    }
    let mut found = None;
    if let (Some(format), None) = (arguments.strategy, solved.stop) {
        last_words::after_answer(json.then_some(&solved), strategy::UNFINISHED);
        let strategy = progress::ask(solver, FindStrategy::of_problem(&solved), &control)?;
        if json {
            found = Some(strategy)
        } else {
            strategy::print(&strategy, format)
        }
    }
    supervisor::stand_down();
    match found {
        Some(strategy) => output::json(&Printed {
            solved: &solved,
            strategy,
        }),
        None if json => output::json(&solved),
        None => {}
    }
    Ok(Exit::after(solved.stop))
}

fn print(solved: &ProblemResponse, follows_trace: bool) {
    if follows_trace {
        say!("");
    }
    say!("{}", solved.lines(78).join("\n"));
    if let Some(cause) = &solved.cause {
        say!("\n{}", cause.as_note());
    }
    say!("\n{}", solved.stats.unwrap_or_default());
}

/// `--all`: a line for each solution, and then their number.
fn list(
    solver: &mut Solver,
    search: SolveProblem<'_>,
    control: &Control,
    json: bool,
) -> Result<Exit> {
    let mut number = 0u64;
    let request = ListSolutions::of(search).each(move |solution| {
        number += 1;
        if json {
            output::json(&solution)
        } else {
            say!("{number}: {}", solution.values_on_one_line())
        }
        !output::is_closed()
    });
    let count = solver.ask_with(request, control)?;
    supervisor::stand_down();
    output::respond(&count, json);
    Ok(Exit::after(count.stop))
}

pub fn count(solver: &mut Solver, arguments: &count::Arguments, json: bool) -> Result<Exit> {
    if arguments.depth.is_some() || arguments.by_result || arguments.start.moves.is_some() {
        return Err(Error::usage(
            "--depth, --by-result and --moves are for games, and this is a problem",
        ));
    }
    let request = ListSolutions::of(search(&arguments.start, &arguments.solver_options)?);
    let control = progress::control(solver);
    let count = progress::ask(solver, request, &control)?;
    supervisor::stand_down();
    if !json {
        say!("{}\n", solver.model.header().heading());
    }
    output::respond(&count, json);
    Ok(Exit::after(count.stop))
}
