"""The file that a set goes to. It is checked before the search, so that a bad path costs nothing."""

import shutil
import sys
import tempfile
from pathlib import Path

from tivc_dist.base.amounts import Amount, spelt
from tivc_dist.base.arrays import Mask
from tivc_dist.base.console import note
from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.files import check_writable, replacing, write_bytes
from tivc_dist.base.places import Place, place
from tivc_dist.io.formats.sites import ROW_NUMBERS, has_row_numbers
from tivc_dist.io.inputs import check_apart
from tivc_dist.maps.crs import System
from tivc_dist.model.options import Destination
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import COVER, question_named
from tivc_dist.model.refusals import check_meaning
from tivc_dist.output.listing import Listed
from tivc_dist.output.plan.page import check_page, plan_page
from tivc_dist.output.writing import COVER_FORMATS, write_json

_SUFFIXES = {
    ".csv": "csv",
    ".json": "json",
    ".parquet": "parquet",
    ".geojson": "geojson",
    ".vc": "pace",
    ".sol": "pace",
    ".html": "html",
    ".htm": "html",
    ".gpkg": "gpkg",
    ".shp": "shp",
    ".geoparquet": "geoparquet",
}
_LAYER_FORMATS = ("gpkg", "shp", "geoparquet")
_NOT_WRITTEN = (
    ".shx .dbf .kml .kmz .gpx .fgb .gdb .dxf .dwg .topojson .geojsonl .osm .pbf .mif "
    ".xlsx .xlsm .xls .ods .docx .doc .odt .rtf .pdf .png .jpg .jpeg .gif .tif .tiff .svg .eps "
    ".npy .npz .pkl .pickle .mat .h5 .hdf5 .nc .rds .rdata .feather .arrow .orc .avro .zarr .sqlite .db "
    ".xml .yaml .yml .toml .graphml .gexf .gml .dot .gv .net .mtx .zip .gz .bz2 .xz .zst .tar .tgz .7z"
)
"""These extensions name formats, so a list of names under one of them would be a file that nothing opens."""


class SetFile:
    """Without a path in the destination, it writes nothing."""

    def __init__(self, problem: Problem, destination: Destination) -> None:
        self._problem, self._tiles = problem, destination.tiles
        self.written = question_named(destination.output or problem.question.name)
        """The set that is sought, or the one that it leaves out."""
        self.path = None if destination.out is None else place(destination.out)
        self._to_stdout, rest = str(self.path) == "-", self.written != problem.question and self.written
        check_meaning(problem.question, budget=problem.budget is not None, rest=rest)
        self._kind = self.path and self._checked_kind(self.path, destination.cover_format)
        if self._tiles is not None and self._kind != "html":
            raise InputError("--tiles is for a map that ends in .html")
        if destination.cover_format and not self.path:
            raise InputError("--cover-format is that of the file that -o names")

    def _checked_kind(self, path: Place, kind: str | None) -> str:
        graph, suffix = self._problem.graph, path.suffix.lower()
        if not kind and suffix in _NOT_WRITTEN.split():
            raise InputError(
                f"{path}: {self.written.with_article} cannot be written as {path.suffix}. "
                f"Use {', '.join(_SUFFIXES)}, or .txt for a list"
            )
        if not kind and suffix == ".parquet" and graph.origin.format == "gis":
            kind = "geoparquet"
        kind = kind or _SUFFIXES.get(suffix, "list")
        if kind not in (known := (*COVER_FORMATS, "html", *_LAYER_FORMATS)):
            raise unknown("cover format", kind, known)
        if kind in ("shp", "geoparquet") and self._to_stdout:
            raise InputError(f"the format {kind} is several files, so it cannot go to standard output")
        target = Path(tempfile.gettempdir(), "-") if self._to_stdout else path
        if kind in _LAYER_FORMATS:
            from tivc_dist.output.layers import check_layers

            check_layers(graph, target, kind)
        else:
            check_apart(graph, target)
        if kind == "geojson" and not System.of(graph).is_stated:
            raise InputError(
                f"GeoJSON needs longitudes and latitudes, and {graph.name} has none. Write a .csv"
            )
        if kind == "html":
            if (shown := self.written if self.written != COVER else self._problem.question) != COVER:
                raise InputError(f"a page shows the cover, and not the {shown.noun}")
            check_page(graph, self._tiles)
        if kind in ("list", "pace") and has_row_numbers(graph):
            note(f"{path} will have no coordinates. {ROW_NUMBERS}")
        check_writable(target)
        return kind

    def check_beside(self, certificate: Place | None) -> None:
        """Refuses a path for the certificate that cannot be written, or that is this file or an input."""
        if certificate is None:
            return
        own, other = (path.resolve() if isinstance(path, Path) else path for path in (self.path, certificate))
        if str(own) == str(other):
            raise InputError(f"{certificate} cannot hold both the cover and the certificate")
        check_apart(self._problem.graph, certificate)
        check_writable(certificate)

    @property
    def is_rewritable(self) -> bool:
        """Whether it can be given answers that are not the last."""
        return self.path is not None and not self._to_stdout

    def write(self, chosen: Mask, bound: Amount | None = None) -> None:
        """Writes an answer to the problem, with its bound where the format has room for that."""
        if self._to_stdout:
            with tempfile.TemporaryDirectory() as folder:
                self._write_to(path := Path(folder, "cover"), chosen, bound)
                with path.open("rb") as stream:
                    shutil.copyfileobj(stream, sys.stdout.buffer)
        elif self.path:
            self._write_to(self.path, chosen, bound)

    def _write_to(self, path: Place, chosen: Mask, bound: Amount | None) -> None:
        problem, kind, written = self._problem, str(self._kind), self.written
        if kind == "html":
            write_bytes(path, plan_page(problem, chosen, bound, self._tiles).encode(errors="replace"))
            return
        listed = Listed.of(problem, chosen, written)
        if kind in _LAYER_FORMATS:
            from tivc_dist.output.layers import write_layers

            write_layers(listed, path, kind)
            return
        with replacing(path) as temporary, temporary.open("wb") as stream:
            if kind == "json" and bound is not None:  # It is written by hand, so that it keeps every digit.
                if written != problem.question:
                    bound = problem.scale._replace(question=written).exact(problem.scale.of(bound))
                name = written.bound.replace(" ", "_") if problem.budget is None else "watched_bound"
                write_json(listed, stream, f'"{name}": {spelt(bound)}, ')
            else:
                COVER_FORMATS[kind](listed, stream)
