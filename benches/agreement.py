"""Follows a peer's random games, and requires the same legal moves, turn and result at every ply."""

import random
import shlex
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from measure import SKOLEM, Row, board, process, require
from random_games import Record, chess_game, morris_game, open_spiel_game

GAMES = 200
# A process for each ply would spend its time compiling, and one for all plies replaying long games.
PLIES_FOR_A_PROCESS = 10


@dataclass
class Pairing:
    question: str
    peer: str
    play: Callable[[random.Random], Record]
    difference: str = "Nowhere"


PAIRINGS = [
    Pairing(board(8, 8, "othello"), "OpenSpiel", partial(open_spiel_game, "othello", ("Black", "White"))),
    Pairing("hex -p size=11", "OpenSpiel", partial(open_spiel_game, "hex(board_size=11)", ("Red", "Blue"))),
    Pairing("y -p size=19", "OpenSpiel", partial(open_spiel_game, "y(board_size=19)", ("Red", "Blue"))),
    Pairing("morris -p men=9", "OpenSpiel", morris_game, "It draws after 200 turns"),
    Pairing(
        "chess-ending",
        "python-chess",
        chess_game,
        "It draws by insufficient material, 75 moves or fivefold repetition",
    ),
]


def analyze(question: str, entries: list[str]) -> list[dict[str, Any]]:
    """With a horizon of one ply, `analyze` lists the legal moves and searches no further."""
    with tempfile.NamedTemporaryFile("w") as positions:
        positions.write("\n".join(entries))
        positions.flush()
        options = ["--positions", positions.name, "--horizon", "1", "--threads", "1", "--json"]
        # The exit code is passed over: a move that is refused shows more clearly at the ply before.
        answers = process(SKOLEM, "analyze", *shlex.split(question), *options).answers
    require(len(answers) == len(entries), f"{question} gave {len(answers)} of {len(entries)} answers")
    return answers


def disagreement(record: Record, ply: int, answer: dict[str, Any]) -> str | None:
    if "error" in answer:
        return str(answer["error"])
    moves = sorted(answer["move_names"])
    if ply == len(record.plies):
        if moves:
            return "only the peer ends the game"
        expected = {"draw": "draw", answer["player"]: "win"}.get(record.result, "loss")
        if answer["result"] != expected:
            return f"{answer['player']} has a {answer['result']}, and not a {expected}"
        return None
    theirs = record.plies[ply]
    if not moves:
        return "only Skolem ends the game"
    if answer["player"] != theirs.player:
        return f"{answer['player']} is to move, and not {theirs.player}"
    if theirs.moves not in (None, moves):
        return f"Skolem allows {moves}, and the peer {theirs.moves}"
    return None


def follow(question: str, records: list[Record]) -> None:
    """Each process goes on from the positions that Skolem itself reached in the one before."""
    reached = [record.start for record in records]
    longest = max(len(record.played) for record in records)
    for first in range(0, longest + 1, PLIES_FOR_A_PROCESS):
        places = [
            (game, ply)
            for game, record in enumerate(records)
            for ply in range(first, min(first + PLIES_FOR_A_PROCESS, len(record.played)) + 1)
        ]
        entries = [" ".join([reached[game], *records[game].played[first:ply]]) for game, ply in places]
        for (game, ply), entry, answer in zip(places, entries, analyze(question, entries), strict=True):
            complaint = disagreement(records[game], ply, answer)
            require(complaint is None, f"{question}, game {game}, after `{entry}`: {complaint}")
            reached[game] = answer["position_text"]


def rows() -> Iterator[Row]:
    for pairing in PAIRINGS:
        records = [pairing.play(random.Random(seed)) for seed in range(GAMES)]
        follow(pairing.question, records)
        plies = sum(len(record.played) for record in records)
        moves = sum(len(ply.moves or []) for record in records for ply in record.plies)
        stopped = sum(record.result is None for record in records)
        difference = pairing.difference + (f" ({stopped} games)" if stopped else "")
        yield [f"`{pairing.question}`", pairing.peer, str(GAMES), f"{plies:,}", f"{moves:,}", difference]
