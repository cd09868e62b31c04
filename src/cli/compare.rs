//! `skolem compare`.

use clap::Args;
use serde_json::{Value, json};

use super::options::{Budget, CommonOptions, Input, LEAST_TIME_TO_COMPILE, SweepFormat, choice};
use super::{Command, Exit, Style, last_words, output, progress, signals, supervisor};
use crate::api::Solver;
use crate::api::requests::{Compare, Comparison, Contender, Run, table_rows};
use crate::api::sweep::{ForVariant, ParameterRange, Sweep, Variant, read_range};
use crate::base::control::{Control, Limits, Verdict};
use crate::base::error::{Error, Result};
use crate::base::resources::Stop;
use crate::base::text::{compact, duration, join};

#[derive(Debug, Args)]
#[command(mut_arg("solver", |solver| solver.hide(true)))]
pub struct Arguments {
    /// The columns. Each gets 10 s unless --time-limit is given [default: qcsp-no-cuts,qcsp,mgcsp-plain,mgcsp for games,
    /// qcsp,qcsp-backjump,qcsp-guided for problems]
    #[arg(long, value_parser = choice::<Contender>(), value_delimiter = ',')]
    pub solvers: Vec<Contender>,
    /// Repeat for each value of a parameter, such as n=5..30
    #[arg(long, value_name = "NAME=A..B", value_parser = read_range)]
    pub sweep: Option<ParameterRange>,
    /// How to print the results [default: table]
    #[arg(long, value_enum)]
    pub format: Option<SweepFormat>,
    #[command(flatten)]
    pub common: CommonOptions,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        self.common.solver_options.budget.before_many()
    }

    fn unknown_fields(&self) -> Option<Value> {
        Some(json!({ "runs": [] }))
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let common = &self.common;
        if common.solver_options.solver.is_some() {
            return Err(Error::usage(
                "`compare` runs several solvers; pick them with --solvers",
            ));
        } else if style.json && self.format.is_some() {
            return Err(Error::usage("--json and --format ask for different things"));
        }
        let input = Input::new(&common.rules, &common.start);
        if let Some(range) = &self.sweep {
            let sweep = Sweep::new(input.source()?, input.parameters()?, vec![range.clone()])?;
            return supervisor::unlimited(|| self.run_sweep(&sweep, &input, style.json));
        }
        let mut solver = input.solver(common.solver_options.settings())?;
        let (mut request, player) = self.request(&mut solver, &input)?;
        let is_csv = self.format == Some(SweepFormat::Csv);
        request.wants_lessons = !style.json && !is_csv;
        let comparison = supervisor::unlimited(|| compare(&mut solver, request))?;
        supervisor::stand_down();
        if style.json {
            output::json(&comparison);
        } else if is_csv {
            print_csv(&Variant::new(), &comparison, true);
        } else {
            let asked = player
                .map(|name| format!(", for {name}"))
                .unwrap_or_default();
            say!("{}{asked}", solver.model.header().heading());
            print_table(&comparison);
        }
        Ok(exit_of(&comparison))
    }
}

impl Arguments {
    /// With the name of the player who is asked about, in a game.
    fn request(&self, solver: &mut Solver, input: &Input) -> Result<(Compare, Option<String>)> {
        let options = &self.common.solver_options;
        let question = self.common.question_about(&solver.model, input)?;
        let mut player = None;
        if let Some(question) = &question {
            options.refuse_problem_options()?;
            let instance = solver.pose_fixed(question)?;
            player = Some(instance.game.player_name(instance.query.player).to_owned());
        } else {
            options.refuse_mgcsp_options("this is a problem", false)?;
        }
        let mut request = Compare::new(question, &self.solvers);
        if let Some(time) = options.budget.time_limit {
            request = request.time_for_each(time);
        }
        Ok((request, player))
    }

    fn run_sweep(&self, sweep: &Sweep, input: &Input, json: bool) -> Result<Exit> {
        let options = &self.common.solver_options;
        let time_to_compile = options
            .budget
            .time_limit
            .map(|time| time.max(LEAST_TIME_TO_COMPILE));
        let mut exit = Exit::Unknown;
        let mut last = None;
        last_words::unfinished("The sweep ends here");
        for variant in sweep.variants().take_while(|_| !output::is_closed()) {
            let (mut solver, request) = supervisor::one_of_many(time_to_compile, || {
                let mut solver =
                    input.solver_with(|| sweep.compile(&variant), options.settings())?;
                let (request, _) = self.request(&mut solver, input)?;
                Ok((solver, request))
            })?;
            let comparison = compare(&mut solver, request.after(last.as_ref()))?;
            if json {
                output::json(&ForVariant {
                    response: &comparison,
                    parameters: &variant,
                });
            } else if self.format == Some(SweepFormat::Csv) {
                print_csv(&variant, &comparison, last.is_none());
            } else {
                print_sweep_row(&variant, &comparison, last.is_none());
            }
            match exit_of(&comparison) {
                Exit::Answered => exit = Exit::Answered,
                Exit::Unknown => {}
                worse => return Ok(worse),
            }
            last = Some(comparison);
        }
        Ok(exit)
    }
}

/// Each solver has the limits to itself, so only a signal stops them all.
fn compare(solver: &mut Solver, request: Compare) -> Result<Comparison> {
    let comparison = progress::ask(
        solver,
        request,
        &Control::new(Limits::default(), signals::flag()),
    )?;
    for refusal in &comparison.refusals {
        output::complain(&refusal.as_warning());
    }
    Ok(comparison)
}

fn exit_of(comparison: &Comparison) -> Exit {
    if comparison
        .runs
        .iter()
        .any(|compared| compared.run.stop == Some(Stop::Interrupted))
    {
        Exit::Interrupted
    } else if !comparison.agree {
        output::complain(&"error: the solvers disagree, so at least one of them is wrong");
        Exit::Failed
    } else if comparison.result() == Verdict::Unknown {
        Exit::Unknown
    } else {
        Exit::Answered
    }
}

fn print_table(comparison: &Comparison) {
    let names = table_rows(&comparison.runs[0].run).map(|(name, _)| name);
    let mut rows = Vec::from_iter([""].iter().chain(&names).map(|name| vec![name.to_string()]));
    for compared in &comparison.runs {
        rows[0].push(compared.solver.heading().to_owned());
        for (row, (_, text)) in rows[1..].iter_mut().zip(table_rows(&compared.run)) {
            row.push(text);
        }
    }
    if let Some(text) = &comparison.position {
        output::position(text);
    }
    say!("\n{}\n", output::columns(&rows, 1));
    for sentence in &comparison.lessons {
        say!("{}", output::wrapped(sentence));
    }
}

fn print_sweep_row(variant: &Variant, comparison: &Comparison, is_first: bool) {
    let (name, value) = variant.first().expect("one parameter is swept");
    let runs = &comparison.runs;
    if is_first {
        let headings = runs
            .iter()
            .map(|compared| format!("{:>21}", compared.solver.heading()));
        say!("{:16}{}", "", join(headings, ""));
        let measures = format!("{:>7}{:>6}{:>8}", "nodes", "props", "time");
        say!("{name:>7}  verdict{}", measures.repeat(runs.len()));
    }
    let cells = runs.iter().map(|compared| {
        if let Some(stop) = compared.run.stop {
            return format!("{:>21}", stop.brief());
        }
        let stats = compared.stats();
        let nodes = compact(stats.nodes as f64);
        let propagations = compact(stats.propagations as f64);
        format!("{nodes:>7}{propagations:>6}{:>8}", duration(stats.seconds))
    });
    say!(
        "{value:>7}  {:7}{}",
        comparison.result().word(),
        join(cells, "")
    );
}

fn print_csv(variant: &Variant, comparison: &Comparison, is_first: bool) {
    const HEADINGS: &str = "solver,result,variables,constraints,nodes,propagations,cuts,seconds,memory_bytes,tree,dag,table";
    output::stream(|output| {
        if is_first {
            output::csv_record(
                output,
                variant
                    .keys()
                    .cloned()
                    .chain(HEADINGS.split(',').map(String::from)),
            )?;
        }
        for compared in &comparison.runs {
            let Run {
                tree, dag, table, ..
            } = compared.run;
            let stats = compared.stats();
            let counts = [
                stats.variables,
                stats.constraints,
                stats.nodes,
                stats.propagations,
                stats.cuts,
            ];
            let mut cells = Vec::from_iter(variant.values().map(i64::to_string));
            cells.extend([compared.solver.into(), compared.result().word()].map(str::to_owned));
            cells.extend(counts.map(|count| count.to_string()));
            cells.extend([
                format!("{:.6}", stats.seconds),
                stats.memory_bytes.to_string(),
            ]);
            cells.extend([join(tree, ""), join(dag, ""), join(table, "")]);
            output::csv_record(output, cells)?;
        }
        Ok(())
    });
}
