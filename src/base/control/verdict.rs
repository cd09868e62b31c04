//! The result of a question.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verdict {
    Win,
    Draw,
    Loss,
    /// The answer to a yes-or-no question.
    Holds(bool),
    #[default]
    Unknown,
}

impl Verdict {
    /// As it is written in JSON.
    pub fn word(self) -> &'static str {
        match self {
            Self::Win => "win",
            Self::Draw => "draw",
            Self::Loss => "loss",
            Self::Holds(true) => "true",
            Self::Holds(false) => "false",
            Self::Unknown => "unknown",
        }
    }

    /// The same outcome as the other player sees it.
    pub fn opposite(self) -> Self {
        match self {
            Self::Win => Self::Loss,
            Self::Loss => Self::Win,
            other => other,
        }
    }
}
