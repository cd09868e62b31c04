"""Measures the specialists for sums, scores and connections, and the claim techniques on wide boards."""

import json
import shlex
from collections.abc import Iterator

from engine import in_turn, result
from measure import ROOT, Row, Run, board, count, duration, require, skolem, solved

# Random positions, with the result that Benzene gives for the player to move.
HEX_POSITIONS = ROOT / "benches/hex-positions.jsonl"
STRANGERS_FOLDER = shlex.quote(str(ROOT / "tests/fixtures/strangers"))
# Each question, its published result, and the seconds that it should take at most.
TARGETS = [
    ("nim -p sizes=[100,200,300,400,500,600]", "win", 1),
    ("dawsons-kayles.game -p n=199", "loss", 1),
    ("dawsons-kayles.game -p n=200", "win", 1),
    (board(5, 7, "cram"), "win", 5),
    (board(6, 6, "cram"), "loss", 5),
    (board(7, 7, "domineering"), "win", 0.3),
    (board(8, 8, "domineering"), "win", 20),
    ("kalah -p pits=6 -p seeds=3 --threshold best", "2", 2),
    ("kalah -p pits=6 -p seeds=4", "win", 8),
    (board(3, 3, "dots-and-boxes") + " --threshold best", "-3", 0.5),
    ("hex -p size=7", "win", 5),
    ("y -p size=8", "win", 2),
]
# Games in which a rule or a wording stands between the search and its technique.
STRANGERS = [
    ("nim-with-a-switch.game", "win"),
    ("hex-swap.game -p size=5", "loss"),
    ("hex-swap.game -p size=6", "loss"),
    ("grundy.game -p n=100", "win"),
    ("grundy.game -p n=270", "loss"),
    ("coins.game -p n=12", "win"),
    ("coins.game -p n=13", "loss"),
    ("coin-piles.game --threshold best", "0"),
    ("coin-piles.game -p clamped=true --threshold best", "0"),
    ("pegs.game", "win in 31"),
    ("long-turn.game", "win"),
    ("order-chaos.game -p size=5 -p run=4", "win"),
    ("sim.game -p n=7", "loss"),
]
# Games that no specialist takes, and their results.
UNSPECIALISED = [
    ("loa.game -p size=5", "win"),
    ("santorini.game", "loss"),
    ("nogo.game -p cols=5 -p rows=4", "win"),
    ("nogo.game -p cols=5 -p rows=4 -p atari=true", "win"),
    ("oware.game -p pits=4", "draw"),
    ("gobblers.game", "win"),
    ("toads.game -p strips=3 -p men=3", "loss"),
    (board(5, 4, "amazons"), "win"),
    (board(5, 5, "quoridor") + " -p walls=2", "loss"),
    (board(6, 6, "othello") + " --moves 'c2 b4 c5 d2 e4 e3 d1 c1' --threshold best", "-4"),
]
# Questions that programs written for one game have answered, with their published results.
LADDER = [
    (board(5, 5, "breakthrough"), "loss"),
    (board(6, 5, "breakthrough"), "loss"),
    ("kalah -p pits=6 -p seeds=4 --threshold best", "10"),
]
SECONDS_FOR_A_HEX_POSITION = 2


def figures(run: Run, target: float) -> Row:
    return [count(run.total("nodes")), duration(run.wall), duration(target), f"{run.peak_megabytes:,.0f} MB"]


def hex_position(size: int, moves: str, expected: str) -> Run:
    run = solved(f"hex -p size={size} --moves {shlex.quote(moves)} --threads 1", None)
    require(run.result == expected, f"Hex after {moves} gave {run.result}, and not {expected}")
    return run


def specialists() -> Iterator[Row]:
    for question, expected, target in TARGETS:
        [run] = in_turn(f"{question} --threads 1", expected=expected)
        require(expected != "win" or run.answers[0]["best"] is not None, f"{question} gave no winning move")
        yield [f"`{question}`", expected, *figures(run, target)]
    positions = [json.loads(line) for line in HEX_POSITIONS.read_text().splitlines()]
    runs = [hex_position(own["size"], own["moves"], own["result"]) for own in positions]
    slowest = max(runs, key=lambda run: run.wall)
    name = f"The slowest of {len(runs)} Hex positions"
    yield [name, slowest.result, *figures(slowest, SECONDS_FOR_A_HEX_POSITION)]


def strangers() -> Iterator[Row]:
    for question, expected in STRANGERS:
        run = solved(f"{STRANGERS_FOLDER}/{question} --threads 1", None, 3)
        require(result(run) == expected, f"{question} gave {result(run)}, and not {expected}")
        yield [f"`{question}`", expected, count(run.total("nodes")), duration(run.wall)]


def located(question: str, folder: str = STRANGERS_FOLDER) -> str:
    """With the folder of its rule file, unless the game is bundled."""
    is_file = question.split()[0].endswith(".game")
    return f"{folder}/{question}" if is_file else question


def ladder() -> Iterator[Row]:
    for question, expected in LADDER:
        run = solved(f"{question} --threads 1", None)
        require(result(run) == expected, f"{question} gave {result(run)}, and not {expected}")
        yield [f"`{question}`", expected, count(run.total("nodes")), duration(run.wall)]


def learning() -> Iterator[Row]:
    for question, expected in UNSPECIALISED:
        line = located(question)
        derived, learned = (
            solved(f"{line} --threads 1 {switch}", None) for switch in ("--without learning", "")
        )
        require(result(derived) == result(learned) == expected, f"{question} did not give {expected}")
        both = [f"{count(run.total('nodes'))}, {duration(run.wall)}" for run in (derived, learned)]
        yield [f"`{question}`", expected, *both, f"{derived.wall / learned.wall:.2f}"]


def techniques(question: str) -> list[str]:
    return sorted(skolem(f"check {question}").answers[0]["techniques"])


def wide_boards() -> Iterator[Row]:
    usual = techniques(board(7, 6))
    for question in [board(7, 6), board(8, 8), board(10, 8)]:
        own = techniques(question)
        require(own == usual, f"{question} has the techniques {own}, and not {usual}")
        run = skolem(f"solve {question} --node-limit 5M --threads 1")
        yield [f"`{question}`", ", ".join(own), count(run.total("nodes") / run.seconds)]
