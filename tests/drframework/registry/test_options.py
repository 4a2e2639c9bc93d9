from types import SimpleNamespace

import numpy as np
import pytest

from drframework import InputError
from drframework._contract._adapters import FunctionTest
from drframework._registry._lookup import get_strategy, resolve


@pytest.fixture(autouse=True)
def toy(install, offering):
    install("toy-plugin", offering("toy"))


@pytest.mark.parametrize(
    ("text", "option", "value"),
    [
        ("draws=50", "draws", 50),
        (" draws = 50 , exact=TRUE", "exact", True),
        ("width=2", "width", 2.0),
        ("width=1e-3", "width", 0.001),
        ("width=none", "width", None),
        ("kernel=laplace", "kernel", "laplace"),
        ("label=12", "label", "12"),
        ("label=true", "label", "true"),
        ("layers=8,4,draws=2", "layers", (8, 4)),
        ("layers=8", "layers", (8,)),
        ("", "draws", 10),
    ],
)
def test_text_is_read_as_the_declared_type(text, option, value):
    read = getattr(get_strategy("cit", f"toy:{text}"), option)
    assert (read, type(read)) == (value, type(value))


def test_text_and_values_combine():
    strategy = get_strategy("cit", "toy:exact=true", draws=np.int64(4), layers=[1, 2])
    assert (strategy.exact, strategy.layers, type(strategy.draws)) == (True, (1, 2), int)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("toy:drwas=5", {}, "Did you mean 'draws'.*Choices: draws, width, exact"),
        ("toy", {"name": 5}, "Choices: draws"),
        ("toy:draws=many", {}, "must be a whole number, not 'many'"),
        ("toy:draws=2.5", {}, "must be a whole number, not 2.5"),
        ("toy", {"draws": True}, "must be a whole number, not True"),
        ("toy", {"draws": "5"}, "must be a whole number, not '5'"),
        ("toy:exact=no", {}, "must be true or false"),
        ("toy:width=wide", {}, "must be a number or none"),
        ("toy:kernel=box", {}, "must be one of 'gauss', 'laplace'"),
        ("toy:layers=1,b", {}, "each a whole number"),
        ("toy:draws=0", {}, "refuses these options: 'draws' must be >= 1: 0"),
        ("toy:draws", {}, "name:option=value"),
        ("toy:draws=1,draws=2", {}, "given twice"),
        ("toy:draws=1", {"draws": 2}, "given twice"),
    ],
)
def test_bad_options_are_refused(text, options, expected):
    with pytest.raises(InputError, match=expected):
        get_strategy("cit", text, **options)


def test_an_option_without_annotation_takes_the_type_of_its_default(install):
    install(
        "plain",
        """
        @drf.hookimpl
        def drframework_cits():
            return {"plain": lambda draws=5: lambda x, y, z: 1 / draws, "bare": lambda: max}
        """,
    )
    assert get_strategy("cit", "plain:draws=4").function(0, 0, 0) == 0.25
    with pytest.raises(InputError, match="whole number"):
        get_strategy("cit", "plain:draws=four")
    with pytest.raises(InputError, match="takes no options"):
        get_strategy("cit", "bare:draws=4")


def test_an_unknown_kind_is_refused():
    with pytest.raises(InputError, match="Choices: screener, cit, correction, candidates"):
        get_strategy("test", "toy")


def test_resolve_takes_names_instances_and_functions():
    strategy = resolve("cit", "toy:draws=2")
    assert resolve("cit", strategy) is strategy
    assert resolve("cit", max) == FunctionTest(max)


@pytest.mark.parametrize(
    ("kind", "strategy", "expected"),
    [
        ("cit", FunctionTest, r"it is a class, where FunctionTest\(\)"),
        ("cit", 3, "no method 'bind'.*toy"),
        ("cit", SimpleNamespace(bind=max, style="marginal"), "it is a screener"),
        ("screener", SimpleNamespace(bind=max, style="greedy"), "its style is 'greedy'"),
        ("correction", max, "no method 'adjust'"),
        ("candidates", FunctionTest(max), "no method 'propose'"),
    ],
)
def test_resolve_refuses_what_breaks_the_protocol(kind, strategy, expected):
    with pytest.raises(InputError, match=expected):
        resolve(kind, strategy)
