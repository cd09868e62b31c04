//! `solve` and `count` for a problem.

use serde_json::{Value, json};

use super::arguments::{CountArguments, SolveArguments, Solving, Start, StrategyFormat};
use super::{Exit, output, progress, strategy, supervisor, unknown};
use crate::base::control::{Control, Counters, Verdict};
use crate::base::error::{Error, Result};
use crate::base::resources::{Stop, StopToken};
use crate::base::text::{counted, join};
use crate::qcsp::{Prepared, Solution, TraceStep};
use crate::rules::model::Problem;

fn prepare(problem: &Problem, start: &Start, solving: &Solving, control: &Control) -> Result<Prepared> {
    solving.refuse_mgcsp_options("this is a problem", false)?;
    if start.position.is_some() {
        return Err(Error::usage("--position is for games, and this is a problem"));
    }
    let given = start.sets.iter().map(|text| problem.read_assignment(text)).collect::<Result<_>>()?;
    control.compiling(|| Prepared::new(problem.clone(), &crate::qcsp::Options { given, ..solving.qcsp() }))
}

fn values_json(problem: &Problem, solution: &Solution) -> Value {
    let values = problem.variables.iter().zip(&solution.values);
    let values = values.map(|(variable, &value)| {
        (variable.name.clone(), problem.header.vocabulary.to_json(variable.domain.kind, value))
    });
    values.chain(solution.aggregates.iter().map(|(name, value)| (name.clone(), value.to_json()))).collect()
}

pub fn to_json(
    problem: &Problem,
    verdict: Verdict,
    solution: Option<&Solution>,
    stop: Option<Stop>,
    counters: Counters,
    compile_seconds: f64,
) -> Value {
    let mut object = json!({ "result": verdict.word() });
    if let Some(solution) = solution {
        object["values"] = values_json(problem, solution);
        solution.objective.iter().for_each(|objective| object["objective"] = objective.to_json());
    }
    output::add_reason(&mut object, stop);
    object["stats"] = output::stats(counters, compile_seconds);
    object
}

/// Prints a step of `--trace`, with the domains that it changed.
/// With no reader left the command ends, unless it has a file to write.
pub fn tracer(prepared: &Prepared, json: bool, has_file: bool) -> impl FnMut(TraceStep) {
    move |step| {
        if output::is_closed() && !has_file {
            std::process::exit(output::exit().code().into());
        } else if json {
            let domains: Value = step.domain_texts(prepared).collect();
            return say!(
                "{}",
                json!({ "trace": step.sentence(prepared), "depth": step.depth, "domains": domains })
            );
        }
        let indent = "  ".repeat(step.depth);
        say!("{indent}{}", step.sentence(prepared));
        if step.shows_domains() {
            let domains = step
                .domain_texts(prepared)
                .map(|(name, values)| format!("{name}={}", values.replace(' ', "")));
            crate::base::text::wrap(&join(domains, " "), 76usize.saturating_sub(indent.len()).max(40))
                .iter()
                .for_each(|line| say!("{indent}    {line}"));
        }
    }
}

pub fn solve(problem: &Problem, seconds: f64, arguments: &SolveArguments, json: bool) -> Result<Exit> {
    let inquiry = &arguments.inquiry;
    inquiry.refuse_game_options()?;
    if arguments.save.is_some() || arguments.list.positions.is_some() || arguments.checkpoint.is_some() {
        return Err(Error::usage(
            "--save, --positions and --checkpoint are for games, and this is a problem",
        )
        .with_help("--strategy prints a problem's strategy".to_owned()));
    }
    let control = inquiry.solving.control();
    unknown::answer(json!({}), Some(control.clone()), json);
    let prepared = prepare(problem, &inquiry.start, &inquiry.solving, &control)?;
    let is_for_people = !json && arguments.strategy.is_none_or(|format| format == StrategyFormat::Tree);
    if is_for_people {
        say!("{}\n", problem.header.heading());
    }
    let mut print_step = tracer(&prepared, json, false);
    let tracer = arguments.trace.then_some(&mut print_step as &mut dyn FnMut(TraceStep));
    if arguments.all {
        return list(problem, &prepared, tracer, &control, (seconds, json));
    }
    let finding = if arguments.trace {
        prepared.solve(&control, tracer)
    } else {
        progress::watch("solving", &control, || prepared.solve(&control, None))
    };
    let (stop, counters) = (finding.as_ref().err().copied(), control.counters());
    let verdict = finding.as_ref().map_or(Verdict::Unknown, |finding| Verdict::Holds(finding.holds));
    let solution = finding.ok().and_then(|finding| finding.solution);
    let mut object = to_json(problem, verdict, solution.as_ref(), stop, counters, seconds);
    let is_false = verdict == Verdict::Holds(false);
    let cause = if is_false { StopToken::shield(|| problem.dead_ends().into_iter().next()) } else { None };
    if let Some(cause) = &cause {
        object["cause"] = json!({ "message": cause.brief(), "line": cause.line() });
    }
    unknown::after_answer(json.then(|| object.clone()), "Nothing more was done");
    if is_for_people {
        say!(
            "{}{}",
            if arguments.trace { "\n" } else { "" },
            problem.describe_result(verdict, solution.as_ref(), stop, 78).join("\n")
        );
        cause.iter().for_each(|cause| say!("\n{}", cause.as_note()));
        say!("\n{}", output::stats_line(counters, seconds));
    }
    let mut exit = Exit::after(stop);
    if let (Some(format), Verdict::Holds(holds)) = (arguments.strategy, verdict) {
        let find = || Ok(prepared.strategy(holds, &control)?);
        exit = strategy::present(format, json.then_some(&mut object), &control, find)?;
    }
    supervisor::stand_down();
    if json {
        say!("{object}");
    }
    Ok(exit)
}

/// `--all`: a line for each solution, and then their number.
fn list(
    problem: &Problem,
    prepared: &Prepared,
    tracer: Option<&mut dyn FnMut(TraceStep)>,
    control: &Control,
    (seconds, json): (f64, bool),
) -> Result<Exit> {
    let mut count = 0u64;
    let outcome = prepared.each_solution(control, tracer, &mut |solution| {
        count += 1;
        if json {
            say!("{}", json!({ "result": "true", "values": values_json(problem, &solution) }));
        } else {
            say!("{count}: {}", join(problem.describe_values(&solution.values), ", "));
        }
        !output::is_closed()
    });
    Ok(report_count(count, outcome.err(), control, seconds, json))
}

fn report_count(count: u64, stop: Option<Stop>, control: &Control, seconds: f64, json: bool) -> Exit {
    let verdict = if stop.is_some() { Verdict::Unknown } else { Verdict::Holds(count > 0) };
    let mut object = json!({ "solutions": stop.is_none().then_some(count), "result": verdict.word() });
    output::add_reason(&mut object, stop);
    object["stats"] = output::stats(control.counters(), seconds);
    supervisor::stand_down();
    match stop {
        _ if json => say!("{object}"),
        Some(stop) => {
            say!("The count is unknown: {}, after {}.", stop.describe(), counted(count, "solution"))
        }
        None => say!("{}.", counted(count, "solution")),
    }
    Exit::after(stop)
}

pub fn count(problem: &Problem, seconds: f64, arguments: &CountArguments, json: bool) -> Result<Exit> {
    if arguments.depth.is_some() || arguments.by_result || arguments.start.moves.is_some() {
        return Err(Error::usage("--depth, --by-result and --moves are for games, and this is a problem"));
    }
    let (control, mut count) = (arguments.solving.control(), 0);
    let prepared = prepare(problem, &arguments.start, &arguments.solving, &control)?;
    let outcome = progress::watch("counting", &control, || {
        prepared.each_solution(&control, None, &mut |_| {
            count += 1;
            true
        })
    });
    if !json {
        say!("{}\n", problem.header.heading());
    }
    Ok(report_count(count, outcome.err(), &control, seconds, json))
}
