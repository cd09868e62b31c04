//! Rewrites a game whose rules are local as operators: each needs some variables to have certain values, and sets
//! some to constants.
//!
//! The rewriting is exact. A term is taken apart by the values of one variable at a time, until only constants are left.

use indexmap::IndexMap;

use super::{Obstacle, in_whole_turns, within};
use crate::rules::model::game::{Action, Game, Player};
use crate::rules::model::graph::{Bounds, Graph, Input, Operation, Term};

const LARGEST_MODEL: usize = 30_000;
/// For each side. A condition may have as many cases.
const MOST_OPERATORS: usize = 600;
/// In nodes that are rewritten.
const BUDGET: usize = 100_000;

/// Each of these variables has one of some values. Bit 0 stands for its least.
pub type Cube = Vec<(usize, u64)>;

#[derive(Clone, Debug)]
pub struct Operator {
    pub needs: Cube,
    pub sets: Vec<(usize, i64)>,
}

/// The first that holds says who has won, if anybody.
pub type Endings = Vec<(Cube, Option<Player>)>;

#[derive(Clone, Debug)]
pub struct LocalSide {
    pub operators: Vec<Operator>,
    /// While some operator applies.
    pub endings: Endings,
    /// While none does. The last always holds.
    pub stuck_endings: Endings,
}

#[derive(Clone, Debug)]
pub struct LocalRules {
    /// By variable.
    pub bounds: Vec<Bounds>,
    /// By the player to move.
    pub sides: [LocalSide; 2],
}

impl LocalRules {
    /// The most values that all the variables may have between them, and that one may have.
    pub const MOST_VALUES: usize = 256;
    const MOST_OF_ONE: usize = 64;

    pub fn find(game: &Game) -> Result<Self, Obstacle> {
        let bounds = Vec::from_iter((0..game.variables.len()).map(|own| game.domain(own).bounds));
        let sizes = bounds.iter().map(|own| own.width() as usize);
        within(
            "the number of a variable's values",
            sizes.clone().max().unwrap_or(0),
            Self::MOST_OF_ONE,
        )?;
        within(
            "the number of all the variables' values",
            sizes.sum(),
            Self::MOST_VALUES,
        )?;
        let game = in_whole_turns(game)?;
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        if game.actions().any(|action| !action.loops.is_empty()) {
            return Err("a wide binder has too many moves to list".to_owned());
        }
        let mut splitter = Splitter {
            graph: game.graph.clone(),
            bounds: &bounds,
            work_left: BUDGET,
        };
        let [first, second] = Player::BOTH.map(|player| splitter.side(game, player));
        Ok(Self {
            sides: [first?, second?],
            bounds,
        })
    }

    pub fn operators(&self) -> usize {
        self.sides.iter().map(|side| side.operators.len()).sum()
    }

    pub fn has_draws(&self) -> bool {
        let of_side = |side: &LocalSide| {
            let mut endings = side.endings.iter().chain(&side.stuck_endings);
            endings.any(|(_, winner)| winner.is_none())
        };
        self.sides.iter().any(of_side)
    }
}

/// Gives nothing if no position meets both.
fn both(left: &Cube, right: &Cube) -> Option<Cube> {
    let mut cube = left.clone();
    for &(variable, values) in right {
        match cube.iter_mut().find(|own| own.0 == variable) {
            Some(own) => own.1 &= values,
            None => cube.push((variable, values)),
        }
    }
    cube.iter().all(|own| own.1 != 0).then_some(cube)
}

/// Each method gives nothing once the cases are too many, or the budget is spent.
struct Splitter<'a> {
    graph: Graph,
    bounds: &'a [Bounds],
    work_left: usize,
}

impl Splitter<'_> {
    fn side(&mut self, game: &Game, mover: Player) -> Result<LocalSide, Obstacle> {
        let too_wide = |what: String| format!("{what} reads too many variables at once");
        let mut operators = Vec::new();
        for action in &game.side(mover).actions {
            self.add_operators(action, mover, &mut operators)
                .ok_or_else(|| too_wide(format!("`{}`", game.families[action.family].name)))?;
        }
        let mut endings = |is_stuck| {
            self.endings(game, mover, is_stuck)
                .ok_or_else(|| too_wide("an end rule".to_owned()))
        };
        Ok(LocalSide {
            operators,
            endings: endings(false)?,
            stuck_endings: endings(true)?,
        })
    }

    fn endings(&mut self, game: &Game, mover: Player, is_stuck: bool) -> Option<Endings> {
        let mut endings = Vec::new();
        for rule in &game.side(mover).ends {
            let condition = self.graph.substitute(rule.condition, |input| {
                (input == Input::Stuck).then_some(is_stuck.into())
            });
            let cubes = self.cubes(condition, true)?;
            endings.extend(cubes.into_iter().map(|cube| (cube, rule.winner)));
        }
        endings.extend(is_stuck.then(|| (Cube::new(), Some(mover.other()))));
        Some(endings)
    }

    fn add_operators(
        &mut self,
        action: &Action,
        mover: Player,
        operators: &mut Vec<Operator>,
    ) -> Option<()> {
        // The guard is the last of the terms.
        let turn = vec![(0, 1 << mover.index())];
        let mut cases = vec![(turn, Vec::from_iter(action.effects_and_guard()))];
        while let Some((cube, terms)) = cases.pop() {
            let (&guard, values) = terms.split_last()?;
            if guard == Term::FALSE {
                continue;
            }
            let writes = action.writes.iter().map(|write| write.0).zip(values);
            let changes = writes.filter(|&(variable, &next)| !self.is_variable(next, variable));
            let changes = Vec::from_iter(changes.map(|(variable, &next)| (variable, next)));
            if let Some(&variable) = self
                .graph
                .variables(changes.iter().map(|own| own.1))
                .first()
            {
                for (rest, values) in self.split(&terms, variable)? {
                    cases.extend(both(&cube, &vec![(variable, values)]).map(|cube| (cube, rest)));
                }
                continue;
            }
            for needs in self
                .cubes(guard, true)?
                .iter()
                .filter_map(|own| both(&cube, own))
            {
                let sets = changes.iter().map(|&(variable, next)| {
                    let value = next.constant()?;
                    self.bounds[variable]
                        .contains(value)
                        .then_some((variable, value))
                });
                operators.push(Operator {
                    needs,
                    sets: sets.collect::<Option<_>>()?,
                });
            }
            if operators.len() > MOST_OPERATORS {
                return None;
            }
        }
        Some(())
    }

    fn is_variable(&self, term: Term, variable: usize) -> bool {
        matches!(self.graph.view(term), Some((&Operation::Input(Input::Variable(own), _), _)) if own == variable)
    }

    /// What some terms come to for each value of a variable, with the values for which they do.
    fn split(&mut self, terms: &[Term], variable: usize) -> Option<IndexMap<Vec<Term>, u64>> {
        let bounds = self.bounds[variable];
        let size = self.graph.cone(terms.iter().copied()).len();
        let mut cases = IndexMap::new();
        for (place, value) in (bounds.low..=bounds.high).enumerate() {
            self.work_left = self.work_left.checked_sub(size)?;
            let rest = self.graph.substitute_all(terms, |input| {
                (input == Input::Variable(variable)).then_some(Term::Constant(value))
            });
            *cases.entry(rest).or_default() |= 1 << place;
        }
        Some(cases)
    }

    /// Cubes of which at least one holds just where a condition is `wanted`.
    fn cubes(&mut self, condition: Term, wanted: bool) -> Option<Vec<Cube>> {
        let Some((operation, operands)) = self.graph.view(condition) else {
            let holds = (condition != Term::FALSE) == wanted;
            return Some(Vec::from_iter(holds.then(Cube::new)));
        };
        let operands = operands.to_vec();
        let mut cubes = Vec::new();
        let variables = self.graph.variables([condition]);
        match (operation, wanted) {
            (Operation::Not, _) => return self.cubes(operands[0], !wanted),
            (Operation::And, true) | (Operation::Or, false) if variables.len() > 1 => {
                cubes.push(Cube::new());
                for operand in operands {
                    let own = self.cubes(operand, wanted)?;
                    self.work_left = self.work_left.checked_sub(cubes.len() * own.len())?;
                    let pairs = cubes
                        .iter()
                        .flat_map(|left| own.iter().map(move |right| (left, right)));
                    cubes = pairs
                        .filter_map(|(left, right)| both(left, right))
                        .collect();
                }
            }
            (Operation::And | Operation::Or, _) if variables.len() > 1 => {
                for operand in operands {
                    cubes.extend(self.cubes(operand, wanted)?);
                }
            }
            _ => {
                let variable = *variables.first()?;
                for (rest, values) in self.split(&[condition], variable)? {
                    for mut cube in self.cubes(rest[0], wanted)? {
                        cube.push((variable, values));
                        cubes.push(cube);
                    }
                }
            }
        }
        (cubes.len() <= MOST_OPERATORS).then_some(cubes)
    }
}
