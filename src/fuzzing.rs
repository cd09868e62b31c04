//! What the fuzzers and the seeded mutation tests run. Each takes any bytes, and must return.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use crate::base::control::{Control, Limits};
use crate::base::files::decode;
use crate::base::resources::StopToken;
use crate::base::source::Source;
use crate::kernel::{Status, SuccessorKind, Walk};
use crate::policy::{Policy, seal};
use crate::rules::bundled;
use crate::rules::lang::Literal;
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Records, Referee, Setup};
use crate::rules::picture::Picture;
use crate::rules::sheets::{read_numbers, read_positions};
use crate::tablebase::{self, Overview, Unopened};
use crate::{mgcsp, qcsp};

/// Inputs with a larger model are only compiled, so that each run stays short.
const SMALL_MODEL: usize = 20_000;

/// Compiles a rule file, and checks its kernel against the plain evaluator in its first position.
pub fn rules(bytes: &[u8]) {
    let Ok(text) = decode(bytes) else { return };
    match crate::rules::compile(&Source::new("fuzz", text), &[]) {
        Err(error) => assert!(error.line().is_some() && !error.to_string().is_empty()),
        Ok(Model::Problem(problem)) if problem.graph.size() < SMALL_MODEL => {
            let control = Control::new(
                Limits {
                    nodes: Some(200),
                    time: None,
                },
                Arc::default(),
            );
            drop(
                qcsp::Prepared::new((*problem).clone(), &qcsp::Options::default())
                    .map(|prepared| prepared.solve(&control, None)),
            );
        }
        Ok(Model::Game(game)) if is_small(&game) => play(&game),
        Ok(_) => {}
    }
}

/// Imports a description in GDL, whose rule file must then compile, unless it is too large.
///
/// A description may take seconds to reach a limit, which is no fault, so a fuzzer gives each only some `time`.
pub fn gdl(bytes: &[u8], time: Option<Duration>) {
    let Ok(text) = decode(bytes) else { return };
    let stop_token = StopToken::current().within(time);
    let options = crate::rules::gdl::Options {
        glance: Some(4),
        ..Default::default()
    };
    let source = Source::new("fuzz.kif", text);
    let import = || {
        let translation = crate::rules::gdl::translate(&source, options)?;
        Ok::<_, crate::Error>((
            translation.rules.clone(),
            crate::rules::compile_translation(translation, &source, options),
        ))
    };
    match stop_token.catch_stop(import) {
        Err(error) => {
            assert!(
                error.stop().is_some() || (error.line().is_some() && !error.to_string().is_empty())
            )
        }
        Ok((rules, Err(error))) => {
            assert!(error.message().contains("limit"), "{error}\n{}", rules.text)
        }
        Ok((rules, Ok(model))) => {
            let game = model.into_game().expect("GDL has only games");
            assert!(
                game.view_fault()
                    .is_none_or(|fault| fault.message().contains("limit")),
                "{}",
                rules.text
            );
            if game.graph.size() < SMALL_MODEL / 10 && is_small(&game) {
                play(&game);
            }
        }
    }
}

fn is_small(game: &Game) -> bool {
    let choices = |action: &crate::rules::model::game::Action| {
        action.loops.iter().fold(1u64, |count, open| {
            count.saturating_mul(open.bounds.width())
        })
    };
    let moves = game.actions().map(choices).fold(0, u64::saturating_add);
    // A few steps can make very many turns.
    let has_few_turns = || {
        game.in_whole_turns()
            .is_some_and(|whole| whole.actions().count() < 2000)
    };
    game.graph.size() + game.variables.len() < SMALL_MODEL && moves < 500 && has_few_turns()
}

fn play(game: &Arc<Game>) {
    let Some(start) = Setup::default()
        .positions(game)
        .ok()
        .and_then(|mut starts| starts.pop())
    else {
        return;
    };
    let mut generator =
        crate::kernel::successors(game, SuccessorKind::Interpreted).expect("a kernel has no limit");
    let mut referee = Referee::new(game);
    let mut walk = Walk::with_moves();
    Picture::of(&mut referee, &start).to_text(40, "");
    mgcsp::Findings::new(
        game,
        &mgcsp::Options {
            delegate: None,
            successors: SuccessorKind::Interpreted,
            memory: 0,
            threads: 1,
            is_eager: false,
            without: Vec::new(),
            tables: Vec::new(),
        },
    );
    let key = generator.layout().pack(&start);
    assert_eq!(
        generator.status(&key),
        referee
            .ending(&start)
            .map_or(Status::Playing, |ending| Status::ended(ending.winner))
    );
    walk.start(&*generator, &key);
    while walk.advance(&mut *generator) {
        for (child, played) in walk.children.iter().zip(walk.batch.moves.iter().flatten()) {
            assert_eq!(
                generator.layout().unpack(walk.key(child)),
                referee.apply(&start, played)
            );
        }
    }
}

static GAMES: LazyLock<Vec<Arc<Game>>> = LazyLock::new(|| {
    let models = bundled::rule_names()
        .filter_map(bundled::rules)
        .flat_map(|source| crate::rules::compile(&source, &[]));
    models.flat_map(Model::into_game).collect()
});

/// Reads the bytes as moves, as a position, as an assignment and as a parameter's value, in several games.
pub fn moves(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    drop(Literal::parse(&text));
    // Large games take milliseconds each, so an input meets a share of them.
    for game in GAMES.iter().skip(bytes.len() % 6).step_by(6) {
        drop(
            Setup::new(game, &[], &text)
                .and_then(|setup| setup.positions(game))
                .map_err(|error| error.to_string()),
        );
        drop(game.read_assignment(&text));
        let records = Records::new(game);
        records.count(&text);
        for (variable, value) in records.positions.read(&text).unwrap_or_default() {
            assert!(game.domain(variable).contains(value));
        }
    }
}

/// Reads the bytes as a table of numbers and as a list of positions. Nothing may go without a note.
pub fn tables(bytes: &[u8]) {
    let Ok(text) = decode(bytes) else { return };
    let source = Source::new("fuzz", text);
    // Without quotes or a line that names the separator, each line that holds anything is a row.
    let is_plain = !source.text.contains('"') && !source.text.starts_with("sep=");
    let lines = source
        .text
        .lines()
        .map(str::trim)
        .filter(|line| line.contains(char::is_alphanumeric));

    let mut notes = Vec::new();
    if let Ok(Literal::Table(rows)) = read_numbers(&source, &[], &mut notes) {
        assert!(!rows[0].is_empty() && rows.iter().all(|row| row.len() == rows[0].len()));
        assert!(!is_plain || !notes.is_empty() || rows.len() == lines.clone().count());
    }
    drop(read_numbers(
        &source,
        &["2", "a"][..1 + bytes.len() % 2],
        &mut notes,
    ));

    let titles = [
        "Connect Four",
        "Tic-tac-toe",
        "Fibonacci Nim",
        "Matrix Game",
    ];
    for game in GAMES
        .iter()
        .filter(|game| titles.contains(&game.header.title.as_str()))
    {
        for column in [None, Some("2"), Some("moves")] {
            let mut notes = Vec::new();
            let Ok(listed) = read_positions(&source, &Records::new(game), column, &mut notes)
            else {
                continue;
            };
            assert!(listed.is_sorted_by(|first, second| first.line < second.line));
            let rows = lines.clone().filter(|line| !line.starts_with('#')).count();
            assert!(
                !is_plain || notes != ["fuzz: read as one entry a line"] || listed.len() >= rows
            );
        }
    }
}

/// Reads the bytes as a policy file, and as the payload of one whose checksum is right.
pub fn policy(bytes: &[u8]) {
    let sealed = seal(&[bytes.to_vec()], 1).unwrap_or_default();
    for policy in [bytes, &sealed]
        .into_iter()
        .flat_map(|file| Policy::from_bytes(file, "fuzz"))
    {
        for index in 0..policy.len() {
            drop(policy.entry(index));
        }
        if is_small(&policy.game)
            && policy.game.variables.len() < 5
            && policy
                .game
                .arrays
                .iter()
                .all(|array| array.domain.size() < 30)
        {
            drop(policy.verify(1, &Control::new(Limits::default(), Arc::default())));
        }
    }
}

/// Reads the bytes as a table file, as they are and with every checksum put right.
pub fn tablebase(bytes: &[u8]) {
    for content in [bytes.to_vec(), tablebase::with_right_checksums(bytes)] {
        let Ok(table) = tablebase::from_bytes(&content).and_then(Unopened::open) else {
            continue;
        };
        if let Ok(overview) = Overview::new(&table.game, &table.summary) {
            drop((
                overview.counts(),
                overview.histogram(20, 20),
                overview.highlight(),
            ));
        }
        for (position, value) in
            (0..table.summary.entries.min(300)).flat_map(|entry| table.entry(entry))
        {
            table.describe(value.after_a_ply());
            drop(table.value(&position));
        }
        if is_small(&table.game)
            && table
                .game
                .variables
                .iter()
                .all(|variable| variable.start.is_some())
        {
            drop(table.verify(
                None,
                1,
                &Control::new(
                    Limits {
                        nodes: Some(300),
                        time: None,
                    },
                    Arc::default(),
                ),
            ));
        }
    }
}
