"""Write a file, or a zarr folder, whole or not at all; and find the folder for caches."""

import errno
import math
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

from drframework import InputError
from drgenomics._files._staging import is_staged, staging_folder, swap_folders

StrPath = str | os.PathLike[str]

_ZARR_MARKERS = (".zgroup", "zarr.json")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_MAKE_ROOM = "Make room, or choose another path."


def check_output_path(path: StrPath) -> None:
    """Raise `InputError` now if `path` could not be written later. Leaves nothing behind."""
    with _staged(path) as (_, temporary):
        temporary.touch()


def check_room(path: StrPath, n_bytes: int) -> None:
    """Raise `InputError` now if the disk that holds `path` has no room for this much."""
    free = shutil.disk_usage(Path(os.path.realpath(Path(path).expanduser())).parent).free
    if n_bytes > free:
        raise InputError(
            f"Cannot write {path}: {os.strerror(errno.ENOSPC)}. {_MAKE_ROOM} It needs at least "
            f"{math.ceil(n_bytes / 1e6):,} MB, and the disk has {free // 10**6:,} MB free."
        )


@contextmanager
def atomic_output(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path of the same name, which replaces `path` if the block succeeds."""
    if is_staged(Path(path)):  # By a caller, whose message names the user's path.
        yield Path(path)
        return
    with _staged(path) as (target, temporary):
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        if target.is_dir():
            swap_folders(temporary, target)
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
        with staging_folder(target.parent) as folder:
            yield target, Path(folder, named.name)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        advice = _MAKE_ROOM if error.errno in _NO_ROOM else "Choose another path."
        raise InputError(f"Cannot write {path}: {reason}. {advice}") from error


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


def cache_folder() -> Path:
    """`$DRGENOMICS_CACHE`, or else the user's own cache."""
    return Path(os.environ.get("DRGENOMICS_CACHE") or user_cache_path("drgenomics")).expanduser()
