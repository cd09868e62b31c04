//! Cells that no move can reach again leave the key, and only those.

use super::mgcsp::{Tally, confirm_any_score, interrogate};
use super::oracle::Oracle;
use super::{for_seeds, game, starts};
use crate::base::text::join;
use crate::mgcsp::{Findings, Options, Technique};
use crate::rules::model::game::Game;
use crate::tests::depth::assert_coverage;

fn drops_dead_cells(game: &Game) -> bool {
    Findings::new(game, &Options::default()).applies(Technique::DeadCells)
}

/// Covering or capturing along the edges of a random graph, often with a rule that revives or watches a cell.
fn random_rules(random: &mut fastrand::Rng) -> String {
    let cells = random.usize(6..=9);
    let mut edge = |from: usize| format!("({from}, {})", (from + random.usize(..3)) % cells + 1);
    let [near, far] = [(); 2].map(|()| join((1..=cells).map(&mut edge), ", "));
    let owners = join((0..cells).map(|_| ["A", "B"][random.usize(..2)]), ", ");
    let moves = [
        "require cell[a] != none and cell[b] != none cell'[a] = none cell'[b] = none",
        "require cell[a] == turn and cell[b] == other(turn) cell'[a] = none cell'[b] = turn",
        "require cell[a] == turn and cell[b] != none and (fuel > 0 or cell[b] == turn) cell'[a] = none cell'[b] = other(turn)",
    ];
    let extras = [
        "",
        "win turn when stuck",
        "move wait { require fuel > 0 fuel' = fuel - 1 }",
        "move swap { require cell[1] != none and cell[2] != none cell'[1] = cell[2] cell'[2] = cell[1] }",
        "move revive { require fuel == 2 and cell[3] == none cell'[3] = turn fuel' = 0 }",
        "move peek { require fuel > 0 and cell[2] == none and cell[4] == turn fuel' = fuel - 1 }",
        "win A when stuck and cell[2] == A",
        "score count(x == A for x in cell)",
    ];
    format!(
        "game \"Spend\" players A, B state cell[i in 1..{cells}]: player? = [{owners}][i] state fuel: 0..2 = 2
        move hit((a, b) in if turn == A then [{near}] else [{}]) {{ {} }} {}",
        if random.bool() { &near } else { &far },
        moves[random.usize(..moves.len())],
        extras[random.usize(..extras.len())]
    )
}

#[test]
fn dropping_dead_cells_agrees_with_retrograde_analysis() {
    let mut dropping = 0;
    let mut tally = Tally::default();
    for_seeds(200, |random| {
        let game = game(&random_rules(random), &[]);
        println!("{}", game.header.source.text);
        dropping += usize::from(drops_dead_cells(&game));
        let oracle = Oracle::new(&game, starts(&game), 50_000).unwrap();
        interrogate(&oracle, random, 20, &mut tally);
        confirm_any_score(&oracle, random);
    });
    tally.confirm();
    assert_coverage!(dropping > 120, "only {dropping} games had cells to drop");
}

#[test]
fn cells_are_dropped_only_where_moves_use_them_up() {
    assert!(drops_dead_cells(&game("domineering", &[])));
    for name in ["breakthrough", "dots-and-boxes", "three-mens-morris"] {
        assert!(!drops_dead_cells(&game(name, &[])), "{name}");
    }
}
