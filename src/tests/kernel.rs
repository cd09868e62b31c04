use super::for_seeds;
use super::oracle::Oracle;
use crate::analysis::{Progress, Spending, Symmetries, longest_game};
use crate::kernel::{
    Batch, Extras, Generator, Kernel, Layout, Ordering, Rating, Status, SuccessorKind, Successors,
    Target, Walk, successors,
};
use crate::rules::model::game::{Move, Position, Referee};
use crate::tests::depth::assert_coverage;

#[test]
fn native_code_the_interpreter_and_propagation_agree_with_the_plain_evaluator_on_every_move() {
    let mut wide = 0;
    let mut looped = 0;
    for_seeds(150, |random| {
        let oracle = Oracle::random(random);
        let mut referee = Referee::new(&oracle.game);
        let status = |referee: &mut Referee<'_>, position: &Position| {
            referee
                .ending(position)
                .map_or(Status::Playing, |ending| Status::ended(ending.winner))
        };
        for kind in [
            SuccessorKind::Compiled,
            SuccessorKind::Interpreted,
            SuccessorKind::Propagated,
        ] {
            let mut generator = successors(&oracle.game, kind).unwrap();
            let mut walk = Walk::with_moves();
            wide += usize::from(generator.layout().words > 2);
            for position in oracle.positions.iter().take(100) {
                let key = generator.layout().pack(position);
                assert_eq!(generator.layout().unpack(&key), *position);
                assert_eq!(
                    generator.status(&key),
                    status(&mut referee, position),
                    "{kind:?} in {position:?}"
                );
                let mut found: Vec<(Move, Vec<u64>, Status)> = Vec::new();
                walk.start(&*generator, &key);
                while walk.advance(&mut *generator) {
                    let children = walk.children.iter().zip(walk.batch.moves.iter().flatten());
                    found.extend(children.map(|(child, played)| {
                        (played.clone(), walk.key(child).to_vec(), child.status)
                    }));
                }
                found.sort_by_key(|(played, ..)| played.clone());
                let expected = referee.moves(position).into_iter().map(|played| {
                    let next = referee.apply(position, &played);
                    looped += played.choices.len();
                    (
                        played,
                        generator.layout().pack(&next),
                        status(&mut referee, &next),
                    )
                });
                assert_eq!(
                    found,
                    expected.collect::<Vec<_>>(),
                    "{kind:?} in {position:?}"
                );
            }
        }
    });
    assert_coverage!(
        wide > 20 && looped > 1000,
        "the games must include wide states and loops"
    );
}

/// The records of a position's children, folded and labelled.
fn records(generator: &mut dyn Successors, position: &Position) -> Vec<u64> {
    let mut walk = Walk::default();
    let mut records = Vec::new();
    walk.batch.is_folded = true;
    walk.start(generator, &generator.layout().pack(position));
    while walk.advance(generator) {
        records.extend(&walk.batch.words[Batch::KEY + generator.layout().words..walk.batch.top]);
    }
    records
}

#[test]
fn the_fused_routine_and_the_vector_code_write_the_records_that_the_interpreter_does() {
    let compare = |oracle: Oracle, random: &mut fastrand::Rng| {
        let rating = [None, Some(Rating::Mobility), Some(Rating::Score)][random.usize(..3)];
        let layout = Layout::new(&oracle.game);
        let extras = Extras {
            spending: Spending::find(&oracle.game, |variable| layout.is_in_planes(variable)).ok(),
            symmetries: Symmetries::find(&oracle.game).unwrap_or_default(),
            ordering: Ordering {
                extra_turns: random.bool(),
                rating,
            },
            blanks: Progress::find(&oracle.game).map_or(Vec::new(), |progress| progress.blanks),
            counts_points: false,
        };
        let mut generators = [Target::Vector, Target::Scalar, Target::Interpreter]
            .map(|target| Generator::new(Kernel::new(&oracle.game, &extras, target).into()));
        for position in oracle
            .positions
            .iter()
            .step_by(oracle.positions.len() / 50 + 1)
        {
            let [vector, scalar, plain] = generators
                .each_mut()
                .map(|generator| records(generator, position));
            assert_eq!([&vector, &scalar], [&plain; 2]);
        }
    };
    for_seeds(100, |random| compare(Oracle::random(random), random));
    // These are symmetric, and have children that are slight and children that are not.
    for name in ["cram", "domineering", "tic-tac-toe"] {
        let game = super::game(name, &[("cols", "3"), ("rows", "3")]);
        compare(
            Oracle::new(&game, super::starts(&game), 10_000).unwrap(),
            &mut fastrand::Rng::with_seed(1),
        );
    }
}

#[test]
fn moves_are_filtered_binder_by_binder_and_none_is_lost() {
    let game = super::game(
        "game \"G\" players A, B state on[i in 1..12]: bool = i % 3 == 0 state left: 0..3 = 3
        move hop(a in 1..12, b in 1..12, c in 1..12) {
            require on[a] and not on[b] and (on[c] or c == b) and b > a and left > 0
            on'[a] = false on'[b] = true left' = left - c % 2
        }
        move rest { require left == 2 and on[3] left' = 0 }",
        &[],
    );
    let oracle = Oracle::new(&game, super::starts(&game), 5000).unwrap();
    let mut referee = Referee::new(&game);
    let mut generator = successors(&game, SuccessorKind::Compiled).unwrap();
    for position in &oracle.positions {
        let mut walk = Walk::with_moves();
        let key = generator.layout().pack(position);
        walk.start(&*generator, &key);
        walk.advance(&mut *generator);
        let mut found = walk.batch.moves.unwrap();
        found.sort();
        assert_eq!(found, referee.moves(position));
        assert_eq!(generator.status(&key) == Status::Playing, !found.is_empty());
    }
}

#[test]
fn loop_bounds_never_drop_a_legal_value() {
    for_seeds(60, |random| {
        let oracle = Oracle::random(random);
        let mut referee = Referee::new(&oracle.game);
        let position = oracle.any_position(random);
        let mut expected = Vec::new();
        for (index, action) in oracle.game.side(position.turn()).actions.iter().enumerate() {
            let all = action
                .loops
                .iter()
                .fold(vec![Vec::new()], |prefixes, open| {
                    prefixes
                        .iter()
                        .flat_map(|prefix| {
                            (open.bounds.low..=open.bounds.high)
                                .map(|value| [&prefix[..], &[value]].concat())
                        })
                        .collect()
                });
            let legal = all
                .into_iter()
                .filter(|choices| referee.value(action.legal, &position, choices) != 0);
            expected.extend(legal.map(|choices| Move::new(index, choices)));
        }
        // Only a move with no steps has loops.
        let is_whole = |played: &Move| {
            oracle.game.side(position.turn()).actions[played.action]
                .then
                .is_none()
        };
        expected.retain(is_whole);
        assert_eq!(
            Vec::from_iter(referee.moves(&position).into_iter().filter(is_whole)),
            expected
        );
    });
}

#[test]
fn every_move_reads_back_from_its_spelling() {
    for_seeds(60, |random| {
        let oracle = Oracle::random(random);
        let mut referee = Referee::new(&oracle.game);
        let position = oracle.any_position(random);
        for played in referee
            .moves(&position)
            .into_iter()
            .filter(|_| Referee::new(&oracle.game).ending(&position).is_none())
        {
            let text = referee.spell(&position, &played).to_uppercase();
            assert_eq!(referee.read_typed(&position, &text).unwrap(), played);
        }
    });
}

#[test]
fn a_bound_on_the_length_of_play_falls_with_every_move() {
    let games = [
        ("breakthrough", vec![("cols", "2"), ("rows", "4")]),
        ("nim", vec![]),
        ("matrix", vec![]),
        ("fibonacci-nim", vec![("n", "40")]),
        ("connect-four", vec![("cols", "2"), ("rows", "2")]),
    ];
    for (name, settings) in games {
        let game = super::game(name, &settings);
        let oracle = Oracle::new(&game, super::starts(&game), 10_000).unwrap();
        let mut referee = Referee::new(&game);
        let bound =
            |position: &Position| longest_game(&game, std::slice::from_ref(position)).unwrap();
        for position in oracle
            .positions
            .iter()
            .take(40)
            .filter(|position| Referee::new(&game).ending(position).is_none())
        {
            for played in referee.moves(position) {
                let next = referee.apply(position, &played);
                assert!(
                    referee.ending(&next).is_some() || bound(&next) < bound(position),
                    "{name}"
                );
            }
        }
    }
    for name in ["three-mens-morris", "reservoir"] {
        let game = super::game(name, &[]);
        assert_eq!(longest_game(&game, &super::starts(&game)), None);
    }
}

#[test]
fn a_value_that_is_set_outright_is_used_up_only_if_it_can_go_one_way() {
    let rules = |condition: &str| {
        let text = format!(
            "game \"G\" players A, B state heap: 0..25 = 12
            move take(n in [n for n in 0..25]) {{ require {condition} heap' = n }}"
        );
        super::game(&text, &[])
    };
    for (condition, plies) in [("n < heap", 12), ("n > heap", 13)] {
        let game = rules(condition);
        assert!(
            longest_game(&game, &super::starts(&game)).is_some_and(|bound| bound >= plies),
            "{condition}"
        );
    }
    for condition in ["n <= heap", "n != heap", "n < heap or heap == 0"] {
        assert!(Progress::find(&rules(condition)).is_err(), "{condition}");
    }
}

/// Small boards are ground plainly, and large ones from remembered parts.
#[test]
fn a_move_with_many_binders_means_the_same_when_its_parts_are_remembered() {
    let rules = |most: usize| {
        let text = format!(
            "game \"G\" players A, B const runs = [[1, 2], [2, 3], [3, 1]] state x[i in 1..3]: 0..2 = i - 1
            move go(r in runs, a in 1..3, b in 1..3, p in 1..{most}, q in 1..{most}) {{
                let run = [k for k in r where k != a]
                require x[a] != x[b] or b in run or turn == A
                require after(x[a]) != x[a] and p + q == 2 and sum(x[a] for a in run) < 3
                x'[a] = if b in r then x[b] else (x[a] + 1) % 3
            }}"
        );
        let game = super::game(&text, &[]);
        let oracle = Oracle::new(&game, super::starts(&game), 1000).unwrap();
        (Vec::from_iter(oracle.positions), oracle.children)
    };
    assert!(rules(1).0.len() > 20);
    assert_eq!(rules(12), rules(1));
}
