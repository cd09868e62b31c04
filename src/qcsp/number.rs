//! Exact values of objectives and aggregates.

use std::cmp::Ordering;

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::rules::model::problem::Aggregator;

#[derive(Clone, Debug)]
pub enum Number {
    Integer(i64),
    Fraction(Box<BigRational>),
    /// The square root of a fraction that is not negative.
    Root(Box<BigRational>),
    /// With its sign.
    Infinite(i8),
}

impl Number {
    fn exact(value: BigRational) -> Self {
        value
            .is_integer()
            .then(|| value.to_i64())
            .flatten()
            .map_or_else(|| Self::Fraction(value.into()), Self::Integer)
    }

    fn fraction(&self) -> Option<BigRational> {
        match self {
            Self::Integer(value) => Some(BigRational::from_integer((*value).into())),
            Self::Fraction(value) => Some((**value).clone()),
            Self::Root(_) | Self::Infinite(_) => None,
        }
    }

    /// The square with the sign kept, which orders roots and fractions alike.
    fn signed_square(&self) -> Option<BigRational> {
        if let Self::Root(square) = self {
            Some((**square).clone())
        } else {
            self.fraction().map(|value| value.abs() * value)
        }
    }

    fn infinite_sign(&self) -> i8 {
        if let Self::Infinite(sign) = self {
            *sign
        } else {
            0
        }
    }

    /// Folds the values of an aggregate's branches. Gives nothing where that is undefined.
    pub fn aggregate(aggregator: Aggregator, mut values: Vec<Number>) -> Option<Number> {
        let count = BigRational::from_integer(values.len().max(1).into());
        let small_sum = || {
            values.iter().try_fold(0i64, |sum, value| {
                if let Self::Integer(value) = value {
                    sum.checked_add(*value)
                } else {
                    None
                }
            })
        };
        let fractions = || {
            values
                .iter()
                .map(Self::fraction)
                .collect::<Option<Vec<_>>>()
        };
        let infinite = values
            .iter()
            .find(|value| value.infinite_sign() != 0)
            .cloned();
        Some(match aggregator {
            Aggregator::Min => values.into_iter().min().unwrap_or(Self::Infinite(1)),
            Aggregator::Max => values.into_iter().max().unwrap_or(Self::Infinite(-1)),
            Aggregator::Median if !values.is_empty() => {
                values.sort();
                return Self::aggregate(
                    Aggregator::Mean,
                    values[(values.len() - 1) / 2..=values.len() / 2].to_vec(),
                );
            }
            Aggregator::Sum | Aggregator::Count | Aggregator::Mean if infinite.is_some() => {
                infinite?
            }
            Aggregator::Sum | Aggregator::Count => small_sum()
                .map(Self::Integer)
                .or_else(|| Some(Self::exact(fractions()?.into_iter().sum())))?,
            Aggregator::Mean | Aggregator::Median => {
                Self::exact(fractions()?.into_iter().sum::<BigRational>() / count)
            }
            Aggregator::Product if infinite.is_some() => {
                let sign = values
                    .iter()
                    .map(|value| value.cmp(&Self::Integer(0)) as i8)
                    .product();
                (sign != 0).then_some(Self::Infinite(sign))?
            }
            Aggregator::Product => Self::exact(
                fractions()?
                    .into_iter()
                    .fold(BigRational::one(), |product, factor| product * factor),
            ),
            Aggregator::StandardDeviation => {
                let values = fractions()?;
                let mean = values.iter().sum::<BigRational>() / &count;
                Self::Root(
                    (values
                        .iter()
                        .map(|value| (value - &mean).pow(2))
                        .fold(BigRational::zero(), |sum, square| sum + square)
                        / count)
                        .into(),
                )
            }
        })
    }

    /// Whole numbers stay whole, and the infinities are the texts `inf` and `-inf`.
    pub fn to_json(&self) -> serde_json::Value {
        let approximate = match self {
            Self::Integer(value) => return (*value).into(),
            Self::Infinite(_) => return self.to_string().into(),
            Self::Fraction(value) => value.to_f64(),
            Self::Root(square) => square.to_f64().map(f64::sqrt),
        };
        match approximate.filter(|value| value.is_finite()) {
            Some(value) if value.fract() == 0.0 && value.abs() < 1e15 => (value as i64).into(),
            Some(value) => value.into(),
            None => self.to_string().into(),
        }
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Integer(value) => write!(formatter, "{value}"),
            Self::Fraction(value) => write!(formatter, "{value}"),
            Self::Root(square) => write!(formatter, "sqrt({square})"),
            Self::Infinite(sign) => formatter.write_str(if *sign > 0 { "inf" } else { "-inf" }),
        }
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Integer(left), Self::Integer(right)) => left.cmp(right),
            _ => self
                .infinite_sign()
                .cmp(&other.infinite_sign())
                .then_with(|| self.signed_square().cmp(&other.signed_square())),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}
