//! Finds a size of a game that a solver can finish, by trying.

use super::compare::{question, solver};
use crate::api::Start;
use crate::api::requests::{Contender, Measure};
use crate::base::control::{Control, Limits};
use crate::base::error::Result;
use crate::rules::model::game::Setup;
use crate::rules::model::{Header, Model};

/// What counts as able to finish. Each size that is too large costs this much.
const MOST_NODES: u64 = 400_000;
const MOST_TIME: std::time::Duration = std::time::Duration::from_secs(1);

pub struct Smaller {
    pub model: Model,
    pub start: Option<Start>,
}

/// A problem has none.
pub fn usual_start(model: &Model) -> Result<Option<Start>> {
    let Model::Game(game) = model else {
        return Ok(None);
    };
    Start::list(game, Setup::default()).map(Some)
}

/// The same rules with their largest whole parameter made smaller, of those that can be.
fn shrunk(header: &Header) -> Option<Smaller> {
    let numbers = header
        .parameters
        .iter()
        .filter_map(|parameter| Some((parameter.value.parse::<i64>().ok()?, &parameter.name)));
    let mut numbers = Vec::from_iter(numbers.filter(|&(value, _)| value > 1));
    numbers.sort_by_key(|&(value, _)| std::cmp::Reverse(value));
    let options = numbers.into_iter().flat_map(|(value, name)| {
        // An `assert` may allow only every other value.
        let step = if value > 40 {
            value / 2
        } else {
            (value / 4).max(1)
        };
        [step, step + 1].map(|step| (name.clone(), (value - step).to_string()))
    });
    options.into_iter().find_map(|setting| {
        let model = crate::rules::compile_with_text(
            &header.source,
            &[header.settings(), vec![setting]].concat(),
        )
        .ok()?;
        Some(Smaller {
            start: usual_start(&model).ok()?,
            model,
        })
    })
}

pub fn find(model: &Model, contender: Contender, control: &Control) -> Option<Smaller> {
    let mut smaller = shrunk(model.header())?;
    while !control.is_cancelled() {
        let brief = control.aside(Limits {
            time: Some(MOST_TIME),
            nodes: Some(MOST_NODES),
        });
        let request = Measure {
            question: question(smaller.start.clone()),
            contender,
            measures_strategy: false,
        };
        let run = solver(&smaller.model).ask_with(request, &brief);
        if run.is_ok_and(|run| run.stop.is_none()) {
            return Some(smaller);
        }
        smaller = shrunk(smaller.model.header())?;
    }
    None
}
