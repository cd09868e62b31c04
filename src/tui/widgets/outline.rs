//! A game's moves as running text, with each variation on lines of its own.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use crate::api::play::{NodeId, Study, Variations};
use crate::base::text::printable;
use crate::tui::theme;

/// Deeper variations are indented no further.
const DEEPEST_INDENT: usize = 5;

#[derive(Default)]
pub struct Outline {
    /// Where each move was last drawn.
    places: Vec<(Rect, NodeId)>,
    first_shown: usize,
}

struct Word {
    line: usize,
    column: usize,
    span: Span<'static>,
    node: Option<NodeId>,
}

struct Typesetter {
    words: Vec<Word>,
    width: usize,
    line: usize,
    column: usize,
    depth: usize,
}

impl Typesetter {
    /// A bar for each variation that the line is inside. The last branches off where a new one starts.
    fn start_line(&mut self, depth: usize, is_branch: bool) {
        self.line += usize::from(!self.words.is_empty());
        self.column = 0;
        self.depth = depth;
        let shown = depth.min(DEEPEST_INDENT);
        if shown > 0 {
            let bars = " │".repeat(shown - 1) + if is_branch { " ├─" } else { " │ " };
            self.put(Span::styled(bars, theme::FAINT), None);
        }
    }

    fn put(&mut self, span: Span<'static>, node: Option<NodeId>) {
        let width = span.width();
        self.words.push(Word {
            line: self.line,
            column: self.column,
            span,
            node,
        });
        self.column += width;
    }

    /// Keeps the spans on one line, and leaves a space after them.
    fn add(&mut self, spans: Vec<Span<'static>>, node: Option<NodeId>) {
        let width: usize = spans.iter().map(Span::width).sum();
        if self.column + width > self.width && self.column > 2 * self.depth.min(DEEPEST_INDENT) + 1
        {
            self.start_line(self.depth, false);
        }
        for span in spans {
            self.put(span, node);
        }
        self.column += 1;
    }
}

impl Outline {
    pub fn node_at(&self, at: Position) -> Option<NodeId> {
        self.places
            .iter()
            .find(|(place, _)| place.contains(at))
            .map(|&(_, node)| node)
    }

    /// `remark` may add a sign to each move.
    pub fn draw(
        &mut self,
        study: &Study,
        remark: impl Fn(NodeId) -> &'static str,
        area: Rect,
        buffer: &mut Buffer,
    ) {
        let Study { game, tree } = study;
        let mut text = Typesetter {
            words: Vec::new(),
            width: area.width.into(),
            line: 0,
            column: 0,
            depth: 0,
        };
        let mut last = Variations::START;
        for (id, depth) in [(Variations::START, 0)]
            .into_iter()
            .chain(tree.outline(Variations::START))
        {
            let selected = if id == tree.current() {
                theme::SELECTED
            } else {
                Style::new()
            };
            let mut spans = vec![Span::styled("start", theme::FAINT.patch(selected))];
            if let Some(parent) = tree.parent(id) {
                if depth != text.depth || (depth > 0 && parent != last) {
                    text.start_line(depth, depth >= text.depth);
                }
                let style = theme::player(game, tree[parent].position.turn());
                spans = vec![
                    Span::styled(format!("{}.", tree[id].ply), theme::FAINT),
                    Span::styled(
                        printable(&tree[id].name),
                        if depth == 0 { style } else { style.not_bold() }.patch(selected),
                    ),
                    Span::styled(remark(id), theme::BAD),
                ];
            }
            text.add(spans, Some(id));
            let comment = Some(&tree[id].comment).filter(|comment| !comment.is_empty());
            let comment = comment.map_or(String::new(), |comment| {
                format!("{{{}}}", printable(comment))
            });
            for word in comment.split_whitespace() {
                text.add(
                    vec![Span::styled(
                        word.to_owned(),
                        theme::GOOD.not_bold().italic(),
                    )],
                    None,
                );
            }
            last = id;
        }
        self.show(&text, tree.current(), area, buffer);
    }

    fn show(&mut self, text: &Typesetter, current: NodeId, area: Rect, buffer: &mut Buffer) {
        let height = usize::from(area.height);
        let lines = text.line + 1;
        let own = text
            .words
            .iter()
            .find(|word| word.node == Some(current))
            .map_or(0, |word| word.line);
        // The line after the current move stays in sight too, as its comment may run on to there.
        let latest = self.first_shown.max((own + 2).saturating_sub(height));
        self.first_shown = latest.min(own).min(lines.saturating_sub(height));
        self.places.clear();
        for Word {
            line,
            column,
            span,
            node,
        } in &text.words
        {
            if (self.first_shown..self.first_shown + height).contains(line) && *column < text.width
            {
                let x = area.x + *column as u16;
                let y = area.y + (line - self.first_shown) as u16;
                let width = span.content.width().min(text.width - column);
                buffer.set_stringn(x, y, &span.content, width, span.style);
                self.places
                    .extend(node.map(|node| (Rect::new(x, y, width as u16, 1), node)));
            }
        }
        let edges = [
            (self.first_shown > 0, area.y, "↑"),
            (
                self.first_shown + height < lines,
                area.bottom().saturating_sub(1),
                "↓",
            ),
        ];
        for (_, y, sign) in edges.into_iter().filter(|edge| edge.0 && height > 0) {
            buffer
                .cell_mut((area.right() + 1, y))
                .map(|cell| cell.set_symbol(sign).set_style(theme::STRONG));
        }
    }
}
