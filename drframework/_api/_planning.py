"""From a preset and the user's overrides to the strategies of one run."""

from collections.abc import Iterable
from typing import Any

import attrs

from drframework._api._options import Options, level, whole_number
from drframework._contract._errors import InputError, PluginError
from drframework._contract._methods import (
    ENTRY_METHODS,
    Defaults,
    Description,
    Goal,
    HasDescription,
    Method,
    Problem,
)
from drframework._contract._traits import Traits
from drframework._engine._calls import blaming
from drframework._engine._plan import Plan
from drframework._input import Table
from drframework._registry._chain import describe_screener, resolve_screener
from drframework._registry._lookup import resolve
from drframework._registry._records import describe
from drframework._results._objects import Settings

_PURPOSES = {"network": "learn a network", "selection": "select features"}
_PROMISES = {
    "family-wise": "the chance of any false finding is at most {level}",
    "false discovery": "on average at most {level} of the findings are false",
}


def make_plan(options: Options, goal: Goal, table: Table, **known: Any) -> Plan:
    """Check the options, and fill in from the preset those that are None.

    `known` holds the further attributes of the preset's `Problem`.
    """
    preset_name, chosen = _choices(options, goal, table.n_samples, table.n_variables, **known)
    method, procedure = _method(chosen, goal, options.alpha), _procedure(chosen, goal)
    rule = None if chosen.candidates is None else resolve("candidates", chosen.candidates)
    if goal == "selection":
        rule = None
    elif rule is None:
        raise InputError(f"The preset {preset_name!r} names no candidate rule. Give candidates.")
    settings = Settings(
        preset=preset_name,
        procedure=describe("procedure", procedure),
        screener=describe_screener(method.screener),
        cit=describe("cit", method.cit),
        correction=describe("correction", method.correction),
        candidates=None if rule is None else describe("candidates", rule),
        n_neighbors=whole_number("n_neighbors", chosen.n_neighbors, least=1),
        alpha=method.alpha,
        covariates=table.covariate_names,
        missing=table.missing,
        random_state=whole_number("random_state", options.random_state, least=0),
    )
    description = _description(procedure, method)
    strategies = procedure, method.screener, method.cit, method.correction, rule
    effects = (
        chosen.effects or _choices(Options(), goal, table.n_samples, table.n_variables)[1].effects
    )
    return Plan(*strategies, settings, description, resolve("model", effects))


def chosen_procedure(goal: Goal, shape: tuple[int, int], options: Options) -> Any:
    """The procedure that a call would run, so that a front end can see what it takes.

    Args:
        goal: "network" or "selection".
        shape: The numbers of samples and of variables.
        options: Those of the call.

    Returns:
        The procedure: the one in the options, or else the preset's.

    Examples:
        >>> procedure = chosen_procedure("network", (100, 10), Options(preset="paper"))
        >>> procedure.family
        'tested'
    """
    return _procedure(_choices(options, goal, *shape)[1], goal)


def describe_method(goal: Goal, shape: tuple[int, int], options: Options) -> Description:
    """What a call with these options would say of itself, without running it.

    Args:
        goal: "network" or "selection".
        shape: The numbers of samples and of variables.
        options: Those of the call.

    Returns:
        The `description` that its result would have.

    Examples:
        >>> describe_method("selection", (100, 10), Options(preset="paper")).counts_all
        False
    """
    _, chosen = _choices(options, goal, *shape)
    return _description(_procedure(chosen, goal), _method(chosen, goal, options.alpha))


def _choices(
    options: Options, goal: Goal, n_samples: int, n_variables: int, **known: Any
) -> tuple[str, Defaults]:
    """The preset's name, and its defaults under the user's overrides."""
    preset = resolve("preset", options.preset)
    name = describe("preset", preset).name
    screener = None if options.screener is None else resolve_screener(options.screener)
    style = None if screener is None else screener.style
    problem = Problem(goal, n_samples, n_variables, style, **known)
    with blaming(f"The preset {name!r} failed"):
        defaults = preset.defaults(problem)
        if not isinstance(defaults, Defaults):
            raise PluginError(f"It returned a {type(defaults).__name__}, not Defaults.")
    given: dict[str, Any] = options.as_keywords() | {"screener": screener}
    overrides = {
        key: given[key] for key in attrs.fields_dict(Defaults) if given.get(key) is not None
    }
    return name, attrs.evolve(defaults, **overrides)


def _procedure(chosen: Defaults, goal: Goal) -> Any:
    procedure = resolve("procedure", chosen.procedure)
    if not hasattr(procedure, ENTRY_METHODS[goal]):
        raise InputError(
            f"The procedure {describe('procedure', procedure).name!r} cannot {_PURPOSES[goal]}. "
            "Choose another procedure or preset."
        )
    return procedure


def _method(chosen: Defaults, goal: Goal, alpha: float) -> Method:
    alpha = level(alpha)
    screener, cit = resolve_screener(chosen.screener), resolve("cit", chosen.cit)
    return Method(goal, screener, cit, resolve("correction", chosen.correction), alpha)


def _description(procedure: Any, method: Method) -> Description:
    """The procedure's own words, and then those of the test and the correction."""
    own = Description()
    if isinstance(procedure, HasDescription):
        with blaming(f"The procedure {describe('procedure', procedure).name!r} failed"):
            own = procedure.describe(method)
            if not isinstance(own, Description):
                raise PluginError(f"describe returned a {type(own).__name__}, not a Description.")
    test = Traits() if Traits.of(procedure).has_own_test else Traits.of(method.cit)
    of_correction = "" if own.promise else Traits.of(method.correction).description
    paragraphs = _promise(own, method), *own.paragraphs, test.description, of_correction
    warnings = own.selection_warning, *own.warnings, test.caution
    return attrs.evolve(own, paragraphs=_texts(paragraphs), warnings=_texts(warnings))


def _texts(values: Iterable[object]) -> tuple[str, ...]:
    return tuple(text for text in values if text and isinstance(text, str))


def _promise(own: Description, method: Method) -> str:
    """An error rate is promised only if the procedure, the test and the correction all earn it."""
    promise = _PROMISES.get(str(Traits.of(method.correction).error_rate))
    if not (own.counts_all and promise):
        return ""
    if not Traits.of(method.cit).calibrated_tails:
        return (
            "No error rate is promised: this test's p-values are not known to hold as far out in "
            "the tail as the correction needs."
        )
    if own.promise:
        return own.promise
    scope = "in the whole network" if method.goal == "network" else "for each response on its own"
    level = f"{100 * method.alpha:g}%"
    return f"If the method's assumptions hold, {promise.format(level=level)}, {scope}."
