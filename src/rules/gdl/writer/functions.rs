//! Writes a relation that has at most one value for each index as a `def` that gives that number.

use super::RuleWriter;
use super::condition::{applied, chain};
use super::names::{Names, identifier};
use super::plan::Request;
use super::relations::Pending;
use super::values::{NO_NUMBER, Sort, Value};
use crate::rules::gdl::ground::{Argument, RelationId, Rule};

impl RuleWriter<'_> {
    /// The call that gives one of a function's value columns, or its blank.
    pub fn call_function(
        &mut self,
        relation: RelationId,
        column: usize,
        index: &[Value],
    ) -> String {
        let array = &self.structure.functions[&relation];
        let columns = self.columns(relation);
        if !self.function_names.contains_key(&(relation, column)) {
            let mut word = self.relation_name(relation);
            if array.values.len() > 1 {
                word = format!(
                    "{word}_{}",
                    identifier(&self.column_names(relation)[column])
                );
            }
            let name = self.def_name(&word);
            self.function_names.insert((relation, column), name.clone());
            self.pending.push_back(Pending {
                name,
                relation,
                column: Some(column),
                context: self.outside_moves(),
            });
        }
        let sorts = array.index_of(&Vec::from_iter(columns.iter().map(|column| column.sort)));
        let arguments = Vec::from_iter(
            index
                .iter()
                .zip(sorts)
                .map(|(value, sort)| self.convert(value, sort).text()),
        );
        applied(
            &self.function_names[&(relation, column)],
            ['(', ')'],
            &arguments,
        )
    }

    pub fn write_function(
        &mut self,
        name: &str,
        relation: RelationId,
        column: usize,
    ) -> Vec<String> {
        let words = self.column_names(relation);
        let columns = self.columns(relation);
        let mut request = Request::default();
        for own in self.structure.functions[&relation].index_of(&Vec::from_iter(0..columns.len())) {
            let name = self.local(&words[own], &mut request.scope);
            request
                .given
                .push((own, Value::new(name, columns[own].sort, None)));
        }
        let head = applied(
            name,
            ['(', ')'],
            &Vec::from_iter(request.given.iter().map(|(_, value)| value.text())),
        );
        let mut branches = self.branches(relation, column, request).concat();
        branches.push(NO_NUMBER.to_owned());
        chain(&format!("def {head} = "), branches)
    }

    /// A `def` for the highest goal of a role, with one term for each rule.
    pub fn write_highest(
        &mut self,
        head: &str,
        relation: RelationId,
        role: Value,
        scope: Names,
    ) -> Vec<String> {
        let request = Request {
            given: vec![(0, role)],
            scope,
            ..Request::default()
        };
        let mut terms = self.branches(relation, 1, request);
        for last in terms.iter_mut().filter_map(|lines| lines.last_mut()) {
            *last += " 0,";
        }
        let mut lines = terms.concat();
        lines.push("0".to_owned());
        if lines.len() == 1 {
            chain(head, lines)
        } else {
            super::condition::enclosed(&format!("{head}max("), lines, ")")
        }
    }

    /// For each rule, the lines of `if it holds then its highest number in a column else`.
    fn branches(
        &mut self,
        relation: RelationId,
        column: usize,
        mut request: Request,
    ) -> Vec<Vec<String>> {
        let context = self.outside_moves();
        request.wanted = vec![(column, Sort::NUMBER, true)];
        let rules = self.live_rules(relation, &context, |_| true);
        let branch = |rule: &Rule| {
            let plan = self.plan(rule, &request, &context)?;
            let value = match rule.head.arguments[column] {
                Argument::Word(word) => self.constant(word),
                Argument::Variable(variable) => plan.values[variable]
                    .clone()
                    .expect("a safe rule binds its head"),
            };
            Some(plan.highest(self.convert(&value, Sort::NUMBER).text()))
        };
        rules.iter().filter_map(branch).collect()
    }
}
