//! The work behind an analysis board: proofs, and beside them a quick estimate. Both write in a shared notebook.

use std::time::{Duration, Instant};

use crate::api::play::{History, Notebook, Playouts, impression, investigate};
use crate::api::{Request, Solver};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::resources::StopToken;
use crate::rules::model::game::{self, Game, Position, Referee};

/// An estimate gains little after this, and the proofs need the processor.
const TIME_TO_ESTIMATE: Duration = Duration::from_secs(2);
const TIME_FOR_IMPRESSIONS: Duration = Duration::from_millis(150);
const BETWEEN_ESTIMATES: Duration = Duration::from_millis(120);

/// Works on the history's last position until all is known.
pub struct Investigate {
    pub history: History,
    pub notebook: Notebook,
}

impl Request for Investigate {
    type Response = ();
    const ACTIVITY: &'static str = "analysing";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let options = solver.config.mgcsp();
        investigate(
            solver.for_play()?.0,
            &self.history,
            &self.notebook,
            &options,
            control,
        );
        Ok(())
    }
}

/// Guesses at the worth of each move of a position, for a moment or until all are proved.
pub struct EstimateMoves {
    pub position: Position,
    pub notebook: Notebook,
}

impl Request for EstimateMoves {
    type Response = ();
    const ACTIVITY: &'static str = "estimating";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let Self { position, notebook } = &self;
        let game = solver.game()?;
        let moves = notebook.note(position, |findings| {
            Vec::from_iter(
                findings
                    .moves
                    .iter()
                    .map(|appraisal| appraisal.value.played.clone()),
            )
        });
        self.note_impressions(&game, &moves);
        let state = solver.for_play()?.1;
        let mut playouts = state
            .playouts
            .take()
            .map_or_else(|| Playouts::new(&game, 0, control), Ok)?;
        playouts.start(position, &moves);
        let started = Instant::now();
        let mut is_needed = true;
        while is_needed && started.elapsed() < TIME_TO_ESTIMATE && !control.is_cancelled() {
            let round = Instant::now();
            // A stop in the middle of a game would lose the compiled rules.
            StopToken::shield(|| {
                while round.elapsed() < BETWEEN_ESTIMATES && !control.is_cancelled() {
                    playouts.play();
                }
            });
            is_needed = notebook.note(position, |findings| {
                for (appraisal, estimate) in findings.moves.iter_mut().zip(playouts.estimates()) {
                    appraisal.estimate = estimate.or(appraisal.estimate);
                }
                findings
                    .moves
                    .iter()
                    .any(|appraisal| !appraisal.is_proved())
            });
        }
        notebook.note(position, |findings| {
            findings.has_estimates = !control.is_cancelled()
        });
        state.playouts = Some(playouts);
        Ok(())
    }
}

impl EstimateMoves {
    /// Random games need the compiled rules, and may be slow even then.
    fn note_impressions(&self, game: &Game, moves: &[game::Move]) {
        let started = Instant::now();
        let mut referee = Referee::new(game);
        for (index, played) in moves
            .iter()
            .enumerate()
            .take_while(|_| started.elapsed() < TIME_FOR_IMPRESSIONS)
        {
            let share = impression(&mut referee, &self.position, played);
            self.notebook.note(&self.position, |findings| {
                findings.moves[index].estimate.get_or_insert(share);
            });
        }
    }
}
