//! A circuit of `and` gates, with `not` on the wires.

use std::ops::Not;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::resources::poll_limits;

/// A gate's number, above a bit that says whether it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signal(u32);

impl Signal {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn of(gate: usize) -> Self {
        Self(2 * gate as u32)
    }

    pub fn gate(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Itself if `holds`, and otherwise its opposite.
    pub fn is(self, holds: bool) -> Self {
        Self(self.0 ^ u32::from(!holds))
    }

    /// This signal, where its gate has become `image`.
    pub fn through(self, image: Self) -> Self {
        image.is(!self.is_negated())
    }
}

impl Not for Signal {
    type Output = Self;

    fn not(self) -> Self {
        self.is(false)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Gate {
    /// With its own number, which keeps it apart from the others.
    Input(usize),
    All(Box<[Signal]>),
}

/// Equal gates are one, and each comes after its operands. The first is the constant.
pub struct Circuit {
    gates: IndexSet<Gate, FxBuildHasher>,
    size: usize,
}

impl Circuit {
    pub fn new() -> Self {
        Self {
            gates: IndexSet::from_iter([Gate::Input(0)]),
            size: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    /// Gates and wires together.
    pub fn size(&self) -> usize {
        self.size
    }

    /// There are none for an input.
    #[inline]
    pub fn operands(&self, gate: usize) -> &[Signal] {
        match &self.gates[gate] {
            Gate::Input(_) => &[],
            Gate::All(operands) => operands,
        }
    }

    pub fn input(&mut self) -> Signal {
        self.size += 1;
        Signal::of(self.gates.insert_full(Gate::Input(self.len())).0)
    }

    pub fn all(&mut self, signals: impl IntoIterator<Item = Signal>) -> Signal {
        let mut operands = Vec::new();
        for signal in signals {
            match signal {
                Signal::FALSE => return Signal::FALSE,
                Signal::TRUE => {}
                _ => operands.push(signal),
            }
        }
        poll_limits(1 + operands.len());
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => Signal::TRUE,
            [only] => only,
            _ if operands.windows(2).any(|pair| pair[0] == !pair[1]) => Signal::FALSE,
            _ => {
                let wires = operands.len();
                let (gate, is_new) = self.gates.insert_full(Gate::All(operands.into()));
                self.size += if is_new { 1 + wires } else { 0 };
                Signal::of(gate)
            }
        }
    }

    pub fn any(&mut self, signals: impl IntoIterator<Item = Signal>) -> Signal {
        !self.all(signals.into_iter().map(Not::not))
    }

    pub fn at_least_two(&mut self, signals: impl IntoIterator<Item = Signal>) -> Signal {
        let mut earlier = Signal::FALSE;
        let mut pairs = Vec::new();
        for signal in signals
            .into_iter()
            .filter(|&signal| signal != Signal::FALSE)
        {
            pairs.push(self.all([earlier, signal]));
            earlier = self.any([earlier, signal]);
        }
        self.any(pairs)
    }

    /// The gates that some signals depend on, in order, without going on from those before `first`.
    pub fn cone(&self, roots: impl IntoIterator<Item = Signal>, first: usize) -> Vec<usize> {
        let mut pending = Vec::from_iter(roots);
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(signal) = pending.pop() {
            poll_limits(1);
            if signal.gate() >= first && seen.insert(signal.gate()) {
                pending.extend(self.operands(signal.gate()));
            }
        }
        let mut cone = Vec::from_iter(seen);
        cone.sort_unstable();
        cone
    }

    /// Whether a signal has fewer wires than this behind it, with each counted as often as it is used.
    pub fn is_smaller(&self, signal: Signal, mut wires: usize) -> bool {
        let mut pending = vec![signal];
        while let Some(operands) = pending.pop().map(|signal| self.operands(signal.gate())) {
            let Some(left) = wires.checked_sub(operands.len()) else {
                return false;
            };
            wires = left;
            pending.extend(operands);
        }
        true
    }

    /// Forgets the gates that were made since it had so many.
    pub fn truncate(&mut self, gates: usize) {
        self.size -= (gates..self.len())
            .map(|gate| 1 + self.operands(gate).len())
            .sum::<usize>();
        self.gates.truncate(gates);
    }
}
