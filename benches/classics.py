"""Measures the bundled classic games: compiling at full size, nodes a second, and solving as they come."""

import shlex
from collections.abc import Iterator

from measure import ROOT, Row, board, count, duration, skolem

FULL_SIZES = [
    board(8, 8, "othello"),
    board(8, 8, "checkers") + " -p ranks=3",
    board(10, 10, "amazons"),
    board(9, 9, "quoridor") + " -p walls=10",
    "hex -p size=11",
    "y -p size=19",
    "morris -p men=9",
    "chess-ending",
    board(9, 9, "go"),
]
CHESS_ON_SQUARES = ROOT / "tests/fixtures/classics/chess-on-squares.game"
BUNDLED = [
    "othello",
    "go",
    "checkers",
    "amazons",
    "quoridor",
    "morris",
    "chess-ending",
    "y",
    "clobber",
    "cram",
    "l-game",
    "hex",
]
SECONDS_TO_SOLVE = 60


def compiling() -> Iterator[Row]:
    questions = {question: question for question in FULL_SIZES}
    questions[CHESS_ON_SQUARES.name] = shlex.quote(str(CHESS_ON_SQUARES))
    for name, question in questions.items():
        runs = [skolem(f"solve {question} --node-limit 1 --threads 1") for _ in range(3)]
        best = min(runs, key=lambda run: run.total("compile_seconds"))
        yield [f"`{name}`", duration(best.total("compile_seconds")), f"{best.peak_megabytes:,.0f} MB"]


def speed() -> Iterator[Row]:
    for question in [board(5, 5, "quoridor") + " -p walls=3", board(4, 4, "go")]:
        run = skolem(f"solve {question} --node-limit 3M --threads 1")
        yield [f"`{question}`", *run.figures, count(run.total("nodes") / run.seconds)]


def defaults() -> Iterator[Row]:
    for name in BUNDLED:
        run = skolem(f"solve {name} --threads 1 --time-limit {SECONDS_TO_SOLVE}s")
        yield [f"`{name}`", run.result, *run.figures, duration(run.wall)]
