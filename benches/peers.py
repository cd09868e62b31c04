"""Asks a peer one question, in a process of its own, and prints the answers as Skolem's JSON does."""

import json
import sys
import time
from pathlib import Path


def bitbully(positions: str) -> None:
    from bitbully import BitBully, Board

    solver = BitBully(opening_book=None)
    for line in Path(positions).read_text().splitlines():
        board = Board([int(column) - 1 for column in line.split()[0]])
        solver.reset_node_counter()
        start = time.perf_counter()
        score = solver.mtdf(board)
        stats = {"seconds": time.perf_counter() - start, "nodes": solver.get_node_counter()}
        print(json.dumps({"score": score, "stats": stats}))


def open_spiel(columns: str, rows: str) -> None:
    import pyspiel
    from open_spiel.python.algorithms import minimax

    game = pyspiel.load_game("connect_four", {"columns": int(columns), "rows": int(rows)})
    start = time.perf_counter()
    value, _ = minimax.alpha_beta_search(game, maximum_depth=int(columns) * int(rows) + 1)
    result = ["loss", "draw", "win"][round(value) + 1]
    print(json.dumps({"result": result, "stats": {"seconds": time.perf_counter() - start}}))


if __name__ == "__main__":
    if sys.argv[1] == "bitbully":
        bitbully(sys.argv[2])
    else:
        open_spiel(*sys.argv[2:])
