//! Searches other horizons than the task's own.
//!
//! With no horizon it tries ever longer ones for each player in turn, and so finds a short win that
//! depth-first search would wander past. Under a long horizon it searches with none. Either way a
//! mark is true of the position whatever horizon it was found under.

use super::{Engine, Pace, Search, Turn};
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::mgcsp::prover::Task;
use crate::mgcsp::score::{Mark, win_within};
use crate::rules::model::game::Player;

pub struct Deepening {
    search: Search,
    /// Counts its searches. Even ones are for the attacker and odd ones for the defender.
    round: u32,
    /// Whose win the current search is for, if one is under way.
    player: Option<Player>,
    work: u64,
}

impl Deepening {
    pub fn new(search: Search) -> Self {
        Self {
            search,
            round: 0,
            player: None,
            work: 0,
        }
    }

    fn start_round(&mut self, task: Task<'_>) -> Player {
        let attacker = if self.round.is_multiple_of(2) {
            task.attacker
        } else {
            task.attacker.other()
        };
        let step = self.round / 2 + 1;
        let horizon = (task.threshold == 1).then_some(2 * step + step.saturating_pow(3) / 64);
        self.search.start(Task {
            attacker,
            threshold: win_within(horizon),
            ..task
        });
        *self.player.insert(attacker)
    }
}

impl Engine for Deepening {
    fn start(&mut self, task: Task<'_>) -> bool {
        self.round = 0;
        self.player = None;
        self.work = 0;
        task.threshold == 1 || task.is_long()
    }

    fn is_due(&mut self, lead: Pace) -> bool {
        let share = match lead {
            // A short win is then the best hope of an answer.
            Pace { is_far: true, .. } => 2 * lead.work,
            Pace { wanders: true, .. } => lead.work / 4,
            _ => (200 * lead.work.isqrt()).min(lead.work / 4),
        };
        self.work < share
    }

    fn run(&mut self, task: Task<'_>, control: &Control) -> Result<Turn, Stop> {
        let player = self.player.unwrap_or_else(|| self.start_round(task));
        let first_work = self.search.pace().work;
        let outcome = self.search.run(control)?;
        self.work += self.search.pace().work - first_work;
        let Some(mark) = outcome else {
            return Ok(Turn::proved(Mark::UNKNOWN));
        };
        self.round += 1;
        self.player = None;
        Ok(Turn {
            mark: mark.seen_by(player).seen_by(task.attacker),
            can_go_on: task.threshold == 1,
        })
    }

    fn abandon(&mut self) {
        self.search.abandon();
    }
}
