"""A file to read."""

from pathlib import Path

import attrs


@attrs.frozen
class TableFile:
    """A table's path, with whatever should not be guessed about it."""

    path: Path = attrs.field(converter=Path)
