"""What several commands print."""

import json
import sys
from decimal import Decimal
from typing import Any

from tivc_dist.base.amounts import spelt


def say(text: str, out: object) -> None:
    """Prints a summary, which gives way to a set that goes to standard output."""
    print(text, file=sys.stderr if out == "-" else sys.stdout)


def as_json(content: Any) -> str:
    """Decimals are written as numbers with all of their digits."""
    if isinstance(content, Decimal):
        return spelt(content)
    if isinstance(content, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {as_json(value)}" for key, value in content.items()) + "}"
    if isinstance(content, list | tuple):
        return "[" + ", ".join(map(as_json, content)) + "]"
    return json.dumps(content, default=str)
