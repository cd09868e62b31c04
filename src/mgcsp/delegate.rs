//! Lets something outside this process prove a solver's tasks.

use std::sync::Arc;

use super::components::Components;
use super::options::Options;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::rules::model::game::Game;

/// What was done elsewhere for one question.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub nodes: u64,
    pub propagations: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Each is a question of the user's, so none is searched here.
    Questions,
    /// They follow from a proof, so most are slight, and each is first tried here.
    Steps,
}

/// Asks the question of this number, and says whether to go on with the others.
pub type Ask<'a> = dyn FnMut(usize, Work) -> Result<bool, Stop> + 'a;

pub trait Delegate: std::fmt::Debug + Send + Sync {
    /// The same components, with a prover that hands its tasks on.
    fn wrap(
        self: Arc<Self>,
        game: &Arc<Game>,
        components: Components,
        options: &Options,
    ) -> Result<Components, Stop>;

    /// Has many questions worked on side by side. Meanwhile a prover waits for nothing: it hands its task on
    /// and gives [`Stop::Deferred`], and that question is asked again once the task is settled.
    ///
    /// Within another call of this, it asks nothing.
    fn share(
        &self,
        count: usize,
        sharing: Sharing,
        control: &Control,
        ask: &mut Ask<'_>,
    ) -> Result<(), Stop>;
}
