"""Which table is which. The headings decide; a title or a file's name only breaks a tie."""

import re
from typing import NamedTuple

from powerflow_cli.errors import InputError, listed
from powerflow_cli.parsers.tabular.header import EXAMPLE_HEADERS, KEYS
from powerflow_cli.parsers.tabular.table import Table

LOAD_PARTS = [f"{part}_load{kind}" for part in "pq" for kind in ("", "_current", "_admittance")]
LOADS = {*LOAD_PARTS, "s_load", "power_factor"}
SHUNTS = {"p_shunt", "q_shunt", "g_shunt", "b_shunt"}
GENERATION = {"p_gen", "q_gen", "p_injection", "v_set", "p_max", "p_min", "q_max", "q_min"}
COSTS = {"model", "startup", "shutdown", "count", "c2", "c1", "c0"}


class Case(NamedTuple):
    buses: Table
    branches: list[Table]
    generators: Table | None
    loads: Table | None
    shunts: Table | None
    costs: Table | None

    @property
    def at_buses(self) -> list[Table]:
        return [table for table in (self.buses, self.generators, self.loads, self.shunts) if table]

    @property
    def tables(self) -> list[Table]:
        return [*self.at_buses, *self.branches, *filter(None, [self.costs])]

    @property
    def has_matpower_names(self) -> bool:
        """MATPOWER's own column names bring its units and type codes."""
        names = {re.sub(r"[\W_]", "", heading.text.lower()) for heading in self.buses.headings}
        return names >= {"busi", "pd", "qd", "gs", "bs"}


def assign_roles(tables: list[Table], path: str, notes: list[str]) -> Case:
    roles: dict[str, list[Table]] = {role: [] for role in ("bus", "branch", "generator", "load", "shunt", "cost")}
    for table in tables:
        roles[_role(table)].append(table)
    _choose_bus_table(roles, notes)
    for role, example in EXAMPLE_HEADERS.items():
        if not roles[role]:
            raise InputError(f"no {role} table was found. Add one, with a header row such as '{example}'.", path)
    buses, generators, loads, shunts, costs = (
        _only(role, roles[role]) for role in ("bus", "generator", "load", "shunt", "cost")
    )
    assert buses is not None
    if "p_load" in buses.fields and "p_injection" in buses.fields:  # sums of the other columns
        buses.disregard("p_injection", "q_injection")
    if "p_load" in buses.fields and ("p_gen" in buses.fields or generators):
        buses.disregard("p", "q")
    return Case(buses, roles["branch"], generators, loads, shunts, costs)


def _role(table: Table) -> str:
    if table.header.is_branch:
        return "branch"
    fields, label = table.fields - KEYS - {"in_service", "is_slack", "area", "zone"}, table.label.lower()
    if fields >= {"count", "model"} or (fields and fields <= COSTS):
        return "cost"
    if fields and fields <= LOADS | {"p", "q"} and (fields & LOADS or re.search("load(?! ?flow)|demand", label)):
        return "load"
    if fields and fields <= SHUNTS:
        return "shunt"
    is_titled = re.search("gen(?!eral)|machine", label) and fields & (GENERATION | {"p"})
    if not fields & LOADS and (is_titled or (fields & GENERATION and not fields & {"kind", "va"})):
        return "generator"
    return "bus"


def _choose_bus_table(roles: dict[str, list[Table]], notes: list[str]) -> None:
    """Leave under 'bus' only what can be the bus table, and fill the place if it is empty."""
    if len(roles["bus"]) == 1 and not roles["generator"] and _is_short_of_buses(roles["bus"][0], roles["load"]):
        roles["generator"].append(roles["bus"].pop())
    if not roles["bus"]:
        typed = [table for table in roles["generator"] if "kind" in table.fields]
        role, stand_ins = ("load", roles["load"]) if roles["load"] else ("generator", typed)
        if stand_ins:
            roles["bus"].append(stand_ins[0])
            roles[role].remove(roles["bus"][0])
    for table in sorted(
        roles["bus"], key=lambda table: (bool(table.fields & LOADS), "kind" in table.fields, table.size)
    )[:-1]:
        if _only_generates(table) and not roles["generator"]:
            roles["generator"].append(table)
        elif table.fields & (LOADS | {"kind"}):
            continue
        else:
            notes.append(f"{table.place}: this table is of no known kind, and was left out.")
        roles["bus"].remove(table)


def _only_generates(table: Table) -> bool:
    fields = table.fields
    return bool(fields & GENERATION or fields & {"p", "vm", "va"} == {"p", "vm"}) and not fields & LOADS


def _is_short_of_buses(table: Table, load_tables: list[Table]) -> bool:
    """Tell a table of generators that has types or voltages from a bus table: the loads name further buses."""
    return _only_generates(table) and any(loads.count_buses() > table.size for loads in load_tables)


def _only(role: str, tables: list[Table]) -> Table | None:
    if len(tables) > 1:
        places = listed([table.place for table in tables])
        raise tables[1].error(f"there are {role} tables at {places}. Join them, or keep each case in its own folder.")
    return tables[0] if tables else None
