"""A Network from CSV tables or a workbook: text to tables, tables to roles, and their columns to the model."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from powerflow_cli.errors import InputError, listed, named
from powerflow_cli.model.arrays import Array, Reals
from powerflow_cli.model.build import build_network
from powerflow_cli.model.network import Network
from powerflow_cli.parsers.options import ReadOptions
from powerflow_cli.parsers.source import Source
from powerflow_cli.parsers.tabular.bases import is_a_setting, stated_bases
from powerflow_cli.parsers.tabular.branches import BranchTable, branch_rows, strength_of
from powerflow_cli.parsers.tabular.costs import costs_of
from powerflow_cli.parsers.tabular.frames import MARKS, read_tables
from powerflow_cli.parsers.tabular.generators import generator_rows
from powerflow_cli.parsers.tabular.injections import bus_powers
from powerflow_cli.parsers.tabular.kinds import SCHEMES, bus_kinds
from powerflow_cli.parsers.tabular.numbering import Numbering
from powerflow_cli.parsers.tabular.power_unit import settle_power_unit
from powerflow_cli.parsers.tabular.roles import Case, assign_roles
from powerflow_cli.parsers.tabular.sheets import layouts_of
from powerflow_cli.parsers.tabular.table import Table
from powerflow_cli.parsers.tabular.units import POWER_NAMES, Units, angle, scaled, sole_base

USUAL_BASE_MVA = 100.0
CHOICES = {
    "bus_types": list(SCHEMES),
    "charging": ["total", "half"],
    "power_unit": list(POWER_NAMES),
    "impedance_unit": ["pu", "percent", "ohm"],
    "shunt_unit": ["mvar", "pu"],
    "decimal": list(MARKS),
}


def read(source: Source, options: ReadOptions) -> Network:
    _check_choices(options)
    notes: list[str] = []
    layouts = layouts_of(source, options.input_format, notes)
    tables = read_tables([block for layout in layouts for block in layout.blocks], options.decimal, notes)
    case = assign_roles(tables, source.path, notes)
    titles = "\n".join(line for layout in layouts for line in layout.notes)
    with np.errstate(all="ignore"):  # build_network refuses what is not finite
        return replace(_network(source, case, titles, options, notes), source=source.path)


def _check_choices(options: ReadOptions) -> None:
    for name, choices in CHOICES.items():
        if (given := getattr(options, name)) not in (None, *choices):
            raise InputError(f"--{name.replace('_', '-')} cannot be '{given}'; the choices are {listed(choices)}.")


def _network(source: Source, case: Case, titles: str, options: ReadOptions, notes: list[str]) -> Network:
    units = Units(_base_mva(case.buses, titles, options, source.path, notes), options, titles, notes)
    numbering = Numbering(case.buses)
    base_kv = _base_kv(case.buses, units)
    parts = [BranchTable(table, case, numbering, base_kv, units) for table in case.branches]
    strength = strength_of(parts, case.buses.size)
    units.unmarked_power = settle_power_unit(case, numbering, strength, units)
    kinds = bus_kinds(case, numbering, units)
    powers = bus_powers(case, numbering, kinds, base_kv, strength, units)
    vm = units.voltage(case.buses, "vm", base_kv).values
    generators = generator_rows(case, numbering, kinds, powers, vm, base_kv, units)
    columns = {"number": numbering.numbers, "name": numbering.names, "kind": kinds, **powers}
    buses = case.buses.rows("bus", columns | _voltages_and_groups(case.buses, vm, base_kv, units))
    branches = branch_rows(parts, numbering, notes)
    costs = costs_of(case, numbering, generators, notes)
    _require_load(case)
    notes += [note for table in case.tables for note in _gaps(table)]
    return build_network(source.name, units.base_mva, buses, branches, generators, costs, dict.fromkeys(notes))


def _require_load(case: Case) -> None:
    """With no load column but with unknown ones, the answer would most likely be that of an empty network."""
    has_load = case.loads or case.buses.fields & {"p_load", "s_load", "p", "p_injection"}
    if not has_load and (unread := case.buses.unread()):
        raise case.buses.error(
            f"no load was found, and pf does not know the {named('column', unread)}. "
            "Call the loads 'p_load_mw' and 'q_load_mvar'; if there are none, add those columns with zeros."
        )


def _gaps(table: Table) -> Iterator[str]:
    if unread := table.unread():
        yield f"{table.place}: did not read the {named('column', unread, 30)}."
    if missing := table.with_missing_values():
        yield f"{table.place}: missing values under {listed(missing)} were taken as empty cells."


def _base_mva(table: Table, titles: str, options: ReadOptions, path: str, notes: list[str]) -> float:
    stated = stated_bases(titles)[0]
    base_mva = sole_base(stated or _base_column(table), options.base_mva, "MVA", path, notes)
    if base_mva is None:
        notes.append(f"no MVA base is stated, so {USUAL_BASE_MVA:g} was taken; --base-mva sets another.")
    elif stated and options.base_mva is None and not is_a_setting(titles):
        notes.append(
            f"the {base_mva:g} MVA of a title or heading was taken as the system base; --base-mva sets another."
        )
    return base_mva or USUAL_BASE_MVA


def _base_column(table: Table) -> set[float]:
    """Return the system base where the bus table has a column for it."""
    column = table.column("machine_mva")
    if not re.match(r"(?i)base|mva.?base|s.?base", column.heading):
        return set()
    return set(scaled(table, column, {"mva": 1, "kva": 1e-3}, "mva").values[column.values > 0].tolist())


def _base_kv(table: Table, units: Units) -> Reals:
    """Return the nominal voltages: from their column, a title or the option, else from a column headed just 'kV'."""
    base_kv = scaled(table, table.column("base_kv"), {"kv": 1}, "kv").filled(0)
    if (base_kv > 0).all():
        return base_kv
    stated = stated_bases(units.titles)[1]
    common = sole_base(stated if len(stated) == 1 else set(), units.options.base_kv, "kV", table.path, units.notes)
    in_kv = [place for place in table.places("vm") if table.headings[place].unit == "kv"]
    if in_kv and not common and not base_kv.any():
        levels = table.figures(in_kv[0])
        if len(table.places("vm")) > 1 or levels.heading.lower() == "kv":
            table.reassign(in_kv[0], "base_kv")
            return levels.filled(0)
    return np.where(base_kv > 0, base_kv, common or 0)


def _voltages_and_groups(table: Table, vm: Reals, base_kv: Reals, units: Units) -> dict[str, Array]:
    columns = {name: units.voltage(table, name, base_kv).values for name in ("vm_min", "vm_max")}
    for name in ("area", "zone"):
        for place in table.places(name)[:1]:
            labels = table.labels(place)
            columns[name] = np.unique(labels, return_inverse=True)[1] + 1 if labels.dtype == object else labels
    return columns | {"vm": np.where(np.isnan(vm), 1, vm), "va": angle(table, "va").filled(0), "base_kv": base_kv}
