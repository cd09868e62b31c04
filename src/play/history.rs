//! The moves of a game so far, with undo and redo.

use crate::error::Result;
use crate::files::bundled;
use crate::model::game::{Ending, Game, Move, Player, Position, Referee, Setup};

#[derive(Clone, Debug)]
pub struct History {
    /// The start, and the position after each move, undone ones included.
    positions: Vec<Position>,
    /// Each move by its name.
    moves: Vec<String>,
    ply: usize,
}

impl History {
    pub fn new(start: Position) -> Self {
        Self { positions: vec![start], moves: Vec::new(), ply: 0 }
    }

    /// The game so far, for a setup with one start.
    pub fn replay(referee: &mut Referee<'_>, setup: &Setup) -> Result<Self> {
        // A threshold's horizon counts from the end of the setup, so its game starts there.
        if referee.game.threshold.is_some() {
            return Ok(Self::new(referee.game.only_start(setup.positions(referee.game)?, "playing moves")?));
        }
        let starts = Setup { sets: setup.sets.clone(), moves: Vec::new() }.positions(referee.game)?;
        let mut history = Self::new(referee.game.only_start(starts, "playing moves")?);
        for (played, _) in referee.read_line(history.position(), &setup.moves)? {
            history.play(referee, &played);
        }
        Ok(history)
    }

    /// Whether the opponent has come back to a position without `person` getting a move.
    pub fn opponent_is_circling(&self, person: Player) -> bool {
        let mut streak = self.positions().iter().rev().take_while(|position| position.turn() != person);
        streak.next().is_some_and(|current| streak.any(|earlier| earlier == current))
    }

    pub fn position(&self) -> &Position {
        &self.positions[self.ply]
    }

    /// From the start to the current position.
    pub fn positions(&self) -> &[Position] {
        &self.positions[..=self.ply]
    }

    pub fn moves(&self) -> &[String] {
        &self.moves[..self.ply]
    }

    /// Plays a legal move. The undone moves are kept if this is the first of them.
    pub fn play(&mut self, referee: &mut Referee<'_>, played: &Move) {
        let spelled = referee.name(self.position(), played);
        if self.moves.get(self.ply) != Some(&spelled) {
            let next = referee.apply(self.position(), played);
            self.moves.truncate(self.ply);
            self.positions.truncate(self.ply + 1);
            self.moves.push(spelled);
            self.positions.push(next);
        }
        self.ply += 1;
    }

    /// Plays the last undone move again, and says whether there was one.
    pub fn redo(&mut self) -> bool {
        let can_redo = self.ply < self.moves.len();
        self.ply += usize::from(can_redo);
        can_redo
    }

    /// The command that analyses the current position.
    pub fn command_line(&self, game: &Game) -> String {
        let (base, name) = (game.base(), &game.header.source.name);
        let is_bundled = bundled::rules(name).is_some_and(|source| source.text == game.header.source.text);
        let mut words = vec![if is_bundled { bundled::stem(name) } else { name }.to_owned()];
        words.extend(
            game.header
                .settings()
                .into_iter()
                .flat_map(|(name, value)| ["-p".to_owned(), format!("{name}={value}")]),
        );
        match base.assignments(&base.lift(&self.positions[0])) {
            sets if sets.len() > Setup::MOST_SETS_SHOWN => {
                words.extend(["--position".to_owned(), base.spell_position(&self.positions[0])])
            }
            sets => words.extend(sets.into_iter().flat_map(|set| ["--set".to_owned(), set])),
        }
        words.extend(["--moves".to_owned(), self.moves().join(" ")].into_iter().filter(|_| self.ply > 0));
        format!(
            "skolem analyze {}",
            crate::text::join(words.iter().map(|word| crate::text::shell_word(word)), " ")
        )
    }

    /// Goes back to the last earlier position that passes `stop_at`, and says whether there is one.
    pub fn undo(&mut self, stop_at: impl Fn(&Position) -> bool) -> bool {
        self.positions[..self.ply].iter().rposition(stop_at).map(|ply| self.ply = ply).is_some()
    }
}

/// Who won and by which rule, as a sentence.
pub fn describe_ending(game: &Game, position: &Position, ending: Ending) -> String {
    if let Some((threshold, _)) = &game.threshold {
        let score =
            Referee::new(game).score(position).map_or("undefined".to_owned(), |score| score.to_string());
        let verb = if ending.winner == Some(Player::First) { "meets" } else { "misses" };
        return format!("The score is {score}, which {verb} the threshold of {}.", threshold.score);
    }
    let result = ending
        .winner
        .map_or("The game is drawn".to_owned(), |winner| format!("{} wins", game.player_name(winner)));
    match ending.rule {
        Some(rule) => format!("{result}, by `{}`.", game.header.source.excerpt(rule)),
        None => format!("{result}: {} has no move.", game.player_name(position.turn())),
    }
}
