//! `skolem compare`.

use std::ops::RangeInclusive;

use serde_json::{Value, json};

use super::arguments::{CompareArguments, SweepFormat};
use super::inquiry::{LEAST_TIME_TO_COMPILE, Posed};
use super::solved::Solved;
use super::{Exit, output, problem, progress, signals, supervisor, unknown};
use crate::api::analyst::{Contender, Method, Run, Subject, agree, contrasts, missing_control, table_rows};
use crate::base::control::{Control, Limits};
use crate::base::error::{Error, Result};
use crate::base::resources::Stop;
use crate::base::source::Source;
use crate::base::text::{compact, duration, join};
use crate::rules::lang::Literal;
use crate::rules::model::Model;

const USUAL_TIME: std::time::Duration = std::time::Duration::from_secs(10);
/// In a sweep, a solver that has reached a limit this many times running is not asked again.
const MOST_MISSES: u32 = 2;

struct Comparison<'a> {
    arguments: &'a CompareArguments,
    contenders: Vec<Contender>,
    misses: Vec<u32>,
}

pub fn run(arguments: &CompareArguments, json: bool) -> Result<Exit> {
    let inquiry = &arguments.inquiry;
    if inquiry.solving.solver.is_some() {
        return Err(Error::usage("`compare` runs several solvers; pick them with --solvers"));
    } else if json && arguments.format.is_some() {
        return Err(Error::usage("--json and --format ask for different things"));
    }
    let (source, settings) = (inquiry.rules.source()?, inquiry.rules.settings()?);
    let mut comparison = Comparison { arguments, contenders: arguments.solvers.clone(), misses: Vec::new() };
    let Some((name, values)) = &arguments.sweep else {
        let model = super::inquiry::compile(&source, &settings)?.0;
        let subject = comparison.subject(&model)?;
        return supervisor::unlimited(|| {
            let runs = comparison.compare(&subject)?;
            let is_table = !json && arguments.format != Some(SweepFormat::Csv);
            let lessons = if is_table { comparison.lessons(&subject, &runs)? } else { Vec::new() };
            supervisor::stand_down();
            match arguments.format {
                _ if json => say!("{}", comparison.to_json(&subject, &runs)),
                Some(SweepFormat::Csv) => comparison.csv(None, &runs, true),
                _ => comparison.table(&model, &subject, &runs, &lessons),
            }
            Ok(verdict(&runs))
        });
    };
    supervisor::unlimited(|| sweep(&mut comparison, (&source, &settings), name, values.clone(), json))
}

fn sweep(
    comparison: &mut Comparison<'_>,
    (source, settings): (&Source, &[(String, Literal)]),
    name: &str,
    values: RangeInclusive<i64>,
    json: bool,
) -> Result<Exit> {
    let (arguments, inquiry) = (comparison.arguments, &comparison.arguments.inquiry);
    let (mut exit, mut is_first) = (Exit::Unknown, true);
    unknown::unfinished("The sweep ends here");
    for value in values.take_while(|_| !output::is_closed()) {
        let settings = [settings, &[(name.to_owned(), Literal::Integer(value))]].concat();
        let time = inquiry.solving.budget.time_limit.map(|time| time.max(LEAST_TIME_TO_COMPILE));
        let subject =
            supervisor::one_of_many(time, || comparison.subject(&crate::rules::compile(source, &settings)?))?;
        let runs = comparison.compare(&subject)?;
        if json {
            let mut object = comparison.to_json(&subject, &runs);
            object["parameters"] = json!({ name: value });
            say!("{object}");
        } else if arguments.format == Some(SweepFormat::Csv) {
            comparison.csv(Some((name, value)), &runs, is_first);
        } else {
            comparison.sweep_row(name, value, &runs, is_first);
        }
        is_first = false;
        match verdict(&runs) {
            Exit::Answered => exit = Exit::Answered,
            Exit::Unknown => {}
            worse => return Ok(worse),
        }
    }
    Ok(exit)
}

fn position(subject: &Subject) -> Option<String> {
    let Subject::Game { game, starts, .. } = subject else { return None };
    game.spell_only_start(starts)
}

fn verdict(runs: &[Run]) -> Exit {
    if runs.iter().any(|run| run.stop == Some(Stop::Interrupted)) {
        Exit::Interrupted
    } else if !agree(runs) {
        output::complain(&"error: the solvers disagree, so at least one of them is wrong");
        Exit::Failed
    } else if runs.iter().all(|run| run.stop.is_some()) {
        Exit::Unknown
    } else {
        Exit::Answered
    }
}

impl Comparison<'_> {
    /// What the solvers are asked. It also settles which of them are.
    fn subject(&mut self, model: &Model) -> Result<Subject> {
        let inquiry = &self.arguments.inquiry;
        let (subject, usual) = match model {
            Model::Game(game) => {
                inquiry.solving.refuse_problem_options()?;
                (
                    Posed::new(game.clone(), inquiry)?.subject(inquiry)?,
                    vec![Contender::QcspNoCuts, Contender::Qcsp, Contender::MgcspPlain, Contender::Mgcsp],
                )
            }
            Model::Problem(problem) => {
                inquiry.refuse_game_options()?;
                inquiry.solving.refuse_mgcsp_options("this is a problem", false)?;
                (
                    Subject::Problem(problem.clone()),
                    vec![Contender::Qcsp, Contender::QcspBackjump, Contender::QcspGuided],
                )
            }
        };
        if self.contenders.is_empty() {
            self.contenders = usual;
        }
        self.misses.resize(self.contenders.len(), 0);
        Ok(subject)
    }

    fn compare(&mut self, subject: &Subject) -> Result<Vec<Run>> {
        let mut runs = Vec::new();
        for place in 0..self.contenders.len() {
            let run = match self.misses[place] {
                MOST_MISSES.. => Run::stopped(Stop::Skipped),
                _ => self.run(subject, self.contenders[place], Run::new)?,
            };
            self.misses[place] = if run.stop.is_some() { self.misses[place] + 1 } else { 0 };
            runs.push(run);
        }
        Ok(runs)
    }

    fn run(
        &self,
        subject: &Subject,
        contender: Contender,
        run: fn(&Subject, &Method, &Control) -> Result<Run>,
    ) -> Result<Run> {
        let solving = &self.arguments.inquiry.solving;
        let limits =
            Limits { time: solving.budget.time_limit.or(Some(USUAL_TIME)), nodes: solving.node_limit };
        // QCSP has one thread, and more would search some nodes twice.
        let mgcsp =
            crate::mgcsp::Options { threads: solving.threads.map_or(1, usize::from), ..solving.mgcsp() };
        let method = contender.method(&mgcsp, &crate::qcsp::Options { has_limit: true, ..solving.qcsp() });
        let control = Control::new(limits, signals::flag());
        match progress::watch(contender.heading(), &control, || run(subject, &method, &control)) {
            // One model that is too large to unroll does not spoil the other columns.
            Err(error) if !error.is_bad_usage() && matches!(subject, Subject::Game { .. }) => {
                output::complain(&error.within(contender.heading()).as_warning());
                Ok(Run::stopped(Stop::TooLarge))
            }
            run => run,
        }
    }

    /// The sentences under the table.
    fn lessons(&self, subject: &Subject, runs: &[Run]) -> Result<Vec<String>> {
        let solving = &self.arguments.inquiry.solving;
        let is_varied =
            solving.no_cuts || solving.pure_values || solving.backjumping || solving.guide.is_some();
        let are_alike = !is_varied && solving.threads.is_none_or(|threads| threads == 1);
        let runs = Vec::from_iter(self.contenders.iter().copied().zip(runs));
        let has_plain =
            runs.iter().any(|(contender, run)| *contender == Contender::MgcspPlain && run.stop.is_none());
        let control = missing_control(subject, &self.contenders).filter(|_| are_alike && has_plain);
        let control = control.map(|contender| self.run(subject, contender, Run::unmeasured)).transpose()?;
        Ok(contrasts(subject, &runs, control.as_ref(), are_alike))
    }

    fn to_json(&self, subject: &Subject, runs: &[Run]) -> Value {
        let objects = self.contenders.iter().zip(runs).map(|(contender, run)| {
            let mut object = match subject {
                Subject::Game { game, starts, question } => Solved::of(
                    game,
                    starts,
                    *question,
                    run.stop.map_or(Ok(run.answer.clone()), Err),
                    run.counters,
                )
                .to_json(game, 0.0),
                Subject::Problem(model) => problem::to_json(
                    model,
                    run.answer.verdict,
                    run.solution.as_ref(),
                    run.stop,
                    run.counters,
                    0.0,
                ),
            };
            object["solver"] = output::value_name(contender).into();
            object["strategy"] =
                json!({ "tree": run.tree.map(output::large_number), "dag": run.dag, "table": run.table });
            object
        });
        let mut object = json!({ "runs": objects.collect::<Value>(), "agree": agree(runs) });
        output::add_position(&mut object, position(subject));
        object
    }

    fn table(&self, model: &Model, subject: &Subject, runs: &[Run], lessons: &[String]) {
        let asked = if let Subject::Game { game, question, .. } = subject {
            format!(", for {}", game.player_name(question.player))
        } else {
            String::new()
        };
        let columns: Vec<_> = runs.iter().map(table_rows).collect();
        let mut rows = vec![
            [""].into_iter()
                .chain(self.contenders.iter().map(|contender| contender.heading()))
                .map(String::from)
                .collect(),
        ];
        rows.extend((0..columns[0].len()).map(|row| {
            [columns[0][row].0.to_owned()]
                .into_iter()
                .chain(columns.iter().map(|column| column[row].1.clone()))
                .collect::<Vec<_>>()
        }));
        say!("{}{asked}", model.header().heading());
        position(subject).iter().for_each(|text| output::position(text));
        say!("\n{}\n", output::columns(&rows, 1));
        lessons.iter().for_each(|sentence| say!("{}", output::wrapped(sentence)));
    }

    fn sweep_row(&self, name: &str, value: i64, runs: &[Run], is_first: bool) {
        if is_first {
            say!(
                "{:16}{}",
                "",
                join(self.contenders.iter().map(|contender| format!("{:>21}", contender.heading())), "")
            );
            say!(
                "{name:>7}  verdict{}",
                format!("{:>7}{:>6}{:>8}", "nodes", "props", "time").repeat(runs.len())
            );
        }
        let cells = runs.iter().map(|run| match (run.stop, run.counters) {
            (Some(stop), _) => format!("{:>21}", stop.brief()),
            (None, counters) => format!(
                "{:>7}{:>6}{:>8}",
                compact(counters.nodes as f64),
                compact(counters.propagations as f64),
                duration(counters.seconds)
            ),
        });
        let verdict =
            runs.iter().find(|run| run.stop.is_none()).map_or("unknown", |run| run.answer.verdict.word());
        say!("{value:>7}  {verdict:7}{}", join(cells, ""));
    }

    fn csv(&self, setting: Option<(&str, i64)>, runs: &[Run], is_first: bool) {
        const HEADINGS: &str =
            "solver,result,variables,constraints,nodes,propagations,cuts,seconds,memory_bytes,tree,dag,table";
        output::stream(|output| {
            if is_first {
                output::csv_record(
                    output,
                    setting.iter().map(|setting| setting.0).chain(HEADINGS.split(',')).map(String::from),
                )?;
            }
            self.contenders.iter().zip(runs).try_for_each(|(contender, run)| {
                let counters = run.counters;
                let counts = [
                    counters.variables,
                    counters.constraints,
                    counters.nodes,
                    counters.propagations,
                    counters.cuts,
                ]
                .map(|count| count.to_string());
                let sizes = [run.tree, run.dag.map(|size| size as u128), run.table.map(|size| size as u128)]
                    .map(|size| join(size, ""));
                let cells = [output::value_name(contender), run.answer.verdict.word().to_owned()]
                    .into_iter()
                    .chain(counts);
                let cells = cells
                    .chain([format!("{:.6}", counters.seconds), counters.memory.to_string()])
                    .chain(sizes);
                output::csv_record(output, setting.iter().map(|setting| setting.1.to_string()).chain(cells))
            })
        });
    }
}
