"""The passive network on its nodes. A node is a bus, or several that closed switches join."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from powerflow_cli.model.arrays import Array, Complexes, Flags, Integers, Reals, first_by, sum_by
from powerflow_cli.model.network import ISOLATED, Branches, Network
from powerflow_cli.solvers import kernel
from powerflow_cli.solvers.circuit.admittance import TwoPort, assemble, branch_admittances

NO_IMPEDANCE = 1e-11  # p.u.; anything smaller would drown its neighbours in rounding
IDEAL_TRANSFORMER_X = 1e-7  # p.u.; its ends differ in voltage and cannot be one node, so it gets this reactance


@dataclass(frozen=True, eq=False, repr=False)
class Grid:
    """Branch k joins nodes `pattern.tails[k]` and `pattern.heads[k]`."""

    pattern: kernel.Pattern
    node_of_bus: Integers
    branches: Branches  # in service only where both buses are
    is_switch: Flags
    shunt: Complexes
    island: Integers  # of each node
    ports: TwoPort
    ybus: Complexes

    @classmethod
    def of(cls, network: Network, like: Grid | None = None) -> Grid:
        """Build a network's grid. That of a network with the same buses and branch ends lends its ordering."""
        branches, is_switch = _working_branches(network)
        if like is not None and np.array_equal(is_switch, like.is_switch):
            pattern, node_of_bus = like.pattern, like.node_of_bus
        elif is_switch.any():
            tails, heads = branches.from_bus, branches.to_bus
            group = kernel.components(len(network.buses), tails[is_switch], heads[is_switch])
            pattern = kernel.Pattern(int(group.max()) + 1, group[tails], group[heads])
            node_of_bus = pattern.place[group]
        else:
            pattern = kernel.Pattern(len(network.buses), branches.from_bus, branches.to_bus)
            node_of_bus = pattern.place
        on = slice(None) if branches.in_service.all() else branches.in_service
        island = kernel.components(pattern.size, pattern.tails[on], pattern.heads[on])
        shunt, ports = sum_by(node_of_bus, network.buses.shunt, pattern.size), branch_admittances(branches)
        return cls(pattern, node_of_bus, branches, is_switch, shunt, island, ports, assemble(pattern, ports, shunt))

    def altered(self, shunt: Complexes, **branch_columns: Array) -> Grid:
        """Return the same topology with other shunts and branch parameters."""
        branches = replace(self.branches, **branch_columns)
        ports = branch_admittances(branches)
        return replace(self, branches=branches, shunt=shunt, ports=ports, ybus=assemble(self.pattern, ports, shunt))

    @property
    def size(self) -> int:
        return self.pattern.size

    @cached_property
    def islands(self) -> int:
        return int(self.island.max()) + 1

    @cached_property
    def bus_of_node(self) -> Integers:
        """The first bus of each node."""
        return first_by(self.node_of_bus, self.size)

    @cached_property
    def negative_reactances(self) -> Integers:
        """The rows of the branches that have one."""
        return (self.branches.x < 0).nonzero()[0]

    @cached_property
    def rounding(self) -> Reals:
        """The mismatch that rounding alone may leave at each node."""
        return 4 * np.finfo(float).eps * np.add.reduceat(abs(self.ybus), self.pattern.diagonal)

    def by_node(self, bus_values: Array) -> Array:
        return sum_by(self.node_of_bus, bus_values, self.size)

    def island_total(self, node_values: Reals) -> Reals:
        """Return, at each node, the sum over its island."""
        return np.bincount(self.island, node_values)[self.island]

    def shares(self, weights: Reals) -> Reals:
        """Return each node's fraction of its island's weight, or 0 in an island without any."""
        total = self.island_total(weights)
        return weights / np.where(total > 0, total, np.inf)


def _working_branches(network: Network) -> tuple[Branches, Flags]:
    branches, alive = network.branches, network.buses.kind != ISOLATED
    if not alive.all():
        branches = branches.edited(~(alive[branches.from_bus] & alive[branches.to_bus]), in_service=False)
    direct = branches.in_service & (abs(branches.r) + abs(branches.x) < NO_IMPEDANCE)
    if not direct.any():
        return branches, direct
    ideal = (branches.ratio != 1) | (branches.shift != 0)
    return branches.edited(direct, r=0, x=IDEAL_TRANSFORMER_X * ideal[direct]), direct & ~ideal
