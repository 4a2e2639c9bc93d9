"""The hidden folder in which an output is written, and what a killed run leaves of one."""

import os
import re
import shutil
import socket
import time
import zlib
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

_PREFIX = ".drgenomics-"
_NAME = re.compile(re.escape(_PREFIX) + r"(?:(?P<host>[0-9a-f]{8})-(?P<pid>\d+)-)?[a-z0-9_]{8}")
_REPLACED = "replaced"
# Whether another machine's run is alive shows only in that it writes.
_LONGEST_PAUSE_SECONDS = 3600


def staging_folder(parent: Path) -> TemporaryDirectory[str]:
    """A new folder in `parent`, named for this process. Those of dead processes are cleared."""
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError, psutil.Error):  # It is another user's, or another run clears it.
            if _is_abandoned(folder):
                _clear(folder)
    prefix = f"{_PREFIX}{_host()}-{os.getpid()}-"
    return TemporaryDirectory(prefix=prefix, dir=parent, ignore_cleanup_errors=True)


def is_staged(path: Path) -> bool:
    """Whether the path lies in a staging folder of this process."""
    return path.parent.name.startswith(f"{_PREFIX}{_host()}-{os.getpid()}-")


def swap_folders(new: Path, target: Path) -> None:
    """Put the staged folder in the target's place."""
    # No system renames over a full folder, so the old one steps aside first.
    old = new.with_name(_REPLACED) / target.name
    old.parent.mkdir()
    try:
        target.rename(old)
        new.rename(target)
    finally:
        if not target.exists():
            old.rename(target)


def _host() -> str:
    return f"{zlib.crc32(socket.gethostname().encode()):08x}"


def _is_abandoned(folder: Path) -> bool:
    name = _NAME.fullmatch(folder.name)
    if not name or folder.is_symlink() or not folder.is_dir():
        return False
    if name["host"] != _host():
        last_write = max(path.lstat().st_mtime for path in (folder, *folder.rglob("*")))
        return time.time() - last_write > _LONGEST_PAUSE_SECONDS
    pid = int(name["pid"])
    return not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def _clear(folder: Path) -> None:
    # A run that was killed amid a swap left the only copy of the old store here.
    for old in folder.glob(f"{_REPLACED}/*.*"):
        is_swap_unfinished = len(list(folder.iterdir())) > 1
        if is_swap_unfinished and not (folder.parent / old.name).exists():
            old.rename(folder.parent / old.name)
    shutil.rmtree(folder)
