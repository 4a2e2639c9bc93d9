"""Genes that a user names in an option, or in a small text file."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import click

_BETWEEN_GENES = re.compile(r"[\s,;]+")
_HEADINGS = {"drug", "drugs", "compound", "drug_name", "gene", "genes", "symbol", "gene_symbol"}
_FILE_ENDINGS = (".txt", ".csv", ".tsv", ".xlsx", ".list")


def gene_list(value: str) -> list[str]:
    """The genes of `A,B,C`, or of a file."""
    cells = (
        [cell for row in _rows(value, "--genes") for cell in row] if _is_path(value) else [value]
    )
    if not (genes := _split(cells)):
        raise click.BadParameter(f"{value!r} holds no gene names.", param_hint="--genes")
    return genes


def target_lists(values: Iterable[str]) -> dict[str, list[str]]:
    """Each drug's genes, from `DRUG=A,B` or from files whose lines hold a drug, then genes."""
    targets: dict[str, list[str]] = defaultdict(list)
    for value in values:
        rows = _rows(value, "--targets") if _is_path(value) else [value.rsplit("=", 1)]
        if all(len(row) < 2 for row in rows):
            raise click.BadParameter(
                f"{value!r} gives no drug with its genes. Write DRUG=GENE,GENE, or name a file "
                "with lines such as: Lapatinib,EGFR,ERBB2",
                param_hint="--targets",
            )
        for drug, *cells in rows:
            targets[drug.strip()] += _split(cells)
    return dict(targets)


def _is_path(value: str) -> bool:
    try:
        return value.lower().endswith(_FILE_ENDINGS) or Path(value).is_file()
    except OSError:  # Too long for a file name, as a list of genes may be.
        return False


def _split(cells: Iterable[str]) -> list[str]:
    return [gene for cell in cells for gene in _BETWEEN_GENES.split(cell) if gene]


def _rows(path: str, option: str) -> list[list[str]]:
    from charset_normalizer import from_bytes

    try:
        content = Path(path).read_bytes()
    except OSError as error:
        message = f"Cannot read {path}: {error.strerror}."
        raise click.BadParameter(message, param_hint=option) from error
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = str(from_bytes(content).best() or "\0")
    if "\0" in text:
        raise click.BadParameter(f"{path} is not text. Save it as csv.", param_hint=option)
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    # A comma comes last, since it can be part of a drug's name.
    delimiter = next((mark for mark in "\t;" if all(mark in line for line in lines)), ",")
    rows = [row for row in csv.reader(lines, delimiter=delimiter) if any(row)]
    return rows[1:] if rows and rows[0][0].strip().lower() in _HEADINGS else rows
