//! Curves on a logarithmic scale.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::symbols::Marker;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Axis, Chart, Dataset, GraphType, Widget};

use super::with_top;
use crate::text::compact;
use crate::tui::theme;

pub struct Curve {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

/// The curves differ in shape as well as in colour: the first is fine dots, the second large ones.
const LOOKS: [(Marker, &str, Style); 2] =
    [(Marker::Braille, "⠒⠒", theme::ACCENT), (Marker::Dot, "••", theme::SECOND_ACCENT)];

/// `label` writes a place on the horizontal axis.
pub fn chart(curves: &[Curve; 2], label: fn(f64) -> String, area: Rect, buffer: &mut Buffer) {
    let [legend, plot] = with_top(1, area);
    let entries = curves.iter().zip(LOOKS).flat_map(|(curve, (_, sample, style))| {
        [Span::styled(sample, style), Span::raw(format!(" {}  ", curve.name))]
    });
    Line::from_iter(entries).render(legend, buffer);
    let points = curves
        .each_ref()
        .map(|curve| curve.points.iter().map(|&(x, y)| (x, y.max(1.0).log10())).collect::<Vec<_>>());
    let all = || points.iter().flatten();
    if all().next().is_none() || plot.height < 4 {
        return;
    }
    let (left, right) =
        all().fold((f64::MAX, f64::MIN), |(left, right), &(x, _)| (left.min(x), right.max(x)));
    let (low, high) = all().fold((f64::MAX, 0f64), |(low, high), &(_, y)| (low.min(y), high.max(y)));
    // An even number of powers of ten puts the middle label on one too.
    let low = low.floor();
    let high = low + 2.0 * ((high - low) / 2.0).ceil().max(1.0);
    let datasets = points.iter().zip(LOOKS).rev().map(|(points, (marker, _, style))| {
        Dataset::default().marker(marker).graph_type(GraphType::Line).style(style).data(points)
    });
    let power = |exponent: f64| compact(10f64.powf(exponent)).replace(".00", "").replace(".0", "");
    // On a short axis, a middle label would be written over another.
    let marks = if plot.height < 8 { vec![low, high] } else { vec![low, (low + high) / 2.0, high] };
    Chart::new(datasets.collect())
        .x_axis(
            Axis::default()
                .bounds([left, right.max(left + 1e-9)])
                .labels([label(left), label(right)])
                .style(theme::FAINT),
        )
        .y_axis(Axis::default().bounds([low, high]).labels(marks.into_iter().map(power)).style(theme::FAINT))
        .render(plot, buffer);
}
