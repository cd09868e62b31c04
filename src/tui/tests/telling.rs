//! That the screens say what is so, and that a click does what it seems to.

use super::person::{CLICK, COLOURS, LINES, Person};

#[test]
fn a_click_on_a_half_of_the_matrix_keeps_that_half() {
    for (row, kept) in [(5, "keep_rows(top)"), (17, "keep_rows(bottom)")] {
        Person::at("matrix")
            .keys("a")
            .mouse(CLICK, 24, row)
            .sees(&format!("1.{kept}"));
    }
}

#[test]
fn a_turn_in_steps_goes_in_square_by_square() {
    let mut person = Person::with(LINES, "amazons");
    let screen = person.keys("pt").screen();
    let row = |label: &str| {
        screen
            .lines()
            .position(|line| line.contains(&format!(" {label} │")))
            .unwrap() as u16
    };
    let labels = screen
        .lines()
        .find(|line| line.contains(" a  ") && line.contains("  d "))
        .unwrap();
    let column = |letter: char| labels.chars().position(|own| own == letter).unwrap() as u16;
    for (letter, number) in [('b', "1"), ('b', "3"), ('b', "1")] {
        person.mouse(CLICK, column(letter), row(number));
    }
    person.sees("1.b1-b3/b1");
}

#[test]
fn the_cursor_says_what_enter_would_play() {
    let mut person = Person::at("connect-four");
    person
        .keys("\t5\nj4\npt")
        .sees("Enter plays drop(3)")
        .keys("kkl")
        .sees("Enter plays drop(4)")
        .keys("\n")
        .sees("1.drop(4)");
}

#[test]
fn the_library_filters_and_refuses_a_number_out_of_range() {
    let mut person = Person::new(COLOURS, &[]);
    person
        .sees("Drop a disc")
        .keys("/morr")
        .sees("three-mens-morris");
    assert!(!person.screen().contains("amazons"));
    person
        .keys("q")
        .sees("finds nothing")
        .keys("\x1b")
        .sees("amazons")
        .keys("/connect\n\tj99\n")
        .sees("rows must be in 1..16");
}

#[test]
fn a_result_goes_when_its_question_changes_and_qcsp_says_what_it_asked() {
    let mut person = Person::at("tic-tac-toe");
    person
        .keys("\n\n")
        .sees("It is a draw")
        .keys("l")
        .sees("The settings have changed");
    assert!(!person.screen().contains("It is a draw"));
    person
        .keys("\n")
        .sees("Can X win within 9 plies?")
        .sees("mark(2,2) no")
        .sees("Can X avoid losing")
        .sees("yes");
}

#[test]
fn play_finds_a_saved_policy_and_offers_the_winning_side() {
    let mut person = Person::at("nim");
    person
        .keys("\n\ns\n")
        .sees("Saved")
        .keys("\x1bp")
        .sees("A wins with best play")
        .keys("s")
        .sees("(from the");
    person
        .sees("take that side")
        .keys("w")
        .sees("You are A")
        .keys("I")
        .sees("Hint: ")
        .keys("d")
        .sees("beginner");
}

#[test]
fn analyse_shows_the_parts_of_a_sum() {
    Person::at("nim")
        .keys("a")
        .sees("Grundy values, xor")
        .sees("heap[1]: ");
}
