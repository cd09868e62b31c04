//! Finds whose turn it is, as a function of the position.
//!
//! GDL has every role move at every step. A game takes turns if some condition picks a mover, and the other role
//! then has at most one legal move. The invariants are proved for steps of that kind, and this is proved from the
//! invariants, so by induction every step is of that kind and no move is dropped.

use std::collections::BTreeSet;

use super::invariants::Support;
use super::{FAR, NEAR, Prover, WHOLE};
use crate::rules::gdl::circuit::{Circuit, Network, Signal, Survey};
use crate::rules::gdl::ground::{Program, RelationId};
use crate::rules::gdl::syntax::{Level, Predicate};

/// A relation that is no fact may say who moves if it has no more rows than this.
const MOST_ROWS: usize = 4;
const MOST_TRIED: usize = 2;
const MOST_TWINS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mover {
    /// There is one role.
    Alone,
    /// The first role moves where `signal` holds, which is where this row does if `holds`, and else where it fails.
    ByRow {
        relation: RelationId,
        row: usize,
        holds: bool,
        signal: Signal,
    },
    /// The second role moves where it has a choice.
    ByChoice,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Turns {
    pub mover: Mover,
    /// By role: the moves that it can have while the other is to move.
    pub waiting: Vec<Vec<usize>>,
    /// Whether it is not proved always to have one.
    pub waiter_may_lack_move: bool,
}

pub fn moves_of(role: usize, network: &Network) -> impl Iterator<Item = usize> {
    (0..network.moves.len()).filter(move |&offer| network.moves[offer].role == role)
}

fn legal(moves: impl IntoIterator<Item = usize>, network: &Network) -> Vec<Signal> {
    moves
        .into_iter()
        .map(|offer| network.moves[offer].is_legal)
        .collect()
}

/// The rows that might say who moves, each with its signal.
fn markers(program: &Program, network: &Network) -> Vec<(RelationId, usize, Signal)> {
    let may_mark = |&id: &RelationId| {
        let relation = &program[id];
        let is_named = !program
            .words
            .spell(relation.predicate.name)
            .ends_with("_part");
        relation.level == Level::State
            && is_named
            && (relation.predicate == Predicate::TRUE || relation.table.len() <= MOST_ROWS)
    };
    let rows = program
        .relations()
        .filter(may_mark)
        .flat_map(|id| (0..program[id].table.len()).map(move |row| (id, row)));
    let signals = rows.filter_map(|(id, row)| {
        Some((
            id,
            row,
            network.signal(id, &program[id].table.rows[row], program)?,
        ))
    });
    signals
        .filter(|&(.., signal)| (1..network.move_gates.start).contains(&signal.gate()))
        .collect()
}

/// What a survey must watch for the sake of this file.
pub fn watched(program: &Program, network: &Network) -> Vec<Signal> {
    markers(program, network)
        .into_iter()
        .map(|(.., signal)| signal)
        .collect()
}

/// The readings that fit the survey, the most natural first.
pub fn candidates(program: &Program, network: &Network, survey: &Survey) -> Vec<Turns> {
    if program.roles.len() == 1 {
        return vec![Turns {
            mover: Mover::Alone,
            waiting: vec![Vec::new()],
            waiter_may_lack_move: false,
        }];
    }
    let mut fitting = Vec::new();
    for (relation, row, signal) in markers(program, network) {
        for holds in [true, false] {
            let signal = signal.is(holds);
            let is_wrong = |role: usize| {
                survey.holds_in_any(signal.is(role == 1), survey.choosing[role].iter().copied())
            };
            if !is_wrong(0) && !is_wrong(1) {
                let own = &program[relation];
                let role = program.roles[usize::from(!holds)];
                let names_mover = own.table.rows[row].contains(&role);
                let rank = (
                    own.predicate != Predicate::TRUE,
                    !names_mover,
                    own.table.len() != 2,
                    !holds,
                );
                fitting.push((
                    rank,
                    Mover::ByRow {
                        relation,
                        row,
                        holds,
                        signal,
                    },
                ));
            }
        }
    }
    fitting.sort_by_key(|&(rank, _)| rank);
    let movers = Vec::from_iter(
        fitting
            .into_iter()
            .take(MOST_TRIED)
            .map(|(_, mover)| mover)
            .chain([Mover::ByChoice]),
    );
    let seen = |mover: Mover, role: usize| {
        let first_moves = match mover {
            Mover::ByRow { signal, .. } => survey.values(signal).collect(),
            _ => Vec::from_iter(survey.choosing[1].iter().map(|choosing| !choosing)),
        };
        let waits = || {
            first_moves
                .iter()
                .zip(&survey.playing)
                .map(|(&first, playing)| playing & if role == 1 { first } else { !first })
        };
        moves_of(role, network)
            .filter(|&offer| survey.holds_in_any(network.moves[offer].is_legal, waits()))
            .collect()
    };
    let turns = |mover, waiting: [Vec<usize>; 2]| Turns {
        mover,
        waiting: waiting.to_vec(),
        waiter_may_lack_move: true,
    };
    let as_seen = movers
        .iter()
        .map(|&mover| turns(mover, [0, 1].map(|role| seen(mover, role))));
    let with_any = [movers[0], Mover::ByChoice]
        .map(|mover| turns(mover, [0, 1].map(|role| moves_of(role, network).collect())));
    as_seen.chain(with_any).collect()
}

impl Turns {
    /// The role that is to move in the survey's first position, which is the start.
    pub(super) fn starter(&self, survey: &Survey) -> usize {
        match self.mover {
            Mover::Alone => 0,
            Mover::ByRow { signal, .. } => usize::from(survey.holds_in_any(!signal, [1])),
            Mover::ByChoice => (survey.choosing[1][0] & 1) as usize,
        }
    }

    /// By role: that it is to move; and that the other role also has just one move.
    pub(super) fn signals(
        &self,
        network: &Network,
        circuit: &mut Circuit,
    ) -> (Vec<Signal>, Vec<Signal>) {
        let first = match self.mover {
            Mover::Alone => return (vec![Signal::TRUE], vec![Signal::TRUE]),
            Mover::ByRow { signal, .. } => signal,
            Mover::ByChoice => !circuit.at_least_two(legal(moves_of(1, network), network)),
        };
        let has_turn = vec![first, !first];
        let is_ready = [0, 1].map(|role| match &self.waiting[1 - role][..] {
            [_] => has_turn[role],
            moves => {
                let signals = legal(moves.iter().copied(), network);
                let parts = [
                    has_turn[role],
                    circuit.any(signals.clone()),
                    !circuit.at_least_two(signals),
                ];
                circuit.all(parts)
            }
        });
        (has_turn, is_ready.to_vec())
    }

    /// The other role's moves in a role's turn, each with when it is the one that is made.
    pub(super) fn made_beside(&self, role: usize, network: &Network) -> Vec<(usize, Signal)> {
        match self.waiting.get(1 - role).map_or(&[][..], Vec::as_slice) {
            &[only] => vec![(only, Signal::TRUE)],
            moves => moves
                .iter()
                .map(|&offer| (offer, network.moves[offer].is_legal))
                .collect(),
        }
    }
}

impl Prover<'_> {
    /// Says whether the roles take turns as guessed. `settle` proves or drops every candidate for an invariant.
    pub fn prove_turns(&mut self, program: &Program, mut settle: impl FnMut(&mut Self)) -> bool {
        let mut support = [Support::AMPLE; 2];
        loop {
            let roles = (0..2)
                .filter(|_| self.turns.mover != Mover::Alone && !self.trusts_survey)
                .collect::<Vec<_>>();
            let mut used = BTreeSet::new();
            // This has a budget of its own, as the game cannot be had without it.
            let left = std::mem::replace(&mut self.budget.0, super::WORK_OF_QUESTIONS);
            if !roles.into_iter().all(|role| {
                self.has_no_choice(1 - role, program, &mut support[role], &mut used)
                    .is_some()
            }) {
                return false;
            }
            self.budget.0 = left;
            settle(self);
            if used.iter().all(|&number| self.pool.is_standing(number)) {
                return true;
            }
        }
    }

    /// Proves that a role which waits has at most one move, and that among those that it was thought to have.
    fn has_no_choice(
        &mut self,
        waiter: usize,
        program: &Program,
        support: &mut Support,
        used: &mut BTreeSet<usize>,
    ) -> Option<()> {
        let network = self.network;
        let waits = self.has_turn[1 - waiter];
        let known = self.consequences(waits, program, used);
        let is_open = |&offer: &usize| {
            known[network.moves[offer].is_legal.gate()]
                != Some(network.moves[offer].is_legal.is_negated())
        };
        let (expected, others): (Vec<usize>, Vec<usize>) = moves_of(waiter, network)
            .filter(is_open)
            .partition(|offer| self.turns.waiting[waiter].binary_search(offer).is_ok());
        let has_two = self.circuit.at_least_two(legal(expected, network));
        for signal in legal(others, network).into_iter().chain([has_two]) {
            let premises = [(signal, WHOLE), (waits, WHOLE), (!network.terminal, FAR)];
            used.extend(
                self.refute(&[(signal, NEAR), (waits, NEAR)])
                    .or_else(|| self.refute_with_lemmas(&premises, support))?,
            );
        }
        Some(())
    }

    /// By gate: the value that it plainly has wherever a signal holds. That spares a question for each move.
    fn consequences(
        &mut self,
        signal: Signal,
        program: &Program,
        used: &mut BTreeSet<usize>,
    ) -> Vec<Option<bool>> {
        let mut known = vec![None; self.network.move_gates.start];
        known[0] = Some(false);
        if let Mover::ByRow { .. } = self.turns.mover {
            let survey = self.survey;
            let both = watched(program, self.network)
                .into_iter()
                .flat_map(|marker| [marker, !marker]);
            let twins = both.filter(|&marker| {
                survey
                    .values(marker)
                    .zip(survey.values(signal))
                    .zip(&survey.playing)
                    .all(|((own, other), playing)| (own ^ other) & playing == 0)
            });
            for twin in twins.take(MOST_TWINS).chain([signal]) {
                if let Some(proof) =
                    self.refute_with_lemmas(&[(!twin, FAR), (signal, FAR)], &mut { Support::AMPLE })
                {
                    used.extend(proof);
                    known[twin.gate()] = Some(!twin.is_negated());
                }
            }
        }
        for gate in 1..known.len() {
            let values = || {
                self.circuit
                    .operands(gate)
                    .iter()
                    .map(|operand| known[operand.gate()].map(|value| value != operand.is_negated()))
            };
            if values().any(|value| value == Some(false)) {
                known[gate] = Some(false);
            } else if values().len() > 0 && values().all(|value| value == Some(true)) {
                known[gate] = Some(true);
            }
        }
        known
    }

    /// Whether a role's move is proved never to be legal in that role's turn.
    pub fn is_only_for_waiting(&mut self, offer: usize) -> bool {
        let role = self.network.moves[offer].role;
        let is_legal = self.network.moves[offer].is_legal;
        let premises = [
            (is_legal, FAR),
            (self.has_turn[role], FAR),
            (!self.network.terminal, NEAR),
        ];
        is_legal == Signal::FALSE
            || (self.turns.waiting[role].len() <= MOST_TWINS
                && self.turns.waiting[role].contains(&offer)
                && self.refute(&premises).is_some())
    }

    pub fn examine_waiting(&mut self) {
        if self.turns.mover == Mover::Alone {
            return;
        }
        self.turns.waiter_may_lack_move = (0..2).any(|role| {
            let has_move = self.circuit.any(legal(
                self.turns.waiting[1 - role].iter().copied(),
                self.network,
            ));
            self.refute(&[
                (!has_move, FAR),
                (self.has_turn[role], FAR),
                (!self.network.terminal, FAR),
            ])
            .is_none()
        });
    }

    /// Whether the game is proved to go on wherever it is not over.
    pub fn has_no_dead_end(&mut self) -> bool {
        use crate::rules::gdl::circuit::Oddity;
        let was_seen = self
            .survey
            .oddities
            .keys()
            .any(|oddity| matches!(oddity, Oddity::DeadEnd(_)));
        if was_seen || self.trusts_survey {
            return !was_seen;
        }
        !self.turns.waiter_may_lack_move
            && (0..self.has_turn.len()).all(|role| {
                let has_move = self
                    .circuit
                    .any(legal(moves_of(role, self.network), self.network));
                self.refute(&[
                    (!has_move, WHOLE),
                    (self.has_turn[role], FAR),
                    (!self.network.terminal, WHOLE),
                ])
                .is_some()
            })
    }
}
