"""An array, which by its shape holds edges in rows, edges in columns, or an adjacency matrix."""

import numpy as np

from tivc_dist.base.arrays import Array, slices
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import shelved
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.naming import from_ids, from_values
from tivc_dist.io.formats.objects.matrices import from_matrix, is_adjacency, may_be_matrix
from tivc_dist.io.formats.objects.points import from_points
from tivc_dist.io.formats.objects.typed_tables import from_table
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.tables.typed import TypedTable

_FEW_ROWS = 1000  # So many names are numbered faster in a dict than Arrow takes them in.


def from_array(array: Array, options: ReadOptions, *, stored: bool = False) -> Parsed:
    if array.dtype.names and array.ndim == 1:
        table = TypedTable.of_columns({name: array[name] for name in array.dtype.names}, options)
        return from_table(table, stored=stored)
    if array.ndim and options.radius is not None and not options.columns:
        return from_points(array, options.radius, first=0)
    if array.ndim and not array.size and array.shape[-1] in (0, 2):
        array = np.empty((0, 2), np.int64)
    if array.ndim != 2:
        raise InputError(f"an array has the shape (edges, 2), (2, edges) or (n, n), not {array.shape}")
    if array.dtype.kind == "S" and stored:
        array = np.char.decode(array, errors="replace")
    if options.format == "matrix" or (may_be_matrix(options, ()) and _is_matrix(array, options, stored)):
        return from_matrix(array, options, stored=stored)
    shape = options.format or ("edges" if options.columns or options.where else _shape(array, stored))
    ends = array.T if shape == "edge-index" else array
    if ends.shape[1] < 2 or shape not in ("edges", "edge-index", "npy", "json", "printed"):
        raise InputError(f"an array of the shape {array.shape} holds no {shape}")
    is_long_text = len(ends) > _FEW_ROWS and isinstance(ends[0, 0], str)
    if options.columns or options.where or ends.dtype == np.uint64 or is_long_text:
        columns = {str(i): column for i, column in enumerate(ends.T, 1)}
        return from_table(TypedTable.of_columns(columns, options), stored=stored)
    if ends.dtype.kind in "iu":
        pairs = from_ids([shelved(np.ascontiguousarray(ends[part, :2])) for part in slices(len(ends))])
        pairs.labels.id_type = "" if ends.dtype.name == "int64" else ends.dtype.name
    else:
        pairs = from_values(np.asarray(ends[:, :2]), names_only=not options.settled)
    return Parsed(pairs, "pairs", dropped=named_if(weights=ends.shape[1] > 2))


def _is_matrix(array: Array, options: ReadOptions, stored: bool) -> bool:
    """Tells whether an array is an adjacency matrix.

    Whoever passes a square array of some size means a matrix. In a file it has to look like one.
    """
    if array.shape[0] != array.shape[1] or array.dtype.kind not in "biuf":
        return False
    is_meant = options.where or array.dtype.kind == "b" or (len(array) > 3 and not stored)
    return bool(is_meant) or is_adjacency(array, options)


def _shape(array: Array, stored: bool) -> str:
    rows, columns = array.shape
    binary = (
        array.dtype.kind in "biuf" and max(rows, columns) > 4 and bool(np.isin(array[:999], (0, 1)).all())
    )
    if columns == 2 and not (binary and stored):
        return "edges"
    if rows == 2 and columns > 3 and not binary:
        return "edge-index"
    if columns == 3 and array.dtype.kind == "f" and not (array[:, :2] % 1).any() and (array[:, 2] % 1).any():
        return "edges"
    raise InputError(
        f"an array of the shape {array.shape} can be read in several ways. Say --format edges if each row "
        "starts with an edge, --format edge-index if each column does, or --format matrix"
    )
