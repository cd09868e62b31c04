"""Times the analysis board, in a real terminal, from the program's start until it says something of each move."""

import fcntl
import os
import pty
import re
import select
import shlex
import struct
import subprocess
import tempfile
import termios
import time
from collections.abc import Iterator

import pyte
from classics import CHESS_ON_SQUARES, FULL_SIZES
from measure import ROOT, SKOLEM, Row, board, duration, require

COLUMNS, ROWS = 100, 30
SECONDS_TO_WAIT = 20
RUNS = 3
MIDDLE_GAME = "r3k3/pp3n2/8/3q4/8/2N5/PPQ2P2/R3K3 w"
HEAVY = [
    board(7, 6),
    board(10, 8),
    *FULL_SIZES,
    f"chess-ending --position '{MIDDLE_GAME}'",
    shlex.quote(str(CHESS_ON_SQUARES)),
]
# For the games that have several.
STARTS = {"reservoir": "--set level=8"}
# The end of a row of the list of moves, by what is known of the move.
KNOWN = re.compile(r"(~\d+%|win|draw|loss|in \d+|\(policy\))\s*[│┃█║]\s*$")
UNKNOWN = re.compile(r"\s\?\s*[│┃█║]\s*$")


def is_useful(screen: pyte.Screen) -> bool:
    rows = screen.display
    return any(KNOWN.search(row) for row in rows) and not any(UNKNOWN.search(row) for row in rows)


def seconds_until_useful(question: str) -> float:
    screen = pyte.Screen(COLUMNS, ROWS)
    stream = pyte.ByteStream(screen)
    ours, its = pty.openpty()
    fcntl.ioctl(its, termios.TIOCSWINSZ, struct.pack("HHHH", ROWS, COLUMNS, 0, 0))
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"TERM": "xterm", "LC_ALL": "C.UTF-8", "XDG_STATE_HOME": folder}
        command = [SKOLEM, "analyze", *shlex.split(question), "--tui"]
        start = time.perf_counter()
        with subprocess.Popen(
            command, stdin=its, stdout=its, stderr=its, cwd=folder, env=environment, start_new_session=True
        ) as program:
            while not is_useful(screen) and time.perf_counter() - start < SECONDS_TO_WAIT:
                if select.select([ours], [], [], 0.1)[0]:
                    stream.feed(os.read(ours, 1 << 16))
            seconds = time.perf_counter() - start
            program.kill()
    os.close(ours)
    os.close(its)
    require(is_useful(screen), f"{question} showed nothing useful:\n" + "\n".join(screen.display))
    return seconds


def median_seconds(question: str) -> float:
    return sorted(seconds_until_useful(question) for _ in range(RUNS))[RUNS // 2]


def rows() -> Iterator[Row]:
    names = sorted(path.stem for path in (ROOT / "games").glob("*.game"))
    bundled = {name: median_seconds(f"{name} {STARTS.get(name, '')}") for name in names}
    slowest = max(bundled, key=lambda name: bundled[name])
    yield [f"The slowest of the {len(bundled)} bundled games, `{slowest}`", duration(bundled[slowest])]
    for question in HEAVY:
        yield [
            f"`{question.replace(str(CHESS_ON_SQUARES.parent) + '/', '')}`",
            duration(median_seconds(question)),
        ]
