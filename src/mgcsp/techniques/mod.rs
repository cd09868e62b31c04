//! The ways to search less that are proved from a game's rules. None of them changes a result.
//!
//! A technique is one file and one line in the list below. Its `find` looks at the rules, sets up the search to use
//! what it proved, and says what that rests on or why it does not apply.

mod carriers;
mod connections;
mod dead_cells;
mod gains;
mod learning;
mod mobility;
mod order;
mod pairing;
mod patterns;
mod phases;
mod progress;
mod proof_numbers;
mod simplify;
mod sums;
mod symmetry;
mod threats;

use std::sync::Arc;

use super::engines::Traits;
use super::options::Options;
use super::specialists::Specialty;
use crate::analysis::{
    ClaimGame, Connection, GoalDistance, LocalRules, Obstacle, Phase, Symmetries,
};
use crate::kernel::{Arguments, Extras, SuccessorKind};
use crate::rules::model::game::Game;

macro_rules! techniques {
    ($($name:ident: $find:path, $help:literal;)*) => {
        /// A way to search less, which can be switched off. None changes a result.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
        #[derive(strum::IntoStaticStr, strum::VariantArray, strum::EnumMessage)]
        #[serde(rename_all = "kebab-case")]
        #[strum(serialize_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Technique {
            $(#[doc = $help] $name,)*
        }

        const FINDERS: &[Finder] = &[$((Technique::$name, $find),)*];
    };
}

// They are tried in this order, and each may build on those above it.
techniques! {
    Threats: threats::find, "Threats and safe moves, from the winning sets";
    Carriers: carriers::find, "Let each proof name the cells that it needs, where more stones never hurt";
    Connections: connections::find, "Virtual connections, on the graph that a win must cross";
    Simplify: simplify::find, "Drop dead moves, idle variables and needless clamps, and look at the rules again";
    Progress: progress::find, "Skip the tracking of loops where play cannot cycle";
    Sums: sums::find, "Value the parts of a position apart, or count the moves that each side is sure of";
    Gains: gains::find, "Leave the score out of the key, and bound what is still to gain";
    Symmetry: symmetry::find, "Symmetric positions share one mark";
    DeadCells: dead_cells::find, "Leave cells that no longer matter out of the key";
    Pairing: pairing::find, "Pairing and parity arguments";
    Mobility: mobility::find, "Try first the move that leaves the fewest replies";
    Order: order::find, "Try first extra turns, gains in score, and moves that advance winning sets";
    Learning: learning::find, "In a long search, learn an order of moves from self-play";
    Patterns: patterns::find, "Try each proof on other positions that have the values which it needs";
    ProofNumbers: proof_numbers::find, "Give proof-number search a share of the work";
    Phases: phases::find, "Search the simpler game that is left after an opening";
}

impl Technique {
    /// Every technique.
    pub const ALL: &[Self] = <Self as strum::VariantArray>::VARIANTS;
}

type Finder = (Technique, fn(&mut Survey<'_>) -> Finding);

/// The finders before this place always look at the rules as they are written.
const AS_WRITTEN: usize = Technique::Simplify as usize + 1;
/// The finders before this place settle what kind of game it is, and are quick beside the rest.
const KINDS: usize = Technique::Gains as usize + 1;

/// What a technique rests on in one game, or why it does not apply there.
pub type Finding = Result<String, Obstacle>;

/// What the techniques have proved of a game, which its search is built from.
#[derive(Default)]
pub struct Findings {
    /// For each technique that is switched on.
    pub by_technique: Vec<(Technique, Finding)>,
    pub(super) claims: Option<ClaimGame>,
    pub(super) specialty: Option<Specialty>,
    pub(super) arguments: Arguments,
    pub(super) traits: Traits,
    pub(super) suits_proof_numbers: bool,
    pub(super) local_rules: Option<LocalRules>,
    pub(super) extras: Extras,
    pub(super) goal_distance: Option<GoalDistance>,
    pub(super) later: Option<Box<phases::Later>>,
}

/// The techniques' look at one game.
struct Survey<'a> {
    game: &'a Game,
    options: &'a Options,
    /// The graph that a win must cross, which three techniques ask about.
    network: Result<Connection, Obstacle>,
    /// Where they have been proved already.
    known_symmetries: Option<Symmetries>,
    found: Findings,
}

impl<'a> Survey<'a> {
    fn new(game: &'a Game, options: &'a Options, counts_points: bool) -> Self {
        let mut survey = Self::plain(game, options, counts_points);
        if survey.uses(Technique::Carriers) {
            survey.network = Connection::find(game);
        }
        survey
    }

    /// One that has not looked for a graph to cross.
    fn plain(game: &'a Game, options: &'a Options, counts_points: bool) -> Self {
        let mut survey = Self {
            game,
            options,
            network: Err("it needs `carriers`".to_owned()),
            known_symmetries: None,
            found: Findings::default(),
        };
        survey.found.extras.counts_points = counts_points;
        survey.found.traits.is_eager = options.is_eager;
        survey
    }

    fn run(&mut self, finders: &[Finder]) {
        for &(technique, find) in finders {
            if self.uses(technique) {
                let finding = find(self);
                self.found.by_technique.push((technique, finding));
            }
        }
    }

    fn uses(&self, technique: Technique) -> bool {
        // The techniques work on compiled rules, so they would keep moves from the constraint engine.
        !self.options.without.contains(&technique)
            && self.options.successors != SuccessorKind::Propagated
    }
}

/// Fails with the reason if an obstacle is there.
fn unless(is_obstacle: bool, reason: &str) -> Result<(), Obstacle> {
    if is_obstacle {
        Err(reason.to_owned())
    } else {
        Ok(())
    }
}

impl Findings {
    pub fn new(game: &Game, options: &Options) -> Self {
        Self::of(game, options, false)
    }

    /// For a game that is played for its score. Gives nothing unless play is proved to end, at least in some phase.
    pub fn for_points(game: &Game, options: &Options) -> Option<Self> {
        let mut options = options.clone();
        // These only tell a win from the rest.
        options.without.extend([
            Technique::Threats,
            Technique::Carriers,
            Technique::ProofNumbers,
        ]);
        Some(Self::of(game, &options, true))
            .filter(|findings| findings.traits.is_acyclic || findings.only_finite_phase().is_some())
    }

    /// What a kernel needs to fold the positions of the rules as they are written, and to rate its moves.
    pub(super) fn extras_for_estimates(game: &Game) -> Extras {
        let options = Options::default();
        let mut survey = Survey::plain(game, &options, false);
        survey.run(&[
            (Technique::Mobility, mobility::find),
            (Technique::Order, order::find),
        ]);
        let mut symmetries = Symmetries::likely(game);
        // Where endless play is a win for one player, their roles differ.
        symmetries.is_impartial &= game.endless.winner.is_none();
        Extras {
            symmetries,
            ..survey.found.extras
        }
    }

    /// Where play is proved to end only in the simplified game: the positions which that covers.
    pub(super) fn only_finite_phase(&self) -> Option<Arc<Phase>> {
        let later = self
            .later
            .as_ref()
            .filter(|_| self.applies(Technique::Simplify))?;
        (later.findings.traits.is_acyclic && !self.traits.is_acyclic).then(|| later.phase.clone())
    }

    fn of(game: &Game, options: &Options, counts_points: bool) -> Self {
        let mut survey = Survey::new(game, options, counts_points);
        survey.run(&FINDERS[..AS_WRITTEN]);
        let Some(simplified) = survey.found.later.take() else {
            survey.run(&FINDERS[AS_WRITTEN..]);
            return survey.found;
        };
        // What is proved of the rules as they are written serves only the positions that are not covered.
        let own = survey.found.by_technique.pop();
        if simplified.phase.covers_every_position() {
            survey.found.traits.is_acyclic = simplified.findings.traits.is_acyclic;
        } else {
            survey.run(&FINDERS[AS_WRITTEN..Technique::Phases as usize]);
        }
        Self {
            by_technique: own
                .into_iter()
                .chain(simplified.findings.by_technique.clone())
                .collect(),
            later: Some(simplified),
            ..survey.found
        }
    }

    /// Whether the game is of a kind that has a search beside the general one.
    fn has_own_search(&self) -> bool {
        self.claims.is_some() || self.specialty.is_some()
    }

    pub fn applies(&self, technique: Technique) -> bool {
        self.by_technique
            .iter()
            .any(|(own, finding)| *own == technique && finding.is_ok())
    }
}
