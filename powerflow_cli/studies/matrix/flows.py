"""How the DC flows answer a change of the injections, or the loss of a branch."""

import numpy as np

from powerflow_cli.errors import NoSolutionError
from powerflow_cli.model.arrays import Reals, first_by, sum_by
from powerflow_cli.model.edits import without
from powerflow_cli.model.network import ISOLATED, PQ, SLACK, Network
from powerflow_cli.solvers import kernel
from powerflow_cli.solvers.circuit.admittance import TwoPort, assemble
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.circuit.grid import Grid
from powerflow_cli.solvers.methods.dc import DcModel
from powerflow_cli.studies.matrix.dense import unit_vector
from powerflow_cli.studies.matrix.nodal import require_reactances

ROUNDING = 1e-12  # a smaller factor is a zero
LEAST_DETOUR = 1e-5  # dividing by a smaller share of a transfer would cost too many digits


class Flows:
    """The change of every branch's DC flow, closed switches included, when injections at the buses change."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.grid, self.model = circuit, circuit.grid, DcModel(circuit)
        self.alive = circuit.roles.bus_kind != ISOLATED
        self.carries = self.grid.branches.in_service & self.alive[self.grid.branches.from_bus]
        self.switches = np.flatnonzero(self.grid.is_switch)
        self.switch_pattern, self.switch_factors = self._factor_switches()
        self.island = self.grid.island[self.grid.node_of_bus]
        weight = sum_by(circuit.network.generators.bus, circuit.participation, len(self.alive))
        total = np.bincount(self.island, weight)[self.island]
        self.share = weight / np.where((total > 0) & (circuit.equations.share is not None), total, np.inf)

    def of_injection_at(self, bus: int) -> Reals:
        """Return a column of the PTDF."""
        injection = unit_vector(len(self.alive), bus) - self.share * (self.island == self.island[bus])
        return snapped(self._of(injection * self.alive))

    def in_branch(self, branch: int) -> Reals:
        """Return a row of the PTDF, by taking the steps of `_of` backwards."""
        grid, weights, direct = self.grid, unit_vector(len(self.carries), branch), np.zeros(len(self.alive))
        if grid.is_switch[branch]:
            direct = self._switch_potential(self._outflow(weights))
            weights = -self.across(direct)
        row = direct + self.model.response(self.model.outflow(weights * self.model.susceptance))[grid.node_of_bus]
        return snapped((row - np.bincount(self.island, self.share * row)[self.island]) * self.alive)

    def of_outage(self, branch: int) -> Reals:
        """Return a column of the LODF: the flows of a transfer between the branch's ends that must go round it."""
        if not self.carries[branch]:
            return np.zeros(len(self.carries))
        transfer = self._outflow(unit_vector(len(self.carries), branch))
        flows = self._of(transfer)
        if abs(detour := 1 - flows[branch]) > LEAST_DETOUR:
            flows /= detour
        else:
            network, is_shared = (
                without(self.circuit.network, "branch", branch),
                self.circuit.equations.share is not None,
            )
            flows = flows_of(network, is_shared, self.grid)._of(transfer)
        flows[branch] = -1
        return snapped(flows)

    def across(self, bus_values: Reals) -> Reals:
        return bus_values[self.grid.branches.from_bus] - bus_values[self.grid.branches.to_bus]

    def _of(self, injection: Reals) -> Reals:
        flows = self.model.flow_change(self.model.response(np.bincount(self.grid.node_of_bus, injection)))
        if self.switches.size:
            flows[self.switches] = self.across(self._switch_potential(injection - self._outflow(flows)))[self.switches]
        return flows

    def _outflow(self, flows: Reals) -> Reals:
        branches, size = self.grid.branches, len(self.alive)
        return np.bincount(branches.from_bus, flows, size) - np.bincount(branches.to_bus, flows, size)

    def _switch_potential(self, left_over: Reals) -> Reals:
        """Switches carry off what each bus has left over, and in a loop share it as equal resistors would."""
        place, ordered = self.switch_pattern.place, np.empty(len(left_over))
        ordered[place] = left_over
        return self.switch_factors.solve(ordered).real[place]

    def _factor_switches(self) -> tuple[kernel.Pattern, kernel.Factors]:
        """Each node's potentials count from its first bus, or from the bus of the unit that takes its balance."""
        grid, roles, hosts = self.grid, self.circuit.roles, self.circuit.network.generators.bus
        hosts = hosts[roles.running & (roles.bus_kind[hosts] == SLACK)]
        candidates = np.concatenate([hosts, grid.bus_of_node])
        ends = grid.branches.from_bus[self.switches], grid.branches.to_bus[self.switches]
        pattern, one = kernel.Pattern(len(self.alive), *ends), np.ones(len(self.switches))
        laplacian, kind = assemble(pattern, TwoPort(one, -one, -one, one)), np.full(pattern.size, PQ, np.int8)
        kind[pattern.place[candidates[first_by(grid.node_of_bus[candidates], grid.size)]]] = SLACK
        return pattern, kernel.Factors(pattern).factor(laplacian, 1j * laplacian, kind)


def flows_of(network: Network, distributed_slack: bool, like: Grid | None = None) -> Flows:
    circuit = Circuit(network, distributed_slack, like)
    if circuit.is_dead:
        raise NoSolutionError("There are no distribution factors: they need a slack, and no generator is in service.")
    require_reactances(network, circuit.grid, "the DC approximation")
    try:
        return Flows(circuit)
    except np.linalg.LinAlgError:
        changes = f", with {'; '.join(network.changes)}" if network.changes else ""
        raise NoSolutionError(
            f"The DC matrix is singular{changes}: negative reactances cancel positive ones."
        ) from None


def snapped(factors: Reals) -> Reals:
    return np.where(abs(factors) < ROUNDING, 0, factors)
