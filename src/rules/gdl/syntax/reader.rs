//! Text in the prefix form of KIF to nested lists.

use super::{Word, Words};
use crate::base::limits;
use crate::base::resources::poll_limits;
use crate::base::source::{Diagnostic, Span};

#[derive(Debug)]
pub struct Expression {
    pub form: Form,
    pub span: Span,
}

#[derive(Debug)]
pub enum Form {
    Word(Word),
    /// Its name holds the `?`.
    Variable(Word),
    /// A word and one or more arguments. `(p)` is read as `p`.
    List(Word, Vec<Expression>),
}

/// The sentences of a file.
pub fn read(text: &str, words: &mut Words) -> Result<Vec<Expression>, Diagnostic> {
    let mut sentences = Vec::new();
    // For each bracket that is open: where it stands, and what it holds so far.
    let mut open: Vec<(Span, Vec<Expression>)> = Vec::new();
    for (token, span) in tokens(text) {
        poll_limits(2);
        let expression = match token {
            "(" if open.len() == limits::NESTING => {
                let message = format!(
                    "this is nested more than {} deep, which is the limit",
                    limits::NESTING
                );
                return Err(Diagnostic::new(span, message));
            }
            "(" => {
                open.push((span, Vec::new()));
                continue;
            }
            ")" => {
                let unopened = || Diagnostic::new(span, "this `)` closes no `(`");
                let (start, members) = open.pop().ok_or_else(unopened)?;
                list(members, start.to(span))?
            }
            // A rule is never part of another, so the sentence before it has lost a bracket.
            "<=" if open.len() > 1
                && open[open.len() - 1].1.is_empty()
                && starts_line(text, open[open.len() - 1].0) =>
            {
                return Err(never_closed(open[0].0));
            }
            "?" => {
                return Err(Diagnostic::new(
                    span,
                    "a variable needs a name after its `?`",
                ));
            }
            _ if open.is_empty() && token.contains(":-") => {
                return Err(
                    Diagnostic::new(span, "this is GDL in its infix form").with_help(
                        "write it in the prefix form, as in `(<= head condition condition)`"
                            .to_owned(),
                    ),
                );
            }
            _ if token.starts_with('?') => Expression {
                form: Form::Variable(words.intern(token)),
                span,
            },
            _ => Expression {
                form: Form::Word(words.intern(token)),
                span,
            },
        };
        open.last_mut()
            .map_or(&mut sentences, |(_, members)| members)
            .push(expression);
    }
    open.first()
        .map_or(Ok(sentences), |&(start, _)| Err(never_closed(start)))
}

fn never_closed(bracket: Span) -> Diagnostic {
    Diagnostic::new(bracket, "this `(` is never closed")
}

fn starts_line(text: &str, span: Span) -> bool {
    text[..span.start].ends_with('\n')
}

fn list(mut members: Vec<Expression>, span: Span) -> Result<Expression, Diagnostic> {
    if members.is_empty() {
        return Err(Diagnostic::new(span, "these brackets are empty"));
    }
    let first = members.remove(0);
    match first.form {
        _ if members.is_empty() => Ok(Expression { span, ..first }),
        Form::Word(name) => Ok(Expression {
            form: Form::List(name, members),
            span,
        }),
        Form::Variable(_) => Err(Diagnostic::new(
            first.span,
            "a variable cannot name a relation or a function",
        )),
        Form::List(..) => Err(Diagnostic::new(
            first.span,
            "expected the name of a relation or a function here",
        )),
    }
}

/// Brackets and words, without the comments, which run from a `;` to the end of their line.
fn tokens(text: &str) -> impl Iterator<Item = (&str, Span)> {
    let is_blank = |letter: char| letter.is_whitespace() || letter == '\u{feff}';
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_blank);
        while rest.starts_with(';') {
            rest = rest
                .trim_start_matches(|letter| letter != '\n' && letter != '\r')
                .trim_start_matches(is_blank);
        }
        let length = match rest.chars().next()? {
            '(' | ')' => 1,
            _ => rest
                .find(|letter| is_blank(letter) || "();".contains(letter))
                .unwrap_or(rest.len()),
        };
        let start = text.len() - rest.len();
        let token;
        (token, rest) = rest.split_at(length);
        Some((
            token,
            Span {
                start,
                end: start + length,
            },
        ))
    })
}
