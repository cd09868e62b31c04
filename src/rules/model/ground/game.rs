//! Grounds a game's declarations.

use std::rc::Rc;

use super::arrays::{Entry, axis_values, combinations, tuple_axes};
use super::constants::GroundDomain;
use super::{Ground, Grounder, Value};
use crate::base::source::{Diagnostic, Span};
use crate::rules::lang::View;
use crate::rules::lang::syntax::{Declaration, ExpressionId, MoveSyntax, Name, State, Symbol};
use crate::rules::model::game::{
    Array, EndRule, Endless, Family, Game, Player, Score, Side, Variable,
};
use crate::rules::model::graph::{Graph, Term};
use crate::rules::model::{Domain, Header, Kind};

impl Grounder<'_> {
    pub(super) fn game(&mut self, header: Header, view: View) -> Ground<Game> {
        let turn = Domain::range(Kind::PLAYER, 0, 1);
        let entry = Entry {
            variable: 0,
            domain: Rc::new(GroundDomain {
                domain: turn.clone(),
                compounds: None,
            }),
        };
        self.declare_array(
            Name {
                symbol: Symbol::TURN,
                span: header.title_span,
            },
            0,
            Kind::PLAYER,
        )
        .insert(Vec::new(), entry);
        let mut game = Game {
            header,
            is_puzzle: self.file.is_puzzle,
            graph: Graph::default(),
            arrays: vec![Array {
                name: "turn".to_owned(),
                axes: Vec::new(),
                domain: turn,
                variables: 0..1,
            }],
            variables: vec![Variable {
                array: 0,
                start: Some(0),
            }],
            inits: Vec::new(),
            assertions: Default::default(),
            families: Vec::new(),
            steps: Vec::new(),
            largest_defs: Vec::new(),
            derived: Default::default(),
            end_rules: Vec::new(),
            sides: Default::default(),
            score: None,
            endless: Endless::default(),
            threshold: None,
            view: Ok(Vec::new()),
        };
        for declaration in &self.file.declarations {
            if let Declaration::State(state) = declaration {
                self.state(state, &mut game)?;
            }
        }
        for declaration in &self.file.declarations {
            match declaration {
                Declaration::Init(condition) => {
                    let holds = self.condition(*condition)?;
                    let span = self.file.span(*condition);
                    game.inits.push((self.unrolled(&[holds], span)?[0], span));
                }
                Declaration::Start(player) => {
                    let first = self
                        .constant_value(*player)?
                        .plain()
                        .filter(|first| (0..2).contains(first));
                    let no_player =
                        || Diagnostic::new(self.file.span(*player), "this names no player");
                    game.variables[0].start = Some(first.ok_or_else(no_player)?);
                }
                Declaration::End { span, .. } => game.end_rules.push(*span),
                Declaration::Score(score) => {
                    let score = self.evaluate(*score)?.as_scalar();
                    game.score = Some(Score {
                        value: score.term,
                        defined: score.defined,
                        bounds: self.graph.bounds(score.term),
                    });
                }
                Declaration::Move(syntax) => game.families.push(self.named_family(syntax)),
                Declaration::MoveStep(syntax) => game.steps.push(self.named_family(syntax)),
                _ => {}
            }
        }
        game.steps.push(Family {
            name: "_".to_owned(),
            header: game.header.title_span,
            binders: Vec::new(),
        });
        game.endless = self.endless(game.score.is_some())?;
        for player in Player::BOTH {
            game.sides[player.index()] = self.side(player, &game)?;
        }
        game.header.stray_indices = self.stray_indices();
        game.view = view.and_then(|items| self.view(&items));
        game.largest_defs = self
            .calls
            .largest(self.file)
            .iter()
            .map(|(name, size)| (name.span, *size))
            .collect();
        // These come last, so that they change nothing of what is searched.
        game.assertions = self.assertions(&game)?;
        game.graph = std::mem::take(&mut self.graph);
        game.header.vocabulary = std::mem::take(&mut self.vocabulary);
        Ok(game)
    }

    fn named_family(&self, syntax: &MoveSyntax) -> Family {
        let names = syntax
            .binders
            .binders
            .iter()
            .flat_map(|binder| &binder.names);
        let binders = names.map(|&name| self.file.text(name).to_owned()).collect();
        Family {
            name: self.file.text(syntax.name).to_owned(),
            header: syntax.header,
            binders,
        }
    }

    fn endless(&mut self, has_score: bool) -> Ground<Endless> {
        let mut endless = Endless::default();
        let mut has_result = false;
        for declaration in &self.file.declarations {
            match *declaration {
                Declaration::EndlessResult { span, .. } if has_result => {
                    return Err(Diagnostic::new(span, "endless play has only one result"));
                }
                Declaration::EndlessResult { winner, span } => {
                    has_result = true;
                    let Some(winner) = winner else { continue };
                    let player = self.endless_constant(winner)?;
                    let player = usize::try_from(player)
                        .ok()
                        .and_then(|index| Player::BOTH.get(index));
                    endless.winner =
                        Some(*player.ok_or_else(|| Diagnostic::new(span, "this names no player"))?);
                }
                Declaration::EndlessScore(score) if endless.score.is_some() => {
                    return Err(Diagnostic::new(
                        self.file.span(score),
                        "endless play has only one score",
                    ));
                }
                Declaration::EndlessScore(score) if !has_score => {
                    return Err(Diagnostic::new(
                        self.file.span(score),
                        "only endless play has a score here",
                    )
                    .with_help("add a line `score EXPRESSION` for the games that end".to_owned()));
                }
                Declaration::EndlessScore(score) => {
                    endless.score = Some(self.endless_constant(score)?)
                }
                _ => {}
            }
        }
        if self.file.is_puzzle && !has_result {
            endless.winner = Some(Player::Second);
        }
        Ok(endless)
    }

    fn endless_constant(&mut self, id: ExpressionId) -> Ground<i64> {
        let value = self.evaluate(id)?.as_scalar();
        value
            .term
            .constant()
            .filter(|_| value.defined == Term::TRUE)
            .ok_or_else(|| {
                Diagnostic::new(
                    self.file.span(id),
                    "expected a constant, as endless play has no last position",
                )
            })
    }

    fn state(&mut self, state: &State, game: &mut Game) -> Ground<()> {
        let domain = Rc::new(self.nonempty_domain(state.domain)?);
        let mut axes = Vec::new();
        for &(_, axis) in &state.axes {
            let values = self.constant_value(axis)?;
            axes.push(self.domain_of(&values, false, self.file.span(axis))?);
        }
        let first = game.variables.len();
        let values = axis_values(&axes, first, state.name.span)?;
        let tuples = tuple_axes(&axes);
        let axes: Vec<Domain> = axes
            .into_iter()
            .map(|axis| axis.map_or(Domain::range(Kind::Integer, 0, 0), |axis| axis.domain))
            .collect();
        let drawn = self.drawn_start(state, &axes)?;
        for (entry, indices) in combinations(&values).enumerate() {
            let start = self.scoped(|grounder| {
                if let Some(squares) = &drawn {
                    return grounder
                        .start_value(state.name, squares[entry], &domain)
                        .map(Some);
                }
                for (axis, (names, source)) in state.axes.iter().enumerate() {
                    let value = match tuples[axis]
                        .as_ref()
                        .and_then(|tuples| tuples.compounds.as_ref())
                    {
                        Some(compounds) if indices[axis] >= 0 => {
                            compounds.values[indices[axis] as usize].clone()
                        }
                        _ => Value::constant(axes[axis].kind, indices[axis]),
                    };
                    if !names.is_empty() {
                        grounder.bind(names, value, grounder.file.span(*source))?;
                    }
                }
                state
                    .start
                    .map(|start| grounder.start_value(state.name, start, &domain))
                    .transpose()
            })?;
            game.variables.push(Variable {
                array: game.arrays.len(),
                start,
            });
        }
        let array = self.declare_array(state.name, axes.len(), domain.domain.kind);
        array.tuple_axes = tuples;
        for (variable, indices) in (first..).zip(combinations(&values)) {
            array.insert(
                indices,
                Entry {
                    variable,
                    domain: domain.clone(),
                },
            );
        }
        let name = self.file.text(state.name).to_owned();
        game.arrays.push(Array {
            name,
            axes,
            domain: domain.domain.clone(),
            variables: first..game.variables.len(),
        });
        Ok(())
    }

    fn start_value(
        &mut self,
        name: Name,
        start: ExpressionId,
        domain: &GroundDomain,
    ) -> Ground<i64> {
        let span = self.file.span(start);
        let value = self
            .constant_value(start)
            .map_err(|error| match error.help {
                None => error.with_help(
                    "to relate start values to each other, leave them open and use `init`"
                        .to_owned(),
                ),
                Some(_) => error,
            })?;
        self.encode_constant(&value, domain, span)?.ok_or_else(|| {
            let name = self.file.text(name);
            let allowed = self.vocabulary.describe(&domain.domain);
            Diagnostic::new(
                span,
                format!(
                    "`{name}` starts at {}, which is outside {allowed}",
                    self.spell(&value)
                ),
            )
        })
    }

    fn side(&mut self, player: Player, game: &Game) -> Ground<Side> {
        self.turn = Some(player.index() as i64);
        let mut side = Side::default();
        let mut family = 0;
        for declaration in &self.file.declarations {
            match declaration {
                Declaration::Move(_) if self.file.is_puzzle && player == Player::Second => {}
                Declaration::Move(syntax) => {
                    self.move_family(syntax, family, game, &mut side)?;
                    family += 1;
                }
                Declaration::End {
                    winner,
                    condition,
                    span,
                } => self.end_rule(*winner, *condition, *span, &mut side)?,
                _ => {}
            }
        }
        side.stages = self.stages(game)?;
        self.turn = None;
        Ok(side)
    }

    /// A rule whose winner depends on the position becomes one rule for each player.
    fn end_rule(
        &mut self,
        winner: Option<ExpressionId>,
        condition: ExpressionId,
        span: Span,
        side: &mut Side,
    ) -> Ground<()> {
        let holds = self.condition(condition)?;
        let mut rules = vec![EndRule {
            condition: holds,
            winner: None,
            span,
        }];
        if let Some(winner) = winner {
            let winner = self.evaluate(winner)?;
            rules.clear();
            for player in Player::BOTH {
                let wins = self.equal(
                    &winner,
                    &Value::constant(Kind::PLAYER, player.index() as i64),
                    span,
                )?;
                rules.push(EndRule {
                    condition: self.graph.and(holds, wins),
                    winner: Some(player),
                    span,
                });
            }
        }
        side.ends.extend(
            rules
                .into_iter()
                .filter(|rule| rule.condition != Term::FALSE),
        );
        Ok(())
    }
}
