"""The Zarr CSR store."""

import dataclasses
import functools
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from tivc_dist.base.amounts import amount, read_unit, spelt, spelt_unit
from tivc_dist.base.arrays import Array, frozen, slices
from tivc_dist.base.errors import StoreError
from tivc_dist.base.places import Place
from tivc_dist.graph.csr import MAX_VERTICES, Csr, csr_arrays, make_csr, structural_defect
from tivc_dist.graph.edge_values import EdgeValues
from tivc_dist.graph.graph import Backing, Graph, Origin
from tivc_dist.graph.labels import IdLabels, JunctionLabels, Labels, RangeLabels, TextLabels
from tivc_dist.graph.weights import VertexWeights
from tivc_dist.io.store.arrays import Folder, open_folder, write_folder
from tivc_dist.maps.streets.lines import STREET_TYPES, Streets
from tivc_dist.model.options import LOOP_RULES

STORE_VERSION = 4
"""A graph is written in the first version that can hold it, so that earlier releases read it if they can."""
_SINCE = {
    2: ("vertex_weights", "required", "forbidden", "street_points"),
    3: ("initial", "previous", "edge_ends"),
}
_SETS = ("required", "forbidden", "initial", "previous")
ARRAY_TYPES = {
    "indptr": np.int64,
    "indices": np.int32,
    "loops": np.int32,
    "labels": np.int64,
    "label_offsets": np.int64,
    "label_text": np.uint8,
    "coordinates": np.float64,
    "vertex_weights": np.int64,
    **dict.fromkeys(_SETS, np.int32),
    "edge_ends": np.int32,
    "edge_values": np.int64,
    "label_aliases": np.int64,
    **STREET_TYPES,
}
_ALWAYS = ("format", "notes", "self_loops", "geographic", "evidence")
"""Other facts of a graph's origin are stored only where it has them."""


def graph_facts(graph: Graph) -> dict[str, Any]:
    """Returns what both stored forms keep beside the arrays."""
    return {
        "vertices": graph.vertices,
        "edges": graph.edges,
        "self_loops": graph.self_loops,
        "first_label": graph.labels.first if isinstance(graph.labels, RangeLabels) else None,
        "origin": {
            key: value for key, value in dataclasses.asdict(graph.origin).items() if value or key in _ALWAYS
        },
        **({"id_type": graph.labels.id_type} if graph.labels.id_type else {}),
        **({"families": dict(graph.families)} if graph.families else {}),
        **({"weight_unit": spelt_unit(graph.unit)} if graph.weights else {}),
        **({"infinite_weights": True} if graph.weights and graph.weights.infinite is not None else {}),
    }


def term_arrays(graph: Graph) -> dict[str, Array]:
    """Returns the arrays that set a store apart from that of the same edges alone."""
    arrays = {"loops": graph.loops, **graph.stored_sets}
    if graph.weights:
        arrays["vertex_weights"] = graph.weights.marked
    if values := graph.edge_values:
        arrays |= {"edge_ends": values.ends, "edge_values": values.values}
    return {name: array.astype(ARRAY_TYPES[name], copy=False) for name, array in arrays.items()}


def store_facts(graph: Graph) -> dict[str, Any]:
    if not (values := graph.edge_values):
        return graph_facts(graph)
    about = {"unit": spelt(values.unit), "name": values.name, "in_metres": values.in_metres}
    return graph_facts(graph) | {"edge_value": about}


def write_store(graph: Graph, path: Place, threads: int = 1) -> None:
    arrays = {**csr_arrays(graph.csr), **term_arrays(graph), **graph.labels.arrays()}
    if graph.coordinates is not None:
        arrays["coordinates"] = graph.coordinates.astype(np.float64, copy=False)
    if graph.streets:
        arrays |= graph.streets.arrays()
    version = max((version for version, names in _SINCE.items() if arrays.keys() & names), default=1)
    version = version if not graph.weights or graph.weights.are_plain else STORE_VERSION
    write_folder(path, "graph", version, arrays, store_facts(graph), threads)


def open_store(path: Path) -> Graph:
    """Takes milliseconds. Hashes and structure are checked when the edges are first used."""
    folder = open_folder(path.absolute(), "graph", STORE_VERSION)
    graph = graph_from_arrays(path, folder.arrays, folder.attributes)
    backing = Backing(
        folder.path, folder.attributes["hashes"], functools.cache(lambda: _verify(folder, graph))
    )
    return dataclasses.replace(graph, backing=backing)


def _verify(folder: Folder, graph: Graph) -> None:
    folder.verify(lambda: check_structure(folder.path, graph))


def graph_from_arrays(path: Path, arrays: dict[str, Array], facts: dict[str, Any]) -> Graph:
    try:
        n, stored = facts["vertices"], facts["origin"]
        origin = Origin(
            format=str(stored["format"]),
            notes=tuple(stored["notes"]),
            self_loops=stored["self_loops"],
            geographic=stored["geographic"],
            evidence=str(stored["evidence"]) if "evidence" in stored else "",
            crs=str(stored.get("crs", "")),
            weight_notes=tuple(stored.get("weight_notes", ())),
            nameless=bool(stored.get("nameless")),
            unused=tuple(stored.get("unused", ())),
        )
        shapes = {
            "indptr": (n + 1,),
            "indices": (2 * facts["edges"],),
            "loops": (facts["self_loops"],),
            "labels": (n,),
            "label_offsets": (n + 1,),
            "coordinates": (n, 2),
            "vertex_weights": (n,),
        }
        pairs = ("label_aliases", "edge_ends", "street_points", "street_spans", "street_ends", "street_tips")
        shapes |= {name: (len(arrays[name]), 2) for name in pairs if name in arrays}
        for name, array in arrays.items():
            if array.dtype != ARRAY_TYPES[name] or array.shape != shapes.get(name, (array.size,)):
                raise StoreError(f"{path} is damaged: {name} does not fit the counts in its attributes")
        if not 0 <= n <= MAX_VERTICES or origin.self_loops not in LOOP_RULES:
            raise StoreError(f"{path} is damaged: its attributes are impossible")
        csr: Csr = make_csr(arrays["indptr"], arrays["indices"])
        terms: dict[str, Any] = {"stored_sets": {name: arrays[name] for name in _SETS if name in arrays}}
        if "vertex_weights" in arrays or "weight_unit" in facts:
            make = VertexWeights.of_marked if facts.get("infinite_weights") else VertexWeights
            terms["weights"] = make(
                frozen(arrays["vertex_weights"], np.int64), read_unit(facts["weight_unit"])
            )
        if about := facts.get("edge_value"):
            about = about | {"unit": amount(Decimal(about["unit"]))}
            terms["edge_values"] = EdgeValues(arrays["edge_ends"], arrays["edge_values"], **about)
        if "street_points" in arrays:
            terms["streets"] = Streets.from_arrays(arrays)
        labels, terms["families"] = _labels(arrays, facts), dict(facts.get("families", {}))
        labels.id_type = str(facts.get("id_type", ""))
        return Graph(csr, labels, arrays["loops"], arrays.get("coordinates"), origin, **terms)
    except (KeyError, TypeError, ArithmeticError) as error:
        raise StoreError(f"{path} is damaged: {error} is missing or wrong") from error


def _labels(arrays: dict[str, Array], facts: dict[str, Any]) -> Labels:
    if "label_aliases" in arrays:
        return JunctionLabels(arrays["labels"], arrays["label_aliases"])
    if "labels" in arrays:
        return IdLabels(arrays["labels"])
    if "label_offsets" in arrays:
        return TextLabels(arrays["label_offsets"], arrays["label_text"])
    return RangeLabels(facts["first_label"] + 0, facts["vertices"])


def check_structure(path: Path, graph: Graph) -> None:
    defect, labels, values = structural_defect(graph.csr), graph.labels, graph.edge_values
    for name, listed in (
        ("loop", graph.loops),
        *((f"{name} vertex", members) for name, members in graph.stored_sets.items()),
        ("valued edge", values.ends if values else graph.loops[:0]),
        ("joined node", labels.aliases[:, 1] if isinstance(labels, JunctionLabels) else graph.loops[:0]),
    ):
        if len(listed) and not 0 <= listed.min() <= listed.max() < graph.vertices:
            defect = f"a {name} is out of range"
    if graph.streets and not graph.streets.fit(graph.vertices):
        defect = "its streets do not fit the graph"
    if values and not (
        len(values.ends) == len(values.values) and VertexWeights(values.values, values.unit).sound
    ):
        defect = "the values of its edges do not fit"
    if graph.weights and not graph.weights.sound:
        defect = "a weight is negative, or their total is above the limit"
    if isinstance(labels, IdLabels) and any(
        (labels.ids[1:][part] <= labels.ids[part]).any() for part in slices(graph.vertices - 1)
    ):
        defect = "the labels do not ascend"
    if isinstance(labels, TextLabels):
        try:
            labels.arrow().validate(full=True)
        except ValueError:
            defect = "the labels are not valid text"
    if defect:
        raise StoreError(f"{path} is damaged: {defect}")
