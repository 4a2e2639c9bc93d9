"""Turn one sheet of a workbook into rows of text."""

import datetime
import io
import re
import zipfile
from collections.abc import Generator

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    MergedCellsNotSupported,
    SheetVisibleEnum,
)

from drframework import unknown_name
from drgenomics.io._file import TableFile
from drgenomics.io._notes import Notes, few
from drgenomics.io._tables._source import MAX_WORKBOOK_BYTES, Row, Source

LIST_ROLE = "genes"

_SHEET_NAMES = {
    LIST_ROLE: r"gene|target|list",
    "expression": r"expr|rna|tpm|fpkm|counts",
    "responses": r"respons|drug|[ie]c50|auc|sensitiv|viabil",
    "mutations": r"mut|variant|maf|event",
    "copy_number": r"copy|cn[av]?\b|event",
    "samples": r"sample|model|annot|meta",
}
_REMARKS = r"note|read.?me|legend|about|info|cover|summary|content|descr|instruct|^key$"


def workbook_rows(source: Source, role: str, notes: Notes) -> Generator[Row]:
    """Yield the rows of the sheet that holds the expression, responses, samples or genes."""
    try:
        with CalamineWorkbook.from_filelike(_content(source)) as workbook:
            sheet = _choose_sheet(workbook, source.file, role)
            if len(workbook.sheet_names) > 1:
                notes.tell(f"{source.file.path.name}: read the sheet {sheet.name!r}.")
    except CalamineError as error:
        raise source.file.error(
            f"the workbook cannot be opened ({error}). Save it again as .xlsx or .csv, "
            "without a password."
        ) from error
    if not sheet.height:
        return
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in _merged_ranges(sheet):
        for row in rows[top + 1 : bottom + 1]:
            if left == right and left < len(row) and isinstance(rows[top][left], str):
                row[left] = rows[top][left]  # A name that is merged down holds for each row.
    for number, row in enumerate(rows, start=1):
        yield number, [_as_text(cell) for cell in row]


def _content(source: Source) -> io.BytesIO:
    content = io.BytesIO(source.stream.read(MAX_WORKBOOK_BYTES))
    if source.start.startswith(b"PK"):
        size = sum(member.file_size for member in zipfile.ZipFile(content).infolist())
        if size > MAX_WORKBOOK_BYTES:
            raise source.file.error(
                f"the workbook unpacks to {size:,} bytes, and the limit is "
                f"{MAX_WORKBOOK_BYTES:,}. Save the sheet as .csv."
            )
    content.seek(0)
    return content


def _choose_sheet(workbook: CalamineWorkbook, file: TableFile, role: str) -> CalamineSheet:
    if file.sheet is not None:
        for name in workbook.sheet_names:
            if name.strip().casefold() == file.sheet.strip().casefold():
                return _sheet(workbook, name)
        raise unknown_name(f"sheet of {file.path}", file.sheet, workbook.sheet_names)
    shown = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible
    ]
    sheets = [_sheet(workbook, name) for name in shown or workbook.sheet_names]
    for is_likely in (
        lambda sheet: min(sheet.height, sheet.width) > (0 if role == LIST_ROLE else 1),
        lambda sheet: role == LIST_ROLE and sheet.name == "Findings",  # Of a result's workbook.
        lambda sheet: re.search(_SHEET_NAMES[role], sheet.name, re.IGNORECASE),
        lambda sheet: not re.search(_REMARKS, sheet.name, re.IGNORECASE),
    ):
        sheets = list(filter(is_likely, sheets)) or sheets
    if len(sheets) > 1:
        way_out = f"Choose one with --sheet {role}=NAME."
        raise file.error(
            f"several sheets could hold the {role}: {few(sheet.name for sheet in sheets)}. "
            f"{'Save the right one as a file of its own.' if role == LIST_ROLE else way_out}"
        )
    return sheets[0]


def _sheet(workbook: CalamineWorkbook, name: str) -> CalamineSheet:
    try:
        return workbook.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:  # An OpenDocument file.
        return workbook.get_sheet_by_name(name, load_merged_cells=False)


def _merged_ranges(sheet: CalamineSheet) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    try:
        return sheet.merged_cell_ranges
    except MergedCellsNotSupported:
        return []


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return f"{cell:%Y-%m-%d}" if isinstance(cell, datetime.date) else str(cell)
