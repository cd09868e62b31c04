//! Says why a condition is false whatever the variables are.
//!
//! Grounding keeps only the constant, so the condition is run again, part by part, down to the
//! comparison that is at fault.

use super::{Ground, Grounder, Value};
use crate::base::source::Diagnostic;
use crate::base::text::join;
use crate::rules::lang::syntax::{
    Binders, Comparison, Def, ExpressionId, ExpressionKind, Function, Name, Symbol,
};
use crate::rules::lang::{Global, with_stack};
use crate::rules::model::graph::Term;

const MOST_NAMES_SHOWN: usize = 6;

impl Grounder<'_> {
    /// The innermost part that makes a condition always false, with the reason as its help.
    pub(super) fn why_false(&mut self, id: ExpressionId) -> Ground<Diagnostic> {
        if self.evaluate(id)?.defined() == Term::FALSE {
            return self.why_undefined(id);
        }
        let file = self.file;
        with_stack(|| match &file.expression(id).kind {
            ExpressionKind::Group(inner) | ExpressionKind::Implies(_, inner) => {
                self.why_false(*inner)
            }
            ExpressionKind::And(parts) | ExpressionKind::Or(parts) => {
                for &part in parts {
                    if self.condition(part)? == Term::FALSE {
                        return self.why_false(part);
                    }
                }
                Ok(self.blame(id, "its parts contradict each other"))
            }
            ExpressionKind::If(condition, yes, no) => {
                let taken = if self.condition(*condition)? == Term::FALSE {
                    no
                } else {
                    yes
                };
                self.why_false(*taken)
            }
            ExpressionKind::Compare(first, rest) => self.why_comparison_fails(id, *first, rest),
            ExpressionKind::In(member, _) if self.evaluate(*member)?.defined() == Term::FALSE => {
                self.why_undefined(*member)
            }
            ExpressionKind::In(..) => {
                Ok(self.blame(id, "no value that it can have is in the list"))
            }
            ExpressionKind::Not(_) => Ok(self.blame(id, "what it denies always holds")),
            ExpressionKind::Name(name) => match self.globals.get(name.symbol) {
                Some(Global::Def(def)) if self.local(*name).is_none() => {
                    self.inside(def, &[], Self::why_false)
                }
                _ => Ok(self.blame(id, "it is false")),
            },
            ExpressionKind::Call(name, arguments) => {
                let generator = arguments
                    .first()
                    .map(|&argument| &file.expression(argument).kind);
                match (
                    self.globals.get(name.symbol),
                    Function::named(file.text(*name)),
                    generator,
                ) {
                    (Some(Global::Def(def)), ..) if !def.arguments.is_empty() => {
                        self.inside(def, arguments, Self::why_false)
                    }
                    (
                        _,
                        Some(Function::All | Function::Any),
                        Some(ExpressionKind::Generator(body, binders)),
                    ) => {
                        let found = self.why_a_member_is_false(*body, binders)?;
                        Ok(found.unwrap_or_else(|| {
                            self.blame(id, "it has no members, or they contradict each other")
                        }))
                    }
                    (_, Some(Function::Distinct), _) => Ok(self.blame(
                        id,
                        "two of its members are always equal, or one is undefined",
                    )),
                    _ => Ok(self.blame(id, "it is false")),
                }
            }
            _ => Ok(self.blame(id, "it is false")),
        })
    }

    fn why_a_member_is_false(
        &mut self,
        body: ExpressionId,
        binders: &Binders,
    ) -> Ground<Option<Diagnostic>> {
        let mut found = None;
        self.each_binding(binders, Term::TRUE, &mut |grounder, present| {
            if found.is_none() && present == Term::TRUE && grounder.condition(body)? == Term::FALSE
            {
                found = Some(grounder.why_false(body)?);
            }
            Ok(())
        })?;
        Ok(found)
    }

    fn why_comparison_fails(
        &mut self,
        id: ExpressionId,
        first: ExpressionId,
        rest: &[(Comparison, ExpressionId)],
    ) -> Ground<Diagnostic> {
        let mut before = first;
        for &(comparison, after) in rest {
            let left = self.evaluate(before)?;
            let right = self.evaluate(after)?;
            if let Some((undefined, _)) = [(before, &left), (after, &right)]
                .into_iter()
                .find(|(_, value)| value.defined() == Term::FALSE)
            {
                return self.why_undefined(undefined);
            } else if self.compare(comparison, &left, &right, self.file.span(id))? == Term::FALSE {
                let reason = if left == right && !left.is_constant() {
                    "both sides are one and the same".to_owned()
                } else {
                    format!(
                        "the left side is {}, and the right side is {}",
                        self.range(&left),
                        self.range(&right)
                    )
                };
                return Ok(self.blame(id, &reason));
            }
            before = after;
        }
        Ok(self.blame(id, "its parts contradict each other"))
    }

    /// The innermost part that makes a value always undefined.
    pub(super) fn why_undefined(&mut self, id: ExpressionId) -> Ground<Diagnostic> {
        let kind = &self.file.expression(id).kind;
        let parts = match kind {
            ExpressionKind::Group(inner) | ExpressionKind::Negate(inner) => vec![*inner],
            ExpressionKind::Tuple(parts) | ExpressionKind::Call(_, parts) => parts.clone(),
            ExpressionKind::Index(_, indices) => indices.clone(),
            ExpressionKind::Arithmetic(first, rest) => [*first]
                .into_iter()
                .chain(rest.iter().map(|part| part.1))
                .collect(),
            ExpressionKind::If(condition, yes, no) => {
                vec![if self.condition(*condition)? == Term::FALSE {
                    *no
                } else {
                    *yes
                }]
            }
            _ => Vec::new(),
        };
        let values = self.evaluate_all(&parts)?;
        if let Some(place) = values
            .iter()
            .position(|value| value.defined() == Term::FALSE)
        {
            return with_stack(|| self.why_undefined(parts[place]));
        }
        let cause = match kind {
            ExpressionKind::Index(..) => {
                format!(
                    "its index is {}, which is out of range",
                    join(values.iter().map(|index| self.range(index)), " and ")
                )
            }
            ExpressionKind::Arithmetic(..) => {
                "it divides by zero or has a negative exponent".to_owned()
            }
            ExpressionKind::Call(name, _) | ExpressionKind::Name(name) => {
                match self.globals.get(name.symbol) {
                    Some(Global::Def(def))
                        if self.local(*name).is_none() && def.arguments.len() == parts.len() =>
                    {
                        return with_stack(|| self.inside(def, &parts, Self::why_undefined));
                    }
                    _ => "it, or a member of its list, has no value".to_owned(),
                }
            }
            _ => "it has no value".to_owned(),
        };
        Ok(self.blame(
            id,
            &format!("{cause}, so it is undefined and a comparison with it is false"),
        ))
    }

    /// Goes on inside the body of a `def`.
    fn inside(
        &mut self,
        def: &Def,
        arguments: &[ExpressionId],
        explain: fn(&mut Self, ExpressionId) -> Ground<Diagnostic>,
    ) -> Ground<Diagnostic> {
        let values = self.evaluate_all(arguments)?;
        // The parts of a circle may lead back to it for ever.
        if self.circles.includes(def) {
            return Ok(self.blame(def.body, "nothing starts its circle of recursion"));
        }
        let locals = Vec::from_iter(def.arguments.iter().map(|name| name.symbol).zip(values));
        self.detached(&locals, |grounder| explain(grounder, def.body))
    }

    /// A constant, or the values that a variable part can have.
    fn range(&self, value: &Value) -> String {
        let scalar = value.as_scalar();
        let spell = |kind, value| self.vocabulary.spell(kind, value);
        let bounds = self.graph.bounds(scalar.term);
        match value {
            _ if value.is_constant() => self.spell(value),
            Value::Scalar(_) => {
                format!(
                    "from {} to {}",
                    spell(scalar.kind, bounds.low),
                    spell(scalar.kind, bounds.high)
                )
            }
            _ => "a list".to_owned(),
        }
    }

    fn blame(&self, id: ExpressionId, reason: &str) -> Diagnostic {
        let named = self.locals[self.frame..]
            .iter()
            .filter(|(symbol, value)| *symbol != Symbol::BOOL && value.is_constant());
        let spelled = named.take(MOST_NAMES_SHOWN).map(|(symbol, value)| {
            format!(
                "{} = {}",
                self.file.text(Name {
                    symbol: *symbol,
                    span: self.file.span(id)
                }),
                self.spell(value)
            )
        });
        let help = match join(spelled, ", ") {
            bindings if bindings.is_empty() => reason.to_owned(),
            bindings => format!("with {bindings}, {reason}"),
        };
        Diagnostic::new(self.file.span(id), "this makes its condition always false").with_help(help)
    }
}
