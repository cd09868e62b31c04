//! The work on one variant of the game: which lemmas are asked, which are with a job, and which to hand out next.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::folder::records::{Budget, Job, JobNumber, JobResult, Outcome, Variant};
use super::proof::{Branches, Leaf, Lemma, Survey, Tree};
use super::roster::Order;
use crate::base::error::{Error, Result};
use crate::mgcsp::{Work, has_horizon};

/// A leaf with this need may wait in the queue. Others only get cores that would be idle.
pub const LIKELY: f64 = 0.6;
/// A leaf with less need is not worth even an idle core.
pub const LEAST_NEED: f64 = 0.05;
/// The jobs of one lemma may fail this often in a row. Each has half the budget of the last.
const MOST_FAILURES: u32 = 8;
const FIRST_PAUSE: Duration = Duration::from_millis(25);
const FORERUNNERS: usize = 3;
const FUTILE_SURPLUS: u32 = 4;

pub struct Campaign {
    pub variant: Variant,
    pub tree: Tree,
    /// What is asked, and the work that jobs have done on each.
    pub roots: IndexMap<Lemma, Work>,
    survey: Survey,
    leaves: Vec<Leaf>,
    pub is_stale: bool,
    jobs: BTreeMap<JobNumber, Assignment>,
    setbacks: FxHashMap<Lemma, Setback>,
    /// The latest jobs of this variant.
    latest: Vec<JobNumber>,
    /// Of late, how many more tasks have overrun than have been settled.
    surplus_of_overruns: u32,
}

struct Assignment {
    lemmas: Vec<Lemma>,
    /// Whether an earlier coordinator handed it out, perhaps for a question that is yet to be asked again.
    is_inherited: bool,
}

struct Setback {
    /// The jobs that ended early for any reason, and those of them that failed.
    count: u32,
    failures: u32,
    not_before: Instant,
}

/// What may be handed out now.
#[derive(Clone, Copy)]
pub struct Offer<'a> {
    pub jobs: usize,
    /// How many of them may be for leaves that are not likely to be needed.
    pub gambles: usize,
    pub budget: Budget,
    pub most_tasks: usize,
    pub cores: usize,
    /// The jobs whose marks are still there.
    pub marks: &'a BTreeSet<JobNumber>,
}

impl Campaign {
    pub fn new(variant: Variant, tree: Tree) -> Self {
        Self {
            variant,
            tree,
            roots: IndexMap::new(),
            survey: Survey::default(),
            leaves: Vec::new(),
            is_stale: true,
            jobs: BTreeMap::new(),
            setbacks: FxHashMap::default(),
            latest: Vec::new(),
            surplus_of_overruns: 0,
        }
    }

    pub fn inherit(&mut self, job: &Job) -> Result<()> {
        let lemmas = job
            .tasks
            .iter()
            .map(|task| self.tree.lemma(task))
            .collect::<Result<_>>()?;
        self.jobs.insert(
            job.number,
            Assignment {
                lemmas,
                is_inherited: true,
            },
        );
        Ok(())
    }

    pub fn assign(&mut self, job: JobNumber, lemmas: Vec<Lemma>) {
        self.jobs.insert(
            job,
            Assignment {
                lemmas,
                is_inherited: false,
            },
        );
    }

    pub fn fold(&mut self, result: &JobResult) -> Result<()> {
        let was_wanted = self.jobs.remove(&result.number).is_some();
        for finding in &result.findings {
            let lemma = self.tree.fold(finding, result.number);
            let lemma = lemma
                .map_err(|error| error.within(format!("the result of job {}", result.number)))?;
            self.surplus_of_overruns = match finding.outcome {
                Outcome::Overran(_) => (self.surplus_of_overruns + 1).min(4 * FUTILE_SURPLUS),
                Outcome::Settled => self.surplus_of_overruns.saturating_sub(1),
                _ => self.surplus_of_overruns,
            };
            match finding.outcome {
                Outcome::Interrupted if was_wanted => _ = self.set_back(lemma),
                Outcome::Settled | Outcome::Overran(_) => _ = self.setbacks.remove(&lemma),
                _ => {}
            }
            let root = self
                .survey
                .node_of(lemma)
                .and_then(|node| self.line_above(node).last());
            let root = root
                .map(|root| self.survey.nodes[root].lemma)
                .filter(|_| !self.roots.contains_key(&lemma));
            if let Some(work) = self.roots.get_mut(&root.unwrap_or(lemma)) {
                work.nodes += finding.nodes;
                work.propagations += finding.propagations;
            }
        }
        self.latest.insert(0, result.number);
        self.latest.truncate(FORERUNNERS);
        self.is_stale = true;
        Ok(())
    }

    /// Fails if the job's lemma keeps failing.
    pub fn lose(&mut self, job: JobNumber, failure: Option<&Error>) -> Result<()> {
        let Some(Assignment {
            lemmas,
            is_inherited,
        }) = self.jobs.remove(&job)
        else {
            return Ok(());
        };
        self.is_stale = true;
        // Only the first task is sure to have been tried. It goes alone next time, so a bad one is found in the end.
        let Some(&lemma) = lemmas.first().filter(|_| !is_inherited) else {
            return Ok(());
        };
        let is_leaf = self.tree.children(lemma).is_none();
        let setback = self.set_back(lemma);
        setback.failures += u32::from(failure.is_some());
        match failure {
            Some(error) if is_leaf && setback.failures >= MOST_FAILURES => {
                Err(error.clone().within(format!(
                    "one task has failed {MOST_FAILURES} times in a row"
                )))
            }
            _ => Ok(()),
        }
    }

    fn set_back(&mut self, lemma: Lemma) -> &mut Setback {
        let now = Instant::now();
        let setback = self.setbacks.entry(lemma).or_insert(Setback {
            count: 0,
            failures: 0,
            not_before: now,
        });
        setback.not_before = now + FIRST_PAUSE * (1 << setback.count.min(7));
        setback.count += 1;
        setback
    }

    /// Settles all that the results allow. Takes out the roots that are settled, and gives them.
    pub fn take_stock(&mut self) -> Result<Vec<(Lemma, Work)>> {
        if !std::mem::take(&mut self.is_stale) {
            return Ok(Vec::new());
        }
        self.survey = Survey::new(&mut self.tree, &Vec::from_iter(self.roots.keys().copied()))?;
        self.leaves = self.survey.leaves();
        Ok(self
            .roots
            .extract_if(.., |&root, _| self.tree.holds(root).is_some())
            .collect())
    }

    /// Takes out the jobs that no open root needs, and gives them.
    pub fn take_needless(&mut self, spares_inherited: bool) -> Vec<JobNumber> {
        let is_needless = |_: &JobNumber, job: &mut Assignment| {
            !(spares_inherited && job.is_inherited)
                && job
                    .lemmas
                    .iter()
                    .all(|&lemma| self.survey.node_of(lemma).is_none())
        };
        self.jobs
            .extract_if(.., is_needless)
            .map(|(job, _)| job)
            .collect()
    }

    /// The next jobs, each with its lemmas.
    pub fn orders(&self, offer: Offer<'_>) -> Vec<(Order, Vec<Lemma>)> {
        let busy = FxHashSet::from_iter(self.jobs.values().flat_map(|job| &job.lemmas));
        let now = Instant::now();
        let lemma = |node: usize| self.survey.nodes[node].lemma;
        let is_ready = |node: &usize| {
            !busy.contains(&lemma(*node))
                && self
                    .setbacks
                    .get(&lemma(*node))
                    .is_none_or(|last| last.not_before <= now)
        };
        let (likely, others) = self
            .leaves
            .split_at(self.leaves.partition_point(|leaf| leaf.need >= LIKELY));
        let likely = likely.iter().map(|leaf| leaf.node).filter(is_ready);
        let (alone, together) =
            likely.partition::<Vec<_>, _>(|&node| self.doublings(lemma(node)) != 0);
        // Each core should get several jobs, so that none is left with a long one at the end.
        let size = offer
            .most_tasks
            .min(together.len().div_ceil(2 * offer.cores.max(offer.jobs)))
            .max(1);
        let wholes = self
            .survey
            .roots
            .iter()
            .filter(|&&root| self.is_tried_whole(root));
        let singles = wholes
            .copied()
            .filter(is_ready)
            .chain(alone)
            .map(|node| vec![node]);
        let mut bundles = Vec::from_iter(
            singles
                .chain(together.chunks(size).map(<[_]>::to_vec))
                .take(offer.jobs),
        );
        let gambles = others
            .iter()
            .take_while(|leaf| leaf.need >= LEAST_NEED)
            .map(|leaf| leaf.node);
        let room = offer.gambles.min(offer.jobs).saturating_sub(bundles.len());
        bundles.extend(gambles.filter(is_ready).take(room).map(|node| vec![node]));
        let order = |nodes: Vec<usize>| {
            let lemmas = Vec::from_iter(nodes.iter().map(|&node| lemma(node)));
            let order = Order {
                variant: self.variant,
                budget: offer.budget.scaled(self.doublings(lemmas[0])),
                tasks: lemmas.iter().map(|&lemma| self.tree.task(lemma)).collect(),
                forerunners: self.forerunners(nodes[0], offer.marks),
            };
            (order, lemmas)
        };
        bundles.into_iter().map(order).collect()
    }

    /// A lemma that has overrun and is handed out again needs more, and one that was cut short may need less.
    fn doublings(&self, lemma: Lemma) -> i32 {
        self.tree.overruns(lemma) as i32
            - self
                .setbacks
                .get(&lemma)
                .map_or(0, |setback| setback.count as i32)
    }

    /// Splitting gains nothing where each part leads back to the whole, or play is one long line. It can lose
    /// what a specialist gains. There one job keeps trying the whole, with twice the budget each time.
    fn is_tried_whole(&self, root: usize) -> bool {
        let lemma = self.survey.nodes[root].lemma;
        let is_split = !self.survey.nodes[root].children.is_empty();
        let Branches {
            may_circle,
            has_specialist,
            ..
        } = self.tree.branches;
        let may_be_futile = self.surplus_of_overruns >= FUTILE_SURPLUS
            || ((may_circle || has_specialist) && !has_horizon(lemma.threshold));
        // A job that is cut short again and again has met the scheduler's limit.
        is_split
            && may_be_futile
            && self
                .setbacks
                .get(&lemma)
                .is_none_or(|setback| setback.count < 3)
    }

    /// The node, its parent, and so on to a root.
    fn line_above(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.survey.nodes[node].parent)
    }

    /// The latest jobs near a node, as theirs are the marks most likely to be met again.
    fn forerunners(&self, node: usize, kept: &BTreeSet<JobNumber>) -> Vec<JobNumber> {
        let near = self
            .line_above(node)
            .flat_map(|node| self.tree.last_jobs(self.survey.nodes[node].lemma.place));
        let mut chosen = Vec::new();
        let own = self.tree.last_overrun(self.survey.nodes[node].lemma);
        for job in own
            .into_iter()
            .chain(near)
            .chain(self.latest.iter().copied())
            .filter(|job| kept.contains(job))
        {
            if chosen.len() == FORERUNNERS {
                break;
            } else if !chosen.contains(&job) {
                chosen.push(job);
            }
        }
        chosen
    }
}
