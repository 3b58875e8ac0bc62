"""A column's values as the strings that people read."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from powerflow_cli.model.arrays import Reals
from powerflow_cli.reporters.report import CHUNK, Column

BLANK, MINUS, POINT, ZERO = map(ord, " -.0")


def cells(column: Column) -> list[str]:
    """Return text as it is, but on one line, and numbers at one width, aligned on the decimal point."""
    if column.decimals is not None:
        return list(chain.from_iterable(number_chunks(column)))
    values = column.values.tolist() if isinstance(column.values, np.ndarray) else column.values
    texts = values if set(map(type, values)) == {str} else ["" if value is None else str(value) for value in values]
    return list(texts if all(map(str.isprintable, texts)) else map(printable, texts))


def number_chunks(column: Column) -> Iterator[list[str]]:
    values = np.asarray(column.values, float)
    largest = abs(values).max(initial=0, where=np.isfinite(values))
    for start in range(0, len(values), CHUNK):
        yield _fixed_point(values[start : start + CHUNK], largest, column.decimals or 0, column.trimmed)


def printable(text: str) -> str:
    """Return the text without the control characters that a terminal would obey."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def _fixed_point(values: Reals, largest: float, decimals: int, trimmed: bool) -> list[str]:
    """Format numbers digit by digit, which is several times as fast as number by number."""
    present = np.isfinite(values)
    if largest >= 10.0 ** (18 - decimals):
        return [f"{value:13.5e}" if np.isfinite(value) else " " * 13 for value in values.tolist()]
    rest = np.rint(np.where(present, abs(values), 0) * 10**decimals).astype(np.int64)
    sign = np.where((values < 0) & (rest > 0), MINUS, BLANK)
    units = len(f"{round(largest, decimals):.{decimals}f}".partition(".")[0])
    letters = np.empty((1 + units + bool(decimals) + decimals, len(values)), np.uint32)
    shown = np.full(len(values), not trimmed)
    for place in reversed(range(len(letters))):
        if place == units + 1:
            letters[place] = np.where(shown, POINT, BLANK)
            continue
        higher = rest // 10
        digit = rest - 10 * higher
        if place > units:
            shown |= digit > 0
            letters[place] = np.where(shown, ZERO + digit, BLANK)
        else:
            is_digit = (rest > 0) | (place == units)
            letters[place], sign = np.where(is_digit, ZERO + digit, sign), np.where(is_digit, sign, BLANK)
        rest = higher
    letters[:, ~present] = BLANK
    return np.ascontiguousarray(letters.T).view(f"U{len(letters)}").ravel().tolist()
