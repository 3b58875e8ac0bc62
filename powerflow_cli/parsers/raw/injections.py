"""What stands at the buses: loads, shunts and generators."""

import numpy as np

from powerflow_cli.model.arrays import Complexes, Reals
from powerflow_cli.model.build import Rows
from powerflow_cli.model.network import PQ, PV
from powerflow_cli.parsers.controls import local_set_points, warning_at
from powerflow_cli.parsers.raw.case import Case
from powerflow_cli.parsers.raw.dc_lines import converter_loads
from powerflow_cli.parsers.raw.records import Records
from powerflow_cli.parsers.raw.vsc_lines import vsc_loads

_LIMITS_FROM_POWER_FACTOR, _FIXED_POWER_FACTOR, _FIXED_Q = 2, 3, 4  # values of WMOD


def bus_loads(case: Case) -> dict[str, Reals]:
    loads = _in_service(case.records("load"), "STATUS")
    embedded = (loads.get("DGENP", 0) + 1j * loads.get("DGENQ", 0)) * (loads.get("DGENF", 0) > 0)
    case.warnings += warning_at("Distributed generation", loads["I"][embedded != 0], "subtracted from the load")
    converters = converter_loads(case) + vsc_loads(case)
    parts = {
        "load": case.bus_totals(loads, loads["PL"] + 1j * loads["QL"] - embedded) + converters,
        "load_current": case.bus_totals(loads, loads["IP"] + 1j * loads["IQ"]),
        "load_admittance": case.bus_totals(loads, loads["YP"] - 1j * loads["YQ"]),  # YQ is negative for an inductor
    }
    return {f"p_{name}": part.real for name, part in parts.items()} | {
        f"q_{name}": part.imag for name, part in parts.items()
    }


def bus_shunts(case: Case) -> Complexes:
    fixed = _in_service(case.records("fixed shunt"), "STATUS")
    switched = _in_service(case.records("switched shunt"), "STAT")
    controlled = switched["I"][switched["MODSW"] != 0]
    case.warnings += warning_at("Switched shunt control", controlled, "left out; the shunts keep their stored values")
    own = case.buses.get("GL", 0) + 1j * case.buses.get("BL", 0)
    return (
        own + case.bus_totals(fixed, fixed["GL"] + 1j * fixed["BL"]) + case.bus_totals(switched, 1j * switched["BINIT"])
    )


def generators(case: Case) -> Rows:
    units = case.records("generator")
    bus, running = case.bus_rows(units), units.codes("STAT", (0, 1)) == 1
    number, kind = case.buses["I"][bus], case.buses["IDE"][bus]
    remote = running & (kind == PV) & (units["IREG"] != 0) & (abs(units["IREG"]) != number)
    v_set, warnings = local_set_points(units["VS"], remote, number, case.buses["VM"][bus], case.buses["VA"])
    case.warnings += warnings
    case.warnings += warning_at(
        "Generators in service on type 1 buses",
        number[running & (kind == PQ)],
        "counted as fixed injections; set their STAT to 0 if they are off",
    )
    case.warnings += warning_at(
        "Step-up transformers on generator records",
        number[running & (units["XT"] != 0)],
        "left out; outputs and set points apply at the bus",
    )
    columns = {
        "bus": number,
        "p": units["PG"],
        "p_min": units["PB"],
        "p_max": units["PT"],
        "v_set": v_set,
        "in_service": running,
        "machine_mva": units.get("MBASE", case.base_mva),
    }
    return Rows("generator", columns | _reactive_powers(units), case.file, units.lines)


def _reactive_powers(units: Records) -> dict[str, Reals]:
    """A renewable unit's WMOD may derive its limits or its output from the power factor WPF."""
    mode, factor = units.codes("WMOD", range(5)), units["WPF"]
    units.refuse(
        np.isin(mode, (_LIMITS_FROM_POWER_FACTOR, _FIXED_POWER_FACTOR)) & ((factor == 0) | (abs(factor) > 1)),
        lambda row: f"this generator's WMOD needs a power factor, but WPF is {factor[row]:g}; give one up to 1.",
    )
    at_factor = units["PG"] * np.sqrt(1 - factor**2) / factor
    q = np.where(mode == _FIXED_POWER_FACTOR, at_factor, units["QG"])
    cases = [mode == _LIMITS_FROM_POWER_FACTOR, np.isin(mode, (_FIXED_POWER_FACTOR, _FIXED_Q))]
    return {
        "q": q,
        "q_min": np.select(cases, [-abs(at_factor), q], units["QB"]),
        "q_max": np.select(cases, [abs(at_factor), q], units["QT"]),
    }


def _in_service(records: Records, status: str) -> Records:
    return records.where(records.codes(status, (0, 1)) == 1)
