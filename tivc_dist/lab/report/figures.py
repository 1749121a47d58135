"""Which figures a report has, and their bytes as SVG or PDF."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import matplotlib as mpl
from matplotlib.figure import Figure

from tivc_dist.base.console import note
from tivc_dist.base.files import write_bytes
from tivc_dist.base.places import Place
from tivc_dist.lab.report import plots
from tivc_dist.lab.report.budgets import value_against_budget
from tivc_dist.lab.report.comparison import Comparison
from tivc_dist.lab.report.machines import Machines
from tivc_dist.lab.report.tuning import score_plot
from tivc_dist.lab.tuning.record import Record
from tivc_dist.model.questions import WATCHED
from tivc_dist.output.fonts import style_for

_PRECISIONS = ", ".join(f"{100 * share:g}" for share in plots.PRECISIONS)
_KINDS = (
    (value_against_budget, "Value against budget", "The lines only join the budgets that were solved."),
    (
        plots.convergence,
        "Convergence",
        "The median over the seeds, in a band from the best seed to the worst.",
    ),
    (plots.spread, "Spread over seeds", "Each dot is a run. The solvers stand in the order of the legend."),
    (plots.performance_profile, "Performance profile", "Higher and further left is better."),
    (plots.time_to_target, "Time to target", "Runs that never reach the target keep a curve below 1."),
    (
        plots.ecdf,
        "ECDF over instances and targets",
        f"An instance's targets lie {_PRECISIONS} % from its best known value, or else from the best found.",
    ),
)


class Plot(NamedTuple):
    name: str
    """The stem of its files."""
    title: str
    note: str
    draw: Callable[[], Figure]
    texts: list[str]
    """The names in it, for which fonts are needed."""

    def images(self, *kinds: str, about: str = "") -> list[bytes]:
        """Renders the plot.

        Each kind is "svg" or "pdf". They carry no date, so the same rows give the same bytes.
        """
        style, missing = style_for(self.texts)
        if missing and "pdf" in kinds:
            note(
                f"no installed font has {missing[:20]}, so {self.name}.pdf shows boxes. Install Noto's fonts"
            )
        facts = {"svg": {"Date": None, "Description": about}, "pdf": {"CreationDate": None, "Subject": about}}
        with mpl.rc_context(style), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure, images = self.draw(), [io.BytesIO() for _ in kinds]
            for kind, image in zip(kinds, images, strict=True):
                figure.savefig(
                    image, format=kind, metadata={"Title": self.title, "Creator": None} | facts[kind]
                )
        return [image.getvalue() for image in images]


def comparison_plots(comparison: Comparison) -> list[Plot]:
    found, texts = [], [*comparison.solvers, *(line.name for line in comparison.lines)]
    for draw, title, remark in _KINDS:
        lines = plots.with_target(comparison) if draw is plots.time_to_target else comparison.lines
        if draw is value_against_budget and comparison.question != WATCHED:
            continue
        if plotted := sum(bool(line.bests) for line in lines):
            if plotted > plots.MAX_PANELS and draw not in (plots.performance_profile, plots.ecdf):
                remark += f" The first {plots.MAX_PANELS} instances are drawn."
            name, title = draw.__name__.replace("_", "-"), f"{title}, runs of {comparison.limits_in_words}"
            found.append(Plot(name, title, remark, partial(draw, comparison), texts))
    return found


def tuning_plot(record: Record) -> Plot:
    remark = "Each dot is a candidate, and lower is better. A dropped one is scored on its first runs only."
    texts = [f"{name} {allowed}" for name, allowed in record.space.items()]
    return Plot("scores", "Score against each parameter", remark, partial(score_plot, record), texts)


def write_plots(
    folder: Place, comparisons: list[Comparison], records: list[Record], machines: Machines
) -> None:
    """Writes each plot to the folder.

    The figures of a second comparison or a second tuning have -2 in their names, and so on.
    """
    for groups in ([[tuning_plot(record)] for record in records], map(comparison_plots, comparisons)):
        for place, group in enumerate(groups, 1):
            for plot in group:
                stem = plot.name if place == 1 else f"{plot.name}-{place}"
                images = plot.images("pdf", "svg", about=f"{plot.note} {machines}")
                for kind, image in zip(("pdf", "svg"), images, strict=True):
                    write_bytes(folder / f"{stem}.{kind}", image)
                note(f"wrote {folder / stem}.pdf and .svg: {plot.title}")
    if machines.warning:
        note(machines.warning)
