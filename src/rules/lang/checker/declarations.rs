//! Checks declarations and the steps of problems.

use super::{Checked, Checker, Context, Signature, Type};
use crate::base::source::Diagnostic;
use crate::rules::lang::Global;
use crate::rules::lang::syntax::{
    Aggregator, BlockSyntax, Constant, Declaration, DomainSyntax, ExpressionId, ExpressionKind,
    Name, ProblemItem, State, VariableSyntax,
};

impl Checker<'_> {
    pub(super) fn file(&mut self) -> Checked<()> {
        let file = self.file;
        // A `def` or an objective may read variables that are declared further down.
        self.declare_variables(&file.steps)?;
        let mut moves = Vec::new();
        let mut scored = false;
        let mut started = false;
        for declaration in &file.declarations {
            match declaration {
                Declaration::Constant(Constant { name, .. }) => drop(self.signature(*name)?),
                Declaration::State(state) => self.start_value(state)?,
                Declaration::Def(def) => {
                    self.reject_repeats(&def.arguments)?;
                    let locals = def
                        .arguments
                        .iter()
                        .map(|name| (name.symbol, Type::Unknown))
                        .collect();
                    self.detached(def.name.span, locals, Context::Unknown, |checker| {
                        checker.infer(def.body)
                    })?;
                }
                Declaration::Start(player) if std::mem::replace(&mut started, true) => {
                    return Err(Diagnostic::new(
                        file.span(*player),
                        "only one player can start",
                    ));
                }
                Declaration::Start(player) => drop(self.expect(*player, &Type::PLAYER)?),
                Declaration::Init(condition) => self.condition(*condition)?,
                Declaration::Score(score) if std::mem::replace(&mut scored, true) => {
                    return Err(Diagnostic::new(
                        file.span(*score),
                        "a game has only one `score`",
                    ));
                }
                Declaration::Score(score) => self.number(*score)?,
                Declaration::End {
                    winner, condition, ..
                } => {
                    self.context = Context::EndRule;
                    winner
                        .map(|winner| self.expect(winner, &Type::PLAYER))
                        .transpose()?;
                    self.condition(*condition)?;
                    self.context = Context::Elsewhere;
                }
                Declaration::EndlessResult { winner, .. } => {
                    winner
                        .map(|winner| self.expect(winner, &Type::PLAYER))
                        .transpose()?;
                }
                Declaration::EndlessScore(score) => self.number(*score)?,
                Declaration::Move(family) => {
                    moves.push(family.name);
                    self.move_family(family)?;
                }
                Declaration::MoveStep(step) => {
                    moves.push(step.name);
                    self.move_step(step, vec![Type::Unknown; step.given.len()])?;
                }
                Declaration::Assert(assertion) => self.scoped(|checker| {
                    checker.bind(&assertion.binders)?;
                    checker.condition(assertion.condition)?;
                    assertion
                        .message_values()
                        .try_for_each(|value| checker.infer(value).map(drop))
                })?,
                Declaration::Enum { .. }
                | Declaration::Players(_)
                | Declaration::View(_)
                | Declaration::Letters(_)
                | Declaration::AssertReachable(..) => {}
            }
        }
        self.reject_repeats(&moves)?;
        self.steps(&file.steps)
    }

    pub(super) fn signature(&mut self, name: Name) -> Checked<Signature> {
        let text = self.file.text(name);
        match self.signatures.get(&name.symbol) {
            Some(Some(signature)) => return Ok(signature.clone()),
            Some(None) => {
                return Err(Diagnostic::new(
                    name.span,
                    format!("`{text}` is defined in terms of itself"),
                ));
            }
            None => self.signatures.insert(name.symbol, None),
        };
        let signature = self.detached(name.span, Vec::new(), Context::Elsewhere, |checker| {
            Ok(match checker.globals.get(name.symbol) {
                Some(Global::Constant(constant)) => Signature {
                    axes: Vec::new(),
                    value: checker.constant(constant)?,
                },
                Some(Global::State(state)) => Signature {
                    axes: state
                        .axes
                        .iter()
                        .map(|&(_, axis)| checker.axis(axis, false))
                        .collect::<Checked<_>>()?,
                    value: checker.domain(state.domain)?,
                },
                Some(Global::Turn) => Signature {
                    axes: Vec::new(),
                    value: Type::PLAYER,
                },
                _ => {
                    return Err(Diagnostic::new(
                        name.span,
                        format!("expected a constant, but `{text}` is a variable"),
                    ));
                }
            })
        })?;
        self.signatures.insert(name.symbol, Some(signature.clone()));
        Ok(signature)
    }

    fn constant(&mut self, constant: &Constant) -> Checked<Type> {
        let mut found = self.infer(constant.value)?;
        if let Some(domain) = constant.domain {
            // The domain of a list is the domain of its entries.
            let entry = self.domain(domain)?;
            let mut shapes =
                std::iter::successors(Some(entry.clone()), |shape| Some(shape.clone().list()))
                    .take(8);
            let joined = shapes.find_map(|shape| shape.join(&found));
            found = joined.ok_or_else(|| {
                self.mismatch(
                    self.file.span(constant.value),
                    &entry.describe(self.file),
                    &found,
                )
            })?;
        }
        self.apply_setting(constant.name, found)
    }

    fn domain(&mut self, domain: DomainSyntax) -> Checked<Type> {
        let found = self.infer(domain.values)?;
        let wanted = "a domain (a range, a list, `bool`, `player` or an enum)";
        let member = found
            .member()
            .filter(|member| !member.holds_text())
            .ok_or_else(|| self.mismatch(domain.span, wanted, &found))?;
        if !domain.optional {
            return Ok(member);
        }
        member.join(&Type::None).ok_or_else(|| {
            Diagnostic::new(
                domain.span,
                "only `player`, enums and lists of tuples may take `?`",
            )
        })
    }

    fn axis(&mut self, axis: ExpressionId, may_be_single: bool) -> Checked<Type> {
        let found = self.infer(axis)?;
        match found
            .member()
            .or_else(|| may_be_single.then(|| found.clone()))
        {
            Some(index) if !index.holds_text() => Ok(index),
            _ => {
                let help =
                    (found == Type::Integer).then(|| "give both ends, as in `1..n`".to_owned());
                Err(self
                    .mismatch(
                        self.file.span(axis),
                        "a range, a list, an enum or `player`",
                        &found,
                    )
                    .with_help(help))
            }
        }
    }

    fn start_value(&mut self, state: &State) -> Checked<()> {
        let signature = self.signature(state.name)?;
        self.reject_repeats(
            &state
                .axes
                .iter()
                .flat_map(|(names, _)| names)
                .copied()
                .collect::<Vec<_>>(),
        )?;
        if let Some(ExpressionKind::Diagram(diagram)) =
            state.start.map(|start| &self.file.expression(start).kind)
        {
            return self.diagram(diagram, signature.value).map(drop);
        }
        self.scoped(|checker| {
            for ((names, axis), index) in state.axes.iter().zip(signature.axes) {
                if !names.is_empty() {
                    checker.bind_members(names, index, *axis)?;
                }
            }
            state.start.map_or(Ok(()), |start| {
                checker.expect(start, &signature.value).map(drop)
            })
        })
    }

    fn declare_variables(&mut self, steps: &[ProblemItem]) -> Checked<()> {
        steps.iter().try_for_each(|step| match step {
            ProblemItem::Block(block) => block
                .variables
                .iter()
                .try_for_each(|variable| self.declare_variable(variable)),
            ProblemItem::For(binders, body) => self.scoped(|checker| {
                checker.bind(binders)?;
                checker.declare_variables(body)
            }),
            ProblemItem::Require(_) | ProblemItem::Cut(_) => Ok(()),
        })
    }

    fn declare_variable(&mut self, variable: &VariableSyntax) -> Checked<()> {
        let axes = variable
            .indices
            .iter()
            .map(|&index| self.axis(index, true))
            .collect::<Checked<_>>()?;
        let mut signature = Signature {
            axes,
            value: self.domain(variable.domain)?,
        };
        if let Some(Some(earlier)) = self.signatures.get(&variable.name.symbol) {
            let axes: Option<Vec<Type>> = earlier
                .axes
                .iter()
                .zip(&signature.axes)
                .map(|(a, b)| a.join(b))
                .collect();
            let axes = axes.filter(|_| earlier.axes.len() == signature.axes.len());
            let Some((axes, value)) = axes.zip(earlier.value.join(&signature.value)) else {
                let message = format!(
                    "`{}` is declared above with other indices or another type",
                    self.file.text(variable.name)
                );
                return Err(Diagnostic::new(variable.name.span, message));
            };
            signature = Signature { axes, value };
        }
        self.signatures
            .insert(variable.name.symbol, Some(signature));
        Ok(())
    }

    fn steps(&mut self, steps: &[ProblemItem]) -> Checked<()> {
        steps.iter().try_for_each(|step| match step {
            ProblemItem::Block(block) => self.block(block),
            ProblemItem::For(binders, body) => self.scoped(|checker| {
                checker.bind(binders)?;
                checker.steps(body)
            }),
            ProblemItem::Require(condition) | ProblemItem::Cut(condition) => {
                self.condition(*condition)
            }
        })
    }

    fn block(&mut self, block: &BlockSyntax) -> Checked<()> {
        block
            .restriction
            .map_or(Ok(()), |restriction| self.condition(restriction))?;
        let objective = block
            .objective
            .map(|(_, objective)| (objective, Type::Integer));
        let operands = block.aggregates.iter().map(|aggregate| {
            (
                aggregate.operand,
                if aggregate.aggregator == Aggregator::Count {
                    Type::Boolean
                } else {
                    Type::Integer
                },
            )
        });
        for (operand, wanted) in objective.into_iter().chain(operands) {
            let names_aggregate = matches!(self.file.expression(operand).kind, ExpressionKind::Name(name)
                if self.local(name.symbol).is_none() && matches!(self.globals.get(name.symbol), Some(Global::Aggregate)));
            if !names_aggregate || wanted != Type::Integer {
                self.expect(operand, &wanted)?;
            }
        }
        Ok(())
    }
}
