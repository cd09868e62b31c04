//! Random quantified problems.

use fastrand::Rng;

use super::writer::{CONSTANTS, Writer};
use crate::base::text::join;

/// A problem of up to four blocks. Objectives and aggregates read only what they may.
pub fn problem(random: &mut Rng, optimises: bool) -> String {
    let mut writer = Writer::new(random);
    let universal: Vec<bool> = (0..writer.random.usize(1..=4))
        .map(|_| writer.random.u32(..5) < 2)
        .collect();
    let names: Vec<Vec<String>> = (0..universal.len())
        .map(|block| {
            (0..writer.random.u32(1..3))
                .map(|place| format!("v{block}{place}"))
                .collect()
        })
        .collect();
    let has_cut: Vec<bool> = universal
        .iter()
        .map(|_| writer.random.u32(..if optimises { 10 } else { 3 }) == 0)
        .collect();
    let mut text = format!("problem \"Random\"\n{CONSTANTS}");
    for block in 0..universal.len() {
        let declared = join(
            names[block].iter().map(|name| {
                format!(
                    "{name}: {}",
                    writer.pick(&[
                        "0..2",
                        "-1..2",
                        "[0, 2, 3]",
                        "0..1",
                        "[1, 3, 100]",
                        "[-1, 2, 9000]"
                    ])
                )
            }),
            ", ",
        );
        writer.numbers.extend(names[block].iter().cloned());
        if block == 0 && writer.random.u32(..4) == 0 {
            text += &writer.circle();
        }
        text += &format!(
            "{} {declared}",
            if universal[block] { "forall" } else { "exists" }
        );
        if writer.random.u32(..3) == 0 {
            text += &writer.fill(" where ? or ?", 1);
        }
        let barrier =
            (block + 1..universal.len()).find(|&later| universal[later] || has_cut[later - 1]);
        let visible = writer.numbers.len();
        writer.numbers.extend(
            names[block + 1..barrier.unwrap_or(universal.len())]
                .iter()
                .flatten()
                .flat_map(|name| [name.clone(), name.clone()]),
        );
        let aggregate = barrier.filter(|&next| !has_cut[next - 1] && writer.random.u32(..3) > 0);
        // A division makes a measure undefined in some branches.
        let form = writer.pick(&["#", "#", "6 / #"]);
        let quantity =
            aggregate.map_or_else(|| writer.fill(form, 2), |next| format!("total{next}"));
        if optimises && universal[block] {
            let aggregator = writer.pick(&[
                "sum", "sum", "product", "min", "max", "mean", "median", "stddev", "count",
            ]);
            let aggregator = if aggregator == "stddev" && universal[..block].contains(&true) {
                "sum"
            } else {
                aggregator
            };
            text += &format!(
                " aggregate total{block} = {aggregator}({})",
                if aggregator == "count" {
                    writer.condition(1)
                } else {
                    quantity
                }
            );
        } else if optimises && writer.random.u32(..4) > 0 {
            let opposed = format!("v{}0 - v{block}0", barrier.unwrap_or(universal.len()) - 1);
            let last = format!("v{}0", barrier.unwrap_or(universal.len()) - 1);
            text += &format!(
                " {} {}",
                writer.pick(&["minimize", "maximize"]),
                writer.pick(&[quantity.clone(), quantity, opposed, last])
            );
        }
        writer.numbers.truncate(visible);
        if writer.random.u32(..3) > 0 {
            let form = writer.pick(&["\nrequire ? or ? or ?", "\nrequire ? or ?"]);
            text += &writer.fill(form, 1);
        }
        text += &if has_cut[block] {
            writer.fill("\ncut when ?\n", 1)
        } else {
            "\n".to_owned()
        };
    }
    text
}
