//! The work behind an analysis board: proofs, and beside them a quick estimate. Both write in a shared notebook.

use std::time::{Duration, Instant};

use crate::api::play::{History, Notebook, impression, investigate};
use crate::api::{Request, Solver};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::mgcsp::Effort;
use crate::rules::model::game::{self, Game, Position, Referee};

/// An estimate gains little after this, and the proofs need the processor.
const TIME_TO_ESTIMATE: Duration = Duration::from_secs(2);
const TIME_FOR_IMPRESSIONS: Duration = Duration::from_millis(150);
/// Each round of estimates takes twice as long as the one before, and so looks further.
const FIRST_ROUND: Duration = Duration::from_millis(130);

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
        let estimator = solver.for_play()?.1.estimator(&game, control)?;
        let started = Instant::now();
        let mut round = FIRST_ROUND;
        let mut is_needed = true;
        while is_needed && started.elapsed() + round / 2 < TIME_TO_ESTIMATE {
            let shares = estimator.of_moves(position, &moves, Effort::within(round), control)?;
            round *= 2;
            is_needed = notebook.note(position, |findings| {
                for (appraisal, share) in findings.moves.iter_mut().zip(shares) {
                    appraisal.estimate = share.or(appraisal.estimate);
                }
                findings
                    .moves
                    .iter()
                    .any(|appraisal| !appraisal.is_proved())
            });
        }
        notebook.note(position, |findings| findings.has_estimates = true);
        Ok(())
    }
}

impl EstimateMoves {
    /// Self-play needs the compiled rules, and may be slow even then.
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
