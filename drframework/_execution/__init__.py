"""Run deterministic tasks on local cores or on an executor, without losing finished work."""

from drframework._execution._memory import free_memory, require_memory
from drframework._execution._runner import Runner

__all__ = ["Runner", "free_memory", "require_memory"]
