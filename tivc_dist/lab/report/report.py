"""From results folders to a report in the format that a file's extension asks for."""

from collections.abc import Sequence

from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.places import Place
from tivc_dist.lab.report.comparison import load_comparisons
from tivc_dist.lab.report.tables import all_tables, closing_tables, problems_table, sizes_table
from tivc_dist.lab.report.text import latex, markdown, terminal, tidy_csv
from tivc_dist.lab.report.tuning import candidates_table, verdict
from tivc_dist.lab.tuning.record import Record, read_record

SUFFIXES = (".html", ".md", ".csv", ".tex")


def render(folders: Sequence[Place], suffix: str | None = None) -> str:
    """Without a suffix, for the terminal."""
    if suffix is not None and suffix not in SUFFIXES:
        raise unknown("report extension", suffix, SUFFIXES)
    records = {folder: record for folder in folders if (record := read_record(folder))}
    # Side by side, the many candidates of a search would make tables of little but gaps.
    only_plan = () if suffix == ".csv" else list(records)
    comparisons = load_comparisons(folders, only_plan=only_plan, traces=suffix == ".html")
    if not comparisons:
        raise InputError(f"{', '.join(map(str, folders))}: no runs are recorded yet")
    if suffix == ".html":
        from tivc_dist.lab.report.page import html_page

        return html_page(
            ", ".join(folder.absolute().name for folder in folders), comparisons, list(records.values())
        )
    if suffix == ".csv":
        return tidy_csv(comparisons)
    tables = [
        table for comparison in comparisons for table in all_tables(comparison, wide=suffix is not None)
    ]
    tables = [*map(candidates_table, records.values()), *tables]
    return {None: terminal, ".md": markdown, ".tex": latex}[suffix](tables)


def closing_summary(folder: Place) -> str:
    comparisons = load_comparisons([folder], only_plan=[folder])
    return terminal([table for comparison in comparisons for table in closing_tables(comparison)])


def tuning_summary(folder: Place, record: Record) -> str:
    (test,) = load_comparisons([folder], only_plan=[folder])
    tables = [candidates_table(record), sizes_table(test, wide=False), problems_table(test)]
    return f"{terminal([table for table in tables if table.rows])}\n{verdict(test)}"
