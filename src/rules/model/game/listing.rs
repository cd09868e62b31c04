//! A ground game in words, for people who want to see what their rules became.

use super::{Action, Game, Player};
use crate::base::error::Error;
use crate::base::text::{counted, join};
use crate::rules::model::Kind;
use crate::rules::model::graph::{Input, Operation, Term};

const MOST_ROWS: usize = 200;
/// Deeper parts of an expression, and operands past these, are left out.
const DEEPEST: usize = 4;
const MOST_OPERANDS: usize = 6;

impl Game {
    /// Why the file's `view` is not used, if it has one that is not.
    pub fn view_fault(&self) -> Option<Error> {
        self.view.as_ref().err().map(|fault| {
            Error::located(fault.clone(), &self.header.source).within("the view is not used")
        })
    }

    /// A few sentences, for a game whose author wrote none.
    pub fn summary(&self) -> Vec<String> {
        let starter = Player::BOTH[usize::from(self.variables[0].start == Some(1))];
        let [first, second] = [starter, starter.other()].map(|player| self.player_name(player));
        let order = if self.is_puzzle {
            format!("{first} makes every move")
        } else {
            format!("{first} moves first, then {second}")
        };
        let rules: std::collections::BTreeSet<_> = self
            .sides
            .iter()
            .flat_map(|side| &side.ends)
            .map(|rule| rule.span)
            .collect();
        let endings = rules
            .into_iter()
            .map(|span| self.header.source.excerpt(span))
            .chain(["whoever cannot move loses".to_owned()]);
        vec![
            format!(
                "{order}. Moves: {}.",
                join(
                    (0..self.families.len()).map(|family| self.move_form(family)),
                    ", "
                )
            ),
            format!("Endings: {}.", join(endings, "; ")),
        ]
    }

    /// The parts of the Markovian game CSP, one after another.
    pub fn listing(&self) -> String {
        let mut lines = vec![format!(
            "# S: {}",
            counted(self.variables.len(), "state variable")
        )];
        let vocabulary = &self.header.vocabulary;
        lines.extend(self.arrays.iter().map(|array| {
            let axes = Some(join(
                array.axes.iter().map(|axis| vocabulary.describe(axis)),
                ", ",
            ))
            .filter(|axes| !axes.is_empty());
            format!(
                "{}{}: {}",
                array.name,
                axes.map(|axes| format!("[{axes}]")).unwrap_or_default(),
                vocabulary.describe(&array.domain)
            )
        }));
        lines.push("\n# I: the start".to_owned());
        for array in &self.arrays {
            let starts: Vec<String> = array
                .variables
                .clone()
                .map(|variable| {
                    self.variables[variable]
                        .start
                        .map_or("any".to_owned(), |value| self.spell_value(variable, value))
                })
                .collect();
            let is_uniform = starts.iter().all(|start| *start == starts[0]);
            lines.push(format!(
                "{} = {}",
                array.name,
                join(
                    starts.iter().take(if is_uniform { 1 } else { MOST_ROWS }),
                    " "
                )
            ));
        }
        lines.extend(
            self.inits
                .iter()
                .map(|&(condition, _)| self.write(condition, None, 0)),
        );
        for (player, [choices, feasible, transition]) in Player::BOTH
            .into_iter()
            .zip([["C", "Fc", "Tc"], ["U", "Fu", "Tu"]])
        {
            let side = self.side(player);
            let name = self.player_name(player);
            lines.push(format!("\n# E and the goals, with {name} to move"));
            lines.extend(side.ends.iter().map(|rule| {
                format!(
                    "{} when {}",
                    rule.winner.map_or("draw".to_owned(), |winner| format!(
                        "win {}",
                        self.player_name(winner)
                    )),
                    self.write(rule.condition, None, 0)
                )
            }));
            lines.push(format!(
                "win {} when stuck\n\n# {choices}: {} of {name}",
                self.player_name(player.other()),
                counted(side.actions.len(), "action")
            ));
            let names = [feasible, transition];
            for action in side.actions.iter().take(MOST_ROWS) {
                lines.extend(self.action_lines(self.action_label(action), action, names));
            }
            let mut room = MOST_ROWS;
            for (number, stage) in (1..).zip(&side.stages).take(MOST_ROWS) {
                lines.push(format!(
                    "\n# Stage {number} of a turn of {name}: {}",
                    self.header.source.excerpt(stage.span)
                ));
                for action in stage.actions.iter().take(room) {
                    lines.extend(self.action_lines(
                        self.label(&self.steps[action.family], action),
                        action,
                        names,
                    ));
                    room -= 1;
                }
            }
        }
        lines.join("\n")
    }

    fn action_lines(
        &self,
        label: String,
        action: &Action,
        [feasible, transition]: [&str; 2],
    ) -> Vec<String> {
        let mut lines = vec![format!(
            "{label}\n  {feasible}: {}",
            self.write(action.legal, Some(action), 0)
        )];
        lines.extend(
            action
                .writes
                .iter()
                .take(MOST_ROWS / 10)
                .map(|&(variable, next)| {
                    let value = self.write_as(self.domain(variable).kind, next, Some(action), 0);
                    format!(
                        "  {transition}: {}' = {value}",
                        self.variable_name(variable)
                    )
                }),
        );
        lines.extend(
            action
                .then
                .map(|stage| format!("  then stage {}", stage + 1)),
        );
        lines
    }

    fn write(&self, term: Term, action: Option<&Action>, depth: usize) -> String {
        self.write_as(
            if depth == 0 {
                Kind::Boolean
            } else {
                Kind::Integer
            },
            term,
            action,
            depth,
        )
    }

    /// `kind` says how to spell the term if it is a constant.
    fn write_as(&self, kind: Kind, term: Term, action: Option<&Action>, depth: usize) -> String {
        let Some((operation, operands)) = self.graph.view(term) else {
            return self
                .header
                .vocabulary
                .spell(kind, self.graph.bounds(term).low);
        };
        let part = |place: usize| self.write(operands[place], action, depth + 1);
        let parts = |separator: &str| {
            join(
                (0..operands.len().min(MOST_OPERANDS)).map(part).chain(
                    (operands.len() > MOST_OPERANDS)
                        .then(|| format!("{} more", operands.len() - MOST_OPERANDS)),
                ),
                separator,
            )
        };
        let spell = |value: i64| match self.graph.view(operands[0]) {
            Some((Operation::Input(Input::Variable(variable), _), _)) => {
                self.spell_value(*variable, value)
            }
            _ => value.to_string(),
        };
        let text = match operation {
            Operation::Input(Input::Variable(variable) | Input::Next(variable), _) => {
                return self.variable_name(*variable);
            }
            Operation::Input(Input::Choice(place), _) => {
                return action
                    .and_then(|action| self.loop_binder(action, *place))
                    .unwrap_or("value")
                    .to_owned();
            }
            Operation::Input(Input::Stuck, _) => return "stuck".to_owned(),
            Operation::Equals(value) => return format!("{} == {}", part(0), spell(*value)),
            Operation::AtMost(value) => return format!("{} <= {value}", part(0)),
            Operation::Input(Input::Open(_), _) => unreachable!("every circle is closed"),
            Operation::Reached(fact) => return format!("fact {} of {}", fact + 1, part(0)),
            Operation::Closure(closure) => {
                return format!("a circle of {}", counted(closure.places.len(), "call"));
            }
            Operation::Not => {
                return format!("not {}", self.write(operands[0], action, depth.max(1)));
            }
            _ if depth > DEEPEST => return "...".to_owned(),
            Operation::Absolute => return format!("abs({})", part(0)),
            Operation::Min => return format!("min({})", parts(", ")),
            Operation::Max => return format!("max({})", parts(", ")),
            Operation::Distinct => return format!("distinct({})", parts(", ")),
            Operation::Element => return format!("element({})", parts(", ")),
            Operation::Lookup(table) => {
                return format!("table of {}[{}]", table.values.len(), part(0));
            }
            Operation::And => parts(" and "),
            Operation::Or => parts(" or "),
            Operation::Multiply => parts(" * "),
            Operation::Divide => parts(" / "),
            Operation::Remainder => parts(" % "),
            Operation::Bitwise(gate) => parts(&format!(" {} ", gate.sign())),
            Operation::Power => parts(" ** "),
            Operation::If => format!(
                "if {} then {} else {}",
                part(0),
                self.write_as(kind, operands[1], action, depth + 1),
                self.write_as(kind, operands[2], action, depth + 1)
            ),
            Operation::Sum {
                coefficients,
                offset,
            } => {
                let terms = coefficients.iter().enumerate().take(MOST_OPERANDS).map(
                    |(place, coefficient)| {
                        let is_test = matches!(
                            self.graph.view(operands[place]),
                            Some((Operation::Equals(_) | Operation::AtMost(_), _))
                        );
                        let factor = if coefficient.unsigned_abs() == 1 {
                            String::new()
                        } else {
                            format!("{coefficient} * ")
                        };
                        let part = if is_test {
                            format!("({})", part(place))
                        } else {
                            part(place)
                        };
                        format!(
                            "{}{factor}{part}",
                            if *coefficient == -1 { "-" } else { "" }
                        )
                    },
                );
                join(
                    terms
                        .chain((operands.len() > MOST_OPERANDS).then(|| "...".to_owned()))
                        .chain((*offset != 0).then(|| offset.to_string())),
                    " + ",
                )
                .replace("+ -", "- ")
            }
        };
        if depth == 0 {
            text
        } else {
            format!("({text})")
        }
    }
}
