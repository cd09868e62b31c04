//! A ground game: the Markovian game CSP (S, I, E, C, U, Fc, Tc, Fu, Tu) and its goals.
//!
//! | In the model | Here |
//! |---|---|
//! | S | [`Game::variables`], of which the first is `turn` |
//! | I | [`Variable::start`] and [`Game::inits`] |
//! | E and the goals | [`Side::ends`] |
//! | C and U | each side's choice of an [`Action`], and of a value for each of its loops |
//! | Fc and Fu | [`Action::legal`] |
//! | Tc and Tu | [`Action::writes`] |
//!
//! Each side's rules are ground with `turn` fixed to that side. A turn in steps is an action followed by
//! one action of each [`Stage`] that it comes to.

mod alternation;
mod assertions;
mod board;
mod endless;
mod listing;
mod notation;
mod position_text;
mod referee;
mod rewriting;
mod square_names;
mod stages;
mod starts;
mod threshold;
mod whole_turns;

use std::ops::Range;

use super::graph::{Bounds, Graph, Input, Term};
use super::view::{Caption, Panel};
use super::{Domain, Header, Kind};
use crate::base::error::{Error, Result};
use crate::base::source::{Diagnostic, Span};
use crate::base::text::{find_name, join, suggest_or_list};

pub use assertions::{Assertion, Assertions, Phrase};
pub use board::Board;
pub use notation::{
    Call, Record, Records, Spelling, is_sheet_error, is_tagged, move_number, without_result,
};
pub use position_text::{Assignments, PositionText};
pub use referee::{Ending, Referee};
pub use stages::Stage;
pub use starts::{Setup, StartRule};
pub use threshold::Threshold;

#[derive(Clone, Debug)]
pub struct Game {
    pub header: Header,
    /// The first player makes every move, and a win for the second is a failure.
    pub is_puzzle: bool,
    pub graph: Graph,
    /// Every `state` declaration, after `turn`. A plain variable is an array with no axes.
    pub arrays: Vec<Array>,
    pub variables: Vec<Variable>,
    pub inits: Vec<(Term, Span)>,
    pub assertions: Assertions,
    pub families: Vec<Family>,
    /// The families of the actions of stages. The last is that of an action which does nothing.
    pub steps: Vec<Family>,
    /// The name of each `def` that adds to the model, and how much. The largest is first.
    pub largest_defs: Vec<(Span, usize)>,
    pub derived: whole_turns::Derived,
    /// Where each end rule is written, even one that can never hold.
    pub end_rules: Vec<Span>,
    pub sides: [Side; 2],
    pub score: Option<Score>,
    pub endless: Endless,
    /// Where this game stands for a threshold question: that question, and the game that it is about.
    pub threshold: Option<(Threshold, std::sync::Arc<Game>)>,
    /// Empty where the file has no `view`. A faulty one is a warning, since it changes no result.
    pub view: Result<Vec<Panel>, Diagnostic>,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Player {
    First,
    Second,
}

impl Player {
    pub const BOTH: [Player; 2] = [Player::First, Player::Second];

    pub fn other(self) -> Player {
        Self::BOTH[1 - self.index()]
    }

    pub fn index(self) -> usize {
        self as usize
    }
}

/// The value of every variable, `turn` first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position(pub Vec<i64>);

impl Position {
    pub fn turn(&self) -> Player {
        if self.0[0] == 0 {
            Player::First
        } else {
            Player::Second
        }
    }
}

/// A whole turn: one of the mover's actions, with a value for each of its loops.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Move {
    pub action: usize,
    pub choices: Vec<i64>,
    /// An action of each stage that the turn goes through.
    pub steps: Vec<usize>,
}

impl Move {
    /// One that is over after its first action.
    pub fn new(action: usize, choices: Vec<i64>) -> Self {
        Self {
            action,
            choices,
            steps: Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Array {
    pub name: String,
    pub axes: Vec<Domain>,
    pub domain: Domain,
    /// Its entries, with the last index changing fastest.
    pub variables: Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub array: usize,
    /// `None` if it may start at any value.
    pub start: Option<i64>,
}

#[derive(Clone, Debug)]
pub struct Family {
    pub name: String,
    pub header: Span,
    pub binders: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Side {
    pub actions: Vec<Action>,
    /// Actions that no position allows. They are kept only to explain why.
    pub impossible: Vec<Action>,
    /// Tried in order. If none holds and the mover is stuck, the mover loses.
    pub ends: Vec<EndRule>,
    pub stages: Vec<Stage>,
    /// In a game that was written out in whole turns, by action: the turn that it stands for, and its label.
    pub turns: Vec<(Move, String)>,
}

#[derive(Clone, Copy, Debug)]
pub struct EndRule {
    pub condition: Term,
    pub winner: Option<Player>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub value: Term,
    pub defined: Term,
    /// What the declared domains allow. Points count from the least of these.
    pub bounds: Bounds,
}

/// What play that never ends is worth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Endless {
    /// Without one, it is a draw.
    pub winner: Option<Player>,
    /// Without one, it meets no threshold.
    pub score: Option<i64>,
}

/// A move of some family, with each narrow binder fixed to one value.
#[derive(Clone, Debug)]
pub struct Action {
    pub family: usize,
    pub arguments: Vec<Argument>,
    /// The binders left open, outermost first. Terms read them as `Input::Choice`.
    pub loops: Vec<Loop>,
    pub requirements: Vec<Requirement>,
    /// All the requirements together.
    pub legal: Term,
    /// The next value of each variable that may change, in order of variable.
    pub writes: Vec<(usize, Term)>,
    pub preference: Term,
    /// How the author spells it, if at all.
    pub spelling: Caption,
    /// The stage at which the turn goes on. An action that has one has no loops.
    pub then: Option<usize>,
}

impl Game {
    /// Whether no move ever lets a player move again.
    pub fn takes_turns(&self) -> bool {
        Player::BOTH.into_iter().all(|player| {
            let mut writes = self
                .side(player)
                .actions
                .iter()
                .flat_map(|action| &action.writes);
            !self.has_stages()
                && writes.all(|&(variable, term)| {
                    variable != 0 || !self.graph.bounds(term).contains(player.index() as i64)
                })
        })
    }
}

impl Action {
    /// The values that it writes, and the condition that makes it legal.
    pub fn effects_and_guard(&self) -> impl Iterator<Item = Term> {
        self.writes.iter().map(|write| write.1).chain([self.legal])
    }

    /// A variable's next value, if it writes that.
    pub fn next(&self, variable: usize) -> Option<Term> {
        let write = self.writes.iter().find(|write| write.0 == variable);
        write.map(|write| write.1)
    }

    /// One that is always legal, and writes nothing.
    pub fn idle(family: usize) -> Self {
        Self {
            family,
            arguments: Vec::new(),
            loops: Vec::new(),
            requirements: Vec::new(),
            legal: Term::TRUE,
            writes: Vec::new(),
            preference: Term::Constant(0),
            spelling: Vec::new(),
            then: None,
        }
    }

    /// Whether it always gives the turn to the other player.
    pub fn passes_turn(&self, mover: Player) -> bool {
        self.writes.first() == Some(&(0, Term::Constant(mover.other().index() as i64)))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Scalar(Kind, Term),
    Group(Vec<Argument>),
}

/// No legal value lies outside `low..=high`, which read the position and the outer loops.
#[derive(Clone, Copy, Debug)]
pub struct Loop {
    pub bounds: Bounds,
    pub low: Term,
    pub high: Term,
}

#[derive(Clone, Copy, Debug)]
pub struct Requirement {
    pub holds: Term,
    pub reason: Reason,
    pub span: Span,
}

/// What goes wrong when a requirement fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reason {
    Binder,
    Require,
    OffBoard,
    Undefined,
    OutsideDomain { array: usize },
    Clash { variable: usize },
}

impl Game {
    pub fn side(&self, player: Player) -> &Side {
        &self.sides[player.index()]
    }

    /// The first player's actions, and then the second's.
    pub fn actions(&self) -> impl Iterator<Item = &Action> + Clone {
        self.sides.iter().flat_map(|side| &side.actions)
    }

    pub fn actions_by_player(&self) -> impl Iterator<Item = (Player, &Action)> {
        Player::BOTH.into_iter().flat_map(|player| {
            self.side(player)
                .actions
                .iter()
                .map(move |action| (player, action))
        })
    }

    pub fn domain(&self, variable: usize) -> &Domain {
        &self.arrays[self.variables[variable].array].domain
    }

    pub fn player_name(&self, player: Player) -> &str {
        self.header
            .vocabulary
            .word(Kind::PLAYER, player.index() as i64)
            .unwrap_or_default()
    }

    pub fn player_named(&self, name: &str) -> Result<Player> {
        let names = Player::BOTH.map(|player| self.player_name(player));
        let index = find_name(name.trim(), names.into_iter());
        index.map(|index| Player::BOTH[index]).ok_or_else(|| {
            Error::new(format!("no player is named `{name}`"))
                .with_help(suggest_or_list(name, &names, "players"))
        })
    }

    /// The value of each index of a variable within its array.
    pub fn indices(&self, variable: usize) -> Vec<i64> {
        let array = &self.arrays[self.variables[variable].array];
        let mut rest = (variable - array.variables.start) as u64;
        let mut indices = vec![0; array.axes.len()];
        for (index, axis) in indices.iter_mut().zip(&array.axes).rev() {
            *index = axis.value(rest % axis.size());
            rest /= axis.size();
        }
        indices
    }

    /// A variable as the author would write it, such as `cell[4,1]`.
    pub fn variable_name(&self, variable: usize) -> String {
        let array = &self.arrays[self.variables[variable].array];
        if array.axes.is_empty() {
            return array.name.clone();
        }
        let indices = array.axes.iter().zip(self.indices(variable));
        format!(
            "{}[{}]",
            array.name,
            join(
                indices.map(|(axis, index)| self.header.vocabulary.spell(axis.kind, index)),
                ","
            )
        )
    }

    /// An action as a move, with a binder's name wherever its value is still open.
    pub fn action_label(&self, action: &Action) -> String {
        self.label(&self.families[action.family], action)
    }

    pub fn label(&self, family: &Family, action: &Action) -> String {
        let parts = action
            .arguments
            .iter()
            .zip(&family.binders)
            .map(|(argument, binder)| {
                self.spell_constant(argument)
                    .unwrap_or_else(|| binder.clone())
            });
        if action.arguments.is_empty() {
            family.name.clone()
        } else {
            format!("{}({})", family.name, join(parts, ","))
        }
    }

    fn spell_constant(&self, argument: &Argument) -> Option<String> {
        match argument {
            Argument::Scalar(kind, term) => {
                Some(self.header.vocabulary.spell(*kind, term.constant()?))
            }
            Argument::Group(parts) => Some(format!(
                "({})",
                parts
                    .iter()
                    .map(|part| self.spell_constant(part))
                    .collect::<Option<Vec<_>>>()?
                    .join(",")
            )),
        }
    }

    /// The name of the binder that one of an action's loops stands for.
    pub fn loop_binder(&self, action: &Action, place: usize) -> Option<&str> {
        let is_loop = |argument: &Argument| matches!(argument, Argument::Scalar(_, term) if self.graph.inputs([*term]) == [Input::Choice(place)]);
        Some(&self.families[action.family].binders[action.arguments.iter().position(is_loop)?])
    }

    pub fn spell_value(&self, variable: usize, value: i64) -> String {
        self.header
            .vocabulary
            .spell(self.domain(variable).kind, value)
    }
}
