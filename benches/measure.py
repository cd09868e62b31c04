"""Runs one process, and prints what was measured as Markdown tables."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SKOLEM = os.environ.get("SKOLEM", str(ROOT / "target/release/skolem"))
Row = list[str]


@dataclass
class Run:
    code: int
    lines: list[str]
    wall: float
    processor_seconds: float
    peak_megabytes: float

    @property
    def answers(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.lines]

    @property
    def result(self) -> str:
        return str(self.answers[0]["result"])

    def total(self, counter: str) -> float:
        return float(sum(answer["stats"][counter] for answer in self.answers))

    @property
    def seconds(self) -> float:
        """The search alone."""
        return self.total("seconds")

    @property
    def figures(self) -> Row:
        return [duration(self.seconds), count(self.total("nodes")), f"{self.peak_megabytes:,.0f} MB"]


FIGURES = ["Search", "Nodes", "Peak memory"]


def process(*command: str) -> Run:
    # GNU time is small. A child of this interpreter would inherit its peak memory.
    with tempfile.NamedTemporaryFile("r") as report:
        start = time.perf_counter()
        timed = ["time", "--format=%U %S %M", f"--output={report.name}", *command]
        done = subprocess.run(timed, stdout=subprocess.PIPE, text=True, check=False)
        wall = time.perf_counter() - start
        user, system, kilobytes = map(float, report.read().split()[-3:])
        return Run(done.returncode, done.stdout.splitlines(), wall, user + system, kilobytes / 1024)


def skolem(line: str, repeats: int = 1) -> Run:
    """The fastest of some runs. One that reaches a limit is a result too."""
    runs = [process(SKOLEM, *shlex.split(line), "--json") for _ in range(repeats)]
    require(all(run.code in (0, 3) for run in runs), f"skolem {line} failed")
    return min(runs, key=lambda run: run.wall)


def solved(question: str, expected: str | None, repeats: int = 1) -> Run:
    run = skolem(f"solve {question}", repeats)
    require(expected in (None, run.result), f"{question} gave {run.result}, and not {expected}")
    return run


def board(columns: int, rows: int, rules: str = "connect-four") -> str:
    return f"{shlex.quote(rules)} -p cols={columns} -p rows={rows}"


def require(condition: bool, complaint: str) -> None:
    if not condition:
        sys.exit(f"error: {complaint}")


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def count(number: float) -> str:
    return f"{number / 1e6:,.1f}M" if number >= 1e6 else f"{number:,.0f}"


def table(title: str, header: Row, rows: Iterable[Row]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
