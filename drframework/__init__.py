"""Double regression: which variables are directly related?"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from drframework import simulate, text
from drframework._api._network import learn_network
from drframework._api._options import Options
from drframework._api._planning import chosen_procedure, describe_method
from drframework._api._selection import select_features, select_features_panel
from drframework._api._steps import ci_test, screen
from drframework._basis._bases import Bases
from drframework._contract._adapters import FunctionTest
from drframework._contract._data import Data, Floats, Indices
from drframework._contract._engine import Answers, Engine, Regression
from drframework._contract._errors import (
    DRError,
    InputError,
    PluginError,
    ResourceError,
    SelectionWarning,
    unknown_name,
)
from drframework._contract._hooks import PLUGIN_API, hookimpl
from drframework._contract._methods import (
    Defaults,
    Description,
    Goal,
    HasDescription,
    HasPanelColumns,
    Method,
    NetworkProcedure,
    Outcome,
    Preset,
    Problem,
    SelectionProcedure,
    VariableSets,
)
from drframework._contract._notes import Note
from drframework._contract._protocols import (
    BoundScreener,
    BoundTest,
    Candidate,
    CandidateRule,
    CIResult,
    CITest,
    Correction,
    Cost,
    HasCost,
    HasFloor,
    HasPairCount,
    Model,
    Neighbors,
    Query,
    Question,
    Screener,
    ScreenerStyle,
)
from drframework._contract._scores import normal_scores, standardized
from drframework._contract._traits import Traits
from drframework._engine._paper import answer_features, answer_pairs
from drframework._execution import require_memory
from drframework._registry._discovery import BrokenPlugin
from drframework._registry._lookup import (
    StrategyInfo,
    broken_plugins,
    get_strategy,
    list_strategies,
)
from drframework._results._objects import (
    CORE_COLUMNS,
    ConditioningSets,
    FeatureSelection,
    Network,
    PanelSelection,
    Settings,
    StrategyRecord,
)

if TYPE_CHECKING:
    from drframework import benchmark
    from drframework._api._selector import DirectFeatures

__all__ = [
    "CORE_COLUMNS",
    "PLUGIN_API",
    "Answers",
    "Bases",
    "BoundScreener",
    "BoundTest",
    "BrokenPlugin",
    "CIResult",
    "CITest",
    "Candidate",
    "CandidateRule",
    "ConditioningSets",
    "Correction",
    "Cost",
    "DRError",
    "Data",
    "Defaults",
    "Description",
    "DirectFeatures",
    "Engine",
    "FeatureSelection",
    "Floats",
    "FunctionTest",
    "Goal",
    "HasCost",
    "HasDescription",
    "HasFloor",
    "HasPairCount",
    "HasPanelColumns",
    "Indices",
    "InputError",
    "Method",
    "Model",
    "Neighbors",
    "Network",
    "NetworkProcedure",
    "Note",
    "Options",
    "Outcome",
    "PanelSelection",
    "PluginError",
    "Preset",
    "Problem",
    "Query",
    "Question",
    "Regression",
    "ResourceError",
    "Screener",
    "ScreenerStyle",
    "SelectionProcedure",
    "SelectionWarning",
    "Settings",
    "StrategyInfo",
    "StrategyRecord",
    "Traits",
    "VariableSets",
    "answer_features",
    "answer_pairs",
    "benchmark",
    "broken_plugins",
    "chosen_procedure",
    "ci_test",
    "describe_method",
    "get_strategy",
    "hookimpl",
    "learn_network",
    "list_strategies",
    "normal_scores",
    "require_memory",
    "screen",
    "select_features",
    "select_features_panel",
    "simulate",
    "standardized",
    "text",
    "unknown_name",
]


def __getattr__(name: str) -> Any:
    """These two need libraries that are slow to import."""
    if name == "benchmark":
        return import_module("drframework.benchmark")
    if name == "DirectFeatures":
        return import_module("drframework._api._selector").DirectFeatures
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
