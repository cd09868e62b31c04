//! Finds how players fare by playing games.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::exact::lacking;
use super::figures::{Endings, Estimate, MOST_PLIES, Survey, Watcher, ratio_error};
use super::{Reporter, Style};
use crate::base::error::Result;
use crate::kernel::{Status, Successors, Walk};
use crate::mgcsp::{Effort, Estimator};
use crate::rules::model::game::{Player, Position};
use crate::tablebase::{Prober, Table, Value};

const USUAL_GAMES: u64 = 10_000;
/// A slow game gets as many as fit in this time, and at least so many.
const TIME_FOR_A_PAIR: Duration = Duration::from_millis(1500);
const LEAST_GAMES: u64 = 20;
const MOST_WORDS_MET: usize = 1 << 20;
const MOST_LINES: usize = 100;
/// The positions that a trained player looks at in self-play, and the starts that it learns from.
const TRAINING: u64 = 4_000_000;
const TRAINING_STARTS: u32 = 8;
/// Its effort at each move.
const AT_EACH_MOVE: Effort = Effort {
    training: 0,
    plies: 1,
    time: None,
};

struct Arena<'a> {
    reporter: &'a Reporter<'a>,
    successors: Box<dyn Successors>,
    table: Option<(&'a Table, Prober)>,
    estimator: Option<Estimator>,
    walk: Walk,
    random: fastrand::Rng,
}

/// A position's children.
#[derive(Default)]
struct Children {
    keys: Vec<u64>,
    statuses: Vec<Status>,
}

pub fn survey(
    reporter: &Reporter<'_>,
    table: Option<&Arc<Table>>,
    starts: &[Position],
) -> Result<Survey> {
    let successors =
        crate::kernel::successors(reporter.game, reporter.options.building.successors)?;
    let layout = successors.layout().clone();
    let random = fastrand::Rng::with_seed(reporter.options.seed);
    let prober = table.map(|table| (&**table, Prober::new(table, &layout)));
    let mut arena = Arena {
        reporter,
        successors,
        table: prober,
        estimator: None,
        walk: Walk::default(),
        random,
    };
    let mut watcher = Watcher::default();
    let mut matchups = Vec::new();
    let mut met = Vec::new();
    let mut lines = Vec::new();
    let mut sizes = Vec::new();
    for styles in Style::pairs(table.is_some()) {
        if styles.contains(&Style::Trained) {
            arena.train(starts)?;
        }
        let mut endings = Endings::default();
        let started = Instant::now();
        let is_watched = matchups.is_empty();
        let time = reporter.time_for(2 * TIME_FOR_A_PAIR) / 2;
        let has_time = |&played: &u64| {
            reporter.options.games.is_some() || played < LEAST_GAMES || started.elapsed() < time
        };
        let room = met.len() + MOST_WORDS_MET / 4;
        for _ in (0..reporter.options.games.unwrap_or(USUAL_GAMES)).take_while(has_time) {
            let start = layout.pack(&starts[arena.random.usize(..starts.len())]);
            let (status, mut line, moves) =
                arena.play(start, styles, is_watched.then_some(&mut watcher))?;
            let plies = line.len() / layout.words - 1;
            endings.add(status, plies, 1.0);
            met.extend(
                line.iter()
                    .take(if met.len() < room { usize::MAX } else { 0 }),
            );
            line.truncate(plies * layout.words);
            if is_watched {
                sizes.push([moves as f64, plies as f64]);
            }
            if is_watched && lines.len() < MOST_LINES {
                lines.push(line);
            }
        }
        matchups.push(endings.matchup(styles, false));
    }
    let branching = Estimate {
        value: watcher.branching(),
        error: ratio_error(watcher.branching(), &sizes),
    };
    let plies = watcher.plies(sizes.len() as f64, false);
    Ok(Survey {
        matchups,
        branching,
        plies,
        puzzles: watcher.puzzles,
        layout,
        met,
        has_met_all: false,
        lines,
    })
}

impl Arena<'_> {
    /// A fixed number of games must be repeatable, so their training does not go by the clock.
    fn train(&mut self, starts: &[Position]) -> Result<()> {
        let Reporter {
            game,
            options,
            control,
            ..
        } = self.reporter;
        let time = self.reporter.time_for(2 * TIME_FOR_A_PAIR) / TRAINING_STARTS;
        let effort = Effort {
            training: TRAINING / u64::from(TRAINING_STARTS),
            plies: 0,
            time: options.games.is_none().then_some(time),
        };
        let mut estimator = Estimator::new(game, options.seed, control)?;
        for _ in 0..TRAINING_STARTS {
            let start = &starts[self.random.usize(..starts.len())];
            let key = self.successors.layout().pack(start);
            if self.successors.status(&key) == Status::Playing {
                estimator.of_children(&key, effort, control)?;
            }
        }
        self.estimator = Some(estimator);
        Ok(())
    }

    /// Gives how the game ended, the keys of its positions, and how many moves there were to choose from in all.
    fn play(
        &mut self,
        mut key: Vec<u64>,
        styles: [Style; 2],
        mut watcher: Option<&mut Watcher>,
    ) -> Result<(Status, Vec<u64>, usize)> {
        let game = self.reporter.game;
        let words = key.len();
        let mut status = self.successors.status(&key);
        let mut line = key.clone();
        let mut moves = 0;
        let mut chances = Vec::new();
        for ply in 0..MOST_PLIES {
            if status != Status::Playing {
                break;
            }
            self.reporter.control.check()?;
            let mover = self.successors.layout().turn(&key);
            let children = self.children(&key);
            let style = styles[mover.index()];
            let count = children.statuses.len();
            let values = match style {
                Style::Random if watcher.is_none() || self.table.is_none() => {
                    vec![Value::Unforced; count]
                }
                Style::Trained => Vec::new(),
                _ => self.values(&children, style)?,
            };
            if let Some(watcher) = &mut watcher {
                watcher.see_moves(ply, count, 1.0);
                if self.table.is_some() {
                    watcher.see_values(game, ply, mover, &values, 1.0, || {
                        self.successors.layout().unpack(&key)
                    });
                }
            }
            if let (Style::Trained, Some(estimator)) = (style, &mut self.estimator) {
                let shares = estimator.of_children(&key, AT_EACH_MOVE, self.reporter.control)?;
                // The bits of numbers from 0 up are in their order.
                let merit = |child: &[u64]| shares.get(child).map(|share| share.to_bits());
                style.chances_by(children.keys.chunks_exact(words).map(merit), &mut chances);
            } else {
                style.chances(&values, mover, game.endless.winner, &mut chances);
            }
            let chosen = draw(&chances, &mut self.random);
            key.copy_from_slice(&children.keys[chosen * words..][..words]);
            line.extend(&key);
            status = children.statuses[chosen];
            moves += count;
        }
        Ok((status, line, moves))
    }

    fn children(&mut self, key: &[u64]) -> Children {
        let mut children = Children::default();
        self.walk.start(&*self.successors, key);
        while self.walk.advance(&mut *self.successors) {
            children.keys.extend(
                self.walk
                    .children
                    .iter()
                    .flat_map(|child| self.walk.key(child)),
            );
            children
                .statuses
                .extend(self.walk.children.iter().map(|child| child.status));
        }
        children
    }

    /// Of each move: by the table, or with none, as far as two plies show.
    fn values(&mut self, children: &Children, style: Style) -> Result<Vec<Value>> {
        debug_assert!(self.table.is_some() || style == Style::Careful);
        let keys = children.keys.chunks_exact(self.successors.layout().words);
        let value = |(key, &status)| match &mut self.table {
            Some((table, prober)) => prober.value(key)?.ok_or_else(|| lacking(table)),
            None if status == Status::Playing => {
                let mover = self.successors.layout().turn(key);
                let replies = self.children(key).statuses;
                let values = replies
                    .into_iter()
                    .map(|status| of_status(status).after_a_ply());
                Ok(values
                    .max_by_key(|value| value.merit(mover, None))
                    .unwrap_or(Value::Unforced))
            }
            None => Ok(of_status(status)),
        };
        keys.zip(&children.statuses)
            .map(value)
            .map(|value| value.map(Value::after_a_ply))
            .collect()
    }
}

fn of_status(status: Status) -> Value {
    match status {
        Status::FirstWon => Value::Won(Player::First, 0),
        Status::SecondWon => Value::Won(Player::Second, 0),
        Status::Playing | Status::Drawn => Value::Unforced,
    }
}

fn draw(chances: &[f64], random: &mut fastrand::Rng) -> usize {
    let mut left = random.f64();
    let found = chances.iter().position(|chance| {
        left -= chance;
        left < 0.0
    });
    // Rounding may leave a little over.
    found
        .or(chances.iter().rposition(|&chance| chance > 0.0))
        .unwrap_or(0)
}
