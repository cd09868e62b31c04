//! Endless play that is a win for one player, in terms of games where it is a draw.
//!
//! The *favoured* player wins by never letting the other end play well, so the other needs a real
//! ending even to draw. That is a win in the game *without draws*, where drawn endings go to that player.

use std::sync::Arc;

use super::{Game, Player};

impl Game {
    /// Who wins play that never ends. Under a horizon no play is endless.
    pub fn favoured(&self, horizon: Option<u32>) -> Option<Player> {
        self.endless.winner.filter(|_| horizon.is_none())
    }

    pub fn has_drawn_endings(&self) -> bool {
        self.sides
            .iter()
            .flat_map(|side| &side.ends)
            .any(|rule| rule.winner.is_none())
    }

    /// The same game with each drawn ending lost by the favoured player. Gives nothing if that changes nothing.
    pub fn without_draws(&self) -> Option<Arc<Game>> {
        let other = self.endless.winner?.other();
        if !self.has_drawn_endings() {
            return None;
        }
        let mut game = self.clone();
        for rule in game.sides.iter_mut().flat_map(|side| &mut side.ends) {
            rule.winner.get_or_insert(other);
        }
        Some(Arc::new(game))
    }

    /// What endless play comes to, as the end of a sentence.
    pub fn describe_endless(&self) -> String {
        match (&self.threshold, self.endless.winner) {
            (Some(_), Some(_)) => "the threshold is met".to_owned(),
            (Some(_), None) => "the threshold is missed".to_owned(),
            (None, Some(winner)) => format!("{} wins", self.player_name(winner)),
            (None, None) => "the game is drawn".to_owned(),
        }
    }
}
