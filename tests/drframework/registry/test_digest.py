import dataclasses
import os
import subprocess
import sys
import threading
from functools import partial, update_wrapper

import numpy as np
import pytest

from drframework import learn_network
from drframework._registry._digest import digest


def defined(source):
    scope = {"__name__": "notebook"}
    exec(source, scope)
    return scope["f"]


class Plain:
    def __init__(self, setting):
        self._setting = setting

    def bind(self, data): ...


class Slotted:
    __slots__ = ("setting",)

    def __init__(self, setting):
        self.setting = setting

    def bind(self, data): ...


@dataclasses.dataclass
class Fields:
    setting: object

    def bind(self, data): ...


class Model:
    def __init__(self, setting):
        self.setting = setting

    def pvalue(self, x, y, z): ...


def with_option(x, y, z, setting): ...


@pytest.mark.parametrize(
    "build",
    [
        Plain,
        Slotted,
        Fields,
        lambda setting: lambda x, y, z: setting,
        lambda setting: lambda x, y, z, default=setting: default,
        lambda setting: partial(with_option, setting=setting),
        lambda setting: update_wrapper(partial(with_option, setting=setting), with_option),
        lambda setting: Model(setting).pvalue,
    ],
)
def test_digests_differ_exactly_when_settings_do(build):
    def settings():
        long = np.zeros(5000)
        return [1, 2, "1", None, np.inf, {1: 2}, {3}, long, long + (np.arange(5000) == 2500), max]

    first, second = ([digest(build(setting)) for setting in settings()] for _ in range(2))
    assert first == second
    assert len(set(first)) == len(first)


@pytest.mark.parametrize(
    "source",
    [
        "f = lambda x, y, z: 0.{}",
        "LEVEL = {}\ndef f(x, y, z): return LEVEL",
        "def helper(): return {}\ndef f(x, y, z): return [helper() for _ in x]",
        "def g(): return f, {}\ndef f(x, y, z): return g()",
        "import functools\n@functools.cache\ndef g(): return {}\ndef f(x, y, z): return g()",
        "def f(x, y, z): return f.level\nf.level = {}",
        "import numba\n@numba.njit\ndef g(): return {}\ndef f(x, y, z): return g()",
        "class T:\n    @property\n    def level(self): return {}\nf = T()",
        "class T:\n    def __call__(self, x, y, z): return {}\nf = T()",
        "class T:\n    def bind(self, data): return {}\nf = T()",
        "class B:\n    @classmethod\n    def bind(c, d): return {}\nclass T(B): ...\nf = T()",
    ],
)
def test_edited_code_changes_the_digest(source):
    before, again, after = (digest(defined(source.format(n))) for n in (1, 1, 2))
    assert before == again != after


def test_comments_and_unrelated_globals_leave_the_digest_alone():
    source = "def f(x, y, z): return x.mean()"
    assert digest(defined(source)) == digest(defined(f"# Note\nmean = 3\n{source}"))


def test_an_edit_to_an_imported_helper_changes_the_digest(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    digests = []
    for level in (1, 1, 2):
        (tmp_path / "my_helpers.py").write_text(f"def level(): return {level}")
        digests.append(digest(defined("import my_helpers\nf = lambda: my_helpers.level()")))
        del sys.modules["my_helpers"]
    assert digests[0] == digests[1] != digests[2]


def test_what_cannot_be_pickled_never_matches(caplog):
    strategy = Plain(threading.Lock())
    assert digest(strategy) != digest(strategy)
    assert "cannot be resumed" in caplog.text


def test_a_digest_is_the_same_in_another_process_and_after_use():
    code = """
import logging, sys, numpy as np, pandas as pd, drframework as drf
from scipy.stats import norm, pearsonr
from drframework._registry._digest import digest
log, words, weights = logging.getLogger("mine"), {"a", "b", "c", "d"}, pd.Series(range(3))
def f(x, y, z):
    log.debug("%s", (words, weights.sum(), "e" in {"e", "f", "g", "h", "i", "j"}))
    return norm.sf(np.abs(pearsonr(x, y)[0]))
if sys.argv[1] == "2":
    f([1, 2, 4], [1, 3, 2], None)
print(digest(drf.FunctionTest(f)))
for info in drf.list_strategies():
    print(info.name, digest(drf.get_strategy(info.kind, info.name)))
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code, run], env=os.environ | {"PYTHONHASHSEED": run}, text=True
        )
        for run in "12"
    )
    assert first == second


def test_a_checkpoint_is_reused_until_the_function_is_edited(tmp_path, capsys):
    values = np.random.default_rng(0).normal(size=(60, 4))

    def run(pvalue):
        test = defined(f"def f(x, y, z):\n    print('called')\n    return {pvalue}")
        network = learn_network(values, screener="pearson", cit=test, n_jobs=1, checkpoint=tmp_path)
        return network.edges["pval"].max(), "called" in capsys.readouterr().out

    assert [run(0.1), run(0.1), run(0.01)] == [(0.1, True), (0.1, False), (0.01, True)]
