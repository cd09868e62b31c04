//! Recognises a table of numbers as the sum or the comparison that it spells out.

use std::collections::BTreeSet;

use super::RuleWriter;
use super::values::Sort;
use crate::rules::gdl::ground::{Argument, Atom, Domains};

const MOST_COMBINATIONS: usize = 2_000_000;

/// What an atom says of its variables, for all their values within a rule's domains.
#[derive(Clone, Debug)]
pub enum Law {
    /// The variables, each with its sign, add up to this.
    Sum(Vec<(usize, i64)>, i64),
    Comparison(usize, &'static str, usize),
    /// They are the two players.
    Rivals(usize, usize),
}

type Test = fn(&i64, &i64) -> bool;
const COMPARISONS: [(&str, Test); 5] = [
    ("<", i64::lt),
    ("<=", i64::le),
    (">", i64::gt),
    (">=", i64::ge),
    ("!=", i64::ne),
];

pub fn law(atom: &Atom, domains: &Domains, writer: &RuleWriter<'_>) -> Option<Law> {
    let program = &*writer.program;
    let variables = Vec::from_iter(atom.variables());
    if !(2..=3).contains(&variables.len())
        || BTreeSet::from_iter(&variables).len() != variables.len()
    {
        return None;
    }
    if let [left, right] = variables[..]
        && [left, right].iter().all(|&variable| {
            writer.sort_of(&domains.words(variable, program)) == Sort::Player
                && domains.size(variable) == 2
        })
    {
        let column = |variable| {
            atom.arguments
                .iter()
                .position(|&argument| argument == Argument::Variable(variable))
        };
        let first = column(left)?;
        let second = column(right)?;
        let differ = Vec::from_iter(
            domains
                .rows(atom, program)
                .map(|row| row[first] != row[second]),
        );
        return (differ == [true; 2]).then_some(Law::Rivals(left, right));
    }
    let numbers_of = |&variable: &usize| {
        let words = Some(domains.words(variable, program))
            .filter(|words| writer.sort_of(words).is_number())?;
        words
            .into_iter()
            .map(|word| Some(writer.number(word)?.1))
            .collect()
    };
    let numbers: Vec<Vec<i64>> = variables.iter().map(numbers_of).collect::<Option<_>>()?;
    if numbers[0].len() * numbers[1].len() > MOST_COMBINATIONS {
        return None;
    }
    let columns = Vec::from_iter(
        (0..atom.arguments.len())
            .filter(|&column| matches!(atom.arguments[column], Argument::Variable(_))),
    );
    let rows = domains.rows(atom, program).map(|row| {
        columns
            .iter()
            .map(|&column| Some(writer.number(row[column])?.1))
            .collect()
    });
    let rows: Vec<Vec<i64>> = rows.collect::<Option<_>>()?;
    let pairs = || {
        numbers[0]
            .iter()
            .flat_map(|first| numbers[1].iter().map(move |second| (first, second)))
    };

    let patterns: &[&[i64]] = if variables.len() == 2 {
        &[&[1, -1], &[1, 1]]
    } else {
        &[&[1, 1, -1], &[1, -1, -1], &[1, -1, 1], &[1, 1, 1]]
    };
    for signs in patterns {
        let sum = |row: &Vec<i64>| {
            row.iter()
                .zip(*signs)
                .map(|(number, sign)| number * sign)
                .sum::<i64>()
        };
        let total = sum(rows.first()?);
        let has_solution = |&(first, second): &(&i64, &i64)| {
            let rest = total - signs[0] * first - signs[1] * second;
            signs.get(2).map_or(rest == 0, |sign| {
                numbers[2].binary_search(&(rest * sign)).is_ok()
            })
        };
        if rows.iter().all(|row| sum(row) == total)
            && pairs().filter(has_solution).count() == rows.len()
        {
            return Some(Law::Sum(
                variables.into_iter().zip(signs.iter().copied()).collect(),
                total,
            ));
        }
    }
    let [left, right] = variables[..] else {
        return None;
    };
    let fits = |test: Test| {
        rows.iter().all(|row| test(&row[0], &row[1]))
            && pairs()
                .filter(|&(first, second)| test(first, second))
                .count()
                == rows.len()
    };
    COMPARISONS
        .into_iter()
        .find(|&(_, test)| fits(test))
        .map(|(sign, _)| Law::Comparison(left, sign, right))
}
