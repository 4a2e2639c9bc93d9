"""Tell whether writing a path would destroy something that the run reads."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import h5py

from drframework import InputError
from drgenomics._files import StrPath

_PART_OF_10X = re.compile(r".*(features|genes|barcodes)\.tsv(\.gz)?")


def check_spares_inputs(path: StrPath, inputs: Sequence[Path]) -> None:
    """Raise `InputError` if `path` would replace an input, or a part of one.

    The first input has the data. An h5ad or zarr output holds them whole, and may replace it.
    """
    output = _resolved(path)
    if inputs and _is_own_store(Path(path), _resolved(inputs[0])):
        inputs = inputs[1:]
    for given in (name for name in inputs if os.path.lexists(_resolved(name))):
        source = _resolved(given)
        if _is_same(output, source):
            problem = "it is an input of this run"
        elif any(_is_same(output, folder) for folder in source.parents):
            problem = f"it holds {given}, an input of this run"
        elif _is_part(output, source):
            problem = f"it is a part of {given}, an input of this run"
        else:
            continue
        raise InputError(f"Cannot write {path}: {problem}. Choose another name.")


def _resolved(path: StrPath) -> Path:
    return Path(os.path.realpath(Path(path).expanduser()))


def _is_same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def _is_part(output: Path, source: Path) -> bool:
    if (source / "obs").is_dir():
        return any(_is_same(folder, source) for folder in output.parents)
    folder = source.parent if ".mtx" in source.suffixes else source
    is_listing = output.exists() and _PART_OF_10X.fullmatch(output.name)
    return bool(is_listing) and _is_same(output.parent, folder)


def _is_own_store(path: Path, data: Path) -> bool:
    """A table, a loom file or MuData may bear the same extension, and would not be kept."""
    if path.suffix.lower() not in (".h5ad", ".zarr") or not _is_same(_resolved(path), data):
        return False
    if data.is_dir():
        return (data / "obs").exists() and not (data / "mod").exists()
    try:
        with h5py.File(data) as root:
            return "obs" in root and "mod" not in root
    except OSError:
        return False
