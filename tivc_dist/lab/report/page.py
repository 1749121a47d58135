"""A report as one HTML file that needs no network and runs no script."""

import base64
from importlib import resources

import jinja2

from tivc_dist.base.version import __version__
from tivc_dist.lab.report.figures import Plot
from tivc_dist.lab.report.table import Bold, ReportTable


def _figure(plot: Plot) -> dict[str, str]:
    return {"title": plot.title, "note": plot.note, "svg": base64.b64encode(plot.images("svg")[0]).decode()}


def html_page(title: str, sets: str, sections: list[tuple[list[ReportTable], list[Plot]]]) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.tests["bold"] = lambda text: isinstance(text, Bold)
    template = environment.from_string(
        resources.files("tivc_dist.lab.report").joinpath("page.html").read_text("utf-8")
    )
    drawn = [(tables, list(map(_figure, plots))) for tables, plots in sections]
    return template.render(title=title, sets=sets, sections=drawn, version=__version__)
