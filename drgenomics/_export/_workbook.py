"""Results as an Excel workbook, in which no name becomes a date or a formula."""

import io
import json
import math
import tempfile
import traceback
from itertools import zip_longest
from pathlib import Path

import pandas as pd
from anndata import AnnData
from pandas.api.types import is_numeric_dtype
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from drgenomics import get
from drgenomics._display._glossary import GLOSSARY
from drgenomics._display._words import COLUMN_TITLES, strategy
from drgenomics._export._tables import flat, result_tables
from drgenomics._files._staging import staging_folder

# Excel's limits for one sheet. It calls a file that passes them corrupt.
MAX_ROWS = 1_048_576
MAX_LINKS = 65_530
_MAX_LINK_LENGTH = 2_079
MAX_CELL_LENGTH = 32_767

_NUMBER_FORMATS = {
    "statistic": "0.00",
    "pval": "0.00E+00",
    "log10_pval": "0.00",
    "pval_adj": "0.00E+00",
    "effect_size": "0.00",
}
_PROGRAM_SHEETS = {
    "drug_programs": "Drugs and programmes",
    "outcome_programs": "Outcome and programmes",
    "drug_paths": "Paths to drugs",
    "program_differences": "Programmes by group",
    "programs": "Programmes",
    "program_genes": "Programme members",
    "program_drivers": "Programme drivers",
    "program_scores": "Programme scores",
    "drug_gene_sets": "Drugs and gene sets",
}
_WIDEST_COLUMN = 60
_ROWS_MEASURED = 200


def write_workbook(adata: AnnData, key: str, path: Path) -> None:
    """Sheets for the findings, every test, the drugs, the programmes and the run."""
    tables = result_tables(adata, key)
    tests = tables.get("tests")
    sheets = {
        "Findings": None if tests is None else tests[tests["significant"]],
        "All tests": tests,
        "Drugs": tables.get("drugs"),
        "Score": tables.get("score_performance"),
        "Pool members": tables.get("pool_members"),
        "Replications": tables.get("replications"),
        **{
            title: tables.get(name)
            for name, title in _PROGRAM_SHEETS.items()
            if len(tables.get(name, ()))
        },
        "Left out": tables["left_out"],
        "Run": _run_table(adata, key, {name for table in tables.values() for name in table}),
    }
    # Zipped in memory, since a zip file that a full disk cut short fails again when it is closed.
    zipped = io.BytesIO()
    with staging_folder(Path(tempfile.gettempdir())) as scratch:
        book = Workbook(zipped, {"constant_memory": True, "use_zip64": True, "tmpdir": scratch})
        for title, table in sheets.items():
            if table is not None:
                _add_sheets(book, title, _with_long_cells_split(table))
        try:
            book.close()
        except FileCreateError as error:
            traceback.clear_frames(error.args[0].__traceback__)  # Closes the unfinished zip file.
            raise error.args[0] from None  # The OSError, such as a full disk.
    path.write_bytes(zipped.getbuffer())


def _run_table(adata: AnnData, key: str, columns: set[str]) -> pd.DataFrame:
    run = get.run_info(adata, key=key)
    rows = [("note", note) for note in run.pop("notes")]
    description = run.pop("description")
    rows += [
        ("how to read this", text)
        for text in (description["adjustment"], *description["paragraphs"])
        if text
    ]
    rows += [("caution", text) for text in description["warnings"]]
    for name, (title, meaning) in GLOSSARY.items():
        if name in columns and name not in description["columns"]:
            rows.append((f"{title} (column {name})", meaning))
    for name, meaning in description["columns"].items():
        title = (
            f"{COLUMN_TITLES[name]} (column {name})" if name in COLUMN_TITLES else f"column {name}"
        )
        rows.append((title, meaning))
    for name, value in (run.pop("settings") | run).items():
        if isinstance(value, dict) and set(value) == {"name", "options"}:
            rows.append((name, strategy(value)))
            continue
        is_nested = isinstance(value, dict | list)
        rows.append((name, json.dumps(value, ensure_ascii=False) if is_nested else value))
    return pd.DataFrame(rows, columns=["item", "value"], dtype=object)


def _with_long_cells_split(table: pd.DataFrame) -> pd.DataFrame:
    """A text too long for one cell goes on in further columns, headed "NAME, continued"."""
    columns = {}
    for name, values in table.items():
        columns[name] = values
        if is_numeric_dtype(values):
            continue
        cells = [flat(value) for value in values]
        if any(isinstance(cell, str) and len(_pieces(cell)) > 1 for cell in cells):
            split = [_pieces(cell) if isinstance(cell, str) else [cell] for cell in cells]
            for part, pieces in enumerate(zip_longest(*split, fillvalue="")):
                heading = f"{name}, continued {part}" if part else name
                columns[heading] = pd.Series(pieces, table.index, object)
    return pd.DataFrame(columns, index=table.index)


def _pieces(text: str) -> list[str]:
    # Excel counts some characters, such as emoji, twice.
    size = MAX_CELL_LENGTH if text.isascii() or max(text) <= "\uffff" else MAX_CELL_LENGTH // 2
    return [text[start : start + size] for start in range(0, len(text), size)] or [""]


def _add_sheets(book: Workbook, title: str, table: pd.DataFrame) -> None:
    """A table too long for one sheet goes on in the next."""
    size = MAX_LINKS if "pubmed_url" in table else MAX_ROWS - 1
    for part, start in enumerate(range(0, max(len(table), 1), size), start=1):
        _add_sheet(book, title if part == 1 else f"{title} {part}", table[start : start + size])


def _add_sheet(book: Workbook, title: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "bottom": 1})
    text = book.add_format({"num_format": "@"})  # Stays text even when the cell is edited.
    numbers = {name: book.add_format({"num_format": f}) for name, f in _NUMBER_FORMATS.items()}
    names = list(table)
    for column, name in enumerate(names):
        shown = [] if name in numbers else table[name].head(_ROWS_MEASURED)
        longest = max(len(str(flat(value))) for value in [name, *shown])
        sheet.set_column(column, column, min(max(longest, 8) + 3, _WIDEST_COLUMN))
        sheet.write_string(0, column, name, heading)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(names) - 1)
    for row, values in enumerate(table.astype(object).itertuples(index=False), start=1):
        for column, (name, value) in enumerate(zip(names, map(flat, values), strict=True)):
            if pd.isna(value) or value == "":
                continue
            if name == "pubmed_url" and len(value) <= _MAX_LINK_LENGTH:
                sheet.write_url(row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, str) or math.isinf(value):
                sheet.write_string(row, column, str(value), text)
            else:
                sheet.write_number(row, column, value, numbers.get(name))
