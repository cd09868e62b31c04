//! Variations, and that no work is lost.

use crossterm::event::{KeyCode, MouseEventKind};

use super::person::{CLICK, COLOURS, Person};
use crate::tui::app::Request;

fn copied(person: &mut Person, key: &str) -> String {
    match person.keys(key).app.request.take() {
        Some(Request::Copy(text)) => text,
        _ => String::new(),
    }
}

#[test]
fn a_tree_is_walked_by_keys_clicks_and_the_wheel() {
    let mut person = Person::at("tic-tac-toe");
    person
        .keys("a")
        .paste("1. b2 a1 2. c3 a3")
        .sees("Played 4 moves")
        .keys(",,,/b1\n/a1\n");
    assert_eq!(copied(&mut person, "Y"), "b2 b1 a1");
    person.key(KeyCode::Home).key(KeyCode::End);
    assert_eq!(copied(&mut person, "Y"), "b2 b1 a1");
    person
        .keys("\t\t")
        .key(KeyCode::Up)
        .key(KeyCode::Right)
        .mouse(MouseEventKind::ScrollDown, 10, 10);
    assert_eq!(copied(&mut person, "Y"), "b2 a1 c3 a3");
    person.click("2.b1");
    assert_eq!(copied(&mut person, "y"), "cell=.../.X./.O. turn=X");
    person
        .keys("m")
        .sees("1.b2 2.b1??")
        .keys("x")
        .sees("Delete 2 moves and 0 comments, from 2.b1 on?")
        .keys("n")
        .sees("2.b1");
    assert!(
        !person
            .keys("xy")
            .sees("2.a1 3.c3")
            .screen()
            .contains("2.b1")
    );
}

#[test]
fn a_paste_fires_no_keys_and_keeps_the_moves_before_a_fault() {
    let mut person = Person::at("tic-tac-toe");
    person
        .paste("quit please")
        .sees("Nothing can be pasted here")
        .keys("a")
        .paste("b2 a1 b2\r")
        .sees("move 3");
    assert_eq!(copied(&mut person, "Y"), "b2 a1");
    person
        .keys(",,")
        .paste("b2\ra1\r")
        .keys("n")
        .paste("q is only a letter\r")
        .keys("\n")
        .sees("q is only");
    person.paste("b2 a1 zz").sees("move 3").sees("`zz`");
    person
        .paste("cell=X../.O./... turn=X c3")
        .sees("start 1.c3")
        .keys("\x1b")
        .sees("1.b2 2.a1");
    person.paste("cell=.../.X./... turn=O");
    assert_eq!(copied(&mut person, "Y"), "b2");
}

#[test]
fn the_editor_leaves_the_study_as_it_was() {
    let mut person = Person::at("tic-tac-toe");
    person
        .keys("a")
        .paste("b2 a1")
        .keys("e")
        .sees("Esc cancel")
        .keys("\n")
        .sees("1.b2 2.a1");
    person
        .keys("ejjl\n")
        .sees("Study (not saved)")
        .keys("\x1b")
        .sees("1.b2 2.a1");
}

#[test]
fn neither_a_paste_nor_the_editor_sets_up_what_the_rules_do_not_allow() {
    let mut person = Person::at("tic-tac-toe");
    person
        .keys("a")
        .paste("cell=XXX/OOO/... turn=X")
        .sees("both players have a line");
    person.paste("cell=XXX/OO./... turn=O").keys("e");
    person
        .keys(&format!("{}ll\n", "j".repeat(8)))
        .sees("both players have a line")
        .sees("Esc cancel");
}

#[test]
fn work_is_kept_until_it_is_saved_or_discarded() {
    let mut person = Person::at("tic-tac-toe");
    person
        .keys("a")
        .paste("b2 a1")
        .keys("q")
        .sees("Your moves are kept");
    let mut person = Person::in_folder(COLOURS, person.folder);
    person
        .sees("Unfinished")
        .sees("A study with 2 moves")
        .keys("\n")
        .sees("1.b2 2.a1")
        .keys("s\n")
        .sees("Saved");
    let mut person = Person::in_folder(COLOURS, person.folder);
    assert!(!person.sees("Studies").screen().contains("Unfinished"));
    person
        .keys("\n/c3\ns\n")
        .sees("Saved")
        .keys("\x1bp/a3\n\x1b")
        .sees("Your moves are kept");
    person
        .key(KeyCode::Home)
        .keys("xy")
        .sees("A study with 3 moves");
    assert!(!person.screen().contains("Unfinished"));
}

#[test]
fn work_that_cannot_be_kept_is_not_dropped_in_silence() {
    let mut person = Person::new(COLOURS, &[("unfinished", "a file in the folder's place")]);
    person
        .keys("/tac\na/b2\n")
        .sees("Not kept")
        .keys("q")
        .sees("Leaving loses these moves");
}

#[test]
fn a_review_offers_another_try_at_each_mistake() {
    let mut person = Person::at("tic-tac-toe");
    person
        .keys("a")
        .paste("b2 a2 c2 a1")
        .keys("v")
        .sees("2. a2 by O turns a draw")
        .sees("Before move 2");
    person
        .keys("j")
        .sees("3. c2 by X turns a win")
        .keys("\n")
        .sees("You are X")
        .sees("1.b2 2.a2");
}

#[test]
fn a_file_that_has_changed_meanwhile_is_not_overwritten_unasked() {
    let mut person = Person::at("tic-tac-toe");
    person
        .keys("a/b2\ns\n")
        .sees("Saved")
        .keys("/a1\ns\n")
        .sees("Saved");
    let path = person.folder.path().join("saves/tic-tac-toe.study");
    let edited = std::fs::read_to_string(&path)
        .unwrap()
        .replace("1. b2\n", "1. b2\n# from elsewhere\n");
    std::fs::write(&path, &edited).unwrap();
    person.keys("s\n").sees("changed").keys("n");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), edited);
}

#[test]
fn a_comment_is_edited_in_place() {
    let mut person = Person::at("tic-tac-toe");
    person
        .keys("anood mve")
        .key(KeyCode::Left)
        .key(KeyCode::Left)
        .keys("o")
        .key(KeyCode::Home)
        .keys("G\n")
        .sees("{Good move}");
    person
        .keys("n")
        .key(KeyCode::End)
        .keys("!\n")
        .sees("{Good move!}");
}

#[test]
fn a_position_being_set_up_and_a_half_typed_comment_outlive_the_program() {
    let kept = |person: &mut Person| {
        person.app.leave();
        let files = std::fs::read_dir(person.folder.path().join("unfinished"))
            .into_iter()
            .flatten();
        String::from_iter(files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()))
    };
    assert!(kept(Person::at("tic-tac-toe").keys("a/b2\nnnot done")).contains("not done"));
    assert!(kept(Person::at("tic-tac-toe").keys("aejl")).contains("X.."));
    assert_eq!(
        kept(
            Person::at("tic-tac-toe")
                .keys("aejl")
                .key(KeyCode::Esc)
                .keys("y")
        ),
        ""
    );
}

#[test]
fn a_piece_can_be_dragged() {
    let mut person = Person::at("breakthrough");
    let release = MouseEventKind::Up(crossterm::event::MouseButton::Left);
    person.keys("a").screen();
    person.mouse(CLICK, 17, 14).mouse(release, 18, 14);
    assert_eq!(copied(&mut person, "Y"), "");
    person
        .key(KeyCode::Esc)
        .mouse(CLICK, 17, 14)
        .mouse(release, 17, 10);
    assert_eq!(copied(&mut person, "Y"), "a2-a3");
}
