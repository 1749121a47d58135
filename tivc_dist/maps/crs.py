"""Coordinate reference systems. A graph keeps its file's coordinates, and is measured on the globe.

The units of a projection are not to be trusted: they may be feet, and a metre of Web Mercator is half a metre
in Helsinki. So places are taken to longitudes and latitudes whenever a distance is needed.
"""

import functools
import re
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.graph.graph import Graph

WGS84 = "EPSG:4326"
_DEGREES = re.compile(r"(?i).{0,60}(CRS84|EPSG.{1,12}?(?<!\d)(4326|4269|4258))")
"""The usual systems in degrees differ by a metre or two at most, so they count as one."""
_TOWN_DEGREES = 20  # wider than most countries


class System(NamedTuple):
    """The system of some coordinates. By default it is a plane of which nothing is known."""

    geographic: bool = False
    crs: str = ""

    @classmethod
    def of(cls, graph: Graph) -> "System":
        return cls(graph.origin.geographic, graph.origin.crs)

    @classmethod
    def named(cls, crs: Any) -> "System":
        """Takes whatever pyproj does. A local or an undefined system counts as none."""
        if not crs:
            return cls()
        if isinstance(crs, str) and (usual := _DEGREES.fullmatch(crs)):
            return cls(True, f"EPSG:{usual[2]}" if usual[2] not in (None, "4326") else "")
        import pyproj

        try:
            parsed = pyproj.CRS.from_user_input(crs)
        except pyproj.exceptions.CRSError:
            raise InputError(f"the coordinate reference system {crs!r:.80} is not known") from None
        if not (parsed.is_projected or parsed.is_geographic) or parsed.name.startswith("Undefined"):
            return cls()
        code = parsed.to_authority(min_confidence=90)
        text = ":".join(code) if code else parsed.to_wkt()
        return cls.named(text) if _DEGREES.fullmatch(text) else cls(False, text)

    @property
    def is_stated(self) -> bool:
        """Whether the places lie on the globe, so that distances can be had in metres."""
        return self.geographic or bool(self.crs)

    @property
    def metres_per_height(self) -> float:
        """Heights are in the unit of the system's last axis that has a length, and otherwise in metres."""
        if self.geographic or not self.crs:
            return 1.0
        import pyproj

        axes = pyproj.CRS(self.crs).axis_info
        return 1.0 if axes[-1].unit_name in ("degree", "grad") else axes[-1].unit_conversion_factor

    @property
    def name(self) -> str | None:
        return self.crs or (WGS84 if self.geographic else None)

    def measurable(self, places: Array) -> Array:
        """Returns longitudes and latitudes if the system `is_stated`, and otherwise the same places."""
        return moved(places, self, DEGREES) if self.is_stated else places

    def remark(self, places: Array) -> list[str]:
        if not self.is_stated and looks_like_degrees(places):
            return [f"the coordinates look like degrees, and are taken for a plane. --crs {WGS84} says so"]
        return []


DEGREES = System(geographic=True)


def moved(places: Array, source: System, target: System) -> Array:
    """Transforms places between two systems. If either is not stated, they are taken to be the same."""
    same = source == target or (source.geographic and target.geographic)
    if same or not (source.is_stated and target.is_stated) or not len(places):
        return places
    result = np.column_stack(_transformer(source.name, target.name).transform(*places.T.copy()))
    if len(wrong := places[~np.isfinite(result).all(axis=1) & np.isfinite(places).all(axis=1)]):
        raise InputError(
            f"the place {wrong[0].tolist()} cannot be taken from {source.name:.40} to {target.name:.40}"
        )
    return result


@functools.lru_cache(maxsize=8)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"no transformation leads from {source:.40} to {target:.40}") from error


def fits_the_globe(places: Array) -> bool:
    return bool((np.abs(places) <= (180, 90)).all())


def looks_like_degrees(places: Array) -> bool:
    """Tells whether coordinates look like degrees.

    A region of the globe is small against its distance from 0, 0, and a drawing is not.
    """
    if not len(places) or not fits_the_globe(places) or (places == places.round(2)).all():
        return False
    return bool(np.ptp(places, axis=0).max() < min(np.abs(places).min(axis=0).max() / 2, _TOWN_DEGREES))
