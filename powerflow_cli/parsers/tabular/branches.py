"""The branch tables: lines and transformers, in one table or several."""

import re

import numpy as np

from powerflow_cli.errors import listed, named
from powerflow_cli.model.arrays import Array, Integers, Reals, sum_by
from powerflow_cli.model.build import Rows
from powerflow_cli.parsers.tabular.numbering import Numbering
from powerflow_cli.parsers.tabular.roles import Case
from powerflow_cli.parsers.tabular.table import Column, Table
from powerflow_cli.parsers.tabular.units import FRACTIONS, MEGA, Units, angle, scaled, stated_power_unit

_ENDS = re.compile(r"\s*(?:->|[-\u2013\u2014\u2192]|\bto\b)\s*")
_NOT_PER_UNIT = re.compile(r"ohm|Ω|\bin (per ?cent|%)", re.I)
_COMPLEX = re.compile(r"(?:(.*?[\d.])(?=[-+]|$))?(?:([-+]?)(?:[ij]\*?(.+)|(.+?)\*?[ij]))?")


class BranchTable:
    """A table's ends and series impedances, which come first because they help to settle the unit of power."""

    def __init__(self, table: Table, case: Case, numbering: Numbering, base_kv: Reals, units: Units) -> None:
        self.table, self.units = table, units
        self.start, self.end = _ends(table, numbering)
        self.base_kv = np.where(base_kv[self.start] == base_kv[self.end], base_kv[self.start], 0)
        own_base = scaled(table, table.column("own_base"), MEGA, "mva").values
        self._rebase = np.where(own_base > 0, units.base_mva / own_base, 1)
        r, x = _series(table)
        table.refuse(
            np.isnan(x.values), lambda _: f"'{x.heading}' is empty; give the reactance, or 0 if there is none."
        )
        if r.matters and (blank := table.lines[np.isnan(r.values)].tolist()):
            units.notes.append(f"{table.path}: '{r.heading}' is empty on {named('line', blank)}, and was taken as 0.")
        unit = _impedance_unit(table, r, x, case, units)
        self.r, self.x = self._impedance(r, unit), self._impedance(x, unit)

    def columns(self) -> dict[str, Array]:
        table = self.table
        self._pass_over_series_admittance()
        conductance = self._admittance("g").filled(0) / 2
        return {
            "r": self.r,
            "x": self.x,
            "b": self._charging(),
            **{name: self._admittance(name).filled(0) + conductance for name in ("g_from", "g_to")},
            **{name: self._admittance(name).filled(0) for name in ("b_from", "b_to")},
            "ratio": self._ratio(),
            "shift": angle(table, "shift").filled(0),
            **{name: self.units.power(table, name).values for name in ("rating", "rating_b", "rating_c")},
            **{name: angle(table, name).values for name in ("angle_min", "angle_max")},
            "in_service": table.in_service(),
        }

    def _impedance(self, column: Column, unmarked: str) -> Reals:
        per_unit = self.units.impedance(self.table, column, unmarked, self.base_kv).filled(0)
        return per_unit * self._rebase if (column.unit or unmarked) in FRACTIONS else per_unit

    def _admittance(self, field: str) -> Column:
        column = self.table.column(field)
        per_unit = self.units.admittance(self.table, column, "pu", self.base_kv)
        return (
            per_unit._replace(values=per_unit.values / self._rebase) if column.unit in (None, *FRACTIONS) else per_unit
        )

    def _pass_over_series_admittance(self) -> None:
        """Grainger and Stevenson list G + jB = 1 / (R + jX) beside the impedance. It is no shunt."""
        series = 1 / (self.r + 1j * self.x)
        for field, part in (("g", series.real), ("b", series.imag)):
            for place in self.table.places(field):
                if np.allclose(self.table.figures(place).filled(0), part, rtol=0.02, atol=0):
                    self.table.reassign(place, None)

    def _charging(self) -> Reals:
        table, notes = self.table, self.units.notes
        plain, total, half = map(self._admittance, ("b", "b_total", "b_half"))
        if half.matters and (other := total if total.matters else plain).matters:
            table.refuse(
                ~np.isclose(other.filled(0), 2 * half.filled(0), rtol=0.02, atol=1e-4),
                lambda _: f"'{other.heading}' is not twice '{half.heading}'; correct or remove one.",
            )
        if half.matters or total.matters:
            return 2 * half.filled(0) if half.matters else total.filled(0)
        if self.units.options.charging == "half":
            return 2 * plain.filled(0)
        if plain.matters and not self.units.options.charging and table.headings[0].text.lower() != "fbus":
            notes.append(f"'{plain.heading}' was taken as a line's total charging; give --charging half if it is half.")
        return plain.filled(0)

    def _ratio(self) -> Reals:
        column = scaled(self.table, self.table.column("ratio"), FRACTIONS, "pu")
        ratio = column.filled(0)
        self.table.refuse(
            (ratio != 0) & ~((ratio > 0.5) & (ratio < 2)) & (column.heading.lower() != "ratio"),
            lambda row: (
                f"'{column.heading}' gives a turns ratio of {ratio[row]:g}. Give the off-nominal ratio, such as 0.975, "
                "not a tap's position; or call the column 'ratio' if this is right."
            ),
        )
        return ratio


def strength_of(parts: list[BranchTable], size: int) -> Reals:
    """Return for each bus the sum of its branches' admittances, in p.u."""
    ends = np.concatenate([buses for part in parts for buses in (part.start, part.end)])
    impedances = np.concatenate([np.tile(np.hypot(part.r, part.x), 2) for part in parts])
    return sum_by(ends, 1 / impedances, size)


def branch_rows(parts: list[BranchTable], numbering: Numbering, notes: list[str]) -> Rows:
    tables = [
        {"from_bus": numbering.numbers[part.start], "to_bus": numbering.numbers[part.end]} | part.columns()
        for part in parts
    ]
    first = parts[0].table
    if len(numbering.numbers) > 1 and not any(part.table.size for part in parts):
        raise first.error("the branch table has no rows. Add them; was the file cut short?")
    if len(parts) == 1:
        return first.rows("branch", tables[0])
    _refuse_copies(parts)
    notes.append(f"the branch tables at {listed([part.table.place for part in parts])} were joined in that order.")
    return Rows("branch", {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}, first.path)


def _refuse_copies(parts: list[BranchTable]) -> None:
    seen: set[tuple[int, int]] = set()
    for part in parts:
        pairs = set(
            zip(np.minimum(part.start, part.end).tolist(), np.maximum(part.start, part.end).tolist(), strict=True)
        )
        if 2 * len(pairs & seen) > min(len(pairs), len(seen)):
            raise part.table.error(
                f"this table repeats the branches of {parts[0].table.place}. Remove one, or join them."
            )
        seen |= pairs


def _ends(table: Table, numbering: Numbering) -> tuple[Integers, Integers]:
    table.pass_over("ends")
    if {"from_bus", "to_bus"} <= table.fields or not table.places("ends"):
        return numbering.rows_of(table, "from_bus"), numbering.rows_of(table, "to_bus")
    texts = table.texts(table.places("ends")[0])
    pairs = [_ENDS.split(text) for text in texts]
    table.refuse(
        np.array([len(pair) != 2 for pair in pairs]),
        lambda row: f"'{texts[row][:40]}' does not name two buses; write '4-5', or add from_bus and to_bus columns.",
    )
    start, end = np.array(pairs, object).T
    return numbering.find(table, start), numbering.find(table, end)


def _series(table: Table) -> tuple[Column, Column]:
    """Return R and X, from their columns or from one that holds '0.02+j0.06'."""
    if "x" in table.fields or not table.places("z"):
        return table.column("r"), table.column("x")
    place = table.places("z")[0]
    texts = table.texts(place)
    found = [_COMPLEX.fullmatch(text[:100].replace(" ", "").lower()) for text in texts]
    parts = [match.groups("") if match else ("",) * 4 for match in found]
    table.refuse(
        np.array([not (after or before) for _, _, after, before in parts]),
        lambda row: f"'{texts[row][:40]}' is no complex impedance; write '0.02+j0.06', or add r and x columns.",
    )
    r, x = np.array([(real, sign + after + before) for real, sign, after, before in parts], object).T
    return table.parsed(r, table.headings[place]), table.parsed(x, table.headings[place])


def _impedance_unit(table: Table, r: Column, x: Column, case: Case, units: Units) -> str:
    """Return the unit for R or X where its heading has none: per unit, unless there is a reason for doubt."""
    if stated := x.unit or r.unit:
        return stated
    if units.options.impedance_unit:
        return units.options.impedance_unit.replace("percent", "pct")
    if not x.matters or case.has_matpower_names:
        return "pu"
    power_units = (units.options.power_unit, *map(stated_power_unit, case.at_buses))
    doubts = {
        "a title speaks of ohms or percent": _NOT_PER_UNIT.search(units.titles),
        "the loads are in kW, as on feeders given in ohms": "kw" in power_units,
        "it is large for per unit": np.median(abs(x.values)) > 2,
    }
    if doubt := next((doubt for doubt, applies in doubts.items() if applies), None):
        raise table.error(f"'{x.heading}' has no unit, and {doubt}. Give --impedance-unit pu, percent or ohm.")
    units.notes.append("impedances with no unit were taken as per unit; --impedance-unit sets another.")
    return "pu"
