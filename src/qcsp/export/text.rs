//! Writes a ground problem in the problem language. Every value is written as its number, with the
//! names in a comment, and a shared or deep expression gets a `def`.

use std::collections::HashSet;
use std::io::{self, Write};

use rustc_hash::FxHashMap;

use crate::base::text::{join, printable};
use crate::rules::model::graph::{Input, Operation, Term};
use crate::rules::model::problem::{Aggregator, Block, Item, Quantity};
use crate::rules::model::{Kind, Problem};

const DEEPEST_INLINE: usize = 6;

/// The text of an expression. A compound one is in brackets.
#[derive(Clone)]
struct Written {
    text: String,
    is_condition: bool,
    depth: usize,
}

struct ProblemPrinter<'a> {
    problem: &'a Problem,
    output: &'a mut dyn Write,
    names: Vec<String>,
    taken: HashSet<String>,
    uses: FxHashMap<Term, u32>,
    written: FxHashMap<Term, Written>,
}

pub fn write(problem: &Problem, claim: &str, output: &mut dyn Write) -> io::Result<()> {
    let mut uses = FxHashMap::default();
    let operands = problem
        .graph
        .cone(problem.terms())
        .into_iter()
        .flat_map(|id| problem.graph.node(id).operands.iter().copied());
    for term in operands.chain(problem.terms()) {
        *uses.entry(term).or_default() += 1;
    }
    let mut writer = ProblemPrinter {
        problem,
        output,
        names: Vec::new(),
        taken: HashSet::new(),
        uses,
        written: FxHashMap::default(),
    };
    writer.names = problem
        .variables
        .iter()
        .map(|variable| writer.fresh(&variable.name))
        .collect();
    writeln!(
        writer.output,
        "# True if {}.\nproblem \"{}\"",
        printable(claim),
        problem.header.title
    )?;
    // An objective names an aggregate before that is declared.
    let blocks = problem.steps.iter().map(|step| {
        if let Item::Block(block) = step {
            &block.aggregates[..]
        } else {
            &[]
        }
    });
    let aggregates: Vec<Vec<String>> = blocks
        .map(|list| {
            list.iter()
                .map(|aggregate| writer.fresh(&aggregate.name))
                .collect()
        })
        .collect();
    let is_game = problem
        .steps
        .iter()
        .any(|step| matches!(step, Item::Define(_)));
    for (index, step) in problem.steps.iter().enumerate() {
        let next = aggregates[index + 1..]
            .iter()
            .find(|names| !names.is_empty());
        match step {
            Item::Require(Term::TRUE) => {}
            Item::Cut(Term::FALSE) if is_game => {}
            Item::Require(condition) => writer.line("require", *condition)?,
            Item::Cut(condition) => writer.line("cut when", *condition)?,
            Item::Block(block) => {
                writer.block(block, &aggregates[index], next.map_or(&[], Vec::as_slice))?
            }
            Item::Define(definitions) => {
                writeln!(writer.output)?;
                for &(variable, term) in definitions {
                    let declaration = writer.declaration(variable);
                    let value = writer.number(term)?;
                    writeln!(
                        writer.output,
                        "exists {declaration} where {} == {}",
                        writer.names[variable],
                        bare(&value)
                    )?;
                }
            }
        }
    }
    if problem.horizon == Some(false) {
        writer.line("\n# The horizon is reached.\nrequire", problem.escape)
    } else {
        Ok(())
    }
}

/// Drops the brackets round a whole expression that binds at least as tightly as a sum.
fn bare(text: &str) -> &str {
    text.strip_prefix('(')
        .and_then(|inner| inner.strip_suffix(')'))
        .filter(|inner| !inner.starts_with("if "))
        .unwrap_or(text)
}

fn literal(value: i64) -> String {
    match value {
        i64::MIN => format!("({} - 1)", value + 1),
        _ if value < 0 => format!("({value})"),
        _ => value.to_string(),
    }
}

impl ProblemPrinter<'_> {
    /// A name that the language accepts and that nothing else has.
    fn fresh(&mut self, wanted: &str) -> String {
        let wanted = wanted
            .replace('@', "_at")
            .replace('-', "m")
            .replace(']', "");
        let stem: String = wanted
            .chars()
            .map(|c| if c.is_alphanumeric() { c } else { '_' })
            .collect();
        let mut names = (0..).map(|copy| {
            if copy == 0 {
                stem.clone()
            } else {
                format!("{stem}_{copy}")
            }
        });
        names
            .find(|name| !crate::rules::lang::is_reserved(name) && self.taken.insert(name.clone()))
            .unwrap_or_default()
    }

    fn line(&mut self, keyword: &str, condition: Term) -> io::Result<()> {
        let condition = self.condition(condition)?;
        writeln!(self.output, "{keyword} {}", bare(&condition))
    }

    fn declaration(&self, variable: usize) -> String {
        let name = &self.names[variable];
        let domain = &self.problem.variables[variable].domain;
        if domain.is_dense() {
            format!(
                "{name}: {}..{}",
                bare(&literal(domain.bounds.low)),
                bare(&literal(domain.bounds.high))
            )
        } else {
            format!("{name}: [{}]", join(domain.values(), ", "))
        }
    }

    fn block(&mut self, block: &Block, own: &[String], next: &[String]) -> io::Result<()> {
        let mut text = join(
            block
                .variables
                .clone()
                .map(|variable| self.declaration(variable)),
            ", ",
        );
        if text.is_empty() {
            text = format!("{}: 0..0", self.fresh("nothing"));
        }
        if block.restriction != Term::TRUE {
            text += &format!("\n  where {}", bare(&self.condition(block.restriction)?));
        }
        if let Some(objective) = block.objective {
            text += &format!(
                "\n  {} {}",
                if objective.maximize {
                    "maximize"
                } else {
                    "minimize"
                },
                self.quantity(objective.quantity, false, next)?
            );
        }
        for (index, (aggregate, name)) in block.aggregates.iter().zip(own).enumerate() {
            let aggregator = Aggregator::NAMES
                .iter()
                .find(|(_, aggregator)| *aggregator == aggregate.aggregator)
                .map_or("", |(word, _)| word);
            let operand = self.quantity(
                aggregate.quantity,
                aggregate.aggregator == Aggregator::Count,
                next,
            )?;
            text += &format!(
                "{} {name} = {aggregator}({operand})",
                if index == 0 { "\n  aggregate" } else { "," }
            );
        }
        writeln!(self.output)?;
        for (variable, name) in block
            .variables
            .clone()
            .map(|index| (&self.problem.variables[index], &self.names[index]))
        {
            let domain = Some(&variable.domain).filter(|domain| domain.kind != Kind::Integer);
            let legend = domain.iter().flat_map(|domain| {
                domain.values().map(|value| {
                    format!(
                        "{value} = {}",
                        self.problem.header.vocabulary.spell(domain.kind, value)
                    )
                })
            });
            domain
                .map(|_| writeln!(self.output, "# {name}: {}", join(legend, ", ")))
                .transpose()?;
        }
        writeln!(
            self.output,
            "{} {text}",
            if block.universal { "forall" } else { "exists" }
        )
    }

    fn quantity(
        &mut self,
        quantity: Quantity,
        is_condition: bool,
        aggregates: &[String],
    ) -> io::Result<String> {
        let (value, defined) = match quantity {
            Quantity::Aggregate(index) => return Ok(aggregates[index].clone()),
            Quantity::Expression { value, defined } => (
                if is_condition {
                    self.condition(value)?
                } else {
                    self.number(value)?
                },
                defined,
            ),
        };
        Ok(if defined == Term::TRUE {
            value
        } else {
            format!("[{value}][if {} then 1 else 0]", self.condition(defined)?)
        })
    }

    fn number(&mut self, term: Term) -> io::Result<String> {
        let written = self.expression(term)?;
        Ok(if written.is_condition {
            format!("(if {} then 1 else 0)", bare(&written.text))
        } else {
            written.text
        })
    }

    fn condition(&mut self, term: Term) -> io::Result<String> {
        if let Term::Constant(value) = term {
            return Ok((value != 0).to_string());
        }
        let written = self.expression(term)?;
        Ok(if written.is_condition {
            written.text
        } else {
            format!("({} == 1)", written.text)
        })
    }

    fn expression(&mut self, term: Term) -> io::Result<Written> {
        let graph = &self.problem.graph;
        let atom = |text: String| {
            Ok(Written {
                text,
                is_condition: false,
                depth: 0,
            })
        };
        let (operation, operands) = match graph.view(term) {
            None => return atom(literal(graph.bounds(term).low)),
            Some((Operation::Input(Input::Variable(variable), _), _)) => {
                return atom(self.names[*variable].clone());
            }
            Some(view) => view,
        };
        if let Some(known) = self.written.get(&term) {
            return Ok(known.clone());
        }
        let (text, is_condition) =
            crate::rules::lang::with_stack(|| self.compound(operation, operands))?;
        let depth = 1 + operands
            .iter()
            .filter_map(|operand| Some(self.written.get(operand)?.depth))
            .max()
            .unwrap_or(0);
        let mut written = Written {
            text,
            is_condition,
            depth,
        };
        // A divisor is written twice, so anything long is named even if the graph uses it once.
        if depth > DEEPEST_INLINE
            || written.text.len() > 300
            || (depth > 1 && self.uses.get(&term).is_some_and(|&uses| uses > 1))
        {
            let name = self.fresh(&format!("e{}", self.written.len()));
            writeln!(self.output, "def {name} = {}", bare(&written.text))?;
            written = Written {
                text: name,
                is_condition,
                depth: 0,
            };
        }
        self.written.insert(term, written.clone());
        Ok(written)
    }

    /// The text of an operation, and whether it is a condition. The graph's operations are total, so
    /// a guard is added wherever the language's own would be undefined.
    fn compound(&mut self, operation: &Operation, operands: &[Term]) -> io::Result<(String, bool)> {
        let all_conditions = operands
            .iter()
            .skip(1)
            .all(|&operand| self.problem.graph.bounds(operand).is_condition());
        let picks_condition =
            matches!(operation, Operation::If | Operation::Element) && all_conditions;
        let is_gate = matches!(operation, Operation::Not | Operation::And | Operation::Or);
        let parts = operands.iter().enumerate().map(|(place, &operand)| {
            if is_gate
                || (*operation == Operation::If && place == 0)
                || (picks_condition && place > 0)
            {
                self.condition(operand)
            } else {
                self.number(operand)
            }
        });
        let parts: Vec<String> = parts.collect::<io::Result<_>>()?;
        let bounds = |place: usize| self.problem.graph.bounds(operands[place]);
        let index = |length: usize| {
            if bounds(0).low >= 0 && bounds(0).high < length as i64 {
                format!("{} + 1", parts[0])
            } else {
                format!("max(0, min({}, {})) + 1", length - 1, parts[0])
            }
        };
        let text = match operation {
            Operation::Input(..) => unreachable!("a ground problem reads only its variables"),
            Operation::Closure(_) | Operation::Reached(_) => {
                unreachable!("a problem's closures are unrolled")
            }
            Operation::Bitwise(gate) => format!("({} {} {})", parts[0], gate.sign(), parts[1]),
            Operation::Not => format!("(not {})", parts[0]),
            Operation::And => format!("({})", parts.join(" and ")),
            Operation::Or => format!("({})", parts.join(" or ")),
            Operation::If => format!(
                "(if {} then {} else {})",
                bare(&parts[0]),
                parts[1],
                parts[2]
            ),
            Operation::Sum {
                coefficients,
                offset,
            } => {
                let terms =
                    coefficients
                        .iter()
                        .zip(&parts)
                        .map(|(&coefficient, part)| match coefficient {
                            1 => format!(" + {part}"),
                            -1 => format!(" - {part}"),
                            _ => format!(" + {} * {part}", literal(coefficient)),
                        });
                let constant = match offset.checked_abs() {
                    Some(0) => String::new(),
                    Some(size) if *offset < 0 => format!(" - {size}"),
                    _ => format!(" + {}", literal(*offset)),
                };
                format!(
                    "({}{constant})",
                    terms
                        .collect::<String>()
                        .trim_start_matches(" + ")
                        .trim_start()
                )
            }
            Operation::Multiply => format!("({} * {})", parts[0], parts[1]),
            Operation::Divide | Operation::Remainder => {
                let plain = format!(
                    "({} {} {})",
                    parts[0],
                    if *operation == Operation::Divide {
                        '/'
                    } else {
                        '%'
                    },
                    parts[1]
                );
                if bounds(1).contains(0) {
                    format!("(if {} == 0 then 0 else {plain})", parts[1])
                } else {
                    plain
                }
            }
            Operation::Power => format!("({} ** max(0, {}))", parts[0], parts[1]),
            Operation::Absolute => format!("abs({})", parts[0]),
            Operation::Min => format!("min({})", parts.join(", ")),
            Operation::Max => format!("max({})", parts.join(", ")),
            Operation::Equals(value) => format!("({} == {})", parts[0], bare(&literal(*value))),
            Operation::AtMost(value) => format!("({} <= {})", parts[0], bare(&literal(*value))),
            Operation::Element => {
                format!("[{}][{}]", parts[1..].join(", "), index(parts.len() - 1))
            }
            Operation::Lookup(table) => {
                format!(
                    "[{}][{}]",
                    join(&table.values, ", "),
                    index(table.values.len())
                )
            }
            Operation::Distinct => format!("distinct([{}])", parts.join(", ")),
        };
        Ok((
            text,
            is_gate
                || picks_condition
                || matches!(
                    operation,
                    Operation::Equals(_) | Operation::AtMost(_) | Operation::Distinct
                ),
        ))
    }
}
