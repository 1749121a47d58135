"""Targets, marks and machines in every form of report, from rows whose right figures are known."""

import csv
import json
import shutil
import subprocess

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import tivc_dist
from tests.lab.report.rows import record, row
from tests.support import tivc
from tivc_dist.lab.report import plots
from tivc_dist.lab.report.comparison import load_comparisons
from tivc_dist.lab.report.report import render
from tivc_dist.lab.report.tables import all_tables
from tivc_dist.lab.report.targets import success_table

FORMS = [None, ".md", ".tex", ".csv", ".html"]


def tables_of(folder):
    (comparison,) = load_comparisons([folder])
    return {table.title.split(",")[0]: table for table in all_tables(comparison, wide=False)}


@pytest.fixture
def aimed(tmp_path):
    """With a limit of 3 s, tivc reaches 100 after 0.25 and 0.5 s, misses it once, and fails once."""
    rows = [row("g", "tivc", 1, 100), row("g", "tivc", 2, 99), row("g", "tivc", 3, 101)]
    rows += [row("g", "tivc", 4, 0, error="boom"), row("g", "fastvc", 1, 102)]
    return record(tmp_path, [each | {"target": 100} for each in rows])


def test_misses_and_failures_count_in_par10(aimed):
    table = success_table(*load_comparisons([aimed]))
    assert {cells[1]: cells[3:] for cells in table.rows} == {
        "fastvc": ["0/1", "30.000"],
        "tivc": ["2/4", f"{(0.25 + 0.5 + 30 + 30) / 4:.3f}"],
    }


def test_misses_and_failures_keep_the_curves_below_one(aimed):
    (comparison,) = load_comparisons([aimed], traces=True)
    assert [line.get_ydata()[-1] for line in plots.time_to_target(comparison).axes[0].lines] == [0, 0.5]
    # The best is 99, so the targets are 99 four times, and 108.9.
    assert [line.get_ydata()[-1] for line in plots.ecdf(comparison).axes[0].lines] == [1 / 5, 7 / 20]


def test_an_overrun_is_marked_in_every_table_and_reaches_no_target(tmp_path):
    late = {
        "elapsed": 9.0,
        "stopped": "exit",
        "trace": [{"time": 9.0, "step": 0, "size": 95}],
        "time_to_best": 9.0,
    }
    rows = [row("wave", "tivc", 1, 100), row("wave", "slow", 1, 95) | late]
    folder = record(tmp_path, [each | {"target": 99} for each in rows])
    tables = tables_of(folder)
    assert "overran the limit" in tables.pop("Failed").rows[0][2]
    assert len(tables) == 6
    for table in tables.values():
        assert any(text.endswith("!") for cells in [table.header, *table.rows] for text in cells), table.title
        assert "! marks" in table.note
    assert tables["Cover sizes"].rows[0][2:5] == ["95!", "95.0", "<9.00"]
    assert tables["Runs that reach the target"].rows[0][3:] == ["0/1!", "30.000"]
    slow, ours = csv.DictReader(render([folder], ".csv").splitlines())
    assert (slow["overran"], slow["untimed"], ours["overran"], ours["untimed"]) == ("1", "1", "0", "0")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_states_the_machines_and_warns_of_two(form, tmp_path):
    one = record(tmp_path / "one", [row("g", "tivc", 1, 100) | {"cpu": "Abacus 1"}])
    two = record(tmp_path / "two", [row("g", "fastvc", 1, 100) | {"cpu": "Abacus 2"}])
    (one / "versions.json").write_text(json.dumps({"format_version": 1, "versions": [{"Python": "3.99"}]}))
    alone, together = (" ".join(render(folders, form).split()) for folders in ([one], [one, two]))
    assert ("Abacus 1" in alone, "Python 3.99" in alone, "different CPUs" in alone) == (True, True, False)
    assert ("Abacus 2" in together, "different CPUs" in together) == (True, True)


@pytest.mark.parametrize(
    "name", ["s", "a solver with a very long name and many_settings=0.123 " * 2, "局所探索" * 9]
)
@pytest.mark.filterwarnings("ignore:Glyph")
def test_twelve_solvers_fit_into_the_legend(name, tmp_path):
    rows = [row("日本の道路網" * 8, f"{name}{i}", 1, 100 + i) for i in range(12)]
    figure = plots.convergence(*load_comparisons([record(tmp_path, rows)], traces=True))
    FigureCanvasAgg(figure).draw()
    (legend,), panel = figure.legends, figure.axes[0]
    boxes = [legend.get_window_extent(), panel.title.get_window_extent()]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not boxes[0].overlaps(boxes[1])
    assert panel.get_window_extent().height > 1.5 * figure.dpi
    assert len({handle.get_color() for handle in legend.legend_handles}) == 12


def test_plots_for_a_manuscript(aimed):
    tivc("report", aimed, "--plots", aimed / "first")
    tivc_dist.write_report(aimed, [aimed / "tables.md"], plots=aimed / "second")
    stems = ["convergence", "ecdf", "performance-profile", "spread", "time-to-target"]
    names = [f"{stem}.{kind}" for stem in stems for kind in ("pdf", "svg")]
    assert sorted(path.name for path in (aimed / "first").iterdir()) == names
    assert all((aimed / "first" / n).read_bytes() == (aimed / "second" / n).read_bytes() for n in names)
    assert b"/Type3" not in (aimed / "first/ecdf.pdf").read_bytes()
    assert (aimed / "tables.md").read_text() == render([aimed], ".md")
    if shutil.which("pdftotext"):
        assert "fastvc" in subprocess.check_output(["pdftotext", aimed / "first/ecdf.pdf", "-"], text=True)


@pytest.mark.parametrize(("given", "cause"), [((), "needs a file"), (("r.docx",), "report extension")])
def test_a_report_that_cannot_be_written_is_refused(aimed, given, cause):
    with pytest.raises(tivc_dist.InputError, match=cause):
        tivc_dist.write_report(aimed, *given)
