//! Tables against plain retrograde analysis: in memory, from disk, stopped on the way, and damaged.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::endless::Truth;
use super::mgcsp::any_options;
use super::oracle::{Oracle, any_question};
use super::{for_seeds, game, starts};
use crate::api::analyst::{Analyst, Method};
use crate::base::control::{Control, Limits, Verdict};
use crate::base::error::Result;
use crate::base::files::{FileKind, Output};
use crate::base::resources::Stop;
use crate::mgcsp::{self, Technique};
use crate::rules::model::game::{Game, Player, Position, Setup};
use crate::rules::query::{Answer, Query};
use crate::tablebase::{Builder, Options, Progress, Table, Unopened, Value, forge, from_bytes};
use crate::tests::depth::assert_coverage;

pub fn build(game: &Arc<Game>, start: &Setup, options: &Options) -> Table {
    let control = &Control::unlimited();
    let progress = &Progress::default();
    Builder {
        game,
        start,
        options,
        control,
        progress,
    }
    .temporary()
    .unwrap()
}

/// Says whether it took up earlier work.
fn write(game: &Arc<Game>, options: &Options, nodes: Option<u64>, path: &Path) -> Result<bool> {
    let control = &Control::new(Limits { time: None, nodes }, Arc::default());
    let progress = &Progress::default();
    let builder = Builder {
        game,
        start: &Setup::default(),
        options,
        control,
        progress,
    };
    builder
        .write(&Output::new(path, FileKind::Table)?)
        .map(|built| built.is_resumed)
}

pub fn file_of(game: &Arc<Game>) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    write(game, &Options::default(), None, &folder.path().join("own")).unwrap();
    std::fs::read(folder.path().join("own")).unwrap()
}

/// With no memory, every spool goes to disk and every shard is parked.
fn any_building(random: &mut Rng) -> Options {
    let solver = mgcsp::Options {
        is_eager: random.u32(..4) == 0,
        ..any_options(random)
    };
    Options {
        successors: solver.successors,
        memory: Some(solver.memory),
        threads: Some(solver.threads),
        is_eager: solver.is_eager,
        without_symmetry: solver.without.contains(&Technique::Symmetry),
        without_layers: solver.without.contains(&Technique::Progress),
        is_rash: random.bool(),
        ..Options::default()
    }
}

fn score(value: Value, player: Player) -> i64 {
    let Value::Won(winner, plies) = value else {
        return 0;
    };
    (1_000_000 - i64::from(plies)) * if winner == player { 1 } else { -1 }
}

fn confirm(table: &Table, oracle: &Oracle) {
    let own = |position: &Position| oracle.score(position, position.turn(), None);
    for position in &oracle.positions {
        assert_eq!(
            score(table.value(position).unwrap().unwrap(), position.turn()),
            own(position),
            "{position:?}"
        );
    }
    assert_eq!(
        table.summary.positions.results.total(),
        oracle.positions.len() as u64
    );
    let count = |sign| {
        oracle
            .starts
            .iter()
            .filter(|start| own(start).signum() == sign)
            .count() as u64
    };
    let results = table.summary.starts.results;
    assert_eq!(results.total(), oracle.starts.len() as u64);
    if oracle.game.endless.winner.is_none() {
        assert_eq!(
            [results.win, results.draw, results.loss],
            [1, 0, -1].map(count)
        );
    }
    let longest = oracle
        .starts
        .iter()
        .map(own)
        .filter(|&score| score > 0)
        .min()
        .map(|score| 1_000_000 - score);
    assert_eq!(
        table
            .summary
            .starts
            .longest
            .as_ref()
            .map(|longest| i64::from(longest.plies)),
        longest
    );
    assert!(
        table
            .verify(None, 2, &Control::unlimited())
            .unwrap()
            .is_whole
    );
}

#[test]
fn tables_of_random_games_agree_with_retrograde_analysis() {
    for_seeds(250, |random| {
        let oracle = Oracle::random(random);
        confirm(
            &build(&oracle.game, &Setup::default(), &any_building(random)),
            &oracle,
        );
    });
}

#[test]
fn tables_of_symmetric_games_agree_and_count_every_image() {
    let mut folded = 0;
    for_seeds(60, |random| {
        let game = super::symmetry::nearly_symmetric(random);
        let Some(oracle) = Setup::default()
            .positions(&game)
            .ok()
            .and_then(|starts| Oracle::new(&game, starts, 3000))
        else {
            return;
        };
        let table = build(&game, &Setup::default(), &any_building(random));
        confirm(&table, &oracle);
        folded += usize::from(table.images() > 1);
    });
    assert_coverage!(folded >= 5, "{folded}");
}

/// A king chases two pawns, which are parked when it takes them. Some wordings read them even then.
fn chase(random: &mut Rng) -> (String, bool) {
    let corner = random.u32(1..=3);
    let is_sound = random.bool();
    let quirks = [
        "draw when not alive[1] and x[1] == x[0] and y[1] == y[0]",
        "move revive(i in 1..2) by B { require not alive[i]  alive'[i] = true }",
        "move drift(i in 1..2, d in [-1, 1]) by B { require not alive[i]  x'[i] = x[i] + d }",
        "init x[0] != 1 or y[0] != 2 or x[1] != 3 or y[1] != 3 or x[2] != 2 or y[2] != 1",
    ];
    let quirk = if is_sound {
        ""
    } else {
        quirks[random.usize(..quirks.len())]
    };
    let text = format!(
        "game \"Chase\" players A, B
        state x[0..2]: 1..3  state y[0..2]: 1..3  state alive[1..2]: bool = true
        init distinct((x[i], y[i]) for i in 0..2)
        def at(j, tx, ty) = alive[j] and x[j] == tx and y[j] == ty
        move leap(tx in 1..3, ty in 1..3) by A {{
          require max(abs(tx - x[0]), abs(ty - y[0])) == 1 and (tx - x[0]) * (ty - y[0]) == 0
          x'[0] = tx  y'[0] = ty
          for j in 1..2 {{ if at(j, tx, ty) {{ alive'[j] = false  x'[j] = {corner}  y'[j] = 1 }} }}
          require not after(any(alive[j] and abs(x[j] - x[0]) + abs(y[j] - y[0]) == {far} for j in 1..2))
        }}
        move creep(i in 1..2, tx in 1..3, ty in 1..3) by B {{
          require alive[i] and abs(tx - x[i]) + abs(ty - y[i]) == 1 and (tx, ty) != (x[0], y[0])
          x'[i] = tx  y'[i] = ty
        }}
        {quirk}",
        far = random.u32(3..5)
    );
    (text, is_sound)
}

#[test]
fn parked_men_are_folded_only_where_nothing_reads_them() {
    for_seeds(16, |random| {
        let (text, is_sound) = chase(random);
        println!("{text}");
        let game = game(&text, &[]);
        let mut options = any_building(random);
        options.without_symmetry = false;
        let oracle = Oracle::new(&game, starts(&game), 10_000).unwrap();
        let table = build(&game, &Setup::default(), &options);
        confirm(&table, &oracle);
        assert_eq!(table.images() >= 8, is_sound, "{}", table.images());
        // The search must not take a man who is gone but not parked for some other position.
        let mut astray = oracle.starts[0].clone();
        astray.0[7] = 0;
        astray.0[5] = 2;
        let own = Oracle::new(&game, vec![astray.clone()], 10_000).unwrap();
        let solver = mgcsp::Options {
            tables: vec![table.into()],
            ..Default::default()
        };
        let question = Query {
            distance: true,
            ..Query::value(Player::First)
        };
        let answer =
            Analyst::on_demand(&game, &solver).solve(&own.starts, question, &Control::unlimited());
        own.confirm(&own.starts, question, &answer.unwrap());
    });
}

#[test]
fn wide_positions_take_codes_of_several_words() {
    let text = "game \"Wide\" players A, B state low: -9000000000000000000..9000000000000000000 = -5
        state cell[1..50]: 0..2 = 0 state left: 0..5000 = 7
        move put(i in [1, 2, 49, 50], k in 1..2) { require cell[i] != k  cell'[i] = k  left' = left - k  low' = -k }";
    for_seeds(6, |random| {
        let game = game(text, &[]);
        let table = build(&game, &Setup::default(), &any_building(random));
        confirm(&table, &Oracle::new(&game, starts(&game), 5000).unwrap());
    });
}

/// A table from one of the oracle's positions, which holds some of the others.
fn part_of(oracle: &Oracle, random: &mut Rng) -> Method {
    let from = &oracle.positions[random.usize(..oracle.positions.len())];
    let sets =
        (0..from.0.len()).map(|variable| oracle.game.spell_assignment(variable, from.0[variable]));
    let table = build(
        &oracle.game,
        &Setup {
            sets: sets.collect(),
            moves: Vec::new(),
        },
        &Options::default(),
    );
    Method::Mgcsp(mgcsp::Options {
        tables: vec![table.into()],
        memory: 1 << 26,
        ..any_options(random)
    })
}

/// Puts random questions to a search that has a table of some positions, and has each answer confirmed.
fn ask_with_a_table(
    oracle: &Oracle,
    random: &mut Rng,
    confirm: &dyn Fn(&[Position], Query, &Answer),
) {
    let method = part_of(oracle, random);
    let mut analyst = Analyst::new(&oracle.game, &method, &oracle.starts, None).unwrap();
    for _ in 0..8 {
        let start = [oracle.any_position(random)];
        let question = any_question(random, 9);
        let answer = analyst.solve(&start, question, &Control::unlimited());
        confirm(&start, question, &answer.unwrap());
    }
}

#[test]
fn a_search_with_a_table_gives_the_same_answers() {
    for_seeds(150, |random| {
        let oracle = Oracle::random(random);
        if oracle.game.endless.winner.is_some() {
            return;
        }
        ask_with_a_table(&oracle, random, &|start, question, answer| {
            oracle.confirm(start, question, answer)
        });
    });
}

#[test]
fn tables_know_who_wins_endless_play() {
    for_seeds(100, |random| {
        let truth = Truth::random(random);
        let oracle = &truth.oracle;
        let favoured = truth.oracle.game.endless.winner;
        let table = build(&oracle.game, &Setup::default(), &any_building(random));
        confirm(&table, oracle);
        for position in &oracle.positions {
            let due = [Verdict::Loss, Verdict::Draw, Verdict::Win]
                [(truth.score(position, Player::First).signum() + 1) as usize];
            assert_eq!(
                table
                    .value(position)
                    .unwrap()
                    .unwrap()
                    .verdict(Player::First, favoured),
                due
            );
        }
        ask_with_a_table(oracle, random, &|start, question, answer| {
            truth.confirm(start, question, answer)
        });
    });
}

#[test]
fn a_build_that_is_stopped_or_fills_its_disk_ends_with_the_same_file() {
    let mut resumed = 0;
    let mut filled = 0;
    for_seeds(12, |random| {
        let oracle = Oracle::random(random);
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("own.table");
        let mut options = Options {
            memory: Some(0),
            threads: Some(2),
            ..Options::default()
        };
        for attempt in 0.. {
            options.most_chunks = random.bool().then(|| random.u32(..100 + 100 * attempt));
            options.checkpoint_every = (attempt == 2).then_some(Duration::ZERO);
            match write(
                &oracle.game,
                &options,
                Some(random.u64(1..10 + 30 * u64::from(attempt))),
                &path,
            ) {
                Ok(is_resumed) => {
                    resumed += usize::from(is_resumed);
                    break;
                }
                Err(error) if error.stop() == Some(Stop::Nodes) => {}
                Err(error) => {
                    assert!(error.message().contains("no storage space"), "{error}");
                    filled += 1;
                }
            }
            assert!(!path.exists());
        }
        assert!(std::fs::read(&path).unwrap() == file_of(&oracle.game));
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    });
    assert_coverage!(resumed > 3 && filled > 3, "{resumed} {filled}");
}

#[test]
fn damaged_work_is_done_again_and_other_work_is_left_alone() {
    let rules = game("tic-tac-toe", &[]);
    let folder = tempfile::tempdir().unwrap();
    let options = Options::default();
    let path = folder.path().join("own.table");
    let work = folder.path().join("own.table.work");
    for name in ["chunks", "checkpoint"] {
        write(&rules, &options, Some(300), &path).unwrap_err();
        let refusal = write(&game("nim", &[]), &options, None, &path).unwrap_err();
        assert!(
            refusal
                .message()
                .contains("unfinished work on a table of other rules"),
            "{refusal}"
        );
        let content = std::fs::read(work.join(name)).unwrap();
        std::fs::write(
            work.join(name),
            Vec::from_iter(content.iter().map(|byte| byte ^ 1)),
        )
        .unwrap();
        assert!(!write(&rules, &options, None, &path).unwrap());
        assert!(std::fs::read(&path).unwrap() == file_of(&rules) && !work.exists());
    }
}

fn complaint(content: &[u8]) -> Option<String> {
    let table = from_bytes(content).and_then(Unopened::open);
    table
        .and_then(|table| table.verify(None, 1, &Control::unlimited()))
        .err()
        .map(|error| error.message().to_owned())
}

#[test]
fn verify_finds_any_entry_that_is_wrong_or_missing() {
    let files = ["tic-tac-toe", "three-mens-morris"].map(|name| file_of(&game(name, &[])));
    assert_eq!(complaint(&forge(&files[1], |_, _| {})), None);
    for_seeds(40, |random| {
        let forged = forge(&files[random.usize(..2)], |entries, description| {
            let at = random.usize(..entries.len());
            match random.u32(..5) {
                0 => drop(entries.remove(at)),
                1 => description.summary.starts.results.win += 1,
                2 => description.folding.maps.truncate(1),
                _ => entries[at].1 = (entries[at].1 + random.u32(1..40)) % 40,
            }
        });
        assert!(complaint(&forged).is_some());
    });
}

#[test]
fn no_changed_or_missing_byte_gives_an_answer() {
    let rules = game("subtraction", &[]);
    let file = file_of(&rules);
    let start = starts(&rules).remove(0);
    let probe = |content: &[u8]| from_bytes(content)?.open_for(&rules)?.value(&start);
    assert!(probe(&file).unwrap().is_some());
    for place in 0..file.len() {
        let mut damaged = file.clone();
        damaged[place] ^= 1 << (place % 8);
        assert!(
            probe(&damaged).is_err() && probe(&file[..place]).is_err(),
            "{place}"
        );
    }
}
