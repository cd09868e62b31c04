//! Draws a position as its game's `view` says.

use super::{Grid, Panel, Picture, Square, owner};
use crate::rules::model::game::{Position, Referee};
use crate::rules::model::graph::Term;
use crate::rules::model::{Kind, view};

pub fn picture(referee: &mut Referee<'_>, panels: &[view::Panel], position: &Position) -> Picture {
    let mut painter = Painter { referee, position };
    let panels = panels.iter().filter_map(|panel| match panel {
        view::Panel::Line(shown, caption) => {
            (painter.value(*shown) != 0).then(|| Panel::Line(painter.text(caption)))
        }
        view::Panel::Grid(shown, grid) => {
            (painter.value(*shown) != 0).then(|| Panel::Grid(painter.grid(grid)))
        }
    });
    Picture {
        panels: panels.collect(),
    }
}

struct Painter<'a, 'g> {
    referee: &'a mut Referee<'g>,
    position: &'a Position,
}

impl Painter<'_, '_> {
    fn value(&mut self, term: Term) -> i64 {
        self.referee.value(term, self.position, &[])
    }

    fn text(&mut self, caption: &view::Caption) -> String {
        self.referee.text(caption, self.position, &[])
    }

    fn square(&mut self, square: &view::Square) -> Square {
        let text = self.text(&square.caption);
        Square {
            // A dot or a blank is an empty square, whether or not the view says so.
            dim: self.value(square.dim) != 0 || ["", ".", "·"].contains(&text.trim()),
            text,
            owner: owner(self.value(square.owner)),
            amount: square
                .caption
                .iter()
                .find(|part| part.kind == Kind::Integer)
                .map(|part| self.value(part.value)),
            piece: None,
        }
    }

    fn grid(&mut self, source: &view::Grid) -> Grid {
        let mut grid = Grid {
            rows: source
                .squares
                .iter()
                .map(|row| {
                    row.iter()
                        .map(|square| Some(self.square(square.as_ref()?)))
                        .collect()
                })
                .collect(),
            column_labels: source
                .column_labels
                .iter()
                .map(|label| self.text(label))
                .collect(),
            row_labels: source
                .row_labels
                .iter()
                .map(|label| self.text(label))
                .collect(),
            thin: source.thin.clone(),
            ends: source.ends.map(|end| owner(self.value(end))),
            style: source.style,
        };
        if !grid.style.down {
            grid.rows.reverse();
            grid.row_labels.reverse();
            grid.thin[1] = source.thin[1]
                .iter()
                .map(|row| grid.rows.len() - 1 - row)
                .collect();
        }
        grid
    }
}
