//! What a family tells of its game, so that an evaluation can be learned for it.

use super::inputs::Inputs;
use super::lessons::Pupil;
use crate::analysis::Symmetries;
use crate::kernel::{Layout, Successors};
use crate::rules::model::game::Game;

#[derive(Clone)]
pub struct Subject {
    layout: Layout,
    pub inputs: Inputs,
    /// About how many word operations make a child.
    pub operations: usize,
    /// Whether its scores are points.
    pub counts_points: bool,
    /// Whether its records have a `Family::lead`.
    pub has_lead: bool,
}

impl Subject {
    pub fn of_kernel(successors: &dyn Successors, has_lead: bool) -> Self {
        Self {
            layout: successors.layout().clone(),
            inputs: Inputs::new(successors.layout()),
            operations: successors.operations_for_a_child(),
            counts_points: has_lead || successors.counts_points(),
            has_lead,
        }
    }

    /// Has the players share what is learned, if the rules that its keys are of read the same from either side.
    pub fn share_between_players(&mut self, game: &Game) {
        if let Some(turnabout) = Symmetries::likely_turnabout(game) {
            self.inputs.read_from_movers_side(&self.layout, &turnabout);
        }
    }

    pub fn pupil(&self) -> Pupil {
        Pupil {
            inputs: self.inputs.count() as u32,
            operations: self.operations as u32,
            counts_points: self.counts_points,
            has_lead: self.has_lead,
        }
    }
}
