//! `skolem play`, a line at a time.

use std::io::{BufRead, IsTerminal, Read};
use std::sync::Arc;
use std::time::Duration;

use clap::Args;

use super::options::{
    Budget, Input, RulesOptions, SolverOptions, StartOptions, TableOptions, choice,
};
use super::{Command, Exit, Style, output, progress, signals, supervisor};
use crate::api::documents::{self, Document, bundled_policies};
use crate::api::list::some_starts;
use crate::api::play::{History, Match, USUAL_TIME, describe_ending};
use crate::api::requests::{ChooseMove, ChosenMove, Level, LosingMove};
use crate::api::{Solver, SolverKind};
use crate::base::control::{Control, Limits};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::resources::Stop;
use crate::base::text::{counted, join, printable};
use crate::rules::model::Model;
use crate::rules::model::game::{Player, Referee};
use crate::tui::Entrance;

const MOVES_LISTED: usize = 40;
const HELP: &str = "Type a move, or: hint, undo, moves, board, help, quit.";

#[derive(Debug, Args)]
#[command(mut_arg("file", |file| file.help("A rule file, GDL, policy or table, or a bundled name (see `skolem games`)")))]
pub struct Arguments {
    #[command(flatten)]
    pub rules: RulesOptions,
    /// Your side [default: against a policy, the other side; else the player to move]
    #[arg(long = "as", value_name = "PLAYER")]
    pub side: Option<String>,
    /// Read one move a line, without the full-screen interface
    #[arg(long)]
    pub plain: bool,
    /// How well the computer plays [default: best]
    #[arg(long, value_parser = choice::<Level>())]
    pub level: Option<Level>,
    #[command(flatten)]
    pub start: StartOptions,
    #[command(flatten)]
    pub solver_options: SolverOptions,
    #[command(flatten)]
    pub tables: TableOptions,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        // A person is at the keyboard, and the time is for each move.
        self.solver_options.budget.without_time()
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let options = &self.solver_options;
        if style.json {
            return Err(Error::usage(
                "`play` talks to a person, so it has no --json",
            ));
        }
        options.check_for_game()?;
        if options.solver == Some(SolverKind::Qcsp) {
            return Err(Error::usage(
                "the opponent searches with MGCSP; to play against QCSP, save its policy first",
            ));
        }
        let used = ["--solver mgcsp", "--successors", "--without"];
        options.refuse_all_but(&used, "`play`, whose opponent has a time for each move")?;
        let (solver, game) = self.prepare()?;
        let time = options.budget.time_limit.unwrap_or(USUAL_TIME);
        let level = self.level.unwrap_or_default();
        if !self.plain && super::has_terminal() {
            return super::open_interface(
                Entrance::Play {
                    game,
                    config: solver.config,
                    time,
                    level,
                },
                style,
            );
        }
        let mut sitting = Sitting {
            referee: Referee::new(&game.game),
            history: game.history.clone(),
            game: &game,
            solver,
            level,
            time,
            control: Control::new(Limits::default(), signals::flag()),
        };
        sitting.introduce();
        match supervisor::unlimited(|| sitting.play()) {
            Err(error) if error.stop() == Some(Stop::Interrupted) => Ok(Exit::Interrupted),
            outcome => outcome,
        }
    }
}

impl Arguments {
    fn prepare(&self) -> Result<(Solver, Match)> {
        let input = Input::with_tables(&self.rules, &self.start, &self.tables)?;
        let settings = self.solver_options.settings();
        let has_tables = !input.table_paths.is_empty();
        let (solver, policy) = match input.open()? {
            Document::Policy(..) if !self.rules.parameters.is_empty() => {
                return Err(Error::usage(
                    "a policy's parameters are fixed, so -p does not apply",
                ));
            }
            Document::Study(_) => return Err(documents::not_for_a_study(&self.rules.file)),
            Document::Policy(policy) => (
                input.solver_with(|| Ok(Model::Game(policy.game.clone())), settings)?,
                Some(*policy),
            ),
            Document::Rules(source) => {
                let solver = input.solver_of(&source, settings)?;
                let is_usual_start =
                    input.start.sets.is_empty() && input.start.position.is_none() && !has_tables;
                let opening =
                    bundled_policies::opening_for(&*solver.game()?).filter(|_| is_usual_start);
                (solver, opening)
            }
        };
        let game = solver.game()?;
        let given = input.setup(&game)?;
        let mut setup = policy
            .as_ref()
            .map(|policy| policy.start.clone())
            .unwrap_or_default();
        if !given.sets.is_empty() {
            setup.moves.clear();
        }
        setup.sets.extend(given.sets);
        setup.moves.extend(given.moves);
        if has_tables && let (starts, false) = some_starts(&game, &setup, has_tables)? {
            let mut random = settings
                .seed
                .map_or_else(fastrand::Rng::new, fastrand::Rng::with_seed);
            setup.sets =
                game.read_position(&game.spell_position(&starts[random.usize(..starts.len())]))?;
        }
        let side = self
            .side
            .as_ref()
            .map(|name| game.player_named(name))
            .transpose()?;
        Ok((
            solver,
            Match::new(game, policy.map(Arc::new), &setup, side, settings.seed)?,
        ))
    }
}

struct Sitting<'a> {
    game: &'a Match,
    referee: Referee<'a>,
    history: History,
    solver: Solver,
    level: Level,
    time: Duration,
    control: Arc<Control>,
}

impl Sitting<'_> {
    fn name(&self, player: Player) -> &str {
        self.game.game.player_name(player)
    }

    fn introduce(&self) {
        let Match {
            game,
            person,
            policy,
            starts,
            ..
        } = self.game;
        say!(
            "{}\n{}",
            game.header.heading(),
            output::wrapped(&game.header.description)
        );
        let plan = match policy
            .as_ref()
            .filter(|policy| policy.promise.side() != *person)
        {
            _ if self.level != Level::Best => format!("plays at the {} level", self.level.name()),
            Some(policy) => format!("follows a policy ({})", policy.claim()),
            None if !self.solver.config.tables.is_empty() => {
                "plays by a table, and searches where that ends".to_owned()
            }
            None => "searches as it plays".to_owned(),
        };
        let opponent = if game.is_puzzle {
            String::new()
        } else {
            format!(" {} {plan}.", self.name(person.other()))
        };
        say!("\nYou are {}.{opponent}\n{HELP}", self.name(*person));
        if *starts > 1 {
            say!(
                "One of {} was picked at random; --set chooses one.",
                counted(starts, "start")
            );
        }
    }

    fn play(&mut self) -> Result<Exit> {
        while !output::is_closed() {
            let position = self.history.position().clone();
            if let Some(ending) = self.referee.ending(&position) {
                output::board(&mut self.referee, self.history.positions());
                say!("{}", describe_ending(&self.game.game, &position, ending));
                if let Some(winner) = self.game.winner_over_somebody(ending) {
                    let request = LosingMove {
                        history: self.history.clone(),
                        loser: winner.other(),
                        policy: self.game.policy.clone(),
                    };
                    say!("{}", self.solver.ask_with(request, &self.control)?);
                }
                break;
            } else if position.turn() == self.game.person {
                if let Some(exit) = self.take_turn()? {
                    return Ok(exit);
                }
            } else if self.history.opponent_is_circling(self.game.person) {
                let worth = self.game.game.describe_endless();
                say!(
                    "{} can keep the move for ever, so {worth}.",
                    self.name(position.turn())
                );
                break;
            } else {
                let chosen = self.choose(self.level)?;
                say!("{} plays {chosen}.", self.name(position.turn()));
                self.history.play(&mut self.referee, &chosen.in_model);
            }
        }
        Ok(Exit::Answered)
    }

    fn choose(&mut self, level: Level) -> Result<ChosenMove> {
        let request = ChooseMove::in_match(self.game, &self.history)
            .level(level)
            .time(self.time);
        progress::ask(&mut self.solver, request, &self.control)
    }

    fn list_moves(&mut self, most: usize) {
        let position = self.history.position();
        let moves = self.referee.first_moves(position, most + 1);
        let listed = join(
            moves
                .iter()
                .take(most)
                .map(|played| self.referee.name(position, played)),
            " ",
        );
        say!(
            "{}",
            output::wrapped(&format!(
                "Legal moves: {listed}{}",
                if moves.len() > most { " ..." } else { "" }
            ))
        );
    }

    /// Reads lines until the position changes. Gives an exit code if the person leaves.
    fn take_turn(&mut self) -> Result<Option<Exit>> {
        output::board(&mut self.referee, self.history.positions());
        self.list_moves(MOVES_LISTED);
        loop {
            output::print(format_args!("{}> ", self.name(self.game.person)));
            let Some(line) = read_line() else {
                say!("\nThe input ended before the game did.");
                return Ok(Some(Exit::Answered));
            };
            // A move comes first, in case the game has one with a command's name.
            let refusal = match self.referee.read_typed(self.history.position(), &line) {
                Ok(played) => {
                    self.history.play(&mut self.referee, &played);
                    return Ok(None);
                }
                Err(refusal) => refusal,
            };
            match line.to_lowercase().trim_start_matches([':', '/']) {
                "" => {}
                "quit" | "q" | "exit" | "resign" => return Ok(Some(Exit::Answered)),
                "help" | "?" => say!("{HELP}"),
                "board" => return Ok(None),
                "moves" => self.list_moves(10_000),
                "undo" | "u"
                    if self
                        .history
                        .undo(|position| position.turn() == self.game.person) =>
                {
                    return Ok(None);
                }
                "undo" | "u" => say!("There is no move of yours to undo."),
                "hint" | "h" => say!("Hint: {}.", self.choose(Level::Best)?),
                _ => say!(
                    "{}{}",
                    refusal.brief(),
                    refusal
                        .line()
                        .map(|line| format!(" (line {line} of the rules)"))
                        .unwrap_or_default()
                ),
            }
        }
    }
}

/// The next line. One that is not typed is echoed, so that the output reads as a whole game.
fn read_line() -> Option<String> {
    let input = std::io::stdin();
    let mut bytes = Vec::new();
    input
        .lock()
        .take(1 << 16)
        .read_until(b'\n', &mut bytes)
        .ok()
        .filter(|&length| length > 0)?;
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
