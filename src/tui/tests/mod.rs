//! Screens driven by injected keys, and compared with the snapshots beside this file.

mod cluster;
mod person;
mod studies;
mod tables;
mod telling;

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::style::Color;

use super::colour::Depth;
use super::theme::Theme;
use crate::api::documents::bundled_policies;
use crate::base::text::join;
use crate::rules::bundled;
use crate::tests::depth;
use person::{LINES, Person};

#[test]
fn each_screen_looks_as_it_did() {
    let mut person = Person::at("tic-tac-toe");
    insta::assert_snapshot!("library", person.in_colour());
    insta::assert_snapshot!("help", person.keys("?").in_colour());
    insta::assert_snapshot!("model", person.keys(" m").in_colour());
    insta::assert_snapshot!("analyse", person.keys("\x1ba/b2\n/a2\n").in_colour());
    insta::assert_snapshot!("editor", person.keys("e").in_colour());
    insta::assert_snapshot!("review", person.keys("\x1bv").in_colour());
    insta::assert_snapshot!(
        "lined",
        Person::with(LINES, "tic-tac-toe")
            .keys("a/b2\n/a2\n")
            .in_colour()
    );
    insta::assert_snapshot!(
        "play",
        Person::at("fibonacci-nim").keys("p/3\n").in_colour()
    );
    insta::assert_snapshot!(
        "policy",
        Person::at("tic-tac-toe.policy").keys("\nv").in_colour()
    );
    insta::assert_snapshot!("trace", Person::at("australia").keys("tlll").in_colour());
    let mut person = Person::at("baker");
    insta::assert_snapshot!("solve", person.keys("\n").in_colour());
    person.keys("\n").sees("weight[4] = 27");
    let mut person = Person::at("fibonacci-nim");
    insta::assert_snapshot!("compare", person.keys("c").steady_table());
    person.keys("wn=4..9\n").sees("Sweep").sees("9");
}

#[test]
fn every_bundled_file_draws_on_every_screen_at_every_size() {
    for name in depth::sample(bundled::rule_names()) {
        let mut person = Person::at(name);
        for key in ["?", "\n", "p", "a", "c", "t", "m"] {
            person.press(key);
            person.app.tick();
            for (width, height) in [(10, 3), (60, 16), (80, 24), (467, 145)] {
                let corner = join(
                    person
                        .buffer(width, height)
                        .content
                        .iter()
                        .take(9)
                        .map(|cell| cell.symbol()),
                    "",
                );
                assert_eq!(
                    corner.trim(),
                    if width == 10 { "Too small" } else { "Skolem" },
                    "{name} {key:?}"
                );
            }
            person.press("\x1b");
            person.sees("Library");
        }
    }
}

#[test]
fn random_keys_and_clicks_break_nothing() {
    let names = [
        "tic-tac-toe",
        "fibonacci-nim",
        "three-mens-morris",
        "nim",
        "reservoir",
        "australia",
        "matrix",
        "tic-tac-toe.policy",
    ];
    crate::tests::for_seeds(16, |random| {
        let mut person = Person::at(random.choice(names).unwrap());
        person.press(random.choice(["\n", "p", "a", "c", "t", "m"]).unwrap());
        for _ in 0..150 {
            person.press(
                &random
                    .choice(
                        "\n\n\n\thjkl \x1b/12abdefiImnprtuvwxyY,."
                            .chars()
                            .collect::<Vec<_>>(),
                    )
                    .unwrap()
                    .to_string(),
            );
            let kind = MouseEventKind::Down(MouseButton::Left);
            let modifiers = KeyModifiers::NONE;
            person.app.handle(Event::Mouse(MouseEvent {
                kind,
                column: random.u16(30..80),
                row: random.u16(..24),
                modifiers,
            }));
            person.app.tick();
            person.buffer(random.u16(55..100), random.u16(14..40));
            assert!(!person.app.is_over());
        }
    });
}

#[test]
fn a_move_goes_in_by_mouse_as_a_source_and_then_a_target() {
    let mut person = Person::with(LINES, "breakthrough");
    person.keys("\tj4\npt");
    person.sees("White to move");
    let screen = person.screen();
    let (row, line) = (0..)
        .zip(screen.lines())
        .find(|(_, line)| line.contains('▲'))
        .unwrap();
    let target = (0..)
        .zip(screen.lines())
        .filter(|(_, line)| line.contains('▽'))
        .last()
        .unwrap()
        .0;
    let columns: Vec<u16> = (0..)
        .zip(line.chars())
        .filter(|(_, sign)| *sign == '▲')
        .map(|(column, _)| column)
        .collect();
    for (column, row) in [(columns[1], row), (columns[0], target)] {
        let kind = MouseEventKind::Down(MouseButton::Left);
        person.app.handle(Event::Mouse(MouseEvent {
            kind,
            column,
            row,
            modifiers: KeyModifiers::NONE,
        }));
        person.screen();
    }
    person.sees("1.b2xa3");
    person.click("c3-b2");
    person.keys("\n").sees("2.c3-b2");
}

#[test]
fn the_end_of_a_game_says_where_it_was_lost() {
    Person::at("fibonacci-nim")
        .keys("p/8\n")
        .sees("B wins")
        .sees("A lost the game at move 1");
}

#[test]
fn a_puzzle_in_gdl_is_played_alone_or_handed_to_the_computer() {
    let mut person = Person::new(
        LINES,
        &[(
            "jugs.kif",
            include_str!("../../../tests/fixtures/gdl/jugs.kif"),
        )],
    );
    person.key(KeyCode::Home).select("jugs.kif");
    person.keys("ptd").sees("You are pourer.");
    assert!(!person.screen().contains("two people"));
    person
        .keys("s")
        .sees("The computer plays.")
        .sees("The puzzle is solved");
}

#[test]
fn a_file_is_overwritten_only_after_a_yes() {
    let mut person = Person::at("tic-tac-toe");
    let path = person.folder.path().join("old.policy");
    let old = bundled_policies::bytes("fibonacci-nim").unwrap();
    std::fs::write(&path, old).unwrap();
    let save = format!("s{}\n", path.display());
    person
        .keys("\n\n")
        .keys(&save)
        .sees("Are you sure?")
        .keys("n");
    assert_eq!(std::fs::read(&path).unwrap(), old);
    person.keys(&save).keys("y").sees("Saved");
    assert!(crate::api::documents::open_policy(&path).is_ok());
}

#[test]
fn a_changed_file_reloads_and_shows_its_error_in_place() {
    let rules = "game \"Mine\u{1b}[2J\"\nplayers A, B\nstate left: 0..3 = 3\nmove take { left' = left - 1 }\n";
    let mut person = Person::new(
        Theme {
            ascii: true,
            depth: Depth::None,
        },
        &[("mine.game", rules)],
    );
    let buffer = person.buffer(80, 24);
    assert!(buffer.content.iter().all(|cell| cell.fg == Color::Reset
        && cell.symbol().bytes().all(|byte| (32..127).contains(&byte))));
    person.keys("m").sees("left' = left - 1");
    std::fs::write(
        person.folder.path().join("mine.game"),
        rules.replace("= left - 1", "= lefts - 1"),
    )
    .unwrap();
    person.settle();
    person.sees("nothing is named `lefts`");
}

#[test]
fn the_release_of_a_key_does_nothing() {
    let mut person = Person::at("nim");
    person.app.handle(Event::Key(KeyEvent::new_with_kind(
        KeyCode::Char('q'),
        KeyModifiers::NONE,
        KeyEventKind::Release,
    )));
    assert!(!person.app.is_over());
    person.press("q");
    assert!(person.app.is_over());
}
