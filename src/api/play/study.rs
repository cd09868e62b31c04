//! A game with its variations and comments, as a text file that needs no other. docs/study-format.md has the format.

use std::fmt::Write;
use std::sync::Arc;

use super::{NodeId, Variations};
use crate::base::error::{Error, Result};
use crate::base::files::STUDY_TITLE;
use crate::base::source::Source;
use crate::base::text::printable;
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Referee, Setup, Threshold};

const VERSION: u32 = 2;
const RULES_FOLLOW: &str = "--- rules ---";
const CURRENT: &str = "<-";

#[derive(Clone, Debug)]
pub struct Study {
    pub game: Arc<Game>,
    pub tree: Variations,
}

/// A line of the file, and its number.
type Numbered<'t> = (usize, &'t str);

impl Study {
    pub fn to_text(&self) -> String {
        self.write(Some(self.tree.current()))
    }

    /// The text without the place in the tree, so that two are equal if only that differs.
    pub fn content(&self) -> String {
        self.write(None)
    }

    fn write(&self, current: Option<NodeId>) -> String {
        let header = &self.game.header;
        let tree = &self.tree;
        let mut fields = vec![("rules", printable(&header.source.name))];
        fields.extend(
            header
                .settings()
                .into_iter()
                .map(|(name, value)| ("parameter", format!("{name}={value}"))),
        );
        if let Some((threshold, _)) = &self.game.threshold {
            fields.push(("threshold", threshold.score.to_string()));
            fields.extend(
                threshold
                    .horizon
                    .map(|plies| ("horizon", plies.to_string())),
            );
        }
        fields.push((
            "position",
            self.game
                .base()
                .spell_position(&tree[Variations::START].position),
        ));
        let mut text = format!("{STUDY_TITLE} {VERSION}\n");
        for (name, value) in fields.iter() {
            _ = writeln!(text, "{name}: {value}");
        }
        text.push('\n');
        for (id, depth) in [(Variations::START, 0)]
            .into_iter()
            .chain(tree.outline(Variations::START))
        {
            let node = &tree[id];
            let indent = "    ".repeat(depth);
            if id != Variations::START {
                let mark = if Some(id) == current {
                    format!("  {CURRENT}")
                } else {
                    String::new()
                };
                _ = writeln!(text, "{indent}{}. {}{mark}", node.ply, node.name);
            }
            if !node.comment.is_empty() {
                _ = writeln!(text, "{indent}# {}", printable(&node.comment));
            }
        }
        format!(
            "{}\n\n{RULES_FOLLOW}\n{}",
            text.trim_end(),
            header.source.text
        )
    }

    /// `name` is what to call the file in a message.
    pub fn from_text(text: &str, name: &str) -> Result<Self> {
        Self::read(text).map_err(|error| error.within(name))
    }

    fn read(text: &str) -> Result<Self> {
        let mut lines = Vec::<Numbered<'_>>::new();
        let mut rules = None;
        let mut offset = 0;
        for (number, line) in (1..).zip(text.split_inclusive('\n')) {
            offset += line.len();
            if line.trim() == RULES_FOLLOW {
                rules = Some(&text[offset..]);
                break;
            }
            if !line.trim().is_empty() {
                lines.push((number, line.trim_end()));
            }
        }
        let version = read_version(lines.first().map_or("", |line| line.1))?;
        let rules = rules.ok_or_else(|| {
            Error::new(format!(
                "it is cut short: there is no line `{RULES_FOLLOW}`"
            ))
        })?;
        let is_field = |line: &&Numbered<'_>| line.1.trim_start().starts_with(char::is_alphabetic);
        let (fields, moves) = lines[1..].split_at(lines[1..].iter().take_while(is_field).count());
        let mut study = Self::start(fields, rules)?;
        let game = study.game.clone();
        match version {
            1 => study.read_moves(moves, &game.with_squares_by_place())?,
            _ => study.read_moves(moves, &game)?,
        }
        Ok(study)
    }

    fn start(fields: &[Numbered<'_>], rules: &str) -> Result<Self> {
        let mut name = "the rules";
        let mut settings = Vec::new();
        let mut position = None;
        let mut score = None;
        let mut horizon = None;
        for &(number, line) in fields {
            let wrong = |what: &str| Error::new(format!("line {number}: expected {what}"));
            let (field, value) = line
                .split_once(':')
                .ok_or_else(|| wrong("a field, such as `rules: hex.game`"))?;
            match (field.trim(), value.trim()) {
                ("rules", value) => name = value,
                ("parameter", value) => {
                    settings.push(value.split_once('=').ok_or_else(|| wrong("NAME=VALUE"))?)
                }
                ("position", value) => position = Some((number, value)),
                ("threshold", value) => {
                    score = Some(value.parse().map_err(|_| wrong("a whole number"))?)
                }
                ("horizon", value) => {
                    horizon = Some(value.parse().map_err(|_| wrong("a number of plies"))?)
                }
                _ => {
                    return Err(wrong(
                        "`rules`, `parameter`, `position`, `threshold` or `horizon`",
                    ));
                }
            }
        }
        let base = crate::rules::compile_with_text(&Source::new(name, rules), &settings)
            .and_then(Model::into_game)
            .map_err(|error| error.within("its rules do not compile"))?;
        let game = match (score, horizon) {
            (Some(score), horizon) => base.with_threshold(Threshold { score, horizon })?,
            (None, Some(_)) => return Err(Error::new("it has a `horizon`, but no `threshold`")),
            (None, None) => base.clone(),
        };
        let sets = position.map_or(Ok(Vec::new()), |(number, text)| {
            base.read_position(text)
                .map_err(|error| error.within(format_args!("line {number}")))
        })?;
        let start = game.only_start(
            Setup {
                sets,
                moves: Vec::new(),
            }
            .positions(&game)?,
            "a study",
        )?;
        Ok(Self {
            game,
            tree: Variations::new(start),
        })
    }

    /// `as_written` is the game with the names that the file has for its squares.
    fn read_moves(&mut self, lines: &[Numbered<'_>], as_written: &Game) -> Result<()> {
        let mut referee = Referee::new(&self.game);
        let tree = &mut self.tree;
        let mut reader = Referee::new(as_written);
        // Each line of play that is still open: how far it is indented, and its last move.
        let mut open: Vec<(usize, NodeId)> = Vec::new();
        let mut current = Variations::START;
        for &(number, line) in lines {
            let at_line = |error: Error| error.within(format_args!("line {number}"));
            let indent = line.len() - line.trim_start().len();
            let line = line.trim_start();
            if let Some(comment) = line.strip_prefix('#') {
                tree.set_comment(
                    format!("{} {}", tree[tree.current()].comment, comment.trim())
                        .trim()
                        .to_owned(),
                );
                continue;
            }
            let (ply, name) = line
                .split_once('.')
                .and_then(|(ply, name)| Some((ply.parse::<usize>().ok()?, name.trim())))
                .ok_or_else(|| {
                    at_line(Error::new(
                        "expected a move such as `1. e4`, or a comment after `#`",
                    ))
                })?;
            open.retain(|&(own, _)| own <= indent);
            let own_line = open.pop_if(|(own, _)| *own == indent).map(|(_, last)| last);
            let alternative = open.last().and_then(|&(_, last)| tree.parent(last));
            let first = (own_line.is_none() && open.is_empty()).then_some(Variations::START);
            let parent = [own_line, alternative, first]
                .into_iter()
                .flatten()
                .find(|&id| tree[id].ply + 1 == ply);
            let message = format!(
                "move {ply} neither follows the move above it nor is another way to play one"
            );
            tree.go_to(parent.ok_or_else(|| at_line(Error::new(message)))?);
            let played = reader
                .read_typed(tree.position(), name.trim_end_matches(CURRENT))
                .map_err(at_line)?;
            tree.play(&mut referee, &played);
            open.push((indent, tree.current()));
            current = if name.ends_with(CURRENT) {
                tree.current()
            } else {
                current
            };
        }
        tree.forget_visits();
        tree.go_to(current);
        Ok(())
    }
}

fn read_version(line: &str) -> Result<u32> {
    let version = line
        .trim_start_matches('\u{feff}')
        .trim()
        .strip_prefix(STUDY_TITLE);
    match version.and_then(|version| version.trim().parse::<u32>().ok()) {
        Some(version @ 1..=VERSION) => Ok(version),
        Some(version @ 1..) => {
            let message = format!(
                "it has format {version}, which is newer than this version of Skolem reads (format {VERSION})"
            );
            Err(Error::new(message).with_help("install a later Skolem".to_owned()))
        }
        _ => Err(Error::new(format!(
            "it is not a study, whose first line is `{STUDY_TITLE} {VERSION}`"
        ))),
    }
}
