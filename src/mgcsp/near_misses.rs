//! Finds the one line of the rules that keeps a technique from applying, by trying the game without each in turn.

use indexmap::IndexSet;

use super::{Findings, Options, Technique};
use crate::analysis::families_in_play;
use crate::base::source::Span;
use crate::rules::model::game::{Action, Game, Reason};
use crate::rules::model::graph::Term;

/// The size of the model, times the number of rules that are tried.
const MOST_WORK: usize = 100_000;
/// These change a search by orders of magnitude. The others follow from them, or only order moves.
const WEIGHTY: [Technique; 6] = [
    Technique::Threats,
    Technique::Carriers,
    Technique::Progress,
    Technique::Sums,
    Technique::Gains,
    Technique::Symmetry,
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rule {
    Move(usize),
    Ending(Span),
    Requirement(Span),
}

impl Rule {
    fn all(game: &Game) -> IndexSet<Self> {
        // Without most of its moves, it would be another game.
        let is_minor = |&family: &usize| {
            let count = game.actions().filter(|own| own.family == family).count();
            count > 0 && 2 * count < game.actions().count()
        };
        let moves = (0..game.families.len()).filter(is_minor).map(Self::Move);
        let endings = game.sides.iter().flat_map(|side| &side.ends);
        let requirements = game
            .actions_and_steps()
            .flat_map(|action| &action.requirements);
        let requirements = requirements.filter(|own| own.reason == Reason::Require);
        moves
            .chain(endings.map(|rule| Self::Ending(rule.span)))
            .chain(requirements.map(|own| Self::Requirement(own.span)))
            .collect()
    }

    fn span(self, game: &Game) -> Span {
        match self {
            Self::Move(family) => game.families[family].header,
            Self::Ending(span) | Self::Requirement(span) => span,
        }
    }

    fn dropped_from(self, game: &Game) -> Game {
        let mut rest = game.clone();
        let mut graph = std::mem::take(&mut rest.graph);
        for side in &mut rest.sides {
            side.ends.retain(|rule| self != Self::Ending(rule.span));
            side.actions
                .retain(|action| self != Self::Move(action.family));
        }
        let has_it = |action: &&mut Action| {
            action
                .requirements
                .iter()
                .any(|own| self == Self::Requirement(own.span))
        };
        for action in rest.actions_and_steps_mut().filter(has_it) {
            action
                .requirements
                .retain(|own| self != Self::Requirement(own.span));
            action.legal = graph.all(action.requirements.iter().map(|own| own.holds));
            for open in &mut action.loops {
                open.low = Term::Constant(open.bounds.low);
                open.high = Term::Constant(open.bounds.high);
            }
        }
        rest.graph = graph;
        rest
    }
}

/// For each weighty technique that fails only for one rule: where that rule stands.
pub fn near_misses(game: &Game, options: &Options, findings: &Findings) -> Vec<(Technique, Span)> {
    let mut missing = WEIGHTY.to_vec();
    missing.retain(|&own| !findings.applies(own) && !options.without.contains(&own));
    let has_specialist = [
        Technique::Threats,
        Technique::Carriers,
        Technique::Sums,
        Technique::Gains,
    ]
    .into_iter()
    .any(|own| findings.applies(own));
    if has_specialist || findings.applies(Technique::Phases) {
        return Vec::new();
    }
    let in_play = families_in_play(game);
    let mut found = Vec::new();
    for rule in Rule::all(game)
        .into_iter()
        .take(MOST_WORK / game.graph.size().max(1))
    {
        let rest = rule.dropped_from(game);
        // If other moves go with it, what is left is another game.
        let still_in_play = families_in_play(&rest);
        let mut lost = in_play.difference(&still_in_play);
        if still_in_play.is_empty() || lost.any(|&family| rule != Rule::Move(family)) {
            continue;
        }
        let mut options = options.clone();
        options.without = Technique::ALL.to_vec();
        options.without.retain(|own| {
            !missing.contains(own) && ![Technique::Progress, Technique::Simplify].contains(own)
        });
        let without = Findings::new(&rest, &options);
        let gained = missing.extract_if(.., |own| without.applies(*own));
        found.extend(gained.map(|technique| (technique, rule.span(game))));
    }
    found
}
