//! What a family tells of its game, so that an evaluation can be learned for it.

use super::inputs::Inputs;
use super::lessons::Pupil;
use crate::kernel::Successors;

#[derive(Clone)]
pub struct Subject {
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
            inputs: Inputs::new(successors.layout()),
            operations: successors.operations_for_a_child(),
            counts_points: has_lead || successors.counts_points(),
            has_lead,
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
