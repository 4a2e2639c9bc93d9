"""A conformance kit: does a strategy keep the promises that the two algorithms rely on?"""

from drframework.testing._checks import ConformanceError
from drframework.testing._run import check_strategy, pytest_checks

__all__ = ["ConformanceError", "check_strategy", "pytest_checks"]
