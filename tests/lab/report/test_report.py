import csv
import shutil
import subprocess

import numpy as np
import pytest

from tests.browser import open_page
from tests.lab.report.rows import record, row
from tests.support import shared, tivc
from tivc_dist.lab.report.comparison import load_comparisons
from tivc_dist.lab.report.measures import count_best, paired_tests
from tivc_dist.lab.report.plots import convergence, performance_profile
from tivc_dist.lab.report.published import published_minima
from tivc_dist.lab.report.report import render
from tivc_dist.lab.report.tables import wins_table

NASTY = "=1+1 <b>x</b> |$a_%\\input{y}"


@pytest.fixture
def folders(tmp_path):
    ours = [row(name, "tivc", seed, 100 + seed) for name in ("wave", NASTY) for seed in range(1, 7)]
    theirs = [row("wave", "fastvc", seed, 110 + 2 * seed) for seed in range(1, 7)]
    theirs += [row(NASTY, "fastvc", 1, 101), row(NASTY, "fastvc", 2, 0, error="<script>boom</script>")]
    return [record(tmp_path / "ours", ours), record(tmp_path / "theirs", theirs + ours[:2])]


def test_the_papers_totals(tmp_path):
    rows = [
        row(name, solver, 1, size)
        for name, minima in published_minima().items()
        for solver, size in minima.items()
    ]
    table = wins_table(*load_comparisons([record(tmp_path, rows)]))
    totals = dict(zip(table.header, table.rows[-1], strict=True))
    assert totals == {
        "Vertices": "Total",
        "Instances": "72",
        "fastvc": "26/3",
        "metavc": "28/12",
        "eavc": "37/7",
        "tivc": "50/20",
    }


def test_the_shipped_table_is_the_published_one():
    minima = {}
    for line in csv.DictReader(shared("paper-table2.csv").read_text().splitlines()):
        minima.setdefault(line["instance"], {})[line["solver"]] = int(line["min"])
    assert minima == published_minima()
    assert count_best(minima.values())[1]["tivc"] == 20


def test_figures_over_several_folders(folders):
    cells = {
        (line["instance"], line["solver"]): line
        for line in csv.DictReader(render(folders, ".csv").splitlines())
    }
    wave, nasty = cells["wave", "tivc"], cells["'" + NASTY, "fastvc"]
    assert [wave[key] for key in ("min", "avg", "t_avg", "runs", "gap", "published")] == [
        "101",
        "103.5",
        "0.875",
        "6",
        "11",
        "119290",
    ]
    assert [nasty[key] for key in ("runs", "failed", "missing")] == ["1", "1", "0"]
    assert list(wave.items())[16:19] == [("threads", "1"), ("gap_limit", ""), ("stall_limit", "")]


def test_the_paired_test(folders):
    (test,) = paired_tests(*load_comparisons(folders))
    assert (test.first, test.wins, test.ties, test.losses) == ("tivc", 6, 1, 0)
    assert test.p == pytest.approx(2 / 2**6)


def test_text_formats_show_the_best_and_the_failures(folders):
    assert "| wave | **101** | **103.5** | 0.88 | 112 |" in render(folders, ".md")
    assert "<b>" not in render(folders, ".md")
    assert r"wave & \textbf{101}" in render(folders, ".tex")
    assert r"\input{y}" not in render(folders, ".tex")
    assert all(
        word in tivc("report", *folders).stdout
        for word in ("failed: <script>boom", "left out", "by name only")
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_compiles(folders, tmp_path):
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "paper.tex").write_text(preamble + "\n" + render(folders, ".tex") + r"\end{document}")
    assert (
        subprocess.run(
            ["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, capture_output=True
        ).returncode
        == 0
    )


def test_the_page_in_a_browser(folders, tmp_path):
    tivc("report", *folders, "-o", tmp_path / "report.html")
    with open_page((tmp_path / "report.html").as_uri()) as (page, problems):
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
        assert NASTY in page.inner_text("body")
        assert page.locator("script").count() == 0
        assert problems == []


def test_revisions_are_never_pooled_whichever_folder_comes_first(tmp_path):
    old = record(tmp_path / "old", [row("wave", "mine", 1, 120)])
    new = record(tmp_path / "new", [row("wave", "mine", 1, 110) | {"revision": "abc"}])
    for order in ([old, new], [new, old]):
        ((line,),) = (comparison.lines for comparison in load_comparisons(order))
        found = {label: cell.best for label, cell in line.cells.items()}
        assert found == {"mine (revision 1)": 120, "mine (revision abc)": 110}


def test_finished_folders_with_other_seeds_miss_nothing(tmp_path):
    first = record(tmp_path / "a", [row("wave", "tivc", seed, 100) for seed in (1, 2)])
    second = record(tmp_path / "b", [row("wave", "fastvc", seed, 100) for seed in (3, 4, 5)])
    text = render([first, second], ".md")
    assert "missing" not in text
    assert "different numbers of runs" in text


def test_the_median_of_two_runs_lies_between_them(tmp_path):
    runs = [row("wave", "tivc", seed, size) for seed, size in ((1, 100), (2, 110))]
    (curve,) = convergence(*load_comparisons([record(tmp_path, runs)], traces=True)).axes[0].lines
    assert np.asarray(curve.get_ydata())[-1] == pytest.approx(5)


def test_many_solvers_get_a_row_each_and_all_fit_on_paper(tmp_path):
    names = [f"tivc with the long setting {k}" for k in range(9)]
    record(tmp_path / "out", [row("g", name, 1, 747_000 + k) for k, name in enumerate(names)])
    tivc("report", tmp_path / "out", "-o", tmp_path / "report.html")
    with open_page((tmp_path / "report.html").as_uri(), viewport={"width": 680, "height": 900}) as (page, _):
        page.emulate_media(media="print")
        assert page.locator("table").first.locator("tbody tr").count() == 9
        assert page.evaluate("[...document.querySelectorAll('table')].every(t => t.offsetWidth <= 680)")


def test_a_profile_of_like_gaps_has_a_linear_axis(tmp_path):
    sizes = {"a": 1000, "b": 1003, "c": 1001}
    comparison, *_ = load_comparisons(
        [record(tmp_path, [row("g", name, 1, size) for name, size in sizes.items()])]
    )
    [panel] = performance_profile(comparison).axes
    assert panel.get_xscale() == "linear" and panel.lines[1].get_xdata()[2] == pytest.approx(0.3)


def test_nobody_is_best_at_a_target_that_nobody_reaches(tmp_path):
    record(tmp_path, [row("g", name, 1, 100) | {"target": 95} for name in ("a", "b")])
    assert "| 0/1 | 30.000 |" in render([tmp_path], ".md") and "**30" not in render([tmp_path], ".md")
