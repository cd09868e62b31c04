//! The interface in a real pseudo-terminal.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::shell::{PROGRAM, Shell, project};

struct Terminal {
    screen: Arc<Mutex<vt100::Parser>>,
    keys: Box<dyn Write + Send>,
    child: Box<dyn Child + Send + Sync>,
    _master: Box<dyn MasterPty + Send>,
}

impl Terminal {
    fn open(shell: &Shell) -> Self {
        Self::run(shell, &[PROGRAM], "Parameters")
    }

    /// Starts a command, and waits until it shows some text.
    fn run(shell: &Shell, words: &[&str], text: &str) -> Self {
        let pair = native_pty_system().openpty(PtySize::default()).unwrap();
        let mut command = CommandBuilder::from_argv(words.iter().map(Into::into).collect());
        command.cwd(shell.path(""));
        command.env("TERM", "xterm");
        command.env("LC_ALL", "C.UTF-8");
        command.env("XDG_STATE_HOME", shell.path("state"));
        let child = pair.slave.spawn_command(command).unwrap();
        let screen = Arc::new(Mutex::new(vt100::Parser::new(24, 80, 0)));
        let mut output = pair.master.try_clone_reader().unwrap();
        let parser = screen.clone();
        std::thread::spawn(move || {
            let mut bytes = [0; 8192];
            while let Ok(length @ 1..) = output.read(&mut bytes) {
                parser.lock().unwrap().process(&bytes[..length]);
            }
        });
        let terminal = Self {
            screen,
            keys: pair.master.take_writer().unwrap(),
            child,
            _master: pair.master,
        };
        terminal.wait_for(text);
        terminal
    }

    #[track_caller]
    fn wait<T>(&self, mut found: impl FnMut(&vt100::Screen) -> Option<T>) -> T {
        let deadline = Instant::now() + Duration::from_secs(100);
        loop {
            let screen = self.screen.lock().unwrap().screen().clone();
            if let Some(value) = found(&screen) {
                return value;
            }
            assert!(
                Instant::now() < deadline,
                "the screen stayed as:\n{}",
                screen.contents()
            );
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    #[track_caller]
    fn wait_for(&self, text: &str) {
        self.wait(|screen| screen.contents().contains(text).then_some(()));
    }

    /// Types, and waits until the screen shows some text.
    #[track_caller]
    fn press(&mut self, keys: &str, text: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self.wait_for(text);
    }

    fn nodes_above(&self, floor: u64) -> u64 {
        self.wait(|screen| {
            let contents = screen.contents();
            let word = contents
                .split_once("│ nodes")?
                .1
                .split_whitespace()
                .next()?
                .replace(',', "");
            word.parse().ok().filter(|&nodes| nodes > floor)
        })
    }

    fn exit_code(&mut self) -> u32 {
        self.wait(|screen| (!screen.alternate_screen() && !screen.hide_cursor()).then_some(()));
        self.child.wait().unwrap().exit_code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
    }
}

#[test]
fn a_game_is_picked_solved_saved_and_played_after_a_restart() {
    let shell = Shell::new();
    let mut terminal = Terminal::open(&shell);
    terminal.wait_for("Drop a disc");
    // The full board takes long enough to watch.
    terminal.press("\r", "Press Enter to solve");
    terminal.press("\r", "pause");
    let first = terminal.nodes_above(0);
    terminal.nodes_above(terminal.nodes_above(first));
    terminal.press(" ", "resume");
    terminal.press("x", "Enter solve");
    terminal.press("q", "Library");
    terminal.press("\t5\r", "cols 5");
    terminal.press("j4\r", "rows 4");
    terminal.wait(|screen| (!screen.contents().contains("5    6")).then_some(()));
    terminal.press("s", "cols = 5, rows = 4");
    terminal.press("\r", "It is a draw");
    terminal.press("s", "Save as");
    terminal.press("saves/zebra.policy\r", "Saved");
    terminal.press("q", "Library");
    terminal.press("q", "");
    assert_eq!(terminal.exit_code(), 0);

    let mut terminal = Terminal::open(&shell);
    // Saved policies are listed just above the bundled ones, which come last.
    let bundled = std::fs::read_to_string(project("saves/bundled.txt"))
        .unwrap()
        .matches("\nskolem")
        .count();
    terminal.press(&format!("\x1b[F{}", "k".repeat(bundled)), "zebra");
    terminal.wait_for("Red never loses");
    terminal.press("p", "(from the");
    terminal.press("\t", "");
    for ply in (2..).step_by(2) {
        let is_over = terminal.wait(|screen| {
            let contents = screen.contents();
            let is_over = contents.contains("Red wins") || contents.contains("a draw, by");
            (is_over
                || contents.contains("Yellow to move")
                    && contents.contains(&format!("{}.drop", ply - 1)))
            .then_some(is_over)
        });
        if is_over {
            break;
        }
        terminal.press("\r", &format!("{ply}.drop"));
    }
    terminal.press("\x03", "");
    assert_eq!(terminal.exit_code(), 130);
}

#[test]
fn a_study_outlives_a_kill() {
    let shell = Shell::new();
    let mut terminal = Terminal::run(
        &shell,
        &[PROGRAM, "analyze", "tic-tac-toe", "--tui"],
        "Study",
    );
    assert!(terminal.screen.lock().unwrap().screen().bracketed_paste());
    // As keys, these would play the best move, quit, and more.
    terminal.press("\x1b[200~1. b2 a1 {quiet}\r2. c3 a3\x1b[201~", "4.a3");
    terminal.press(",,,/b1\r", "2.b1");
    terminal.press("nloses by force\r/a1\r", "3.a1");
    let id = terminal.child.process_id().unwrap().to_string();
    assert!(
        std::process::Command::new("kill")
            .args(["-KILL", &id])
            .status()
            .unwrap()
            .success()
    );
    terminal.child.wait().unwrap();

    let mut terminal = Terminal::run(&shell, &[PROGRAM], "A study with 6 moves");
    terminal.press("\r", "Analyse");
    for text in ["1.b2 2.a1", "2.b1", "loses by force", "3.a1", "3.c3 4.a3"] {
        terminal.wait_for(text);
    }
    terminal.press("Y", "Copied: b2 b1 a1");
    terminal.press("\x03", "Your moves are kept");
    assert_eq!(terminal.exit_code(), 130);

    let mut terminal = Terminal::run(&shell, &[PROGRAM, "play", "nim"], "Press o to open it");
    terminal.press("o", "loses by force");
    terminal.press("smine\r", "Saved mine.study");
    assert_eq!(
        shell.json("analyze mine.study")["position"],
        "cell=.../.X./XO. turn=O"
    );
    assert_eq!(
        std::fs::read_dir(shell.path("state/skolem/unfinished"))
            .unwrap()
            .count(),
        0
    );
}

#[test]
fn control_z_suspends_and_fg_resumes() {
    let shell = Shell::new();
    let mut terminal = Terminal::run(
        &shell,
        &["env", "PS1=ready ", "bash", "--norc", "-i"],
        "ready",
    );
    terminal.press(
        &format!("'{PROGRAM}' analyze tic-tac-toe --tui --moves b2\r"),
        "1.b2",
    );
    terminal.press("\x1a", "Stopped");
    assert!(!terminal.screen.lock().unwrap().screen().alternate_screen());
    terminal.press("fg\r", "1.b2");
    terminal.press("/a1\r", "2.a1");
    terminal.press("q", "Your moves are kept");
}

#[test]
fn the_terminal_is_given_back_after_a_signal() {
    for signal in ["TERM", "HUP", "QUIT"] {
        let shell = Shell::new();
        let mut terminal = Terminal::open(&shell);
        let kill = format!("kill -{signal} {}", terminal.child.process_id().unwrap());
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(terminal.exit_code(), 130);
    }
}

#[test]
fn the_interface_ends_when_its_terminal_closes_though_sighup_is_ignored() {
    let shell = Shell::new();
    let pair = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut command = CommandBuilder::from_argv(
        ["sh", "-c", "trap '' HUP; exec \"$0\"", PROGRAM]
            .map(Into::into)
            .into(),
    );
    command.cwd(shell.path(""));
    command.env("TERM", "xterm");
    command.env("XDG_STATE_HOME", shell.path("state"));
    let mut child = pair.slave.spawn_command(command).unwrap();
    let mut output = pair.master.try_clone_reader().unwrap();
    let mut screen = vt100::Parser::new(24, 80, 0);
    let mut bytes = [0; 8192];
    while !screen.screen().contents().contains("Parameters") {
        let length = output.read(&mut bytes).unwrap();
        screen.process(&bytes[..length]);
    }
    drop((output, pair));
    let deadline = Instant::now() + Duration::from_secs(100);
    while child.try_wait().unwrap().is_none() && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(10));
    }
    let has_ended = child.try_wait().unwrap().is_some();
    let _ = child.kill();
    assert!(has_ended);
}

#[test]
fn a_large_policy_is_sized_first_and_then_shows_its_work() {
    let shell = Shell::new();
    let rules = std::fs::read_to_string(project("games/connect-four.game")).unwrap();
    shell.write("a.game", rules.replace("= 7", "= 6"));
    let mut terminal = Terminal::open(&shell);
    terminal.press("\r", "Press Enter to solve");
    terminal.press("\r", "s save");
    terminal.press("s\r", "a whole policy would have");
    terminal.press("w", "Making the policy");
    let positions = |screen: &vt100::Screen| {
        Some(
            screen
                .contents()
                .split_once("the policy: ")?
                .1
                .split_once(" positions")?
                .0
                .to_owned(),
        )
    };
    let first = terminal.wait(positions);
    terminal.wait(|screen| positions(screen).filter(|later| *later != first));
    terminal.press("x", "nothing was saved");
    terminal.press("s\r", "Enter opening");
    terminal.press("\r", "Saved");
    assert!(
        shell
            .path("saves")
            .read_dir()
            .unwrap()
            .flatten()
            .all(|file| file.file_name().to_string_lossy().contains("-depth"))
    );
}

#[test]
fn a_wait_on_the_command_line_shows_the_memory_of_the_whole_process() {
    let shell = Shell::new();
    let terminal = Terminal::run(&shell, &[PROGRAM, "count", "connect-four"], "counting: ");
    let status = format!("/proc/{}/statm", terminal.child.process_id().unwrap());
    let resident = || {
        std::fs::read_to_string(&status)
            .ok()?
            .split(' ')
            .nth(1)?
            .parse::<f64>()
            .ok()
    };
    if resident().is_some() {
        terminal.wait(|screen| {
            let shown: f64 = screen
                .contents()
                .split_once(" MB, ")?
                .0
                .rsplit(' ')
                .next()?
                .parse()
                .ok()?;
            (0.9..1.1)
                .contains(&(shown * 256.0 / resident()?))
                .then_some(())
        });
    }
}
