"""Plain text for a terminal."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat

from powerflow_cli.reporters.formats.cells import cells, number_chunks, printable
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
    for chunks in zip(*(_padded(column, heads) for column in columns), strict=True):
        yield "\n".join(map(str.rstrip, map(GAP.join, zip(*chunks, strict=True)))) + "\n"


def _padded(column: Column, heads: int) -> Iterator[Iterable[str]]:
    """Yield the column's head and then its body, a chunk at a time, all at one width."""
    head = [printable(column.title), column.unit and f"[{column.unit}]"][:heads]
    if column.decimals is None:
        texts = cells(column)
        pad, width = str.ljust, max(map(len, chain(head, texts)))
        body: Iterable[list[str]] = (texts[start : start + CHUNK] for start in range(0, len(texts), CHUNK))
    else:
        numbers = number_chunks(column)
        first = list(islice(numbers, 1))
        pad, width = str.rjust, max(map(len, head + [chunk[0] for chunk in first]))
        body = chain(first, numbers)
    for chunk in chain([head], body):
        yield map(pad, chunk, repeat(width))
