//! The analysis board: a study's variations, and what is known of each position in it.

use std::path::PathBuf;

use crossterm::event::KeyCode;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position as Cell, Rect};
use ratatui::text::Line;

use super::analysis::Analysis;
use super::editor::Editor;
use super::review::ReviewView;
use super::{Play, turn_line};
use crate::api::documents::folders::Folders;
use crate::api::play::{History, Match, NodeId, Parts, Pasted, Study, Variations};
use crate::api::{Config, documents};
use crate::base::control::Verdict;
use crate::base::error::{Error, Result};
use crate::base::files::{self, FileKind, Output};
use crate::base::text::counted;
use crate::rules::model::game::Referee;
use crate::tui::autosave::{Autosave, Origin};
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{
    Chooser, Chosen, Outline, frame, panel, panel_height, with_bottom, with_sidebar, with_top,
};

/// What the next text or yes is an answer to.
enum Asking {
    Move,
    Comment,
    Path,
    Overwrite(PathBuf),
    Delete,
}

pub struct Analyse {
    study: Study,
    folders: Folders,
    autosave: Autosave,
    analysis: Analysis,
    chooser: Chooser,
    outline: Outline,
    outline_has_focus: bool,
    asking: Asking,
}

impl Analyse {
    pub fn new(study: Study, origin: Origin, config: Config, folders: &Folders) -> Self {
        let history = study.tree.history(study.tree.current());
        let mut analyse = Self {
            autosave: Autosave::new(&study, origin, folders),
            analysis: Analysis::new(
                &study.game,
                folders.with_tables(&study.game, config),
                folders.policies_for(&study.game),
            ),
            chooser: Chooser::new(study.game.clone(), &history),
            folders: folders.clone(),
            study,
            outline: Outline::default(),
            outline_has_focus: false,
            asking: Asking::Move,
        };
        analyse.analysis.take_up(history);
        analyse
    }

    fn history(&self) -> History {
        self.study.tree.history(self.study.tree.current())
    }

    /// After any change to the study, or to the place in it.
    fn follow(&mut self) -> Result<Reply> {
        self.autosave.keep(&self.study);
        let history = self.history();
        self.chooser.show(&history);
        self.analysis.take_up(history);
        Ok(Reply::Done)
    }

    /// Where a key leads in the tree, if it is one for that.
    fn step(&self, input: &Input) -> Option<Option<NodeId>> {
        let tree = &self.study.tree;
        let is_off_board = self.outline_has_focus || self.chooser.list_has_focus;
        let direction = input.direction().filter(|&(_, down)| {
            if down == 0 {
                is_off_board
            } else {
                self.outline_has_focus
            }
        });
        Some(match (input, input.letter(), direction) {
            (_, Some(',' | 'u'), _) | (.., Some((-1, 0))) => tree.parent(tree.current()),
            (_, Some('.' | 'r'), _) | (.., Some((1, 0))) => tree.next(tree.current()),
            (.., Some((0, step))) => tree.sibling(step),
            (Input::Key(KeyCode::Home), ..) => Some(Variations::START),
            (Input::Key(KeyCode::End), ..) => Some(tree.end()),
            (Input::Click(at), ..) => Some(self.outline.node_at(*at)?),
            _ => return None,
        })
    }

    fn ask(&mut self, asking: Asking, reply: Result<Reply>) -> Result<Reply> {
        self.asking = asking;
        reply
    }

    fn answer(&mut self, input: &Input) -> Option<Result<Reply>> {
        Some(match (&self.asking, input) {
            (Asking::Comment, Input::Text(text)) => {
                self.study.tree.set_comment(text.clone());
                self.autosave.keep(&self.study);
                Ok(Reply::Done)
            }
            (Asking::Path, Input::Text(text)) => self.save_as(text),
            (Asking::Overwrite(path), Input::Confirmed) => self.save(path.clone()),
            (Asking::Delete, Input::Confirmed) => {
                self.study.tree.delete();
                self.follow()
            }
            (_, Input::Text(text) | Input::Paste(text)) => self.paste(text),
            _ => return None,
        })
    }

    fn paste(&mut self, text: &str) -> Result<Reply> {
        let Pasted {
            moves,
            study,
            fault,
        } = self.study.paste(text)?;
        let played = format!("Played {}", counted(moves, "move"));
        let notice = match fault {
            Some(fault) => Some(format!("{played}, and stopped at {}", fault.brief())),
            None => (moves > 1).then(|| format!("{played}.")),
        };
        if let Some(study) = study {
            let screen = Box::new(Self::new(
                study,
                Origin::New,
                self.analysis.config.clone(),
                &self.folders,
            ));
            return Ok(match notice {
                Some(notice) => Reply::OpenWith(screen, notice),
                None => Reply::Open(screen),
            });
        }
        self.follow()?;
        Ok(notice.map_or(Reply::Done, Reply::Notice))
    }

    fn save_as(&mut self, text: &str) -> Result<Reply> {
        let mut path = PathBuf::from(text);
        if text.is_empty() {
            return Err(Error::new("Give the file a name."));
        } else if path.extension().is_none() {
            // The library lists studies by this.
            path.set_extension("study");
        }
        if Output::new(&path, FileKind::Study)?.is_stream() {
            return Err(Error::new(format!("{text} is not a file.")));
        } else if let Some(question) = self.autosave.doubt_about(&path) {
            return self.ask(Asking::Overwrite(path), Ok(Reply::Confirm(question)));
        }
        self.save(path)
    }

    fn save(&mut self, path: PathBuf) -> Result<Reply> {
        let notice = format!("Saved {}.", path.display());
        self.autosave
            .save(&self.study, path)
            .map(|()| Reply::Notice(notice))
    }

    fn command(&mut self, letter: char) -> Result<Reply> {
        let game = self.study.game.clone();
        let config = self.analysis.config.clone();
        let tree = &self.study.tree;
        let current = self.study.tree.current();
        match letter {
            'b' => {
                let findings = self.analysis.findings(tree.position());
                let refusal = if findings.moves.is_empty() {
                    "The game is over."
                } else {
                    "No move was played, as none had been proved best."
                };
                self.study.tree.play(
                    &mut Referee::new(&game),
                    &findings.best().ok_or_else(|| Error::new(refusal))?,
                );
                self.follow()
            }
            ' ' => {
                self.analysis.is_paused = !self.analysis.is_paused;
                self.analysis.take_up(self.history());
                Ok(Reply::Done)
            }
            'n' => self.ask(
                Asking::Comment,
                Reply::prompt("Comment", tree[current].comment.clone()),
            ),
            'm' if self.study.tree.promote() => self.follow(),
            'm' => Err(Error::new("This is the main line already.")),
            'x' if current == Variations::START => {
                Err(Error::new("There is no move here to delete."))
            }
            'x' => {
                let tree = &self.study.tree;
                let doomed = Vec::from_iter(
                    tree.outline(current)
                        .into_iter()
                        .map(|(id, _)| id)
                        .chain([current]),
                );
                let comments = doomed
                    .iter()
                    .filter(|&&id| !tree[id].comment.is_empty())
                    .count();
                let moves = counted(doomed.len(), "move");
                let comments = counted(comments, "comment");
                let question = format!(
                    "Delete {moves} and {comments}, from {}.{} on?",
                    tree[current].ply, tree[current].name
                );
                self.ask(Asking::Delete, Ok(Reply::Confirm(question)))
            }
            's' => {
                let usual = self
                    .folders
                    .current
                    .join(files::SAVES)
                    .join(documents::file_stem(&game) + ".study");
                let usual = files::unused_name(&usual, |_| false);
                let path = self.autosave.saved_as.clone().unwrap_or(usual);
                self.ask(
                    Asking::Path,
                    Reply::prompt("Save as", path.to_string_lossy()),
                )
            }
            'y' => Ok(Reply::Copy(
                game.base().spell_position(self.study.tree.position()),
            )),
            'Y' if current == Variations::START => Err(Error::new("No move has been played here.")),
            'Y' => Ok(Reply::Copy(self.history().moves().join(" "))),
            'c' => Ok(Reply::Copy(self.history().command_line(&game))),
            'e' => Reply::open(Editor::new(
                game,
                self.study.tree.position().clone(),
                config,
                &self.folders,
            )),
            'v' => {
                let history = self.study.tree.history(self.study.tree.end());
                Reply::open(ReviewView::new(
                    game,
                    history,
                    self.analysis.solver.clone(),
                    config,
                    &self.folders,
                )?)
            }
            'p' => Reply::open(Play::usual(
                Match::from_here(game, self.history()),
                config,
                &self.folders,
            )),
            _ => Ok(Reply::Ignored),
        }
    }

    fn draw_outline(&mut self, area: Rect, buffer: &mut Buffer) {
        let notebook = self.analysis.notebook.lock();
        let tree = &self.study.tree;
        // `??` for a move that lost something, by the results before and after it.
        let remark = |id: NodeId| {
            let mover = tree.parent(id).map(|parent| tree[parent].position.turn());
            let rank = |id: NodeId| {
                let verdict = notebook.get(&tree[id].position)?.answer.verdict;
                let verdict = if Some(tree[id].position.turn()) == mover {
                    verdict
                } else {
                    verdict.opposite()
                };
                [Verdict::Loss, Verdict::Draw, Verdict::Win]
                    .iter()
                    .position(|&known| known == verdict)
            };
            let ranks = tree.parent(id).and_then(rank).zip(rank(id));
            if ranks.is_some_and(|(before, after)| after < before) {
                "??"
            } else {
                ""
            }
        };
        let title = if self.autosave.is_unsaved() {
            "Study (not saved)"
        } else {
            "Study"
        };
        self.outline.draw(
            &self.study,
            remark,
            frame(title, self.outline_has_focus, area, buffer),
            buffer,
        );
    }
}

impl Screen for Analyse {
    fn title(&self) -> String {
        format!("Analyse: {}", self.study.game.header.heading())
    }

    fn keys(&self) -> Vec<Key> {
        let own = [
            (
                ", .",
                "step",
                "Step back or on; so do u r, the wheel, and ← → off the board",
            ),
            (
                "Home End",
                "",
                "Go to the start or the end; in the study, ↓ ↑ change line",
            ),
            ("b", "best", "Play the best move"),
            ("n", "note", "Comment on this move"),
            (
                "m x",
                "",
                "Make this the main line; delete from this move on",
            ),
            (
                "s",
                "save",
                "Save the study. Until then it is kept as unfinished",
            ),
            (
                "y Y c",
                "",
                "Copy the position, the moves or the command; paste to read them",
            ),
            ("v", "review", "Review this line: a graph, and each mistake"),
            ("e", "edit", "Set up a position"),
            ("p", "play", "Play on from here against the computer"),
            (
                "Space",
                if self.analysis.is_paused {
                    "resume"
                } else {
                    "pause"
                },
                "Pause the search, or let it go on",
            ),
            (
                "W D L",
                "",
                "The mover wins, draws or loses, and how soon; or ✓ = ✗",
            ),
            ("* ~ ??", "", "A best move; an unproved estimate; a mistake"),
        ];
        [&Chooser::KEYS[..], &own].concat()
    }

    fn draw(&mut self, theme: Theme, area: Rect, buffer: &mut Buffer) {
        let position = self.study.tree.position();
        let findings = self.analysis.findings(position);
        let is_active = !self.outline_has_focus;
        let mut status = vec![turn_line(&self.study.game, position)];
        if !findings.moves.is_empty() {
            status.extend(self.analysis.describe(position, &findings));
        }
        status.extend(
            self.autosave
                .failure
                .as_ref()
                .map(|error| Line::styled(format!("Not kept: {}", error.message()), theme::BAD)),
        );
        let [left, right] = with_sidebar(area);
        self.chooser
            .draw_board(("Board", is_active), Some(&findings), theme, left, buffer);
        let height = panel_height(&status, right.width)
            .clamp(6.min(right.height / 3 + 1), right.height / 3 + 1);
        let [verdict, rest] = with_top(height, right);
        panel("Verdict", status, verdict, buffer);
        let rest = findings
            .parts
            .as_ref()
            .map_or(rest, |parts| draw_parts(parts, rest, buffer));
        let rows = findings
            .moves
            .len()
            .min((usize::from(rest.height) * 3 / 5).saturating_sub(2)) as u16;
        let [moves, outline] =
            with_bottom(rest.height - if rows == 0 { 0 } else { rows + 2 }, rest);
        self.chooser
            .draw_list(is_active, Some(&findings), moves, buffer);
        self.draw_outline(outline, buffer);
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        if let Some(reply) = self.answer(&input) {
            return reply;
        }
        self.asking = Asking::Move;
        if let Some(target) = self.step(&input) {
            let Some(target) = target else {
                return Ok(Reply::Done);
            };
            self.study.tree.go_to(target);
            return self.follow();
        }
        match input.letter().map(|letter| self.command(letter)) {
            None | Some(Ok(Reply::Ignored)) => {}
            Some(reply) => return reply,
        }
        if input == Input::TAB && (self.outline_has_focus || self.chooser.list_has_focus) {
            self.outline_has_focus = !self.outline_has_focus;
            self.chooser.list_has_focus = false;
            return Ok(Reply::Done);
        } else if self.outline_has_focus && matches!(input, Input::ENTER | Input::Click(_)) {
            self.outline_has_focus = false;
            if input == Input::ENTER {
                return Ok(Reply::Done);
            }
        }
        match self.chooser.handle(&input)? {
            Chosen::Move(played) => {
                self.study
                    .tree
                    .play(&mut Referee::new(&self.study.game), &played);
                self.follow()
            }
            Chosen::Reply(reply) => Ok(reply),
        }
    }

    fn scroll(&mut self, at: Cell, step: isize) -> bool {
        if self.chooser.list_contains(at) {
            self.outline_has_focus = false;
            self.chooser.scroll_list(step);
        } else {
            let _ = self.handle(Input::Key(KeyCode::Char(if step < 0 { ',' } else { '.' })));
        }
        true
    }

    fn tick(&mut self) -> Pulse {
        self.analysis.tick()
    }

    fn suspend(&mut self) {
        self.analysis.stop();
    }

    fn resume(&mut self) {
        self.analysis.take_up(self.history());
    }

    fn keep_half_typed(&mut self, text: String) {
        if matches!(self.asking, Asking::Comment) && !text.is_empty() {
            self.study.tree.set_comment(text);
            self.autosave.keep(&self.study);
        }
    }

    fn leave(&mut self) -> Option<String> {
        self.autosave.parting_words()
    }

    fn loss_on_leaving(&self) -> Option<String> {
        self.autosave.loss()
    }
}

/// Takes up to a third of the area, and gives the rest.
fn draw_parts(parts: &Parts, area: Rect, buffer: &mut Buffer) -> Rect {
    let most = (area.height / 3).max(3);
    let mut lines = Vec::from_iter(parts.lines.iter().cloned().map(Line::from));
    if panel_height(&lines, area.width) > most {
        lines = vec![Line::from(parts.lines.join("; "))];
    }
    let [own, rest] = with_top(panel_height(&lines, area.width).min(most), area);
    panel(&parts.heading, lines, own, buffer);
    rest
}
