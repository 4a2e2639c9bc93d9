"""Double regression: which variables are directly related?"""

from drframework._adapters import FunctionTest
from drframework._algorithms._network import learn_network
from drframework._algorithms._selection import select_features, select_features_panel
from drframework._algorithms._steps import ci_test, screen
from drframework._bases import Bases
from drframework._data import Data, Floats, Indices
from drframework._discovery import BrokenPlugin
from drframework._errors import (
    DRError,
    InputError,
    PluginError,
    ResourceError,
    SelectionWarning,
    unknown_name,
)
from drframework._hooks import PLUGIN_API, hookimpl
from drframework._protocols import (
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
    Neighbors,
    Query,
    Question,
    Screener,
    ScreenerStyle,
)
from drframework._registry import StrategyInfo, broken_plugins, get_strategy, list_strategies
from drframework._results import (
    ConditioningSets,
    FeatureSelection,
    Network,
    PanelSelection,
    Settings,
    StrategyRecord,
)

__all__ = [
    "PLUGIN_API",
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
    "FeatureSelection",
    "Floats",
    "FunctionTest",
    "HasCost",
    "HasFloor",
    "HasPairCount",
    "Indices",
    "InputError",
    "Neighbors",
    "Network",
    "PanelSelection",
    "PluginError",
    "Query",
    "Question",
    "ResourceError",
    "Screener",
    "ScreenerStyle",
    "SelectionWarning",
    "Settings",
    "StrategyInfo",
    "StrategyRecord",
    "broken_plugins",
    "ci_test",
    "get_strategy",
    "hookimpl",
    "learn_network",
    "list_strategies",
    "screen",
    "select_features",
    "select_features_panel",
    "unknown_name",
]
