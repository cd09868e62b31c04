//! The work behind the Solve screen.

use super::question::Choices;
use super::saving::Proved;
use crate::api::requests::{self, BestLine, ListSolutions, SolveProblem, WorstStart};
use crate::api::{Question, Solver};
use crate::base::control::{Control, Verdict};
use crate::base::error::{Error, Result};
use crate::base::text::join;
use crate::tui::job::Shared;

/// The width of the result panel on a terminal of 80 columns.
const RESULT_COLUMNS: usize = 44;
const LONGEST_LINE: usize = 12;
const MOST_SOLUTIONS_SHOWN: usize = 50;

/// A result in words.
#[derive(Default)]
pub struct Findings {
    pub verdict: Verdict,
    pub lines: Vec<String>,
    /// For a game that was solved.
    pub proved: Option<Shared<Proved>>,
}

pub fn solve_game(mut solver: Solver, question: Question, control: &Control) -> Result<Findings> {
    solver.config.show_jobs(control);
    let solved = solver.ask_with(requests::Solve::new(question), control)?;
    let mut lines = vec![solved.to_string()];
    if solved.stop.is_some() {
        return Ok(Findings {
            lines,
            ..Findings::default()
        });
    }
    if let Ok(Some(worst)) = solver.ask_with(WorstStart::new(&solved), &control.afresh()) {
        let sets = solved.question.start.game().assignments(&worst.values);
        lines.push(format!("The worst start is {}.", sets.join(" ")));
    }
    if let Some(plan @ [_, ..]) = solved.plan.as_deref() {
        lines.push(format!("Plan: {}", join(plan, " ")));
    } else if solved.best.is_some() {
        let line = solver.ask_with(BestLine::new(&solved, LONGEST_LINE), &control.afresh());
        lines.extend(line.map(|line| format!("Best line: {line}")));
    }
    let verdict = solved.result;
    Ok(Findings {
        verdict,
        lines,
        proved: Some(Shared::new(Proved {
            solver,
            solved,
            policy: None,
        })),
    })
}

pub fn solve_problem(mut solver: Solver, choices: Choices, control: &Control) -> Result<Findings> {
    if !choices.lists_all {
        let solved = solver.ask_with(SolveProblem::new(), control)?;
        let mut lines = solved.lines(RESULT_COLUMNS);
        lines.extend(solved.cause.as_ref().map(Error::brief));
        return Ok(Findings {
            verdict: solved.result,
            lines,
            proved: None,
        });
    }
    let mut lines = Vec::new();
    let request = ListSolutions::new().each(|solution| {
        if lines.len() < MOST_SOLUTIONS_SHOWN {
            lines.push(solution.values_on_one_line());
        }
        true
    });
    let count = solver.ask_with(request, control)?;
    lines.insert(0, count.to_string());
    Ok(Findings {
        verdict: count.result,
        lines,
        proved: None,
    })
}
