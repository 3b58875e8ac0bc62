"""Impedance correction tables, which scale a winding's impedance with its ratio or its phase shift."""

import numpy as np

from powerflow_cli.errors import InputError
from powerflow_cli.model.arrays import Complexes, Reals
from powerflow_cli.parsers.raw.case import Case
from powerflow_cli.parsers.raw.records import Records, number, split

_SHIFT_CONTROLS = (3, 5)


def correction_factors(case: Case, windings: Records, ratio: Reals) -> Complexes:
    """Return each winding's factor, interpolated between its table's points and constant beyond them."""
    factors = np.ones(windings.size, complex)
    tables = _tables(case) if windings["TAB"].any() else {}
    for row in np.flatnonzero(windings["TAB"]):
        if (table := tables.get(windings.columns["TAB"][row])) is None:
            missing = "A transformer names an impedance correction table that the file lacks; it is left uncorrected."
            case.warnings.append(missing)
            continue
        points, values = table
        by_shift = abs(windings.columns["COD"][row]) in _SHIFT_CONTROLS or points[0] <= 0 or points[-1] > 2
        factors[row] = np.interp(windings.columns["ANG"][row] if by_shift else ratio[row], points, values)
    return factors


def _tables(case: Case) -> dict[float, tuple[Reals, Complexes]]:
    """From version 34 on, factors are complex and a table may run over several lines."""
    width = 3 if case.version >= 34 else 2
    numbers: dict[float, list[float]] = {}
    current: list[float] = []
    for line, text in case.lines("impedance correction"):
        values = [number(field or "0") for field in split(text.rstrip(", "))]
        if len(values) % width == 1:
            current = numbers[values.pop(0)] = []
        if len(values) % width or not numbers or not np.isfinite(values).all():
            raise InputError(f"give the table's number, then {width} numbers for each point.", case.file, line)
        current += values
    tables = {table: _points(np.reshape(values, (-1, width))) for table, values in numbers.items()}
    return {table: points for table, points in tables.items() if len(points[0])}


def _points(rows: Reals) -> tuple[Reals, Complexes]:
    rows = rows[rows[:, 1:].any(axis=1)]  # zeros pad or end a table
    rows = rows[np.argsort(rows[:, 0])]
    return rows[:, 0], rows[:, 1] + 1j * rows[:, 2:].sum(axis=1)
