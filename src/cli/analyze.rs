//! `skolem analyze`.

use serde_json::{Value, json};

use super::arguments::{AnalyzeArguments, Inquiry, Style};
use super::inquiry::{Case, Posed, compile};
use super::solved::{Named, Solved};
use super::{Exit, output, positions, progress, supervisor};
use crate::api::analyst::Evaluation;
use crate::api::documents::{self, Document};
use crate::api::play::{History, Parts, Study, Variations, describe_sum, name_part};
use crate::base::control::Known;
use crate::base::error::{Error, Result};
use crate::base::resources::{Stop, StopToken};
use crate::base::text::{counted, join};
use crate::mgcsp::{Part, Sum, Worth};
use crate::rules::model::game::{Position, Referee};
use crate::rules::query::{Goal, MoveValue, Question};
use crate::tui::Entrance;

struct Analysis {
    solved: Solved,
    /// Why some result or distance is missing, though the position's own result may be known.
    stop: Option<Stop>,
    moves: Vec<(Named, MoveValue)>,
    /// Where the game is a sum: its parts for people, and for scripts.
    parts: Option<(Parts, Value)>,
}

/// A part's value can be far harder than the result.
const NODES_FOR_PARTS: u64 = 300_000;

pub fn run(arguments: &mut AnalyzeArguments, style: Style) -> Result<Exit> {
    let rules = &arguments.inquiry.rules;
    let (game, seconds, study) = match rules.open()? {
        Document::Rules(source) => {
            let (model, seconds) = compile(&source, &rules.settings()?)?;
            (model.into_game()?, seconds, None)
        }
        Document::Policy(_) => return Err(documents::not_for_a_policy(&rules.file)),
        Document::Study(study) => (study.game.clone(), 0.0, Some(*study)),
    };
    if let Some(study) = &study {
        start_in(study, arguments)?;
    }
    let inquiry = &arguments.inquiry;
    let has_threshold = inquiry.asking.threshold.is_some() || game.threshold.is_some();
    arguments.tables.serve(&inquiry.solving, &game, has_threshold)?;
    let posed = if arguments.list.positions.is_some() {
        Posed::for_list(game, inquiry)
    } else {
        Posed::new(game, inquiry)
    }?;
    if arguments.tui {
        let path = study.as_ref().map(|_| inquiry.rules.file.clone()).filter(|path| path != "-");
        let study = match study {
            Some(study) => study,
            None => {
                let history = History::replay(&mut Referee::new(&posed.game), &posed.setup)?;
                Study { tree: Variations::of(&history), game: posed.game }
            }
        };
        return super::open_interface(
            Entrance::Analyse { study, path, options: inquiry.solving.mgcsp() },
            style,
        );
    }
    let (json, mut case) = (style.json, Case::new(posed, seconds, inquiry)?);
    if arguments.review {
        return super::review::run(&mut case, inquiry, json);
    }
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
    Ok(Exit::after(analysis.stop))
}

/// Puts the study's current position, or for a review its whole line, in the place of the options that give one.
fn start_in(study: &Study, arguments: &mut AnalyzeArguments) -> Result<()> {
    let Inquiry { rules, start, asking, .. } = &mut arguments.inquiry;
    let options = [
        ("-p", !rules.parameters.is_empty()),
        ("--position", start.position.is_some()),
        ("--set", !start.sets.is_empty()),
        ("--moves", start.moves.is_some()),
        ("--threshold", asking.threshold.is_some() && (arguments.tui || study.game.threshold.is_some())),
    ];
    if let Some((option, _)) = options.iter().find(|(_, is_given)| *is_given) {
        return Err(Error::usage(format!(
            "a study has its own game and position, so {option} does not apply"
        )));
    } else if !arguments.tui
        && study.game.threshold.as_ref().is_some_and(|(threshold, _)| threshold.horizon.is_some())
    {
        return Err(Error::usage("a study of a threshold with a horizon opens only with --tui"));
    }
    let history = study.tree.history(if arguments.review { study.tree.end() } else { study.tree.current() });
    start.position = Some(study.game.base().spell_position(&history.positions()[0]));
    let mut referee = Referee::new(&study.game);
    let moves = history
        .positions()
        .iter()
        .zip(history.played())
        .map(|(before, played)| referee.spell(before, played));
    start.moves = Some(join(moves, " "));
    Ok(())
}

fn analyze(case: &mut Case, position: &Position, inquiry: &Inquiry) -> Result<Analysis> {
    // Whoever asks only whether a goal can be reached gets only that.
    let distance = inquiry.asking.distance || inquiry.asking.goal.is_none_or(|goal| goal == Goal::Value);
    let question = Question { distance, ..inquiry.asking.question(&case.posed.game, position)? };
    let (analyst, control, mut sum) = (&mut case.analyst, inquiry.solving.control(), None);
    let Evaluation { answer, known, moves: values, stop } = progress::watch("analysing", &control, || {
        let has_moves = Referee::new(&case.posed.game).ending(position).is_none();
        if question.horizon.is_none() && has_moves && analyst.has_specialist(&control) {
            // A limit that stops this stops what follows, which reports it.
            control.within_nodes(NODES_FOR_PARTS, || {
                sum = analyst.sum(position, &control);
                Ok(())
            });
        }
        analyst.evaluate(position, question, &control)
    });
    let outcome = answer.ok_or(stop.unwrap_or(Stop::Interrupted));
    let known = if outcome.is_err() { known } else { Known::default() };
    let solved =
        Solved::of(&case.posed.game, std::slice::from_ref(position), question, outcome, control.counters());
    let solved = Solved { known, ..solved };
    let mut referee = Referee::new(&case.posed.game);
    let parts = StopToken::shield(|| {
        sum.map(|sum| {
            (describe_sum(&mut referee, position, &sum), parts_as_json(&mut referee, position, &sum))
        })
    });
    // What was proved before a limit is still to be told.
    let named = |value: MoveValue| (Named::new(&mut referee, position, &value.played), value);
    Ok(Analysis { solved, stop, moves: StopToken::shield(|| values.into_iter().map(named).collect()), parts })
}

fn parts_as_json(referee: &mut Referee<'_>, position: &Position, sum: &Sum) -> Value {
    let game = referee.game;
    let part = |part: &Part| {
        let variables = Vec::from_iter(part.variables.iter().map(|&variable| game.variable_name(variable)));
        let mut object = json!({ "name": name_part(referee, position, sum, part), "variables": variables });
        match part.worth {
            Worth::Grundy(value) => object["grundy"] = value.into(),
            Worth::Open => object["grundy"] = Value::Null,
            Worth::Moves(moves) => {
                object["moves"] =
                    moves.iter().map(|(sure, room)| json!({ "at_least": sure, "at_most": room })).collect()
            }
        }
        object
    };
    sum.parts.iter().map(part).collect()
}

impl Analysis {
    fn sentence(&self, case: &Case) -> String {
        let missing = self.stop.filter(|_| self.solved.stop.is_none());
        let missing =
            missing.map(|stop| format!(" Some results or distances are unknown: {}.", stop.describe()));
        self.solved.sentence(&case.posed.game) + &missing.unwrap_or_default()
    }

    fn reply(&self, case: &Case) -> positions::Reply {
        let mut object = self.solved.to_json(&case.posed.game, case.compile_seconds);
        object["plies"] = self.solved.answer.plies.into();
        output::add_reason(&mut object, self.stop);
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
        if let Some((_, parts)) = &self.parts {
            object["parts"] = parts.clone();
        }
        let moves = join(
            self.moves.iter().map(|(Named { name, .. }, value)| format!("{name} {}", value.describe())),
            ", ",
        );
        positions::Reply { json: object, text: format!("{} {moves}", self.sentence(case)), stop: self.stop }
    }

    fn report(&self, case: &Case) {
        let Solved { question, answer, counters, .. } = &self.solved;
        say!("{}\n", self.sentence(case));
        if let Some((Parts { heading, lines }, _)) = &self.parts {
            say!("{heading}:\n  {}\n", lines.join("\n  "));
        }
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
