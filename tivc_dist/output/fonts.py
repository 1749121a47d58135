"""matplotlib's settings for every figure, with fonts that have the letters of the user's names."""

import functools
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from matplotlib import font_manager

from tivc_dist.base.console import printable

_STYLE = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "tivc",
}
_USUAL_FONT = "DejaVu Sans"


def style_for(texts: Iterable[str]) -> tuple[Any, str]:
    """Returns matplotlib's settings with installed fonts for these texts, and the letters that none has."""
    wanted = frozenset(char for text in texts for char in printable(text) if not char.isascii())
    families, is_truetype, missing = _fonts_for(wanted)
    # Publishers ask for TrueType (42), as which matplotlib cannot embed a font with PostScript outlines.
    settings = {"font.family": list(families), "pdf.fonttype": 42 if is_truetype else 3}
    return _STYLE | settings | {"svg.fonttype": "none" if missing else "path"}, missing


@functools.cache
def _fonts_for(wanted: frozenset[str]) -> tuple[tuple[str, ...], bool, str]:
    """Finds fonts that have these letters.

    The system is searched anew, because matplotlib's own list lacks fonts that were installed later.
    """
    families, is_truetype = [_USUAL_FONT], True
    usual = font_manager.get_font(font_manager.findfont(_USUAL_FONT))
    missing = {char for char in wanted if not usual.get_char_index(ord(char))}
    paths = font_manager.findSystemFonts() if missing else []
    for path in sorted(paths, key=lambda path: ("Regular" not in path, "Sans" not in path, path)):
        with suppress(OSError, RuntimeError):
            font = font_manager.get_font(path)
            if font.scalable and (found := {char for char in missing if font.get_char_index(ord(char))}):
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                is_truetype, missing = is_truetype and path.lower().endswith(".ttf"), missing - found
    return tuple(families), is_truetype, "".join(sorted(missing))
