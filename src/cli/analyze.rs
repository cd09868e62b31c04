//! `skolem analyze`.

use serde_json::json;

use super::arguments::{AnalyzeArguments, Inquiry, Style};
use super::solved::Solved;
use super::study::{Posed, Study};
use super::{Exit, output, positions, progress, supervisor};
use crate::error::Result;
use crate::model::game::{Position, Referee};
use crate::resources::Leash;
use crate::run::{MoveValue, Question};
use crate::text::{counted, join};
use crate::tui::Entrance;

struct Analysis {
    solved: Solved,
    /// Each move in full form, with its value.
    moves: Vec<(String, MoveValue)>,
}

pub fn run(arguments: &AnalyzeArguments, style: Style) -> Result<Exit> {
    let inquiry = &arguments.inquiry;
    let (model, seconds) = inquiry.rules.load()?;
    let posed = Posed::new(model.into_game()?, inquiry)?;
    if arguments.tui {
        return super::open_interface(
            Entrance::Analyse { game: posed.game, setup: posed.setup, options: inquiry.solving.mgcsp() },
            style,
        );
    }
    let (json, mut study) = (style.json, Study::new(posed, seconds, inquiry)?);
    if let Some(list) = &arguments.list.positions {
        return positions::answer_each(
            &mut study,
            (list, arguments.list.column.as_deref()),
            inquiry,
            json,
            |study, position| Ok(analyze(study, position, inquiry)?.reply(study)),
        );
    }
    let position = study.posed.game.only_start(study.posed.starts.clone(), "`analyze`")?;
    if !json {
        study.posed.introduce()?;
    }
    let analysis = analyze(&mut study, &position, inquiry)?;
    supervisor::stand_down();
    if json {
        say!("{}", analysis.reply(&study).json)
    } else {
        analysis.report(&study)
    }
    Ok(Exit::after(analysis.solved.stop))
}

fn analyze(study: &mut Study, position: &Position, inquiry: &Inquiry) -> Result<Analysis> {
    let question = Question { distance: true, ..inquiry.asking.question(&study.posed.game, position)? };
    let control = inquiry.solving.control();
    let mut solved = Solved::new(study, std::slice::from_ref(position), question, &control);
    let (values, outcome) = progress::watch("analysing", &control, || {
        study.solver.analyze(&study.posed.game, position, question, usize::MAX, &control, |_| {})
    });
    (solved.stop, solved.counters) = (solved.stop.or(outcome.err()), control.counters());
    let mut referee = Referee::new(&study.posed.game);
    // What was proved before a limit is still to be told.
    let named = |value: MoveValue| (referee.spell(position, &value.played), value);
    Ok(Analysis { solved, moves: Leash::release(|| values.into_iter().map(named).collect()) })
}

impl Analysis {
    fn reply(&self, study: &Study) -> positions::Reply {
        let mut object = self.solved.to_json(&study.posed.game, study.compile_seconds);
        let moves = self.moves.iter().map(
            |(name, value)| json!({ "move": name, "result": value.verdict.word(), "plies": value.plies }),
        );
        object["moves"] = moves.collect();
        let moves = join(self.moves.iter().map(|(name, value)| format!("{name} {}", value.describe())), ", ");
        positions::Reply {
            json: object,
            text: format!("{} {moves}", self.solved.sentence(&study.posed.game)),
            stop: self.solved.stop,
        }
    }

    fn report(&self, study: &Study) {
        let Solved { question, answer, counters, .. } = &self.solved;
        say!("{}\n", self.solved.sentence(&study.posed.game));
        if !self.moves.is_empty() {
            let mut rows = vec![vec![
                "  Move".to_owned(),
                format!("For {}", study.posed.game.player_name(question.player)),
            ]];
            rows.extend(self.moves.iter().map(|(name, value)| {
                let is_best =
                    answer.best.is_some() && (value.verdict, value.plies) == (answer.verdict, answer.plies);
                let distance =
                    value.plies.map(|plies| format!(" in {}", counted(plies, "ply"))).unwrap_or_default();
                vec![
                    format!("{} {name}", if is_best { '*' } else { ' ' }),
                    format!("{}{distance}", value.verdict.word()),
                ]
            }));
            say!("{}\n\n* marks the best moves.", output::columns(&rows, usize::MAX));
        }
        say!("{}", output::stats_line(*counters, study.compile_seconds));
    }
}
