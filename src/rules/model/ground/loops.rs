//! Takes the bounds of a move's loops from its requirements.
//!
//! `take(k in 1..999_999)` with `require k <= 2 * last` only needs to try `2 * last` values. The
//! bounds may be wider than the legal values but never narrower, and each value is still tested.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::lang::with_stack;
use crate::rules::model::game::Loop;
use crate::rules::model::graph::{Bounds, Graph, Input, Linear, Operation, Term};

/// Sums this far inside 64 bits can be rearranged freely.
const SAFE: i64 = 1 << 60;

pub fn narrow(graph: &mut Graph, legal: Term, loops: &[Bounds]) -> Vec<Loop> {
    let narrow_one = |(index, &bounds): (usize, &Bounds)| {
        let mut open = FxHashSet::default();
        for id in graph.cone([legal]) {
            let node = graph.node(id);
            let is_inner = matches!(node.operation, Operation::Input(Input::Choice(other), _) if other >= index);
            if is_inner || node.operands.iter().any(|operand| open.contains(operand)) {
                open.insert(Term::Node(id));
            }
        }
        let choice = graph.input(Input::Choice(index), bounds);
        let mut narrower = Narrower {
            graph,
            choice,
            bounds,
            open,
            known: FxHashMap::default(),
        };
        let whole = narrower.whole();
        let (low, high) = if bounds.low > -SAFE && bounds.high < SAFE {
            narrower.window(legal, true)
        } else {
            whole
        };
        let (low, high) = narrower.meet(vec![whole, (low, high)]);
        Loop { bounds, low, high }
    };
    loops.iter().enumerate().map(narrow_one).collect()
}

/// The least and greatest value to try.
type Window = (Term, Term);

struct Narrower<'a> {
    graph: &'a mut Graph,
    choice: Term,
    bounds: Bounds,
    /// Terms that read this loop or an inner one, and so have no value yet.
    open: FxHashSet<Term>,
    known: FxHashMap<(Term, bool), Window>,
}

impl Narrower<'_> {
    fn whole(&self) -> Window {
        (
            Term::Constant(self.bounds.low),
            Term::Constant(self.bounds.high),
        )
    }

    /// A window outside which `condition` cannot equal `wanted`.
    fn window(&mut self, condition: Term, wanted: bool) -> Window {
        if let Some(&known) = self.known.get(&(condition, wanted)) {
            return known;
        }
        let window = with_stack(|| self.derive(condition, wanted));
        self.known.insert((condition, wanted), window);
        window
    }

    fn derive(&mut self, condition: Term, wanted: bool) -> Window {
        let Some((operation, operands)) = self
            .graph
            .view(condition)
            .filter(|_| self.open.contains(&condition))
        else {
            let holds = if wanted {
                condition
            } else {
                self.graph.not(condition)
            };
            let (low, high) = self.whole();
            let past_high = Term::Constant(self.bounds.high + 1);
            let past_low = Term::Constant(self.bounds.low - 1);
            return (
                self.graph.if_else(holds, low, past_high),
                self.graph.if_else(holds, high, past_low),
            );
        };
        let operation = operation.clone();
        let operands = operands.to_vec();
        let first = operands
            .first()
            .map_or(Bounds::CONDITION, |&first| self.graph.bounds(first));
        match (operation, wanted) {
            (Operation::Not, _) => self.window(operands[0], !wanted),
            (gate @ (Operation::And | Operation::Or), _) => {
                let windows = operands
                    .iter()
                    .map(|&operand| self.window(operand, wanted))
                    .collect();
                if (gate == Operation::And) == wanted {
                    self.meet(windows)
                } else {
                    self.hull(windows)
                }
            }
            (Operation::If, _) => {
                let branch = |(choice, branch): (bool, Term)| {
                    let windows = vec![
                        self.window(operands[0], choice),
                        self.window(branch, wanted),
                    ];
                    self.meet(windows)
                };
                let windows = [(true, operands[1]), (false, operands[2])].map(branch);
                self.hull(windows.to_vec())
            }
            (Operation::AtMost(value), true) => {
                self.at_most(vec![(1, operands[0])], value.into(), 0)
            }
            (Operation::AtMost(value), false) => {
                self.at_most(vec![(-1, operands[0])], -i128::from(value) - 1, 0)
            }
            (Operation::Equals(value), true) => {
                let sides = [1, -1].map(|sign| {
                    self.at_most(
                        vec![(sign, operands[0])],
                        i128::from(sign) * i128::from(value),
                        0,
                    )
                });
                self.meet(sides.to_vec())
            }
            (Operation::Equals(value), false) if value == first.high => {
                self.at_most(vec![(1, operands[0])], i128::from(value) - 1, 0)
            }
            (Operation::Equals(value), false) if value == first.low => {
                self.at_most(vec![(-1, operands[0])], -i128::from(value) - 1, 0)
            }
            _ => self.whole(),
        }
    }

    fn meet(&mut self, windows: Vec<Window>) -> Window {
        let (lows, highs) = windows.into_iter().unzip();
        (self.graph.max(lows), self.graph.min(highs))
    }

    fn hull(&mut self, windows: Vec<Window>) -> Window {
        let (lows, highs) = windows.into_iter().unzip();
        (self.graph.min(lows), self.graph.max(highs))
    }

    /// The window of "this weighted sum is at most `limit`".
    fn at_most(&mut self, terms: Vec<(i64, Term)>, limit: i128, splits: u32) -> Window {
        let mut flat = Vec::new();
        let mut limit = limit;
        for (factor, term) in terms {
            let Linear { terms, offset } = self.graph.linear(term);
            limit -= i128::from(factor) * i128::from(offset);
            for (coefficient, part) in terms {
                let bounds = self.graph.bounds(part);
                let reach = i128::from(bounds.low.unsigned_abs().max(bounds.high.unsigned_abs()));
                match coefficient
                    .checked_mul(factor)
                    .filter(|&product| i128::from(product).abs() * reach < (SAFE >> 10).into())
                {
                    Some(product) if flat.len() < 1000 => flat.push((product, part)),
                    _ => return self.whole(),
                }
            }
        }
        if splits < 4
            && let Some((at, cases)) = flat
                .iter()
                .enumerate()
                .find_map(|(at, &term)| Some((at, self.cases(term)?)))
        {
            flat.swap_remove(at);
            let windows = cases
                .into_iter()
                .map(|case| self.at_most([&flat[..], &[case]].concat(), limit, splits + 1))
                .collect();
            return self.meet(windows);
        }
        let mut slope = 0;
        let mut settled = Vec::new();
        for (coefficient, term) in flat {
            let bounds = self.graph.bounds(term);
            if term == self.choice {
                slope += coefficient;
            } else if self.open.contains(&term) {
                limit -= i128::from((coefficient * bounds.low).min(coefficient * bounds.high));
            } else {
                settled.push((-coefficient, term));
            }
        }
        if slope == 0 || limit.abs() > SAFE.into() {
            return self.whole();
        }
        let room = self.graph.sum(settled, limit as i64);
        let reach = self.graph.divide(room, Term::Constant(slope.abs()));
        if slope > 0 {
            (self.whole().0, reach)
        } else {
            (self.graph.sum([(-1, reach)], 0), self.whole().1)
        }
    }

    /// For a weighted term that is the greatest of several, those several.
    fn cases(&self, (coefficient, term): (i64, Term)) -> Option<Vec<(i64, Term)>> {
        match self
            .graph
            .view(term)
            .filter(|_| self.open.contains(&term))?
        {
            (Operation::Absolute, &[inner]) if coefficient > 0 => {
                Some(vec![(coefficient, inner), (-coefficient, inner)])
            }
            (Operation::Max, parts @ ([_, _] | [_, _, _])) if coefficient > 0 => {
                Some(parts.iter().map(|&part| (coefficient, part)).collect())
            }
            (Operation::Min, parts @ ([_, _] | [_, _, _])) if coefficient < 0 => {
                Some(parts.iter().map(|&part| (coefficient, part)).collect())
            }
            _ => None,
        }
    }
}
