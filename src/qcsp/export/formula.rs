//! A problem as a quantified Boolean formula, in QDIMACS or QCIR-G14.
//!
//! A quantified variable is the ordinal of its value in binary. A code past the last value means
//! the last value, so no code is illegal. Defined variables become parts of the circuit.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::base::text::{grouped, join, printable};
use crate::rules::logic::{Bits, Circuit, Signal, constant};
use crate::rules::model::graph::blast::{blast, fit, width};
use crate::rules::model::graph::{Input, Operation, Term};
use crate::rules::model::problem::Item;
use crate::rules::model::{Domain, Kind, Problem};

const MOST_GATES: usize = 5_000_000;
const MOST_VALUES_LISTED: u64 = 1000;

pub struct Formula {
    circuit: Circuit,
    /// Quantifier blocks, each universal or not, with its inputs. Neighbours differ, and none is empty.
    blocks: Vec<(bool, Vec<usize>)>,
    /// Each quantified variable and its inputs, from the lowest bit.
    encodings: Vec<(usize, Vec<usize>)>,
    root: Signal,
}

struct Builder<'a> {
    problem: &'a Problem,
    formula: Formula,
    variables: Vec<Bits>,
    nodes: FxHashMap<Term, Bits>,
}

impl Builder<'_> {
    fn bits(&mut self, term: Term) -> Result<Bits> {
        let graph = &self.problem.graph;
        let Some((operation, operands)) = graph.view(term) else {
            return Ok(constant(graph.bounds(term).low));
        };
        if let Some(known) = self.nodes.get(&term) {
            return Ok(known.clone());
        } else if let Operation::Input(Input::Variable(variable), _) = operation {
            return Ok(self.variables[*variable].clone());
        }
        let operands = crate::rules::lang::with_stack(|| {
            operands
                .iter()
                .map(|&operand| self.bits(operand))
                .collect::<Result<Vec<_>>>()
        })?;
        let pairs = if *operation == Operation::Distinct {
            operands.len().pow(2)
        } else {
            0
        };
        if self.formula.circuit.len() + pairs > MOST_GATES {
            return Err(Error::new(format!(
                "the formula would have more than {} gates, which is the limit",
                grouped(MOST_GATES)
            ))
            .with_help("use a shorter --horizon or smaller parameters".to_owned()));
        }
        let bits = blast(
            &mut self.formula.circuit,
            operation,
            operands,
            graph.bounds(term),
        );
        self.nodes.insert(term, bits.clone());
        Ok(bits)
    }

    fn quantify(&mut self, variable: usize, universal: bool) {
        let domain = &self.problem.variables[variable].domain;
        let Formula {
            circuit,
            blocks,
            encodings,
            ..
        } = &mut self.formula;
        let mut code: Bits = (0..64 - domain.last_ordinal().leading_zeros())
            .map(|_| circuit.input())
            .collect();
        let inputs: Vec<usize> = code.iter().map(|wire| wire.gate()).collect();
        match blocks.last_mut() {
            Some((kind, block)) if *kind == universal => block.extend(&inputs),
            _ => blocks.extend((!inputs.is_empty()).then(|| (universal, inputs.clone()))),
        }
        encodings.push((variable, inputs));
        code.push(Signal::FALSE);
        let value = if domain.is_range() {
            let value = circuit.add(
                &code,
                &constant(domain.bounds.low),
                false,
                code.len().max(width(domain.bounds)) + 1,
            );
            let is_past = circuit.less(&constant(domain.bounds.high), &value);
            circuit.select(is_past, &constant(domain.bounds.high), &value)
        } else {
            circuit.element(&code, domain.values().map(constant).collect())
        };
        self.variables[variable] = fit(&value, domain.bounds);
    }
}

impl Formula {
    pub fn new(problem: &Problem) -> Result<Self> {
        let formula = Formula {
            circuit: Circuit::new(),
            blocks: Vec::new(),
            encodings: Vec::new(),
            root: Signal::TRUE,
        };
        let mut builder = Builder {
            problem,
            formula,
            variables: vec![Vec::new(); problem.variables.len()],
            nodes: FxHashMap::default(),
        };
        // Each step is "this and the rest", or else "this or the rest".
        let mut chain: Vec<(Signal, bool)> = Vec::new();
        for step in &problem.steps {
            match step {
                Item::Require(condition) => chain.push((builder.bits(*condition)?[0], true)),
                Item::Cut(condition) => chain.push((builder.bits(*condition)?[0], false)),
                Item::Block(block) => {
                    for variable in block.variables.clone() {
                        builder.quantify(variable, block.universal);
                    }
                    let allowed = builder.bits(block.restriction)?[0];
                    chain.push(if block.universal {
                        (!allowed, false)
                    } else {
                        (allowed, true)
                    });
                }
                Item::Define(definitions) => {
                    for &(variable, term) in definitions {
                        builder.variables[variable] = fit(
                            &builder.bits(term)?,
                            problem.variables[variable].domain.bounds,
                        );
                    }
                }
            }
        }
        let end = if problem.horizon == Some(false) {
            builder.bits(problem.escape)?[0]
        } else {
            Signal::TRUE
        };
        let mut formula = builder.formula;
        formula.root = chain.into_iter().rev().fold(end, |rest, (wire, is_and)| {
            if is_and {
                formula.circuit.and(wire, rest)
            } else {
                formula.circuit.or(wire, rest)
            }
        });
        Ok(formula)
    }

    /// Each node's number in the file, from 1, or 0 for a gate that the root does not need. Inputs come first.
    fn numbers(&self) -> Vec<usize> {
        let gates = &self.circuit;
        let mut is_used = vec![false; gates.len()];
        is_used[self.root.gate()] = true;
        for node in (0..gates.len()).rev() {
            for operand in gates.operands(node) {
                is_used[operand.gate()] |= is_used[node];
            }
        }
        let inputs = self
            .blocks
            .iter()
            .flat_map(|(_, inputs)| inputs.iter().copied());
        let mut numbers = vec![0; gates.len()];
        let used = (0..gates.len())
            .filter(|&node| is_used[node] && (node == 0 || !gates.operands(node).is_empty()));
        for (node, number) in inputs.chain(used).zip(1..) {
            numbers[node] = number;
        }
        numbers
    }

    fn write_legend(
        &self,
        problem: &Problem,
        claim: &str,
        numbers: &[usize],
        mark: &str,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let mut comment = |text: String| writeln!(output, "{mark} {}", escaped(&printable(&text)));
        comment(format!("{}: true if {claim}.", problem.header.title))?;
        comment(
            "Each variable's bits, lowest first, spell a code. A code past the last means the last."
                .to_owned(),
        )?;
        for (variable, inputs) in &self.encodings {
            let variable = &problem.variables[*variable];
            let bits = if inputs.is_empty() {
                "none".to_owned()
            } else {
                join(inputs.iter().map(|&input| numbers[input]), " ")
            };
            comment(format!(
                "{}: bits {bits}; {}",
                variable.name,
                codes(problem, &variable.domain)
            ))?;
        }
        Ok(())
    }

    pub fn write_qdimacs(
        &self,
        problem: &Problem,
        claim: &str,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let numbers = self.numbers();
        let gates = &self.circuit;
        let literal =
            |wire: Signal| numbers[wire.gate()] as i64 * if wire.is_negated() { -1 } else { 1 };
        // A gate is quantified right after the last input that it reads, which solvers much prefer.
        let mut blocks: Vec<(bool, Vec<usize>)> = vec![(false, Vec::new())];
        let mut depths = vec![0; gates.len()];
        for (universal, inputs) in &self.blocks {
            if *universal {
                blocks.push((true, Vec::new()));
            }
            let last = blocks.len() - 1;
            blocks[last]
                .1
                .extend(inputs.iter().map(|&input| numbers[input]));
            if *universal {
                blocks.push((false, Vec::new()));
            }
            for &input in inputs.iter() {
                depths[input] = blocks.len() - 1;
            }
        }
        let mut clauses = vec![vec![literal(self.root)]];
        for node in (0..gates.len()).filter(|&node| numbers[node] != 0) {
            let own = numbers[node] as i64;
            match *gates.operands(node) {
                // The format allows no empty clause and no empty matrix, so a constant is a variable too.
                [] if node == 0 => clauses.push(vec![-own]),
                [left, right] => {
                    depths[node] = depths[left.gate()].max(depths[right.gate()]);
                    clauses.extend([
                        vec![-own, literal(left)],
                        vec![-own, literal(right)],
                        vec![own, literal(!left), literal(!right)],
                    ]);
                }
                _ => continue,
            }
            blocks[depths[node]].1.push(numbers[node]);
        }
        // Strict readers want every quantified variable in a clause. An input that nothing reads
        // is tied to a new variable, which can always satisfy the clause.
        let mut is_read = vec![false; gates.len() + 1];
        for literal in clauses.iter().flatten() {
            is_read[literal.unsigned_abs() as usize] = true;
        }
        let unread: Vec<usize> = blocks
            .iter()
            .flat_map(|(_, members)| members)
            .copied()
            .filter(|&number| !is_read[number])
            .collect();
        let mut count = numbers.iter().copied().max().unwrap_or(0);
        if let Some((_, innermost)) = blocks.last_mut().filter(|_| !unread.is_empty()) {
            count += 1;
            innermost.push(count);
            clauses.extend(
                unread
                    .into_iter()
                    .map(|number| vec![number as i64, count as i64]),
            );
        }
        // They also want quantifiers to alternate and to end with an existential one.
        for (_, members) in blocks
            .iter_mut()
            .skip(1)
            .filter(|(_, members)| members.is_empty())
        {
            count += 1;
            members.push(count);
            clauses.push(vec![count as i64]);
        }
        self.write_legend(problem, claim, &numbers, "c", output)?;
        writeln!(output, "p cnf {count} {}", clauses.len())?;
        for (universal, members) in blocks.iter().filter(|(_, members)| !members.is_empty()) {
            writeln!(
                output,
                "{} {} 0",
                if *universal { 'a' } else { 'e' },
                join(members, " ")
            )?;
        }
        clauses
            .iter()
            .try_for_each(|clause| writeln!(output, "{} 0", join(clause, " ")))
    }

    pub fn write_qcir(
        &self,
        problem: &Problem,
        claim: &str,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let numbers = self.numbers();
        let literal = |wire: Signal| {
            format!(
                "{}{}",
                if wire.is_negated() { "-" } else { "" },
                numbers[wire.gate()]
            )
        };
        writeln!(
            output,
            "#QCIR-G14 {}",
            numbers.iter().copied().max().unwrap_or(0)
        )?;
        self.write_legend(problem, claim, &numbers, "#", output)?;
        for (universal, inputs) in &self.blocks {
            writeln!(
                output,
                "{}({})",
                if *universal { "forall" } else { "exists" },
                join(inputs.iter().map(|&input| numbers[input]), ", ")
            )?;
        }
        writeln!(output, "output({})", literal(self.root))?;
        for (node, &number) in numbers.iter().enumerate().filter(|used| *used.1 != 0) {
            match *self.circuit.operands(node) {
                [] if node == 0 => writeln!(output, "{number} = or()")?,
                [left, right] => writeln!(
                    output,
                    "{number} = and({}, {})",
                    literal(left),
                    literal(right)
                )?,
                _ => {}
            }
        }
        Ok(())
    }
}

/// Both formats are ASCII. Escapes keep different names different.
fn escaped(text: &str) -> String {
    text.chars()
        .map(|letter| {
            if letter.is_ascii() {
                letter.to_string()
            } else {
                letter.escape_unicode().to_string()
            }
        })
        .collect()
}

fn codes(problem: &Problem, domain: &Domain) -> String {
    if domain.kind == Kind::Integer && domain.is_range() {
        return format!(
            "the value is {} + the code, up to {}",
            domain.bounds.low, domain.bounds.high
        );
    }
    let values = (0..domain.size().min(MOST_VALUES_LISTED)).map(|code| {
        format!(
            "{code} = {}",
            problem
                .header
                .vocabulary
                .spell(domain.kind, domain.value(code))
        )
    });
    join(values, ", ")
        + if domain.size() > MOST_VALUES_LISTED {
            ", ..."
        } else {
            ""
        }
}
