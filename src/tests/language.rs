use super::{compile, game, starts};
use crate::rules::model::game::{Referee, Setup};
use crate::rules::picture::{Panel, Picture};

const PREAMBLE: &str = "game \"Test\"\nplayers A, B\nenum Way { north, south }
state x: -9..9 = -7 state zero: 0..1 = 0 state cell[c in 1..2, 1..2]: player? = if c == 1 then A else none state seen[1..2]: bool = true
def fib(n) = if n < 2 then n else fib(n - 1) + fib(n - 2)\n";

/// Each is tried with constants, and again with variables of the same values.
#[test]
fn expressions_mean_what_the_language_says() {
    let truths = [
        "X / 2 == -4 and X % 2 == 1 and 7 % -2 == -1 and -2 ** 2 == -4 and 2 ** 3 ** 2 == 512",
        "not (X / Z == 0) and not (X / Z != 0) and not (2 ** (Z - 1) == 0) and not (X % Z < 99)",
        "not (cell[X, 1] == none) and not (cell[X, 1] != none) and not seen[X] and seen[X] == false",
        "cell[Z + 1, 2] == A and not (other(cell[Z + 2, 1]) == A) and not (other(cell[Z + 2, 1]) != A)",
        "-8 <= X < Z < 1 and X in -7..-7 and not X in Z..X and len(Z..X) == 0 and len(1 / Z..3) == 0",
        "(if Z == 0 then 1 else 1 / Z) == 1 and (1 + if Z == 1 then 1 else 2 + 3) == 6",
        "(false implies false implies false) and not (max(i for i in 1..Z) == max(i for i in 1..Z))",
        "[[1, 2], [3, 4],][Z + 2, 1] == 3 and [[1], [2, 3]][Z + 2][2] == 3 and not ([1][Z] == 1)",
        "[i * j for i in 1..3, j in i..Z + 2 where j != 1] == [2, 4] and [i for i in X..0 where i % 3 == 0][2] == -3",
        "1 in [1 / Z, 1] and not ((1, 1 / Z) != (2, 2)) and [1 / Z] != [1 / Z] and not distinct([1 / Z, 2])",
        "count(c == A for c in cell) == 2 and len(cell) == 4 and len(Way) == 2 and Way[Z + 2] == south",
        "sum(a * b for (a, b) in [(X, 2), (1, 1)]) == -13 and min(X, 3, Z) == -7 and abs(X) == 7 and fib(80) > 10 ** 16",
        "all(x == 5 for x in [5]) and any(p == turn for p in player) and count(b for b in bool) == 1 and 10_000 == 10000",
        "X & 12 == 8 and X | 2 == -5 and X xor 1 == -8 and ~X == 6 and xor([X, X, 5]) == 5 and 1 | 2 xor 3 & 4 == 3",
        "X >> 1 == -4 and X << 1 + 1 == -28 and not (1 << Z - 1 == 0) and not (1 >> Z - 1 != 0)",
        "(X, 2) + 2 * (1, Z) == (-5, 2) and -(X, Z) / 2 == (3, 0) and abs((X, 1)) % (4, 2) == (3, 1)",
        "cell[(1, Z + 2)] == A and not (cell[(1, 1) + (X, 0)] == none) and [[1, 2], [3, 4]][(Z + 2, 1)] == 3",
        "{north: 1, south: X}[Way[Z + 2]] == -7 and not ({north: 1}[Way[Z + 2]] == 1) and {A: 2, B: 3}[turn] == 2",
        "ray((Z, 1), (1, 1), [(1, 2), (2, 3), (4, 5)]) == [(1, 2), (2, 3)] and len(ray((1, 1), (Z, Z), [(1, 1)])) == 0",
        "[i for i in 1..5 while i < Z + 3] == [1, 2] and [i for i in 1..5 until i == Z + 3] == [1, 2, 3]",
        "[(i, j) for i in 1..2, j in 1..3 while j <= i + Z where j != 1] == [(2, 2)]",
        "(let a = X + 1 let (b, c) = (a, 2) in b * c) == -12 and [X] ++ Z..1 ++ [] == [-7, 0, 1]",
        "(diagram \"12\" \"3.\")[Z + 1, 2] == 1 and (diagram down \"12\" \"3.\")[2, Z + 2] == 0",
    ];
    for (truth, (x, zero)) in truths
        .iter()
        .flat_map(|truth| [(truth, ("(-7)", "0")), (truth, ("x", "zero"))])
    {
        let game = game(
            &format!(
                "{PREAMBLE} move pass {{ }} draw when {}",
                truth.replace('X', x).replace('Z', zero)
            ),
            &[],
        );
        assert!(
            Referee::new(&game).ending(&starts(&game)[0]).is_some(),
            "{truth}, with {x}"
        );
    }
}

#[test]
fn an_error_names_the_line_the_text_and_the_remedy() {
    let cases = [
        ("win A when cel[1, 1] == A", "cel", "did you mean `cell`?"),
        (
            "win A when x + seen[1] > 0",
            "seen[1]",
            "expected a number, found a condition",
        ),
        (
            "win A when cell[1, 1] == north",
            "north",
            "expected a value of `player?`, found a value of `Way`",
        ),
        (
            "win A when cell[1] == A",
            "cell[1",
            "`cell` takes 2 indices",
        ),
        (
            "win A when false and north < south",
            "north",
            "expected a number",
        ),
        (
            "win A when fib(A) > 0",
            "n",
            "`fib` is called with a player",
        ),
        ("win A when cont(seen) > 0", "cont", "did you mean `count`?"),
        ("win A when x = 1", "=", "write `==`"),
        ("win A when x > 1 && x < 3", "&&", "write `and`"),
        ("move m { x = 1 }", "=", "marked with `'`"),
        ("move m { x’ = 1 }", "’", "straight apostrophe"),
        ("move m { x' = 1; }", ";", "no semicolons"),
        (
            "move m { requir x > 1 }",
            "requir",
            "did you mean `require`?",
        ),
        (
            "move m { x' = after(x) }",
            "after(x)",
            "only be used in a move's `require`",
        ),
        (
            "move m { require stuck }",
            "stuck",
            "only be used in a `win` or `draw` rule",
        ),
        ("move m { } move m { }", "m", "declared twice"),
        ("state north: bool", "north", "declared twice"),
        (
            "state y: 0..3 = 4",
            "4",
            "`y` starts at 4, which is outside 0..3",
        ),
        (
            "state y: 0..3?",
            "0..3?",
            "only `player`, enums and lists of tuples",
        ),
        ("const c = x + 1", "x", "expected a constant"),
        ("const c = d const d = c", "c", "in terms of itself"),
        (
            "param n: 1..3 = 5",
            "1..3",
            "`n` is 5, which is outside 1..3",
        ),
        ("win A when x ** 30 > 0", "x ** 30", "overflow 64 bits"),
        (
            "def f(n) = f(n + x) score f(1)",
            "f(n + x)",
            "limit on recursion",
        ),
        ("stat y: bool", "stat", "did you mean `state`?"),
        (
            "def f(n) = not f(1 - n) draw when f(0)",
            "f",
            "in a circle through something that can deny it",
        ),
        ("move m { then hop }", "hop", "no step is named `hop`"),
        ("move m { then m }", "m", "a `move` only starts a turn"),
        ("move m { then s } step s(a) { }", "s", "`s` is given 1"),
        (
            "state b[1..2, 1..2]: 0..1 = diagram \"10\" \"101\"",
            "\"101\"",
            "this row has 3 squares",
        ),
        (
            "const d = diagram \"1*\"",
            "*",
            "does not say what `*` stands for",
        ),
        (
            "win A when (1, 2) + (1, 2, 3) == (0, 0)",
            "(1, 2, 3)",
            "expected a tuple (number, number)",
        ),
        ("win A when seen[1] & seen[2]", "seen[1]", "write `and`"),
        (
            "win A when x == 1 xor x == 2",
            "1 xor x",
            "stands between two comparisons",
        ),
        (
            "win A when endless draw when endless",
            "draw when endless",
            "endless play has only one result",
        ),
    ];
    for (line, underlined, expected) in cases {
        let error = compile(&format!("{PREAMBLE}{line}"), &[]).unwrap_err();
        let text = error.to_string();
        let carets = text.lines().position(|row| row.contains('^')).unwrap();
        let [code, marks] = [carets - 1, carets].map(|row| text.lines().nth(row).unwrap());
        let marked: String = code
            .chars()
            .zip(marks.chars())
            .filter(|(_, mark)| *mark == '^')
            .map(|(character, _)| character)
            .collect();
        assert!(
            text.contains(expected) && text.contains("test:") && marked == underlined,
            "{text}"
        );
        assert_eq!(
            error.line(),
            Some(if line.contains("fib(A)") { 5 } else { 6 }),
            "{text}"
        );
    }
}

#[test]
fn a_problem_may_not_read_out_of_reach() {
    let cases = [
        (
            "exists x: 0..1 where x < y exists y: 0..1",
            "declared further down",
        ),
        (
            "exists x: 0..1 maximize y forall u: 0..1 exists y: 0..1",
            "down to the next `forall`",
        ),
        (
            "exists x: 0..1 maximize y cut when x == 0 exists y: 0..1",
            "out of reach",
        ),
        (
            "exists x: 0..1 maximize total + 1 forall u: 0..1 aggregate total = sum(u)",
            "may only stand alone",
        ),
        (
            "exists a[1..2]: bool exists a[2..3]: bool",
            "`a[2]` is declared twice",
        ),
    ];
    for (text, expected) in cases {
        let error = compile(&format!("problem \"P\"\n{text}"), &[]).unwrap_err();
        assert!(
            error.to_string().contains(expected) && error.line() == Some(2),
            "{error}"
        );
    }
}

#[test]
fn an_illegal_move_is_explained_by_the_rule_that_forbids_it() {
    let rules = "move put(i in 1..3, v in 0..2) { require v != 2 or i != 1 seen'[i] = true x' = x - 2 * v if v == 1 and i == 2 { x' = 0 } } move wait by B { }";
    let game = game(&format!("{PREAMBLE}{rules}"), &[]);
    let cases = [
        ("put(1,2)", "`require v != 2 or i != 1` does not hold"),
        ("3,0", "`seen'[i] = true` writes off the board"),
        ("PUT(2, 2)", "takes `x` outside -9..9"),
        ("b2", "gives `x` a second, different value"),
        ("put(7,0)", "it is outside `move put(i in 1..3, v in 0..2)`"),
        ("wait", "it is A's turn"),
        ("pot(1,0)", "did you mean `put`?"),
        ("put(1)", "write it as put(i,v)"),
    ];
    for (text, expected) in cases {
        let refusal = Referee::new(&game)
            .read_typed(&starts(&game)[0], text)
            .unwrap_err()
            .brief();
        assert!(refusal.contains(expected), "{refusal}");
    }
}

#[test]
fn moves_may_be_written_in_their_short_forms() {
    let same = |name: &str, short: &str, full: &str| {
        let game = game(name, &[]);
        assert_eq!(
            Setup::new(&game, &[], short)
                .unwrap()
                .in_full(&game)
                .moves
                .join(" "),
            full
        );
    };
    same(
        "connect-four",
        "445 3,1",
        "drop(4) drop(4) drop(5) drop(3) drop(1)",
    );
    same(
        "tic-tac-toe",
        "b3 1,2 Mark(3, 3), (1,1)",
        "mark(2,3) mark(1,2) mark(3,3) mark(1,1)",
    );
    same("matrix", "TOP left", "keep_rows(top) keep_columns(left)");
    same("fibonacci-nim", "10 2", "take(10) take(2)");
}

#[test]
fn setting_a_variable_lifts_the_conditions_on_it() {
    let game = game("reservoir", &[]);
    assert_eq!(starts(&game).len(), 5);
    let set = Setup::new(
        &game,
        &["level=1".to_owned(), "TURN = weather".to_owned()],
        "",
    )
    .unwrap()
    .positions(&game)
    .unwrap();
    assert_eq!(
        set.iter()
            .map(|position| position.0.clone())
            .collect::<Vec<_>>(),
        [[1, 1, 1]]
    );
    let needle = super::game(
        "game \"G\" players A, B state x: 0..1_000_000_000_000 init x * 2 == 1_234_567_890",
        &[],
    );
    assert_eq!(starts(&needle)[0].0, [0, 617_283_945]);
}

#[test]
fn a_view_that_cannot_be_read_changes_nothing_else() {
    let game = game(
        &format!("{PREAMBLE} view {{ board = {{ ♟ \"{{\" }}; }} move pass {{ }}"),
        &[],
    );
    assert!(game.view.is_err());
    assert_eq!(Referee::new(&game).moves(&starts(&game)[0]).len(), 1);
}

#[test]
fn a_start_value_may_name_the_parts_of_its_index() {
    let rules = "game \"Parts\" players A, B const low = 1 const high = 3 const squares = [(1, 1), (2, 1), (2, 2)] move pass { }
        state sum[(c, r) in squares]: 0..99 = 10 * c + r state both[(low, high)]: bool = true";
    let game = game(rules, &[]);
    let start = &starts(&game)[0];
    assert_eq!(start.0[1..], [11, 21, 22, 1, 1]);
    let picture = Picture::of_declarations(&game, start);
    let Panel::Grid(grid) = &picture.panels[1] else {
        panic!("the board follows its name")
    };
    let texts = grid
        .rows
        .iter()
        .flatten()
        .map(|square| square.as_ref().map_or("gap", |square| &square.text));
    assert_eq!(Vec::from_iter(texts), ["gap", "22", "11", "21"]);
}

#[test]
fn a_long_list_gives_the_same_members_by_its_index() {
    let lists = "const rows = [(i % 5, Way[1 + i % 2], i) for i in 1..40] const ways = [Way[1] for i in 1..20]
        const mixed = [none] ++ [(i, i) for i in 1..20] const bools = [(i, i > 3) for i in 1..20]
        def pick(a, w) = [c for (p, q, c) in rows where (p, q) == (a, w)] def last(a) = [(p, q) for (p, q, c) in rows where c == a]";
    for truth in [
        "(Z + 2, south, 7) in rows and not ((Z + 2, north, 7) in rows) and not ((1 / Z, south, 7) in rows)",
        "Way[Z + 1] in ways and not (Way[Z + 2] in ways) and none in mixed and (Z + 3, 3) in mixed and (Z + 4, true) in bools",
        "pick(Z + 2, south) == [7, 17, 27, 37] and len(pick(Z + 9, south)) == 0 and len(pick(1 / Z, south)) == 0",
        "last(Z + 6) == [(1, north)] and [c for (p, q, c) in rows where c == p + Z] == [1, 2, 3, 4]",
    ] {
        for zero in ["0", "zero"] {
            let game = game(
                &format!(
                    "{PREAMBLE} {lists} move pass {{ }} draw when {}",
                    truth.replace('Z', zero)
                ),
                &[],
            );
            assert!(
                Referee::new(&game).ending(&starts(&game)[0]).is_some(),
                "{truth}, with {zero}"
            );
        }
    }
}

#[test]
fn a_remembered_call_still_follows_the_turn_that_it_reads() {
    let rules = "def mine = count(cell[c, 1] == turn for c in 1..2, i in 1..99) def through = mine move pass { } score through
        win turn when through == 99";
    let game = game(&format!("{PREAMBLE} {rules}"), &[]);
    let mut referee = Referee::new(&game);
    let mut position = starts(&game).remove(0);
    assert_eq!(
        (
            referee.score(&position),
            referee.ending(&position).is_some()
        ),
        (Some(99), true)
    );
    position.0[0] = 1;
    assert_eq!(
        (
            referee.score(&position),
            referee.ending(&position).is_some()
        ),
        (Some(0), false)
    );
}

#[test]
fn many_writes_to_one_variable_clash_only_where_their_values_differ() {
    let rules = "game \"Test\" players A, B state a: 0..39 state b: 0..9 = 0
        move set { for i in 0..39 where a == i or a == i + 10 { b' = i / 20 } }";
    let game = game(rules, &[]);
    let mut referee = Referee::new(&game);
    for start in starts(&game) {
        let next = referee
            .moves(&start)
            .first()
            .map(|played| referee.apply(&start, played).0[2]);
        assert_eq!(
            next,
            Some(start.0[1] / 20).filter(|_| !(20..30).contains(&start.0[1]))
        );
    }
}

#[test]
fn the_second_player_may_start_and_a_puzzle_has_one_player() {
    let second = game(
        "game \"Test\" players A, B start with B state start: bool = false move move { start' = true }",
        &[],
    );
    assert_eq!(
        second.spell_position(&starts(&second)[0]),
        "start=false turn=B"
    );
    let puzzle = game(
        "game \"Test\" players A state lose: 0..9 = len(player) move draw { lose' = lose + 1 } lose when lose == 2",
        &[],
    );
    let mut referee = Referee::new(&puzzle);
    let start = starts(&puzzle).remove(0);
    let next = referee.replay(start, &["draw".to_owned()]).unwrap();
    assert_eq!(puzzle.spell_position(&next), "lose=2 turn=A");
    assert_eq!(
        referee.ending(&next).unwrap().winner,
        Some(crate::rules::model::game::Player::Second)
    );
    for (rules, message) in [
        ("players A B", "expected `,`"),
        ("players A, B lose when true", "expected a declaration"),
        (
            "players A, B start with A start with B",
            "only one player can start",
        ),
        (
            "players A move pass { turn' = turn }",
            "always has the turn",
        ),
    ] {
        let error = compile(&format!("game \"Test\" {rules}"), &[]).unwrap_err();
        assert!(error.message().contains(message), "{error}");
    }
}

#[test]
fn binders_whose_ranges_read_the_state_stay_loops_where_they_are_many() {
    use crate::base::control::{Control, Verdict};
    use crate::mgcsp::{Options, Solver};
    use crate::rules::query::Query;

    // Three weighings find the odd coin among 12, and not among 13.
    for (coins, verdict) in [("12", Verdict::Win), ("13", Verdict::Loss)] {
        let game = super::game(
            include_str!("../../tests/fixtures/strangers/coins.game"),
            &[("n", coins)],
        );
        assert_eq!(game.sides[0].actions.len(), 1);
        let mut solver = Solver::new(
            &game,
            &Options {
                threads: 1,
                ..Options::default()
            },
        )
        .unwrap();
        let start = super::starts(&game);
        let answer = solver.solve(&start, Query::value(start[0].turn()), &Control::unlimited());
        assert_eq!(answer.unwrap().verdict, verdict);
    }
}
