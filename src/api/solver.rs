//! The one entry, and what it keeps from one request to the next.

use std::fmt;
use std::sync::Arc;

use super::Handle;
use super::play::OpponentState;
use super::position::check_same_game;
use crate::api::analyst::{Analyst, Thresholds};
use crate::api::{self, Config, Instance, Question, Settings, SolverKind, Start, Stats, Target};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::qcsp::Prepared;
use crate::rules::model::game::{Game, Position, Threshold};
use crate::rules::model::{Model, Problem};

/// Something that a [`Solver`] can be asked. The kinds are in [`requests`](crate::requests).
pub trait Request {
    /// What comes back.
    type Response;

    /// What a person who waits is told is being done.
    #[doc(hidden)]
    const ACTIVITY: &'static str;

    #[doc(hidden)]
    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response>;
}

/// Answers requests about one game or problem. It keeps what it proves, so later requests are quicker.
///
/// ```
/// use skolem::requests::{Analyze, Solve};
/// use skolem::{Game, Question, Settings, Solver, Verdict};
///
/// let game = Game::bundled("tic-tac-toe", &[])?;
/// let mut solver = Solver::new(&game, Settings::default().threads(1));
/// let question = Question::new(game.start("b2")?);
/// assert_eq!(solver.ask(Solve::new(question.clone()))?.result, Verdict::Draw);
///
/// let moves = solver.ask(Analyze::new(question))?.moves;
/// assert_eq!(moves.iter().filter(|value| value.result == Verdict::Loss).count(), 4);
/// # Ok::<(), skolem::Error>(())
/// ```
pub struct Solver {
    pub(crate) model: Model,
    pub(crate) config: Config,
    /// The time that was spent compiling before the current request.
    pub(crate) compile_seconds: f64,
    handle: Handle,
    /// That of the last game that was asked about, which may stand for a threshold.
    analyst: Option<Analyst>,
    threshold_game: Option<Arc<Game>>,
    thresholds: Option<Thresholds>,
    /// The positions at whose best threshold the analyst is, if it is.
    best_for: Option<Arc<[Position]>>,
    /// A problem's network, and the values that it was given.
    pub(super) prepared: Option<(Given, Arc<Prepared>)>,
    opponent: OpponentState,
}

/// Values of a problem's variables, each with its variable's index.
type Given = Vec<(usize, i64)>;

impl Solver {
    /// It compiles at the first request, within that one's limits.
    pub fn new(game: &api::Game, mut settings: Settings) -> Self {
        settings.limits.time = settings.limits.time.or(game.time_limit);
        Self::of_game(&game.model, settings.into())
    }

    pub(crate) fn of_game(game: &Arc<Game>, config: Config) -> Self {
        Self::of(Model::Game(game.clone()), config)
    }

    pub(crate) fn of(model: Model, config: Config) -> Self {
        Self {
            model,
            opponent: OpponentState::new(config.settings.seed),
            config,
            compile_seconds: 0.0,
            handle: Handle::default(),
            analyst: None,
            threshold_game: None,
            thresholds: None,
            best_for: None,
            prepared: None,
        }
    }

    /// Answers a request, within the limits of the solver's settings.
    ///
    /// Where a response can say what was found before a limit, it does. Otherwise the limit is an error of the kind
    /// [`ErrorKind::Limit`].
    pub fn ask<R: Request>(&mut self, request: R) -> Result<R::Response> {
        let control = self.handle.start(self.config.settings.limits);
        self.ask_with(request, &control)
    }

    /// As [`Solver::ask`], under the limits of a control that several requests may share.
    pub(crate) fn ask_with<R: Request>(
        &mut self,
        request: R,
        control: &Control,
    ) -> Result<R::Response> {
        control.set_activity(R::ACTIVITY);
        control.set_clock(true);
        let response = control.catch_stop(|| request.answer(self, control));
        control.set_clock(false);
        self.config.fault().map_or(response, Err)
    }

    /// For watching and cancelling its work.
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Has MGCSP look positions up in a table from now on. It fails for a table of another game.
    pub fn add_table(&mut self, table: &api::Table) -> Result<()> {
        let table = table.0.reopen_for(&self.game()?)?;
        self.config.tables.push(Arc::new(table));
        self.retire_analyst();
        Ok(())
    }

    pub(crate) fn game(&self) -> Result<Arc<Game>> {
        self.model.clone().into_game()
    }

    pub(super) fn problem(&self) -> Result<Arc<Problem>> {
        self.model.clone().into_problem()
    }

    /// Its game, unless the start is of some other.
    pub(super) fn game_of(&self, start: &Start) -> Result<Arc<Game>> {
        let game = self.game()?;
        check_same_game(start.game(), &game)?;
        Ok(game)
    }

    pub(super) fn stats(&self, control: &Control) -> Stats {
        Stats::new(control.counters(), self.compile_seconds)
    }

    /// The question as far as it can be posed with no search, which leaves a best threshold open.
    pub(crate) fn pose(&mut self, question: &Question) -> Result<Instance> {
        let game = self.game_of(&question.start)?;
        let Some(Target::Score(score)) = question.target else {
            return question.instance(game);
        };
        let threshold = Threshold {
            score,
            horizon: question.horizon,
        };
        let is_same = |last: &Arc<Game>| {
            last.threshold
                .as_ref()
                .is_some_and(|(own, _)| *own == threshold)
        };
        let derived = match self.threshold_game.take().filter(is_same) {
            Some(derived) => derived,
            None => game.with_threshold(threshold)?,
        };
        self.threshold_game = Some(derived.clone());
        question.instance(derived)
    }

    /// As [`Solver::pose`], for a request that cannot look for the best threshold.
    pub(crate) fn pose_fixed(&mut self, question: &Question) -> Result<Instance> {
        if question.target == Some(Target::Best) {
            return Err(Error::usage(
                "--threshold best only goes with `solve`; give a number",
            ));
        }
        self.pose(question)
    }

    /// The question at its best threshold if it asks for that, and an analyst that is ready for it.
    pub(super) fn resolve(
        &mut self,
        question: &Question,
        control: &Control,
    ) -> Result<(Instance, &mut Analyst)> {
        let mut instance = self.pose(question)?;
        if instance.seeks_best {
            let best = self.find_best_threshold(&instance.starts, question.horizon, control)?;
            instance = question.instance(best)?;
        }
        let Instance {
            game,
            starts,
            query,
            ..
        } = &instance;
        if !self
            .analyst
            .as_ref()
            .is_some_and(|analyst| analyst.serves(game, query.horizon))
        {
            self.retire_analyst();
            let method = self.config.method();
            self.analyst =
                Some(control.compiling(|| Analyst::new(game, &method, starts, query.horizon))?);
        }
        Ok((
            instance,
            self.analyst.as_mut().expect("it has just been made"),
        ))
    }

    /// The analyst of the solver's own game, which compiles nothing until it must, and what the opponent remembers.
    pub(super) fn for_play(&mut self) -> Result<(&mut Analyst, &mut OpponentState)> {
        let game = self.game()?;
        if self.config.settings.solver == SolverKind::Qcsp {
            return Err(Error::usage(
                "the opponent searches with MGCSP; to play against QCSP, save its policy first",
            ));
        }
        if !self
            .analyst
            .as_ref()
            .is_some_and(|analyst| analyst.serves(&game, None))
        {
            self.retire_analyst();
        }
        let analyst = self
            .analyst
            .get_or_insert_with(|| Analyst::on_demand(&game, &self.config.mgcsp()));
        Ok((analyst, &mut self.opponent))
    }

    pub(super) fn thresholds(
        &mut self,
        horizon: Option<u32>,
        control: &Control,
    ) -> Result<&mut Thresholds> {
        // Only one search has the memory at a time.
        self.retire_analyst();
        let thresholds = match self
            .thresholds
            .take()
            .filter(|last| last.horizon() == horizon)
        {
            Some(thresholds) => thresholds,
            None => Thresholds::new(&self.game()?, &self.config.method(), horizon, control)?,
        };
        Ok(self.thresholds.insert(thresholds))
    }

    /// Gives the game that stands for it.
    fn find_best_threshold(
        &mut self,
        starts: &Arc<[Position]>,
        horizon: Option<u32>,
        control: &Control,
    ) -> Result<Arc<Game>> {
        let has_same_horizon = self
            .thresholds
            .as_ref()
            .is_some_and(|last| last.horizon() == horizon);
        if let Some(analyst) = &self.analyst
            && has_same_horizon
            && self.best_for.as_ref() == Some(starts)
        {
            return Ok(analyst.game.clone());
        }
        let analyst = self
            .thresholds(horizon, control)?
            .analyst(starts, control)?;
        self.best_for = Some(starts.clone());
        Ok(self.analyst.insert(analyst).game.clone())
    }

    fn retire_analyst(&mut self) {
        self.best_for = None;
        if let (Some(analyst), Some(thresholds)) = (self.analyst.take(), &mut self.thresholds) {
            thresholds.give_back(analyst);
        }
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Solver")
            .field("game", &self.model.header().title)
            .finish_non_exhaustive()
    }
}
