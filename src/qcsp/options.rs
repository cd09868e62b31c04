//! The variants of quantified search. None of them changes an answer.

use super::Foresight;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Inference {
    None,
    Forward,
    #[default]
    Full,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum VariableOrder {
    Input,
    #[default]
    Mrv,
    MrvDegree,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guide {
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
