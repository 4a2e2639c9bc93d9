"""Write a file, or a zarr folder, whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from drframework import InputError

StrPath = str | os.PathLike[str]

_ZARR_MARKERS = (".zgroup", "zarr.json")


def check_output_path(path: StrPath) -> None:
    """Raise `InputError` now if `path` could not be written later. Leaves nothing behind."""
    with _staged(path) as (_, temporary):
        temporary.touch()


def check_room(path: StrPath, n_bytes: int) -> None:
    """Raise `InputError` now if the disk that holds `path` has no room for this much."""
    free = shutil.disk_usage(Path(os.path.realpath(Path(path).expanduser())).parent).free
    if n_bytes > free:
        raise InputError(
            f"Cannot write {path}: it needs {n_bytes / 1e6:,.0f} MB, and the disk has "
            f"{free / 1e6:,.0f} MB free. Make room, or choose another path."
        )


@contextmanager
def atomic_output(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path of the same name, which replaces `path` if the block succeeds."""
    with _staged(path) as (target, temporary):
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        if target.is_dir():
            _swap_folders(temporary, target)
        else:
            temporary.replace(target)


@contextmanager
def _staged(path: StrPath) -> Iterator[tuple[Path, Path]]:
    named = Path(path).expanduser()
    target = Path(os.path.realpath(named))
    try:
        if problem := _obstacle(target, as_folder=named.suffix.lower() == ".zarr"):
            raise InputError(f"Cannot write {path}: {problem}")
        # Beside the target, since a rename is atomic only within one file system.
        with TemporaryDirectory(
            prefix=".drgenomics-", dir=target.parent, ignore_cleanup_errors=True
        ) as folder:
            yield target, Path(folder, named.name)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(f"Cannot write {path}: {reason}. Choose another path.") from error


def _obstacle(target: Path, *, as_folder: bool) -> str | None:
    if not target.parent.is_dir():
        return f"the folder {target.parent} does not exist. Create it, or choose another."
    if not target.exists():
        return None
    if not os.access(target, os.W_OK):
        return "it is read-only. Choose another name."
    if not as_folder:
        return None if target.is_file() else "it is not a regular file. Give a file name."
    if target.is_dir() and (
        any((target / marker).exists() for marker in _ZARR_MARKERS) or not any(target.iterdir())
    ):
        return None
    return "it exists and is not a zarr store, so it is not replaced. Choose another name."


def _swap_folders(new: Path, target: Path) -> None:
    # No system renames over a full folder, so the old one steps aside first.
    old = new.with_name("replaced")
    try:
        target.rename(old)
        new.rename(target)
    finally:
        if not target.exists():
            old.rename(target)
