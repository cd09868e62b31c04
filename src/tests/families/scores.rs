use super::{Survey, applies, confirm, pick, spoiler};
use crate::api::analyst::{Method, Thresholds};
use crate::base::control::Control;
use crate::mgcsp::{Options, Technique};
use crate::rules::model::game::{Player, Referee, Threshold};
use crate::tests::mgcsp::{any_options, confirm_policy};
use crate::tests::oracle::Oracle;
use crate::tests::{for_seeds, game, starts};

/// The state, the moves and `over`. Each move ends with `GAIN`, once it has defined `gain`.
fn play(random: &mut fastrand::Rng) -> String {
    let again = |random: &mut fastrand::Rng, condition: &str| {
        if random.bool() {
            format!("if {condition} {{ turn' = turn }}")
        } else {
            String::new()
        }
    };
    match random.u32(..4) {
        0 => {
            let lowest = pick(random, &[0, 0, -3]);
            let coins = Vec::from_iter((0..random.usize(5..=7)).map(|_| random.i64(lowest..=4)));
            format!(
                "const coins = {coins:?} const places = 1..len(coins) state taken[places]: bool = false
                def over = all(taken)
                move take(i in places) {{
                  require not taken[i] and (i == 1 or i == len(coins) or taken[i - 1] or taken[i + 1])
                  taken'[i] = true let gain = coins[i] {} GAIN }}",
                again(random, "gain == 1")
            )
        }
        1 => {
            let seeds = [0; 2].map(|_| random.usize(1..=3));
            let over = pick(
                random,
                &["stuck", "any(pit[p, 1] + pit[p, 2] == 0 for p in player)"],
            );
            format!(
                "state pit[player, i in 1..2]: 0..12 = {seeds:?}[i] def over = {over}
                move sow(i in 1..2) {{
                  let n = pit[turn, i] require n > 0 let gain = (n + 1) / 2
                  pit'[turn, i] = 0 pit'[{}] = pit[{0}] + n - gain {} GAIN }}",
                pick(
                    random,
                    &["other(turn), i", "other(turn), 3 - i", "turn, 3 - i"]
                ),
                again(random, "n == i")
            )
        }
        2 => {
            let lines = random.usize(5..=7);
            let boxes = Vec::from_iter((0..4).map(|_| [0; 3].map(|_| random.usize(1..=lines))));
            format!(
                "const boxes = {boxes:?} state drawn[1..{lines}]: bool = false def over = all(drawn)
                move line(i in 1..{lines}) {{
                  require not drawn[i] drawn'[i] = true
                  let gain = count(all(j == i or drawn[j] for j in box) for box in boxes where i in box)
                  {} GAIN }}",
                again(random, "gain > 0")
            )
        }
        _ => format!(
            "state heap[h in 1..2]: 0..6 = {:?}[h] def over = sum(heap) <= {}
            move take(h in 1..2, k in 1..{}) {{ {} let gain = {} {} GAIN }}",
            [0; 2].map(|_| random.usize(3..=6)),
            random.usize(0..=1),
            pick(random, &["2", "3", "heap[h]"]),
            pick(
                random,
                &[
                    "heap'[h] = heap[h] - k",
                    "require k <= heap[h] heap'[h] = max(heap[h] - k, 0)"
                ]
            ),
            pick(
                random,
                &[
                    "k",
                    "k % 2",
                    "if k == heap[h] then 2 else 0",
                    "if turn == A then k else 1"
                ]
            ),
            again(random, "k == 2")
        ),
    }
}

pub fn score_game(random: &mut fastrand::Rng) -> String {
    // A narrow domain makes a move that would overflow it illegal.
    let most = pick(random, &[40, 40, 40, 40, 5]);
    let (state, add) = pick(
        random,
        &[
            (
                "state lead: -most..most = 0 def ahead = lead",
                "lead' = lead + (if turn == A then gain else -gain)",
            ),
            (
                "state won[player]: -most..most = 0 def ahead = won[A] - won[B]",
                "won'[turn] = won[turn] + gain",
            ),
            (
                "state won[player]: -most..most = 1 def ahead = 2 * won[A] - won[B]",
                "won'[turn] = won[turn] + gain",
            ),
            (
                "state won[player]: -most..most = 0 def ahead = won[B] - won[A]",
                "won'[turn] = won[turn] + gain",
            ),
            (
                "state own: -most..most = 0 def ahead = own - 3",
                "if turn == A { own' = own + gain }",
            ),
        ],
    );
    let ends = pick(
        random,
        &[
            "win A when over and ahead > 0 win B when over and ahead < 0 draw when over",
            "draw when over and ahead == 0 win B when over and ahead < 0 win A when over",
            "win A when over and ahead >= 2 win B when over",
            "win A when over and ahead > 1 win B when over and ahead < -1 draw when over",
        ],
    );
    let in_moves = [
        "require ahead < 3 or gain < 2",
        "require turn == B or ahead != 1",
    ];
    let in_ends = [
        "win A when ahead >= 4",
        "win B when over and ahead % 2 == 1",
        "win B when over and ahead == 3",
        "draw when ahead == -2",
        "win turn when over and ahead == 0",
    ];
    let extra = spoiler(random, &[&in_moves[..], &in_ends].concat());
    let (in_move, in_end) = if in_moves.contains(&extra) {
        (extra, "")
    } else {
        ("", extra)
    };
    format!(
        "game \"Scores\" players A, B const most = {most} {state}\n{}\n{in_end}\n{ends}\nscore ahead",
        play(random).replace("GAIN", &format!("\n{in_move}\n{add}"))
    )
}

/// By position: the score that the first player can force, by plain minimax.
pub fn margins(oracle: &Oracle) -> Vec<i64> {
    let mut referee = Referee::new(&oracle.game);
    let mut margins = vec![None; oracle.positions.len()];
    while margins.contains(&None) {
        for (index, position) in oracle.positions.iter().enumerate().rev() {
            let options: Option<Vec<i64>> = oracle.children[index]
                .iter()
                .map(|&child| margins[child])
                .collect();
            margins[index] = options.and_then(|options| match position.turn() {
                _ if options.is_empty() => referee.score(position),
                Player::First => options.into_iter().max(),
                Player::Second => options.into_iter().min(),
            });
        }
    }
    margins.into_iter().flatten().collect()
}

/// One search gives the best margin of many positions, and then a policy for the start's.
fn confirm_margins(oracle: &Oracle, random: &mut fastrand::Rng) {
    let expected = margins(oracle);
    let control = Control::unlimited();
    let method = Method::Mgcsp(Options {
        memory: 1 << 26,
        ..any_options(random)
    });
    let mut thresholds = Thresholds::new(&oracle.game, &method, None, &control).unwrap();
    // Without one search for all, each threshold is compiled anew.
    let others = if thresholds.checkpoint().is_some() {
        10
    } else {
        0
    };
    for index in Vec::from_iter(
        (0..others)
            .map(|_| random.usize(..expected.len()))
            .chain([0]),
    ) {
        let mut analyst = thresholds
            .analyst(&[oracle.positions[index].clone()], &control)
            .unwrap();
        assert_eq!(
            analyst.game.threshold.as_ref().unwrap().0.score,
            expected[index],
            "{method:?}"
        );
        if index == 0 {
            let derived = Oracle::new(&analyst.game, starts(&analyst.game), 8000).unwrap();
            assert!(confirm_policy(
                &derived,
                &mut analyst,
                crate::rules::query::Query::THRESHOLD,
                &control
            ));
        }
        thresholds.give_back(analyst);
    }
}

#[test]
fn scores_and_games_that_read_them_agree_with_retrograde_analysis() {
    let mut survey = Survey::default();
    for_seeds(70, |random| {
        let Some(oracle) = survey.examine(&score_game(random), Technique::Gains, random) else {
            return;
        };
        confirm_margins(&oracle, random);
        if random.u32(..4) == 0 {
            let threshold = Threshold {
                score: random.i64(-2..=3),
                horizon: None,
            };
            let derived = oracle.game.with_threshold(threshold).unwrap();
            confirm(
                &Oracle::new(&derived, starts(&derived), 8000).unwrap(),
                random,
                &mut survey.tally,
            );
        }
    });
    survey.confirm();
}

#[test]
fn the_bundled_games_of_scores_have_the_margins_of_minimax() {
    let kalah = [("pits", "3"), ("seeds", "2")];
    for (name, settings) in [
        ("kalah", &kalah[..]),
        ("dots-and-boxes", &[("cols", "3"), ("rows", "1")]),
    ] {
        let game = game(name, settings);
        assert!(applies(&game, Technique::Gains), "{name}");
        let oracle = Oracle::new(&game, starts(&game), 8000).unwrap();
        for_seeds(3, |random| confirm_margins(&oracle, random));
    }
}

#[test]
fn a_score_that_a_rule_reads_stays_in_the_key() {
    let text = crate::rules::bundled::rules("dots-and-boxes").unwrap().text;
    for rule in [
        "win A when lead == 2",
        "move skip { require lead < 0 and not flat[1, 0] flat'[1, 0] = true }",
    ] {
        assert!(
            !applies(&game(&format!("{text}\n{rule}"), &[]), Technique::Gains),
            "{rule}"
        );
    }
}

#[test]
fn what_is_used_up_stays_in_the_key_however_it_is_worded() {
    let piles = include_str!("../../../tests/fixtures/strangers/coin-piles.game");
    for clamped in ["false", "true"] {
        assert!(
            applies(&game(piles, &[("clamped", clamped)]), Technique::Gains),
            "{clamped}"
        );
    }
    // Without the condition, a move from an empty pile gains for ever.
    let endless = piles.replace("require k <= pile[i]", "");
    assert!(!applies(
        &game(&endless, &[("clamped", "true")]),
        Technique::Progress
    ));
}
