"""Lets a peer play a random game, and records what it allows at each ply, under Skolem's names."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field

import chess
import pyspiel


@dataclass
class Ply:
    player: str
    # None where only the peer's rules end the game, so that it no longer lists its moves.
    moves: list[str] | None


@dataclass
class Record:
    # As position text. A field that is left out keeps its start value.
    start: str
    played: list[str] = field(default_factory=list)
    # One for each position in which play goes on by Skolem's rules.
    plies: list[Ply] = field(default_factory=list)
    # The winner or "draw". None if the peer stopped by a rule that Skolem does not have.
    result: str | None = None


Players = tuple[str, str]
# The legal turns by name, each with the actions that OpenSpiel splits it into.
Turns = dict[str, list[int]]

# OpenSpiel numbers the points row by row from the top.
MORRIS_ROWS = {7: "adg", 6: "bdf", 5: "cde", 4: "abcefg", 3: "cde", 2: "bdf", 1: "adg"}
MORRIS_POINTS = [f"{column}{row}" for row, columns in MORRIS_ROWS.items() for column in columns]
MORRIS_TURN_LIMIT = 200


def single_actions(state: pyspiel.State) -> Turns:
    return {state.action_to_string(action): [action] for action in state.legal_actions()}


def morris_points(state: pyspiel.State, action: int) -> str:
    """OpenSpiel writes `Point 1` or `Move 1 -> 4`."""
    words = state.action_to_string(action).split()
    return "-".join(MORRIS_POINTS[int(word)] for word in words if word.isdigit())


def morris_turns(state: pyspiel.State) -> Turns:
    turns: Turns = {}
    for action in state.legal_actions():
        name, after = morris_points(state, action), state.child(action)
        # After a mill, the same player acts again to take a man.
        if after.current_player() == state.current_player():
            for capture in after.legal_actions():
                turns[f"{name}x{morris_points(after, capture)}"] = [action, capture]
        else:
            turns[name] = [action]
    return turns


def open_spiel_game(
    rules: str,
    players: Players,
    generator: random.Random,
    list_turns: Callable[[pyspiel.State], Turns] = single_actions,
) -> Record:
    state = pyspiel.load_game(rules).new_initial_state()
    record = Record(start=f"turn={players[0]}")
    while not state.is_terminal():
        turns = list_turns(state)
        names = sorted(turns)
        record.plies.append(Ply(players[state.current_player()], names))
        record.played.append(generator.choice(names))
        for action in turns[record.played[-1]]:
            state.apply_action(action)
    record.result = {1: players[0], 0: "draw", -1: players[1]}[state.returns()[0]]
    return record


def morris_game(generator: random.Random) -> Record:
    players = ("White", "Black")
    record = open_spiel_game("nine_mens_morris", players, generator, morris_turns)
    # OpenSpiel calls a long game a draw. Skolem must still be playing there.
    if record.result == "draw" and len(record.played) == MORRIS_TURN_LIMIT:
        record.plies.append(Ply(players[MORRIS_TURN_LIMIT % 2], None))
        record.result = None
    return record


def random_ending(generator: random.Random) -> chess.Board:
    """Two kings, up to eight other men, and two pawns of which one could take the other in passing."""
    while True:
        board = chess.Board(None)
        board.turn = generator.choice(chess.COLORS)
        men = ["K", "k", *generator.choices("QRBNPqrbnp", k=generator.randint(0, 8))]
        for man, square in zip(men, generator.sample(chess.SQUARES, len(men)), strict=True):
            board.set_piece_at(square, chess.Piece.from_symbol(man))
        left = generator.randrange(7)
        home, beside = generator.sample([left, left + 1], 2)
        board.set_piece_at(chess.square(home, 1), chess.Piece.from_symbol("P"))
        board.set_piece_at(chess.square(beside, 3), chess.Piece.from_symbol("p"))
        if board.is_valid() and not board.is_game_over():
            return generator.choice([board, board.mirror()])


def chess_name(board: chess.Board, move: chess.Move) -> str:
    link = "x" if board.is_capture(move) else "-"
    name = f"{chess.square_name(move.from_square)}{link}{chess.square_name(move.to_square)}"
    return f"{name}={chess.Piece(move.promotion, board.turn).symbol()}" if move.promotion else name


def chess_game(generator: random.Random) -> Record:
    players = {chess.WHITE: "White", chess.BLACK: "Black"}
    board = random_ending(generator)
    record = Record(start=f"board={board.board_fen()} turn={players[board.turn]}")
    while moves := {chess_name(board, move): move for move in board.legal_moves}:
        names = sorted(moves)
        record.plies.append(Ply(players[board.turn], names))
        # These draws are not in Skolem's rules, so it must still have the same moves here.
        if board.is_insufficient_material() or board.is_seventyfive_moves() or board.is_fivefold_repetition():
            return record
        # An even choice would hardly ever take in passing, so pawns get half of the turns.
        pawn_moves = [name for name in names if board.piece_type_at(moves[name].from_square) == chess.PAWN]
        record.played.append(generator.choice(generator.choice([names, pawn_moves or names])))
        board.push(moves[record.played[-1]])
    record.result = players[not board.turn] if board.is_checkmate() else "draw"
    return record
