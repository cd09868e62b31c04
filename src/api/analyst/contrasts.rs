//! What a comparison shows. A gain is put down to an idea only where two runs differ in that idea alone.

use super::Contender::{
    self, Mgcsp, MgcspPlain, Qcsp, QcspBackjump, QcspGuided, QcspNoCuts, QcspPure, QcspRuleCuts,
};
use super::Run;
use crate::base::text::grouped;
use crate::rules::model::Model;

/// A run without an idea, the same run with it, and the words for the first.
const PAIRS: [(Contender, Contender, &str); 8] = [
    (QcspNoCuts, QcspPure, "Without the pure value rule, QCSP"),
    (
        QcspNoCuts,
        QcspRuleCuts,
        "Without the cuts that the rules state, QCSP",
    ),
    (QcspNoCuts, Qcsp, "Without cuts, QCSP"),
    (QcspRuleCuts, Qcsp, "Without cuts from winning sets, QCSP"),
    (Qcsp, QcspBackjump, "Without backjumping, QCSP"),
    (Qcsp, QcspGuided, "Without guidance, QCSP"),
    (QcspRuleCuts, MgcspPlain, "Without states, QCSP"),
    (MgcspPlain, Mgcsp, "Without techniques, MGCSP"),
];

fn has_winning_sets(model: &Model) -> bool {
    matches!(model, Model::Game(game) if crate::qcsp::has_winning_sets(game))
}

/// The further run that is needed to tell what states save. QCSP's cuts from winning sets are a technique, which
/// plain MGCSP lacks.
pub fn missing_control(model: &Model, contenders: &[Contender]) -> Option<Contender> {
    let has = |contender| contenders.contains(&contender);
    (has(Qcsp) && has(MgcspPlain) && !has(QcspRuleCuts) && has_winning_sets(model))
        .then_some(QcspRuleCuts)
}

/// A sentence for each pair of runs that differ in one thing. `control` is the run that [`missing_control`] asked for.
/// Unless `are_alike`, the user's options have set QCSP and MGCSP further apart.
pub fn contrasts(
    model: &Model,
    runs: &[(Contender, &Run)],
    control: Option<&Run>,
    are_alike: bool,
) -> Vec<String> {
    let find = |contender| {
        runs.iter()
            .find(|(own, _)| *own == contender)
            .map(|&(_, run)| run)
    };
    let sentence = |&(without, with, words): &(Contender, Contender, &str)| {
        let (slow, aside) = match (find(without), with) {
            (_, MgcspPlain) if !are_alike => return None,
            (None, MgcspPlain) if control.is_some() => (control?, true),
            (None, MgcspPlain) if !has_winning_sets(model) => (find(Qcsp)?, false),
            (run, _) => (run?, false),
        };
        let fast = find(with).filter(|run| run.stop.is_none())?;
        let ratio = slow.counters.nodes as f64 / fast.counters.nodes.max(1) as f64;
        // It would read as "1.0 times" or "at least 0.3 times", which say nothing.
        if slow.counters.nodes == 0 || (ratio < 1.05 && (ratio >= 0.95 || slow.stop.is_some())) {
            return None;
        }
        let times = match ratio {
            ..0.095 => format!("1/{} of", grouped((1.0 / ratio).round())),
            ..10.0 => format!("{ratio:.1} times"),
            _ => format!("{} times", grouped(ratio.round())),
        };
        let least = if slow.stop.is_some() { "at least " } else { "" };
        let aside = aside.then(|| {
            format!(
                " That is with rule cuts alone: {least}{} nodes.",
                grouped(slow.counters.nodes)
            )
        });
        Some(format!(
            "{words} takes {least}{times} the nodes of \"{}\".{}",
            with.heading(),
            aside.unwrap_or_default()
        ))
    };
    PAIRS.iter().filter_map(sentence).collect()
}
