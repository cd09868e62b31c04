//! What a solver's searches have learned, kept where a checkpoint can save it and give it back.

use std::sync::Arc;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

/// Tells the searches of one solver apart, and each from the same search with other techniques.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pupil {
    pub inputs: u32,
    /// About how many word operations make a child.
    pub operations: u32,
    pub counts_points: bool,
    pub has_lead: bool,
}

/// An evaluation as it was after a race, and how far its training had come. Nothing in it can change a result.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lesson {
    pub pupil: Pupil,
    /// In children looked at: by the search, and by self-play.
    pub searched: u64,
    pub trained: u64,
    /// That of training and races, in word operations.
    pub cost: u64,
    /// The learned order's work for each unit of the derived order's.
    pub ratio: f32,
    pub outlook: f32,
    pub numbers: Vec<f32>,
}

/// One for each pupil.
#[derive(Clone, Default)]
pub struct Lessons(Arc<Mutex<Vec<Arc<Lesson>>>>);

impl Lessons {
    /// Keeps it, unless its pupil has one with more training behind it.
    pub fn add(&self, lesson: Lesson) {
        let mut lessons = self.0.lock();
        match lessons.iter_mut().find(|own| own.pupil == lesson.pupil) {
            Some(own) if own.trained > lesson.trained => {}
            Some(own) => *own = Arc::new(lesson),
            None => lessons.push(Arc::new(lesson)),
        }
    }

    pub fn of(&self, pupil: Pupil) -> Option<Arc<Lesson>> {
        self.0.lock().iter().find(|own| own.pupil == pupil).cloned()
    }

    pub fn all(&self) -> Vec<Arc<Lesson>> {
        self.0.lock().clone()
    }
}
