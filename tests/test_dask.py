"""Work sent to a Dask cluster on this machine gives what it gives locally."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor
from contextlib import contextmanager

import numpy as np
import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_limits

import migcore as mc
from migcore.cli import main

# Dask's own notices about sockets and shutdown are not under test.
pytestmark = pytest.mark.filterwarnings("default")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    # Dask gives each worker one BLAS thread, and some versions round differently with more.
    with (
        threadpool_limits(1, user_api="blas"),
        LocalCluster(n_workers=2, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


class KillsAWorker(Executor):
    """Passes tasks on, and kills one of the cluster's workers while some are under way."""

    def __init__(self, client):
        self.executor, self.submitted = client.get_executor(), 0
        # The scheduler may still list the worker that an earlier test killed, so ask the workers.
        deadline = time.monotonic() + 120
        while len(alive := client.run(os.getpid, on_error="ignore")) < 2:
            assert time.monotonic() < deadline
            time.sleep(0.2)
        self.victim = alive.popitem()[1]

    def submit(self, task):
        future = self.executor.submit(task)
        self.submitted += 1
        if self.submitted == 6:
            os.kill(self.victim, signal.SIGKILL)
        return future


@pytest.mark.parametrize(("method", "size"), [("sweep", 24), ("search", 70)])
def test_equilibria_survive_the_loss_of_a_worker(client, method, size):
    model, executor = (
        mc.NonlinearModel.from_system(mc.datasets.synthetic(size, seed=3)),
        KillsAWorker(client),
    )
    assert (
        model.equilibria(method=method, executor=executor).to_dict()
        == model.equilibria(method=method).to_dict()
    )
    assert executor.submitted > 6


def test_a_seeded_simulation_survives_the_loss_of_a_worker(client):
    model, executor = mc.WeidlichHaagModel(1, 0, [20_000] * 4), KillsAWorker(client)
    expected = model.simulate(2, runs=16, seed=1).population
    assert np.array_equal(
        model.simulate(2, runs=16, seed=1, executor=executor).population, expected
    )
    assert executor.submitted > 6


def test_basins_take_a_client_as_the_executor(client):
    model = mc.NonlinearModel.from_system(mc.datasets.synthetic(12, seed=3))
    assert model.basins(40, seed=1, executor=client).to_dict() == model.basins(40, seed=1).to_dict()


def test_the_command_line_takes_a_scheduler(client, capsys):
    assert (
        main(["equilibria", "--example=us-1970", "--json", "--scheduler", client.scheduler.address])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["support"] == [["North Central", "South", "West"]]


@contextmanager
def cluster_without(what):
    """In a process of its own. ``None`` in ``sys.modules`` makes an import fail."""
    code = f"""
import sys, distributed
block = "import sys; sys.modules['migcore'] = None"
if {what == "scheduler's migcore"}:
    exec(block)
options = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", threads_per_worker=1)
with distributed.LocalCluster(n_workers={int(what != "workers")}, **options) as cluster:
    if {what == "worker's migcore"}:
        cluster.get_client().run(exec, block)
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, "-c", code], **pipes) as process,
        Client(process.stdout.readline().strip(), set_as_default=False) as client,
    ):
        yield client


def test_only_the_workers_need_migcore(us):
    model = mc.NonlinearModel.from_system(us)
    with cluster_without("scheduler's migcore") as client:
        assert model.equilibria(executor=client).to_dict() == model.equilibria().to_dict()
    with (
        cluster_without("worker's migcore") as client,
        pytest.raises(mc.MigcoreError, match="worker .* cannot import migcore"),
    ):
        model.equilibria(executor=client.get_executor())


def test_a_cluster_with_no_workers_gets_a_warning_and_then_an_error(us, monkeypatch, capsys):
    monkeypatch.setattr("migcore.runtime.dask_cluster._SECONDS_TO_WAIT", 3)
    monkeypatch.setattr("migcore.cli.cluster._SECONDS_FOR_A_WORKER", 1)
    with cluster_without("workers") as client:
        with pytest.warns(mc.MigcoreWarning, match="no workers"), pytest.raises(mc.MigcoreError):
            mc.NonlinearModel.from_system(us).equilibria(executor=client)
        assert main(["equilibria", "--example=us-1970", "--scheduler", client.scheduler.address])
    assert "has no workers" in capsys.readouterr().err


def test_an_ensemble_has_the_same_draws_on_a_cluster(client):
    us = mc.datasets.load("us-1970")
    survey = mc.MigrationSystem(us.flows, us.population, standard_errors=us.flows / 10)
    here, there = (
        mc.ensemble(survey, lambda s: mc.LinearModel.from_system(s).project(9), seed=2, **where)
        for where in ({"workers": 1}, {"executor": client.get_executor()})
    )
    assert np.array_equal(here.values, there.values)
