"""What a user can say about one file."""

import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path

import attrs

from drframework import InputError, unknown_name
from drgenomics._files import StrPath

_CHOICES = {
    "column": (
        *("line", "drug", "dose", "log-dose", "minus-log-dose", "unit", "reading"),
        *("control", "blank", "kind", "plate", "position"),
    ),
    "wells": ("treated", "control", "blank", "ignore"),
}
_READOUTS = (
    *("signal", "percent-viability", "fraction-viability", "percent-inhibition"),
    *("fraction-inhibition", "percent-activity", "fraction-activity", "log2-fold-change"),
)


def _as_path(path: StrPath) -> Path:
    return Path(path).expanduser()


def _as_texts(texts: str | Iterable[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(map(str, texts))


def _as_pairs(pairs: str | Iterable[str] | Mapping[str, str | Iterable[str]]) -> tuple[str, ...]:
    if isinstance(pairs, Mapping):
        return tuple(f"{key}={text}" for key, texts in pairs.items() for text in _as_texts(texts))
    return _as_texts(pairs)


def _as_delimiter(mark: str | None) -> str | None:
    mark = mark and {"tab": "\t", "\\t": "\t", "space": " "}.get(mark, mark)
    if mark is not None and (len(mark) != 1 or mark in '"\r\n'):
        raise InputError(f"The delimiter must be one character, 'tab' or 'space', not {mark!r}.")
    return mark


def _as_line_number(number: int | str | None) -> int | None:
    if number is not None and not (str(number).isdecimal() and int(number) > 0):
        raise InputError(f"The header row must be a line number from 1, not {number!r}.")
    return None if number is None else int(number)


@attrs.frozen
class TableFile:
    """A table's path, with whatever should not be guessed about it.

    Attributes:
        path: The file.
        sheet: The sheet of a workbook.
        encoding: The text encoding, such as "cp1250".
        delimiter: One character, "tab" or "space".
        decimal: The decimal mark, "." or ",". The other one then groups thousands.
        header_row: The line that holds the column names, counted from 1.
        id_column: The column that names the rows.
        annotation: Columns of numbers that are neither genes, cell lines nor drugs.
        keep: Rows or columns that are data, although their names or values are unlike the rest.
        na_value: Further spellings of a missing value.
        mutant: Words that mark a row of a long table as a mutation, each WORD or COLUMN=WORD.
        wild_type: Words that mark a row as no mutation.
        neutral: The copy number of every gene for which a listed line has no value.
        column: For plates, the columns by their roles, as in `{"dose": "CONC"}` or "dose=CONC".
        wells: For plates, the words that mark each kind of well: "treated", "control", "blank" or
            "ignore". Each is WORD or COLUMN=WORD, as in `{"blank": "BzCl"}`.
        readout: For plates, what the readings are, such as "signal" or "percent-viability".
        role: What the file holds. `read` sets it, so that advice applies to this file alone.

    Examples:
        >>> TableFile("lab.xlsx", sheet="IC50", annotation="Doubling time").annotation
        ('Doubling time',)
    """

    path: Path = attrs.field(converter=_as_path)
    sheet: str | None = attrs.field(default=None, kw_only=True)
    encoding: str | None = attrs.field(default=None, kw_only=True)
    delimiter: str | None = attrs.field(default=None, kw_only=True, converter=_as_delimiter)
    decimal: str | None = attrs.field(default=None, kw_only=True)
    header_row: int | None = attrs.field(default=None, kw_only=True, converter=_as_line_number)
    id_column: str | None = attrs.field(default=None, kw_only=True)
    annotation: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_as_texts)
    keep: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_as_texts)
    na_value: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_as_texts)
    mutant: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_as_texts)
    wild_type: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_as_texts)
    neutral: float | None = attrs.field(default=None, kw_only=True)
    column: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_as_pairs)
    wells: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_as_pairs)
    readout: str | None = attrs.field(default=None, kw_only=True)
    role: str = attrs.field(default="", kw_only=True, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark must be '.' or ',', not {self.decimal!r}.")
        if self.readout not in (None, *_READOUTS):
            raise unknown_name("readout", self.readout, _READOUTS)
        for option, choices in _CHOICES.items():
            for pair in getattr(self, option):
                if pair.partition("=")[0] not in choices or "=" not in pair:
                    raise InputError(
                        f"--{option} {pair} must begin with one of {'=, '.join(choices)}=."
                    )
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(
                f"Unknown encoding {self.encoding!r}. Try utf-8, cp1252, cp1250 or shift_jis."
            ) from None

    def stated(self, option: str, key: str) -> list[str]:
        """What `column` gives for one role, or `wells` for one kind."""
        pairs = (pair.partition("=") for pair in getattr(self, option))
        return [text for name, _, text in pairs if name == key]

    def error(self, problem: str, line: int | None = None) -> InputError:
        """Build the error for a fault in this file."""
        return InputError(f"{self.path}{f', line {line:,}' if line else ''}: {problem}")

    def option(self, name: str, *values: str) -> str:
        """The command line's option with each value, for this file alone and ready to paste."""
        scope = f"{self.role}=" if self.role else ""
        return " ".join(f"--{name} {shlex.quote(scope + value)}" for value in values)
