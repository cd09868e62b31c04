//! Chooses how a game's moves are found.

use std::sync::Arc;

use super::propagated::Propagated;
use super::{Bulk, Extras, Generator, Kernel, Successors, Target};
use crate::base::resources::Stop;
use crate::rules::model::game::Game;

/// How MGCSP finds the moves of a position.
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
pub enum SuccessorKind {
    /// Native code
    #[default]
    Compiled,
    /// Native code without vector instructions
    Scalar,
    /// The portable interpreter
    Interpreted,
    /// The constraint engine
    Propagated,
}

pub fn target(kind: SuccessorKind) -> Target {
    match kind {
        SuccessorKind::Compiled => Target::Vector,
        SuccessorKind::Scalar => Target::Scalar,
        SuccessorKind::Interpreted | SuccessorKind::Propagated => Target::Interpreter,
    }
}

/// A generator of moves with no techniques, as counting needs.
pub fn successors(game: &Arc<Game>, kind: SuccessorKind) -> Result<Box<dyn Successors>, Stop> {
    generator(game, &Extras::default(), kind)
}

pub fn generator(
    game: &Arc<Game>,
    extras: &Extras,
    kind: SuccessorKind,
) -> Result<Box<dyn Successors>, Stop> {
    Ok(match kind {
        SuccessorKind::Propagated => Box::new(Propagated::new(game)?),
        _ => Box::new(Generator::new(Arc::new(Kernel::new(
            game,
            extras,
            target(kind),
        )))),
    })
}

pub fn bulk(game: &Arc<Game>, kind: SuccessorKind) -> Result<Bulk, Stop> {
    let in_columns = (kind == SuccessorKind::Compiled)
        .then(|| Bulk::in_columns(game))
        .flatten();
    in_columns.map_or_else(|| successors(game, kind).map(Bulk::one_by_one), Ok)
}
