"""From a RAW file's records to a Network."""

import numpy as np

from powerflow_cli.errors import InputError
from powerflow_cli.model.build import Rows, build_network
from powerflow_cli.model.network import Network
from powerflow_cli.parsers.controls import warning_at
from powerflow_cli.parsers.options import ReadOptions
from powerflow_cli.parsers.raw.case import Case
from powerflow_cli.parsers.raw.injections import bus_loads, bus_shunts, generators
from powerflow_cli.parsers.raw.records import Records, number, split
from powerflow_cli.parsers.raw.transformers import read_transformers
from powerflow_cli.parsers.source import Source
from powerflow_cli.parsers.tables import Table

_LINE_FIELDS = {
    "r": "R",
    "b": "B",
    "g_from": "GI",
    "b_from": "BI",
    "g_to": "GJ",
    "b_to": "BJ",
    "rating": "RATE1",
    "rating_b": "RATE2",
    "rating_c": "RATE3",
}
_UNREAD_SECTIONS = {
    "multi-terminal DC": "Multi-terminal DC lines are left out, with the power that they carry.",
    "GNE": "GNE devices are left out, with the power that they draw.",
    "substation": "Substation nodes and switches are left out; each bus is taken as one node.",
}


def read(source: Source, options: ReadOptions) -> Network:
    # Each code's formula is worked out for every record, fit for it or not; what is kept is checked afterwards.
    with np.errstate(all="ignore"):
        case = Case(source.files[0])
        _check_line_layout(case)
        buses, units = _buses(case), generators(case)
        lines = _lines(case.records("branch"), statuses=(0, 1))
        switches = _lines(case.records("switching device"), statuses=(0, 1, 2))  # 2 is stuck closed
        transformers, stars = read_transformers(case)
        tables = _stacked("bus", case, buses, stars), _stacked("branch", case, lines, switches, transformers), units
        warnings = dict.fromkeys(_left_out(case) + case.warnings)
        return build_network(source.name, case.base_mva, *tables, warnings=warnings)


def _check_line_layout(case: Case) -> None:
    """Older line records under a newer version's heading would otherwise read without error, every field misplaced."""
    for line, text in case.lines("branch")[:1] if case.version >= 34 else []:
        fields = split(text)
        if 7 < len(fields) < 25 and np.isfinite(number(fields[6])):
            raise InputError(
                f"in version {case.version} a branch's seventh field is its name, but here it is a rating, as up to "
                "version 33. Correct the version on the file's first line.",
                case.file,
                line,
            )


def _buses(case: Case) -> Table:
    buses, shunt = case.buses, bus_shunts(case)
    return bus_loads(case) | {
        "line": np.asarray(buses.lines),
        "number": buses["I"],
        "name": np.array(case.bus_names, object),
        "kind": buses.codes("IDE", (1, 2, 3, 4)),
        "g_shunt": shunt.real,
        "b_shunt": shunt.imag,
        "vm": buses["VM"],
        "va": buses["VA"],
        "vm_min": buses.get("NVLO", 0.9),
        "vm_max": buses.get("NVHI", 1.1),
        "base_kv": buses["BASKV"],
        "area": buses["AREA"],
        "zone": buses["ZONE"],
    }


def _lines(records: Records, statuses: tuple[int, ...]) -> Table:
    return {name: records.get(field, 0) for name, field in _LINE_FIELDS.items()} | {
        "line": np.asarray(records.lines),
        "from_bus": abs(records["I"]),
        "to_bus": abs(records["J"]),
        "x": records["X"],
        "in_service": records.codes("STAT", statuses) > 0,
    }


def _stacked(noun: str, case: Case, *tables: Table) -> Rows:
    """Return the tables' rows one after another, with zeros in the columns that a table lacks."""
    columns = {
        name: np.concatenate([table.get(name, np.zeros(len(table["line"]))) for table in tables])
        for name in {name for table in tables for name in table}
    }
    return Rows(noun, columns, case.file, columns.pop("line"))


def _left_out(case: Case) -> list[str]:
    facts, machines, areas = (case.records(section) for section in ("FACTS", "induction machine", "area"))
    area_slacks = areas["ISW"][(areas["ISW"] != 0) & (areas.size > 1)]
    return [
        *warning_at("FACTS devices", facts["I"][facts["MODE"] != 0], "left out, with any series path through them"),
        *warning_at("Induction machines", machines["I"][machines["STAT"] != 0], "left out, with their power"),
        *(warning for section, warning in _UNREAD_SECTIONS.items() if case.lines(section)),
        *warning_at("Area interchange control", area_slacks, "left out; the generators keep their stored outputs"),
    ]
