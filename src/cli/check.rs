//! `skolem check`.

use clap::Args;
use serde_json::{Value, json};

use super::options::{Budget, Input, RulesOptions, StartOptions};
use super::{Command, Exit, Style, output, progress, supervisor};
use crate::api::requests::{Check, CheckResponse, Costs, GameFacts, ProblemFacts, Warning};
use crate::base::error::Result;
use crate::base::text::{counted, grouped, join};
use crate::rules::model::Model;
use crate::rules::model::game::{Family, Game, Player, Referee};
use crate::rules::picture::Picture;

const MOST_RULES: usize = 5;
const LONGEST_RULE: usize = 48;
const LONGEST_POSITION: usize = 400;
const LEAST_SHOWN_DEF: f64 = 0.2;
const MOST_LEVELS: usize = 6;
const MOST_MOVES: usize = 40;

#[derive(Debug, Args)]
pub struct Arguments {
    #[command(flatten)]
    pub rules: RulesOptions,
    #[command(flatten)]
    pub budget: Budget,
    #[command(flatten)]
    pub start: StartOptions,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        self.budget
    }

    fn unknown_fields(&self) -> Option<Value> {
        Some(json!({}))
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let input = Input::new(&self.rules, &self.start);
        let mut solver = input.solver(self.budget.settings())?;
        let model = solver.model.clone();
        let request = match &model {
            Model::Game(game) => Check::from_start(input.start(game)?),
            Model::Problem(_) => Check::new(),
        };
        let control = progress::control(&solver);
        let response = progress::ask(&mut solver, request, &control)?;
        supervisor::stand_down();
        if style.json {
            output::json(&response);
        } else {
            supervisor::unlimited(|| print(&model, &response));
        }
        Ok(Exit::Answered)
    }
}

fn print(model: &Model, response: &CheckResponse) {
    say!("{} compiles.\n", model.header().heading());
    if let (Model::Game(game), Some(facts)) = (model, &response.game) {
        print_sizes(game, response, facts);
        print_techniques(facts);
        print_costs(&facts.costs);
    }
    if let Some(facts) = &response.problem {
        print_problem(response, facts);
    }
    for warning in &response.warnings {
        output::complain(&format!(
            "{warning}\n{}",
            example(model, warning).unwrap_or_default()
        ));
    }
    match response.warnings.len() {
        0 => say!("No warnings."),
        count => say!("{}.", counted(count, "warning")),
    }
}

fn print_rows<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) {
    let rows = Vec::from_iter(
        rows.into_iter()
            .map(|(name, value)| vec![format!("  {name}"), value]),
    );
    say!("{}\n", output::columns(&rows, usize::MAX));
}

fn print_sizes(game: &Game, response: &CheckResponse, facts: &GameFacts) {
    let steps = game.steps[..game.steps.len() - 1]
        .iter()
        .map(|step| format!("/{}", step.form()));
    let forms = join(game.families.iter().map(Family::form).chain(steps), " ");
    let moves = Player::BOTH.map(|player| {
        format!(
            "{} for {}",
            counted(facts.actions[player.index()], "action"),
            game.player_name(player)
        )
    });
    let position = facts
        .position
        .clone()
        .filter(|text| text.len() <= LONGEST_POSITION);
    let runner = if facts.kernel.native {
        "native code"
    } else {
        "interpreted"
    };
    let variables = counted(response.variables, "variable");
    print_rows([
        (
            "State",
            format!(
                "{variables}, packed in {}",
                counted(facts.kernel.words, "word")
            ),
        ),
        (
            "Starts",
            position.unwrap_or_else(|| counted(facts.starts, "position")),
        ),
        ("Moves", format!("{forms}: {}", moves.join(", "))),
        ("Model", counted(response.expressions, "expression")),
        (
            "Kernel",
            format!(
                "{}, {runner}",
                counted(facts.kernel.operations, "word operation")
            ),
        ),
    ]);
}

fn print_techniques(facts: &GameFacts) {
    if facts.techniques.is_empty() {
        say!("No technique applies beyond marks.\n");
    }
    for (heading, reasons) in [
        ("Techniques that apply:", &facts.techniques),
        ("Those that do not:", &facts.not_applied),
    ] {
        if !reasons.is_empty() {
            say!("{heading}");
            print_rows(
                reasons
                    .iter()
                    .map(|(technique, reason)| (technique.into(), reason.clone())),
            );
        }
    }
}

fn print_costs(costs: &Costs) {
    // The largest rule is shown even if it is quick.
    let Some(largest) = costs.rules.iter().map(|rule| rule.expressions).max() else {
        return;
    };
    let shown = (0..)
        .zip(&costs.rules)
        .filter(|(place, rule)| *place < MOST_RULES || rule.expressions == largest);
    let percent = |share: f64| format!("{:.0}%", 100.0 * share);
    let mut rows = vec![
        ["  Rule", "Line", "Work", "Expressions"]
            .map(String::from)
            .to_vec(),
    ];
    for (_, cost) in shown.take(MOST_RULES + 1) {
        let more = if cost.rule.chars().count() > LONGEST_RULE {
            "..."
        } else {
            ""
        };
        let rule = format!("  {:.1$}{more}", cost.rule, LONGEST_RULE);
        rows.push(vec![
            rule,
            cost.line.to_string(),
            percent(cost.share),
            grouped(cost.expressions),
        ]);
    }
    say!(
        "Where the work goes, of about {} a position:",
        counted(costs.operations, "word operation")
    );
    say!("{}", output::columns(&rows, 1));
    if let Some(def) = costs
        .defs
        .first()
        .filter(|def| def.share >= LEAST_SHOWN_DEF)
    {
        say!(
            "  `{}`, on line {}, makes {} of the model.",
            def.name,
            def.line,
            percent(def.share)
        );
    }
    say!("");
}

fn print_problem(response: &CheckResponse, facts: &ProblemFacts) {
    let levels = &facts.quantifiers;
    let more = if levels.len() > MOST_LEVELS {
        " ..."
    } else {
        ""
    };
    let expressions = counted(response.expressions, "expression");
    print_rows([
        ("Variables", grouped(response.variables)),
        (
            "Levels",
            format!(
                "{}: {}{more}",
                levels.len(),
                join(levels.iter().take(MOST_LEVELS), " ")
            ),
        ),
        ("Cuts", grouped(facts.cuts)),
        (
            "Model",
            format!(
                "{expressions}, {}",
                counted(facts.constraints, "constraint")
            ),
        ),
    ]);
}

fn example(model: &Model, warning: &Warning) -> Option<String> {
    let Model::Game(game) = model else {
        return None;
    };
    let moves = warning.moves.as_ref()?;
    let position = warning.position.as_ref()?;
    let place = match moves.len() {
        0 => "At the start".to_owned(),
        1..=MOST_MOVES => format!("After {}", join(moves, " ")),
        plies => format!("After {}, which --json lists", counted(plies, "move")),
    };
    let heading = output::wrapped(&format!(
        "{place}, with {} to move:",
        game.player_name(position.turn())
    ));
    let picture = Picture::of(&mut Referee::new(game), position);
    Some(format!("{heading}\n\n{}", picture.to_text(78, "  ")))
}
