//! The result after each move of a game that was played.

use std::sync::Arc;

use serde::Serialize;

use crate::api::play::Review;
use crate::api::{Move, Question, Request, Solver, Start, Stats};
use crate::base::control::{Control, Verdict};
use crate::base::error::{Limit, Result};
use crate::base::resources::{Stop, StopToken};
use crate::rules::model::game::{Game, Player, Position, Referee};

/// Judges each move that leads to a start, and finds a better one for each that made the result worse.
///
/// ```
/// use skolem::Game;
/// use skolem::requests::ReviewGame;
///
/// let game = Game::bundled("tic-tac-toe", &[])?;
/// let review = game.solver().ask(ReviewGame::new(&game.start("b2 a2")?)?)?;
/// assert!(review.moves[0].better.is_none() && review.moves[1].better.is_some());
/// # Ok::<(), skolem::Error>(())
/// ```
pub struct ReviewGame<'a> {
    game: Arc<Game>,
    review: Review,
    report: Box<dyn FnMut(&Review) + 'a>,
}

impl<'a> ReviewGame<'a> {
    /// It fails unless the start is one position.
    pub fn new(start: &Start) -> Result<Self> {
        Ok(Self::resume(
            start.game(),
            Review::new(start.history()?),
            |_| {},
        ))
    }

    /// Goes on with a review that was stopped. `report` hears of each step.
    pub(crate) fn resume(
        game: &Arc<Game>,
        review: Review,
        report: impl FnMut(&Review) + 'a,
    ) -> Self {
        Self {
            game: game.clone(),
            review,
            report: Box::new(report),
        }
    }
}

/// The results of a game, for the first player. They are found from the end back, as far as the limits allow.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ReviewResponse {
    /// The first player's name.
    pub player: String,
    /// The text of the first position.
    pub position: String,
    /// The result there.
    pub result: Verdict,
    /// In the order of play.
    #[serde(rename = "review")]
    pub moves: Vec<ReviewedMove>,
    #[serde(rename = "reason", skip_serializing_if = "Option::is_none")]
    pub(crate) stop: Option<Stop>,
    /// The work that it took.
    #[serde(skip)]
    pub stats: Stats,
    #[serde(skip)]
    pub(crate) review: Review,
}

/// One move of a review.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ReviewedMove {
    /// The move.
    #[serde(rename = "move")]
    pub played: Move,
    name: String,
    /// The name of the player who made it.
    pub by: String,
    /// The first player's result after it.
    pub result: Verdict,
    /// A move that would have kept the result, if this one did not.
    pub better: Option<Move>,
    better_name: Option<String>,
}

impl Request for ReviewGame<'_> {
    type Response = ReviewResponse;
    const ACTIVITY: &'static str = "reviewing";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let Self {
            game,
            mut review,
            report,
        } = self;
        let first = Question::new(Start::at(&game, review.history.positions()[0].clone()));
        let (_, analyst) = solver.resolve(&first, control)?;
        let stop = control
            .catch_stop(|| review.fill(analyst, control, report))
            .err();
        let moves = StopToken::shield(|| reviewed_moves(&game, &review));
        Ok(ReviewResponse {
            player: game.player_name(Player::First).to_owned(),
            position: game.spell_position(&review.history.positions()[0]),
            result: review.results[0],
            moves,
            stop,
            stats: solver.stats(control),
            review,
        })
    }
}

impl ReviewResponse {
    /// Why the first moves are not judged.
    pub fn limit(&self) -> Option<Limit> {
        self.stop.and_then(Limit::of)
    }
}

fn reviewed_moves(game: &Game, review: &Review) -> Vec<ReviewedMove> {
    let mut referee = Referee::new(game);
    let history = &review.history;
    let reviewed = |(ply, played)| {
        let position = &history.positions()[ply];
        let played = Move::new(&mut referee, position, played);
        let mistake = review.mistakes.iter().find(|mistake| mistake.ply == ply);
        let better = mistake.map(|mistake| mistake.better.clone());
        ReviewedMove {
            name: played.to_string(),
            played,
            by: game.player_name(Position::turn(position)).to_owned(),
            result: review.results[ply + 1],
            better_name: better.as_ref().map(Move::to_string),
            better,
        }
    };
    history.played().iter().enumerate().map(reviewed).collect()
}
