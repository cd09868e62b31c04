//! How deep the tests go. By default they take a share of their cases, so that they are quick.
//!
//! `SKOLEM_TEST_SCALE=1` runs them all, as `.ci/run` does, and `SKOLEM_TEST_SCALE=20` twenty times as many seeds.

const QUICK: f64 = 0.08;
const LEAST_SEEDS: u64 = 3;

fn scale() -> f64 {
    std::env::var("SKOLEM_TEST_SCALE")
        .map_or(QUICK, |text| text.parse().expect("the scale is a number"))
}

pub fn is_full() -> bool {
    scale() >= 1.0
}

/// The seeds of a property that has `cases` at full depth.
pub fn seeds(cases: u64) -> std::ops::Range<u64> {
    0..((cases as f64 * scale()) as u64).max(LEAST_SEEDS)
}

/// Of cases that are each slow: all at full depth, and otherwise an even spread.
pub fn sample<T>(cases: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    cases.into_iter().step_by((1.0 / scale()).max(1.0) as usize)
}

/// Asserts that the random cases reached what they are meant to, which only all of them together can promise.
macro_rules! assert_coverage {
    ($($assertion:tt)*) => {
        if $crate::tests::depth::is_full() {
            assert!($($assertion)*);
        }
    };
}

pub(crate) use assert_coverage;
