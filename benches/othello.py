"""Solves the Othello endgames of the Fédération Française d'Othello, and requires their exact scores."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from measure import Row, board, duration, require, skolem

SETS = {"1 to 19": range(1, 20), "40": range(40, 41)}


@dataclass
class Endgame:
    position: str
    margin_for_black: int


def read_endgames(path: Path) -> dict[int, Endgame]:
    """A line has a number, the squares from a1 to h8, the side to move, and that side's margin."""
    endgames = {}
    for line in path.read_text().splitlines():
        number, squares, side, margin = line.split()
        cells = squares.translate(str.maketrans("XO-", "BW."))
        cell = "/".join(cells[start : start + 8] for start in range(0, 64, 8))
        turn, sign = {"X": ("Black", 1), "O": ("White", -1)}[side]
        endgames[int(number)] = Endgame(f"cell={cell} turn={turn}", sign * int(margin))
    return endgames


def rows(folder: Path) -> Iterator[Row]:
    endgames = read_endgames(folder / "ffo.txt")
    for name, numbers in SETS.items():
        with tempfile.NamedTemporaryFile("w") as positions:
            positions.write("\n".join(endgames[number].position for number in numbers))
            positions.flush()
            options = f"--positions {positions.name} --threshold best --threads 1"
            run = skolem(f"solve {board(8, 8, 'othello')} {options}")
        margins = [answer.get("threshold") for answer in run.answers]
        expected = [endgames[number].margin_for_black for number in numbers]
        require(margins == expected, f"the margins of {name} are {margins}, and not {expected}")
        yield [name, *run.figures, duration(run.wall)]
