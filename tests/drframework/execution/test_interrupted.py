"""Whole processes that are interrupted, killed or capped."""

import json
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses signals and limits of Linux")

# The test counts its calls, and at a given call sends its own process a signal.
JOB = """
import itertools, json, os, signal, sys, time
import numpy as np
import drframework as drf
from drframework.simulate import example1

signal.signal(signal.SIGINT, signal.default_int_handler)

def my_test(x, y, z):
    time.sleep(0.001)
    if next(sys.calls) == 120:
        os.kill(os.getpid(), int(sys.argv[2]))
    return np.exp(-10 * np.corrcoef(x, y)[0, 1] ** 2)

sys.calls = itertools.count()  # As a global it would be part of the fingerprint.
X = example1(100, 20).data
net = drf.learn_network(X, screener="pearson", cit=my_test, n_jobs=2, checkpoint=sys.argv[1])
print(json.dumps({"calls": next(sys.calls), "edges": net.edges.to_csv()}))
"""

CAPPED = """
import resource
import numpy as np, psutil
import drframework as drf

X = np.random.default_rng(0).normal(size=(6000, 3))
cap = psutil.Process().memory_info().vms + 500_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
drf.learn_network(X, screener="pearson", cit="kcit", n_jobs=1)
"""


def python(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    return json.loads(python(JOB, tmp_path_factory.mktemp("whole"), 0).stdout)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "SIGKILL"])
def test_the_same_call_resumes_to_the_same_result(tmp_path, uninterrupted, stop):
    assert python(JOB, tmp_path, stop.value).returncode == -stop
    resumed = json.loads(python(JOB, tmp_path, 0).stdout)
    assert resumed["edges"] == uninterrupted["edges"]
    assert resumed["calls"] < uninterrupted["calls"]


def test_a_job_is_refused_under_a_real_memory_cap():
    message = python(CAPPED).stderr.splitlines()[-1]
    assert "ResourceError: The test 'kcit' on 6,000 samples" in message
    assert "(ulimit -v). Use fewer samples" in message
