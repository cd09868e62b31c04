//! What a search has proved on the way to an answer that it may not reach.

use serde_json::{Value, json};

use super::Verdict;

/// Bounds on a number. An end that is not proved is `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bracket {
    pub at_least: Option<i64>,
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
    fn to_json(self) -> Value {
        json!({ "at_least": self.at_least, "at_most": self.at_most })
    }

    pub fn describe(self, spell: impl Fn(i64) -> String) -> String {
        match (self.at_least, self.at_most) {
            (Some(least), Some(most)) if least == most => format!("exactly {}", spell(least)),
            (Some(least), Some(most)) => format!("at least {least} and at most {}", spell(most)),
            (Some(least), None) => format!("at least {}", spell(least)),
            (None, Some(most)) => format!("at most {}", spell(most)),
            (None, None) => "any number".to_owned(),
        }
    }
}

impl Known {
    /// Adds `known` to an answer, if anything is.
    pub fn add_to(self, answer: &mut Value) {
        if let Some((verdict, plies)) = self.distance {
            answer["known"]["result"] = verdict.word().into();
            answer["known"]["plies"] = plies.to_json();
        }
        if let Some(score) = self.score {
            answer["known"]["threshold"] = score.to_json();
        }
    }
}
