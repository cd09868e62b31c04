//! Works out how players fare by carrying the chance of each position forward, ply by ply, through the whole graph.

use std::sync::Arc;

use super::figures::{Endings, Estimate, MOST_PLIES, Survey, Watcher};
use super::{Reporter, Style};
use crate::base::error::{Error, Result};
use crate::base::resources::{memory, poll_limits};
use crate::kernel::{Layout, Status};
use crate::mgcsp::KeySet;
use crate::rules::model::game::Position;
use crate::tablebase::{Prober, Table, Value};

const MOST_POSITIONS: usize = 2_000_000;
const MOST_MOVES: usize = 20_000_000;
/// Where play circles, the same moves are gone through at every ply. This is for all the pairs of players.
const MOST_MOVES_FOLLOWED: usize = 150_000_000;
const BYTES_FOR_A_POSITION: usize = 200;

/// With no folding, so that each move counts once.
struct Graph {
    layout: Layout,
    keys: KeySet,
    /// By position. Each has its status, its value, and where its moves are in `children`.
    nodes: Vec<(Status, Value, std::ops::Range<usize>)>,
    children: Vec<u32>,
    starts: usize,
}

/// Gives nothing where that is too much work.
pub fn survey(
    reporter: &Reporter<'_>,
    table: &Arc<Table>,
    starts: &[Position],
) -> Result<Option<Survey>> {
    let most = MOST_POSITIONS.min(memory::room() / BYTES_FOR_A_POSITION);
    if table.start == reporter.start.in_full(reporter.game)
        && table.summary.positions.results.total() > most as u64
    {
        return Ok(None);
    }
    let Some(graph) = Graph::new(reporter, table, starts, most)? else {
        return Ok(None);
    };
    let mut watcher = Watcher::default();
    let mut matchups = Vec::new();
    let mut budget = MOST_MOVES_FOLLOWED;
    for styles in Style::pairs(true) {
        let watcher = matchups.is_empty().then_some(&mut watcher);
        let Some(endings) = graph.play(reporter, styles, watcher, &mut budget) else {
            return Ok(None);
        };
        matchups.push(endings.matchup(styles, true));
    }
    Ok(Some(Survey {
        matchups,
        branching: Estimate {
            value: watcher.branching(),
            error: 0.0,
        },
        plies: watcher.plies(1.0, true),
        puzzles: watcher.puzzles,
        met: (0..graph.nodes.len())
            .flat_map(|node| graph.keys.key(node))
            .copied()
            .collect(),
        has_met_all: true,
        layout: graph.layout,
        lines: Vec::new(),
    }))
}

impl Graph {
    fn new(
        reporter: &Reporter<'_>,
        table: &Arc<Table>,
        starts: &[Position],
        most: usize,
    ) -> Result<Option<Self>> {
        let mut bulk = crate::kernel::bulk(reporter.game, reporter.options.building.successors)?;
        let layout = bulk.layout().clone();
        let mut prober = Prober::new(table, &layout);
        let mut keys = KeySet::new(layout.words);
        for start in starts.iter() {
            _ = keys.insert(&layout.pack(start));
        }
        let mut nodes = Vec::new();
        let mut children = Vec::new();
        while nodes.len() < keys.len() {
            reporter.control.check()?;
            let first = nodes.len();
            let end = keys.len().min(nodes.len() + bulk.appetite());
            let parents = Vec::from_iter((first..end).flat_map(|node| keys.key(node)).copied());
            for key in parents.chunks_exact(layout.words) {
                nodes.push((
                    Status::Playing,
                    prober.value(key)?.ok_or_else(|| lacking(table))?,
                    0..0,
                ));
            }
            bulk.expand(&parents, |place, status, own| {
                let node = &mut nodes[first + place];
                let before = children.len();
                children.extend(own.map(|child| keys.insert(child).0 as u32));
                node.0 = status;
                node.2 = before..children.len();
            });
            if keys.len() > most || children.len() > MOST_MOVES.min(10 * most) {
                return Ok(None);
            }
        }
        Ok(Some(Self {
            layout,
            keys,
            nodes,
            children,
            starts: starts.len(),
        }))
    }

    /// Gives nothing if it would follow more moves than the `budget`.
    fn play(
        &self,
        reporter: &Reporter<'_>,
        styles: [Style; 2],
        mut watcher: Option<&mut Watcher>,
        budget: &mut usize,
    ) -> Option<Endings> {
        let mut endings = Endings::default();
        let mut values = Vec::new();
        let mut chances = Vec::new();
        let mut reached =
            Vec::from_iter((0..self.starts).map(|node| (node, 1.0 / self.starts as f64)));
        let mut next_chances = vec![0.0; self.nodes.len()];
        let mut next_nodes = Vec::new();
        for ply in 0..=MOST_PLIES {
            for (node, chance) in reached {
                let (status, _, moves) = &self.nodes[node];
                let key = self.keys.key(node);
                if *status != Status::Playing || ply == MOST_PLIES {
                    endings.add(*status, ply, chance);
                    continue;
                }
                let children = &self.children[moves.clone()];
                let mover = self.layout.turn(key);
                poll_limits(children.len());
                *budget = budget.checked_sub(children.len())?;
                values.clear();
                values.extend(
                    children
                        .iter()
                        .map(|&child| self.nodes[child as usize].1.after_a_ply()),
                );
                if let Some(watcher) = &mut watcher {
                    watcher.see_moves(ply, values.len(), chance);
                    watcher.see_values(reporter.game, ply, mover, &values, chance, || {
                        self.layout.unpack(key)
                    });
                }
                styles[mover.index()].chances(
                    &values,
                    mover,
                    reporter.game.endless.winner,
                    &mut chances,
                );
                for (&child, own) in children
                    .iter()
                    .zip(&chances)
                    .filter(|(_, own)| chance * **own > 0.0)
                {
                    if next_chances[child as usize] == 0.0 {
                        next_nodes.push(child as usize);
                    }
                    next_chances[child as usize] += chance * own;
                }
            }
            reached = next_nodes
                .drain(..)
                .map(|node| (node, std::mem::take(&mut next_chances[node])))
                .collect();
        }
        Some(endings)
    }
}

pub fn lacking(table: &Table) -> Error {
    Error::new(format!("{} lacks a position that play reaches", table.name))
        .with_help("`skolem verify` checks it".to_owned())
}
