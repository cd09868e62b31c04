//! `verify` accepts a policy only if what it prints is true, however the file was edited.
//!
//! The printed sentence is read back here as a person would read it, and put to retrograde
//! analysis of the rules as written. Nothing here looks at the promise's own fields.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::for_seeds;
use super::oracle::{Oracle, any_question};
use crate::api::analyst::Analyst;
use crate::base::control::Control;
use crate::kernel::SuccessorKind;
use crate::mgcsp::Options;
use crate::policy::{Entries, Policy, seal};
use crate::rules::model::game::{Game, Player, Position, Referee, Setup, Threshold};
use crate::rules::query::Query;
use crate::tests::depth::assert_coverage;

fn options() -> Options {
    Options {
        successors: SuccessorKind::Interpreted,
        threads: 1,
        memory: 1 << 26,
        ..Options::default()
    }
}

/// What `verify --deep` says.
fn is_accepted(policy: &Policy) -> bool {
    let control = Control::unlimited();
    policy.verify(1, &control).is_ok_and(|verification| {
        let mut analyst = Analyst::on_demand(&policy.game, &options());
        analyst
            .first_broken(&verification.frontier, &control)
            .unwrap()
            .is_none()
    })
}

fn number_after(sentence: &str, words: &str) -> Option<i64> {
    let rest = sentence.split_once(words)?.1;
    rest.split(' ')
        .next()
        .unwrap()
        .replace(',', "")
        .parse()
        .ok()
}

/// Whether `player` can force play from `start` to an end that passes `suits`, within some plies.
/// Play also ends at `cut_off` plies.
fn can_force(
    oracle: &Oracle,
    start: &Position,
    player: Player,
    (cut_off, within): (Option<i64>, Option<i64>),
    suits: &dyn Fn(&Position) -> bool,
) -> bool {
    let mut referee = Referee::new(&oracle.game);
    let is_over: Vec<bool> = oracle
        .positions
        .iter()
        .map(|position| referee.ending(position).is_some())
        .collect();
    let suited: Vec<bool> = oracle.positions.iter().map(suits).collect();
    let rounds = cut_off.into_iter().chain(within).min();
    let ends_at_cut_off = cut_off.is_some() && rounds == cut_off;
    // Round n finds the positions from which it can be done with n plies left.
    let mut forced: Vec<bool> = (0..suited.len())
        .map(|at| suited[at] && (is_over[at] || ends_at_cut_off))
        .collect();
    for _ in 0..rounds.unwrap_or(suited.len() as i64) {
        let step = |at: usize| match oracle.children[at].iter().map(|&child| forced[child]) {
            _ if is_over[at] => suited[at],
            mut children if oracle.positions[at].turn() == player => {
                children.any(|is_forced| is_forced)
            }
            mut children => children.all(|is_forced| is_forced),
        };
        let next: Vec<bool> = (0..suited.len()).map(step).collect();
        if std::mem::replace(&mut forced, next) == forced {
            break;
        }
    }
    forced[oracle.positions.get_index_of(start).unwrap()]
}

fn is_true(sentence: &str, oracle: &Oracle) -> bool {
    let (name, claim) = sentence.split_once(' ').unwrap();
    let side = oracle.game.player_named(name).unwrap();
    let within = number_after(claim, "within ");
    let cut_off = number_after(claim, "after at most ");
    let reaches = |score| {
        move |at: &Position| {
            Referee::new(&oracle.game)
                .score(at)
                .is_some_and(|own| own >= score)
        }
    };
    oracle.starts.iter().all(|start| {
        let result = || oracle.score(start, side, within.map(|plies| plies as u32));
        match (
            number_after(claim, "score of at least "),
            number_after(claim, "score below "),
        ) {
            (Some(score), _) => can_force(oracle, start, side, (cut_off, within), &reaches(score)),
            (_, Some(score)) if claim.ends_with("or keeps play from ending") => {
                !can_force(oracle, start, side.other(), (None, None), &reaches(score))
            }
            (_, Some(score)) => can_force(oracle, start, side, (cut_off, within), &|at| {
                !reaches(score)(at)
            }),
            _ if claim.starts_with("wins") => result() > 0,
            _ if claim == "never loses" || claim.starts_with("does not lose within") => {
                result() >= 0
            }
            _ => panic!("an unknown claim: {sentence}"),
        }
    })
}

/// The file of a policy with its description changed.
fn with_description(policy: &Policy, edit: impl FnOnce(&mut Value)) -> Vec<u8> {
    let payload = zstd::decode_all(&policy.to_bytes().unwrap()[16..]).unwrap();
    let digits = payload.iter().position(|&byte| byte < 0x80).unwrap() + 1;
    let length = payload[..digits]
        .iter()
        .rev()
        .fold(0, |length, &byte| length << 7 | usize::from(byte & 0x7f));
    let (description, table) = payload[digits..].split_at(length);
    let mut description: Value = serde_json::from_slice(description).unwrap();
    edit(&mut description);
    let text = description.to_string().into_bytes();
    let length = [
        text.len() as u8 | 0x80,
        (text.len() >> 7) as u8 | 0x80,
        (text.len() >> 14) as u8,
    ];
    seal(&[length.to_vec(), text, table.to_vec()], 1).unwrap()
}

const FIELDS: [&str; 9] = [
    "name",
    "rules",
    "parameters",
    "start",
    "threshold",
    "side",
    "guarantee",
    "horizon",
    "depth",
];

fn edit_field(description: &mut Value, field: &str, oracle: &Oracle, random: &mut fastrand::Rng) {
    let old = description[field].clone();
    let near = |old: &Value, random: &mut fastrand::Rng| match (old.as_i64(), random.u32(..4)) {
        (_, 0) => Value::Null,
        (Some(old), 1 | 2) => json!((old + random.i64(-2..=1)).max(0)),
        _ => json!(random.u32(..6)),
    };
    description[field] = match field {
        "name" => json!("other.game"),
        "rules" => {
            let rule =
                ["win A when x == 1", "win B when x == 3", "draw when x == 0"][random.usize(..3)];
            json!(format!("{}\n{rule}", old.as_str().unwrap()))
        }
        "parameters" => json!([["first", random.u32(..4).to_string()]]),
        "start" if random.bool() => {
            json!({ "sets": oracle.game.assignments(&oracle.any_position(random)), "moves": [] })
        }
        "start" => {
            let mut referee = Referee::new(&oracle.game);
            let start = &oracle.starts[0];
            let played = random
                .choice(referee.moves(start))
                .map(|played| referee.spell(start, &played));
            json!({ "sets": old["sets"], "moves": Vec::from_iter(played) })
        }
        "threshold" if random.u32(..4) == 0 => Value::Null,
        "threshold" => {
            let horizon = if random.bool() {
                old["horizon"].clone()
            } else {
                near(&old["horizon"], random)
            };
            json!({ "score": old["score"].as_i64().unwrap_or(1) + random.i64(-3..=3), "horizon": horizon })
        }
        "side" => json!(if old == "first" { "second" } else { "first" }),
        "guarantee" => json!(if old == "win" { "draw" } else { "win" }),
        _ => near(&old, random),
    };
}

/// The table that play reaches, with some entries dropped or changed. A position with no entry
/// gets any move, so that an edit is not caught just because it leaves the table the wrong size.
fn with_table_refitted(policy: &Policy, random: &mut fastrand::Rng) -> Option<Policy> {
    let game: &Game = &policy.game;
    let mut referee = Referee::new(&policy.game);
    let mut layer = policy.start.positions(game).ok()?;
    let mut seen: HashSet<Position> = layer.iter().cloned().collect();
    let mut entries = Entries::new(game);
    let faults = [0, 0, 3, 20][random.usize(..4)];
    for _ in 0..policy.last_ply().unwrap_or(1000) {
        for position in std::mem::take(&mut layer) {
            let mut moves = if referee.ending(&position).is_some() {
                Vec::new()
            } else {
                referee.moves(&position)
            };
            if position.turn() == policy.promise.side() && !moves.is_empty() {
                let kept = policy
                    .choose(&mut referee, &position)
                    .filter(|_| random.u32(..100) >= faults);
                moves = vec![kept.or(random.choice(moves))?];
                if random.u32(..300) >= faults {
                    entries.push(&position, referee.spell(&position, &moves[0]));
                }
            }
            let children = moves.iter().map(|played| referee.apply(&position, played));
            layer.extend(children.filter(|child| seen.insert(child.clone())));
        }
        if seen.len() >= 5000 {
            return None;
        }
    }
    Some(Policy::new(
        policy.game.clone(),
        policy.start.clone(),
        policy.promise,
        policy.depth,
        entries,
    ))
}

fn any_policy(oracle: &Oracle, random: &mut fastrand::Rng) -> Option<Policy> {
    let mut game = oracle.game.clone();
    let mut question = any_question(random, 8);
    if random.u32(..3) == 0 {
        let threshold = Threshold {
            score: random.i64(-1..4),
            horizon: random.bool().then(|| random.u32(..5)),
        };
        game = game.with_threshold(threshold).unwrap();
        question = Query {
            distance: random.bool(),
            ..Query::THRESHOLD
        };
    }
    let starts = super::starts(&game);
    let depth = random.bool().then(|| random.u32(..5));
    let mut analyst = Analyst::on_demand(&game, &options());
    analyst
        .make_policy(
            &Setup::default(),
            &starts,
            question,
            depth,
            |_| true,
            &Control::unlimited(),
        )
        .ok()
        .as_deref()
        .cloned()
}

#[test]
fn an_edited_policy_is_accepted_only_if_its_printed_claim_is_true() {
    // By field: the edits that were accepted, and those whose claim was false.
    let mut tally = [[0; 2]; FIELDS.len()];
    for_seeds(250, |random| {
        let text = Oracle::random(random).game.header.source.text.replacen(
            " = 2\n",
            " = first\nparam first = 2\n",
            1,
        );
        let game = super::game(&text, &[]);
        let oracle = Oracle::new(&game, super::starts(&game), 600).unwrap();
        let Some(policy) = any_policy(&oracle, random) else {
            return;
        };
        assert!(
            is_accepted(&policy) && is_true(&policy.claim(), &oracle),
            "{:?}",
            policy.promise
        );

        for (index, field) in FIELDS.into_iter().enumerate() {
            let second = (random.u32(..3) == 0).then(|| FIELDS[random.usize(4..FIELDS.len())]);
            let file = with_description(&policy, |description| {
                for field in [field].into_iter().chain(second) {
                    edit_field(description, field, &oracle, random);
                }
            });
            let Ok(edited) = Policy::from_bytes(&file, "edited") else {
                continue;
            };
            let base = edited
                .game
                .threshold
                .as_ref()
                .map_or(&edited.game, |(_, base)| base);
            let starts = edited.start.positions(base).ok();
            let Some(oracle) = starts.and_then(|starts| Oracle::new(base, starts, 2000)) else {
                continue;
            };
            let holds = is_true(&edited.claim(), &oracle);
            for candidate in with_table_refitted(&edited, random).iter().chain([&edited]) {
                let accepted = is_accepted(candidate);
                assert!(
                    holds || !accepted,
                    "{} is false, from {:?}",
                    candidate.claim(),
                    candidate.start
                );
                tally[index][0] += usize::from(accepted);
                tally[index][1] += usize::from(!holds);
            }
        }
    });
    for (field, [accepted, false_claims]) in FIELDS.into_iter().zip(tally) {
        assert_coverage!(
            accepted >= 5 && false_claims >= 5,
            "{field}: {accepted} accepted, {false_claims} false"
        );
    }
}

/// Where the opponent can reach a position by ways of different lengths, the longest counts.
#[test]
fn an_opening_policy_never_gets_its_horizon_shortened() {
    let mut refused = 0;
    for_seeds(300, |random| {
        let size = random.usize(5..25);
        let game = super::game(&super::random_rules::race(random, size), &[]);
        let oracle = Oracle::new(&game, super::starts(&game), 100).unwrap();
        let question = Query {
            distance: true,
            ..Query::value(Player::First)
        };
        let mut analyst = Analyst::on_demand(&game, &options());
        let depth = Some(random.u32(1..6));
        let policy = analyst.make_policy(
            &Setup::default(),
            &oracle.starts,
            question,
            depth,
            |_| true,
            &Control::unlimited(),
        );
        let policy = policy.unwrap();
        assert!(is_accepted(&policy));
        if let Some(plies @ 1..) = policy.promise.horizon() {
            let file = with_description(&policy, |description| {
                description["horizon"] = json!(plies - 1)
            });
            let hasty = Policy::from_bytes(&file, "hasty").unwrap();
            assert!(
                !is_true(&hasty.claim(), &oracle) && !is_accepted(&hasty),
                "{}",
                hasty.claim()
            );
            refused += 1;
        }
    });
    assert_coverage!(refused > 200, "only {refused} were tried");
}
