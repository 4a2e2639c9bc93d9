"""Paragraphs and aligned rows.

A table library would wrap or cut a name to fit its cell. Here names stay whole, and nothing is
read as markup.
"""

import os
import sys
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import click
from rich.cells import cell_len

from drgenomics._anndata._names import abridged
from drgenomics.cli._messages import printable

_WIDTH = 80
_INDENT = "    "
_TWINS_SHOWN = 8


class Row(NamedTuple):
    """The cells of a row, and the remarks that go beneath it."""

    cells: Sequence[object]
    remarks: Sequence[str] = ()


class Link(NamedTuple):
    """A cell that opens an address, where the terminal can do that."""

    text: str
    url: str

    def __str__(self) -> str:
        return self.text


def has_hyperlinks() -> bool:
    """Whether the output is a terminal, and none of those known to print the codes for links."""
    return sys.stdout.isatty() and os.environ.get("TERM") not in ("dumb", "linux")


def paragraph(text: str, indent: str = "") -> list[str]:
    """The text wrapped at spaces, so never within a name."""
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def section(title: str) -> list[str]:
    """An empty line and a bold title."""
    return ["", *(click.style(line, bold=True) for line in paragraph(title))]


def dim(text: str) -> str:
    """The text in a fainter colour."""
    return click.style(text, dim=True)


def table(columns: Mapping[str, str], rows: Sequence[Row]) -> Iterator[str]:
    """Rows beneath a header; `columns` maps each heading to its alignment, "<" or ">"."""
    grid = [list(columns), *([printable(cell) for cell in row.cells] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*grid, strict=True)]

    def aligned(cells: Sequence[object]) -> str:
        padded = []
        for cell, width, side in zip(cells, widths, columns.values(), strict=True):
            text = printable(cell)
            gap = " " * (width - cell_len(text))
            if isinstance(cell, Link) and cell.url and has_hyperlinks():
                text = f"\x1b]8;;{cell.url}\x1b\\{text}\x1b]8;;\x1b\\"  # OSC 8
            padded.append(text + gap if side == "<" else gap + text)
        return "  ".join(padded).rstrip()

    yield aligned(grid[0])
    yield aligned(["-" * width for width in widths])
    for row in rows:
        yield aligned(row.cells)
        for remark in row.remarks:
            yield from map(dim, paragraph(remark, _INDENT))


def twins_remark(twins: Sequence[str]) -> list[str]:
    """The remark that names a finding's twins, if it has any."""
    return [f"Twins, which fit about as well: {abridged(twins, _TWINS_SHOWN)}"] if twins else []


def warnings(run: Mapping[str, Any]) -> Iterator[str]:
    """What the method asks to be shown with every result."""
    for warning in run["description"]["warnings"]:
        yield from paragraph(f"Caution: {warning}")


def method(run: Mapping[str, Any]) -> list[str]:
    """How the result was computed."""
    settings = run["settings"]
    screener, cit, correction = (settings[k]["name"] for k in ("screener", "cit", "correction"))
    given = f" Covariates: {', '.join(run['covariates'])}." if run["covariates"] else ""
    return paragraph(
        f"Preset {settings['preset']}: screener {screener}, test {cit}, correction {correction}, "
        f"alpha {settings['alpha']:g}, seed {settings['random_state']}.{given}"
    )
