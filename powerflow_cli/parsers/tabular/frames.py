"""From the lines of each table to a frame of cells, through pandas."""

import io
import warnings

import numpy as np
import pandas as pd

from powerflow_cli.errors import InputError, named
from powerflow_cli.parsers.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS
from powerflow_cli.parsers.tabular.figures import decimal_marks
from powerflow_cli.parsers.tabular.layout import Block
from powerflow_cli.parsers.tabular.table import Table

MARKS = {"point": ".", "comma": ","}


def read_tables(blocks: list[Block], decimal: str | None, notes: list[str]) -> list[Table]:
    """Return a table for each block. Where its own figures leave the decimal mark open, the others' settle it."""
    texts = ["\n".join(block.rows) for block in blocks]
    marks = [decimal_marks(text, block.header.separator) for block, text in zip(blocks, texts, strict=True)]
    everywhere = set[str]().union(*marks)
    return [
        _table(block, MARKS[decimal] if decimal else _sole(own or everywhere), notes)
        for block, own in zip(blocks, marks, strict=True)
    ]


def _sole(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None


def _table(block: Block, mark: str | None, notes: list[str]) -> Table:
    header = block.header
    end = header.first_column + len(header.headings)
    rows = [row.strip() for row in block.rows] if header.separator == " " else block.rows
    widths = np.array(
        [len(row.split()) if header.separator == " " else row.count(header.separator) + 1 for row in rows]
    )
    if not header.shares_rows and rows:
        _check_short_rows(block, widths, notes)
    frame = _frame(block, rows, int(max(end, widths.max(initial=0))), mark)
    if header.shares_rows:
        frame = frame.iloc[:, header.first_column : end].dropna(how="all")
    elif "count" not in header.fields:  # MATPOWER's cost rows run on past their headings
        _refuse_long_rows(block, frame.iloc[:, end:])
        frame = frame.iloc[:, :end]
    return Table(block, frame, mark)


def _frame(block: Block, rows: list[str], width: int, mark: str | None) -> pd.DataFrame:
    if width > MAX_TABLE_COLUMNS or width * len(rows) > MAX_TABLE_CELLS:
        limits = f"the limits are {MAX_TABLE_COLUMNS:,} columns and {MAX_TABLE_CELLS:,} cells"
        raise InputError(
            f"this table has {len(rows):,} rows of {width:,} columns; {limits}.", block.path, block.header_line
        )
    header = block.header
    names = [column for column, heading in enumerate(header.headings, header.first_column) if heading.field == "name"]
    # pandas cannot tell the commas of a quoted number from a separator, so those cells stay text.
    as_text = mark == header.separator
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                io.BytesIO("\n".join([header.separator.join("x" * width), *rows]).encode(errors="replace")),
                sep=header.separator,
                header=0,
                names=range(width),
                index_col=False,
                dtype=object if as_text else dict.fromkeys(names, object),
                decimal="." if as_text else mark or ".",
                float_precision="round_trip",
                keep_default_na=False,
                na_values=[""],
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
            )
    except (ValueError, OverflowError):
        frame = None
    if frame is None or len(frame) != len(rows):
        raise InputError(
            "the quotes in this table do not pair up; close or remove them.", block.path, block.header_line
        )
    return frame


def _check_short_rows(block: Block, widths: np.ndarray, notes: list[str]) -> None:
    header = block.header
    needed = max(column for column, heading in enumerate(header.headings, 1) if heading.field)
    short = np.flatnonzero(widths < needed)
    if not len(short) or "count" in header.fields:
        return
    if header.separator == " " or (short[0] == len(widths) - 1 and len(widths) > 1):
        cause = f"this row has {widths[short[0]]} of the table's {len(header.headings)} cells, so it may be cut short"
        raise InputError(f"{cause}; complete it, with separators for empty cells.", block.path, block.lines[short[0]])
    lines = named("line", np.array(block.lines)[short].tolist())
    notes.append(f"{block.path}: fewer cells than headings on {lines}; the last columns were taken as empty there.")


def _refuse_long_rows(block: Block, surplus: pd.DataFrame) -> None:
    filled = surplus.notna().to_numpy().any(axis=1)
    if filled.any():
        raise InputError(
            f"this row has more cells than the {len(block.header.headings)} headings on line {block.header_line}. "
            f"Put quotes around a cell that holds {block.header.separator!r}, or add the missing heading.",
            block.path,
            block.lines[filled.argmax()],
        )
