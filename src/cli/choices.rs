//! The names and the help of the values that options take. These names are a contract with scripts.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::api::analyst::Contender;
use crate::cluster::Kind;
use crate::kernel::SuccessorKind;
use crate::mgcsp::Technique;
use crate::qcsp::export::Format;
use crate::qcsp::{Guide, Inference, VariableOrder};
use crate::rules::query::Goal;

macro_rules! choices {
    ($kind:ty { $($variant:ident $name:literal $($help:literal)?,)* }) => {
        impl ValueEnum for $kind {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),*]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new($name)$(.help($help))?),*
                })
            }
        }
    };
}

choices!(Goal {
    Value "value" "Win, draw or loss",
    Win "win" "Can the player force a win?",
    Draw "draw" "Can the player avoid losing?",
});

choices!(SuccessorKind {
    Compiled "compiled" "Native code",
    Scalar "scalar" "Native code without vector instructions",
    Interpreted "interpreted" "The portable interpreter",
    Propagated "propagated" "The constraint engine",
});

choices!(Technique {
    Symmetry "symmetry" "Symmetric positions share one mark",
    Threats "threats" "Threats and safe moves, from the winning sets",
    Order "order" "Try first extra turns, gains in score, and moves that advance winning sets",
    DeadCells "dead-cells" "Leave cells that no longer matter out of the key",
    Pairing "pairing" "Pairing and parity arguments",
    Mobility "mobility" "Try first the move that leaves the fewest replies",
    Progress "progress" "Skip the tracking of loops where play cannot cycle",
    ProofNumbers "proof-numbers" "Give proof-number search a share of the work",
    Sums "sums" "Value the parts of a position apart, or count the moves that each side is sure of",
    Gains "gains" "Leave the score out of the key, and bound what is still to gain",
    Carriers "carriers" "Let each proof name the cells that it needs, where more stones never hurt",
    Connections "connections" "Virtual connections, on the graph that a win must cross",
});

choices!(Kind {
    Slurm "slurm" "Job arrays, through sbatch",
    Parallel "parallel" "GNU parallel, on this machine or through ssh",
    Other "other" "Any other scheduler, through --submit",
});

choices!(Inference {
    None "none" "Test a constraint once all its variables are set",
    Forward "forward" "Prune the last open variable of each constraint",
    Full "full" "Propagate to a fixed point",
});

choices!(VariableOrder {
    Input "input" "As declared",
    Mrv "mrv" "Fewest values left, then by name",
    MrvDegree "mrv-degree" "Fewest values left, then most constraints on open variables, then by name",
});

choices!(Guide {
    MonteCarlo "monte-carlo" "Order values by random samples, taken on another thread",
});

choices!(Format {
    Qcsp "qcsp" "The problem language, which Skolem can solve again",
    Qdimacs "qdimacs",
    Qcir "qcir" "QCIR-G14",
});

choices!(Contender {
    QcspNoCuts "qcsp-no-cuts" "QCSP without cuts",
    QcspPure "qcsp-pure" "QCSP without cuts, with the pure value rule",
    QcspRuleCuts "qcsp-rule-cuts" "QCSP with only the cuts that the rules state, and none from winning sets",
    Qcsp "qcsp" "QCSP with cuts",
    QcspBackjump "qcsp-backjump" "QCSP with cuts and backjumping",
    QcspGuided "qcsp-guided" "QCSP with cuts and Monte Carlo guidance",
    MgcspPlain "mgcsp-plain" "MGCSP with states, and none of the techniques that are derived from the rules",
    Mgcsp "mgcsp",
    MgcspInterpreted "mgcsp-interpreted",
    MgcspPropagated "mgcsp-propagated",
});
