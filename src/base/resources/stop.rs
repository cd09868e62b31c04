//! Why work ended without an answer.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Time,
    Nodes,
    Memory,
    /// An unrolled game was deepened to this many plies without a proof.
    Depth(u32),
    /// A model was too large to unroll.
    TooLarge,
    /// A sweep no longer asks this solver.
    Skipped,
    DamagedTable,
    /// The cluster has the reason.
    ClusterFailed,
    /// The question waits for a job, and is to be asked again.
    Deferred,
    Interrupted,
}

impl Stop {
    pub fn describe(self) -> String {
        match self {
            Self::Time => "the time limit was reached".to_owned(),
            Self::Nodes => "the node limit was reached".to_owned(),
            Self::Memory => "the memory limit was reached".to_owned(),
            Self::Depth(plies) => format!(
                "play can go on past {plies} plies, and QCSP deepens no further; try --horizon or --solver mgcsp"
            ),
            Self::TooLarge => "the model is too large to unroll".to_owned(),
            Self::Skipped => {
                "this solver reached a limit on smaller cases, and was skipped".to_owned()
            }
            Self::DamagedTable => "a table is damaged".to_owned(),
            Self::ClusterFailed => "the run on the cluster has failed".to_owned(),
            Self::Deferred => "its jobs have not finished".to_owned(),
            Self::Interrupted => "it was interrupted".to_owned(),
        }
    }

    /// For a cell of a table.
    pub fn brief(self) -> &'static str {
        match self {
            Self::Time => "time limit",
            Self::Nodes => "node limit",
            Self::Memory => "memory limit",
            Self::Depth(_) => "depth limit",
            Self::TooLarge => "too large",
            Self::Skipped => "skipped",
            Self::DamagedTable => "damaged table",
            Self::ClusterFailed => "cluster failed",
            Self::Deferred | Self::Interrupted => "stopped",
        }
    }
}

impl serde::Serialize for Stop {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.describe())
    }
}
