//! All that the jobs of a finished proof found of one variant, and how long they took.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::cluster::folder::records::{Finding, JobResult, Outcome, Task, Variant};
use crate::cluster::proof::{Branches, Lemma, Tree};
use crate::mgcsp::{Components, Options};
use crate::rules::model::game::Game;

pub struct Hindsight {
    pub variant: Variant,
    game: Arc<Game>,
    components: Components,
    tree: Tree,
    /// For each lemma, in the order in which they ended.
    attempts: FxHashMap<Lemma, Vec<Finding>>,
}

impl Hindsight {
    pub fn new(
        variant: Variant,
        written: &Arc<Game>,
        results: &[JobResult],
        options: &Options,
    ) -> Result<Self> {
        let (game, components) = variant.build(written, options)?;
        let mut tree = Tree::new(Branches::new(&game, &components));
        let mut attempts = FxHashMap::<_, Vec<_>>::default();
        for result in results
            .iter()
            .filter(|result| result.origin.variant == variant)
        {
            for finding in &result.findings {
                let lemma = tree.fold(finding, result.number)?;
                if matches!(finding.outcome, Outcome::Settled | Outcome::Overran(_)) {
                    attempts.entry(lemma).or_default().push(finding.clone());
                }
            }
        }
        tree.draw_conclusions()?;
        Ok(Self {
            variant,
            game,
            components,
            tree,
            attempts,
        })
    }

    /// A tree of the same game that knows nothing yet.
    pub fn empty_tree(&self) -> Tree {
        Tree::new(Branches::new(&self.game, &self.components))
    }

    pub fn settles(&mut self, task: &Task) -> Result<bool> {
        let lemma = self.tree.lemma(task)?;
        Ok(self.tree.holds(lemma).is_some())
    }

    /// How long a task searches as a leaf, if it was ever run. One that cannot be split stays a leaf.
    pub fn seconds_as_leaf(&mut self, task: &Task) -> Result<Option<f64>> {
        let lemma = self.tree.lemma(task)?;
        let count = if self.tree.children(lemma).is_some() {
            1
        } else {
            usize::MAX
        };
        let attempts = self.attempts.get(&lemma);
        Ok(attempts.map(|attempts| {
            attempts
                .iter()
                .take(count)
                .map(|finding| finding.seconds)
                .sum()
        }))
    }

    /// The time of each job that tried a task whole, if the last of them settled it.
    pub fn seconds_until_settled(&mut self, task: &Task) -> Result<Vec<f64>> {
        let attempts = self.attempts.get(&self.tree.lemma(task)?);
        let settling = attempts.filter(|all| {
            all.last()
                .is_some_and(|last| last.outcome == Outcome::Settled)
        });
        Ok(settling
            .into_iter()
            .flatten()
            .map(|finding| finding.seconds)
            .collect())
    }

    /// Gives another tree what the first job for its lemma would find.
    pub fn reveal_first_finding(&mut self, lemma: Lemma, tree: &mut Tree) -> Result<()> {
        let own = self.tree.lemma(&tree.task(lemma))?;
        if let Some(attempts) = self.attempts.get(&own) {
            tree.fold(&attempts[0], 0)?;
        } else if self.tree.overruns(own) > 0 {
            tree.split(lemma);
        } else {
            self.reveal_mark(lemma, tree)?;
        }
        Ok(())
    }

    /// Gives another tree all that was known of its lemma in the end.
    pub fn reveal_mark(&mut self, lemma: Lemma, tree: &mut Tree) -> Result<()> {
        let own = self.tree.lemma(&tree.task(lemma))?;
        tree.learn(lemma.place, self.tree.places[own.place].mark)
    }
}
