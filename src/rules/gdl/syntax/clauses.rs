//! Turns a rule with `or`s into clauses that have none.
//!
//! A few `or`s are multiplied out. Where that would make very many clauses, each becomes a relation.

use std::collections::BTreeSet;

use super::sentences::{Formula, Sentence};
use super::{Clause, Condition, Statement, Term, Words};
use crate::base::limits;
use crate::base::resources::poll_limits;
use crate::base::source::Diagnostic;
use crate::base::text::grouped;

const MOST_MULTIPLIED: usize = 32;

pub fn add(
    sentence: Sentence,
    words: &mut Words,
    clauses: &mut Vec<Clause>,
) -> Result<(), Diagnostic> {
    let Sentence {
        head,
        body,
        variables,
    } = sentence;
    let mut parts = conjuncts(body);
    if parts.iter().filter(|part| count_ways(part) > 1).count() > 1 {
        while count_ways_through(&parts) > MOST_MULTIPLIED
            && let Some((place, shared, guards)) = separable(&head, &parts)
        {
            let name = words.invent(format!("{}_case", words.spell(head.name)));
            let arguments = shared.into_iter().map(Term::Variable).collect();
            let statement = Statement {
                name,
                arguments,
                span: head.span,
            };
            let call = Formula::Condition(Condition {
                statement: statement.clone(),
                holds: true,
            });
            let choice = std::mem::replace(&mut parts[place], call);
            let body = Formula::All(guards.into_iter().chain([choice]).collect());
            add(
                Sentence {
                    head: statement,
                    body,
                    variables: variables.clone(),
                },
                words,
                clauses,
            )?;
        }
    }
    let body = Formula::All(parts);
    let size = count_ways(&body).saturating_mul(body.conditions().len());
    if count_ways(&body).saturating_add(clauses.len()) > limits::GDL_RULES
        || size > 10 * limits::GDL_RULES
    {
        let message = format!(
            "this goes past the limit on rules, which is {}",
            grouped(limits::GDL_RULES)
        );
        return Err(Diagnostic::new(head.span, message));
    }
    for body in ways(&body) {
        poll_limits(body.len());
        clauses.push(Clause {
            head: head.clone(),
            body,
            variables: variables.clone(),
        });
    }
    Ok(())
}

fn conjuncts(formula: Formula) -> Vec<Formula> {
    match formula {
        Formula::All(parts) => parts.into_iter().flat_map(conjuncts).collect(),
        other => vec![other],
    }
}

fn count_ways_through(parts: &[Formula]) -> usize {
    parts.iter().map(count_ways).fold(1, usize::saturating_mul)
}

fn count_ways(formula: &Formula) -> usize {
    poll_limits(1);
    match formula {
        Formula::Condition(_) => 1,
        Formula::All(parts) => count_ways_through(parts),
        Formula::Any(parts) => parts.iter().map(count_ways).fold(0, usize::saturating_add),
    }
}

fn ways(formula: &Formula) -> Vec<Vec<Condition>> {
    match formula {
        _ if count_ways(formula) == 0 => Vec::new(),
        Formula::Condition(condition) => vec![vec![condition.clone()]],
        Formula::Any(parts) => parts.iter().flat_map(ways).collect(),
        Formula::All(parts) => {
            parts
                .iter()
                .map(ways)
                .fold(vec![Vec::new()], |mut starts, options| {
                    if let [only] = &options[..] {
                        for start in starts.iter_mut() {
                            start.extend(only.iter().cloned());
                        }
                        return starts;
                    }
                    let longer = |start: &Vec<Condition>| {
                        Vec::from_iter(options.iter().map(|option| [&start[..], option].concat()))
                    };
                    starts.iter().flat_map(longer).collect()
                })
        }
    }
}

fn variables(formula: &Formula) -> BTreeSet<usize> {
    formula
        .conditions()
        .iter()
        .flat_map(|condition| condition.statement.variables())
        .collect()
}

/// The variables that get a value on every way through a formula.
fn bound(formula: &Formula) -> BTreeSet<usize> {
    match formula {
        Formula::Condition(condition) if !condition.binds() => BTreeSet::new(),
        Formula::Condition(_) => variables(formula),
        Formula::All(parts) => parts.iter().flat_map(bound).collect(),
        Formula::Any(parts) => parts
            .iter()
            .map(bound)
            .reduce(|all, next| &all & &next)
            .unwrap_or_default(),
    }
}

/// An `or` that can be a relation: its place, the variables that it shares with the rest of the rule, and the
/// conditions that must go with it to give those their values.
fn separable(
    head: &Statement,
    parts: &[Formula],
) -> Option<(usize, BTreeSet<usize>, Vec<Formula>)> {
    let mut choices = (0..parts.len()).filter(|&place| count_ways(&parts[place]) > 1);
    choices.find_map(|place| {
        let others = parts
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != place);
        let outside = BTreeSet::from_iter(
            others
                .flat_map(|(_, part)| variables(part))
                .chain(head.variables()),
        );
        let shared = &variables(&parts[place]) & &outside;
        let mut lacking = &shared - &bound(&parts[place]);
        let mut guards = Vec::new();
        for part in parts
            .iter()
            .filter(|part| matches!(part, Formula::Condition(_)))
        {
            if !lacking.is_disjoint(&bound(part)) {
                lacking = &lacking - &bound(part);
                guards.push(part.clone());
            }
        }
        lacking.is_empty().then_some((place, shared, guards))
    })
}
