//! How a first move stands while a search runs.

/// Bounds on a result: -1 is a loss, 0 a draw and 1 a win.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Standing {
    pub least: i8,
    pub most: i8,
}

impl Standing {
    /// As the other player sees it.
    pub fn opposite(self) -> Self {
        Self {
            least: -self.most,
            most: -self.least,
        }
    }

    pub fn meet(self, other: Self) -> Self {
        Self {
            least: self.least.max(other.least),
            most: self.most.min(other.most),
        }
    }

    /// Gives nothing while any result is possible.
    pub fn word(self) -> Option<&'static str> {
        Some(match (self.least, self.most) {
            (1, _) => "win",
            (_, -1) => "loss",
            (0, 0) => "draw",
            (0, _) => "no loss",
            (_, 0) => "no win",
            _ => return None,
        })
    }
}
