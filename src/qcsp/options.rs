//! The variants of quantified search. None of them changes an answer.

use super::Foresight;

/// How much follows from each choice in a problem.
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
pub enum Inference {
    /// Test a constraint once all its variables are set
    None,
    /// Prune the last open variable of each constraint
    Forward,
    /// Propagate to a fixed point
    #[default]
    Full,
}

/// Which variable of a level to set next.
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
pub enum VariableOrder {
    /// As declared
    Input,
    /// Fewest values left, then by name
    #[default]
    Mrv,
    /// Fewest values left, then most constraints on open variables, then by name
    MrvDegree,
}

/// What orders the values of a variable.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantArray, strum::EnumMessage,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Guide {
    /// Order values by random samples, taken on another thread
    MonteCarlo,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub cuts: bool,
    /// With cuts, how far those that follow from a claim game's winning sets look ahead.
    pub foresight: Foresight,
    pub pure_values: bool,
    pub backjumping: bool,
    /// Branch and bound, and alpha-beta.
    pub bounding: bool,
    pub guide: Option<Guide>,
    pub inference: Inference,
    pub variable_order: VariableOrder,
    /// Variables of the first level to set first, in this order.
    pub given: Vec<(usize, i64)>,
    pub seed: u64,
    pub memory: usize,
    /// Whether the user set a limit, which then takes the place of the limit on deepening.
    pub has_limit: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            cuts: true,
            foresight: Foresight::Pairing,
            pure_values: false,
            backjumping: false,
            bounding: true,
            guide: None,
            inference: Inference::default(),
            variable_order: VariableOrder::default(),
            given: Vec::new(),
            seed: 0,
            memory: usize::MAX,
            has_limit: false,
        }
    }
}
