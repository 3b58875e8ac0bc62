"""A network in CDF's terms, with the same voltages: one generation total a bus, and nothing out of service."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from powerflow_cli.model.arrays import Flags, Integers, Reals, first_by, sum_by, tidy
from powerflow_cli.model.network import ISOLATED, PQ, SLACK, Network
from powerflow_cli.parsers.tables import Table


def live_branches(network: Network) -> Flags:
    connected, branches = network.buses.kind != ISOLATED, network.branches
    return branches.in_service & connected[branches.from_bus] & connected[branches.to_bus]


def running_generators(network: Network) -> Flags:
    return network.generators.in_service & (network.buses.kind[network.generators.bus] != ISOLATED)


def generation_by_bus(network: Network) -> Table:
    """Return each bus's working kind, its set point, and its generators' totals in MW and MVAr."""
    generators, units = network.generators, np.flatnonzero(running_generators(network))
    kind = _working_kinds(network, units)

    def total(values: Reals) -> Reals:
        sums = sum_by(generators.bus[units], values[units], len(kind)) * network.base_mva
        return np.where(np.isfinite(sums), tidy(sums), sums)

    totals = {name: total(getattr(generators, name)) for name in ("p", "q", "q_min", "q_max")}
    v_set = _set_points(network, units[kind[generators.bus[units]] != PQ])
    return totals | {"kind": kind, "v_set": np.where(kind != PQ, v_set, 0)}


def _working_kinds(network: Network, units: Integers) -> Integers:
    """CDF has no Pmax, by which an island without a slack gets one, so that choice is made here."""
    generators, island = network.generators, _groups(network, live_branches(network))
    hosts = generators.bus[units[np.argsort(-generators.p_max[units], kind="stable")]]
    kind = np.full(len(island), PQ)
    kind[hosts] = network.buses.kind[hosts]
    hosts = hosts[~np.isin(island[hosts], island[kind == SLACK])]
    largest = first_by(island[hosts], len(island))
    kind[hosts[largest[largest >= 0]]] = SLACK
    return kind


def _set_points(network: Network, units: Integers) -> Reals:
    """Of the units on buses that switches join, the last with a reactive range sets the voltage."""
    generators, branches = network.generators, network.branches
    is_switch = (branches.r == 0) & (branches.x == 0) & (branches.ratio == 1) & (branches.shift == 0)
    node = _groups(network, live_branches(network) & is_switch)
    units = units[np.argsort(generators.q_max[units] != generators.q_min[units], kind="stable")]
    v_set = np.ones(len(node))
    v_set[node[generators.bus[units]]] = generators.v_set[units]
    return np.where(v_set > 0, v_set, 1)[node]


def _groups(network: Network, joining: Flags) -> Integers:
    ends = network.branches.from_bus[joining], network.branches.to_bus[joining]
    graph = coo_array((np.ones(joining.sum()), ends), shape=(len(network.buses),) * 2)
    return connected_components(graph, directed=False)[1]
