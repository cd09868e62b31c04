//! Parameters, constants and domains.

use super::{Ground, Grounder, Members, Value};
use crate::base::source::{Diagnostic, Span};
use crate::rules::lang::syntax::{Constant, Declaration, DomainSyntax, ExpressionId};
use crate::rules::lang::{Global, Literal};
use crate::rules::model::graph::Term;
use crate::rules::model::{Domain, Kind, NONE, Parameter};

/// A domain, and the values behind it when they are tuples or lists. Such a domain is ground as an
/// enumeration whose members are named by their spelling.
#[derive(Clone, Debug)]
pub struct GroundDomain {
    pub domain: Domain,
    pub compounds: Option<Compounds>,
}

#[derive(Clone, Debug)]
pub struct Compounds {
    pub values: indexmap::IndexSet<Value, rustc_hash::FxBuildHasher>,
    /// Whether each is a tuple of numbers. Two of those are equal only if they are written alike.
    are_plain: bool,
}

impl Grounder<'_> {
    /// Computes every constant, so that a fault in an unused one is still reported.
    pub(super) fn parameters(&mut self) -> Ground<Vec<Parameter>> {
        let mut parameters = Vec::new();
        for declaration in &self.file.declarations {
            let constant = match declaration {
                Declaration::Constant(constant) => constant,
                Declaration::Assert(assertion) if !self.is_about_positions(assertion) => {
                    self.check_parameters(assertion)?;
                    continue;
                }
                _ => continue,
            };
            let value = self.constant(constant)?;
            let Some(help) = constant.parameter_help.clone() else {
                continue;
            };
            let domain = constant
                .domain
                .map(|domain| self.nonempty_domain(domain))
                .transpose()?;
            parameters.push(Parameter {
                name: self.file.text(constant.name).to_owned(),
                help,
                domain: domain.map(|ground| ground.domain),
                value: self.spell(&value),
                setting: self.setting(constant).map(Literal::to_string),
            });
        }
        Ok(parameters)
    }

    pub(super) fn spell(&self, value: &Value) -> String {
        let mut text = String::new();
        value.spell(&self.vocabulary, ['[', ']'], 48, &mut text);
        text
    }

    fn setting(&self, constant: &Constant) -> Option<&Literal> {
        self.settings
            .iter()
            .find(|(symbol, _)| *symbol == constant.name.symbol)
            .map(|(_, literal)| literal)
    }

    pub(super) fn constant(&mut self, constant: &Constant) -> Ground<Value> {
        let slot = constant.name.symbol.0 as usize;
        if let Some(known) = &self.constants[slot] {
            return Ok(known.clone());
        }
        let frame = std::mem::replace(&mut self.frame, self.locals.len());
        let value = match self.setting(constant) {
            Some(literal) => self.literal(literal),
            None => self.constant_value(constant.value)?,
        };
        if let Some(syntax) = constant.domain {
            let domain = self.nonempty_domain(syntax)?;
            if !self.entries_within(&value, &domain, syntax.span)? {
                let name = self.file.text(constant.name);
                let allowed = self.vocabulary.describe(&domain.domain);
                return Err(Diagnostic::new(
                    syntax.span,
                    format!(
                        "`{name}` is {}, which is outside {allowed}",
                        self.spell(&value)
                    ),
                ));
            }
        }
        self.frame = frame;
        self.constants[slot] = Some(value.clone());
        Ok(value)
    }

    fn entries_within(&mut self, value: &Value, domain: &GroundDomain, span: Span) -> Ground<bool> {
        if matches!(value, Value::List(_)) && domain.compounds.is_none() {
            for (_, member) in self.members(value, span)? {
                if !self.entries_within(&member, domain, span)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        Ok(self.encode_constant(value, domain, span)?.is_some())
    }

    /// The number that stands for a constant in a domain, if it belongs there.
    pub(super) fn encode_constant(
        &mut self,
        value: &Value,
        domain: &GroundDomain,
        span: Span,
    ) -> Ground<Option<i64>> {
        let (term, inside) = self.encode(value, domain, span)?;
        Ok(term
            .constant()
            .filter(|_| inside == Term::TRUE && value.defined() == Term::TRUE))
    }

    /// The number that stands for a value in a domain, and the condition that it belongs there.
    pub(super) fn encode(
        &mut self,
        value: &Value,
        domain: &GroundDomain,
        span: Span,
    ) -> Ground<(Term, Term)> {
        let Some(compounds) = &domain.compounds else {
            let term = value.as_scalar().term;
            return Ok((term, domain.domain.holds(&mut self.graph, term)));
        };
        if let Some(place) = compounds.values.get_index_of(value) {
            return Ok((Term::Constant(place as i64), Term::TRUE));
        } else if compounds.are_plain && value.few_integers().is_some_and(|parts| !parts.is_empty())
        {
            return Ok((Term::Constant(0), Term::FALSE));
        } else if let Some(cases) = self.square_cases(value) {
            let codes = cases
                .values
                .iter()
                .map(|case| self.encode(&case[0], domain, span));
            let (terms, inside): (Vec<Term>, Vec<Term>) =
                codes.collect::<Ground<Vec<_>>>()?.into_iter().unzip();
            return Ok((
                self.graph.element(cases.place, &terms),
                self.among(&cases, &inside),
            ));
        }
        let none = Value::constant(Kind::None, NONE);
        let options = (0..)
            .zip(&compounds.values)
            .chain(domain.domain.contains(NONE).then_some((NONE, &none)));
        let matches = options.map(|(code, option)| Ok((code, self.equal(value, option, span)?)));
        let matches: Vec<(i64, Term)> = matches.collect::<Ground<_>>()?;
        let code = self.graph.sum(matches.iter().copied(), 0);
        // At most one matches, which the bounds of a sum do not show.
        let code = self.graph.clamp(code, domain.domain.bounds);
        Ok((
            code,
            self.graph.any(matches.into_iter().map(|(_, holds)| holds)),
        ))
    }

    fn literal(&self, literal: &Literal) -> Value {
        match literal {
            Literal::Integer(number) => Value::constant(Kind::Integer, *number),
            Literal::List(members) => Value::list_of(
                members.iter().map(|member| self.literal(member)),
                Term::TRUE,
            ),
            Literal::Table(rows) => Value::list_of(
                rows.iter()
                    .map(|row| Value::list(Members::Integers(row.clone()), Term::TRUE)),
                Term::TRUE,
            ),
            Literal::Word(word) => match self
                .file
                .symbol(word)
                .and_then(|symbol| self.globals.get(symbol))
            {
                Some(Global::Member { of, index }) => {
                    Value::constant(self.kinds[&of], index as i64)
                }
                _ if word == "none" => Value::constant(Kind::None, NONE),
                _ => Value::constant(Kind::Boolean, (word == "true").into()),
            },
        }
    }

    pub(super) fn constant_value(&mut self, id: ExpressionId) -> Ground<Value> {
        let value = self.evaluate(id)?;
        if value.is_constant() {
            return Ok(value);
        }
        Err(Diagnostic::new(
            self.file.span(id),
            "expected a constant, but this depends on a variable",
        ))
    }

    pub(super) fn nonempty_domain(&mut self, syntax: DomainSyntax) -> Ground<GroundDomain> {
        self.domain(syntax)?
            .ok_or_else(|| Diagnostic::new(syntax.span, "this domain has no values"))
    }

    /// A domain, unless it is empty.
    pub(super) fn domain(&mut self, syntax: DomainSyntax) -> Ground<Option<GroundDomain>> {
        let values = self.constant_value(syntax.values)?;
        self.domain_of(&values, syntax.optional, syntax.span)
    }

    pub(super) fn domain_of(
        &mut self,
        values: &Value,
        optional: bool,
        span: Span,
    ) -> Ground<Option<GroundDomain>> {
        let plain = |domain| {
            Some(GroundDomain {
                domain,
                compounds: None,
            })
        };
        if let Value::List(list) = values
            && let Members::Range(Term::Constant(low), Term::Constant(high)) = list.members
        {
            return Ok(plain(Domain::range(Kind::Integer, low, high)).filter(|_| low <= high));
        }
        let members: indexmap::IndexSet<Value> = self
            .members(values, span)?
            .into_iter()
            .map(|(_, member)| member)
            .collect();
        if *values == Value::Undefined || members.contains(&Value::Undefined) {
            return Err(Diagnostic::new(
                span,
                "this domain holds an undefined value",
            ));
        }
        if members
            .iter()
            .any(|member| matches!(member, Value::List(_)))
        {
            let is_optional = optional
                || members
                    .iter()
                    .any(|member| matches!(member, Value::Scalar(_)));
            let values = members
                .into_iter()
                .filter(|member| matches!(member, Value::List(_)));
            let values: indexmap::IndexSet<Value, _> = values.collect();
            let spell = |member: &Value| {
                let mut text = String::new();
                member.spell(&self.vocabulary, ['(', ')'], 10_000, &mut text);
                text
            };
            let names = values.iter().map(spell).collect();
            let codes = (0..values.len() as i64)
                .chain(is_optional.then_some(NONE))
                .collect();
            let domain = Domain::listed(self.vocabulary.add(names), codes);
            let are_plain = values.iter().all(|value| value.few_integers().is_some());
            return Ok(Some(GroundDomain {
                domain,
                compounds: Some(Compounds { values, are_plain }),
            }));
        }
        let kind = members
            .iter()
            .map(|member| member.as_scalar().kind)
            .find(|&kind| kind != Kind::None)
            .unwrap_or(Kind::None);
        let mut numbers: Vec<i64> = members
            .iter()
            .filter_map(|member| member.as_scalar().term.constant())
            .collect();
        if kind == Kind::Integer {
            numbers.sort_unstable();
        } else if optional || numbers.contains(&NONE) {
            numbers.retain(|&number| number != NONE);
            numbers.push(NONE);
        }
        Ok(if numbers.is_empty() {
            None
        } else {
            plain(Domain::listed(kind, numbers))
        })
    }
}
