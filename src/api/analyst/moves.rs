//! The value of every move of a position. The moves take turns, so a hard one never starves the others.

use super::Analyst;
use crate::base::control::{Control, Known, Verdict};
use crate::base::resources::Stop;
use crate::rules::model::game::{Position, Referee};
use crate::rules::query::{Answer, MoveValue, Question};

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

impl Analyst {
    pub fn evaluate(&mut self, position: &Position, question: Question, control: &Control) -> Evaluation {
        let moves = self.open_moves(position, question);
        let mut found = Evaluation { answer: None, known: Known::default(), moves, stop: None };
        found.stop = self.take_turns(position, question, true, &mut found, control).err();
        found
    }

    /// A position's moves, with nothing known of them.
    pub fn open_moves(&self, position: &Position, question: Question) -> Vec<MoveValue> {
        let mut referee = Referee::new(&self.game);
        let is_over = referee.ending(position).is_some() || question.horizon == Some(0);
        let moves = if is_over { Vec::new() } else { referee.moves(position) };
        let open = |played| MoveValue { played, verdict: Verdict::Unknown, plies: None, is_endless: false };
        moves.into_iter().map(open).collect()
    }

    /// Answers the question after each of these moves. What was proved before a stop is kept.
    pub fn settle_moves(
        &mut self,
        position: &Position,
        question: Question,
        values: &mut Vec<MoveValue>,
        control: &Control,
    ) -> Result<(), Stop> {
        let mut found =
            Evaluation { answer: None, known: Known::default(), moves: std::mem::take(values), stop: None };
        let outcome = self.take_turns(position, question, false, &mut found, control);
        *values = found.moves;
        outcome
    }

    fn take_turns(
        &mut self,
        position: &Position,
        question: Question,
        asks_own: bool,
        found: &mut Evaluation,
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
            let places = asks_own.then_some(None).into_iter().chain(order.into_iter().map(Some));
            let mut open = Vec::from_iter(places.map(|after| Inquiry { after, has_result: false }));
            let (mut nodes, mut given_up) = (FIRST_NODES, None);
            while !open.is_empty() {
                let (is_alone, lacks_results) =
                    (open.len() == 1, open.iter().any(|inquiry| !inquiry.has_result));
                let mut unfinished = Vec::new();
                for inquiry in open {
                    // A result is worth more than a distance.
                    let share = if inquiry.has_result && lacks_results { nodes / GROWTH } else { nodes };
                    let share = if is_alone { u64::MAX / 2 } else { share };
                    control.check()?;
                    match control.within_nodes(share, || {
                        self.pursue(&inquiry, position, question, found, &mut referee, control)
                    }) {
                        None => unfinished.push(inquiry),
                        Some(Ok(true)) => {}
                        Some(Ok(false)) => unfinished.push(Inquiry { has_result: true, ..inquiry }),
                        // Another move may need less room, or less depth.
                        Some(Err(stop)) => given_up = Some(control.check().map(|()| stop)?),
                    }
                }
                (open, nodes) = (unfinished, nodes.saturating_mul(GROWTH).min(u64::MAX / 2));
            }
            given_up.map_or(Ok(()), Err)
        })
    }

    /// Finds the result, or if that is known the distance. Says whether that is all that is wanted.
    fn pursue(
        &mut self,
        inquiry: &Inquiry,
        position: &Position,
        question: Question,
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
                    Question { horizon, wants_best: false, ..question },
                )
            }
        };
        let distance = inquiry.has_result;
        let outcome = self.solve(std::slice::from_ref(&start), Question { distance, ..asked }, control);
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
