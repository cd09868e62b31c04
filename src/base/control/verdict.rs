//! The result of a question.

/// A result for the player who was asked about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// The player can force a win.
    Win,
    /// Neither player can force a win.
    Draw,
    /// The opponent can force a win.
    Loss,
    /// The answer to a yes-or-no question.
    Holds(bool),
    /// A limit was reached before a proof.
    #[default]
    Unknown,
}

impl serde::Serialize for Verdict {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.word())
    }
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
