"""An Excel workbook, which is opened as an archive whose members are its sheets, as CSV."""

import csv
import io
import warnings
import zipfile
from typing import IO, Any

from tivc_dist.base.console import byte_size
from tivc_dist.base.errors import InputError

MAX_WORKBOOK = 512 << 20
"""Bytes, unpacked. A sheet's million rows of a few columns take about a third of this."""
MAX_CELLS = 50_000_000  # each passes through Python, and a small file can declare billions


def read_sheets(archive: zipfile.ZipFile, stream: IO[bytes]) -> dict[str, bytes]:
    """Returns the sheets that hold anything."""
    if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK:
        raise InputError(f"the workbook unpacks to more than the limit of {byte_size(MAX_WORKBOOK)}")
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            sheets = {sheet.title: _as_csv(sheet) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets many kinds of error out on a malformed file
        raise InputError(f"the spreadsheet is damaged: {str(error)[:200]}") from error
    return {title: text for title, text in sheets.items() if text}


def _as_csv(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # some programs write a wrong size, and rows beyond it would be lost
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row) + 1
        if cells > MAX_CELLS:
            raise InputError(f"a sheet has more than the limit of {MAX_CELLS:,} cells")
        rows.append(["" if cell is None else str(cell) for cell in row])
    margins = [next(i for i, cell in enumerate(row) if cell) for row in rows if any(row)]
    if not margins:
        return b""
    text, margin = io.StringIO(), min(margins)
    csv.writer(text, lineterminator="\n").writerows(row[margin:] for row in rows)
    return text.getvalue().encode()
