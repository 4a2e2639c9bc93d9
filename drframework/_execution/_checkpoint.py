"""Keep finished tasks on disk. The layout is described in docs/large-jobs.md."""

import hashlib
import logging
import re
import tempfile
import uuid
from contextlib import suppress
from importlib.metadata import version
from os import PathLike
from pathlib import Path

import numpy as np

from drframework._contract._errors import InputError
from drframework._execution._tasks import Arrays
from drframework.text import listed

logger = logging.getLogger(__name__)

FORMAT = 1


class Checkpoint:
    """One job's own folder inside the user's, where other jobs' folders are left as they are."""

    def __init__(self, root: str | PathLike[str], fingerprint: str) -> None:
        if not isinstance(root, str | PathLike):
            raise InputError(f"checkpoint must be the path of a folder, not {root!r}.")
        root = Path(root).expanduser()
        release = version("drgenomics")
        self._folder = root / f"checkpoint-v{FORMAT}-{_hash(release, fingerprint)}-{release}"
        try:
            if not self._folder.exists() and (others := _other_checkpoints(root)):
                logger.warning(
                    "The checkpoint in %s is from other data, other options or another version: "
                    "%s. It is kept but not used, and this run starts from the beginning.",
                    *(root, listed(others, 3, spell=str)),
                )
            self._folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self._folder).close()
        except OSError as error:
            raise InputError(
                f"Cannot keep a checkpoint in {root}: {error.strerror}. "
                "Give a folder that you can write to; it need not exist yet."
            ) from error

    def stage(self, label: str, n_tasks: int) -> "SavedStage":
        """The saved results of one stage."""
        words = "-".join(re.findall("[a-z0-9]+", label.lower()))[:40]
        prefix = f"{words}-{_hash(label, n_tasks)[:8]}"
        return SavedStage(label, [self._folder / f"{prefix}-{i}.npz" for i in range(n_tasks)])


class SavedStage:
    """One file for each finished task."""

    def __init__(self, label: str, paths: list[Path]) -> None:
        self._label = label
        self._paths = paths
        self._has_warned = False

    def load(self) -> dict[int, Arrays]:
        """The results that are there and whole, by the index of their task."""
        results = {}
        for index, path in enumerate(self._paths):
            # A damaged archive fails in many ways, and each only means that the task runs again.
            with suppress(Exception), path.open("rb") as file:
                results[index] = dict(np.load(file, allow_pickle=False).items())
        if results:
            logger.info(
                "%s: %d of %d tasks were read from the checkpoint.",
                *(self._label, len(results), len(self._paths)),
            )
        return results

    def save(self, index: int, arrays: Arrays) -> None:
        """Write a result whole or not at all. A full disk does not end the run."""
        path = self._paths[index]
        partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
        try:
            with partial.open("wb") as file:
                np.savez(file, **arrays)  # type: ignore[arg-type]
            partial.replace(path)
        except OSError as error:
            if not self._has_warned:
                logger.warning("The run goes on, but its checkpoint cannot be written: %s", error)
            self._has_warned = True
        finally:
            with suppress(OSError):
                partial.unlink()


def _other_checkpoints(root: Path) -> list[str]:
    """Each job's folder that holds results, with the release that can resume it."""
    described = []
    for folder in sorted({path.parent for path in root.glob("checkpoint-v*-*/*.npz")}):
        release = "".join(folder.name.split("-", 3)[3:]) or "0.1.1 or earlier"
        described.append(f"{folder.name} (release {release})")
    return described


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
