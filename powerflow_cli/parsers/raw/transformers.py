"""Transformers as branches: one for two windings, and three to a new star bus for three.

PSS/E puts an ideal transformer at each winding's bus, the impedance between them, and the magnetising admittance
on the first bus. The impedance is thus on the windings' own voltages, and needs no change of voltage base.
"""

from typing import NamedTuple

import numpy as np

from powerflow_cli.errors import InputError
from powerflow_cli.model.arrays import Complexes, Flags, Integers, Reals
from powerflow_cli.model.network import ISOLATED, PQ
from powerflow_cli.parsers.controls import tap_control_warning
from powerflow_cli.parsers.raw.case import Case
from powerflow_cli.parsers.raw.corrections import correction_factors
from powerflow_cli.parsers.raw.records import Line, Records, number, split
from powerflow_cli.parsers.tables import Table

_WATTS_PER_MW = 1e6
_OPEN_WINDING_CODES = (4, 2, 3)  # the STAT that takes out only the first, second or third winding


class _Winding(NamedTuple):
    records: Records
    bus: Integers  # a row of the bus table
    ratio: Reals  # on the bus's base voltage
    nominal: Reals  # NOMV, likewise
    correction: Complexes


def read_transformers(case: Case) -> tuple[Table, Table]:
    """Return the transformers' branches in file order, and the star buses."""
    records = _grouped(case)
    pairs = _two_winding(case, [lines for lines in records if len(lines) == 4])
    legs, stars = _three_winding(case, [lines for lines in records if len(lines) == 5])
    branches = {name: np.concatenate([table[name] for table in (pairs, *legs)]) for name in pairs}
    case.warnings += tap_control_warning(branches["from_bus"][branches.pop("controlled") & branches["in_service"]])
    order = np.argsort(branches["line"], kind="stable")
    return {name: column[order] for name, column in branches.items()}, stars


def _grouped(case: Case) -> list[list[Line]]:
    lines, records, start = case.lines("transformer"), [], 0
    while start < len(lines):
        fields = split(lines[start][1], 3)
        size = 5 if len(fields) == 3 and number(fields[2] or "0") != 0 else 4
        if not any(fields):
            start += 1
        elif start + size > len(lines):
            message = f"this transformer record needs {size} lines; one is missing here or in an earlier record."
            raise InputError(message, case.file, lines[start][0])
        else:
            records.append(lines[start : start + size])
            start += size
    return records


def _parts(case: Case, records: list[list[Line]], buses: str) -> tuple[Records, Records, list[_Winding]]:
    heads = case.records("transformer", [lines[0] for lines in records])
    impedances = case.records("transformer impedance", [lines[1] for lines in records])
    windings = [
        _winding(case, heads, bus, case.records("winding", [lines[place] for lines in records]))
        for place, bus in enumerate(buses, 2)
    ]
    return heads, impedances, windings


def _two_winding(case: Case, records: list[list[Line]]) -> Table:
    heads, impedances, (first, second) = _parts(case, records, "IJ")
    # Moving the second ratio across the impedance, to join the first, scales the impedance by its square.
    impedance = _impedance(case, heads, impedances, "1-2") * first.correction * second.ratio**2
    magnetising = _magnetising(case, heads, impedances, first)
    joined = first._replace(ratio=first.ratio / second.ratio)
    return _branches(case, joined, abs(heads["J"]), impedance, magnetising, heads.codes("STAT", (0, 1)) == 1)


def _three_winding(case: Case, records: list[list[Line]]) -> tuple[list[Table], Table]:
    heads, impedances, windings = _parts(case, records, "IJK")
    status = heads.codes("STAT", range(5))
    stars = _star_buses(case, impedances, windings[0].bus, status > 0)
    magnetising = _magnetising(case, heads, impedances, windings[0])
    legs = zip(windings, _star_impedances(case, heads, impedances, windings), _OPEN_WINDING_CODES, strict=True)
    return [
        _branches(case, winding, stars["number"], impedance, shunt, (status > 0) & (status != open_code))
        for (winding, impedance, open_code), shunt in zip(legs, np.outer([1, 0, 0], magnetising), strict=True)
    ], stars


def _star_impedances(case: Case, heads: Records, impedances: Records, windings: list[_Winding]) -> Complexes:
    """ZCOD says whether correction tables scale the impedances of the windings (0) or those between them (1)."""
    factors = np.array([winding.correction for winding in windings])
    between = heads.codes("ZCOD", (0, 1), default=0) == 1
    measured = np.array([_impedance(case, heads, impedances, pair) for pair in ("1-2", "2-3", "3-1")])
    z12, z23, z31 = measured * np.where(between, factors, 1)
    legs = np.array([z12 + z31 - z23, z12 + z23 - z31, z23 + z31 - z12]) / 2
    noise = 1e-12 * abs(measured).max(axis=0)  # all that rounding leaves of a leg that cancels to zero
    return np.where(abs(legs) < noise, 0, legs) * np.where(between, 1, factors)


def _winding(case: Case, heads: Records, bus_field: str, records: Records) -> _Winding:
    """CW says whether WINDV is in per unit of the bus's base voltage (1), in kV (2) or in per unit of NOMV (3)."""
    bus, code = case.bus_rows(heads, bus_field), heads.codes("CW", (1, 2, 3))
    base_kv = case.buses["BASKV"][bus]
    records.refuse(
        (code == 2) & (base_kv <= 0),
        lambda row: f"this winding is in kV (CW = 2), but bus {abs(heads[bus_field][row]):.0f} has no BASKV; give it.",
    )
    nominal = np.where((records["NOMV"] > 0) & (base_kv > 0), records["NOMV"] / base_kv, 1)
    records.refuse(records["WINDV"] < 0, lambda _: "this winding's WINDV is negative; give its ratio or voltage.")
    stated = np.where(records["WINDV"] > 0, records["WINDV"], np.where(code == 2, base_kv, 1))
    ratio = stated / np.where(code == 2, base_kv, 1) * np.where(code == 3, nominal, 1)
    return _Winding(records, bus, ratio, nominal, correction_factors(case, records, ratio))


def _impedance(case: Case, heads: Records, records: Records, pair: str) -> Complexes:
    """CZ says whether R and X are on the system base (1), on the pair's own (2), or are load loss and |Z| on it (3)."""
    code = heads.codes("CZ", (1, 2, 3))
    rating = _own_base(case, records, pair, needed=code > 1)
    r, x = records[f"R{pair}"], records[f"X{pair}"]
    r = np.where(code == 3, r / _WATTS_PER_MW / rating, r)
    records.refuse(
        (code == 3) & (abs(x) < abs(r)),
        lambda _: f"the load loss R{pair} is more than the impedance X{pair} allows (CZ = 3); give it in watts.",
    )
    x = np.where(code == 3, np.sign(x) * np.sqrt(x**2 - r**2), x)
    return (r + 1j * x) * (case.base_mva / rating)


def _magnetising(case: Case, heads: Records, impedances: Records, first: _Winding) -> Complexes:
    """CM says whether MAG1 and MAG2 are G and B on the system base (1), or no-load loss and exciting current (2)."""
    measured = heads.codes("CM", (1, 2)) == 2
    conductance = heads["MAG1"] / _WATTS_PER_MW / case.base_mva
    magnitude = heads["MAG2"] * _own_base(case, impedances, "1-2", needed=measured) / case.base_mva
    susceptance = -np.sqrt(np.maximum(magnitude**2 - conductance**2, 0))
    return np.where(measured, (conductance + 1j * susceptance) / first.nominal**2, heads["MAG1"] + 1j * heads["MAG2"])


def _own_base(case: Case, records: Records, pair: str, needed: Flags) -> Reals:
    mva = np.where(needed, records.get(f"SBASE{pair}", case.base_mva), case.base_mva)
    records.refuse(mva <= 0, lambda _: f"SBASE{pair} is not positive; give the MVA base of the transformer's data.")
    return mva


def _branches(
    case: Case, winding: _Winding, to_bus: Reals, impedance: Complexes, magnetising: Complexes, in_service: Flags
) -> Table:
    records = winding.records
    shunt = magnetising * winding.ratio**2  # the model's shunt lies behind the ratio
    return {
        "line": np.asarray(records.lines),
        "from_bus": case.buses["I"][winding.bus],
        "to_bus": to_bus,
        "r": impedance.real,
        "x": impedance.imag,
        "g_from": shunt.real,
        "b_from": shunt.imag,
        "ratio": winding.ratio,
        "shift": records["ANG"],
        "rating": records["RATE1"],
        "rating_b": records["RATE2"],
        "rating_c": records["RATE3"],
        "in_service": in_service,
        "controlled": records["COD"] > 0,
    }


def _star_buses(case: Case, impedances: Records, first_bus: Integers, in_service: Flags) -> Table:
    buses = case.buses
    names = [f"star of bus {bus:.0f}" for bus in buses["I"][first_bus]]
    return {
        "line": np.asarray(impedances.lines),
        "number": buses["I"].max() + 1 + np.arange(impedances.size),
        "name": np.array(names, object),
        "kind": np.where(in_service, PQ, ISOLATED),
        "vm": impedances.get("VMSTAR", buses["VM"][first_bus]),
        "va": impedances.get("ANSTAR", buses["VA"][first_bus]),
        "base_kv": buses["BASKV"][first_bus],
        "area": buses["AREA"][first_bus],
        "zone": buses["ZONE"][first_bus],
    }
