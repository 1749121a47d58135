"""A JSON or JSON Lines file as Python values."""

import json
import re
from collections import Counter
from typing import Any

from tivc_dist.io.formats.opening.limits import MAX_DOCUMENT, check_nesting, expect_in_memory
from tivc_dist.io.formats.opening.source import Source, once
from tivc_dist.io.formats.refusals import Mismatch, Refusal

_START = re.compile(r'[\s\x1e]*(\{\s*["}]|\[\s*[][{"]|\[\s*-?[\d.]+\s*[],])')
_GAP = re.compile(r"[\s\x1e]*")


def starts_like_json(source: Source) -> bool:
    return bool(_START.match(source.opening))


@once
def json_value(source: Source) -> Any:
    """Parses a JSON file. Several values in a row are a list."""
    expect_in_memory(source)
    text = source.text(MAX_DOCUMENT, "JSON")
    check_nesting(source, text)
    decoder, values, at = json.JSONDecoder(object_pairs_hook=_without_repeats), [], 0
    try:
        while (gap := _GAP.match(text, at)) and gap.end() < len(text):
            value, at = decoder.raw_decode(text, gap.end())
            values.append(value)
    except Refusal:
        raise
    except ValueError as error:
        raise Mismatch(f"it is not valid JSON, or is cut short: {error}") from error
    return values[0] if len(values) == 1 else values


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    merged = dict(items)
    if len(merged) < len(items):
        key = Counter(key for key, _ in items).most_common(1)[0][0]
        if any(name == key and value != merged[key] for name, value in items):
            raise Refusal(f"an object has the key {key!r:.60} twice, so one of its values would be lost")
    return merged
