//! A report's figures, against plain enumeration.

use std::collections::HashMap;

use super::oracle::Oracle;
use super::{game, starts};
use crate::api::report::{Options, Report, Reporter, Style};
use crate::base::control::{Control, Verdict};
use crate::rules::model::game::{Player, Position, Referee, Setup};
use crate::tablebase::Progress;

fn report(rules: &str, reach: u64, games: u64) -> Report {
    let options = &Options {
        solver: Default::default(),
        building: Default::default(),
        reach,
        games: Some(games),
        seed: 5,
    };
    let control = &Control::unlimited();
    let progress = &Progress::default();
    Reporter {
        game: &game(rules, &[]),
        start: &Setup::default(),
        options,
        control,
        progress,
    }
    .report()
    .unwrap()
}

/// Goes through every game of tic-tac-toe, move by move.
struct Enumeration {
    oracle: Oracle,
    winners: Vec<Option<Player>>,
    /// The chances that X wins, of a draw and that O wins, and the mean length.
    totals: [f64; 4],
    /// By ply: its chance, and the sums for its moves, for the positions that are not lost, and for their safe moves.
    plies: HashMap<usize, [f64; 4]>,
}

impl Enumeration {
    fn of(styles: [Style; 2]) -> Self {
        let game = game("tic-tac-toe", &[]);
        let oracle = Oracle::new(&game, starts(&game), 6000).unwrap();
        let mut referee = Referee::new(&game);
        let winners = oracle
            .positions
            .iter()
            .map(|position| referee.ending(position)?.winner)
            .collect();
        let mut all = Self {
            oracle,
            winners,
            totals: [0.0; 4],
            plies: HashMap::new(),
        };
        all.visit(0, styles, 0, 1.0);
        all
    }

    fn visit(&mut self, node: usize, styles: [Style; 2], ply: usize, chance: f64) {
        let children = self.oracle.children[node].clone();
        let mover = self.oracle.positions[node].turn();
        if children.is_empty() {
            self.totals[self.winners[node].map_or(1, |winner| 2 * winner.index())] += chance;
            self.totals[3] += chance * ply as f64;
            return;
        }
        let score = |node: usize| self.oracle.score(&self.oracle.positions[node], mover, None);
        let safe = children
            .iter()
            .filter(|&&child| score(child).signum() == score(node).signum())
            .count();
        let count = children.len() as f64;
        let is_alive = f64::from(score(node) >= 0);
        let merits = Vec::from_iter(children.iter().map(|&child| {
            match styles[mover.index()] {
                Style::Random => 0,
                Style::Skilled => score(child),
                Style::Trained => unreachable!("its moves cannot be enumerated"),
                Style::Careful if self.winners[child].is_some() => 1,
                Style::Careful => -i64::from(
                    self.oracle.children[child]
                        .iter()
                        .any(|&reply| self.winners[reply].is_some()),
                ),
            }
        }));
        let sums = self.plies.entry(ply).or_default().iter_mut();
        for (sum, own) in sums.zip([1.0, count, is_alive, is_alive * safe as f64 / count]) {
            *sum += chance * own;
        }
        let best = *merits.iter().max().unwrap();
        let ties = merits.iter().filter(|&&merit| merit == best).count() as f64;
        for (child, merit) in children.into_iter().zip(merits) {
            let own = f64::from(merit == best) / ties;
            let own = if styles[mover.index()] == Style::Skilled {
                0.9 * own + 0.1 / count
            } else {
                own
            };
            self.visit(child, styles, ply + 1, chance * own);
        }
    }
}

/// Each figure, with its stated error and its true value.
fn figures(report: &Report) -> Vec<(f64, f64, f64)> {
    let mut pairs = Vec::new();
    for matchup in report
        .matchups
        .iter()
        .filter(|own| own.styles[0] != Style::Trained)
    {
        let own = matchup.shares[..3].iter().copied().chain(matchup.length);
        pairs.extend(own.zip(Enumeration::of(matchup.styles).totals));
    }
    let plies = Enumeration::of([Style::Random; 2]).plies;
    assert_eq!(report.plies.len(), 9);
    for (ply, own) in report.plies.iter().enumerate() {
        let [reached, moves, alive, safe] = plies[&ply];
        pairs.extend(
            [(own.moves, moves / reached)]
                .into_iter()
                .chain(own.forgiveness.map(|own| (own, safe / alive))),
        );
        assert!(!report.is_exact() || (own.reached - reached).abs() < 1e-9);
    }
    let sum = |column: usize| plies.values().map(|sums| sums[column]).sum::<f64>();
    pairs.push((report.branching, sum(1) / sum(0)));
    pairs
        .into_iter()
        .map(|(estimate, truth)| (estimate.value, estimate.error, truth))
        .collect()
}

#[test]
fn the_figures_of_tic_tac_toe_are_those_of_plain_enumeration() {
    let report = report("tic-tac-toe", 1_000_000, 1);
    let figures = figures(&report);
    assert_eq!(figures.len(), 5 * 4 + 9 * 2 + 1);
    for (value, error, truth) in figures {
        assert!(
            error == 0.0 && (value - truth).abs() < 1e-9,
            "{value} and {truth}"
        );
    }
    assert!((report.matchups[0].shares[0].value - 737.0 / 1260.0).abs() < 1e-12);
    assert!(
        report.openings.len() == 9
            && report
                .openings
                .iter()
                .all(|value| value.verdict == Verdict::Draw)
    );
    let oracle = Oracle::new(&report.game, starts(&report.game), 6000).unwrap();
    assert!(!report.puzzles.is_empty());
    for puzzle in &report.puzzles {
        let mut referee = Referee::new(&report.game);
        let mut winning = referee.moves(&puzzle.position);
        let score = |position: &Position| oracle.score(position, puzzle.position.turn(), None);
        winning.retain(|played| score(&referee.apply(&puzzle.position, played)) > 0);
        assert_eq!(winning, std::slice::from_ref(&puzzle.solution.played));
        assert_eq!(
            puzzle.solution.plies,
            Some((1_000_000 - score(&puzzle.position)) as u32)
        );
    }
}

#[test]
fn sampled_figures_are_near_the_truth_by_their_stated_errors() {
    let report = report("tic-tac-toe", 10, 3000);
    assert!(
        !report.has_table
            && report
                .matchups
                .iter()
                .all(|matchup| matchup.games == Some(3000))
    );
    for (value, error, truth) in figures(&report) {
        assert!(
            (value - truth).abs() <= 2.0 * error + 1e-9 && error < 0.15,
            "{value} ±{error} and {truth}"
        );
    }
    // It learns so small a game well enough to draw about as often as a player who knows it.
    let trained = &report.matchups[4];
    assert_eq!(trained.styles, [Style::Trained; 2]);
    let drawn = trained.shares[1].value;
    assert!(
        (drawn - Enumeration::of([Style::Skilled; 2]).totals[1]).abs() < 0.1,
        "{drawn}"
    );
}

#[test]
fn rules_that_never_matter_are_named() {
    let rules = "game \"G\" players A, B state left: 0..9 = 8 state odd: bool = false
        move take(k in [2, 4]) { require k <= left + 1
          require left != 4 or k == 2
          require left != 5
          left' = left - k }
        move flip { require left == 3  odd' = true }
        draw when odd
        win turn when left == 0";
    let report = report(rules, 1000, 1);
    let source = &report.game.header.source;
    let lines = Vec::from_iter(
        report
            .idle
            .rules
            .iter()
            .map(|(span, _)| source.line_at(span.start).0),
    );
    // The first `require` says no more than the domain of `left` does.
    assert_eq!((lines, report.idle.is_exact), (vec![2, 4, 6, 7], true));
}
