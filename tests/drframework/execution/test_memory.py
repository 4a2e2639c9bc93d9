import sys

import numpy as np
import pytest

import drframework as drf
from drframework import ResourceError
from drframework._execution import _memory, require_memory

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads the limits of Linux")


def test_the_refusal_gives_the_estimate_and_the_way_out():
    require_memory(1000, "a small job", "Use less.")
    with pytest.raises(ResourceError, match=r"A big job needs about 1,000,000.0 GB .* Use less\."):
        require_memory(1e15, "a big job", "Use less.")


def test_a_chain_is_refused_for_the_shared_memory_of_a_stage():
    class Hoarder:
        style = "marginal"

        def bind(self, data):
            pytest.fail("The job was started.")

        def cost(self, n_samples, n_variables):
            return drf.Cost(memory=0, seconds=0, shared_memory=1e15)

    with pytest.raises(ResourceError, match=r"needs about 1,000,000\.0 GB"):
        drf.learn_network(
            np.random.default_rng(0).normal(size=(50, 5)), screener=[Hoarder(), "forward"]
        )


@linux_only
@pytest.mark.parametrize("controller", ["", "memory"], ids=["version 2", "version 1"])
def test_the_limit_of_a_batch_job_counts_without_its_page_cache(tmp_path, monkeypatch, controller):
    limit, usage, (cache, _) = _memory._CGROUP_FILES[controller]
    job = tmp_path / controller / "job"
    (job / "step").mkdir(parents=True)
    (job / "step" / limit).write_text("max\n")
    (job / limit).write_text("100000000\n")
    (job / usage).write_text("90000000\n")
    (job / "memory.stat").write_text(f"anon 1\n{cache} 20000000\n")
    (tmp_path / "own").write_text(f"3:cpu:/other\n0:{controller}:/job/step\n")
    monkeypatch.setattr(_memory, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(_memory, "_OWN_CGROUPS", tmp_path / "own")
    require_memory(25e6, "this", "")
    with pytest.raises(ResourceError, match="only 30 MB is free under the limit of this container"):
        require_memory(35e6, "this", "")
