"""Tasks here are `operator.call` on a closure, since workers cannot import a test module."""

import multiprocessing
import operator
import os
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import drframework as drf
from drframework import InputError, simulate
from drframework._execution import Runner


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Or it takes port 8787.
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(params=["processes", "client"])
def executor(request):
    workers = request.getfixturevalue(request.param)
    return workers.get_executor() if request.param == "client" else workers


def row_sums(log):
    """A shared object of 16 MB that writes down each process in which it is unpickled."""

    class RowSums:
        def __init__(self):
            self.matrix = np.random.default_rng(0).normal(size=(200, 10_000))

        def __setstate__(self, state):
            vars(self).update(state)
            with log.open("a") as file:
                print(os.getpid(), file=file)

        def __call__(self, row):
            return {"sum": self.matrix[row].sum()}

    return RowSums()


def measure_traffic(executor, monkeypatch):
    sizes, submit = [], executor.submit

    def measured(*args, **kwargs):
        sizes.append(len(pickle.dumps(args)))
        return submit(*args, **kwargs)

    monkeypatch.setattr(executor, "submit", measured)
    return sizes


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_shared_object_reaches_each_worker_once(executor, tmp_path, monkeypatch):
    shared, sizes = row_sums(tmp_path / "log"), measure_traffic(executor, monkeypatch)
    with Runner(shared, executor=executor) as runner:
        results = runner.map("First", operator.call, range(30))
        results += runner.map("Second", operator.call, range(30, 60))
    assert results == [shared(row) for row in range(60)]
    arrivals = (tmp_path / "log").read_text().split()
    assert 1 <= len(arrivals) == len(set(arrivals))
    assert max(sizes) < 10_000


def test_dask_dropping_its_idle_copies_between_stages_costs_no_second_trip(client, tmp_path):
    def copies():
        return [len(workers) for key, workers in client.who_has().items() if "unpack" in key]

    with Runner(row_sums(tmp_path / "log"), executor=client.get_executor()) as runner:
        for stage in range(4):
            runner.map(str(stage), operator.call, range(30))
            while max(copies()) > 1:
                client.amm.run_once()
    arrivals = (tmp_path / "log").read_text().split()
    assert len(arrivals) == len(set(arrivals))
    assert not any(client.run(lambda: len(drf._execution._remote._held)).values())


def test_workers_that_share_no_disk_get_it_with_a_few_tasks(processes, tmp_path, monkeypatch):
    class OnlyHere(type(tmp_path)):
        def __reduce__(self):
            return type(tmp_path), (tmp_path / "missing",)

    monkeypatch.setattr("drframework._execution._remote.Path", OnlyHere)
    shared, sizes = row_sums(tmp_path / "log"), measure_traffic(processes, monkeypatch)
    with Runner(shared, executor=processes) as runner:
        results = runner.map("Summing", operator.call, range(200))
    assert results == [shared(row) for row in range(200)]
    assert 1 <= sum(size > 1e6 for size in sizes) < 64


def test_a_tasks_exception_keeps_its_type_and_message(executor):
    def fail(task):
        raise InputError("mine")

    with pytest.raises(InputError, match=r"^mine"), Runner(fail, executor=executor) as runner:
        runner.map("Failing", operator.call, range(3))


def test_what_cannot_be_pickled_is_refused_with_the_way_out(executor):
    runner = Runner(threading.Lock(), executor=executor)
    with pytest.raises(InputError, match="use n_jobs"), runner:
        runner.map("Sending", operator.call, [0])


def test_networks_and_panels_equal_those_of_one_core(executor):
    panel = simulate.planted_panel(120, 12, 3)
    options = {"screener": "pearson", "cit": "rcot"}

    def tables(**where):
        network = drf.learn_network(panel.features, **options, **where)
        results = drf.select_features_panel(panel.features, panel.responses, **options, **where)
        return [network.edges, *(one.features for one in results.selections.values())]

    there, here = tables(executor=executor), tables(n_jobs=1)
    assert len(here) == 4
    for remote, local in zip(there, here, strict=True):
        pd.testing.assert_frame_equal(remote, local, check_exact=True)


def test_a_network_with_a_background_equals_that_of_one_core(executor):
    counts = simulate.noisy_counts(300, 12).data
    options = {
        "sample_inputs": {"counts": counts, "depth": counts.sum(axis=1)},
        "procedure": "factor-model:n_factors=1",
        "screener": "pearson",
        "cit": "partial-correlation",
    }
    there = drf.learn_network(np.log1p(counts), executor=executor, **options).edges
    here = drf.learn_network(np.log1p(counts), n_jobs=1, **options).edges
    assert there["noise_pval"].notna().any()
    pd.testing.assert_frame_equal(there, here, check_exact=True)


def test_a_users_test_runs_on_dask_workers_and_outlives_their_death(client, tmp_path):
    here, log, killed = os.getpid(), tmp_path / "log", tmp_path / "killed"

    def my_test(x, y, z):
        if os.getpid() != here:
            with log.open("a") as file:
                print(os.getpid(), file=file)
            if len(log.read_text().split()) > 40 and not killed.exists():
                killed.touch()
                os.kill(os.getpid(), signal.SIGKILL)
        return np.exp(-10 * np.corrcoef(x, y)[0, 1] ** 2)

    X, options = simulate.example1(100, 20).data, {"screener": "pearson", "cit": my_test}
    there = drf.learn_network(X, executor=client.get_executor(), **options)
    assert killed.exists()
    assert len(set(log.read_text().split())) >= 2
    pd.testing.assert_frame_equal(
        there.edges, drf.learn_network(X, **options).edges, check_exact=True
    )
