use super::{Survey, applies, confirm_results, pick, solver_with_every_technique, spoiler};
use crate::base::control::{Control, Verdict};
use crate::mgcsp::{Options, Solver, Technique};
use crate::rules::model::game::{Game, Player, Position, Referee, Setup};
use crate::rules::query::Query;
use crate::tests::depth::assert_coverage;
use crate::tests::mgcsp::any_options;
use crate::tests::oracle::Oracle;
use crate::tests::{for_seeds, game, starts};

/// Cells are numbered from 1.
struct Map {
    near: Vec<Vec<usize>>,
    /// By player.
    sides: [Vec<Vec<usize>>; 2],
}

/// Squares, some with a diagonal. One with both lets two chains cross, and one with none lets both be cut.
fn grid(random: &mut fastrand::Rng, (columns, rows): (usize, usize), may_cross: bool) -> Map {
    let cell = |column: usize, row: usize| 1 + column + columns * row;
    let mut near = vec![Vec::new(); columns * rows];
    let mut link = |one: usize, other: usize| {
        near[one - 1].push(other);
        near[other - 1].push(one);
    };
    let diagonals: &[u8] = if may_cross {
        &[1, 2, 3, 3]
    } else {
        pick(random, &[&[1][..], &[1, 2], &[0, 1, 2]])
    };
    for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row))) {
        let has_right = column + 1 < columns;
        let has_above = row + 1 < rows;
        let diagonal = if has_right && has_above {
            pick(random, diagonals)
        } else {
            0
        };
        let links = [
            (has_right, cell(column, row), cell(column + 1, row)),
            (has_above, cell(column, row), cell(column, row + 1)),
            (
                diagonal & 1 != 0,
                cell(column + 1, row),
                cell(column, row + 1),
            ),
            (
                diagonal & 2 != 0,
                cell(column, row),
                cell(column + 1, row + 1),
            ),
        ];
        for (_, one, other) in links.into_iter().filter(|own| own.0) {
            link(one, other);
        }
    }
    let [bottom, top] =
        [0, rows - 1].map(|row| Vec::from_iter((0..columns).map(|column| cell(column, row))));
    let [left, right] =
        [0, columns - 1].map(|column| Vec::from_iter((0..rows).map(|row| cell(column, row))));
    let sides = if random.u32(..4) == 0 {
        [0; 2].map(|_| vec![bottom.clone(), left.clone(), [&top[..], &right].concat()])
    } else {
        [vec![bottom, top], vec![left, right]]
    };
    Map { near, sides }
}

/// Any graph at all, with any sides.
fn tangle(random: &mut fastrand::Rng, count: usize) -> Map {
    let mut near = vec![Vec::new(); count];
    for one in (1..count).chain((0..count / 2).map(|step| 2 * step + 1)) {
        let other = random.usize(one.saturating_sub(4)..one);
        near[one].push(other + 1);
        near[other].push(one + 1);
    }
    let mut side = |_| Vec::from_iter((0..3).map(|_| random.usize(1..=count)));
    let sides = [2, 2 + count % 2].map(|sides| (0..sides).map(&mut side).collect());
    Map { near, sides }
}

pub fn connection_game(random: &mut fastrand::Rng, shapes: &[(usize, usize)]) -> String {
    let shape = pick(random, shapes);
    let count = shape.0 * shape.1;
    let kind = random.u32(..8);
    let chains = "win A when joins(A) win B when joins(B)";
    let Map { near, sides } = if kind < 2 {
        tangle(random, count)
    } else {
        grid(random, shape, kind == 2)
    };
    let ends = match random.u32(..6) {
        _ if kind == 0 => "win A when joins(A) win B when stuck",
        0 => "win other(turn) when joins(other(turn)) draw when stuck",
        1 => "win B when joins(B) win A when stuck",
        2 => "win A when joins(A) win B when joins(B) win B when stuck",
        3 => "win A when joins(A) draw when stuck",
        _ => chains,
    };
    let extra = if random.bool() {
        spoiler(
            random,
            &[
                "win turn when joins(other(turn))",
                "draw when cell[1] == A and cell[2] == B",
                "win B when cell[1] == B and cell[3] == B",
                "move twice { require cell[2] == none cell'[2] = turn turn' = turn }",
            ],
        )
    } else {
        ""
    };
    // The recursion runs in a circle, or counts down steps that may be too few.
    let (parameter, guard, next, first) = match random.u32(..3) {
        0 => (
            ", k",
            "if k == 0 then false else",
            ", k - 1",
            format!(", {}", pick(random, &[count, count, 3])),
        ),
        _ => ("", "", "", String::new()),
    };
    let start = pick(
        random,
        &[
            "none",
            "none",
            "if q == 2 then B else none",
            "if q == 5 then A else none",
        ],
    );
    format!(
        "game \"Chains\" players A, B const near = {near:?} const sides = {{A: {:?}, B: {:?}}} const cells = 1..{count}
        state cell[q in cells]: player? = {start}
        def joined(p, s, q{parameter}) = {guard}
          cell[q] == p and (q in sides[p][s] or any(joined(p, s, n{next}) for n in near[q]))
        def joins(p) = {}
        move claim(q in cells) {{ require cell[q] == none cell'[q] = turn }}\n{extra}\n{ends}",
        sides[0],
        sides[1],
        match sides[0].len() + sides[1].len() == 4 && random.bool() {
            true => format!("any(joined(p, 1, q{first}) for q in sides[p][2])"),
            false => format!("any(all(joined(p, s, q{first}) for s in 1..len(sides[p])) for q in cells)"),
        }
    )
}

#[test]
fn connections_and_races_agree_with_retrograde_analysis() {
    let mut survey = Survey::default();
    for_seeds(60, |random| {
        let rules = connection_game(random, &[(3, 3), (4, 2), (2, 4), (3, 2)]);
        survey.examine(&rules, Technique::Carriers, random);
    });
    survey.confirm();
}

/// A random position that is not over, with so many moves left, if play can get that far.
fn with_moves_left(game: &Game, count: usize, random: &mut fastrand::Rng) -> Option<Position> {
    let mut referee = Referee::new(game);
    let mut position = starts(game).remove(0);
    loop {
        let mut moves = referee.moves(&position);
        if moves.len() <= count {
            return Some(position);
        }
        random.shuffle(&mut moves);
        let next = moves.iter().find_map(|played| {
            let next = referee.apply(&position, played);
            referee.ending(&next).is_none().then_some(next)
        });
        position = next?;
    }
}

/// Virtual connections and captured cells need room, so the plain search is the judge here.
#[test]
fn the_specialist_agrees_with_the_general_search_on_larger_boards() {
    let mut compared = 0;
    for_seeds(24, |random| {
        let game = game(
            &connection_game(random, &[(4, 4), (5, 4), (5, 5), (6, 3)]),
            &[],
        );
        println!("{}", game.header.source.text);
        if !applies(&game, Technique::Connections) {
            return;
        }
        let mut own = Options {
            memory: 1 << 26,
            ..any_options(random)
        };
        own.without
            .retain(|&technique| technique != Technique::Carriers);
        own.without.push(Technique::Threats);
        let plain = Options {
            without: vec![Technique::Carriers, Technique::Threats],
            ..Options::default()
        };
        let mut solvers = [own, plain].map(|options| Solver::new(&game, &options).unwrap());
        for position in (0..12).filter_map(|_| with_moves_left(&game, 12, random)) {
            let mut solve = |solver: usize, position: &Position| {
                let starts = std::slice::from_ref(position);
                let control = Control::unlimited();
                solvers[solver]
                    .solve(starts, Query::value(Player::First), &control)
                    .unwrap()
            };
            let answer = solve(0, &position);
            let next = Referee::new(&game).apply(&position, &answer.best.unwrap());
            assert_eq!(
                [solve(1, &position).verdict, solve(1, &next).verdict],
                [answer.verdict; 2],
                "{position:?}"
            );
            compared += 1;
        }
    });
    assert_coverage!(compared > 80, "only {compared} positions were compared");
}

#[test]
fn boards_of_more_than_a_word_agree_with_retrograde_analysis() {
    for (name, size) in [("hex", "9"), ("y", "11")] {
        let game = game(name, &[("size", size)]);
        assert!(applies(&game, Technique::Connections));
        let mut solver = solver_with_every_technique(&game);
        let mut compared = 0;
        for_seeds(5, |random| {
            if let Some(start) = with_moves_left(&game, 7, random) {
                confirm_results(
                    &Oracle::new(&game, vec![start], 8000).unwrap(),
                    &mut solver,
                    random,
                );
                compared += 1;
            }
        });
        assert!(compared >= 2, "{name}");
    }
}

#[test]
fn a_race_and_a_chain_that_loses_get_no_carriers() {
    let text = crate::rules::bundled::rules("hex").unwrap().text;
    assert!(applies(&game(&text, &[]), Technique::Carriers));
    for (old, new) in [
        ("(-1, 1)]", "(-1, 1), (1, 1), (-1, -1)]"),
        ("win Red when", "win Blue when"),
    ] {
        assert!(
            !applies(&game(&text.replace(old, new), &[]), Technique::Carriers),
            "{new}"
        );
    }
}

#[test]
fn a_stone_in_the_start_keeps_the_connections() {
    let text = crate::rules::bundled::rules("hex").unwrap().text;
    let handicap = text.replace(
        "player? = none",
        "player? = diagram \"....\" \".B..\" \"....\" \"....\" where \"B\" = Blue",
    );
    let game = game(&handicap, &[]);
    assert!(handicap != text && applies(&game, Technique::Connections));
    let start = starts(&game);
    let control = Control::unlimited();
    let plain = Options {
        without: vec![Technique::Carriers],
        ..Options::default()
    };
    let [own, plain] = [
        solver_with_every_technique(&game),
        Solver::new(&game, &plain).unwrap(),
    ]
    .map(|mut solver| {
        solver
            .solve(&start, Query::value(Player::First), &control)
            .unwrap()
            .verdict
    });
    assert_eq!(own, plain);
}

#[test]
fn hex_positions_have_the_results_that_benzene_gives() {
    let game = game("hex", &[("size", "6")]);
    let mut solver = solver_with_every_technique(&game);
    let rows = include_str!("../../../benches/hex-positions.jsonl").lines();
    let rows = rows.map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let rows = Vec::from_iter(rows.filter(|row| row["size"] == 6));
    assert!(rows.len() >= 5);
    for row in rows {
        let starts = Setup::new(&game, &[], row["moves"].as_str().unwrap())
            .unwrap()
            .positions(&game)
            .unwrap();
        let answer = solver
            .solve(
                &starts,
                Query::value(starts[0].turn()),
                &Control::unlimited(),
            )
            .unwrap();
        assert_eq!(
            answer.verdict,
            if row["result"] == "win" {
                Verdict::Win
            } else {
                Verdict::Loss
            },
            "{row}"
        );
    }
}
