"""A report as one HTML file that needs no network and runs no script."""

import base64
import io
import warnings
from importlib import resources

import jinja2
import matplotlib as mpl

from tivc_dist.base.version import __version__
from tivc_dist.report import plots
from tivc_dist.report.comparison import Comparison
from tivc_dist.report.tables import Bold, all_tables

_FIGURES = (
    (
        plots.convergence,
        "Convergence",
        "The median over the seeds, in a band from the best seed to the worst.",
    ),
    (plots.spread, "Spread over seeds", "One dot a run."),
    (plots.performance_profile, "Performance profile", "Higher and further left is better."),
)


def _figures(comparison: Comparison) -> list[dict[str, str]]:
    plotted = sum(bool(line.minima) for line in comparison.lines)
    figures = []
    with mpl.rc_context(plots.STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for draw, title, note in _FIGURES if plotted else ():
            image = io.BytesIO()
            draw(comparison).savefig(image, format="svg", metadata={"Date": None, "Creator": None})
            cut = plotted > plots.MAX_PANELS and draw is not plots.performance_profile
            remark = f" The first {plots.MAX_PANELS} instances are drawn." * cut
            figures.append(
                {"title": title, "note": note + remark, "svg": base64.b64encode(image.getvalue()).decode()}
            )
    return figures


def html_page(title: str, comparisons: list[Comparison]) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.tests["bold"] = lambda text: isinstance(text, Bold)
    template = environment.from_string(
        resources.files("tivc_dist.report").joinpath("page.html").read_text("utf-8")
    )
    sections = [
        (comparison.budget, all_tables(comparison, wide=True), _figures(comparison))
        for comparison in comparisons
    ]
    return template.render(title=title, sections=sections, version=__version__)
