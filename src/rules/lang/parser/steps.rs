//! The statements of a problem.

use super::declarations::IN_PROBLEM;
use super::{Parsed, Parser};
use crate::rules::lang::syntax::{
    AggregateSyntax, Aggregator, BlockSyntax, ProblemItem, VariableSyntax,
};

impl Parser<'_> {
    pub(super) fn step(&mut self) -> Parsed<ProblemItem> {
        if self.take("require") {
            Ok(ProblemItem::Require(self.expression()?))
        } else if self.take("cut") {
            self.need("when")?;
            Ok(ProblemItem::Cut(self.expression()?))
        } else if self.take("for") {
            Ok(ProblemItem::For(self.binders()?, self.braces(Self::step)?))
        } else if self.at("exists") || self.at("forall") {
            self.block().map(ProblemItem::Block)
        } else {
            Err(self.expected("exists, forall, require, cut, for or `}`", &IN_PROBLEM))
        }
    }

    fn block(&mut self) -> Parsed<BlockSyntax> {
        let universal = self.advance().text == "forall";
        let variables = self.commas(Self::variable)?;
        let restriction = self.expression_after("where")?;
        let mut objective = None;
        let mut aggregates = Vec::new();
        if universal && self.take("aggregate") {
            aggregates = self.commas(Self::aggregate)?;
        } else if !universal && (self.at("minimize") || self.at("maximize")) {
            objective = Some((self.advance().text == "maximize", self.expression()?));
        }
        Ok(BlockSyntax {
            universal,
            variables,
            restriction,
            objective,
            aggregates,
        })
    }

    pub(super) fn commas<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn variable(&mut self) -> Parsed<VariableSyntax> {
        let name = self.name()?;
        let indices = if self.take("[") {
            self.commas_until("]", Self::range)?
        } else {
            Vec::new()
        };
        self.need(":")?;
        Ok(VariableSyntax {
            name,
            indices,
            domain: self.domain()?,
        })
    }

    fn aggregate(&mut self) -> Parsed<AggregateSyntax> {
        let name = self.name()?;
        self.need("=")?;
        let Some(&(_, aggregator)) = Aggregator::NAMES.iter().find(|(word, _)| self.at(word))
        else {
            let words = Aggregator::NAMES.map(|(word, _)| word);
            return Err(self.expected(&format!("an aggregate ({})", words.join(", ")), &words));
        };
        self.advance();
        self.need("(")?;
        let operand = self.expression()?;
        self.need(")")?;
        Ok(AggregateSyntax {
            name,
            aggregator,
            operand,
        })
    }
}
