//! What GDL demands of a description as a whole, and what each predicate depends on.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Clause, Condition, Description, Level, Predicate, Term, Word, Words};
use crate::base::resources::poll_limits;
use crate::base::source::{Diagnostic, Span};
use crate::base::text::{counted, did_you_mean};
use crate::rules::gdl::components::components;

const MOST_WARNINGS: usize = 10;

/// Every predicate that is named, with the clauses that define it.
type Definitions<'a> = IndexMap<Predicate, Vec<&'a Clause>>;

pub fn describe(mut clauses: Vec<Clause>, mut words: Words) -> Result<Description, Diagnostic> {
    let roles = roles(&clauses)?;
    let sight = clauses
        .iter()
        .find(|clause| clause.head.name == Word::SEES && clause.head.arguments.len() == 2);
    let sight = sight.map(|clause| clause.head.span);
    let definitions = definitions_of(&clauses);
    let (levels, _) = levels_of(&definitions);
    for clause in &clauses {
        // `base` and `input` only tell a player what to expect, so a slip in them changes no game.
        if levels.contains_key(&clause.head.predicate())
            || ![Word::BASE, Word::INPUT].contains(&clause.head.name)
        {
            check_safety(clause, &words)?;
        }
    }
    check_dependence(&definitions, &words)?;
    for (predicate, what) in [
        (Predicate::LEGAL, "which moves are `legal`"),
        (
            Predicate::TERMINAL,
            "when the game is over, with `terminal`",
        ),
        (Predicate::GOAL, "what a role's `goal` is"),
    ] {
        if definitions[&predicate].is_empty() {
            return Err(Diagnostic::new(
                roles[0].1,
                format!("no rule of this game says {what}"),
            ));
        }
    }
    let warnings = undefined(&definitions, &levels, &words);
    trim_goals(&mut clauses, &mut words);
    super::scenery::make_static(&mut clauses, &mut words);
    let (levels, strata) = levels_of(&definitions_of(&clauses));
    clauses.retain(|clause| levels.contains_key(&clause.head.predicate()));
    Ok(Description {
        words,
        roles,
        clauses,
        levels,
        strata,
        sight,
        warnings,
    })
}

/// Reads a goal of `00` as 0, unless a rule could tell the two words apart.
fn trim_goals(clauses: &mut [Clause], words: &mut Words) {
    if clauses
        .iter()
        .flat_map(Clause::uses)
        .any(|used| used.statement.predicate() == Predicate::GOAL)
    {
        return;
    }
    for clause in clauses
        .iter_mut()
        .filter(|clause| clause.head.predicate() == Predicate::GOAL)
    {
        if let Term::Word(value) = &mut clause.head.arguments[1]
            && let Ok(number) = words.spell(*value).parse::<u32>()
        {
            *value = words.intern(&number.to_string());
        }
    }
}

fn definitions_of(clauses: &[Clause]) -> Definitions<'_> {
    let mut definitions = Definitions::from_iter(Predicate::ROOTS.map(|root| (root, Vec::new())));
    for clause in clauses {
        definitions
            .entry(clause.head.predicate())
            .or_default()
            .push(clause);
        for used in clause.uses() {
            _ = definitions.entry(used.statement.predicate()).or_default();
        }
    }
    definitions
}

fn roles(clauses: &[Clause]) -> Result<Vec<(Word, Span)>, Diagnostic> {
    let mut roles = IndexMap::new();
    for Clause { head, body, .. } in clauses
        .iter()
        .filter(|clause| clause.head.name == Word::ROLE)
    {
        match (&head.arguments[..], &body[..]) {
            (&[Term::Word(role)], []) => _ = roles.entry(role).or_insert(head.span),
            _ => {
                return Err(Diagnostic::new(
                    head.span,
                    "a role must be one word, in a plain fact such as `(role white)`",
                ));
            }
        }
    }
    if roles.is_empty() {
        let start = clauses
            .first()
            .map_or(Span::default(), |clause| clause.head.span);
        return Err(Diagnostic::new(start, "this description has no role")
            .with_help("add a fact such as `(role white)` for each player".to_owned()));
    }
    Ok(roles.into_iter().collect())
}

/// Every variable must get its values from a relation that holds.
fn check_safety(clause: &Clause, words: &Words) -> Result<(), Diagnostic> {
    poll_limits(1 + clause.body.len());
    let (binding, testing): (Vec<&Condition>, Vec<&Condition>) =
        clause.body.iter().partition(|part| part.binds());
    let bound = BTreeSet::from_iter(
        binding
            .iter()
            .flat_map(|condition| condition.statement.variables()),
    );
    for statement in [&clause.head]
        .into_iter()
        .chain(testing.iter().map(|condition| &condition.statement))
    {
        if let Some(variable) = statement
            .variables()
            .find(|variable| !bound.contains(variable))
        {
            let name = words.spell(clause.variables[variable]);
            let help = format!(
                "`{name}` must also stand in a condition that is outside every `not` and `distinct`, and in each branch of an `or`"
            );
            return Err(Diagnostic::new(
                statement.span,
                format!("this rule is unsafe: nothing gives `{name}` its values"),
            )
            .with_help(help));
        }
    }
    Ok(())
}

/// The level of each predicate that bears on the game, and the strata of the static ones.
fn levels_of(definitions: &Definitions<'_>) -> (FxHashMap<Predicate, Level>, Vec<Vec<Predicate>>) {
    let uses = |index: usize| definitions[index].iter().flat_map(|clause| clause.uses());
    let number = |used: &Condition| definitions.get_index_of(&used.statement.predicate());
    let mut levels = FxHashMap::default();
    let mut strata = Vec::new();
    levels.extend([
        (Predicate::TRUE, Level::State),
        (Predicate::DOES, Level::Move),
    ]);
    for group in components(definitions.len(), 0..Predicate::ROOTS.len(), |index| {
        uses(index).filter_map(number)
    }) {
        let members = Vec::from_iter(
            group
                .iter()
                .filter_map(|&index| Some(*definitions.get_index(index)?.0)),
        );
        let least = match members[0] {
            Predicate::TRUE | Predicate::DOES => continue,
            Predicate::INIT | Predicate::ROLE => Level::Static,
            _ if members.contains(&Predicate::NEXT) => Level::Move,
            _ if members
                .iter()
                .any(|member| Predicate::ROOTS.contains(member)) =>
            {
                Level::State
            }
            _ => Level::Static,
        };
        // A circle through `not` may vanish once the rules are ground, so it is left to that stage.
        let of_use = |used: &Condition| match levels.get(&used.statement.predicate()) {
            Some(&level) => level,
            None if used.holds => Level::Static,
            None => Level::State,
        };
        let level = group
            .iter()
            .flat_map(|&index| uses(index))
            .map(of_use)
            .fold(least, Level::max);
        levels.extend(members.iter().map(|&member| (member, level)));
        if level == Level::Static {
            strata.push(members);
        }
    }
    (levels, strata)
}

/// The start depends on nothing that changes, and only `next` depends on the moves.
fn check_dependence(definitions: &Definitions<'_>, words: &Words) -> Result<(), Diagnostic> {
    let in_play = [
        Predicate::TRUE,
        Predicate::DOES,
        Predicate::NEXT,
        Predicate::LEGAL,
        Predicate::GOAL,
        Predicate::TERMINAL,
    ];
    for root in [
        Predicate::INIT,
        Predicate::LEGAL,
        Predicate::TERMINAL,
        Predicate::GOAL,
    ] {
        let barred = if root == Predicate::INIT {
            &in_play[..]
        } else {
            &in_play[1..3]
        };
        let mut pending = vec![root];
        let mut seen = FxHashSet::from_iter([root]);
        while let Some(predicate) = pending.pop() {
            for Condition { statement, .. } in definitions[&predicate]
                .iter()
                .flat_map(|clause| clause.uses())
            {
                poll_limits(1);
                if barred.contains(&statement.predicate()) {
                    let [root, used, through] =
                        [root.name, statement.name, predicate.name].map(|name| words.spell(name));
                    let how = if through == root {
                        String::new()
                    } else {
                        format!(", as it does here through `{through}`")
                    };
                    return Err(Diagnostic::new(
                        statement.span,
                        format!("`{root}` cannot depend on `{used}`{how}"),
                    ));
                }
                pending.extend(Some(statement.predicate()).filter(|&used| seen.insert(used)));
            }
        }
    }
    Ok(())
}

/// A relation that nothing defines is false, but is more likely a slip.
fn undefined(
    definitions: &Definitions<'_>,
    levels: &FxHashMap<Predicate, Level>,
    words: &Words,
) -> Vec<Diagnostic> {
    let defined = || {
        definitions
            .iter()
            .filter(|(_, clauses)| !clauses.is_empty())
            .map(|(predicate, _)| predicate)
    };
    let mut seen = FxHashSet::from_iter([Predicate::TRUE, Predicate::DOES]);
    let needed = definitions
        .iter()
        .filter(|(predicate, _)| levels.contains_key(predicate));
    let uses = needed
        .flat_map(|(_, clauses)| clauses)
        .flat_map(|clause| clause.uses())
        .map(|used| &used.statement);
    let lacking = uses
        .filter(|used| definitions[&used.predicate()].is_empty() && seen.insert(used.predicate()));
    let warnings = lacking.take(MOST_WARNINGS).map(|used| {
        let name = words.spell(used.name);
        let help = match defined().find(|other| other.name == used.name) {
            Some(other) => Some(format!(
                "elsewhere it has {}",
                counted(other.arity, "argument")
            )),
            None => did_you_mean(name, defined().map(|other| words.spell(other.name))),
        };
        let arguments = counted(used.arguments.len(), "argument");
        Diagnostic::new(
            used.span,
            format!("no fact or rule defines `{name}` with {arguments}, so this never holds"),
        )
        .with_help(help)
    });
    warnings.collect()
}
