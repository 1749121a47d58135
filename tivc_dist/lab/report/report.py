"""From results folders to a report in the format that a file's extension asks for."""

from collections.abc import Sequence
from typing import NamedTuple

from tivc_dist.base.console import note
from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.files import write_text
from tivc_dist.base.places import Place
from tivc_dist.lab.report.comparison import Comparison, load_comparisons
from tivc_dist.lab.report.machines import Machines
from tivc_dist.lab.report.tables import all_tables, closing_tables, problems_table, sizes_table
from tivc_dist.lab.report.targets import success_table
from tivc_dist.lab.report.text import latex, markdown, terminal, tidy_csv
from tivc_dist.lab.report.tuning import candidates_table, verdict_table
from tivc_dist.lab.tuning.record import Record, read_record

SUFFIXES = (".html", ".md", ".csv", ".tex")


class _Study(NamedTuple):
    comparisons: list[Comparison]
    records: dict[Place, Record]
    machines: Machines

    @classmethod
    def of(cls, folders: Sequence[Place], *, traces: bool, candidates: bool = False) -> "_Study":
        """Reads the folders.

        The `candidates` of a tuning are left out unless they are asked for, since their tables would be
        little but gaps.
        """
        records = {folder: record for folder in folders if (record := read_record(folder))}
        comparisons = load_comparisons(folders, only_plan=() if candidates else list(records), traces=traces)
        if not comparisons:
            raise InputError(f"{', '.join(map(str, folders))}: no runs are recorded yet")
        return cls(comparisons, records, Machines.of(folders, comparisons))


def write_files(folders: Sequence[Place], paths: Sequence[Place], plots: Place | None) -> None:
    for path in paths:
        _check_suffix(path.suffix.lower())
    for path in paths:
        write_text(path, render(folders, path.suffix.lower()))
        note(f"wrote {path}")
    if plots is not None:
        from tivc_dist.lab.report.figures import write_plots

        comparisons, records, machines = _Study.of(folders, traces=True)
        write_plots(plots, comparisons, list(records.values()), machines)


def _check_suffix(suffix: str | None) -> None:
    if suffix is not None and suffix not in SUFFIXES:
        raise unknown("report extension", suffix, SUFFIXES)


def render(folders: Sequence[Place], suffix: str | None = None) -> str:
    """Returns a report as text. Without a suffix, the report is for the terminal."""
    _check_suffix(suffix)
    comparisons, records, machines = _Study.of(folders, traces=suffix == ".html", candidates=suffix == ".csv")
    if suffix == ".csv":
        return tidy_csv(comparisons, machines)
    sections = [
        [candidates_table(record), verdict_table(folder, record)] for folder, record in records.items()
    ]
    sections += [all_tables(comparison, wide=suffix is not None) for comparison in comparisons]
    sections.append([machines.table()])
    if suffix != ".html":
        lay_out = {None: terminal, ".md": markdown, ".tex": latex}[suffix]
        return lay_out([table for tables in sections for table in tables])
    from tivc_dist.lab.report.figures import comparison_plots, tuning_plot
    from tivc_dist.lab.report.page import html_page

    plots = [*([tuning_plot(record)] for record in records.values()), *map(comparison_plots, comparisons), []]
    sets = " and ".join(dict.fromkeys(f"{comparison.question.noun}s" for comparison in comparisons))
    title = ", ".join(folder.absolute().name for folder in folders)
    return html_page(title, sets, list(zip(sections, plots, strict=True)))


def closing_summary(folder: Place) -> str:
    comparisons = load_comparisons([folder], only_plan=[folder])
    tables = [table for comparison in comparisons for table in closing_tables(comparison)]
    machines = Machines.of([folder], comparisons)
    return terminal([*tables, machines.table()] if machines.warning else tables)


def tuning_summary(folder: Place, record: Record) -> str:
    (test,) = load_comparisons([folder], only_plan=[folder])
    tables = [
        candidates_table(record),
        sizes_table(test, wide=False),
        success_table(test),
        problems_table(test),
    ]
    return f"{terminal([table for table in tables if table.rows])}\n{verdict_table(folder, record).note}"
