//! The one error type that reaches people.

use std::sync::Arc;
use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::base::resources::Stop;
use crate::base::source::{Diagnostic, Source};
use crate::base::text::printable;

/// Why a request could not be answered. Its `Display` form is ready to show to a person: the
/// cause, the underlined text where a rule file is at fault, and a hint where there is one.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    message: String,
    help: Option<String>,
    place: Option<Place>,
    kind: ErrorKind,
    stop: Option<Stop>,
    is_runaway_recursion: bool,
    cause: Option<Arc<io::Error>>,
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The rules or their parameters are at fault, or no bundled game has that name.
    Rules,
    /// A move or a value is unreadable or illegal, or there is not exactly one position.
    Position,
    /// A file cannot be read or written, is damaged, or is not what was asked for.
    Input,
    /// The request makes no sense, or has no answer.
    Request,
    /// A policy does not keep its promise.
    InvalidPolicy,
    /// Nothing is wrong with the request, but a limit ended the work.
    Limit(Limit),
}

/// What stopped a solver short of a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The time limit.
    Time,
    /// The limit on nodes.
    Nodes,
    /// The memory limit.
    Memory,
    /// The size of a model.
    Size,
    /// A call of [`Handle::cancel`](crate::Handle::cancel).
    Cancelled,
}

impl Limit {
    /// Gives nothing for a failure, which is no limit.
    pub(crate) fn of(stop: Stop) -> Option<Self> {
        Some(match stop {
            Stop::Time => Self::Time,
            Stop::Nodes => Self::Nodes,
            Stop::Memory => Self::Memory,
            Stop::Depth(_) | Stop::TooLarge | Stop::Skipped => Self::Size,
            Stop::Interrupted | Stop::Deferred => Self::Cancelled,
            Stop::DamagedTable | Stop::ClusterFailed => return None,
        })
    }
}

/// One line of a file, and the part of it to underline.
#[derive(Clone, Debug)]
struct Place {
    file: String,
    line: usize,
    text: String,
    underline: std::ops::Range<usize>,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details {
            message,
            help: None,
            place: None,
            kind: ErrorKind::Input,
            stop: None,
            is_runaway_recursion: false,
            cause: None,
        }))
    }

    /// `failure` says what could not be done, such as "cannot read hex.game".
    pub(crate) fn io(failure: impl fmt::Display, cause: io::Error) -> Self {
        let mut error = Self::new(format!("{failure}: {}", super::files::cause(&cause)));
        error.0.cause = Some(Arc::new(cause));
        error
    }

    /// Options that make no sense together, as opposed to bad input.
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(message).of_kind(ErrorKind::Request)
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(message).of_kind(ErrorKind::InvalidPolicy)
    }

    /// Says what sort of input was at fault, unless more than that is already known.
    pub(crate) fn of_kind(mut self, kind: ErrorKind) -> Self {
        if self.0.kind == ErrorKind::Input {
            self.0.kind = kind;
        }
        self
    }

    pub(crate) fn located(diagnostic: Diagnostic, source: &Source) -> Self {
        let mut error = Self::new(diagnostic.message).with_help(diagnostic.help);
        error.0.is_runaway_recursion = diagnostic.is_runaway_recursion;
        let (line, bounds) = source.line_at(diagnostic.span.start);
        let start = diagnostic.span.start.min(bounds.end);
        let before = printable(&source.text[bounds.start..start]);
        let end = diagnostic.span.end.clamp(start, bounds.end);
        let marked = printable(&source.text[start..end]);
        let after = printable(&source.text[end..bounds.end]);

        // A generated file may be one enormous line, so only the part around the fault is kept.
        let before = &before[before.floor_char_boundary(before.len().saturating_sub(100))..];
        let marked = &marked[..marked.floor_char_boundary(200)];
        let after = &after[..after.floor_char_boundary(100)];
        error.0.place = Some(Place {
            file: printable(&source.name)
                + if source.is_imported {
                    ", as imported"
                } else {
                    ""
                },
            line,
            text: format!("{before}{marked}{after}"),
            underline: before.len()..before.len() + marked.len(),
        });
        error
    }

    pub(crate) fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into();
        self
    }

    /// Says where the trouble arose, ahead of what it was.
    pub(crate) fn within(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause alone, on one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line of the rule file that is at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.line)
    }

    pub(crate) fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The characters of that line that are at fault.
    pub(crate) fn columns(&self) -> Option<std::ops::Range<usize>> {
        let place = self.0.place.as_ref()?;
        let [start, end] =
            [place.underline.start, place.underline.end].map(|at| place.text[..at].chars().count());
        Some(start..end)
    }

    pub(crate) fn is_bad_usage(&self) -> bool {
        self.0.kind == ErrorKind::Request
    }

    pub(crate) fn is_runaway_recursion(&self) -> bool {
        self.0.is_runaway_recursion
    }

    pub(crate) fn is_invalid(&self) -> bool {
        self.0.kind == ErrorKind::InvalidPolicy
    }

    /// The limit that ended the work, if that is all that went wrong.
    pub(crate) fn stop(&self) -> Option<Stop> {
        self.0.stop
    }

    /// The cause and the hint on one line, for a prompt or a status bar.
    pub(crate) fn brief(&self) -> String {
        match &self.0.help {
            Some(help) => printable(&format!("{}; {help}", self.0.message)),
            None => printable(&self.0.message),
        }
    }

    pub(crate) fn as_warning(&self) -> String {
        self.render(Level::WARNING, "warning")
    }

    pub(crate) fn as_note(&self) -> String {
        self.render(Level::NOTE, "note")
    }

    fn render(&self, level: Level<'_>, word: &str) -> String {
        let Details {
            message,
            help,
            place,
            ..
        } = &*self.0;
        let message = printable(message);
        let help = help
            .as_ref()
            .map(|help| help.lines().map(printable).collect::<Vec<_>>().join("\n"));
        let Some(place) = place else {
            let help = help
                .map(|help| format!("\n  help: {help}"))
                .unwrap_or_default();
            return format!("{word}: {message}{help}");
        };

        let snippet = Snippet::source(&place.text)
            .path(&place.file)
            .line_start(place.line)
            .annotation(AnnotationKind::Primary.span(place.underline.clone()));
        let mut group = Group::with_title(level.primary_title(&message)).element(snippet);
        if let Some(help) = &help {
            group = group.element(Level::HELP.message(help));
        }
        Renderer::plain().render(&[group])
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        let mut error = Self::new(stop.describe())
            .of_kind(Limit::of(stop).map_or(ErrorKind::Input, ErrorKind::Limit));
        error.0.stop = Some(stop);
        error
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(Level::ERROR, "error"))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.cause.as_deref()?)
    }
}

/// Something that the user should know, but that does not stop the work.
#[derive(Clone, Debug)]
pub enum Remark {
    Warning(Error),
    Note(Error),
}

impl Remark {
    /// On one line, and without its place.
    pub fn message(&self) -> &str {
        let (Self::Warning(error) | Self::Note(error)) = self;
        error.message()
    }
}

impl std::fmt::Display for Remark {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&match self {
            Self::Warning(error) => error.as_warning(),
            Self::Note(error) => error.as_note(),
        })
    }
}
