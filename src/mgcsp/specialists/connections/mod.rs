//! The specialist in games of connection. `analysis::connections` has the argument that they are no race.
//!
//! `judge` says what can be seen of a board, with the help of `contraction`, `links` and `sampling`, and
//! `search` settles the rest.

mod contraction;
mod judge;
mod links;
mod sampling;
mod search;

use std::sync::Arc;

use super::notes::Notes;
use super::{Keep, Specialist, SpecialistBuilder};
use crate::analysis::Connection;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::KeyForm;
use crate::mgcsp::bit_set::BitSet;
use crate::mgcsp::score::{Mark, Score};
use crate::rules::model::game::{Player, Position};
use judge::{Board, ConnectionGame, Proof};
use search::Search;

/// Each takes as long to try as a node does.
const MOST_DIRECT_MOVES: usize = 6;

struct Connector<const WORDS: usize> {
    connection: Arc<Connection>,
    search: Search<WORDS>,
}

pub fn specialist(
    builder: &SpecialistBuilder<'_>,
    connection: Connection,
) -> Result<Box<dyn Specialist>, Stop> {
    Ok(if connection.cell_count <= 64 {
        Box::new(Connector::<1>::new(builder, connection)?)
    } else {
        Box::new(Connector::<2>::new(builder, connection)?)
    })
}

impl<const WORDS: usize> Connector<WORDS> {
    fn new(builder: &SpecialistBuilder<'_>, connection: Connection) -> Result<Self, Stop> {
        let store = builder.store(KeyForm::whole(Board::<WORDS>::KEY_WORDS))?;
        let search = Search::new(
            ConnectionGame::new(builder, &connection).into(),
            Notes::new(store),
        );
        Ok(Self {
            connection: connection.into(),
            search,
        })
    }

    /// The board on which a player's winning turns, if the position is covered.
    fn board(&self, position: &Position, player: Player) -> Option<Board<WORDS>> {
        let stones = self.connection.stones(position)?;
        let turn = position.turn();
        let maker = match self.connection.winner_when_full(stones, turn) {
            _ if self.connection.is_decisive => Player::First,
            Some(winner) => winner.other(),
            None => player,
        };
        Some(Board {
            stones: stones.map(BitSet::from),
            turn,
            maker,
        })
    }

    /// What it means for the game that this player wins the board's question.
    fn mark(&self, board: &Board<WORDS>, winner: Player) -> Mark {
        let when_full = self
            .connection
            .winner_when_full(board.stones.map(u128::from), board.turn);
        match when_full {
            _ if winner == board.maker || self.connection.is_decisive => Mark::at_least(1),
            Some(favoured) if favoured == winner => Mark::at_least(1),
            Some(_) => Mark::UNKNOWN,
            None => Mark::at_least(0),
        }
        .seen_by(winner)
    }

    fn solve(&mut self, board: Board<WORDS>, control: &Control) -> Result<Proof<WORDS>, Stop> {
        let first_work = self.search.notes.work;
        let outcome = control.catch_stop(|| self.search.solve(board, control));
        for proof in outcome.iter() {
            self.search
                .notes
                .put(&board.key(), board.mark(proof.winner), first_work);
        }
        self.search.notes.report(control);
        outcome
    }

    /// A move that keeps a proof's result, and if possible brings the goal nearer. Shorter games make a far smaller policy.
    fn direct_move(&mut self, board: Board<WORDS>, proof: Proof<WORDS>) -> Option<usize> {
        let goal = &self.connection.goals[board.turn.index()];
        let empty = self.search.rules.empty(&board);
        let distance = |taken: BitSet<WORDS>| {
            goal.distance(
                (board.stones[board.turn.index()] | taken).into(),
                (empty - taken).into(),
            )
        };
        let before = distance(BitSet::EMPTY);
        let mut cells = Vec::from_iter(empty.members());
        cells.sort_by_key(|&cell| (Some(cell) != proof.key, !proof.carrier.contains(cell)));
        let mut nearer = cells
            .iter()
            .copied()
            .filter(|&cell| distance(BitSet::only(cell)) < before)
            .take(MOST_DIRECT_MOVES);
        let keeps_result = |&cell: &usize| {
            proof.key.is_none_or(|key| key == cell)
                || self.search.evident_winner(board.after(cell)) == Some(board.turn)
        };
        nearer.find(keeps_result).or(cells.first().copied())
    }
}

impl<const WORDS: usize> Specialist for Connector<WORDS> {
    fn observer(&self) -> Box<dyn Specialist> {
        let search = Search::new(
            self.search.rules.clone(),
            Notes::new(self.search.notes.store.clone()),
        );
        Box::new(Self {
            connection: self.connection.clone(),
            search,
        })
    }

    fn known(&mut self, position: &Position) -> Mark {
        let mut mark = Mark::UNKNOWN;
        let mut boards = Vec::from_iter(
            Player::BOTH
                .into_iter()
                .filter_map(|player| self.board(position, player)),
        );
        boards.dedup();
        for board in boards {
            let mut filled = board;
            self.search.judge.fill(&self.search.rules, &mut filled);
            let winner = self
                .search
                .noted_winner(&board)
                .or_else(|| self.search.noted_winner(&filled));
            mark = winner.map_or(mark, |winner| mark.meet(self.mark(&board, winner)));
        }
        self.search.notes.rest();
        mark
    }

    fn prove(
        &mut self,
        position: &Position,
        attacker: Player,
        _: Score,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        let Some(board) = self.board(position, attacker) else {
            return Ok(None);
        };
        // Most positions of a policy are a move from the end.
        let own = board.stones[board.turn.index()];
        let empty = self.search.rules.empty(&board);
        if self.connection.goals[board.turn.index()].distance(own.into(), empty.into()) == Some(1) {
            return Ok(Some(Mark::at_least(1).seen_by(board.turn)));
        }
        let winner = self.solve(board, control)?.winner;
        Ok(Some(self.mark(&board, winner)))
    }

    /// The mover's best comes from its proof that it wins, or else that it does not lose.
    fn hints(
        &mut self,
        position: &Position,
        children: &[Position],
        control: &Control,
    ) -> Result<Vec<i64>, Stop> {
        let mover = position.turn();
        let mut best = None;
        for player in [mover, mover.other()] {
            let Some(board) = self.board(position, player).filter(|_| best.is_none()) else {
                break;
            };
            if self.search.noted_winner(&board) == Some(mover) {
                let proof = self.solve(board, control)?;
                best = self.direct_move(board, proof).map(|cell| board.after(cell));
            }
        }
        let Some(best) = best else {
            return Ok(vec![0; children.len()]);
        };
        self.search
            .notes
            .put(&best.key(), best.mark(mover), self.search.notes.work);
        self.search.notes.report(control);
        let best = self
            .connection
            .position(best.stones.map(u128::from), best.turn);
        Ok(children
            .iter()
            .map(|child| i64::from(*child == best))
            .collect())
    }

    fn export(&mut self, most: usize, keep: &mut Keep<'_>) {
        self.search
            .notes
            .store
            .each_costliest(most, |key, noted, work| {
                let board = Board::<WORDS>::from_key(key);
                let position = self
                    .connection
                    .position(board.stones.map(u128::from), board.turn);
                if let Some(is_made) = noted
                    .reaches(1)
                    .filter(|_| self.connection.stones(&position).is_some())
                {
                    keep(
                        &position,
                        self.mark(
                            &board,
                            if is_made {
                                board.maker
                            } else {
                                board.maker.other()
                            },
                        ),
                        work,
                    );
                }
            });
    }

    fn import(&mut self, position: &Position, mark: Mark, work: u32, control: &Control) {
        for board in Player::BOTH
            .into_iter()
            .filter_map(|player| self.board(position, player))
        {
            if let Some(is_made) = mark.seen_by(board.maker).reaches(1) {
                self.search.notes.store.add(
                    &board.key(),
                    Mark::exactly(is_made.into()),
                    work,
                    control,
                );
            }
        }
    }
}
