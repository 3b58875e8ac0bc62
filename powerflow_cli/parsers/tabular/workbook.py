"""The sheets of an .xlsx workbook as CSV text, a row a line, so that both are read in the same way."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from powerflow_cli.errors import InputError
from powerflow_cli.parsers.limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS
from powerflow_cli.parsers.source import File
from powerflow_cli.parsers.tabular.layout import Sheet


def sheets_of(file: File) -> list[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of the styles and extensions that it skips
            return list(_sheets(file))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl, each its own way
        cause = f"this is no .xlsx workbook, or a damaged one ({type(error).__name__})"
        raise InputError(f"{cause}; save it again as .xlsx or as CSV.", file.path) from None


def _sheets(file: File) -> Iterator[Sheet]:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise _too_large(file, f"unpacks to more than {MAX_WORKBOOK_BYTES:,} bytes")
        parts = [name for name in archive.namelist() if "worksheets/" in name]
        has_formulas = any(b"</f>" in part or b":f>" in part for part in map(archive.read, parts))
    values = _open(file, data_only=True)
    formulas = _open(file, data_only=False) if has_formulas else None
    # Libraries that write formulas store 0 or nothing as the result, and ask for a calculation on opening.
    stale = has_formulas and _awaits_calculation(file)
    room = MAX_WORKBOOK_CELLS
    for sheet in values.worksheets:
        rows: list[list[str]] = []
        width = 1
        for row in _rows(sheet, formulas[sheet.title] if formulas else None, stale):
            rows.append(row)
            width = max(width, len(row))
            if width * len(rows) > room:
                raise _too_large(file, f"spans more than {MAX_WORKBOOK_CELLS:,} cells")
        room -= width * len(rows)
        text = io.StringIO()
        csv.writer(text, delimiter=";", lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
        yield Sheet(f"{file.path}[{sheet.title}]", sheet.title, text.getvalue())


def _open(file: File, data_only: bool) -> Any:
    book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=data_only, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the stored size is often wrong
    return book


def _awaits_calculation(file: File) -> bool:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        return b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")


def _rows(sheet: Any, formulas: Any, stale: bool) -> Iterator[list[str]]:
    sources = formulas.iter_rows() if formulas else None
    for cells in sheet.iter_rows():
        row = [_text(cell) for cell in cells]
        for column, source in enumerate(next(sources) if sources else ()):
            if source.data_type == "f" and cells[column].data_type == "n" and row[column] in ("", "0" if stale else ""):
                row[column] = source.value if isinstance(source.value, str) else "="
        while row and not row[-1]:
            row.pop()
        yield row


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) not in (int, float):
        return " ".join(str(value).splitlines())
    if "%" in cell.number_format and '"%"' not in cell.number_format and "\\%" not in cell.number_format:
        return f"{value * 100:.14e}%"
    # An exponent shows that the point is no thousands separator, whatever the cells of text around it use.
    return f"{value}e0" if "." in str(value) and "e" not in str(value) else str(value)


def _too_large(file: File, excess: str) -> InputError:
    return InputError(f"the workbook {excess}, which is the limit; save its tables as CSV files.", file.path)
