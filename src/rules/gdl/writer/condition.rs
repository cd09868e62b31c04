//! Conditions of the rule language, and how they are laid out on lines.

use crate::base::text::join;

pub const WIDTH: usize = 100;
const INDENT: &str = "  ";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Truth(bool),
    /// A call, an entry or a comparison.
    Plain(String),
    /// `==` or `!=` of two values that are both defined, so that each is the other's opposite.
    Equal {
        left: String,
        right: String,
        holds: bool,
    },
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// It holds for some values of the binders.
    Exists(Vec<String>, Box<Condition>),
}

impl Condition {
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::gate(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::gate(parts, false)
    }

    fn gate(parts: impl IntoIterator<Item = Self>, needs_all: bool) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match (part, needs_all) {
                (Self::Truth(truth), _) if truth == needs_all => {}
                (Self::Truth(truth), _) => return Self::Truth(truth),
                (Self::All(inner), true) | (Self::Any(inner), false) => kept.extend(inner),
                (other, _) if kept.len() < 20 && kept.contains(&other) => {}
                (other, _) => kept.push(other),
            }
        }
        match kept.len() {
            0 => Self::Truth(needs_all),
            1 => kept.remove(0),
            _ if needs_all => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    pub fn exists(binders: Vec<String>, body: Self) -> Self {
        match body {
            _ if binders.is_empty() => body,
            Self::Truth(false) => body,
            Self::Exists(inner, body) => Self::Exists([binders, inner].concat(), body),
            _ => Self::Exists(binders, body.into()),
        }
    }

    /// Itself if `holds`, and otherwise its opposite.
    pub fn is(self, holds: bool) -> Self {
        match self {
            _ if holds => self,
            Self::Truth(truth) => Self::Truth(!truth),
            Self::Equal { left, right, holds } => Self::Equal {
                left,
                right,
                holds: !holds,
            },
            Self::Not(inner) => *inner,
            _ => Self::Not(self.into()),
        }
    }

    pub fn conjuncts(self) -> Vec<Self> {
        match self {
            Self::All(parts) => parts,
            Self::Truth(true) => Vec::new(),
            other => vec![other],
        }
    }

    /// The same as some conjuncts, with those that all the branches of an `or` share taken out of it.
    pub fn factored(self) -> Vec<Self> {
        let Self::Any(branches) = self else {
            return self.conjuncts();
        };
        let branches = Vec::from_iter(branches.into_iter().map(Self::conjuncts));
        let mut shared = branches[0].clone();
        shared.retain(|part| branches.iter().all(|branch| branch.contains(part)));
        let rest = Self::any(
            branches
                .into_iter()
                .map(|branch| Self::all(branch.into_iter().filter(|part| !shared.contains(part)))),
        );
        shared.into_iter().chain(rest.conjuncts()).collect()
    }

    pub fn on_one_line(&self) -> String {
        match self {
            Self::Truth(truth) => truth.to_string(),
            Self::Plain(text) => text.clone(),
            Self::Equal { left, right, holds } => {
                format!("{left} {} {right}", if *holds { "==" } else { "!=" })
            }
            Self::Not(inner) if inner.needs_brackets_after_not() => {
                format!("not ({})", inner.on_one_line())
            }
            Self::Not(inner) => format!("not {}", inner.on_one_line()),
            Self::All(parts) => join(parts.iter().map(Self::as_conjunct), " and "),
            Self::Any(parts) => join(parts.iter().map(Self::on_one_line), " or "),
            Self::Exists(binders, body) => {
                format!("any({} for {})", body.on_one_line(), binders.join(", "))
            }
        }
    }

    fn as_conjunct(&self) -> String {
        if let Self::Any(_) = self {
            format!("({})", self.on_one_line())
        } else {
            self.on_one_line()
        }
    }

    /// A comparison needs none, but reads better with them.
    fn needs_brackets_after_not(&self) -> bool {
        match self {
            Self::Plain(text) => [" == ", " != ", " in ", " < ", " <= ", " > ", " >= "]
                .iter()
                .any(|sign| text.contains(sign)),
            Self::Exists(..) => false,
            _ => true,
        }
    }

    /// Lines that are at most `width` long, where that can be had.
    pub fn lines(&self, width: usize) -> Vec<String> {
        let line = self.on_one_line();
        let inner = width.saturating_sub(INDENT.len()).max(40);
        match self {
            _ if line.chars().count() <= width => vec![line],
            Self::Not(body) if body.needs_brackets_after_not() => {
                enclosed("not (", body.lines(inner), ")")
            }
            Self::Not(body) => prefixed("not ", body.lines(width)),
            Self::Exists(binders, body) => {
                let binders = filled(
                    prefixed("for ", with_commas(binders.iter().cloned())),
                    inner,
                );
                enclosed("any(", [body.lines(inner), binders].concat(), ")")
            }
            Self::Any(parts) => {
                let branch = |(place, part): (usize, &Self)| match part.lines(inner - 1) {
                    lines if matches!(part, Self::All(_)) => {
                        hanging(if place == 0 { "" } else { "or " }, lines)
                    }
                    lines => prefixed(if place == 0 { "" } else { "or " }, lines),
                };
                parts.iter().enumerate().flat_map(branch).collect()
            }
            Self::All(parts) => {
                let mut lines = Vec::<String>::new();
                let mut is_open = false;
                for (place, part) in parts.iter().enumerate() {
                    let own = match part {
                        _ if part.as_conjunct().chars().count() + 4 <= width => {
                            vec![part.as_conjunct()]
                        }
                        Self::Any(_) => enclosed("(", part.lines(inner), ")"),
                        _ => part.lines(inner - 2),
                    };
                    let own = prefixed(if place == 0 { "" } else { "and " }, own);
                    let is_short = own.len() == 1;
                    match lines
                        .last_mut()
                        .filter(|last| is_open && is_short && last.len() + own[0].len() < width)
                    {
                        Some(last) => *last += &format!(" {}", own[0]),
                        None => lines.extend(own),
                    }
                    is_open = is_short;
                }
                lines
            }
            _ => vec![line],
        }
    }

    /// Between some text before it and some after, as in `def name = ...` or `if ... {`.
    pub fn between(&self, before: &str, after: &str, width: usize) -> Vec<String> {
        let line = self.on_one_line();
        let mut lines = match self {
            _ if before.len() + line.len() + after.len() <= width => {
                vec![format!("{before}{line}")]
            }
            Self::Exists(..) => prefixed(before, self.lines(width.min(line.chars().count() - 1))),
            _ if before.len() <= 8 => hanging(before, self.lines(width.saturating_sub(8))),
            _ => [
                vec![before.trim_end().to_owned()],
                indented(self.lines(width - INDENT.len())),
            ]
            .concat(),
        };
        if let Some(last) = lines.last_mut() {
            *last += after;
        }
        lines
    }
}

pub fn indented(lines: Vec<String>) -> Vec<String> {
    lines
        .into_iter()
        .map(|line| format!("{INDENT}{line}"))
        .collect()
}

pub fn enclosed(opening: &str, lines: Vec<String>, closing: &str) -> Vec<String> {
    [
        vec![opening.to_owned()],
        indented(lines),
        vec![closing.to_owned()],
    ]
    .concat()
}

pub fn prefixed(prefix: &str, mut lines: Vec<String>) -> Vec<String> {
    lines[0].insert_str(0, prefix);
    lines
}

/// With a prefix on the first line, and the others indented.
pub fn hanging(prefix: &str, mut lines: Vec<String>) -> Vec<String> {
    let rest = indented(lines.split_off(1));
    [prefixed(prefix, lines), rest].concat()
}

pub fn with_commas(items: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut items = Vec::from_iter(items);
    let last = items.len().saturating_sub(1);
    for item in items[..last].iter_mut() {
        item.push(',');
    }
    items
}

/// Pieces with a space between them, as many to a line as fit.
pub fn filled(pieces: Vec<String>, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        match lines
            .last_mut()
            .filter(|last| last.len() + piece.len() < width)
        {
            Some(last) => *last += &format!(" {piece}"),
            None => lines.push(piece),
        }
    }
    lines
}

/// The branches of an `if`, on one line after `before` if they fit, and otherwise each on its own.
pub fn chain(before: &str, branches: Vec<String>) -> Vec<String> {
    match format!("{before}{}", branches.join(" ")) {
        line if line.len() <= WIDTH - 4 => vec![line],
        _ => [vec![before.trim_end().to_owned()], indented(branches)].concat(),
    }
}

/// A list in brackets, on one line after `before` if it fits.
pub fn listed(before: &str, brackets: [&str; 2], items: Vec<String>) -> Vec<String> {
    match filled(with_commas(items), WIDTH - INDENT.len()) {
        lines if lines.len() <= 1 && before.len() + lines.concat().len() + 2 <= WIDTH => {
            vec![format!(
                "{before}{}{}{}",
                brackets[0],
                lines.concat(),
                brackets[1]
            )]
        }
        lines => enclosed(
            &format!("{before}{}", brackets[0].trim()),
            lines,
            brackets[1].trim(),
        ),
    }
}

/// A header that ends in `{`, its statements, and the `}`.
pub fn block(mut header: Vec<String>, body: Vec<String>) -> Vec<String> {
    match (&mut header[..], &body[..]) {
        ([only], [statement])
            if only.len() + statement.len() < WIDTH - 12 && !statement.ends_with('}') =>
        {
            *only += &format!(" {statement} }}")
        }
        _ => header.extend(indented(body).into_iter().chain(["}".to_owned()])),
    }
    header
}

/// One value, or several as a tuple.
pub fn tuple(parts: &[String]) -> String {
    if let [only] = parts {
        only.clone()
    } else {
        format!("({})", parts.join(", "))
    }
}

/// A name, with its arguments in brackets if it has any.
pub fn applied(name: &str, brackets: [char; 2], arguments: &[String]) -> String {
    if arguments.is_empty() {
        name.to_owned()
    } else {
        format!(
            "{name}{}{}{}",
            brackets[0],
            arguments.join(", "),
            brackets[1]
        )
    }
}
