//! `skolem play`, a line at a time.

use std::io::{BufRead, IsTerminal, Read};
use std::sync::Arc;

use super::arguments::{PlayArguments, Style};
use super::inquiry::FEW_STARTS;
use super::{Exit, output, progress, signals, supervisor};
use crate::api::documents::{self, Document};
use crate::api::play::{Decision, History, Level, Match, Opponent, describe_ending};
use crate::base::control::{Control, Limits};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::text::{counted, join, printable};
use crate::rules::model::game::{Player, Referee, Setup};
use crate::tablebase;
use crate::tui::Entrance;

const MOVES_LISTED: usize = 40;
const HELP: &str = "Type a move, or: hint, undo, moves, board, help, quit.";

pub fn run(arguments: &PlayArguments, style: Style) -> Result<Exit> {
    if style.json {
        return Err(Error::usage("`play` talks to a person, so it has no --json"));
    }
    if matches!(arguments.solving.method()?, crate::api::analyst::Method::Qcsp(_)) {
        return Err(Error::usage(
            "the opponent searches with MGCSP; to play against QCSP, save its policy first",
        ));
    }
    arguments.solving.refuse_all_but(
        &["--solver mgcsp", "--successors", "--without"],
        "`play`, whose opponent has a time for each move",
    )?;
    let game = prepare(arguments)?;
    let time = arguments.solving.budget.time_limit.unwrap_or(Opponent::USUAL_TIME);
    let level = arguments.level.unwrap_or_default();
    if !arguments.plain && super::has_terminal() {
        return super::open_interface(
            Entrance::Play { game, options: arguments.solving.mgcsp(), time, level },
            style,
        );
    }
    let mut opponent = Opponent::new(game.game.clone(), game.policy.clone(), arguments.solving.mgcsp(), time);
    arguments.solving.seed.into_iter().for_each(|seed| opponent.random.seed(seed));
    let control = Control::new(Limits::default(), signals::flag());
    let mut sitting = Sitting {
        referee: Referee::new(&game.game),
        history: game.history.clone(),
        game: &game,
        opponent,
        has_tables: !arguments.tables.paths.is_empty(),
        level,
        control,
    };
    sitting.introduce();
    Ok(supervisor::unlimited(|| sitting.play()))
}

fn prepare(arguments: &PlayArguments) -> Result<Match> {
    let (game, policy) = match arguments.rules.open()? {
        Document::Policy(..) if !arguments.rules.parameters.is_empty() => {
            return Err(Error::usage("a policy's parameters are fixed, so -p does not apply"));
        }
        Document::Study(_) => return Err(documents::not_for_a_study(&arguments.rules.file)),
        Document::Policy(policy) => (policy.game.clone(), Some(Arc::new(*policy))),
        Document::Rules(source) => {
            let game = super::inquiry::compile(&source, &arguments.rules.settings()?)?.0.into_game()?;
            let is_usual_start = arguments.start.sets.is_empty()
                && arguments.start.position.is_none()
                && arguments.tables.paths.is_empty();
            (
                game.clone(),
                crate::policy::bundled::opening_for(&game).filter(|_| is_usual_start).map(Arc::new),
            )
        }
    };
    arguments.tables.serve(&arguments.solving, &game, game.threshold.is_some())?;
    let given = arguments.start.setup(&game)?;
    let mut setup = policy.as_ref().map(|policy| policy.start.clone()).unwrap_or_default();
    if !given.sets.is_empty() {
        setup.moves.clear();
    }
    setup = Setup { sets: [setup.sets, given.sets].concat(), moves: [setup.moves, given.moves].concat() };
    if !arguments.tables.paths.is_empty()
        && let (starts, false) = tablebase::list_starts(&game, &setup, FEW_STARTS)?
    {
        let mut random = arguments.solving.seed.map_or_else(fastrand::Rng::new, fastrand::Rng::with_seed);
        setup.sets = game.read_position(&game.spell_position(&starts[random.usize(..starts.len())]))?;
    }
    let side = arguments.side.as_ref().map(|name| game.player_named(name)).transpose()?;
    Match::new(game, policy, &setup, side, arguments.solving.seed)
}

struct Sitting<'a> {
    game: &'a Match,
    referee: Referee<'a>,
    history: History,
    opponent: Opponent,
    has_tables: bool,
    level: Level,
    control: Arc<Control>,
}

impl Sitting<'_> {
    fn name(&self, player: Player) -> &str {
        self.game.game.player_name(player)
    }

    fn introduce(&self) {
        let Match { game, person, policy, starts, .. } = self.game;
        say!("{}\n{}", game.header.heading(), output::wrapped(&game.header.description));
        let plan = match policy.as_ref().filter(|policy| policy.promise.side() != *person) {
            _ if self.level != Level::Best => format!("plays at the {} level", self.level.name()),
            Some(policy) => format!("follows a policy ({})", policy.claim()),
            None if self.has_tables => "plays by a table, and searches where that ends".to_owned(),
            None => "searches as it plays".to_owned(),
        };
        let opponent =
            if game.is_puzzle { String::new() } else { format!(" {} {plan}.", self.name(person.other())) };
        say!("\nYou are {}.{opponent}\n{HELP}", self.name(*person));
        if *starts > 1 {
            say!("One of {} was picked at random; --set chooses one.", counted(starts, "start"));
        }
    }

    fn play(&mut self) -> Exit {
        loop {
            let position = self.history.position().clone();
            if output::is_closed() {
                return Exit::Answered;
            } else if let Some(ending) = self.referee.ending(&position) {
                output::board(&mut self.referee, self.history.positions());
                say!("{}", describe_ending(&self.game.game, &position, ending));
                ending.winner.into_iter().for_each(|winner| {
                    say!("{}", self.opponent.review(&self.history, winner.other(), &self.control))
                });
                return Exit::Answered;
            } else if position.turn() == self.game.person {
                if let Some(exit) = self.take_turn() {
                    return exit;
                }
            } else if self.history.opponent_is_circling(self.game.person) {
                let worth = self.game.game.describe_endless();
                say!("{} can keep the move for ever, so {worth}.", self.name(position.turn()));
                return Exit::Answered;
            } else {
                let Some((decision, spelled)) = self.decide(self.level) else { return Exit::Interrupted };
                say!("{} plays {spelled} ({}).", self.name(position.turn()), decision.basis.describe());
                self.history.play(&mut self.referee, &decision.played);
            }
        }
    }

    fn decide(&mut self, level: Level) -> Option<(Decision, String)> {
        let (position, ply) = (self.history.position(), self.game.policy_ply(&self.history));
        let decision =
            progress::wait("thinking", || self.opponent.decide_at(level, position, ply, &self.control))
                .ok()?;
        let spelled = self.referee.name(self.history.position(), &decision.played);
        Some((decision, spelled))
    }

    fn list_moves(&mut self, most: usize) {
        let position = self.history.position();
        let moves = self.referee.first_moves(position, most + 1);
        let listed = join(moves.iter().take(most).map(|played| self.referee.name(position, played)), " ");
        say!(
            "{}",
            output::wrapped(&format!(
                "Legal moves: {listed}{}",
                if moves.len() > most { " ..." } else { "" }
            ))
        );
    }

    /// Reads lines until the position changes. Gives an exit code if the person leaves.
    fn take_turn(&mut self) -> Option<Exit> {
        output::board(&mut self.referee, self.history.positions());
        self.list_moves(MOVES_LISTED);
        loop {
            output::print(format_args!("{}> ", self.name(self.game.person)));
            let Some(line) = read_line() else {
                say!("\nThe input ended before the game did.");
                return Some(Exit::Answered);
            };
            // A move comes first, in case the game has one with a command's name.
            let refusal = match self.referee.read_typed(self.history.position(), &line) {
                Ok(played) => {
                    self.history.play(&mut self.referee, &played);
                    return None;
                }
                Err(refusal) => refusal,
            };
            match line.to_lowercase().trim_start_matches([':', '/']) {
                "" => {}
                "quit" | "q" | "exit" | "resign" => return Some(Exit::Answered),
                "help" | "?" => say!("{HELP}"),
                "board" => return None,
                "moves" => self.list_moves(10_000),
                "undo" | "u" if self.history.undo(|position| position.turn() == self.game.person) => {
                    return None;
                }
                "undo" | "u" => say!("There is no move of yours to undo."),
                "hint" | "h" => match self.decide(Level::Best) {
                    Some((decision, spelled)) => say!("Hint: {spelled} ({}).", decision.basis.describe()),
                    None => return Some(Exit::Interrupted),
                },
                _ => say!(
                    "{}{}",
                    refusal.brief(),
                    refusal.line().map(|line| format!(" (line {line} of the rules)")).unwrap_or_default()
                ),
            }
        }
    }
}

/// The next line. One that is not typed is echoed, so that the output reads as a whole game.
fn read_line() -> Option<String> {
    let (input, mut bytes) = (std::io::stdin(), Vec::new());
    input.lock().take(1 << 16).read_until(b'\n', &mut bytes).ok().filter(|&length| length > 0)?;
    bytes.retain(|&byte| byte != 0);
    let line = files::decode(bytes.strip_prefix(b"\xff\xfe").unwrap_or(&bytes))
        .unwrap_or_default()
        .trim()
        .to_owned();
    if !input.is_terminal() {
        say!("{}", printable(&line));
    }
    Some(line)
}
