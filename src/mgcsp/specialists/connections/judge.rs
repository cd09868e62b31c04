//! What can be seen of a board without searching it.
//!
//! The question is always whether one player, the *maker*, can meet its goal. The other wins by preventing
//! that, and meeting its own goal is one way to. Where every full board meets a goal it is the only way, and
//! then both networks say which cells matter.

use super::contraction::{Contraction, Fate, Web};
use super::links::{Linker, Prospect};
use super::sampling::Sampler;
use crate::analysis::{Connection, Goal};
use crate::base::resources::poll_limits;
use crate::kernel::host;
use crate::mgcsp::Technique;
use crate::mgcsp::bit_set::BitSet;
use crate::mgcsp::specialists::SpecialistBuilder;
use crate::rules::model::game::Player;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Board<const WORDS: usize> {
    pub stones: [BitSet<WORDS>; 2],
    pub turn: Player,
    pub maker: Player,
}

/// The winner still wins if every empty cell outside the carrier is given to the loser.
#[derive(Clone, Copy, Debug)]
pub struct Proof<const WORDS: usize> {
    pub winner: Player,
    pub carrier: BitSet<WORDS>,
    /// Where the winner is to move: the move, unless any will do.
    pub key: Option<usize>,
}

/// A board that has to be searched.
pub struct Opening<const WORDS: usize> {
    /// The waiter wins within the carrier unless the mover plays one of these.
    pub must_play: BitSet<WORDS>,
    pub carrier: BitSet<WORDS>,
    /// Those that are worth trying, with the likeliest first.
    pub moves: Vec<u8>,
    /// Each of the others, with the answer that kills it.
    pub killed: Vec<(u8, u8)>,
}

enum Aim<const WORDS: usize> {
    Web(Web<WORDS>),
    Sets(Vec<BitSet<WORDS>>),
}

pub struct ConnectionGame<const WORDS: usize> {
    cells: BitSet<WORDS>,
    aims: [Aim<WORDS>; 2],
    is_decisive: bool,
    fills: bool,
    links: bool,
    weighs: bool,
    is_ordered: bool,
}

#[derive(Default)]
pub struct Judge<const WORDS: usize> {
    contractions: [Contraction<WORDS>; 2],
    linker: Linker<WORDS>,
    sampler: Sampler,
}

impl<const WORDS: usize> ConnectionGame<WORDS> {
    pub fn new(builder: &SpecialistBuilder<'_>, connection: &Connection) -> Self {
        let aims = connection.goals.each_ref().map(|goal| match goal {
            Goal::Network(network) => Aim::Web(Web::new(network)),
            Goal::Sets(sets) => Aim::Sets(sets.iter().map(|&set| set.into()).collect()),
        });
        Self {
            cells: (0..connection.cell_count as usize).collect(),
            aims,
            is_decisive: connection.is_decisive,
            fills: builder.uses(Technique::DeadCells),
            links: builder.uses(Technique::Connections),
            weighs: builder.uses(Technique::Pairing),
            is_ordered: builder.uses(Technique::Order),
        }
    }

    #[inline(always)]
    pub fn empty(&self, board: &Board<WORDS>) -> BitSet<WORDS> {
        self.cells - board.stones[0] - board.stones[1]
    }

    /// Whether the question is the same as whether this player meets its own goal.
    fn is_asked(&self, board: &Board<WORDS>, player: Player) -> bool {
        self.is_decisive || player == board.maker
    }

    /// The cells that can still be part of a player's goal, if it could have all of these.
    #[inline(always)]
    fn of_use(&self, player: Player, cells: BitSet<WORDS>) -> BitSet<WORDS> {
        match &self.aims[player.index()] {
            Aim::Web(web) => web.spanning(cells),
            Aim::Sets(sets) => {
                poll_limits(sets.len() / 16);
                sets.iter()
                    .filter(|set| set.is_within(cells))
                    .fold(BitSet::EMPTY, |all, &set| all | set)
            }
        }
    }

    /// The winner's stones that a proof may rest on.
    pub fn stones_behind(&self, board: &Board<WORDS>, proof: &Proof<WORDS>) -> BitSet<WORDS> {
        let stones = board.stones[proof.winner.index()];
        if self.is_asked(board, proof.winner) {
            self.of_use(proof.winner, stones | proof.carrier) & stones
        } else {
            stones
        }
    }
}

impl<const WORDS: usize> Judge<WORDS> {
    /// Fills the cells that are dead or captured, and gives those that each player has captured.
    pub fn fill(
        &mut self,
        rules: &ConnectionGame<WORDS>,
        board: &mut Board<WORDS>,
    ) -> [BitSet<WORDS>; 2] {
        host::with_bit_instructions(
            #[inline(always)]
            || {
                let mut captured = [BitSet::EMPTY; 2];
                let mut before = None;
                while rules.fills && before.replace(board.stones) != Some(board.stones) {
                    for player in Player::BOTH {
                        if rules.is_asked(board, player) {
                            let (dead, taken) = self.cells_to_fill(rules, board, player);
                            board.stones[player.other().index()] |= dead | taken;
                            captured[player.other().index()] |= taken;
                        }
                    }
                }
                captured
            },
        )
    }

    /// By one player's goal: the dead cells, and those that the other has captured.
    #[inline(always)]
    fn cells_to_fill(
        &mut self,
        rules: &ConnectionGame<WORDS>,
        board: &Board<WORDS>,
        player: Player,
    ) -> (BitSet<WORDS>, BitSet<WORDS>) {
        let stones = board.stones[player.index()];
        let empty = rules.empty(board);
        let mut dead = empty - rules.of_use(player, stones | empty);
        let mut captured = BitSet::EMPTY;
        let (Aim::Web(web), contraction) = (
            &rules.aims[player.index()],
            &mut self.contractions[player.index()],
        ) else {
            return (dead, captured);
        };
        contraction.renew(web, stones, empty - dead);
        poll_limits(2 * contraction.empty.count() as usize);
        let mut killers = [[BitSet::EMPTY; 64]; WORDS];
        let killers = killers.as_flattened_mut();
        for cell in contraction.empty.members() {
            match contraction.fate(cell) {
                Fate::Dead => dead |= BitSet::only(cell),
                Fate::KilledBy(own) => {
                    killers[cell] = own;
                    if let Some(partner) = (own - captured)
                        .members()
                        .find(|&other| killers[other].contains(cell))
                    {
                        captured |= BitSet::only(cell) | BitSet::only(partner);
                    }
                }
            }
        }
        (dead, captured)
    }

    /// Drops the cells of a carrier that would be filled anyway, once the loser has all the others.
    pub fn shrink(
        &mut self,
        rules: &ConnectionGame<WORDS>,
        board: &Board<WORDS>,
        proof: &mut Proof<WORDS>,
    ) {
        let mut worst = *board;
        worst.stones[proof.winner.other().index()] |= rules.empty(board) - proof.carrier;
        proof.carrier = self.fill(rules, &mut worst)[proof.winner.index()] | rules.empty(&worst);
    }

    pub fn assess(
        &mut self,
        rules: &ConnectionGame<WORDS>,
        board: &Board<WORDS>,
    ) -> Result<Opening<WORDS>, Proof<WORDS>> {
        host::with_bit_instructions(
            #[inline(always)]
            || {
                let mover = board.turn;
                let empty = rules.empty(board);
                let is_met = |player: Player, more| {
                    !rules
                        .of_use(player, board.stones[player.index()] | more)
                        .is_empty()
                };
                if is_met(board.maker, BitSet::EMPTY) || !is_met(board.maker, empty) {
                    let winner = if is_met(board.maker, empty) {
                        board.maker
                    } else {
                        board.maker.other()
                    };
                    return Err(Proof {
                        winner,
                        carrier: BitSet::EMPTY,
                        key: None,
                    });
                }
                let mut opening = Opening {
                    must_play: empty,
                    carrier: BitSet::EMPTY,
                    moves: Vec::new(),
                    killed: Vec::new(),
                };
                let mut weights = [[0; 64]; WORDS];
                let weights = weights.as_flattened_mut();
                for player in [mover.other(), mover] {
                    match self.prospect(rules, board, player, weights)? {
                        Prospect::Won { carrier, key } => {
                            return Err(Proof {
                                winner: player,
                                carrier,
                                key,
                            });
                        }
                        Prospect::Open { carrier, must_play } if player != mover => {
                            opening.carrier = carrier;
                            opening.must_play = must_play;
                        }
                        Prospect::Open { .. } => {}
                    }
                }
                self.choose_moves(rules, board, weights, &mut opening);
                Ok(opening)
            },
        )
    }

    /// Fails where the maker is seen to lose.
    #[inline(always)]
    fn prospect(
        &mut self,
        rules: &ConnectionGame<WORDS>,
        board: &Board<WORDS>,
        player: Player,
        weights: &mut [u32],
    ) -> Result<Prospect<WORDS>, Proof<WORDS>> {
        let stones = board.stones[player.index()];
        let empty = rules.empty(board);
        let is_to_move = player == board.turn;
        let sets = match &rules.aims[player.index()] {
            Aim::Sets(sets) => sets,
            Aim::Web(web) => {
                let contraction = &mut self.contractions[player.index()];
                contraction.renew(web, stones, empty);
                return Ok(if rules.links && !contraction.is_connected {
                    self.linker.prospect(web, contraction, is_to_move)
                } else {
                    let threats = contraction
                        .sides
                        .iter()
                        .fold(empty, |common, &side| common & side);
                    by_threats(threats, empty, is_to_move)
                });
            }
        };
        // Erdős and Selfridge: a live set that lacks n cells weighs 2^-n, which is rounded up here.
        const WHOLE: u32 = 1 << 14;
        let mut threats = BitSet::EMPTY;
        let mut live = BitSet::EMPTY;
        let mut total = 0u32;
        for gaps in sets
            .iter()
            .filter(|set| set.is_within(stones | empty))
            .map(|&set| set & empty)
        {
            let weight = WHOLE >> gaps.count().min(WHOLE.ilog2());
            for cell in gaps.members() {
                weights[cell] = weights[cell].saturating_add(weight);
            }
            live |= gaps;
            total = total.saturating_add(weight);
            threats |= if gaps.count() == 1 {
                gaps
            } else {
                BitSet::EMPTY
            };
        }
        // With less than a half on its move, the maker can be kept from them all.
        if rules.weighs && player == board.maker && is_to_move && total < WHOLE / 2 {
            return Err(Proof {
                winner: player.other(),
                carrier: live,
                key: None,
            });
        }
        Ok(by_threats(threats, empty, is_to_move))
    }

    /// A move that an answer kills is no better than a pass, and some other move is at least as good.
    #[inline(always)]
    fn choose_moves(
        &mut self,
        rules: &ConnectionGame<WORDS>,
        board: &Board<WORDS>,
        weights: &mut [u32],
        opening: &mut Opening<WORDS>,
    ) {
        let has_web = |player: Player| matches!(rules.aims[player.index()], Aim::Web(_));
        let may_kill = rules.fills && has_web(board.turn) && rules.is_asked(board, board.turn);
        for cell in opening.must_play.members() {
            match may_kill.then(|| self.contractions[board.turn.index()].fate(cell)) {
                Some(Fate::KilledBy(killers)) if !killers.is_empty() => {
                    let killer = (killers & opening.carrier).first().or(killers.first());
                    opening
                        .killed
                        .extend(killer.map(|killer| (cell as u8, killer as u8)));
                }
                _ => opening.moves.push(cell as u8),
            }
        }
        if rules.is_ordered && opening.moves.len() > 1 {
            if has_web(board.maker) {
                self.sampler
                    .weigh(&self.contractions[board.maker.index()], weights);
            }
            opening
                .moves
                .sort_by_key(|&cell| std::cmp::Reverse(weights[usize::from(cell)]));
        }
    }
}

/// From the cells with which a player would meet its goal at once.
fn by_threats<const WORDS: usize>(
    threats: BitSet<WORDS>,
    empty: BitSet<WORDS>,
    is_to_move: bool,
) -> Prospect<WORDS> {
    match (threats.count(), is_to_move) {
        (0, _) => Prospect::Open {
            carrier: BitSet::EMPTY,
            must_play: empty,
        },
        (_, true) => Prospect::Won {
            carrier: threats.members().take(1).collect(),
            key: threats.first(),
        },
        (1, false) => Prospect::Open {
            carrier: threats,
            must_play: threats,
        },
        (_, false) => Prospect::Won {
            carrier: threats.members().take(2).collect(),
            key: None,
        },
    }
}
