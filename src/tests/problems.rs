use std::collections::HashMap;

use super::{for_seeds, problem, random_rules};
use crate::base::control::Control;
use crate::qcsp::export::{Export, Format};
use crate::qcsp::{
    Guide, Inference, Number, Options, Prepared, Solution, TraceStep, VariableOrder,
};
use crate::rules::model::Problem;
use crate::rules::model::graph::{Evaluator, Inputs, Term};
use crate::rules::model::problem::{Aggregator, Block, Item, Quantity};
use crate::tests::depth::assert_coverage;

/// The values down to the next `forall`, and that `forall`'s aggregates.
type Found = (Vec<i64>, Vec<Number>);

/// The meaning of a problem, by plain enumeration.
struct Enumeration<'a>(&'a Problem);

impl Enumeration<'_> {
    fn value(&self, term: Term, values: &[i64]) -> i64 {
        Evaluator::new(&self.0.graph).value(term, Inputs::of(values))
    }

    fn measure(&self, quantity: Quantity, (values, aggregates): &Found) -> Option<Number> {
        match quantity {
            Quantity::Expression { value, defined } => (self.value(defined, values) != 0)
                .then(|| Number::Integer(self.value(value, values))),
            Quantity::Aggregate(index) => Some(aggregates[index].clone()),
        }
    }

    fn assignments(&self, block: &Block, above: &[i64]) -> Vec<Vec<i64>> {
        let all = self.0.variables[block.variables.clone()].iter().fold(
            vec![above.to_vec()],
            |prefixes, variable| {
                prefixes
                    .iter()
                    .flat_map(|prefix| {
                        variable
                            .domain
                            .values()
                            .map(|value| [&prefix[..], &[value]].concat())
                    })
                    .collect()
            },
        );
        all.into_iter()
            .filter(|values| self.value(block.restriction, values) != 0)
            .collect()
    }

    fn solve(&self, at: usize, values: &[i64], goals: &[(bool, Quantity)]) -> Option<Found> {
        let here = || (values.to_vec(), Vec::new());
        match self.0.steps.get(at) {
            None | Some(Item::Define(_)) => Some(here()),
            Some(Item::Require(condition)) => {
                (self.value(*condition, values) != 0).then(|| self.solve(at + 1, values, goals))?
            }
            Some(Item::Cut(condition)) if self.value(*condition, values) != 0 => Some(here()),
            Some(Item::Cut(_)) => self.solve(at + 1, values, &[]),
            Some(Item::Block(block)) if block.universal => {
                let inherited = goals.iter().filter_map(|&(maximize, quantity)| {
                    if let Quantity::Aggregate(index) = quantity {
                        Some((maximize, block.aggregates[index].quantity))
                    } else {
                        None
                    }
                });
                let goals: Vec<_> = inherited.collect();
                let branches: Vec<Found> = self
                    .assignments(block, values)
                    .iter()
                    .map(|values| self.solve(at + 1, values, &goals))
                    .collect::<Option<_>>()?;
                let aggregated = block.aggregates.iter().map(|aggregate| {
                    Number::aggregate(
                        aggregate.aggregator,
                        branches
                            .iter()
                            .map(|found| self.measure(aggregate.quantity, found))
                            .collect::<Option<_>>()?,
                    )
                });
                Some((values.to_vec(), aggregated.collect::<Option<_>>()?))
            }
            Some(Item::Block(block)) => {
                let goals: Vec<_> = block
                    .objective
                    .iter()
                    .map(|objective| (objective.maximize, objective.quantity))
                    .chain(goals.iter().copied())
                    .collect();
                let key = |found: &Found| {
                    goals
                        .iter()
                        .map(|&(maximize, quantity)| {
                            self.measure(quantity, found).map(|value| {
                                if maximize {
                                    Err(std::cmp::Reverse(value))
                                } else {
                                    Ok(value)
                                }
                            })
                        })
                        .collect::<Option<Vec<_>>>()
                };
                self.assignments(block, values)
                    .iter()
                    .filter_map(|values| self.solve(at + 1, values, &goals))
                    .filter(|found| key(found).is_some())
                    .min_by_key(key)
            }
        }
    }

    fn count(&self, at: usize, values: &[i64]) -> usize {
        match self.0.steps.get(at) {
            Some(Item::Block(block)) if !block.universal => self
                .assignments(block, values)
                .iter()
                .map(|values| self.count(at + 1, values))
                .sum(),
            Some(Item::Require(condition)) if self.value(*condition, values) != 0 => {
                self.count(at + 1, values)
            }
            _ => self.solve(at, values, &[]).is_some().into(),
        }
    }
}

fn any_options(random: &mut fastrand::Rng, optimises: bool) -> Options {
    Options {
        cuts: optimises || random.u32(..3) > 0,
        pure_values: random.bool(),
        backjumping: random.bool(),
        bounding: random.u32(..4) > 0,
        guide: (random.u32(..8) == 0).then_some(Guide::MonteCarlo),
        inference: [
            Inference::Full,
            Inference::Full,
            Inference::Forward,
            Inference::None,
        ][random.usize(..4)],
        variable_order: [
            VariableOrder::Input,
            VariableOrder::Mrv,
            VariableOrder::MrvDegree,
        ][random.usize(..3)],
        ..Options::default()
    }
}

fn solution(problem: Problem, options: &Options) -> Option<Solution> {
    Prepared::new(problem, options)
        .unwrap()
        .solve(&Control::unlimited(), None)
        .unwrap()
        .solution
}

fn solutions(problem: Problem, options: &Options) -> Vec<Vec<i64>> {
    let mut found = Vec::new();
    let collector = &mut |solution: Solution| {
        found.push(solution.values);
        true
    };
    Prepared::new(problem, options)
        .unwrap()
        .each_solution(&Control::unlimited(), None, collector)
        .unwrap();
    found
}

#[test]
fn every_variant_of_the_search_agrees_with_enumeration_and_its_strategy_checks() {
    let mut verdicts = [0, 0];
    for_seeds(1500, |random| {
        let text = random_rules::problem(random, false);
        let problem = problem(&text, &[]);
        let holds = Enumeration(&problem).solve(0, &[], &[]).is_some();
        verdicts[usize::from(holds)] += 1;
        for options in [(); 3].map(|()| any_options(random, false)) {
            let prepared = Prepared::new(problem.clone(), &options).unwrap();
            let control = Control::unlimited();
            assert_eq!(
                prepared.solve(&control, None).unwrap().holds,
                holds,
                "{text}{options:?}"
            );
            assert_eq!(
                prepared.strategy(holds, &control).unwrap().check(&control),
                Ok(()),
                "{text}{options:?}"
            );
            assert_eq!(
                solutions(problem.clone(), &options).len(),
                Enumeration(&problem).count(0, &[]),
                "{text}{options:?}"
            );
        }
    });
    assert_coverage!(verdicts.iter().all(|&count| count > 200), "{verdicts:?}");
}

#[test]
fn optimisation_agrees_with_enumeration_down_to_its_ties() {
    for_seeds(2000, |random| {
        let text = random_rules::problem(random, true);
        let problem = problem(&text, &[]);
        let expected = Enumeration(&problem).solve(0, &[], &[]);
        for options in [(); 2]
            .map(|()| any_options(random, true))
            .iter()
            .filter(|_| problem.optimises())
        {
            let found = solution(problem.clone(), options).map(|found| {
                (
                    found.values,
                    found
                        .aggregates
                        .into_iter()
                        .map(|(_, value)| value)
                        .collect(),
                )
            });
            assert_eq!(found, expected, "{text}{options:?}");
        }
    });
}

#[test]
fn with_objectives_and_given_values_every_strategy_and_refutation_checks() {
    let mut verdicts = [0, 0];
    let mut spoilt = [0, 0];
    for_seeds(2500, |random| {
        let optimises = random.u32(..4) > 0;
        let text = random_rules::problem(random, optimises);
        let problem = problem(&text, &[]);
        let mut options = any_options(random, optimises);
        if matches!(&problem.steps[0], Item::Block(block) if !block.universal)
            && random.u32(..3) == 0
        {
            options.given = vec![(
                0,
                random
                    .choice(problem.variables[0].domain.values().collect::<Vec<_>>())
                    .unwrap(),
            )];
        }
        let prepared = Prepared::new(problem, &options).unwrap();
        let control = Control::unlimited();
        let holds = prepared.solve(&control, None).unwrap().holds;
        let mut strategy = prepared.strategy(holds, &control).unwrap();
        assert_eq!(strategy.check(&control), Ok(()), "{text}{options:?}");
        verdicts[usize::from(holds)] += 1;

        // Nothing can prove the opposite, not even the strategy that makes no choice at all.
        strategy.holds = !holds;
        assert!(strategy.check(&control).is_err(), "{text}{options:?}");
        spoilt[usize::from(holds)] += usize::from(text.contains("6 / "));
    });
    assert_coverage!(
        verdicts.iter().chain(&spoilt).all(|&count| count > 100),
        "{verdicts:?} {spoilt:?}"
    );
}

#[test]
fn the_bound_on_an_aggregate_never_loses_the_best_tariffs() {
    for_seeds(60, |random| {
        let mut list = |high: u32| format!("{:?}", [(); 3].map(|()| random.u32(1..=high)));
        let access = format!("[{},{},{}]", list(5), list(5), list(5));
        let demand = list(4);
        let rival = list(8);
        let problem = problem(
            "link-pricing",
            &[
                ("access", &access),
                ("demand", &demand),
                ("rival", &rival),
                ("top", "3"),
            ],
        );
        assert_eq!(
            solution(problem.clone(), &Options::default()),
            solution(
                problem,
                &Options {
                    bounding: false,
                    ..Options::default()
                }
            )
        );
    });
}

/// Bounding the outer objective would hide the follower's best reply, and so find `a` = 1.
#[test]
fn overlapping_objectives_are_not_bounded_as_in_example_13() {
    let text = "problem \"Overlap\" exists x: 0..1 minimize a
        exists y: 0..2, a: 0..9, b: 0..9 where (x, y, a, b) in [(0, 0, 5, 5), (1, 1, 9, 1), (1, 2, 1, 2)] minimize b";
    let best = solution(problem(text, &[]), &Options::default()).unwrap();
    assert_eq!(
        (best.values, best.objective),
        (vec![0, 0, 5, 5], Some(Number::Integer(5)))
    );
}

#[test]
fn aggregates_are_exact_and_have_their_stated_values_over_no_branches() {
    let of = |aggregator, values: &[i64]| {
        Number::aggregate(
            aggregator,
            values.iter().copied().map(Number::Integer).collect(),
        )
        .unwrap()
    };
    let spelled = |values: &[i64]| {
        Aggregator::NAMES
            .map(|(_, kind)| of(kind, values).to_json().to_string())
            .join(" ")
    };
    assert_eq!(spelled(&[]), "0 1 0 \"inf\" \"-inf\" 0 0 0");
    assert_eq!(spelled(&[1, 0, 0, 1]), "2 0 2 0 1 0.5 0.5 0.5");
    assert!(of(Aggregator::Mean, &[i64::MAX, i64::MAX - 1]) < of(Aggregator::Mean, &[i64::MAX]));
    assert!(of(Aggregator::Product, &[i64::MAX, 3]) > of(Aggregator::Product, &[i64::MAX, 2]));
}

#[test]
fn the_first_example_of_the_paper_has_its_strategy() {
    let text = "problem \"Example\" exists x: 0..2, y: 0..2 forall z: 0..2 exists t: 0..2 require x == y * z + t and t <= x";
    let prepared = Prepared::new(problem(text, &[]), &Options::default()).unwrap();
    let strategy = prepared.strategy(true, &Control::unlimited()).unwrap();
    let line = std::iter::successors(Some(strategy.root), |&node| {
        strategy.branches(node).first().map(|branch| branch.next)
    });
    let labels: Vec<String> = line
        .flat_map(|node| {
            strategy
                .branches(node)
                .iter()
                .map(|branch| strategy.branch_label(node, branch))
                .collect::<Vec<_>>()
        })
        .collect();
    assert_eq!(labels, ["x = 0, y = 0", "z = 0 | 1 | 2", "t = 0"]);
    assert_eq!((strategy.tree_size(), strategy.dag_size()), (3, 3));
    let mut wrong = strategy.clone();
    wrong.nodes[1].edges[0].values[0] = 1;
    assert!(wrong.check(&Control::unlimited()).is_err());
}

#[test]
fn the_baker_has_one_set_of_weights() {
    assert_eq!(
        solutions(problem("baker", &[]), &Options::default()),
        [[1, 3, 9, 27]]
    );
}

#[test]
fn backjumping_skips_choices_that_do_not_matter() {
    let nodes = |text: &str, backjumping: bool| {
        let options = Options {
            backjumping,
            variable_order: VariableOrder::Input,
            ..Options::default()
        };
        let control = Control::unlimited();
        Prepared::new(problem(text, &[]), &options)
            .unwrap()
            .solve(&control, None)
            .unwrap();
        control.counters().nodes
    };
    let on_conflicts = "problem \"P\" exists idle[1..8]: 0..1, p[1..3]: 0..1 require p[1] != p[2] and p[2] != p[3] and p[1] != p[3]";
    let on_solutions = "problem \"P\" forall idle[1..8]: 0..1, u: 0..1 exists e: 0..1 require e == u or sum(idle) == 99";
    for text in [on_conflicts, on_solutions] {
        assert!(nodes(text, true) * 20 < nodes(text, false), "{text}");
    }
}

#[test]
fn forward_checking_on_australia_gives_the_domains_of_the_course_notes() {
    let problem = problem("australia", &[]);
    let given = ["colour[WA]=red", "colour[Q]=green", "colour[V]=blue"]
        .map(|text| problem.read_assignment(text).unwrap())
        .to_vec();
    let prepared = Prepared::new(
        problem,
        &Options {
            inference: Inference::Forward,
            given,
            ..Options::default()
        },
    )
    .unwrap();
    let mut rows = Vec::new();
    let row = |step: &TraceStep| {
        crate::base::text::join(
            step.domains.iter().map(|values| {
                values
                    .iter()
                    .map(|&value| ['R', 'G', 'B'][value as usize])
                    .collect::<String>()
            }),
            "|",
        )
    };
    let finding = prepared
        .solve(
            &Control::unlimited(),
            Some(&mut |step| rows.extend(step.shows_domains().then(|| row(&step)))),
        )
        .unwrap();
    assert_eq!(
        rows,
        [
            "RGB|RGB|RGB|RGB|RGB|RGB|RGB",
            "R|GB|RGB|RGB|RGB|GB|RGB",
            "R|B|G|RB|RGB|B|RGB",
            "R|B|G|R|B||RGB"
        ]
    );
    assert!(!finding.holds);
}

#[test]
fn the_degree_heuristic_starts_with_the_region_that_has_most_borders() {
    let options = Options {
        inference: Inference::Forward,
        variable_order: VariableOrder::MrvDegree,
        ..Options::default()
    };
    let prepared = Prepared::new(problem("australia", &[]), &options).unwrap();
    let mut steps = Vec::new();
    prepared
        .solve(&Control::unlimited(), Some(&mut |step| steps.push(step)))
        .unwrap();
    assert_eq!(
        steps[1].sentence(&prepared),
        "colour[SA] = red (tied on 3 values, most constraints: 5)"
    );
    assert_eq!(
        steps[2].sentence(&prepared),
        "colour[NSW] = green (tied on 2 values, first by name)"
    );
}

/// Evaluates a QCIR file by trying every assignment.
fn qcir_holds(text: &str) -> bool {
    let numbers = |line: &str| {
        line.split(['(', ')'])
            .nth(1)
            .unwrap()
            .split(", ")
            .flat_map(str::parse)
            .collect::<Vec<i64>>()
    };
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let quantifiers = lines
        .clone()
        .filter(|line| line.starts_with("exists") || line.starts_with("forall"));
    let prefix: Vec<(bool, i64)> = quantifiers
        .flat_map(|line| {
            numbers(line)
                .into_iter()
                .map(|input| (line.starts_with("forall"), input))
        })
        .collect();
    let gates: Vec<(i64, bool, Vec<i64>)> = lines
        .clone()
        .filter_map(|line| line.split_once(" = "))
        .map(|(name, gate)| {
            (
                name.parse().unwrap(),
                gate.starts_with("and"),
                numbers(gate),
            )
        })
        .collect();
    let output = numbers(
        lines
            .clone()
            .find(|line| line.starts_with("output"))
            .unwrap(),
    )[0];
    let mut truths: Vec<bool> = (0..1u32 << prefix.len())
        .map(|code| {
            let mut values: HashMap<i64, bool> = prefix
                .iter()
                .rev()
                .enumerate()
                .map(|(place, &(_, input))| (input, code >> place & 1 != 0))
                .collect();
            for (name, is_and, operands) in &gates {
                let value = *is_and
                    && operands
                        .iter()
                        .all(|operand| values[&operand.abs()] == (*operand > 0));
                values.insert(*name, value);
            }
            values[&output.abs()] == (output > 0)
        })
        .collect();
    for &(universal, _) in prefix.iter().rev() {
        truths = truths
            .chunks(2)
            .map(|pair| {
                if universal {
                    pair[0] && pair[1]
                } else {
                    pair[0] || pair[1]
                }
            })
            .collect();
    }
    truths[0]
}

#[test]
fn exported_problems_keep_their_truth_and_their_optimum() {
    for_seeds(400, |random| {
        let optimises = random.u32(..4) == 0;
        let text = random_rules::problem(random, optimises);
        let original = problem(&text, &[]);
        let export = |format| {
            let mut written = Vec::new();
            Export::new(original.clone(), format)
                .unwrap()
                .write("it holds", &mut written)
                .unwrap();
            String::from_utf8(written).unwrap()
        };
        let expected = Enumeration(&original).solve(0, &[], &[]);
        let again = problem(&export(Format::Qcsp), &[]);
        assert_eq!(Enumeration(&again).solve(0, &[], &[]), expected, "{text}");
        if !optimises && original.variables.len() <= 4 {
            assert_eq!(
                qcir_holds(&export(Format::Qcir)),
                expected.is_some(),
                "{text}"
            );
        }
    });
}
