//! Somebody at the keyboard.

use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier};

use crate::api::documents::folders::Folders;
use crate::base::text::join;
use crate::rules::bundled;
use crate::tui::app::App;
use crate::tui::colour::Depth;
use crate::tui::screen::{Pulse, Screen};
use crate::tui::screens::Library;
use crate::tui::theme::Theme;

pub const COLOURS: Theme = Theme {
    ascii: false,
    depth: Depth::Indexed,
};
/// Here each piece is a character, which a test can find.
pub const LINES: Theme = Theme {
    ascii: false,
    depth: Depth::Basic,
};
pub const CLICK: MouseEventKind = MouseEventKind::Down(MouseButton::Left);

pub struct Person {
    pub app: App,
    pub folder: tempfile::TempDir,
}

impl Person {
    pub fn new(theme: Theme, files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("saves")).unwrap();
        for (name, text) in files.iter() {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Self::in_folder(theme, folder)
    }

    pub fn in_folder(theme: Theme, folder: tempfile::TempDir) -> Self {
        Self::opening(theme, folder, |folders| Box::new(Library::new(folders)))
    }

    /// As if a command had opened the interface at this screen.
    pub fn on(screen: impl FnOnce(Folders) -> Box<dyn Screen>) -> Self {
        Self::opening(COLOURS, Self::new(COLOURS, &[]).folder, screen)
    }

    fn opening(
        theme: Theme,
        folder: tempfile::TempDir,
        screen: impl FnOnce(Folders) -> Box<dyn Screen>,
    ) -> Self {
        let folders = Folders {
            current: folder.path().to_owned(),
            unfinished: Some(folder.path().join("unfinished")),
        };
        let mut person = Self {
            app: App::new(screen(folders), theme),
            folder,
        };
        person.settle();
        person
    }

    pub fn paste(&mut self, text: &str) -> &mut Self {
        self.app.handle(Event::Paste(text.to_owned()));
        self.settle();
        self
    }

    pub fn key(&mut self, code: KeyCode) -> &mut Self {
        self.app.handle(Event::Key(code.into()));
        self.settle();
        self
    }

    pub fn mouse(&mut self, kind: MouseEventKind, column: u16, row: u16) -> &mut Self {
        self.app.handle(Event::Mouse(MouseEvent {
            kind,
            column,
            row,
            modifiers: KeyModifiers::NONE,
        }));
        self.settle();
        self.screen();
        self
    }

    /// The screen's text, then a letter for the style of each cell, and then what those letters stand for.
    pub fn in_colour(&mut self) -> String {
        let mut styles = indexmap::IndexSet::new();
        let buffer = self.buffer(80, 24);
        let letters = Vec::from_iter(
            " abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789".chars(),
        );
        styles.insert((Color::Reset, Color::Reset, Modifier::empty()));
        let mut letter =
            |cell: &Cell| letters[styles.insert_full((cell.fg, cell.bg, cell.modifier)).0];
        let map = join(
            buffer.content.chunks(80).map(|row| {
                String::from_iter(row.iter().map(&mut letter))
                    .trim_end()
                    .to_owned()
            }),
            "\n",
        );
        let legend = styles
            .iter()
            .zip(letters)
            .skip(1)
            .map(|((ink, paper, modifier), letter)| {
                format!("{letter}: {ink} on {paper}, {modifier:?}")
            });
        format!("{}\n\n{map}\n\n{}", self.screen(), join(legend, "\n"))
    }

    /// In the library, with this entry selected.
    pub fn at(name: &str) -> Self {
        Self::with(COLOURS, name)
    }

    pub fn with(theme: Theme, name: &str) -> Self {
        let mut person = Self::new(theme, &[]);
        // A policy is listed under the name of its game, further down.
        person.key(KeyCode::Home).select(bundled::stem(name));
        if name.ends_with(".policy") {
            person.press("j");
            person.select(bundled::stem(name));
        }
        person
    }

    pub fn select(&mut self, name: &str) {
        for _ in 0..70 {
            let buffer = self.buffer(80, 70);
            let row = (1..68).find(|&y| buffer[(4, y)].modifier.contains(Modifier::REVERSED));
            if row
                .is_some_and(|y| join((1..28).map(|x| buffer[(x, y)].symbol()), "").trim() == name)
            {
                return self.settle();
            }
            self.press("j");
        }
        panic!("the library has no `{name}`:\n{}", self.screen());
    }

    pub fn press(&mut self, keys: &str) {
        for key in keys.chars() {
            let code = match key {
                '\n' => KeyCode::Enter,
                '\t' => KeyCode::Tab,
                '\x1b' => KeyCode::Esc,
                letter => KeyCode::Char(letter),
            };
            self.app.handle(Event::Key(code.into()));
        }
    }

    pub fn settle(&mut self) {
        let deadline = Instant::now() + Duration::from_secs(100);
        while self.app.tick() == Pulse::Busy {
            assert!(Instant::now() < deadline, "still busy:\n{}", self.screen());
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// Presses each key, and waits for its work to end.
    pub fn keys(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            self.press(&key.to_string());
            self.settle();
            self.screen();
        }
        self
    }

    pub fn buffer(&mut self, width: u16, height: u16) -> Buffer {
        let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
        self.app.draw(buffer.area, &mut buffer);
        buffer
    }

    pub fn screen(&mut self) -> String {
        let buffer = self.buffer(80, 24);
        join(
            buffer.content.chunks(80).map(|row| {
                join(row.iter().map(|cell| cell.symbol()), "")
                    .trim_end()
                    .to_owned()
            }),
            "\n",
        )
    }

    /// The left of the screen, without what varies from run to run: times, rates and memory.
    pub fn steady_table(&mut self) -> String {
        let screen = self.screen();
        let rows = screen.lines().map(|line| join(line.chars().take(52), ""));
        join(
            rows.filter(|row| {
                !["rate", "time", "memory"]
                    .iter()
                    .any(|name| row.contains(name))
            }),
            "\n",
        )
    }

    #[track_caller]
    pub fn sees(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        assert!(
            screen.contains(text),
            "`{text}` is not on the screen:\n{screen}"
        );
        self
    }

    /// Clicks the last place where some text is shown.
    pub fn click(&mut self, text: &str) {
        let screen = self.screen();
        let found = (0..)
            .zip(screen.lines())
            .filter_map(|(row, line)| Some((row, line[..line.rfind(text)?].chars().count())));
        let (row, column) = found.last().unwrap();
        self.mouse(CLICK, column as u16, row);
    }
}
