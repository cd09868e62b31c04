//! The moves of a game so far, with undo.

use crate::base::error::Result;
use crate::rules::bundled;
use crate::rules::model::game::{Game, Move, Player, Position, Referee, Setup};

#[derive(Clone, Debug)]
pub struct History {
    /// The start, and the position after each move.
    positions: Vec<Position>,
    /// Each move by its name.
    moves: Vec<String>,
    played: Vec<Move>,
}

impl History {
    pub fn new(start: Position) -> Self {
        Self {
            positions: vec![start],
            moves: Vec::new(),
            played: Vec::new(),
        }
    }

    /// The game so far, for a setup with one start.
    pub fn replay(referee: &mut Referee<'_>, setup: &Setup) -> Result<Self> {
        // A threshold's horizon counts from the end of the setup, so its game starts there.
        if referee.game.threshold.is_some() {
            return Ok(Self::new(
                referee
                    .game
                    .only_start(setup.positions(referee.game)?, "playing moves")?,
            ));
        }
        let starts = Setup {
            sets: setup.sets.clone(),
            moves: Vec::new(),
        }
        .positions(referee.game)?;
        let mut history = Self::new(referee.game.only_start(starts, "playing moves")?);
        for (played, _) in referee.read_line(history.position(), &setup.moves)? {
            history.play(referee, &played);
        }
        Ok(history)
    }

    /// Whether the opponent has come back to a position without `person` getting a move.
    pub fn opponent_is_circling(&self, person: Player) -> bool {
        let mut streak = self
            .positions()
            .iter()
            .rev()
            .take_while(|position| position.turn() != person);
        streak
            .next()
            .is_some_and(|current| streak.any(|earlier| earlier == current))
    }

    pub fn position(&self) -> &Position {
        &self.positions[self.moves.len()]
    }

    /// From the start to the current position.
    pub fn positions(&self) -> &[Position] {
        &self.positions
    }

    pub fn moves(&self) -> &[String] {
        &self.moves
    }

    pub fn played(&self) -> &[Move] {
        &self.played
    }

    /// Plays a legal move.
    pub fn play(&mut self, referee: &mut Referee<'_>, played: &Move) {
        let position = self.position();
        let name = referee.name(position, played);
        let next = referee.apply(position, played);
        self.push(played.clone(), name, next);
    }

    pub(super) fn push(&mut self, played: Move, name: String, next: Position) {
        self.played.push(played);
        self.moves.push(name);
        self.positions.push(next);
    }

    /// Keeps the first so many moves.
    pub fn truncate(&mut self, plies: usize) {
        self.played.truncate(plies);
        self.moves.truncate(plies);
        self.positions.truncate(plies + 1);
    }

    /// The command that analyses the current position.
    pub fn command_line(&self, game: &Game) -> String {
        let base = game.base();
        let name = &game.header.source.name;
        let is_bundled =
            bundled::rules(name).is_some_and(|source| source.text == game.header.source.text);
        let mut words = vec![
            if is_bundled {
                bundled::stem(name)
            } else {
                name
            }
            .to_owned(),
        ];
        words.extend(
            game.header
                .settings()
                .into_iter()
                .flat_map(|(name, value)| ["-p".to_owned(), format!("{name}={value}")]),
        );
        match base.assignments(&base.lift(&self.positions[0])) {
            sets if sets.len() > Setup::MOST_SETS_SHOWN => words.extend([
                "--position".to_owned(),
                base.spell_position(&self.positions[0]),
            ]),
            sets => words.extend(sets.into_iter().flat_map(|set| ["--set".to_owned(), set])),
        }
        words.extend(
            ["--moves".to_owned(), self.moves().join(" ")]
                .into_iter()
                .filter(|_| !self.moves.is_empty()),
        );
        format!(
            "skolem analyze {}",
            crate::base::text::join(
                words.iter().map(|word| crate::base::text::shell_word(word)),
                " "
            )
        )
    }

    /// Goes back to the last earlier position that passes `stop_at`, and says whether there is one.
    pub fn undo(&mut self, stop_at: impl Fn(&Position) -> bool) -> bool {
        self.positions[..self.moves.len()]
            .iter()
            .rposition(stop_at)
            .map(|ply| self.truncate(ply))
            .is_some()
    }
}
