//! `skolem analyze`.

use std::sync::Arc;

use clap::Args;
use serde_json::{Value, json};

use super::options::{
    Budget, CommonOptions, Input, ListOptions, StartOptions, TableOptions, refuse,
};
use super::{Command, Exit, Style, list, output, progress, review, supervisor};
use crate::api::documents::{self, Document};
use crate::api::play::{History, Parts, Study, Variations};
use crate::api::requests::{Analyze, AnalyzeResponse, Prepare};
use crate::api::{Config, Question, Target};
use crate::base::error::{Error, Result};
use crate::base::text::{counted, join};
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Referee};
use crate::tui::Entrance;

#[derive(Debug, Args)]
#[command(mut_arg("file", |file| file.help("A rule file, GDL, study or table, or a bundled name (see `skolem games`)")))]
pub struct Arguments {
    /// Open the analysis board of the terminal interface
    #[arg(long, conflicts_with_all = ["positions", "json", "goal", "horizon", "player", "solver"])]
    pub tui: bool,
    /// Judge each move of --moves or of a study: a graph of the result, and each mistake with a better move
    #[arg(long, conflicts_with_all = ["positions", "tui", "goal", "horizon", "player", "threshold", "distance"])]
    pub review: bool,
    #[command(flatten)]
    pub common: CommonOptions,
    #[command(flatten)]
    pub list: ListOptions,
    #[command(flatten)]
    pub tables: TableOptions,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        let budget = self.common.solver_options.budget;
        match self.list.positions {
            _ if self.tui => budget.without_time(),
            Some(_) => budget.before_many(),
            None => budget,
        }
    }

    fn unknown_fields(&self) -> Option<Value> {
        (!self.tui).then(|| json!({ "player": null, "best": null, "moves": [] }))
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let common = &self.common;
        let mut input = Input::with_tables(&common.rules, &common.start, &self.tables)?;
        input.refuse_tables_if(common.question.threshold.is_some())?;
        let settings = common.solver_options.settings();
        let (mut solver, study) = match input.open()? {
            Document::Rules(source) => (input.solver_of(&source, settings)?, None),
            Document::Policy(_) => return Err(documents::not_for_a_policy(&common.rules.file)),
            Document::Study(study) => {
                input.start = self.start_in(&study)?;
                (
                    input.solver_with(|| Ok(Model::Game(study.game.clone())), settings)?,
                    Some(*study),
                )
            }
        };
        let game = solver.game()?;
        common.solver_options.check_for_game()?;
        if common.question.threshold == Some(Target::Best) {
            return Err(Error::usage(
                "--threshold best only goes with `solve`; give a number",
            ));
        } else if self.list.positions.is_some() {
            let request = |question| Analyze::new(question).with_parts();
            return list::answer_each(&mut solver, &input, common, &self.list, style.json, request);
        }
        let question = common.question.about(input.start(&game)?)?;
        let instance = solver.pose(&question)?;
        if self.tui {
            return self.open_board(study, &question, instance.game, solver.config, style);
        }
        let control = progress::control(&solver);
        progress::ask(&mut solver, Prepare(&question), &control)?;
        if self.review {
            return review::run(
                &mut solver,
                &question.start,
                &instance,
                &control,
                style.json,
            );
        }
        game.only_start(instance.starts.to_vec(), "`analyze`")?;
        if !style.json {
            output::introduce(&question.start, &instance)?;
        }
        let response = progress::ask(&mut solver, Analyze::new(question).with_parts(), &control)?;
        supervisor::stand_down();
        if style.json {
            output::json(&response)
        } else {
            print(&response)
        }
        Ok(Exit::after(response.stop()))
    }
}

impl Arguments {
    /// The options that give the study's current position, or for a review its whole line.
    fn start_in(&self, study: &Study) -> Result<StartOptions> {
        let CommonOptions {
            rules,
            start,
            question,
            ..
        } = &self.common;
        let threshold = study
            .game
            .threshold
            .as_ref()
            .map(|(threshold, _)| threshold);
        let options = [
            ("-p", !rules.parameters.is_empty()),
            ("--position", start.position.is_some()),
            ("--set", !start.sets.is_empty()),
            ("--moves", start.moves.is_some()),
            (
                "--threshold",
                question.threshold.is_some() && (self.tui || threshold.is_some()),
            ),
        ];
        refuse(&options, |option| {
            format!("a study has its own game and position, so {option} does not apply")
        })?;
        if !self.tui && threshold.is_some_and(|threshold| threshold.horizon.is_some()) {
            return Err(Error::usage(
                "a study of a threshold with a horizon opens only with --tui",
            ));
        }
        let history = study.tree.history(if self.review {
            study.tree.end()
        } else {
            study.tree.current()
        });
        let mut referee = Referee::new(&study.game);
        let steps = history.positions().iter().zip(history.played());
        Ok(StartOptions {
            position: Some(study.game.base().spell_position(&history.positions()[0])),
            moves: Some(join(
                steps.map(|(before, played)| referee.spell(before, played)),
                " ",
            )),
            sets: Vec::new(),
        })
    }

    fn open_board(
        &self,
        study: Option<Study>,
        question: &Question,
        game: Arc<Game>,
        config: Config,
        style: Style,
    ) -> Result<Exit> {
        let file = &self.common.rules.file;
        let path = (study.is_some() && file != "-").then(|| file.clone());
        let study = match study {
            Some(study) => study,
            None => {
                let history = History::replay(&mut Referee::new(&game), &question.start.setup())?;
                Study {
                    tree: Variations::of(&history),
                    game,
                }
            }
        };
        super::open_interface(
            Entrance::Analyse {
                study,
                path,
                config,
            },
            style,
        )
    }
}

fn print(response: &AnalyzeResponse) {
    say!("{response}\n");
    if let Some(Parts { heading, lines }) = &response.parts_in_words {
        say!("{heading}:\n  {}\n", lines.join("\n  "));
    }
    if !response.moves.is_empty() {
        let mut rows = vec![vec![
            "  Move".to_owned(),
            format!("For {}", response.solved.player),
        ]];
        for value in &response.moves {
            let star = if response.is_best(value) { '*' } else { ' ' };
            let distance = match value.plies {
                Some(plies) => format!(" in {}", counted(plies, "ply")),
                None if value.endless => " by endless play".to_owned(),
                None => String::new(),
            };
            rows.push(vec![
                format!("{star} {}", value.played),
                format!("{}{distance}", value.result.word()),
            ]);
        }
        say!(
            "{}\n\n* marks the best moves.",
            output::columns(&rows, usize::MAX)
        );
    }
    say!("{}", response.solved.stats);
}
