"""Shows what each technique saves, on three games where it applies."""

import shlex
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from engine import result
from families import located
from measure import ROOT, Row, board, require, skolem, solved

# A run without the technique is stopped after so many times the time with it.
PATIENCE = 5
SWITCHED_OFF = """
state may_add: bool = false
move add { require may_add and cell[1, 1] == none  cell'[1, 1] = turn }
"""
FOUR = board(7, 5)
ROW = board(6, 6, "tic-tac-toe") + " -p run=5"
KALAH = "kalah -p pits=6 -p seeds=3 --threshold best"
BOXES = board(3, 3, "dots-and-boxes") + " --threshold best"
QUESTIONS = {
    "threats": [FOUR, ROW, "four-swap.game"],
    "carriers": ["hex -p size=7", "y -p size=8", "hex-swap.game"],
    "connections": ["hex -p size=7", "y -p size=8", "y-swap.game -p size=7"],
    "simplify": [
        "domineering-masks.game",
        board(4, 6, "clobber-with-a-switch.game"),
        board(8, 4, "othello-with-a-switch.game") + " --threshold best",
    ],
    "progress": [KALAH, "coin-piles.game --threshold best", board(5, 5, "breakthrough")],
    "sums": ["grundy.game -p n=100", board(7, 7, "domineering"), board(5, 7, "cram")],
    "gains": [KALAH, board(5, 2, "dots-and-boxes") + " --threshold best", "coin-piles.game --threshold best"],
    "symmetry": [FOUR, "sim.game -p n=7", BOXES],
    "dead-cells": [FOUR, "hex -p size=7", "hex-swap.game -p size=6"],
    "pairing": [FOUR, ROW, board(6, 6, "cram")],
    "mobility": [board(4, 6, "clobber"), "amazons", board(8, 4, "othello") + " --threshold best"],
    "order": [FOUR, KALAH, "hex -p size=7"],
    "learning": [
        "loa.game -p size=5",
        "nogo.game -p cols=5 -p rows=4 -p atari=true",
        board(5, 5, "quoridor") + " -p walls=2",
    ],
    "patterns": [board(5, 5, "breakthrough"), "knightthrough.game -p cols=4", "crossing.game -p size=8"],
    "proof-numbers": ["havannah.game", "oware.game -p pits=6 -p seeds=1", board(6, 2, "go")],
    "phases": ["hex-swap.game", "y-swap.game -p size=6", "four-swap.game -p rows=6"],
}


def gather(folder: Path) -> None:
    """Puts every rule file that a question names in one folder."""
    for source in ("tests/fixtures/strangers", "benches/rewordings"):
        shutil.copytree(ROOT / source, folder, dirs_exist_ok=True)
    for name in ("clobber", "othello"):
        rules = (ROOT / f"games/{name}.game").read_text()
        (folder / f"{name}-with-a-switch.game").write_text(rules + SWITCHED_OFF)


def speed_up(technique: str, question: str, folder: Path) -> str:
    line = f"{located(question, shlex.quote(str(folder)))} --threads 1"
    usual = solved(line, None)
    plain = skolem(f"solve {line} --without {technique} --time-limit {PATIENCE * usual.wall:.2f}s")
    if plain.code != 0:
        return f"`{question}`: over {PATIENCE}"
    require(result(plain) == result(usual), f"{technique} changes the result of {question}")
    return f"`{question}`: {plain.wall / usual.wall:.1f}"


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        gather(Path(name))
        for technique, questions in QUESTIONS.items():
            yield [f"`{technique}`", *(speed_up(technique, own, Path(name)) for own in questions)]
