//! A problem's answer in words.

use super::Solution;
use crate::base::control::Verdict;
use crate::base::resources::Stop;
use crate::rules::model::Problem;

impl Problem {
    /// Each value of a solution, as `name = value`.
    pub fn describe_values<'a>(&'a self, values: &'a [i64]) -> impl Iterator<Item = String> {
        self.variables.iter().zip(values).map(|(variable, &value)| {
            format!(
                "{} = {}",
                variable.name,
                self.header.vocabulary.spell(variable.domain.kind, value)
            )
        })
    }

    /// A sentence, and then the values in lines of `columns`. Each row of an array starts a line.
    pub fn describe_result(
        &self,
        verdict: Verdict,
        solution: Option<&Solution>,
        stop: Option<Stop>,
        columns: usize,
    ) -> Vec<String> {
        let objective = solution.and_then(|solution| solution.objective.as_ref());
        let mut lines = vec![match (stop, verdict, objective) {
            (Some(stop), ..) => format!("The result is unknown: {}.", stop.describe()),
            (_, Verdict::Holds(true), Some(objective)) => {
                format!("True, and the best objective is {objective}.")
            }
            (_, Verdict::Holds(true), None) => "True.".to_owned(),
            _ => "False.".to_owned(),
        }];
        let Some(solution) = solution else {
            return lines;
        };
        let values: Vec<String> = self.describe_values(&solution.values).collect();
        let row = |text: &str| {
            text.split(" = ")
                .next()
                .and_then(|name| name.rfind([',', '[']))
                .map(|end| text[..end].to_owned())
        };
        for row in values.chunk_by(|a, b| row(a) == row(b)) {
            let width = row
                .iter()
                .map(|text| text.chars().count() + 3)
                .max()
                .unwrap_or(1);
            lines.extend(row.chunks((columns / width).max(1)).map(|line| {
                format!(
                    "  {}",
                    crate::base::text::join(line.iter().map(|text| format!("{text:width$}")), "")
                        .trim_end()
                )
            }));
        }
        lines.extend(
            solution
                .aggregates
                .iter()
                .map(|(name, value)| format!("  {name} = {value}")),
        );
        lines
    }
}
