//! Curves on a logarithmic scale.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::symbols::Marker;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Axis, Chart, Dataset, GraphType, Paragraph, Widget};

use super::with_top;
use crate::base::text::compact;
use crate::tui::theme;

pub struct Curve {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

/// The curves differ in shape as well as in colour: fine dots, large ones, and crosses.
const LOOKS: [(Marker, &str, Style); 3] = [
    (Marker::Braille, "⠒⠒", theme::ACCENT),
    (Marker::Dot, "••", theme::SECOND_ACCENT),
    (Marker::Custom('+'), "++", theme::STRONG),
];

/// `label` writes a place on the horizontal axis.
pub fn chart(curves: &[Curve], label: fn(f64) -> String, area: Rect, buffer: &mut Buffer) {
    let mut legend = vec![Line::default()];
    for (curve, (_, sample, style)) in curves.iter().zip(LOOKS) {
        let entry = Line::from(vec![
            Span::styled(sample, style),
            Span::raw(format!(" {}  ", curve.name)),
        ]);
        match legend.last_mut() {
            Some(line) if line.width() + entry.width() <= usize::from(area.width) + 2 => {
                line.spans.extend(entry.spans)
            }
            _ => legend.push(entry),
        }
    }
    let [top, plot] = with_top(legend.len() as u16, area);
    Paragraph::new(legend).render(top, buffer);
    let logarithms =
        |curve: &Curve| Vec::from_iter(curve.points.iter().map(|&(x, y)| (x, y.max(1.0).log10())));
    let points = Vec::from_iter(curves.iter().map(logarithms));
    let all = || points.iter().flatten();
    if all().next().is_none() || plot.height < 4 {
        return;
    }
    let (left, right) = all().fold((f64::MAX, f64::MIN), |(left, right), &(x, _)| {
        (left.min(x), right.max(x))
    });
    let (low, high) = all().fold((f64::MAX, 0f64), |(low, high), &(_, y)| {
        (low.min(y), high.max(y))
    });
    // An even number of powers of ten puts the middle label on one too.
    let low = low.floor();
    let high = low + 2.0 * ((high - low) / 2.0).ceil().max(1.0);
    let datasets = points
        .iter()
        .zip(LOOKS)
        .rev()
        .map(|(points, (marker, _, style))| {
            Dataset::default()
                .marker(marker)
                .graph_type(GraphType::Line)
                .style(style)
                .data(points)
        });
    let power = |exponent: f64| {
        compact(10f64.powf(exponent))
            .replace(".00", "")
            .replace(".0", "")
    };
    // On a short axis, a middle label would be written over another.
    let marks = if plot.height < 8 {
        vec![low, high]
    } else {
        vec![low, (low + high) / 2.0, high]
    };
    Chart::new(datasets.collect())
        .x_axis(
            Axis::default()
                .bounds([left, right.max(left + 1e-9)])
                .labels([label(left), label(right)])
                .style(theme::FAINT),
        )
        .y_axis(
            Axis::default()
                .bounds([low, high])
                .labels(marks.into_iter().map(power))
                .style(theme::FAINT),
        )
        .render(plot, buffer);
}
