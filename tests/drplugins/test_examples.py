"""The examples in the docstrings of the built-in strategies run, and print what they claim."""

import doctest
import importlib
import inspect
import pkgutil

import attrs
import pytest

import drframework as drf
import drplugins

MODULES = [module.name for module in pkgutil.walk_packages(drplugins.__path__, "drplugins.")]


def built_in(*kinds):
    return [
        pytest.param(drf.get_strategy(info.kind, info.name), id=info.name)
        for info in drf.list_strategies()
        if info.distribution == "drgenomics" and info.kind in kinds
    ]


def test_every_example_runs():
    results = {name: doctest.testmod(importlib.import_module(name)) for name in MODULES}
    assert [name for name, result in results.items() if result.failed] == []
    assert any(result.attempted for result in results.values())


@pytest.mark.parametrize("strategy", built_in("screener", "cit", "correction", "candidates"))
def test_each_strategy_has_an_example(strategy):
    assert doctest.DocTestParser().get_examples(inspect.getdoc(strategy))


@pytest.mark.parametrize("strategy", built_in("cit", "correction"))
def test_a_description_is_a_sentence_and_no_option(strategy):
    assert strategy.description.endswith(".")
    options = attrs.fields_dict(type(strategy))
    assert options.keys().isdisjoint({"description", "caution", "calibrated_tails", "error_rate"})


@pytest.mark.parametrize("strategy", built_in("cit"))
def test_a_test_whose_tails_were_not_checked_warns_the_reader(strategy):
    assert bool(strategy.caution) != strategy.calibrated_tails
