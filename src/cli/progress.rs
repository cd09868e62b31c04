//! Live counts on standard error, while a long search runs in a terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use crossterm::cursor::MoveUp;
use crossterm::queue;
use crossterm::terminal::{Clear, ClearType};

use crate::api::{BuildProgress, BuildStage, Request, Solver};
use crate::base::control::{Control, Limits, MainWork, with_helpers};
use crate::base::error::Result;
use crate::base::resources::{StopToken, memory, steps_taken};
use crate::base::text::{bytes, compact, duration, printable, wrap_words};

/// Where there is no terminal, a cluster's progress is written this often.
const BETWEEN_ENTRIES: Duration = Duration::from_secs(60);
/// After nodes have stood still this long, steps are shown in their place.
const STILL: Duration = Duration::from_secs(1);
const LINES_OF_FIRST_MOVES: usize = 6;

static LINES_SHOWN: AtomicUsize = AtomicUsize::new(0);
/// The questions of a list are asked within the watch on the whole list.
static IS_WATCHING_CLUSTER: AtomicBool = AtomicBool::new(false);

/// Replaces what is shown, in one write so that it does not flicker. No line may be wider than the terminal.
fn draw(lines: &[String]) -> io::Result<()> {
    let mut text = b"\r".to_vec();
    if let above @ 1.. = LINES_SHOWN.swap(lines.len(), SeqCst).saturating_sub(1) {
        queue!(text, MoveUp(above as u16), Clear(ClearType::FromCursorDown))?;
    }
    // A dumb terminal can only write over a line.
    match lines {
        [] => write!(text, "{:79}\r", "")?,
        _ => text.extend(lines.join("\n").bytes()),
    }
    io::stderr().write_all(&text)
}

pub fn erase() {
    if LINES_SHOWN.load(SeqCst) > 0 {
        let _ = draw(&[]);
    }
}

/// What is being done and its counters, and then the memory of the whole process and the time.
fn show(work: &str, seconds: f64) {
    let line = format!(
        "{work}, {}, {}",
        bytes(memory::in_use().unwrap_or(0)),
        duration(seconds)
    );
    let _ = draw(&[format!("{line:79.79}")]);
}

fn show_lines(lines: &[String], width: usize) {
    let _ = draw(&Vec::from_iter(
        lines.iter().map(|line| format!("{line:width$.width$}")),
    ));
}

/// Runs `work`, and calls `tick` ten times a second if that takes a while.
fn while_ticking<T>(mut tick: impl FnMut() + Send, work: impl FnOnce() -> T) -> T {
    let ticker = move |work: MainWork| {
        let mut wait = Duration::from_millis(400);
        while work.goes_on_after(wait) {
            tick();
            wait = Duration::from_millis(100);
        }
        erase();
    };
    with_helpers(vec![Box::new(ticker)], work)
}

/// A control for a command's requests, whose clock runs only during them. Its time limit is the command's.
pub fn control(solver: &Solver) -> Arc<Control> {
    let control = Control::on(
        &StopToken::current(),
        Limits {
            time: None,
            ..solver.config.settings.limits
        },
    );
    control.set_clock(false);
    solver.config.show_jobs(&control);
    control
}

/// Asks, and shows the work if that takes a while.
pub fn ask<R: Request>(solver: &mut Solver, request: R, control: &Control) -> Result<R::Response> {
    watch(control, || solver.ask_with(request, control))
}

/// Runs `work`, and shows what `control` is doing if that takes a while.
pub fn watch<T>(control: &Control, work: impl FnOnce() -> T) -> T {
    if IS_WATCHING_CLUSTER.load(SeqCst) {
        return work();
    } else if control.counters().cluster.is_some() {
        return watch_cluster(control, work);
    } else if !std::io::stderr().is_terminal() {
        return work();
    }
    let started = Instant::now();
    let first_step = steps_taken();
    let mut last_count = 0;
    let mut last_change = started;
    let tick = || {
        let (label, counters) = control.activity();
        let [nodes, propagations, planned] =
            [counters.nodes, counters.propagations, counters.planned]
                .map(|count| compact(count as f64));
        if std::mem::replace(&mut last_count, counters.nodes + counters.planned) != last_count {
            last_change = Instant::now();
        }
        let counts = match counters.planned {
            // A model is being built, or a result put in order.
            _ if last_count == 0 || last_change.elapsed() > STILL => steps_since(first_step),
            0 => format!(
                "{nodes} nodes ({}/s), {propagations} propagations",
                compact(counters.nodes as f64 / counters.seconds.max(0.001))
            ),
            _ => format!("{planned} positions, {nodes} nodes"),
        };
        show(
            &format!("{label}: {counts}"),
            started.elapsed().as_secs_f64(),
        );
    };
    while_ticking(tick, work)
}

/// As [`watch`], for work that has no nodes.
pub fn wait<T>(label: &str, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let started = Instant::now();
    let first_step = steps_taken();
    while_ticking(
        || {
            show(
                &format!("{label}: {}", steps_since(first_step)),
                started.elapsed().as_secs_f64(),
            )
        },
        work,
    )
}

fn steps_since(first_step: u64) -> String {
    format!("{} steps", compact((steps_taken() - first_step) as f64))
}

/// Such a run may last for days with nobody at a terminal, so a log gets its progress too.
fn watch_cluster<T>(control: &Control, work: impl FnOnce() -> T) -> T {
    let can_redraw = std::io::stderr().is_terminal()
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    let mut last_entry = Instant::now();
    let tick = || {
        if can_redraw {
            let width = crossterm::terminal::size()
                .map_or(80, |(columns, _)| usize::from(columns))
                .clamp(20, 120)
                - 1;
            show_lines(&describe_cluster(control, width), width);
        } else if last_entry.elapsed() >= BETWEEN_ENTRIES {
            last_entry = Instant::now();
            super::output::complain(&describe_cluster(control, 100).join("\n"));
        }
    };
    IS_WATCHING_CLUSTER.store(true, SeqCst);
    let result = while_ticking(tick, work);
    IS_WATCHING_CLUSTER.store(false, SeqCst);
    result
}

fn describe_cluster(control: &Control, width: usize) -> Vec<String> {
    let (label, counters) = control.activity();
    let jobs = format!(
        "{label}, {}. Jobs: {}",
        duration(counters.seconds),
        counters.cluster.unwrap_or_default().line()
    );
    let moves = control
        .first_moves()
        .into_iter()
        .map(|(name, status)| printable(&format!("{name}: {status},")));
    let mut moves = Vec::from_iter(moves);
    moves.last_mut().map(String::pop);
    let mut lines = wrap_words(moves.iter().map(String::as_str), width - 2);
    if lines.len() > LINES_OF_FIRST_MOVES {
        lines.splice(LINES_OF_FIRST_MOVES - 1.., ["...".to_owned()]);
    }
    [jobs]
        .into_iter()
        .chain(lines.iter().map(|line| format!("  {line}")))
        .collect()
}

/// Runs `work`, and shows how a table is coming on. Its notes are printed even where there is no terminal.
pub fn watch_build<T>(progress: &BuildProgress, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let first_step = steps_taken();
    let mut told = 0;
    let mut tell = || {
        let snapshot = progress.snapshot();
        for note in &snapshot.notes[told..] {
            super::output::complain(&format!("note: {note}"));
        }
        told = snapshot.notes.len();
        snapshot
    };
    let tick = || {
        let snapshot = tell();
        if std::io::stderr().is_terminal() {
            let steps = (snapshot.positions == 0 || snapshot.stage == BuildStage::Playing)
                .then(|| format!(", {}", steps_since(first_step)));
            show(
                &(snapshot.line() + &steps.unwrap_or_default()),
                started.elapsed().as_secs_f64(),
            );
        }
    };
    let result = while_ticking(tick, work);
    tell();
    result
}
