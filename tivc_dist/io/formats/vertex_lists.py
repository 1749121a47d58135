"""Files that list vertices: one name a line, a column of a table, PLINK's `FID IID`, or JSON."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from tivc_dist.base.errors import InputError
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import Labels
from tivc_dist.io.formats.naming import name_as_text
from tivc_dist.io.formats.opening.json_text import json_value
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers.arrow import is_arrow, typed_table
from tivc_dist.io.formats.refusals import Refusal
from tivc_dist.io.formats.tables.header import Test
from tivc_dist.io.formats.tables.headings import headed, name_column
from tivc_dist.io.formats.tables.rows import top_of
from tivc_dist.io.formats.tables.table import Table, listed
from tivc_dist.io.formats.tables.text import TextTable


def side_table(source: Source, is_header: Test, is_known: Test | None = None) -> Table:
    if is_arrow(source):
        return typed_table(source)
    if source.is_binary:
        raise InputError("it is binary, and neither a workbook nor Parquet. If it is text, see --encoding")
    return TextTable(source, is_header, is_known)


def known(labels: Labels, names: Iterable[str]) -> int:
    return int(np.count_nonzero(labels.find(list(set(names))) >= 0))


def naming_column(table: Table, labels: Labels, others: Iterable[int] = ()) -> int:
    """Returns the column with a known heading, or else the only one that names vertices of the graph."""
    columns = [
        i for i in range(min(table.width, 50)) if i not in others and table.headings[i : i + 1] != [""]
    ]
    found = {i: known(labels, table.cells(i)) for i in columns}
    best = [i for i in columns if found[i] == max(found.values())]
    if (column := name_column(table.headings)) is not None and column in columns:
        # In a large cohort, none of the first rows may have an edge.
        batches = (batch.columns[0] for batch in table.batches([column]))
        if found[column] or column in best or any((labels.find(cells) >= 0).any() for cells in batches):
            return column
    if not best or any(table.cells(i) != table.cells(best[0]) for i in best):
        raise InputError(
            "cannot tell which column names the vertices. Head it with vertex, or keep only that one"
        )
    return best[0]


def names_in(source: Source, graph: Graph) -> tuple[list[Any], list[Any]]:
    """Returns the names, and their families if the file has any."""
    if source.suffix == ".json" and source.opening.lstrip().startswith("["):
        return list(map(name_as_text, json_value(source))), []
    labels = graph.labels

    def is_header(cells: list[str]) -> bool:
        return name_column(cells) is not None and not known(labels, cells)

    if not source.is_binary and (top := top_of(source)).separator == " " and source.suffix != ".fam":
        lines = [" ".join(row.cells) for row in top.rows]
        is_uneven = len({len(row.cells) for row in top.rows}) > 1
        if is_uneven or known(labels, (line for line in lines if " " in line)):
            source = source.under(separator="\t")  # Names hold blanks.
    table = side_table(source, is_header)
    if not table.width:
        return [], []
    family = headed(table.headings, "fid")
    is_plink = source.suffix == ".fam" or (table.width == 2 and (graph.families or graph.origin.nameless))
    if is_plink and not table.headings and table.width > 1:
        column, family = 1, [0]
    else:
        column = naming_column(table, labels, family)
    if isinstance(table, TextTable) and table.width == 1 and not table.headings:
        first, *others = table.cells(0) or [""]
        if " " in first and others and " " not in "".join(others) and not known(labels, [first]):
            cause = "it may be a title or a vertex. Start a title with #, or head the names with id"
            raise Refusal(cause, table.first_rows[0].line)
    if isinstance(table, TextTable) and not table.start.is_certain:
        if known(labels, table.headings[column : column + 1]):
            table = TextTable(source.under(header=False), is_header)
        elif table.width > 1 and not (table.headings or family or known(labels, table.sample[0])):
            raise Refusal("it may be a header or a vertex. Head the names with id", table.first_rows[0].line)
    names, *families = map(listed, table.read(column, *family[:1]).columns)
    names = list(map(without_apostrophe, names)) if source.suffix == ".csv" and table.has_lines else names
    return names, families[0] if families else []


def enter_families(known_families: dict[str, str], names: Iterable[Any], families: Iterable[Any]) -> None:
    """Records each sample's family.

    PLINK allows one sample id in two families, and means two people by that.
    """
    for name, family in zip(map(str, names), map(str, families), strict=True):
        if known_families.setdefault(name, family) != family:
            raise InputError(
                f"the sample id {name!r:.40} occurs in two families. Make the ids unique, or name the two "
                "columns of a table with --columns if an id is always the same sample"
            )


def without_apostrophe(name: str) -> str:
    """Drops a protecting apostrophe.

    Text that a spreadsheet would run as a formula is written after an apostrophe.
    """
    return re.sub(r"^'(?='*[-=+@\t\r])", "", name)
