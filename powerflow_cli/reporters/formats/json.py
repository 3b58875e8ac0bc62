"""Strict JSON at full precision, with one row of a table a line."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from powerflow_cli.model.table import Table
from powerflow_cli.reporters.formats.exact import exact_rows
from powerflow_cli.reporters.report import Report

SCHEMA = 1


def render(report: Report) -> Iterator[str]:
    yield f'{{\n  "schema": {SCHEMA}'
    for key, value in report.data().items():
        yield f',\n  "{key}": '
        if isinstance(value, Table):
            template = "{" + ", ".join(dumps(name).replace("%", "%%") + ": %s" for name in value) + "}"
            yield from _lines(",\n    ".join(map(template.__mod__, rows)) for rows in exact_rows(value, dumps))
        elif isinstance(value, Iterator) or (isinstance(value, list) and value and isinstance(value[0], dict)):
            yield from _lines(map(dumps, value))
        else:
            yield dumps(value)
    yield "\n}\n"


def dumps(value: Any) -> str:
    try:
        return _encode(value)
    except ValueError:
        return _encode(_finite(value))


def _plain(value: Any) -> Any:
    return value.tolist()  # a NumPy array or number


_encode = json.JSONEncoder(allow_nan=False, default=_plain).encode


def _finite(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    return [_finite(item) for item in value] if isinstance(value, list | tuple | np.ndarray) else value


def _lines(pieces: Iterable[str]) -> Iterator[str]:
    opening = "["
    for piece in pieces:
        yield f"{opening}\n    {piece}"
        opening = ","
    yield "[]" if opening == "[" else "\n  ]"
