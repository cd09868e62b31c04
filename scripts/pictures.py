"""Runs the interface in tmux, and saves some of its screens as PNG files: pictures.py PROGRAM FOLDER."""

import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pyte
from PIL import Image, ImageDraw, ImageFont

FONTS = Path("/usr/share/fonts/truetype/dejavu")
CELL_WIDTH, CELL_HEIGHT = 10, 20
INK, PAPER = "#d8dee4", "#16191d"
COLUMNS, ROWS = 120, 39
SECONDS_TO_SETTLE = 120
SIGNS_OF_WORK = ("Working", "solving...", "Measuring")


@dataclass
class Scene:
    arguments: str
    # As tmux names them, with a space between.
    keys: str = ""


SCENES = {
    "connect-four": Scene(
        "analyze connect-four --tui --moves 44443555",
        "5 Enter 2 Enter , , 3 Enter 3 Enter n Too Space slow. Enter Left Left Down Down Down Down",
    ),
    "hex": Scene("analyze hex -p size=5 --tui --moves 'b3 c3 c2 b2 d3 a4 d1 b5'"),
    "review": Scene("analyze othello --tui --moves 'c1 b1 b2 d1 e2 e3 e4 a3'", "v"),
    "chess": Scene("analyze chess-ending --tui --position '8/8/8/8/8/2K5/7Q/1k6 w'"),
    "compare": Scene("", "Tab 5 Enter j 4 Enter c"),
}


def is_at_work(text: str) -> bool:
    return any(sign in text for sign in SIGNS_OF_WORK)


def capture(program: str, scene: Scene) -> pyte.Screen:
    """The screen, once it has stopped changing."""
    with tempfile.TemporaryDirectory() as folder:

        def tmux(*words: str) -> str:
            return subprocess.check_output(["tmux", "-u", "-S", f"{folder}/socket", *words], text=True)

        environment = f"COLORTERM=truecolor LC_ALL=C.UTF-8 NO_COLOR= XDG_STATE_HOME={shlex.quote(folder)}"
        command = f"{environment} {shlex.quote(program)} {scene.arguments}"
        size = ["-x", str(COLUMNS), "-y", str(ROWS)]
        tmux("-f", "/dev/null", "new-session", "-d", "-c", folder, *size, command)
        try:
            time.sleep(1)
            for key in scene.keys.split():
                tmux("send-keys", key)
                time.sleep(0.4)
            text, deadline = "", time.monotonic() + SECONDS_TO_SETTLE
            while text != (text := tmux("capture-pane", "-p", "-e", "-N")) or is_at_work(text):
                if time.monotonic() > deadline:
                    sys.exit(f"`skolem {scene.arguments}` did not settle")
                time.sleep(2)
        finally:
            tmux("kill-server")
    screen = pyte.Screen(COLUMNS, ROWS)
    pyte.Stream(screen).feed("\r\n".join(text.splitlines()))
    return screen


def paint(screen: pyte.Screen) -> Image.Image:
    fonts = [ImageFont.truetype(FONTS / f"DejaVuSansMono{face}.ttf", 17) for face in ("", "-Bold")]
    dots = ImageFont.truetype(FONTS / "DejaVuSans.ttf", 14)
    image = Image.new("RGB", (screen.columns * CELL_WIDTH, screen.lines * CELL_HEIGHT), PAPER)
    pen = ImageDraw.Draw(image)
    letters = []
    for row in range(screen.lines):
        for column in range(screen.columns):
            cell = screen.buffer[row][column]
            ink = INK if cell.fg == "default" else f"#{cell.fg}"
            paper = PAPER if cell.bg == "default" else f"#{cell.bg}"
            if cell.reverse:
                ink, paper = paper, ink
            # A terminal fills half blocks to the cell's edge, which a font does not.
            halves = {"▀": (ink, paper), "▄": (paper, ink), "█": (ink, ink)}.get(cell.data)
            left, top = column * CELL_WIDTH, row * CELL_HEIGHT
            for half, colour in enumerate(halves or (paper, paper)):
                start = top + half * CELL_HEIGHT // 2
                image.paste(colour, (left, start, left + CELL_WIDTH, start + CELL_HEIGHT // 2))
            if not halves:
                is_braille = "⠀" <= cell.data <= "⣿"
                letters.append(((left, top), cell.data, ink, dots if is_braille else fonts[cell.bold]))
    for corner, letter, ink, font in letters:
        pen.text(corner, letter, fill=ink, font=font)
    return image


if __name__ == "__main__":
    program, folder = sys.argv[1], Path(sys.argv[2])
    folder.mkdir(exist_ok=True)
    for name, scene in SCENES.items():
        paint(capture(program, scene)).save(folder / f"{name}.png", optimize=True)
