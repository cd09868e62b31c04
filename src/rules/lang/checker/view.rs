//! Checks the contents of a `view`.

use super::{Checked, Checker, Type};
use crate::rules::lang::syntax::{ExpressionId, ViewItem};

impl Checker<'_> {
    pub(super) fn view(&mut self, items: &[ViewItem]) -> Checked<()> {
        items.iter().try_for_each(|item| {
            self.scoped(|checker| match item {
                ViewItem::Line(parts) => checker.printable(parts),
                ViewItem::If(condition, yes, no) => checker
                    .condition(*condition)
                    .and(checker.view(yes))
                    .and(checker.view(no)),
                ViewItem::Grid(grid) => {
                    for &owner in grid.ends.iter().flatten() {
                        checker.expect(owner, &Type::PLAYER)?;
                    }
                    checker.bind(&grid.binders)?;
                    grid.thin
                        .iter()
                        .flatten()
                        .try_for_each(|&thin| checker.condition(thin))?;
                    grid.owner
                        .map(|owner| checker.expect(owner, &Type::PLAYER))
                        .transpose()?;
                    grid.dim.map(|dim| checker.condition(dim)).transpose()?;
                    [&grid.show, &grid.column_label, &grid.row_label]
                        .into_iter()
                        .try_for_each(|parts| checker.printable(parts))
                }
            })
        })
    }

    pub(super) fn printable(&mut self, parts: &[ExpressionId]) -> Checked<()> {
        parts.iter().try_for_each(|&part| match self.infer(part)? {
            found if found.parts().is_some() && found.join(&Type::square()).is_some() => Ok(()),
            found
                if found.parts().is_some() || matches!(found, Type::List(_) | Type::Table(..)) =>
            {
                Err(self.mismatch(
                    self.file.span(part),
                    "a text, a square or a single value",
                    &found,
                ))
            }
            _ => Ok(()),
        })
    }
}
