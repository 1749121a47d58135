"""The classes of roads, which are values of OpenStreetMap's `highway` tag."""

from tivc_dist.base.errors import unknown

_MAIN = [
    f"{kind}{link}"
    for kind in ("motorway", "trunk", "primary", "secondary", "tertiary")
    for link in ("", "_link")
]
_DRIVE = [*_MAIN, "unclassified", "residential", "living_street", "road"]
_OTHERS = [
    "service",
    "track",
    "busway",
    "pedestrian",
    "footway",
    "path",
    "steps",
    "cycleway",
    "bridleway",
    "corridor",
]
ROAD_GROUPS = {"main": _MAIN, "drive": _DRIVE, "all": _DRIVE + _OTHERS}
"""Names for sets of values of the `highway` tag."""
NAME_TAGS = ("name", "ref")
"""A road is called by the first of these that it has."""


def road_classes(wanted: tuple[str, ...] | None) -> set[str]:
    for name in wanted or ():
        if name not in ROAD_GROUPS and name not in ROAD_GROUPS["all"]:
            raise unknown("road class", name, [*ROAD_GROUPS, *ROAD_GROUPS["all"]])
    return {kind for name in wanted or ["drive"] for kind in ROAD_GROUPS.get(name, [name])}
