"""Counts the move sequences of classic games on their full boards, against the known counts."""

from collections.abc import Iterator

from measure import Row, board, duration, require, skolem

KNOWN_COUNTS = [
    (board(8, 8, "othello"), [4, 12, 56, 244, 1_396, 8_200, 55_092, 390_216]),
    (board(8, 8, "checkers") + " -p ranks=3", [7, 49, 302, 1_469, 7_361, 36_768, 179_740, 845_931]),
    (board(10, 10, "amazons"), [2_176, 4_307_152]),
    (board(9, 9, "quoridor") + " -p walls=10", [131, 16_677, 2_062_264]),
]


def rows() -> Iterator[Row]:
    for question, expected in KNOWN_COUNTS:
        run = skolem(f"count {question} --depth {len(expected)}")
        counts = run.answers[0]["perft"]
        require(counts == expected, f"{question} gave the move counts {counts}, and not {expected}")
        spelled = "; ".join(f"{number:,}" for number in counts)
        yield [f"`{question}`", spelled, duration(run.seconds), duration(run.wall)]
