//! Plays random games, to find the slips that still leave a rule file valid.

use std::collections::{HashMap, HashSet};

use crate::base::error::Error;
use crate::base::source::{Diagnostic, Span};
use crate::base::text::counted;
use crate::rules::model::game::{
    Action, Argument, Endless, Family, Game, Move, Position, Reason, Referee, Requirement,
};
use crate::rules::model::graph::Term;
use crate::rules::model::{Header, Kind, Model};

/// The trial visits about this many expressions, so that what it finds does not depend on the machine.
const EFFORT: usize = 40_000_000;
const LONGEST_GAME: usize = 3_000;
const MOST_GAMES: usize = 3_000;
const MOST_MOVES: usize = 300;

/// A kind of likely mistake in a rule file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Slip {
    /// A move, a step or a binder's value was never legal.
    NeverLegal,
    /// An end rule ended no game.
    NeverFires,
    /// A move is illegal only because a value that it writes is outside its domain.
    OutsideDomain,
    /// A move is illegal only because it writes two values to one variable.
    Clash,
    /// An index never names a variable.
    OutOfRange,
    /// Play can come back to a position, and the rules do not say what that is worth.
    Cycle,
    /// The `view` cannot be drawn.
    View,
    /// A problem's constraint can never hold.
    NeverHolds,
    /// Two moves are spelt alike.
    SameName,
    /// Play leads to a position that an `assert` refuses.
    BreaksAssert,
}

pub struct Warning {
    pub slip: Slip,
    pub error: Error,
    pub example: Option<Example>,
}

/// A position that shows a slip, and the moves that led to it from a start.
#[derive(Clone)]
pub struct Example {
    /// Each move, with the position before it.
    pub moves: Vec<(Position, Move)>,
    pub position: Position,
}

/// What seems wrong with a model, in the order of its file. `starts` matter only to a game.
pub fn warnings(model: &Model, starts: &[Position]) -> Vec<Warning> {
    let header = model.header();
    let mut found = Vec::new();
    let mut start = None;
    if let Model::Game(game) = model {
        found = Trial::new(game).run(starts);
        found.extend(useless_values(game));
        found.extend(game.view_fault().map(|error| Warning {
            slip: Slip::View,
            error,
            example: None,
        }));
        start = starts.first().map(|position| Example {
            moves: Vec::new(),
            position: position.clone(),
        });
    }
    if let Model::Problem(problem) = model {
        found.extend(problem.dead_ends().into_iter().map(|error| Warning {
            slip: Slip::NeverHolds,
            error,
            example: None,
        }));
    }
    for &span in &header.stray_indices {
        let help = "check the index against the declaration: both ends of a range are included";
        found.push(warning(
            header,
            Slip::OutOfRange,
            span,
            "this index is always out of range".into(),
            help,
            start.clone(),
        ));
    }
    found.sort_by_key(|warning| warning.error.line());
    found
}

fn warning(
    header: &Header,
    slip: Slip,
    span: Span,
    message: String,
    help: &str,
    example: Option<Example>,
) -> Warning {
    let diagnostic = Diagnostic::new(span, message).with_help(help.to_owned());
    Warning {
        slip,
        error: Error::located(diagnostic, &header.source),
        example,
    }
}

/// The first value of each binder that no position allows, as when a range starts one too low.
fn useless_values(game: &Game) -> Vec<Warning> {
    let values = |action: &Action| {
        let arguments = action
            .arguments
            .iter()
            .enumerate()
            .filter_map(|(binder, argument)| match argument {
                Argument::Scalar(Kind::Integer, term) => {
                    Some((action.family, binder, term.constant()?))
                }
                _ => None,
            });
        arguments.collect::<Vec<_>>()
    };
    let possible: HashSet<_> = game.actions().flat_map(values).collect();
    let has_values: HashSet<_> = possible
        .iter()
        .map(|&(family, binder, _)| (family, binder))
        .collect();
    let mut reported = HashSet::new();
    let mut found = Vec::new();
    for action in game.sides.iter().flat_map(|side| &side.impossible) {
        let Some(&broken) = action
            .requirements
            .iter()
            .find(|requirement| requirement.holds == Term::FALSE)
        else {
            continue;
        };
        let is_meant = broken.reason == Reason::Binder || has_switch(&game.header, broken.span);
        for key @ (family, binder, value) in values(action).into_iter().filter(|_| !is_meant) {
            if !possible.contains(&key)
                && has_values.contains(&(family, binder))
                && reported.insert((family, binder))
            {
                let family = &game.families[family];
                let message = format!(
                    "`{}` is never legal with {} = {value}",
                    family.name, family.binders[binder]
                );
                found.push(warning(
                    &game.header,
                    Slip::NeverLegal,
                    family.header,
                    message,
                    &game.explain_failure(broken),
                    None,
                ));
            }
        }
    }
    found
}

/// Whether a rule reads a parameter that is true or false, and so may be switched off on purpose.
fn has_switch(header: &Header, rule: Span) -> bool {
    let mut words = header.source.text[rule.start..rule.end]
        .split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let switches = || {
        header
            .parameters
            .iter()
            .filter(|parameter| ["true", "false"].contains(&&*parameter.value))
    };
    words.any(|word| switches().any(|parameter| parameter.name == word))
}

/// Whether the author did not write it.
fn is_silent(requirement: &Requirement) -> bool {
    matches!(
        requirement.reason,
        Reason::OutsideDomain { .. } | Reason::Clash { .. }
    )
}

struct Trial<'a> {
    game: &'a Game,
    referee: Referee<'a>,
    /// For the assertions, so that they take none of the effort from play.
    assessor: Referee<'a>,
    random: fastrand::Rng,
    /// The game under way.
    line: Vec<(Position, Move)>,
    legal_families: HashSet<usize>,
    legal_steps: HashSet<usize>,
    /// By family: the most requirements that a move passed, why it then failed, and where.
    nearest: HashMap<usize, (usize, String, Example)>,
    fired: HashSet<Span>,
    first_ending: Option<Example>,
    /// By the rule at fault, so that each is reported once.
    found: Vec<(Span, Warning)>,
}

impl<'a> Trial<'a> {
    fn new(game: &'a Game) -> Self {
        Self {
            game,
            referee: Referee::new(game),
            assessor: Referee::new(game),
            random: fastrand::Rng::with_seed(1),
            line: Vec::new(),
            legal_families: HashSet::new(),
            legal_steps: HashSet::new(),
            nearest: HashMap::new(),
            fired: HashSet::new(),
            first_ending: None,
            found: Vec::new(),
        }
    }

    fn run(mut self, starts: &[Position]) -> Vec<Warning> {
        let mut plies = 0;
        let mut games = 0;
        while games < MOST_GAMES
            && plies < EFFORT / (self.game.graph.size() + 200)
            && self.has_effort_left()
        {
            let Some(start) = self.random.choice(starts) else {
                return Vec::new();
            };
            // Every other game puts off its end, since a draw is rare in careless play.
            self.play(start.clone(), games % 2 == 1);
            plies = plies + self.line.len() + 1;
            games += 1;
        }
        // Where no game reached its end, much of the rules has had no chance yet.
        if let Some(ending) = self.first_ending.take() {
            self.report_unused(&starts[0], &ending, &counted(games, "random game"));
        }
        self.found.into_iter().map(|(_, warning)| warning).collect()
    }

    fn has_effort_left(&self) -> bool {
        self.referee.steps() < EFFORT as u64
    }

    fn play(&mut self, mut position: Position, puts_off_end: bool) {
        self.line.clear();
        let mut seen = HashSet::new();
        while self.line.len() < LONGEST_GAME && self.has_effort_left() {
            self.inspect_assertions(&position);
            let ending = self.referee.ending(&position);
            if ending.is_none_or(|ending| ending.rule.is_none()) {
                self.inspect_all(&position);
            }
            if let Some(ending) = ending {
                self.fired.extend(ending.rule);
                if self.first_ending.is_none() {
                    self.first_ending = Some(self.example(&position));
                }
                return;
            }
            if !seen.insert(position.clone()) && self.game.endless == Endless::default() {
                let help = &format!(
                    "that is allowed, and if play never ends, {}",
                    self.game.describe_endless()
                );
                self.report(
                    Slip::Cycle,
                    self.game.header.title_span,
                    "play can come back to an earlier position".into(),
                    help,
                    &position,
                );
            }
            let mut moves = self.referee.first_moves(&position, MOST_MOVES);

            self.legal_families.extend(
                moves
                    .iter()
                    .map(|played| self.referee.action(&position, played).family),
            );
            self.random.shuffle(&mut moves);
            let goes_on = |played: &&Move| {
                let next = self.referee.apply(&position, played);
                self.referee.ending(&next).is_none()
            };
            let Some(played) = moves
                .iter()
                .take(if puts_off_end { 4 } else { 0 })
                .find(goes_on)
                .or(moves.first())
            else {
                return;
            };
            self.inspect_steps(&position, played);
            self.inspect_name(&position, played);
            let next = self.referee.apply(&position, played);
            self.line
                .push((std::mem::replace(&mut position, next), played.clone()));
        }
    }

    fn inspect_assertions(&mut self, position: &Position) {
        if self.assessor.steps() < EFFORT as u64
            && let Some((span, message)) = self
                .assessor
                .first_breach(&self.game.assertions.conditions, position)
        {
            let help = "an `assert` refuses a position that is set up, so it should hold wherever play leads";
            self.report(
                Slip::BreaksAssert,
                span,
                format!("play leads to a position where {message}"),
                help,
                position,
            );
        }
    }

    fn inspect_all(&mut self, position: &Position) {
        let side = self.game.side(position.turn());
        // There can be very many impossible actions, so each position tries a few.
        let impossible: Vec<&Action> = (0..4)
            .filter_map(|_| self.random.choice(&side.impossible))
            .collect();
        for action in side.actions.iter().chain(impossible) {
            self.inspect(position, action);
        }
    }

    /// Looks for a move that the author's own conditions allow, and that is illegal all the same.
    fn inspect(&mut self, position: &Position, action: &Action) {
        let choices = action
            .loops
            .iter()
            .map(|open| self.random.i64(open.bounds.low..=open.bounds.high));
        let choices: Vec<i64> = choices.collect();
        if !action.requirements.iter().any(is_silent)
            && self.legal_families.contains(&action.family)
        {
            return;
        }
        let broken = self.referee.broken(position, action, &choices);
        let Some(&first) = broken.first() else {
            self.legal_families.insert(action.family);
            return;
        };
        let passed = action
            .requirements
            .iter()
            .take_while(|met| met.holds != first.holds)
            .count();
        if !self.legal_families.contains(&action.family)
            && self
                .nearest
                .get(&action.family)
                .is_none_or(|(best, ..)| passed > *best)
        {
            let name = self.referee.spell_action(position, action, &choices);
            let miss = (
                passed,
                format!(
                    "{name} came nearest, but {}",
                    self.game.explain_failure(first)
                ),
                self.example(position),
            );
            self.nearest.insert(action.family, miss);
        }
        self.report_silent(
            &broken,
            (&self.game.families[action.family], action, &choices),
            position,
            position,
        );
    }

    /// As `inspect`, for every action of the stages that a move goes through.
    fn inspect_steps(&mut self, position: &Position, played: &Move) {
        for (stage, _, here) in self.referee.later_steps(position, played) {
            for action in stage.actions.iter().take(MOST_MOVES) {
                let broken = self.referee.broken(&here, action, &[]);
                if broken.is_empty() {
                    self.legal_steps.insert(action.family);
                }
                self.report_silent(
                    &broken,
                    (&self.game.steps[action.family], action, &[]),
                    &here,
                    position,
                );
            }
        }
    }

    fn inspect_name(&mut self, position: &Position, played: &Move) {
        let spelt = self.referee.spelt(position, played);
        if !spelt.is_empty() && self.referee.name(position, played) != spelt {
            let header = self.game.families[self.referee.action(position, played).family].header;
            let message = format!(
                "{} is spelt `{spelt}`, which does not read back as that move alone",
                self.referee.spell(position, played)
            );
            let help =
                "its full form is shown instead; give each move one word that no other move has";
            self.report(Slip::SameName, header, message, help, position);
        }
    }

    /// `here` is where the action is tried, and `position` the start of that turn.
    fn report_silent(
        &mut self,
        broken: &[Requirement],
        (family, action, choices): (&Family, &Action, &[i64]),
        here: &Position,
        position: &Position,
    ) {
        if let Some(&first) = broken.first().filter(|_| broken.iter().all(is_silent)) {
            let (slip, help) = match first.reason {
                Reason::Clash { .. } => (
                    Slip::Clash,
                    "all the writes of a move happen at once, so a later one does not replace an earlier one",
                ),
                _ => (
                    Slip::OutsideDomain,
                    "widen the domain, or add a `require` to say that this is meant",
                ),
            };
            let name = self.referee.spell_as(family, here, action, choices);
            self.report(
                slip,
                first.span,
                format!(
                    "{name} is illegal only because {}",
                    self.game.explain_failure(first)
                ),
                help,
                position,
            );
        }
    }

    fn report_unused(&mut self, start: &Position, ending: &Example, trial: &str) {
        let game = self.game;
        let header = &self.game.header;
        for (index, family) in game
            .families
            .iter()
            .enumerate()
            .filter(|(index, _)| !self.legal_families.contains(index))
        {
            let refusals = game
                .sides
                .iter()
                .flat_map(|side| &side.impossible)
                .filter(|action| action.family == index);
            if refusals
                .flat_map(|action| action.requirements.last())
                .any(|last| has_switch(header, last.span))
            {
                continue;
            }
            let message = format!("`{}` was never legal in {trial}", family.name);
            let (_, help, example) = self.nearest.remove(&index).unwrap_or_else(|| {
                (
                    0,
                    "the game was always over, or it was the other player's turn".to_owned(),
                    Example {
                        moves: Vec::new(),
                        position: start.clone(),
                    },
                )
            });
            self.found.push((
                family.header,
                warning(
                    header,
                    Slip::NeverLegal,
                    family.header,
                    message,
                    &help,
                    Some(example),
                ),
            ));
        }
        for (index, step) in game.steps[..game.steps.len() - 1].iter().enumerate() {
            if !self.legal_steps.contains(&index) {
                let message = format!("`{}` was never possible in {trial}", step.name);
                let help =
                    "a step follows a `then`, and reads the position that the turn has come to";
                self.found.push((
                    step.header,
                    warning(header, Slip::NeverLegal, step.header, message, help, None),
                ));
            }
        }
        // The end rules of an import are the translator's, which its reader cannot mend.
        if header.source.is_imported {
            return;
        }
        for &rule in game
            .end_rules
            .iter()
            .filter(|rule| !self.fired.contains(rule) && !has_switch(header, **rule))
        {
            let help = "end rules are tried in order, and `turn` is the player about to move";
            self.found.push((
                rule,
                warning(
                    header,
                    Slip::NeverFires,
                    rule,
                    format!("this rule ended none of {trial}"),
                    help,
                    Some(ending.clone()),
                ),
            ));
        }
    }

    fn report(&mut self, slip: Slip, span: Span, message: String, help: &str, position: &Position) {
        let earlier = self
            .found
            .iter()
            .position(|(place, warning)| (*place, warning.slip) == (span, slip));
        // The shortest example is the easiest to follow.
        let is_as_short = |example: &Example| example.moves.len() <= self.line.len();
        if earlier.is_some_and(|at| self.found[at].1.example.as_ref().is_some_and(is_as_short)) {
            return;
        }
        let example = self.example(position);
        earlier.map(|at| self.found.remove(at));
        self.found.push((
            span,
            warning(&self.game.header, slip, span, message, help, Some(example)),
        ));
    }

    fn example(&self, position: &Position) -> Example {
        Example {
            moves: self.line.clone(),
            position: position.clone(),
        }
    }
}
