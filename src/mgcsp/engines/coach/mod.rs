//! Trains an evaluation while a long search runs, and has the search follow it as far as it wins a race.
//!
//! It works in stages, each longer than all before it. Each ends in a `race` against the derived order, until one is
//! clearly won. What it has learned and spent carries over from task to task. It proves nothing itself.

mod race;

use std::sync::Arc;

use super::{Engine, Pace, SLICE, Search, Turn};
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::mgcsp::learning::{Guide, Lesson, Lessons, Reach, Schooling, SelfPlay, Subject};
use crate::mgcsp::prover::Task;
use crate::mgcsp::score::{Mark, Score};
use crate::rules::model::game::Game;

/// Costs are in word operations. The search spends this on a child beside the rules, and training spends more.
const SEARCH_COST: u64 = 150;
const TRAINING_COST: u64 = 400;
/// It is about a tenth of a second.
const COST_BEFORE_TRAINING: u64 = 600_000_000;
/// It may spend this beside its share, so that the first stage is soon over.
const ADVANCE: u64 = 200_000_000;
/// Stages are in children that self-play looks at.
const FIRST_STAGE: u64 = 150_000;
const FIRST_EAGER_STAGE: u64 = 200;
const STAGE_GROWTH: u64 = 4;
/// So small a network learns no more after this.
const LAST_STAGE: u64 = 160_000_000;
/// A file's count of word operations is cut to this, which leaves room to count on.
const MOST_RESUMED: u64 = 1 << 60;
/// Three square roots give the geometric mean of so many, and the same on every host.
const HEATS: usize = 8;
const LONGEST_HEAT: u64 = 200_000;
/// Below this ratio of work, the learned order has clearly won.
const CLEAR_WIN: f32 = 0.75;
/// An order that has had this much training, and still only ties, will not gain nearer the root either.
const FAIR_TRAINING: u64 = 2_400_000;
/// Among loops a learned order only helps towards a win, so self-play must expect one this clearly.
const CLEAR_OUTLOOK: f32 = 0.3;

pub struct Coach {
    /// A sibling of the lead, which is never run.
    model: Search,
    subject: Subject,
    /// The game that the keys are of, unless the family takes them from the mover's side itself.
    game: Option<Arc<Game>>,
    lessons: Lessons,
    play: Option<SelfPlay>,
    child_cost: u64,
    /// The lead's work on earlier tasks, and on this one when last seen.
    earlier_work: u64,
    lead_work: u64,
    cost: u64,
    /// How much training there is to be before the next race.
    stage: u64,
    /// Of the race that is under way: its guide, and the ratio of each heat.
    contender: Option<Arc<Guide>>,
    heats: Vec<f32>,
    /// The learned order's work for each unit of the derived order's, with the last race counting most.
    ratio: f32,
}

impl Coach {
    /// Gives nothing for a family that has nothing to learn.
    pub fn new(model: Search, game: Option<Arc<Game>>, lessons: Lessons) -> Option<Self> {
        let subject = model.family().subject()?;
        let is_eager = model.traits().is_eager;
        Some(Self {
            child_cost: SEARCH_COST + subject.operations as u64,
            subject,
            game,
            lessons,
            model,
            play: None,
            earlier_work: 0,
            lead_work: 0,
            cost: 0,
            stage: if is_eager {
                FIRST_EAGER_STAGE
            } else {
                FIRST_STAGE
            },
            contender: None,
            heats: Vec::new(),
            ratio: 1.0,
        })
    }

    /// A race is run on small subtrees, where learning helps least. So a tie there is a gain nearer the root,
    /// unless it lasts, or the derived order goes by the score, which is as telling at the root as at the leaves.
    fn reach(&self) -> Option<Reach> {
        let traits = self.model.traits();
        let may_tie = !traits.orders_by_score && self.stage <= FAIR_TRAINING;
        match self.ratio {
            _ if traits.is_eager => Some(Reach::Everywhere),
            ..0.9 => Some(Reach::NearLeaves),
            ..=1.0 => Some(Reach::NearRoot),
            ..1.25 if may_tie => Some(Reach::NearRoot),
            _ => None,
        }
    }

    fn expects_a_win(&self) -> bool {
        let outlook = self.play.as_ref().map_or(0.0, |play| play.outlook);
        outlook.abs() > CLEAR_OUTLOOK
    }

    fn trained(&self) -> u64 {
        self.play.as_ref().map_or(0, |play| play.work)
    }

    fn new_play(&mut self, task: Task<'_>) -> SelfPlay {
        if let Some(game) = &self.game {
            self.subject.share_between_players(game);
        }
        let family = self.model.family().sibling();
        SelfPlay::new(family, &self.subject, task.key, Schooling::FOR_PROOFS)
    }

    fn write_lesson(&mut self) {
        let Some(play) = &mut self.play else {
            return;
        };
        self.lessons.add(Lesson {
            pupil: self.subject.pupil(),
            searched: self.earlier_work + self.lead_work,
            trained: play.work,
            cost: self.cost,
            ratio: self.ratio,
            outlook: play.outlook,
            numbers: play.evaluation.numbers().map(|own| *own).collect(),
        });
    }

    /// Goes on from where an earlier run left off.
    fn resume(&mut self, lesson: &Lesson, task: Task<'_>) {
        let mut play = self.new_play(task);
        if play.evaluation.numbers().count() != lesson.numbers.len() {
            return;
        }
        for (own, &number) in play.evaluation.numbers().zip(&lesson.numbers) {
            *own = number;
        }
        play.work = lesson.trained.min(2 * LAST_STAGE);
        play.outlook = lesson.outlook;
        while self.stage <= play.work {
            self.stage *= STAGE_GROWTH;
        }
        self.play = Some(play);
        self.ratio = lesson.ratio;
        self.earlier_work = lesson.searched.min(MOST_RESUMED / self.child_cost);
        self.cost = lesson.cost.min(MOST_RESUMED);
        let advice = self.advice().map(|guide| Guide {
            resumed_work: self.earlier_work,
            ..guide
        });
        self.model.follow(advice.map(Arc::new));
    }

    /// Plays one game, and gives its records.
    fn train(&mut self, task: Task<'_>) -> Vec<u64> {
        let before = self.trained();
        let play = self.play.take().unwrap_or_else(|| self.new_play(task));
        let line = self.play.insert(play).train(task.key).to_vec();
        self.cost += (self.trained() - before) * (self.child_cost + TRAINING_COST);
        line
    }

    /// With the evaluation as it is now.
    fn guide(&self, reach: Reach) -> Option<Guide> {
        Some(Guide {
            evaluation: self.play.as_ref()?.evaluation.clone(),
            reach,
            serves_loops: true,
            resumed_work: 0,
        })
    }

    /// The guide that the races so far call for.
    fn advice(&self) -> Option<Guide> {
        let reach = self.reach()?;
        Some(Guide {
            serves_loops: reach == Reach::Everywhere || self.expects_a_win(),
            ..self.guide(reach)?
        })
    }

    /// A race costs about as much as the training before it, so an order that has clearly won is not raced again.
    fn end_training(&mut self) {
        if self.ratio < CLEAR_WIN {
            self.end_stage();
        } else {
            self.contender = self.guide(Reach::NearLeaves).map(Arc::new);
        }
    }

    fn end_stage(&mut self) {
        self.stage *= STAGE_GROWTH;
        self.model.follow(self.advice().map(Arc::new));
        self.write_lesson();
    }

    fn run_heat(
        &mut self,
        guide: &Arc<Guide>,
        task: Task<'_>,
        control: &Control,
    ) -> Result<(), Stop> {
        let line = self.train(task);
        let most_work = (self.stage / 24).min(LONGEST_HEAT);
        let heat = race::heat(&self.model, guide, task, &line, most_work, control)?;
        self.cost += heat.work * self.child_cost;
        self.heats.push(heat.ratio);
        if self.heats.len() == HEATS {
            let mean = self.heats.drain(..).product::<f32>().sqrt().sqrt().sqrt();
            self.ratio = (self.ratio * mean).sqrt();
            self.contender = None;
            self.end_stage();
        }
        Ok(())
    }
}

impl Engine for Coach {
    fn start(&mut self, task: Task<'_>) -> bool {
        self.earlier_work += std::mem::take(&mut self.lead_work);
        if self.play.is_none()
            && let Some(lesson) = self.lessons.of(self.subject.pupil())
        {
            self.resume(&lesson, task);
        }
        if self.model.traits().is_eager && self.play.is_none() {
            self.train(task);
            self.model.follow(self.advice().map(Arc::new));
        }
        !task.is_long() && self.stage <= LAST_STAGE
    }

    fn is_due(&mut self, lead: Pace) -> bool {
        self.lead_work = lead.work + lead.other_work;
        let spent = (self.earlier_work + self.lead_work) * self.child_cost;
        let twentieths = match self.reach() {
            None => 1,
            _ if lead.wanders && !self.expects_a_win() => 2,
            Some(Reach::NearRoot) => 4,
            Some(Reach::NearLeaves | Reach::Everywhere) => 8,
        };
        let is_long = spent >= COST_BEFORE_TRAINING || self.model.traits().is_eager;
        is_long && self.cost < ADVANCE + spent / 20 * twentieths
    }

    fn run(&mut self, task: Task<'_>, control: &Control) -> Result<Turn, Stop> {
        control.check()?;
        if let Some(guide) = self.contender.clone() {
            self.run_heat(&guide, task, control)?;
        } else {
            let last = (self.trained() + SLICE).min(self.stage);
            while self.trained() < last {
                self.train(task);
            }
            if self.trained() >= self.stage {
                self.end_training();
            }
        }
        if let Some(play) = &mut self.play {
            control.record(|counters| {
                counters.training_games += std::mem::take(&mut play.new_games);
                counters.propagations += play.family.take_propagations();
            });
        }
        Ok(Turn {
            mark: Mark::UNKNOWN,
            can_go_on: self.stage <= LAST_STAGE,
        })
    }

    fn guess(&mut self, key: &[u64]) -> Option<Score> {
        self.play.as_mut()?.guess_points(key)
    }

    /// A race goes on in the next task.
    fn abandon(&mut self) {}
}
