import dataclasses
import json
import math
import statistics

import attrs
import numpy as np
import pytest

from drframework._registry._lookup import get_strategy, resolve
from drframework._registry._records import describe


def record(strategy):
    described = describe("cit", resolve("cit", strategy))
    return json.dumps(attrs.asdict(described), allow_nan=False)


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
    assert described.options == {"draws": 4, "fast": True}


class Plain:
    def __init__(self, setting):
        self.setting, self._private = setting, 0

    def bind(self, data): ...


@dataclasses.dataclass
class Fields:
    setting: object

    def bind(self, data): ...


@pytest.mark.parametrize("build", [Plain, Fields])
@pytest.mark.parametrize(
    ("setting", "written"),
    [
        (np.int64(3), 3),
        ((1, "a"), [1, "a"]),
        ({1: math.inf}, {"1": "inf"}),
        (np.zeros(3), "numpy.ndarray"),
        (statistics.mean, "statistics.mean"),
    ],
)
def test_an_unregistered_instance_is_written_as_json(build, setting, written):
    stored = json.loads(record(build(setting)))
    assert stored["name"].endswith(build.__name__)
    assert stored["options"] == {"setting": written}
