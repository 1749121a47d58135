"""From results folders to a report in the format that a file's extension asks for."""

from collections.abc import Sequence

from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.places import Place
from tivc_dist.report.comparison import load_comparisons
from tivc_dist.report.tables import all_tables, closing_tables
from tivc_dist.report.text import latex, markdown, terminal, tidy_csv

SUFFIXES = (".html", ".md", ".csv", ".tex")


def render(folders: Sequence[Place], suffix: str | None = None) -> str:
    """Without a suffix, for the terminal."""
    if suffix is not None and suffix not in SUFFIXES:
        raise unknown("report extension", suffix, SUFFIXES)
    comparisons = load_comparisons(folders, traces=suffix == ".html")
    if not comparisons:
        raise InputError(f"{', '.join(map(str, folders))}: no runs are recorded yet")
    if suffix == ".html":
        from tivc_dist.report.page import html_page

        return html_page(", ".join(folder.absolute().name for folder in folders), comparisons)
    if suffix == ".csv":
        return tidy_csv(comparisons)
    tables = [
        table for comparison in comparisons for table in all_tables(comparison, wide=suffix is not None)
    ]
    return {None: terminal, ".md": markdown, ".tex": latex}[suffix](tables)


def closing_summary(folder: Place) -> str:
    comparisons = load_comparisons([folder], latest_plan=True)
    return terminal([table for comparison in comparisons for table in closing_tables(comparison)])
