//! Endless play that is won or scored, against fixed points over the plain evaluator.

use std::sync::Arc;

use fastrand::Rng;

use super::mgcsp::any_options;
use super::oracle::{Oracle, any_question, verdict_of};
use super::{for_seeds, game, starts};
use crate::api::analyst::{Analyst, Method, NoPolicy, best_threshold, for_unrolling};
use crate::base::control::{Control, Limits, Verdict};
use crate::kernel::SuccessorKind;
use crate::mgcsp::count;
use crate::policy::{Entries, Guarantee, Policy, Promise, Unverified};
use crate::qcsp;
use crate::rules::model::game::{Game, Player, Position, Referee, Setup, Threshold};
use crate::rules::query::{Answer, Goal, Query};
use crate::tests::depth::assert_coverage;

/// A random game in which one player wins endless play.
pub struct Truth {
    /// To this, endless play is a draw.
    pub oracle: Oracle,
    favoured: Player,
    /// By position: the plies in which the other player forces a win, and those for a win or a draw.
    to_win: Vec<Option<u32>>,
    to_hold: Vec<Option<u32>>,
}

/// By position: the plies in which `player` can force an ending that `is_good`.
fn forcing(
    oracle: &Oracle,
    player: Player,
    mut is_good: impl FnMut(&Position) -> bool,
) -> Vec<Option<u32>> {
    let positions = oracle.positions.iter().zip(&oracle.children);
    let mut plies: Vec<_> = positions
        .clone()
        .map(|(position, children)| (children.is_empty() && is_good(position)).then_some(0))
        .collect();
    for round in 1.. {
        let next = positions
            .clone()
            .zip(&plies)
            .map(|((position, children), known)| {
                let forced = children
                    .iter()
                    .filter(|&&child| plies[child].is_some())
                    .count();
                let needed = if position.turn() == player {
                    1
                } else {
                    children.len().max(1)
                };
                known.or((forced >= needed).then_some(round))
            });
        let next: Vec<_> = next.collect();
        if std::mem::replace(&mut plies, next) == plies {
            break;
        }
    }
    plies
}

fn with_declaration(random: &mut Rng, declaration: &str) -> Oracle {
    loop {
        let text = Oracle::random(random).game.header.source.text.clone();
        // Random rules seldom have both drawn endings and circles.
        let draw = if random.bool() {
            format!("draw when x == {}\n", random.u32(..2) * 3)
        } else {
            String::new()
        };
        let lines = text.lines().filter(|line| !line.ends_with("when endless"));
        let game = game(
            &format!(
                "{}\n{draw}{declaration}\n",
                crate::base::text::join(lines, "\n")
            ),
            &[],
        );
        if let Some(oracle) =
            Oracle::new(&game, starts(&game), 600).filter(|oracle| oracle.positions.len() > 5)
        {
            println!("{draw}{declaration}");
            return oracle;
        }
    }
}

impl Truth {
    pub fn random(random: &mut Rng) -> Self {
        let favoured = Player::BOTH[random.usize(..2)];
        let oracle = with_declaration(
            random,
            &format!("win {} when endless", ["A", "B"][favoured.index()]),
        );
        let other = favoured.other();
        let mut referee = Referee::new(&oracle.game);
        let mut winner = |position: &Position| referee.ending(position).unwrap().winner;
        let to_win = forcing(&oracle, other, |position| winner(position) == Some(other));
        let to_hold = forcing(&oracle, other, |position| {
            winner(position) != Some(favoured)
        });
        Self {
            oracle,
            favoured,
            to_win,
            to_hold,
        }
    }

    fn index(&self, position: &Position) -> usize {
        self.oracle.positions.get_index_of(position).unwrap()
    }

    /// As [`Oracle::score`], with 1 for a win that needs endless play.
    pub fn score(&self, position: &Position, player: Player) -> i64 {
        let index = self.index(position);
        let ending = self.oracle.score(position, self.favoured, None);
        assert_eq!(ending < 0, self.to_win[index].is_some());
        let score = if self.to_hold[index].is_none() {
            ending.max(1)
        } else {
            ending
        };
        if player == self.favoured {
            score
        } else {
            -score
        }
    }

    pub fn confirm(&self, starts: &[Position], question: Query, answer: &Answer) {
        if question.horizon.is_some() {
            assert!(!answer.is_endless);
            return self.oracle.confirm(starts, question, answer);
        }
        let score = starts
            .iter()
            .map(|start| self.score(start, question.player))
            .min()
            .unwrap();
        let verdict = |score| verdict_of(score, question.goal);
        let has_distance = question.has_distance(verdict(score));
        let plies = (has_distance && score.abs() > 1).then(|| (1_000_000 - score.abs()) as u32);
        assert_eq!(
            (answer.verdict, answer.plies),
            (verdict(score), plies),
            "{question:?} of {starts:?}"
        );
        assert_eq!(
            answer.is_endless,
            score.abs() == 1 && (has_distance || question.goal == Goal::Value)
        );
        let mut referee = Referee::new(&self.oracle.game);
        assert_eq!(
            answer.best.is_some(),
            starts.len() == 1 && referee.ending(&starts[0]).is_none()
        );
        let Some(best) = &answer.best else { return };
        assert!(referee.moves(&starts[0]).contains(best));
        let next = referee.apply(&starts[0], best);
        let after = self.score(&next, question.player);
        assert_eq!(
            verdict(after),
            verdict(score),
            "{best:?} for {question:?} in {starts:?}"
        );
        assert!(plies.is_none() || after.abs() == score.abs() + 1);
        assert!(!answer.is_endless || after == score);
        let needs_ending = question.goal
            != if question.player == self.favoured {
                Goal::Draw
            } else {
                Goal::Win
            };
        if score == 0 && needs_ending && starts[0].turn() != self.favoured {
            let [before, after] =
                [&starts[0], &next].map(|at| self.to_hold[self.index(at)].unwrap());
            assert!(
                after < before,
                "{best:?} comes no nearer to an end, for {question:?} in {starts:?}"
            );
        }
    }

    fn any_starts(&self, random: &mut Rng) -> Vec<Position> {
        (0..[1, 1, 1, 3][random.usize(..4)])
            .map(|_| self.oracle.any_position(random))
            .collect()
    }
}

fn is_valid(policy: &Policy) -> bool {
    match policy.verify(1, &Control::unlimited()) {
        Err(Unverified::Stopped(stop)) => panic!("{stop:?}"),
        outcome => outcome.is_ok(),
    }
}

fn setup_of(game: &Game, start: &Position) -> Setup {
    Setup {
        sets: game.assignments(start),
        moves: Vec::new(),
    }
}

#[test]
fn mgcsp_gives_endless_play_to_the_favoured_player() {
    let mut endless = 0;
    let mut drawn = 0;
    for_seeds(150, |random| {
        let truth = Truth::random(random);
        let control = Control::unlimited();
        let game = &truth.oracle.game;
        let mut analyst = Analyst::on_demand(game, &any_options(random));
        for _ in 0..12 {
            let starts = truth.any_starts(random);
            let question = any_question(random, 6);
            let answer = analyst.solve(&starts, question, &control).unwrap();
            truth.confirm(&starts, question, &answer);
            endless += usize::from(answer.is_endless);
            drawn += usize::from(answer.verdict == Verdict::Draw && question.horizon.is_none());
        }

        let start = truth.oracle.any_position(random);
        let player = Player::BOTH[random.usize(..2)];
        let starts = std::slice::from_ref(&start);
        let watched = Control::unlimited();
        watched.watch_first_moves();
        analyst
            .solve(starts, Query::value(player), &watched)
            .unwrap();
        let mut referee = Referee::new(game);
        for (name, status) in watched.first_moves() {
            let moves = referee.moves(&start);
            let played = moves
                .iter()
                .find(|played| referee.name(&start, played) == name)
                .unwrap();
            let result = truth.score(&referee.apply(&start, played), player).signum();
            let fits = [
                ["loss", "no win", ""],
                ["draw", "no win", "no loss"],
                ["win", "no loss", ""],
            ];
            assert!(
                status == "not settled" || fits[(result + 1) as usize].contains(&status),
                "{name}: {status}"
            );
        }

        let depth = random.bool().then(|| random.u32(..4));
        let policy = analyst
            .make_policy(
                &setup_of(game, &start),
                starts,
                Query::value(player),
                depth,
                |_| true,
                &control,
            )
            .unwrap();
        let policy = Policy::from_bytes(&policy.to_bytes().unwrap(), "test").unwrap();
        assert_eq!(
            policy.promise.guarantee() == Guarantee::Draw,
            truth.score(&start, player) == 0
        );
        let frontier = policy.verify(1, &control).unwrap().frontier;
        assert_eq!(analyst.first_broken(&frontier, &control), Ok(None));
    });
    assert_coverage!(
        endless > 50 && drawn > 20,
        "only {endless} endless wins and {drawn} draws"
    );
}

#[test]
fn qcsp_is_right_about_endless_play_or_says_unknown() {
    let mut answered = 0;
    for_seeds(60, |random| {
        let truth = Truth::random(random);
        let game = &truth.oracle.game;
        let options = qcsp::Options {
            has_limit: true,
            ..Default::default()
        };
        let limited = || {
            Control::new(
                Limits {
                    nodes: Some(1500),
                    time: None,
                },
                Arc::default(),
            )
        };
        let starts = truth.any_starts(random);
        let question = any_question(random, 3);
        let Ok(mut analyst) = Analyst::new(
            game,
            &Method::Qcsp(options.clone()),
            &starts,
            question.horizon,
        ) else {
            return;
        };
        let Ok(answer) = analyst.solve(&starts, question, &limited()) else {
            return;
        };
        truth.confirm(&starts, question, &answer);
        answered += 1;

        let (unrolled, asked) = for_unrolling(game, question, answer.verdict);
        let solver = qcsp::Solver::new(&unrolled, &starts, asked.horizon, &options).unwrap();
        if let Ok(strategy) = solver.strategy(&starts, asked, &limited()) {
            // A proof that the opponent wins outright is a strategy too.
            assert!(
                strategy.holds || matches!(answer.verdict, Verdict::Loss | Verdict::Holds(false))
            );
        }
        match analyst.make_policy(
            &setup_of(game, &starts[0]),
            &starts[..1],
            question,
            None,
            |_| true,
            &limited(),
        ) {
            Ok(policy) => assert!(is_valid(&policy)),
            Err(failure) => assert!(matches!(failure, NoPolicy::Stopped(_))),
        }
    });
    assert_coverage!(answered > 20, "only {answered} were answered");
}

#[test]
fn a_table_of_random_moves_verifies_just_where_it_keeps_its_promise() {
    let mut circles = [0, 0];
    for_seeds(200, |random| {
        let truth = Truth::random(random);
        let game = truth.oracle.game.clone();
        let side = Player::BOTH[random.usize(..2)];
        let start = truth.oracle.any_position(random);
        let mut referee = Referee::new(&game);
        let first = truth.index(&start);
        let mut entries = Entries::new(&game);
        let mut oracle = truth.oracle;
        let mut reached = indexmap::IndexSet::from([first]);
        let mut winners = Vec::new();
        for next in 0.. {
            let Some(&index) = reached.get_index(next) else {
                break;
            };
            let position = &oracle.positions[index];
            let children = &mut oracle.children[index];
            if children.is_empty() {
                winners.push(referee.ending(position).unwrap().winner);
            } else if position.turn() == side {
                let choice = random.usize(..children.len());
                let played = referee.moves(position).swap_remove(choice);
                entries.push(position, referee.spell(position, &played));
                *children = vec![children[choice]];
            }
            reached.extend(children.iter().copied());
        }
        let always_ends = forcing(&oracle, side, |_| true)[first].is_some();
        if !always_ends {
            winners.push(Some(truth.favoured));
        }
        circles[usize::from(side == truth.favoured)] += usize::from(!always_ends);
        for guarantee in [Guarantee::Win, Guarantee::Draw] {
            let promise = Promise::new(side, guarantee, None, None).unwrap();
            let policy = Policy::new(
                game.clone(),
                setup_of(&game, &start),
                promise,
                None,
                entries.clone(),
            );
            let is_kept = |winner: &Option<Player>| {
                winner.map_or(guarantee == Guarantee::Draw, |won| won == side)
            };
            assert_eq!(
                is_valid(&policy),
                winners.iter().all(is_kept),
                "{promise:?} from {start:?}"
            );
        }
    });
    assert_coverage!(circles.iter().all(|&count| count > 10), "{circles:?}");
}

#[test]
fn positions_are_counted_by_their_true_results() {
    for_seeds(40, |random| {
        let truth = Truth::random(random);
        let control = Control::unlimited();
        let kind = SuccessorKind::Interpreted;
        let mut successors = crate::kernel::successors(&truth.oracle.game, kind).unwrap();
        let keys: Vec<_> = truth
            .oracle
            .starts
            .iter()
            .map(|start| successors.layout().pack(start))
            .collect();
        let census = count::census(&mut *successors, None, &keys, 1 << 26, &control).unwrap();
        let rows = count::results(
            &truth.oracle.game,
            kind,
            &mut *successors,
            &census,
            1 << 26,
            &control,
        )
        .unwrap();
        for (column, result) in [1, 0, -1].into_iter().enumerate() {
            let positions = truth.oracle.positions.iter();
            let expected = positions
                .filter(|at| truth.score(at, Player::First).signum() == result)
                .count();
            assert_eq!(
                rows.iter().map(|row| row[column]).sum::<u64>(),
                expected as u64
            );
        }
    });
}

#[test]
fn endless_play_meets_the_thresholds_up_to_its_score() {
    for_seeds(80, |random| {
        let endless = random.i64(-6..8);
        let result = ["win A", "win B", "draw"][random.usize(..3)];
        let oracle = with_declaration(
            random,
            &format!("{result} when endless\nscore {endless} when endless"),
        );
        let method = Method::Mgcsp(any_options(random));
        let game = &oracle.game;
        let control = Control::unlimited();
        let start = oracle.any_position(random);
        let mut referee = Referee::new(game);
        let index = oracle.positions.get_index_of(&start).unwrap();
        let starts = std::slice::from_ref(&start);
        let mut scores: Vec<i64> = oracle
            .positions
            .iter()
            .filter_map(|at| referee.score(at))
            .collect();
        scores.push(endless);
        scores.sort_unstable();
        scores.dedup();
        let mut holds = |score: i64| {
            let mut meets =
                |at: &Position| referee.score(at).is_some_and(|reached| reached >= score);
            if endless >= score {
                forcing(&oracle, Player::Second, |at| !meets(at))[index].is_none()
            } else {
                forcing(&oracle, Player::First, meets)[index].is_some()
            }
        };
        let best = scores.iter().copied().rfind(|&score| holds(score));
        assert_eq!(
            best_threshold(game, starts, None, &method, &control).unwrap(),
            best
        );

        for score in [endless, endless + 1, scores[random.usize(..scores.len())]] {
            let derived = game
                .with_threshold(Threshold {
                    score,
                    horizon: None,
                })
                .unwrap();
            let mut analyst = Analyst::new(&derived, &method, starts, None).unwrap();
            let answer = analyst.solve(starts, Query::THRESHOLD, &control).unwrap();
            assert_eq!(answer.verdict, Verdict::Holds(holds(score)), "at {score}");
            let policy = analyst
                .make_policy(
                    &setup_of(game, &start),
                    starts,
                    Query::THRESHOLD,
                    None,
                    |_| true,
                    &control,
                )
                .unwrap();
            assert_eq!(policy.promise.side() == Player::First, holds(score));
            assert!(is_valid(
                &Policy::from_bytes(&policy.to_bytes().unwrap(), "test").unwrap()
            ));
        }

        // Under a horizon, the score of endless play only widens the range that is searched.
        let horizon = random.u32(..4);
        super::mgcsp::confirm_best_threshold(&oracle, horizon, any_options(random));
    });
}
