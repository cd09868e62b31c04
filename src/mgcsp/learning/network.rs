//! A network with one hidden layer, which guesses what a position is worth to its first player.
//!
//! Every sum is taken in one fixed order and nothing is fused, so all hosts compute the same numbers, whatever the
//! width of their vectors.

use super::evaluation::sign;
use super::inputs::Inputs;

const LANES: usize = 16;
const HIDDEN: usize = 4 * LANES;
/// How far one error moves the weights of an input that has learned little. Those of the output move less.
const INPUT_RATE: f32 = 0.3;
const OUTPUT_RATE: f32 = 0.03;
const FIRST_ERRORS: f32 = 10.0;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([f32; HIDDEN]);

// These loops go by index, because the optimiser cuts an iterator over a row into odd pieces of vectors.
impl Row {
    #[inline(always)]
    fn add(&mut self, other: &Self, factor: f32) {
        for unit in 0..HIDDEN {
            self.0[unit] += factor * other.0[unit];
        }
    }

    #[inline(always)]
    fn map(self, change: impl Fn(f32) -> f32) -> Self {
        self.joined(&self, |own, _| change(own))
    }

    #[inline(always)]
    fn joined(mut self, other: &Self, join: impl Fn(f32, f32) -> f32) -> Self {
        for unit in 0..HIDDEN {
            self.0[unit] = join(self.0[unit], other.0[unit]);
        }
        self
    }

    #[inline(always)]
    fn sum(&self) -> f32 {
        let at = |lane: usize, part: usize| self.0[lane + part * LANES];
        let mut lanes = [0.0; LANES];
        for (lane, sum) in lanes.iter_mut().enumerate() {
            *sum = (at(lane, 0) + at(lane, 1)) + (at(lane, 2) + at(lane, 3));
        }
        // Otherwise the narrow sums below would decide how all that leads here is vectorised.
        std::hint::black_box(&mut lanes);
        for width in [8, 4, 2] {
            for lane in 0..width {
                lanes[lane] += lanes[lane + width];
            }
        }
        lanes[0] + lanes[1]
    }
}

/// What is different for each player to move.
#[derive(Clone)]
struct Head {
    /// The weights of the kernel's own rating of the position.
    rating: Row,
    output: Row,
    bias: f32,
    /// How much the rating counts by itself, so that an untrained network follows it.
    slope: f32,
    errors: f32,
}

#[derive(Clone)]
pub struct Network {
    inputs: Inputs,
    /// By input.
    weights: Vec<Row>,
    /// By input: the squares of the errors that it has learned from, added up.
    errors: Vec<f32>,
    heads: [Head; 2],
}

/// What a network is shown.
#[derive(Clone, Copy)]
pub struct Sight<'a> {
    pub key: &'a [u64],
    /// About 1 in size, and higher where the derived order favours the first player.
    pub rating: f32,
}

impl Sight<'_> {
    #[inline(always)]
    fn turned(self, side: f32) -> Self {
        Self {
            rating: side * self.rating,
            ..self
        }
    }
}

impl Network {
    pub fn new(inputs: Inputs, random: &mut fastrand::Rng) -> Self {
        let mut row = |size: f32| Row(std::array::from_fn(|_| size * (2.0 * random.f32() - 1.0)));
        let weights = (0..inputs.count()).map(|_| row(0.1)).collect();
        let head = Head {
            rating: row(0.1),
            output: row(0.1),
            bias: 0.0,
            slope: 0.1,
            errors: FIRST_ERRORS,
        };
        Self {
            errors: vec![FIRST_ERRORS; inputs.count()],
            inputs,
            weights,
            heads: [head.clone(), head],
        }
    }

    /// All that it has learned, in the order that a checkpoint has.
    pub fn numbers(&mut self) -> impl Iterator<Item = &mut f32> {
        let heads = self.heads.iter_mut().flat_map(|head| {
            let rows = head.rating.0.iter_mut().chain(&mut head.output.0);
            rows.chain([&mut head.bias, &mut head.slope, &mut head.errors])
        });
        let weights = self.weights.iter_mut().flat_map(|row| &mut row.0);
        heads.chain(weights).chain(&mut self.errors)
    }

    /// 1 if the layers see this position from the first player's side, and else -1.
    #[inline(always)]
    fn side(&self, sight: Sight<'_>) -> f32 {
        sign(!self.inputs.is_from_movers_side || self.inputs.turn(sight.key) == 0)
    }

    #[inline(always)]
    fn hidden(&self, sight: Sight<'_>) -> Row {
        let rating = &self.heads[self.inputs.turn(sight.key)].rating;
        let mut sums = rating.map(|weight| weight * sight.rating);
        self.inputs.each(
            sight.key,
            #[inline(always)]
            |input| sums.add(&self.weights[input], 1.0),
        );
        sums.map(|sum| if sum > 0.0 { sum } else { 0.0 })
    }

    #[inline(always)]
    fn output(&self, hidden: &Row, sight: Sight<'_>) -> f32 {
        let head = &self.heads[self.inputs.turn(sight.key)];
        hidden
            .joined(&head.output, |unit, weight| unit * weight)
            .sum()
            + (head.bias + head.slope * sight.rating)
    }

    #[inline(always)]
    pub fn value(&self, sight: Sight<'_>) -> f32 {
        let side = self.side(sight);
        let sight = sight.turned(side);
        side * self.output(&self.hidden(sight), sight)
    }

    /// One step down the gradient. `error` says how far the value falls short, given what that is now.
    #[inline(always)]
    pub fn learn(&mut self, sight: Sight<'_>, error: impl FnOnce(f32) -> f32) {
        let side = self.side(sight);
        let sight = sight.turned(side);
        let hidden = self.hidden(sight);
        let error = side * error(side * self.output(&hidden, sight));
        let head = &mut self.heads[self.inputs.turn(sight.key)];
        let change = hidden.joined(
            &head.output,
            |unit, weight| if unit > 0.0 { error * weight } else { 0.0 },
        );
        let pace = slow_down(&mut head.errors, error);
        head.output.add(&hidden, OUTPUT_RATE * pace * error);
        head.bias += OUTPUT_RATE * pace * error;
        head.slope += OUTPUT_RATE * pace * error * sight.rating;
        head.rating.add(&change, INPUT_RATE * pace * sight.rating);
        self.inputs.each(
            sight.key,
            #[inline(always)]
            |input| {
                let pace = slow_down(&mut self.errors[input], error);
                self.weights[input].add(&change, INPUT_RATE * pace);
            },
        );
    }
}

/// Counts an error, and gives a pace that falls as errors add up. So an input that is seldom on still learns fast.
#[inline(always)]
fn slow_down(errors: &mut f32, error: f32) -> f32 {
    *errors += error * error;
    1.0 / errors.sqrt().sqrt()
}
