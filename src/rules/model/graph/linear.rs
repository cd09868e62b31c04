//! Weighted sums in one canonical form.

use super::{Bounds, Graph, Operation, Term};

/// `offset` plus the sum of `coefficient * term`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    pub terms: Vec<(i64, Term)>,
    pub offset: i64,
}

/// Sums are merged into their users up to this width, which keeps a long chain from going quadratic.
const MERGED_WIDTH: usize = 400;

impl Graph {
    pub fn linear(&self, term: Term) -> Linear {
        match self.view(term) {
            Some((
                Operation::Sum {
                    coefficients,
                    offset,
                },
                operands,
            )) => Linear {
                terms: coefficients
                    .iter()
                    .copied()
                    .zip(operands.iter().copied())
                    .collect(),
                offset: *offset,
            },
            Some(_) => Linear {
                terms: vec![(1, term)],
                offset: 0,
            },
            None => Linear {
                terms: Vec::new(),
                offset: self.bounds(term).low,
            },
        }
    }

    pub fn add(&mut self, left: Term, right: Term) -> Term {
        self.sum([(1, left), (1, right)], 0)
    }

    pub fn subtract(&mut self, left: Term, right: Term) -> Term {
        self.sum([(1, left), (-1, right)], 0)
    }

    /// Whether this sum always fits in 64 bits.
    pub fn sum_fits(&self, terms: &[(i64, Term)], offset: i64) -> bool {
        let is_small = |number: i64| number.unsigned_abs() < 1 << 28;
        let is_small_term = |&(coefficient, term): &(i64, Term)| {
            is_small(coefficient)
                && is_small(self.bounds(term).low)
                && is_small(self.bounds(term).high)
        };
        if terms.len() < 64 && is_small(offset) && terms.iter().all(is_small_term) {
            return true;
        }
        let bounds: Vec<Bounds> = terms.iter().map(|&(_, term)| self.bounds(term)).collect();
        Operation::Sum {
            coefficients: terms.iter().map(|&(coefficient, _)| coefficient).collect(),
            offset,
        }
        .fits(&bounds)
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = (i64, Term)>, offset: i64) -> Term {
        let written = Linear {
            terms: terms.into_iter().collect(),
            offset,
        };
        // Merging can overflow a coefficient even where the sum itself is small.
        let Linear { terms, offset } = self.merged(&written).unwrap_or(written);
        match terms[..] {
            [] => Term::Constant(offset),
            [(1, only)] if offset == 0 => only,
            [(-1, only)] if offset == 1 && self.bounds(only).is_condition() => self.not(only),
            _ => {
                let (coefficients, operands): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
                self.intern(
                    Operation::Sum {
                        coefficients: coefficients.into(),
                        offset,
                    },
                    operands,
                )
            }
        }
    }

    fn merged(&self, written: &Linear) -> Option<Linear> {
        let mut offset = written.offset;
        let mut terms: Vec<(i64, Term)> = Vec::new();
        for &(factor, term) in &written.terms {
            let constant = match self.view(term) {
                None => term.constant()?,
                Some((
                    Operation::Sum {
                        coefficients,
                        offset,
                    },
                    operands,
                )) if operands.len() <= MERGED_WIDTH => {
                    for (coefficient, &operand) in coefficients.iter().zip(operands) {
                        terms.push((coefficient.checked_mul(factor)?, operand));
                    }
                    *offset
                }
                Some((Operation::Not, operands)) => {
                    terms.push((factor.checked_neg()?, operands[0]));
                    1
                }
                Some(_) => {
                    terms.push((factor, term));
                    0
                }
            };
            offset = offset.checked_add(constant.checked_mul(factor)?)?;
        }
        terms.sort_unstable_by_key(|&(_, term)| term);
        let mut merged = Vec::with_capacity(terms.len());
        for run in terms.chunk_by(|a, b| a.1 == b.1) {
            let coefficient = run.iter().try_fold(0i64, |total, (coefficient, _)| {
                total.checked_add(*coefficient)
            })?;
            if coefficient != 0 {
                merged.push((coefficient, run[0].1));
            }
        }
        Some(Linear {
            terms: merged,
            offset,
        })
    }
}
