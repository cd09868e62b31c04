//! Answers questions about a game by unrolling it and solving yes-or-no problems.
//!
//! A "no" that rests on the horizon is not a proof (Pralet and Verfaillie, proposition 1). So
//! without a horizon, and unless the game's length is known, the search is deepened until its
//! answer no longer touches the horizon, or else gives up.

use std::sync::Arc;

use super::search::Finding;
use super::tabulate::tabulate;
use super::unroll::{Aim, Foresight, LARGEST, check_size, ply_size, unroll, written_out};
use super::{Options, Prepared, Strategy};
use crate::analysis::plies_that_matter;
use crate::base::control::{Bracket, Control, Verdict};
use crate::base::error::Result as Checked;
use crate::base::resources::Stop;
use crate::policy::{Entries, Guarantee, Promise};
use crate::rules::model::game::{Game, Move, Player, Position, Referee};
use crate::rules::query::{Answer, Goal, Query};

/// Deepening gives up past this many plies, or after this many nodes if the user set no limit.
const DEEPEST: u32 = 256;
const MOST_NODES: u64 = 20_000_000;
const FOLLOWED_PLIES: u32 = 4;

/// By ply: the variable that holds each player's move, where that player can have one.
type MoveVariables = Vec<[Option<usize>; 2]>;

pub struct Solver {
    game: Arc<Game>,
    options: Options,
    foresight: Foresight,
}

/// The answer to one aim, and the number of plies at which it was found.
struct Proof {
    holds: bool,
    aim: Aim,
    /// The first move of the game as it is written out, if the aim holds and it is the aiming player's turn.
    first_move: Option<Move>,
}

impl Solver {
    /// Refuses a question whose model would be too large.
    pub fn new(
        game: &Arc<Game>,
        starts: &[Position],
        horizon: Option<u32>,
        options: &Options,
    ) -> Checked<Self> {
        check_size(game, plies_that_matter(game, starts, horizon).unwrap_or(1))?;
        Ok(Self {
            game: game.clone(),
            options: options.clone(),
            foresight: if options.cuts {
                options.foresight
            } else {
                Foresight::None
            },
        })
    }

    /// The unrolled problem, and where its moves are. The clock stands still while it is built.
    fn prepare(
        &self,
        starts: &[Position],
        aim: Aim,
        control: &Control,
    ) -> Result<(Prepared, MoveVariables), Stop> {
        control.check()?;
        control.compiling(|| {
            check_size(&self.game, aim.plies).map_err(|_| Stop::TooLarge)?;
            let unrolled = unroll(
                &self.game,
                starts,
                Aim {
                    foresight: self.foresight,
                    ..aim
                },
            );
            Ok((
                Prepared::new(unrolled.problem, &self.options).map_err(|_| Stop::TooLarge)?,
                unrolled.moves,
            ))
        })
    }

    fn attempt(
        &self,
        starts: &[Position],
        aim: Aim,
        control: &Control,
    ) -> Result<(Proof, bool), Stop> {
        let (prepared, moves) = self.prepare(starts, aim, control)?;
        let goal = if aim.draws_count {
            "avoid losing for"
        } else {
            "win within"
        };
        control.pose(format!(
            "Can {} {goal} {}?",
            self.game.player_name(aim.player),
            crate::base::text::counted(aim.plies, "ply")
        ));
        let Finding {
            holds,
            is_bounded,
            solution,
        } = prepared.solve(control, None)?;
        let first_move = solution
            .zip(
                moves
                    .first()
                    .and_then(|variables| variables[aim.player.index()]),
            )
            .and_then(|(solution, first)| {
                let action = *solution.values.get(first)? as usize;
                let loops = written_out(&self.game)
                    .side(aim.player)
                    .actions
                    .get(action)?
                    .loops
                    .len();
                Some(Move::new(
                    action,
                    solution.values[first + 1..][..loops].to_vec(),
                ))
            });
        Ok((
            Proof {
                holds,
                aim,
                first_move,
            },
            is_bounded,
        ))
    }

    /// Whether `player` wins, or does not lose, within the horizon or else at all. The proof may be
    /// of a stronger fact: that one side wins outright.
    fn prove(
        &self,
        starts: &[Position],
        player: Player,
        draws_count: bool,
        horizon: Option<u32>,
        control: &Control,
    ) -> Result<(bool, Proof), Stop> {
        let aim = |plies| Aim::new(player, draws_count, plies);
        if let Some(plies) = plies_that_matter(&self.game, starts, horizon) {
            return self
                .attempt(starts, aim(plies), control)
                .map(|(proof, _)| (proof.holds, proof));
        }
        let deepest = DEEPEST.min((LARGEST / ply_size(&self.game)).saturating_sub(1) as u32);
        let mut plies = 0;
        let mut finished = 0;
        let mut deepen = || loop {
            let (proof, is_bounded) = self.attempt(starts, aim(plies), control)?;
            if !is_bounded {
                return Ok((
                    proof.holds,
                    Proof {
                        aim: Aim {
                            must_end: true,
                            ..proof.aim
                        },
                        ..proof
                    },
                ));
            }
            // A win for the side that the horizon favours settles the question too.
            let favoured = if draws_count { player } else { player.other() };
            for group in if draws_count {
                vec![starts]
            } else {
                starts.chunks(1).take(16).collect()
            } {
                let (win, _) = self.attempt(
                    group,
                    Aim {
                        player: favoured,
                        draws_count: false,
                        ..aim(plies)
                    },
                    control,
                )?;
                if win.holds {
                    return Ok((draws_count, win));
                }
            }
            finished = plies;
            plies = (plies + 2 + plies / 4).min(deepest);
            if finished == deepest {
                return Err(Stop::Depth(finished));
            }
        };
        if self.options.has_limit {
            deepen()
        } else {
            control
                .within_nodes(MOST_NODES, deepen)
                .unwrap_or(Err(Stop::Depth(finished)))
        }
    }

    /// The least number of plies at which an aim gives what it gave at its own.
    fn distance(
        &self,
        starts: &[Position],
        proof: &Proof,
        verdict: Verdict,
        control: &Control,
    ) -> Result<u32, Stop> {
        let mut least = 0;
        let mut most = proof.aim.plies;
        let aim = |plies| Aim {
            plies,
            must_end: false,
            ..proof.aim
        };
        loop {
            let plies = Bracket {
                at_least: Some(least.into()),
                at_most: Some(most.into()),
            };
            control.learn(|known| known.distance = Some((verdict, plies)));
            if least == most {
                return Ok(most);
            }
            let plies = (least + (most - least) / 2).min(2 * least + 2);
            if self.attempt(starts, aim(plies), control)?.0.holds == proof.holds {
                most = plies
            } else {
                least = plies + 1
            }
        }
    }

    /// A move that keeps what has been proved, from one start.
    fn best(
        &self,
        start: &Position,
        question: Query,
        answer: &Answer,
        proofs: &[Proof],
        control: &Control,
    ) -> Result<Option<Move>, Stop> {
        let mover = start.turn();
        let mut referee = Referee::new(&self.game);
        if referee.ending(start).is_some() || question.horizon == Some(0) {
            return Ok(None);
        }
        // The strongest thing that the mover can do: win as fast as proved, or hold out as long.
        let for_mover = |proof: &Proof| {
            if proof.aim.player == mover {
                (proof.holds, proof.aim)
            } else {
                (
                    !proof.holds,
                    Aim {
                        player: mover,
                        draws_count: !proof.aim.draws_count,
                        ..proof.aim
                    },
                )
            }
        };
        let achieved = proofs
            .iter()
            .map(for_mover)
            .filter(|(holds, _)| *holds)
            .map(|(_, aim)| aim)
            .min_by_key(|aim| aim.draws_count);
        let aim = match (achieved, answer.plies) {
            (Some(aim), Some(plies)) => Some(Aim { plies, ..aim }),
            (None, Some(plies @ 2..)) => Some(Aim::new(mover, true, plies - 1)),
            (aim, _) => aim,
        };
        let is_aim = |proof: &&Proof| {
            aim.is_some_and(|aim| {
                (proof.aim.player, proof.aim.draws_count, proof.aim.plies)
                    == (aim.player, aim.draws_count, aim.plies)
            })
        };
        let found = match (proofs.iter().find(is_aim), aim) {
            (Some(proof), _) => proof.first_move.clone(),
            (None, Some(aim)) => {
                self.attempt(std::slice::from_ref(start), aim, control)?
                    .0
                    .first_move
            }
            (None, None) => None,
        };
        // Without cuts, the variables of a branch that is already won hold any values at all.
        let game = written_out(&self.game);
        let is_legal = |found: &Move| {
            Referee::new(game).value(
                game.side(mover).actions[found.action].legal,
                start,
                &found.choices,
            ) != 0
        };
        let found = found
            .filter(is_legal)
            .map(|found| game.turn_of(mover, found.action, found.choices));
        Ok(found.or_else(|| referee.first_moves(start, 1).pop()))
    }

    fn proofs(
        &self,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<(Verdict, Vec<Proof>), Stop> {
        let prove = |draws_count| {
            self.prove(
                starts,
                question.player,
                draws_count,
                question.horizon,
                control,
            )
        };
        let (holds, first) = prove(question.goal == Goal::Draw)?;
        if question.goal != Goal::Value || holds {
            return Ok((
                if question.goal == Goal::Value {
                    Verdict::Win
                } else {
                    Verdict::Holds(holds)
                },
                vec![first],
            ));
        }
        let (holds, second) = prove(true)?;
        Ok((
            if holds { Verdict::Draw } else { Verdict::Loss },
            vec![first, second],
        ))
    }

    /// The first problem that a question leads to. Where the game's length is not known, it is
    /// unrolled just far enough to be worth following.
    pub fn first_problem(&self, starts: &[Position], question: Query) -> Checked<Prepared> {
        let plies =
            plies_that_matter(&self.game, starts, question.horizon).unwrap_or(FOLLOWED_PLIES);
        check_size(&self.game, plies)?;
        let aim = Aim::new(question.player, question.goal == Goal::Draw, plies);
        Prepared::new(unroll(&self.game, starts, aim).problem, &self.options)
    }

    /// The strategy behind a question's answer: the player's, or the refutation.
    pub fn strategy(
        &self,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<Strategy, Stop> {
        let proof = self
            .proofs(starts, question, control)?
            .1
            .pop()
            .expect("every answer has a proof");
        let foresight = self.foresight.min(Foresight::Blocks);
        let (prepared, _) = Self {
            game: self.game.clone(),
            options: self.options.clone(),
            foresight,
        }
        .prepare(starts, proof.aim, control)?;
        prepared.strategy(prepared.solve(control, None)?.holds, control)
    }

    fn answer(
        &self,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<Answer, Stop> {
        let (verdict, proofs) = self.proofs(starts, question, control)?;
        let mut answer = Answer {
            verdict,
            ..Answer::default()
        };
        if let Some(proof) = proofs.last().filter(|_| question.has_distance(verdict)) {
            answer.plies = Some(self.distance(starts, proof, verdict, control)?);
        }
        if let ([start], true) = (starts, question.wants_best) {
            answer.best = self.best(start, question, &answer, &proofs, control)?;
        }
        Ok(answer)
    }

    fn entries(
        &self,
        starts: &[Position],
        promise: Promise,
        depth: Option<u32>,
        control: &Control,
    ) -> Result<Entries, Stop> {
        // The tree of the game itself is all that a policy needs, whichever variant proved it.
        let solver = Self {
            game: self.game.clone(),
            options: Options {
                cuts: true,
                ..self.options.clone()
            },
            foresight: self.options.foresight.min(Foresight::Blocks),
        };
        let (_, proof) = solver.prove(
            starts,
            promise.side(),
            promise.guarantee() == Guarantee::Draw,
            promise.horizon(),
            control,
        )?;
        let (prepared, moves) = solver.prepare(starts, proof.aim, control)?;
        let strategy = prepared.strategy(true, control)?;
        tabulate(
            &self.game, starts, &moves, &strategy, promise, depth, control,
        )
    }

    pub fn solve(
        &mut self,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<Answer, Stop> {
        control.catch_stop(|| self.answer(starts, question, control))
    }

    pub fn policy(
        &mut self,
        starts: &[Position],
        promise: Promise,
        depth: Option<u32>,
        control: &Control,
    ) -> Result<Entries, Stop> {
        control.catch_stop(|| self.entries(starts, promise, depth, control))
    }
}
