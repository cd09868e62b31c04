//! Sizes, times and counts as people write them.

use std::time::Duration;

use crate::api::Target;

fn expected(examples: &str) -> String {
    format!("expected something like {examples}")
}

pub fn size(text: &str) -> Result<usize, String> {
    let bytes = parse_size::Config::new()
        .with_binary()
        .parse_size(text.trim());
    let bytes = bytes.map_err(|_| expected("64K, 500M or 2G"))?;
    Ok((bytes as usize).min(usize::MAX / 16))
}

/// A number alone is of seconds.
pub fn time(text: &str) -> Result<Duration, String> {
    const LONGEST: Duration = Duration::from_secs(10_000_000_000);
    let text = text.trim().replace('_', "").to_lowercase();
    let seconds = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let time = seconds.or_else(|| humantime::parse_duration(&text).ok());
    Ok(time
        .ok_or_else(|| expected("500ms, 30s, 5m or 2h"))?
        .min(LONGEST))
}

pub fn count(text: &str) -> Result<u64, String> {
    let config = parse_size::Config::new().with_byte_suffix(parse_size::ByteSuffix::Deny);
    config
        .parse_size(text.trim())
        .map_err(|_| expected("5000, 100k or 2M"))
}

pub fn target(text: &str) -> Result<Target, String> {
    if text.eq_ignore_ascii_case("best") {
        Ok(Target::Best)
    } else {
        text.parse()
            .map(Target::Score)
            .map_err(|_| "expected a whole number or `best`".to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_scale_their_numbers() {
        assert_eq!(size("1.5GiB"), Ok(3 << 29));
        assert_eq!(time("250ms"), Ok(Duration::from_millis(250)));
        assert_eq!(
            [time("1.5"), time("1.5s")],
            [
                Ok(Duration::from_millis(1500)),
                Ok(Duration::from_millis(1500))
            ]
        );
        assert_eq!(time("1h 30m"), time("1.5h"));
        assert_eq!(count("2M"), Ok(2_000_000));
        assert!(size("-1G").is_err() && time("soon").is_err() && count("1x").is_err());
    }
}
