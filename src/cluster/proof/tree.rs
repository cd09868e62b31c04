//! The top of a proof: positions with their marks, and which lemmas about them are too large for one job.
//!
//! It is sound because a mark is true of its position whatever the path to it. A job proves its marks from
//! the rules alone, and assumes nothing of the positions above its own, so a cycle through them is its to search.

use rustc_hash::FxHashMap;

use super::branches::Branches;
use super::survey::Survey;
use crate::base::error::{Error, Result};
use crate::cluster::folder::records::{Finding, JobNumber, Outcome, Task};
use crate::mgcsp::{Mark, Score, WIN, to_child, to_parent};
use crate::rules::model::game::Player;

/// A task, about a position of the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lemma {
    pub place: usize,
    pub attacker: Player,
    pub threshold: Score,
}

impl Lemma {
    /// What a child must reach for this to hold.
    pub fn below(self, place: usize) -> Self {
        Self {
            place,
            threshold: to_child(self.threshold),
            ..self
        }
    }

    pub fn settled_by(self, mark: Mark) -> Option<bool> {
        mark.seen_by(self.attacker).reaches(self.threshold)
    }
}

/// A position and its images. Marks are from the first player's side.
pub struct Place {
    key: Vec<u64>,
    pub mark: Mark,
    /// What was known of it without any job.
    pub evident: Mark,
    children: Children,
    /// The latest job that searched at or below it, or 0.
    last_job: JobNumber,
}

enum Children {
    Unlisted,
    TooMany,
    Listed(Vec<usize>),
}

pub struct Tree {
    pub branches: Branches,
    pub places: Vec<Place>,
    by_image: FxHashMap<Vec<u64>, usize>,
    /// How often each lemma has been too large for a job, and the last such job.
    overruns: FxHashMap<Lemma, (u32, JobNumber)>,
}

impl Tree {
    pub fn new(branches: Branches) -> Self {
        Self {
            branches,
            places: Vec::new(),
            by_image: Default::default(),
            overruns: Default::default(),
        }
    }

    pub fn place(&mut self, key: &[u64]) -> usize {
        let image = self.branches.image(key);
        self.place_with(key, image)
    }

    fn place_with(&mut self, key: &[u64], image: Vec<u64>) -> usize {
        *self.by_image.entry(image).or_insert_with(|| {
            let evident = self.branches.known(key);
            let key = key.to_vec();
            self.places.push(Place {
                key,
                mark: evident,
                evident,
                children: Children::Unlisted,
                last_job: 0,
            });
            self.places.len() - 1
        })
    }

    /// What the tree holds of a position, if anything.
    pub fn known(&mut self, key: &[u64]) -> Option<Mark> {
        self.by_image
            .get(&self.branches.image(key))
            .map(|&place| self.places[place].mark)
    }

    pub fn holds(&self, lemma: Lemma) -> Option<bool> {
        lemma.settled_by(self.places[lemma.place].mark)
    }

    pub fn attacker_moves(&self, lemma: Lemma) -> bool {
        self.branches.turn(&self.places[lemma.place].key) == lemma.attacker
    }

    pub fn overruns(&self, lemma: Lemma) -> u32 {
        self.overruns.get(&lemma).map_or(0, |&(count, _)| count)
    }

    pub fn last_overrun(&self, lemma: Lemma) -> Option<JobNumber> {
        self.overruns.get(&lemma).map(|&(_, job)| job)
    }

    pub fn task(&self, lemma: Lemma) -> Task {
        let position = self.branches.values(&self.places[lemma.place].key);
        Task {
            position,
            attacker: lemma.attacker,
            threshold: lemma.threshold,
        }
    }

    pub fn lemma(&mut self, task: &Task) -> Result<Lemma> {
        Ok(Lemma {
            place: self.place_of(&task.position)?,
            attacker: task.attacker,
            threshold: task.threshold,
        })
    }

    fn place_of(&mut self, values: &[i64]) -> Result<usize> {
        let key = self
            .branches
            .key(values)
            .ok_or_else(|| Error::new("a position does not fit the rules"))?;
        Ok(self.place(&key))
    }

    /// The children of a lemma that has been split.
    pub fn children(&mut self, lemma: Lemma) -> Option<Vec<usize>> {
        self.overruns.get(&lemma)?;
        if let Children::Unlisted = self.places[lemma.place].children {
            let branches = self.branches.children(&self.places[lemma.place].key);
            self.places[lemma.place].children = branches.map_or(Children::TooMany, |branches| {
                let places = branches
                    .into_iter()
                    .map(|child| self.place_with(&child.key, child.image));
                Children::Listed(places.collect())
            });
        }
        match &self.places[lemma.place].children {
            Children::Listed(children) => Some(children.clone()),
            _ => None,
        }
    }

    /// The latest job at or below a position, and below each of its children. The latest come first.
    pub fn last_jobs(&self, place: usize) -> Vec<JobNumber> {
        let mut jobs = vec![self.places[place].last_job];
        if let Children::Listed(children) = &self.places[place].children {
            jobs.extend(
                children
                    .iter()
                    .map(|&child| self.places[child].last_job)
                    .filter(|&job| job > 0),
            );
        }
        jobs.sort_by_key(|&job| std::cmp::Reverse(job));
        jobs
    }

    /// Two proofs that disagree show a fault somewhere, and then nothing can be believed.
    pub fn learn(&mut self, place: usize, mark: Mark) -> Result<()> {
        let own = &mut self.places[place].mark;
        let both = own.meet(mark);
        if both.lower > both.upper {
            return Err(Error::new(
                "two results contradict each other, so a machine or this build is at fault",
            ));
        }
        *own = both;
        Ok(())
    }

    /// Settles a lemma if its children do, and says whether they do.
    pub fn back_up(&mut self, lemma: Lemma, children: &[usize]) -> Result<bool> {
        let mover = self.branches.turn(&self.places[lemma.place].key);
        let mut best = Mark::exactly(-WIN);
        let mut last_job = self.places[lemma.place].last_job;
        for &child in children {
            let mark = self.places[child].mark.seen_by(mover);
            best = Mark {
                lower: best.lower.max(mark.lower),
                upper: best.upper.max(mark.upper),
            };
            last_job = last_job.max(self.places[child].last_job);
        }
        self.places[lemma.place].last_job = last_job;
        let mark = Mark {
            lower: to_parent(best.lower),
            upper: to_parent(best.upper),
        }
        .seen_by(mover);
        let is_settled = lemma.settled_by(mark).is_some();
        if is_settled {
            self.learn(lemma.place, mark)?;
        }
        Ok(is_settled)
    }

    /// Takes in what a job found, and gives the lemma that it was about.
    pub fn fold(&mut self, finding: &Finding, job: JobNumber) -> Result<Lemma> {
        for (position, mark) in &finding.marks {
            let place = self.place_of(position)?;
            self.learn(place, *mark)?;
        }
        let lemma = self.lemma(&finding.task)?;
        self.places[lemma.place].last_job = job;
        if let Outcome::Overran(line) = &finding.outcome {
            self.overruns.insert(lemma, (self.overruns(lemma) + 1, job));
            let mut lower = lemma;
            for position in line {
                lower = lower.below(self.place_of(position)?);
                self.places[lower.place].last_job = job;
                self.overruns.entry(lower).or_insert((1, job));
            }
        }
        Ok(lemma)
    }

    /// Settles all that follows from the results, even where no open question leads. A run has drawn such
    /// conclusions on its way, and its later questions may rest on them.
    pub fn draw_conclusions(&mut self) -> Result<()> {
        let split = Vec::from_iter(self.overruns.keys().copied());
        Survey::new(self, &split).map(drop)
    }

    /// Takes a lemma to be too large for a job.
    pub fn split(&mut self, lemma: Lemma) {
        self.overruns.entry(lemma).or_insert((1, 0));
    }
}
