"""Lets Skolem's opponent play that of another build, each through `skolem play --plain`."""

import re
import shlex
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from families import STRANGERS_FOLDER
from measure import SKOLEM, Row, board

# Each game's name, its rules, and its players in the order in which they move.
GAMES = [
    ("Othello 8x8", board(8, 8, "othello"), ("Black", "White")),
    ("Breakthrough 6x6", board(6, 6, "breakthrough"), ("White", "Black")),
    ("Lines of Action 6x6", f"{STRANGERS_FOLDER}/loa.game -p size=6", ("Black", "White")),
]
# A game that goes on longer counts as drawn.
MOST_PLIES = 200
GAMES_AT_ONCE = 2


class Seat:
    """A program that plays one side, and is told the other's moves."""

    def __init__(self, program: str, rules: str, rival: str) -> None:
        options = f"--plain --as {rival} --time-limit 0.5s --threads 1"
        command = [program, "play", *shlex.split(f"{rules} {options}")]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def move_or_result(self) -> tuple[str | None, str | None]:
        """Its next move, or else the start of the sentence that tells how the game ended."""
        assert self.process.stdout is not None
        for line in self.process.stdout:
            if move := re.match(r"\w+ plays (\S+) \(", line):
                return move[1], None
            if ending := re.match(r"(\w+ wins|The game is drawn)", line):
                return None, ending[1]
        raise RuntimeError("a program left in the middle of a game")

    def tell(self, move: str) -> None:
        assert self.process.stdin is not None
        print(move, file=self.process.stdin, flush=True)

    def leave(self) -> None:
        self.process.kill()
        self.process.wait()


def points(rival: str, rules: str, players: tuple[str, str], own_side: int) -> float:
    """Ours from one game: 1 for a win, and a half for a draw."""
    seats = [Seat(SKOLEM if side == own_side else rival, rules, players[1 - side]) for side in range(2)]
    try:
        for ply in range(MOST_PLIES):
            move, ending = seats[ply % 2].move_or_result()
            if move is None:
                return 0.5 if ending == "The game is drawn" else float(ending == f"{players[own_side]} wins")
            seats[1 - ply % 2].tell(move)
        return 0.5
    finally:
        for seat in seats:
            seat.leave()


def rows(rival: Path, games: int) -> Iterator[Row]:
    for name, rules, players in GAMES:
        with ThreadPoolExecutor(GAMES_AT_ONCE) as pool:
            played = [pool.submit(points, str(rival), rules, players, game % 2) for game in range(games)]
        scores = [game.result() for game in played]
        tally = [str(scores.count(score)) for score in (1, 0.5, 0)]
        yield [name, *tally, f"{sum(scores) / games:.0%}"]
