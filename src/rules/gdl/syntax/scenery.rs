//! Reads the facts that never change, such as walls, as plain relations, so that all that follows from them
//! is worked out once.
//!
//! One rule keeps every such fact whatever happens, and no rule makes one that was not there. So each state has
//! just those of the start, and a relation with the rules of `init` says the same.

use std::collections::BTreeMap;

use super::{Clause, Predicate, Statement, Term, Word, Words};

/// The name of a fact's function, and how many arguments it has.
type Kind = (Word, usize);

fn fact(statement: &Statement, keyword: Predicate) -> Option<&Term> {
    (statement.predicate() == keyword).then(|| &statement.arguments[0])
}

fn kind(fact: &Term) -> Option<Kind> {
    match fact {
        Term::Function(name, arguments) => Some((*name, arguments.len())),
        Term::Word(_) | Term::Variable(_) => None,
    }
}

/// The fact of a rule for `next` that demands that fact now.
fn kept(clause: &Clause) -> Option<&Term> {
    fact(&clause.head, Predicate::NEXT).filter(|&head| {
        clause
            .body
            .iter()
            .any(|part| part.holds && fact(&part.statement, Predicate::TRUE) == Some(head))
    })
}

/// The kind of fact of which a rule keeps every one, always.
fn always_kept(clause: &Clause) -> Option<Kind> {
    let head = kept(clause).filter(|_| clause.body.len() == 1)?;
    let Term::Function(_, arguments) = head else {
        return None;
    };
    let is_free = |(place, argument): (usize, &Term)| {
        matches!(argument, Term::Variable(_)) && !arguments[..place].contains(argument)
    };
    kind(head).filter(|_| arguments.iter().enumerate().all(is_free))
}

pub fn make_static(clauses: &mut Vec<Clause>, words: &mut Words) {
    let mut relations = BTreeMap::from_iter(
        clauses
            .iter()
            .filter_map(always_kept)
            .map(|kind| (kind, None)),
    );
    for clause in clauses.iter().filter(|clause| kept(clause).is_none()) {
        match (
            fact(&clause.head, Predicate::NEXT),
            fact(&clause.head, Predicate::INIT),
        ) {
            // It may be a fact of any kind.
            (Some(Term::Variable(_)), _) | (_, Some(Term::Variable(_))) => return,
            (Some(made), _) => _ = kind(made).map(|kind| relations.remove(&kind)),
            _ => {}
        }
    }
    let mut as_relation = |statement: &Statement, keyword| {
        let Term::Function(name, arguments) = fact(statement, keyword)? else {
            return None;
        };
        let relation = relations.get_mut(&(*name, arguments.len()))?;
        let name = *relation.get_or_insert_with(|| words.invent(words.spell(*name).to_owned()));
        Some(Statement {
            name,
            arguments: arguments.clone(),
            span: statement.span,
        })
    };
    let mut starts = Vec::new();
    for clause in clauses
        .iter_mut()
        .filter(|clause| always_kept(clause).is_none())
    {
        for part in &mut clause.body {
            if let Some(statement) = as_relation(&part.statement, Predicate::TRUE) {
                part.statement = statement;
            }
        }
        starts.extend(
            as_relation(&clause.head, Predicate::INIT).map(|head| Clause {
                head,
                ..clause.clone()
            }),
        );
    }
    clauses.extend(starts);
}
