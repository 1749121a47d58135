"""The page itself, which runs inside the scheduler.

This module travels there as source and imports nothing of the package, so the scheduler needs none.
It only draws the snapshot that the client keeps in the scheduler's metadata. Users' text is escaped.
"""

import html
import time
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bokeh.document import Document
    from distributed import Scheduler

PAGE = "TIVC"
_STALE_SECONDS = 60  # a live client reports far more often
_COLOURS = {"done": "#2e7d32", "running": "#1565c0", "failed": "#c62828", "waiting": "#9e9e9e"}
_TEXT_COLUMNS = ("Instance", "Worker", "Running", "Failed run", "Cause")
_TABLE_STYLE = """
.bk-clearfix { display: block !important; }
table { border-collapse: collapse; width: 100%; font-size: 13px; font-variant-numeric: tabular-nums; }
th { position: sticky; top: 0; background: #eee; }
th, td { padding: 4px 8px; border-bottom: 1px solid #ddd; text-align: right; }
.text { text-align: left; overflow-wrap: anywhere; }
"""
_WHEN_LOST = """
headline.text = `<div style="font-size:17px">
    <b style="color:#c62828">The connection to the cluster is lost.</b>
    The run has ended or was killed. The tables are those of ${new Date().toLocaleTimeString()}.</div>`;
"""
"""The browser runs this, since a scheduler that is gone cannot say so."""
_TABLES = {
    "instances": ("Instance", "Runs", "Best", "Merged", "Bound", "Gap"),
    "workers": ("Worker", "Running", "{}", "Steps/s"),
    "failures": ("Failed run", "Cause"),
}


def fill(scheduler: "Scheduler", doc: "Document") -> None:
    from bokeh.layouts import column, row
    from bokeh.models import ColumnDataSource, CustomJS, Div

    headline = Div(sizing_mode="stretch_width", disable_math=True)
    curves = ColumnDataSource({"xs": [], "ys": [], "label": [], "colour": []})
    plot = _curves(curves)
    # Plain HTML, because Bokeh's DataTable is not drawn again when only its cells change.
    look: dict[str, Any] = {
        "sizing_mode": "stretch_both",
        "styles": {"overflow": "auto"},
        "stylesheets": [_TABLE_STYLE],
    }
    look |= {"disable_math": True, "min_width": 300}
    tables = {name: Div(**look) for name in _TABLES}

    def update() -> None:
        snapshot = _as_it_stands(scheduler)
        headline.text = _headline(snapshot)
        if snapshot:
            for name, table in tables.items():
                header = tuple(heading.format(snapshot["set"].capitalize()) for heading in _TABLES[name])
                table.text = _table(header, snapshot[name])
            plot.yaxis.axis_label = f"% {snapshot['worse']} the instance's best {snapshot['set']}"
            curves.data = {
                field: [line[i] for line in snapshot["curves"]] for i, field in enumerate(curves.data)
            }

    update()
    doc.add_periodic_callback(update, 1000)
    body = row(
        column(*tables.values(), sizing_mode="stretch_both"), plot, sizing_mode="stretch_both", spacing=12
    )
    doc.js_on_event("connection_lost", CustomJS(args={"headline": headline}, code=_WHEN_LOST))
    doc.add_root(column(headline, body, sizing_mode="stretch_both", margin=10))


def _as_it_stands(scheduler: "Scheduler") -> dict[str, Any] | None:
    """Returns the last snapshot. If its client has gone without a word, nothing in it is running."""
    snapshot = scheduler.get_metadata(["tivc"], None)
    if not snapshot or snapshot["ended"]:
        return snapshot
    if snapshot["client"] not in scheduler.clients:
        counts = snapshot["counts"]
        stopped = counts | {"running": 0, "waiting": counts["waiting"] + counts["running"]}
        return snapshot | {"state": "stopped, since the client has gone", "counts": stopped, "workers": []}
    silent = time.time() - snapshot["time"] > _STALE_SECONDS
    return snapshot | {"state": "no word from the client"} if silent else snapshot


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
        tools="",
        toolbar_location=None,
        tooltips="@label",
        sizing_mode="stretch_both",
    )
    plot.multi_line("xs", "ys", color="colour", line_width=2, legend_field="label", source=source)
    legend = plot.legend[0]
    legend.update(
        label_text_font_size="11px", spacing=0, glyph_height=12, label_height=12, padding=2, margin=2
    )
    plot.add_layout(legend, "below")
    return plot


def _headline(snapshot: dict[str, Any] | None) -> str:
    if not snapshot:
        return "<h2>No sweep is running</h2>"
    counts = {name: int(snapshot["counts"][name]) for name in _COLOURS}
    figures = " · ".join(
        f'<b style="color:{_COLOURS[name]}">{number:,}</b> {name}' for name, number in counts.items()
    )
    bar = "".join(
        f'<div style="flex:{number};background:{_COLOURS[name]}"></div>' for name, number in counts.items()
    )
    return (
        f'<div style="font-size:17px"><b>{html.escape(snapshot["title"])}</b>: '
        f"{figures} · {html.escape(snapshot['state'])}</div>"
        f'<div style="display:flex;height:10px;width:95vw;margin-top:6px">{bar}</div>'
    )
