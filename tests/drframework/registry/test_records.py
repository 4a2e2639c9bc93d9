import dataclasses
import json
import os
import subprocess
import sys
import threading
from functools import partial

import attrs
import numpy as np
import pytest

from drframework._registry import describe, get_strategy, resolve


def record(strategy):
    described = describe("cit", resolve("cit", strategy))
    return json.dumps(attrs.asdict(described), allow_nan=False)


def defined(source):
    scope = {"__name__": "notebook"}
    exec(source, scope)
    return scope["f"]


def test_a_registered_strategy_can_be_rebuilt_from_its_record(install, offering):
    install("toy-plugin", offering("toy"))
    strategy = get_strategy("cit", "toy:draws=7,layers=4,2")
    stored = json.loads(record(strategy))
    assert get_strategy("cit", stored["name"], **stored["options"]) == strategy


def test_a_strategy_built_by_a_function_keeps_its_name(install):
    install(
        "plain",
        """
        @drf.hookimpl
        def drframework_cits():
            return {"plain": lambda draws=5, fast=True: lambda x, y, z: 1 / draws}
        """,
    )
    described = describe("cit", get_strategy("cit", "plain:draws=4"))
    assert described.name == "plain"
    assert described.options.items() > {("draws", 4), ("fast", True)}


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
        self.setting, self.lock = setting, threading.Lock()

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
        lambda setting: Model(setting).pvalue,
    ],
)
def test_records_differ_exactly_when_settings_do(build):
    def settings():
        long = np.zeros(5000)
        return [1, 2, "1", None, np.inf, {1: 2}, {3}, long, long + (np.arange(5000) == 2500), max]

    first, second = ([record(build(setting)) for setting in settings()] for _ in range(2))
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
        "class T:\n    def __call__(self, x, y, z): return {}\nf = T()",
        "class T:\n    def bind(self, data): return {}\nf = T()",
        "class B:\n    @classmethod\n    def bind(c, d): return {}\nclass T(B): ...\nf = T()",
    ],
)
def test_edited_code_changes_the_record(source):
    before, again, after = (record(defined(source.format(n))) for n in (1, 1, 2))
    assert before == again != after


def test_comments_and_unrelated_globals_leave_the_record_alone():
    source = "def f(x, y, z): return x.mean()"
    assert record(defined(source)) == record(defined(f"# Note\nmean = 3\n{source}"))


def test_a_record_is_the_same_in_another_process():
    code = """
import logging, numpy as np
from scipy.stats import norm, pearsonr
from drframework._registry import describe, resolve
log, words, weights = logging.getLogger("mine"), {"a", "b", "c", "d"}, np.arange(3)
def f(x, y, z):
    return log, words, weights, norm.sf(np.abs(pearsonr(x, y)[0])), "e" in {"e", "f", "g"}
print(describe("cit", resolve("cit", f)))
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": s}
        )
        for s in "12"
    )
    assert first == second
    assert b"__main__.f#" in first
