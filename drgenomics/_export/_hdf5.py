"""Write h5ad so that a full disk is an ordinary `OSError`.

HDF5 cannot close a file after a write has failed: each open object prints a traceback, and the
process may crash. So it writes through a file object that hides the failure from it.
"""

import io
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import h5py
from anndata import AnnData
from anndata.experimental import write_dispatched

# HDF5 reads its own bookkeeping back, but never a block of values this large.
_LARGEST_KEPT = 1 << 26


class _ForgivingFile(io.FileIO):
    """After a failure, which is kept in `error`, what is written stays in memory."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self.error: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def write(self, data: Any) -> int:
        content, start = memoryview(data).cast("B"), self.tell()
        try:
            while not self.error and self.tell() < start + len(content):
                super().write(content[self.tell() - start :])
        except OSError as error:
            self.error = error.with_traceback(None)  # Which would keep HDF5's buffer in use.
        if self.error and len(content) <= _LARGEST_KEPT:
            self._unwritten.append((start, bytes(content)))
        self.seek(start + len(content))
        return len(content)

    def readinto(self, buffer: Any) -> int:
        content, start = memoryview(buffer).cast("B"), self.tell()
        n_read = super().readinto(content) or 0
        content[n_read:] = bytes(len(content) - n_read)
        for at, block in self._unwritten:
            low, high = max(at, start), min(at + len(block), start + len(content))
            if low < high:
                content[low - start : high - start] = block[low - at : high - at]
        return len(content)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return self.tell()


def write_h5ad(adata: AnnData, path: Path) -> None:
    """Write what `AnnData.write_h5ad` would."""

    def write_element(
        write: Callable[..., None],
        group: h5py.Group,
        name: str,
        element: Any,
        *,
        dataset_kwargs: Mapping[str, Any],
        iospec: Any,
    ) -> None:
        is_absent = element is None and group.name == "/"  # Older readers know no empty `raw`.
        if not file.error and not is_absent:
            write(group, name, element, dataset_kwargs=dataset_kwargs)

    adata.strings_to_categoricals()
    if adata.raw is not None:
        adata.strings_to_categoricals(adata.raw.var)
    with _ForgivingFile(path) as file:
        try:
            with h5py.File(file, "w") as root:
                write_dispatched(root, "/", adata, write_element)
        finally:
            if file.error:
                raise file.error
