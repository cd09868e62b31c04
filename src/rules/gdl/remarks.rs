//! What a survey shows about a description: why it is refused, or what its reader should know.

use super::circuit::{Network, Oddity, Survey, Witness};
use super::ground::{Domains, Program};
use super::syntax::{Description, Predicate};
use crate::base::source::{Diagnostic, Span};
use crate::base::text::{counted, join};

const MOST_FACTS: usize = 200;
const MOST_MOVES: usize = 3;
const MOST_STEPS: usize = 40;

/// A description as far as it has been worked out, for the sake of showing positions.
pub struct Evidence<'a> {
    pub program: &'a Program,
    pub network: &'a Network,
    pub survey: &'a Survey,
}

/// Refuses chance, hidden information, and more than two roles. None of that needs a position, but one is shown if
/// there is evidence.
pub fn unsupported(
    description: &Description,
    evidence: Option<&Evidence<'_>>,
) -> Option<Diagnostic> {
    let Description {
        words,
        roles,
        sight,
        ..
    } = description;
    let chance = roles
        .iter()
        .position(|&(role, _)| words.spell(role).eq_ignore_ascii_case("random"));
    let (span, message, role) = match (chance, *sight) {
        (Some(role), _) => (
            roles[role].1,
            "this game has chance: the role `random` moves at random".to_owned(),
            role,
        ),
        (None, Some(span)) => (
            span,
            "this game has hidden information: a role knows only what it `sees`".to_owned(),
            0,
        ),
        (None, None) => {
            let names = join(roles.iter().map(|&(role, _)| words.spell(role)), ", ");
            (
                roles.get(2)?.1,
                format!(
                    "this game has {} roles ({names}), which is more than two",
                    roles.len()
                ),
                2,
            )
        }
    };
    let shown = evidence.and_then(|evidence| {
        let oddities = &evidence.survey.oddities;
        let (&oddity, witness) = oddities
            .get_key_value(&Oddity::Choice(role))
            .or(oddities.first_key_value())?;
        let chooser = if let Oddity::Choice(role) = oddity {
            role
        } else {
            role
        };
        let unseen = if chance.is_none() && sight.is_some() {
            ", and no other role is told which"
        } else {
            ""
        };
        Some(format!(
            "{}{unseen}\n{}\n",
            evidence.choice(chooser, witness),
            evidence.position(witness)
        ))
    });
    let help = format!(
        "{}Skolem solves games of one or two roles, with no chance and nothing hidden",
        shown.unwrap_or_default()
    );
    Some(Diagnostic::new(span, message).with_help(help))
}

impl Evidence<'_> {
    fn role(&self, role: usize) -> &str {
        self.program.words.spell(self.program.roles[role])
    }

    fn spell_move(&self, offer: usize) -> String {
        let offer = &self.network.moves[offer];
        self.program.spell_last(
            offer.relation,
            &self.program[offer.relation].table.rows[offer.row],
        )
    }

    fn choice(&self, role: usize, witness: &Witness) -> String {
        let moves = &witness.legal[role];
        let more = moves
            .len()
            .checked_sub(MOST_MOVES)
            .filter(|&more| more > 0)
            .map(|more| counted(more, "other move"));
        let options = moves
            .iter()
            .take(MOST_MOVES)
            .map(|&offer| self.spell_move(offer))
            .chain(more);
        match moves.len() {
            0 => format!("{} has no move", self.role(role)),
            _ => format!("{} may play {}", self.role(role), join(options, " or ")),
        }
    }

    /// How it is reached, and its facts.
    fn position(&self, witness: &Witness) -> String {
        let step = |step: &Vec<usize>| match step[..] {
            [only] => self.spell_move(only),
            _ => format!(
                "[{}]",
                join(step.iter().map(|&offer| self.spell_move(offer)), " ")
            ),
        };
        let shortened = |mut items: Vec<String>, most: usize| {
            let more = items.len().checked_sub(most).filter(|&more| more > 0);
            items.truncate(most);
            items.extend(more.map(|more| format!("and {more} more")));
            if items.is_empty() {
                "no facts".to_owned()
            } else {
                items.join(" ")
            }
        };
        let facts = witness.facts.iter().map(|&fact| &self.network.facts[fact]);
        let facts = facts.map(|fact| {
            self.program.spell_last(
                fact.relation,
                &self.program[fact.relation].table.rows[fact.row],
            )
        });
        let place = if witness.line.is_empty() {
            "at the start".to_owned()
        } else {
            format!(
                "after {}",
                shortened(witness.line.iter().map(step).collect(), MOST_STEPS)
            )
        };
        let sentence = format!(
            "{place}, where the position is {}",
            shortened(facts.collect(), MOST_FACTS)
        );
        crate::base::text::wrap(&sentence, 100).join("\n")
    }

    /// The first rule that can give a role a row of `legal` or `goal`, and this move if there is one.
    fn rule_for(&self, predicate: Predicate, role: usize, offer: Option<usize>) -> Span {
        let program = self.program;
        let offer = offer.map(|offer| &self.network.moves[offer]);
        let mut rules = program
            .rules
            .iter()
            .filter(|rule| program[rule.head.relation].predicate == predicate);
        let found = rules.clone().find(|rule| {
            let is_sought = |row: &[_]| match offer {
                Some(offer) => {
                    program[offer.relation].shape == program[rule.head.relation].shape
                        && *program[offer.relation].table.rows[offer.row] == *row
                }
                None => row.first() == Some(&program.roles[role]),
            };
            Domains::of(rule, program)
                .is_some_and(|domains| domains.rows(&rule.head, program).any(is_sought))
        });
        found
            .or(rules.next())
            .or(program.rules.first())
            .map(|rule| rule.span)
            .unwrap_or_default()
    }

    pub fn simultaneous(&self) -> Option<Diagnostic> {
        let witness = self.survey.oddities.get(&Oddity::Simultaneous)?;
        let span = self.rule_for(Predicate::LEGAL, 1, witness.legal[1].last().copied());
        let help = format!(
            "{}, while {}\n{}\nSkolem solves games in which the roles take turns, so that only one at a time has a choice",
            self.choice(0, witness),
            self.choice(1, witness),
            self.position(witness)
        );
        Some(
            Diagnostic::new(
                span,
                "this game has simultaneous moves: both roles have a choice at once",
            )
            .with_help(help),
        )
    }

    pub fn unproved_turns(&self) -> Diagnostic {
        let help = "no position was found in which both have a choice, but one would lose moves in silence\n\
            make each rule for `legal` test a fact such as `(true (control ?role))`";
        Diagnostic::new(
            self.rule_for(Predicate::LEGAL, 1, None),
            "the roles could not be proved to take turns",
        )
        .with_help(help.to_owned())
    }

    /// Two different totals of the goals, if the survey saw such.
    pub fn uneven_totals(&self) -> Option<[i64; 2]> {
        let mut totals = self.survey.oddities.keys().filter_map(|&oddity| {
            if let Oddity::Total(total) = oddity {
                Some(total)
            } else {
                None
            }
        });
        Some([totals.next()?, totals.next_back()?]).filter(|_| self.program.roles.len() == 2)
    }

    /// One for each kind of position to which GDL gives no meaning.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut oddities = Vec::from_iter(&self.survey.oddities);
        oddities.dedup_by_key(|(oddity, _)| std::mem::discriminant(*oddity));
        let outcome = if self.program.roles.len() == 1 {
            "a failure"
        } else {
            "a draw"
        };
        let warning = |(&oddity, witness): (&Oddity, &Witness)| {
            let (predicate, role, what) = match oddity {
                Oddity::DeadEnd(role) => (
                    Predicate::LEGAL,
                    role,
                    format!(
                        "can have no legal move before the game is over, which is taken as {outcome}"
                    ),
                ),
                Oddity::NoGoal(role) => (
                    Predicate::GOAL,
                    role,
                    "can have no goal when the game is over, which is taken as 0".to_owned(),
                ),
                Oddity::SeveralGoals(role) => (
                    Predicate::GOAL,
                    role,
                    "can have several goals when the game is over, and the highest is taken"
                        .to_owned(),
                ),
                _ => return None,
            };
            let help = format!("that happens {}", self.position(witness));
            Some(
                Diagnostic::new(
                    self.rule_for(predicate, role, None),
                    format!("{} {what}", self.role(role)),
                )
                .with_help(help),
            )
        };
        oddities.into_iter().filter_map(warning).collect()
    }
}
