"""JSON and JSON Lines: node-link and Cytoscape documents, records, pairs, dicts of lists and matrices."""

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, Mismatch, near_miss, sure
from tivc_dist.io.formats.opening.json_text import json_value, starts_like_json
from tivc_dist.io.formats.opening.source import Source


def claim(source: Source) -> Claim | None:
    if not starts_like_json(source):
        return None
    try:
        json_value(source)
    except Mismatch as mismatch:
        return near_miss(source.cause_of(mismatch))
    except InputError:
        return sure("it starts like JSON")  # reading it names the limit that it is past
    return sure("it is valid JSON")


def read(source: Source) -> Parsed:
    from tivc_dist.io.formats.objects.nested import from_nested

    return from_nested(json_value(source), source.options, stored=True).read_from("json", source.notes)
