"""Measures what a proof costs when it is shared out as jobs, and simulates it on more cores."""

import os
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import ROOT, SKOLEM, Row, Run, board, count, duration, process, require, skolem, solved, table

HEADER = ["Question", "Run by", "Jobs", "Nodes", "Whole run", "CPU time", "CPU time / one process"]
CORES = "16,256,4096"
PAUSE_SECONDS = 4
# It holds a job's place as if it ran, and then runs it, unless it has been cancelled meanwhile.
PAUSED_JOB = f"""
exec 9>>"${{1%.sh}}.running"
flock --shared 9
for half in $(seq {2 * PAUSE_SECONDS}); do
    [ -e "${{1%.sh}}.job" ] || exit 0
    sleep 0.5
done
exec sh "$1"
"""


def row(question: str, runner: str, run: Run, seconds: float, alone: Run) -> Row:
    jobs = count(run.answers[0]["cluster"]["jobs"]) if "cluster" in run.answers[0] else ""
    figures = [count(run.total("nodes")), duration(run.wall), duration(seconds)]
    return [f"`{question}`", runner, jobs, *figures, f"{seconds / alone.processor_seconds:.2f}"]


def through_parallel() -> Iterator[Row]:
    """The CPU time is that of every process: the coordinator, GNU parallel, the shells and the jobs."""
    for question, expected, budgets in [
        ("connect-four", "win", ["--job-nodes 700k", ""]),
        (board(8, 8, "domineering"), "win", [""]),
        (f"{ROOT}/tests/fixtures/classics/checkers.game -p ranks=1", "draw", [""]),
    ]:
        alone, name = solved(f"{question} --threads 1", expected), question.rsplit("/", 1)[-1]
        yield row(name, "One process", alone, alone.processor_seconds, alone)
        for budget in budgets:
            with tempfile.TemporaryDirectory() as work:
                run = solved(f"{question} --cluster parallel --work {shlex.quote(work)} {budget}", expected)
            require(not budget or run.answers[0]["cluster"]["jobs"] >= 100, "there were fewer than 100 jobs")
            runner = f"GNU parallel, `{budget}`" if budget else "GNU parallel"
            yield row(name, runner, run, run.processor_seconds, alone)


def large_proof(work: str) -> Iterator[Row]:
    """Only root can start a private Slurm. The CPU time is the jobs' own, as they are not our children."""
    question, has_slurm = board(7, 7), os.geteuid() == 0 and shutil.which("slurmctld") is not None
    alone = solved(f"{question} --threads 1", "draw")
    yield row(question, "One process", alone, alone.processor_seconds, alone)
    line = f"solve {question} --cluster {'slurm' if has_slurm else 'parallel'} --job-nodes 3M --json"
    beside = [str(ROOT / "scripts/with-slurm")] if has_slurm else []
    run = process(*beside, SKOLEM, *shlex.split(line), "--work", work)
    require(run.code == 0 and run.result == "draw", f"skolem {line} proved no draw")
    runner = f"{'Slurm' if has_slurm else 'GNU parallel'}, `--job-nodes 3M`"
    yield row(question, runner, run, run.answers[0]["cluster"]["cpu_seconds"], alone)


def simulated(work: str) -> Iterator[Row]:
    for delay in ("0s", "5s"):
        run = skolem(f"simulate {shlex.quote(work)} --cores {CORES} --delay {delay}")
        for each in run.answers[0]["simulated"]:
            figures = [duration(each["seconds"]), f"{each['speed_up']:.1f}", f"{each['busy']:.0%}"]
            yield [count(each["cores"]), delay, *figures, each["bottleneck"]]


def against_real_runs() -> Iterator[Row]:
    """Jobs that mostly sleep let a few cores stand in for many."""
    question = f"{board(7, 5)} --job-nodes 40k"
    with tempfile.TemporaryDirectory() as folder:
        recording, script = shlex.quote(f"{folder}/recording"), Path(folder, "paused-job")
        script.write_text(PAUSED_JOB)
        solved(f"{question} --cluster parallel --work {recording}", "draw")
        submit = shlex.quote(f'sh {shlex.quote(str(script))} "$1"')
        for cores in (16, 64):
            expected = skolem(f"simulate {recording} --cores {cores} --delay {PAUSE_SECONDS}s")
            work = shlex.quote(f"{folder}/{cores}")
            run = solved(
                f"{question} --cluster other --submit {submit} --max-jobs {cores} --work {work}", "draw"
            )
            yield [count(cores), duration(expected.answers[0]["simulated"][0]["seconds"]), duration(run.wall)]


def tables() -> None:
    table("In jobs, through GNU parallel", HEADER, through_parallel())
    with tempfile.TemporaryDirectory() as work:
        table("Connect Four 7x7 in jobs", HEADER, large_proof(work))
        header = ["Cores", "Delay", "Time", "Speed-up", "Cores in use", "Bottleneck"]
        table("That proof, simulated", header, simulated(work))
    table("The simulation, against real runs", ["Jobs at once", "Simulated", "Real"], against_real_runs())
