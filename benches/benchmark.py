"""Measures Skolem beside its peers, and stops at the first answer that is wrong."""

import argparse
import random
import shlex
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import agreement
import classics
import descriptions
import engine
import families
import first_look
import jobs
import matches
import move_counts
import othello
import rewordings
import tables
import techniques
from measure import (
    FIGURES,
    ROOT,
    SKOLEM,
    Row,
    Run,
    board,
    count,
    duration,
    process,
    require,
    skolem,
    solved,
    table,
)

SCRATCH = tempfile.TemporaryDirectory()


def peer(*arguments: str) -> Run:
    run = process(sys.executable, str(ROOT / "benches/peers.py"), *arguments)
    require(run.code == 0, f"{arguments[0]} failed")
    return run


def pons_score(answer: dict[str, Any]) -> int:
    """The discs that the winner has in hand before the winning move."""
    if answer["result"] == "draw":
        return 0
    score = (44 - len(answer["position"]) - int(answer["plies"])) // 2
    return score if answer["result"] == "win" else -score


def pons(folder: Path) -> Iterator[Row]:
    sets = [("L3_R1", 1000), ("L2_R1", 1000), ("L1_R1", 1000), ("L2_R2", 1000), ("L1_R2", 100)]
    for name, size in [*sets, ("L1_R3", 20)]:
        lines = (folder / f"Test_{name}").read_text().splitlines()[:size]
        scores = [int(line.split()[1]) for line in lines]
        path = Path(SCRATCH.name, "positions")
        path.write_text("\n".join(lines))
        ours = skolem(f"solve connect-four --positions {path} --distance --threads 1")
        require([pons_score(answer) for answer in ours.answers] == scores, f"a score of {name} is wrong")
        row = [name, str(size), *ours.figures]
        if (name, size) in sets[3:]:
            theirs = peer("bitbully", str(path))
            require([answer["score"] for answer in theirs.answers] == scores, "BitBully disagrees")
            yield [*row, ", ".join(theirs.figures), f"{ours.seconds / theirs.seconds:.2f}"]
        else:
            yield [*row, "", ""]


def games() -> Iterator[Row]:
    questions = [
        (board(5, 5), "draw"),
        (board(5, 6), "draw"),
        (board(5, 5, "tic-tac-toe") + " -p run=4", "draw"),
        ("fibonacci-nim -p n=100000", "win"),
        ("three-mens-morris", "win"),
        ("reservoir -p capacity=100000", "draw"),
        ("tic-tac-toe", "draw"),
    ]
    for question, expected in questions:
        run = solved(f"{question} --threads 1", expected)
        yield [f"`{question}`", run.result, *run.figures, duration(run.wall)]


def open_spiel() -> Iterator[Row]:
    theirs = peer("open_spiel", "4", "5")
    ours = solved(f"{board(4, 5)} --threads 1", theirs.result, 3)
    ratios = [f"{theirs.seconds / seconds:,.0f}" for seconds in (ours.seconds, ours.wall)]
    yield ["4x5", *ours.figures, duration(theirs.seconds), *ratios]


def qcsp() -> Iterator[Row]:
    questions = [(board(*size), "false") for size in [(4, 4), (4, 5), (5, 4)]]
    questions += [("fibonacci-nim -p n=30", "true"), ("fibonacci-nim -p n=34", "false")]
    for question, expected in [*questions, ("matrix -p depth=10", None)]:
        run = solved(f"{question} --solver qcsp --goal win", expected, 3)
        row = [f"`{question}`", run.result, *run.figures, count(run.total("propagations"))]
        if question.startswith("connect-four"):
            plain = solved(f"{question} --solver qcsp --goal win --without threats", expected)
            yield [*row, f"{duration(plain.seconds)}, {count(plain.total('propagations'))}"]
        else:
            yield [*row, ""]


def depqbf() -> Iterator[Row]:
    formula = str(Path(SCRATCH.name, "formula"))
    for question in [
        "fibonacci-nim -p n=8",
        board(3, 4, "domineering"),
        "nim -p sizes=[1,2,3]",
        "tic-tac-toe",
    ]:
        ours = solved(f"{question} --solver qcsp --goal win", None)
        process(SKOLEM, *shlex.split(f"export {question} --goal win --to qdimacs -o {formula}"))
        theirs = process("timeout", "10", "depqbf", formula)
        result = {10: "true", 20: "false"}.get(theirs.code)
        require(result in (None, ours.result), f"depqbf disagrees on {question}")
        row = [f"`{question}`", ours.result, duration(ours.wall)]
        yield row + (
            [duration(theirs.wall), f"{theirs.wall / ours.wall:,.1f}"] if result else ["over 10 s", ""]
        )


def link_pricing() -> str:
    """Nine links, five tariffs and nine customers, with seeded costs."""
    generator = random.Random(1)

    def numbers(low: int, high: int) -> list[int]:
        return [generator.randint(low, high) for _ in range(9)]

    data = {"access": [numbers(1, 9) for _ in range(9)], "demand": numbers(1, 5), "rival": numbers(5, 12)}
    return "link-pricing -p top=4 " + " ".join(f"-p '{name}={value}'" for name, value in data.items())


def switches() -> Iterator[Row]:
    questions = {
        "Link pricing, 9 x 5 x 9": link_pricing(),
        "Baker": "baker",
        "Magic square 5x5": "magic-square -p n=5",
        "TWO + TWO = FOUR, no inference": "two-two-four --inference none --var-order input",
        "Adversary scheduling": "adversary-scheduling",
        "Connect Four 5x4": f"{board(5, 4)} --solver qcsp --goal win",
        "Fibonacci Nim 30": "fibonacci-nim -p n=30 --solver qcsp --goal win",
    }
    for name, question in questions.items():
        plain = solved(question, None, 3)
        others = [
            skolem(f"solve {question} {switch} --time-limit 15s")
            for switch in ("--backjumping", "--guide monte-carlo")
        ]
        require(all(run.result in (plain.result, "unknown") for run in others), f"a switch changes {name}")
        yield [
            name,
            *plain.figures,
            *(", ".join(run.figures[:2]) if run.code == 0 else "over 15 s" for run in others),
        ]


def scale() -> Iterator[Row]:
    pairs = [
        (board(6, 6, "tic-tac-toe"), board(19, 19, "tic-tac-toe")),
        (board(5, 5), board(16, 16)),
        ("nim -p sizes=" + str([7] * 20).replace(" ", ""), "nim -p sizes=" + str([7] * 200).replace(" ", "")),
        ("queens -p n=20", "queens -p n=200"),
    ]
    for pair in pairs:
        runs = [skolem(f"solve {question} --node-limit 1 --threads 1") for question in pair]
        sizes = [
            f"{run.total('variables'):,.0f} variables, {duration(run.total('compile_seconds'))}, {run.peak_megabytes:.0f} MB"
            for run in runs
        ]
        yield [f"`{pair[0].split()[0]}`", *sizes]


def limits() -> Iterator[Row]:
    fixtures = ROOT / "tests/fixtures"
    policy = Path(SCRATCH.name, "policy")
    for name, line in [
        ("Compiling, 1 s", f"solve {fixtures}/faults/rules/prime-powers.game -p n=10001 --time-limit 1s"),
        ("Slow nodes, 1 s", f"solve {board(5, 5, f'{fixtures}/classics/quoridor.game')} --time-limit 1s"),
        ("A growing transposition table, 10 s", f"solve {board(9, 7)} --time-limit 10s"),
        ("Saving, 1 s", f"solve {board(6, 5)} --save {policy} --time-limit 1s"),
        ("Saving, 200 MB", f"solve subtraction -p n=1000001 --save {policy} --memory 200M"),
        ("Counting, 200 MB", "count connect-four --memory 200M"),
        ("Verifying, 200 MB", "verify connect-four-opening --deep --memory 200M"),
    ]:
        run = skolem(line)
        yield [name, f"{run.wall:.2f} s", f"{run.peak_megabytes:,.0f} MB"]


TABLE_FIGURES = [
    "Table",
    "Positions",
    "Symmetries",
    "Time",
    "CPU time",
    "Peak memory",
    "File",
    "One question",
]
PARTS: dict[str, tuple[str, Row, Callable[[], Iterator[Row]]]] = {
    "games": ("Games, on one thread", ["Question", "Result", *FIGURES, "Whole process"], games),
    "suite": (
        "The general search, on one thread",
        ["Question", "Result", "Nodes", "CPU time", "Peak memory"],
        engine.suite,
    ),
    "empty-board": (
        "Connect Four 7x6, on one thread",
        ["Question", "Result", "Nodes", "CPU time", "Peak memory"],
        engine.empty_board,
    ),
    "families": (
        "Sums, scores and connections, on one thread",
        ["Question", "Result", "Nodes", "Whole process", "Target", "Peak memory"],
        families.specialists,
    ),
    "strangers": (
        "Games that are not bundled, on one thread",
        ["Question", "Result", "Nodes", "Whole process"],
        families.strangers,
    ),
    "learning": (
        "A learned order of moves, on one thread, whole process",
        ["Question", "Result", "Without `learning`", "With it", "Speed-up"],
        families.learning,
    ),
    "ladder": (
        "Solved games, on one thread",
        ["Question", "Result", "Nodes", "Whole process"],
        families.ladder,
    ),
    "techniques": (
        "How many times as long a question takes without each technique, on one thread, whole process",
        ["Technique", "First game", "Second game", "Third game"],
        techniques.rows,
    ),
    "wide-boards": (
        "Claim games on wide boards, on one thread",
        ["Rules", "Techniques", "Nodes a second"],
        families.wide_boards,
    ),
    "wordings": (
        "Hard wordings, whole process",
        ["Question", "Result", "Time", "Peak memory"],
        engine.wordings,
    ),
    "threads": ("Two threads", ["Question", "One thread", "Two threads", "Speed-up"], engine.threads),
    "rewordings": (
        "Bundled games in other words, whole process",
        ["Rules", "The same question", "Nodes", "Time", "Time of the bundled game", "Ratio"],
        rewordings.written,
    ),
    "every-rewording": (
        "Every bundled game, reworded by program",
        ["Rewording", "Games", "Greatest ratio of nodes", "Greatest ratio of time"],
        rewordings.generated,
    ),
    "open-spiel": (
        "Against OpenSpiel",
        ["Board", *FIGURES, "OpenSpiel", "Ratio", "Ratio, whole process"],
        open_spiel,
    ),
    "qcsp": (
        "QCSP, for --goal win",
        ["Question", "Result", *FIGURES, "Propagations", "With rule cuts only"],
        qcsp,
    ),
    "depqbf": ("Against DepQBF, whole process", ["Question", "Result", "QCSP", "DepQBF", "Ratio"], depqbf),
    "switches": (
        "Backjumping and guidance",
        ["Question", *FIGURES, "With backjumping", "With guidance"],
        switches,
    ),
    "limits": ("How closely limits are kept", ["Work and limit", "Whole process", "Peak memory"], limits),
    "scale": ("Compiling at ten times the size", ["Rules", "Usual size", "Ten times the size"], scale),
    "move-counts": (
        "Move counts on the full boards, all as known",
        ["Rules", "Sequences, by length", "Counting", "Whole process"],
        move_counts.rows,
    ),
    "agreement": (
        "Random games that agree with a peer, move for move",
        ["Rules", "Peer", "Games", "Plies compared", "Moves compared", "Where the peer's rules differ"],
        agreement.rows,
    ),
    "classics": (
        "Compiling classic games at full size",
        ["Rules", "Compiling", "Peak memory"],
        classics.compiling,
    ),
    "classics-speed": (
        "Games with recursive rules, on one thread",
        ["Question", *FIGURES, "Nodes a second"],
        classics.speed,
    ),
    "classics-defaults": (
        "Classic games at their default sizes, on one thread",
        ["Game", "Result", *FIGURES, "Whole process"],
        classics.defaults,
    ),
    "tables": ("Tables of every position, on all cores", TABLE_FIGURES, tables.known),
    "gaviota": (
        "Distances that agree with Gaviota's",
        ["Ending", "Positions", "Wins", "Longest"],
        tables.gaviota,
    ),
    "large-table": (
        "A table under --memory 1G, after a kill at 60 s",
        [*TABLE_FIGURES, "Work on disk", "Positions that agree with the search"],
        tables.large,
    ),
    "first-look": (
        "The analysis board, until each move on the screen has a result or an estimate",
        ["Rules", "From the program's start"],
        first_look.rows,
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        help=f"some of {', '.join(PARTS)}, cluster, pons, othello, gdl and rival; all by default",
    )
    parser.add_argument("--pons", type=Path, help="a folder with Pascal Pons's Test_L*_R* files")
    parser.add_argument("--othello", type=Path, help="a folder with the FFO's Othello endgames in ffo.txt")
    parser.add_argument("--gdl", type=Path, help="a folder with games/, refused/ and expected.jsonl")
    parser.add_argument("--rival", type=Path, help="another build of Skolem, for the opponent to play")
    parser.add_argument("--games", type=int, default=100, help="how many of each kind to play against it")
    arguments = parser.parse_args()
    with_paths = [part for part in ("pons", "othello", "gdl", "rival") if getattr(arguments, part)]
    for part in arguments.parts or [*PARTS, "cluster", *with_paths]:
        if part == "cluster":
            jobs.tables()
        elif part == "pons":
            require(arguments.pons is not None, "this part needs --pons FOLDER")
            header = ["Set", "Positions", *FIGURES, "BitBully", "Skolem / BitBully"]
            table("Pons's positions, with exact distances, on one thread", header, pons(arguments.pons))
        elif part == "othello":
            require(arguments.othello is not None, "this part needs --othello FOLDER")
            header = ["Positions", *FIGURES, "Whole process"]
            table("FFO endgames, with exact scores, on one thread", header, othello.rows(arguments.othello))
        elif part == "gdl":
            require(arguments.gdl is not None, "this part needs --gdl FOLDER")
            table("GDL, on one thread", ["Question", "Whole process", ""], descriptions.speed(arguments.gdl))
            table("Public games in GDL", ["What", "Figure"], descriptions.collection(arguments.gdl))
        elif part == "rival":
            require(arguments.rival is not None, "this part needs --rival PROGRAM")
            header = ["Game", "Won", "Drawn", "Lost", "Score"]
            table("The opponent, with 0.5 s a move", header, matches.rows(arguments.rival, arguments.games))
        else:
            require(part in PARTS, f"there is no part named {part}")
            title, header, rows = PARTS[part]
            table(title, header, rows())


if __name__ == "__main__":
    main()
