"""Gene networks and drug-sensitive genes from AnnData, by double regression."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from drgenomics import datasets, get, io, literature, pl, pp, report, tl

__all__ = ["datasets", "get", "io", "literature", "pl", "pp", "report", "tl"]


def __getattr__(name: str) -> ModuleType:
    # Loaded on first use, so that `drgenomics --help` does not wait for anndata.
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
