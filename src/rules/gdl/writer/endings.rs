//! Writes the end rules and the score.

use super::RuleWriter;
use super::condition::{Condition, WIDTH, chain};
use super::names::Names;
use super::plan::Request;
use super::values::{Sort, Value};
use crate::rules::gdl::ground::Part;
use crate::rules::gdl::proofs::Outcome;
use crate::rules::gdl::syntax::Predicate;

/// With more values than this, a goal is worked out from its rules, and is not tried value by value.
const LONGEST_CHAIN: usize = 4;

impl RuleWriter<'_> {
    pub fn write_endings(&mut self) -> Vec<String> {
        let endings = &self.structure.endings;
        let context = self.outside_moves();
        let goal = self.write_goal();
        let mut rules = Vec::new();
        for (rule, outcome) in &endings.decided {
            rules.extend(
                self.plan(rule, &Request::default(), &context)
                    .map(|plan| (*outcome, plan.condition())),
            );
        }
        let terminal = self.program.of(Predicate::TERMINAL).next();
        if let Some(terminal) = terminal.filter(|_| endings.has_others) {
            let is_over = self.holds(terminal, &[], &context);
            let goals = Vec::from_iter(
                self.players
                    .iter()
                    .map(|player| format!("{goal}({player})")),
            );
            let with = |test: String| Condition::all([is_over.clone(), Condition::Plain(test)]);
            rules.extend(match &goals[..] {
                [first, second] => vec![
                    (Outcome::WinFor(0), with(format!("{first} > {second}"))),
                    (Outcome::WinFor(1), with(format!("{second} > {first}"))),
                    (Outcome::Draw, is_over),
                ],
                _ => vec![
                    (Outcome::WinFor(0), with(format!("{} >= 100", goals[0]))),
                    (Outcome::WinFor(1), is_over),
                ],
            });
        }
        let mut lines = Vec::new();
        for (outcome, condition) in rules {
            let result = match outcome {
                Outcome::WinFor(role) => self
                    .players
                    .get(role)
                    .map_or("lose".to_owned(), |player| format!("win {player}")),
                Outcome::WinForMover(true) => "win turn".to_owned(),
                Outcome::WinForMover(false) => "win other(turn)".to_owned(),
                Outcome::Draw => "draw".to_owned(),
            };
            lines.extend(condition.between(&format!("{result} when "), "", WIDTH));
        }
        if endings.may_stall && self.players.len() == 2 {
            lines.push(
                "draw when stuck  # a role has no move, for which GDL gives no result".to_owned(),
            );
        }
        lines.push(format!("score {goal}({})", self.players[0]));
        lines
    }

    /// Gives the name of a `def` for a role's highest goal, which is 0 if it has none.
    fn write_goal(&mut self) -> String {
        let name = self.global("goal_of");
        let context = self.outside_moves();
        let mut scope = Names::default();
        let role = Value::new(
            self.local("role", &mut scope),
            Sort::Player,
            Some(self.program.roles[..].into()),
        );
        let relation = self
            .program
            .of(Predicate::GOAL)
            .find(|&relation| *self.program[relation].shape == [Part::Leaf; 2]);
        let head = format!("def {name}({}) = ", role.text());
        let mut values = relation.map_or(Vec::new(), |relation| {
            self.columns(relation)[1].words.to_vec()
        });
        let is_numeric = values
            .iter()
            .all(|&word| self.program.words.number(word).is_some());
        values.retain(|&word| {
            self.program
                .words
                .number(word)
                .is_some_and(|number| number > 0)
        });
        let def = match relation {
            Some(relation) if values.len() > LONGEST_CHAIN && is_numeric => {
                self.write_highest(&head, relation, role, scope)
            }
            _ => {
                let mut branches = Vec::new();
                for (relation, word) in values
                    .into_iter()
                    .rev()
                    .flat_map(|word| relation.zip(Some(word)))
                {
                    let row = [role.clone(), self.constant(word)];
                    let holds = self.holds(relation, &row, &context).on_one_line();
                    branches.push(format!(
                        "if {holds} then {} else",
                        self.program.words.spell(word)
                    ));
                }
                chain(&head, [branches, vec!["0".to_owned()]].concat())
            }
        };
        self.last_defs.push(def);
        name
    }
}
