import pickle
import subprocess
import sys

import pytest

from drframework import InputError, PluginError
from drframework._registry._lookup import broken_plugins, get_strategy, list_strategies
from drframework._registry._records import describe


def hook(body, signature="drframework_cits()"):
    return f"@drf.hookimpl\ndef {signature}:\n    {body}\n"


def errors_of(distribution):
    return [plugin.error for plugin in broken_plugins() if plugin.distribution == distribution]


def test_importing_loads_no_plugin():
    code = "import sys, drframework, drframework._registry; sys.exit('drplugins' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_every_built_in_loads():
    assert errors_of("drgenomics") == []


def test_a_plugin_is_listed(install, offering):
    install("toy-plugin", offering("toy"))
    (info,) = [info for info in list_strategies() if info.name == "toy"]
    assert (info.kind, info.distribution, info.summary) == ("cit", "toy-plugin", "A toy test.")
    assert info.options["draws"] == 10


def test_a_strategy_pickles_without_the_manager(install, offering):
    install("toy-plugin", offering("toy"))
    strategy = get_strategy("cit", "toy", draws=3)
    assert pickle.loads(pickle.dumps(strategy)) == strategy


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("import not_installed_here", "ModuleNotFoundError: No module named 'not_installed_here'"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        ("def drframework_cits(): return {'a': object}", "offers no strategy"),
        (hook("return {'a': object}", "drframework_cit()"), "unknown hook 'drframework_cit'"),
        (hook("return {}", "drframework_cits(config)"), "config"),
        (hook("return 1 / 0"), "ZeroDivisionError"),
        (hook("return [object]"), "returned a list"),
        (hook("return {'a+b': object}"), "the name 'a+b'"),
        (hook("return {'a': object()}"), "Give the class itself"),
        (hook("return {'a': lambda x, y, z: 0.5}"), "FunctionTest(f)"),
    ],
)
def test_a_broken_plugin_keeps_its_error_and_stops_no_other(install, offering, source, expected):
    install("a-broken", source)
    install("b-sound", offering("toy"))
    (error,) = errors_of("a-broken")
    assert expected in error
    assert get_strategy("cit", "toy").draws == 10


@pytest.mark.parametrize("signature", ["drframework_screeners(x)", "drframework_candidates()"])
def test_nothing_is_kept_of_a_plugin_that_fails_half_way(install, offering, signature):
    install("half", offering("toy") + hook("return 1 / 0", signature))
    assert errors_of("half")
    assert "toy" not in [info.name for info in list_strategies()]


@pytest.mark.parametrize(
    ("api", "expected"),
    [(None, "Set PLUGIN_API = 1"), (2, "PLUGIN_API = 2"), ("1", "PLUGIN_API = '1'")],
)
def test_the_interface_version_is_checked(install, offering, api, expected):
    install("versioned", offering("toy"), entry_points=["toy"], api=api)
    with pytest.raises(PluginError, match=f"versioned failed to load.*{expected}"):
        get_strategy("cit", "toy")


def test_an_unknown_name_gives_the_nearest_and_the_broken_plugins(install, offering):
    install("a-broken", "raise ImportError('no GPU')")
    install("b-sound", offering("gadget"))
    with pytest.raises(InputError, match=r"(?s)Did you mean 'gadget'.*a-broken.*no GPU"):
        get_strategy("cit", "gadgte")


def test_a_repeated_entry_point_name_hides_nothing(install, offering):
    install("first", offering("one"), entry_points=["same"])
    install("second", offering("two"), entry_points=["same"])
    assert {"one", "two"} <= {info.name for info in list_strategies()}


def test_one_module_under_two_entry_points_is_no_clash(install, offering):
    install("twice", offering("one", "two"), entry_points=["one", "two"])
    assert get_strategy("cit", "one").draws == 10
    assert errors_of("twice") == []


def test_a_clash_names_both_and_spares_the_other_names(install, offering):
    install("first", offering("same", "one"))
    install("second", offering("same", "two"))
    with pytest.raises(PluginError, match=r"'same' is claimed by first .* and second"):
        get_strategy("cit", "same")
    assert len(errors_of("first")) == len(errors_of("second")) == 1
    assert "same" not in [info.name for info in list_strategies()]
    assert describe("cit", get_strategy("cit", "two")).name == "two"


def test_a_built_in_cannot_be_replaced(install):
    install("usurper", hook("return {'holm': lambda: None}", "drframework_corrections()"))
    with pytest.raises(PluginError, match=r"drgenomics .* and usurper"):
        get_strategy("correction", "holm")


def test_kinds_have_separate_names(install, offering):
    install("toy-plugin", offering("holm"))
    assert get_strategy("cit", "holm").draws == 10
    assert errors_of("toy-plugin") == []


@pytest.mark.parametrize(
    ("factory", "expected"),
    [("lambda: 1 / 0", "could not be built: ZeroDivisionError"), ("lambda: 7", "no method 'bind'")],
)
def test_a_faulty_factory_is_blamed_on_its_distribution(install, factory, expected):
    install("faulty", hook(f"return {{'toy': {factory}}}"))
    with pytest.raises(PluginError, match=f"'toy' test from faulty.*{expected}"):
        get_strategy("cit", "toy")
