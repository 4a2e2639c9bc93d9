import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from drframework import InputError, ResourceError
from drframework._execution import Runner, _blas
from drframework._execution._memory import require_memory


def scale(factor, task):
    return {"value": np.array(factor * task)}


def blas_threads():
    return max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")


def test_results_are_in_the_order_of_the_tasks_whichever_finishes_first():
    def wait_for_the_last(last_is_done, task):
        if task == 0:
            assert last_is_done.wait(30)
        if task == 3:
            last_is_done.set()
        return scale(1, task)

    with Runner(threading.Event(), n_jobs=2) as runner:
        results = runner.map("Waiting", wait_for_the_last, range(4))
    assert [result["value"] for result in results] == [0, 1, 2, 3]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_blas_has_one_thread_in_nested_jobs_and_gets_its_own_back(n_jobs):
    def nested(_, task):
        with Runner(1, n_jobs=1) as inner:
            inner.map("Inner", scale, [task])
        return {"threads": np.array(blas_threads())}

    with threadpool_limits(2):
        with Runner(None, n_jobs) as runner:
            results = runner.map("Outer", nested, range(3))
        assert blas_threads() == 2
    assert [result["threads"] for result in results] == [1, 1, 1]


@pytest.mark.parametrize(("n_jobs", "threads"), [(None, 8), (-1, 8), (-2, 7), (-99, 1), (3, 3)])
def test_n_jobs_counts_as_in_scikit_learn_but_defaults_to_all(monkeypatch, n_jobs, threads):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    assert Runner(None, n_jobs).n_workers == threads


@pytest.mark.parametrize("n_jobs", [0, 1.5, "2", True])
def test_a_bad_n_jobs_is_refused(n_jobs):
    with pytest.raises(InputError, match="n_jobs must be a whole number"):
        Runner(None, n_jobs)


def test_something_that_is_no_executor_is_refused_with_the_way_out():
    with pytest.raises(InputError, match=r"get_executor\(\)"):
        Runner(None, executor="tcp://127.0.0.1:8786")


def test_the_callers_executor_stays_open():
    with ThreadPoolExecutor(2) as pool:
        with Runner(3, executor=pool) as runner:
            assert runner.map("Scaling", scale, [2]) == [{"value": 6}]
        assert pool.submit(int, "1").result() == 1


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_tasks_exception_reaches_the_caller_unchanged(n_jobs):
    def fail(error, task):
        raise error

    error = KeyError("mine")
    with pytest.raises(KeyError) as caught, Runner(error, n_jobs) as runner:
        runner.map("Failing", fail, range(3))
    assert caught.value is error


@pytest.fixture
def interruptible():
    """A shell's background job inherits a Ctrl-C that is ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("interruptible")
def test_ctrl_c_returns_while_tasks_still_run_and_stops_nested_jobs():
    release, steps = threading.Event(), []

    def step(_, task):
        steps.append(task)
        if task == (0, 0):
            time.sleep(0.1)
            signal.raise_signal(signal.SIGINT)
        assert release.wait(30)
        return {}

    def nested(_, task):
        with Runner(None, n_jobs=1) as inner:
            inner.map("Inner", step, [(task, 0), (task, 1)])
        return {}

    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(KeyboardInterrupt), Runner(None, executor=pool) as runner:
            runner.map("Outer", nested, range(10))
        release.set()
    assert set(steps) <= {(0, 0), (1, 0)}


def test_a_blas_whose_limit_is_per_thread_is_limited_in_every_worker(monkeypatch):
    own = threading.local()

    class PerThread:
        @contextmanager
        def limit(self, limits):
            before, own.threads = getattr(own, "threads", 8), limits
            yield
            own.threads = before

    monkeypatch.setattr(_blas, "_libraries", PerThread)
    with Runner(None, 2) as runner:
        results = runner.map("Looking", lambda *_: {"n": getattr(own, "threads", 8)}, range(4))
        assert own.threads == 1
    assert ([result["n"] for result in results], own.threads) == ([1] * 4, 8)


def test_the_limit_lasts_until_the_last_thread_leaves_whichever_came_first():
    first, second = _blas.one_blas_thread(), _blas.one_blas_thread()
    before = blas_threads()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        assert other.submit(blas_threads).result() == 1
        other.submit(second.__exit__, None, None, None).result()
        assert blas_threads() == before
        with threadpool_limits(2):  # This does nothing while another thread owns the limit.
            assert blas_threads() == 2


def test_a_slurm_job_keeps_to_what_it_was_given(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 64)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    assert [Runner(None, n_jobs).n_workers for n_jobs in (None, -2, 6)] == [4, 3, 6]
    for variable, megabytes in ("SLURM_MEM_PER_CPU", "10"), ("SLURM_MEM_PER_NODE", "40"):
        monkeypatch.setenv(variable, megabytes)
        with pytest.raises(ResourceError, match="SLURM job"):
            require_memory(50e6, "the job", "")
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "900000")
    require_memory(50e6, "the job", "")


def test_a_script_without_a_main_guard_is_named(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import concurrent.futures, multiprocessing, operator\n"
        "from drframework._execution import Runner\n"
        "pool = concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context('spawn'))\n"
        "with Runner(1, executor=pool) as runner:\n"
        "    runner.map('Adding', operator.add, [1])\n"
    )
    error = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
    assert "ResourceError: The worker processes died as they started" in error.stderr
    assert "lack of memory" not in error.stderr
