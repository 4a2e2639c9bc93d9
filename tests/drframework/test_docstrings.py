"""The examples in the core's docstrings run, and give what they show."""

import doctest
import importlib
import pkgutil

import pytest

import drframework

MODULES = [module.name for module in pkgutil.walk_packages(drframework.__path__, "drframework.")]
WITH_EXAMPLES = [
    name
    for name in MODULES
    if any(test.examples for test in doctest.DocTestFinder().find(importlib.import_module(name)))
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples(name):
    assert doctest.testmod(importlib.import_module(name)).failed == 0
