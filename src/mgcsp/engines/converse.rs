//! Asks on a spare thread whether the defender of a task wins, while the lead asks whether the attacker does.
//!
//! Threads cannot share one search among loops. But a draw takes two searches, and those can run side by side. If the
//! lead ends first, this search is kept, and becomes the lead when its question is asked.

use super::Search;
use crate::base::control::Control;
use crate::mgcsp::prover::Task;
use crate::mgcsp::score::Mark;
use crate::rules::model::game::Player;

/// It gives up once all the stacks hold one part in this many of the memory, so that the lead never runs short for it.
const MEMORY_SHARE: usize = 4;

pub struct Converse {
    /// It is missing once it has ended or given up.
    search: Option<Search>,
    key: Vec<u64>,
    attacker: Player,
}

impl Converse {
    pub fn new(mut search: Search, task: Task<'_>) -> Self {
        let attacker = task.attacker.other();
        search.start(Task { attacker, ..task });
        Self {
            search: (task.threshold == 1).then_some(search),
            key: task.key.to_vec(),
            attacker,
        }
    }

    pub fn can_go_on(&self) -> bool {
        self.search.is_some()
    }

    /// Works for one slice. Gives a mark that settles the lead's task, if it finds that the defender wins.
    pub fn run(&mut self, control: &Control) -> Option<Mark> {
        let mut search = self.search.take()?;
        let budget = search.budget();
        if budget.workspace() > budget.limit / MEMORY_SHARE {
            return None;
        }
        let Some(mark) = control.catch_stop(|| search.run(control)).ok()? else {
            self.search = Some(search);
            return None;
        };
        (mark.lower > 0).then(|| mark.seen_by(self.attacker).seen_by(self.attacker.other()))
    }

    /// Its search, if that is under way on this very task.
    pub fn into_search_for(self, task: Task<'_>) -> Option<Search> {
        let is_own = task.key == self.key && task.attacker == self.attacker && task.threshold == 1;
        self.search.filter(|_| is_own)
    }
}
