//! Expressions, from the loosest operator to the tightest.

use super::slips::LIST_BRACKETS;
use super::{Parsed, Parser};
use crate::base::source::{Diagnostic, Span};
use crate::rules::lang::lexer::TokenKind;
use crate::rules::lang::syntax::{
    Binder, BinderStop, Binders, Comparison, DomainSyntax, ExpressionId, ExpressionKind as Kind,
    Name, Operator,
};

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<ExpressionId> {
        self.nested(|parser| {
            let start = parser.token.span;
            let left = parser.chain("or", Kind::Or, |parser| {
                parser.chain("and", Kind::And, Self::negation)
            })?;
            if !parser.take("implies") {
                return Ok(left);
            }
            let right = parser.expression()?;
            Ok(parser.push(Kind::Implies(left, right), start))
        })
    }

    fn chain(
        &mut self,
        word: &str,
        build: fn(Vec<ExpressionId>) -> Kind,
        operand: fn(&mut Self) -> Parsed<ExpressionId>,
    ) -> Parsed<ExpressionId> {
        let start = self.token.span;
        let first = operand(self)?;
        if !self.at(word) {
            return Ok(first);
        }
        let mut operands = vec![first];
        while self.take(word) {
            operands.push(operand(self)?);
        }
        Ok(self.push(build(operands), start))
    }

    fn negation(&mut self) -> Parsed<ExpressionId> {
        let start = self.token.span;
        if self.take("not") {
            let operand = self.nested(Self::negation)?;
            return Ok(self.push(Kind::Not(operand), start));
        }
        let first = self.range()?;
        let mut result = first;
        if self.at_membership() {
            self.advance();
            let list = self.range()?;
            result = self.push(Kind::In(first, list), start);
        } else if self.comparison().is_some() {
            let mut rest = Vec::new();
            while let Some(comparison) = self.comparison() {
                self.advance();
                rest.push((comparison, self.range()?));
            }
            self.refuse_xor_in_chain(&rest)?;
            result = self.push(Kind::Compare(first, rest), start);
        }
        if self.at_membership() || self.comparison().is_some() {
            return Err(Diagnostic::new(
                self.token.span,
                "`in` does not chain with other comparisons",
            )
            .with_help("join the two tests with `and`, or add brackets".to_owned()));
        }
        if self.at("not") && self.following().text == "in" {
            return Err(Diagnostic::new(self.token.span, "there is no `not in`")
                .with_help("write `not x in list`".to_owned()));
        }
        Ok(result)
    }

    fn at_membership(&self) -> bool {
        self.at("in") && !self.stops_at_in
    }

    /// `a == 1 xor b == 2` would compare three numbers, which is never what is meant.
    fn refuse_xor_in_chain(&self, rest: &[(Comparison, ExpressionId)]) -> Parsed<()> {
        for &(_, middle) in &rest[..rest.len() - 1] {
            if let Kind::Arithmetic(_, parts) = &self.file.expression(middle).kind
                && matches!(
                    parts[0].0,
                    Operator::BitAnd | Operator::BitOr | Operator::BitXor
                )
            {
                let message =
                    "this works on the bits of two numbers, and stands between two comparisons";
                return Err(Diagnostic::new(self.file.span(middle), message).with_help(
                    "join conditions with `and`, `or` or `!=`; or put the numbers in brackets"
                        .to_owned(),
                ));
            }
        }
        Ok(())
    }

    fn comparison(&self) -> Option<Comparison> {
        Some(match self.token.text {
            "==" => Comparison::Equal,
            "!=" => Comparison::NotEqual,
            "<" => Comparison::Less,
            "<=" => Comparison::AtMost,
            ">" => Comparison::Greater,
            ">=" => Comparison::AtLeast,
            _ => return None,
        })
    }

    /// A number, a range, or lists that are joined.
    pub(super) fn range(&mut self) -> Parsed<ExpressionId> {
        self.chain("++", Kind::Join, Self::one_range)
    }

    fn one_range(&mut self) -> Parsed<ExpressionId> {
        let start = self.token.span;
        let low = self.bits()?;
        if !self.take("..") {
            return Ok(low);
        }
        let high = self.bits()?;
        Ok(self.push(Kind::Range(low, high), start))
    }

    fn bits(&mut self) -> Parsed<ExpressionId> {
        self.arithmetic(&[("|", Operator::BitOr)], |parser| {
            parser.arithmetic(&[("xor", Operator::BitXor)], |parser| {
                parser.arithmetic(&[("&", Operator::BitAnd)], |parser| {
                    parser.arithmetic(
                        &[("<<", Operator::ShiftLeft), (">>", Operator::ShiftRight)],
                        Self::sum,
                    )
                })
            })
        })
    }

    fn sum(&mut self) -> Parsed<ExpressionId> {
        self.arithmetic(
            &[("+", Operator::Add), ("-", Operator::Subtract)],
            |parser| {
                let operators = [
                    ("*", Operator::Multiply),
                    ("/", Operator::Divide),
                    ("%", Operator::Remainder),
                ];
                parser.arithmetic(&operators, Self::signed)
            },
        )
    }

    fn arithmetic(
        &mut self,
        operators: &[(&str, Operator)],
        operand: fn(&mut Self) -> Parsed<ExpressionId>,
    ) -> Parsed<ExpressionId> {
        let start = self.token.span;
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(&(_, operator)) = operators.iter().find(|(sign, _)| self.at(sign)) {
            // A variable may be named `xor`, and the next statement may write it.
            if self.following().text == "'" {
                break;
            }
            self.advance();
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() {
            first
        } else {
            self.push(Kind::Arithmetic(first, rest), start)
        })
    }

    fn signed(&mut self) -> Parsed<ExpressionId> {
        let start = self.token.span;
        if self.take("-") {
            let operand = self.nested(Self::signed)?;
            return Ok(self.push(Kind::Negate(operand), start));
        }
        if self.take("~") {
            let operand = self.nested(Self::signed)?;
            let all_bits = self.push(Kind::Integer(-1), start);
            return Ok(self.push(
                Kind::Arithmetic(operand, vec![(Operator::BitXor, all_bits)]),
                start,
            ));
        }
        let atom = self.atom()?;
        let base = self.indexed(atom, start)?;
        if !self.take("**") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.push(
            Kind::Arithmetic(base, vec![(Operator::Power, exponent)]),
            start,
        ))
    }

    fn indexed(&mut self, base: ExpressionId, start: Span) -> Parsed<ExpressionId> {
        if !self.take("[") {
            return Ok(base);
        }
        let indices =
            self.stopping_at_in(false, |parser| parser.commas_until("]", Self::expression))?;
        let entry = self.push(Kind::Index(base, indices), start);
        self.nested(|parser| parser.indexed(entry, start))
    }

    fn atom(&mut self) -> Parsed<ExpressionId> {
        let start = self.token.span;
        let kind = if self.take("if") {
            let [condition, yes] = self.stopping_at_in(false, |parser| {
                let condition = parser.expression()?;
                parser.need("then")?;
                Ok([condition, parser.expression()?])
            })?;
            self.need("else")?;
            Kind::If(condition, yes, self.expression()?)
        } else if self.take("let") {
            self.local_names()?
        } else {
            self.stopping_at_in(false, Self::closed_atom)?
        };
        Ok(self.push(kind, start))
    }

    fn local_names(&mut self) -> Parsed<Kind> {
        let names = self.names()?;
        self.need("=")?;
        let value = self.stopping_at_in(true, Self::expression)?;
        if !self.at("let") && !self.take("in") {
            let help = "write `let a = 1 let b = 2 in a + b`, with brackets round any test `x in list` in a value";
            return Err(self
                .expected("`in` or another `let`", &[])
                .with_help(help.to_owned()));
        }
        Ok(Kind::Let(names, value, self.expression()?))
    }

    fn table(&mut self) -> Parsed<Kind> {
        if self.after_following().text != ":" {
            let help = format!("{LIST_BRACKETS}, and a table is written `{{north: 1, south: 2}}`");
            return Err(self.expected("a value", &[]).with_help(help));
        }
        self.advance();
        let entry = |parser: &mut Self| {
            let member = parser.name()?;
            parser.need(":")?;
            Ok((member, parser.expression()?))
        };
        self.commas_until("}", entry).map(Kind::Table)
    }

    /// One whose end does not depend on what follows it.
    fn closed_atom(&mut self) -> Parsed<Kind> {
        let start = self.token.span;
        Ok(if self.token.kind == TokenKind::Number {
            let number = self.advance().text.replace('_', "").parse();
            Kind::Integer(
                number
                    .map_err(|_| Diagnostic::new(start, "this number does not fit in 64 bits"))?,
            )
        } else if self.token.kind == TokenKind::Text && self.allows_text {
            let text = crate::base::text::printable(self.advance().text.trim_matches('"'));
            Kind::Text(self.file.texts.insert_full(text).0)
        } else if self.at_diagram() {
            self.diagram()?
        } else if self.at("{") {
            self.table()?
        } else if self.at_name() || ["turn", "player", "bool"].contains(&self.token.text) {
            let token = self.advance();
            let name = self.intern(token);
            if self.take("(") {
                Kind::Call(name, self.arguments()?)
            } else {
                Kind::Name(name)
            }
        } else if self.take("(") {
            let members = self.commas_until(")", Self::expression)?;
            if let [only] = members[..] {
                Kind::Group(only)
            } else {
                Kind::Tuple(members)
            }
        } else if self.take("[") {
            self.list()?
        } else if self.take("after") {
            self.need("(")?;
            let operand = self.expression()?;
            self.need(")")?;
            Kind::After(operand)
        } else {
            let kind = match self.token.text {
                "true" => Kind::Boolean(true),
                "false" => Kind::Boolean(false),
                "none" => Kind::None,
                "stuck" => Kind::Stuck,
                _ => return Err(self.expected("a value", &[])),
            };
            self.advance();
            kind
        })
    }

    fn list(&mut self) -> Parsed<Kind> {
        if self.take("]") {
            return Ok(Kind::List(Vec::new()));
        }
        let first = self.expression()?;
        if self.at("for") {
            return self.generator(first, "]");
        }
        Ok(Kind::List(self.more_commas_until(
            first,
            "]",
            Self::expression,
        )?))
    }

    fn arguments(&mut self) -> Parsed<Vec<ExpressionId>> {
        let start = self.token.span;
        if self.at(")") {
            let help = "a `def` with no arguments is used without brackets".to_owned();
            return Err(self.expected("a value", &[]).with_help(help));
        }
        let first = self.expression()?;
        if self.at("for") {
            let generator = self.generator(first, ")")?;
            return Ok(vec![self.push(generator, start)]);
        }
        self.more_commas_until(first, ")", Self::expression)
    }

    fn generator(&mut self, body: ExpressionId, closer: &str) -> Parsed<Kind> {
        self.need("for")?;
        let binders = self.binders()?;
        if self.at("if") || self.at("for") {
            let help = "write `for a in x, b in y where condition`".to_owned();
            return Err(self
                .expected(&format!("`,`, `where` or `{closer}`"), &[])
                .with_help(help));
        }
        self.need(closer)?;
        Ok(Kind::Generator(body, Box::new(binders)))
    }

    pub(super) fn binders(&mut self) -> Parsed<Binders> {
        let mut binders = Vec::new();
        loop {
            if binders.len() == crate::base::limits::NESTING {
                return Err(Diagnostic::new(
                    self.token.span,
                    "these binders go past the limit on nesting",
                ));
            }
            let names = self.names()?;
            self.need("in")?;
            let source = self.range()?;
            let is_until = self.at("until");
            let condition = self.expression_after(if is_until { "until" } else { "while" })?;
            let stop = condition.map(|condition| BinderStop {
                condition,
                is_until,
            });
            binders.push(Binder {
                names,
                source,
                stop,
            });
            if !self.take(",") || self.at(")") || self.at("]") {
                break;
            }
        }
        Ok(Binders {
            binders,
            condition: self.expression_after("where")?,
        })
    }

    /// One name, or one for each part of a tuple.
    pub(super) fn names(&mut self) -> Parsed<Vec<Name>> {
        if self.take("(") {
            self.commas_until(")", Self::name)
        } else {
            Ok(vec![self.name()?])
        }
    }

    /// The expression that `word` introduces, if `word` is next.
    pub(super) fn expression_after(&mut self, word: &str) -> Parsed<Option<ExpressionId>> {
        self.take(word).then(|| self.expression()).transpose()
    }

    pub(super) fn domain(&mut self) -> Parsed<DomainSyntax> {
        let start = self.token.span;
        let values = self.range()?;
        Ok(DomainSyntax {
            values,
            optional: self.take("?"),
            span: start.to(self.last),
        })
    }
}
