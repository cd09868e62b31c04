//! Puts the conditions of a rule in an order in which the rule language can try them.
//!
//! GDL lets any condition give a variable its values. Here each variable is given by the caller, worked out from
//! others, read from the position, or gone through by a binder, and each condition is tested as soon as it can be.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::arithmetic::{Law, law};
use super::condition::{Condition, WIDTH, block, filled, hanging, tuple, with_commas};
use super::names::Names;
use super::values::{Sort, Value};
use super::{Context, Meaning, RuleWriter};
use crate::rules::gdl::ground::{Argument, Atom, Domains, Literal, Rule};
use crate::rules::gdl::syntax::Word;

/// Up to so many values in all, the binders stand together and the tests follow them.
const MOST_UNNESTED: f64 = 3000.0;
/// A table is searched for a value that reads the position only if it has no more rows than this.
const MOST_SEARCHED: usize = 64;

enum PlanItem {
    Bind(String),
    Test(Condition),
}

pub struct Plan {
    steps: Vec<PlanItem>,
    /// By variable.
    pub values: Vec<Option<Value>>,
    /// About how many values its binders go through.
    size: f64,
}

/// What is asked of a rule.
#[derive(Clone, Default)]
pub struct Request {
    /// What some columns of the head must be.
    pub given: Vec<(usize, Value)>,
    /// A condition that the caller takes care of.
    pub skipped: Option<usize>,
    /// Columns of the head that the caller needs, in these sorts, and whether they may read the position.
    pub wanted: Vec<(usize, Sort, bool)>,
    pub scope: Names,
}

/// The variable that was read from the position, and should have been gone through.
struct Misread(usize);

struct Planner<'a, 'w> {
    writer: &'a mut RuleWriter<'w>,
    context: &'a Context,
    rule: &'a Rule,
    domains: &'a Domains,
    unread: &'a BTreeSet<usize>,
    scope: Names,
    plan: Plan,
    /// Each condition that is not yet tested, with its law and its number of rows.
    waiting: Vec<(&'a Literal, Option<Law>, usize)>,
}

impl RuleWriter<'_> {
    /// Gives nothing if the rule can never hold.
    pub fn plan(&mut self, rule: &Rule, request: &Request, context: &Context) -> Option<Plan> {
        let domains = Domains::of(rule, self.program)?;
        let mut unread = BTreeSet::new();
        let literals = rule
            .body
            .iter()
            .enumerate()
            .filter(|&(place, _)| Some(place) != request.skipped);
        let waiting = Vec::from_iter(literals.map(|(_, literal)| {
            let table = literal
                .atom()
                .filter(|atom| self.meaning(atom.relation) == Meaning::Table);
            let rows = literal
                .positive()
                .map_or(0, |atom| domains.rows(atom, self.program).count());
            (
                literal,
                table.and_then(|atom| law(atom, &domains, self)),
                rows,
            )
        }));
        loop {
            let plan = Plan {
                steps: Vec::new(),
                values: vec![None; rule.names.len()],
                size: 1.0,
            };
            let scope = request.scope.clone();
            let waiting = waiting.clone();
            match (Planner {
                writer: self,
                context,
                rule,
                domains: &domains,
                unread: &unread,
                scope,
                plan,
                waiting,
            })
            .run(request)
            {
                Ok(plan) => return Some(plan).filter(Plan::may_hold),
                Err(Misread(variable)) => unread.insert(variable),
            };
        }
    }
}

impl Planner<'_, '_> {
    fn run(mut self, request: &Request) -> Result<Plan, Misread> {
        for (column, value) in &request.given {
            self.unify(self.rule.head.arguments[*column], value);
        }
        while !self.waiting.is_empty() && self.plan.may_hold() {
            crate::base::resources::poll_limits(self.waiting.len());
            let has_gone_on =
                self.take_context() || self.test_ready()? || self.work_out()? || self.read();
            if !has_gone_on {
                self.go_through()?;
            }
        }
        for &(column, sort, may_vary) in &request.wanted {
            let value = self.rule.head.arguments[column]
                .variable()
                .and_then(|variable| self.plan.values[variable].as_ref());
            if let Some(source) = value
                .filter(|value| !may_vary || value.sort != sort)
                .and_then(|value| value.source)
            {
                return Err(Misread(source));
            }
        }
        Ok(self.plan)
    }

    fn value(&mut self, argument: Argument) -> Option<Value> {
        match argument {
            Argument::Word(word) => Some(self.writer.constant(word)),
            Argument::Variable(variable) => self.plan.values[variable].clone(),
        }
    }

    fn is_open(&self, variable: usize) -> bool {
        self.plan.values[variable].is_none()
    }

    fn words(&self, variable: usize) -> Rc<[Word]> {
        self.domains.words(variable, self.writer.program).into()
    }

    fn name(&self, variable: usize) -> String {
        self.writer
            .program
            .words
            .spell(self.rule.names[variable])
            .to_owned()
    }

    fn test(&mut self, condition: Condition) {
        self.plan
            .steps
            .extend(condition.conjuncts().into_iter().map(PlanItem::Test));
    }

    fn unify(&mut self, argument: Argument, value: &Value) {
        match (self.value(argument), argument) {
            (None, Argument::Variable(variable)) => {
                self.plan.values[variable] = Some(value.clone())
            }
            (own, _) => {
                let same = own.map_or(Condition::Truth(true), |own| self.writer.equal(value, &own));
                self.test(same);
            }
        }
    }

    /// Tests that a variable is within its domain, unless that is known.
    fn confine(&mut self, variable: usize) {
        let words = self.words(variable);
        let hint = format!("{}_values", self.name(variable));
        let Some(value) = self.plan.values[variable]
            .clone()
            .filter(|value| !value.is_within(&words))
        else {
            return;
        };
        let inside = self.writer.is_among(&value, &words, &hint);
        self.test(inside);
        let known = value.known.as_ref().map_or(words.clone(), |known| {
            words
                .iter()
                .copied()
                .filter(|word| known.contains(word))
                .collect()
        });
        for value in self.plan.values[variable].iter_mut() {
            value.known = Some(known.clone());
        }
    }

    /// Takes the mover, and the move that is made, from where the rule is used.
    fn take_context(&mut self) -> bool {
        let given = |literal: &Literal| {
            self.writer
                .given(literal.positive()?.relation, self.context)
        };
        let Some((place, values)) = self
            .waiting
            .iter()
            .enumerate()
            .find_map(|(place, waiting)| Some((place, given(waiting.0)?)))
        else {
            return false;
        };
        for (&argument, value) in self.waiting.remove(place).0.arguments().iter().zip(&values) {
            self.unify(argument, value);
        }
        true
    }

    /// Tests one condition whose variables all have values. Those that read no position go first, as they end recursion.
    fn test_ready(&mut self) -> Result<bool, Misread> {
        let ready = (0..self.waiting.len()).filter(|&place| {
            !self.waiting[place]
                .0
                .variables()
                .any(|variable| self.is_open(variable))
        });
        let rank = |&place: &usize| {
            self.waiting[place]
                .0
                .atom()
                .map(|atom| self.writer.meaning(atom.relation))
        };
        let Some(place) = ready.min_by_key(rank) else {
            return Ok(false);
        };
        let (literal, law, _) = self.waiting.remove(place);
        let holds = literal.positive().is_some();
        let condition = match (literal, law) {
            (Literal::Differ(pairs), _) => {
                let each = pairs.iter().map(|pair| {
                    let [left, right] =
                        pair.map(|argument| self.value(argument).expect("it is ready"));
                    left.source
                        .and(right.source)
                        .map_or(Ok(self.writer.differ(&left, &right)), |source| {
                            Err(Misread(source))
                        })
                });
                Condition::any(each.collect::<Result<Vec<_>, _>>()?)
            }
            (_, Some(law)) => self.state_law(&law, holds)?.is(holds),
            (Literal::Holds(atom) | Literal::Fails(atom), None) => {
                let values = Vec::from_iter(
                    atom.arguments
                        .iter()
                        .filter_map(|&argument| self.value(argument)),
                );
                self.check_sources(atom, &values)?;
                self.writer
                    .holds(atom.relation, &values, self.context)
                    .is(holds)
            }
        };
        self.test(condition);
        Ok(true)
    }

    /// A value that reads the position is only ever looked for in a small table, as anything else would be slow.
    fn check_sources(&mut self, atom: &Atom, values: &[Value]) -> Result<(), Misread> {
        let columns = self.writer.columns(atom.relation);
        let is_small = self.writer.meaning(atom.relation) == Meaning::Table
            && (values.len() == 1
                || self.writer.program[atom.relation].table.len() <= MOST_SEARCHED);
        let varying = values
            .iter()
            .zip(columns.iter())
            .filter_map(|(value, column)| Some((value.source?, value.sort == column.sort)));
        let misread = varying.enumerate().find(|&(count, (_, is_alike))| {
            !is_small || count > 0 || (!is_alike && values.len() > 1)
        });
        misread.map_or(Ok(()), |(_, (source, _))| Err(Misread(source)))
    }

    /// A law holds only within the domains. Where it is to fail, the other conditions see to those.
    fn operand(&mut self, variable: usize, confines: bool) -> Result<Value, Misread> {
        if confines {
            self.confine(variable);
        }
        let value = self.plan.values[variable].clone().expect("it has a value");
        let sort = self.writer.sort_of(&self.words(variable));
        match value.source {
            Some(source) if value.sort != sort => Err(Misread(source)),
            _ => Ok(self.writer.convert(&value, sort)),
        }
    }

    fn state_law(&mut self, law: &Law, confines: bool) -> Result<Condition, Misread> {
        Ok(match law {
            &Law::Comparison(left, sign, right) => Condition::Plain(format!(
                "{} {sign} {}",
                self.operand(left, confines)?.text(),
                self.operand(right, confines)?.text()
            )),
            &Law::Rivals(left, right) => {
                let left = self.operand(left, confines)?;
                let right = self.operand(right, confines)?;
                self.writer.differ(&left, &right)
            }
            Law::Sum(terms, total) => {
                let last = terms[terms.len() - 1].0;
                let sum = self.solve(terms, *total, last, confines)?;
                let own = self.operand(last, confines && terms.len() > 2)?;
                Condition::Plain(format!("{} == {}", own.text(), sum.text()))
            }
        })
    }

    /// One variable of a sum in terms of the others.
    fn solve(
        &mut self,
        terms: &[(usize, i64)],
        total: i64,
        wanted: usize,
        confines: bool,
    ) -> Result<Value, Misread> {
        let own = terms
            .iter()
            .find(|term| term.0 == wanted)
            .map_or(1, |term| term.1);
        let others = terms
            .iter()
            .filter(|term| term.0 != wanted)
            .map(|&(variable, sign)| Ok((sign == own, self.operand(variable, confines)?)));
        let mut others: Vec<(bool, Value)> = others.collect::<Result<_, _>>()?;
        others.sort_by_key(|&(is_subtracted, _)| is_subtracted);
        let mut constant = own * total;
        others.retain(|(is_subtracted, value)| {
            let number = value
                .constant()
                .and_then(|word| Some(self.writer.number(word)?.1));
            constant += number.map_or(0, |number| if *is_subtracted { -number } else { number });
            number.is_none()
        });
        let source = others.iter().find_map(|(_, value)| value.source);
        let mut text = String::new();
        let sort = self.writer.sort_of(&self.words(wanted));
        match &others[..] {
            [(false, only)] => {
                let mut sum = only.clone().plus(constant);
                sum.sort = sort;
                return Ok(sum);
            }
            [(false, _), ..] => {}
            _ => text = std::mem::take(&mut constant).to_string(),
        }
        for (is_subtracted, value) in &others {
            let part = if *is_subtracted && value.text().contains(' ') {
                format!("({})", value.text())
            } else {
                value.text()
            };
            text += &format!(
                "{}{part}",
                if text.is_empty() {
                    ""
                } else if *is_subtracted {
                    " - "
                } else {
                    " + "
                }
            );
        }
        let mut sum = Value::new(text, sort, None).plus(constant);
        sum.source = source;
        Ok(sum)
    }

    /// Works out the one variable that a sum lacks, or that a table gives for a value which reads the position.
    fn work_out(&mut self) -> Result<bool, Misread> {
        for place in 0..self.waiting.len() {
            let (Literal::Holds(atom), law, _) = self.waiting[place].clone() else {
                continue;
            };
            let (open, bound): (Vec<usize>, Vec<usize>) = atom
                .variables()
                .partition(|&variable| self.is_open(variable));
            let (mut value, wanted, is_confined) = match (&open[..], &bound[..], law) {
                (&[wanted], _, Some(Law::Sum(terms, total))) => (
                    self.solve(&terms, total, wanted, true)?,
                    wanted,
                    terms.len() == 2,
                ),
                (&[wanted], &[rival], Some(Law::Rivals(..))) => {
                    let rival = self.operand(rival, true)?;
                    (self.writer.other(&rival), wanted, true)
                }
                (&[wanted], &[key], None)
                    if self.plan.values[key]
                        .as_ref()
                        .is_some_and(|value| value.source.is_some()) =>
                {
                    let Some(value) = self.look_up(atom, key, wanted) else {
                        continue;
                    };
                    (value, wanted, true)
                }
                _ => continue,
            };
            self.waiting.remove(place);
            value.known = value
                .known
                .or_else(|| is_confined.then(|| self.words(wanted)));
            self.plan.values[wanted] = Some(value);
            self.confine(wanted);
            return Ok(true);
        }
        Ok(false)
    }

    /// Where a table has one value of `wanted` for each `key`, that value.
    fn look_up(&mut self, atom: &Atom, key: usize, wanted: usize) -> Option<Value> {
        let column = |variable| {
            atom.arguments
                .iter()
                .position(|&argument| argument == Argument::Variable(variable))
        };
        let from = column(key)?;
        let to = column(wanted)?;
        let pairs = Vec::from_iter(
            self.domains
                .rows(atom, self.writer.program)
                .map(|row| (row[from], row[to])),
        );
        if self.writer.meaning(atom.relation) != Meaning::Table
            || pairs.len() != self.domains.size(key)
        {
            return None;
        }
        let value = self
            .writer
            .mapped(atom.relation, &self.plan.values[key].clone()?, pairs)?;
        self.confine(key);
        Some(value)
    }

    /// Reads a variable from the entry whose value it is.
    fn read(&mut self) -> bool {
        for place in 0..self.waiting.len() {
            let Some(atom) = self.waiting[place].0.positive() else {
                continue;
            };
            let Some(array) = self.writer.array(atom.relation) else {
                continue;
            };
            let open = Vec::from_iter(atom.variables().filter(|&variable| self.is_open(variable)));
            let column_of = |variable| {
                atom.arguments
                    .iter()
                    .position(|&argument| argument == Argument::Variable(variable))
            };
            let is_readable = |&variable: &usize| {
                !self.unread.contains(&variable)
                    && column_of(variable).is_some_and(|column| array.values.contains(&column))
            };
            if !open.iter().all(is_readable) || BTreeSet::from_iter(&open).len() < open.len() {
                continue;
            }
            let mut values =
                Vec::from_iter(atom.arguments.iter().map(|&argument| self.value(argument)));
            if values.iter().flatten().any(|value| value.source.is_some()) {
                continue;
            }
            let index = Vec::from_iter(
                array
                    .index_of(&Vec::from_iter(0..values.len()))
                    .into_iter()
                    .filter_map(|column| values[column].take()),
            );
            for &column in &array.values {
                let entry = self.writer.entry(atom.relation, column, &index);
                let condition = match (&values[column], atom.arguments[column]) {
                    (None, Argument::Variable(variable)) => {
                        let words = self.words(variable);
                        let inside = self.writer.entry_is_among(&entry, &words);
                        let mut value = entry.value;
                        value.known = Some(words);
                        value.source = Some(variable);
                        self.plan.values[variable] = Some(value);
                        inside
                    }
                    (value, _) => self
                        .writer
                        .entry_is(&entry, value.as_ref().expect("only a variable is open")),
                };
                self.test(condition);
            }
            self.waiting.remove(place);
            return true;
        }
        false
    }

    /// Adds a binder, for the condition that has fewest rows for what is known.
    fn go_through(&mut self) -> Result<(), Misread> {
        let product = |atom: &Atom, open: bool| {
            let variables = BTreeSet::from_iter(
                atom.variables()
                    .filter(|&variable| self.is_open(variable) == open),
            );
            variables
                .into_iter()
                .map(|variable| self.domains.size(variable) as f64)
                .product::<f64>()
        };
        let options =
            self.waiting
                .iter()
                .enumerate()
                .filter_map(|(place, (literal, law, rows))| {
                    let atom = literal.positive()?;
                    Some((
                        *rows as f64 / product(atom, false),
                        product(atom, true),
                        place,
                        atom,
                        law.is_some(),
                    ))
                });
        let (rows, all, place, atom, has_law) = options
            .min_by(|left, right| left.0.total_cmp(&right.0))
            .expect("a safe rule binds all its variables");
        let is_table = self.writer.meaning(atom.relation) == Meaning::Table;
        let is_sparse = if is_table {
            all > 3.0 * rows.max(1.0)
        } else {
            all > 8.0 * rows.max(1.0) && all > 20.0
        };
        if has_law || !is_sparse {
            let open = atom.variables().filter(|&variable| self.is_open(variable));
            let variable = open
                .min_by_key(|&variable| self.domains.size(variable) > 1)
                .expect("it is not ready");
            self.bind_alone(variable);
            return Ok(());
        }
        self.plan.size *= rows.max(1.0);
        let mut given = Vec::new();
        let mut names = Vec::new();
        let mut found = Vec::new();
        let columns = self.writer.columns(atom.relation);
        for (column, &argument) in atom.arguments.iter().enumerate() {
            let word = argument
                .variable()
                .map_or("word".to_owned(), |variable| self.name(variable));
            match self.value(argument) {
                Some(Value {
                    source: Some(source),
                    ..
                }) => return Err(Misread(source)),
                Some(value) => given.push((column, value)),
                None => {
                    let name = self.writer.local(&word, &mut self.scope);
                    found.push((
                        argument,
                        Value::new(
                            name,
                            columns[column].sort,
                            Some(columns[column].words.clone()),
                        ),
                    ));
                }
            }
            names.push(word);
        }
        let list = self.writer.rows_with(atom.relation, &given, &names);
        let pattern = tuple(&Vec::from_iter(found.iter().map(|(_, value)| value.text())));
        self.plan
            .steps
            .push(PlanItem::Bind(format!("{pattern} in {list}")));
        for (argument, value) in found.iter() {
            self.unify(*argument, value);
        }
        if is_table {
            self.waiting.remove(place);
        }
        Ok(())
    }

    fn bind_alone(&mut self, variable: usize) {
        let words = self.words(variable);
        let word = self.name(variable);
        self.plan.size *= words.len() as f64;
        self.plan.values[variable] = Some(if let [only] = words[..] {
            self.writer.constant(only)
        } else {
            let name = self.writer.local(&word, &mut self.scope);
            let sort = self.writer.sort_of(&words);
            let list = self.writer.list(&words, sort, &format!("{word}_values"));
            self.plan
                .steps
                .push(PlanItem::Bind(format!("{name} in {list}")));
            Value::new(name, sort, Some(words))
        });
    }
}

/// Some binders, and the tests that follow them.
type Layer = (Vec<String>, Vec<Condition>);

impl Plan {
    fn may_hold(&self) -> bool {
        !self
            .steps
            .iter()
            .any(|step| matches!(step, PlanItem::Test(Condition::Truth(false))))
    }

    pub fn has_binders(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step, PlanItem::Bind(_)))
    }

    /// Drops the tests that are known to hold.
    pub fn assume(&mut self, holds: impl Fn(&Condition) -> bool) {
        self.steps
            .retain(|step| !matches!(step, PlanItem::Test(condition) if holds(condition)));
    }

    /// The first has no binders.
    fn layers(self) -> Vec<Layer> {
        let mut layers = vec![Layer::default()];
        for step in self.steps {
            let last = layers.len() - 1;
            match step {
                PlanItem::Test(condition) => layers[last].1.push(condition),
                PlanItem::Bind(binder)
                    if last == 0 || (self.size > MOST_UNNESTED && !layers[last].1.is_empty()) =>
                {
                    layers.push((vec![binder], Vec::new()))
                }
                PlanItem::Bind(binder) => layers[last].0.push(binder),
            }
        }
        layers
    }

    /// That some instance of the rule holds.
    pub fn condition(self) -> Condition {
        let wrap = |inner, (binders, tests): Layer| {
            Condition::exists(binders, Condition::all(tests.into_iter().chain([inner])))
        };
        self.layers()
            .into_iter()
            .rev()
            .fold(Condition::Truth(true), wrap)
    }

    /// The lines of `if some instance holds then the highest of its values else`.
    pub fn highest(self, value: String) -> Vec<String> {
        let mut layers = self.layers();
        let outer = layers.remove(0).1;
        let (binders, tests): (Vec<Vec<String>>, Vec<Vec<Condition>>) = layers.into_iter().unzip();
        let binders = binders.concat();
        let tests = Condition::all(tests.concat());
        let filter = if tests == Condition::Truth(true) {
            String::new()
        } else {
            format!(" where {}", tests.on_one_line())
        };
        let highest = if binders.is_empty() {
            value
        } else {
            format!("max({value} for {}{filter})", binders.join(", "))
        };
        let holds = Condition::all(outer.into_iter().chain([Condition::exists(binders, tests)]));
        let mut lines = holds.between("if ", "", WIDTH - 4);
        let last = lines.pop().unwrap_or_default();
        lines.extend(filled(
            vec![last, format!("then {highest} else")],
            WIDTH - 4,
        ));
        lines
    }

    /// Some statements, for each instance of the rule that holds.
    pub fn around(self, statements: Vec<String>) -> Vec<String> {
        self.layers()
            .into_iter()
            .rev()
            .fold(statements, |body, (binders, tests)| {
                guarded(binders, Condition::all(tests), body)
            })
    }
}

/// Statements for each value of some binders that meets a condition.
pub fn guarded(binders: Vec<String>, condition: Condition, body: Vec<String>) -> Vec<String> {
    let width = WIDTH - 8;
    let header = match (binders.is_empty(), condition) {
        (_, Condition::Truth(false)) => return Vec::new(),
        (true, Condition::Truth(true)) => return body,
        (true, condition) => condition.between("if ", " {", width),
        (false, condition) => {
            let mut lines = hanging("for ", filled(with_commas(binders), width));
            let last = lines.pop().unwrap_or_default();
            match condition {
                Condition::Truth(_) => lines.push(format!("{last} {{")),
                _ if last.len() + condition.on_one_line().len() + 9 <= width => {
                    lines.push(format!("{last} where {} {{", condition.on_one_line()))
                }
                _ => lines.extend([vec![last], condition.between("where ", " {", width)].concat()),
            }
            lines
        }
    };
    block(header, body)
}
