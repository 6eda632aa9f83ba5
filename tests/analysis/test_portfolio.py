import csv
import os
import shutil
import threading
import time
from pathlib import Path

import pytest

from methodsl.analysis import cluster, portfolio
from methodsl.engine.projects import run_project
from tests.support import EXAMPLES, cli

STARTER = EXAMPLES / "starter"


@pytest.fixture
def projects(desk):
    """One that is eligible, one that is not, one with a bad cell, and one that is not there."""
    for name in "abc":
        shutil.copytree(STARTER, desk.folder / name)
    for file, old, new in ("b/project.toml", "8 MW", "80 MW"), ("c/monthly.csv", "9120", "lots"):
        desk.write(file, Path(file).read_text().replace(old, new))
    return ["a", "b", "c", "d"]


def test_each_failure_is_told_and_the_rest_is_kept(projects):
    said = cli("run", *projects, "--json", "-o", "all.csv")
    assert said.status == 1
    assert [own["eligible"] for own in said.json["projects"]] == [True, False, None, None]
    assert said.codes() == ["not-eligible", "bad-number", "unreadable-file"]
    rows = list(csv.DictReader(Path("all.csv").read_text("utf-8-sig").splitlines()))
    assert [row["status"] for row in rows] == ["eligible"] * 3 + ["not eligible", "error", "error"]
    assert float(rows[2]["value"]) == pytest.approx(53.02 / 0.82 * 94.6 - 241 * 0.65)
    assert cli("run", "a", "b").status == 3


class Fatal:
    """Stops the process that receives it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_process_that_dies_costs_only_its_own_project():
    found = dict(portfolio.run_here([STARTER, Fatal(), STARTER], (), (), 2))
    assert [found[at].eligible for at in range(3)] == [True, None, True]
    assert found[1].diagnostics[0].code == "worker-failed"


def test_a_worker_needs_none_of_our_files(projects):
    wanted = [run_project(Path(name)) for name in "abc"]
    parcels = [cluster.pack(Path(name)) for name in "abc"]
    for name in "abc":
        shutil.rmtree(name)
    assert [cluster.run_parcel(own, (), ()) for own in parcels] == wanted


def test_a_cluster_that_loses_a_worker_midway(projects):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as own:
        lost = []

        def kill_a_busy_worker():
            while not (busy := [w for w in list(own.scheduler.workers.values()) if w.processing]):
                time.sleep(0.01)
            nanny = next(n for n in own.workers.values() if n.worker_address == busy[0].address)
            lost.append(nanny.pid)
            os.kill(nanny.pid, 9)

        threading.Thread(target=kill_a_busy_worker, daemon=True).start()
        said = cli("run", *projects * 6, "--scheduler", own.scheduler_address, "--json")
    assert lost
    assert [one["eligible"] for one in said.json["projects"]] == [True, False, None, None] * 6
    assert "worker-failed" not in said.codes()


def test_a_cluster_with_no_worker_is_told_of_and_waited_for(projects):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 0, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as own:
        told = []

        def tell(words):
            told.append(words)
            own.scale(1)

        done = dict(cluster.run_on_cluster([Path("a")], (), (), own.scheduler_address, tell))
    assert "no worker" in told[0]
    assert done[0].eligible
