"""A cluster that fails is named in one message, and what it finished is not computed again."""

import multiprocessing
import operator
import os
import signal
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from drframework import ResourceError
from drframework._execution import Runner, _remote

distributed = pytest.importorskip("distributed")


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def fail_and_resume(executor, mishap, cause):
    """Finish one stage, meet the mishap in the next, and follow the advice."""

    def work(task):
        if task == "mishap":
            mishap()
        return {"task": np.array(task)}

    def run(shared, **where):
        with Runner(shared, fingerprint=lambda: "job", **where) as runner:
            runner.map("First", operator.call, ["a", "b"])
            runner.map("Second", operator.call, ["mishap"])

    with pytest.raises(ResourceError, match=f"{cause}.*Finished work is kept") as error:
        run(work, executor=executor)
    computed = []
    folder = str(error.value).partition("--checkpoint ")[2]
    run(lambda task: computed.append(task) or {}, n_jobs=1, checkpoint=folder)
    assert computed == ["mishap"]


def cluster(n_workers, tmp_path, **options):
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
        local_directory=tmp_path,
        **options,
    )


def test_a_process_that_dies():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        fail_and_resume(pool, lambda: os._exit(1), "A worker process died")


def test_a_task_that_kills_its_dask_workers(tmp_path):
    with cluster(1, tmp_path) as local, distributed.Client(local, set_as_default=False) as client:
        fail_and_resume(client.get_executor(), lambda: os._exit(1), "workers kept dying")


def test_a_scheduler_that_is_killed(tmp_path):
    script = (
        "import distributed, sys\n"
        "cluster = distributed.LocalCluster(n_workers=1, processes=False, protocol='tcp',"
        " host='127.0.0.1', dashboard_address='127.0.0.1:0', local_directory=sys.argv[1])\n"
        "print(cluster.scheduler_address, flush=True)\n"
        "sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as process:
        address, pid = process.stdout.readline().strip(), process.pid
        with distributed.Client(address, timeout=3, set_as_default=False) as client:
            executor = client.get_executor()
            fail_and_resume(executor, lambda: os.kill(pid, signal.SIGKILL), "scheduler was lost")


def test_a_wait_for_workers_is_announced_once_and_ends_when_one_joins(tmp_path, monkeypatch):
    monkeypatch.setattr(_remote, "_SECONDS_BETWEEN_LOOKS", 0.0)
    with (
        cluster(0, tmp_path, processes=False, protocol="tcp") as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        notes = []

        def add_a_worker(note):
            notes.append(note)
            threading.Thread(target=local.scale, args=(1,)).start()

        monkeypatch.setattr(_remote.logger, "warning", add_a_worker)
        with Runner(lambda task: {"task": task}, executor=client.get_executor()) as runner:
            assert runner.map("Waiting", operator.call, [5]) == [{"task": 5}]
    assert notes == ["The dask scheduler has no workers. Waiting for one to join."]
