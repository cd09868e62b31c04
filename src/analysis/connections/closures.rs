//! Reads a network from a rule that recurses in a circle.
//!
//! Each clause takes a *step* from one fact to another across one cell. A fact's *ends* are the cells of the
//! steps that can come last before it, and two cells are neighbours where a step across one can follow a step
//! across the other. So a fact holds only if a chain leads from a first step to one of its ends. The
//! converse is checked link by link: once a cell is reached, each neighbour that is owned gives all the facts
//! that end there.

use std::collections::BTreeMap;

use super::{Cells, Network, link, network_to};
use crate::base::bits::members;
use crate::base::resources::poll_limits;
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Closure, Graph, Operation, Term};

const MOST_WAYS: usize = 1024;
const MOST_CLAUSES: usize = 10_000;

/// One way for a condition to hold: some cells are owned, and some facts hold.
#[derive(Clone, Default)]
struct Way {
    cells: u128,
    facts: Vec<(Term, usize)>,
}

fn ways(graph: &Graph, cells: &Cells, condition: Term) -> Option<Vec<Way>> {
    if let Some(cell) = cells.tested_by(condition) {
        return Some(vec![Way {
            cells: 1 << cell,
            facts: Vec::new(),
        }]);
    }
    let Some((operation, operands)) = graph.view(condition) else {
        return Some(Vec::from_iter((condition == Term::TRUE).then(Way::default)));
    };
    let mut found = match operation {
        &Operation::Reached(fact) => {
            return Some(vec![Way {
                cells: 0,
                facts: vec![(operands[0], fact)],
            }]);
        }
        Operation::And => vec![Way::default()],
        Operation::Or => Vec::new(),
        _ => return None,
    };
    for &operand in operands {
        let options = with_stack(|| ways(graph, cells, operand))?;
        if *operation == Operation::Or {
            found.extend(options);
        } else {
            let both = |way: &Way, other: &Way| Way {
                cells: way.cells | other.cells,
                facts: [&way.facts[..], &other.facts].concat(),
            };
            found = found
                .iter()
                .flat_map(|way| options.iter().map(|other| both(way, other)))
                .take(MOST_WAYS + 1)
                .collect();
        }
        poll_limits(found.len());
        if found.len() > MOST_WAYS {
            return None;
        }
    }
    Some(found)
}

struct Link {
    from: Option<usize>,
    to: usize,
    across: Option<usize>,
}

/// The facts of one circle, all about chains from one side.
struct Circle {
    steps: Vec<Link>,
    /// By fact.
    ends: Vec<u128>,
    side: u128,
}

impl Circle {
    fn new(graph: &Graph, cells: &Cells, closure: &Closure, conditions: &[Term]) -> Option<Self> {
        if conditions.len() > MOST_CLAUSES {
            return None;
        }
        let mut options = Vec::new();
        for (clause, &condition) in closure.clauses.iter().zip(conditions) {
            for way in ways(graph, cells, condition)? {
                if clause.body.len() > 1 || !way.facts.is_empty() {
                    return None;
                }
                options.push((clause.body.first().copied(), clause.head, way.cells));
            }
        }
        // By fact: the cells that are owned whenever it holds.
        let mut owned = vec![u128::MAX; closure.places.len()];
        for &(_, to, cells) in options.iter() {
            owned[to] &= cells;
        }
        let mut steps = Vec::new();
        let mut facts = owned.len();
        for (mut from, to, cells) in options {
            let mut cells = cells & !from.map_or(0, |fact| owned[fact]);
            // A cell on the side itself needs no recursion, and so has no fact yet.
            if from.is_none() && cells.count_ones() == 2 && owned[to].count_ones() == 1 {
                steps.push(Link {
                    from: None,
                    to: facts,
                    across: members(cells & !owned[to]).next(),
                });
                from = Some(facts);
                cells = owned[to];
                facts += 1;
            }
            if cells.count_ones() > 1 || (cells == 0 && from.is_none()) {
                return None;
            }
            steps.push(Link {
                from,
                to,
                across: members(cells).next(),
            });
        }
        let mut ends = vec![0; facts];
        let mut before = Vec::new();
        while ends != before {
            before.clone_from(&ends);
            poll_limits(steps.len());
            for step in &steps {
                ends[step.to] |= step
                    .across
                    .map_or_else(|| step.from.map_or(0, |from| ends[from]), |cell| 1 << cell);
            }
        }
        let first_cells = steps
            .iter()
            .filter(|step| step.from.is_none())
            .filter_map(|step| step.across);
        Some(Self {
            side: first_cells.fold(0, |side, cell| side | 1 << cell),
            steps,
            ends,
        })
    }

    /// Whether owning a cell gives all the facts that end there, once those that end at the `previous` cells hold.
    fn follows(&self, previous: u128, cell: usize) -> bool {
        let steps = Vec::from_iter(
            self.steps
                .iter()
                .filter(|step| step.across.is_none_or(|across| across == cell)),
        );
        let mut holds = Vec::from_iter(self.ends.iter().map(|ends| ends & previous != 0));
        while let Some(step) = steps
            .iter()
            .find(|step| !holds[step.to] && step.from.is_none_or(|from| holds[from]))
        {
            poll_limits(steps.len());
            holds[step.to] = true;
        }
        self.ends
            .iter()
            .zip(holds)
            .all(|(ends, holds)| holds || ends >> cell & 1 == 0)
    }
}

pub fn network(graph: &Graph, cells: &Cells, condition: Term) -> Option<Network> {
    let wins = ways(graph, cells, condition)?;
    let mut circles = BTreeMap::new();
    for &(node, _) in wins.iter().flat_map(|way| &way.facts) {
        if let (false, (Operation::Closure(closure), conditions)) =
            (circles.contains_key(&node), graph.view(node)?)
        {
            circles.insert(node, Circle::new(graph, cells, closure, conditions)?);
        }
    }
    let mut neighbours = vec![0; cells.count];
    for circle in circles.values() {
        for (from, cell) in circle
            .steps
            .iter()
            .filter_map(|step| step.from.zip(step.across))
        {
            for previous in members(circle.ends[from]) {
                link(&mut neighbours, previous, cell);
            }
        }
    }
    let is_whole = |circle: &Circle| {
        members(circle.side).all(|cell| circle.follows(0, cell))
            && (0..cells.count).all(|cell| {
                members(neighbours[cell]).all(|previous| circle.follows(1 << previous, cell))
            })
    };
    if !circles.values().all(is_whole) {
        return None;
    }

    // Each way to win must say that one of some cells is joined to every side.
    let mut last = 0;
    for way in &wins {
        let own = match way.facts[..] {
            [(node, fact), ..] if way.cells == 0 => circles[&node].ends[fact],
            _ => way.cells,
        };
        let is_one_cell = own.count_ones() == 1;
        if !is_one_cell && (way.cells != 0 || way.facts.len() != 1) {
            return None;
        }
        let near = members(way.cells).fold(0, |near, cell| near | neighbours[cell]);
        let is_about_it = |&(node, fact): &(Term, usize)| {
            let ends = circles[&node].ends[fact];
            ends == own || (way.cells != 0 && ends & !own == near)
        };
        let is_joined = |(node, circle): (&Term, &Circle)| {
            own & !circle.side == 0 || way.facts.iter().any(|fact| fact.0 == *node)
        };
        // A cell on a side is joined to it with no neighbour's help, which a fact about its neighbours would not say.
        let needs_too_much = |&(node, fact): &(Term, usize)| {
            let circle = &circles[&node];
            circle.ends[fact] & own == 0 && circle.side & own != 0
        };
        if !way.facts.iter().all(is_about_it) || !circles.iter().all(is_joined) {
            return None;
        }
        if way.facts.iter().any(needs_too_much) {
            return None;
        }
        last |= own;
    }
    network_to(
        last,
        neighbours,
        circles.values().map(|circle| circle.side).collect(),
        u32::MAX,
    )
}
