//! `skolem check`.

use serde_json::json;

use super::arguments::CheckArguments;
use super::{Exit, games, output};
use crate::error::{Error, Result};
use crate::kernel::{Extras, Kernel};
use crate::mgcsp::{Findings, Options};
use crate::model::game::Player;
use crate::text::{counted, join};

pub fn run(arguments: &CheckArguments, json: bool) -> Result<Exit> {
    let (model, seconds) = arguments.rules.load()?;
    let game = model.into_game()?;
    let starts = arguments.start.setup(&game).positions(&game)?;
    let kernel = Kernel::new(&game, &Extras::default(), true);
    let techniques = Findings::new(&game, &Options::default()).describe();
    let techniques: Vec<(String, String)> =
        techniques.into_iter().map(|(technique, why)| (output::value_name(&technique), why)).collect();
    let view_fault = game
        .view
        .as_ref()
        .err()
        .map(|fault| Error::located(fault.clone(), &game.header.source).within("the view is not used"));
    let actions = Player::BOTH.map(|player| game.side(player).actions.len());
    if json {
        let mut object = games::describe(&game.header, "game");
        object["variables"] = game.variables.len().into();
        object["starts"] = starts.len().into();
        object["actions"] = json!(actions);
        object["expressions"] = game.graph.len().into();
        object["kernel"] = json!({ "words": kernel.layout.words, "operations": kernel.code.operations(), "native": kernel.code.is_native() });
        object["techniques"] = techniques.iter().map(|(name, _)| name.as_str()).collect();
        object["warnings"] = view_fault
            .iter()
            .map(|fault| json!({ "message": fault.message(), "line": fault.line() }))
            .collect();
        object["compile_seconds"] = seconds.into();
        say!("{object}");
        return Ok(Exit::Answered);
    }
    let moves = Player::BOTH.map(|player| {
        format!("{} for {}", counted(actions[player.index()], "action"), game.player_name(player))
    });
    let runner = if kernel.code.is_native() { "native code" } else { "interpreted" };
    let rows = [
        (
            "State",
            format!(
                "{}, packed in {}",
                counted(game.variables.len(), "variable"),
                counted(kernel.layout.words, "word")
            ),
        ),
        ("Starts", counted(starts.len(), "position")),
        (
            "Moves",
            format!(
                "{}: {}",
                join((0..game.families.len()).map(|family| game.move_form(family)), " "),
                moves.join(", ")
            ),
        ),
        ("Model", counted(game.graph.len(), "expression")),
        ("Kernel", format!("{}, {runner}", counted(kernel.code.operations(), "word operation"))),
    ];
    let rows: Vec<Vec<String>> =
        rows.into_iter().map(|(name, value)| vec![format!("  {name}"), value]).collect();
    say!("{} compiles.\n\n{}", game.header.heading(), output::columns(&rows, usize::MAX));
    let rows: Vec<Vec<String>> =
        techniques.into_iter().map(|(name, why)| vec![format!("  {name}"), why]).collect();
    if rows.is_empty() {
        say!("\nNo technique applies beyond marks.")
    } else {
        say!("\nTechniques that apply:\n{}", output::columns(&rows, usize::MAX))
    }
    view_fault.iter().for_each(|fault| output::complain(&format!("\n{}", fault.as_warning())));
    Ok(Exit::Answered)
}
