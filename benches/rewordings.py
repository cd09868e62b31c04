"""Measures how far the speed depends on the wording of the rules."""

import os
import shlex
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from engine import result
from measure import ROOT, Row, Run, board, count, duration, require, solved

FOLDER = ROOT / "benches/rewordings"
BEST = "--threshold best"
# Each file, its arguments, and the same question in another wording.
PAIRS = [
    *((path, "-p cols=7 -p rows=5", board(7, 5)) for path in sorted((FOLDER / "connect-four").iterdir())),
    (FOLDER / "connect-four-flat.game", "", board(6, 6)),
    (FOLDER / "breakthrough-piece-list.game", "", board(3, 6, "breakthrough")),
    (FOLDER / "domineering-masks.game", "", board(7, 7, "domineering")),
    (FOLDER / "dots-and-boxes-tallies.game", BEST, f"{board(3, 3, 'dots-and-boxes')} {BEST}"),
    (FOLDER / "kalah-in-steps.game", BEST, f"kalah -p pits=6 -p seeds=3 {BEST}"),
    (
        ROOT / "tests/fixtures/strangers/kalah-ring.game",
        f"-p m=6 {BEST}",
        f"kalah -p pits=6 -p seeds=3 {BEST}",
    ),
]


def run(question: str, repeats: int = 1) -> Run:
    return solved(f"{question} --threads 1", None, repeats)


def written() -> Iterator[Row]:
    for path, arguments, question in PAIRS:
        bundled = run(question, 3)
        own = run(f"{shlex.quote(str(path))} {arguments}", 3)
        require(result(own) == result(bundled), f"{path.name} gave {result(own)}, and not {result(bundled)}")
        figures = [count(own.total("nodes")), duration(own.wall), duration(bundled.wall)]
        yield [f"`{path.name}`", f"`{question}`", *figures, f"{own.wall / bundled.wall:.2f}"]


def write_each_rewording(folder: str) -> None:
    command = ["cargo", "test", "--quiet", "--lib", "--", "--ignored", "each_rewording_at_the_default_size"]
    environment = {**os.environ, "SKOLEM_REWORDINGS": folder}
    subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.DEVNULL, check=True)


def generated() -> Iterator[Row]:
    """For each kind of rewording, the bundled game whose nodes and whose time it raises most."""
    ratios: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        write_each_rewording(folder)
        for path in sorted(Path(folder).iterdir()):
            name, kind = path.stem.split(".")
            bundled = run(name)
            own = run(shlex.quote(str(path)))
            require(own.result == bundled.result, f"{path.name} gave {own.result}, and not {bundled.result}")
            nodes = max(own.total("nodes"), 1) / max(bundled.total("nodes"), 1)
            ratios[kind].append((nodes, own.wall / bundled.wall, name))
    require(bool(ratios), "no rewording was written")
    for kind, rows in sorted(ratios.items()):
        most = max(rows, key=lambda row: row[0])
        slowest = max(rows, key=lambda row: row[1])
        yield [kind, str(len(rows)), f"{most[0]:.2f} (`{most[2]}`)", f"{slowest[1]:.2f} (`{slowest[2]}`)"]
