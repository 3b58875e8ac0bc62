"""A branch outage as a small change to the solved base case.

A shortcut returns the readings that a Monitor checks, or None where it cannot be sure of its answer.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from powerflow_cli.model.arrays import Complexes, Integers, Reals
from powerflow_cli.model.network import ISOLATED
from powerflow_cli.solvers import kernel
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.circuit.equations import Equations, Point
from powerflow_cli.solvers.methods.dc import DcModel, DcPoint
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.search.iteration import CONVERGED, STALLED, Round, Run
from powerflow_cli.solvers.search.limits import ReactiveLimits

MOST_ITERATIONS = 15
NO_HISTORY = [Round([])]
LARGEST_DROP = 0.1  # p.u.; past it, the root has to pass the checks of a full solve


class NewtonShortcut:
    """The kernel's Newton for outages, inside the usual loop of reactive limits. It takes loads of constant power."""

    def __init__(self, circuit: Circuit, options: Options, base: Run) -> None:
        self.grid, self.base, self.limits = circuit.grid, base.point, ReactiveLimits(circuit, options)
        self.tol, self.limit = options.tol, min(options.max_iter or MOST_ITERATIONS, MOST_ITERATIONS)
        self.held = base.side if options.q_release else None  # one-way switching starts afresh, as `solve` would
        grid, voltage, equations = self.grid, self.base.voltage, self.base.equations
        self.newton = kernel.engine.OutageNewton(grid.pattern, grid.ybus, grid.ports, voltage, equations.kind)
        self.floor, self.negative_load = abs(voltage)[grid.node_of_bus] - LARGEST_DROP, -equations.load
        self.dead, self.rated = np.flatnonzero(circuit.roles.bus_kind == ISOLATED), np.flatnonzero(grid.branches.rating)

    def __call__(self, branch: int, lost_buses: Integers) -> Reals | None:
        equations = self.base.equations
        if lost_buses.size:
            equations = replace(equations, kind=equations.kind.copy())
            equations.kind[self.grid.node_of_bus[lost_buses]] = ISOLATED
        self.newton.take_out(branch)
        run = self.limits.solve(self._solve, equations, self.base.voltage, self.held)
        return self._readings(run.point, branch, lost_buses) if run.converged and not run.locked.size else None

    def _solve(self, equations: Equations, start: Complexes) -> Run:
        start, scheduled = equations.pinned(start) if self.limits.enforced else start, equations.scheduled(start)
        if not (found := self.newton.solve(start, scheduled, equations.kind, self.tol, self.limit)):
            return Run(self.base, STALLED, NO_HISTORY)
        voltage, current, mismatch = found
        return Run(Point(equations, voltage, current, scheduled, mismatch, self.tol, 0, None), CONVERGED, NO_HISTORY)

    def _readings(self, point: Point, branch: int, lost_buses: Integers) -> Reals | None:
        grid, voltage, size = self.grid, point.voltage, self.grid.size
        if has_dead := self.dead.size or lost_buses.size:
            off = np.concatenate([self.dead, lost_buses])
            voltage[grid.node_of_bus[off]] = 0
        nodes = grid.node_of_bus
        readings = kernel.readings(
            grid.pattern, grid.ports, voltage, point.current, self.negative_load, nodes, self.rated
        )
        readings[size + branch] = 0
        if has_dead:
            readings[off] = readings[off - size] = np.nan
        return None if (readings[:size] < self.floor).any() else readings


class LodfShortcut:
    """The DC flows after an outage, by line outage distribution factors, one column at a time."""

    def __init__(self, circuit: Circuit, base: DcPoint) -> None:
        self.circuit, self.model, self.flow = circuit, DcModel(circuit), base.flow
        self.vm = np.where(circuit.roles.bus_kind == ISOLATED, np.nan, 1)

    def __call__(self, branch: int, lost_buses: Integers) -> Reals | None:
        model, branches, vm = self.model, self.circuit.grid.branches, self.vm.copy()
        vm[lost_buses] = np.nan
        transfer = np.zeros(len(self.flow))
        transfer[branch] = 1
        injection = model.outflow(transfer)
        injection[self.circuit.grid.node_of_bus[lost_buses]] = 0  # what crossed a bridge now goes to the slack
        ptdf = model.flow_change(model.response(injection))
        remainder = 1 if lost_buses.size else 1 - ptdf[branch]
        if abs(remainder) < 1e-6:
            return None
        flow = abs(self.flow + ptdf * (self.flow[branch] / remainder))
        flow[branch] = flow[np.isnan(vm[branches.from_bus])] = 0
        return np.concatenate([vm, flow, vm])
