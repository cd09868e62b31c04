//! Which techniques apply to a game, and why the others do not.

use super::engines::Traits;
use super::options::{Options, Technique};
use super::specialists::{Seeker, Specialty};
use crate::analysis::{ClaimGame, Connection, Obstacle, Progress, Spending, Symmetries, ends_by_being_stuck};
use crate::base::text::counted;
use crate::kernel::{Arguments, Extras, Layout, Ordering, Rating, SuccessorKind};
use crate::rules::model::game::{Game, Player};

/// What was proved of a game, of the techniques that are switched on.
pub struct Findings {
    pub(super) claims: Option<ClaimGame>,
    pub(super) specialty: Option<Specialty>,
    pub(super) arguments: Arguments,
    pub(super) traits: Traits,
    pub(super) suits_proof_numbers: bool,
    pub(super) extras: Extras,
    uses: Vec<Technique>,
    obstacles: Vec<(Technique, Obstacle)>,
}

impl Findings {
    pub fn new(game: &Game, options: &Options) -> Self {
        Self::find(game, options, false)
    }

    /// For a game that is played for its score. Gives nothing unless play is proved to end.
    pub fn for_points(game: &Game, options: &Options) -> Option<Self> {
        // These two only tell a win from the rest.
        let without = [&options.without[..], &[Technique::Threats, Technique::ProofNumbers]].concat();
        Some(Self::find(game, &Options { without, ..options.clone() }, true))
            .filter(|findings| findings.traits.is_acyclic)
    }

    fn find(game: &Game, options: &Options, counts_points: bool) -> Self {
        // The techniques work on compiled rules, so they would keep moves from the constraint engine.
        let uses = |technique| {
            !options.without.contains(&technique) && options.successors != SuccessorKind::Propagated
        };
        let mut obstacles = Vec::new();
        let mut note = |technique, obstacle: &str| obstacles.push((technique, obstacle.to_owned()));

        let progress = uses(Technique::Progress).then(|| Progress::find(game));
        let progress =
            progress.and_then(|found| found.inspect_err(|why| note(Technique::Progress, why)).ok());
        let (is_acyclic, blanks) = (progress.is_some(), progress.map_or(Vec::new(), |found| found.blanks));
        let connection = (uses(Technique::Carriers) && !counts_points).then(|| Connection::find(game));
        let claims = uses(Technique::Threats).then(|| match &connection {
            // Beside a network, winning sets serve only for distances, and a chain has very many.
            Some(Ok(connection)) if connection.has_more_sets_than(ClaimGame::FEW_SETS) => Err(format!(
                "its chains go past the limit of {} winning sets",
                crate::base::text::grouped(ClaimGame::FEW_SETS)
            )),
            Some(Ok(_)) => ClaimGame::find(game),
            _ => ClaimGame::find_within(game, ClaimGame::MANY_SETS),
        });
        let claims = claims.and_then(|found| found.inspect_err(|why| note(Technique::Threats, why)).ok());
        let mut seeker = Seeker { game, uses: &uses, note: &mut note, is_acyclic, counts_points };
        let specialty = seeker.specialty(connection, claims.as_ref());
        // A claim game's board has symmetries of its own.
        let symmetries =
            (uses(Technique::Symmetry) && claims.is_none()).then(|| Symmetries::keeping(game, counts_points));
        let symmetries =
            symmetries.and_then(|found| found.inspect_err(|why| note(Technique::Symmetry, why)).ok());
        let mut symmetries = symmetries.unwrap_or_default();
        // Loops are tracked by position, which would not tell the two players' roles apart.
        if symmetries.is_impartial && !is_acyclic {
            symmetries.is_impartial = false;
            note(Technique::Symmetry, "both players have the same moves, but that needs `progress`");
        }

        if claims.is_some() && uses(Technique::Symmetry) {
            note(Technique::Symmetry, "no reflection of the board keeps the winning sets");
        }
        note(Technique::Pairing, "it needs the winning sets that `threats` finds");
        let spending = (uses(Technique::DeadCells) && claims.is_none()).then(|| {
            let layout = Layout::new(game);
            Spending::find(game, |variable| layout.is_in_planes(variable))
        });
        let spending =
            spending.and_then(|found| found.inspect_err(|why| note(Technique::DeadCells, why)).ok());

        let ends_by_being_stuck = ends_by_being_stuck(game);
        let has_plain_moves = game.actions().any(|action| action.loops.is_empty());
        let against_mobility = [
            (claims.is_some(), "the winning sets order the moves better"),
            (!has_plain_moves, "a wide binder has too many moves to count"),
            (game.score.is_some() && !ends_by_being_stuck, "the `score` orders the moves better"),
        ];
        let obstacle = against_mobility.into_iter().find(|(holds, _)| *holds);
        obstacle.into_iter().for_each(|(_, why)| note(Technique::Mobility, why));
        let keeps_turn = Player::BOTH.into_iter().any(|player| game.side(player).may_keep_turn(player));
        let by_mobility = (uses(Technique::Mobility) && obstacle.is_none()).then_some(Rating::Mobility);
        let by_score = (uses(Technique::Order) && game.score.is_some()).then_some(Rating::Score);
        let ordering =
            Ordering { extra_turns: uses(Technique::Order) && keeps_turn, rating: by_mobility.or(by_score) };
        note(
            Technique::Order,
            "it needs winning sets, extra turns, cycles, or a `score` where `mobility` does not apply",
        );
        let against_proof_numbers = [
            (claims.is_some(), "the winning sets guide the search better"),
            (ends_by_being_stuck, "`mobility` orders the moves better"),
            (symmetries.is_impartial, "both players have the same moves, and share their marks"),
            (
                game.actions().any(|action| !action.loops.is_empty()),
                "a wide binder has too many moves to weigh",
            ),
        ];
        against_proof_numbers
            .iter()
            .filter(|(holds, _)| *holds)
            .for_each(|(_, why)| note(Technique::ProofNumbers, why));
        // A claim game still has positions that its analysis does not cover.
        let suits_proof_numbers =
            uses(Technique::ProofNumbers) && against_proof_numbers[1..].iter().all(|(holds, _)| !holds);
        Self {
            claims,
            specialty,
            uses: Technique::ALL.into_iter().filter(|&technique| uses(technique)).collect(),
            obstacles,
            arguments: Arguments {
                symmetry: uses(Technique::Symmetry),
                dead_cells: uses(Technique::DeadCells),
                pairing: uses(Technique::Pairing),
                order: uses(Technique::Order),
            },
            traits: Traits {
                is_acyclic,
                defends_at_home: !is_acyclic && uses(Technique::Order),
                is_eager: options.is_eager,
            },
            suits_proof_numbers,
            extras: Extras { symmetries, spending, ordering, blanks, counts_points },
        }
    }

    /// Each technique that applies, with what it rests on.
    pub fn describe(&self) -> Vec<(Technique, String)> {
        let mut found = Vec::new();
        let board = self.claims.as_ref().map(|claims| &claims.board);
        let images =
            board.map_or(self.extras.symmetries.images(), |board| board.symmetries.len() as u128 + 1);
        let sides = self.extras.symmetries.is_impartial.then_some("both players have the same moves");
        found.extend(describe_folds(images, sides));
        if let Some(board) = board {
            let (cells, sets) =
                (counted(board.cells.count_ones(), "cell"), counted(board.sets[0].len(), "winning set"));
            let argument = if board.has_gravity() {
                "answering each move on top of it"
            } else {
                "weighing the open sets"
            };
            found.push((
                Technique::Threats,
                format!("{cells} that are claimed for good, and {sets} for the first player"),
            ));
            found.push((Technique::Order, "by the threats and the sets that a move advances".to_owned()));
            found.push((Technique::DeadCells, "a cell in no open set leaves the key".to_owned()));
            found.push((Technique::Pairing, argument.to_owned()));
        }
        found.extend(self.extras.spending.iter().map(|_| {
            (Technique::DeadCells, "a cell that no move can reach again leaves the key".to_owned())
        }));
        let Ordering { extra_turns, rating } = self.extras.ordering;
        let by_score = (rating == Some(Rating::Score)).then_some("the best score, then the fewest changes");
        let order = crate::base::text::join(
            extra_turns.then_some("extra turns").into_iter().chain(by_score),
            ", then ",
        );
        let at_home =
            self.traits.defends_at_home.then_some("among loops, a defender makes for the same positions");
        let order = crate::base::text::join(
            Some(&order[..]).filter(|order| !order.is_empty()).into_iter().chain(at_home),
            "; ",
        );
        found.extend((board.is_none() && !order.is_empty()).then_some((Technique::Order, order)));
        found.extend(
            (rating == Some(Rating::Mobility))
                .then(|| (Technique::Mobility, "by the moves that each player is left".to_owned())),
        );
        found.extend(
            (self.traits.is_acyclic || board.is_some())
                .then(|| (Technique::Progress, "every move uses something up".to_owned())),
        );
        found.extend(
            (self.suits_proof_numbers && board.is_none()).then(|| {
                (Technique::ProofNumbers, "beside the main search, until it meets a cycle".to_owned())
            }),
        );
        for (technique, why) in self.specialty.iter().flat_map(Specialty::describe) {
            // The specialist does most of the work, so its use of a technique is the one to tell.
            match found.iter_mut().find(|(listed, _)| *listed == technique) {
                Some(listed) => listed.1 = why,
                None => found.extend(self.uses.contains(&technique).then_some((technique, why))),
            }
        }
        found
    }

    /// Each technique that is switched on and does not apply, with the reason.
    pub fn obstacles(&self) -> Vec<(Technique, Obstacle)> {
        let applied = self.describe();
        let idle =
            Technique::ALL.iter().filter(|&&own| applied.iter().all(|(technique, _)| *technique != own));
        idle.filter_map(|own| self.obstacles.iter().find(|(technique, _)| technique == own).cloned())
            .collect()
    }
}

/// `sides` says how the two players share their marks, if they do.
pub(super) fn describe_folds(images: u128, sides: Option<&str>) -> Option<(Technique, String)> {
    let images =
        (images > 1).then(|| format!("{} images of each position", crate::base::text::grouped(images)));
    let folds = crate::base::text::join(images.as_deref().into_iter().chain(sides), "; ");
    (!folds.is_empty()).then_some((Technique::Symmetry, folds))
}
