//! The contents of a `view`. Its words are not reserved.

use super::{Parsed, Parser};
use crate::base::source::Diagnostic;
use crate::rules::lang::View;
use crate::rules::lang::syntax::{Declaration, File, GridSyntax, Surface, ViewItem};

const PROPERTIES: [&str; 15] = [
    "show",
    "owner",
    "dim",
    "column_label",
    "row_label",
    "down",
    "slant",
    "joined",
    "points",
    "holes",
    "bowls",
    "thin_column",
    "thin_row",
    "column_ends",
    "row_ends",
];

pub fn parse_view(text: &str, file: &mut File) -> View {
    let spans = file
        .declarations
        .iter()
        .filter_map(|declaration| match declaration {
            Declaration::View(span) => Some(*span),
            _ => None,
        });
    let mut items = Vec::new();
    for span in spans.collect::<Vec<_>>() {
        let mut parser = Parser::new(text, span.start, file);
        parser.allows_text = true;
        while parser.token.span.start < span.end {
            items.push(parser.view_item()?);
        }
    }
    Ok(items)
}

impl Parser<'_> {
    fn view_item(&mut self) -> Parsed<ViewItem> {
        if self.take("line") {
            self.commas(Self::expression).map(ViewItem::Line)
        } else if self.take("if") {
            let condition = self.expression()?;
            let yes = self.braces(Self::view_item)?;
            Ok(ViewItem::If(
                condition,
                yes,
                if self.take("else") {
                    self.braces(Self::view_item)?
                } else {
                    Vec::new()
                },
            ))
        } else if self.at("grid") {
            self.grid().map(ViewItem::Grid)
        } else {
            Err(self.expected("`grid`, `line` or `if`", &["grid", "line"]))
        }
    }

    fn grid(&mut self) -> Parsed<GridSyntax> {
        let start = self.advance().span;
        self.need("(")?;
        let binders = self.binders()?;
        self.need(")")?;
        let mut grid = GridSyntax {
            span: start.to(self.last),
            binders,
            ..GridSyntax::default()
        };
        if grid.binders.binders.len() > 2 {
            return Err(Diagnostic::new(
                grid.span,
                "a grid has one binder for its columns, and may have one for its rows",
            ));
        }
        if grid
            .binders
            .binders
            .iter()
            .any(|binder| binder.stop.is_some())
        {
            return Err(Diagnostic::new(
                grid.span,
                "a grid's binders take no `while` or `until`",
            ));
        }
        self.need("{")?;
        while !self.take("}") {
            if !PROPERTIES.contains(&self.token.text) {
                return Err(self.expected(
                    &format!("`}}` or a property ({})", PROPERTIES.join(", ")),
                    &PROPERTIES,
                ));
            }
            match self.advance().text {
                "show" => grid.show = self.commas(Self::expression)?,
                "column_label" => grid.column_label = self.commas(Self::expression)?,
                "row_label" => grid.row_label = self.commas(Self::expression)?,
                "owner" => grid.owner = Some(self.expression()?),
                "dim" => grid.dim = Some(self.expression()?),
                "thin_column" => grid.thin[0] = Some(self.expression()?),
                "thin_row" => grid.thin[1] = Some(self.expression()?),
                "column_ends" => grid.ends[0] = Some(self.expression()?),
                "row_ends" => grid.ends[1] = Some(self.expression()?),
                "points" => grid.style.surface = Surface::Points,
                "holes" => grid.style.surface = Surface::Holes,
                "bowls" => grid.style.surface = Surface::Bowls,
                "down" => grid.style.down = true,
                "slant" => grid.style.slant = true,
                _ => grid.style.joined = true,
            }
        }
        if grid.show.is_empty() {
            Err(Diagnostic::new(grid.span, "this grid has no `show`"))
        } else {
            Ok(grid)
        }
    }
}
