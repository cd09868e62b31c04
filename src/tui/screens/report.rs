//! What kind of game this is, with puzzles to try.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use super::table::analyse;
use crate::api::documents::folders::Folders;
use crate::api::report::Report;
use crate::api::requests::MakeReport;
use crate::api::{BuildProgress, Config, Solver, Start};
use crate::base::error::Result;
use crate::base::text::duration;
use crate::rules::model::game::{Game, Referee, Setup};
use crate::rules::picture::Picture;
use crate::tui::board::{Board, Highlights};
use crate::tui::job::Job;
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{frame, panel, panel_height, paragraph, with_top};

/// The widest of a report's tables, with a border.
const TEXT_WIDTH: u16 = 80;
/// With less room than this beside the text, the puzzles have a page of their own.
const LEAST_PUZZLE_WIDTH: u16 = 36;

pub struct ReportView {
    game: Arc<Game>,
    config: Config,
    folders: Folders,
    progress: Arc<BuildProgress>,
    working: Option<Job<Result<Report>>>,
    report: Option<Result<Report>>,
    /// The first line in sight, and how many there is room for.
    scroll: usize,
    page: usize,
    shows_puzzles: bool,
    puzzle: usize,
    shows_solution: bool,
}

impl ReportView {
    pub fn new(game: &Arc<Game>, start: Setup, config: Config, folders: &Folders) -> Self {
        let config = folders.with_tables(game, config);
        let mut solver = Solver::of_game(game, config.clone());
        let request = MakeReport::new(Start::new(game, start));
        let progress = request.progress.clone();
        let working = Job::spawn(move |control| Ok(solver.ask_with(request, control)?.report));
        Self {
            game: game.clone(),
            config,
            folders: folders.clone(),
            progress,
            working: Some(working),
            report: None,
            scroll: 0,
            page: 1,
            shows_puzzles: false,
            puzzle: 0,
            shows_solution: false,
        }
    }

    fn draw_text(&mut self, report: &Report, area: Rect, buffer: &mut Buffer) {
        let inner = frame("What kind of game it is", !self.shows_puzzles, area, buffer);
        let mut lines = Vec::new();
        for section in report.sections(inner.width.into()) {
            lines.extend((!lines.is_empty()).then(Line::default));
            lines.push(Line::styled(section.heading, theme::ACCENT));
            lines.extend(section.lines.into_iter().map(|mut text| {
                let bar = text.split_off(text.trim_end_matches('▇').len());
                Line::from(vec![Span::raw(text), Span::styled(bar, theme::GOOD)])
            }));
        }
        self.page = inner.height.into();
        self.scroll = self.scroll.min(lines.len().saturating_sub(self.page));
        let signs = [
            (self.scroll > 0, inner.y, '↑'),
            (
                self.scroll + self.page < lines.len(),
                inner.bottom() - 1,
                '↓',
            ),
        ];
        for (_, y, sign) in signs.into_iter().filter(|sign| sign.0) {
            buffer[(area.right() - 1, y)]
                .set_char(sign)
                .set_style(theme::STRONG);
        }
        for (line, row) in lines.into_iter().skip(self.scroll).zip(inner.rows()) {
            line.render(row, buffer);
        }
    }

    fn draw_puzzle(&self, report: &Report, theme: Theme, area: Rect, buffer: &mut Buffer) {
        let puzzle = &report.puzzles[self.puzzle];
        let [question, answer] = report.pose(puzzle);
        let title = format!("Puzzle {} of {}", self.puzzle + 1, report.puzzles.len());
        let solution = if self.shows_solution {
            format!("Solution: {answer}")
        } else {
            String::new()
        };
        let lines = [Line::from(question), Line::styled(solution, theme::GOOD)];
        let [words, board] = with_top(
            panel_height(&lines, area.width) - 2,
            frame(&title, self.shows_puzzles, area, buffer),
        );
        paragraph(lines, words, buffer);
        let picture = Picture::as_typed(
            &mut Referee::new(&self.game),
            std::slice::from_ref(&puzzle.position),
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

impl Screen for ReportView {
    fn title(&self) -> String {
        format!("Report: {}", self.game.header.heading())
    }

    fn keys(&self) -> Vec<Key> {
        match &self.report {
            Some(Ok(_)) if self.shows_puzzles => vec![
                ("←→", "puzzle", "Go to another puzzle"),
                ("s", "solution", "Show or hide the winning move"),
                ("Enter", "analyse", "Open the puzzle on the analysis board"),
                ("Tab", "report", "Go back to the figures"),
            ],
            Some(Ok(report)) => {
                let puzzles = report
                    .puzzles
                    .first()
                    .map(|_| ("Tab", "puzzles", "Try positions with one winning move"));
                [("↓↑", "scroll", "Scroll; Page Up and Page Down go further")]
                    .into_iter()
                    .chain(puzzles)
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    fn draw(&mut self, theme: Theme, area: Rect, buffer: &mut Buffer) {
        let report = self.report.take();
        match &report {
            None => {
                let seconds = self
                    .working
                    .as_ref()
                    .map_or(0.0, |job| job.control.counters().seconds);
                let line = format!("{}, {}", self.progress.snapshot().line(), duration(seconds));
                panel("Working", [Line::styled(line, theme::ACCENT)], area, buffer);
            }
            Some(Err(error)) => panel(
                "There is no report",
                [Line::styled(error.brief(), theme::BAD.not_bold())],
                area,
                buffer,
            ),
            Some(Ok(report))
                if !report.puzzles.is_empty() && area.width >= TEXT_WIDTH + LEAST_PUZZLE_WIDTH =>
            {
                let [text, puzzle] =
                    Layout::horizontal([Constraint::Length(TEXT_WIDTH), Constraint::Fill(1)])
                        .areas(area);
                self.draw_text(report, text, buffer);
                self.draw_puzzle(report, theme, puzzle, buffer);
            }
            Some(Ok(report)) if self.shows_puzzles => self.draw_puzzle(report, theme, area, buffer),
            Some(Ok(report)) => self.draw_text(report, area, buffer),
        }
        self.report = report;
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        use crossterm::event::KeyCode::{End, Home, PageDown, PageUp};
        let Some(Ok(Report { puzzles, .. })) = &self.report else {
            return Ok(Reply::Ignored);
        };
        match (&input, input.direction(), self.shows_puzzles) {
            (&Input::TAB, ..) if !puzzles.is_empty() => self.shows_puzzles = !self.shows_puzzles,
            (&Input::ENTER, _, true) => {
                return analyse(
                    &self.game,
                    puzzles[self.puzzle].position.clone(),
                    self.config.clone(),
                    &self.folders,
                );
            }
            (.., true) if input.letter() == Some('s') => self.shows_solution = !self.shows_solution,
            (_, Some((step, 0)), true) => {
                self.puzzle =
                    (self.puzzle + puzzles.len()).saturating_add_signed(step) % puzzles.len();
                self.shows_solution = false;
            }
            (_, Some((0, step)), _) => self.scroll = self.scroll.saturating_add_signed(step),
            (Input::Key(PageDown), ..) => self.scroll = self.scroll.saturating_add(self.page),
            (Input::Key(PageUp), ..) => self.scroll = self.scroll.saturating_sub(self.page),
            (Input::Key(Home), ..) => self.scroll = 0,
            (Input::Key(End), ..) => self.scroll = usize::MAX,
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.working.is_some());
        self.report = Job::finish(&mut self.working).or(self.report.take());
        pulse
    }
}
