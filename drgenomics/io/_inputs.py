"""The files of one import, each with the options that apply to it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import attrs

from drgenomics._files import StrPath
from drgenomics.io._file import TableFile
from drgenomics.io._notes import Notes
from drgenomics.io._tables._table import Table, open_table


class Files:
    """The files by role. A column that is named for several need be in only one of them."""

    def __init__(self, given: Mapping[str, StrPath | TableFile | None], notes: Notes) -> None:
        self._files = {
            role: attrs.evolve(file if isinstance(file, TableFile) else TableFile(file), role=role)
            for role, file in given.items()
            if file or role == "expression"
            if file is not None
        }
        self._notes = notes
        self._unopened = dict(self._files)
        self._found: set[str] = set()

    def __getitem__(self, role: str) -> TableFile:
        return self._files[role]

    def __len__(self) -> int:
        return len(self._files)

    @contextmanager
    def open(self, role: str) -> Iterator[Table]:
        """Open a table, without the options that name another table's columns."""
        file = self._unopened.pop(role)
        with open_table(file, role, self._notes) as table:
            self._found.update(name for name in _columns(file) if table.find(name) is not None)
            later = {name for other in self._unopened.values() for name in _columns(other)}
            foreign = {
                name
                for name in _columns(file)
                if table.find(name) is None and name in self._found | later
            }
            table.file = attrs.evolve(
                table.file,
                annotation=tuple(name for name in file.annotation if name not in foreign),
                id_column=None if file.id_column in foreign else file.id_column,
            )
            yield table


def _columns(file: TableFile) -> list[str]:
    return [*file.annotation, *filter(None, [file.id_column])]
