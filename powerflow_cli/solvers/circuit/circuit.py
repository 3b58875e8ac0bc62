"""A network prepared for solving."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from powerflow_cli.model.arrays import Array, Integers, Reals, complexes, sum_by
from powerflow_cli.model.network import ISOLATED, PV, SLACK, Network
from powerflow_cli.solvers.circuit.equations import Equations
from powerflow_cli.solvers.circuit.grid import Grid
from powerflow_cli.solvers.circuit.roles import Roles, assign_roles


class Circuit:
    """A network with its grid, its nodes' roles, and its equations before any reactive limit is reached."""

    def __init__(self, network: Network, distributed_slack: bool = False, like: Grid | None = None) -> None:
        self.network, self.grid = network, Grid.of(network, like)
        self.generator_node = self.grid.node_of_bus[network.generators.bus]
        self.roles = assign_roles(network, self.grid)
        if distributed_slack:
            self.roles = _with_one_slack_an_island(self.roles, self.grid)
        buses, generators, grid, roles = network.buses, network.generators, self.grid, self.roles
        varies = buses.load_current.any() or buses.load_admittance.any()
        self.equations = Equations(
            grid,
            roles.kind,
            roles.target,
            generation=self.by_node(complexes(generators.p, generators.q * ~roles.regulating) * roles.running),
            load=grid.by_node(buses.load),
            varying_load=(grid.by_node(buses.load_current), grid.by_node(buses.load_admittance)) if varies else None,
            share=self.generation_shares if distributed_slack else None,
        )

    def by_node(self, generator_values: Array) -> Array:
        return sum_by(self.generator_node, generator_values, self.grid.size)

    def bus_numbers(self, nodes: Integers) -> list[int]:
        return self.network.buses.number[self.grid.bus_of_node[nodes]].tolist()

    @cached_property
    def participation(self) -> Reals:
        """Each generator's weight when an imbalance is shared: its scheduled output, unless it consumes."""
        return self.network.generators.p.clip(min=0) * self.roles.running

    @cached_property
    def generation_shares(self) -> Reals:
        return self.grid.shares(self.by_node(self.participation))

    @cached_property
    def unit_q_limits(self) -> tuple[Reals, Reals]:
        """The least and most Q of each generator that regulates, and 0 for the others."""
        generators, regulating = self.network.generators, self.roles.regulating
        low, high = np.minimum(generators.q_min, generators.q_max), np.maximum(generators.q_min, generators.q_max)
        low, high = np.where(low == np.inf, -np.inf, low), np.where(high == -np.inf, np.inf, high)
        return np.where(regulating, low, 0), np.where(regulating, high, 0)

    @cached_property
    def q_limits(self) -> tuple[Reals, Reals]:
        """The least and most Q of each node's regulating generators together."""
        low, high = self.unit_q_limits
        return self.by_node(low), self.by_node(high)

    @cached_property
    def reference_angle(self) -> Reals:
        """At each node, the angle of its island's first slack."""
        slacks = np.flatnonzero(self.roles.bus_kind == SLACK)[::-1]
        angle = np.zeros(self.grid.islands)
        angle[self.grid.island[self.grid.node_of_bus[slacks]]] = self.network.buses.va[slacks]
        return angle[self.grid.island]

    @property
    def is_dead(self) -> bool:
        return bool((self.roles.kind == ISOLATED).all())


def _with_one_slack_an_island(roles: Roles, grid: Grid) -> Roles:
    """When all units share the imbalance, further slacks have none of their own to take: they are PV buses."""
    slacks = np.flatnonzero(roles.bus_kind == SLACK)
    nodes = grid.node_of_bus[slacks]
    first = np.unique(grid.island[nodes], return_index=True)[1]
    bus_kind, kind = roles.bus_kind.copy(), roles.kind.copy()
    bus_kind[slacks] = kind[nodes] = PV
    bus_kind[slacks[first]] = kind[nodes[first]] = SLACK
    return roles._replace(bus_kind=bus_kind, kind=kind)
