//! The settings of the Solve and Trace screens, and the question that they come to.

use crate::api::{
    Guide, Inference, Question, Settings, SolverKind, Start, SuccessorKind, Target, Technique,
    VariableOrder,
};
use crate::base::resources::default_threads;
use crate::base::text::join;
use crate::rules::model::game::Player;
use crate::rules::query::Goal;
use crate::tui::widgets::{Field, Form, Numeric};

const SWITCH: [(&str, bool); 2] = [("off", false), ("on", true)];
/// For a setting that says whether something is switched off.
const INVERSE_SWITCH: [(&str, bool); 2] = [("on", false), ("off", true)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choices {
    settings: Settings,
    has_techniques: bool,
    player: Player,
    goal: Goal,
    distance: bool,
    horizon: Option<u32>,
    target: Option<Target>,
    /// Whether to count a problem's solutions.
    pub lists_all: bool,
    pub save_depth: Option<u32>,
}

impl Choices {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            has_techniques: true,
            player: Player::First,
            goal: Goal::Value,
            distance: false,
            horizon: None,
            target: None,
            lists_all: false,
            save_depth: None,
        }
    }

    pub fn asking(self, question: &Question) -> Self {
        let Question {
            goal,
            distance,
            horizon,
            target,
            ..
        } = *question;
        let player = question.player.unwrap_or_else(|| mover(&question.start));
        Self {
            player,
            goal,
            distance,
            horizon,
            target,
            ..self
        }
    }

    pub fn question(self, start: Start) -> Question {
        let Self {
            goal,
            distance,
            horizon,
            target,
            ..
        } = self;
        Question {
            player: Some(self.player),
            goal,
            distance,
            horizon,
            target,
            ..Question::new(start)
        }
    }

    pub fn settings(self) -> Settings {
        if self.has_techniques || self.is_qcsp() {
            self.settings
        } else {
            self.settings.without_all(Technique::ALL)
        }
    }

    /// All that bears on a result.
    pub fn without_saving(self) -> Self {
        Self {
            save_depth: None,
            ..self
        }
    }

    fn is_qcsp(&self) -> bool {
        self.settings.solver == SolverKind::Qcsp
    }

    fn is_mgcsp(&self) -> bool {
        !self.is_qcsp()
    }
}

impl Numeric for Option<u32> {
    fn read(text: &str) -> Option<Self> {
        text.parse().ok().map(Some)
    }

    fn number(self) -> String {
        join(self, "")
    }
}

/// A number of threads.
impl Numeric for Option<usize> {
    fn read(text: &str) -> Option<Self> {
        Some(Settings::default().threads(text.parse().ok()?).threads)
    }

    fn number(self) -> String {
        join(self, "")
    }
}

impl Numeric for Option<Target> {
    fn read(text: &str) -> Option<Self> {
        text.parse().ok().map(|score| Some(Target::Score(score)))
    }

    fn number(self) -> String {
        if let Some(Target::Score(score)) = self {
            score.to_string()
        } else {
            String::new()
        }
    }
}

fn mover(start: &Start) -> Player {
    start
        .positions()
        .map_or(Player::First, |positions| positions[0].turn())
}

fn plies(none: &str, numbers: &[u32]) -> Vec<(String, Option<u32>)> {
    let numbers = numbers
        .iter()
        .map(|&number| (number.to_string(), Some(number)));
    [(none.to_owned(), None)]
        .into_iter()
        .chain(numbers)
        .collect()
}

/// The form of the Solve screen for a game. On a cluster the command line has chosen the solver.
pub fn game_form(start: &Start, choices: Choices, is_on_cluster: bool) -> Form<Choices> {
    let mut fields = question_fields(start);
    if !is_on_cluster {
        let solvers = [("MGCSP", SolverKind::Mgcsp), ("QCSP", SolverKind::Qcsp)];
        let solver = Field::new("Solver", |choices: &mut Choices| &mut choices.settings.solver, solvers).help(
            "MGCSP searches positions and marks each one. QCSP unrolls the game into a quantified problem, and keeps no positions.",
        );
        fields.insert(0, solver);
        fields.extend(mgcsp_fields().map(|field| field.shown_if(Choices::is_mgcsp)));
        fields.extend(qcsp_fields().map(|field| field.shown_if(Choices::is_qcsp)));
    }
    fields.push(
        Field::numeric(
            "Save plies",
            |choices: &mut Choices| &mut choices.save_depth,
            plies("all", &[4, 8, 12]),
        )
        .help("Keep only the first plies of a saved policy. Play solves live from there."),
    );
    Form::new(choices, fields)
}

pub fn problem_form() -> Form<Choices> {
    let find = Field::new(
        "Find",
        |choices: &mut Choices| &mut choices.lists_all,
        [("one", false), ("all", true)],
    )
    .help("One solution, the best if there is an objective, or the number of them.");
    let bounding = Field::new(
        "Bounding",
        |choices: &mut Choices| &mut choices.settings.no_bounding,
        INVERSE_SWITCH,
    )
    .help("Branch and bound, and alpha-beta, where they are sound.");
    let fields = [find]
        .into_iter()
        .chain(qcsp_fields())
        .chain(problem_fields())
        .chain([bounding]);
    Form::new(Choices::new(Settings::default()), fields.collect())
}

pub fn trace_form(is_problem: bool) -> Form<Choices> {
    let [cuts, _, backjumping, _] = qcsp_fields();
    let fields = problem_fields()
        .into_iter()
        .filter(|_| is_problem)
        .chain([cuts, backjumping]);
    Form::new(
        Choices::new(Settings::default().solver(SolverKind::Qcsp)),
        fields.collect(),
    )
}

fn question_fields(start: &Start) -> Vec<Field<Choices>> {
    let game = start.game();
    let players = Player::BOTH.map(|player| (game.player_name(player), player));
    let goals = [
        ("value", Goal::Value),
        ("win", Goal::Win),
        ("draw", Goal::Draw),
    ];
    let horizons = plies("none", &[2, 4, 6, 8, 12, 16, 24]);
    let mut fields = vec![
        Field::new("For", |choices: &mut Choices| &mut choices.player, players)
            .help("Whose result to give.")
            .shown_if(|choices| choices.target.is_none()),
        Field::new("Goal", |choices: &mut Choices| &mut choices.goal, goals)
            .help("Win, draw or loss; or just whether the player can win, or can avoid losing.")
            .shown_if(|choices| choices.target.is_none()),
        Field::new(
            "Distance",
            |choices: &mut Choices| &mut choices.distance,
            SWITCH,
        )
        .help("Also find the exact number of plies to the end."),
        Field::numeric(
            "Horizon",
            |choices: &mut Choices| &mut choices.horizon,
            horizons,
        )
        .help("Play still going after this many plies is a draw. Type a number for another."),
    ];
    if game.score.is_some() {
        let targets = [("none", None), ("best", Some(Target::Best))];
        fields.push(
            Field::numeric("Threshold", |choices: &mut Choices| &mut choices.target, targets).help(
                "Can the first player force a score of at least this? Type a number, or find the best.",
            ),
        );
    }
    fields
}

fn mgcsp_fields() -> [Field<Choices>; 3] {
    let kinds = [
        ("native", SuccessorKind::Compiled),
        ("interpreter", SuccessorKind::Interpreted),
        ("propagation", SuccessorKind::Propagated),
    ];
    let cores = default_threads();
    let fewer = (1..cores.min(9)).map(|threads| (threads, Some(threads)));
    [
        Field::new(
            "Moves by",
            |choices: &mut Choices| &mut choices.settings.successors,
            kinds,
        )
        .help("Native code, the portable interpreter, or the constraint engine."),
        Field::numeric(
            "Threads",
            |choices: &mut Choices| &mut choices.settings.threads,
            [(cores, None)].into_iter().chain(fewer),
        )
        .help("Results never depend on this."),
        Field::new(
            "Techniques",
            |choices: &mut Choices| &mut choices.has_techniques,
            SWITCH,
        )
        .help("Symmetry, threats, dead cells and the rest, where the rules allow them."),
    ]
}

fn qcsp_fields() -> [Field<Choices>; 4] {
    let guides = [("off", None), ("on", Some(Guide::MonteCarlo))];
    [
        Field::new(
            "Cuts",
            |choices: &mut Choices| &mut choices.settings.no_cuts,
            INVERSE_SWITCH,
        )
        .help("Close a branch as soon as it is won. Switch them off to see what they save."),
        Field::new(
            "Pure values",
            |choices: &mut Choices| &mut choices.settings.pure_values,
            SWITCH,
        )
        .help("Skip universal values that cannot hurt."),
        Field::new(
            "Backjumping",
            |choices: &mut Choices| &mut choices.settings.backjumping,
            SWITCH,
        )
        .help("Jump back over choices that a result does not depend on."),
        Field::new(
            "Guidance",
            |choices: &mut Choices| &mut choices.settings.guide,
            guides,
        )
        .help("Order values by Monte Carlo samples, taken on another thread."),
    ]
}

fn problem_fields() -> [Field<Choices>; 2] {
    let inferences = [
        ("full", Inference::Full),
        ("forward", Inference::Forward),
        ("none", Inference::None),
    ];
    let orders = [
        ("mrv", VariableOrder::Mrv),
        ("mrv-degree", VariableOrder::MrvDegree),
        ("input", VariableOrder::Input),
    ];
    [
        Field::new(
            "Inference",
            |choices: &mut Choices| &mut choices.settings.inference,
            inferences,
        )
        .help("How much follows from each choice."),
        Field::new(
            "Order",
            |choices: &mut Choices| &mut choices.settings.variable_order,
            orders,
        )
        .help("Which variable of a level to set next."),
    ]
}
