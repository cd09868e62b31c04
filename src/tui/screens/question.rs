//! The settings of the Solve screen, and what they come to.

use std::sync::Arc;

use crate::api::analyst::Method;
use crate::base::error::Result;
use crate::base::resources::default_memory;
use crate::kernel::SuccessorKind;
use crate::mgcsp::{self, Technique};
use crate::qcsp::{self, Guide, Inference, VariableOrder};
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Player, Position};
use crate::rules::query::{Goal, Question};
use crate::tui::widgets::{Field, Form};

const OFF: [&str; 2] = ["off", "on"];
const ON: [&str; 2] = ["on", "off"];
const FOR_MGCSP: [&str; 3] = ["Moves by", "Threads", "Techniques"];
const FOR_QCSP: [&str; 4] = ["Cuts", "Pure values", "Backjumping", "Guidance"];

pub fn form(model: &Model, starts: &[Position]) -> Form {
    let mut fields = vec![
        Field::new("Cuts", ON, "Close a branch as soon as it is won. Switch them off to see what they save."),
        Field::new("Pure values", OFF, "Skip universal values that cannot hurt."),
        Field::new("Backjumping", OFF, "Jump back over choices that a result does not depend on."),
        Field::new("Guidance", OFF, "Order values by Monte Carlo samples, taken on another thread."),
    ];
    let Model::Game(game) = model else {
        fields.insert(
            0,
            Field::new(
                "Find",
                ["one", "all"],
                "One solution, the best if there is an objective, or the number of them.",
            ),
        );
        fields.push(Field::new(
            "Inference",
            ["full", "forward", "none"],
            "How much follows from each choice.",
        ));
        fields.push(Field::new(
            "Order",
            ["mrv", "mrv-degree", "input"],
            "Which variable of a level to set next.",
        ));
        fields.push(Field::new("Bounding", ON, "Branch and bound, and alpha-beta, where they are sound."));
        return Form::new(fields);
    };
    let (mover, cores) = (starts[0].turn(), mgcsp::Options::default().threads);
    let asking = [
        Field::new(
            "Solver",
            ["MGCSP", "QCSP"],
            "MGCSP searches positions and marks each one. QCSP unrolls the game into a quantified problem, and keeps no positions.",
        ),
        Field::new(
            "For",
            [mover, mover.other()].map(|player| game.player_name(player)),
            "Whose result to give.",
        ),
        Field::new(
            "Goal",
            ["value", "win", "draw"],
            "Win, draw or loss; or just whether the player can win, or can avoid losing.",
        ),
        Field::new("Distance", OFF, "Also find the exact number of plies to the end."),
        Field::new(
            "Horizon",
            ["none", "2", "4", "6", "8", "12", "16", "24"],
            "Play still going after this many plies is a draw. Type a number for another.",
        )
        .or_number(),
        Field::new(
            "Threshold",
            ["none", "best"],
            "Can the first player force a score of at least this? Type a number, or find the best.",
        )
        .or_number(),
        Field::new(
            "Moves by",
            ["native", "interpreter", "propagation"],
            "Native code, the portable interpreter, or the constraint engine.",
        ),
        Field::new("Threads", [cores].into_iter().chain(1..cores.min(9)), "Results never depend on this.")
            .or_number(),
        Field::new(
            "Techniques",
            ON,
            "Symmetry, threats, dead cells and the rest, where the rules allow them.",
        ),
    ];
    let saving = Field::new(
        "Save plies",
        ["all", "4", "8", "12"],
        "Keep only the first plies of a saved policy. Play solves live from there.",
    )
    .or_number();
    let mut form = Form::new(asking.into_iter().chain(fields).chain([saving]).collect());
    refresh(&mut form, model);
    form
}

pub fn chooses_solver(label: &str) -> bool {
    label == "Solver" || FOR_MGCSP.contains(&label) || FOR_QCSP.contains(&label)
}

/// Shows only the fields that apply to the choices made.
pub fn refresh(form: &mut Form, model: &Model) {
    let Model::Game(game) = model else { return };
    let (is_qcsp, has_threshold) = (form.index("Solver") == 1, form.index("Threshold") > 0);
    for field in &mut form.fields {
        field.is_shown = match field.label {
            "Threshold" => game.score.is_some(),
            "For" | "Goal" => !has_threshold,
            label => !(if is_qcsp { &FOR_MGCSP[..] } else { &FOR_QCSP[..] }).contains(&label),
        };
    }
}

pub fn qcsp_options(form: &Form) -> qcsp::Options {
    qcsp::Options {
        cuts: form.index("Cuts") == 0,
        pure_values: form.index("Pure values") == 1,
        backjumping: form.index("Backjumping") == 1,
        bounding: form.index("Bounding") == 0,
        guide: (form.index("Guidance") == 1).then_some(Guide::MonteCarlo),
        inference: [Inference::Full, Inference::Forward, Inference::None][form.index("Inference")],
        variable_order: [VariableOrder::Mrv, VariableOrder::MrvDegree, VariableOrder::Input]
            [form.index("Order")],
        memory: default_memory(),
        ..qcsp::Options::default()
    }
}

pub fn method(form: &Form) -> Method {
    if form.index("Solver") == 1 {
        return Method::Qcsp(qcsp_options(form));
    }
    Method::Mgcsp(mgcsp::Options {
        successors: [SuccessorKind::Compiled, SuccessorKind::Interpreted, SuccessorKind::Propagated]
            [form.index("Moves by")],
        threads: form.value("Threads").parse().unwrap_or(1).clamp(1, 1024),
        without: if form.index("Techniques") == 0 { Vec::new() } else { Technique::ALL.to_vec() },
        ..Default::default()
    })
}

pub fn question(form: &Form, game: &Arc<Game>) -> Result<Question> {
    if game.threshold.is_some() {
        return Ok(Question { distance: form.index("Distance") == 1, ..Question::THRESHOLD });
    }
    let player: Player = game.player_named(form.value("For"))?;
    let goal = [Goal::Value, Goal::Win, Goal::Draw][form.index("Goal")];
    Ok(Question {
        goal,
        distance: form.index("Distance") == 1,
        horizon: form.value("Horizon").parse().ok(),
        ..Question::value(player)
    })
}
