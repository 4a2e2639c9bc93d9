"""A long panel runs in processes of its own, and a short one in threads."""

import os
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import psutil
import pytest

import drframework as drf
from drframework._engine import _limits

X = np.random.default_rng(0).normal(size=(60, 12))
Y = pd.DataFrame(X[:, :4] + X[:, 4:8])


def procedure(seconds, attachment=None):
    class Located:
        def cost(self, n_samples, n_variables):
            return drf.Cost(memory=0, seconds=seconds)

        def select(self, engine):
            answers = engine.test("Testing", [engine.question(0, engine.response, ())])
            return drf.Outcome(answers, 12, facts={"pid": os.getpid(), "has": bool(attachment)})

    return Located()


def run(method, n_jobs=2):
    panel = drf.select_features_panel(
        X, Y, procedure=method, cit="partial-correlation", n_jobs=n_jobs
    )
    tables = pd.concat([one.features for one in panel.selections.values()])
    return {one.facts["pid"] for one in panel.selections.values()}, tables


def test_a_long_panel_gives_the_same_result_from_processes_that_then_end():
    (pids, table), (own, expected) = run(procedure(seconds=60)), run(procedure(seconds=1))
    assert own == {os.getpid()}
    assert pids.isdisjoint(own)
    assert not any(map(psutil.pid_exists, pids))
    pd.testing.assert_frame_equal(table, expected)


@pytest.mark.parametrize("obstacle", ["one job", "little memory", "cannot be pickled"])
def test_threads_serve_where_processes_cannot(obstacle, monkeypatch):
    if obstacle == "little memory":
        monkeypatch.setattr(_limits, "free_memory", lambda: 5e8)
    lock = threading.Lock() if obstacle == "cannot be pickled" else None
    pids, _ = run(procedure(60, lock), n_jobs=1 if obstacle == "one job" else 2)
    assert pids == {os.getpid()}


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, numpy as np, pandas as pd, drframework as drf\n"
        "class Long:\n"
        "    def cost(self, *shape): return drf.Cost(0, 60)\n"
        "    def select(self, engine):\n"
        "        return drf.Outcome(engine.test('Testing', []), 1, facts={'pid': os.getpid()})\n"
        "print('started', flush=True)\n"
        "X = np.random.default_rng(0).normal(size=(40, 6))\n"
        "Y = pd.DataFrame(X[:, 4:])\n"
        "panel = drf.select_features_panel(X[:, :4], Y, procedure=Long(), n_jobs=2)\n"
        "print(panel.selections[0].facts['pid'] != os.getpid())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr) == (["started", "True"], "")
