"""The processors and the software on which the runs were timed."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from tivc_dist.base.console import count
from tivc_dist.base.places import Place
from tivc_dist.lab.report.comparison import Comparison
from tivc_dist.lab.report.table import ReportTable
from tivc_dist.lab.sweeping.results import Results

NOT_RECORDED = "not recorded"


class Machines(NamedTuple):
    cpus: Counter[str]
    """The number of runs on each model."""
    software: str

    @classmethod
    def of(cls, folders: Sequence[Place], comparisons: list[Comparison]) -> "Machines":
        cells = [cell for each in comparisons for line in each.lines for cell in line.cells.values()]
        used: dict[str, dict[str, None]] = {}
        for versions in (each for folder in folders for each in Results.existing(folder).versions()):
            for name, version in versions.items():
                used.setdefault(name, {})[version] = None
        software = ", ".join(f"{name} {' and '.join(map(str, found))}" for name, found in used.items())
        cpus = Counter(run["cpu"] or NOT_RECORDED for cell in cells for run in cell.runs)
        return cls(cpus, software or NOT_RECORDED)

    @property
    def warning(self) -> str:
        """It is empty if all times come from one model of processor."""
        if len(self.cpus) < 2:
            return ""
        models = "different CPUs" if NOT_RECORDED not in self.cpus else "CPUs that may differ"
        return f"Warning: the times come from {models}, so they cannot be compared directly."

    def table(self) -> ReportTable:
        rows = [[cpu, f"{runs:,}"] for cpu, runs in self.cpus.most_common()] or [[NOT_RECORDED, "0"]]
        note = f"{self.warning} Software: {self.software}.".strip()
        return ReportTable("Machines and software", ["CPU", "Runs"], rows, note)

    def __str__(self) -> str:
        cpus = ", ".join(f"{cpu} ({count(runs, 'run')})" for cpu, runs in self.cpus.most_common())
        return f"CPU: {cpus}. {self.table().note}"
