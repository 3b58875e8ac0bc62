"""A loss formula, Ploss = P'BP + B0'P + B00, and the JSON file that holds one."""

from __future__ import annotations

import json
import os
from typing import Any, NamedTuple

import numpy as np

from powerflow_cli.errors import InputError, counted, did_you_mean, listed
from powerflow_cli.model.arrays import Integers, Reals
from powerflow_cli.model.build import MAX_VALUE
from powerflow_cli.parsers.source import load_source

MAX_UNITS = 2500  # B is dense


class LossFormula(NamedTuple):
    """In per unit on `base_mva`, with the fields named as in JSON."""

    base_mva: float
    gens: Integers  # numbered from 1
    b: Reals
    b0: Reals
    b00: float
    b00_by_island: Reals  # in the order in which `gens` reaches the islands

    def loss_mw(self, outputs_mw: Reals) -> float:
        """Return the loss, given the output of every generator of the case."""
        p = outputs_mw[self.gens - 1] / self.base_mva
        return float(p @ self.b @ p + self.b0 @ p + self.b00) * self.base_mva


def read_formula(path: str | os.PathLike[str]) -> LossFormula:
    """Read the `formula` of a JSON file. Only `base_mva` and `b` must be there; `gens` is otherwise 1, 2, ..."""
    given = _Fields(os.fspath(path))
    base_mva = float(given.numbers("base_mva", (), "a number: 100 for per unit on 100 MVA, or 1 for P in MW"))
    size = len(rows) if isinstance(rows := given.values.get("b"), list) else 0
    if size > MAX_UNITS:
        raise given.fault(f"'b' has {size} rows; the limit is {MAX_UNITS}.")
    b = given.numbers("b", (size, size), "a square matrix, row by row, such as [[0.02, 0], [0, 0.01]]")
    one_each = f"a list of {counted(size, 'number')}, one for each row of 'b'"
    gens, b0 = given.numbers("gens", (size,), one_each, 1 + np.arange(size)), given.numbers("b0", (size,), one_each, 0)
    b00 = float(given.numbers("b00", (), "a number", 0))
    islands = len(parts) if isinstance(parts := given.values.get("b00_by_island"), list) else 1
    by_island = given.numbers("b00_by_island", (islands,), "a list of numbers", b00)
    if not 1e-12 < base_mva < 1e12:
        raise given.fault(f"'base_mva' is {base_mva:g}; give a positive number, usually 100.")
    if (gens != gens.round()).any() or not 1 <= gens.min() <= gens.max() < 2**31 or len(set(gens)) < size:
        raise given.fault("'gens' must name different generators, by their rows in the case, counted from 1.")
    if islands > 1 and not np.isclose(by_island.sum(), b00):
        raise given.fault("'b00_by_island' does not add up to 'b00'; change both together.")
    return LossFormula(base_mva, gens.astype(int), b, b0, b00, by_island if islands > 1 else np.array([b00]))


class _Fields:
    """The keys of a file's formula, in any letter case."""

    def __init__(self, path: str) -> None:
        self.path = path
        document = self._object(self._parsed())
        if "formula" not in document and "b" not in document:
            raise self.fault("there is no 'formula' here; `pf losses CASE --formula -o FILE.json` writes one.")
        self.values = self._object(document.get("formula", document))
        for key in sorted(self.values.keys() - {*LossFormula._fields, "description"}):
            known = LossFormula._fields
            raise self.fault(f"a formula has no '{key}'.{did_you_mean(key, known)} It has {listed(known, 9)}.")

    def numbers(self, key: str, shape: tuple[int, ...], wanted: str, default: Reals | float | None = None) -> Reals:
        if key not in self.values and default is not None:
            return np.full(shape, default, float)
        try:
            values = np.array(self.values.get(key), float)
            if values.shape == shape and (abs(values) < MAX_VALUE).all():
                return values
        except (TypeError, ValueError, OverflowError):
            pass
        raise self.fault(f"the formula needs '{key}' as {wanted}.")

    def fault(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.path, line)

    def _parsed(self) -> Any:
        if self.path != "-" and (not os.path.exists(self.path) or os.path.isdir(self.path)):
            raise self.fault("there is no such file. Give the path of a loss formula in JSON.")
        try:
            return json.loads(load_source(self.path).files[0].text)
        except json.JSONDecodeError as error:
            cure = "Put keys in double quotes, and write numbers as 0.5, not .5."
            raise self.fault(f"this is not JSON: {error.msg.lower()}. {cure}", error.lineno) from None
        except (RecursionError, ValueError):
            raise self.fault("this is nested too deeply, or has too long a number, to be a loss formula.") from None

    def _object(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise self.fault('a loss formula is written as {"formula": {"base_mva": 100, "b": [[0.02]]}}.')
        return {key.lower(): item for key, item in value.items()}
