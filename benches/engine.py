"""Measures the general search: on a suite of games, on hard wordings, and on two threads."""

import shlex
from collections.abc import Iterator

from measure import ROOT, Row, Run, board, count, duration, require, solved

CLASSICS = ROOT / "tests/fixtures/classics"
# Times vary from one minute to the next, so questions are repeated, in turn, for this long.
SECONDS_TO_REPEAT = 12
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


def result(run: Run) -> str:
    answer = run.answers[0]
    if "threshold" in answer:
        return str(answer["threshold"])
    return f"{run.result} in {answer['plies']}" if answer.get("plies") else run.result


def in_turn(*questions: str, expected: str) -> list[Run]:
    """Runs the questions in turn, up to five times. Gives the fastest run of each."""
    rounds: list[list[Run]] = []
    while len(rounds) < 5 and sum(run.wall for runs in rounds for run in runs) < SECONDS_TO_REPEAT:
        rounds.append([])
        for question in questions:
            is_classic = question.split()[0].endswith(".game")
            run = solved(f"{shlex.quote(str(CLASSICS))}/{question}" if is_classic else question, None)
            require(result(run) == expected, f"{question} gave {result(run)}, and not {expected}")
            rounds[-1].append(run)
    return [min(runs, key=lambda run: run.wall) for runs in zip(*rounds, strict=True)]


def general_search(question: str, expected: str) -> Row:
    [run] = in_turn(f"{question} --threads 1 {GENERAL_SEARCH}", expected=expected)
    figures = [count(run.total("nodes")), duration(run.processor_seconds), f"{run.peak_megabytes:,.0f} MB"]
    return [f"`{question}`", expected, *figures]


def suite() -> Iterator[Row]:
    for question, expected in SUITE:
        yield general_search(question, expected)


def empty_board() -> Iterator[Row]:
    for question, expected in [("connect-four", "win"), ("connect-four --distance", "win in 41")]:
        yield general_search(question, expected)


def wordings() -> Iterator[Row]:
    for questions, expected in [
        (["l-game-whole-turns.game"], "draw"),
        (["king-and-rook.game --distance", "king-and-rook-by-rays.game --distance"], "win in 31"),
    ]:
        runs = in_turn(*(f"{question} --threads 1" for question in questions), expected=expected)
        for question, run in zip(questions, runs, strict=True):
            yield [f"`{question}`", expected, duration(run.wall), f"{run.peak_megabytes:,.0f} MB"]


def threads() -> Iterator[Row]:
    for question, expected in [*SUITE[:3], *SUITE[4:8], ("connect-four", "win")]:
        one, two = in_turn(
            *(f"{question} --threads {count} {GENERAL_SEARCH}" for count in (1, 2)),
            expected=expected,
        )
        yield [f"`{question}`", duration(one.wall), duration(two.wall), f"{one.wall / two.wall:.2f}"]
