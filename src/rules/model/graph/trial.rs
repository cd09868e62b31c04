//! Settles a condition that reads few variables by trying all their values.

use super::{Bounds, Evaluator, Graph, Input, Inputs, Operation, Term};

/// The combinations of values that are worth trying.
const MOST_TRIED: u64 = 4096;

impl Graph {
    /// Whether a condition is shown to be false everywhere. One that reads too much is not.
    pub fn never_holds(&self, condition: Term) -> bool {
        if let Some(value) = condition.constant() {
            return value == 0;
        }
        let mut read = Vec::<(usize, Bounds)>::new();
        let mut combinations = 1u64;
        for id in self.cone([condition]) {
            match self.node(id).operation {
                Operation::Input(Input::Variable(variable), _) => {
                    let bounds = self.bounds(Term::Node(id));
                    combinations = combinations.saturating_mul(bounds.width());
                    read.push((variable, bounds));
                }
                Operation::Input(..) => return false,
                _ => {}
            }
        }
        if combinations > MOST_TRIED {
            return false;
        }
        let mut values = vec![
            0;
            read.iter()
                .map(|(variable, _)| variable + 1)
                .max()
                .unwrap_or(0)
        ];
        let mut evaluator = Evaluator::new(self);
        (0..combinations).all(|mut combination| {
            for &(variable, bounds) in &read {
                values[variable] = bounds
                    .low
                    .wrapping_add_unsigned(combination % bounds.width());
                combination /= bounds.width();
            }
            evaluator.forget();
            !evaluator.holds(condition, Inputs::of(&values))
        })
    }
}
