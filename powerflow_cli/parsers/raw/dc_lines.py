"""Two-terminal DC lines as the fixed powers that their schedules call for. Units are kV, kA, ohms and MW."""

import numpy as np

from powerflow_cli.errors import InputError
from powerflow_cli.model.arrays import Complexes, Reals
from powerflow_cli.model.network import ISOLATED
from powerflow_cli.parsers.controls import warning_at
from powerflow_cli.parsers.raw.case import Case
from powerflow_cli.parsers.raw.records import Records

_BLOCKED, _POWER, _CURRENT = 0, 1, 2
_RECTIFIER, _INVERTER = 1, -1
_BRIDGE_GAIN = 3 * np.sqrt(2) / np.pi  # a six-pulse bridge's no-load DC voltage over its AC line voltage


def converter_loads(case: Case) -> Complexes:
    """Return the MW and MVAr that converters draw from each bus."""
    lines, *ends = working_lines(case, "two-terminal DC", "converter")
    loaded = lines["SETVL"] != 0
    lines, rectifiers, inverters = (records.where(loaded) for records in (lines, *ends))
    current = _current(lines)
    inverter_kv = lines["VSCHD"] - lines["RCOMP"] * current
    case.warnings += warning_at(
        "Two-terminal DC line converters",
        np.append(rectifiers["I"], inverters["I"]),
        "counted as fixed loads, with the scheduled power, the line's loss and an estimate of their reactive draw",
    )
    sent = _draw(case, rectifiers, _RECTIFIER, inverter_kv + lines["RDC"] * current, current)
    received = _draw(case, inverters, _INVERTER, inverter_kv, current)
    return case.bus_totals(rectifiers, sent) + case.bus_totals(inverters, received)


def working_lines(case: Case, section: str, converter: str) -> list[Records]:
    """Return the DC lines that are neither blocked nor at an isolated bus, then their first and second converters."""
    texts = case.lines(section)
    if len(texts) % 3:
        raise InputError(f"a {section} record takes three lines; one is missing.", case.file, texts[-1][0])
    parts = [case.records(kind, texts[place::3]) for place, kind in enumerate((section, converter, converter))]
    running = parts[0].codes("MDC", (_BLOCKED, _POWER, _CURRENT)) != _BLOCKED
    parts = [part.where(running) for part in parts]
    connected = np.all([case.buses["IDE"][case.bus_rows(end)] != ISOLATED for end in parts[1:]], axis=0)
    return [part.where(connected) for part in parts]


def _current(lines: Records) -> Reals:
    """SETVL is amperes, or MW at the rectifier if positive and at the inverter if negative.

    VSCHD is the voltage at the point of the line that lies RCOMP ohms from the inverter.
    """
    demand, scheduled_kv = abs(lines["SETVL"]), lines["VSCHD"]
    resistance = np.where(lines["SETVL"] > 0, lines["RDC"], 0) - lines["RCOMP"]
    for_power = 2 * demand / (scheduled_kv + np.sqrt(scheduled_kv**2 + 4 * resistance * demand))
    current = np.where(lines["MDC"] == _POWER, for_power, demand / 1000)
    lines.refuse(
        ~(scheduled_kv > np.maximum(lines["RCOMP"] * current, 0)),
        lambda _: "this DC line cannot carry its SETVL at its VSCHD; correct them, or block the line with MDC = 0.",
    )
    return current


def _draw(case: Case, converters: Records, direction: int, dc_kv: Reals, current: Reals) -> Complexes:
    """The firing or extinction angle is the one that the stored AC voltage and tap imply, kept within its limits."""
    bridges = np.maximum(converters["NB"], 1)
    resistive_drop = 2 * converters["RC"] * current
    commutation_drop = 3 / np.pi * converters["XC"] * current
    bridge_kv = dc_kv / bridges + direction * resistive_drop
    ac_kv = case.buses["VM"][case.bus_rows(converters)] * converters["EBAS"] * converters["TR"] / converters["TAP"]
    lowest, highest = np.cos(np.radians([converters["ANMX"], converters["ANMN"]]))
    cosine = np.clip((bridge_kv + commutation_drop) / (_BRIDGE_GAIN * ac_kv), lowest, highest)
    start = np.arccos(cosine)
    end = np.arccos(cosine * (bridge_kv - commutation_drop) / (bridge_kv + commutation_drop))
    end = np.maximum(end, start + 1e-6)  # the formula is 0/0 without overlap
    tangent = (2 * (end - start) + np.sin(2 * start) - np.sin(2 * end)) / (np.cos(2 * start) - np.cos(2 * end))
    power = bridges * bridge_kv * current
    converters.refuse(
        ~((power > 0) & (tangent >= 0) & (tangent < 100)),
        lambda _: "this converter's data give it no working point; correct them, or block the line with MDC = 0.",
    )
    return power * (direction + 1j * tangent)
