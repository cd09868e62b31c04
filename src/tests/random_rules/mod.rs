//! Writes random, well-typed rule files.

mod games;
mod problems;
mod writer;

pub use games::{game, graph_game, race};
pub use problems::problem;

use super::oracle::Oracle;

#[test]
fn the_games_that_the_properties_are_tried_on_use_every_form() {
    // This is about the whole run of seeds, so a quick run takes them all too.
    let game = |seed| Oracle::random(&mut fastrand::Rng::with_seed(seed)).game;
    let texts = Vec::from_iter((0..100).map(|seed| game(seed).header.source.text.clone()));
    let expressions = [
        " & ", " | ", " xor ", "xor(", "~", " << ", " >> ", " ++ ", "(let v", "(let (", "{red:",
        "ray(", " while ", " until ", "drawn[", "abs((", "linked(", "joined(", ") >= 2",
    ];
    let declarations = ["king' =", "target' =", "mark'[", "lit'[", "(q in squares"];
    let statements = [
        "then s",
        " or s",
        "if possible",
        "if wanted",
        "then spin",
        ") when ",
        "spell ",
    ];
    for form in expressions.iter().chain(&declarations).chain(&statements) {
        let uses = |text: &&String| {
            text.lines()
                .any(|line| !line.starts_with("def") && line.contains(form))
        };
        let in_circles = |text: &&String| *form == ") >= 2" && text.contains("where k != n) >= 2");
        assert!(
            texts
                .iter()
                .filter(|text| uses(text) || in_circles(text))
                .count()
                >= 2,
            "too few use `{form}`"
        );
    }
}
