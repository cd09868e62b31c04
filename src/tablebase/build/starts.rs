//! Lists the starts a share at a time, so that there may be any number of them.
//!
//! The last few free variables are simply gone through, and tested in columns. The others are left to
//! `Solutions`, which passes over whole ranges that cannot hold a start.

use crate::analysis::Rest;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::text::grouped;
use crate::kernel::{Columns, HEIGHT, Layout, Sheet};
use crate::rules::model::Solutions;
use crate::rules::model::game::{Game, Position, Setup, StartRule};
use crate::rules::model::graph::{Evaluator, Graph, Input, Inputs, Term};

/// The most combinations of the variables that are gone through.
const MOST_INNER: u64 = 4096;
const CANDIDATES_IN_A_SHARE: usize = 1 << 15;
const LARGEST_SAMPLE: usize = 20_000;
const MOST_OUTER_IN_A_SHARE: usize = 256;

pub struct Starts<'a> {
    game: &'a Game,
    layout: Layout,
    rule: StartRule,
    graph: Graph,
    is_start: Term,
    columns: Option<Columns>,
    /// The free variables, of which the first `outer` are left to `Solutions`.
    free: Vec<usize>,
    outer: usize,
    /// For each combination of the others, the bits in which its key differs from that of the first.
    inner_changes: Vec<u64>,
}

/// Where a listing has got to.
pub struct Listing<'a> {
    starts: &'a Starts<'a>,
    solutions: Solutions<'a>,
    position: Position,
}

/// All the starts if there are at most `most`, and else a sample of them. Also says which.
pub fn list_starts(game: &Game, setup: &Setup, most: usize) -> Result<(Vec<Position>, bool)> {
    let layout = Layout::new(game);
    let starts = Starts::new(game, &layout, setup.rule(game)?);
    let mut listing = starts.listing();
    let mut sheet = Sheet::default();
    let mut keys = Vec::new();
    while keys.len() <= most * layout.words
        && let Some(share) = listing.next_share()?
    {
        keys.extend(starts.in_share(&share, &mut sheet));
    }
    let are_all = (1..=most * layout.words).contains(&keys.len());
    if !are_all {
        keys = starts.sample(most.min(LARGEST_SAMPLE), &mut fastrand::Rng::with_seed(1))?;
    }
    Ok((
        keys.chunks_exact(layout.words)
            .map(|key| layout.unpack(key))
            .collect(),
        are_all,
    ))
}

impl<'a> Starts<'a> {
    pub fn new(game: &'a Game, layout: &Layout, rule: StartRule) -> Self {
        let mut graph = Graph::default();
        let mut parts = graph.import(&game.graph, &rule.conditions, Graph::input);
        for (variable, &fixed) in rule.fixed.iter().enumerate() {
            let input = graph.input(Input::Variable(variable), game.domain(variable).bounds);
            parts.extend(fixed.map(|value| graph.equals(input, value)));
        }
        let is_start = graph.all(parts);
        let columns = Columns::new(&graph, layout, &[is_start]);
        let free = Vec::from_iter(
            (0..rule.fixed.len()).filter(|&variable| rule.fixed[variable].is_none()),
        );
        let mut outer = free.len();
        let mut inner_changes = vec![0; layout.words];
        while columns.is_some() && outer > 1 {
            let variable = free[outer - 1];
            let domain = game.domain(free[outer - 1]);
            if domain.size() > MOST_INNER / (inner_changes.len() / layout.words) as u64 {
                break;
            }
            let key = |value| {
                let mut key = vec![0; layout.words];
                layout.storage[variable].write(value, &mut key);
                key
            };
            let changes = domain
                .values()
                .flat_map(|value| xor(&key(value), &key(domain.value(0))));
            inner_changes = product(&Vec::from_iter(changes), &inner_changes, layout.words);
            outer -= 1;
        }
        Self {
            game,
            layout: layout.clone(),
            rule,
            graph,
            is_start,
            columns,
            free,
            outer,
            inner_changes,
        }
    }

    /// Each free variable takes the value that `choose` gives, by its ordinal.
    fn position(&self, mut choose: impl FnMut(u64) -> u64) -> Position {
        let values = self.rule.fixed.iter().enumerate().map(|(variable, fixed)| {
            let domain = self.game.domain(variable);
            fixed.unwrap_or_else(|| domain.value(choose(domain.last_ordinal())))
        });
        Position(values.collect())
    }

    /// Whether the fixed values alone show that every start keeps this.
    pub fn all_keep(&self, rest: Rest) -> bool {
        let fixed = &self.rule.fixed;
        fixed[rest.flag.0].is_some_and(|value| value != rest.flag.1)
            || fixed[rest.follower] == Some(rest.value)
    }

    pub fn listing(&self) -> Listing<'_> {
        let free = self
            .free
            .iter()
            .map(|&variable| (variable, self.game.domain(variable)))
            .collect();
        let solutions =
            Solutions::new(&self.game.graph, &self.rule.conditions, free).settling(self.outer);
        Listing {
            starts: self,
            solutions,
            position: self.position(|_| 0),
        }
    }

    /// The keys of the starts in one share of a listing.
    pub fn in_share(&self, share: &[u64], sheet: &mut Sheet) -> Vec<u64> {
        self.among(
            &product(share, &self.inner_changes, self.layout.words),
            sheet,
        )
    }

    /// Those of the keys that are starts.
    pub fn among(&self, keys: &[u64], sheet: &mut Sheet) -> Vec<u64> {
        let words = self.layout.words;
        let mut kept = Vec::new();
        let Some(columns) = &self.columns else {
            let mut evaluator = Evaluator::new(&self.graph);
            let holds = |key: &&[u64]| {
                evaluator.forget();
                evaluator.holds(self.is_start, Inputs::of(&self.layout.unpack(key).0))
            };
            return keys
                .chunks_exact(words)
                .filter(holds)
                .flatten()
                .copied()
                .collect();
        };
        for keys in keys.chunks(HEIGHT * words) {
            let tested = keys
                .chunks_exact(words)
                .zip(columns.run(keys, words, sheet));
            for (key, _) in tested.filter(|(_, truth)| **truth != 0) {
                kept.extend(key.iter().copied());
            }
        }
        kept
    }

    /// The keys of a few starts, spread about where starts are common. There is at least one.
    pub fn sample(&self, most: usize, random: &mut fastrand::Rng) -> Result<Vec<u64>> {
        let mut sheet = Sheet::default();
        let mut listing = self.listing();
        let tries = if self.free.is_empty() { 0 } else { 16 * most };
        let guesses =
            (0..tries).flat_map(|_| self.layout.pack(&self.position(|last| random.u64(..=last))));
        let mut keys = self.among(&Vec::from_iter(guesses), &mut sheet);
        while keys.is_empty() {
            let share = listing
                .next_share()?
                .ok_or_else(|| self.complain("this game has no starting position"))?;
            keys = self.in_share(&share, &mut sheet);
        }
        keys.truncate(most * self.layout.words);
        Ok(keys)
    }

    fn complain(&self, cause: impl Into<String>) -> Error {
        self.game.header.error(
            self.game
                .inits
                .first()
                .map_or(self.game.header.title_span, |init| init.1),
            cause,
        )
    }
}

impl Listing<'_> {
    /// What `Starts::in_share` takes, unless all have been given.
    pub fn next_share(&mut self) -> Result<Option<Vec<u64>>> {
        let starts = self.starts;
        let mut share = Vec::new();
        let within_limit = |steps| {
            (steps <= limits::STEPS_FOR_A_START)
                .then_some(())
                .ok_or_else(|| {
                    let most = grouped(limits::STEPS_FOR_A_START);
                    starts.complain(format!(
                        "this goes past the limit on the steps to find one start, which is {most}"
                    ))
                })
        };
        let inner = starts.inner_changes.len() / starts.layout.words;
        for _ in 0..(CANDIDATES_IN_A_SHARE / inner).min(MOST_OUTER_IN_A_SHARE) {
            if self.solutions.advance(&mut self.position.0, within_limit)? {
                share.extend(starts.layout.pack(&self.position));
            }
        }
        Ok(Some(share).filter(|share| !share.is_empty()))
    }
}

fn xor(first: &[u64], second: &[u64]) -> Vec<u64> {
    first
        .iter()
        .zip(second)
        .map(|(first, second)| first ^ second)
        .collect()
}

/// Each of the keys with each of the changes.
fn product(keys: &[u64], changes: &[u64], words: usize) -> Vec<u64> {
    let mut all = Vec::with_capacity(keys.len() / words * changes.len());
    for key in keys.chunks_exact(words) {
        all.extend(
            changes
                .iter()
                .zip(key.iter().cycle())
                .map(|(change, word)| change ^ word),
        );
    }
    all
}
