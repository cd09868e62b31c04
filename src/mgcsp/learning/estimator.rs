//! Guesses what each move of a position is worth, for people who play and study. A guess is never called a proof.
//!
//! It goes on training from each position that it is asked about, so it learns most about the play that is at hand.

use std::sync::Arc;
use std::time::Duration;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::evaluation::{CERTAIN, expected};
use super::lookahead::{ANY_WORTH, Lookahead};
use super::self_play::{Schooling, SelfPlay};
use super::subject::Subject;
use crate::base::control::{Control, Limits};
use crate::base::resources::Stop;
use crate::kernel::{Batch, Label, Layout, Status, SuccessorKind, generator};
use crate::mgcsp::families::{AnyGame, Family};
use crate::mgcsp::techniques::Findings;
use crate::rules::model::game::{Game, Move, Player, Position, Referee};

/// Of a position with more moves, only the first get an estimate.
const MOST_MOVES: usize = 4096;

/// How much to do for one position. Whichever bound comes first ends each part.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The positions that self-play looks at.
    pub training: u64,
    /// How far to look past each move.
    pub plies: u32,
    /// Training gets at most half of it.
    pub time: Option<Duration>,
}

impl Effort {
    /// As much as fits in a time.
    pub fn within(time: Duration) -> Self {
        Self {
            training: u64::MAX,
            plies: 64,
            time: Some(time),
        }
    }
}

/// By the key that a move leads to: the mover's likely share of the points, from 0 to 1.
pub type Shares = FxHashMap<Vec<u64>, f32>;

pub struct Estimator {
    game: Arc<Game>,
    family: AnyGame<0>,
    subject: Subject,
    layout: Layout,
    seed: u64,
    play: Option<SelfPlay>,
}

/// The moves of one position. Those that are images of each other share a record.
struct Choices {
    mover: Player,
    batch: Batch,
    /// By the key that a move leads to: the number of its record.
    records: Vec<(Vec<u64>, usize)>,
    /// By record.
    worths: Vec<f32>,
}

impl Estimator {
    pub fn new(game: &Arc<Game>, seed: u64, control: &Control) -> Result<Self, Stop> {
        let (successors, subject) = control.compiling(|| {
            let extras = Findings::extras_for_estimates(game);
            let successors = generator(game, &extras, SuccessorKind::Compiled)?;
            let mut subject = Subject::of_kernel(&*successors, false);
            if game.endless.winner.is_none() {
                subject.share_between_players(game);
            }
            Ok::<_, Stop>((successors, subject))
        })?;
        Ok(Self {
            game: game.clone(),
            layout: successors.layout().clone(),
            subject,
            family: AnyGame::new(successors, None),
            seed,
            play: None,
        })
    }

    /// For each of some moves of an unfinished position, the mover's likely share of the points.
    pub fn of_moves(
        &mut self,
        position: &Position,
        moves: &[Move],
        effort: Effort,
        control: &Control,
    ) -> Result<Vec<Option<f32>>, Stop> {
        let shares = self.of_children(&self.layout.pack(position), effort, control)?;
        let mut referee = Referee::new(&self.game);
        let mut child = |played| self.layout.pack(&referee.apply(position, played));
        Ok(Vec::from_iter(
            moves
                .iter()
                .map(|played| shares.get(&child(played)).copied()),
        ))
    }

    /// Running out of the effort's time is no error.
    pub fn of_children(
        &mut self,
        key: &[u64],
        effort: Effort,
        control: &Control,
    ) -> Result<Shares, Stop> {
        let limited = |time| control.aside(Limits { time, nodes: None });
        let whole = limited(effort.time);
        let half = limited(effort.time.map(|time| time / 2));
        let mut choices = control.catch_stop(|| Ok::<_, Stop>(self.choices(key)))?;
        let play = match &mut self.play {
            Some(play) => play,
            None => {
                let new = control.catch_stop(|| Ok::<_, Stop>(self.new_play(key)))?;
                self.play.insert(new)
            }
        };
        let last = play.work.saturating_add(effort.training);
        let _ = half.catch_stop(|| {
            while play.work < last {
                half.check()?;
                play.train(key);
            }
            Ok::<_, Stop>(())
        });
        choices.glance(play);
        let _ = whole.catch_stop(|| {
            (1..=effort.plies).try_for_each(|plies| {
                whole.check()?;
                choices.look_ahead(play, plies);
                Ok::<_, Stop>(())
            })
        });
        control.check()?;
        let share = |record: usize| 0.5 + 0.5 * expected(None, choices.worths[record]);
        let records = choices.records.into_iter();
        Ok(records.map(|(key, record)| (key, share(record))).collect())
    }

    fn new_play(&self, key: &[u64]) -> SelfPlay {
        let schooling = Schooling {
            seed: self.seed,
            endless: match self.game.endless.winner {
                Some(Player::First) => 1.0,
                Some(Player::Second) => -1.0,
                None => 0.0,
            },
        };
        SelfPlay::new(self.family.sibling(), &self.subject, key, schooling)
    }

    fn choices(&mut self, key: &[u64]) -> Choices {
        let stride = self.family.stride();
        let mut plain = Batch::default();
        plain.push(Label(0), 0, key);
        let mut cursor = vec![0; self.family.cursor_words()];
        while self.family.expand(0, 1, &mut cursor, &mut plain) && plain.top <= MOST_MOVES * stride
        {
        }

        let mut batch = Batch {
            is_folded: true,
            ..Batch::default()
        };
        let mut images = IndexMap::new();
        let mut records = Vec::new();
        for child in plain.words[stride..plain.top].chunks_exact_mut(stride) {
            let key = child[Batch::KEY..].to_vec();
            self.family.fold_child(child);
            let label = Label(child[0]);
            let entry = images.entry((child[Batch::KEY..].to_vec(), label.is_swapped()));
            records.push((key, entry.index()));
            entry.or_insert(label);
        }
        for ((image, _), &label) in &images {
            batch.push(label, 0, image);
        }
        Choices {
            mover: self.layout.turn(key),
            batch,
            records,
            worths: Vec::new(),
        }
    }
}

impl Choices {
    /// Takes each move at the worth of the position that it leads to.
    fn glance(&mut self, play: &mut SelfPlay) {
        let records = self.batch.words[..self.batch.top].chunks_exact(play.family.stride());
        let worth = |record| play.evaluation.worth(&mut *play.family, record, self.mover);
        self.worths = records
            .map(worth)
            .map(|worth| sooner_is_surer(worth, 0))
            .collect();
    }

    /// Worths from different depths do not compare well, so a stop leaves them all as they were.
    fn look_ahead(&mut self, play: &mut SelfPlay, plies: u32) {
        let stride = play.family.stride();
        let mut lookahead = Lookahead {
            evaluation: &play.evaluation,
            family: &mut *play.family,
            batch: &mut self.batch,
            looks_left: usize::MAX,
        };
        let mut worths = self.worths.clone();
        for (record, worth) in worths.iter_mut().enumerate() {
            let at = record * stride;
            if worth.abs() < CERTAIN && Label(lookahead.batch.words[at]).status() == Status::Playing
            {
                *worth =
                    sooner_is_surer(lookahead.foresee(at, self.mover, plies, ANY_WORTH), plies);
            }
        }
        self.worths = worths;
    }
}

/// Otherwise a player who sees several wins might never take one.
fn sooner_is_surer(worth: f32, plies: u32) -> f32 {
    if worth.abs() < CERTAIN {
        worth
    } else {
        worth.signum() * CERTAIN * (1.0 + 1.0 / (1 + plies) as f32)
    }
}
