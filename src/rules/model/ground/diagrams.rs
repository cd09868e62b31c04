//! The values of a diagram: as a list of columns, or as the start of an array.

use super::{Ground, Grounder, Value};
use crate::base::source::Diagnostic;
use crate::base::text::counted;
use crate::rules::lang::syntax::{Diagram, ExpressionId, ExpressionKind, State};
use crate::rules::model::Domain;
use crate::rules::model::game::Board;
use crate::rules::model::graph::Term;

impl Grounder<'_> {
    /// Indexed by column and then by row, as a board is.
    pub(super) fn diagram(&mut self, diagram: &Diagram) -> Ground<Value> {
        let mut columns = vec![Vec::new(); diagram.rows[0].1.len()];
        for (span, squares) in diagram.rows.iter().rev() {
            if squares.len() != columns.len() {
                let message = format!(
                    "this row has {}, and another has {}",
                    counted(squares.len(), "square"),
                    columns.len()
                );
                return Err(Diagnostic::new(*span, message));
            }
            for (column, &square) in columns.iter_mut().zip(squares) {
                column.push(self.evaluate(square)?);
            }
        }
        Ok(Value::list_of(
            columns
                .into_iter()
                .map(|column| Value::list_of(column, Term::TRUE)),
            Term::TRUE,
        ))
    }

    /// Where an array's whole start is a diagram: the square of each entry.
    pub(super) fn drawn_start(
        &self,
        state: &State,
        axes: &[Domain],
    ) -> Ground<Option<Vec<ExpressionId>>> {
        let Some(start) = state.start.map(|start| self.file.expression(start)) else {
            return Ok(None);
        };
        let ExpressionKind::Diagram(diagram) = &start.kind else {
            return Ok(None);
        };
        let name = self.file.text(state.name);
        let lines = match (Board::of(axes, &self.vocabulary), axes) {
            (
                Some(
                    board @ Board {
                        leading_axes: 0, ..
                    },
                ),
                _,
            ) => board.lines(),
            (_, [only]) => vec![(0..only.size() as usize).map(Some).collect()],
            _ => {
                let message =
                    format!("a diagram draws one row or one board, and `{name}` is neither");
                return Err(Diagnostic::new(start.span, message).with_help(
                    "make it a `const`, and read its squares in the start value".to_owned(),
                ));
            }
        };
        if lines.len() != diagram.rows.len() {
            let message = format!(
                "this has {}, but `{name}` has {}",
                counted(diagram.rows.len(), "row"),
                lines.len()
            );
            return Err(Diagnostic::new(start.span, message));
        }
        let mut drawn = Vec::new();
        for (mut line, (span, squares)) in lines.into_iter().zip(&diagram.rows) {
            // The gaps of a board may be drawn, or left out.
            if squares.len() != line.len() {
                line.retain(Option::is_some);
            }
            if squares.len() != line.len() {
                let message = format!(
                    "this row has {}, but that of `{name}` has {}",
                    counted(squares.len(), "square"),
                    line.len()
                );
                return Err(Diagnostic::new(*span, message));
            }
            for (entry, &square) in line.into_iter().zip(squares) {
                let span = self.file.span(square);
                match entry {
                    Some(entry) => drawn.push((entry, square)),
                    None if square == diagram.blank => {}
                    None => {
                        return Err(Diagnostic::new(
                            span,
                            format!("this is drawn where `{name}` has no square"),
                        ));
                    }
                }
            }
        }
        drawn.sort_by_key(|&(entry, _)| entry);
        Ok(Some(drawn.into_iter().map(|(_, square)| square).collect()))
    }
}
