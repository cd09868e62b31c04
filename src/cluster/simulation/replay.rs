//! Puts one question through a simulated cluster.
//!
//! Leaves are chosen and cancelled as in a real run, and each takes as long as it did in the recording. A leaf
//! that was never run takes as long as an overrun, and gives only what the finished proof knows of it.
//!
//! That may be nothing. A node is *spent* once every leaf below it has been tried and it is still open. It then
//! keeps no sibling waiting. If the recording settled it all the same, by another path or by trying it whole
//! again, it is settled here too. Such retries run one after another, and a question cannot end before they do.

use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::hindsight::Hindsight;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::cluster::campaign::LEAST_NEED;
use crate::cluster::folder::records::Task;
use crate::cluster::proof::{Leaf, Lemma, Survey, Tree};

#[derive(Clone, Copy)]
pub struct Simulated {
    pub cores: usize,
    /// What a job takes beside its search.
    pub lag: f64,
    /// How long a job searches that overruns.
    pub overrun: f64,
}

#[derive(Default)]
pub struct Clock {
    pub now: f64,
    /// The time of all jobs together, the time with no core free, and the time that the coordinator took.
    pub busy: f64,
    pub full: f64,
    pub thinking: f64,
}

impl Clock {
    fn advance(&mut self, step: f64, jobs: usize, cores: usize) {
        self.now += step;
        self.busy += jobs as f64 * step;
        self.full += if jobs == cores { step } else { 0.0 };
    }
}

pub struct Replay<'a> {
    cluster: Simulated,
    hindsight: &'a mut Hindsight,
    tree: &'a mut Tree,
    clock: &'a mut Clock,
    /// The time at which each job ends.
    running: FxHashMap<Lemma, f64>,
    /// The lemmas whose first job has ended.
    tried: FxHashSet<Lemma>,
}

impl<'a> Replay<'a> {
    pub fn new(
        cluster: Simulated,
        hindsight: &'a mut Hindsight,
        tree: &'a mut Tree,
        clock: &'a mut Clock,
    ) -> Self {
        Self {
            cluster,
            hindsight,
            tree,
            clock,
            running: FxHashMap::default(),
            tried: FxHashSet::default(),
        }
    }

    pub fn run(mut self, question: &Task, control: &Control) -> Result<()> {
        let root = self.tree.lemma(question)?;
        let start = self.clock.now;
        if self.tree.holds(root).is_some() {
            return Ok(());
        }
        self.work_on_leaves(root, control)?;
        let tries = self.hindsight.seconds_until_settled(question)?;
        if tries.len() > 1 {
            let end = start
                + tries
                    .iter()
                    .map(|seconds| self.cluster.lag + seconds)
                    .sum::<f64>();
            self.clock
                .advance((end - self.clock.now).max(0.0), 1, self.cluster.cores);
        }
        Ok(())
    }

    fn work_on_leaves(&mut self, root: Lemma, control: &Control) -> Result<()> {
        loop {
            control.check()?;
            let started = Instant::now();
            let survey = Survey::new(self.tree, &[root])?;
            if self.tree.holds(root).is_some() {
                return Ok(());
            }
            self.running
                .retain(|&lemma, _| survey.node_of(lemma).is_some());
            let is_spent = self.spent(&survey);
            let leaves = survey.leaves_among(|node| !is_spent[node]);
            let thinking = started.elapsed().as_secs_f64();
            let spent = survey.upwards.iter().filter(|&&node| is_spent[node]);
            if !self.wind_up(spent.map(|&node| survey.nodes[node].lemma))? {
                self.hand_out(&survey, &leaves)?;
                self.wait(thinking)?;
            }
        }
    }

    /// For each node, whether it is spent.
    fn spent(&self, survey: &Survey) -> Vec<bool> {
        // A move that closes a cycle leads to no further leaf.
        let mut is_spent = vec![true; survey.nodes.len()];
        for &index in &survey.upwards {
            let node = &survey.nodes[index];
            is_spent[index] = match &node.children[..] {
                [] => self.tried.contains(&node.lemma),
                children => children.iter().all(|&child| is_spent[child]),
            };
        }
        is_spent
    }

    /// Settles the spent lemmas that the recording settled, and tells whether there are any.
    fn wind_up(&mut self, spent: impl Iterator<Item = Lemma>) -> Result<bool> {
        let mut has_settled = false;
        for lemma in spent {
            if self.hindsight.settles(&self.tree.task(lemma))? {
                self.hindsight.reveal_mark(lemma, self.tree)?;
                has_settled = true;
            }
        }
        Ok(has_settled)
    }

    fn hand_out(&mut self, survey: &Survey, leaves: &[Leaf]) -> Result<()> {
        for leaf in leaves.iter().take_while(|leaf| leaf.need >= LEAST_NEED) {
            let lemma = survey.nodes[leaf.node].lemma;
            if self.running.len() == self.cluster.cores {
                break;
            } else if !self.running.contains_key(&lemma) {
                let seconds = self.hindsight.seconds_as_leaf(&self.tree.task(lemma))?;
                let seconds = self.cluster.lag + seconds.unwrap_or(self.cluster.overrun);
                self.running.insert(lemma, self.clock.now + seconds);
            }
        }
        Ok(())
    }

    /// Moves the clock on to the next end of a job, or by the coordinator's `thinking` if that takes longer.
    fn wait(&mut self, thinking: f64) -> Result<()> {
        let first_end = self.running.values().copied().min_by(f64::total_cmp);
        let first_end =
            first_end.ok_or_else(|| Error::new("the recorded jobs do not add up to the proof"))?;
        self.clock.advance(
            (first_end - self.clock.now).max(thinking),
            self.running.len(),
            self.cluster.cores,
        );
        self.clock.thinking += thinking;
        // Rounding may leave the clock just short of that end.
        let now = self.clock.now.max(first_end);
        for (lemma, _) in self.running.extract_if(|_, end| *end <= now) {
            self.tried.insert(lemma);
            self.hindsight.reveal_first_finding(lemma, self.tree)?;
        }
        Ok(())
    }
}
