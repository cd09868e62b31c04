//! Grounds a `view`.

use super::{Ground, Grounder, Value, too_large};
use crate::base::source::Diagnostic;
use crate::rules::lang::syntax::{ExpressionId, GridSyntax, ViewItem};
use crate::rules::lang::with_stack;
use crate::rules::model::NONE;
use crate::rules::model::graph::Term;
use crate::rules::model::view::{Caption, Grid, Panel, Part, Square};

const MOST_SQUARES: usize = 10_000;

impl Grounder<'_> {
    pub(super) fn view(&mut self, items: &[ViewItem]) -> Ground<Vec<Panel>> {
        let mut panels = Vec::new();
        self.panels(items, Term::TRUE, &mut panels)?;
        Ok(panels)
    }

    fn panels(&mut self, items: &[ViewItem], shown: Term, panels: &mut Vec<Panel>) -> Ground<()> {
        for item in items.iter().filter(|_| shown != Term::FALSE) {
            match item {
                ViewItem::Line(parts) => panels.push(Panel::Line(shown, self.caption(parts)?)),
                ViewItem::Grid(grid) => panels.push(Panel::Grid(shown, self.grid(grid)?)),
                ViewItem::If(condition, yes, no) => {
                    let condition = self.condition(*condition)?;
                    for (branch, chosen) in [(yes, condition), (no, self.graph.not(condition))] {
                        let shown = self.graph.and(shown, chosen);
                        with_stack(|| self.panels(branch, shown, panels))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// A pair of numbers is written as a square, such as `e2`.
    pub(super) fn caption(&mut self, parts: &[ExpressionId]) -> Ground<Caption> {
        let mut values = Vec::new();
        for &part in parts {
            let value = self.evaluate(part)?;
            let span = self.file.span(part);
            if matches!(value, Value::List(_)) {
                let column = self.item(&value, &Value::number(Term::Constant(1)), span)?;
                values.push(self.letter(&column));
                values.push(self.item(&value, &Value::number(Term::Constant(2)), span)?);
            } else {
                values.push(value);
            }
        }
        let scalars = values.iter().map(Value::as_scalar);
        Ok(scalars
            .map(|scalar| Part {
                kind: scalar.kind,
                value: scalar.term,
                defined: scalar.defined,
            })
            .collect())
    }

    pub(super) fn letter(&mut self, column: &Value) -> Value {
        let (place, inside) = self.place(
            column.as_scalar(),
            1,
            self.vocabulary.letters.count() as i64,
        );
        let text = self.graph.sum([(1, place)], self.file.texts.len() as i64);
        Value::scalar(self.text_kind, text, inside)
    }

    fn grid(&mut self, syntax: &GridSyntax) -> Ground<Grid> {
        let mut grid = Grid {
            squares: Vec::new(),
            column_labels: Vec::new(),
            row_labels: Vec::new(),
            thin: Default::default(),
            ends: [self.owner(syntax.ends[0])?, self.owner(syntax.ends[1])?],
            style: syntax.style,
        };
        let binders = &syntax.binders.binders;
        let mut count = 0;
        let columns = self.constant_value(binders[0].source)?;
        self.each_member(&binders[0], &columns, &mut |grounder, _| {
            let mut row = 0;
            grid.column_labels.push(Vec::new());
            let mut add_square = |grounder: &mut Self, _| {
                row += 1;
                count += 1;
                if count > MOST_SQUARES {
                    return Err(too_large(
                        syntax.span,
                        "the squares of a grid",
                        MOST_SQUARES,
                    ));
                }
                grounder.square(syntax, row - 1, &mut grid)
            };
            let Some(binder) = binders.get(1) else {
                return add_square(grounder, Term::TRUE);
            };
            let rows = grounder.constant_value(binder.source)?;
            grounder.each_member(binder, &rows, &mut add_square)
        })?;
        for row in grid.squares.iter_mut() {
            row.resize(grid.column_labels.len(), None);
        }
        Ok(grid)
    }

    fn owner(&mut self, owner: Option<ExpressionId>) -> Ground<Term> {
        let nobody = Term::Constant(NONE);
        let owner = owner
            .map(|owner| self.evaluate(owner))
            .transpose()?
            .map(|owner| owner.as_scalar());
        Ok(owner.map_or(nobody, |owner| {
            self.graph.if_else(owner.defined, owner.term, nobody)
        }))
    }

    /// Adds a square to the last column.
    fn square(&mut self, syntax: &GridSyntax, row: usize, grid: &mut Grid) -> Ground<()> {
        if row == grid.squares.len() {
            grid.squares.push(Vec::new());
            grid.row_labels.push(Vec::new());
        }
        match syntax
            .binders
            .condition
            .map_or(Ok(Term::TRUE), |condition| self.condition(condition))?
        {
            Term::TRUE => {}
            Term::FALSE => return Ok(()),
            _ => {
                return Err(Diagnostic::new(
                    syntax.span,
                    "a grid's `where` must be constant",
                ));
            }
        }
        let column = grid.column_labels.len() - 1;
        grid.column_labels[column] = self.caption(&syntax.column_label)?;
        grid.row_labels[row] = self.caption(&syntax.row_label)?;
        for ((condition, thin), place) in syntax
            .thin
            .into_iter()
            .zip(&mut grid.thin)
            .zip([column, row])
        {
            match condition.map_or(Ok(Term::FALSE), |condition| self.condition(condition))? {
                Term::TRUE => _ = thin.insert(place),
                Term::FALSE => {}
                _ => {
                    return Err(Diagnostic::new(
                        syntax.span,
                        "which columns and rows are thin must be constant",
                    ));
                }
            }
        }
        let square = Square {
            caption: self.caption(&syntax.show)?,
            owner: self.owner(syntax.owner)?,
            dim: syntax
                .dim
                .map_or(Ok(Term::FALSE), |dim| self.condition(dim))?,
        };
        grid.squares[row].resize(column, None);
        grid.squares[row].push(Some(square));
        Ok(())
    }
}
