//! The value of every move of a position. The moves take turns, so a hard one never starves the others.

use super::Analyst;
use crate::base::control::{Control, Known, Verdict};
use crate::base::error::Result;
use crate::base::resources::Stop;
use crate::rules::model::game::{Game, Position, Referee};
use crate::rules::query::{Answer, MoveValue, Query};

/// What each question gets in the first round. A search starts again in the next, with so many times more.
const FIRST_NODES: u64 = 2_000;
const GROWTH: u64 = 4;

/// A position's own answer and those of its moves, as far as they were found.
pub struct Evaluation {
    /// It may have its result and still lack its distance.
    pub answer: Option<Answer>,
    /// What was proved of the position short of that.
    pub known: Known,
    pub moves: Vec<MoveValue>,
    /// Why some part is missing.
    pub stop: Option<Stop>,
}

/// A question about the position itself, or about the one after a move.
struct Inquiry {
    after: Option<usize>,
    has_result: bool,
}

impl Evaluation {
    /// With nothing known yet.
    pub fn new(game: &Game, position: &Position, question: Query) -> Self {
        let mut referee = Referee::new(game);
        let is_over = referee.ending(position).is_some() || question.horizon == Some(0);
        let moves = if is_over {
            Vec::new()
        } else {
            referee.moves(position)
        };
        let open = |played| MoveValue {
            played,
            verdict: Verdict::Unknown,
            plies: None,
            is_endless: false,
        };
        Self::of_moves(moves.into_iter().map(open).collect())
    }

    fn of_moves(moves: Vec<MoveValue>) -> Self {
        Self {
            answer: None,
            known: Known::default(),
            moves,
            stop: None,
        }
    }
}

impl Analyst {
    pub fn evaluate(
        &mut self,
        position: &Position,
        question: Query,
        control: &Control,
    ) -> Evaluation {
        let mut found = Evaluation::new(&self.game, position, question);
        found.stop = self
            .take_turns(
                position,
                question,
                true,
                &mut found,
                &mut |_, _| {},
                control,
            )
            .err();
        found
    }

    /// A position's moves, with nothing known of them.
    pub fn open_moves(&self, position: &Position, question: Query) -> Vec<MoveValue> {
        Evaluation::new(&self.game, position, question).moves
    }

    /// Answers the question after each of these moves. What was proved before a stop is kept, and `report` hears
    /// of each step as it is made, with the move's place.
    pub fn settle_moves(
        &mut self,
        position: &Position,
        question: Query,
        values: &mut Vec<MoveValue>,
        mut report: impl FnMut(usize, &MoveValue),
        control: &Control,
    ) -> Result<(), Stop> {
        let mut found = Evaluation::of_moves(std::mem::take(values));
        let outcome = self.take_turns(position, question, false, &mut found, &mut report, control);
        *values = found.moves;
        outcome
    }

    fn take_turns(
        &mut self,
        position: &Position,
        question: Query,
        asks_own: bool,
        found: &mut Evaluation,
        report: &mut dyn FnMut(usize, &MoveValue),
        control: &Control,
    ) -> Result<(), Stop> {
        control.catch_stop(|| {
            let game = self.game.clone();
            let mut referee = Referee::new(&game);
            // The moves that the author prefers are the likeliest to matter, so their proofs come first.
            let mut order = Vec::from_iter(
                (0..found.moves.len()).filter(|&index| found.moves[index].verdict != Verdict::Draw),
            );
            order.sort_by_cached_key(|&index| {
                let played = &found.moves[index].played;
                let preference = referee.action(position, played).preference;
                std::cmp::Reverse(referee.value(preference, position, &played.choices))
            });
            let places = asks_own
                .then_some(None)
                .into_iter()
                .chain(order.into_iter().map(Some));
            let mut open = Vec::from_iter(places.map(|after| Inquiry {
                after,
                has_result: false,
            }));
            let mut nodes = FIRST_NODES;
            let mut given_up = None;
            while !open.is_empty() {
                let is_alone = open.len() == 1;
                let lacks_results = open.iter().any(|inquiry| !inquiry.has_result);
                let mut unfinished = Vec::new();
                for inquiry in open {
                    // A result is worth more than a distance.
                    let share = if inquiry.has_result && lacks_results {
                        nodes / GROWTH
                    } else {
                        nodes
                    };
                    let share = if is_alone { u64::MAX / 2 } else { share };
                    control.check()?;
                    let step = control.within_nodes(share, || {
                        self.pursue(&inquiry, position, question, found, &mut referee, control)
                    });
                    if let (Some(Ok(_)), Some(index)) = (&step, inquiry.after) {
                        report(index, &found.moves[index]);
                    }
                    match step {
                        None => unfinished.push(inquiry),
                        Some(Ok(true)) => {}
                        Some(Ok(false)) => unfinished.push(Inquiry {
                            has_result: true,
                            ..inquiry
                        }),
                        // Another move may need less room, or less depth.
                        Some(Err(stop)) => given_up = Some(control.check().map(|()| stop)?),
                    }
                }
                open = unfinished;
                nodes = nodes.saturating_mul(GROWTH).min(u64::MAX / 2);
            }
            given_up.map_or(Ok(()), Err)
        })
    }

    /// Finds the result, or if that is known the distance. Says whether that is all that is wanted.
    fn pursue(
        &mut self,
        inquiry: &Inquiry,
        position: &Position,
        question: Query,
        found: &mut Evaluation,
        referee: &mut Referee<'_>,
        control: &Control,
    ) -> Result<bool, Stop> {
        let (start, asked) = match inquiry.after {
            None => (position.clone(), question),
            Some(index) => {
                let horizon = question.horizon.map(|horizon| horizon.saturating_sub(1));
                (
                    referee.apply(position, &found.moves[index].played),
                    Query {
                        horizon,
                        wants_best: false,
                        ..question
                    },
                )
            }
        };
        let distance = inquiry.has_result;
        let outcome = self.solve(
            std::slice::from_ref(&start),
            Query { distance, ..asked },
            control,
        );
        if outcome.is_err() && inquiry.after.is_none() {
            found.known = control.known();
        }
        let answer = outcome?;
        let is_final = distance || !question.distance || answer.verdict == Verdict::Draw;
        match inquiry.after {
            None => found.answer = Some(answer),
            Some(index) => {
                let value = &mut found.moves[index];
                value.verdict = answer.verdict;
                value.plies = answer.plies.map(|plies| plies + 1);
                value.is_endless = answer.is_endless;
            }
        }
        Ok(is_final)
    }
}
