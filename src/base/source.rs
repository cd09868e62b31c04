//! A rule file's text, places in it, and complaints about those places.

use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Source {
    /// What to call the file in messages.
    pub name: String,
    pub text: String,
    /// Whether the text was made from that file, so that its lines are none of the file's.
    pub is_imported: bool,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            is_imported: false,
        }
    }

    /// The number (from 1) and byte range of the line that holds `offset`.
    pub fn line_at(&self, offset: usize) -> (usize, Range<usize>) {
        let (before, after) = self.text.split_at(offset);
        let start = before.rfind('\n').map_or(0, |at| at + 1);
        let end = offset + after.find('\n').unwrap_or(after.len());
        (before.matches('\n').count() + 1, start..end)
    }

    /// The text of a span on one line, without comments.
    pub fn excerpt(&self, span: Span) -> String {
        let lines = self.text[span.start..span.end].lines();
        let code = lines.map(|line| line.split('#').next().unwrap_or(line));
        code.flat_map(str::split_whitespace)
            .collect::<Vec<_>>()
            .join(" ")
    }
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span {
            start: self.start,
            end: last.end.max(self.start),
        }
    }
}

/// What is wrong at one place of a rule file.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    /// Whether the fault is a `def` that calls itself without end.
    pub is_runaway_recursion: bool,
}

impl Diagnostic {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self {
            span,
            message: message.into(),
            help: None,
            is_runaway_recursion: false,
        }
    }

    pub fn of_runaway_recursion(span: Span, message: impl Into<String>) -> Self {
        Self {
            is_runaway_recursion: true,
            ..Self::new(span, message)
        }
    }

    pub fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.help = help.into();
        self
    }
}
