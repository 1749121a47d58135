"""The names in a table's cells, as Arrow arrays: are they numbers, and do they look like mistakes?"""

import re
from collections import Counter
from typing import Any

from tivc_dist.base.arrays import Array
from tivc_dist.formats.source import decode

_INTEGER = r"^(0|-?[1-9]\d{0,18})$"
# Not 7.000, which may be seven thousand.
_WHOLE_FLOAT = r"^-?(0|[1-9]\d{0,14})(\.00?|\.0000+|(\.\d+)?[eE]\+\d{1,2})?$"
_MOST_COMPARED = 1_000_000


def as_strings(cells: Any, notes: list[str]) -> Any:
    import pyarrow as pa

    try:
        return cells.cast(pa.large_string())
    except pa.ArrowInvalid:
        notes.append("the text is not UTF-8, and was read as Windows-1252 (see --encoding)")
        return pa.array([decode(cell) for cell in cells.to_pylist()], pa.large_string())


def as_integers(names: Any, notes: list[str]) -> Array | None:
    """The names as int64 if they all spell one. `007` does not, and `7.0` does."""
    import pyarrow as pa
    import pyarrow.compute as pc

    def all_match(pattern: str) -> bool:
        return bool(pc.all(pc.match_substring_regex(names, pattern), min_count=0).as_py())

    if len(names) and not re.match(r"-?\d", names[0].as_py()):
        return None
    try:
        if all_match(_INTEGER):
            return names.cast(pa.int64()).to_numpy().copy()
        if all_match(_WHOLE_FLOAT):
            ids = names.cast(pa.float64()).cast(pa.int64()).to_numpy().copy()
            notes.append("ids written like 7.0 were read as whole numbers")
            return ids
    except pa.ArrowInvalid:
        pass
    return None


def doubts(names: Any) -> list[str]:
    """Notes on distinct names that may not be meant as vertices of their own."""
    import pyarrow.compute as pc

    notes, names = [], names[:_MOST_COMPARED]
    words = names.filter(pc.invert(pc.match_substring_regex(names, r"^-?\d+$")))
    if 0 < len(words) < len(names) / 2:
        notes.append(
            f"most names are whole numbers, but not {words[0].as_py()[:40]!r}. It is read as a vertex"
        )
    plain = pc.utf8_trim(pc.utf8_lower(pc.utf8_normalize(names, "NFKC")), " .")
    if len(plain.unique()) < len(names):
        spelling = Counter(plain.to_pylist()).most_common(1)[0][0]
        first, second, *_ = names.filter(pc.equal(plain, spelling)).to_pylist()
        notes.append(
            f"names that look alike, such as {first[:40]!r} and {second[:40]!r}, are different vertices"
        )
    return notes
