"""Shows what each technique saves, on three games where it applies."""

from collections.abc import Iterator

from engine import result
from families import located
from measure import Row, board, require, skolem, solved

# A run without the technique is stopped after so many times the time with it.
PATIENCE = 5
FOUR = board(7, 5)
ROW = board(6, 6, "tic-tac-toe") + " -p run=5"
KALAH = "kalah -p pits=6 -p seeds=3 --threshold best"
BOXES = board(3, 3, "dots-and-boxes") + " --threshold best"
CONNECTIONS = ["hex -p size=7", "y -p size=8", "hex-swap.game"]
QUESTIONS = {
    "threats": [FOUR, ROW, "hex -p size=7"],
    "carriers": CONNECTIONS,
    "connections": CONNECTIONS,
    "simplify": [
        "nim-with-a-switch.game",
        "kalah-ring.game -p m=6 --threshold best",
        "coin-piles.game -p clamped=true --threshold best",
    ],
    "progress": [KALAH, board(4, 6, "clobber"), board(5, 5, "breakthrough")],
    "sums": ["grundy.game -p n=100", board(7, 7, "domineering"), board(5, 7, "cram")],
    "gains": [KALAH, BOXES, "coin-piles.game --threshold best"],
    "symmetry": [FOUR, "sim.game -p n=7", BOXES],
    "dead-cells": [FOUR, "hex -p size=7", "y -p size=8"],
    "pairing": [FOUR, ROW, board(6, 6, "cram")],
    "mobility": [board(4, 6, "clobber"), "santorini.game", board(8, 4, "othello") + " --threshold best"],
    "order": [FOUR, KALAH, "hex -p size=7"],
    "learning": [
        "loa.game -p size=5",
        "nogo.game -p cols=5 -p rows=4 -p atari=true",
        board(5, 5, "quoridor") + " -p walls=2",
    ],
    "patterns": [board(5, 5, "breakthrough"), "knightthrough.game -p cols=4", "crossing.game -p size=8"],
    "phases": ["hex-swap.game", "y-swap.game -p size=6", "four-swap.game -p rows=6"],
}


def speed_up(technique: str, question: str) -> str:
    line = f"{located(question)} --threads 1"
    usual = solved(line, None, 3)
    plain = skolem(f"solve {line} --without {technique} --time-limit {PATIENCE * usual.wall:.2f}s")
    if plain.code != 0:
        return f"`{question}`: over {PATIENCE}"
    require(result(plain) == result(usual), f"{technique} changes the result of {question}")
    return f"`{question}`: {plain.wall / usual.wall:.1f}"


def rows() -> Iterator[Row]:
    for technique, questions in QUESTIONS.items():
        yield [f"`{technique}`", *(speed_up(technique, question) for question in questions)]
