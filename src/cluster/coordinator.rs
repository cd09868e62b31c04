//! One round after another: fold in the results, cancel the jobs that no longer matter, and hand out new ones.

use std::time::{Duration, Instant};

use super::Settings;
use super::campaign::{Campaign, Offer};
use super::folder::records::{Job, JobNumber, JobResult, Record, Variant};
use super::folder::{Folder, Tenancy};
use super::pace::Pace;
use super::proof::{Branches, Lemma, Tree};
use super::roster::{Event, Roster};
use super::schedulers::Scheduler;
use crate::base::control::{Control, Tally};
use crate::base::error::Result;
use crate::mgcsp::Work;
use crate::rules::model::game::Game;

/// How long cancelled jobs are given to tell what they cost.
const TIME_TO_REPORT: Duration = Duration::from_secs(2);

/// A lemma of one of the campaigns.
pub type Root = (usize, Lemma);

pub struct Coordinator {
    pub campaigns: Vec<Campaign>,
    pub pace: Pace,
    roster: Roster,
    most_jobs: usize,
    /// Results and jobs of variants that nothing has been asked of yet.
    results: Vec<JobResult>,
    inherited: Vec<Job>,
    /// The most jobs that have run at once, and the most that were offered.
    cores: usize,
    most_offered: usize,
    last_news: Instant,
    last_thought: Duration,
    _tenancy: Tenancy,
}

impl Coordinator {
    pub fn open(
        game: &Game,
        settings: &Settings,
        connect: impl FnOnce(&Folder, u64) -> Result<Box<dyn Scheduler>>,
    ) -> Result<Self> {
        let folder = Folder::at(&settings.folder)?;
        let _tenancy = folder.occupy()?;
        let heading = folder.devote_to(game, settings.trusts_other_build)?;
        let scheduler = connect(&folder, heading.run)?;
        let (roster, results, inherited) = Roster::open(
            (folder, heading),
            scheduler,
            settings.launcher.clone(),
            settings.notes.clone(),
        )?;
        let mut pace = Pace::new(settings.budget);
        for result in results.iter() {
            pace.count(result);
        }
        Ok(Self {
            campaigns: Vec::new(),
            pace,
            roster,
            most_jobs: settings.most_jobs,
            results,
            inherited,
            cores: 1,
            most_offered: 0,
            last_news: Instant::now(),
            last_thought: Duration::ZERO,
            _tenancy,
        })
    }

    pub fn tally(&self) -> Tally {
        let (waiting, running) = self.roster.counts();
        Tally {
            waiting,
            running,
            done: self.pace.jobs,
            cpu_seconds: self.pace.cpu_seconds,
        }
    }

    pub fn campaign_of(&self, variant: Variant) -> Option<usize> {
        self.campaigns
            .iter()
            .position(|campaign| campaign.variant == variant)
    }

    /// Gives its number. It is told all that the journal holds of its variant.
    pub fn add_campaign(&mut self, variant: Variant, branches: Branches) -> Result<usize> {
        let mut campaign = Campaign::new(variant, Tree::new(branches));
        for result in self
            .results
            .extract_if(.., |result| result.origin.variant == variant)
        {
            campaign.fold(&result)?;
        }
        campaign.tree.draw_conclusions()?;
        for job in self.inherited.extract_if(.., |job| job.variant == variant) {
            campaign.inherit(&job)?;
        }
        self.campaigns.push(campaign);
        Ok(self.campaigns.len() - 1)
    }

    pub fn ask(&mut self, (campaign, lemma): Root) {
        self.campaigns[campaign].roots.entry(lemma).or_default();
        self.campaigns[campaign].is_stale = true;
    }

    /// Notes a question that is waited for alone, which is what a simulation replays.
    pub fn note_question(&mut self, (campaign, lemma): Root) -> Result<()> {
        let Campaign { variant, tree, .. } = &self.campaigns[campaign];
        self.roster
            .journal
            .append(&[Record::Asked(*variant, tree.task(lemma))])
    }

    /// Gives up every question, and cancels its jobs.
    pub fn drop_questions(&mut self) {
        for campaign in self
            .campaigns
            .iter_mut()
            .filter(|campaign| !campaign.roots.is_empty())
        {
            campaign.roots.clear();
            campaign.is_stale = true;
            // With no roots there is nothing to contradict.
            let _ = campaign.take_stock();
            self.roster.withdraw(&campaign.take_needless(true));
        }
    }

    /// Gives the roots that have been settled. While there are any, nothing is handed out, as their askers
    /// may have more to ask.
    pub fn round(&mut self, control: &Control) -> Result<Vec<(Root, Work)>> {
        self.roster.scheduler.refresh()?;
        let before = self.tally();
        self.collect(control)?;
        let started = Instant::now();
        let mut settled = Vec::new();
        for (number, campaign) in self.campaigns.iter_mut().enumerate() {
            settled.extend(
                campaign
                    .take_stock()?
                    .into_iter()
                    .map(|(lemma, work)| ((number, lemma), work)),
            );
        }
        self.last_thought = started.elapsed();
        let is_caught_up = settled.is_empty();
        let mut needless = Vec::from_iter(
            self.campaigns
                .iter_mut()
                .flat_map(|own| own.take_needless(!is_caught_up)),
        );
        if is_caught_up {
            needless.extend(self.inherited.drain(..).map(|job| job.number));
        }
        self.roster.withdraw(&needless);
        if is_caught_up {
            self.hand_out()?;
        }
        if self.tally() != before {
            self.last_news = Instant::now();
        }
        control.record(|counters| counters.cluster = Some(self.tally()));
        Ok(settled)
    }

    /// How long to wait before the next round. It is little beside the time that jobs take.
    pub fn pause(&self) -> Duration {
        let pause =
            (self.last_news.elapsed() / 32).clamp(Duration::from_millis(3), Duration::from_secs(1));
        pause
            .max(2 * self.last_thought)
            .max(self.roster.time_to_next_look())
    }

    fn collect(&mut self, control: &Control) -> Result<()> {
        for event in self.roster.collect()? {
            match event {
                Event::Reported(result) => self.fold(result, control)?,
                Event::Lost(job, failure) => self.lose(job, failure.as_ref())?,
            }
        }
        Ok(())
    }

    fn fold(&mut self, result: JobResult, control: &Control) -> Result<()> {
        self.pace.count(&result);
        self.inherited.retain(|job| job.number != result.number);
        for finding in &result.findings {
            control.record(|counters| {
                counters.nodes += finding.nodes;
                counters.propagations += finding.propagations;
            });
        }
        match self
            .campaigns
            .iter_mut()
            .find(|campaign| campaign.variant == result.origin.variant)
        {
            Some(campaign) => campaign.fold(&result)?,
            None => self.results.push(result),
        }
        Ok(())
    }

    fn lose(&mut self, job: JobNumber, failure: Option<&crate::base::error::Error>) -> Result<()> {
        self.inherited.retain(|inherited| inherited.number != job);
        self.campaigns
            .iter_mut()
            .try_for_each(|campaign| campaign.lose(job, failure))
    }

    /// How many jobs may be handed out, and how many of those may be gambles.
    fn room(&mut self) -> (usize, usize) {
        let (waiting, running) = self.roster.counts();
        let scheduler = &self.roster.scheduler;
        let out = waiting + running;
        let backlog = scheduler.backlog(running);
        self.cores = self.cores.max(running);
        self.most_offered = self.most_offered.max(out);
        let wanted = (backlog + self.cores.saturating_sub(running)).saturating_sub(waiting);
        let jobs = wanted
            .min(self.most_jobs.saturating_sub(out))
            .min(scheduler.room());
        // Until a job has had to wait for a core, there may be more cores than have been seen.
        let cores = if self.most_offered > self.cores {
            self.cores
        } else {
            self.cores + backlog
        };
        (jobs, cores.saturating_sub(out))
    }

    fn hand_out(&mut self) -> Result<()> {
        for number in 0..self.campaigns.len() {
            let (jobs, gambles) = self.room();
            if jobs == 0 {
                break;
            }
            let budget = self
                .pace
                .budget(self.roster.scheduler.shortest_job(), self.cores);
            let most_tasks = self.pace.tasks_within(budget);
            let offer = Offer {
                jobs,
                gambles,
                budget,
                most_tasks,
                cores: self.cores,
                marks: &self.roster.marks,
            };
            let (orders, lemmas): (Vec<_>, Vec<_>) =
                self.campaigns[number].orders(offer).into_iter().unzip();
            if !orders.is_empty() {
                for (job, lemmas) in self.roster.send(orders)?.zip(lemmas) {
                    self.campaigns[number].assign(job, lemmas);
                }
            }
        }
        Ok(())
    }

    /// Cancels every job, and takes in what those that were running have to tell.
    pub fn wind_up(&mut self, control: &Control) {
        self.roster.withdraw_all();
        let deadline = Instant::now() + TIME_TO_REPORT;
        // A result that is not taken in now stays in the folder for the next run.
        while !self.roster.is_empty() && Instant::now() < deadline {
            std::thread::sleep(
                self.roster
                    .time_to_next_look()
                    .max(Duration::from_millis(3)),
            );
            if self.collect(control).is_err() {
                break;
            }
        }
    }
}
