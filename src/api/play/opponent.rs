//! Chooses a move: from the table, else from a proof, else by a learned evaluation among the moves that are safe.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Findings, History};
use crate::api::analyst::Analyst;
use crate::base::control::{Control, Limits, Verdict};
use crate::base::resources::Stop;
use crate::base::text::counted;
use crate::mgcsp::{Effort, Estimator};
use crate::policy::{Guarantee, Policy};
use crate::rules::model::game::{Game, Move, Player, Position, Referee};
use crate::rules::query::{Answer, Goal, Query};

/// What stands behind a move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// A policy has the move.
    Table,
    /// The mover's result, and its distance if there was time to find that.
    Proof(Verdict, Option<u32>),
    /// The move does not lose within this many plies, and no more is known.
    Unproved(u32),
    /// A level below the best chose it by a learned evaluation alone.
    Guess,
}

/// How well the opponent plays.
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
pub enum Level {
    /// Often moves at random
    Beginner,
    /// Learns a little, and looks two plies ahead
    Casual,
    /// Learns much more, and looks six plies ahead
    Strong,
    /// Plays by the policy or by proof wherever it can
    #[default]
    Best,
}

impl Level {
    pub(crate) fn name(self) -> &'static str {
        self.into()
    }

    pub(crate) fn next(self) -> Self {
        [Self::Casual, Self::Strong, Self::Best, Self::Beginner][self as usize]
    }

    /// What goes into each move, and one in how many moves is not thought about at all.
    fn effort(self, time: Duration) -> Option<(Effort, u32)> {
        let (training, plies, carelessness) = match self {
            Self::Beginner => (500, 0, 3),
            Self::Casual => (10_000, 1, 10),
            Self::Strong => (1_000_000, 5, u32::MAX),
            Self::Best => return None,
        };
        let effort = Effort {
            training,
            plies,
            time: Some(time),
        };
        Some((effort, carelessness))
    }
}

impl Basis {
    /// In a few words.
    pub fn describe(self) -> String {
        match self {
            Self::Table => "from the table".to_owned(),
            Self::Proof(verdict, None) => format!("proved: a {}", verdict.word()),
            Self::Proof(verdict, Some(plies)) => {
                format!("proved: a {} in {}", verdict.word(), counted(plies, "ply"))
            }
            Self::Unproved(plies) => format!("unproved: safe for {}", counted(plies, "ply")),
            Self::Guess => "a guess".to_owned(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Decision {
    pub played: Move,
    pub basis: Basis,
}

/// What the opponent keeps from one move to the next.
pub struct OpponentState {
    random: fastrand::Rng,
    estimator: Option<Estimator>,
    /// The positions that its moves from the table or from a proved win have led to.
    sure_moves: HashSet<Position>,
}

impl OpponentState {
    pub fn new(seed: Option<u64>) -> Self {
        let random = seed.map_or_else(fastrand::Rng::new, fastrand::Rng::with_seed);
        Self {
            random,
            estimator: None,
            sure_moves: HashSet::new(),
        }
    }

    /// It is compiled when it is first needed, and keeps what it learns.
    pub fn estimator(
        &mut self,
        game: &Arc<Game>,
        control: &Control,
    ) -> Result<&mut Estimator, Stop> {
        let estimator = match self.estimator.take() {
            Some(estimator) => estimator,
            None => Estimator::new(game, self.random.u64(..), control)?,
        };
        Ok(self.estimator.insert(estimator))
    }
}

pub struct Opponent<'a> {
    game: Arc<Game>,
    analyst: &'a mut Analyst,
    state: &'a mut OpponentState,
    policy: Option<Arc<Policy>>,
    time: Duration,
    /// However short that is, it gets this long to see a loss in one reply.
    pub time_for_a_glance: Duration,
}

/// For each move, unless the person says otherwise.
pub const USUAL_TIME: Duration = Duration::from_secs(2);
/// Where an opening policy has promised a result, finding the proof is worth this many turns' time.
const PATIENCE: u32 = 30;
/// Of the time for a move. Estimates get most of the rest.
const SHARE_FOR_PROOF: f64 = 0.4;
const SHARE_FOR_SAFETY: f64 = 0.1;
const SHARE_FOR_ESTIMATES: f64 = 0.45;
const DEEPEST_BOUNDED_SEARCH: u32 = 200;

impl<'a> Opponent<'a> {
    pub fn new(
        analyst: &'a mut Analyst,
        state: &'a mut OpponentState,
        policy: Option<Arc<Policy>>,
        time: Duration,
    ) -> Self {
        let time_for_a_glance = Duration::from_millis(200);
        Self {
            game: analyst.game.clone(),
            analyst,
            state,
            policy,
            time,
            time_for_a_glance,
        }
    }

    /// A move in an unfinished position, `ply` plies from the start. Fails only if `control` is cancelled,
    /// or a table is damaged.
    pub fn decide(
        &mut self,
        position: &Position,
        ply: usize,
        control: &Control,
    ) -> Result<Decision, Stop> {
        let decision = self.choose(position, ply, control)?;
        if matches!(decision.basis, Basis::Table | Basis::Proof(Verdict::Win, _)) {
            self.state
                .sure_moves
                .insert(Referee::new(&self.game).apply(position, &decision.played));
        }
        Ok(decision)
    }

    /// As `decide`, at some level.
    pub fn decide_at(
        &mut self,
        level: Level,
        position: &Position,
        ply: usize,
        control: &Control,
    ) -> Result<Decision, Stop> {
        let Some((effort, carelessness)) = level.effort(self.time) else {
            return self.decide(position, ply, control);
        };
        let played = if self.state.random.u32(..carelessness) == 0 {
            self.shuffled_moves(position).swap_remove(0)
        } else {
            self.ranked_moves(position, effort, control)?.swap_remove(0)
        };
        Ok(Decision {
            played,
            basis: Basis::Guess,
        })
    }

    fn shuffled_moves(&mut self, position: &Position) -> Vec<Move> {
        let mut moves = Referee::new(&self.game).first_moves(position, Findings::MOST_MOVES);
        self.state.random.shuffle(&mut moves);
        moves
    }

    /// From the one that seems best down. Where a limit stops the estimates, their order is random.
    fn ranked_moves(
        &mut self,
        position: &Position,
        effort: Effort,
        control: &Control,
    ) -> Result<Vec<Move>, Stop> {
        let moves = self.shuffled_moves(position);
        if moves.len() == 1 {
            return Ok(moves);
        }
        let estimator = self.state.estimator(&self.game, control);
        let shares = match estimator.and_then(|own| own.of_moves(position, &moves, effort, control))
        {
            Err(Stop::Interrupted) => return Err(Stop::Interrupted),
            Err(_) => return Ok(moves),
            Ok(shares) => shares.into_iter().map(|share| share.unwrap_or(0.0)),
        };
        let mut ranked = Vec::from_iter(shares.zip(moves));
        ranked.sort_by(|one, other| other.0.total_cmp(&one.0));
        Ok(ranked.into_iter().map(|(_, played)| played).collect())
    }

    /// Who wins with best play, if that is quick to tell.
    pub fn winner(&mut self, position: &Position, control: &Control) -> Option<Player> {
        let question = Query {
            wants_best: false,
            ..Query::value(position.turn())
        };
        match self
            .ask(position, question, self.time, control)
            .ok()??
            .verdict
        {
            Verdict::Win => Some(position.turn()),
            Verdict::Loss => Some(position.turn().other()),
            _ => None,
        }
    }

    fn choose(
        &mut self,
        position: &Position,
        ply: usize,
        control: &Control,
    ) -> Result<Decision, Stop> {
        let policy = self
            .policy
            .as_ref()
            .filter(|policy| policy.promise.side() == position.turn());
        if let Some(policy) =
            policy.filter(|policy| policy.last_ply().is_none_or(|last| ply < last as usize))
            && let Some(played) = policy.choose(&mut Referee::new(&self.game), position)
        {
            return Ok(Decision {
                played,
                basis: Basis::Table,
            });
        }
        let is_promised =
            policy.is_some_and(|policy| policy.depth.is_some_and(|depth| ply >= depth as usize));
        let started = Instant::now();
        let question = Query::value(position.turn());
        let proof_time = if is_promised {
            self.time.saturating_mul(PATIENCE)
        } else {
            self.time.mul_f64(SHARE_FOR_PROOF)
        };
        let proof = self.ask(position, question, proof_time, control)?;
        if let Some(proof) = &proof {
            let time = self.time.mul_f64(0.7).saturating_sub(started.elapsed());
            let exact = self.ask(
                position,
                Query {
                    distance: true,
                    ..question
                },
                time,
                control,
            )?;
            // A lost position with no exact distance is better served by the bounded search.
            if let Some(Answer {
                verdict,
                best: Some(played),
                plies,
                ..
            }) = exact.or_else(|| (proof.verdict != Verdict::Loss).then(|| proof.clone()))
            {
                return Ok(Decision {
                    played,
                    basis: Basis::Proof(verdict, plies),
                });
            }
        }
        let (mut played, plies) = self.safest(position, control)?;
        // In a lost position, the longest defence matters more.
        if proof.is_none() {
            played = self.best_as_safe(position, played, plies, control)?;
        }
        Ok(Decision {
            played,
            basis: proof.map_or(Basis::Unproved(plies), |proof| {
                Basis::Proof(proof.verdict, None)
            }),
        })
    }

    /// The move that is safe for the most plies that can be searched in the time.
    fn safest(&mut self, position: &Position, control: &Control) -> Result<(Move, u32), Stop> {
        let time = self.time.mul_f64(SHARE_FOR_SAFETY);
        let started = Instant::now();
        let first = Referee::new(&self.game)
            .first_moves(position, 1)
            .pop()
            .expect("an unfinished game has a move");
        let mut safest = (first, 0);
        for plies in 1..=DEEPEST_BOUNDED_SEARCH {
            let question = Query {
                goal: Goal::Draw,
                horizon: Some(plies),
                ..Query::value(position.turn())
            };
            let least = if plies <= 2 {
                self.time_for_a_glance
            } else {
                Duration::ZERO
            };
            let time = time.saturating_sub(started.elapsed()).max(least);
            match self.ask(position, question, time, control)? {
                Some(Answer {
                    verdict: Verdict::Holds(true),
                    best: Some(played),
                    ..
                }) => safest = (played, plies),
                _ => break,
            }
        }
        Ok(safest)
    }

    /// The move that seems best among those that are proved as safe as one that is safe for so many plies.
    fn best_as_safe(
        &mut self,
        position: &Position,
        safe: Move,
        plies: u32,
        control: &Control,
    ) -> Result<Move, Stop> {
        let effort = Effort::within(self.time.mul_f64(SHARE_FOR_ESTIMATES));
        let ranked = self.ranked_moves(position, effort, control)?;
        let started = Instant::now();
        for played in ranked {
            if played == safe || plies == 0 {
                return Ok(played);
            }
            let next = Referee::new(&self.game).apply(position, &played);
            let question = Query {
                goal: Goal::Draw,
                horizon: Some(plies - 1),
                wants_best: false,
                ..Query::value(position.turn())
            };
            let time = self
                .time
                .mul_f64(2.0 * SHARE_FOR_SAFETY)
                .saturating_sub(started.elapsed());
            let answer = self.ask(&next, question, time / 2, control)?;
            if answer.is_some_and(|answer| answer.verdict == Verdict::Holds(true)) {
                return Ok(played);
            }
        }
        Ok(safe)
    }

    /// The move at which `loser` lost a finished game, as a sentence.
    pub fn review(&mut self, history: &History, loser: Player, control: &Control) -> String {
        let name = self.game.player_name(loser).to_owned();
        let started = Instant::now();
        let question = Query {
            goal: Goal::Draw,
            wants_best: false,
            ..Query::value(loser)
        };
        // A winning policy has settled this already, unless the winner strayed from its proof.
        let is_promised = self.policy.as_ref().is_some_and(|policy| {
            policy.promise.side() != loser
                && policy.promise.guarantee() == Guarantee::Win
                && self.was_faithful(history, policy)
        });
        // Only the loser's own moves can turn a position that is not lost into one that is.
        for ply in (0..history.moves().len())
            .rev()
            .filter(|&ply| !is_promised && history.positions()[ply].turn() == loser)
        {
            match self.ask(
                &history.positions()[ply],
                question,
                USUAL_TIME.saturating_sub(started.elapsed()),
                control,
            ) {
                Ok(Some(Answer {
                    verdict: Verdict::Holds(false),
                    ..
                })) => {}
                Ok(Some(_)) => {
                    return format!(
                        "{name} lost the game at move {}, {}.",
                        ply + 1,
                        history.moves()[ply]
                    );
                }
                _ => {
                    return format!(
                        "{name} had lost by move {}; earlier moves were not solved in time.",
                        ply + 1
                    );
                }
            }
        }
        format!("{name} was lost from the start.")
    }

    /// Whether the game began at the policy's start, and each of its side's moves was one of this
    /// opponent's own that came with a guarantee.
    fn was_faithful(&self, history: &History, policy: &Policy) -> bool {
        let steps = history
            .positions()
            .windows(2)
            .filter(|step| step[0].turn() == policy.promise.side());
        let is_start = policy
            .start
            .positions(&self.game)
            .is_ok_and(|starts| starts.contains(&history.positions()[0]));
        is_start
            && steps
                .into_iter()
                .all(|step| self.state.sure_moves.contains(&step[1]))
    }

    /// Gives nothing if the time or the memory runs out.
    fn ask(
        &mut self,
        position: &Position,
        question: Query,
        time: Duration,
        control: &Control,
    ) -> Result<Option<Answer>, Stop> {
        // Compiling is not taken out of the time to think.
        let answer = self.analyst.prepare(control).and_then(|()| {
            let limited = control.aside(Limits {
                time: Some(time),
                nodes: None,
            });
            self.analyst
                .solve(std::slice::from_ref(position), question, &limited)
        });
        match answer {
            Err(stop @ (Stop::Interrupted | Stop::DamagedTable)) => Err(stop),
            answer => Ok(answer.ok()),
        }
    }
}
