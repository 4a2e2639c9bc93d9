"""Double regression: which variables are directly related?"""

from drframework._adapters import FunctionTest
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
