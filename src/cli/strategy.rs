//! `solve --strategy`.

use clap::ValueEnum;

use super::output;
use crate::api::requests::StrategyResponse;

pub const UNFINISHED: &str = "There is no whole strategy to show";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum StrategyFormat {
    Tree,
    Json,
    Dot,
}

pub fn print(strategy: &StrategyResponse, format: StrategyFormat) {
    match format {
        StrategyFormat::Json => output::json(strategy),
        StrategyFormat::Dot => output::stream(|output| strategy.write_dot(output)),
        StrategyFormat::Tree => {
            say!("\n{strategy}:");
            output::stream(|output| strategy.write_tree(output));
        }
    }
}
