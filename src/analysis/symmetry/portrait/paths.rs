//! The facts of closures. A rule has to follow a chain of stones from one of its ends, which hides the
//! symmetries that exchange the ends. So where links go both ways, a fact is written as the chain itself.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::{Kind, Painter};
use crate::analysis::groups::Vertex;
use crate::rules::model::graph::{Closure, Operation, Term};

const MOST_WAYS: usize = 16;

pub enum Circle {
    Chains(Chains),
    /// The clauses, with a point for each fact.
    Clauses(Vertex, Vec<Vertex>),
}

/// A fact holds if a chain of linked conditions that all hold leads from a source to its own.
pub struct Chains {
    /// By fact.
    conditions: Vec<Vertex>,
    sources: BTreeSet<Vertex>,
    /// Each pair is in order, and none is of two sources.
    links: BTreeSet<[Vertex; 2]>,
    all_links: Vertex,
}

impl Painter<'_> {
    /// The condition that any of some facts of a closure holds.
    pub(super) fn reached(&mut self, closure: Term, facts: &[usize]) -> Option<Vertex> {
        let options = match &*self.circle(closure)? {
            Circle::Clauses(clauses, points) => facts
                .iter()
                .map(|&fact| self.list(Kind::Parts, vec![*clauses, points[fact]]))
                .collect(),
            // From one cell each chain stands alone, so that it is the same from its other end.
            Circle::Chains(chains) if chains.sources.len() == 1 => facts
                .iter()
                .map(|&fact| self.path(chains, &[fact]))
                .collect(),
            Circle::Chains(chains) => vec![self.path(chains, facts)],
        };
        Some(self.gate(false, options))
    }

    fn path(&mut self, chains: &Chains, facts: &[usize]) -> Vertex {
        let targets = Vec::from_iter(facts.iter().map(|&fact| chains.conditions[fact]));
        let links = if targets.len() == 1 {
            chains.all_links
        } else {
            // A chain need not go on once it has come to a target.
            let is_needed = |link: &&[Vertex; 2]| !link.iter().all(|end| targets.contains(end));
            self.links(chains.links.iter().filter(is_needed))
        };
        let ends = vec![
            self.set(Kind::Parts, chains.sources.iter().copied().collect()),
            self.set(Kind::Parts, targets),
        ];
        let ends = self.set(Kind::Parts, ends);
        self.list(Kind::Path, vec![ends, links])
    }

    fn links<'l>(&mut self, links: impl Iterator<Item = &'l [Vertex; 2]>) -> Vertex {
        let links = links
            .map(|link| self.set(Kind::Parts, link.to_vec()))
            .collect();
        self.set(Kind::Parts, links)
    }

    fn circle(&mut self, term: Term) -> Option<Rc<Circle>> {
        if let Some(known) = self.closures.get(&term) {
            return Some(known.clone());
        }
        let (Operation::Closure(closure), conditions) = self.game.graph.view(term)? else {
            return None;
        };
        let circle = Rc::new(match self.chains(closure, conditions) {
            Some(chains) => Circle::Chains(chains),
            None => self.clauses(closure, conditions)?,
        });
        self.closures.insert(term, circle.clone());
        Some(circle)
    }

    fn clauses(&mut self, closure: &Closure, conditions: &[Term]) -> Option<Circle> {
        let points = Vec::from_iter(closure.places.iter().map(|_| self.structure.point()));
        let mut clauses = Vec::new();
        for (clause, &condition) in closure.clauses.iter().zip(conditions) {
            let body = self.set(
                Kind::Parts,
                clause.body.iter().map(|&fact| points[fact]).collect(),
            );
            let condition = self.condition(condition, true)?;
            clauses.push(self.list(Kind::Parts, vec![points[clause.head], body, condition]));
        }
        Some(Circle::Clauses(self.set(Kind::Parts, clauses), points))
    }

    fn chains(&mut self, closure: &Closure, conditions: &[Term]) -> Option<Chains> {
        let clauses = || closure.clauses.iter().zip(conditions.iter().copied());
        let mut own = vec![None; closure.places.len()];
        let mut steps = BTreeSet::new();
        for (clause, condition) in clauses().filter(|(clause, _)| !clause.body.is_empty()) {
            let [from] = clause.body[..] else { return None };
            let condition = self.condition(condition, true)?;
            if *own[clause.head].get_or_insert(condition) != condition {
                return None;
            }
            steps.insert([from, clause.head]);
        }
        let own: Vec<Vertex> = own.into_iter().collect::<Option<_>>()?;
        let distinct = BTreeSet::from_iter(own.iter().copied());
        if distinct.len() < own.len()
            || steps.iter().any(|&[from, to]| !steps.contains(&[to, from]))
        {
            return None;
        }
        let mut links = Vec::from_iter(steps.iter().map(|step| step.map(|fact| own[fact])));
        let mut sources = BTreeSet::new();
        for (clause, condition) in clauses().filter(|(clause, _)| clause.body.is_empty()) {
            let head = own[clause.head];
            for mut way in self.ways(condition)? {
                if !way.remove(&head) || way.len() > 1 || !way.is_disjoint(&distinct) {
                    return None;
                }
                // A source that needs no recursion has no fact.
                let source = way.pop_first().unwrap_or(head);
                sources.insert(source);
                links.push([source, head]);
            }
        }
        links.retain(|link| !link.iter().all(|end| sources.contains(end)));
        let links = BTreeSet::from_iter(
            links
                .iter()
                .map(|&[one, other]| [one.min(other), one.max(other)]),
        );
        Some(Chains {
            all_links: self.links(links.iter()),
            conditions: own,
            sources,
            links,
        })
    }

    /// Sets of conditions, such that a term holds just if all those of one set do.
    fn ways(&mut self, term: Term) -> Option<Vec<BTreeSet<Vertex>>> {
        let is_about_one = self.tables.sole_variable(term).is_some();
        let (is_all, operands) = match self.game.graph.view(term) {
            Some((Operation::And, operands)) if !is_about_one => (true, operands),
            Some((Operation::Or, operands)) if !is_about_one => (false, operands),
            _ => return Some(vec![BTreeSet::from([self.condition(term, true)?])]),
        };
        let mut found = Vec::from_iter(is_all.then(BTreeSet::new));
        for &operand in operands {
            let options = crate::rules::lang::with_stack(|| self.ways(operand))?;
            if is_all {
                let both = found
                    .iter()
                    .flat_map(|way| options.iter().map(move |own| way | own));
                found = both.collect();
            } else {
                found.extend(options);
            }
            if found.len() > MOST_WAYS {
                return None;
            }
        }
        Some(found)
    }
}
