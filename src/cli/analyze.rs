//! `skolem analyze`.

use serde_json::json;

use super::arguments::{AnalyzeArguments, Inquiry, Style};
use super::inquiry::{Case, Posed};
use super::solved::{Named, Solved};
use super::{Exit, output, positions, progress, supervisor};
use crate::error::Result;
use crate::model::game::{Position, Referee};
use crate::resources::Leash;
use crate::run::{MoveValue, Question};
use crate::text::{counted, join};
use crate::tui::Entrance;

struct Analysis {
    solved: Solved,
    moves: Vec<(Named, MoveValue)>,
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
    let (json, mut case) = (style.json, Case::new(posed, seconds, inquiry)?);
    if let Some(list) = &arguments.list.positions {
        return positions::answer_each(
            &case.posed.clone(),
            (list, arguments.list.column.as_deref()),
            inquiry,
            json,
            |position| Ok(analyze(&mut case, position, inquiry)?.reply(&case)),
        );
    }
    let position = case.posed.game.only_start(case.posed.starts.to_vec(), "`analyze`")?;
    if !json {
        case.posed.introduce()?;
    }
    let analysis = analyze(&mut case, &position, inquiry)?;
    supervisor::stand_down();
    if json {
        say!("{}", analysis.reply(&case).json)
    } else {
        analysis.report(&case)
    }
    Ok(Exit::after(analysis.solved.stop))
}

fn analyze(case: &mut Case, position: &Position, inquiry: &Inquiry) -> Result<Analysis> {
    let question = Question { distance: true, ..inquiry.asking.question(&case.posed.game, position)? };
    let control = inquiry.solving.control();
    let mut solved = Solved::new(&mut case.analyst, std::slice::from_ref(position), question, &control);
    let (values, outcome) = progress::watch("analysing", &control, || {
        case.analyst.analyze(position, question, usize::MAX, &control, |_| {})
    });
    (solved.stop, solved.counters) = (solved.stop.or(outcome.err()), control.counters());
    let mut referee = Referee::new(&case.posed.game);
    // What was proved before a limit is still to be told.
    let named = |value: MoveValue| (Named::new(&mut referee, position, &value.played), value);
    Ok(Analysis { solved, moves: Leash::release(|| values.into_iter().map(named).collect()) })
}

impl Analysis {
    fn reply(&self, case: &Case) -> positions::Reply {
        let mut object = self.solved.to_json(&case.posed.game, case.compile_seconds);
        let moves = self.moves.iter().map(|(Named { full_form, .. }, value)| {
            let mut object =
                json!({ "move": full_form, "result": value.verdict.word(), "plies": value.plies });
            if value.is_endless {
                object["endless"] = true.into();
            }
            object
        });
        object["moves"] = moves.collect();
        object["move_names"] = self.moves.iter().map(|(named, _)| named.name.as_str()).collect();
        let moves = join(
            self.moves.iter().map(|(Named { name, .. }, value)| format!("{name} {}", value.describe())),
            ", ",
        );
        positions::Reply {
            json: object,
            text: format!("{} {moves}", self.solved.sentence(&case.posed.game)),
            stop: self.solved.stop,
        }
    }

    fn report(&self, case: &Case) {
        let Solved { question, answer, counters, .. } = &self.solved;
        say!("{}\n", self.solved.sentence(&case.posed.game));
        if !self.moves.is_empty() {
            let mut rows = vec![vec![
                "  Move".to_owned(),
                format!("For {}", case.posed.game.player_name(question.player)),
            ]];
            rows.extend(self.moves.iter().map(|(Named { name, .. }, value)| {
                let is_best =
                    answer.best.is_some() && (value.verdict, value.plies) == (answer.verdict, answer.plies);
                let distance = match value.plies {
                    Some(plies) => format!(" in {}", counted(plies, "ply")),
                    None if value.is_endless => " by endless play".to_owned(),
                    None => String::new(),
                };
                vec![
                    format!("{} {name}", if is_best { '*' } else { ' ' }),
                    format!("{}{distance}", value.verdict.word()),
                ]
            }));
            say!("{}\n\n* marks the best moves.", output::columns(&rows, usize::MAX));
        }
        say!("{}", output::stats_line(*counters, case.compile_seconds));
    }
}
