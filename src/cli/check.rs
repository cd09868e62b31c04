//! `skolem check`.

use serde_json::{Value, json};

use super::arguments::CheckArguments;
use super::{Exit, games, output, progress, supervisor};
use crate::api::play::{Warning, warnings};
use crate::base::error::Result;
use crate::base::source::Span;
use crate::base::text::{counted, grouped, join};
use crate::kernel::{Costs, Extras, Kernel, RuleCost, Target};
use crate::mgcsp::{Findings, Options};
use crate::qcsp::Prepared;
use crate::rules::model::game::{Family, Game, Player, Position, Referee};
use crate::rules::model::problem::Item;
use crate::rules::model::{Model, Problem};
use crate::rules::picture::Picture;

const MOST_RULES: usize = 5;
const LONGEST_RULE: usize = 48;
const LONGEST_POSITION: usize = 400;
const LEAST_SHOWN_DEF: f64 = 0.2;

/// The same facts for a script and for a person.
struct Report {
    object: Value,
    text: String,
}

pub fn run(arguments: &CheckArguments, json: bool) -> Result<Exit> {
    let (model, seconds) = arguments.rules.load()?;
    let (Report { mut object, text }, starts) = match &model {
        Model::Game(game) => {
            let starts = arguments.start.setup(game)?.positions(game)?;
            (progress::wait("studying the rules", || game_report(game, &starts)), starts)
        }
        Model::Problem(problem) => {
            (progress::wait("studying the rules", || problem_report(problem))?, Vec::new())
        }
    };
    let warnings = progress::wait("playing random games", || warnings(&model, &starts));
    supervisor::stand_down();
    if json {
        object["warnings"] = warnings.iter().map(|warning| warning_json(&model, warning)).collect();
        object["compile_seconds"] = seconds.into();
        say!("{object}");
        return Ok(Exit::Answered);
    }
    say!("{} compiles.\n\n{text}\n", model.header().heading());
    for warning in &warnings {
        let example = supervisor::unlimited(|| example_text(&model, warning));
        output::complain(&format!("{}\n{example}", warning.error.as_warning()));
    }
    say!(
        "{}.",
        if warnings.is_empty() { "No warnings".to_owned() } else { counted(warnings.len(), "warning") }
    );
    Ok(Exit::Answered)
}

fn table(rows: impl IntoIterator<Item = (impl std::fmt::Display, String)>) -> String {
    let rows: Vec<Vec<String>> =
        rows.into_iter().map(|(name, value)| vec![format!("  {name}"), value]).collect();
    output::columns(&rows, usize::MAX)
}

fn game_report(game: &Game, starts: &[Position]) -> Report {
    let kernel = Kernel::new(game, &Extras::default(), Target::Vector);
    let (words, operations, is_native) =
        (kernel.layout.words, kernel.code.operations(), kernel.code.is_native());
    let findings = Findings::new(game, &Options::default());
    let (mut techniques, mut obstacles) = (Vec::new(), Vec::new());
    for (technique, finding) in findings.by_technique {
        let name = output::value_name(&technique);
        match finding {
            Ok(basis) => techniques.push((name, basis)),
            Err(obstacle) => obstacles.push((name, obstacle)),
        }
    }
    let actions = Player::BOTH.map(|player| game.side(player).actions.len());

    let mut object = games::describe(&game.header, "game");
    object["variables"] = game.variables.len().into();
    object["starts"] = starts.len().into();
    output::add_position(&mut object, game.spell_only_start(starts));
    object["actions"] = json!(actions);
    object["expressions"] = game.graph.len().into();
    object["kernel"] = json!({ "words": words, "operations": operations, "native": is_native, "vectors": kernel.has_vectors() });
    object["techniques"] = techniques.iter().map(|(name, _)| name.as_str()).collect();
    object["not_applied"] = obstacles.iter().cloned().collect();

    let steps = game.steps[..game.steps.len() - 1].iter().map(|step| format!("/{}", step.form()));
    let forms = join(game.families.iter().map(Family::form).chain(steps), " ");
    let moves = Player::BOTH.map(|player| {
        format!("{} for {}", counted(actions[player.index()], "action"), game.player_name(player))
    });
    let runner = if is_native { "native code" } else { "interpreted" };
    let sizes = table([
        (
            "State",
            format!("{}, packed in {}", counted(game.variables.len(), "variable"), counted(words, "word")),
        ),
        (
            "Starts",
            game.spell_only_start(starts)
                .filter(|text| text.len() <= LONGEST_POSITION)
                .unwrap_or_else(|| counted(starts.len(), "position")),
        ),
        ("Moves", format!("{forms}: {}", moves.join(", "))),
        ("Model", counted(game.graph.len(), "expression")),
        ("Kernel", format!("{}, {runner}", counted(operations, "word operation"))),
    ]);
    let mut text = match techniques.is_empty() {
        true => format!("{sizes}\n\nNo technique applies beyond marks."),
        false => format!("{sizes}\n\nTechniques that apply:\n{}", table(techniques)),
    };
    if !obstacles.is_empty() {
        text += &format!("\n\nThose that do not:\n{}", table(obstacles));
    }
    let costs = costs_report(game, starts);
    object["costs"] = costs.object;
    Report { object, text: text + &costs.text }
}

fn costs_report(game: &Game, starts: &[Position]) -> Report {
    let (Costs { operations, rules }, source) = (Costs::measure(game, starts), &game.header.source);
    let line = |span: Span| source.line_at(span.start).0;
    let percent = |share: f64| format!("{:.0}%", 100.0 * share);
    let part_of_model = |size: usize| size as f64 / game.graph.size().max(size) as f64;
    let rule = |&RuleCost { span, expressions, share }: &RuleCost| json!({ "rule": source.excerpt(span), "line": line(span), "expressions": expressions, "share": share });
    let def = |&(span, size): &(Span, usize)| json!({ "name": source.excerpt(span), "line": line(span), "share": part_of_model(size) });
    let object = json!({
        "operations": operations,
        "rules": Value::from_iter(rules.iter().map(rule)),
        "defs": Value::from_iter(game.largest_defs.iter().map(def)),
    });

    // The largest rule is shown even if it is quick.
    let largest = rules.iter().map(|rule| rule.expressions).max();
    let shown =
        (0..).zip(&rules).filter(|(place, rule)| *place < MOST_RULES || Some(rule.expressions) == largest);
    let mut rows = vec![["  Rule", "Line", "Work", "Expressions"].map(String::from).to_vec()];
    rows.extend(shown.take(MOST_RULES + 1).map(|(_, rule)| {
        let words = source.excerpt(rule.span);
        let cut = words
            .char_indices()
            .nth(LONGEST_RULE)
            .map_or(words.clone(), |(at, _)| format!("{}...", &words[..at]));
        vec![format!("  {cut}"), line(rule.span).to_string(), percent(rule.share), grouped(rule.expressions)]
    }));
    let heading =
        format!("Where the work goes, of about {} a position", counted(operations, "word operation"));
    let mut text = format!("\n\n{heading}:\n{}", output::columns(&rows, 1));
    if let Some(&(span, size)) =
        game.largest_defs.first().filter(|def| part_of_model(def.1) >= LEAST_SHOWN_DEF)
    {
        let (name, share) = (source.excerpt(span), percent(part_of_model(size)));
        text += &format!("\n  `{name}`, on line {}, makes {share} of the model.", line(span));
    }
    Report { object, text: if rules.is_empty() { String::new() } else { text } }
}

fn problem_report(problem: &Problem) -> Result<Report> {
    let constraints = Prepared::new(problem.clone(), &crate::qcsp::Options::default())?.size().1;
    let mut quantifiers: Vec<&str> = (problem.steps.iter())
        .filter_map(|step| {
            if let Item::Block(block) = step {
                Some(if block.universal { "forall" } else { "exists" })
            } else {
                None
            }
        })
        .collect();
    quantifiers.dedup();
    let cuts = problem.steps.iter().filter(|step| matches!(step, Item::Cut(_))).count();

    let mut object = games::describe(&problem.header, "problem");
    object["variables"] = problem.variables.len().into();
    object["levels"] = quantifiers.len().into();
    object["cuts"] = cuts.into();
    object["expressions"] = problem.graph.len().into();
    object["constraints"] = constraints.into();

    let more = if quantifiers.len() > 6 { " ..." } else { "" };
    let text = table([
        ("Variables", grouped(problem.variables.len())),
        ("Levels", format!("{}: {}{more}", quantifiers.len(), join(quantifiers.iter().take(6), " "))),
        ("Cuts", grouped(cuts)),
        (
            "Model",
            format!("{}, {}", counted(problem.graph.len(), "expression"), counted(constraints, "constraint")),
        ),
    ]);
    Ok(Report { object, text })
}

fn warning_json(model: &Model, warning: &Warning) -> Value {
    let moves = match (model, &warning.example) {
        (Model::Game(game), Some(example)) => {
            let mut referee = Referee::new(game);
            Some(Vec::from_iter(example.moves.iter().map(|(before, played)| referee.spell(before, played))))
        }
        _ => None,
    };
    json!({ "kind": warning.slip, "message": warning.error.message(), "help": warning.error.help(), "line": warning.error.line(), "moves": moves })
}

fn example_text(model: &Model, warning: &Warning) -> String {
    let (Model::Game(game), Some(example)) = (model, &warning.example) else { return String::new() };
    let mut referee = Referee::new(game);
    let place = match example.moves.len() {
        0 => "At the start".to_owned(),
        1..=40 => {
            format!(
                "After {}",
                join(example.moves.iter().map(|(before, played)| referee.name(before, played)), " ")
            )
        }
        plies => format!("After {}, which --json lists", counted(plies, "move")),
    };
    let heading =
        output::wrapped(&format!("{place}, with {} to move:", game.player_name(example.position.turn())));
    let picture = Picture::of(&mut referee, &example.position);
    format!("{heading}\n\n{}", picture.to_text(78, "  "))
}
