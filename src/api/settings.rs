//! Which solver to use, how, and within what limits.

use std::time::Duration;

use crate::base::control::Limits;
use crate::base::resources::{default_memory, default_threads};
use crate::kernel::SuccessorKind;
use crate::mgcsp::Technique;
use crate::qcsp::{Guide, Inference, VariableOrder};

/// The two solvers.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::EnumMessage,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum SolverKind {
    /// Search positions, and mark each one
    #[default]
    Mgcsp,
    /// Unroll the game into a quantified problem
    Qcsp,
}

/// How a [`Solver`](super::Solver) works. No setting changes a result, though a limit may leave one unknown.
///
/// By default it uses MGCSP with every technique, on every core and in half of the free memory, for any time.
///
/// ```
/// use skolem::{Settings, SolverKind, Technique};
///
/// let plain = Settings::default().threads(1).without(Technique::Symmetry);
/// let unrolled = Settings::default().solver(SolverKind::Qcsp).backjumping(true);
/// # let _ = (plain, unrolled);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Settings {
    pub(crate) solver: SolverKind,
    pub(crate) threads: Option<usize>,
    pub(crate) memory: Option<usize>,
    pub(crate) limits: Limits,
    pub(crate) seed: Option<u64>,
    pub(crate) successors: SuccessorKind,
    /// By technique.
    is_off: [bool; Technique::ALL.len()],
    pub(crate) no_cuts: bool,
    pub(crate) pure_values: bool,
    pub(crate) backjumping: bool,
    pub(crate) no_bounding: bool,
    pub(crate) guide: Option<Guide>,
    pub(crate) inference: Inference,
    pub(crate) variable_order: VariableOrder,
}

impl Settings {
    /// Answers questions about a game with this solver. A problem always goes to QCSP.
    pub fn solver(self, solver: SolverKind) -> Self {
        Self { solver, ..self }
    }

    /// Searches with this many threads, and at least one.
    pub fn threads(self, threads: usize) -> Self {
        Self {
            threads: Some(threads.clamp(1, 1024)),
            ..self
        }
    }

    /// Keeps its tables and stacks within this many bytes.
    pub fn memory(self, bytes: usize) -> Self {
        Self {
            memory: Some(bytes),
            ..self
        }
    }

    /// Gives up on each request after this long.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.limits.time = Some(limit);
        self
    }

    /// Gives up on each request after this many nodes.
    pub fn node_limit(mut self, nodes: u64) -> Self {
        self.limits.nodes = Some(nodes);
        self
    }

    /// Makes every random choice from this seed.
    pub fn seed(self, seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..self
        }
    }

    /// Has MGCSP find moves in this way.
    pub fn successors(self, successors: SuccessorKind) -> Self {
        Self { successors, ..self }
    }

    /// Switches a technique off. QCSP has only [`Technique::Threats`] and [`Technique::Pairing`].
    pub fn without(mut self, technique: Technique) -> Self {
        self.is_off[technique as usize] = true;
        self
    }

    /// Whether QCSP closes a branch as soon as it is won, as it does by default.
    pub fn cuts(self, is_on: bool) -> Self {
        Self {
            no_cuts: !is_on,
            ..self
        }
    }

    /// Whether QCSP skips universal values that cannot hurt.
    pub fn pure_values(self, is_on: bool) -> Self {
        Self {
            pure_values: is_on,
            ..self
        }
    }

    /// Whether QCSP jumps back over choices that a result does not depend on.
    pub fn backjumping(self, is_on: bool) -> Self {
        Self {
            backjumping: is_on,
            ..self
        }
    }

    /// Whether QCSP optimises by branch and bound and by alpha-beta, as it does by default.
    pub fn bounding(self, is_on: bool) -> Self {
        Self {
            no_bounding: !is_on,
            ..self
        }
    }

    /// Has QCSP order values with this guide.
    pub fn guide(self, guide: Guide) -> Self {
        Self {
            guide: Some(guide),
            ..self
        }
    }

    /// Has QCSP infer this much from each choice in a problem.
    pub fn inference(self, inference: Inference) -> Self {
        Self { inference, ..self }
    }

    /// Has QCSP set a problem's variables in this order.
    pub fn variable_order(self, variable_order: VariableOrder) -> Self {
        Self {
            variable_order,
            ..self
        }
    }

    pub(crate) fn without_all(self, techniques: &[Technique]) -> Self {
        techniques
            .iter()
            .fold(self, |settings, &technique| settings.without(technique))
    }

    pub(crate) fn is_off(&self, technique: Technique) -> bool {
        self.is_off[technique as usize]
    }

    pub(crate) fn switched_off(&self) -> Vec<Technique> {
        Technique::ALL
            .iter()
            .copied()
            .filter(|&technique| self.is_off(technique))
            .collect()
    }

    pub(crate) fn threads_to_use(&self) -> usize {
        self.threads.unwrap_or_else(default_threads)
    }

    pub(crate) fn memory_to_use(&self) -> usize {
        self.memory.unwrap_or_else(default_memory)
    }
}
