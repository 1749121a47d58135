import re
import subprocess

from playwright.sync_api import expect

import tivc_dist
from tests.browser import open_page
from tests.processes import Cluster
from tests.support import TIVC, wait_for, write_config

WITHOUT_PACKAGE = ["--preload", "import sys; sys.modules['tivc_dist'] = None"]


def test_the_page_during_a_sweep_on_a_scheduler_without_the_package(tmp_path):
    (tmp_path / "<b>bad.txt").write_text("")
    keys = {"instances": ["cubic:50000", "<b>bad.txt"], "solvers": ["tivc"], "seeds": "1-3", "time": 600}
    with Cluster(tmp_path, options=WITHOUT_PACKAGE) as cluster:
        cluster.worker()
        cluster.tivc("sweep", write_config(tmp_path, **keys), "-o", "out")
        link = wait_for(lambda: re.search(r"dashboard: (\S+)/TIVC", cluster.said))[1]
        with open_page(f"{link}/status") as (page, problems):
            page.click("a[href='TIVC']")
            for text in (
                "3 failed",
                "1 running",
                "2 waiting",
                "left",
                "<b>bad",
                "the file is empty",
                "cubic:50000, tivc, seed 1",
            ):
                page.get_by_text(text).first.wait_for()
            page.wait_for_function(
                "[...Bokeh.documents[0].all_models].some(m => m.data?.xs?.[0]?.length > 2)"
            )
            rate = page.locator("tr", has_text="tcp://").locator("td").last
            expect(rate).not_to_have_text(rate.inner_text(), timeout=30_000)
            assert problems == []
        with cluster.client() as client:
            assert "tivc cubic:50000" in client.run_on_scheduler(
                lambda dask_scheduler: list(dask_scheduler.task_prefixes)
            )


def test_the_sweep_goes_on_without_a_dashboard(tmp_path, caplog):
    with Cluster(tmp_path, options=["--no-dashboard"]) as cluster:
        cluster.worker()
        status = tivc_dist.sweep(
            {"instances": ["road:99"], "steps": 1}, tmp_path / "out", scheduler=cluster.file
        )
    assert status.done == 1
    assert "going on without the TIVC page" in caplog.text


def test_the_page_says_how_things_ended(tmp_path):
    keys = {"instances": ["cubic:50000"], "solvers": ["tivc"], "seeds": "1-2", "merge": False}
    with Cluster(tmp_path) as cluster, cluster.client() as client:
        cluster.worker()
        tivc_dist.sweep(keys | {"steps": 10}, tmp_path / "short", client=client)
        with open_page(client.dashboard_link.replace("/status", "/TIVC")) as (page, problems):
            page.get_by_text("2 done · 0 running · 0 failed · 0 waiting").wait_for()
            result = tivc_dist.solve("delaunay:600000", time=1.5, scheduler=client)
            page.locator("tr", has_text="1/1").filter(has_text=f"{result.size:,}").wait_for()
            page.get_by_text("0 running · 0 failed · 0 waiting").wait_for()
            assert client.get_metadata("tivc")["curves"][0][1][-1] == 0, "the curve ends at the best cover"
            sweep = cluster.tivc("sweep", write_config(tmp_path, **keys, time=600), "-o", "long")
            page.get_by_text("1 running").wait_for()
            sweep.kill()
            page.get_by_text(
                "0 running · 0 failed · 2 waiting · stopped, since the client has gone"
            ).wait_for()
            assert problems == []


def test_the_browser_says_when_the_cluster_is_gone_and_failures_name_their_parameters(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import time\ndef search(task):\n    assert task.params['k'] > 1\n"
        "    while not task.stopped():\n        time.sleep(0.1)\n"
    )
    keys = {"instances": ["cubic:500"], "solvers": ["mine.py:search"], "time": 600}
    config = write_config(
        tmp_path, '[params."mine.py:search"]\nk = [1, 2]\n[cluster]\ndashboard = "0"\n', **keys
    )
    with subprocess.Popen(
        [*TIVC, "sweep", config, "-o", tmp_path / "out", "--workers=1"], stderr=subprocess.PIPE, text=True
    ) as sweep:
        try:
            link = next(line for line in sweep.stderr if line.startswith("dashboard: ")).split()[1]
            with open_page(link) as (page, _):
                page.locator("tr", has_text="AssertionError").filter(has_text="mine.py:search k=1").wait_for()
                page.get_by_text("1 running").wait_for()
                sweep.kill()
                page.get_by_text("The connection to the cluster is lost").wait_for()
                assert not page.get_by_text("1 running").count()
        finally:
            sweep.kill()
