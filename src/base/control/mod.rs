//! The handle through which a running search is watched, limited, paused and stopped.

mod known;
mod standing;
mod tally;
mod threads;
mod verdict;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};

use crate::base::resources::{Stop, StopToken};

pub use known::{Bracket, Known};
pub use standing::Standing;
pub use tally::Tally;
pub use threads::{Helper, MainWork, on_threads, with_helpers};
pub use verdict::Verdict;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits {
    pub time: Option<Duration>,
    pub nodes: Option<u64>,
}

/// A snapshot of a search's work.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counters {
    pub nodes: u64,
    pub propagations: u64,
    pub cuts: u64,
    /// Choices whose values were ordered by Monte Carlo guidance, and the samples behind that.
    pub guided: u64,
    pub samples: u64,
    /// Games of self-play that an evaluation has learned from.
    pub training_games: u64,
    /// Threads that were started to share a search.
    pub helpers: u64,
    /// The size of the model being searched.
    pub variables: u64,
    pub constraints: u64,
    /// Positions in the mark table now.
    pub marks: u64,
    pub depth: u64,
    /// Positions that a policy in the making has come to.
    pub planned: u64,
    /// A rough guess at how much of the current search is done, from 0 to 1.
    pub progress: Option<f32>,
    /// Bytes in the solver's tables and stacks, at their peak.
    pub memory: u64,
    /// Time spent searching, without pauses.
    pub seconds: f64,
    /// Time spent building models between searches.
    pub compile_seconds: f64,
    pub cluster: Option<Tally>,
}

#[derive(Default)]
struct State {
    counters: Counters,
    known: Known,
    /// What is being done, such as "solving".
    activity: &'static str,
    /// A part of the work that has counters of its own.
    part: Option<Arc<Control>>,
    /// When the clock was last started, if it is running.
    running_since: Option<Instant>,
    /// Whether it would be running but for a pause.
    is_timing: bool,
    first_moves: indexmap::IndexMap<String, &'static str>,
    /// Where the first moves are answers to one yes-or-no question after another: the latest, and those before it.
    question: Option<String>,
    earlier_questions: Vec<Poll>,
    /// What the searches that stood in for one question have shown of each first move.
    standings: HashMap<String, Standing>,
    stand_in: Option<StandIn>,
}

/// A yes-or-no question, and its answer after each first move that was tried.
pub type Poll = (String, Vec<(String, &'static str)>);

/// A search whose results are not those of the question asked.
struct StandIn {
    translate: Box<dyn Fn(Standing) -> Standing + Send>,
    has_true_distances: bool,
}

#[derive(Default)]
pub struct Control {
    stop_token: StopToken,
    most_nodes: Option<u64>,
    state: Mutex<State>,
    nodes: AtomicU64,
    /// The count of nodes at which the current part of the work must stop, or 0.
    last_node: AtomicU64,
    paused: AtomicBool,
    first_moves_are_watched: AtomicBool,
}

impl Control {
    pub const MOST_FIRST_MOVES: usize = 200;

    /// Starts the clock. Setting `cancelled` stops the search.
    pub fn new(limits: Limits, cancelled: Arc<AtomicBool>) -> Arc<Self> {
        Self::on(&StopToken::new(cancelled), limits)
    }

    /// Starts the clock of a search that must also stay within `stop_token`.
    pub fn on(stop_token: &StopToken, limits: Limits) -> Arc<Self> {
        let state = State {
            running_since: Some(Instant::now()),
            is_timing: true,
            ..State::default()
        };
        let stop_token = stop_token.within(limits.time);
        Arc::new(Self {
            stop_token,
            most_nodes: limits.nodes,
            state: state.into(),
            ..Self::default()
        })
    }

    #[cfg(test)]
    pub fn unlimited() -> Arc<Self> {
        Self::new(Limits::default(), Arc::default())
    }

    /// A control for side work, with its own counters and further limits. It stops no later than this one.
    pub fn aside(&self, limits: Limits) -> Arc<Self> {
        Self::on(&self.stop_token, limits)
    }

    /// A control with the same limits, and nothing counted yet.
    pub fn afresh(&self) -> Arc<Self> {
        self.aside(Limits {
            time: None,
            nodes: self.most_nodes,
        })
    }

    pub fn stop_token(&self) -> &StopToken {
        &self.stop_token
    }

    /// Runs `work`, and ends it when time or memory runs out, even in the middle of a node.
    pub fn catch_stop<T, E: From<Stop>>(
        &self,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        self.stop_token.catch_stop(work)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    pub fn counters(&self) -> Counters {
        let state = self.state();
        let running = state
            .running_since
            .map_or(0.0, |since| since.elapsed().as_secs_f64());
        Counters {
            seconds: state.counters.seconds + running,
            ..state.counters
        }
    }

    /// Says what is being done from now on, and gives what was.
    pub fn set_activity(&self, activity: &'static str) -> &'static str {
        std::mem::replace(&mut self.state().activity, activity)
    }

    /// Has whoever watches this control see a part of the work in its place.
    pub fn show_part(&self, part: Option<Arc<Control>>) {
        self.state().part = part;
    }

    /// What is being done, and its counters.
    pub fn activity(&self) -> (&'static str, Counters) {
        let part = self.state().part.clone();
        let activity = self.state().activity;
        part.map_or_else(|| (activity, self.counters()), |part| part.activity())
    }

    /// Adds to the counters.
    pub fn record(&self, update: impl FnOnce(&mut Counters)) {
        let counters = &mut self.state().counters;
        let memory = counters.memory;
        update(counters);
        counters.memory = counters.memory.max(memory);
        self.nodes.store(counters.nodes, Relaxed);
    }

    /// Notes what has been proved so far, in case the search is stopped.
    pub fn learn(&self, update: impl FnOnce(&mut Known)) {
        let mut state = self.state();
        if state
            .stand_in
            .as_ref()
            .is_none_or(|stand_in| stand_in.has_true_distances)
        {
            update(&mut state.known);
        }
    }

    pub fn known(&self) -> Known {
        self.state().known
    }

    /// Whether a limit on time or nodes could stop the search.
    pub fn has_limit(&self) -> bool {
        self.most_nodes.is_some() || self.stop_token.deadline().is_some()
    }

    /// Says whether the search may go on, and waits here while it is paused.
    pub fn check(&self) -> Result<(), Stop> {
        while self.is_paused() && !self.is_cancelled() {
            std::thread::sleep(Duration::from_millis(20));
        }
        self.stop_token.check()?;
        if self.nodes_left() == 0 {
            Err(Stop::Nodes)
        } else {
            Ok(())
        }
    }

    pub fn nodes_left(&self) -> u64 {
        let limits = self
            .most_nodes
            .into_iter()
            .chain(Some(self.last_node.load(Relaxed)).filter(|&last| last != 0));
        limits.min().map_or(u64::MAX, |limit| {
            limit.saturating_sub(self.nodes.load(Relaxed))
        })
    }

    /// Runs `work` with a further limit on nodes, and gives nothing if that limit stopped it.
    pub fn within_nodes<T>(
        &self,
        nodes: u64,
        work: impl FnOnce() -> Result<T, Stop>,
    ) -> Option<Result<T, Stop>> {
        let last = self.nodes.load(Relaxed) + nodes;
        let outer = self.last_node.load(Relaxed);
        self.last_node
            .store(if outer == 0 { last } else { last.min(outer) }, Relaxed);
        let outcome = work();
        self.last_node.store(outer, Relaxed);
        (!matches!(outcome, Err(Stop::Nodes)) || self.nodes.load(Relaxed) < last).then_some(outcome)
    }

    /// Runs `work` on the clock of compiling, and not that of the search.
    pub fn compiling<T, E: From<Stop>>(&self, work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        let was_running = self.state().is_timing;
        let started = Instant::now();
        self.set_clock(false);
        let activity = self.set_activity("compiling");
        let result = self.catch_stop(work);
        self.set_activity(activity);
        self.record(|counters| counters.compile_seconds += started.elapsed().as_secs_f64());
        self.set_clock(was_running);
        result
    }

    /// Asks solvers to say how each first move stands, which costs them a little.
    pub fn watch_first_moves(&self) {
        self.first_moves_are_watched.store(true, Relaxed);
    }

    pub fn are_first_moves_watched(&self) -> bool {
        self.first_moves_are_watched.load(Relaxed)
    }

    /// Says what the first moves from now on are answers to.
    pub fn pose(&self, question: String) {
        let mut state = self.state();
        let answers = Vec::from_iter(state.first_moves.drain(..));
        state
            .earlier_questions
            .retain(|(earlier, _)| *earlier != question);
        if let Some(last) = state
            .question
            .replace(question.clone())
            .filter(|last| *last != question)
        {
            state.earlier_questions.push((last, answers));
        }
    }

    /// The questions that have been posed and have answers, with the latest last.
    pub fn polls(&self) -> Vec<Poll> {
        let state = self.state();
        let latest = state
            .question
            .clone()
            .map(|question| (question, state.first_moves.clone().into_iter().collect()));
        state
            .earlier_questions
            .iter()
            .cloned()
            .chain(latest)
            .filter(|poll: &Poll| !poll.1.is_empty())
            .collect()
    }

    pub fn note_first_move(&self, name: &str, status: &'static str) {
        let moves = &mut self.state().first_moves;
        if moves.len() < Self::MOST_FIRST_MOVES || moves.contains_key(name) {
            moves.insert(name.to_owned(), status);
        }
    }

    /// Notes what is proved of a first move, or says `otherwise` if nothing is.
    pub fn note_standing(&self, name: &str, mut standing: Standing, otherwise: &'static str) {
        let mut state = self.state();
        if let Some(stand_in) = &state.stand_in {
            let found = (stand_in.translate)(standing);
            standing = state
                .standings
                .get(name)
                .map_or(found, |earlier| earlier.meet(found));
            state.standings.insert(name.to_owned(), standing);
        }
        drop(state);
        self.note_first_move(name, standing.word().unwrap_or(otherwise));
    }

    /// Runs a search that stands in for the question asked. What it shows of first moves is translated,
    /// and adds to what such searches have shown since [`Control::forget_standings`].
    pub fn standing_in<T>(
        &self,
        translate: impl Fn(Standing) -> Standing + Send + 'static,
        has_true_distances: bool,
        search: impl FnOnce() -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        self.state().stand_in = Some(StandIn {
            translate: Box::new(translate),
            has_true_distances,
        });
        let outcome = self.catch_stop(search);
        self.state().stand_in = None;
        outcome
    }

    pub fn forget_standings(&self) {
        self.state().standings.clear();
    }

    pub fn first_moves(&self) -> Vec<(String, &'static str)> {
        self.state().first_moves.clone().into_iter().collect()
    }

    pub fn cancel(&self) {
        self.stop_token.cancel();
    }

    pub fn is_cancelled(&self) -> bool {
        self.stop_token.is_cancelled()
    }

    pub fn set_paused(&self, paused: bool) {
        self.paused.store(paused, Relaxed);
        let is_timing = self.state().is_timing;
        self.set_clock(is_timing);
    }

    pub fn is_paused(&self) -> bool {
        self.paused.load(Relaxed)
    }

    /// Starts or stops the clock, so that only the search is timed.
    pub fn set_clock(&self, running: bool) {
        let mut state = self.state();
        state.is_timing = running;
        let since = std::mem::replace(
            &mut state.running_since,
            (running && !self.is_paused()).then(Instant::now),
        );
        state.counters.seconds += since.map_or(0.0, |since| since.elapsed().as_secs_f64());
    }
}
