"""The solved network in per unit and file order: from node voltages back to buses, generators and branches."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from powerflow_cli.model.arrays import Array, Complexes, Integers, Reals, first_by, sum_by
from powerflow_cli.model.network import ISOLATED, PQ, PV, SLACK
from powerflow_cli.solvers import kernel
from powerflow_cli.solvers.circuit.admittance import TwoPort, assemble
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.circuit.grid import Grid
from powerflow_cli.solvers.search.iteration import Run

if TYPE_CHECKING:
    from powerflow_cli.solvers.methods.dc import DcPoint


class State(NamedTuple):
    kind: Integers
    side: Integers  # 1 where a PV bus is held at its most Q, -1 at its least
    vm: Reals
    va: Reals
    load: Complexes
    shunt: Complexes  # consumed
    generation: Complexes
    outputs: Complexes  # of each generator
    s_from: Complexes
    s_to: Complexes

    @property
    def flow(self) -> Reals:
        """The apparent power at each branch's more heavily loaded end."""
        return np.maximum(abs(self.s_from), abs(self.s_to))


def ac_state(circuit: Circuit, run: Run) -> State:
    grid, roles, buses, point = circuit.grid, circuit.roles, circuit.network.buses, run.point
    voltage = point.voltage * (roles.kind != ISOLATED)
    vm, set_point = abs(voltage), abs(roles.target).round(14)
    vm = np.where(abs(vm - set_point) < 1e-13, set_point, vm)[grid.node_of_bus]
    load = buses.load_at(vm) * (roles.bus_kind != ISOLATED)
    given = voltage * point.current.conj() + grid.by_node(load) - circuit.equations.generation
    shared = (point.scheduled - point.equations.scheduled(point.voltage)).real
    reactive = _reactive_outputs(circuit, given.imag, run.sides(circuit.generator_node))
    outputs = _active_outputs(circuit, given.real - shared, shared) + 1j * reactive
    side = run.sides(grid.node_of_bus) * (roles.bus_kind == PV)
    va = np.angle(voltage + 0)[grid.node_of_bus]
    shunt = vm**2 * buses.shunt.conj()
    return _state(circuit, side, vm, va, load, shunt, outputs, *branch_flows(grid, voltage))


def dc_state(circuit: Circuit, point: DcPoint) -> State:
    buses, alive = circuit.network.buses, circuit.roles.bus_kind != ISOLATED
    vm, va = alive.astype(float), point.angle[circuit.grid.node_of_bus] * alive
    load, shunt = buses.load_at(vm).real * alive + 0j, buses.shunt.real * alive + 0j
    outputs, flow = _active_outputs(circuit, point.surplus, point.shared) + 0j, point.flow + 0j
    return _state(circuit, np.zeros(len(buses), np.int8), vm, va, load, shunt, outputs, flow, -flow)


def branch_flows(grid: Grid, voltage: Complexes) -> tuple[Complexes, Complexes]:
    """Return the power into each branch at its from and its to end, less what passes through a switch."""
    v_from, v_to, y = voltage[grid.pattern.tails], voltage[grid.pattern.heads], grid.ports
    return v_from * (y.ff * v_from + y.ft * v_to).conj(), v_to * (y.tf * v_from + y.tt * v_to).conj()


def _state(
    circuit: Circuit,
    side: Integers,
    vm: Reals,
    va: Reals,
    load: Complexes,
    shunt: Complexes,
    outputs: Complexes,
    s_from: Complexes,
    s_to: Complexes,
) -> State:
    grid, size = circuit.grid, len(vm)
    generation = sum_by(circuit.network.generators.bus, outputs, size)
    if grid.is_switch.any():
        outflow = sum_by(grid.branches.from_bus, s_from, size) + sum_by(grid.branches.to_bus, s_to, size)
        through = _switch_flows(grid, generation - load - shunt - outflow)
        s_from, s_to = s_from + through, s_to - through
    kind = np.where(side != 0, PQ, circuit.roles.bus_kind)
    return State(kind, side, vm, va, load, shunt, generation, outputs, s_from, s_to)


def _active_outputs(circuit: Circuit, surplus: Reals, shared: Reals) -> Reals:
    """Units split their node's share by schedule, and the first on a slack bus takes the balance."""
    generators, roles, node = circuit.network.generators, circuit.roles, circuit.generator_node
    outputs = generators.p * roles.running
    if shared.any():
        weight = circuit.by_node(circuit.participation)[node]
        outputs += shared[node] * circuit.participation / np.where(weight > 0, weight, 1)
    on_slack = np.flatnonzero(roles.running & (roles.bus_kind[generators.bus] == SLACK))
    first = first_by(node[on_slack], circuit.grid.size)
    balancing = on_slack[first[first >= 0]]
    outputs[balancing] += surplus[node[balancing]]
    return outputs


def _reactive_outputs(circuit: Circuit, total: Reals, side: Integers) -> Reals:
    """Units that regulate one node stand at the same fraction of their ranges, or share equally if there are none."""
    node, regulating, (low, high) = circuit.generator_node, circuit.roles.regulating, circuit.unit_q_limits
    finite = np.where(np.isinf(low), 0, abs(low)) + np.where(np.isinf(high), 0, abs(high))
    far_enough = (abs(total) + circuit.by_node(finite))[node]
    low, high = low.clip(min=-far_enough), high.clip(max=far_enough)
    weight = np.where(circuit.by_node(high - low)[node] > 0, high - low, regulating)
    weights, middle = circuit.by_node(weight)[node], (low + high) / 2
    outputs = middle + (total - circuit.by_node(middle))[node] * weight / np.where(weights > 0, weights, 1)
    outputs = np.where(circuit.by_node(regulating)[node] == 1, total[node], outputs)
    outputs = np.where(side > 0, high, np.where(side < 0, low, outputs))
    if circuit.grid.size < len(circuit.network.buses):
        outputs = _with_excess_on_slacks(circuit, outputs)
    return np.where(regulating, outputs, circuit.network.generators.q * circuit.roles.running)


def _with_excess_on_slacks(circuit: Circuit, outputs: Reals) -> Reals:
    """A PV bus that a switch joins to a slack keeps within its limits, since only the slack may pass its own."""
    roles, node, (low, high) = circuit.roles, circuit.generator_node, circuit.unit_q_limits
    on_slack = roles.regulating & (roles.bus_kind[circuit.network.generators.bus] == SLACK)
    beside_slack = roles.regulating & ~on_slack & (roles.kind[node] == SLACK)
    excess = (outputs - outputs.clip(low, high)) * beside_slack
    return outputs - excess + on_slack * (circuit.by_node(excess) / circuit.by_node(on_slack).clip(min=1))[node]


def _switch_flows(grid: Grid, left_over: Complexes) -> Complexes:
    """Carry off what each bus has left over."""
    potential = switch_potentials(grid, grid.bus_of_node)(left_over)
    return (potential[grid.branches.from_bus] - potential[grid.branches.to_bus]) * grid.is_switch


def switch_potentials(grid: Grid, roots: Integers) -> Callable[[Array], Complexes]:
    """Return the function from the buses' injections to potentials whose differences are the switches' flows.

    Switches in a loop share as if their impedances were equal. `roots` has the bus of each node that takes its balance.
    """
    switches = np.flatnonzero(grid.is_switch)
    pattern = kernel.Pattern(len(grid.node_of_bus), grid.branches.from_bus[switches], grid.branches.to_bus[switches])
    one = np.ones(len(switches))
    laplacian, kind = assemble(pattern, TwoPort(one, -one, -one, one)), np.full(pattern.size, PQ, np.int8)
    kind[pattern.place[roots]] = SLACK
    factors, order = kernel.Factors(pattern).factor(laplacian, 1j * laplacian, kind), np.argsort(pattern.place)
    return lambda injections: factors.solve(injections[order])[pattern.place]
