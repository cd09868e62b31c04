//! `skolem solve`.

use std::slice;
use std::sync::Arc;

use clap::Args;
use parking_lot::Mutex;
use serde::Serialize;
use serde_json::{Value, json};

use super::checkpoint::{CheckpointOptions, Saver};
use super::options::{
    Budget, ClusterOptions, CommonOptions, Input, ListOptions, TableOptions, printed_notes, refuse,
};
use super::save::{Destination, SaveOptions};
use super::strategy::{self, StrategyFormat};
use super::{Command, Exit, Style, last_words, list, output, problem, progress, supervisor};
use crate::api::cluster::Notes;
use crate::api::requests::{
    BestLine, FindStrategy, OpenCheckpoint, Prepare, Solve, SolveResponse, StrategyResponse, Trace,
    WorstStart,
};
use crate::api::{Question, SavedPolicy, Solver, SolverKind};
use crate::base::control::{Control, Verdict};
use crate::base::error::{Error, Result};
use crate::base::files::{FileKind, Output};
use crate::base::text::{join, shell_word};
use crate::rules::model::Model;
use crate::rules::model::game::{Position, Referee};
use crate::tui::Entrance;

const LONGEST_LINE: usize = 60;

#[derive(Debug, Args)]
#[command(mut_arg("positions", |list| list.conflicts_with_all(["save", "save_depth", "strategy", "trace", "checkpoint"])))]
pub struct Arguments {
    #[command(flatten)]
    pub common: CommonOptions,
    #[command(flatten)]
    pub list: ListOptions,
    #[command(flatten)]
    tables: TableOptions,
    #[command(flatten)]
    pub save_options: SaveOptions,
    /// QCSP: print the winning strategy, or the refutation
    #[arg(long, value_enum, value_name = "FORMAT", num_args = 0..=1, default_missing_value = "tree", help_heading = "Output")]
    pub strategy: Option<StrategyFormat>,
    /// Problems: list every solution
    #[arg(long, help_heading = "Output", conflicts_with = "strategy")]
    pub all: bool,
    /// QCSP: print each choice, the domains afterwards, and each backtrack
    #[arg(long, help_heading = "Output")]
    pub trace: bool,
    #[command(flatten)]
    pub checkpoint_options: CheckpointOptions,
    /// Watch a cluster's work in the terminal interface
    #[arg(long, requires = "cluster", conflicts_with_all = ["positions", "json", "save", "time_limit", "node_limit"], help_heading = "Cluster")]
    pub tui: bool,
    #[command(flatten)]
    pub cluster_options: ClusterOptions,
}

/// Leaves in `-h` only what most people need, so that it fits one screen.
pub fn with_brief_help(command: clap::Command) -> clap::Command {
    const BRIEF: [(&str, &str); 8] = [
        (
            "file",
            "A rule file, GDL, or a bundled name (see `skolem games`)",
        ),
        ("parameters", "Set a parameter of the rules"),
        ("position", "Start from this position"),
        ("moves", "Play these moves first"),
        ("distance", "Also find the number of plies to the end"),
        ("threads", "Threads to search with"),
        (
            "time_limit",
            "Answer `unknown` after this long, such as 30s",
        ),
        ("save", "Save the policy, to play against"),
    ];
    let command =
        command.mut_args(
            |argument| match BRIEF.iter().find(|(id, _)| argument.get_id() == id) {
                Some((_, brief)) => {
                    let whole = argument.get_help().cloned().unwrap_or_default();
                    argument.long_help(whole).help(brief).help_heading(None)
                }
                None => argument.hide_short_help(true),
            },
        );
    command.override_usage("skolem solve [OPTIONS] <FILE> [-- <SCHEDULER OPTIONS>...]")
}

/// The answer, with what was done after it.
#[derive(Serialize)]
struct Printed {
    #[serde(flatten)]
    solved: SolveResponse,
    /// The worst of several.
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    strategy: Option<StrategyResponse>,
    #[serde(skip_serializing_if = "Option::is_none")]
    policy: Option<SavedPolicy>,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        let budget = self.common.solver_options.budget;
        // On a cluster a list's positions are worked on together, so they share the time.
        let asks_many = self.list.positions.is_some() && self.cluster_options.cluster.is_none();
        if asks_many {
            budget.before_many()
        } else {
            budget
        }
    }

    fn unknown_fields(&self) -> Option<Value> {
        Some(json!({ "player": null, "best": null }))
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let common = &self.common;
        let input = Input::with_tables(&common.rules, &common.start, &self.tables)?;
        input.refuse_tables_if(common.question.threshold.is_some())?;
        let mut solver = input.solver(common.solver_options.settings())?;
        let Model::Game(game) = solver.model.clone() else {
            return problem::solve(&mut solver, self, style.json);
        };
        self.check_for_game()?;
        if self.tui {
            let question = common.question.about(input.start(&game)?)?;
            return self.watch_in_interface(solver, &input, question, style);
        }
        let destination = self.save_options.destination(&game)?;
        self.cluster_options
            .open(&mut solver, &input.table_paths, "", printed_notes())?;
        if self.list.positions.is_some() {
            return list::solve(&mut solver, &input, common, &self.list, style.json);
        }
        let question = common.question.about(input.start(&game)?)?;
        self.solve_game(&mut solver, &question, destination, style.json)
    }
}

impl Arguments {
    fn check_for_game(&self) -> Result<()> {
        self.common.solver_options.check_for_game()?;
        let is_qcsp = self.common.solver_options.solver == Some(SolverKind::Qcsp);
        let has_checkpoint = self.checkpoint_options.checkpoint.is_some();
        let conflicts = [
            (
                "--all lists the solutions of a problem; `analyze` gives every move of a game",
                self.all,
            ),
            (
                "for a game, --strategy and --trace need --solver qcsp",
                !is_qcsp && (self.strategy.is_some() || self.trace),
            ),
            (
                "--checkpoint keeps the marks of MGCSP, and QCSP has none",
                is_qcsp && has_checkpoint,
            ),
            (
                "--checkpoint does not go with --cluster, whose work folder keeps the proof",
                has_checkpoint && self.cluster_options.cluster.is_some(),
            ),
        ];
        refuse(&conflicts, str::to_owned)
    }

    /// Whether the answer is printed as text, and not as JSON or as a strategy for another program.
    pub fn is_for_people(&self, json: bool) -> bool {
        !json
            && self
                .strategy
                .is_none_or(|format| format == StrategyFormat::Tree)
    }

    fn watch_in_interface(
        &self,
        mut solver: Solver,
        input: &Input,
        question: Question,
        style: Style,
    ) -> Result<Exit> {
        if question.target.is_some() {
            solver.game()?.score_bounds()?;
        }
        let last_note = Arc::new(Mutex::new(None));
        let kept = last_note.clone();
        let notes = Notes::new(move |note| *kept.lock() = Some(note.to_owned()));
        self.cluster_options
            .open(&mut solver, &input.table_paths, "", notes)?;
        let config = solver.config.clone();
        let save_depth = self.save_options.save_depth;
        let exit = super::open_interface(
            Entrance::Cluster {
                config,
                question,
                save_depth,
                last_note,
            },
            style,
        );
        solver.config.finish_jobs(&Control::default()).and(exit)
    }

    /// The checkpoint's file, once it is known not to get in the way of the policy's or of the answer.
    fn checkpoint_file(&self, destination: Option<&Destination>) -> Result<Option<Output>> {
        let path = self.checkpoint_options.checkpoint.as_deref();
        let checkpoint = path
            .map(|path| Output::new(path, FileKind::Checkpoint))
            .transpose()?;
        let policy = destination.map(|destination| &destination.file);
        if policy
            .zip(checkpoint.as_ref())
            .is_some_and(|(policy, checkpoint)| policy.is_same_file(checkpoint))
        {
            return Err(Error::usage("--save and --checkpoint name the same file"));
        }
        if policy
            .into_iter()
            .chain(&checkpoint)
            .any(Output::is_standard_output)
        {
            output::divert();
        }
        Ok(checkpoint)
    }

    fn solve_game(
        &self,
        solver: &mut Solver,
        question: &Question,
        destination: Option<Destination>,
        json: bool,
    ) -> Result<Exit> {
        // 1. Compile, and take up any checkpoint.
        let checkpoint = self.checkpoint_file(destination.as_ref())?;
        let control = progress::control(solver);
        if solver.config.cluster.is_some() {
            control.watch_first_moves();
        }
        let instance = solver.pose(question)?;
        last_words::question(question.clone(), instance.clone(), control.clone(), json);
        progress::ask(solver, Prepare(question), &control)?;
        let mut saver = None;
        if let Some(file) = checkpoint {
            let marks = progress::ask(solver, OpenCheckpoint::new(question.clone()), &control)?;
            saver = Some(Saver::start(
                file,
                marks,
                &self.checkpoint_options,
                &control,
            )?);
        }

        // 2. Solve.
        let is_for_people = self.is_for_people(json);
        if is_for_people {
            output::introduce(&question.start, &instance)?;
        }
        if self.trace {
            let tracer = problem::tracer(json, destination.is_some());
            solver.ask_with(
                Trace::new(Some(question.clone()), tracer),
                &control.afresh(),
            )?;
        }
        let solved = progress::ask(solver, Solve::new(question.clone()), &control)?;
        last_words::after_answer(json.then_some(&solved), "Nothing more was done");
        if is_for_people {
            say!("{solved}");
        }
        let worst = solver
            .ask_with(WorstStart::new(&solved), &control.afresh())
            .ok()
            .flatten();
        let worst = worst.map(|position| position.values);
        if is_for_people {
            print_details(solver, &solved, worst.as_ref(), &control);
        }

        // 3. Write what follows from the answer.
        let start = worst.map(|worst| question.start.game().assignments(&worst));
        let mut printed = Printed {
            solved,
            start,
            strategy: None,
            policy: None,
        };
        let mut outcome = match printed.solved.stop {
            None => self.follow_up(solver, &mut printed, destination, &control, json),
            Some(_) => Ok(()),
        };
        if outcome.as_ref().is_err_and(|error| error.stop().is_some()) {
            return outcome.map(|()| Exit::Unknown);
        }
        // A pipe that nobody reads takes nothing, so the limits must still hold.
        if let Some(mut saver) = saver.take_if(|saver| saver.awaits_reader) {
            last_words::after_answer(
                json.then_some(&printed),
                "The checkpoint was not written whole",
            );
            outcome = saver.finish().and(outcome);
        }
        printed.solved.cluster = solver.config.finish_jobs(&control)?;
        supervisor::stand_down();
        if json {
            output::json(&printed);
        } else if let Some(tally) = printed.solved.cluster {
            say!("{}", tally.sentence());
        }
        if let Some(mut saver) = saver {
            saver.finish()?;
        }
        outcome.map(|()| Exit::after(printed.solved.stop))
    }

    fn follow_up(
        &self,
        solver: &mut Solver,
        printed: &mut Printed,
        destination: Option<Destination>,
        control: &Control,
        json: bool,
    ) -> Result<()> {
        if let Some(format) = self.strategy {
            last_words::after_answer(json.then_some(&*printed), strategy::UNFINISHED);
            let found = progress::ask(solver, FindStrategy::of_game(&printed.solved), control)?;
            if json {
                printed.strategy = Some(found)
            } else {
                strategy::print(&found, format)
            }
        }
        if let Some(destination) = destination {
            last_words::after_answer(json.then_some(&*printed), "No policy was saved");
            printed.policy = Some(destination.save(solver, &printed.solved, control, json)?);
        }
        Ok(())
    }
}

fn print_details(
    solver: &mut Solver,
    solved: &SolveResponse,
    worst: Option<&Position>,
    control: &Control,
) {
    let game = solved.question.start.game();
    if let Some(worst) = worst {
        let sets = game
            .assignments(worst)
            .into_iter()
            .map(|set| format!("--set {}", shell_word(&set)));
        say!("The worst start is {}", join(sets, " "));
        output::board(&mut Referee::new(game), slice::from_ref(worst));
    }
    let is_lost_puzzle = game.is_puzzle && solved.result == Verdict::Loss;
    match (solved.plan.as_deref(), &solved.best) {
        (Some(plan @ [_, ..]), _) => say!("{}", output::line_of_play("Plan:", plan, true)),
        (_, Some(best)) if !is_lost_puzzle => {
            let line = solver
                .ask_with(BestLine::new(solved, LONGEST_LINE), &control.afresh())
                .unwrap_or_default();
            if line.moves.is_empty() {
                say!("Best move: {best}");
            } else {
                say!(
                    "{}",
                    output::line_of_play("Best line:", &line.moves, line.is_whole)
                );
            }
        }
        _ => {}
    }
    say!("\n{}", solved.stats);
}
