"""NumPy's .npy, alone or as the one array of an .npz, and SciPy's sparse .npz. Nothing is unpickled."""

import sys
import zipfile

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.graph.build import check_vertex_count
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.objects.matrices import from_sparse
from tivc_dist.io.formats.opening.limits import expect_in_memory
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers import gis
from tivc_dist.io.formats.shapes.files import gdal_format

_DAMAGE = (ValueError, KeyError, TypeError, EOFError, OSError, NotImplementedError, zipfile.BadZipFile)


def read(source: Source) -> Parsed:
    expect_in_memory(source)
    from tivc_dist.io.formats.objects.arrays import from_array

    if not source.magic.startswith((b"\x93NUMPY", b"PK")):
        raise source.error("this is neither a .npy nor a sparse .npz file")
    if source.magic.startswith(b"PK"):
        return _read_sparse(source)
    if b"'|O'" in source.magic[: source.magic.find(b"\n", 10)]:
        raise source.error("the array holds pickled objects, which are never loaded. Save numbers or strings")
    with source.unpacked() as path:
        try:
            array = np.load(path, mmap_mode="r", allow_pickle=False)
        except Exception as error:  # the header is Python source, and fails in many ways
            raise source.error(f"the .npy file is truncated or damaged: {str(error)[:200]}") from error
        if array.dtype.kind == "U" and (_code_points(array) > sys.maxunicode).any():
            raise source.error("the .npy file is damaged: its text is no Unicode")
        return from_array(array, source.options, stored=True).read_from("npy", source.notes)


def _code_points(text: Array) -> Array:
    return text.ravel().view(np.dtype(np.uint32).newbyteorder(text.dtype.byteorder))


def _read_sparse(source: Source) -> Parsed:
    from scipy.sparse import load_npz

    if gdal_format(source):  # A zipped shapefile has the same signature.
        return gis.read(source)
    with source.unpacked() as path:
        try:
            with np.load(path, allow_pickle=False) as members:
                size = int(members["shape"].max())
            check_vertex_count(size, "the matrix")
            matrix = load_npz(path)
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
        except _DAMAGE as error:
            raise source.error(f"not a valid sparse matrix: {error!s:.200}") from error
    return from_sparse(matrix, source.options.where).read_from("npz", source.notes)
