"""The voltages that a method starts from."""

import numpy as np

from powerflow_cli.model.arrays import Complexes, complexes
from powerflow_cli.model.network import PQ, PV
from powerflow_cli.solvers import kernel
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.circuit.equations import Equations


def flat_start(circuit: Circuit) -> Complexes:
    return np.exp(1j * circuit.reference_angle)


def case_start(circuit: Circuit) -> Complexes:
    """Return the file's voltages, with 1 p.u. for a magnitude that it leaves at 0."""
    buses, voltage = circuit.network.buses, np.empty(circuit.grid.size, complex)
    polar = complexes(-buses.va, np.where(buses.vm > 0, 1 - buses.vm, 0))
    voltage[circuit.grid.node_of_bus] = kernel.corrected(np.ones(len(buses), complex), polar)
    return voltage


def is_good_start(circuit: Circuit) -> bool:
    """Whether the file's voltages look like a solution: of ordinary size, and not all at one angle."""
    buses, kind = circuit.network.buses, circuit.roles.bus_kind
    angles, magnitudes = buses.va[kind <= PV], buses.vm[kind == PQ]
    is_flat = not angles.any() or (len(angles) > 1 and angles.min() == angles.max())
    return not is_flat and bool(((magnitudes > 0.3) & (magnitudes < 2)).all())


def estimated_start(circuit: Circuit, equations: Equations) -> Complexes:
    """Return DC angles, with each island's imbalance spread over its loads, and magnitudes from one Q-V half step.

    The imbalance is mostly the losses, which arise all over the network and not at the slack. Both steps take |z|
    for x, so that they stay in bounds where resistance prevails.
    """
    from powerflow_cli.solvers.methods.dc import DcModel

    grid, branches = circuit.grid, circuit.grid.branches
    reactance, none = np.copysign(np.hypot(branches.r, branches.x), branches.x), np.zeros(len(branches))
    injection = equations.scheduled(np.ones(grid.size)).real - grid.shunt.real
    share = grid.shares(equations.load.real.clip(min=0)) if equations.share is None else equations.share
    try:
        dc = DcModel(circuit, reactance)
        point = equations.at(equations.pinned(np.exp(1j * dc.solve(injection, share).angle)))
        susceptance = -grid.altered(grid.shunt, r=none, x=reactance, shift=none).ybus.imag
        error = dc.factors.factor(dc.matrix, 1j * susceptance, equations.kind).solve(1j * point.mismatch.imag)
    except np.linalg.LinAlgError:
        return flat_start(circuit)
    return point.voltage * (1 - error.imag).clip(0.7, 1.3)
