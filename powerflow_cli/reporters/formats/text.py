"""Plain text for a terminal."""

from collections.abc import Iterator
from itertools import repeat

from powerflow_cli.reporters.formats.cells import cells, printable
from powerflow_cli.reporters.report import CHUNK, Column, Facts, Report

GAP = "  "


def render(report: Report) -> Iterator[str]:
    for index, block in enumerate(report.blocks()):
        if index:
            yield "\n"
        if isinstance(block, list):
            yield from _table(block)
        elif isinstance(block, Facts):
            width = max(map(len, block), default=0)
            yield "".join(printable(f"{label:{width}}{GAP}{value}").rstrip() + "\n" for label, value in block.items())
        else:
            yield "".join(printable(line) + "\n" for line in block.split("\n"))


def _table(columns: list[Column]) -> Iterator[str]:
    heads = 2 if any(column.unit for column in columns) else 1
    padded = [_padded(column, heads) for column in columns]
    for start in range(0, len(padded[0]), CHUNK):
        rows = zip(*(column[start : start + CHUNK] for column in padded), strict=True)
        yield "\n".join(map(str.rstrip, map(GAP.join, rows))) + "\n"


def _padded(column: Column, heads: int) -> list[str]:
    head, body = [printable(column.title), column.unit and f"[{column.unit}]"][:heads], cells(column)
    if column.decimals is None:
        return list(map(str.ljust, head + body, repeat(max(map(len, head + body)))))
    width = max(map(len, head + body[:1]))
    body = body if not body or len(body[0]) == width else list(map(str.rjust, body, repeat(width)))
    return [text.rjust(width) for text in head] + body
