"""What all figures share: a look for each solver, a legend that has room for every name, and the fonts."""

import math
import unicodedata
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from tivc_dist.base.console import printable

PLAIN = FuncFormatter(lambda value, _: f"{value:,.10g}")
_COLOURS = (*mpl.color_sequences["tab10"], "#000000", "#1a237e")
_COLUMNS, _PANEL_INCHES, _PAGE_INCHES = 3, 3.6, 7.0
_LETTER_INCHES, _HANDLE_INCHES, _LINE_INCHES = 0.085, 0.8, 0.2
"""The room for a letter, for what stands beside each name in a legend, and for a line of text."""
_TITLE_LETTERS = 34


def look(i: int) -> dict[str, Any]:
    """Returns the colour and the dashes of a solver. Lines differ in their dashes too, for print in grey."""
    return {
        "color": _COLOURS[i % len(_COLOURS)],
        "linestyle": ("-", "--", "-.", ":")[(i + i // len(_COLOURS)) % 4],
    }


def _letters(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)


def wrapped(text: str, letters: int) -> str:
    """Breaks at spaces where it can. `textwrap` would not know that a Japanese letter takes two places."""
    lines = [""]
    for char in printable(text):
        if _letters(lines[-1] + char) > letters:
            head, space, tail = lines[-1].rpartition(" ")
            lines[-1:] = [head, tail] if space else [lines[-1], ""]
        lines[-1] += char
    return "\n".join(line.strip() for line in lines)


def panels(solvers: list[str], titles: list[str], height: float = 2.5) -> tuple[Figure, list[Axes]]:
    """Returns a figure with a panel for each title, under a legend of the solvers."""
    columns = min(_COLUMNS, len(titles))
    rows, width = math.ceil(len(titles) / columns), max(_PANEL_INCHES * columns, _PAGE_INCHES)
    names = [wrapped(name, int((width - _HANDLE_INCHES) / _LETTER_INCHES)) for name in solvers]
    longest = max(_letters(line) for name in names for line in name.split("\n"))
    across = min(max(int(width / (longest * _LETTER_INCHES + _HANDLE_INCHES)), 1), len(names))
    titles = [wrapped(title, _TITLE_LETTERS) for title in titles]
    lines = math.ceil(sum(name.count("\n") + 1 for name in names) / across)
    lines += rows * max(title.count("\n") for title in titles)
    figure = Figure(figsize=(width, height * rows + _LINE_INCHES * (lines + 1)), layout="constrained")
    made = [figure.add_subplot(rows, columns, i + 1, title=title) for i, title in enumerate(titles)]
    handles = [Line2D([], [], **look(i)) for i in range(len(names))]
    labels = [f" {name}" for name in names]  # matplotlib would drop a label that starts with an underscore
    figure.legend(handles, labels, loc="outside upper center", ncols=across, frameon=False, handlelength=3)
    return figure, made
