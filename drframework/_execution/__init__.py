"""Run deterministic tasks on local cores or on an executor, without losing finished work."""

from drframework._execution._memory import require_memory
from drframework._execution._runner import Runner

__all__ = ["Runner", "require_memory"]
