//! Sizes, times and counts as people write them.

use std::time::Duration;

use super::arguments::Target;

/// A number times the factor of its unit.
fn quantity(text: &str, factor: impl Fn(&str) -> Option<f64>, examples: &str) -> Result<f64, String> {
    let text = text.trim().replace('_', "").to_lowercase();
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let parts = number.parse::<f64>().ok().zip(factor(unit.trim()));
    parts.map(|(number, factor)| number * factor).ok_or_else(|| format!("expected something like {examples}"))
}

pub fn size(text: &str) -> Result<usize, String> {
    let factor = |unit: &str| {
        let prefix = unit.trim_end_matches("ib").trim_end_matches('b');
        ["", "k", "m", "g", "t"]
            .iter()
            .position(|&known| known == prefix)
            .map(|power| 1024f64.powi(power as i32))
    };
    quantity(text, factor, "64K, 500M or 2G").map(|bytes| (bytes as usize).min(usize::MAX / 16))
}

pub fn time(text: &str) -> Result<Duration, String> {
    let factor = |unit: &str| match unit {
        "ms" => Some(0.001),
        "" | "s" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        "d" => Some(86_400.0),
        _ => None,
    };
    quantity(text, factor, "500ms, 30s, 5m or 2h").map(|seconds| Duration::from_secs_f64(seconds.min(1e10)))
}

pub fn count(text: &str) -> Result<u64, String> {
    let factor = |unit: &str| {
        ["", "k", "m", "g"].iter().position(|&known| known == unit).map(|power| 1000f64.powi(power as i32))
    };
    quantity(text, factor, "5000, 100k or 2M").map(|count| count as u64)
}

pub fn target(text: &str) -> Result<Target, String> {
    if text.eq_ignore_ascii_case("best") {
        Ok(Target::Best)
    } else {
        text.parse().map(Target::Score).map_err(|_| "expected a whole number or `best`".to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_scale_their_numbers() {
        assert_eq!(size("1.5GiB"), Ok(3 << 29));
        assert_eq!(time("250ms"), Ok(Duration::from_millis(250)));
        assert_eq!(count("2M"), Ok(2_000_000));
        assert!(size("-1G").is_err() && time("soon").is_err() && count("1x").is_err());
    }
}
