//! Builds a table, shows what it holds, and verifies it.

use std::path::PathBuf;
use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::report::ReportView;
use super::{Analyse, Play};
use crate::api::documents::folders::Folders;
use crate::api::documents::{self, Overview, Table, Unopened};
use crate::api::play::{History, Match, Study, Variations};
use crate::api::requests::{BuildTable, VerifyTable};
use crate::api::{self, BuildProgress, Config, Solver, Start};
use crate::base::error::Result;
use crate::base::files;
use crate::base::text::{bar, bytes, columns, counted, duration, grouped};
use crate::rules::model::game::{Game, Position, Referee, Setup};
use crate::rules::picture::Picture;
use crate::tui::autosave::Origin;
use crate::tui::board::{Board, Highlights};
use crate::tui::job::Job;
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{frame, panel, panel_height, paragraph, with_top};

pub struct TableView {
    game: Arc<Game>,
    folders: Folders,
    building: Option<Job<Result<Table>>>,
    progress: Arc<BuildProgress>,
    table: Option<Result<Arc<Table>>>,
    verifying: Option<Job<Line<'static>>>,
    verified: Option<Line<'static>>,
}

impl TableView {
    pub fn new(table: Arc<Table>, folders: &Folders) -> Self {
        let game = table.game.clone();
        let folders = folders.clone();
        let progress = Arc::default();
        Self {
            game,
            folders,
            building: None,
            progress,
            table: Some(Ok(table)),
            verifying: None,
            verified: None,
        }
    }

    /// Opens the game's table in the folder of saves, or else builds it there.
    pub fn of_game(game: &Arc<Game>, folders: &Folders) -> Self {
        let folder = folders.current.join(files::SAVES);
        let path = documents::table_path(&folder, game, &Setup::default());
        let progress = Arc::<BuildProgress>::default();
        let own_game = game.clone();
        let own_progress = progress.clone();
        let building = Job::spawn(move |control| {
            let open = |path: &PathBuf| Unopened::at(path)?.open_for(&own_game);
            open(&path).or_else(|_| {
                // If the folder cannot be made, the next step says so.
                let _ = std::fs::create_dir_all(folder);
                let mut request = BuildTable::new(Start::new(&own_game, Setup::default()), &path)?;
                request.progress = own_progress;
                Solver::of_game(&own_game, Config::default()).ask_with(request, control)?;
                open(&path)
            })
        });
        let game = game.clone();
        let folders = folders.clone();
        Self {
            game,
            folders,
            building: Some(building),
            progress,
            table: None,
            verifying: None,
            verified: None,
        }
    }

    fn verify(&mut self, table: Arc<Table>) {
        let table = api::Table(table);
        self.verifying = Some(Job::spawn(move |control| {
            match table
                .game()
                .solver()
                .ask_with(VerifyTable::new(&table), control)
            {
                Ok(checked) => Line::styled(checked.to_string(), theme::GOOD),
                Err(error) if error.stop().is_some() => {
                    Line::from(format!("Not verified: {}.", error.message()))
                }
                Err(error) => Line::styled(format!("NOT VALID: {}.", error.message()), theme::BAD),
            }
        }));
    }

    fn draw_build(&self, seconds: f64, area: Rect, buffer: &mut Buffer) {
        let snapshot = self.progress.snapshot();
        let width = usize::from(area.width.saturating_sub(4));
        let mut lines = vec![Line::styled(
            format!("{}, {}", snapshot.line(), duration(seconds)),
            theme::ACCENT,
        )];
        lines.push(Line::styled(
            bar(snapshot.fraction.unwrap_or(0.0).into(), width),
            theme::ACCENT,
        ));
        lines.extend(snapshot.notes.into_iter().map(Line::from));
        lines.extend([
            Line::default(),
            Line::styled("Leaving keeps the work so far in a .work folder in saves/, and it goes on from there next time.", theme::FAINT),
        ]);
        panel("Building", lines, area, buffer);
    }

    fn draw_table(
        &self,
        table: &Table,
        overview: &Overview<'_>,
        theme: Theme,
        area: Rect,
        buffer: &mut Buffer,
    ) {
        let mut lines = Vec::from_iter(
            columns(&overview.counts(), 1)
                .lines()
                .map(|line| Line::from(line.to_owned())),
        );
        lines[0].style = theme::FAINT;
        let size = format!(
            "{} in {}, at {}.",
            counted(table.summary.entries, "entry"),
            bytes(table.bytes),
            table.name
        );
        lines.push(match &self.verifying {
            Some(job) => Line::styled(
                format!(
                    "Verifying: {} entries",
                    grouped(job.control.counters().nodes)
                ),
                theme::ACCENT,
            ),
            None => self
                .verified
                .clone()
                .unwrap_or(Line::styled(size, theme::FAINT)),
        });
        let [top, rest] = with_top(panel_height(&lines, area.width), area);
        panel("Results", lines, top, buffer);
        let [left, right] = Layout::horizontal([Constraint::Fill(1); 2]).areas(rest);
        draw_histogram(overview, frame("Distances", false, left, buffer), buffer);
        let Some((sentence, position)) = overview.highlight() else {
            return panel(
                "Position",
                [Line::from("No position is won for the player to move.")],
                right,
                buffer,
            );
        };
        let lines = [Line::from(sentence)];
        let [words, board] = with_top(
            panel_height(&lines, right.width) - 2,
            frame("Position", false, right, buffer),
        );
        paragraph(lines, words, buffer);
        let picture = Picture::as_typed(
            &mut Referee::new(&self.game),
            std::slice::from_ref(position),
        );
        Board::default().draw(
            (&self.game, &picture),
            &Highlights::default(),
            theme,
            board,
            buffer,
        );
    }
}

fn draw_histogram(overview: &Overview<'_>, area: Rect, buffer: &mut Buffer) {
    let most = u32::from(area.height.saturating_sub(1));
    let text = columns(
        &Vec::from_iter(
            overview
                .histogram(most, 0)
                .iter()
                .map(|row| row[..3].to_vec()),
        ),
        0,
    );
    let room = usize::from(area.width).saturating_sub(text.lines().next().map_or(0, str::len) + 1);
    let line = |(number, (text, [.., bar])): (usize, (&str, [String; 4]))| {
        let style = if number == 0 {
            theme::FAINT
        } else {
            theme::PLAIN
        };
        Line::from(vec![
            Span::styled(format!("{text} "), style),
            Span::styled(bar, theme::ACCENT),
        ])
    };
    let lines = text
        .lines()
        .zip(overview.histogram(most, room))
        .enumerate()
        .map(line);
    for (line, row) in lines.zip(area.rows()) {
        ratatui::widgets::Widget::render(line, row, buffer);
    }
}

/// The analysis board at some position.
pub fn analyse(
    game: &Arc<Game>,
    position: Position,
    config: Config,
    folders: &Folders,
) -> Result<Reply> {
    let study = Study {
        game: game.clone(),
        tree: Variations::of(&History::new(position)),
    };
    Reply::open(Analyse::new(study, Origin::Given, config, folders))
}

/// What a letter opens from a table, if anything.
pub fn open_with(table: &Arc<Table>, letter: char, folders: &Folders) -> Result<Reply> {
    let game = &table.game;
    let config = Config {
        tables: vec![table.clone()],
        ..Default::default()
    };
    match letter {
        'a' => analyse(game, table.first_start()?, config, folders),
        'p' => Reply::open(Play::usual(
            Match::from_here(game.clone(), History::new(table.first_start()?)),
            config,
            folders,
        )),
        'r' => Reply::open(ReportView::new(game, table.start.clone(), config, folders)),
        _ => Ok(Reply::Ignored),
    }
}

impl Screen for TableView {
    fn title(&self) -> String {
        format!("Table: {}", self.game.header.heading())
    }

    fn keys(&self) -> Vec<Key> {
        let Some(Ok(table)) = &self.table else {
            return Vec::new();
        };
        let longest = table.summary.positions.longest.as_ref().map(|_| {
            (
                "Enter",
                "longest",
                "Open the longest win on the analysis board",
            )
        });
        let others = [
            ("a", "analyse", "Open a start on the analysis board"),
            ("p", "play", "Play against the table"),
            ("r", "report", "See what kind of game this is"),
            ("v", "verify", "Check every entry against the rules"),
        ];
        longest.into_iter().chain(others).collect()
    }

    fn draw(&mut self, theme: Theme, area: Rect, buffer: &mut Buffer) {
        let Some(table) = self.table.clone() else {
            return self.draw_build(
                self.building
                    .as_ref()
                    .map_or(0.0, |job| job.control.counters().seconds),
                area,
                buffer,
            );
        };
        let drawn = table.and_then(|table| {
            Overview::new(&self.game, &table.summary)
                .map(|overview| self.draw_table(&table, &overview, theme, area, buffer))
        });
        if let Err(error) = drawn {
            panel(
                "There is no table",
                [Line::styled(error.brief(), theme::BAD.not_bold())],
                area,
                buffer,
            );
        }
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        let Some(Ok(table)) = self.table.clone() else {
            return Ok(Reply::Ignored);
        };
        match (
            input.letter(),
            Overview::new(&self.game, &table.summary)?.highlight(),
        ) {
            (None, Some((_, position))) if input == Input::ENTER => {
                let config = Config {
                    tables: vec![table.clone()],
                    ..Default::default()
                };
                analyse(&self.game, position.clone(), config, &self.folders)
            }
            (Some('v'), _) => {
                self.verify(table.clone());
                Ok(Reply::Done)
            }
            (letter, _) => letter.map_or(Ok(Reply::Ignored), |letter| {
                open_with(&table, letter, &self.folders)
            }),
        }
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.building.is_some() || self.verifying.is_some());
        self.table = Job::finish(&mut self.building)
            .map(|table| table.map(Arc::new))
            .or(self.table.take());
        self.verified = Job::finish(&mut self.verifying).or(self.verified.take());
        pulse
    }
}
