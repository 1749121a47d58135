"""A JSON or JSON Lines file as Python values, which several readers look at."""

import json
import re
from collections import Counter
from typing import Any

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.claims import Mismatch
from tivc_dist.io.formats.opening.limits import MAX_DOCUMENT, check_nesting
from tivc_dist.io.formats.opening.source import Source, once

_START = re.compile(r'[\s\x1e]*(\{\s*["}]|\[\s*[][{"]|\[\s*-?[\d.]+\s*[],])')
_GAP = re.compile(r"[\s\x1e]*")


def starts_like_json(source: Source) -> bool:
    return bool(_START.match(source.opening))


@once
def json_value(source: Source) -> Any:
    """Several values in a row are a list. Raises `Mismatch` for text that is not JSON."""
    text = source.text(MAX_DOCUMENT, "JSON")
    check_nesting(source, text)
    decoder, values, at = json.JSONDecoder(object_pairs_hook=_without_repeats), [], 0
    try:
        with source.named_in_errors():
            while (gap := _GAP.match(text, at)) and gap.end() < len(text):
                value, at = decoder.raw_decode(text, gap.end())
                values.append(value)
    except InputError:
        raise
    except ValueError as error:
        raise source.error(f"it is not valid JSON, or is cut short: {error}", kind=Mismatch) from error
    return values[0] if len(values) == 1 else values


def json_if_any(source: Source) -> Any:
    """None for a file that is no JSON, or past its limits."""
    try:
        return json_value(source) if starts_like_json(source) else None
    except InputError:
        return None


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    merged = dict(items)
    if len(merged) < len(items):
        key = Counter(key for key, _ in items).most_common(1)[0][0]
        if any(name == key and value != merged[key] for name, value in items):
            raise InputError(f"an object has the key {key!r:.60} twice, so one of its values would be lost")
    return merged
