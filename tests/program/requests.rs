//! The library's one entry answers what the program does, in the same JSON.

use std::error::Error as _;

use serde::Serialize;
use serde_json::Value;
use skolem::requests::{
    Analyze, BestLine, BuildTable, Check, ChooseMove, Compare, Contender, CountPositions,
    CountSequences, Export, FindStrategy, Format, MakePolicy, MakeReport, PolicyResponse,
    ReviewGame, Solve, SolveProblem, VerifyPolicy, VerifyTable, WorstStart,
};
use skolem::{
    ErrorKind, Game, Goal, Limit, Problem, Question, Request, Settings, Solver, SolverKind, Table,
    Target, Technique, Verdict,
};

use crate::shell::{Shell, project};

fn one_thread() -> Settings {
    Settings::default().threads(1)
}

fn without_times(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.retain(|name, _| !name.ends_with("seconds"));
            fields.values_mut().for_each(without_times);
        }
        Value::Array(members) => members.iter_mut().for_each(without_times),
        _ => {}
    }
}

/// Even the counts of nodes must be the same.
fn assert_same(line: &str, mut solver: Solver, request: impl Request<Response: Serialize>) {
    let text = serde_json::to_string(&solver.ask(request).unwrap()).unwrap();
    let mut own: Value = serde_json::from_str(&text).unwrap();
    let mut printed = Shell::new().json(line);
    without_times(&mut own);
    without_times(&mut printed);
    assert_eq!(own, printed, "{line}");
}

#[test]
fn each_request_gives_the_json_of_its_command() {
    let game = Game::bundled("tic-tac-toe", &[]).unwrap();
    let start = game.start("b2 a2").unwrap();
    let question = Question::new(&start);
    let solver = |settings| Solver::new(&game, settings);
    let line = |command: &str| format!("{command} tic-tac-toe --moves 'b2 a2'");
    let other = question
        .clone()
        .for_player("O")
        .unwrap()
        .goal(Goal::Draw)
        .horizon(5);
    assert_same(
        &line("solve --threads 1 --distance"),
        solver(one_thread()),
        Solve::new(question.clone().with_distance()),
    );
    assert_same(
        &line("solve --threads 1 --for O --goal draw --horizon 5 --without threats"),
        solver(one_thread().without(Technique::Threats)),
        Solve::new(other),
    );
    assert_same(
        &line("solve --solver qcsp --backjumping"),
        solver(one_thread().solver(SolverKind::Qcsp).backjumping(true)),
        Solve::new(question.clone()),
    );
    assert_same(
        &line("analyze --threads 1"),
        solver(one_thread()),
        Analyze::new(question.clone()),
    );
    assert_same(
        &line("analyze --review"),
        solver(one_thread()),
        ReviewGame::new(&start).unwrap(),
    );
    assert_same(
        &line("count --by-result"),
        solver(one_thread()),
        CountPositions::new(&start).by_result(),
    );
    assert_same(
        &line("count --depth 3"),
        solver(one_thread()),
        CountSequences::new(&start, 3),
    );
    assert_same(
        &line("check"),
        solver(one_thread()),
        Check::from_start(&start),
    );
    assert_same(
        &line("report --threads 1"),
        solver(one_thread()),
        MakeReport::new(&start),
    );
    assert_same(
        &line("compare --solvers qcsp,mgcsp"),
        solver(one_thread()),
        Compare::new(Some(question), &[Contender::Qcsp, Contender::Mgcsp]),
    );
    let pricing = Problem::bundled("link-pricing", &[]).unwrap();
    assert_same(
        "solve link-pricing",
        pricing.solver(one_thread()),
        SolveProblem::new(),
    );
}

#[test]
fn one_solver_goes_from_threshold_to_threshold_and_back() {
    let game = Game::bundled("kalah", &[("pits", "3"), ("seeds", "2")]).unwrap();
    let question = Question::new(game.start("").unwrap());
    let mut solver = Solver::new(&game, one_thread());
    let mut ask = |question: Question| solver.ask(Solve::new(question)).unwrap();
    let best = ask(question.clone().threshold(Target::Best))
        .threshold()
        .unwrap();
    for _ in 0..2 {
        assert_eq!(
            ask(question.clone().threshold(Target::Score(best + 1))).result,
            Verdict::Holds(false)
        );
        assert_eq!(
            ask(question.clone().threshold(Target::Score(best))).result,
            Verdict::Holds(true)
        );
        let result = [Verdict::Loss, Verdict::Draw, Verdict::Win][(best.signum() + 1) as usize];
        assert_eq!(ask(question.clone()).result, result);
        for moves in ["1", "2", "3"] {
            let later = Question::new(game.start(moves).unwrap()).threshold(Target::Best);
            for later in [later.clone(), later.horizon(2)] {
                let afresh = game.solver().ask(Solve::new(later.clone())).unwrap();
                assert_eq!(ask(later).threshold(), afresh.threshold());
            }
        }
        assert_eq!(
            ask(question.clone().threshold(Target::Best)).threshold(),
            Some(best)
        );
    }
}

#[test]
fn an_answer_leads_to_its_line_its_strategy_its_policy_and_its_export() {
    let game = Game::bundled("nim", &[("sizes", "[1, 2, 4]")]).unwrap();
    let question = Question::new(game.start("").unwrap()).with_distance();
    for kind in [SolverKind::Mgcsp, SolverKind::Qcsp] {
        let mut solver = Solver::new(&game, one_thread().solver(kind));
        let solved = solver.ask(Solve::new(question.clone())).unwrap();
        let line = solver.ask(BestLine::new(&solved, 100)).unwrap();
        assert!(line.is_whole && Some(line.moves.len() as u32) == solved.plies());
        let end = line
            .moves
            .iter()
            .fold(game.position("").unwrap(), |position, played| {
                position.after(played).unwrap()
            });
        assert!(end.ending().is_some() && solver.ask(WorstStart::new(&solved)).unwrap().is_none());
        assert!(
            solver
                .ask(FindStrategy::of_game(&solved))
                .unwrap()
                .to_string()
                .contains("checked by")
        );

        let PolicyResponse::Made(opening) = solver
            .ask(MakePolicy::new(question.clone()).depth(1))
            .unwrap()
        else {
            panic!("an opening policy is always made");
        };
        assert!(
            !solver
                .ask(VerifyPolicy::new(&opening))
                .unwrap()
                .is_complete()
        );
        assert!(
            solver
                .ask(VerifyPolicy::new(&opening).deep())
                .unwrap()
                .is_complete()
        );
    }
    let mut text = Vec::new();
    game.solver()
        .ask(Export::new(Some(question), Format::Qcsp))
        .unwrap()
        .write(&mut text)
        .unwrap();
    let exported = Problem::compile(&String::from_utf8(text).unwrap(), &[]).unwrap();
    assert_eq!(
        exported
            .solver(one_thread())
            .ask(SolveProblem::new())
            .unwrap()
            .result,
        Verdict::Holds(true)
    );
}

#[test]
fn gdl_is_opened_or_imported() {
    let path = project("tests/fixtures/gdl/jugs.kif");
    let rules = skolem::import_gdl(&std::fs::read_to_string(&path).unwrap()).unwrap();
    for game in [
        Game::open(&path, &[]).unwrap(),
        Game::compile(&rules, &[]).unwrap(),
    ] {
        let solved = game
            .solver()
            .ask(Solve::new(Question::new(game.start("").unwrap())))
            .unwrap();
        assert_eq!(solved.plan.unwrap().len(), 6);
    }
}

#[test]
fn a_table_serves_a_solver_and_damage_to_it_is_an_error_and_no_limit() {
    let shell = Shell::new();
    let path = shell.path("four.table");
    let game = Game::bundled("connect-four", &[("cols", "4"), ("rows", "4")]).unwrap();
    let start = game.start("").unwrap();
    game.solver()
        .ask(BuildTable::new(&start, &path).unwrap())
        .unwrap();
    let ask = || {
        let mut solver = game.solver();
        solver.add_table(&Table::open(&path)?)?;
        solver.ask(Analyze::new(Question::new(&start)))
    };
    let solved = ask().unwrap().solved;
    assert!(solved.result == Verdict::Draw && solved.stats.nodes < 10);
    assert!(
        game.solver()
            .ask(VerifyTable::new(&Table::open(&path).unwrap()))
            .unwrap()
            .complete
    );

    let wider = Game::bundled("connect-four", &[("cols", "5"), ("rows", "4")]).unwrap();
    let refusal = wider.solver().add_table(&Table::open(&path).unwrap());
    assert!(refusal.unwrap_err().message().contains("other parameters"));

    let mut bytes = shell.read("four.table");
    let blocks = 20..bytes.len() * 3 / 4;
    for byte in &mut bytes[blocks] {
        *byte ^= 1;
    }
    shell.write("four.table", bytes);
    let error = ask().unwrap_err();
    assert!(
        error.message().contains("damaged") && !matches!(error.kind(), ErrorKind::Limit(_)),
        "{error}"
    );
}

#[test]
fn errors_tell_their_kind_and_their_cause() {
    let missing = Game::open("no-such.game", &[]).unwrap_err();
    let cause = missing
        .source()
        .and_then(|cause| cause.downcast_ref::<std::io::Error>());
    assert_eq!(
        cause.map(std::io::Error::kind),
        Some(std::io::ErrorKind::NotFound)
    );

    let game = Game::bundled("tic-tac-toe", &[]).unwrap();
    let other = Game::bundled("nim", &[]).unwrap().start("").unwrap();
    let over = game.position("a1 b1 a2 b2 a3").unwrap();
    let mut solver = Solver::new(&game, one_thread().node_limit(10));
    assert_eq!(
        solver
            .ask(Solve::new(Question::new(other)))
            .unwrap_err()
            .kind(),
        ErrorKind::Position
    );
    assert_eq!(
        solver.ask(SolveProblem::new()).unwrap_err().kind(),
        ErrorKind::Request
    );
    assert_eq!(
        solver.ask(ChooseMove::new(&over)).unwrap_err().kind(),
        ErrorKind::Request
    );
    let count = solver.ask(CountPositions::new(game.start("").unwrap()));
    assert_eq!(count.unwrap_err().kind(), ErrorKind::Limit(Limit::Nodes));
}

#[test]
fn the_brief_help_of_solve_fits_one_screen_and_the_long_help_has_the_rest() {
    let shell = Shell::new();
    let brief = shell.script("COLUMNS=80 skolem solve -h").output;
    assert!(
        brief.lines().count() < 24 && brief.lines().all(|line| line.len() <= 80),
        "{brief}"
    );
    assert!(
        brief.contains("--save") && brief.contains("'--help'") && !brief.contains("--cluster"),
        "{brief}"
    );
    assert!(shell.text("solve --help").contains("--cluster"));
}
