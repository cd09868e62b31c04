//! Races a learned order of moves against the derived one, on the endings of games from self-play.
//!
//! Both solve the positions of a game from its end backwards, each with a small table of its own, until one of them
//! has used up its work. Positions from the real search would be unfair, as that lingers where its own order is poor.

use std::sync::Arc;

use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::{Batch, Label, Status};
use crate::mgcsp::engines::Search;
use crate::mgcsp::learning::Guide;
use crate::mgcsp::prover::Task;
use crate::mgcsp::score::has_horizon;
use crate::rules::model::game::Player;

struct Runner {
    search: Search,
    /// On the positions before the current one.
    earlier_work: u64,
    is_done: bool,
}

impl Runner {
    fn work(&self) -> u64 {
        self.earlier_work + self.search.pace().work
    }

    fn start(&mut self, task: Task<'_>) {
        self.earlier_work = self.work();
        self.search.start(task);
        self.is_done = false;
    }

    fn run_until(&mut self, work: u64, control: &Control) -> Result<(), Stop> {
        while !self.is_done && self.work() < work {
            self.is_done = self.search.run(control)?.is_some();
        }
        Ok(())
    }
}

/// How one game's ending went.
pub struct Heat {
    /// The learned order's work, divided by the derived order's.
    pub ratio: f32,
    pub work: u64,
}

/// `line` is the records of a game from the task's position on.
pub fn heat(
    model: &Search,
    guide: &Arc<Guide>,
    task: Task<'_>,
    line: &[u64],
    most_work: u64,
    control: &Control,
) -> Result<Heat, Stop> {
    let runner = |guide| {
        Ok::<_, Stop>(Runner {
            search: model.apart(guide)?,
            earlier_work: 0,
            is_done: false,
        })
    };
    let mut runners = [runner(None)?, runner(Some(guide.clone()))?];
    let mut attacker = task.attacker;
    let tasks = line
        .chunks_exact(model.family().stride())
        .filter_map(|record| {
            let label = Label(record[0]);
            attacker = Player::BOTH[attacker.index() ^ usize::from(label.is_swapped())];
            (label.status() == Status::Playing).then_some(Task {
                key: &record[Batch::KEY..],
                attacker,
                threshold: if has_horizon(task.threshold) {
                    1
                } else {
                    task.threshold
                },
            })
        });
    let mut works = [0; 2];
    for task in Vec::from_iter(tasks).into_iter().rev() {
        for runner in &mut runners {
            runner.start(task);
            runner.run_until(most_work, control)?;
        }
        if runners.iter().all(|own| !own.is_done) {
            break;
        }
        for runner in &mut runners {
            runner.run_until(2 * most_work, control)?;
        }
        works = runners.each_ref().map(Runner::work);
        if works.iter().any(|&work| work >= most_work) {
            break;
        }
    }
    // An ending that took next to no work says next to nothing.
    let [derived, learned] = works.map(|work| (work + most_work / 16) as f32);
    Ok(Heat {
        ratio: learned / derived,
        work: runners.iter().map(Runner::work).sum(),
    })
}
