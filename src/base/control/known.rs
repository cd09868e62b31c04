//! What a search has proved on the way to an answer that it may not reach.

use super::Verdict;

/// Bounds on a number. An end that is not proved is `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Bracket {
    /// The lower bound.
    pub at_least: Option<i64>,
    /// The upper bound.
    pub at_most: Option<i64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Known {
    /// The answer itself, while what follows it is still being worked out.
    pub verdict: Option<Verdict>,
    /// The result, and the plies to the end, while the exact distance is being found.
    pub distance: Option<(Verdict, Bracket)>,
    /// The highest score that the first player can force.
    pub score: Option<Bracket>,
}

impl Bracket {
    pub(crate) fn describe(self, spell: impl Fn(i64) -> String) -> String {
        match (self.at_least, self.at_most) {
            (Some(least), Some(most)) if least == most => format!("exactly {}", spell(least)),
            (Some(least), Some(most)) => format!("at least {least} and at most {}", spell(most)),
            (Some(least), None) => format!("at least {}", spell(least)),
            (None, Some(most)) => format!("at most {}", spell(most)),
            (None, None) => "any number".to_owned(),
        }
    }
}
