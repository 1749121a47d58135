"""The page itself, which runs inside the scheduler.

This module travels there as source and imports nothing of the package, so the scheduler needs none.
It only draws the snapshot that the client keeps in the scheduler's metadata. Users' text is escaped.
"""

import html
import socket
import time
from typing import Any

PAGE = "TIVC"
_STALE_SECONDS = 60
_COLOURS = {"done": "#2e7d32", "running": "#1565c0", "failed": "#c62828", "waiting": "#9e9e9e"}
_TEXT_COLUMNS = ("Instance", "Worker", "Running", "Failed run", "Cause")
_TABLE_STYLE = """
.bk-clearfix { display: block !important; }
table { border-collapse: collapse; width: 100%; font-size: 13px; font-variant-numeric: tabular-nums; }
th { position: sticky; top: 0; background: #eee; }
th, td { padding: 4px 8px; border-bottom: 1px solid #ddd; text-align: right; }
.text { text-align: left; overflow-wrap: anywhere; }
"""
_TABLES = {
    "instances": ("Instance", "Runs", "Best", "Merged", "Bound", "Gap"),
    "workers": ("Worker", "Running", "Size", "Steps/s"),
    "failures": ("Failed run", "Cause"),
}


def attach(dask_scheduler: Any) -> tuple[str, str, int]:
    """Returns the host's name, and the address and the port that the dashboard listens on."""
    if not hasattr(dask_scheduler, "tivc_page"):
        _add_page(dask_scheduler)
    return socket.gethostname(), dask_scheduler.http_server.address, dask_scheduler.http_server.port


def _add_page(dask_scheduler: Any) -> None:
    """Dask has no public way to do this, so a test holds it against each release."""
    from distributed.dashboard.core import BokehApplication
    from tornado.ioloop import IOLoop
    from tornado.web import RedirectHandler

    status = next(
        (
            app
            for app in dask_scheduler.http_application.applications
            if "/status" in getattr(app, "app_paths", ())
        ),
        None,
    )
    if status is None:
        raise RuntimeError("the scheduler runs without a dashboard")
    variables = status.applications["/status"].application.handlers[0]._func.args[1]
    app = BokehApplication({f"/{PAGE}": _document}, dask_scheduler, status.prefix, variables)
    app.add_handlers(".*", [(f"{status.prefix}/{PAGE.lower()}", RedirectHandler, {"url": PAGE})])
    dask_scheduler.http_application.add_application(app)
    app.initialize(IOLoop.current())
    app.start()
    variables["pages"].append(PAGE)
    dask_scheduler.tivc_page = app


def _document(scheduler: Any, variables: dict[str, Any], doc: Any) -> None:
    from bokeh.layouts import column, row
    from bokeh.models import ColumnDataSource, Div
    from distributed.dashboard.components.scheduler import BOKEH_THEME, env

    headline = Div(sizing_mode="stretch_width", disable_math=True)
    curves = ColumnDataSource({"xs": [], "ys": [], "label": [], "colour": []})
    # Plain HTML, because Bokeh's DataTable is not drawn again when only its cells change.
    look: dict[str, Any] = {
        "sizing_mode": "stretch_both",
        "styles": {"overflow": "auto"},
        "stylesheets": [_TABLE_STYLE],
    }
    look |= {"disable_math": True, "min_width": 300}
    tables = {name: Div(**look) for name in _TABLES}

    def update() -> None:
        snapshot = scheduler.get_metadata(["tivc"], None)
        headline.text = _headline(snapshot)
        if snapshot:
            for name, table in tables.items():
                table.text = _table(_TABLES[name], snapshot[name])
            curves.data = {
                field: [line[i] for line in snapshot["curves"]] for i, field in enumerate(curves.data)
            }

    update()
    doc.add_periodic_callback(update, 1000)
    top = row(tables["instances"], _curves(curves), sizing_mode="stretch_both", spacing=12)
    bottom = row(tables["workers"], tables["failures"], sizing_mode="stretch_width", height=220, spacing=12)
    doc.add_root(column(headline, top, bottom, sizing_mode="stretch_both", margin=10))
    doc.title, doc.template, doc.theme = f"Dask: {PAGE}", env.get_template("simple.html"), BOKEH_THEME
    doc.template_variables.update(variables)


def _table(header: tuple[str, ...], rows: list[list[str]]) -> str:
    def line(tag: str, cells: Any) -> str:
        kinds = ("text" if name in _TEXT_COLUMNS else "number" for name in header)
        inner = (
            f'<{tag} class="{kind}">{html.escape(cell)}</{tag}>'
            for kind, cell in zip(kinds, cells, strict=True)
        )
        return f"<tr>{''.join(inner)}</tr>"

    return f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"


def _curves(source: Any) -> Any:
    from bokeh.plotting import figure

    plot = figure(
        title="Running and recent runs",
        x_axis_type="log",
        x_axis_label="seconds",
        y_axis_label="% above the instance's best cover",
        tools="",
        toolbar_location=None,
        tooltips="@label",
        sizing_mode="stretch_both",
    )
    plot.multi_line("xs", "ys", color="colour", line_width=2, legend_field="label", source=source)
    plot.legend.label_text_font_size, plot.legend.spacing = "11px", 0
    return plot


def _headline(snapshot: dict[str, Any] | None) -> str:
    if not snapshot:
        return "<h2>No sweep is running</h2>"
    counts = {name: int(snapshot["counts"][name]) for name in _COLOURS}
    silent = not snapshot["ended"] and time.time() - snapshot["time"] > _STALE_SECONDS
    state = "no word from the client" if silent else snapshot["state"]
    figures = " · ".join(
        f'<b style="color:{_COLOURS[name]}">{number:,}</b> {name}' for name, number in counts.items()
    )
    bar = "".join(
        f'<div style="flex:{number};background:{_COLOURS[name]}"></div>' for name, number in counts.items()
    )
    return (
        f'<div style="font-size:17px"><b>{html.escape(snapshot["title"])}</b>: '
        f"{figures} · {html.escape(state)}</div>"
        f'<div style="display:flex;height:10px;width:95vw;margin-top:6px">{bar}</div>'
    )
