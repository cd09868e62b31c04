"""Measures the general engine: against the first release, on hard wordings, and on two threads."""

import functools
import math
import shlex
import subprocess
from collections.abc import Iterator

from measure import ROOT, SKOLEM, Row, Run, board, count, duration, require, solved

FIRST_RELEASE = "3a2b420"
CLASSICS = ROOT / "tests/fixtures/classics"
# Times vary from one minute to the next, so the two sides of a ratio take turns for this long.
SECONDS_FOR_A_RATIO = 12
# The specialists have a part of their own.
GENERAL_SEARCH = "--without sums,gains"

SUITE = [
    (board(7, 7, "domineering"), "win"),
    (board(4, 5, "breakthrough"), "loss"),
    (board(5, 5, "clobber.game"), "loss"),
    ("othello.game -p cols=6 --threshold best", "16"),
    ("quixo.game -p n=4 --distance", "win in 21"),
    ("checkers.game -p ranks=1", "draw"),
    ("king-and-rook.game --distance", "win in 31"),
    (board(10, 10, "pursuit"), "win"),
    (board(3, 3, "dots-and-boxes") + " --threshold best", "-3"),
    ("kalah -p seeds=4 --threshold best", "2"),
    ("fibonacci-nim -p n=1000000", "win"),
]


@functools.cache
def first_release() -> str:
    """Builds it from the repository's history, and gives the program."""
    folder = ROOT / "target" / FIRST_RELEASE
    folder.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, stdout=subprocess.PIPE, check=False)
    require(archive.returncode == 0, f"this part needs a clone that has commit {FIRST_RELEASE}")
    subprocess.run(["tar", "--extract"], cwd=folder, input=archive.stdout, check=True)
    subprocess.run(
        ["cargo", "build", "--release", "--quiet", "--target-dir", "target"], cwd=folder, check=True
    )
    return str(folder / "target/release/skolem")


def result(run: Run) -> str:
    answer = run.answers[0]
    if "threshold" in answer:
        return str(answer["threshold"])
    return f"{run.result} in {answer['plies']}" if answer.get("plies") else run.result


def in_turn(*lines: tuple[str, str], expected: str) -> list[Run]:
    """Takes questions, each with its program. Gives the fastest run of each."""
    rounds: list[list[Run]] = []
    while len(rounds) < 5 and sum(run.wall for runs in rounds for run in runs) < SECONDS_FOR_A_RATIO:
        rounds.append([])
        for question, program in lines:
            is_classic = question.split()[0].endswith(".game")
            run = solved(
                f"{shlex.quote(str(CLASSICS))}/{question}" if is_classic else question, None, 1, program
            )
            require(result(run) == expected, f"{question} gave {result(run)}, and not {expected}")
            rounds[-1].append(run)
    return [min(runs, key=lambda run: run.wall) for runs in zip(*rounds, strict=True)]


def against_release(question: str, expected: str) -> tuple[Row, list[float]]:
    line = f"{question} --threads 1"
    old, new = in_turn((line, first_release()), (f"{line} {GENERAL_SEARCH}", SKOLEM), expected=expected)
    ratios = [old.processor_seconds / new.processor_seconds, old.peak_megabytes / new.peak_megabytes]
    figures = [count(new.total("nodes")), duration(new.processor_seconds), f"{new.peak_megabytes:,.0f} MB"]
    return [f"`{question}`", expected, *figures, *(f"{ratio:.1f}" for ratio in ratios)], ratios


def suite() -> Iterator[Row]:
    logarithms = [0.0, 0.0]
    for question, expected in SUITE:
        row, ratios = against_release(question, expected)
        logarithms = [total + math.log(ratio) for total, ratio in zip(logarithms, ratios, strict=True)]
        yield row
    yield ["Geometric mean", "", "", "", "", *(f"{math.exp(total / len(SUITE)):.1f}" for total in logarithms)]


def empty_board() -> Iterator[Row]:
    for question, expected in [("connect-four", "win"), ("connect-four --distance", "win in 41")]:
        yield against_release(question, expected)[0]


def wordings() -> Iterator[Row]:
    for questions, expected in [
        (["l-game-whole-turns.game"], "draw"),
        (["king-and-rook.game --distance", "king-and-rook-by-rays.game --distance"], "win in 31"),
    ]:
        runs = in_turn(*((f"{question} --threads 1", SKOLEM) for question in questions), expected=expected)
        for question, run in zip(questions, runs, strict=True):
            yield [f"`{question}`", expected, duration(run.wall), f"{run.peak_megabytes:,.0f} MB"]


def threads() -> Iterator[Row]:
    for question, expected in [*SUITE[:3], *SUITE[4:8], ("connect-four", "win")]:
        one, two = in_turn(
            *((f"{question} --threads {count} {GENERAL_SEARCH}", SKOLEM) for count in (1, 2)),
            expected=expected,
        )
        yield [f"`{question}`", duration(one.wall), duration(two.wall), f"{one.wall / two.wall:.2f}"]
