"""Measures tables of every position, and checks them against Gaviota's tables and against the search."""

import json
import random
import shlex
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import chess
import chess.gaviota
from measure import ROOT, SKOLEM, Row, Run, board, count, duration, require, skolem

CLASSICS = ROOT / "tests/fixtures/classics"
GAVIOTA = "/usr/share/gaviotatb/gtb4"
# A temporary folder may be in memory, and these tables are about working from disk.
(ROOT / "target").mkdir(exist_ok=True)
SCRATCH = tempfile.TemporaryDirectory(dir=ROOT / "target")
TABLE, LIST = Path(SCRATCH.name, "own.table"), Path(SCRATCH.name, "positions.txt")
POSITIONS_COMPARED = 20_000
SECONDS_BEFORE_THE_KILL = 60


def ending(white: str, black: str) -> str:
    return f"{CLASSICS}/chess-ending.game -p white=[{','.join(white)}] -p black=[{','.join(black)}]"


def starts(win: int, draw: int, loss: int) -> dict[str, int]:
    return {"win": win, "draw": draw, "loss": loss}


# Each table, its rules, and what is published of it. The chess figures are Syzygy's, and the counts are Tromp's.
KNOWN: list[tuple[str, str, dict[str, Any]]] = [
    ("KRK", ending("KR", "K"), {"starts": starts(175_168, 0, 0), "plies": 31}),
    ("KBNK", ending("KBN", "K"), {"starts": starts(10_822_184, 53_320, 0), "plies": 65}),
    ("KQKR", ending("KQ", "KR"), {"starts": starts(8_863_768, 71_704, 17_136), "plies": 69}),
    ("Quixo 4x4", f"{CLASSICS}/quixo.game -p n=4", {"plies": 21}),
    ("Connect Four 5x5", board(5, 5), {"positions": 69_763_700, "starts": starts(0, 1, 0)}),
    ("Six Men's Morris", "morris -p men=6", {"starts": starts(0, 1, 0)}),
]


def probing(position: str | None) -> float:
    """The whole of one question that the table answers, but for compiling."""
    start = "" if position is None else f"--position '{position}'"
    run = skolem(f"solve {TABLE} {start} --distance", 3)
    require(run.total("nodes") == 0, "a position of the table was searched")
    return run.wall - run.total("compile_seconds")


def figures(run: Run) -> Row:
    table = run.answers[0]
    size = f"{table['bytes'] / 2**20:,.2f} MB, {table['bytes'] / table['positions']:.2f} B each"
    times = [duration(run.wall), duration(run.processor_seconds)]
    return [f"{table['positions']:,}", str(table["images"]), *times, f"{run.peak_megabytes:,.0f} MB", size]


def known() -> Iterator[Row]:
    for name, rules, facts in KNOWN:
        run = skolem(f"table {rules} -o {TABLE}")
        longest = run.answers[0]["longest"] or {}
        found = {**run.answers[0], **longest}
        require(all(found[fact] == value for fact, value in facts.items()), f"{name} is not as published")
        yield [name, *figures(run), duration(probing(longest.get("position")))]


def answers(rules: str, positions: list[str]) -> list[dict[str, Any]]:
    LIST.write_text("\n".join(positions))
    return skolem(f"solve {rules} --positions {LIST} --distance").answers


def three_men(letter: str, generator: random.Random) -> tuple[chess.Board, str]:
    """A legal position with White to move, and its text."""
    while True:
        squares, position = generator.sample(chess.SQUARES, 3), chess.Board(None)
        position.set_piece_map(dict(zip(squares, map(chess.Piece.from_symbol, f"K{letter}k"), strict=True)))
        if position.is_valid():
            x, y = (",".join(str(part(square) + 1) for square in squares) for part in COORDINATES)
            return position, f"x={x} y={y} alive=xxx turn=White"


COORDINATES = (chess.square_file, chess.square_rank)


def gaviota() -> Iterator[Row]:
    generator = random.Random(1)
    with chess.gaviota.open_tablebase(GAVIOTA) as theirs:
        for letter in "QRBN":
            skolem(f"table {ending('K' + letter, 'K')} -o {TABLE}")
            cases = [three_men(letter, generator) for _ in range(POSITIONS_COMPARED)]
            ours = answers(str(TABLE), [text for _, text in cases])
            plies = [theirs.probe_dtm(position) for position, _ in cases]
            require([answer["plies"] or 0 for answer in ours] == plies, f"Gaviota disagrees on K{letter}K")
            yield [f"K{letter}K", f"{len(cases):,}", f"{sum(map(bool, plies)):,}", str(max(plies))]


def random_line(columns: int, rows: int, generator: random.Random) -> str:
    """It may run past the end of the game."""
    drops = [str(column) for column in range(1, columns + 1) for _ in range(rows)]
    return " ".join(generator.sample(drops, generator.randint(1, columns * rows - 1)))


def unfinished_positions(rules: str, lines: list[str]) -> list[str]:
    LIST.write_text("\n".join(lines))
    command = [SKOLEM, *shlex.split(f"solve {rules} --positions {LIST} --json")]
    replies = map(json.loads, subprocess.run(command, capture_output=True, check=False).stdout.splitlines())
    return list(dict.fromkeys(reply["position"] for reply in replies if reply.get("best")))


def large() -> Iterator[Row]:
    rules, generator = board(5, 6), random.Random(1)
    command = f"table {rules} -o {TABLE} --memory 1G"
    with subprocess.Popen([SKOLEM, *shlex.split(command)]) as first:
        time.sleep(SECONDS_BEFORE_THE_KILL)
        first.kill()
    run = skolem(command)
    require(run.answers[0]["resumed"], "the build did not resume")
    positions = unfinished_positions(rules, [random_line(5, 6, generator) for _ in range(4000)])[:1000]
    searched, probed = answers(rules, positions), answers(f"{rules} --table {TABLE}", positions)
    require(all(answer["stats"]["nodes"] == 0 for answer in probed), "a position of the table was searched")
    results = [[(answer["result"], answer["plies"]) for answer in own] for own in (searched, probed)]
    require(len(positions) == 1000 and results[0] == results[1], "the table and the search disagree")
    work = f"{run.answers[0]['work_bytes'] / 2**30:.1f} GB"
    yield ["Connect Four 5x6", *figures(run), duration(probing(None)), work, count(len(positions))]
