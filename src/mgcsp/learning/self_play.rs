//! Trains an evaluation by TD(λ), on games that it plays against itself from one position.
//!
//! Some moves are random, since a proof must answer every move of the loser. A position is still taught the
//! worth of its best move, as in Watkins's Q(λ).

use super::evaluation::{Evaluation, Scale, ending, expected, sign};
use super::lookahead::{ANY_WORTH, Lookahead};
use super::network::Network;
use super::subject::Subject;
use crate::base::resources::poll_limits;
use crate::kernel::{Batch, Label, Status, host};
use crate::mgcsp::families::Family;
use crate::mgcsp::score::{MOST_POINTS, Score};
use crate::rules::model::game::Player;

/// A game that goes on longer is broken off.
const MOST_PLIES: usize = 200;
/// Of a wide binder, only the first moves are seen.
const MOST_CHILDREN: usize = 256;
/// Random games show how large ratings and scores are. They end at whichever of these comes first.
const GAMES_FOR_SCALES: usize = 16;
const WORK_FOR_SCALES: u64 = 20_000;
const RANDOM_MOVES: f32 = 0.2;
const LAMBDA: f32 = 0.6;
/// A final score says more about the earlier positions than a win does.
const LAMBDA_FOR_POINTS: f32 = 0.8;
/// With each ply a result fades towards that of endless play, so that a quick win, which has a small proof, is worth more.
const FADING: f32 = 0.99;

/// What differs between the uses of an evaluation.
#[derive(Clone, Copy)]
pub struct Schooling {
    pub seed: u64,
    /// The first player's result of endless play, from -1 to 1.
    pub endless: f32,
}

impl Schooling {
    pub const FOR_PROOFS: Self = Self {
        seed: 1,
        endless: 0.0,
    };
}

/// One move of a game.
#[derive(Clone, Copy)]
struct Ply {
    mover: Player,
    /// What the mover could expect of the move that seemed best.
    best: f32,
    is_best: bool,
}

pub struct SelfPlay {
    pub family: Box<dyn Family>,
    pub evaluation: Evaluation,
    schooling: Schooling,
    random: fastrand::Rng,
    /// The records of the game so far, and then the children of the last.
    batch: Batch,
    cursor: Vec<u64>,
    plies: Vec<Ply>,
    /// In children looked at.
    pub work: u64,
    /// Those that nobody has counted yet.
    pub new_games: u64,
    /// What the first mover has lately expected at the root.
    pub outlook: f32,
}

impl SelfPlay {
    pub fn new(
        family: Box<dyn Family>,
        subject: &Subject,
        root: &[u64],
        schooling: Schooling,
    ) -> Self {
        let mut random = fastrand::Rng::with_seed(schooling.seed);
        let mut own = Self {
            family,
            evaluation: Evaluation {
                network: Network::new(subject.inputs.clone(), &mut random),
                ratings: Scale::of(&[]),
                points: None,
            },
            schooling,
            random,
            batch: Batch {
                is_folded: true,
                ..Batch::default()
            },
            cursor: Vec::new(),
            plies: Vec::new(),
            work: 0,
            new_games: 0,
            outlook: 0.0,
        };
        own.measure_scales(subject, root);
        own
    }

    fn measure_scales(&mut self, subject: &Subject, root: &[u64]) {
        let stride = self.family.stride();
        let mut ratings = Vec::new();
        let mut scores = Vec::new();
        for _ in 0..GAMES_FOR_SCALES {
            self.play(root, 1.0);
            let line = self.batch.words[stride..self.batch.top].chunks_exact(stride);
            let labels = line.map(|record| Label(record[0]));
            let open = labels.filter(|label| label.status() == Status::Playing);
            ratings.extend(open.map(|label| label.rating() as f32));
            let last = &self.batch.words[self.batch.top - stride..self.batch.top];
            let score = ending(&mut *self.family, last).filter(|own| own.abs() <= MOST_POINTS);
            scores.extend(score.map(|own| own as f32));
            if self.work > WORK_FOR_SCALES {
                break;
            }
        }
        self.evaluation.ratings = Scale::of(&ratings);
        self.evaluation.points = subject.counts_points.then(|| {
            let scale = Scale::of(&scores);
            // A lead changes its sign where folding exchanges the players.
            let centre = if subject.has_lead { 0.0 } else { scale.centre };
            Scale { centre, ..scale }
        });
    }

    /// Plays one game and learns from it. Gives its records, from the root on.
    pub fn train(&mut self, root: &[u64]) -> &[u64] {
        host::with_widest_vectors(
            #[inline(always)]
            || {
                self.play(root, RANDOM_MOVES);
                self.learn_backwards();
            },
        );
        self.new_games += 1;
        let expected = self.plies.first().map_or(0.0, |first| first.best);
        self.outlook += (expected - self.outlook) / 100.0;
        &self.batch.words[..self.batch.top]
    }

    /// The points that the first player seems to get from an unfinished position. It looks ahead for a part of the
    /// work that training has had, and takes the mean of the last two depths, as each favours one side.
    pub fn guess_points(&mut self, root: &[u64]) -> Option<Score> {
        let points = self.evaluation.points?;
        self.batch.top = 0;
        self.family.open(root, &mut self.batch);
        let mut lookahead = Lookahead {
            evaluation: &self.evaluation,
            family: &mut *self.family,
            batch: &mut self.batch,
            looks_left: (self.work / 2) as usize,
        };
        let mut worths = [0.0; 2];
        for plies in 1..MOST_PLIES as u32 {
            let worth = lookahead.foresee(0, Player::First, plies, ANY_WORTH);
            if lookahead.looks_left == 0 {
                break;
            }
            worths = [worth, worths[0]];
        }
        let guess = points.undo((worths[0] + worths[1]) / 2.0).round() as Score;
        Some(guess.clamp(-MOST_POINTS / 2, MOST_POINTS / 2))
    }

    /// `chance` is that of a random move.
    #[inline(always)]
    fn play(&mut self, root: &[u64], chance: f32) {
        let stride = self.family.stride();
        self.batch.top = 0;
        self.plies.clear();
        self.family.open(root, &mut self.batch);
        while self.plies.len() < MOST_PLIES {
            let first = self.batch.top;
            let record = &self.batch.words[first - stride..];
            if Label(record[0]).status() != Status::Playing {
                return;
            }
            let mover = self.family.turn(&record[Batch::KEY..]);
            let count = self.add_children();
            if count == 0 {
                return;
            }
            let children = self.batch.words[first..self.batch.top].chunks_exact(stride);
            let mut best = 0;
            let mut highest = f32::NEG_INFINITY;
            for (child, record) in children.enumerate() {
                let worth = self.evaluation.worth(&mut *self.family, record, mover);
                best = if worth > highest { child } else { best };
                highest = highest.max(worth);
            }
            let is_random = self.random.f32() < chance;
            let chosen = if is_random {
                self.random.usize(..count)
            } else {
                best
            };
            self.plies.push(Ply {
                mover,
                best: expected(self.evaluation.points, highest),
                is_best: chosen == best,
            });
            let at = first + chosen * stride;
            self.batch.words.copy_within(at..at + stride, first);
            self.batch.top = first + stride;
        }
    }

    /// Adds those of the last record, and gives their number.
    #[inline(always)]
    fn add_children(&mut self) -> usize {
        let stride = self.family.stride();
        let first = self.batch.top;
        let parent = first - stride;
        self.cursor.clear();
        self.cursor.resize(self.family.cursor_words(), 0);
        let mut has_more = true;
        while has_more && self.batch.top - first < MOST_CHILDREN * stride {
            has_more = self
                .family
                .expand(parent, 1, &mut self.cursor, &mut self.batch);
        }
        let count = (self.batch.top - first) / stride;
        self.work += 2 + count as u64;
        poll_limits(1 + count);
        count
    }

    #[inline(always)]
    fn learn_backwards(&mut self) {
        let stride = self.family.stride();
        let points = self.evaluation.points;
        let (lambda, fading) = match points {
            Some(_) => (LAMBDA_FOR_POINTS, 1.0),
            None => (LAMBDA, FADING),
        };
        let endless = self.schooling.endless;
        // What came of the move that was played at this ply, for its mover.
        let mut outcome = None;
        for at in (1..self.plies.len()).rev() {
            let ply = self.plies[at];
            let seen = outcome.filter(|_| ply.is_best).unwrap_or(ply.best);
            let blend = ply.best + lambda * (seen - ply.best);
            let target = endless + fading * (blend * sign(ply.mover == Player::First) - endless);
            let record = &self.batch.words[at * stride..][..stride];
            let earlier = self.plies[at - 1].mover;
            let sight = self.evaluation.sight(record, earlier);
            let lead = self.evaluation.lead(&*self.family, record);
            self.evaluation.network.learn(sight, |rest| {
                (target - expected(points, lead + rest)).clamp(-1.0, 1.0)
            });
            outcome = Some(target * Evaluation::side(record, earlier));
        }
    }
}
