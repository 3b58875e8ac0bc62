"""Which nodes are slack, PV, PQ or dead, and what voltages they hold."""

from typing import NamedTuple

import numpy as np

from powerflow_cli.errors import named
from powerflow_cli.model.arrays import Complexes, Flags, Integers, Reals, first_by
from powerflow_cli.model.network import ISOLATED, PQ, SLACK, Network
from powerflow_cli.solvers.circuit.grid import Grid


class Roles(NamedTuple):
    bus_kind: Integers
    kind: Integers  # of each node
    target: Complexes  # of each node: a slack's voltage, a PV node's magnitude, else 1
    running: Flags  # of each generator: in service, on a bus that is
    regulating: Flags  # running on a PV or slack bus
    warnings: list[str]


def assign_roles(network: Network, grid: Grid) -> Roles:
    buses, generators, warnings = network.buses, network.generators, list[str]()
    running = generators.in_service & (buses.kind[generators.bus] != ISOLATED)
    bus_kind = _bus_kinds(network, grid, running, warnings)
    regulating = running & (bus_kind[generators.bus] != PQ)
    kind = np.empty(grid.size, np.int8)
    kind[grid.node_of_bus] = bus_kind
    if grid.size < len(buses):
        np.maximum.at(kind, grid.node_of_bus, bus_kind)
    target = _set_points(network, grid, np.flatnonzero(regulating), warnings).astype(complex)
    slacks = np.flatnonzero(bus_kind == SLACK)[::-1]  # of slacks on one node, the first gives the angle
    target[grid.node_of_bus[slacks]] *= np.exp(1j * buses.va[slacks])
    return Roles(bus_kind, kind, target, running, regulating, warnings)


def _bus_kinds(network: Network, grid: Grid, running: Flags, warnings: list[str]) -> Integers:
    """Apply the stated kinds where a generator runs, and give every island that has one a slack."""
    buses, generators = network.buses, network.generators
    island, hosts = grid.island[grid.node_of_bus], generators.bus[running]
    kind = np.full(len(buses), PQ, np.int8)
    kind[hosts] = buses.kind[hosts]
    has_slack = np.zeros(grid.islands, bool)
    has_slack[island[kind == SLACK]] = True
    if has_slack.all():
        return kind
    hosts = hosts[np.argsort(-generators.p_max[running], kind="stable")]
    largest = first_by(island[hosts], grid.islands)
    if (promoted := np.sort(hosts[largest[~has_slack & (largest >= 0)]])).size:
        kind[promoted] = SLACK
        new_slacks = named("bus", buses.number[promoted])
        warnings.append(f"An island without a working slack gets one at its largest unit: {new_slacks}.")
    dead = largest[island] < 0
    kind[dead] = ISOLATED
    if (cut_off := dead & ((buses.kind != ISOLATED) | (buses.load_at(buses.vm) != 0))).any():
        unserved = buses.load_at(np.ones(len(buses))).real[dead].sum() * network.base_mva
        warnings.append(f"No generator reaches {named('bus', buses.number[cut_off])}: {unserved:g} MW is not served.")
    return kind


def _set_points(network: Network, grid: Grid, units: Integers, warnings: list[str]) -> Reals:
    """The last unit on a node sets its voltage, but one without reactive range never overrides one with some."""
    generators = network.generators
    units = units[np.argsort(generators.q_max[units] != generators.q_min[units], kind="stable")]
    nodes, wanted = grid.node_of_bus[generators.bus[units]], generators.v_set[units]
    wanted = np.where(wanted > 0, wanted, 1)  # a unit on a PQ bus that became the slack may have none
    set_point = np.ones(grid.size)
    set_point[nodes] = wanted
    if (overruled := abs(set_point[nodes] - wanted) > 1e-9).any():
        numbers = sorted(set(network.buses.number[generators.bus[units[overruled]]].tolist()))
        warnings.append(
            f"Generators at {named('bus', numbers)} disagree on the voltage set point; "
            "the last one with a reactive range sets it."
        )
    return set_point
