//! `skolem report`.

use clap::Args;
use serde_json::{Value, json};

use super::options::{
    Budget, BuildOptions, Input, RulesOptions, StartOptions, SweepFormat, TableOptions,
};
use super::{Command, Exit, Style, last_words, output, progress, supervisor};
use crate::api::report::Report;
use crate::api::requests::{Estimate, MakeReport, ReportResponse};
use crate::api::sweep::{ForVariant, ParameterRange, Sweep, read_range};
use crate::api::{Settings, Solver, Start, Unknown};
use crate::base::error::{Error, Result};
use crate::base::resources::StopToken;
use crate::base::text::{grouped, join};
use crate::rules::model::game::Referee;

const WIDTH: usize = 78;
const MOST_VARIANTS: usize = 10_000;

#[derive(Debug, Args)]
#[command(mut_arg("node_limit", |limit| limit.help("Give up on a table past this many entries, and sample [default: 4M]")))]
pub struct Arguments {
    #[command(flatten)]
    pub rules: RulesOptions,
    /// Set variants side by side, such as cols=4..6. It may be given more than once
    #[arg(long, value_name = "NAME=A..B", value_parser = read_range)]
    pub sweep: Vec<ParameterRange>,
    /// How to print a sweep [default: table]
    #[arg(long, value_enum)]
    pub format: Option<SweepFormat>,
    /// Where play is sampled, the games for each pair of players [default: 10,000, or fewer if they are slow]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub games: Option<u64>,
    /// The seed of those games
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    #[command(flatten)]
    pub start: StartOptions,
    #[command(flatten)]
    pub build: BuildOptions,
    #[command(flatten)]
    pub tables: TableOptions,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        if self.sweep.is_empty() {
            self.build.budget
        } else {
            self.build.budget.before_many()
        }
    }

    fn unknown_fields(&self) -> Option<Value> {
        Some(json!({ "positions": null }))
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let input = Input::with_tables(&self.rules, &self.start, &self.tables)?;
        if style.json && self.format.is_some() {
            return Err(Error::usage(
                "--json and this --format ask for different things",
            ));
        } else if !self.sweep.is_empty() || self.format == Some(SweepFormat::Csv) {
            return self.run_sweep(&input, style.json);
        }
        let response = self.make(input.solver(self.settings())?, &input)?;
        supervisor::stand_down();
        StopToken::shield(|| {
            if style.json {
                output::json(&response)
            } else {
                print(&response.report)
            }
        });
        Ok(Exit::Answered)
    }
}

impl Arguments {
    fn settings(&self) -> Settings {
        let mut settings = self.build.settings();
        // Here the limit on nodes is the reach of the table.
        settings.limits.nodes = None;
        settings.seed = self.seed;
        settings
    }

    fn make(&self, mut solver: Solver, input: &Input) -> Result<ReportResponse> {
        let game = solver.game()?;
        let mut request = MakeReport::new(Start::new(&game, input.setup(&game)?));
        request.games = self.games;
        if let Some(entries) = self.build.node_limit {
            request = request.reach(entries);
        }
        let control = progress::control(&solver);
        progress::watch_build(&request.progress.clone(), || {
            solver.ask_with(request, &control)
        })
    }

    fn run_sweep(&self, input: &Input, json: bool) -> Result<Exit> {
        if !self.sweep.is_empty() && !input.table_paths.is_empty() {
            return Err(Error::usage(
                "a table is of one variant, so it does not go with --sweep",
            ));
        }
        let sweep = Sweep::new(input.source()?, input.parameters()?, self.sweep.clone())?;
        if sweep.variants().nth(MOST_VARIANTS).is_some() {
            return Err(Error::usage(format!(
                "a sweep may have at most {} variants",
                grouped(MOST_VARIANTS)
            )));
        }
        let is_csv = self.format == Some(SweepFormat::Csv);
        let names = self.sweep.iter().map(|(name, _)| name.clone());
        let mut rows = vec![Vec::from_iter(names.chain(headings(is_csv)))];
        let mut exit = Exit::Answered;
        last_words::unfinished("The sweep was not finished");
        for variant in sweep.variants() {
            let work = || {
                self.make(
                    input.solver_with(|| sweep.compile(&variant), self.settings())?,
                    input,
                )
            };
            let mut row = Vec::from_iter(variant.values().map(i64::to_string));
            match supervisor::unlimited(|| {
                supervisor::one_of_many(self.build.budget.time_limit, work)
            }) {
                Ok(response) => {
                    if json {
                        output::json(&ForVariant {
                            response: &response,
                            parameters: &variant,
                        });
                    }
                    row.extend(cells(&response.report, is_csv));
                }
                Err(error) => {
                    let stop = error.stop().ok_or(error)?;
                    if json {
                        output::json(&ForVariant {
                            response: &Unknown::from(stop),
                            parameters: &variant,
                        });
                    }
                    row.push(format!("unknown ({})", stop.brief()));
                    exit = exit.max(Exit::after(Some(stop)));
                }
            }
            row.resize(rows[0].len(), String::new());
            rows.push(row);
            if exit == Exit::Interrupted || output::is_closed() {
                break;
            }
        }
        supervisor::stand_down();
        if is_csv {
            output::stream(|output| {
                rows.into_iter()
                    .try_for_each(|row| output::csv_record(output, row))
            });
        } else if !json {
            say!("{}\n", output::columns(&rows, self.sweep.len() + 1));
            say!(
                "Random and Careful give the percentages that the first player wins, that are drawn,"
            );
            say!(
                "and that the second wins; any others do not end. Plies and Moves are means in random play."
            );
        }
        Ok(exit)
    }
}

fn print(report: &Report) {
    say!("{}", report.game.header.heading());
    for section in report.sections(WIDTH - 2) {
        say!("\n{}\n  {}", section.heading, section.lines.join("\n  "));
    }
    let posed = Vec::from_iter(report.puzzles.iter().map(|puzzle| report.pose(puzzle)));
    for (number, (puzzle, [question, _])) in report.puzzles.iter().zip(&posed).enumerate() {
        say!("\nPuzzle {}: {question}", number + 1);
        output::board(
            &mut Referee::new(&report.game),
            std::slice::from_ref(&puzzle.position),
        );
    }
    if !posed.is_empty() {
        say!(
            "\nSolutions: {}",
            join(posed.iter().map(|[_, answer]| answer), "; ")
        );
    }
}

fn headings(is_csv: bool) -> Vec<String> {
    if !is_csv {
        return [
            "Best play",
            "Positions",
            "Random",
            "Careful",
            "Error",
            "Plies",
            "Moves",
        ]
        .map(String::from)
        .to_vec();
    }
    let figures = Report::SWEEP_FIGURES
        .iter()
        .flat_map(|name| [name.to_string(), format!("{name}_error")]);
    ["result", "plies", "positions", "exact"]
        .map(String::from)
        .into_iter()
        .chain(figures)
        .collect()
}

fn cells(report: &Report, is_csv: bool) -> Vec<String> {
    let positions = report
        .summary
        .as_ref()
        .map(|summary| summary.positions.results.total());
    let figures = report.sweep_figures();
    if is_csv {
        let answer = report.answer.clone().unwrap_or_default();
        let texts = [answer.plies.map(u64::from), positions]
            .map(|count| count.map(|count| count.to_string()).unwrap_or_default());
        let figures = figures.iter().flat_map(|figure| {
            figure.map_or(Default::default(), |own| {
                [own.value, own.error].map(|number| format!("{number:.6}"))
            })
        });
        return [answer.verdict.word().to_owned()]
            .into_iter()
            .chain(texts)
            .chain([report.is_exact().to_string()])
            .chain(figures)
            .collect();
    }
    let shares = |own: &[Option<Estimate>]| {
        join(
            own.iter()
                .flatten()
                .map(|share| format!("{:.0}", 100.0 * share.value)),
            "/",
        )
    };
    let error = figures[..8]
        .iter()
        .flatten()
        .map(|share| share.error)
        .fold(0.0, f64::max);
    let error = if report.is_exact() {
        "exact".to_owned()
    } else {
        format!("±{:.0}", (100.0 * error).ceil())
    };
    let means = figures[8..]
        .iter()
        .map(|mean| mean.map_or("-".to_owned(), Estimate::plain));
    let first = [
        report.brief_result(),
        positions.map_or("-".to_owned(), grouped),
        shares(&figures[..3]),
        shares(&figures[4..7]),
        error,
    ];
    first.into_iter().chain(means).collect()
}
