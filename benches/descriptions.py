"""Measures games in GDL, and checks each against its known figures."""

import json
import shlex
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measure import SKOLEM, Row, Run, count, duration, process, require, skolem, solved

MOST_SECONDS = 10
MOST_MEGABYTES = 2048
SLOWEST_SHOWN = 3


def attempt(line: str) -> Run:
    """A game that is left out is a result too."""
    return process(SKOLEM, *shlex.split(line), "--json", "--time-limit", "60s")


def check_figures(file: str, known: dict[str, Any]) -> int:
    """Gives the number of figures that were compared."""
    perft = skolem(f"count {file} --depth {len(known['perft'])}").answers[0]["perft"]
    require(perft == known["perft"], f"{file} has the move counts {perft}")
    if "states" not in known:
        return len(perft)
    states = skolem(f"count {file}").answers[0]["states"]
    best = skolem(f"solve {file} --threshold best").answers[0]["threshold"]
    require([states, best] == [known["states"], known["guaranteed"]], f"{file} gives {states} and {best}")
    return len(perft) + 2


def collection(folder: Path) -> Iterator[Row]:
    games = [json.loads(line) for line in (folder / "expected.jsonl").read_text().splitlines()]
    compiled: dict[str, Run] = {}
    figures = 0
    for known in games:
        file = shlex.quote(str(folder / "games" / f"{known['name']}.kif"))
        run = attempt(f"count {file} --depth 1")
        if run.code == 0:
            figures += check_figures(file, known)
        if run.code == 0 and run.wall <= MOST_SECONDS and run.peak_megabytes <= MOST_MEGABYTES:
            compiled[known["name"]] = run
        else:
            why = {0: "too slow", 1: "refused", 3: "not compiled"}.get(run.code, "failed")
            yield [f"Left out: `{known['name']}`", f"{why}, in {duration(run.wall)}"]
    yield [f"Compiled within {MOST_SECONDS} s and 2 GB", f"{len(compiled)} of {len(games)}"]
    yield ["Figures that are as known", str(figures)]
    yield ["Median time to compile", duration(statistics.median(run.wall for run in compiled.values()))]
    slowest = sorted(compiled.items(), key=lambda item: -item[1].wall)[:SLOWEST_SHOWN]
    yield ["Slowest", ", ".join(f"`{name}` {duration(run.wall)}" for name, run in slowest)]
    yield ["Most memory", f"{max(run.peak_megabytes for run in compiled.values()):,.0f} MB"]
    refused = sorted((folder / "refused").iterdir())
    for path in refused:
        require(attempt(f"check {shlex.quote(str(path))}").code == 1, f"{path} is not refused")
    yield ["Refused, as they should be", str(len(refused))]


def speed(folder: Path) -> Iterator[Row]:
    def file(name: str) -> str:
        return shlex.quote(str(folder / "games" / name))

    bundled = solved("connect-four --threads 1", "win", 2)
    yield ["`solve connect-four`", duration(bundled.wall), count(bundled.total("nodes")) + " nodes"]
    imported = solved(f"{file('connect4.kif')} --threads 1", "win", 2)
    ratio = f"{imported.wall / bundled.wall:.2f} times as long"
    yield [
        "`solve connect4.kif`",
        duration(imported.wall),
        f"{count(imported.total('nodes'))} nodes, {ratio}",
    ]
    run = skolem(f"count {file('numbertictactoe.kif')}", 3)
    rate = count(run.answers[0]["states"] / run.wall)
    yield ["`count numbertictactoe.kif`", duration(run.wall), f"{rate} positions a second"]
