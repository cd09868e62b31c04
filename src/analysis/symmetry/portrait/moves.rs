//! The root of a portrait: each side's moves, stages and endings.

use std::collections::BTreeMap;

use super::conditions::Allowed;
use super::{Kind, Painter, Scope};
use crate::analysis::groups::Vertex;
use crate::rules::lang::with_stack;
use crate::rules::model::game::{Action, Player, Reason};
use crate::rules::model::graph::Term;

impl Painter<'_> {
    pub(super) fn rules(&mut self) -> Option<Vertex> {
        // A permutation that keeps these takes the literals of one variable to those of another.
        let variables = self.points.clone().into_iter();
        let variables = Vec::from_iter(variables.map(|own| self.set(Kind::Parts, own)));
        let variables = self.set(Kind::Parts, variables);
        let sides = vec![self.side(Player::First)?, self.side(Player::Second)?];
        let sides = self.set(Kind::Parts, sides);
        Some(self.list(Kind::Parts, vec![variables, sides]))
    }

    fn side(&mut self, mover: Player) -> Option<Vertex> {
        let side = self.game.side(mover);
        let points = Vec::from_iter(side.stages.iter().map(|_| self.structure.point()));
        let mut identities = BTreeMap::new();
        let mut stages = Vec::new();
        for (stage, &point) in side.stages.iter().zip(&points) {
            let identity = *identities
                .entry(stage.identity)
                .or_insert_with(|| self.structure.point());
            let actions = self.actions(&stage.actions, &points, true)?;
            stages.push(self.list(Kind::Parts, vec![point, identity, actions]));
        }
        let mut parts = vec![
            self.point(0, mover.index()),
            self.actions(&side.actions, &points, false)?,
            self.set(Kind::Parts, stages),
        ];
        if self.scope != Scope::Guards {
            parts.push(self.endings(mover)?);
        }
        if let Some(score) = self
            .game
            .score
            .filter(|_| self.scope == Scope::PlayAndScore)
        {
            let sign = if mover == Player::First { 1 } else { -1 };
            parts.push(self.number(score.value, sign)?);
            parts.push(self.condition(score.defined, true)?);
        }
        Some(self.list(Kind::Parts, parts))
    }

    /// Rules in a row with one result may come in any order.
    fn endings(&mut self, mover: Player) -> Option<Vertex> {
        let rules = &self.game.side(mover).ends;
        let mut runs = Vec::new();
        for run in rules.chunk_by(|one, other| one.winner == other.winner) {
            let conditions = run.iter().map(|rule| self.condition(rule.condition, true));
            let conditions = conditions.collect::<Option<_>>()?;
            let mut parts = vec![self.gate(false, conditions)];
            parts.extend(run[0].winner.map(|winner| self.point(0, winner.index())));
            runs.push(self.list(Kind::Parts, parts));
        }
        Some(match self.scope {
            Scope::PlayInAnyOrder => self.set(Kind::Parts, runs),
            _ => self.list(Kind::Parts, runs),
        })
    }

    fn actions(
        &mut self,
        actions: &[Action],
        stages: &[Vertex],
        are_steps: bool,
    ) -> Option<Vertex> {
        let mut members = Vec::new();
        for action in actions {
            let is_skip = are_steps && self.game.is_skip(action);
            let windows = action
                .loops
                .iter()
                .flat_map(|open| [open.bounds.low, open.bounds.high]);
            let windows = windows.map(|end| self.number(Term::Constant(end), 1));
            let mut rest: Vec<Vertex> = windows.collect::<Option<_>>()?;
            rest.extend(action.then.map(|stage| stages[stage]));
            for (legal, writes) in self.transitions(action)? {
                let parts = [&[legal, self.set(Kind::Parts, writes)], &rest[..]].concat();
                members.push(
                    self.structure
                        .list(Kind::Action.with(is_skip.into()), parts),
                );
            }
        }
        Some(self.distinct(Kind::Parts, members))
    }

    /// Conditions, each with what is written under it. An action that computes on few variables has one for each
    /// row, as a symmetry may take its rows to those of several other actions.
    fn transitions(&mut self, action: &Action) -> Option<Vec<(Vertex, Vec<Vertex>)>> {
        if self.scope == Scope::Guards {
            let written = action
                .writes
                .iter()
                .map(|write| self.points[write.0].clone());
            let written = Vec::from_iter(written).into_iter();
            let written = written
                .map(|points| self.set(Kind::Parts, points))
                .collect();
            return Some(vec![(self.stated_guard(action)?, written)]);
        }
        let computes = action.writes.iter().any(|write| write.1.node().is_some());
        let support = self.tables.support_of_all(action.effects_and_guard());
        let Some(support) = support.filter(|_| computes) else {
            let allowed = if computes {
                self.allowed_by(action.legal)?
            } else {
                Allowed::new()
            };
            let writes = action
                .writes
                .iter()
                .map(|&write| self.assignment_where(write, &allowed));
            let writes = writes.collect::<Option<_>>()?;
            return Some(vec![(self.condition(action.legal, true)?, writes)]);
        };
        let mut transitions = Vec::new();
        for row in 0..self.tables.rows(&support) {
            self.tables.go_to(&support, row);
            if self.tables.value(action.legal) == 0 {
                continue;
            }
            let before = self.tables.row(&support, row);
            let mut writes = Vec::new();
            for &(variable, next) in &action.writes {
                let value = self.tables.value(next);
                let ordinal = self.game.domain(variable).ordinal(value);
                if ordinal.is_none_or(|own| !before.contains(&(variable, own as usize))) {
                    writes.push(self.assignment(variable, Term::Constant(value))?);
                }
            }
            transitions.push((self.row(&support, row), writes));
        }
        self.has_room().map(|()| transitions)
    }

    /// What the author requires, without the checks that follow from how the writes are worded.
    fn stated_guard(&mut self, action: &Action) -> Option<Vertex> {
        if action.requirements.is_empty() {
            return self.condition(action.legal, true);
        }
        let stated = action.requirements.iter();
        let stated = stated.filter(|own| matches!(own.reason, Reason::Binder | Reason::Require));
        let parts = stated.map(|own| self.condition(own.holds, true));
        let parts = parts.collect::<Option<_>>()?;
        Some(self.gate(true, parts))
    }

    /// A write matters only where its move is legal, and may give anything elsewhere.
    fn assignment_where(
        &mut self,
        (variable, next): (usize, Term),
        allowed: &Allowed,
    ) -> Option<Vertex> {
        let read = self.tables.support(next).or(self.selector(next));
        if read.is_some_and(|read| read.iter().any(|own| allowed.contains_key(own))) {
            self.new_assignment(variable, next, allowed)
        } else {
            self.assignment(variable, next)
        }
    }

    fn assignment(&mut self, variable: usize, next: Term) -> Option<Vertex> {
        if let Some(&known) = self.assignments.get(&(variable, next)) {
            return Some(known);
        }
        self.has_room()?;
        let vertex = with_stack(|| self.new_assignment(variable, next, &Allowed::new()))?;
        self.assignments.insert((variable, next), vertex);
        Some(vertex)
    }

    fn new_assignment(&mut self, variable: usize, next: Term, allowed: &Allowed) -> Option<Vertex> {
        let domain = self.game.domain(variable);
        if !self.is_wide[variable] {
            if let Some(value) = next.constant() {
                return Some(self.becomes(variable, domain.ordinal(value)));
            } else if let Some(outcomes) =
                self.outcomes(next, allowed, |value| domain.ordinal(value))
            {
                return self.cases(outcomes, |painter, own| {
                    Some(painter.becomes(variable, own))
                });
            }
        }
        if let Some(options) = self
            .options_by_rows(next, allowed)
            .or_else(|| self.options(next))
        {
            return self.cases(options, |painter, option| {
                painter.assignment(variable, option)
            });
        }
        let mut equations = Vec::new();
        for sign in [1, -1] {
            let (own, least) = if self.is_wide[variable] {
                let point = self.point(variable, 0);
                (self.structure.list(Kind::Times.with(sign), vec![point]), 0)
            } else {
                self.function(
                    variable,
                    domain.values().map(|value| sign * value).collect(),
                )?
            };
            let value = self.shifted(next, sign, -least)?;
            equations.push(self.list(Kind::Computed, vec![own, value]));
        }
        Some(self.set(Kind::Alike, equations))
    }

    fn becomes(&mut self, variable: usize, ordinal: Option<u64>) -> Vertex {
        match ordinal {
            Some(ordinal) => {
                let literal = self.point(variable, ordinal as usize);
                self.list(Kind::Becomes, vec![literal])
            }
            None => self.set(Kind::OutsideDomain, self.points[variable].clone()),
        }
    }
}
