//! Tables and reports on the screen.

use super::person::Person;
use crossterm::event::KeyCode;

#[test]
fn a_table_is_built_listed_and_used() {
    let mut person = Person::at("tic-tac-toe");
    insta::assert_snapshot!("table", person.keys("Tv").in_colour());
    person
        .keys("\n")
        .sees("X wins in 5 plies.")
        .sees("From a table.");
    // The game itself now finds its table.
    person.keys("\x1b\x1ba").sees("From a table.");
    person
        .keys("\x1b")
        .key(KeyCode::Home)
        .sees("Tables")
        .sees("A table of 5,478 positions");
    person
        .keys("\n")
        .sees("765 entries")
        .keys("p/b2\n")
        .sees("against a table")
        .sees("(proved: a");
}

#[test]
fn a_report_scrolls_and_sets_puzzles() {
    let mut person = Person::at("tic-tac-toe");
    insta::assert_snapshot!("report", person.keys("r").in_colour());
    person.key(KeyCode::End).sees("Rules that never matter");
    person.keys("\tls").sees("Puzzle 2 of 2").sees("Solution: ");
    for (width, height) in [(60, 16), (200, 60)] {
        assert!(
            person
                .buffer(width, height)
                .content
                .iter()
                .any(|cell| cell.symbol() == "S")
        );
    }
    person.keys("\n").sees("wins in 5 plies.");
}
