"""A table of coordinates and a radius: the unit-disk graph of a sensor network."""

from functools import partial

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, sure
from tivc_dist.io.formats.listed_weights import Listing
from tivc_dist.io.formats.objects.points import from_points
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.tables.columns import chosen_columns, has_coordinates, is_geographic, point_columns
from tivc_dist.io.formats.tables.header import wanted_headings
from tivc_dist.io.formats.tables.marks import is_number
from tivc_dist.io.formats.tables.records import Records


def claim(source: Source) -> Claim | None:
    if source.options.radius is None or source.is_binary or source.opening.lstrip().startswith(("[", "(")):
        return None
    return sure("--radius asks for a table of coordinates")


def read(source: Source) -> Parsed:
    options = source.options
    if options.radius is None:
        raise source.error("a table of coordinates needs --radius")
    table = Records(source, partial(_is_header, options), _is_point)
    chosen = _columns(table, options)
    x, y, *names = table.columns(*chosen)
    if names and "" in (names := names[0].to_pylist()):
        raise source.error("the point has no name", table.line_of(names.index("")))
    geographic = is_geographic(*(table.names[i] if i < len(table.names) else "" for i in chosen[:2]))
    points = table.coordinates(x, y, degrees=geographic)
    parsed = from_points(points, options.radius, names=names, geographic=geographic)
    parsed.offers = {heading: partial(_listing, table, i) for i, heading in enumerate(table.names)}
    return parsed.read_from("points", source.notes + table.notes)


def _is_header(options: ReadOptions, cells: list[str]) -> bool:
    wanted = wanted_headings(options)
    return wanted <= {cell.casefold() for cell in cells} if wanted else has_coordinates(cells)


def _is_point(cells: list[str]) -> bool:
    """pandas heads its index with nothing, and unnamed columns with numbers."""
    return bool(cells[0]) and sum(map(is_number, cells)) > 1


def _columns(table: Records, options: ReadOptions) -> tuple[int, ...]:
    if options.columns:
        return chosen_columns(options.columns, table.names, table.width)
    if known := point_columns(table.names):
        return known
    if table.width != 2:
        raise InputError("cannot tell which columns are the coordinates. Say --columns x,y or x,y,name")
    return 0, 1


def _listing(table: Records, column: int) -> Listing:
    return Listing(table.numbers(*table.columns(column)), line_of=table.line_of)
