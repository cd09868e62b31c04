//! Splits a rule with very many instances into smaller ones.
//!
//! If a variable is not in the head, the conditions that read it can be a relation of their other variables:
//! "for some x, A(x, y) and B(y, z)" is "C(y) and B(y, z)", where C(y) is "for some x, A(x, y)". That is
//! bucket elimination, and it changes the truth of no head. Estimates only choose where to split.

use std::collections::BTreeSet;

use super::{Argument, Atom, Budget, Domains, Join, Literal, Program, Rows, Rule};
use crate::rules::gdl::syntax::Level;

/// The most rows and steps that are spent on one new relation.
const MOST_ROWS: usize = 400_000;
const MOST_STEPS: u64 = 20_000_000;
const MOST_CONDITIONS: usize = 64;

pub struct Factoring<'a> {
    /// A rule with fewer instances than this is left whole.
    pub least_instances: f64,
    /// How many times smaller a split must make it.
    pub least_gain: f64,
    /// Variables that must stay, though the head lacks them.
    pub kept: BTreeSet<usize>,
    /// What the new relations are named after.
    pub name: &'a str,
}

/// The rules of some new relations, and last the rule itself in terms of those.
pub fn factored(mut rule: Rule, factoring: &Factoring<'_>, program: &mut Program) -> Vec<Rule> {
    let mut rules = Vec::new();
    while let Some((part, rest)) = split(&rule, factoring, program) {
        rules.push(part);
        rule = rest;
    }
    rules.push(rule);
    rules
}

/// The instances of some conditions, as if each relation's rows were spread at random.
struct Estimator {
    domains: Domains,
    /// By condition: the share of all values of its variables that it allows.
    shares: Vec<f64>,
}

impl Estimator {
    fn product(&self, variables: &BTreeSet<usize>) -> f64 {
        variables
            .iter()
            .map(|&variable| self.domains.size(variable) as f64)
            .product()
    }

    fn instances(&self, variables: &BTreeSet<usize>, places: impl Iterator<Item = usize>) -> f64 {
        self.product(variables) * places.map(|place| self.shares[place]).product::<f64>()
    }
}

/// Some conditions that are to become a relation of `shared`.
struct Bucket {
    /// By condition: whether it leaves the rule, and whether it is in the new one. A static filter is in both.
    is_moved: Vec<bool>,
    is_used: Vec<bool>,
    shared: BTreeSet<usize>,
    cost: f64,
    /// Of the whole rule, once it is split here.
    total: f64,
}

fn split(rule: &Rule, factoring: &Factoring<'_>, program: &mut Program) -> Option<(Rule, Rule)> {
    let kept = BTreeSet::from_iter(rule.head.variables().chain(factoring.kept.iter().copied()));
    let free = &rule.variables() - &kept;
    if free.is_empty() || !(2..=MOST_CONDITIONS).contains(&rule.body.len()) {
        return None;
    }
    let mut estimator = Estimator {
        domains: Domains::of(rule, program)?,
        shares: Vec::new(),
    };
    let share = |atom: &Atom| {
        estimator.domains.rows(atom, program).count() as f64
            / estimator.product(&atom.variables().collect())
    };
    estimator.shares = rule
        .body
        .iter()
        .map(|literal| literal.positive().map_or(1.0, share))
        .collect();
    let whole = estimator.instances(&rule.variables(), 0..rule.body.len());
    if whole < factoring.least_instances {
        return None;
    }
    let buckets = free
        .iter()
        .filter_map(|&variable| bucket(rule, variable, &kept, &estimator, program));
    let mut useful =
        Vec::from_iter(buckets.filter(|bucket| bucket.total * factoring.least_gain < whole));
    useful.sort_by(|left, right| left.cost.total_cmp(&right.cost));
    useful
        .iter()
        .take(2)
        .find_map(|bucket| separate(rule, bucket, &estimator.domains, factoring.name, program))
}

fn bucket(
    rule: &Rule,
    variable: usize,
    kept: &BTreeSet<usize>,
    estimator: &Estimator,
    program: &Program,
) -> Option<Bucket> {
    let places = || 0..rule.body.len();
    let variables_of = |is_chosen: &dyn Fn(usize) -> bool| {
        BTreeSet::from_iter(
            places()
                .filter(|&place| is_chosen(place))
                .flat_map(|place| rule.body[place].variables()),
        )
    };
    let is_moved = Vec::from_iter(
        rule.body
            .iter()
            .map(|literal| literal.variables().any(|own| own == variable)),
    );
    let inside = variables_of(&|place| is_moved[place]);
    let outside = &variables_of(&|place| !is_moved[place]) | kept;
    let is_filter = |literal: &Literal| {
        literal
            .atom()
            .is_none_or(|atom| program[atom.relation].level == Level::Static)
            && literal.variables().all(|own| inside.contains(&own))
    };
    let is_used =
        Vec::from_iter(places().map(|place| is_moved[place] || is_filter(&rule.body[place])));
    let shared = &inside & &outside;
    let cost = estimator.instances(&inside, places().filter(|&place| is_used[place]));
    let share = (cost / estimator.product(&shared)).min(1.0);
    let rest = share * estimator.instances(&outside, places().filter(|&place| !is_used[place]));
    is_moved.contains(&false).then_some(Bucket {
        is_moved,
        is_used,
        shared,
        cost,
        total: cost + rest,
    })
}

fn separate(
    rule: &Rule,
    bucket: &Bucket,
    domains: &Domains,
    name: &str,
    program: &mut Program,
) -> Option<(Rule, Rule)> {
    let chosen = |is_chosen: &dyn Fn(usize) -> bool| {
        Vec::from_iter(
            (0..rule.body.len())
                .filter(|&place| is_chosen(place))
                .map(|place| rule.body[place].clone()),
        )
    };
    let mut body = chosen(&|place| bucket.is_used[place]);
    // What the rest of the rule knows of a variable keeps the new relation small, and safe.
    for &variable in &bucket.shared {
        let rows = domains
            .words(variable, program)
            .into_iter()
            .map(|word| [word].into())
            .collect();
        let relation = program.invent(String::new(), 1, Level::Static, rows);
        body.push(Literal::Holds(Atom {
            relation,
            arguments: vec![Argument::Variable(variable)],
        }));
    }
    let level = body
        .iter()
        .filter_map(Literal::atom)
        .map(|atom| program[atom.relation].level)
        .max()?;
    let relation = program.invent(
        format!("{name}_part"),
        bucket.shared.len(),
        level,
        Rows::default(),
    );
    let head = Atom {
        relation,
        arguments: bucket
            .shared
            .iter()
            .copied()
            .map(Argument::Variable)
            .collect(),
    };
    let part = Rule {
        head: head.clone(),
        body,
        ..rule.clone()
    };
    let mut rows = Rows::default();
    Join::new(&part, None, program)
        .new_heads(program, &mut Budget(MOST_STEPS), MOST_ROWS, &mut rows)
        .ok()?;
    if rows.len() > MOST_ROWS {
        return None;
    }
    program.relations[relation.0].table.rows = rows;
    let mut body = chosen(&|place| !bucket.is_moved[place]);
    body.push(Literal::Holds(head));
    Some((
        part,
        Rule {
            body,
            ..rule.clone()
        },
    ))
}
