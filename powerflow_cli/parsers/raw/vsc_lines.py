"""DC lines between voltage-source converters as the fixed powers of their schedules. Units are kV, kA, ohms and MW."""

import numpy as np

from powerflow_cli.model.arrays import Complexes, Reals
from powerflow_cli.parsers.controls import warning_at
from powerflow_cli.parsers.raw.case import Case
from powerflow_cli.parsers.raw.dc_lines import working_lines
from powerflow_cli.parsers.raw.records import Records

_HOLDS_DC_VOLTAGE, _HOLDS_POWER = 1, 2  # values of TYPE; 0 is out of service
_HOLDS_POWER_FACTOR = 2  # a value of MODE
_LOSS_PASSES = 4  # each gains about two digits, a converter's loss being near a hundredth of its power


def vsc_loads(case: Case) -> Complexes:
    """Return the MW and MVAr that converters draw from each bus."""
    lines, *ends = working_lines(case, "VSC DC", "VSC converter")
    kinds = np.array([end.codes("TYPE", (0, _HOLDS_DC_VOLTAGE, _HOLDS_POWER)) for end in ends])
    running = kinds.all(axis=0)
    lines.refuse(
        running & (kinds[0] == kinds[1]),
        lambda _: "this VSC line needs one converter of TYPE 1 and one of TYPE 2; correct that, or set MDC = 0.",
    )
    case.warnings += warning_at(
        "VSC DC line converters",
        np.append(*(end["I"][running] for end in ends)),
        "counted as fixed loads, with the scheduled power and the losses; their AC voltage control is left out",
    )
    loads = np.zeros(case.buses.size, complex)
    for kind, (leader, follower) in zip(kinds, (ends, ends[::-1]), strict=True):
        chosen = running & (kind == _HOLDS_POWER)
        loads += _line_loads(case, lines.where(chosen), leader.where(chosen), follower.where(chosen))
    return loads


def _line_loads(case: Case, lines: Records, leader: Records, follower: Records) -> Complexes:
    """The leader's DCSET is the MW that it feeds to its bus, and the follower's the DC voltage that it holds."""
    drawn, dc_kv, current = -leader["DCSET"], follower["DCSET"], np.zeros(lines.size)
    for _ in range(_LOSS_PASSES):
        sent = drawn - _loss(leader, current)
        current = 2 * sent / (dc_kv + np.sqrt(dc_kv**2 + 4 * lines["RDC"] * sent))
    lines.refuse(
        ~(np.isfinite(current) & (dc_kv > 0)),
        lambda _: "this VSC line cannot carry its power at its DC voltage; correct DCSET, or set MDC = 0.",
    )
    return _loads(case, leader, drawn) + _loads(case, follower, _loss(follower, current) - dc_kv * current)


def _loss(converters: Records, current: Reals) -> Reals:
    """ALOSS and MINLOSS are in kW, and BLOSS in kW an ampere."""
    return np.maximum(converters["ALOSS"] / 1000 + converters["BLOSS"] * abs(current), converters["MINLOSS"] / 1000)


def _loads(case: Case, converters: Records, drawn: Reals) -> Complexes:
    factor = np.where(converters["MODE"] == _HOLDS_POWER_FACTOR, converters["ACSET"], 1)
    converters.refuse(
        (factor == 0) | (abs(factor) > 1), lambda _: "under MODE 2, ACSET is a power factor; give one up to 1."
    )
    return case.bus_totals(converters, drawn * (1 + 1j * np.sqrt(1 - factor**2) / factor))
